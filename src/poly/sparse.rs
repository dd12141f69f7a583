//! Sparse polynomials in many variables with integer coefficients.
//!
//! Terms are non-zero and in descending order of monomial, so equal polynomials are identical.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::ops::{Add, Neg, Sub};

use dashu_base::DivRem;
use rustc_hash::FxHashMap;

use super::{Dense, Monomial, Var, bits, common_divisor, product_work, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// The work of making, placing and dropping one term.
const TERM_WORK: u64 = 8;
/// A product with more pairs of terms than this collects them by hashing, not sorting.
const SORTED_PAIRS: usize = 64;

/// A polynomial in any number of variables.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly {
    terms: Vec<(Monomial, Integer)>,
}

impl Poly {
    /// The sum of some terms, in any order.
    pub fn new(mut terms: Vec<(Monomial, Integer)>) -> Poly {
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += &next.1;
            }
            same
        });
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

    /// The product with an integer.
    pub fn scaled(&self, factor: &Integer) -> Poly {
        self.times_term(&Monomial::default(), factor)
    }

    /// The product with a single term.
    pub fn times_term(&self, monomial: &Monomial, factor: &Integer) -> Poly {
        if factor.is_zero() {
            return Poly::default();
        }
        Poly {
            terms: self
                .terms
                .iter()
                .map(|(m, c)| (m.times(monomial), c * factor))
                .collect(),
        }
    }

    /// The product.
    pub fn times(&self, other: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        if self.terms.len() > other.terms.len() {
            return other.times(self, budget);
        }
        let pair_work = TERM_WORK + product_work(self.coefficient_bits(), other.coefficient_bits());
        let row = |(monomial, factor): &(Monomial, Integer)| {
            budget.spend(pair_work * other.terms.len() as u64)?;
            Ok(other.times_term(monomial, factor))
        };
        if let [term] = self.terms.as_slice() {
            return row(term);
        }
        if self.terms.len() * other.terms.len() <= SORTED_PAIRS {
            let mut terms = Vec::with_capacity(self.terms.len() * other.terms.len());
            for term in &self.terms {
                terms.extend(row(term)?.terms);
            }
            return Ok(Poly::new(terms));
        }
        let mut sums: FxHashMap<Monomial, Integer> = FxHashMap::default();
        for term in &self.terms {
            for (monomial, coefficient) in row(term)?.terms {
                *sums.entry(monomial).or_default() += coefficient;
            }
        }
        Ok(Poly::new(sums.into_iter().collect()))
    }

    /// A power.
    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Poly, Stop> {
        (0..exponent).try_fold(Poly::constant(1), |power, _| power.times(self, budget))
    }

    /// The quotient, if it is a polynomial with integer coefficients.
    pub fn divide(&self, divisor: &Poly, budget: &Budget) -> Result<Option<Poly>, Stop> {
        let Some((lead, tail)) = divisor.terms.split_first() else {
            return Ok(None);
        };
        let divide_term = |monomial: &Monomial, coefficient: &Integer| {
            let monomial = monomial.divide(&lead.0)?;
            let (quotient, remainder) = coefficient.div_rem(&lead.1);
            remainder.is_zero().then_some((monomial, quotient))
        };
        budget.spend(self.work())?;
        if tail.is_empty() {
            let terms = self.terms.iter().map(|(m, c)| divide_term(m, c));
            return Ok(terms.collect::<Option<_>>().map(|terms| Poly { terms }));
        }
        let divisor_bits = divisor.coefficient_bits();
        let mut rest: BTreeMap<Monomial, Integer> = self.terms.iter().cloned().collect();
        let mut terms = Vec::new();
        while let Some((monomial, coefficient)) = rest.pop_last() {
            let Some(term) = divide_term(&monomial, &coefficient) else {
                return Ok(None);
            };
            let pair_work = 2 * TERM_WORK + product_work(bits(&term.1), divisor_bits);
            budget.spend(pair_work * divisor.terms.len() as u64)?;
            for (m, c) in tail {
                let product = c * &term.1;
                match rest.entry(m.times(&term.0)) {
                    Entry::Vacant(place) => _ = place.insert(-product),
                    Entry::Occupied(place) if *place.get() == product => _ = place.remove(),
                    Entry::Occupied(mut place) => *place.get_mut() -= product,
                }
            }
            terms.push(term);
        }
        Ok(Some(Poly { terms }))
    }

    /// The quotient by a polynomial that is known to be a factor.
    pub fn cofactor(&self, factor: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        Ok(self
            .divide(factor, budget)?
            .expect("a factor leaves no remainder"))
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

    /// Merges two lists of terms, passing the coefficients of `other` through `signed`.
    fn merge(&self, other: &Poly, signed: impl Fn(&Integer) -> Integer) -> Poly {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut left = self.terms.iter().peekable();
        for (monomial, coefficient) in &other.terms {
            while let Some(term) = left.next_if(|term| term.0 > *monomial) {
                terms.push(term.clone());
            }
            let mut sum = signed(coefficient);
            if let Some(term) = left.next_if(|term| term.0 == *monomial) {
                sum += &term.1;
            }
            if !sum.is_zero() {
                terms.push((monomial.clone(), sum));
            }
        }
        terms.extend(left.cloned());
        Poly { terms }
    }
}

impl Add for &Poly {
    type Output = Poly;

    fn add(self, other: &Poly) -> Poly {
        self.merge(other, Integer::clone)
    }
}

impl Sub for &Poly {
    type Output = Poly;

    fn sub(self, other: &Poly) -> Poly {
        self.merge(other, |coefficient| -coefficient)
    }
}

impl Neg for Poly {
    type Output = Poly;

    fn neg(mut self) -> Poly {
        self.terms
            .iter_mut()
            .for_each(|term| term.1 = -std::mem::take(&mut term.1));
        self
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
