//! The value of one node, from those of its operands.

use std::cmp::Ordering;

use super::{Evaluated, Model};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::arithmetic::fold_power;
use crate::term::{Node, Operator, Relation, TermId, TermMap, Terms};

/// `None` is a value that does not exist or cannot be decided.
pub(super) type Decided<T> = Result<Option<T>, Stop>;

/// Like `?` for the `Option` in a [`Decided`].
macro_rules! decided {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}
pub(super) use decided;

impl Model {
    pub(super) fn step(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        budget: &Budget,
    ) -> Result<Evaluated, Stop> {
        if let Some(value) = self.rational_step(terms, term) {
            return Ok(value);
        }
        Ok(self
            .symbolic_step(terms, term, budget)?
            .unwrap_or(Evaluated::Nothing))
    }

    /// The cases that need no new terms: connectives, and arithmetic on rationals.
    fn rational_step(&self, terms: &Terms, term: TermId) -> Option<Evaluated> {
        let number = |term: &TermId| match &self.evaluated[term] {
            Evaluated::Number(value) => Some(value),
            _ => None,
        };
        let truth = match &terms[term] {
            Node::Bool(truth) => Some(*truth),
            Node::Not(a) => self.truth(*a).map(|truth| !truth),
            Node::And(parts) => self.junction(parts, false),
            Node::Or(parts) => self.junction(parts, true),
            Node::Iff(a, b) => self.truth(*a).zip(self.truth(*b)).map(|(a, b)| a == b),
            Node::Compare(comparison, a, bound) => {
                Some(Relation::from(*comparison).admits(number(a)?.cmp(bound)))
            }
            Node::Ite(condition, a, b) => {
                let taken = self
                    .truth(*condition)
                    .map(|truth| if truth { a } else { b });
                return Some(
                    taken.map_or(Evaluated::Nothing, |taken| self.evaluated[taken].clone()),
                );
            }
            Node::Variable(_) => return Some(self.variable(terms, term)),
            Node::Number(value) => return Some(Evaluated::Number(value.clone())),
            Node::Sum(form) => {
                let mut sum = form.constant.clone();
                for (term, coefficient) in &form.terms {
                    sum.add_product(coefficient, number(term)?);
                }
                return Some(Evaluated::Number(sum));
            }
            Node::Product(factors) => {
                let multiply = |product, (factor, n): &(TermId, u32)| {
                    fold_power(&product, number(factor)?, *n)
                };
                return factors
                    .iter()
                    .try_fold(Rational::ONE, multiply)
                    .map(Evaluated::Number);
            }
            _ => return None,
        };
        Some(truth.map_or(Evaluated::Nothing, Evaluated::Truth))
    }

    fn junction(&self, parts: &[TermId], decisive: bool) -> Option<bool> {
        let mut result = Some(!decisive);
        for &part in parts {
            match self.truth(part) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    fn symbolic_step(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        budget: &Budget,
    ) -> Decided<Evaluated> {
        let node = terms[term].clone();
        let mut children = Vec::new();
        node.for_each_child(|child| children.push(child));
        let mut residues = TermMap::default();
        for child in children {
            residues.insert(child, decided!(self.evaluated[&child].to_term(terms)));
        }
        let residue = match node {
            Node::Compare(comparison, a, bound) => {
                let difference = terms.shift(residues[&a], -bound);
                let sign = decided!(self.sign(terms, difference, budget)?);
                return Ok(Some(Evaluated::Truth(
                    Relation::from(comparison).admits(sign),
                )));
            }
            Node::Abs(a) => {
                let negated = terms.neg(residues[&a]);
                self.extreme(terms, Operator::Max, residues[&a], negated, budget)?
            }
            Node::Binary(operator @ (Operator::Min | Operator::Max), a, b) => {
                self.extreme(terms, operator, residues[&a], residues[&b], budget)?
            }
            Node::Floor(a) => self.floor(terms, residues[&a], budget)?,
            Node::Apply(..) | Node::Binary(..) => {
                for residue in residues.values_mut() {
                    *residue = self.signs.snap(terms, &self.point, *residue, budget)?;
                }
                let application = terms.rebuild(term, |child| residues[&child]);
                return self.application(terms, application, budget);
            }
            _ => Some(terms.rebuild(term, |child| residues[&child])),
        };
        Ok(residue.map(|residue| Evaluated::of(terms, residue)))
    }

    pub(super) fn sign(
        &mut self,
        terms: &mut Terms,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<Ordering> {
        self.signs.sign(terms, &self.point, residue, budget)
    }

    fn extreme(
        &mut self,
        terms: &mut Terms,
        which: Operator,
        a: TermId,
        b: TermId,
        budget: &Budget,
    ) -> Decided<TermId> {
        let difference = terms.sub(a, b);
        let order = decided!(self.sign(terms, difference, budget)?);
        Ok(Some(if order.is_lt() == (which == Operator::Min) {
            a
        } else {
            b
        }))
    }

    pub(super) fn floor(
        &mut self,
        terms: &mut Terms,
        residue: TermId,
        budget: &Budget,
    ) -> Decided<TermId> {
        let floor = decided!(self.signs.floor(terms, &self.point, residue, budget)?);
        Ok(Some(terms.number(floor)))
    }
}
