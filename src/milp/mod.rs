//! Linear, integer and 0-1 programs.
//!
//! [`Milp`] decides or optimises a conjunction of linear constraints by the simplex method and
//! branch and cut. It computes in floating point, but its answers are exact.

mod cuts;
mod domain;
mod exact;
mod extract;
mod model;
mod optimizer;
pub(crate) mod pb;
mod presolve;
mod probing;
mod program;
mod search;
#[cfg(test)]
mod tests;

use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Objective, Outcome, Point, Sense, Sort, TermId, Terms, Value};
use optimizer::{End, Optimizer};
use program::Solution;

/// The engine for mixed-integer linear programs.
pub(crate) struct Milp {
    optimizer: Optimizer,
    /// The variable of each column, and whether it is Boolean.
    variables: Vec<(TermId, bool)>,
    sense: Option<Sense>,
}

impl Milp {
    /// `None` unless the assertions are a conjunction of linear constraints that are closed or
    /// over integers, and of clauses of Boolean variables.
    pub(crate) fn new(
        terms: &mut Terms,
        assertions: &[TermId],
        objective: Option<Objective>,
        seed: u64,
    ) -> Option<Self> {
        let (program, variables) = extract::extract(terms, assertions, objective)?;
        let sense = objective.map(|objective| objective.sense);
        Some(Self {
            optimizer: Optimizer::new(program, seed),
            variables: variables
                .into_iter()
                .map(|at| (at, terms.sort(at) == Sort::Bool))
                .collect(),
            sense,
        })
    }

    /// After `Stop::Work`, the next call continues. A step may overdraw a small budget.
    pub(crate) fn run(&mut self, _: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let end = self.optimizer.run(budget)?;
        Ok(match (end, self.incumbent()) {
            (_, Some((point, _))) if self.sense.is_none() => Outcome::Sat(point),
            (End::GaveUp, _) => Outcome::GaveUp,
            (_, None) => Outcome::Unsat,
            (End::Unbounded, Some((point, _))) => Outcome::Unbounded(point),
            (End::Finished, Some((point, _))) => Outcome::Optimal(point),
        })
    }

    /// The best solution so far, and the objective's value there.
    pub(crate) fn incumbent(&self) -> Option<(Point, Rational)> {
        let Solution { values, cost } = self.optimizer.best()?;
        let assign = |(&(variable, boolean), value): (&(TermId, bool), &Rational)| match boolean {
            true => (variable, Value::Bool(value.is_one())),
            false => (variable, Value::Rational(value.clone())),
        };
        let values = self.variables.iter().zip(values).map(assign).collect();
        Some((
            Point {
                values,
                ..Point::default()
            },
            self.objective_value(cost.clone()),
        ))
    }

    /// The objective's value at the incumbent.
    pub(crate) fn value(&self) -> Option<Rational> {
        self.optimizer
            .best()
            .map(|best| self.objective_value(best.cost.clone()))
    }

    /// A value that the objective is proved not to improve on.
    pub(crate) fn bound(&self) -> Option<Rational> {
        self.optimizer
            .bound()
            .map(|cost| self.objective_value(cost))
    }

    /// Shares a point that was found elsewhere. It is ignored unless it is a better solution.
    pub(crate) fn offer(&mut self, point: &Point) {
        let value = |(variable, _): &(TermId, bool)| match point.values.get(variable) {
            Some(Value::Rational(value)) => value.clone(),
            Some(Value::Bool(true)) => Rational::ONE,
            _ => Rational::ZERO,
        };
        self.optimizer
            .offer(self.variables.iter().map(value).collect());
    }

    fn objective_value(&self, cost: Rational) -> Rational {
        if self.sense == Some(Sense::Maximize) {
            -cost
        } else {
            cost
        }
    }
}
