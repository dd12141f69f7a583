//! Proved bounds from approximate multipliers (Neumaier and Shcherbina, 2004).
//!
//! Any combination of valid rows is valid, however its multipliers were found. Only the rounding
//! errors of forming it matter, and a running error bound (Higham, "Accuracy and stability of
//! numerical algorithms", section 3.3) covers those. Each coefficient and constant that is given
//! may itself be one unit in the last place away from the number that it stands for.

use super::{Entry, Row};

/// Added to each term's size, so that products that underflow are covered too.
const UNDERFLOW: f64 = 1e-280;

/// A floating-point sum that knows how far it may be from the true one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    pub(crate) value: f64,
    /// The error is at most `EPSILON` times this. Zero means that nothing was added.
    size: f64,
}

impl Sum {
    /// Adds a term that may be two rounded operations away from its true value.
    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        self.value += term;
        self.size += self.value.abs() + 3.0 * term.abs() + UNDERFLOW;
    }

    /// Bounds the distance to the true sum, with room for one more rounded addition.
    #[inline]
    pub(crate) fn error(self) -> f64 {
        self.size * f64::EPSILON
    }

    /// A number that is at most the true sum, and never NaN.
    #[inline]
    pub(crate) fn lower(self) -> f64 {
        (self.value - self.error()).max(f64::NEG_INFINITY)
    }

    /// A number that is at least the true sum, and never NaN.
    #[inline]
    pub(crate) fn upper(self) -> f64 {
        (self.value + self.error()).min(f64::INFINITY)
    }

    /// The least product of the sum and a value in `[lower, upper]`, up to one rounding.
    #[inline]
    pub(crate) fn least_product(self, lower: f64, upper: f64) -> f64 {
        let (low, high) = (self.lower(), self.upper());
        // A product is NaN only as zero times infinity, where the other end decides or all is zero.
        let least = (low * lower)
            .min(low * upper)
            .min((high * lower).min(high * upper));
        if least.is_nan() { 0.0 } else { least }
    }
}

/// An affine function of the columns, built as a sum of multiples of rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Combination {
    coefficients: Vec<Sum>,
    support: Vec<usize>,
    pub(crate) constant: Sum,
}

impl Combination {
    /// The zero function of so many columns.
    pub(crate) fn new(columns: usize) -> Self {
        Self {
            coefficients: vec![Sum::default(); columns],
            ..Self::default()
        }
    }

    pub(crate) fn clear(&mut self) {
        for column in self.support.drain(..) {
            self.coefficients[column] = Sum::default();
        }
        self.constant = Sum::default();
    }

    #[inline]
    pub(crate) fn add(&mut self, column: usize, coefficient: f64) {
        let sum = &mut self.coefficients[column];
        if sum.size == 0.0 {
            self.support.push(column);
        }
        sum.add(coefficient);
    }

    /// Adds `multiple · (entries − side)`.
    pub(crate) fn add_multiple(&mut self, multiple: f64, entries: &[Entry], side: f64) {
        for &(column, coefficient) in entries {
            self.add(column, multiple * coefficient);
        }
        self.constant.add(-multiple * side);
    }

    /// Adds a function that is at most zero wherever the rows hold: each row times its negated
    /// multiplier, against its lower side if the multiplier is positive, else its upper side.
    /// Rows that lack that side are left out.
    pub(crate) fn subtract_rows(&mut self, rows: &[Row], multipliers: &[f64]) {
        for (row, &multiplier) in rows.iter().zip(multipliers) {
            let side = if multiplier > 0.0 {
                row.lower
            } else {
                row.upper
            };
            if multiplier != 0.0 && multiplier.is_finite() && side.is_finite() {
                self.add_multiple(-multiplier, &row.entries, side);
            }
        }
    }

    pub(crate) fn coefficient(&self, column: usize) -> Sum {
        self.coefficients[column]
    }

    /// The coefficients that may differ from zero.
    pub(crate) fn terms(&self) -> impl ExactSizeIterator<Item = (usize, Sum)> {
        self.support
            .iter()
            .map(|&column| (column, self.coefficients[column]))
    }

    /// A proved lower bound on the function over a box; `-inf` if there is none.
    pub(crate) fn minimum(&self, lower: &[f64], upper: &[f64]) -> f64 {
        let mut total = self.constant;
        for (column, coefficient) in self.terms() {
            if lower[column] != 0.0 || upper[column] != 0.0 {
                total.add(coefficient.least_product(lower[column], upper[column]));
            }
        }
        total.lower()
    }
}
