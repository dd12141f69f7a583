//! The values of terms, and solutions as engines give them.

use super::{TermId, TermMap};
use crate::number::Rational;

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Rational(Rational),
    /// A real number of which only these bounds are known.
    Enclosure {
        lower: Rational,
        upper: Rational,
    },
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
    pub fn rational(values: impl IntoIterator<Item = (TermId, Rational)>) -> Point {
        let values = values
            .into_iter()
            .map(|(term, value)| (term, Value::Rational(value)));
        Point {
            values: values.collect(),
            ..Point::default()
        }
    }
}
