//! The projection of the solutions on two variables, paved with boxes (Jaulin and Walter, 1993).
//!
//! No solution projects outside the cells. Every point of a proved cell, with integers for integer
//! variables, is the projection of one. Both hold whenever the work is stopped.

use std::collections::VecDeque;

use super::numerals;
use super::prover::{Cell, Prover, within};
use crate::budget::{Budget, Stop};
use crate::narrow::{End, Span, State};
use crate::term::TermId;

/// A cell is not split once its sides are this share of the window's, which is about three pixels.
const RESOLUTION: f64 = 1.0 / 128.0;
/// The most cells, which the page must draw.
const MAX_CELLS: usize = 6000;

pub struct Axis {
    pub variable: TermId,
    /// Finite.
    pub window: Span,
}

#[derive(Default)]
pub struct Paving {
    pub proved: Vec<Cell>,
    pub undecided: Vec<Cell>,
    /// No limit kept it from its full resolution.
    pub is_complete: bool,
}

impl Paving {
    pub fn new(mut state: State, axes: &[Axis; 2], budget: &Budget) -> Paving {
        let mut paving = Paving::default();
        let mut pending = VecDeque::from([axes.each_ref().map(|axis| axis.window.clone())]);
        let outcome = paving.refine(&mut state, axes, &mut pending, budget);
        paving.is_complete = outcome.is_ok() && pending.is_empty();
        paving.undecided.extend(pending);
        paving
    }

    /// Works breadth first, so that a stop leaves an even picture. A cell is pending until it is
    /// dealt with.
    fn refine(
        &mut self,
        state: &mut State,
        axes: &[Axis; 2],
        pending: &mut VecDeque<Cell>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let variables = axes.each_ref().map(|axis| axis.variable);
        let mut prover = Prover::new(state, variables, budget)?;
        while let Some(cell) = pending.front()
            && self.proved.len() + self.undecided.len() + pending.len() < MAX_CELLS
        {
            budget.poll()?;
            let inside = within(&mut state.terms, variables, cell);
            if state.try_restrict(inside, budget)? {
                let cell = variables.map(|variable| state.domain(variable));
                state.undo();
                if prover.proves(&cell, budget)? {
                    self.proved.push(cell);
                } else if let Some(halves) = bisect(&cell, axes) {
                    pending.extend(halves);
                } else {
                    self.undecided.push(cell);
                }
            }
            pending.pop_front();
        }
        Ok(())
    }
}

/// The halves of a cell across its longer side, unless it is small enough.
fn bisect(cell: &Cell, axes: &[Axis; 2]) -> Option<[Cell; 2]> {
    let share =
        |axis: usize| cell[axis].to_interval().width() / axes[axis].window.to_interval().width();
    let axis = usize::from(share(1) > share(0));
    let side = Some(&cell[axis]).filter(|_| share(axis) > RESOLUTION)?;
    let middle = numerals::between(side.lower.finite()?, side.upper.finite()?);
    let mut halves = [cell.clone(), cell.clone()];
    halves[0][axis] = Span::between(side.lower.clone(), End::at(middle.clone(), false));
    halves[1][axis] = Span::between(End::at(middle, true), side.upper.clone());
    Some(halves)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{Format, Problem};

    /// The corners of the proved cells and of the undecided ones, in the first two variables.
    fn pave(text: &str) -> [Vec<[f64; 4]>; 2] {
        let budget = Budget::unlimited();
        let problem = Problem::parse(text, Format::Boxwood, &budget).unwrap();
        let end = |value: i64| End::at(value.into(), false);
        let axes = [0, 1].map(|index| Axis {
            variable: problem.variables[index].term,
            window: Span::between(end(-8), end(8)),
        });
        let state = State::new(
            problem.terms,
            problem.statements,
            problem.undefined,
            &budget,
        );
        let paving = Paving::new(state.unwrap(), &axes, &budget);
        let corners = |cell: &Cell| {
            let [x, y] = cell.each_ref().map(Span::to_interval);
            [x.lo, x.hi, y.lo, y.hi]
        };
        [paving.proved, paving.undecided].map(|cells| cells.iter().map(corners).collect())
    }

    #[test]
    fn cells_enclose_the_projection_from_both_sides() {
        type Region = fn(f64, f64) -> bool;
        let cases: [(&str, Region); 4] = [
            ("real x, y; x^2 + y^2 <= 1;", |x, y| x * x + y * y <= 1.0),
            ("real x, y, z; x^2 + y^2 + z^2 <= 1;", |x, y| {
                x * x + y * y <= 1.0
            }),
            (
                "real x in [-1, 1], y in [-1, 1], z in [0, 2]; z == x * y; z^2 <= 3;",
                |x, y| x.abs().max(y.abs()) <= 1.0 && x * y >= 0.0,
            ),
            ("real x in [-1, 1], y in [-1, 1]; sqrt(x) >= y;", |x, y| {
                x.abs().max(y.abs()) <= 1.0 && x.sqrt() >= y
            }),
        ];
        for (text, is_inside) in cases {
            let [proved, undecided] = pave(text);
            assert!(!proved.is_empty(), "{text}");
            let grid = || (-30..30).map(|index| (f64::from(index) + 0.37) / 25.0);
            for (x, y) in grid().flat_map(|x| grid().map(move |y| (x, y))) {
                let holds = |&[a, b, c, d]: &[f64; 4]| a <= x && x <= b && c <= y && y <= d;
                match is_inside(x, y) {
                    true => assert!(proved.iter().chain(&undecided).any(holds), "{text} {x} {y}"),
                    false => assert!(!proved.iter().any(holds), "{text} {x} {y}"),
                }
            }
        }
    }

    #[test]
    fn a_curve_has_no_proved_area() {
        let [proved, undecided] = pave("real x, y; x^2 + y^2 == 1;");
        assert!(proved.iter().all(|[a, b, c, d]| a == b && c == d));
        assert!(!undecided.is_empty());
    }
}
