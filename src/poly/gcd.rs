//! Greatest common divisors in many variables, up to a constant factor.
//!
//! Images modulo a prime prove the usual case, that there is none. Dense cases are then read
//! from the digits of an integer gcd, and the rest follow the subresultant sequence.

use super::field::{Field, trimmed};
use super::resultant::Subresultants;
use super::{Dense, Monomial, Poly, Var, common_divisor};
use crate::budget::{Budget, Stop};
use crate::number::Integer;

/// The longest integers, in bits, that the digit method may make. Its cost is their square.
const MAX_PACKED_BITS: usize = 1 << 20;
/// Bases that the digit method tries for each variable.
const DIGIT_ATTEMPTS: usize = 2;

impl Poly {
    /// The normalized greatest common divisor.
    pub fn gcd(&self, other: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        if self.is_zero() || self == other {
            return Ok(other.clone().normalized());
        }
        if other.is_zero() {
            return Ok(self.clone().normalized());
        }
        budget.spend(self.work() + other.work())?;
        if self.terms().len() == 1 || other.terms().len() == 1 {
            let monomial = self.monomial_content().gcd(&other.monomial_content());
            return Ok(Poly::new(vec![(monomial, Integer::ONE)]));
        }
        let (mine, theirs) = (self.variables(), other.variables());
        if let Some(&var) = mine.iter().find(|var| theirs.binary_search(var).is_err()) {
            return gcd_of_all(other.clone(), self.coefficients(var), budget);
        }
        if mine.len() < theirs.len() {
            return other.gcd(self, budget);
        }
        if let [var] = mine[..] {
            return Ok(Poly::from_dense(
                var,
                &self.to_dense().gcd(&other.to_dense(), budget)?,
            ));
        }
        self.gcd_in_same_variables(other, &mine, budget)
    }

    fn gcd_in_same_variables(
        &self,
        other: &Poly,
        variables: &[Var],
        budget: &Budget,
    ) -> Result<Poly, Stop> {
        let lowest = variables
            .iter()
            .min_by_key(|&&var| self.degree(var).min(other.degree(var)));
        let var = *lowest.expect("polynomials with several terms have a variable");
        if self.surely_coprime_in(other, var, budget)? {
            let coefficients = [self.coefficients(var), other.coefficients(var)].concat();
            return gcd_of_all(Poly::default(), coefficients, budget);
        }
        let width = self.coefficient_bits().max(other.coefficient_bits()) + 16;
        let digits = variables
            .iter()
            .map(|&var| self.degree(var).max(other.degree(var)) as usize + 1);
        if digits.fold(width, usize::saturating_mul) <= MAX_PACKED_BITS
            && let Some(divisor) = gcd_by_digits(self, other, variables, budget)?
        {
            return Ok(divisor.normalized());
        }
        let (p, q) = if self.degree(var) >= other.degree(var) {
            (self, other)
        } else {
            (other, self)
        };
        let content = p
            .content_in(var, budget)?
            .gcd(&q.content_in(var, budget)?, budget)?;
        let sequence = Subresultants::run(p, q, var, budget)?;
        if !sequence.last.is_empty() {
            return Ok(content);
        }
        let multiple = Poly::from_coefficients(var, &sequence.previous);
        let primitive = multiple.cofactor(&multiple.content_in(var, budget)?, budget)?;
        Ok(primitive.times(&content, budget)?.normalized())
    }

    /// The normalized greatest common divisor of the coefficients of the powers of `var`.
    pub(super) fn content_in(&self, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        budget.spend(self.work())?;
        gcd_of_all(Poly::default(), self.coefficients(var), budget)
    }

    /// The greatest monomial that divides every term.
    pub(super) fn monomial_content(&self) -> Monomial {
        let mut monomials = self.terms().iter().rev().map(|term| &term.0);
        let first = monomials.next().cloned().unwrap_or_default();
        monomials.fold(first, |common, monomial| common.gcd(monomial))
    }

    /// Whether an image shows that no common factor has `var` in it. A common factor would
    /// divide both images, and keep its degree if `self` does.
    pub(super) fn surely_coprime_in(
        &self,
        other: &Poly,
        var: Var,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let field = Field::nth(0);
        let (mine, theirs) = (self.image(var, field), other.image(var, field));
        budget.spend(self.work() + other.work() + (mine.len() * theirs.len()) as u64)?;
        Ok(mine.len() > self.degree(var) as usize && field.gcd(mine, theirs).len() == 1)
    }

    /// The polynomial in `var` that is left when the others take fixed, arbitrary residues.
    fn image(&self, var: Var, field: Field) -> Vec<u64> {
        let mut image = vec![0; self.degree(var) as usize + 1];
        for (monomial, coefficient) in self.terms() {
            let mut value = field.reduce(coefficient);
            for &(other, exponent) in monomial.powers().iter().filter(|power| power.0 != var) {
                let point = fastrand::Rng::with_seed(other.0.into()).u64(..field.prime);
                value = field.mul(value, field.pow(point, exponent.into()));
            }
            let sum = &mut image[monomial.degree(var) as usize];
            *sum = field.add(*sum, value);
        }
        trimmed(image)
    }
}

/// The greatest common divisor of `first` and all of `others`.
fn gcd_of_all(first: Poly, mut others: Vec<Poly>, budget: &Budget) -> Result<Poly, Stop> {
    others.sort_by_key(|poly| poly.terms().len());
    let mut divisor = first;
    for poly in others {
        divisor = divisor.gcd(&poly, budget)?;
        if divisor.is_constant() && !divisor.is_zero() {
            break;
        }
    }
    Ok(divisor)
}

/// The gcd with its integer content, found as in [`Dense::gcd`] for one variable after another.
fn gcd_by_digits(
    p: &Poly,
    q: &Poly,
    variables: &[Var],
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let words = (p.coefficient_bits().max(q.coefficient_bits()) / 64) as u64;
    budget.spend(p.work() + q.work() + words.saturating_mul(words))?;
    if p.is_zero() || q.is_zero() {
        return Ok(None);
    }
    let Some((&var, rest)) = variables.split_first() else {
        return Ok(Some(Poly::constant(common_divisor(&[
            p.constant_term(),
            q.constant_term(),
        ]))));
    };
    let content = common_divisor(&[p.content(), q.content()]);
    let (p, q) = (p.clone().normalized(), q.clone().normalized());
    let mut width = p.coefficient_bits().min(q.coefficient_bits()) + 8;
    for _ in 0..DIGIT_ATTEMPTS {
        let [a, b] = [&p, &q].map(|poly| {
            let terms = poly.terms().iter();
            Poly::new(
                terms
                    .map(|(m, c)| (m.without(var), c << (width * m.degree(var) as usize)))
                    .collect(),
            )
        });
        let Some(packed) = gcd_by_digits(&a, &b, rest, budget)? else {
            return Ok(None);
        };
        let mut terms = Vec::new();
        for (monomial, value) in packed.terms() {
            let digits = Poly::from_dense(var, &Dense::from_digits(value.clone(), width));
            terms.extend_from_slice(digits.times_term(monomial, &Integer::ONE).terms());
        }
        let candidate = Poly::new(terms).normalized();
        if p.divide(&candidate, budget)?.is_some() && q.divide(&candidate, budget)?.is_some() {
            return Ok(Some(candidate.scaled(&content)));
        }
        width += width / 2;
    }
    Ok(None)
}
