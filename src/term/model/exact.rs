//! Residues that are algebraic numbers, as quotients of polynomials in algebraic leaves.
//!
//! The sign of such a polynomial is far cheaper to find than the polynomial of its value, so only
//! the arguments of roots, and values that are asked for, become numbers of their own.

use std::cmp::Ordering;

use super::step::{Decided, decided};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::poly::{Algebraic, Poly, Var, sign_product};
use crate::term::{Function, Node, Operator, Point, TermId, TermMap, Terms, Value};

/// The greatest numerator or denominator of an exponent that is treated exactly.
const MAX_EXPONENT: u64 = 256;

/// The denominator is not zero at the leaves.
#[derive(Clone)]
struct Fraction {
    numerator: Poly,
    denominator: Poly,
}

impl Fraction {
    fn constant(value: &Rational) -> Fraction {
        Fraction {
            numerator: Poly::constant(value.numerator()),
            denominator: Poly::constant(value.denominator()),
        }
    }

    fn recip(&self) -> Fraction {
        Fraction {
            numerator: self.denominator.clone(),
            denominator: self.numerator.clone(),
        }
    }

    fn plus(&self, other: &Fraction, budget: &Budget) -> Result<Fraction, Stop> {
        let (mut left, mut right) = (self.denominator.clone(), other.denominator.clone());
        if left == right {
            (left, right) = (Poly::constant(1), Poly::constant(1));
        } else if left.is_constant() && right.is_constant() {
            let ratio = Rational::from_parts(left.constant_term(), right.constant_term());
            (left, right) = (
                Poly::constant(ratio.numerator()),
                Poly::constant(ratio.denominator()),
            );
        }
        Ok(Fraction {
            numerator: &self.numerator.times(&right, budget)?
                + &other.numerator.times(&left, budget)?,
            denominator: self.denominator.times(&right, budget)?,
        })
    }

    /// `self * base^exponent`.
    fn times(&self, base: &Fraction, exponent: u32, budget: &Budget) -> Result<Fraction, Stop> {
        let part = |own: &Poly, base: &Poly| own.times(&base.pow(exponent, budget)?, budget);
        Ok(Fraction {
            numerator: part(&self.numerator, &base.numerator)?,
            denominator: part(&self.denominator, &base.denominator)?,
        })
    }
}

#[derive(Default)]
pub(super) struct Fractions {
    leaves: Vec<Algebraic>,
    fractions: TermMap<Fraction>,
}

impl Fractions {
    pub fn sign(
        &mut self,
        terms: &Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Ordering> {
        let fraction = decided!(self.of(terms, point, residue, budget)?);
        let numerator = fraction.numerator.sign_at(&self.leaves, budget)?;
        Ok(Some(sign_product(
            numerator,
            fraction.denominator.sign_at(&self.leaves, budget)?,
        )))
    }

    pub fn value(
        &mut self,
        terms: &Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Algebraic> {
        if let Some(Value::Algebraic(value)) = point.values.get(&residue) {
            return Ok(Some(value.clone()));
        }
        let fraction = decided!(self.of(terms, point, residue, budget)?);
        self.quotient(&fraction, budget)
    }

    fn quotient(&self, fraction: &Fraction, budget: &Budget) -> Decided<Algebraic> {
        let divisor = fraction.denominator.value_at(&self.leaves, budget)?;
        let reciprocal = decided!(divisor.recip(budget)?);
        let dividend = fraction.numerator.value_at(&self.leaves, budget)?;
        dividend.mul(&reciprocal, budget).map(Some)
    }

    fn of(
        &mut self,
        terms: &Terms,
        point: &Point,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Fraction> {
        if terms.is_transcendental(residue) {
            return Ok(None);
        }
        let order = terms.postorder_within(&[residue], |term| !self.fractions.contains_key(&term));
        if order.iter().any(|term| {
            terms.is_variable(*term)
                && matches!(point.values.get(term), Some(Value::Enclosure { .. }))
        }) {
            return Ok(None);
        }
        for term in order {
            if !self.fractions.contains_key(&term) {
                let fraction = decided!(self.step(terms, point, term, budget)?);
                self.fractions.insert(term, fraction);
            }
        }
        Ok(Some(self.fractions[&residue].clone()))
    }

    fn step(
        &mut self,
        terms: &Terms,
        point: &Point,
        term: TermId,
        budget: &Budget,
    ) -> Decided<Fraction> {
        let of = |term: &TermId| &self.fractions[term];
        Ok(Some(match &terms[term] {
            Node::Number(value) => Fraction::constant(value),
            Node::Variable(_) => match point.values.get(&term) {
                Some(Value::Algebraic(value)) => self.leaf(value.clone()),
                _ => return Ok(None),
            },
            Node::Sum(form) => form.terms.iter().try_fold(
                Fraction::constant(&form.constant),
                |sum, (term, c)| {
                    sum.plus(&Fraction::constant(c).times(of(term), 1, budget)?, budget)
                },
            )?,
            Node::Product(factors) => factors.iter().try_fold(
                Fraction::constant(&Rational::ONE),
                |product, (factor, n)| product.times(of(factor), *n, budget),
            )?,
            Node::Binary(Operator::Divide, a, b) => of(a).times(&of(b).recip(), 1, budget)?,
            Node::Apply(Function::Sqrt, a) => return self.power(*a, &Rational::new(1, 2), budget),
            Node::Binary(Operator::Power, a, b) => {
                return self.power(*a, decided!(terms.as_number(*b)), budget);
            }
            _ => return Ok(None),
        }))
    }

    fn power(&mut self, base: TermId, exponent: &Rational, budget: &Budget) -> Decided<Fraction> {
        let moderate = |(p, q): &(i64, i64)| p.unsigned_abs().max(*q as u64) <= MAX_EXPONENT;
        let (numerator, degree) = decided!(exponent.to_small().filter(moderate));
        let mut root = self.fractions[&base].clone();
        if degree > 1 {
            let radicand = decided!(self.quotient(&root, budget)?);
            root = self.leaf(decided!(radicand.nth_root(degree as u32, budget)?));
        }
        if numerator < 0 {
            root = root.recip();
        }
        Fraction::constant(&Rational::ONE)
            .times(&root, numerator.unsigned_abs() as u32, budget)
            .map(Some)
    }

    fn leaf(&mut self, value: Algebraic) -> Fraction {
        let index = self
            .leaves
            .iter()
            .position(|leaf| *leaf == value)
            .unwrap_or_else(|| {
                self.leaves.push(value);
                self.leaves.len() - 1
            });
        Fraction {
            numerator: Poly::variable(Var(index as u32)),
            denominator: Poly::constant(1),
        }
    }
}
