//! The range, derivative and inverse of each elementary function, from five primitives.

use num_rational::BigRational;
use num_traits::One;

use super::{Enclosure, End, Primitive};
use crate::interval::Function;

/// A piece of a wave is at most this wide: less than π by far more than the error of a width.
const WIDEST_PIECE: f64 = 3.1;
/// A range is one piece up to the first of these widths, and two up to the second.
const ONE_PIECE: f64 = 3.0;
const TWO_PIECES: f64 = 5.9;
/// The precision of π where it is only the limit of a range.
const LIMIT_BITS: u32 = 128;

impl<E: End> Enclosure<E> {
    pub fn pi(bits: u32) -> Self {
        &Self::rational(&BigRational::one(), bits).apply(Function::Atan) * &Self::integer(4)
    }

    fn half(&self) -> Self {
        self / &Self::integer(2)
    }

    /// A primitive at one point; exact at the one point where its value is rational.
    fn primitive(function: Primitive, x: &E) -> Self {
        let (argument, value) = match function {
            Primitive::Exp | Primitive::Cos => (0, 1),
            Primitive::Sin | Primitive::Atan => (0, 0),
            Primitive::Ln => (1, 0),
        };
        if *x == E::integer(argument) {
            return Self::integer(value);
        }
        let (lower, upper) = x.apply(function);
        Self::new(lower, upper)
    }

    /// The range of an increasing function, given at the points inside `domain`, whose values
    /// all lie in `image`.
    fn increasing(&self, domain: &Self, image: Self, at: impl Fn(&E) -> Self) -> Self {
        let inside = |x: &E| (domain.lower < *x && *x < domain.upper).then(|| at(x));
        let lower = inside(&self.lower).map_or(image.lower.clone(), |value| value.lower);
        let upper = inside(&self.upper).map_or(image.upper.clone(), |value| value.upper);
        Self::new(lower, upper).intersect(&image).unwrap_or(image)
    }

    /// The range of the sine or the cosine.
    fn wave(&self, function: Primitive) -> Self {
        let width = self.width();
        if !self.is_bounded() || width > TWO_PIECES {
            return Self::unit();
        }
        let slope = |x: &E| match function {
            Primitive::Sin => Self::primitive(Primitive::Cos, x),
            _ => -&Self::primitive(Primitive::Sin, x),
        };
        let mut range = Self::primitive(function, &self.lower);
        let centre = self.centre();
        let halves = [(&self.lower, &centre), (&centre, &self.upper)];
        let whole = [(&self.lower, &self.upper)];
        for &(from, to) in if width > ONE_PIECE {
            &halves[..]
        } else {
            &whole[..]
        } {
            if Self::new(from.clone(), to.clone()).width() > WIDEST_PIECE {
                return Self::unit();
            }
            if from == to {
                continue;
            }
            // A piece shorter than pi has a turning point only if the slope changes its sign.
            let (start, end) = (slope(from), slope(to));
            range = range.hull(&Self::primitive(function, to));
            if !start.is_nonpositive() && !end.is_nonnegative() {
                range.upper = E::integer(1);
            }
            if !start.is_nonnegative() && !end.is_nonpositive() {
                range.lower = E::integer(-1);
            }
        }
        range.intersect(&Self::unit()).unwrap_or(range)
    }

    /// The values of `function` on the part of `self` in its domain.
    pub fn apply(&self, function: Function) -> Self {
        use Function::*;
        let (one, all) = (Self::integer(1), Self::entire());
        let exp = |x: &E| Self::point(x.clone()).apply(Exp);
        match function {
            Sqrt => self.sqrt(),
            Sin => self.wave(Primitive::Sin),
            Cos => self.wave(Primitive::Cos),
            Exp => self.increasing(&all, Self::nonnegative(), |x| {
                Self::primitive(Primitive::Exp, x)
            }),
            Ln => self.increasing(&Self::nonnegative(), all, |x| {
                Self::primitive(Primitive::Ln, x)
            }),
            Atan => {
                let at = |x: &E| {
                    if x.is_finite() {
                        return Self::primitive(Primitive::Atan, x);
                    }
                    let limit = Self::pi(LIMIT_BITS).half();
                    if *x > E::integer(0) { limit } else { -&limit }
                };
                Self::new(at(&self.lower).lower, at(&self.upper).upper)
            }
            Tan if self.apply(Cos).has_zero() => all,
            Tan => self.increasing(&all, all.clone(), |x| {
                &Self::primitive(Primitive::Sin, x) / &Self::primitive(Primitive::Cos, x)
            }),
            Asin | Acos => {
                let x = self.intersect(&Self::unit()).unwrap_or_else(Self::unit);
                let [first, second] = [x.lower, x.upper].map(|x| {
                    let x = Self::point(x);
                    let (left, right) = ((&one - &x).sqrt(), (&one + &x).sqrt());
                    let half_tangent = match function {
                        Asin => &x / &(&one + &(&left * &right)),
                        _ if right.has_zero() => {
                            return Self::pi(LIMIT_BITS).hull(&x.asin_complement());
                        }
                        _ => &left / &right,
                    };
                    &half_tangent.apply(Atan) * &Self::integer(2)
                });
                first.hull(&second)
            }
            Sinh => self.increasing(&all, all.clone(), |x| (&exp(x) - &exp(&x.negate())).half()),
            Cosh => self
                .abs()
                .increasing(&all, Self::new(one.lower, E::infinity()), |x| {
                    (&exp(x) + &exp(&x.negate())).half()
                }),
            Tanh => self.increasing(&all, Self::unit(), |x| {
                &one - &(&Self::integer(2) / &(&exp(x).raise(2) + &one))
            }),
        }
    }

    /// The arccosine as a right angle less the arcsine.
    fn asin_complement(&self) -> Self {
        &Self::pi(LIMIT_BITS).half() - &self.apply(Function::Asin)
    }

    /// Whether `function` is defined on all of `self`.
    pub fn is_in_domain(&self, function: Function) -> bool {
        match function {
            Function::Ln => self.is_positive(),
            Function::Sqrt => self.is_nonnegative(),
            Function::Asin | Function::Acos => self.is_within(&Self::unit()),
            Function::Tan => !self.apply(Function::Cos).has_zero(),
            _ => true,
        }
    }

    /// The derivative of `function` on `self`, where it takes the values `value`.
    pub fn derivative(&self, function: Function, value: &Self) -> Self {
        use Function::*;
        let one = Self::integer(1);
        match function {
            Sin => self.apply(Cos),
            Cos => -&self.apply(Sin),
            Tan => &one + &value.raise(2),
            Asin => (&one - &self.raise(2)).sqrt().reciprocal(),
            Acos => -&self.derivative(Asin, value),
            Atan => (&one + &self.raise(2)).reciprocal(),
            Sinh => self.apply(Cosh),
            Cosh => self.apply(Sinh),
            Tanh => &one - &value.raise(2),
            Exp => value.clone(),
            Ln => self.reciprocal(),
            Sqrt => value.reciprocal().half(),
        }
    }

    /// The part of `self` where `function` is defined and may have a value in `value`.
    pub fn preimage(&self, function: Function, value: &Self) -> Option<Self> {
        use Function::*;
        match function {
            Exp if value.is_nonpositive() => None,
            Exp => self.intersect(&value.apply(Ln)),
            Ln => self.intersect(&value.apply(Exp)),
            Sqrt => self.intersect(&value.raise(2)),
            Asin => self.intersect(&value.apply(Sin)),
            Acos => self.intersect(&value.apply(Cos)),
            Atan => self.intersect(&value.apply(Tan)),
            _ => Some(self.clone()),
        }
    }

    /// The part of `self` whose power `exponent` may lie in `value`.
    pub fn root(&self, exponent: u32, value: &Self) -> Option<Self> {
        let root = |value: &Self| match (exponent, i32::try_from(exponent)) {
            _ if value.is_nonpositive() => Self::integer(0),
            (2, _) => value.sqrt(),
            (_, Ok(n)) => (&value.apply(Function::Ln) / &Self::integer(n)).apply(Function::Exp),
            _ => Self::nonnegative(),
        };
        let (positive, negative) = (root(value), -&root(&-value));
        match exponent % 2 {
            0 => self.intersect_either(&positive, &-&positive),
            _ if value.is_nonnegative() => self.intersect(&positive),
            _ if value.is_nonpositive() => self.intersect(&negative),
            _ => self.intersect(&positive.hull(&negative)),
        }
    }

    /// The angles of the points `(x, self)` other than the origin.
    pub fn atan2(&self, x: &Self, pi: &Self) -> Self {
        let angle = |a: &Self, b: &Self| (a / b).apply(Function::Atan);
        if x.is_positive() {
            angle(self, x)
        } else if self.is_positive() {
            &pi.half() - &angle(x, self)
        } else if self.is_negative() {
            &-&pi.half() - &angle(x, self)
        } else if self.is_nonnegative() && x.is_negative() {
            pi + &angle(self, x)
        } else if x.is_nonnegative() {
            &pi.half() * &Self::unit()
        } else if self.is_nonnegative() {
            pi.hull(&Self::integer(0))
        } else {
            pi * &Self::unit()
        }
    }
}
