//! The parts of a conjunction that share no unknown, and so can be solved apart.

use crate::term::{TermId, TermMap, Terms};

/// Groups the assertions, in the order in which the groups first appear.
///
/// All that hold partial terms are in one group: equal undefined applications have equal values,
/// whichever variables their arguments are made of.
pub(crate) fn components(terms: &Terms, assertions: &[TermId]) -> Vec<Vec<TermId>> {
    // A forest over the terms. No assertion is joined through `false`, so it stands for partiality.
    let mut parents: Vec<TermId> = (0..terms.count()).map(TermId::from_index).collect();
    let mut join = |a: TermId, b: TermId| {
        let (a, b) = (root(&mut parents, a), root(&mut parents, b));
        parents[a.max(b).index()] = a.min(b);
    };
    for term in terms.postorder_within(assertions, |term| !terms.is_ground(term)) {
        if terms.is_partial(term) {
            join(term, TermId::FALSE);
        }
        terms[term].for_each_child(|child| {
            if !terms.is_ground(child) {
                join(term, child);
            }
        });
    }
    let mut places = TermMap::default();
    let mut groups: Vec<Vec<TermId>> = Vec::new();
    for &assertion in assertions {
        let place = *places
            .entry(root(&mut parents, assertion))
            .or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(assertion);
    }
    groups
}

fn root(parents: &mut [TermId], mut term: TermId) -> TermId {
    while parents[term.index()] != term {
        let grandparent = parents[parents[term.index()].index()];
        parents[term.index()] = grandparent;
        term = grandparent;
    }
    term
}
