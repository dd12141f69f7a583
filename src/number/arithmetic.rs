//! The field operations on rationals.
//!
//! Each has three tiers: small integers inline, small fractions in 128 bits with Knuth's early
//! cancellation (The Art of Computer Programming, 4.5.1), and big numbers.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::rational::{Rational, Repr, gcd};

#[inline]
fn add(a: &Rational, b: &Rational) -> Rational {
    match (a.to_i64(), b.to_i64()) {
        (Some(a), Some(b)) => Rational::reduced(i128::from(a) + i128::from(b), 1),
        _ => add_fractions(a, b, 1),
    }
}

#[inline]
fn subtract(a: &Rational, b: &Rational) -> Rational {
    match (a.to_i64(), b.to_i64()) {
        (Some(a), Some(b)) => Rational::reduced(i128::from(a) - i128::from(b), 1),
        _ => add_fractions(a, b, -1),
    }
}

/// `x + sign * y`.
fn add_fractions(x: &Rational, y: &Rational, sign: i64) -> Rational {
    let (Some((a, b)), Some((c, d))) = (x.to_small(), y.to_small()) else {
        if y.is_zero() {
            return x.clone();
        }
        let big = x.with_big(|x| y.with_big(|y| if sign > 0 { x + y } else { x - y }));
        return Rational::from_big(big);
    };
    let wide = |p: i64, q: i64| i128::from(p) * i128::from(q);
    let common = gcd(b as u64, d as u64) as i64;
    if common == 1 {
        return Rational::reduced(wide(a, d) + wide(sign * c, b), wide(b, d) as u128);
    }
    let b = b / common;
    let sum = wide(a, d / common) + wide(sign * c, b);
    // Only a factor of `common` can still cancel. 64-bit division is several times quicker.
    if let Ok(sum) = i64::try_from(sum) {
        let cancel = gcd(sum.unsigned_abs(), common as u64) as i64;
        return Rational::reduced((sum / cancel).into(), wide(b, d / cancel) as u128);
    }
    let cancel = gcd((sum.unsigned_abs() % common as u128) as u64, common as u64) as i64;
    Rational::reduced(sum / i128::from(cancel), wide(b, d / cancel) as u128)
}

#[inline]
fn multiply(a: &Rational, b: &Rational) -> Rational {
    match (a.to_i64(), b.to_i64()) {
        (Some(a), Some(b)) => Rational::reduced(i128::from(a) * i128::from(b), 1),
        _ => multiply_fractions(a, b),
    }
}

fn multiply_fractions(x: &Rational, y: &Rational) -> Rational {
    if x.is_zero() || y.is_one() {
        return x.clone();
    }
    if y.is_zero() || x.is_one() {
        return y.clone();
    }
    let (Some((a, b)), Some((c, d))) = (x.to_small(), y.to_small()) else {
        return Rational::from_big(x.with_big(|x| y.with_big(|y| x * y)));
    };
    let cancel = |n: i64, d: i64| match gcd(n.unsigned_abs(), d as u64) as i64 {
        1 => (i128::from(n), d as u128),
        common => (i128::from(n / common), (d / common) as u128),
    };
    let ((a, d), (c, b)) = (cancel(a, d), cancel(c, b));
    Rational::reduced(a * c, b * d)
}

/// The divisor must not be zero.
fn divide(x: &Rational, y: &Rational) -> Rational {
    match y.0 {
        Repr::Small(..) => multiply(x, &y.recip()),
        Repr::Big(ref y) => Rational::from_big(x.with_big(|x| x / &**y)),
    }
}

impl Rational {
    /// `self += a * b`, the step of every elimination.
    #[inline]
    pub fn add_product(&mut self, a: &Rational, b: &Rational) {
        *self = match (self.to_i64(), a.to_i64(), b.to_i64()) {
            (Some(sum), Some(a), Some(b)) => {
                Rational::reduced(i128::from(sum) + i128::from(a) * i128::from(b), 1)
            }
            _ => add_fractions(self, &multiply_fractions(a, b), 1),
        };
    }
}

/// Implements an operator for every mix of values and references, and its assigning form.
macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, $function:ident) => {
        operator!($Op $op, $Assign $assign, $function, Rational);
        operator!($Op $op, $Assign $assign, $function, &Rational);
    };
    ($Op:ident $op:ident, $Assign:ident $assign:ident, $function:ident, $Right:ty) => {
        impl $Op<$Right> for Rational {
            type Output = Rational;
            #[inline]
            fn $op(self, right: $Right) -> Rational {
                $function(&self, &right)
            }
        }
        impl $Op<$Right> for &Rational {
            type Output = Rational;
            #[inline]
            fn $op(self, right: $Right) -> Rational {
                $function(self, &right)
            }
        }
        impl $Assign<$Right> for Rational {
            #[inline]
            fn $assign(&mut self, right: $Right) {
                *self = $function(self, &right);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, add);
operator!(Sub sub, SubAssign sub_assign, subtract);
operator!(Mul mul, MulAssign mul_assign, multiply);
operator!(Div div, DivAssign div_assign, divide);

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => Rational(Repr::Small(-n, *d)),
            Repr::Big(big) => Rational::from_big(-&**big),
        }
    }
}

impl Neg for Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        -&self
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Rational>>(terms: I) -> Rational {
        terms.fold(Rational::ZERO, Add::add)
    }
}

impl Product for Rational {
    fn product<I: Iterator<Item = Rational>>(factors: I) -> Rational {
        factors.fold(Rational::ONE, Mul::mul)
    }
}
