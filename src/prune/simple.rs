//! Simple fractions near a double, as candidates for exact values.

use crate::interval::Interval;
use crate::number::Rational;

/// A double is seldom this near to a fraction by chance.
const SHORT_DENOMINATOR: f64 = 1e5;
/// Beyond this, a fraction is no simpler than the double itself.
const MAX_DENOMINATOR: f64 = 1e7;

/// A candidate value, before it is worth the cost of exact arithmetic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fraction {
    /// Any finite double.
    numerator: f64,
    /// A positive integer.
    denominator: f64,
}

impl Fraction {
    /// The first convergent of the continued fraction of `x` that is within `tolerance` of it.
    pub fn near(x: f64, tolerance: f64, max_denominator: f64) -> Option<Fraction> {
        let (mut last, mut this, mut rest) = ((1.0, 0.0), (x.round(), 1.0), x - x.round());
        while f64::abs(this.1) <= max_denominator {
            if (x - this.0 / this.1).abs() <= tolerance {
                let sign = f64::signum(this.1);
                return Some(Fraction {
                    numerator: this.0 * sign,
                    denominator: this.1 * sign,
                });
            }
            let term = rest.recip().round();
            rest = rest.recip() - term;
            (last, this) = (this, (term * this.0 + last.0, term * this.1 + last.1));
        }
        None
    }

    /// A simple fraction within a relative `tolerance` of `x`, or else `x` itself.
    pub fn simplify(x: f64, tolerance: f64) -> Fraction {
        let near = Fraction::near(x, tolerance * x.abs().max(1.0), MAX_DENOMINATOR);
        near.filter(|_| tolerance > 0.0).unwrap_or(Fraction {
            numerator: x,
            denominator: 1.0,
        })
    }

    /// A short fraction inside a narrow range, if there is one.
    pub fn within(range: Interval) -> Option<Fraction> {
        let near = Fraction::near(range.midpoint(), range.width(), SHORT_DENOMINATOR);
        near.filter(|fraction| fraction.enclose().is_within(range))
    }

    /// Whether it has far fewer digits than a double.
    pub fn is_short(self) -> bool {
        self.denominator <= SHORT_DENOMINATOR && self.numerator.fract() == 0.0
    }

    pub fn enclose(self) -> Interval {
        Interval::point(self.numerator) / Interval::point(self.denominator)
    }

    pub fn exact(self) -> Rational {
        exact(self.numerator) / exact(self.denominator)
    }
}

/// The value of a double; an infinity becomes the largest finite one.
pub fn exact(x: f64) -> Rational {
    Rational::from_f64(x.clamp(f64::MIN, f64::MAX)).unwrap_or_default()
}
