//! Roots of a polynomial in one variable when the others take algebraic values.
//!
//! Resultants with the coordinates' own polynomials give candidates, among which are the roots
//! that belong to the conjugates. Each candidate is then tested at the point itself.

use std::sync::Arc;

use super::sign::{FIRST_PRECISION, root_at};
use super::{Algebraic, Dense, Poly, Var};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

impl Poly {
    /// The distinct real roots in `var`, ascending, when the other variables take their values
    /// from `point`. It is `None` if the polynomial vanishes there for every value of `var`.
    pub fn roots_at(
        &self,
        var: Var,
        point: &[Algebraic],
        budget: &Budget,
    ) -> Result<Option<Vec<Algebraic>>, Stop> {
        let rational = |other: Var| {
            if other == var {
                None
            } else {
                point[other.index()].as_rational()
            }
        };
        let poly = self.specialize(rational, budget)?;
        if poly.variables().iter().all(|&other| other == var) {
            return (!poly.is_zero())
                .then(|| poly.to_dense().real_roots(budget))
                .transpose();
        }
        let mut coefficients = poly.coefficients(var);
        while let Some(lead) = coefficients.last()
            && lead.sign_at(point, budget)?.is_eq()
        {
            coefficients.pop();
        }
        if coefficients.len() <= 1 {
            return Ok(coefficients.first().map(|_| Vec::new()));
        }
        let poly = Poly::from_coefficients(var, &coefficients);
        let mut norm = poly.norm(var, point, budget)?;
        if norm.degree() == 0 {
            norm = norm_with_named_lead(coefficients, var, point, budget)?;
        }
        let mut candidates = Vec::new();
        for factor in norm.square_free(budget)?.split(budget)? {
            candidates.extend(factor.real_roots(budget)?);
        }
        candidates.sort();
        poly.true_roots(var, &candidates, point, budget).map(Some)
    }

    /// The value at a point.
    pub fn value_at(&self, point: &[Algebraic], budget: &Budget) -> Result<Algebraic, Stop> {
        if let Some(value) = self.rational_value_at(point, budget)? {
            return Ok(value.into());
        }
        let value = Var::new(point.len());
        let roots = (&Poly::variable(value) - self).roots_at(value, point, budget)?;
        Ok(roots
            .and_then(|mut roots| roots.pop())
            .expect("a monic linear polynomial has a root"))
    }

    /// The product of the polynomial over all conjugates of the coordinates other than `var`.
    fn norm(&self, var: Var, point: &[Algebraic], budget: &Budget) -> Result<Dense, Stop> {
        let mut others = self.variables();
        others.retain(|&other| other != var);
        others.sort_by_key(|other| point[other.index()].degree());
        let mut norm = self.clone();
        for other in others {
            if norm.degree(other) > 0 {
                let defining = Poly::from_dense(other, &root_at(point, other).poly);
                norm = norm.resultant(&defining, other, budget)?.normalized();
            }
        }
        Ok(norm.to_dense())
    }

    /// Picks the roots from an ascending list that includes them all.
    fn true_roots(
        &self,
        var: Var,
        candidates: &[Algebraic],
        point: &[Algebraic],
        budget: &Budget,
    ) -> Result<Vec<Algebraic>, Stop> {
        let mut others = self.variables();
        others.retain(|&other| other != var);
        let below: Vec<_> = others
            .iter()
            .map(|&other| Arc::clone(root_at(point, other)))
            .collect();
        let mut point = point.to_vec();
        point.resize(point.len().max(var.index() + 1), Algebraic::ZERO);
        let mut roots = Vec::new();
        for (index, candidate) in candidates.iter().enumerate() {
            let mut sign_at = |x: Algebraic| {
                point[var.index()] = x;
                self.sign_at(&point, budget)
            };
            // A change of sign is far cheaper to show than a zero.
            let (lower, upper) = separate(candidates, index);
            if sign_at(lower.into())? != sign_at(upper.into())?
                || sign_at(candidate.clone())?.is_eq()
            {
                if let Some(root) = candidate.as_root() {
                    root.tower
                        .get_or_init(|| (below.clone(), self.degree(var) as usize));
                }
                roots.push(candidate.clone());
            }
        }
        Ok(roots)
    }
}

/// Two rationals that have one member of an ascending list strictly between them, and no other
/// between or at them.
fn separate(numbers: &[Algebraic], index: usize) -> (Rational, Rational) {
    let mut bits = FIRST_PRECISION / 4;
    loop {
        let (lower, upper) = numbers[index].enclosure(bits);
        let margin = Rational::power_of_two(-(bits as i64));
        let (lower, upper) = (lower - &margin, upper + &margin);
        if numbers[..index]
            .last()
            .is_none_or(|before| *before < lower.clone().into())
            && numbers
                .get(index + 1)
                .is_none_or(|after| *after > upper.clone().into())
        {
            return (lower, upper);
        }
        bits *= 2;
    }
}

/// A norm for when some conjugate of the point makes every coefficient vanish. The non-zero
/// value of the leading one becomes a coordinate of its own, and no conjugate of that is zero.
fn norm_with_named_lead(
    mut coefficients: Vec<Poly>,
    var: Var,
    point: &[Algebraic],
    budget: &Budget,
) -> Result<Dense, Stop> {
    let value = coefficients
        .pop()
        .unwrap_or_default()
        .value_at(point, budget)?;
    let mut point = point.to_vec();
    point.resize(point.len().max(var.index() + 1), Algebraic::ZERO);
    match value.as_rational() {
        Some(value) => {
            let denominator: Integer = value.denominator();
            coefficients
                .iter_mut()
                .for_each(|c| *c = c.scaled(&denominator));
            coefficients.push(Poly::constant(value.numerator()));
        }
        None => coefficients.push(Poly::variable(Var::new(point.len()))),
    }
    point.push(value);
    Poly::from_coefficients(var, &coefficients).norm(var, &point, budget)
}
