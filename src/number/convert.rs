//! Conversions between rationals and machine integers, doubles and `num-rational`.

use dashu_ratio::RBig;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Integer, Rational};

macro_rules! from_machine_integer {
    ($($Type:ty)*) => {$(
        impl From<$Type> for Rational {
            #[inline]
            fn from(n: $Type) -> Rational {
                Rational::reduced(n as i128, 1)
            }
        }
    )*};
}

from_machine_integer!(i32 u32 i64 u64 usize i128);

impl From<Integer> for Rational {
    fn from(n: Integer) -> Rational {
        Rational::from_big(n.into())
    }
}

/// Converts to the integer type of the public interface.
pub fn to_big_int(n: &Integer) -> BigInt {
    BigInt::from_signed_bytes_le(&n.to_le_bytes())
}

/// Converts from the integer type of the public interface.
pub fn from_big_int(n: &BigInt) -> Integer {
    Integer::from_le_bytes(&n.to_signed_bytes_le())
}

impl From<&Rational> for BigRational {
    fn from(q: &Rational) -> BigRational {
        match q.to_small() {
            Some((n, d)) => BigRational::new_raw(n.into(), d.into()),
            None => BigRational::new_raw(to_big_int(&q.numerator()), to_big_int(&q.denominator())),
        }
    }
}

impl From<&BigRational> for Rational {
    fn from(q: &BigRational) -> Rational {
        Rational::from_parts(from_big_int(q.numer()), from_big_int(q.denom()))
    }
}

/// Integers up to this magnitude are doubles.
const EXACT_IN_DOUBLES: i64 = 1 << 53;

impl Rational {
    /// The exact value of a double, unless it is infinite or not a number.
    pub fn from_f64(x: f64) -> Option<Rational> {
        if x.abs() <= EXACT_IN_DOUBLES as f64 && x as i64 as f64 == x {
            return Some((x as i64).into());
        }
        x.is_finite()
            .then(|| RBig::try_from(x).ok().map(Rational::from_big))?
    }

    /// A double within an ulp or two, or an infinity. For guidance only.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self.to_small() {
            Some((n, d)) => n as f64 / d as f64,
            None => self.with_big(|big| big.to_f64().value()),
        }
    }

    /// The greatest double that is not above the value; it may be negative infinity.
    pub fn to_f64_down(&self) -> f64 {
        if let Some((n, d)) = self.to_small()
            && n.abs().max(d) <= EXACT_IN_DOUBLES
        {
            let (n, d) = (n as f64, d as f64);
            let quotient = n / d;
            // The remainder of a rounded division is a double, so the fused product is exact.
            let above = d != 1.0 && quotient.mul_add(d, -n) > 0.0;
            return if above {
                quotient.next_down()
            } else {
                quotient
            };
        }
        // The nearest double is at most one step off, and an exact comparison finds that step.
        let nearest = self.with_big(|big| big.to_f64().value()).min(f64::MAX);
        match Rational::from_f64(nearest) {
            Some(exact) if exact > *self => nearest.next_down(),
            _ => nearest,
        }
    }

    /// The least double that is not below the value; it may be infinity.
    pub fn to_f64_up(&self) -> f64 {
        0.0 - (-self).to_f64_down()
    }
}
