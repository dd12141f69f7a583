//! Enclosures with rational ends, to any number of bits, for when doubles are not enough.
//!
//! Unlike [`Interval`](super::Interval), a function here gives `None` unless it is defined on the
//! whole of its argument, so an enclosure is also a proof of definedness.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_base::{Approximation, BitTest};
use dashu_float::{Context, FBig, FpResult, Repr, round::mode::Down};

use super::Function;
use crate::number::{Integer, Rational};

/// The largest argument of `exp` whose value is still written out as a fraction.
const LARGEST_EXPONENT: i64 = 1 << 17;

/// The most bits in the integer part of the argument of a wave, which pi must match.
const LARGEST_WAVE_BITS: isize = 1 << 15;

/// A function of the multiple-precision library, rounded down.
type Kernel = fn(&Context<Down>, &Repr<2>) -> FpResult<FBig<Down>>;

/// The reals from `lower` to `upper`, both included; never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enclosure {
    pub lower: Rational,
    pub upper: Rational,
}

impl Enclosure {
    pub fn new(lower: Rational, upper: Rational) -> Self {
        debug_assert!(lower <= upper);
        Self { lower, upper }
    }

    pub fn point(x: Rational) -> Self {
        Self::new(x.clone(), x)
    }

    pub fn is_point(&self) -> bool {
        self.lower == self.upper
    }

    /// How all members compare with zero, if they agree.
    pub fn sign(&self) -> Option<Ordering> {
        let sign = self.lower.cmp(&Rational::ZERO);
        (sign == self.upper.cmp(&Rational::ZERO)).then_some(sign)
    }

    fn hull(self, other: Self) -> Self {
        Self::new(self.lower.min(other.lower), self.upper.max(other.upper))
    }

    pub fn abs(&self) -> Self {
        let nearest = self.lower.clone().max(-&self.upper).max(Rational::ZERO);
        Self::new(nearest, self.upper.clone().max(-&self.lower))
    }

    pub fn min(&self, other: &Self) -> Self {
        Self::new(
            (&self.lower).min(&other.lower).clone(),
            (&self.upper).min(&other.upper).clone(),
        )
    }

    pub fn max(&self, other: &Self) -> Self {
        -&(-self).min(&-other)
    }

    pub fn floor(&self) -> Self {
        Self::new(self.lower.floor(), self.upper.floor())
    }

    /// The reciprocal, unless zero is a member.
    pub fn recip(&self) -> Option<Self> {
        self.sign()?
            .is_ne()
            .then(|| Self::new(self.upper.recip(), self.lower.recip()))
    }

    /// The exact power, whose ends grow with the exponent.
    pub fn pow(&self, exponent: u32) -> Self {
        let base = if exponent.is_multiple_of(2) {
            self.abs()
        } else {
            self.clone()
        };
        Self::new(base.lower.pow(exponent), base.upper.pow(exponent))
    }

    /// Moves the ends outward to `bits` significant bits. A point stays exact.
    pub fn round(&self, bits: u32) -> Self {
        if self.is_point() {
            return self.clone();
        }
        let down = |x: &Rational| to_rational(&to_float(x, bits));
        Self::new(down(&self.lower), -down(&-&self.upper))
    }

    /// This enclosure, unless its exponential is too large to write out.
    pub(super) fn moderate(&self) -> Option<&Self> {
        (self.abs().upper <= Rational::from(LARGEST_EXPONENT)).then_some(self)
    }

    fn clamp(&self, lower: i64, upper: i64) -> Self {
        self.max(&Self::point(lower.into()))
            .min(&Self::point(upper.into()))
    }
}

impl Neg for &Enclosure {
    type Output = Enclosure;

    fn neg(self) -> Enclosure {
        Enclosure::new(-&self.upper, -&self.lower)
    }
}

impl Add for &Enclosure {
    type Output = Enclosure;

    fn add(self, other: Self) -> Enclosure {
        Enclosure::new(&self.lower + &other.lower, &self.upper + &other.upper)
    }
}

impl Sub for &Enclosure {
    type Output = Enclosure;

    fn sub(self, other: Self) -> Enclosure {
        self + &-other
    }
}

impl Mul for &Enclosure {
    type Output = Enclosure;

    fn mul(self, other: Self) -> Enclosure {
        let times = |x: &Rational| {
            Enclosure::point(x * &other.lower).hull(Enclosure::point(x * &other.upper))
        };
        if self.is_point() {
            times(&self.lower)
        } else {
            times(&self.lower).hull(times(&self.upper))
        }
    }
}

/// The binary logarithm of the absolute value, to within one.
fn order(x: &Rational) -> isize {
    let length = |n: Integer| n.into_parts().1.bit_len() as isize;
    length(x.numerator()) - length(x.denominator())
}

/// Rounds down to about `bits` significant bits.
fn to_float(x: &Rational, bits: u32) -> Repr<2> {
    let exponent = order(x) - bits as isize;
    Repr::new(
        (x * &Rational::power_of_two(-exponent as i64))
            .floor()
            .numerator(),
        exponent,
    )
}

fn to_rational(x: &Repr<2>) -> Rational {
    if x.significand().is_zero() {
        return Rational::ZERO;
    }
    Rational::from(x.significand().clone()) * Rational::power_of_two(x.exponent() as i64)
}

/// The precision that the library works at when `bits` are wanted.
fn context(bits: u32) -> Context<Down> {
    Context::new(bits as usize + 8)
}

/// Encloses the number that was rounded to `result`, with a margin of many units on each side.
fn around(
    result: Approximation<FBig<Down>, dashu_float::round::Rounding>,
    bits: u32,
) -> Option<Enclosure> {
    let exact = matches!(result, Approximation::Exact(_));
    let value = result.value();
    let value = value
        .repr()
        .is_finite()
        .then(|| to_rational(value.repr()))?;
    if exact {
        return Some(Enclosure::point(value));
    }
    let margin = Rational::power_of_two(order(&value) as i64 - i64::from(bits) - 2);
    Some(Enclosure::new(&value - &margin, &value + &margin))
}

fn evaluate(kernel: Kernel, x: &Repr<2>, bits: u32) -> Option<Enclosure> {
    around(kernel(&context(bits), x).ok()?, bits)
}

/// Encloses a function that is monotone on an interval, which is its whole domain.
pub(super) fn monotone(kernel: Kernel, x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let (lower, upper) = (
        to_float(&x.lower, bits + 24),
        -to_float(&-&x.upper, bits + 24),
    );
    let left = evaluate(kernel, &lower, bits)?;
    Some(if lower == upper {
        left
    } else {
        left.hull(evaluate(kernel, &upper, bits)?)
    })
}

/// Encloses the sine or cosine, whose slope is at most one.
pub(super) fn wave(kernel: Kernel, x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let centre = (&x.lower + &x.upper) * Rational::new(1, 2);
    let whole_bits = order(&centre).max(0);
    if whole_bits > LARGEST_WAVE_BITS {
        return Some(Enclosure::new(-Rational::ONE, Rational::ONE));
    }
    let centre = to_float(&centre, bits + 8 + whole_bits as u32);
    let reach = (x - &Enclosure::point(to_rational(&centre))).abs().upper;
    let value = &evaluate(kernel, &centre, bits)? + &Enclosure::new(-&reach, reach);
    Some(value.round(bits + 8).clamp(-1, 1))
}

pub(super) fn exp(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let raised = x.max(&Enclosure::point(Rational::from(-LARGEST_EXPONENT)));
    let mut value = monotone(|c, x| c.exp(x, None), raised.moderate()?, bits)?;
    if raised.lower != x.lower {
        value.lower = Rational::ZERO;
    }
    Some(value)
}

/// Beyond `bits`, the value is within the margin of -1 or 1, so the argument may be cut there.
pub(super) fn tanh(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let limit = i64::from(bits) + 8;
    Some(monotone(|c, x| c.tanh(x, None), &x.clamp(-limit, limit), bits)?.clamp(-1, 1))
}

pub(super) fn sqrt(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    match exact_root(x, 2) {
        Some(root) => Some(root),
        None => monotone(|c, x| c.sqrt(x), x, bits),
    }
}

/// The root of a non-negative point, if that is rational.
fn exact_root(x: &Enclosure, degree: u32) -> Option<Enclosure> {
    if !x.is_point() || x.lower.is_negative() {
        return None;
    }
    x.lower.exact_root(degree).map(Enclosure::point)
}

pub fn pi(bits: u32) -> Enclosure {
    around(context(bits).pi(None), bits).expect("pi is finite")
}

/// Encloses a function to about `bits` bits, plus what the width of `x` costs.
pub fn apply(function: Function, x: &Enclosure, bits: u32) -> Option<Enclosure> {
    match function.rational_point() {
        Some((at, value)) if x.is_point() && x.lower == Rational::from(at) => {
            Some(Enclosure::point(value.into()))
        }
        _ if function == Function::Ln && x.lower <= Rational::ZERO => None,
        _ => function.precise(x, bits),
    }
}

/// Encloses `x^y`; exactly if both are points and the power is a rational of moderate size.
pub fn power(x: &Enclosure, y: &Enclosure, bits: u32) -> Option<Enclosure> {
    let positive_exponent = y.lower > Rational::ZERO;
    if x.sign() == Some(Ordering::Equal) {
        return positive_exponent.then(|| x.clone());
    }
    if let Some(value) = rational_power(x, y, bits) {
        return Some(value);
    }
    let positive = |x: &Enclosure| exp(&(&apply(Function::Ln, x, bits + 24)? * y), bits);
    match x.lower.cmp(&Rational::ZERO) {
        Ordering::Greater => positive(x),
        Ordering::Equal if positive_exponent => Some(Enclosure::new(
            Rational::ZERO,
            positive(&Enclosure::point(x.upper.clone()))?.upper,
        )),
        Ordering::Less if y.is_point() && y.lower.is_integer() && x.upper < Rational::ZERO => {
            let size = positive(&-x)?;
            Some(if (&y.lower * &Rational::new(1, 2)).is_integer() {
                size
            } else {
                -&size
            })
        }
        _ => None,
    }
}

/// The power by a point `y`, where it needs no logarithm and is not huge.
fn rational_power(x: &Enclosure, y: &Enclosure, bits: u32) -> Option<Enclosure> {
    let numerator = i32::try_from(y.is_point().then(|| y.lower.numerator())?).ok()?;
    let base = match u8::try_from(y.lower.denominator()).ok()? {
        1 => x.round(bits + 32),
        degree => exact_root(x, u32::from(degree))?,
    };
    let size =
        base.lower.bits().max(base.upper.bits()) as u64 * u64::from(numerator.unsigned_abs());
    if size > 2 * LARGEST_EXPONENT as u64 {
        return None;
    }
    let base = if numerator <= 0 { base.recip()? } else { base };
    Some(base.pow(numerator.unsigned_abs()).round(bits))
}

/// Encloses the angle of `(x, y)` in (-pi, pi].
pub fn atan2(y: &Enclosure, x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let slope_angle =
        |rise: &Enclosure, run: &Enclosure| apply(Function::Atan, &(rise * &run.recip()?), bits);
    let turns = |count: i64| &pi(bits) * &Enclosure::point(Rational::new(count, 2));
    match (y.sign(), x.sign()) {
        (_, Some(Ordering::Greater)) => slope_angle(y, x),
        (Some(Ordering::Greater), _) => Some(&turns(1) - &slope_angle(x, y)?),
        (Some(Ordering::Less), _) => Some(&turns(-1) - &slope_angle(x, y)?),
        (_, Some(Ordering::Less)) if y.lower >= Rational::ZERO => {
            Some(&turns(2) + &slope_angle(y, x)?)
        }
        (_, Some(Ordering::Less)) => Some(turns(-2).hull(turns(2))),
        _ => None,
    }
}
