//! Sparse polynomials in many variables with integer coefficients.
//!
//! Terms are non-zero and in descending order of monomial, so equal polynomials are identical.

mod arithmetic;

use std::cmp::Ordering;
use std::fmt;

use super::{Dense, Monomial, Var, bits, common_divisor, product_work, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational, add_like_terms};

/// The work of making, placing and dropping one term.
const TERM_WORK: u64 = 8;

/// A polynomial in any number of variables.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly {
    terms: Vec<(Monomial, Integer)>,
}

impl Poly {
    /// The sum of some terms, in any order.
    pub fn new(mut terms: Vec<(Monomial, Integer)>) -> Poly {
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        add_like_terms(&mut terms);
        terms.retain(|term| !term.1.is_zero());
        Poly { terms }
    }

    /// A polynomial without variables.
    pub fn constant(value: impl Into<Integer>) -> Poly {
        Poly::new(vec![(Monomial::default(), value.into())])
    }

    /// One variable.
    pub fn variable(var: Var) -> Poly {
        Poly::power(var, 1)
    }

    /// A power of one variable.
    pub fn power(var: Var, exponent: u32) -> Poly {
        Poly {
            terms: vec![(Monomial::power(var, exponent), Integer::ONE)],
        }
    }

    /// A positive multiple of `var - value`.
    pub fn vanishing_at(var: Var, value: &Rational) -> Poly {
        &Poly::variable(var).scaled(&value.denominator()) - &Poly::constant(value.numerator())
    }

    /// The polynomial whose coefficient of `var^i` is `coefficients[i]`.
    pub fn from_coefficients(var: Var, coefficients: &[Poly]) -> Poly {
        let mut terms = Vec::new();
        for (exponent, coefficient) in coefficients.iter().enumerate().rev() {
            let power = Monomial::power(var, exponent as u32);
            terms.extend(
                coefficient
                    .terms
                    .iter()
                    .map(|(m, c)| (m.times(&power), c.clone())),
            );
        }
        Poly::new(terms)
    }

    /// A univariate polynomial in the variable given.
    pub fn from_dense(var: Var, dense: &Dense) -> Poly {
        let terms = dense.coefficients().iter().enumerate().rev();
        Poly::new(
            terms
                .map(|(i, c)| (Monomial::power(var, i as u32), c.clone()))
                .collect(),
        )
    }

    /// The dense form of a polynomial that has at most one variable.
    pub fn to_dense(&self) -> Dense {
        debug_assert!(self.variables().len() <= 1);
        let mut coefficients = vec![Integer::ZERO; self.total_degree() as usize + 1];
        for (monomial, coefficient) in &self.terms {
            coefficients[monomial.total_degree() as usize] = coefficient.clone();
        }
        Dense::new(coefficients)
    }

    /// The terms, highest first.
    pub fn terms(&self) -> &[(Monomial, Integer)] {
        &self.terms
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// Whether no variable occurs.
    pub fn is_constant(&self) -> bool {
        self.terms.first().is_none_or(|term| term.0.is_one())
    }

    /// The value where every variable is zero.
    pub fn constant_term(&self) -> Integer {
        self.terms
            .last()
            .filter(|term| term.0.is_one())
            .map_or(Integer::ZERO, |t| t.1.clone())
    }

    /// The sign of the highest term's coefficient.
    pub fn leading_sign(&self) -> Ordering {
        self.terms
            .first()
            .map_or(Ordering::Equal, |term| sign_of(&term.1))
    }

    /// The highest exponent of a variable.
    pub fn degree(&self, var: Var) -> u32 {
        self.terms
            .iter()
            .map(|term| term.0.degree(var))
            .max()
            .unwrap_or(0)
    }

    /// The highest total degree of a term.
    pub fn total_degree(&self) -> u32 {
        self.terms
            .iter()
            .map(|term| term.0.total_degree())
            .max()
            .unwrap_or(0)
    }

    /// The size of the longest coefficient.
    pub fn coefficient_bits(&self) -> usize {
        self.terms
            .iter()
            .map(|term| bits(&term.1))
            .max()
            .unwrap_or(0)
    }

    /// A `b` such that the absolute values of the coefficients sum to at most `2^b`.
    pub(super) fn norm_bits(&self) -> usize {
        self.coefficient_bits() + self.terms.len().next_power_of_two().ilog2() as usize
    }

    /// The work of one pass that builds as many terms as there are here.
    pub fn work(&self) -> u64 {
        TERM_WORK * (self.terms.len() as u64 + 1)
    }

    /// The variables that occur, in ascending order.
    pub fn variables(&self) -> Vec<Var> {
        let powers = self.terms.iter().flat_map(|term| term.0.powers());
        let mut variables: Vec<Var> = powers.map(|power| power.0).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The coefficients of the powers of `var`, from the constant one up to the degree.
    pub fn coefficients(&self, var: Var) -> Vec<Poly> {
        let mut coefficients = vec![Poly::default(); self.degree(var) as usize + 1];
        for (monomial, coefficient) in &self.terms {
            let term = (monomial.without(var), coefficient.clone());
            coefficients[monomial.degree(var) as usize].terms.push(term);
        }
        coefficients
    }

    /// The partial derivative.
    pub fn derivative(&self, var: Var) -> Poly {
        let terms = self
            .terms
            .iter()
            .filter(|term| term.0.degree(var) > 0)
            .map(|(m, c)| {
                (
                    m.map(|other, exponent| exponent - u32::from(other == var)),
                    c * m.degree(var),
                )
            });
        Poly {
            terms: terms.collect(),
        }
    }

    /// The greatest common divisor of the coefficients.
    pub fn content(&self) -> Integer {
        common_divisor(self.terms.iter().rev().map(|term| &term.1))
    }

    /// The multiple with coprime coefficients whose highest term is positive.
    pub fn normalized(mut self) -> Poly {
        let content = self.content();
        let divisor = if self.leading_sign().is_lt() {
            -content
        } else {
            content
        };
        if !divisor.is_one() {
            self.terms.iter_mut().for_each(|term| term.1 /= &divisor);
        }
        self
    }

    /// A positive multiple of what remains when variables are replaced by the values given.
    pub fn specialize<'a>(
        &self,
        value: impl Fn(Var) -> Option<&'a Rational>,
        budget: &Budget,
    ) -> Result<Poly, Stop> {
        let mut terms = Vec::with_capacity(self.terms.len());
        let mut denominator = Rational::ONE;
        for (monomial, coefficient) in &self.terms {
            let mut product = Rational::from(coefficient.clone());
            let rest = monomial.map(|var, exponent| match value(var) {
                Some(value) => {
                    product *= value.pow(exponent);
                    0
                }
                None => exponent,
            });
            budget.spend(2 * TERM_WORK + 8 * product_work(product.bits(), product.bits()))?;
            if !product.is_integer() {
                denominator *= Rational::from((&product * &denominator).denominator());
            }
            terms.push((rest, product));
        }
        Ok(Poly::new(
            terms
                .into_iter()
                .map(|(m, c)| (m, (c * &denominator).numerator()))
                .collect(),
        ))
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.write_str("0");
        }
        for (monomial, coefficient) in &self.terms {
            write!(f, "{coefficient:+}")?;
            for &(Var(var), exponent) in monomial.powers() {
                match exponent {
                    1 => write!(f, "*x{var}")?,
                    _ => write!(f, "*x{var}^{exponent}")?,
                }
            }
        }
        Ok(())
    }
}
