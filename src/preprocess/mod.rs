//! Rewriting that keeps satisfiability, with the means to repair a model.
//!
//! Each round reads the top-level conjuncts for bounds and for variables that can go, and then
//! rewrites the formula once, bottom-up. A round takes linear time, and rounds are few.

mod choices;
mod components;
mod equalities;
mod lift;
mod origin;
mod ranges;
mod rewrite;
mod unconstrained;
mod usage;

pub(crate) use components::components;

use crate::budget::{Budget, Stop};
use crate::term::{TermId, TermMap, Terms};
use ranges::Ranges;
use rewrite::Rewriter;
use usage::Usage;

const MOST_ROUNDS: usize = 12;
/// Another round is run only if the last removed a variable for this many terms that it visited.
const TERMS_PER_GAIN: usize = 1000;

/// What extends a model of the rewritten assertions to one of the original.
#[derive(Clone, Debug, Default)]
pub(crate) struct Repair {
    /// Each variable that is gone, and each partial application that changed, with a term for its
    /// value. The terms may hold other defined unknowns, without cycles.
    pub definitions: Vec<(TermId, TermId)>,
}

/// Assertions that are satisfiable exactly if the given ones are, with the same possible values of
/// the variables in `frozen`.
pub(crate) fn preprocess(
    terms: &mut Terms,
    assertions: &[TermId],
    frozen: &[TermId],
    budget: &Budget,
) -> Result<(Vec<TermId>, Repair), Stop> {
    let mut assertions = terms.conjuncts(assertions);
    let mut repair = Repair::default();
    for _ in 0..MOST_ROUNDS {
        let Some(ranges) = Ranges::extract(terms, &mut assertions) else {
            return Ok((vec![TermId::FALSE], repair));
        };
        let usage = Usage::new(terms, &assertions, &ranges, frozen);
        budget.spend(4 * usage.reached().len() as u64)?;
        let defined = repair.definitions.len();
        let mut replacements = TermMap::default();
        if let Some(origin) = origin::choose(terms, &ranges, &usage) {
            replacements.insert(origin, terms.number(0));
        }
        equalities::solve(terms, &assertions, &ranges, &usage, &mut replacements);
        // A variable that is free to move may not be so once it has replaced another.
        if replacements.is_empty() {
            unconstrained::eliminate(terms, &ranges, &usage, &mut replacements, &mut repair);
        }
        let rewritten = Rewriter::new(terms, &usage, ranges, replacements, &mut repair)
            .run(&assertions, budget)?;
        assertions = terms.conjuncts(&rewritten);
        if (repair.definitions.len() - defined) * TERMS_PER_GAIN < usage.reached().len().max(1) {
            break;
        }
    }
    budget.count("preprocess.eliminated", repair.definitions.len() as u64);
    Ok((assertions, repair))
}

#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;
