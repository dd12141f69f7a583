//! Enclosures of residues, at one precision.

use super::step::Decided;
use crate::budget::Budget;
use crate::interval::precise::{self, Enclosure};
use crate::term::{Node, Operator, Point, TermId, TermMap, Terms, Value};

/// The work of a sum or a product, and of an elementary function, for each bit of precision.
const ARITHMETIC_WORK: u64 = 2;
const FUNCTION_WORK: u64 = 100;
/// The size in bits of a power's ends at which it is given up as astronomically large or small.
const MAX_POWER_BITS: usize = 1 << 22;

/// `None` marks a residue that is not proved to be defined on the enclosures of its arguments.
#[derive(Default)]
pub(super) struct Enclosures(TermMap<Option<Enclosure>>);

impl Enclosures {
    pub fn of(
        &mut self,
        terms: &Terms,
        point: &Point,
        residue: TermId,
        bits: u32,
        budget: &Budget,
    ) -> Decided<Enclosure> {
        for term in terms.postorder_within(&[residue], |term| !self.0.contains_key(&term)) {
            if !self.0.contains_key(&term) {
                let elementary = matches!(terms[term], Node::Apply(..) | Node::Binary(..));
                budget.spend(
                    u64::from(bits)
                        * if elementary {
                            FUNCTION_WORK
                        } else {
                            ARITHMETIC_WORK
                        },
                )?;
                let enclosure = self.step(terms, point, term, bits);
                self.0.insert(term, enclosure);
            }
        }
        Ok(self.0[&residue].clone())
    }

    fn step(&self, terms: &Terms, point: &Point, term: TermId, bits: u32) -> Option<Enclosure> {
        let of = |term: &TermId| self.0[term].as_ref();
        let enclosure = match &terms[term] {
            Node::Number(value) => return Some(Enclosure::point(value.clone())),
            Node::Variable(_) => {
                let (lower, upper) = match point.values.get(&term)? {
                    Value::Algebraic(value) => value.enclosure(bits as usize),
                    other => other.bounds()?,
                };
                return Some(Enclosure::new(lower, upper));
            }
            Node::Pi => precise::pi(bits),
            Node::Sum(form) => {
                let mut sum = Enclosure::point(form.constant.clone());
                for (term, coefficient) in &form.terms {
                    sum = &sum + &(&Enclosure::point(coefficient.clone()) * of(term)?).round(bits);
                }
                sum
            }
            Node::Product(factors) => {
                let mut product = Enclosure::point(1.into());
                for (factor, exponent) in factors.iter() {
                    let factor = of(factor)?;
                    let size = factor.lower.bits().max(factor.upper.bits());
                    if size.saturating_mul(*exponent as usize) > MAX_POWER_BITS {
                        return None;
                    }
                    product = (&product * &factor.pow(*exponent)).round(bits);
                }
                product
            }
            Node::Apply(function, a) => precise::apply(*function, of(a)?, bits)?,
            Node::Binary(Operator::Divide, a, b) => of(a)? * &of(b)?.recip()?,
            Node::Binary(Operator::Power, a, b) => precise::power(of(a)?, of(b)?, bits)?,
            Node::Binary(Operator::Atan2, a, b) => precise::atan2(of(a)?, of(b)?, bits)?,
            _ => return None,
        };
        Some(enclosure.round(bits))
    }
}
