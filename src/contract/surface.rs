//! The tape's functions of two intervals: value, inverse, derivatives and linear bounds.

use crate::interval::{Function, Interval};

/// A function of two arguments other than the product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Surface {
    Power,
    /// The angle of the point whose ordinate is the first argument.
    Angle,
    Min,
    Max,
}

impl Surface {
    pub fn enclose(self, a: Interval, b: Interval) -> Interval {
        match self {
            Surface::Power => a.pow(b),
            Surface::Angle => a.atan2(b),
            Surface::Min => a.min(b),
            Surface::Max => a.max(b),
        }
    }

    /// Narrows the arguments to those with a value in `z`.
    pub fn narrow(self, a: Interval, b: Interval, z: Interval) -> (Interval, Interval) {
        match self {
            Surface::Power => (a.narrow_base(b, z), b.narrow_exponent(a, z)),
            Surface::Angle => Interval::narrow_atan2(a, b, z),
            Surface::Min => {
                let allowed = |other: Interval| {
                    if other.lo > z.hi {
                        z
                    } else {
                        Interval::at_least(z.lo)
                    }
                };
                (a.intersect(allowed(b)), b.intersect(allowed(a)))
            }
            Surface::Max => {
                let (a, b) = Surface::Min.narrow(-a, -b, -z);
                (-a, -b)
            }
        }
    }

    /// Whether the function is defined and continuous on the whole box.
    pub fn is_continuous(self, a: Interval, b: Interval) -> bool {
        match self {
            Surface::Power => a.lo > 0.0 || (a.hi < 0.0 && b.is_point() && b.lo.fract() == 0.0),
            Surface::Angle => !a.meets_angle_cut(b),
            Surface::Min | Surface::Max => true,
        }
    }

    /// Encloses the slopes along each argument, on a box where the function is continuous.
    pub fn derivatives(self, a: Interval, b: Interval, z: Interval) -> [Interval; 2] {
        let (zero, one) = (Interval::ZERO, Interval::ONE);
        match self {
            _ if !self.is_continuous(a, b) => [Interval::ENTIRE; 2],
            Surface::Power if a.lo > 0.0 => [b * z / a, z * Function::Ln.enclose(a)],
            Surface::Power => [b * z / a, zero],
            Surface::Angle => match (a.square() + b.square()).recip() {
                inverse if inverse.is_empty() => [Interval::ENTIRE; 2],
                inverse => [b * inverse, -a * inverse],
            },
            Surface::Min if a.hi <= b.lo => [one, zero],
            Surface::Min if b.hi <= a.lo => [zero, one],
            Surface::Min => [zero.hull(one); 2],
            Surface::Max => Surface::Min.derivatives(-a, -b, -z),
        }
    }

    /// Two slopes, and the range of what remains of the function once they are taken off.
    pub fn plane(self, a: Interval, b: Interval) -> Option<([f64; 2], Interval)> {
        if !(a.is_bounded() && b.is_bounded() && self.is_continuous(a, b)) {
            return None;
        }
        let (p, q) = (Interval::point(a.midpoint()), Interval::point(b.midpoint()));
        let (da, db, value) = (a - p, b - q, self.enclose(p, q));
        // The angle has Taylor's second-order remainder; the others have the mean-value form.
        let ([along_a, along_b], bend) = if self == Surface::Angle {
            let (aa, bb) = (a.square(), b.square());
            let form = a * b * (db.square() - da.square()) + (aa - bb) * (da * db);
            (self.derivatives(p, q, value), form / (aa + bb).square())
        } else {
            (self.derivatives(a, b, self.enclose(a, b)), Interval::ZERO)
        };
        if !bend.is_bounded() || bend.is_empty() {
            return None;
        }
        let (s, t) = (along_a.midpoint(), along_b.midpoint());
        let offset = value - p * s - q * t + (along_a - s) * da + (along_b - t) * db + bend;
        offset.is_bounded().then_some(([s, t], offset))
    }
}
