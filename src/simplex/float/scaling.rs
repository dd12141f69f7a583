//! Powers of two that bring a matrix's entries near 1, so that absolute tolerances make sense.

use super::Row;

/// Rounds of alternating row and column scaling; more gain little.
const ROUNDS: usize = 4;

/// The least and the greatest of some positive numbers.
#[derive(Clone, Copy)]
struct Spread(f64, f64);

impl Spread {
    const EMPTY: Self = Self(f64::INFINITY, 0.0);

    fn include(self, value: f64) -> Self {
        if value == 0.0 {
            self
        } else {
            Self(self.0.min(value.abs()), self.1.max(value.abs()))
        }
    }

    /// The factor that centres the spread on 1.
    fn centring(self) -> f64 {
        if self.1 == 0.0 {
            1.0
        } else {
            (self.0.sqrt() * self.1.sqrt()).recip()
        }
    }
}

/// A power of two near a positive `value`, well inside the range of `f64`.
pub(super) fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let value = (value * std::f64::consts::SQRT_2).clamp(1e-150, 1e150);
    f64::from_bits(value.to_bits() & EXPONENT)
}

fn spread(row: &Row, scales: &[f64]) -> Spread {
    row.entries
        .iter()
        .fold(Spread::EMPTY, |spread, &(at, value)| {
            spread.include(value * scales[at])
        })
}

/// The factors for the columns, by geometric scaling.
pub(super) fn column_scales(rows: &[Row], columns: usize) -> Vec<f64> {
    let mut scales = vec![1.0; columns];
    for _ in 0..ROUNDS {
        let mut spreads = vec![Spread::EMPTY; columns];
        for row in rows {
            let factor = spread(row, &scales).centring();
            for &(column, value) in &row.entries {
                spreads[column] = spreads[column].include(value * factor);
            }
        }
        scales = spreads
            .into_iter()
            .map(|spread| spread.centring().clamp(1e-6, 1e6))
            .collect();
    }
    scales.into_iter().map(power_of_two).collect()
}

/// The factor that brings a row's largest scaled entry near 1.
pub(super) fn row_scale(row: &Row, column_scales: &[f64]) -> f64 {
    let largest = spread(row, column_scales).1;
    if largest == 0.0 {
        1.0
    } else {
        power_of_two(largest.recip())
    }
}

/// The factor that brings the geometric mean of the nonzero costs near 1, unless that would
/// leave the largest too large for the tolerances.
pub(super) fn cost_scale(costs: impl Iterator<Item = f64>) -> f64 {
    let (mut logarithms, mut count, mut largest) = (0.0, 0.0, 0.0_f64);
    for cost in costs.filter(|&cost| cost != 0.0) {
        logarithms += cost.abs().log2();
        count += 1.0;
        largest = largest.max(cost.abs());
    }
    if largest == 0.0 {
        1.0
    } else {
        power_of_two((-logarithms / count).exp2().min(1e5 / largest))
    }
}
