//! Numeric terms, built with operators.

use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::Formula;
use super::expression::{Expression, Operation, decimal};
use crate::number::from_big_int;
use crate::term::{Function, Operator, Relation, Sort};

/// A real or integer quantity. It is cheap to clone, and can be used with any solver.
///
/// Variables with the same name are the same variable. Integers, doubles and rationals convert to
/// terms; a double stands for the decimal that it prints as, so `0.1` is exactly one tenth. `/` is
/// always real division.
#[derive(Clone, Debug)]
pub struct Term(pub(super) Expression);

/// Declares methods that each apply one operation to `self` and to their arguments.
macro_rules! operations {
    ($Result:ident: $($(#[$doc:meta])* $name:ident($($other:ident)?) = $operation:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(&self $(, $other: impl Into<Term>)?) -> $Result {
            $Result(Expression::new($operation, [self.0.clone() $(, $other.into().0)?]))
        }
    )*};
}

impl Term {
    /// The real variable with this name.
    pub fn real(name: &str) -> Term {
        Term(Expression::new(
            Operation::Variable(name.into(), Sort::Real),
            [],
        ))
    }

    /// The integer variable with this name.
    pub fn int(name: &str) -> Term {
        Term(Expression::new(
            Operation::Variable(name.into(), Sort::Int),
            [],
        ))
    }

    /// The number π.
    pub fn pi() -> Term {
        Term(Expression::new(Operation::Pi, []))
    }

    /// The name, if this is a variable.
    pub fn name(&self) -> Option<&str> {
        self.0.name()
    }

    operations! { Term:
        /// The sine.
        sin() = Operation::Apply(Function::Sin);
        /// The cosine.
        cos() = Operation::Apply(Function::Cos);
        /// The tangent, which is undefined at its poles.
        tan() = Operation::Apply(Function::Tan);
        /// The inverse sine, defined from -1 to 1.
        asin() = Operation::Apply(Function::Asin);
        /// The inverse cosine, defined from -1 to 1.
        acos() = Operation::Apply(Function::Acos);
        /// The inverse tangent.
        atan() = Operation::Apply(Function::Atan);
        /// The angle of the point `(x, self)`, in (-π, π]. It is undefined at the origin.
        atan2(x) = Operation::Binary(Operator::Atan2);
        /// The hyperbolic sine.
        sinh() = Operation::Apply(Function::Sinh);
        /// The hyperbolic cosine.
        cosh() = Operation::Apply(Function::Cosh);
        /// The hyperbolic tangent.
        tanh() = Operation::Apply(Function::Tanh);
        /// The exponential.
        exp() = Operation::Apply(Function::Exp);
        /// The natural logarithm, defined above zero.
        ln() = Operation::Apply(Function::Ln);
        /// The square root, defined from zero up.
        sqrt() = Operation::Apply(Function::Sqrt);
        /// A power. It is defined for a positive base, for a base of zero with a positive exponent,
        /// and for any other base with an integer exponent; the constant exponent 0 gives 1.
        pow(exponent) = Operation::Power;
        /// The absolute value.
        abs() = Operation::Abs;
        /// The lesser of the two.
        min(other) = Operation::Binary(Operator::Min);
        /// The greater of the two.
        max(other) = Operation::Binary(Operator::Max);
        /// The greatest integer that is not greater.
        floor() = Operation::Floor;
        /// The integer quotient that leaves a remainder that is not negative.
        div_euclid(divisor) = Operation::Binary(Operator::Div);
        /// The remainder that is not negative.
        rem_euclid(divisor) = Operation::Binary(Operator::Mod);
    }

    /// The least integer that is not less.
    #[must_use]
    pub fn ceil(&self) -> Term {
        -(-self).floor()
    }

    operations! { Formula:
        /// `self < other`.
        lt(other) = Operation::Compare(Relation::Lt);
        /// `self <= other`.
        le(other) = Operation::Compare(Relation::Le);
        /// `self == other`.
        eq(other) = Operation::Compare(Relation::Eq);
        /// `self != other`.
        ne(other) = Operation::Compare(Relation::Ne);
        /// `self >= other`.
        ge(other) = Operation::Compare(Relation::Ge);
        /// `self > other`.
        gt(other) = Operation::Compare(Relation::Gt);
    }

    /// `lower <= self <= upper`.
    #[must_use]
    pub fn within(&self, lower: impl Into<Term>, upper: impl Into<Term>) -> Formula {
        self.ge(lower) & self.le(upper)
    }

    fn of(operation: Operation, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term(Expression::new(
            operation,
            arguments.into_iter().map(|term| term.0),
        ))
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

/// Implements `From` for types of number, given the conversion to a rational.
macro_rules! numbers {
    ($($Type:ty)* => |$number:ident| $exact:expr) => {$(
        impl From<$Type> for Term {
            fn from($number: $Type) -> Term {
                Term::of(Operation::Number($exact), [])
            }
        }
    )*};
}

numbers!(i32 i64 i128 u32 u64 usize => |integer| Ok(integer.into()));
numbers!(f64 => |double| decimal(double));
numbers!(BigInt => |integer| Ok(from_big_int(&integer).into()));
numbers!(BigRational => |ratio| Ok((&ratio).into()));

/// Implements an operator with a term, an `i32` or a double on the left, and any term on the right.
macro_rules! arithmetic {
    ($Op:ident $op:ident, |$a:ident, $b:ident| $result:expr) => {
        impl<T: Into<Term>> $Op<T> for Term {
            type Output = Term;
            fn $op(self, right: T) -> Term {
                let ($a, $b): (Term, Term) = (self, right.into());
                $result
            }
        }
        impl<T: Into<Term>> $Op<T> for &Term {
            type Output = Term;
            fn $op(self, right: T) -> Term {
                self.clone().$op(right)
            }
        }
        arithmetic!($Op $op, i32 Term, i32 &Term, f64 Term, f64 &Term);
    };
    ($Op:ident $op:ident, $($Left:ident $Right:ty),*) => {$(
        impl $Op<$Right> for $Left {
            type Output = Term;
            fn $op(self, right: $Right) -> Term {
                Term::from(self).$op(right)
            }
        }
    )*};
}

arithmetic!(Add add, |a, b| Term::of(Operation::Sum, [a, b]));
arithmetic!(Sub sub, |a, b| Term::of(Operation::Sum, [a, b.neg()]));
arithmetic!(Mul mul, |a, b| Term::of(Operation::Product, [a, b]));
arithmetic!(Div div, |a, b| Term::of(Operation::Binary(Operator::Divide), [a, b]));

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term::of(Operation::Negation, [self])
    }
}

impl Neg for &Term {
    type Output = Term;
    fn neg(self) -> Term {
        -self.clone()
    }
}

impl<T: Into<Term>> Sum<T> for Term {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Term {
        Term::of(Operation::Sum, terms.map(Into::into))
    }
}

impl<T: Into<Term>> Product<T> for Term {
    fn product<I: Iterator<Item = T>>(factors: I) -> Term {
        Term::of(Operation::Product, factors.map(Into::into))
    }
}
