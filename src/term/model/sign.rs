//! The sign of a residue: by enclosures where it is not zero, and by algebra where it is.

use std::cmp::Ordering;

use super::enclose::Enclosures;
use super::exact::Fractions;
use super::step::{Decided, decided};
use crate::budget::{Budget, Stop};
use crate::interval::precise::Enclosure;
use crate::number::Rational;
use crate::term::{LinearForm, Node, Point, TermId, TermMap, Terms, Value};

/// The precisions tried, in bits. The last bounds the time lost on a zero that cannot be proved.
const PRECISIONS: [u32; 4] = [64, 160, 512, 2048];
/// The work for the polynomials of all algebraic values, and for each after that. Beyond it, an
/// enclosure has to do.
const POLYNOMIALS_WORK: u64 = 10_000_000;
const POLYNOMIAL_WORK: u64 = 20_000;
/// The size in bits of the rationals that an argument is tested against.
const SIMPLE_BITS: usize = 12;

/// What has been worked out about residues at one point.
#[derive(Default)]
pub(super) struct Signs {
    enclosures: [Enclosures; PRECISIONS.len()],
    fractions: Fractions,
    /// Residues proved to vanish, not yet in `echelon`.
    zeros: Vec<TermId>,
    /// Expanded sums that vanish, each scaled to have 1 on its last monomial, which is its key.
    echelon: TermMap<LinearForm>,
    expansions: TermMap<TermId>,
    spent_on_polynomials: u64,
}

impl Signs {
    pub fn add_zero(&mut self, residue: TermId) {
        self.zeros.push(residue);
    }

    pub fn sign(
        &mut self,
        terms: &mut Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Ordering> {
        if let Some(value) = terms.as_number(residue) {
            return Ok(Some(value.cmp(&Rational::ZERO)));
        }
        for level in 0..PRECISIONS.len() {
            let mut sign = self
                .enclose(terms, point, residue, level, budget)?
                .and_then(|e| e.sign());
            if sign.is_none() && level == 0 {
                sign = self.exact_sign(terms, point, residue, budget)?;
            }
            if sign.is_some() {
                return Ok(sign);
            }
        }
        Ok(None)
    }

    pub fn floor(
        &mut self,
        terms: &mut Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Rational> {
        for level in 0..PRECISIONS.len() {
            let range = self.enclose(terms, point, residue, level, budget)?;
            let Some(range) = range.filter(|range| &range.upper - &range.lower < Rational::ONE)
            else {
                continue;
            };
            let candidate = range.upper.floor();
            let excess = terms.shift(residue, -&candidate);
            let below = decided!(self.sign(terms, point, excess, budget)?).is_lt();
            return Ok(Some(if below {
                candidate - Rational::ONE
            } else {
                candidate
            }));
        }
        Ok(None)
    }

    /// The residue as a number, if it is proved to be a simple one. An enclosure of an argument at
    /// the edge of a domain, or at a special point, would tell nothing.
    pub fn snap(
        &mut self,
        terms: &mut Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Result<TermId, Stop> {
        let Some(range) = self.enclose(terms, point, residue, 0, budget)? else {
            return Ok(residue);
        };
        let simplest = Rational::simplest_between(&range.lower, &range.upper);
        if simplest.bits() > SIMPLE_BITS {
            return Ok(residue);
        }
        let excess = terms.shift(residue, -&simplest);
        let equal = self.exact_sign(terms, point, excess, budget)? == Some(Ordering::Equal);
        Ok(if equal {
            terms.number(simplest)
        } else {
            residue
        })
    }

    pub fn value(
        &mut self,
        terms: &mut Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Value> {
        let allowance = POLYNOMIALS_WORK.saturating_sub(self.spent_on_polynomials);
        let slice = budget.slice(POLYNOMIAL_WORK + allowance);
        let exact = self.fractions.value(terms, point, residue, &slice);
        self.spent_on_polynomials += slice.spent();
        match exact {
            Ok(Some(exact)) => return Ok(Some(exact.into())),
            Ok(None) | Err(Stop::Work) => {}
            Err(stop) => return Err(stop),
        }
        let mut best = None;
        for level in 0..PRECISIONS.len() {
            let range = self.enclose(terms, point, residue, level, budget)?;
            best = range
                .map(|Enclosure { lower, upper }| Value::Enclosure { lower, upper })
                .or(best);
            if best.as_ref().is_some_and(Value::is_tight) {
                break;
            }
        }
        Ok(best)
    }

    fn enclose(
        &mut self,
        terms: &Terms,
        point: &Point,
        residue: TermId,
        level: usize,
        budget: &Budget,
    ) -> Decided<Enclosure> {
        self.enclosures[level].of(terms, point, residue, PRECISIONS[level], budget)
    }

    fn exact_sign(
        &mut self,
        terms: &mut Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Ordering> {
        if let Some(sign) = self.fractions.sign(terms, point, residue, budget)? {
            return Ok(Some(sign));
        }
        while let Some(zero) = self.zeros.pop() {
            let mut row = self.remainder(terms, zero, budget)?;
            if let Some((last, coefficient)) = row.terms.last().cloned() {
                row.scale(&coefficient.recip());
                self.echelon.insert(last, row);
            }
        }
        let mut candidates = vec![residue];
        let form = terms.linear_form(residue);
        if let ([(only, _)], true) = (&form.terms[..], form.constant.is_zero())
            && let Node::Product(factors) = &terms[*only]
        {
            candidates.extend(factors.iter().map(|(factor, _)| *factor));
        }
        for candidate in candidates {
            if self.remainder(terms, candidate, budget)? == LinearForm::default() {
                return Ok(Some(Ordering::Equal));
            }
        }
        Ok(None)
    }

    /// The expansion of a residue, less the vanishing sums that cancel its last monomials.
    fn remainder(
        &mut self,
        terms: &mut Terms,
        residue: TermId,
        budget: &Budget,
    ) -> Result<LinearForm, Stop> {
        let expansion = terms.expand(residue, &mut self.expansions);
        let mut form = terms.linear_form(expansion);
        while let Some((last, coefficient)) = form.terms.last().cloned()
            && let Some(row) = self.echelon.get(&last)
        {
            // A row that is half done would be lost, so this only counts the work.
            let _ = budget.spend(10 * form.terms.len() as u64);
            form.add_scaled(&-coefficient, row);
            form.collect_like_terms();
            form.terms.retain(|(_, c)| !c.is_zero());
        }
        Ok(form)
    }
}
