//! Outward-rounded intervals.
//!
//! The result of every operation holds the exact result for all real operands, taken from the
//! operand intervals, at which the operation is defined. Operands must not be empty.

mod arithmetic;
pub mod cpu;
mod elementary;
mod function;
pub mod lanes;
mod power;
pub mod precise;
mod rounding;
#[cfg(test)]
mod tests;

pub use function::{Domain, Function};

use crate::number::Rational;

/// A closed set of reals. An infinite end stands for "no bound" and is no member.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// The smaller number, or `b` if `a` is NaN. One instruction, unlike `f64::min`.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger number, or `b` if `a` is NaN.
#[inline(always)]
fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NONNEGATIVE: Self = Self::at_least(0.0);
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const UNIT: Self = Self::new(-1.0, 1.0);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());
    pub const HALF_PI: Self = Self::new(Self::PI.lo / 2.0, Self::PI.hi / 2.0);

    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    pub const fn at_least(lo: f64) -> Self {
        Self::new(lo, f64::INFINITY)
    }

    pub const fn at_most(hi: f64) -> Self {
        Self::new(f64::NEG_INFINITY, hi)
    }

    pub const fn symmetric(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// The tightest interval around an exact number.
    pub fn around(x: &Rational) -> Self {
        Self::new(x.to_f64_down(), x.to_f64_up())
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo > f64::NEG_INFINITY && self.hi < f64::INFINITY
    }

    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    #[inline]
    pub fn is_within(self, outer: Self) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    #[inline]
    pub fn is_interior_to(self, outer: Self) -> bool {
        outer.lo < self.lo && self.hi < outer.hi
    }

    /// Whether two intervals that are not empty have a common member.
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.lo <= other.hi && other.lo <= self.hi
    }

    /// The common part. Either operand may be empty.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        Self::new(greatest(other.lo, self.lo), least(other.hi, self.hi))
    }

    /// The smallest interval that holds both. Either operand may be empty.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => self.join(other),
        }
    }

    /// The hull of two intervals that are not empty.
    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self::new(least(self.lo, other.lo), greatest(self.hi, other.hi))
    }

    /// The width, rounded to nearest: a guide, not a bound.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// A finite member: the centre if there is one, else the member nearest to zero.
    #[inline]
    pub fn midpoint(self) -> f64 {
        let centre = 0.5 * self.lo + 0.5 * self.hi;
        self.nearest(if centre.is_finite() { centre } else { 0.0 })
    }

    /// The member nearest to `x`.
    #[inline]
    pub fn nearest(self, x: f64) -> f64 {
        least(greatest(x, self.lo), self.hi)
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        greatest(-self.lo, self.hi)
    }

    /// The smallest absolute value.
    #[inline]
    pub fn mignitude(self) -> f64 {
        greatest(greatest(self.lo, -self.hi), 0.0)
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.mignitude(), self.magnitude())
    }

    pub fn min(self, other: Self) -> Self {
        Self::new(least(self.lo, other.lo), least(self.hi, other.hi))
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(greatest(self.lo, other.lo), greatest(self.hi, other.hi))
    }

    pub fn floor(self) -> Self {
        Self::new(self.lo.floor(), self.hi.floor())
    }

    /// The hull of the integers inside, which may be empty.
    pub fn integers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor())
    }

    /// Narrows `self` to the members whose absolute value lies in `magnitudes`, which may be empty.
    #[inline]
    pub fn narrow_abs(self, magnitudes: Self) -> Self {
        let magnitudes = magnitudes.intersect(Self::NONNEGATIVE);
        self.intersect(-magnitudes).hull(self.intersect(magnitudes))
    }
}
