//! Sums, products and exact quotients of sparse polynomials.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::{Add, Neg, Sub};

use dashu_base::DivRem;
use rustc_hash::FxHashMap;

use super::{Poly, TERM_WORK};
use crate::budget::{Budget, Stop};
use crate::number::Integer;
use crate::poly::{Monomial, bits, product_work};

/// A product with more pairs of terms than this collects them by hashing, not sorting.
const SORTED_PAIRS: usize = 64;
/// The highest degree of a product. It keeps exponents far from overflow, and the list of
/// coefficients of a higher one would not fit in memory.
const MAX_DEGREE: u32 = 1 << 28;

impl Poly {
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

    /// The product. One of an absurd degree counts as running out of memory.
    pub fn times(&self, other: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        if self.terms.len() > other.terms.len() {
            return other.times(self, budget);
        }
        if self.total_degree().saturating_add(other.total_degree()) > MAX_DEGREE {
            return Err(Stop::Memory);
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
