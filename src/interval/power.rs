//! Powers and the angle of a point, forward and inverse.
//!
//! `x^y` is defined for `x > 0`, for `x = 0` with `y > 0`, and for `x < 0` with an integer `y`.

use super::elementary::{above, below};
use super::rounding::{Rounding, directed};
use super::{Function, Interval};

/// Raises a non-negative interval to a positive power by repeated squaring.
#[inline(always)]
fn raise(r: impl Rounding, mut x: Interval, mut exponent: u32) -> Interval {
    let times =
        |a: Interval, b: Interval| Interval::new(r.mul_down(a.lo, b.lo), r.mul_up(a.hi, b.hi));
    while exponent & 1 == 0 {
        x = times(x, x);
        exponent >>= 1;
    }
    let mut result = x;
    while exponent > 1 {
        x = times(x, x);
        exponent >>= 1;
        if exponent & 1 == 1 {
            result = times(result, x);
        }
    }
    result
}

/// Encloses the root of a non-negative number. The guess is verified by raising it again.
fn root(x: f64, degree: u32) -> Interval {
    if x == 0.0 || x == f64::INFINITY {
        return Interval::point(x);
    }
    let guess = match degree {
        3 => pxfm::f_cbrt(x),
        _ => pxfm::f_pow(x, 1.0 / f64::from(degree)),
    };
    let mut spread = 0.0;
    while spread < 1.0 {
        let around = Interval::new(guess * (1.0 - spread), guess * (1.0 + spread));
        let power = |end: f64| Interval::point(end).powi(degree);
        if power(around.lo).hi <= x && x <= power(around.hi).lo {
            return around;
        }
        spread = 16.0 * spread + 2.0 * f64::EPSILON;
    }
    Interval::new(x.min(1.0), x.max(1.0))
}

/// Encloses `x^y` for `x >= 0`, or its limit where `x` is 0 or an operand is infinite.
fn corner(x: f64, y: f64) -> Interval {
    if x == 1.0 || y == 0.0 {
        return Interval::ONE;
    }
    if x == 0.0 || x.is_infinite() || y.is_infinite() {
        let vanishes = (x < 1.0) == (y > 0.0);
        return if vanishes {
            Interval::ZERO
        } else {
            Interval::at_least(f64::MAX)
        };
    }
    let value = pxfm::f_pow(x, y);
    Interval::new(below(value).max(0.0), above(value))
}

impl Interval {
    /// Raises to a natural power.
    #[inline]
    pub fn powi(self, exponent: u32) -> Self {
        if exponent == 0 {
            return Self::ONE;
        }
        let power = |x: Self| directed!(|r| raise(r, x, exponent));
        if exponent & 1 == 0 || self.lo >= 0.0 {
            power(self.abs())
        } else if self.hi <= 0.0 {
            -power(-self)
        } else {
            Self::new(
                -power(Self::point(-self.lo)).hi,
                power(Self::point(self.hi)).hi,
            )
        }
    }

    /// Narrows `self` to the members whose power, with a positive exponent, lies in `power`.
    pub fn narrow_powi(self, exponent: u32, power: Self) -> Self {
        let roots = |of: Self| match of.intersect(Self::NONNEGATIVE) {
            of if of.is_empty() => Self::EMPTY,
            of if exponent == 2 => of.sqrt(),
            of if exponent == 4 => of.sqrt().sqrt(),
            of => Self::new(root(of.lo, exponent).lo, root(of.hi, exponent).hi),
        };
        if exponent & 1 == 0 {
            self.narrow_abs(roots(power))
        } else {
            self.intersect(roots(power).hull(-roots(-power)))
        }
    }

    /// `self^y` over the pairs at which it is defined; empty if there are none.
    pub fn pow(self, y: Self) -> Self {
        let mut result = self.intersect(Self::NONNEGATIVE).pow_nonnegative(y);
        let integers = y.integers();
        if self.lo < 0.0 && !integers.is_empty() {
            let size = (-self)
                .intersect(Self::NONNEGATIVE)
                .pow_nonnegative(integers);
            if !integers.is_point() || integers.lo % 2.0 == 0.0 {
                result = result.hull(size);
            }
            if !integers.is_point() || integers.lo % 2.0 != 0.0 {
                result = result.hull(-size);
            }
        }
        result
    }

    /// The power is monotone in each operand, so its extremes lie at corners.
    fn pow_nonnegative(self, y: Self) -> Self {
        if self.is_empty() || (self.hi == 0.0 && y.hi <= 0.0) {
            return Self::EMPTY;
        }
        if self.hi == 0.0 {
            return Self::ZERO;
        }
        let lowest = |x: f64| corner(x, if x < 1.0 { y.hi } else { y.lo }).lo;
        let highest = |x: f64| corner(x, if x < 1.0 { y.lo } else { y.hi }).hi;
        if y.lo >= 0.0 {
            Self::new(lowest(self.lo), highest(self.hi))
        } else if y.hi <= 0.0 {
            Self::new(lowest(self.hi), highest(self.lo))
        } else {
            let lo = lowest(self.lo).min(lowest(self.hi));
            Self::new(lo, highest(self.lo).max(highest(self.hi)))
        }
    }

    /// Narrows `self` to the bases for which some exponent in `y` gives a power in `power`.
    pub fn narrow_base(self, y: Self, power: Self) -> Self {
        let signed = self.lo < 0.0 && !y.integers().is_empty();
        if y.contains(0.0) {
            return if signed {
                self
            } else {
                self.intersect(Self::NONNEGATIVE)
            };
        }
        if signed {
            self.narrow_abs(power.abs().pow_nonnegative(y.recip()))
        } else {
            self.intersect(
                power
                    .intersect(Self::NONNEGATIVE)
                    .pow_nonnegative(y.recip()),
            )
        }
    }

    /// Narrows `self` to the exponents for which some base in `x` gives a power in `power`.
    pub fn narrow_exponent(self, x: Self, power: Self) -> Self {
        if x.contains(0.0) && power.contains(0.0) {
            return self;
        }
        let (base, power) = (
            Function::Ln.enclose(x.abs()),
            Function::Ln.enclose(power.abs()),
        );
        if base.is_empty() || power.is_empty() {
            return Self::EMPTY;
        }
        let narrowed = self.narrow_factor(base, power);
        if x.hi < 0.0 {
            narrowed.integers()
        } else {
            narrowed
        }
    }

    /// Whether the angle of `(x, self)` jumps or is undefined somewhere in the box.
    pub fn meets_angle_cut(self, x: Self) -> bool {
        self.contains(0.0) && (x.contains(0.0) || (x.lo < 0.0 && self.lo < 0.0))
    }

    /// The angles in (-pi, pi] of the points `(x, self)` other than the origin.
    pub fn atan2(self, x: Self) -> Self {
        let upper = upper_angles(self.intersect(Self::NONNEGATIVE), x);
        if self.lo >= 0.0 {
            return upper;
        }
        upper.hull(-upper_angles((-self).intersect(Self::NONNEGATIVE), x))
    }

    /// Narrows `(y, x)` to the points whose angle lies in `angle`, by way of polar coordinates.
    pub fn narrow_atan2(y: Self, x: Self, angle: Self) -> (Self, Self) {
        let (sine, cosine) = (Function::Sin.enclose(angle), Function::Cos.enclose(angle));
        let radius = (x.square() + y.square()).sqrt().narrow_factor(sine, y);
        let radius = if radius.is_empty() {
            radius
        } else {
            radius.narrow_factor(cosine, x)
        };
        if radius.is_empty() {
            return (Self::EMPTY, Self::EMPTY);
        }
        (y.intersect(radius * sine), x.intersect(radius * cosine))
    }
}

/// The angles of a box in the closed upper half-plane, where they fall as `x` grows.
fn upper_angles(y: Interval, x: Interval) -> Interval {
    if y.is_empty() || (y.hi == 0.0 && x == Interval::ZERO) {
        return Interval::EMPTY;
    }
    let angle = |y: f64, x: f64| match () {
        _ if y == 0.0 && x > 0.0 => Interval::ZERO,
        _ if y == 0.0 && x < 0.0 => Interval::PI,
        _ if x == 0.0 || y.is_infinite() => Interval::HALF_PI,
        _ if x.is_infinite() => {
            if x > 0.0 {
                Interval::ZERO
            } else {
                Interval::PI
            }
        }
        _ => {
            let value = pxfm::f_atan2(y, x);
            Interval::new(below(value).max(0.0), above(value).min(Interval::PI.hi))
        }
    };
    if x.is_point() && y.is_point() {
        return angle(y.lo, x.lo);
    }
    Interval::new(
        angle(if x.hi > 0.0 { y.lo } else { y.hi }, x.hi).lo,
        angle(if x.lo < 0.0 { y.lo } else { y.hi }, x.lo).hi,
    )
}
