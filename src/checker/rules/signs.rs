//! The rule of signs: a product cannot have a sign that its factors do not give it.

use super::{RuleError, canonical};
use crate::term::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::term::{Node, TermId, TermSet, Terms};

/// The signs of a term that the hypotheses allow, as far as they compare it with zero.
fn allowed(terms: &mut Terms, denied: &TermSet, term: TermId) -> Vec<i32> {
    let consequences = [(-1, [Lt, Le, Ne]), (0, [Le, Eq, Ge]), (1, [Gt, Ge, Ne])];
    let mut is_denied = |&relation: &_| {
        let comparison = terms.sign(term, relation);
        denied.contains(&canonical(terms, comparison))
    };
    let possible = consequences
        .into_iter()
        .filter(|(_, relations)| !relations.iter().any(&mut is_denied));
    possible.map(|(sign, _)| sign).collect()
}

pub fn check(terms: &mut Terms, clause: &[TermId], product: TermId) -> Result<(), RuleError> {
    let Node::Product(factors) = terms[product].clone() else {
        return Err(RuleError::Hypothesis);
    };
    let denied = clause
        .iter()
        .chain(&[TermId::FALSE])
        .map(|&f| canonical(terms, f))
        .collect();
    let mut signs = vec![1];
    for &(factor, exponent) in factors.iter() {
        let own = allowed(terms, &denied, factor)
            .into_iter()
            .map(|s| s.pow(2 - exponent % 2));
        signs = own
            .flat_map(|own| signs.iter().map(move |sign| sign * own))
            .collect();
        signs.sort_unstable();
        signs.dedup();
    }
    let refuted = allowed(terms, &denied, product)
        .iter()
        .all(|sign| !signs.contains(sign));
    refuted.then_some(()).ok_or(RuleError::NoContradiction)
}
