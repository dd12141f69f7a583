//! The solutions that the full solver has proved, and the bounds that they make hard.
//!
//! A solution is only shown while it is known to satisfy every step.

use super::exploration::{Exploration, Mode, Note, Side, Step};
use super::numerals;
use crate::budget::{Budget, Stop};
use crate::narrow::{End, SHORT_END, Span, membership};
use crate::number::Rational;
use crate::solver::{Answer, Context};
use crate::term::{TermId, Value};

/// The oldest solution is forgotten beyond this many.
const MAX_SOLUTIONS: usize = 32;
/// A solution is on a real bound if it is this near, relative to the bound. An irrational solution
/// is never nearer than the gap to which optima are enclosed.
const ON_BOUND: f64 = 5e-6;
/// A further solution differs in some variable by this share of its domain.
const APART: f64 = 0.2;
/// The work for a solution that would be welcome, but was not asked for.
const OPTIONAL_WORK: u64 = 100_000_000;

pub struct Solution {
    /// The ends of an enclosure for each variable. A Boolean is 0 or 1.
    pub values: Vec<(Rational, Rational)>,
    /// The steps that were in force when it was found.
    under: Vec<TermId>,
}

impl Solution {
    fn lies_in(&self, variable: usize, span: &Span) -> bool {
        let (lower, upper) = &self.values[variable];
        span.contains(lower) && span.contains(upper)
    }

    fn survives(&self, step: &Step) -> bool {
        step.mode == Mode::Probe
            || self.under.contains(&step.formula)
            || self.lies_in(step.variable, &step.span)
    }

    /// Whether it makes a bound of the variable's domain hard.
    pub fn is_on(&self, variable: usize, domain: &Span, side: Side) -> bool {
        let (lower, upper) = &self.values[variable];
        rim(domain, side).is_some_and(|rim| rim.contains(lower) || rim.contains(upper))
    }
}

/// The values that count as on a bound.
fn rim(domain: &Span, side: Side) -> Option<Span> {
    let bound = side.of(domain).finite()?;
    if domain.step.is_some() || domain.values.is_some() {
        return Some(Span::point(bound.clone()));
    }
    let scale = bound
        .to_f64()
        .abs()
        .max(domain.to_interval().width().min(1.0));
    Some(around(bound, ON_BOUND * scale))
}

fn around(centre: &Rational, radius: f64) -> Span {
    let radius = Rational::from_f64(radius).unwrap_or(Rational::ZERO);
    let radius = numerals::between(&radius, &(&radius * Rational::new(5, 4)));
    Span::between(
        End::at(centre - &radius, false),
        End::at(centre + &radius, false),
    )
}

impl Exploration {
    /// The solutions that satisfy every step, oldest first.
    pub fn live_solutions(&self) -> Vec<&Solution> {
        let is_live = |solution: &&Solution| self.steps.iter().all(|step| solution.survives(step));
        self.solutions.iter().filter(is_live).collect()
    }

    /// Finds a solution within the domains, away from those that are already shown.
    pub fn find_solution(&mut self, budget: &Budget) -> Result<Note, Stop> {
        let mut context = self.state.loaded_solver(&self.variables);
        let known = self.live_solutions().into_iter();
        let apart: Vec<TermId> = known
            .map(|known| self.apart_from(known, &mut context))
            .collect();
        let answer = context.check(&apart, budget);
        if answer == Answer::Sat && self.record(&mut context) {
            return Ok(Note::plain(
                "A solution is proved. It is marked on each slider and in the plot.",
            ));
        }
        budget.poll()?;
        Ok(match answer {
            Answer::Unsat if !apart.is_empty() => {
                Note::plain("There is no solution far from those that are marked.")
            }
            Answer::Unsat => {
                Note::warning("It is proved that there is no solution here.", Vec::new())
            }
            _ => Note::warning("No solution could be proved, nor ruled out.", Vec::new()),
        })
    }

    fn apart_from(&self, solution: &Solution, context: &mut Context) -> TermId {
        let near = |(index, (value, _)): (usize, &(Rational, Rational))| {
            let (domain, variable) = (self.domain(index), self.variables[index]);
            let width = domain.to_interval().width();
            let scale = if width.is_finite() {
                width
            } else {
                value.to_f64().abs().max(1.0)
            };
            match around(value, APART * scale).intersect(&domain) {
                Some(span) => membership(&mut context.terms, variable, &span.shortened(SHORT_END)),
                None => TermId::TRUE,
            }
        };
        let near: Vec<TermId> = solution.values.iter().enumerate().map(near).collect();
        let near = context.terms.and(near);
        context.terms.not(near)
    }

    /// Looks for a solution on a bound, and says whether one is known.
    pub fn harden(&mut self, variable: usize, side: Side, budget: &Budget) -> Result<bool, Stop> {
        let domain = self.domain(variable);
        let is_hard = |own: &Exploration| {
            own.live_solutions()
                .iter()
                .any(|solution| solution.is_on(variable, &domain, side))
        };
        if let Some(rim) = rim(&domain, side).filter(|_| !is_hard(self)) {
            let mut context = self.state.loaded_solver(&self.variables);
            let on_rim = membership(&mut context.terms, self.variables[variable], &rim);
            if context.check(&[on_rim], &budget.slice(OPTIONAL_WORK)) == Answer::Sat {
                self.record(&mut context);
            }
            budget.poll()?;
        }
        Ok(is_hard(self))
    }

    /// Keeps the solver's model; false if some value is missing from it.
    fn record(&mut self, context: &mut Context) -> bool {
        let enclose = |&variable: &TermId| match context.value(variable)? {
            Value::Bool(truth) => Value::Rational(i64::from(truth).into()).bounds(),
            number => number.bounds(),
        };
        let Some(values) = self.variables.iter().map(enclose).collect() else {
            return false;
        };
        if self.solutions.len() == MAX_SOLUTIONS {
            self.solutions.remove(0);
        }
        let under = self.steps.iter().map(|step| step.formula).collect();
        self.solutions.push(Solution { values, under });
        true
    }
}
