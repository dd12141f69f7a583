//! An order of terms that does not depend on when they were made.
//!
//! What contraction achieves depends on the order of the operations, and the solver and the checker
//! give different ids to the same terms. So both go by the terms' structure.

use super::Slot;
use crate::number::Rational;
use crate::term::{Node, Operator, TermId, TermMap, Terms};

/// Whether a term is an unknown even though it has operands, because it may jump.
pub fn is_opaque(node: &Node) -> bool {
    matches!(
        node,
        Node::Ite(..) | Node::Floor(_) | Node::Binary(Operator::Div | Operator::Mod, ..)
    )
}

/// The subterms that have no slot yet, by their height above those that do.
pub fn layers(terms: &Terms, roots: &[TermId], slots: &TermMap<Slot>) -> Vec<Vec<TermId>> {
    let open = |term| !is_opaque(&terms[term]) && !slots.contains_key(&term);
    let (mut heights, mut layers) = (TermMap::<usize>::default(), Vec::new());
    for term in terms
        .postorder_within(roots, open)
        .into_iter()
        .filter(|term| !slots.contains_key(term))
    {
        let mut height = 0;
        if open(term) {
            terms[term].for_each_child(|child| {
                height = height.max(heights.get(&child).map_or(0, |h| h + 1))
            });
        }
        heights.insert(term, height);
        layers.resize(layers.len().max(height + 1), Vec::new());
        layers[height].push(term);
    }
    layers
}

/// A key that sorts a layer. Unknowns keep the order in which the problem has them.
pub fn shape(node: &Node, slots: &TermMap<Slot>) -> (u8, Vec<(Slot, Rational)>) {
    let weighted = |term: &TermId, weight: i64| (slots[term], weight.into());
    let (kind, mut parts) = match node {
        _ if is_opaque(node) => (0, Vec::new()),
        Node::Number(value) => (1, vec![(0, value.clone())]),
        Node::Pi => (2, Vec::new()),
        Node::Sum(form) => {
            let parts = form.terms.iter().map(|(term, c)| (slots[term], c.clone()));
            (
                3,
                parts.chain([(Slot::MAX, form.constant.clone())]).collect(),
            )
        }
        Node::Product(factors) => (
            4,
            factors
                .iter()
                .map(|(f, n)| weighted(f, (*n).into()))
                .collect(),
        ),
        Node::Abs(a) => (5, vec![weighted(a, 0)]),
        Node::Apply(function, a) => (6, vec![weighted(a, *function as i64)]),
        Node::Binary(operator, a, b) => {
            let ordered = !matches!(operator, Operator::Min | Operator::Max);
            (
                7 + *operator as u8,
                vec![weighted(a, 0), weighted(b, ordered.into())],
            )
        }
        _ => (0, Vec::new()),
    };
    parts.sort_unstable();
    (kind, parts)
}
