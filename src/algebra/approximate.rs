//! Polynomials in floating point, with a bound on the error that often settles their sign.

use std::cmp::Ordering;

use crate::poly::{Algebraic, Poly, Var};

/// Products of this many factors within the range below neither overflow nor underflow.
const MAX_DEGREE: u32 = 24;
const RANGE: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
/// Integers below this are computed without error.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// A number as [`Approximate::sign`] needs it: to 2^-50, or not a number if it is out of range.
pub fn approximation(value: &Algebraic) -> f64 {
    let x = value.to_f64();
    if RANGE.contains(&x.abs()) || value.sign().is_eq() {
        x
    } else {
        f64::NAN
    }
}

/// A polynomial laid out for fast evaluation.
pub struct Approximate {
    /// Each coefficient, and the end of its factors.
    terms: Vec<(f64, u32)>,
    /// The variables of all terms, each as often as its exponent says.
    factors: Vec<Var>,
    /// A bound on the error, relative to the sum of the sizes of the terms.
    error: f64,
}

impl Approximate {
    pub fn new(poly: &Poly) -> Approximate {
        let (mut terms, mut factors) = (Vec::with_capacity(poly.terms().len()), Vec::new());
        for (monomial, coefficient) in poly.terms() {
            for &(var, exponent) in monomial.powers() {
                factors.extend(std::iter::repeat_n(var, exponent as usize));
            }
            terms.push((coefficient.to_f64().value(), factors.len() as u32));
        }
        // Each factor brings four epsilons of its own and a rounding, and each sum a rounding.
        let degree = poly.total_degree();
        let epsilons = 6.0 * f64::from(degree) + terms.len() as f64 + 2.0;
        Approximate {
            terms,
            factors,
            error: if degree <= MAX_DEGREE {
                epsilons * f64::EPSILON
            } else {
                f64::NAN
            },
        }
    }

    /// Whether its degree is low enough for the error to be bounded.
    pub fn is_tame(&self) -> bool {
        self.error.is_finite()
    }

    /// Whether it is a multiple of a single variable.
    pub fn is_variable(&self) -> bool {
        self.terms.len() == 1 && self.factors.len() == 1
    }

    /// The work of one evaluation.
    pub fn work(&self) -> u64 {
        2 + (self.terms.len() + self.factors.len()) as u64 / 6
    }

    /// The coefficient and the factors of each term.
    pub fn terms(&self) -> impl Iterator<Item = (f64, &[Var])> {
        let mut start = 0;
        self.terms.iter().map(move |&(coefficient, end)| {
            let factors = &self.factors[start..end as usize];
            start = end as usize;
            (coefficient, factors)
        })
    }

    /// The value, and the sum of the sizes of the terms.
    pub fn value(&self, point: &[f64]) -> (f64, f64) {
        self.terms()
            .fold((0.0, 0.0), |(sum, size), (coefficient, factors)| {
                let term = factors
                    .iter()
                    .fold(coefficient, |product, var| product * point[var.index()]);
                (sum + term, size + term.abs())
            })
    }

    /// The exact sign, if rounding cannot have changed it. `integral` says whether every
    /// coordinate that occurs stands for an integer.
    pub fn sign(&self, point: &[f64], integral: impl FnOnce() -> bool) -> Option<Ordering> {
        let (sum, size) = self.value(point);
        let certain = sum.abs() > self.error * size || (size < EXACT_BELOW && integral());
        sum.partial_cmp(&0.0).filter(|_| certain)
    }
}
