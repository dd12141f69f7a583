//! Conjuncts that can be solved for a variable.
//!
//! The solutions are only proposals: they may refer to each other in cycles, or grow too long when
//! put into each other. The rewriter drops those, and their conjuncts stay.

use super::{Ranges, Usage};
use crate::term::{Comparison, LinearForm, Node, Sort, TermId, TermMap, Terms};

/// The most terms that replacing one variable may add to the sums of the formula.
const FILL_IN: usize = 24;

pub(super) fn solve(
    terms: &mut Terms,
    conjuncts: &[TermId],
    ranges: &Ranges,
    usage: &Usage,
    solutions: &mut TermMap<TermId>,
) {
    for (variable, value) in ranges
        .fixed()
        .filter(|(variable, _)| !usage.of(*variable).frozen)
    {
        solutions.insert(variable, terms.number(value.clone()));
    }
    for &conjunct in conjuncts {
        let is_open = |terms: &Terms, term: TermId| {
            terms.is_variable(term) && !usage.of(term).frozen && !solutions.contains_key(&term)
        };
        let (atom, truth) = terms.split_negation(conjunct);
        let solution = match terms[atom] {
            // The value of a partial term must stay tied to those of its like in the formula.
            _ if terms.is_partial(atom) => None,
            Node::Variable(_) if is_open(terms, atom) => Some((atom, truth.into())),
            Node::Iff(a, b) => {
                let sides = [(b, a), (a, b)]
                    .into_iter()
                    .find(|&(variable, _)| is_open(terms, variable));
                sides.map(|(variable, formula)| (variable, terms.signed(formula, truth)))
            }
            Node::Compare(Comparison::Eq, term, ref value) if truth => {
                let mut form = terms.linear_form(term);
                form.constant -= value;
                let candidates = (0..form.terms.len())
                    .rev()
                    .filter(|&at| is_open(terms, form.terms[at].0));
                choose(terms, &form, candidates, ranges, usage).map(|at| isolate(terms, form, at))
            }
            _ => None,
        };
        solutions.extend(solution);
    }
}

/// The position of the variable for which `form = 0` is best solved.
fn choose(
    terms: &Terms,
    form: &LinearForm,
    candidates: impl Iterator<Item = usize>,
    ranges: &Ranges,
    usage: &Usage,
) -> Option<usize> {
    let all_integers = form
        .terms
        .iter()
        .all(|(term, _)| terms.sort(*term) == Sort::Int);
    let unit = form.content().gcd(&form.constant);
    let solvable = candidates.filter(|&at| {
        let (variable, factor) = &form.terms[at];
        let keeps_sort =
            terms.sort(*variable) == Sort::Real || all_integers && factor.abs() == unit;
        // The bounds of a variable would become constraints on a sum.
        keeps_sort
            && (form.terms.len() <= 2
                || *ranges.of_variable(*variable) == [None, None]
                || terms.sort(*variable) == Sort::Real)
    });
    solvable.min_by_key(|&at| {
        let uses = usage.of(form.terms[at].0);
        (
            uses.nonlinear,
            if form.terms.len() > 2 {
                uses.parents
            } else {
                0
            },
        )
    })
}

/// The term at `position`, and its value where `form` is zero.
pub(super) fn isolate(
    terms: &mut Terms,
    mut form: LinearForm,
    position: usize,
) -> (TermId, TermId) {
    let (variable, factor) = form.terms.remove(position);
    form.scale(&-factor.recip());
    (variable, terms.sum(form))
}

/// Whether putting `value` for `variable` leaves the formula about as sparse, and of the same degree.
pub(super) fn is_worthwhile(terms: &Terms, usage: &Usage, variable: TermId, value: TermId) -> bool {
    let uses = usage.of(variable);
    match &terms[value] {
        Node::Number(_) | Node::Variable(_) => true,
        _ if terms.sort(value) == Sort::Bool => true,
        Node::Sum(form) if uses.nonlinear => {
            matches!(form.terms[..], [(only, _)] if terms.is_variable(only) && form.constant.is_zero())
        }
        Node::Sum(form) => {
            let nested = form
                .terms
                .iter()
                .any(|(term, _)| matches!(terms[*term], Node::Sum(_)));
            !nested && (form.terms.len() - 1) * uses.parents.saturating_sub(1) as usize <= FILL_IN
        }
        _ => !uses.nonlinear,
    }
}
