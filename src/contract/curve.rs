//! The tape's functions of one interval: value, inverse, derivative and linear bounds.

use crate::interval::{Function, Interval};

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    /// An integer power of two or more.
    Power(u32),
    /// A power by a constant that is no integer.
    RealPower(Interval),
    Reciprocal,
    Elementary(Function),
    Abs,
    Floor,
}

/// A band around a graph: `value - slope * argument` lies in `offset`.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub slope: f64,
    pub offset: Interval,
}

impl Curve {
    #[inline]
    pub fn enclose(self, x: Interval) -> Interval {
        match self {
            Curve::Power(2) => x.square(),
            Curve::Power(exponent) => x.powi(exponent),
            Curve::RealPower(exponent) => x.pow(exponent),
            Curve::Reciprocal => x.recip(),
            Curve::Elementary(function) => function.enclose(x),
            Curve::Abs => x.abs(),
            Curve::Floor => x.floor(),
        }
    }

    /// Narrows `x` to the arguments whose value lies in `y`.
    #[inline]
    pub fn narrow(self, x: Interval, y: Interval) -> Interval {
        match self {
            Curve::Power(exponent) => x.narrow_powi(exponent, y),
            Curve::RealPower(exponent) => x.narrow_base(exponent, y),
            Curve::Reciprocal => x.narrow_factor(y, Interval::ONE),
            Curve::Elementary(function) => function.narrow(x, y),
            Curve::Abs => x.narrow_abs(y),
            Curve::Floor if y.integers().is_empty() => Interval::EMPTY,
            Curve::Floor => x.intersect(y.integers() + Interval::new(0.0, 1.0)),
        }
    }

    /// Whether the curve is defined and continuous on all of `x`.
    pub fn is_continuous(self, x: Interval) -> bool {
        match self {
            Curve::Power(_) | Curve::Abs => true,
            Curve::RealPower(exponent) => x.lo > 0.0 || (x.lo == 0.0 && exponent.lo > 0.0),
            Curve::Reciprocal => !x.contains(0.0),
            Curve::Elementary(function) => function.domain().covers(x),
            Curve::Floor => x.floor().is_point(),
        }
    }

    /// Encloses the slopes on `x`, whose image lies in `y`, wherever the curve is continuous.
    #[inline]
    pub fn derivative(self, x: Interval, y: Interval) -> Interval {
        match self {
            Curve::Power(2) => x * 2.0,
            Curve::Power(exponent) => x.powi(exponent - 1) * f64::from(exponent),
            Curve::RealPower(exponent) => match x.intersect(Interval::NONNEGATIVE) {
                x if x.hi > 0.0 => exponent * x.pow(exponent - 1.0),
                _ => Interval::ENTIRE,
            },
            Curve::Reciprocal => -y.square(),
            Curve::Elementary(function) => function.derivative(x, y),
            Curve::Abs if x.lo >= 0.0 => Interval::ONE,
            Curve::Abs if x.hi <= 0.0 => -Interval::ONE,
            Curve::Abs => Interval::UNIT,
            Curve::Floor => Interval::ZERO,
        }
    }

    /// The part of `x` on which bands are drawn, if it is bounded, more than a point and unbroken.
    fn span(self, x: Interval) -> Option<Interval> {
        let x = match self {
            Curve::RealPower(_) => x.intersect(Interval::NONNEGATIVE),
            Curve::Elementary(function) => x.intersect(function.domain().hull()),
            _ => x,
        };
        let unbroken = self == Curve::Floor || self.is_continuous(x);
        (x.lo < x.hi && x.is_bounded() && unbroken).then_some(x)
    }

    /// The band whose slope is that of the tangent at `touch`.
    pub fn tangent_band(self, x: Interval, touch: f64) -> Option<Band> {
        let x = self.span(x)?;
        self.band(x, x.nearest(touch), None)
    }

    /// A narrow band. For a convex or concave curve, one edge is close to the secant.
    pub fn narrow_band(self, x: Interval) -> Option<Band> {
        let x = self.span(x)?;
        // On a short span the tangent at the middle is all but parallel to the secant.
        if x.width() < 0.1 * x.magnitude() || self == Curve::Power(2) {
            return self.band(x, x.midpoint(), None);
        }
        let (a, b) = (x.lo, x.hi);
        let touch = match self {
            Curve::Power(exponent) => {
                let (k, n) = (exponent as i32, f64::from(exponent));
                let secant = (b.powi(k) - a.powi(k)) / (b - a);
                let size = pxfm::f_pow(secant.abs() / n, 1.0 / (n - 1.0));
                size.copysign(if k % 2 == 0 { secant } else { x.midpoint() })
            }
            Curve::Reciprocal => (a * b).sqrt().copysign(a),
            Curve::Elementary(Function::Sqrt) => (0.5 * (a.sqrt() + b.sqrt())).powi(2),
            _ => x.midpoint(),
        };
        self.band(x, x.nearest(touch), None)
    }

    /// The band that is parallel to the secant, and so exact at both ends of a convex curve.
    pub fn secant_band(self, x: Interval) -> Option<Band> {
        let x = self.span(x)?;
        let value = |at: f64| self.enclose(Interval::point(at)).lo;
        self.band(
            x,
            x.midpoint(),
            Some((value(x.hi) - value(x.lo)) / x.width()),
        )
    }

    /// The band on the span `x` with the given slope, else with that of the tangent at `touch`.
    fn band(self, x: Interval, touch: f64, slope: Option<f64>) -> Option<Band> {
        if self == Curve::Floor {
            return Some(Band {
                slope: 1.0,
                offset: Interval::new(-1.0, 0.0),
            });
        }
        let at = Interval::point(touch);
        let value = self.enclose(at);
        let tangent = self.derivative(at, value);
        let slope = slope.unwrap_or(tangent.midpoint());
        if !(slope.is_finite() && tangent.is_bounded()) {
            return None;
        }
        let gap = |at: f64| self.enclose(Interval::point(at)) - Interval::point(at) * slope;
        let ends = || gap(x.lo).hull(gap(x.hi));
        let along_tangent = value - at * slope + (tangent - slope) * (x - touch);
        // A convex graph lies between its tangent and its secant; so does a concave one.
        let offset = match self {
            Curve::Abs => ends().hull(gap(x.nearest(0.0))),
            Curve::Power(exponent) if exponent % 2 == 1 && x.lo < 0.0 && x.hi > 0.0 => {
                // Each half is convex or concave, and the mirror image of a tangent is a tangent.
                let half = Interval::new(0.0, x.magnitude()) * touch.signum();
                let side = value - at * slope + (tangent - slope) * (half - touch);
                let other = x.intersect(-half);
                ends()
                    .hull(side)
                    .hull((-side).intersect(self.enclose(other) - other * slope))
            }
            Curve::Elementary(function) => {
                let image = function.enclose(x);
                let bend = function.curvature(x, image, function.derivative(x, image));
                if bend.lo >= 0.0 || bend.hi <= 0.0 {
                    ends().hull(along_tangent)
                } else {
                    along_tangent + bend * (x - touch).square() * 0.5
                }
            }
            _ => ends().hull(along_tangent),
        };
        offset.is_bounded().then_some(Band { slope, offset })
    }
}
