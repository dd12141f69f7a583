//! A value that a parser has read, kept out of the term graph while it is only part of a sum.
//!
//! Most of an input is sums of scaled terms. Interning each coefficient, product and partial sum
//! would cost more than all the rest of reading, and leave dead terms behind.

use crate::number::Rational;
use crate::term::{LinearForm, Sort, TermId, Terms};

/// The longest pending sum that is scaled in place. A longer one becomes a term first, so that
/// `a - (b - (c - …))` takes linear time.
const SCALED_IN_PLACE: usize = 16;

#[derive(Clone)]
pub(in crate::formats) struct Operand {
    /// The sort as written: `2.0` is a real, though its term is an integer.
    pub sort: Sort,
    pub(super) shape: Shape,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// Anything but a number.
    Term(TermId),
    Number(Rational),
    Scaled(Rational, TermId),
    Sum(LinearForm),
}

impl Operand {
    pub fn number(value: Rational, sort: Sort) -> Operand {
        Operand {
            sort,
            shape: Shape::Number(value),
        }
    }

    pub fn term(terms: &Terms, term: TermId) -> Operand {
        Operand::with_sort(terms, term, terms.sort(term))
    }

    #[inline]
    pub fn with_sort(terms: &Terms, term: TermId, sort: Sort) -> Operand {
        let number = terms.as_number(term).cloned();
        Operand {
            sort,
            shape: number.map_or(Shape::Term(term), Shape::Number),
        }
    }

    pub fn as_number(&self) -> Option<&Rational> {
        match &self.shape {
            Shape::Number(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub fn into_term(self, terms: &mut Terms) -> TermId {
        match self.shape {
            Shape::Term(term) => term,
            Shape::Number(value) => terms.number(value),
            Shape::Scaled(factor, term) => terms.scale(factor, term),
            Shape::Sum(form) => terms.sum(form),
        }
    }

    /// The same value, in a shape that is cheap to clone.
    pub fn settled(self, terms: &mut Terms) -> Operand {
        match self.shape {
            Shape::Sum(form) => {
                let term = terms.sum(form);
                Operand::with_sort(terms, term, self.sort)
            }
            _ => self,
        }
    }
}

impl Shape {
    /// `sum += self`, in time proportional to the shorter of the two.
    #[inline(always)]
    pub fn add_to(self, sum: &mut LinearForm) {
        match self {
            Shape::Term(term) => sum.terms.push((term, Rational::ONE)),
            Shape::Number(value) => sum.constant += value,
            Shape::Scaled(factor, term) => sum.terms.push((term, factor)),
            Shape::Sum(mut other) => {
                if other.terms.len() > sum.terms.len() {
                    std::mem::swap(&mut other.terms, &mut sum.terms);
                }
                sum.terms.append(&mut other.terms);
                sum.constant += other.constant;
            }
        }
    }

    #[inline]
    pub fn scaled(self, factor: Rational, terms: &mut Terms) -> Shape {
        match self {
            Shape::Term(term) => Shape::Scaled(factor, term),
            Shape::Number(value) => Shape::Number(value * factor),
            Shape::Scaled(own, term) => Shape::Scaled(own * factor, term),
            Shape::Sum(mut form) if form.terms.len() <= SCALED_IN_PLACE => {
                form.scale(&factor);
                Shape::Sum(form)
            }
            Shape::Sum(form) => Shape::Scaled(factor, terms.sum(form)),
        }
    }

    /// The size of the number in it that operations on it make grow.
    #[inline]
    pub fn bits(&self) -> usize {
        match self {
            Shape::Term(_) => 0,
            Shape::Number(value) | Shape::Scaled(value, _) => value.bits(),
            Shape::Sum(form) => {
                let first = form
                    .terms
                    .first()
                    .map_or(0, |(_, coefficient)| coefficient.bits());
                first.max(form.constant.bits())
            }
        }
    }
}
