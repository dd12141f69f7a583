//! Problems that only compare differences, and so have no origin.
//!
//! Adding one number to every variable keeps a solution a solution, so one variable may be zero.
//! Differences from it then become bounds, which every engine makes more of.

use super::{Ranges, Usage};
use crate::number::Rational;
use crate::term::{Node, Sort, TermId, Terms};

/// The variable that is best made the origin, if a common shift changes no atom. It is an integer
/// if any is, so that the shift keeps the others integral.
pub(super) fn choose(terms: &Terms, ranges: &Ranges, usage: &Usage) -> Option<TermId> {
    let is_unaffected = |&term: &TermId| match &terms[term] {
        _ if usage.of(term).frozen && terms.sort(term) != Sort::Bool => false,
        Node::Compare(_, left, _) => matches!(terms[*left], Node::Sum(_)),
        Node::Sum(form) => {
            let total: Rational = form.terms.iter().map(|(_, factor)| factor.clone()).sum();
            total.is_zero() && form.terms.iter().all(|(part, _)| terms.is_variable(*part))
        }
        Node::Variable(_) => *ranges.of_variable(term) == [None, None],
        _ => terms.sort(term) == Sort::Bool,
    };
    usage.reached().iter().all(is_unaffected).then_some(())?;
    let numeric = usage
        .reached()
        .iter()
        .copied()
        .filter(|&term| terms.is_variable(term) && terms.sort(term) != Sort::Bool);
    numeric.max_by_key(|&variable| {
        (
            terms.sort(variable) == Sort::Int,
            usage.of(variable).parents,
        )
    })
}
