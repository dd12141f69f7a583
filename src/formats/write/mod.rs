//! Writes problems. What is written has the same solutions, on the original variables, and the same
//! optimum; it may have further variables. What a format cannot express is refused by name.

mod boxwood;
mod decimals;
mod dimacs;
mod graph;
mod lp;
mod mps;
mod names;
mod opb;
mod piecewise;
mod rows;
mod smtlib;
#[cfg(test)]
mod tests;
mod undefined;
mod zero_one;

use super::{Format, Problem};
use crate::budget::{Budget, Stop};
use crate::term::{TermId, TermSet, Undefined};

/// Why a problem was not written.
#[derive(Debug)]
pub(crate) enum WriteError {
    /// The format has no way to say this, such as "the function `sin`".
    Inexpressible(String),
    Stopped(Stop),
}

impl From<Stop> for WriteError {
    fn from(stop: Stop) -> WriteError {
        WriteError::Stopped(stop)
    }
}

type Written<T> = Result<T, WriteError>;

fn refuse<T>(what: impl Into<String>) -> Written<T> {
    Err(WriteError::Inexpressible(what.into()))
}

/// The text of `problem` in `format`, to be read with that format's meaning of undefined terms.
///
/// Variables that are used but not listed are declared too, and names are changed where the format
/// forbids them or they collide.
pub(crate) fn write(problem: &Problem, format: Format, budget: &Budget) -> Written<String> {
    let mut problem = problem.clone();
    match (problem.undefined, format) {
        (Undefined::Excluded, Format::Boxwood) => {}
        (Undefined::Excluded, _) => undefined::guard(&mut problem),
        (Undefined::Any, Format::Boxwood) => undefined::totalize(&mut problem, budget)?,
        (Undefined::Any, _) => {}
    }
    let listed: TermSet = problem
        .variables
        .iter()
        .map(|variable| variable.term)
        .collect();
    let used = problem.terms.variables(&roots(&problem));
    let unlisted = used
        .into_iter()
        .filter(|variable| !listed.contains(variable));
    problem.variables.extend(unlisted.map(Into::into));
    match format {
        Format::Boxwood => boxwood::write(&problem, budget),
        Format::SmtLib => smtlib::write(&problem, budget),
        Format::Lp => lp::write(rows::program(&mut problem, budget)?, budget),
        Format::Mps => mps::write(rows::program(&mut problem, budget)?, budget),
        Format::Opb => opb::write(rows::program(&mut problem, budget)?, budget),
        Format::Dimacs => dimacs::write(rows::program(&mut problem, budget)?, budget),
        Format::Minibex => refuse("anything that Boxwood writes: it is only read"),
    }
}

/// The formulas and the objective.
fn roots(problem: &Problem) -> Vec<TermId> {
    let mut roots = problem.formulas();
    roots.extend(problem.objective.map(|objective| objective.term));
    roots
}
