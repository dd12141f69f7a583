//! Existence proofs that need no regular Jacobian, only continuity.
//!
//! Miranda's theorem (1940): if each equation has opposite signs on the two faces of a box that
//! belong to its variable, the box holds a zero. In one dimension that is a change of sign.

use std::cmp::Ordering;

use crate::contract::{Store, System};
use crate::interval::Interval;

/// The relative radii tried. All but the last two give a box that is tight enough as it is.
const RADII: [f64; 6] = [1e-14, 1e-12, 4e-11, 4e-10, 1e-6, 1e-3];
/// The relative width that a model's enclosure may have.
const TIGHT: f64 = 9e-10;

/// Whether a range is narrow enough to stand in a model.
pub fn is_tight(range: &Interval) -> bool {
    range.width() <= TIGHT * range.mignitude().max(1.0)
}

/// The sign of an equation's residual on a box, where doubles can tell.
fn sign(
    system: &System,
    store: &mut Store,
    equation: usize,
    domains: &[Interval],
) -> Option<Ordering> {
    store.evaluate(system, domains.iter().copied());
    let residual = store.value(system, equation) - system.limits[equation].bound;
    (!residual.contains(0.0)).then(|| residual.lo.total_cmp(&0.0))
}

/// Replaces a point by a tight box that holds a common zero of the equations, each of which is
/// paired with a variable. `exact_sign` is asked about a single variable's value where doubles fail.
pub fn enclose(
    system: &System,
    store: &mut Store,
    pairs: &[(usize, usize)],
    domains: &mut [Interval],
    mut exact_sign: impl FnMut(f64) -> Option<Ordering>,
) -> bool {
    let point = domains.to_vec();
    for radius in RADII
        .into_iter()
        .filter(|&radius| pairs.len() == 1 || 2.0 * radius < TIGHT)
    {
        for &(_, v) in pairs {
            domains[v] = point[v] + Interval::symmetric(radius * point[v].magnitude().max(1.0));
        }
        store.evaluate(system, domains.iter().copied());
        if !pairs
            .iter()
            .all(|&(equation, v)| domains[v].is_bounded() && store.is_continuous(system, equation))
        {
            return false;
        }
        let mut face = domains.to_vec();
        let mut sign_at = |(equation, variable): (usize, usize), x: f64, exactly: bool| {
            let range = std::mem::replace(&mut face[variable], Interval::point(x));
            let sign = sign(system, store, equation, &face);
            face[variable] = range;
            sign.or_else(|| exactly.then(|| exact_sign(x)).flatten())
        };
        let mut changes = |&pair: &(usize, usize)| {
            let [left, right] =
                [domains[pair.1].lo, domains[pair.1].hi].map(|x| sign_at(pair, x, false));
            left.is_some() && right.is_some() && left != right
        };
        if pairs.iter().all(&mut changes) {
            return pairs.len() > 1
                || bisect(&mut domains[pairs[0].1], |x| sign_at(pairs[0], x, true));
        }
    }
    false
}

/// Tightens a range with opposite signs at its ends.
fn bisect(range: &mut Interval, mut sign_at: impl FnMut(f64) -> Option<Ordering>) -> bool {
    let left = sign_at(range.lo);
    while !is_tight(range) {
        let middle = range.midpoint();
        match sign_at(middle) {
            None => return false,
            sign if sign == left => range.lo = middle,
            Some(_) => range.hi = middle,
        }
    }
    true
}
