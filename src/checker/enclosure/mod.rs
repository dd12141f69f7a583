//! The checker's own interval arithmetic, on doubles or on numbers of any precision.
//!
//! The result of an operation holds its value at every point of the operands where it is defined.

mod affine;
mod elementary;
mod end;
mod order;
mod tape;
#[cfg(test)]
mod tests;
mod wide;

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::BigRational;

pub use affine::{Form, Forms};
use end::Primitive;
pub use end::{End, Round};
pub use tape::{Operation, Slot, Tape, project_sum};
pub use wide::Wide;

use Round::{Down, Up};

/// The reals from `lower` to `upper`; there is at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Enclosure<E> {
    pub lower: E,
    pub upper: E,
}

fn min<E: End>(a: E, b: E) -> E {
    if a < b { a } else { b }
}

fn max<E: End>(a: E, b: E) -> E {
    if a > b { a } else { b }
}

impl<E: End> Enclosure<E> {
    pub fn new(lower: E, upper: E) -> Self {
        Enclosure { lower, upper }
    }

    pub fn point(value: E) -> Self {
        Self::new(value.clone(), value)
    }

    pub fn integer(value: i32) -> Self {
        Self::point(E::integer(value))
    }

    pub fn rational(value: &BigRational, bits: u32) -> Self {
        Self::new(E::rational(value, bits, Down), E::rational(value, bits, Up))
    }

    pub fn entire() -> Self {
        Self::new(E::infinity().negate(), E::infinity())
    }

    pub fn nonnegative() -> Self {
        Self::new(E::integer(0), E::infinity())
    }

    /// From -1 to 1.
    pub fn unit() -> Self {
        Self::new(E::integer(-1), E::integer(1))
    }

    pub fn is_bounded(&self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub fn is_positive(&self) -> bool {
        self.lower > E::integer(0)
    }

    pub fn is_negative(&self) -> bool {
        self.upper < E::integer(0)
    }

    pub fn is_nonnegative(&self) -> bool {
        self.lower >= E::integer(0)
    }

    pub fn is_nonpositive(&self) -> bool {
        self.upper <= E::integer(0)
    }

    pub fn has_zero(&self) -> bool {
        !self.is_positive() && !self.is_negative()
    }

    pub fn is_within(&self, other: &Self) -> bool {
        other.lower <= self.lower && self.upper <= other.upper
    }

    /// The width, to about the precision of a double.
    pub fn width(&self) -> f64 {
        self.upper.add(&self.lower.negate(), Up).approximate()
    }

    /// A finite point inside: the middle if there is one, else the point nearest to zero.
    pub fn centre(&self) -> E {
        let middle = if self.is_bounded() {
            let half = E::integer(2).reciprocal(Down);
            let [lower, upper] = [&self.lower, &self.upper].map(|end| end.multiply(&half, Down));
            lower.add(&upper, Down)
        } else {
            E::integer(0)
        };
        min(max(middle, self.lower.clone()), self.upper.clone())
    }

    pub fn hull(&self, other: &Self) -> Self {
        let lower = min(self.lower.clone(), other.lower.clone());
        Self::new(lower, max(self.upper.clone(), other.upper.clone()))
    }

    pub fn intersect(&self, other: &Self) -> Option<Self> {
        let lower = max(self.lower.clone(), other.lower.clone());
        let upper = min(self.upper.clone(), other.upper.clone());
        (lower <= upper).then(|| Self::new(lower, upper))
    }

    /// The hull of the parts of `self` in either of two sets.
    pub fn intersect_either(&self, first: &Self, second: &Self) -> Option<Self> {
        match (self.intersect(first), self.intersect(second)) {
            (Some(a), Some(b)) => Some(a.hull(&b)),
            (a, b) => a.or(b),
        }
    }

    pub fn max(&self, other: &Self) -> Self {
        let lower = max(self.lower.clone(), other.lower.clone());
        Self::new(lower, max(self.upper.clone(), other.upper.clone()))
    }

    pub fn abs(&self) -> Self {
        let size = self.max(&-self);
        Self::new(max(size.lower, E::integer(0)), size.upper)
    }

    pub fn reciprocal(&self) -> Self {
        if self.is_nonnegative() && !self.is_nonpositive() {
            Self::new(self.upper.reciprocal(Down), self.lower.reciprocal(Up))
        } else if self.is_nonpositive() && !self.is_nonnegative() {
            -&(-self).reciprocal()
        } else {
            Self::entire()
        }
    }

    pub fn raise(&self, exponent: u32) -> Self {
        let power = |base: &E, round| {
            (0..u32::BITS - exponent.leading_zeros())
                .rev()
                .fold(E::integer(1), |power, bit| {
                    let square = power.multiply(&power, round);
                    if exponent >> bit & 1 == 1 {
                        square.multiply(base, round)
                    } else {
                        square
                    }
                })
        };
        let signed = |base: &E, round, opposite| {
            if *base < E::integer(0) {
                power(&base.negate(), opposite).negate()
            } else {
                power(base, round)
            }
        };
        let base = if exponent.is_multiple_of(2) {
            self.abs()
        } else {
            self.clone()
        };
        Self::new(signed(&base.lower, Down, Up), signed(&base.upper, Up, Down))
    }

    /// The square roots of the part that is not negative.
    pub fn sqrt(&self) -> Self {
        let square = self.max(&Self::integer(0));
        Self::new(square.lower.sqrt(Down), square.upper.sqrt(Up))
    }

    /// The part of `self` whose product with some point of `other` lies in `product`.
    pub fn factor(&self, other: &Self, product: &Self) -> Option<Self> {
        if !other.has_zero() {
            return self.intersect(&(product / other));
        }
        if product.has_zero() {
            return Some(self.clone());
        }
        let zero = Self::integer(0);
        let (above, below) = (other.max(&zero), -&(-other).max(&zero));
        let ray = |side: Self| (side != zero).then(|| product / &side);
        match (ray(above), ray(below)) {
            (Some(first), Some(second)) => self.intersect_either(&first, &second),
            (first, second) => self.intersect(&first.or(second)?),
        }
    }
}

impl<E: End> Neg for &Enclosure<E> {
    type Output = Enclosure<E>;

    fn neg(self) -> Enclosure<E> {
        Enclosure::new(self.upper.negate(), self.lower.negate())
    }
}

impl<E: End> Add for &Enclosure<E> {
    type Output = Enclosure<E>;

    fn add(self, other: Self) -> Enclosure<E> {
        Enclosure::new(
            self.lower.add(&other.lower, Down),
            self.upper.add(&other.upper, Up),
        )
    }
}

impl<E: End> Sub for &Enclosure<E> {
    type Output = Enclosure<E>;

    fn sub(self, other: Self) -> Enclosure<E> {
        self.add(&-other)
    }
}

impl<E: End> Mul for &Enclosure<E> {
    type Output = Enclosure<E>;

    fn mul(self, other: Self) -> Enclosure<E> {
        let (a, b, c, d) = (&self.lower, &self.upper, &other.lower, &other.upper);
        let zero = E::integer(0);
        let pick = |first: bool, x, y| if first { x } else { y };
        let (lower, upper) = if *a >= zero {
            (
                c.multiply(pick(*c >= zero, a, b), Down),
                d.multiply(pick(*d >= zero, b, a), Up),
            )
        } else if *b <= zero {
            (
                d.multiply(pick(*d >= zero, a, b), Down),
                c.multiply(pick(*c >= zero, b, a), Up),
            )
        } else {
            let lower = min(a.multiply(d, Down), b.multiply(c, Down));
            (lower, max(a.multiply(c, Up), b.multiply(d, Up)))
        };
        Enclosure::new(lower, upper)
    }
}

impl<E: End> Div for &Enclosure<E> {
    type Output = Enclosure<E>;

    fn div(self, other: Self) -> Enclosure<E> {
        self.mul(&other.reciprocal())
    }
}
