//! The numbers that end an enclosure, and doubles as such numbers.
//!
//! Every operation returns a bound on the exact result, on the side that is asked for.

use std::cmp::Ordering;
use std::fmt::Debug;

use num_rational::BigRational;
use num_traits::ToPrimitive;

/// The side on which a rounded result lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    Down,
    Up,
}

/// The functions from which all others are composed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Exp,
    Ln,
    Sin,
    Cos,
    Atan,
}

/// A binary floating-point number or an infinity.
pub trait End: Clone + Debug + PartialOrd {
    fn integer(value: i32) -> Self;
    fn infinity() -> Self;
    /// A bound on `value`. Results computed from it keep `bits` digits, if the type has them.
    fn rational(value: &BigRational, bits: u32, round: Round) -> Self;
    /// The exact value, unless it is infinite or too long to write out.
    fn to_rational(&self) -> Option<BigRational>;
    fn approximate(&self) -> f64;
    fn is_finite(&self) -> bool;
    fn negate(&self) -> Self;
    fn floor(&self) -> Self;
    /// The operands are not opposite infinities.
    fn add(&self, other: &Self, round: Round) -> Self;
    /// Zero times an infinity is zero.
    fn multiply(&self, other: &Self, round: Round) -> Self;
    /// The operand is not negative; zero and infinity are each other's reciprocal.
    fn reciprocal(&self, round: Round) -> Self;
    /// The operand is not negative.
    fn sqrt(&self, round: Round) -> Self;
    /// A lower and an upper bound on `function` at this finite point of its domain.
    fn apply(&self, function: Primitive) -> (Self, Self);
}

/// Below this size the rounding error of a product may itself be rounded.
const TINY: f64 = 1e-280;

/// Bounds a result from its nearest double and the sign of `exact - nearest`.
/// A NaN stands for an unknown sign.
fn directed(nearest: f64, error: f64, round: Round) -> f64 {
    match (round, error.partial_cmp(&0.0)) {
        (Round::Down, None | Some(Ordering::Less)) => nearest.next_down(),
        (Round::Up, None | Some(Ordering::Greater)) => nearest.next_up(),
        _ => nearest,
    }
}

/// `a * b - c`, with the right sign when `c` is close to the product; NaN if that is not sure.
fn residual(a: f64, b: f64, c: f64) -> f64 {
    if a.is_finite() && c.is_finite() && c.abs() > TINY {
        a.mul_add(b, -c)
    } else {
        f64::NAN
    }
}

impl End for f64 {
    fn integer(value: i32) -> f64 {
        value.into()
    }

    fn infinity() -> f64 {
        f64::INFINITY
    }

    fn rational(value: &BigRational, _: u32, round: Round) -> f64 {
        let nearest = value.to_f64().unwrap_or(0.0);
        if value.is_integer() && nearest.abs() < 1e15 {
            return nearest;
        }
        let exact = nearest.to_rational();
        let error = exact.map_or(f64::NAN, |exact| f64::from(value.cmp(&exact) as i8));
        directed(nearest, error, round)
    }

    fn to_rational(&self) -> Option<BigRational> {
        BigRational::from_float(*self)
    }

    fn approximate(&self) -> f64 {
        *self
    }

    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }

    fn negate(&self) -> f64 {
        -self
    }

    fn floor(&self) -> f64 {
        f64::floor(*self)
    }

    fn add(&self, other: &f64, round: Round) -> f64 {
        // Knuth's two-sum gives the exact error, or NaN on overflow.
        let sum = self + other;
        let share = sum - self;
        directed(sum, (self - (sum - share)) + (other - share), round)
    }

    fn multiply(&self, other: &f64, round: Round) -> f64 {
        if *self == 0.0 || *other == 0.0 {
            return 0.0;
        }
        let product = self * other;
        if product == 0.0 {
            return directed(0.0, product.signum(), round);
        }
        directed(product, residual(*self, *other, product), round)
    }

    fn reciprocal(&self, round: Round) -> f64 {
        let quotient = 1.0 / self.abs();
        if quotient == 0.0 {
            return 0.0;
        }
        directed(quotient, -residual(quotient, *self, 1.0), round)
    }

    fn sqrt(&self, round: Round) -> f64 {
        let root = f64::sqrt(*self);
        if root == 0.0 {
            return 0.0;
        }
        directed(root, -residual(root, root, *self), round)
    }

    fn apply(&self, function: Primitive) -> (f64, f64) {
        // These are correctly rounded; two steps outward leave a margin.
        let nearest = match function {
            Primitive::Exp => pxfm::f_exp(*self),
            Primitive::Ln => pxfm::f_log(*self),
            Primitive::Sin => pxfm::f_sin(*self),
            Primitive::Cos => pxfm::f_cos(*self),
            Primitive::Atan => pxfm::f_atan(*self),
        };
        (nearest.next_down().next_down(), nearest.next_up().next_up())
    }
}
