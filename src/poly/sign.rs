//! The exact sign of a polynomial at a point with algebraic coordinates.
//!
//! Intervals of growing precision find any sign but zero. Zero is proved by a gcd when one
//! coordinate is irrational, and otherwise by Liouville's inequality, which says how small a
//! non-zero value can be.

use std::cmp::Ordering;
use std::sync::Arc;

use super::algebraic::Root;
use super::bracket::Bracket;
use super::{Algebraic, Poly, Var, bits, product_work};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// The first precision tried, in bits: a little under what every number has to begin with.
pub(super) const FIRST_PRECISION: usize = 48;

impl Poly {
    /// The sign at a point.
    pub fn sign_at(&self, point: &[Algebraic], budget: &Budget) -> Result<Ordering, Stop> {
        if let Some(value) = self.rational_value_at(point, budget)? {
            return Ok(value.signum().cmp(&0));
        }
        let poly = self.specialize(|var| point[var.index()].as_rational(), budget)?;
        if poly.is_constant() {
            return Ok(poly.leading_sign());
        }
        if let Some(sign) = poly.enclose(point, FIRST_PRECISION, budget)?.sign() {
            return Ok(sign);
        }
        let mut zero_below = None;
        if let [var] = poly.variables()[..] {
            let root = root_at(point, var);
            if root.is_root_of(&root.poly.gcd(&poly.to_dense(), budget)?) {
                return Ok(Ordering::Equal);
            }
        } else {
            zero_below = Some(poly.liouville_bits(point));
        }
        let mut precision = FIRST_PRECISION;
        loop {
            precision *= 2;
            let value = poly.enclose(point, precision, budget)?;
            if let Some(sign) = value.sign() {
                return Ok(sign);
            }
            if zero_below.is_some_and(|bits| value.precision() as f64 > bits) {
                return Ok(Ordering::Equal);
            }
        }
    }

    /// The value at a point, if the coordinates that occur are rational.
    pub fn rational_value_at(
        &self,
        point: &[Algebraic],
        budget: &Budget,
    ) -> Result<Option<Rational>, Stop> {
        let mut sum = Rational::ZERO;
        for (monomial, coefficient) in self.terms() {
            let mut product = Rational::from(coefficient.clone());
            for &(var, exponent) in monomial.powers() {
                let Some(value) = point[var.index()].as_rational() else {
                    return Ok(None);
                };
                product *= value.pow(exponent);
            }
            sum += product;
            budget.spend(6 + 8 * product_work(sum.bits(), sum.bits()))?;
        }
        Ok(Some(sum))
    }

    /// Encloses the value at a point where every coordinate that occurs is irrational.
    pub(super) fn enclose(
        &self,
        point: &[Algebraic],
        precision: usize,
        budget: &Budget,
    ) -> Result<Bracket, Stop> {
        let one = Bracket {
            lower: Integer::ONE << precision,
            upper: Integer::ONE << precision,
            scale: precision,
        };
        let variables = self.variables();
        let mut powers = Vec::with_capacity(variables.len());
        for &var in &variables {
            let base = root_at(point, var)
                .bracket(precision as isize, budget)?
                .rescaled(precision);
            let mut row = vec![one.clone()];
            for exponent in 0..self.degree(var) as usize {
                budget.spend(20 + 2 * product_work(bits(&row[exponent].upper), precision))?;
                row.push(row[exponent].times(&base));
            }
            powers.push(row);
        }
        let mut sum = Bracket {
            lower: Integer::ZERO,
            upper: Integer::ZERO,
            scale: precision,
        };
        for (monomial, coefficient) in self.terms() {
            let factors = monomial.powers().iter().map(|&(var, exponent)| {
                &powers[variables.partition_point(|&other| other < var)][exponent as usize]
            });
            budget.spend(
                (factors.len() as u64 + 1) * (20 + 2 * product_work(precision, precision)),
            )?;
            sum.add_multiple(
                coefficient,
                &factors.fold(one.clone(), |product, factor| product.times(factor)),
            );
        }
        Ok(sum)
    }

    /// A `k` such that the value at an irrational point is zero or at least `2^-k` in size.
    ///
    /// In a field of degree `D`, a non-zero value has `-log |p(a)| <= D log L(p) + D sum N_i
    /// h(a_i)`, for the 1-norm `L`, the degrees `N_i` and the heights `h` (Waldschmidt,
    /// Diophantine Approximation on Linear Algebraic Groups, 3.14). The degree of `a_i` times
    /// its height is at most the logarithm of the 1-norm of any polynomial that has it as a root.
    fn liouville_bits(&self, point: &[Algebraic]) -> f64 {
        let variables = self.variables();
        let roots: Vec<&Arc<Root>> = variables.iter().map(|&var| root_at(point, var)).collect();
        let product: f64 = roots.iter().map(|root| root.poly.degree() as f64).product();
        let degree = product.min(tower_degree(roots.clone()));
        let heights = variables.iter().zip(roots).map(|(&var, root)| {
            let over_this = (product / root.poly.degree() as f64).min(degree / 2.0);
            over_this * f64::from(self.degree(var)) * root.poly.norm_bits() as f64
        });
        // One more bit in a thousand covers the rounding of these few operations.
        (degree * self.norm_bits() as f64 + heights.sum::<f64>()) * 1.001 + 1.0
    }
}

/// A bound on the degree of a field that holds some numbers and all that they were built over.
fn tower_degree(mut pending: Vec<&Arc<Root>>) -> f64 {
    let mut seen: Vec<&Arc<Root>> = Vec::new();
    let mut degree = 1.0;
    while let Some(root) = pending.pop() {
        if seen.iter().any(|other| Arc::ptr_eq(other, root)) {
            continue;
        }
        seen.push(root);
        match root
            .tower
            .get()
            .filter(|tower| tower.1 < root.poly.degree())
        {
            Some((below, relative)) => {
                degree *= *relative as f64;
                pending.extend(below);
            }
            None => degree *= root.poly.degree() as f64,
        }
    }
    degree
}

/// A coordinate that is known to be irrational.
pub(super) fn root_at(point: &[Algebraic], var: Var) -> &Arc<Root> {
    point[var.index()]
        .as_root()
        .expect("rational coordinates were substituted")
}
