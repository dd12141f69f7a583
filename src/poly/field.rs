//! Arithmetic modulo primes just below 2^62, on numbers and on univariate polynomials.
//!
//! Residues are in Montgomery form. A polynomial is a vector of them, the constant one first,
//! with no zero at the high end.

use std::sync::{Mutex, PoisonError};

use dashu_base::Sign;

use super::Dense;
use crate::number::Integer;

/// Every prime used exceeds two to this power.
pub const PRIME_BITS: usize = 61;
/// Bases that make the Miller-Rabin test exact below 2^64 (Sinclair, 2011).
const WITNESSES: [u64; 7] = [2, 325, 9375, 28178, 450_775, 9_780_504, 1_795_265_022];

/// The integers modulo a prime.
#[derive(Clone, Copy)]
pub struct Field {
    pub prime: u64,
    pub one: u64,
    /// The inverse of the prime modulo 2^64.
    inverse: u64,
    /// 2^128 modulo the prime.
    radix_squared: u64,
}

impl Field {
    fn new(prime: u64) -> Field {
        let newton = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(x)));
        let one = (1u128 << 64) % u128::from(prime);
        let radix_squared = (one * one % u128::from(prime)) as u64;
        Field {
            prime,
            one: one as u64,
            inverse: (0..5).fold(prime, newton),
            radix_squared,
        }
    }

    /// The field of the `n`th prime, counting down from 2^62.
    pub fn nth(n: usize) -> Field {
        static FOUND: Mutex<Vec<Field>> = Mutex::new(Vec::new());
        let mut found = FOUND.lock().unwrap_or_else(PoisonError::into_inner);
        let mut candidate = found.last().map_or((1 << 62) + 1, |field| field.prime);
        while found.len() <= n {
            candidate -= 2;
            if [3, 5, 7, 11, 13, 17, 19, 23]
                .iter()
                .all(|&p| !candidate.is_multiple_of(p))
            {
                found.extend(Some(Field::new(candidate)).filter(Field::is_prime));
            }
        }
        found[n]
    }

    fn is_prime(&self) -> bool {
        let twos = (self.prime - 1).trailing_zeros();
        WITNESSES.iter().all(|&base| {
            let first = self.pow(self.residue(base), (self.prime - 1) >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.mul(x, x)));
            first == self.one || squares.take(twos as usize).any(|x| x == self.neg(self.one))
        })
    }

    /// The residue of a word.
    pub fn residue(&self, word: u64) -> u64 {
        self.mul(word, self.radix_squared)
    }

    /// The residue of an integer.
    pub fn reduce(&self, n: &Integer) -> u64 {
        let (sign, words) = n.as_sign_words();
        let step = |sum, &word| self.add(self.mul(sum, self.radix_squared), self.residue(word));
        let magnitude = words.iter().rfold(0, step);
        if sign == Sign::Negative {
            self.neg(magnitude)
        } else {
            magnitude
        }
    }

    /// The integer of least magnitude that has this residue.
    pub fn balanced(&self, a: u64) -> i64 {
        let plain = self.mul(a, 1) as i64;
        if plain > (self.prime / 2) as i64 {
            plain - self.prime as i64
        } else {
            plain
        }
    }

    pub fn add(&self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    pub fn sub(&self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime))
    }

    pub fn neg(&self, a: u64) -> u64 {
        self.sub(0, a)
    }

    pub fn mul(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple =
            u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        self.sub((product >> 64) as u64, (multiple >> 64) as u64)
    }

    pub fn pow(&self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rfold(self.one, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 {
                self.mul(square, base)
            } else {
                square
            }
        })
    }

    pub fn invert(&self, a: u64) -> u64 {
        self.pow(a, self.prime - 2)
    }

    /// A polynomial modulo the prime.
    pub fn image(&self, poly: &Dense) -> Vec<u64> {
        trimmed(poly.coefficients().iter().map(|c| self.reduce(c)).collect())
    }

    /// The multiple of a non-zero polynomial whose highest coefficient is one.
    pub fn monic(&self, mut a: Vec<u64>) -> Vec<u64> {
        let scale = self.invert(a[a.len() - 1]);
        a.iter_mut().for_each(|c| *c = self.mul(*c, scale));
        a
    }

    /// The difference of two polynomials.
    pub fn difference(&self, mut a: Vec<u64>, b: &[u64]) -> Vec<u64> {
        a.resize(a.len().max(b.len()), 0);
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = self.sub(*a, b));
        trimmed(a)
    }

    /// Adds `factor * b` to the coefficients of `a`, which must be at least as many.
    pub fn add_multiple(&self, a: &mut [u64], factor: u64, b: &[u64]) {
        a.iter_mut()
            .zip(b)
            .for_each(|(a, &b)| *a = self.add(*a, self.mul(factor, b)));
    }

    /// The product of two polynomials.
    pub fn product(&self, a: &[u64], b: &[u64]) -> Vec<u64> {
        let mut product = vec![0; a.len() + b.len()];
        for (i, &factor) in a.iter().enumerate() {
            self.add_multiple(&mut product[i..], factor, b);
        }
        trimmed(product)
    }

    /// The quotient and the remainder by a monic polynomial.
    pub fn divide(&self, mut a: Vec<u64>, monic: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let degree = monic.len() - 1;
        for top in (degree..a.len()).rev() {
            let digit = self.neg(a[top]);
            self.add_multiple(&mut a[top - degree..top], digit, monic);
        }
        let quotient = a.split_off(degree.min(a.len()));
        (quotient, trimmed(a))
    }

    /// Replaces `a` by its remainder by `b`, without an inversion. The result is too large by a
    /// power of the highest coefficient of `b`, and the exponent is returned.
    fn pseudo_reduce(&self, a: &mut Vec<u64>, b: &[u64]) -> u64 {
        let (lead, tail) = (b[b.len() - 1], &b[..b.len() - 1]);
        let mut steps = 0;
        while a.len() >= b.len() {
            if let Some(top) = a.pop().filter(|&top| top != 0) {
                a.iter_mut().for_each(|c| *c = self.mul(*c, lead));
                let shift = a.len() - tail.len();
                self.add_multiple(&mut a[shift..], self.neg(top), tail);
                steps += 1;
            }
        }
        while a.pop_if(|c| *c == 0).is_some() {}
        steps
    }

    /// Some multiple of the greatest common divisor of two polynomials.
    pub fn gcd(&self, mut a: Vec<u64>, mut b: Vec<u64>) -> Vec<u64> {
        while !b.is_empty() {
            self.pseudo_reduce(&mut a, &b);
            std::mem::swap(&mut a, &mut b);
        }
        a
    }

    /// The determinant of the Sylvester matrix of two lists of coefficients, as a numerator and
    /// a denominator. The lists may end in zeros, and are overwritten.
    pub fn resultant(&self, a: &mut Vec<u64>, b: &mut Vec<u64>) -> (u64, u64) {
        let (mut numerator, mut denominator) = (self.one, self.one);
        let (mut a, mut b) = (a, b);
        if b[b.len() - 1] == 0 {
            if a[a.len() - 1] == 0 {
                return (0, self.one);
            }
            if a.len() % 2 == 0 && b.len() % 2 == 0 {
                numerator = self.neg(numerator);
            }
            std::mem::swap(&mut a, &mut b);
        }
        // With r = a mod b: res(a, b) = (-1)^(mn) lead(b)^(m - deg r) res(b, r).
        loop {
            let (m, n) = (a.len() as u64 - 1, b.len() as u64 - 1);
            let lead = b[b.len() - 1];
            if n == 0 {
                return (self.mul(numerator, self.pow(lead, m)), denominator);
            }
            let steps = self.pseudo_reduce(a, b);
            if a.is_empty() {
                return (0, self.one);
            }
            numerator = self.mul(numerator, self.pow(lead, m + 1 - a.len() as u64));
            denominator = self.mul(denominator, self.pow(lead, steps * n));
            if m * n % 2 == 1 {
                numerator = self.neg(numerator);
            }
            std::mem::swap(&mut a, &mut b);
        }
    }
}

/// Drops the zeros at the high end.
pub fn trimmed(mut coefficients: Vec<u64>) -> Vec<u64> {
    while coefficients.pop_if(|c| *c == 0).is_some() {}
    coefficients
}
