//! A system as its user wrote it, and rational solving.
//!
//! The equations and bounds here are the truth. The engine is made from them on demand, and kept
//! for its basis until an equation or a variable is added.

mod branch;
mod echelon;
mod engine;
mod simplify;
mod verify;

use std::collections::BTreeMap;

use num_rational::BigRational;

pub use branch::{Node, Tree};
pub use simplify::Simplification;

use super::exact::Side;
use echelon::Combination;
use engine::Engine;

/// Linear equations and bounds over variables named by values of type `V`.
#[derive(Clone, Debug)]
pub struct System<V> {
    names: Vec<V>,
    places: BTreeMap<V, usize>,
    equations: Vec<(usize, Combination)>,
    ranges: Vec<Range>,
    engine: Option<Engine>,
}

/// The answer for a system: a solution, or a certificate `C` that there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome<V, C> {
    /// A value for every variable.
    Solution(BTreeMap<V, BigRational>),
    /// Why there is no solution.
    Unsatisfiable(C),
}

/// Why a system has no rational solution: a Farkas certificate.
///
/// The equation `variable = expression` follows from those of the system, and its two sides cannot
/// meet within the bounds. Or the expression is empty, and the bounds of `variable` cross.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation<V> {
    /// The left side.
    pub variable: V,
    /// The right side, as coefficients and variables.
    pub expression: Vec<(BigRational, V)>,
}

/// The state of the simplex: each basic variable as a combination of the nonbasic ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tableau<V> {
    /// The variables of the columns.
    pub nonbasic: Vec<V>,
    /// The variables of the rows.
    pub basic: Vec<V>,
    /// For each basic variable, the coefficient of each nonbasic one.
    pub rows: Vec<Vec<BigRational>>,
    /// The value of each nonbasic variable. It is within its bounds, unless some bounds cross.
    pub assignment: Vec<BigRational>,
}

/// The bounds of a variable, by [`Side`].
#[derive(Clone, Debug, Default)]
struct Range([Option<BigRational>; 2]);

impl Range {
    fn end(&self, side: Side) -> Option<&BigRational> {
        self.0[side as usize].as_ref()
    }

    /// Returns whether the range changed.
    fn narrow(&mut self, side: Side, limit: BigRational) -> bool {
        let tighter = self.end(side).is_none_or(|old| side.exceeds(old, &limit));
        if tighter {
            self.0[side as usize] = Some(limit);
        }
        tighter
    }
}

/// What is shown the steps of a search, if anything is.
type Observer<'a, V> = Option<&'a mut dyn FnMut(&Tableau<V>)>;

impl<V: Clone + Ord> System<V> {
    /// The system without constraints.
    pub fn new() -> Self {
        System {
            names: Vec::new(),
            places: BTreeMap::new(),
            equations: Vec::new(),
            ranges: Vec::new(),
            engine: None,
        }
    }

    fn place(&mut self, variable: V) -> usize {
        *self.places.entry(variable).or_insert_with_key(|variable| {
            self.names.push(variable.clone());
            self.ranges.push(Range::default());
            self.engine = None;
            self.names.len() - 1
        })
    }

    /// The places of those of `variables` that the system has.
    fn places_of(&self, variables: &[V]) -> Vec<usize> {
        variables
            .iter()
            .filter_map(|variable| self.places.get(variable).copied())
            .collect()
    }

    /// Adds `variable = Σ coefficient · other`. Any variable may occur anywhere, any number of times.
    pub fn add_equation(
        &mut self,
        variable: V,
        expression: impl IntoIterator<Item = (BigRational, V)>,
    ) {
        let combination = expression
            .into_iter()
            .map(|(factor, other)| (self.place(other), factor))
            .collect();
        let place = self.place(variable);
        self.equations.push((place, combination));
        self.engine = None;
    }

    /// Adds `lower <= variable <= upper` to its earlier bounds. `None` leaves a side open.
    pub fn add_bounds(
        &mut self,
        variable: V,
        lower: Option<BigRational>,
        upper: Option<BigRational>,
    ) {
        let place = self.place(variable);
        for (side, limit) in Side::BOTH.into_iter().zip([lower, upper]) {
            if let Some(limit) = limit {
                self.ranges[place].narrow(side, limit);
            }
        }
    }

    /// The lower and the upper bound of a variable.
    pub fn bounds(&self, variable: &V) -> (Option<&BigRational>, Option<&BigRational>) {
        let end = |side| self.ranges[*self.places.get(variable)?].end(side);
        (end(Side::Lower), end(Side::Upper))
    }

    /// Solves over the rationals. A later call starts from the basis at which this one ends.
    pub fn solve(&mut self) -> Outcome<V, Explanation<V>> {
        self.solve_with(None)
    }

    /// Like [`solve`](Self::solve), and shows `observer` the first tableau and that after each pivot.
    pub fn solve_observed(
        &mut self,
        mut observer: impl FnMut(&Tableau<V>),
    ) -> Outcome<V, Explanation<V>> {
        self.solve_with(Some(&mut observer))
    }

    fn solve_with(&mut self, mut observer: Observer<V>) -> Outcome<V, Explanation<V>> {
        let mut engine = self.take_engine();
        let mut verdict = engine.load(&self.ranges, &self.names).err().map(Err);
        while verdict.is_none() {
            if let Some(observer) = &mut observer {
                observer(&engine.tableau(&self.names));
            }
            verdict = engine.step(&self.names);
        }
        let outcome = match verdict {
            Some(Err(explanation)) => Outcome::Unsatisfiable(explanation),
            _ => Outcome::Solution(engine.solution(&self.names)),
        };
        self.engine = Some(engine);
        outcome
    }

    /// The tableau and the assignment from which the next search would start.
    pub fn tableau(&self) -> Tableau<V> {
        let mut engine = self.engine.clone().unwrap_or_else(|| self.new_engine());
        // Bounds that cross leave the rows as they are.
        let _ = engine.load(&self.ranges, &self.names);
        engine.tableau(&self.names)
    }

    fn take_engine(&mut self) -> Engine {
        self.engine.take().unwrap_or_else(|| self.new_engine())
    }

    fn new_engine(&self) -> Engine {
        Engine::new(self.names.len(), &echelon::Echelon::new(&self.equations))
    }
}

impl<V: Clone + Ord> Default for System<V> {
    fn default() -> Self {
        System::new()
    }
}
