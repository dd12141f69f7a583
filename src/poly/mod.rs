//! Polynomials over the integers, their real roots, and real algebraic numbers.
//!
//! Everything here is exact. A point is a slice of [`Algebraic`] values indexed by [`Var`].

mod algebraic;
mod bracket;
mod dense;
mod factor;
mod field;
mod gcd;
mod interpolate;
mod isolate;
mod lift;
mod monomial;
mod resultant;
mod sign;
mod sparse;
#[cfg(test)]
mod tests;
mod zassenhaus;

pub use algebraic::Algebraic;
pub use dense::Dense;
pub use monomial::{Monomial, Var};
pub use sparse::Poly;

use dashu_base::{BitTest, Gcd, Sign, UnsignedAbs};
use std::cmp::Ordering;

use crate::number::Integer;

/// How an integer compares with zero.
pub fn sign_of(n: &Integer) -> Ordering {
    match n.sign() {
        Sign::Negative => Ordering::Less,
        Sign::Positive if n.is_zero() => Ordering::Equal,
        Sign::Positive => Ordering::Greater,
    }
}

/// The sign of a product.
pub fn sign_product(a: Ordering, b: Ordering) -> Ordering {
    (a as i8 * b as i8).cmp(&0)
}

/// A `b` with `|n| <= 2^b`, at most one more than the least.
fn bits(n: &Integer) -> usize {
    n.bit_len()
}

/// The non-negative greatest common divisor, which is zero when all the numbers are.
fn common_divisor<'a>(numbers: impl IntoIterator<Item = &'a Integer>) -> Integer {
    let mut divisor = Integer::ZERO;
    for n in numbers.into_iter().filter(|n| !n.is_zero()) {
        divisor = if divisor.is_zero() {
            n.unsigned_abs().into()
        } else {
            (&divisor).gcd(n).into()
        };
        if divisor.is_one() {
            break;
        }
    }
    divisor
}

/// The work of multiplying two integers of these sizes in bits.
fn product_work(a: usize, b: usize) -> u64 {
    let (short, long) = (a.min(b) as u64 / 64 + 1, a.max(b) as u64 / 64 + 1);
    // Long operands are multiplied in less than quadratic time.
    let rows = if short > 64 { 8 * short.isqrt() } else { short };
    if long <= 1 { 1 } else { 4 + rows * long / 8 }
}
