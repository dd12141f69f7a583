//! Formulas, built with operators.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::Term;
use super::expression::{Expression, Operation};
use crate::term::Sort;

/// A statement that is true or false. It is cheap to clone, and can be used with any solver.
///
/// `&`, `|`, `^` and `!` are and, or, exclusive or and not.
#[derive(Clone, Debug)]
pub struct Formula(pub(super) Expression);

impl Formula {
    /// The Boolean variable with this name.
    pub fn variable(name: &str) -> Formula {
        Formula(Expression::new(
            Operation::Variable(name.into(), Sort::Bool),
            [],
        ))
    }

    /// The name, if this is a variable.
    pub fn name(&self) -> Option<&str> {
        self.0.name()
    }

    /// The conjunction, which is true if there are no parts.
    pub fn all(parts: impl IntoIterator<Item = impl Into<Formula>>) -> Formula {
        Formula::of(Operation::And, parts.into_iter().map(Into::into))
    }

    /// The disjunction, which is false if there are no parts.
    pub fn any(parts: impl IntoIterator<Item = impl Into<Formula>>) -> Formula {
        Formula::of(Operation::Or, parts.into_iter().map(Into::into))
    }

    /// If this holds, so does `conclusion`.
    #[must_use]
    pub fn implies(&self, conclusion: impl Into<Formula>) -> Formula {
        !self | conclusion
    }

    /// Both hold, or neither.
    #[must_use]
    pub fn iff(&self, other: impl Into<Formula>) -> Formula {
        Formula::of(Operation::Iff, [self.clone(), other.into()])
    }

    /// The number that is `then` if this holds, and `otherwise` if not.
    #[must_use]
    pub fn select(&self, then: impl Into<Term>, otherwise: impl Into<Term>) -> Term {
        Term(Expression::new(
            Operation::Ite,
            [self.0.clone(), then.into().0, otherwise.into().0],
        ))
    }

    fn of(operation: Operation, parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula(Expression::new(
            operation,
            parts.into_iter().map(|part| part.0),
        ))
    }
}

impl From<bool> for Formula {
    fn from(truth: bool) -> Formula {
        Formula::of(if truth { Operation::And } else { Operation::Or }, [])
    }
}

impl From<&Formula> for Formula {
    fn from(formula: &Formula) -> Formula {
        formula.clone()
    }
}

/// Implements the connectives on a formula or on a reference to one.
macro_rules! connectives {
    ($($Left:ty),*) => {$(
        impl<T: Into<Formula>> BitAnd<T> for $Left {
            type Output = Formula;
            fn bitand(self, right: T) -> Formula {
                Formula::of(Operation::And, [Formula::from(self), right.into()])
            }
        }
        impl<T: Into<Formula>> BitOr<T> for $Left {
            type Output = Formula;
            fn bitor(self, right: T) -> Formula {
                Formula::of(Operation::Or, [Formula::from(self), right.into()])
            }
        }
        impl<T: Into<Formula>> BitXor<T> for $Left {
            type Output = Formula;
            fn bitxor(self, right: T) -> Formula {
                self.iff(right).not()
            }
        }
        impl Not for $Left {
            type Output = Formula;
            fn not(self) -> Formula {
                Formula::of(Operation::Not, [Formula::from(self)])
            }
        }
    )*};
}

connectives!(Formula, &Formula);
