//! The values of terms under a full assignment.
//!
//! Formulas are evaluated from the values of the columns and of the Boolean variables, so their
//! truth agrees with those even where the encoding left a literal free.

use super::Encoder;
use crate::number::Rational;
use crate::term::{LinearForm, Node, Relation, TermId, TermMap, Terms, Value};

#[derive(Debug, Default)]
pub(crate) struct Model {
    /// By column.
    values: Vec<Rational>,
    truths: TermMap<bool>,
}

/// How far the evaluation of a formula has come.
enum Progress {
    Done(bool),
    Waits(TermId),
}

impl Model {
    /// Takes the values that the theory has now.
    pub fn refresh(&mut self, encoder: &Encoder) {
        self.values.clear();
        self.values.extend(encoder.linear.values());
        self.truths.clear();
    }

    /// The value of a term that is not a sum. A variable that no formula holds is zero.
    fn column_value(&self, encoder: &Encoder, terms: &Terms, term: TermId) -> Option<Rational> {
        let value = encoder
            .known(term)
            .column
            .and_then(|column| self.values.get(column.index()));
        value
            .cloned()
            .or_else(|| terms.is_variable(term).then_some(Rational::ZERO))
    }

    pub fn value(&self, encoder: &Encoder, terms: &Terms, term: TermId) -> Option<Rational> {
        let add_up = |form: &LinearForm| {
            form.terms
                .iter()
                .try_fold(form.constant.clone(), |mut sum, (term, factor)| {
                    let flat = !matches!(terms[*term], Node::Sum(_));
                    sum.add_product(
                        factor,
                        &self.column_value(encoder, terms, *term).filter(|_| flat)?,
                    );
                    Some(sum)
                })
        };
        match &terms[term] {
            Node::Number(value) => Some(value.clone()),
            Node::Sum(form) => add_up(form).or_else(|| add_up(&terms.linear_form(term))),
            _ => self.column_value(encoder, terms, term),
        }
    }

    /// The values of the Boolean variables, and of the columns that are not sums.
    pub fn assignment(
        &self,
        encoder: &Encoder,
        terms: &Terms,
    ) -> impl Iterator<Item = (TermId, Value)> {
        let numbers = encoder
            .column_terms
            .iter()
            .zip(&self.values)
            .filter(|(term, _)| !matches!(terms[**term], Node::Sum(_)));
        let booleans = encoder
            .booleans
            .iter()
            .map(|&variable| (variable, Value::Bool(encoder.is_set(variable))));
        numbers
            .map(|(term, value)| (*term, Value::Rational(value.clone())))
            .chain(booleans)
    }

    pub fn truth(&mut self, encoder: &Encoder, terms: &Terms, formula: TermId) -> Option<bool> {
        if let Some(&truth) = self.truths.get(&formula) {
            return Some(truth);
        }
        let mut stack: smallvec::SmallVec<[(TermId, usize); 16]> =
            smallvec::smallvec![(formula, 0)];
        while let Some((formula, next)) = stack.last_mut() {
            match self.advance(encoder, terms, *formula, next)? {
                Progress::Waits(part) => stack.push((part, 0)),
                Progress::Done(truth) => {
                    self.truths.insert(*formula, truth);
                    stack.pop();
                }
            }
        }
        self.truths.get(&formula).copied()
    }

    /// Evaluates as far as the known subformulas allow. The parts before `next` decide nothing.
    fn advance(
        &self,
        encoder: &Encoder,
        terms: &Terms,
        formula: TermId,
        next: &mut usize,
    ) -> Option<Progress> {
        let known = |part: TermId| self.truths.get(&part).copied().ok_or(part);
        let mut junction = |parts: &[TermId], decisive: bool| {
            while let Some(&part) = parts.get(*next) {
                if known(part)? == decisive {
                    return Ok(decisive);
                }
                *next += 1;
            }
            Ok(!decisive)
        };
        let truth =
            match &terms[formula] {
                Node::Bool(truth) => Ok(*truth),
                Node::Not(inner) => known(*inner).map(|truth| !truth),
                Node::And(parts) => junction(parts, false),
                Node::Or(parts) => junction(parts, true),
                Node::Iff(a, b) => known(*a).and_then(|a| Ok(a == known(*b)?)),
                Node::Ite(condition, a, b) => {
                    known(*condition).and_then(|taken| known(if taken { *a } else { *b }))
                }
                Node::Compare(comparison, term, limit) => Ok(Relation::from(*comparison)
                    .admits(self.value(encoder, terms, *term)?.cmp(limit))),
                _ => Ok(encoder.is_set(formula)),
            };
        Some(truth.map_or_else(Progress::Waits, Progress::Done))
    }
}

impl Encoder {
    /// The value of a Boolean variable. One that no formula holds is false.
    fn is_set(&self, variable: TermId) -> bool {
        self.known(variable)
            .literal
            .and_then(|literal| self.sat.value(literal))
            == Some(true)
    }
}
