//! The choice of a square subsystem of full rank, on which an existence test can succeed.

use super::descent::guess;
use crate::contract::{Jacobian, Matrix, Store, System};

/// An equation of which elimination leaves less than this share is taken to be redundant.
const RANK_TOLERANCE: f64 = 1e-9;
/// The most entries in the dense Jacobian from which a subsystem is chosen.
const MAX_ENTRIES: usize = 8_000_000;

/// Pairs equations with free variables so that their Jacobian at the store's point is regular, by
/// elimination with the largest pivot of each row. Redundant equations are left out.
pub fn square_subsystem(
    system: &System,
    store: &mut Store,
    equations: &[usize],
    is_free: impl Fn(usize) -> bool,
) -> Vec<(usize, usize)> {
    let (mut jacobian, mut matrix, mut pairs) =
        (Jacobian::new(system), Matrix::default(), Vec::new());
    if equations.len() * system.dimension() > MAX_ENTRIES {
        return pairs;
    }
    jacobian.compute(system, store, equations.iter().copied());
    matrix.reset(equations.len(), system.dimension());
    for (row, &equation) in equations.iter().enumerate() {
        let entries = jacobian.row(system, equation).filter(|&(v, _)| is_free(v));
        let entries = entries.map(|(v, slope)| {
            (
                v,
                guess(slope) * store.domains()[v].magnitude().clamp(1.0, 1e60),
            )
        });
        let largest = entries
            .clone()
            .fold(f64::MIN_POSITIVE, |largest, (_, entry)| {
                entry.abs().max(largest)
            });
        entries.for_each(|(variable, entry)| matrix[(row, variable)] = entry / largest);
    }
    for (row, &equation) in equations.iter().enumerate() {
        let sizes = matrix.row(row).iter().map(|entry| entry.abs()).enumerate();
        let (variable, size) = sizes.fold(
            (0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
        if size > RANK_TOLERANCE {
            matrix.eliminate(row, variable, row + 1..equations.len());
            pairs.push((equation, variable));
        }
    }
    store.work += matrix.take_work();
    pairs
}
