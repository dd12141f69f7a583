//! The integers that rows are made of: machine words where these cannot overflow, else big ones.

use crate::number::Integer;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{AddAssign, SubAssign};

/// With machine words, degrees stay below two to this power between the steps of an analysis.
pub(super) const WORD_DEGREE_BITS: usize = 40;
/// A row then sums to less than 2^62, even at twice that degree, if it has no more variables.
pub(super) const MAX_VARS: usize = 1 << 21;

pub(super) trait Coefficient:
    Clone + Debug + Ord + Hash + Send + for<'a> AddAssign<&'a Self> + for<'a> SubAssign<&'a Self>
{
    const ZERO: Self;
    const ONE: Self;
    /// The work of an operation, relative to one on machine words.
    const COST: u64;

    /// The value must fit.
    fn from_integer(value: &Integer) -> Self;
    fn to_integer(&self) -> Integer;
    fn is_negative(&self) -> bool;
    fn times(&self, other: &Self) -> Self;
    /// The quotient, rounded down, of a non-negative by a positive number.
    fn over(&self, divisor: &Self) -> Self;

    fn from_count(count: usize) -> Self {
        Self::from_integer(&Integer::from(count))
    }

    fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum += other;
        sum
    }

    fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference -= other;
        difference
    }

    /// The quotient, rounded up, of a non-negative by a positive number.
    fn over_up(&self, divisor: &Self) -> Self {
        self.plus(divisor).minus(&Self::ONE).over(divisor)
    }
}

impl Coefficient for i64 {
    const ZERO: Self = 0;
    const ONE: Self = 1;
    const COST: u64 = 1;

    fn from_integer(value: &Integer) -> Self {
        Self::try_from(value).expect("words are chosen only for small programs")
    }

    fn to_integer(&self) -> Integer {
        Integer::from(*self)
    }

    fn is_negative(&self) -> bool {
        *self < 0
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, divisor: &Self) -> Self {
        self / divisor
    }
}

impl Coefficient for Integer {
    const ZERO: Self = Integer::ZERO;
    const ONE: Self = Integer::ONE;
    const COST: u64 = 4;

    fn from_integer(value: &Integer) -> Self {
        value.clone()
    }

    fn to_integer(&self) -> Integer {
        self.clone()
    }

    fn is_negative(&self) -> bool {
        self.sign() == dashu_base::Sign::Negative
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, divisor: &Self) -> Self {
        self / divisor
    }
}
