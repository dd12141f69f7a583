//! Orders in which to give variables their values. The last variable is the first projected.

use std::cmp::Reverse;

use super::atom::Condition;
use crate::poly::{Poly, Var};
use crate::term::Relation;

/// How hard a variable is to eliminate, by Brown's heuristic (2004): its degree, the highest
/// degree of a term that holds it, and the number of such terms.
type Weight = (u32, u32, usize);

/// Distinct orders of the variables that occur, the most promising first.
pub fn candidates(conditions: &[Condition], integer: &[bool]) -> Vec<Vec<Var>> {
    let brown = by_degree(conditions.iter().map(|c| &c.poly), integer.len());
    let mut integers_first = brown.clone();
    integers_first.sort_by_key(|var| !integer[var.index()]);
    let reversed = brown.iter().rev().copied().collect();
    let mut orders = Vec::new();
    for order in [
        by_constraints(conditions, &brown, integer.len()),
        brown,
        integers_first,
        reversed,
    ] {
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    orders
}

/// The variables that occur, the hardest to eliminate first.
pub fn by_degree<'a>(polys: impl Iterator<Item = &'a Poly>, count: usize) -> Vec<Var> {
    let mut weights: Vec<Weight> = vec![(0, 0, 0); count];
    for (monomial, _) in polys.flat_map(Poly::terms) {
        for &(var, exponent) in monomial.powers() {
            let weight = &mut weights[var.index()];
            *weight = (
                weight.0.max(exponent),
                weight.1.max(monomial.total_degree()),
                weight.2 + 1,
            );
        }
    }
    let mut order: Vec<Var> = (0..count)
        .map(Var::new)
        .filter(|var| weights[var.index()].2 > 0)
        .collect();
    order.sort_by_key(|var| Reverse(weights[var.index()]));
    order
}

/// Follows `fallback`, but takes a variable as soon as an equation determines it, so that free
/// choices are few and contradictions show early.
fn by_constraints(conditions: &[Condition], fallback: &[Var], count: usize) -> Vec<Var> {
    let equations = conditions
        .iter()
        .filter(|condition| condition.relation == Relation::Eq);
    let mut open: Vec<Vec<Var>> = equations
        .map(|condition| condition.poly.variables())
        .collect();
    let mut occurrences = vec![Vec::new(); count];
    for (index, variables) in open.iter().enumerate() {
        variables
            .iter()
            .for_each(|var| occurrences[var.index()].push(index));
    }
    let mut pending: Vec<Var> = fallback.iter().rev().copied().collect();
    pending.extend(
        open.iter()
            .filter(|variables| variables.len() == 1)
            .flatten(),
    );
    let (mut order, mut placed) = (Vec::new(), vec![false; count]);
    while let Some(var) = pending.pop() {
        if std::mem::replace(&mut placed[var.index()], true) {
            continue;
        }
        order.push(var);
        for &index in &occurrences[var.index()] {
            open[index].retain(|&other| other != var);
            pending.extend(open[index].first().filter(|_| open[index].len() == 1));
        }
    }
    order
}
