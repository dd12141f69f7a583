//! Small conflicts: constraints are dropped one at a time while the rest can still be refuted.
//!
//! The effort is in proportion to that of the first refutation, so a conflict need not be minimal.

use super::{Prune, Settings};
use crate::budget::Budget;
use crate::contract::{Propagation, Store, System};
use crate::term::{Conjunction, Terms, Verdict};

/// Shrinking may cost this many times the first refutation, and this much besides.
const EFFORT: u64 = 4;
const BASE_WORK: u64 = 3_000;
/// A refutation that took longer is not repeated: the search above is not waiting for many such.
const MAX_REPEATED_WORK: u64 = 100_000;

/// Tries to drop each constraint, the last first. `refute` gives a subset of those it is handed.
fn shrink(
    mut conflict: Vec<usize>,
    mut refute: impl FnMut(&[usize]) -> Option<Vec<usize>>,
) -> Vec<usize> {
    let mut ceiling = usize::MAX;
    while let Some(position) = conflict
        .iter()
        .rposition(|&constraint| constraint < ceiling)
    {
        ceiling = conflict.remove(position);
        match refute(&conflict) {
            Some(smaller) => conflict = smaller,
            None => conflict.insert(position, ceiling),
        }
    }
    conflict
}

/// Shrinks a conflict that propagation alone has found.
pub fn shrink_by_propagation(
    system: &System,
    store: &mut Store,
    conflict: Vec<usize>,
) -> Vec<usize> {
    let (mut propagation, allowed) = (
        Propagation::new(system),
        (EFFORT + 1) * store.work + BASE_WORK,
    );
    shrink(conflict, |rest| {
        let chosen = |condition: usize| rest.binary_search(&condition).is_ok();
        (store.work < allowed)
            .then(|| propagation.refute(system, store, chosen))
            .flatten()
    })
}

/// Shrinks a conflict that a search found with so much `work`.
pub fn shrink_by_search(
    terms: &mut Terms,
    conjunction: &Conjunction,
    conflict: Vec<usize>,
    work: u64,
    budget: &Budget,
) -> Vec<usize> {
    if work > MAX_REPEATED_WORK {
        return conflict;
    }
    let uncapped = budget.uncapped();
    let budget = uncapped.slice(EFFORT * work + BASE_WORK);
    shrink(conflict, |rest| {
        budget.spend(0).ok()?;
        let constraints = rest
            .iter()
            .map(|&index| conjunction.constraints[index].clone())
            .collect();
        let part = Conjunction {
            constraints,
            unknowns: conjunction.unknowns.clone(),
        };
        match Prune::new(terms, &part, &Settings::default())
            .search(terms, &budget.slice(work + 200))
        {
            Ok(Verdict::Conflict(smaller)) => {
                Some(smaller.into_iter().map(|index| rest[index]).collect())
            }
            _ => None,
        }
    })
}
