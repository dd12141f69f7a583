//! The linear rule: multiples of the hypotheses add up to a false comparison of numbers.
//!
//! Hypotheses over the integers are rounded, so a cut is two such lemmas, one for each side of
//! its split.

use std::collections::hash_map::Entry;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{RuleError, hypothesis};
use crate::number::Rational;
use crate::term::{TermId, TermMap, Terms};

/// A hypothesis in the checker's own numbers.
struct Row {
    coefficients: Vec<(TermId, BigInt)>,
    constant: BigRational,
    strict: bool,
}

/// The hypotheses met so far, by the formula that they negate.
#[derive(Default)]
pub struct Rows(TermMap<Row>);

impl Rows {
    fn get(&mut self, terms: &mut Terms, literal: TermId) -> Result<&Row, RuleError> {
        if let Entry::Vacant(slot) = self.0.entry(literal) {
            let inequality = hypothesis(terms, literal)?;
            let whole = |(term, c): &(TermId, Rational)| (*term, BigRational::from(c).to_integer());
            let row = Row {
                coefficients: inequality.form.terms.iter().map(whole).collect(),
                constant: (&inequality.form.constant).into(),
                strict: inequality.strict,
            };
            slot.insert(row);
        }
        Ok(&self.0[&literal])
    }
}

/// Accepts a sum that comes to `constant > 0` or `constant >= 0`, if that is false.
pub fn contradiction(constant: &impl Signed, strict: bool) -> Result<(), RuleError> {
    let refuted = constant.is_negative() || strict && constant.is_zero();
    refuted.then_some(()).ok_or(RuleError::NoContradiction)
}

pub fn check(
    terms: &mut Terms,
    rows: &mut Rows,
    clause: &[TermId],
    multipliers: &[Rational],
) -> Result<(), RuleError> {
    if clause.len() != multipliers.len() {
        return Err(RuleError::Hypothesis);
    }
    // Over a common denominator, no fraction has to be reduced.
    let multipliers: Vec<BigRational> = multipliers.iter().map(Into::into).collect();
    let common = multipliers
        .iter()
        .fold(BigInt::one(), |common, m| multiple(common, m.denom()));
    let mut sum = TermMap::<BigInt>::default();
    let (mut numerator, mut denominator, mut strict) = (BigInt::zero(), BigInt::one(), false);
    for (&literal, multiplier) in clause
        .iter()
        .zip(&multipliers)
        .filter(|(_, m)| !m.is_zero())
    {
        if multiplier.is_negative() {
            return Err(RuleError::Multiplier);
        }
        let multiplier = multiplier.numer() * (&common / multiplier.denom());
        let row = rows.get(terms, literal)?;
        for (term, coefficient) in &row.coefficients {
            *sum.entry(*term).or_default() += &multiplier * coefficient;
        }
        let wider = multiple(denominator.clone(), row.constant.denom());
        numerator *= &wider / denominator;
        numerator += multiplier * row.constant.numer() * (&wider / row.constant.denom());
        denominator = wider;
        strict |= row.strict;
    }
    if !sum.values().all(Zero::is_zero) {
        return Err(RuleError::Remainder);
    }
    contradiction(&numerator, strict)
}

/// The least common multiple, which is usually `common` already.
fn multiple(common: BigInt, other: &BigInt) -> BigInt {
    if other.is_one() || common.is_multiple_of(other) {
        common
    } else {
        common.lcm(other)
    }
}
