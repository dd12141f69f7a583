//! Defines piecewise-linear terms without a strict comparison wherever they are continuous, since
//! rows cannot be strict.

use crate::term::{Constraint, Node, Operator, Relation, TermId, Terms};

/// Formulas that fix the value of `term`.
pub(super) fn definition(terms: &mut Terms, term: TermId) -> Vec<TermId> {
    let (relation, cases) = match terms[term].clone() {
        Node::Abs(a) => (Relation::Ge, [a, terms.neg(a)]),
        Node::Binary(Operator::Max, a, b) => (Relation::Ge, [a, b]),
        Node::Binary(Operator::Min, a, b) => (Relation::Le, [a, b]),
        Node::Ite(condition, a, b)
            if let Some(other_side) = closed_complement(terms, condition, a, b) =>
        {
            let cases = [(condition, a), (other_side, b)].map(|(side, value)| {
                let is_value = terms.equal(term, value);
                terms.and([side, is_value])
            });
            return vec![terms.or(cases)];
        }
        _ => return terms.axioms(term),
    };
    let [first, second] = cases.map(|case| terms.compare(term, relation, case));
    let attained = cases.map(|case| terms.compare(term, relation.reversed(), case));
    vec![first, second, terms.or(attained)]
}

/// The negation of `condition` with its boundary added, if `a` and `b` are equal on that boundary.
fn closed_complement(terms: &mut Terms, condition: TermId, a: TermId, b: TermId) -> Option<TermId> {
    let Constraint {
        term,
        relation,
        bound,
    } = terms
        .as_constraint(condition)
        .filter(|c| c.relation != Relation::Eq)?;
    let equations = [
        terms.bound(term, Relation::Eq, bound.clone()),
        terms.equal(a, b),
    ];
    let [boundary, agreement] = equations.map(|equation| terms.canonical(equation));
    (boundary == agreement).then(|| terms.bound(term, relation.reversed(), bound))
}
