//! Floating-point numbers of any precision, and the primitive functions on them by Taylor series.

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Enclosure, End, Primitive, Round};

/// Numbers beyond two to this power overflow, and those below its reciprocal underflow.
const RANGE: i64 = 1 << 20;
/// The precision of results that are computed from small constants alone.
const CONSTANT_BITS: u32 = 128;
/// The exponent of the infinities.
const INFINITE: i64 = 8 * RANGE;
/// The exponential and the trigonometric functions give up beyond two to these powers.
const LARGEST_EXPONENT: i64 = 18;
const LARGEST_ANGLE: i64 = 2048;

/// `mantissa * 2^exponent`. A result keeps the larger of its operands' `bits`.
#[derive(Clone, Debug)]
pub struct Wide {
    mantissa: BigInt,
    exponent: i64,
    bits: u32,
}

impl Wide {
    pub fn power_of_two(exponent: i64) -> Wide {
        Wide::exact(BigInt::one(), exponent, CONSTANT_BITS)
    }

    fn exact(mantissa: BigInt, exponent: i64, bits: u32) -> Wide {
        let exponent = if mantissa.is_zero() { 0 } else { exponent };
        Wide {
            mantissa,
            exponent,
            bits,
        }
    }

    fn rounded(mantissa: BigInt, exponent: i64, bits: u32, round: Round) -> Wide {
        let excess = mantissa.bits().saturating_sub(bits.into());
        // A shift rounds down.
        let mantissa = match round {
            Round::Down => mantissa >> excess,
            Round::Up => -(-mantissa >> excess),
        };
        let result = Wide::exact(mantissa, exponent + excess as i64, bits);
        if result.mantissa.is_zero() || result.magnitude().abs() <= RANGE {
            return result;
        }
        let sign = result.mantissa.signum();
        let outward = sign.is_positive() == (round == Round::Up);
        match (result.magnitude() > 0, outward) {
            (true, true) => Wide::exact(sign, INFINITE, bits),
            (true, false) => Wide::exact(sign, RANGE - 1, bits),
            (false, true) => Wide::exact(sign, -RANGE, bits),
            (false, false) => Wide::exact(BigInt::zero(), 0, bits),
        }
    }

    /// The least `m` with `|self| < 2^m`, and very small for zero.
    fn magnitude(&self) -> i64 {
        match self.mantissa.sign() {
            Sign::NoSign => -INFINITE,
            _ => self.mantissa.bits() as i64 + self.exponent,
        }
    }

    /// Both mantissas over their common exponent, and that exponent.
    fn align(&self, other: &Wide) -> (BigInt, BigInt, i64) {
        let exponent = self.exponent.min(other.exponent);
        let shifted = |x: &Wide| &x.mantissa << (x.exponent - exponent);
        (shifted(self), shifted(other), exponent)
    }

    /// `numerator / denominator * 2^exponent`, for a positive denominator.
    fn quotient(fraction: (&BigInt, &BigInt), exponent: i64, bits: u32, round: Round) -> Wide {
        let (numerator, denominator) = fraction;
        let shift = u64::from(bits) + denominator.bits();
        let mantissa = match round {
            Round::Down => (numerator << shift).div_floor(denominator),
            Round::Up => (numerator << shift).div_ceil(denominator),
        };
        Wide::rounded(mantissa, exponent - shift as i64, bits, round)
    }

    /// This point, with digits to spare for `steps` steps that each lose two.
    fn sharpened(&self, steps: i64) -> Enclosure<Wide> {
        let bits = self.bits + 2 * steps as u32 + 16;
        Enclosure::point(Wide {
            bits,
            ..self.clone()
        })
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Wide) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        let rank = |x: &Wide| match x.mantissa.sign() {
            Sign::Minus => -(x.magnitude() + INFINITE),
            _ => x.magnitude() + INFINITE,
        };
        Some(rank(self).cmp(&rank(other)).then_with(|| {
            let (a, b, _) = self.align(other);
            a.cmp(&b)
        }))
    }
}

impl End for Wide {
    fn integer(value: i32) -> Wide {
        Wide::exact(value.into(), 0, CONSTANT_BITS)
    }

    fn infinity() -> Wide {
        Wide::power_of_two(INFINITE)
    }

    fn rational(value: &BigRational, bits: u32, round: Round) -> Wide {
        Wide::quotient((value.numer(), value.denom()), 0, bits, round)
    }

    fn to_rational(&self) -> Option<BigRational> {
        (self.exponent.abs() < RANGE / 4).then(|| {
            let (numerator, denominator, exponent) = self.align(&Wide::integer(1));
            let common = numerator
                .trailing_zeros()
                .unwrap_or(u64::MAX)
                .min(exponent.unsigned_abs());
            BigRational::new_raw(numerator >> common, denominator >> common)
        })
    }

    fn approximate(&self) -> f64 {
        let short = Wide::rounded(self.mantissa.clone(), self.exponent, 53, Round::Down);
        short.mantissa.to_f64().unwrap_or(0.0) * (short.exponent as f64).exp2()
    }

    fn is_finite(&self) -> bool {
        self.exponent != INFINITE
    }

    fn negate(&self) -> Wide {
        Wide::exact(-&self.mantissa, self.exponent, self.bits)
    }

    fn floor(&self) -> Wide {
        let fraction = (-self.exponent).max(0);
        Wide::exact(
            &self.mantissa >> fraction,
            self.exponent + fraction,
            self.bits,
        )
    }

    fn add(&self, other: &Wide, round: Round) -> Wide {
        if let Some(infinite) = [self, other].into_iter().find(|x| !x.is_finite()) {
            return infinite.clone();
        }
        let (a, b, exponent) = self.align(other);
        Wide::rounded(a + b, exponent, self.bits.max(other.bits), round)
    }

    fn multiply(&self, other: &Wide, round: Round) -> Wide {
        let (product, bits) = (&self.mantissa * &other.mantissa, self.bits.max(other.bits));
        Wide::rounded(product, self.exponent + other.exponent, bits, round)
    }

    fn reciprocal(&self, round: Round) -> Wide {
        if self.mantissa.is_zero() {
            Wide::infinity()
        } else if self.is_finite() {
            Wide::quotient(
                (&BigInt::one(), &self.mantissa),
                -self.exponent,
                self.bits,
                round,
            )
        } else {
            Wide::integer(0)
        }
    }

    fn sqrt(&self, round: Round) -> Wide {
        if !self.is_finite() {
            return self.clone();
        }
        let shift = 2 * i64::from(self.bits) + (self.exponent & 1);
        let square = &self.mantissa << shift;
        let mut root = square.sqrt();
        if round == Round::Up && &root * &root != square {
            root += 1;
        }
        Wide::rounded(root, (self.exponent - shift) / 2, self.bits, round)
    }

    fn apply(&self, function: Primitive) -> (Wide, Wide) {
        let range = match function {
            Primitive::Exp => exp(self),
            Primitive::Ln => ln(self),
            Primitive::Sin => sin_cos(self).0,
            Primitive::Cos => sin_cos(self).1,
            Primitive::Atan => atan(self),
        };
        let shorten = |x: Wide, round| Wide::rounded(x.mantissa, x.exponent, self.bits, round);
        (
            shorten(range.lower, Round::Down),
            shorten(range.upper, Round::Up),
        )
    }
}

type Range = Enclosure<Wide>;

fn scaled(x: &Range, exponent: i64) -> Range {
    x * &Range::point(Wide::power_of_two(exponent))
}

/// Sums the series in which term `n` is term `n - 1` times `step * ratio(n)`.
///
/// That factor is at most a half in size, so the tail is no larger than the last term taken.
fn series(first: Range, step: &Range, ratio: impl Fn(i32) -> (i32, i32)) -> Range {
    let bits = step.upper.bits;
    let negligible = (first.abs().upper.magnitude() - i64::from(bits)).max(4 - RANGE);
    let (mut sum, mut term) = (first.clone(), first);
    for n in 1.. {
        let (numerator, denominator) = ratio(n);
        let factor = BigRational::new_raw(numerator.into(), denominator.into());
        term = &(&term * step) * &Range::rational(&factor, bits);
        sum = &sum + &term;
        if term.abs().upper.magnitude() <= negligible {
            break;
        }
    }
    &sum + &term.hull(&-&term)
}

fn exp(x: &Wide) -> Range {
    if x.magnitude() > LARGEST_EXPONENT {
        let large = Range::new(Wide::power_of_two(1 << LARGEST_EXPONENT), Wide::infinity());
        return if x.mantissa.is_positive() {
            large
        } else {
            large.reciprocal()
        };
    }
    let halvings = (x.magnitude() + 8).max(0);
    let small = scaled(&x.sharpened(halvings), -halvings);
    let root = series(Range::integer(1), &small, |n| (1, n));
    (0..halvings).fold(root, |y, _| y.raise(2))
}

fn sin_cos(x: &Wide) -> (Range, Range) {
    if x.magnitude() > LARGEST_ANGLE {
        return (Range::unit(), Range::unit());
    }
    let halvings = (x.magnitude() + 4).max(0);
    let small = scaled(&x.sharpened(halvings), -halvings);
    let step = -&small.raise(2);
    let sin = series(small, &step, |n| (1, 2 * n * (2 * n + 1)));
    let cos = series(Range::integer(1), &step, |n| (1, 2 * n * (2 * n - 1)));
    (0..halvings).fold((sin, cos), |(sin, cos), _| {
        (
            scaled(&(&sin * &cos), 1),
            &Range::integer(1) - &scaled(&sin.raise(2), 1),
        )
    })
}

fn atan(x: &Wide) -> Range {
    if x.magnitude().abs() > RANGE / 4 {
        return Range::point(x.clone()).hull(&Range::integer(0));
    }
    // Each step halves the angle, so four leave a tangent below a tenth.
    let one = Range::integer(1);
    let small = (0..4).fold(x.sharpened(4), |x, _| {
        &x / &(&one + &(&one + &x.raise(2)).sqrt())
    });
    let step = -&small.raise(2);
    scaled(&series(small, &step, |n| (2 * n - 1, 2 * n + 1)), 4)
}

fn ln(x: &Wide) -> Range {
    // After the square roots |ln y| < 1/8, and ln y = 2 atanh((y - 1) / (y + 1)).
    let roots = i64::from((x.magnitude().abs() + 1).ilog2()) + 4;
    let y = (0..roots).fold(x.sharpened(roots), |y, _| y.sqrt());
    let small = &(&y - &Range::integer(1)) / &(&y + &Range::integer(1));
    let step = small.raise(2);
    scaled(&series(small, &step, |n| (2 * n - 1, 2 * n + 1)), roots + 1)
}
