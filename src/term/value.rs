//! The values of terms, and solutions as engines give them.

use super::{TermId, TermMap};
use crate::number::Rational;
use crate::poly::Algebraic;

/// The bits to which an algebraic number is enclosed for its bounds.
const BOUND_BITS: usize = 64;
/// An enclosure in a model is narrower than one part in this, which leaves room to round its ends
/// outward and stay within the promised 1e-9.
const TIGHTNESS: i64 = 2_000_000_000;

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Rational(Rational),
    /// Never a rational one.
    Algebraic(Algebraic),
    /// A real number of which only these bounds are known.
    Enclosure {
        lower: Rational,
        upper: Rational,
    },
}

impl Value {
    /// Rationals below and above a number.
    pub fn bounds(&self) -> Option<(Rational, Rational)> {
        match self {
            Value::Bool(_) => None,
            Value::Rational(value) => Some((value.clone(), value.clone())),
            Value::Algebraic(value) => Some(value.enclosure(BOUND_BITS)),
            Value::Enclosure { lower, upper } => Some((lower.clone(), upper.clone())),
        }
    }

    /// Whether the value is known well enough to stand in a model.
    pub fn is_tight(&self) -> bool {
        match self {
            Value::Enclosure { lower, upper } => {
                (upper - lower) * Rational::from(TIGHTNESS) <= lower.abs().max(Rational::ONE)
            }
            _ => true,
        }
    }
}

impl From<Algebraic> for Value {
    fn from(value: Algebraic) -> Value {
        match value.as_rational() {
            Some(rational) => Value::Rational(rational.clone()),
            None => Value::Algebraic(value),
        }
    }
}

/// A claimed solution. The solver checks it against the input before anyone sees it.
///
/// A variable that it does not mention is zero or false.
#[derive(Clone, Debug, Default)]
pub struct Point {
    /// The values of variables. An application has one too if it was treated as an unknown: that
    /// is its value if it is undefined at the point.
    pub values: TermMap<Value>,
    /// Unknowns that equal a term. A term may hold other defined unknowns, without cycles; the
    /// order does not matter.
    pub definitions: Vec<(TermId, TermId)>,
    /// Terms that are proved to vanish together for some choice of values in the enclosures. That
    /// choice is the solution.
    pub zeros: Vec<TermId>,
}

impl Point {
    /// The point with these exact values.
    #[cfg(test)]
    pub fn rational(values: impl IntoIterator<Item = (TermId, Rational)>) -> Point {
        let values = values
            .into_iter()
            .map(|(term, value)| (term, Value::Rational(value)));
        Point {
            values: values.collect(),
            ..Point::default()
        }
    }

    /// Adds the solution of a problem in other variables.
    pub fn absorb(&mut self, other: Point) {
        self.values.extend(other.values);
        self.definitions.extend(other.definitions);
        self.zeros.extend(other.zeros);
    }
}
