//! The polynomial rule: products of hypotheses and squares add up to a false comparison.
//!
//! This is a Positivstellensatz certificate. It covers the lemmas on signs, monotonicity, tangent
//! planes and McCormick's envelopes. Whatever is not a sum or a product counts as a variable.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::farkas::contradiction;
use super::{RuleError, hypothesis};
use crate::certificate::Summand;
use crate::term::{LinearForm, Node, TermId, TermMap, Terms};

/// Limits on one multiplication, so that a short step cannot take long to check.
const MAX_PAIRS: usize = 1 << 18;
const MAX_DEGREE: usize = 256;
const MAX_BITS: u64 = 1 << 18;

/// Variables in increasing order, each as often as its exponent says.
pub type Monomial = Vec<TermId>;

/// The coefficients that are not zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(pub BTreeMap<Monomial, BigRational>);

impl Polynomial {
    pub fn constant(value: BigRational) -> Polynomial {
        let mut constant = Polynomial::default();
        constant.add_term(Vec::new(), value);
        constant
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: BigRational) {
        let sum = match self.0.remove(&monomial) {
            Some(earlier) => earlier + coefficient,
            None => coefficient,
        };
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn add_multiple(&mut self, factor: &BigRational, other: &Polynomial) {
        for (monomial, coefficient) in &other.0 {
            self.add_term(monomial.clone(), times(factor, coefficient));
        }
    }

    pub fn multiply(&self, other: &Polynomial) -> Result<Polynomial, RuleError> {
        if self.0.len() * other.0.len() > MAX_PAIRS {
            return Err(RuleError::TooLarge);
        }
        let mut product = Polynomial::default();
        for ((left, a), (right, b)) in self
            .0
            .iter()
            .flat_map(|a| other.0.iter().map(move |b| (a, b)))
        {
            let (mut monomial, coefficient) = ([&left[..], right].concat(), times(a, b));
            if monomial.len() > MAX_DEGREE
                || coefficient.numer().bits() + coefficient.denom().bits() > MAX_BITS
            {
                return Err(RuleError::TooLarge);
            }
            monomial.sort_unstable();
            product.add_term(monomial, coefficient);
        }
        Ok(product)
    }

    /// Multiplies out a linear form over any numeric terms.
    pub fn expand(terms: &Terms, form: &LinearForm) -> Result<Polynomial, RuleError> {
        let combine = |form: &LinearForm, expanded: &TermMap<Polynomial>| {
            let mut sum = Polynomial::constant((&form.constant).into());
            form.terms
                .iter()
                .for_each(|(term, c)| sum.add_multiple(&c.into(), &expanded[term]));
            sum
        };
        let roots: Vec<TermId> = form.terms.iter().map(|part| part.0).collect();
        let open = |term| matches!(terms[term], Node::Sum(_) | Node::Product(_));
        let mut expanded = TermMap::default();
        for term in terms.postorder_within(&roots, open) {
            let polynomial = match &terms[term] {
                Node::Number(value) => Polynomial::constant(value.into()),
                Node::Sum(form) => combine(form, &expanded),
                Node::Product(factors) if factors.iter().any(|f| f.1 as usize > MAX_DEGREE) => {
                    return Err(RuleError::TooLarge);
                }
                Node::Product(factors) => {
                    let mut each = factors
                        .iter()
                        .flat_map(|(f, n)| (0..*n).map(|_| &expanded[f]));
                    each.try_fold(Polynomial::constant(BigRational::one()), |p, f| {
                        p.multiply(f)
                    })?
                }
                _ => Polynomial([(vec![term], BigRational::one())].into()),
            };
            expanded.insert(term, polynomial);
        }
        Ok(combine(form, &expanded))
    }
}

/// A product that spares the reduction of the fraction where it can.
fn times(a: &BigRational, b: &BigRational) -> BigRational {
    match (a.is_integer(), b.is_integer()) {
        (true, true) => BigRational::from_integer(a.numer() * b.numer()),
        _ if a.is_one() => b.clone(),
        _ if b.is_one() => a.clone(),
        _ => a * b,
    }
}

pub fn check(terms: &mut Terms, clause: &[TermId], summands: &[Summand]) -> Result<(), RuleError> {
    let mut expanded = vec![None; clause.len()];
    let (mut sum, mut strict) = (Polynomial::default(), false);
    for summand in summands {
        let multiplier = BigRational::from(&summand.multiplier);
        if multiplier.is_negative() {
            return Err(RuleError::Multiplier);
        }
        let root = terms.linear_form(summand.square);
        let mut positive =
            multiplier.is_positive() && root.terms.is_empty() && !root.constant.is_zero();
        let root = Polynomial::expand(terms, &root)?;
        let mut product = root.multiply(&root)?;
        for &index in &summand.hypotheses {
            let (factor, strict) = match expanded.get_mut(index).ok_or(RuleError::Hypothesis)? {
                Some(known) => known,
                unknown => {
                    let factor = hypothesis(terms, clause[index])?;
                    unknown.insert((Polynomial::expand(terms, &factor.form)?, factor.strict))
                }
            };
            product = product.multiply(factor)?;
            positive &= *strict;
        }
        sum.add_multiple(&multiplier, &product);
        strict |= positive;
    }
    let constant = sum.0.remove(&Vec::new()).unwrap_or_default();
    if !sum.0.is_empty() {
        return Err(RuleError::Remainder);
    }
    contradiction(&constant, strict)
}
