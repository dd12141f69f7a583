//! The kinds of term. A node is cheap to clone.

use std::fmt;
use std::sync::Arc;

use super::{Function, LinearForm};
use crate::number::Rational;

/// A term in a [`Terms`](super::Terms) arena.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

impl TermId {
    pub const FALSE: TermId = TermId(0);
    pub const TRUE: TermId = TermId(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn from_index(index: usize) -> TermId {
        TermId(index as u32)
    }
}

impl From<bool> for TermId {
    fn from(truth: bool) -> TermId {
        TermId(truth.into())
    }
}

impl fmt::Debug for TermId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "t{}", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

/// The relations of atoms. The other three are their negations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Le,
    Ge,
    Eq,
}

/// The numeric functions of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    /// Real division, by anything but a number other than zero.
    Divide,
    /// A power whose exponent is not a positive integer of moderate size.
    Power,
    /// The angle of the point whose ordinate is the first argument, in (-π, π].
    Atan2,
    Min,
    Max,
    /// The Euclidean quotient, by anything but a number other than zero.
    Div,
    /// The Euclidean remainder, which is never negative; divisors as for `Div`.
    Mod,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Bool(bool),
    Number(Rational),
    Variable(Arc<str>),
    Pi,
    /// Never of a constant or a negation.
    Not(TermId),
    /// Two or more formulas in increasing order. They may be conjunctions themselves.
    And(Arc<[TermId]>),
    Or(Arc<[TermId]>),
    Iff(TermId, TermId),
    /// Of any sort. The condition is not a negation.
    Ite(TermId, TermId, TermId),
    /// An atom: the term on the left, the number on the right.
    Compare(Comparison, TermId, Rational),
    /// It may hold long sums, and partial terms with coefficient zero, which keep their domain;
    /// [`Terms::linear_form`](super::Terms::linear_form) removes both.
    Sum(Arc<LinearForm>),
    /// Factors in increasing order, with positive exponents that add up to two or more. A factor
    /// is only a number or a product when multiplying out would be too large.
    Product(Arc<[(TermId, u32)]>),
    Apply(Function, TermId),
    Abs(TermId),
    Floor(TermId),
    Binary(Operator, TermId, TermId),
}

impl Node {
    #[inline]
    pub fn for_each_child(&self, mut visit: impl FnMut(TermId)) {
        match self {
            Node::Bool(_) | Node::Number(_) | Node::Variable(_) | Node::Pi => {}
            Node::Not(a) | Node::Compare(_, a, _) => visit(*a),
            Node::Apply(_, a) | Node::Abs(a) | Node::Floor(a) => visit(*a),
            Node::Iff(a, b) | Node::Binary(_, a, b) => [*a, *b].into_iter().for_each(visit),
            Node::Ite(c, a, b) => [*c, *a, *b].into_iter().for_each(visit),
            Node::And(parts) | Node::Or(parts) => parts.iter().copied().for_each(visit),
            Node::Sum(form) => form.terms.iter().for_each(|(term, _)| visit(*term)),
            Node::Product(factors) => factors.iter().for_each(|(factor, _)| visit(*factor)),
        }
    }

    /// Whether the node itself is a numeric operation that linear axioms do not define.
    pub fn is_nonlinear(&self) -> bool {
        match self {
            Node::Pi | Node::Product(_) | Node::Apply(..) => true,
            Node::Binary(operator, ..) => !matches!(operator, Operator::Min | Operator::Max),
            _ => false,
        }
    }
}
