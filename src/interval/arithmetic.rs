//! Sums, products, quotients and square roots of intervals, each as tight as doubles allow.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::rounding::{Rounding, directed};
use super::{Interval, greatest, least};

impl Neg for Interval {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, y: Self) -> Self {
        directed!(|r| Self::new(r.add_down(self.lo, y.lo), r.add_up(self.hi, y.hi)))
    }
}

impl AddAssign for Interval {
    #[inline(always)]
    fn add_assign(&mut self, y: Self) {
        *self = *self + y;
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, y: Self) -> Self {
        self + -y
    }
}

impl Sub<f64> for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, y: f64) -> Self {
        self + Self::point(-y)
    }
}

/// Zero times an infinite end is NaN, which `least` and `greatest` skip. Another corner then
/// supplies the zero, unless all four are NaN, as in zero times the whole line.
#[inline(always)]
pub(super) fn product<R: Rounding>(r: R, x: Interval, y: Interval) -> Interval {
    if R::IS_SLOW
        && let Some(product) = product_by_signs(r, x, y)
    {
        return product;
    }
    let (mut lo, mut hi) = (f64::INFINITY, f64::NEG_INFINITY);
    for (a, b) in [(x.lo, y.lo), (x.lo, y.hi), (x.hi, y.lo), (x.hi, y.hi)] {
        lo = least(r.mul_down(a, b), lo);
        hi = greatest(r.mul_up(a, b), hi);
    }
    if lo > hi {
        Interval::ZERO
    } else {
        Interval::new(lo, hi)
    }
}

/// The product from two corners, unless both factors have both signs or a corner is NaN.
#[inline(always)]
fn product_by_signs(r: impl Rounding, x: Interval, y: Interval) -> Option<Interval> {
    let (x, y) = if x.lo < 0.0 && x.hi > 0.0 {
        (y, x)
    } else {
        (x, y)
    };
    let (x, y) = if x.lo < 0.0 { (-x, -y) } else { (x, y) };
    if x.lo < 0.0 {
        return None;
    }
    let lo = r.mul_down(if y.lo >= 0.0 { x.lo } else { x.hi }, y.lo);
    let hi = r.mul_up(if y.hi >= 0.0 { x.hi } else { x.lo }, y.hi);
    (lo <= hi).then(|| Interval::new(lo, hi))
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, y: Self) -> Self {
        directed!(|r| product(r, self, y))
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    /// Scales by a finite number.
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::ZERO;
        }
        let (for_lo, for_hi) = if factor > 0.0 {
            (self.lo, self.hi)
        } else {
            (self.hi, self.lo)
        };
        directed!(|r| Self::new(r.mul_down(for_lo, factor), r.mul_up(for_hi, factor)))
    }
}

impl Div for Interval {
    type Output = Self;

    /// The hull of the quotients by the nonzero members of `y`; empty if there are none.
    #[inline]
    fn div(self, y: Self) -> Self {
        if !y.contains(0.0) {
            self.quotient(y)
        } else if y == Self::ZERO {
            Self::EMPTY
        } else {
            self * y.recip()
        }
    }
}

impl Interval {
    /// Divides by an interval without zero.
    #[inline(always)]
    fn quotient(self, y: Self) -> Self {
        let (x, y) = if y.lo > 0.0 { (self, y) } else { (-self, -y) };
        let for_lo = if x.lo >= 0.0 { y.hi } else { y.lo };
        let for_hi = if x.hi <= 0.0 { y.hi } else { y.lo };
        directed!(|r| Self::new(r.div_down(x.lo, for_lo), r.div_up(x.hi, for_hi)))
    }

    /// The hull of the reciprocals of the nonzero members; empty if there are none.
    #[inline]
    pub fn recip(self) -> Self {
        if self.contains(0.0) {
            let (left, right) = Self::ONE.quotient_rays(self);
            left.hull(right)
        } else {
            Self::ONE.quotient(self)
        }
    }

    /// The quotients of `self`, which lacks zero, by the negative and by the positive members of
    /// `y`, which holds zero. Either ray may be empty.
    fn quotient_rays(self, y: Self) -> (Self, Self) {
        let (least, y) = if self.lo > 0.0 {
            (self.lo, y)
        } else {
            (-self.hi, -y)
        };
        let (left, right) = directed!(|r| (r.div_up(least, y.lo), r.div_down(least, y.hi)));
        (
            if y.lo < 0.0 {
                Self::at_most(left)
            } else {
                Self::EMPTY
            },
            if y.hi > 0.0 {
                Self::at_least(right)
            } else {
                Self::EMPTY
            },
        )
    }

    /// Narrows `self` to the values for which some member of `other` gives a product in `product`.
    ///
    /// The quotient may be two rays. Each is cut to `self` before the hull is taken, because the
    /// hull of both rays is the whole line.
    #[inline]
    pub fn narrow_factor(self, other: Self, product: Self) -> Self {
        if !other.contains(0.0) {
            self.intersect(product.quotient(other))
        } else if product.contains(0.0) {
            self
        } else {
            let (left, right) = product.quotient_rays(other);
            self.intersect(left).hull(self.intersect(right))
        }
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        let Self { lo, hi } = self.abs();
        directed!(|r| Self::new(r.mul_down(lo, lo), r.mul_up(hi, hi)))
    }

    /// The roots of the non-negative members; empty if there are none.
    #[inline]
    pub fn sqrt(self) -> Self {
        if self.hi < 0.0 {
            return Self::EMPTY;
        }
        directed!(|r| Self::new(r.sqrt_down(greatest(self.lo, 0.0)), r.sqrt_up(self.hi)))
    }
}
