//! Values, models and bounds, in the ecosystem's number types.

use std::fmt;
use std::ops::Index;

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use crate::number::{Rational, Rounding, to_big_int};
use crate::solver::Reason;
use crate::term::{self, TermId, Terms};

/// The digits after the point with which the ends of an enclosure are shown.
const PLACES: usize = 15;

/// The value of a variable or a term.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An exact number. That of an integer variable is an integer.
    Rational(BigRational),
    /// A number between two bounds.
    Enclosure(Enclosure),
}

/// Bounds on a real number. In a model they are no further apart than 1e-9, relative or absolute.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Enclosure {
    /// The number is at least this.
    pub lower: BigRational,
    /// The number is at most this.
    pub upper: BigRational,
    /// For an algebraic number, a polynomial of which it is a root: its coefficients, the constant
    /// first.
    pub polynomial: Option<Vec<BigInt>>,
}

impl Value {
    pub(crate) fn new(value: term::Value) -> Value {
        let ((lower, upper), polynomial) = match value {
            term::Value::Bool(truth) => return Value::Bool(truth),
            term::Value::Rational(number) => return Value::Rational((&number).into()),
            term::Value::Enclosure { lower, upper } => ((lower, upper), None),
            term::Value::Algebraic(number) => {
                let coefficients = number.definition().0.iter().map(to_big_int).collect();
                (number.enclosure(4 * PLACES), Some(coefficients))
            }
        };
        Value::Enclosure(Enclosure {
            lower: (&lower).into(),
            upper: (&upper).into(),
            polynomial,
        })
    }

    /// The truth value, unless this is a number.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Value::Bool(truth) => Some(*truth),
            _ => None,
        }
    }

    /// The number, if it is exact.
    pub fn as_rational(&self) -> Option<&BigRational> {
        match self {
            Value::Rational(number) => Some(number),
            _ => None,
        }
    }

    /// A double next to the number, or to the middle of its enclosure; 1 or 0 for a truth value.
    pub fn to_f64(&self) -> f64 {
        let double = |number: &BigRational| Rational::from(number).to_f64();
        match self {
            Value::Bool(truth) => f64::from(*truth),
            Value::Rational(number) => double(number),
            Value::Enclosure(range) => double(&range.lower).midpoint(double(&range.upper)),
        }
    }
}

/// `true`, `25/4`, or an enclosure as two decimals in brackets.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Rational(number) => write!(f, "{number}"),
            Value::Enclosure(range) => {
                let lower = Rational::from(&range.lower).to_decimal(PLACES, Rounding::Down);
                let upper = Rational::from(&range.upper).to_decimal(PLACES, Rounding::Up);
                write!(f, "[{lower}, {upper}]")
            }
        }
    }
}

/// The values of variables, by name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    entries: Vec<(String, Value)>,
    positions: FxHashMap<String, usize>,
}

impl Model {
    pub(crate) fn new(
        terms: &Terms,
        values: impl IntoIterator<Item = (TermId, term::Value)>,
    ) -> Model {
        let entry = |(variable, value)| {
            (
                terms.name(variable).unwrap_or_default().to_owned(),
                Value::new(value),
            )
        };
        let entries: Vec<(String, Value)> = values.into_iter().map(entry).collect();
        let positions = entries
            .iter()
            .map(|(name, _)| name.clone())
            .zip(0..)
            .collect();
        Model { entries, positions }
    }

    /// The value of the variable with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.positions
            .get(name)
            .map(|&position| &self.entries[position].1)
    }

    /// Each name with its value, in the order in which the solver met the variables.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.entries
            .iter()
            .map(|(name, value)| (name.as_str(), value))
    }
}

/// Like [`Model::get`], but panics on an unknown name, as a map does.
impl Index<&str> for Model {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.get(name)
            .unwrap_or_else(|| panic!("the model has no variable `{name}`"))
    }
}

/// A line `name = value` for each variable.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter()
            .try_for_each(|(name, value)| writeln!(f, "{name} = {value}"))
    }
}

/// What is proved of the best value of an objective.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// The best value is at least this, if there is such a bound.
    pub lower: Option<BigRational>,
    /// The best value is at most this, if there is such a bound.
    pub upper: Option<BigRational>,
    /// Solutions come arbitrarily close to the best value, but none has it.
    pub unattained: bool,
}

/// The solutions of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Roots {
    /// Each is proved to exist and to differ from the others.
    pub solutions: Vec<Model>,
    /// Boxes that hold any other solutions; if there are none, the list of solutions is complete.
    /// An end of `±f64::MAX` stands for infinity, and an open Boolean is enclosed by 0 and 1.
    pub undecided: Vec<Model>,
    /// The limit that ended the search, if one did.
    pub reason: Option<Reason>,
}
