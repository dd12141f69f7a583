//! Proves that a square system of equations has a solution in a box.

use num_rational::BigRational;

use crate::checker::RuleError;
use crate::checker::enclosure::{Enclosure, End, Slot, Tape, Wide};

type Range = Enclosure<Wide>;

/// Returns ranges of the unknowns that hold a point where all the zeros vanish. `values` are the
/// ranges of all slots over the box.
pub fn check(
    tape: &Tape<Wide>,
    values: &[Range],
    unknowns: &[Slot],
    zeros: &[Slot],
) -> Result<Vec<Range>, RuleError> {
    // An unknown without bounds stands for a term that is not understood, and may jump.
    let continuous = tape
        .operations
        .iter()
        .all(|operation| operation.is_continuous(values))
        && values.iter().all(Range::is_bounded);
    if !continuous || unknowns.len() != zeros.len() {
        return Err(RuleError::NoExistence);
    }
    let proved = krawczyk(tape, values, unknowns, zeros).or_else(|| match (unknowns, zeros) {
        (&[unknown], &[zero]) => sign_change(tape, values, unknown, zero),
        _ => None,
    });
    proved.ok_or(RuleError::NoExistence)
}

fn at(
    tape: &Tape<Wide>,
    values: &[Range],
    point: impl IntoIterator<Item = (Slot, Wide)>,
) -> Vec<Range> {
    let mut values = values.to_vec();
    for (slot, coordinate) in point {
        values[slot] = Range::point(coordinate);
    }
    tape.evaluate_all(0..values.len(), &mut values);
    values
}

/// The intermediate value theorem.
fn sign_change(
    tape: &Tape<Wide>,
    values: &[Range],
    unknown: Slot,
    zero: Slot,
) -> Option<Vec<Range>> {
    let range = &values[unknown];
    let [start, end] = [&range.lower, &range.upper]
        .map(|x| at(tape, values, [(unknown, x.clone())]).swap_remove(zero));
    (&start * &end)
        .is_nonpositive()
        .then(|| vec![range.clone()])
}

/// Krawczyk's test: `c - Y f(c) + (I - Y f'(X)) (X - c)` lies inside `X`, for some matrix `Y`.
fn krawczyk(
    tape: &Tape<Wide>,
    values: &[Range],
    unknowns: &[Slot],
    zeros: &[Slot],
) -> Option<Vec<Range>> {
    let centre = at(
        tape,
        values,
        unknowns.iter().map(|&slot| (slot, values[slot].centre())),
    );
    let jacobian: Vec<Vec<(usize, Range)>> = zeros
        .iter()
        .map(|&zero| {
            let slopes = tape.gradient(zero, &tape.cone(zero), values).into_iter();
            let column = |slot| unknowns.iter().position(|&unknown| unknown == slot);
            slopes
                .filter_map(|(slot, slope)| Some((column(slot)?, slope)))
                .collect()
        })
        .collect();
    let steps: Vec<Range> = unknowns
        .iter()
        .map(|&slot| &values[slot] - &centre[slot])
        .collect();
    let mut images = Vec::new();
    for (row, (weights, &slot)) in approximate_inverse(&jacobian)
        .into_iter()
        .zip(unknowns)
        .enumerate()
    {
        let mut image = centre[slot].clone();
        let mut residual = vec![Range::integer(0); unknowns.len()];
        residual[row] = Range::integer(1);
        for ((weight, slopes), &zero) in weights.into_iter().zip(&jacobian).zip(zeros) {
            let weight = Range::rational(&BigRational::from_float(weight)?, tape.bits);
            image = &image - &(&weight * &centre[zero]);
            for (column, slope) in slopes {
                residual[*column] = &residual[*column] - &(&weight * slope);
            }
        }
        let image = residual
            .iter()
            .zip(&steps)
            .fold(image, |sum, (r, step)| &sum + &(r * step));
        let inside = values[slot].lower < image.lower && image.upper < values[slot].upper;
        images.push(inside.then_some(image)?);
    }
    Some(images)
}

/// Gauss-Jordan elimination on the centres. The test is sound whatever this returns.
fn approximate_inverse(matrix: &[Vec<(usize, Range)>]) -> Vec<Vec<f64>> {
    let size = matrix.len();
    let mut rows = vec![vec![0.0; 2 * size]; size];
    for (index, (row, entries)) in rows.iter_mut().zip(matrix).enumerate() {
        entries
            .iter()
            .for_each(|(column, entry)| row[*column] = entry.centre().approximate());
        row[size + index] = 1.0;
    }
    for column in 0..size {
        let largest =
            (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, largest.unwrap_or(column));
        let pivot: Vec<f64> = rows[column]
            .iter()
            .map(|entry| entry / rows[column][column])
            .collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[column] = pivot;
    }
    rows.into_iter()
        .map(|mut row| row.split_off(size))
        .collect()
}
