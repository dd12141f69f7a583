//! One equation of the tableau, free of fractions.
//!
//! A row says `Σ aᵢ·xᵢ = 0` with coprime integers `aᵢ`. Its first entry is the basic column, whose
//! coefficient is negative, so the basic column grows with every column of positive coefficient.
//! Integer rows cost one gcd for each row operation where fractions cost one for each entry.

use dashu_base::{BitTest, DivRem, EstimatedLog2, Gcd, Signed};

use super::Column;
use crate::number::{Integer, Rational};

/// Machine arithmetic is used while every product stays below this many bits, so that the sum of
/// two products cannot overflow.
pub(super) const PRODUCT_BITS: u32 = 61;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub column: Column,
    /// The place of this entry in its column's list of occurrences, while the row is stored.
    pub slot: u32,
    /// The coefficient; in a wide row, only its sign.
    pub narrow: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub(super) entries: Vec<Entry>,
    /// The coefficients when some exceed a machine word; otherwise empty.
    pub(super) wide: Vec<Integer>,
    /// No coefficient of a narrow row has more bits than this.
    pub(super) bits: u32,
}

impl Row {
    pub fn basic(&self) -> Column {
        self.entries[0].column
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn column(&self, position: usize) -> Column {
        self.entries[position].column
    }

    pub fn is_positive(&self, position: usize) -> bool {
        self.entries[position].narrow > 0
    }

    pub fn coefficient(&self, position: usize) -> Rational {
        match self.wide.get(position) {
            Some(wide) => Rational::from(wide.clone()),
            None => Rational::from(self.entries[position].narrow),
        }
    }

    /// How much the basic column moves when the one at `position` grows by one.
    pub fn rate(&self, position: usize) -> Rational {
        if self.is_wide() {
            Rational::from_parts(self.wide[position].clone(), -&self.wide[0])
        } else if self.entries[0].narrow == -1 {
            Rational::from(self.entries[position].narrow)
        } else {
            Rational::new(self.entries[position].narrow, -self.entries[0].narrow)
        }
    }

    /// The basic column as a combination of the others.
    pub fn rates(&self) -> impl Iterator<Item = (Column, Rational)> {
        (1..self.len()).map(|position| (self.column(position), self.rate(position)))
    }

    pub(super) fn is_wide(&self) -> bool {
        !self.wide.is_empty()
    }

    /// The work of one operation on a coefficient, in budget units.
    pub(super) fn weight(&self) -> u64 {
        self.wide.first().map_or(1, |basic| {
            let words = basic.bit_len() as u64 / 64;
            10 + words * (4 + words / 4)
        })
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.wide.clear();
    }

    pub(super) fn push(&mut self, column: Column, narrow: i64) {
        self.entries.push(Entry {
            column,
            slot: 0,
            narrow,
        });
    }

    pub(super) fn push_wide(&mut self, column: Column, coefficient: Integer) {
        self.push(column, sign(&coefficient));
        self.wide.push(coefficient);
    }

    pub(super) fn integer(&self, position: usize) -> Integer {
        match self.wide.get(position) {
            Some(wide) => wide.clone(),
            None => Integer::from(self.entries[position].narrow),
        }
    }

    pub(super) fn widen(&mut self) {
        if !self.is_wide() {
            self.wide
                .extend(self.entries.iter().map(|entry| Integer::from(entry.narrow)));
        }
    }

    /// Makes the column at `position` the basic one.
    pub(super) fn solve_for(&mut self, position: usize) {
        self.entries.swap(0, position);
        if self.is_wide() {
            self.wide.swap(0, position);
        }
        if self.is_positive(0) {
            self.entries
                .iter_mut()
                .for_each(|entry| entry.narrow = -entry.narrow);
            self.wide
                .iter_mut()
                .for_each(|wide| *wide = -std::mem::take(wide));
        }
    }

    /// Divides by the common factor, and returns to machine words where they suffice.
    pub(super) fn normalize(&mut self) {
        if self.is_wide() {
            self.normalize_wide();
        } else {
            self.normalize_narrow();
        }
    }

    fn normalize_narrow(&mut self) {
        let mut common = self.entries[0].narrow.unsigned_abs();
        for entry in &self.entries[1..] {
            if common == 1 {
                break;
            }
            let rest = entry.narrow.unsigned_abs() % common;
            if rest != 0 {
                common = common.gcd(rest);
            }
        }
        if common > 1 {
            self.entries
                .iter_mut()
                .for_each(|entry| entry.narrow /= common as i64);
        }
        self.measure();
    }

    fn normalize_wide(&mut self) {
        self.divide_wide();
        let fits = self
            .wide
            .iter()
            .all(|wide| wide.bit_len() <= PRODUCT_BITS as usize);
        for (entry, wide) in self.entries.iter_mut().zip(&self.wide) {
            entry.narrow = i64::try_from(wide)
                .ok()
                .filter(|_| fits)
                .unwrap_or_else(|| sign(wide));
        }
        if fits {
            self.wide.clear();
            self.measure();
        }
    }

    /// Guesses the common factor from two entries and divides at once, as that is nearly always
    /// right and a test would cost as much as the division.
    fn divide_wide(&mut self) {
        let mut common = Integer::from((&self.wide[0]).gcd(&self.wide[self.len() - 1]));
        for position in 0..self.len() {
            if common.is_one() {
                return;
            }
            let (mut quotient, rest) = (&self.wide[position]).div_rem(&common);
            if !rest.is_zero() {
                let smaller = Integer::from((&common).gcd(rest));
                let excess = common / &smaller;
                self.wide[..position]
                    .iter_mut()
                    .for_each(|wide| *wide *= &excess);
                quotient = &self.wide[position] / &smaller;
                common = smaller;
            }
            self.wide[position] = quotient;
        }
    }

    /// Roughly the magnitude of a coefficient, on a scale that only this row shares.
    pub(super) fn size(&self, position: usize) -> f32 {
        match self.wide.get(position) {
            Some(wide) => wide.log2_est(),
            None => self.entries[position].narrow.unsigned_abs() as f32,
        }
    }

    fn measure(&mut self) {
        self.bits = bits(
            self.entries
                .iter()
                .fold(0, |all, entry| all | entry.narrow.abs()),
        );
    }
}

pub(super) fn bits(value: i64) -> u32 {
    u64::BITS - value.unsigned_abs().leading_zeros()
}

fn sign(value: &Integer) -> i64 {
    if value.is_positive() { 1 } else { -1 }
}
