//! Mathematical programs: the rows and columns that LP, MPS and OPB files have in common.
//!
//! These formats say that a column is an integer only after they have used it, so a file is first
//! gathered as a [`Program`] and then turned into terms.

mod lower;
pub(super) mod lp;
pub(super) mod mps;
pub(super) mod opb;
mod polynomial;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

pub(super) use self::polynomial::{Literal, Polynomial};
use super::error::{Fault, Parsed};
use super::literal;
use crate::number::Rational;
use crate::term::Sense;

/// From this size on, a limit written with an exponent is these formats' way to say infinity.
const INFINITE: f64 = 1e20;

/// An index into [`Program::columns`].
pub(super) type ColumnId = usize;

pub(super) struct Column<'a> {
    pub name: Cow<'a, str>,
    /// Where its bounds were last set, else where it first occurs.
    pub offset: usize,
    pub integer: bool,
    pub range: Range,
    /// It may also be zero, whatever its range.
    pub semicontinuous: bool,
    /// It was made up in reading or writing, and is no part of a model.
    pub auxiliary: bool,
}

/// A closed range; `None` is an infinite end.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Range {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

#[derive(Default)]
pub(super) struct Row<'a> {
    pub name: Option<&'a str>,
    pub offset: usize,
    pub body: Polynomial,
    pub range: Range,
    /// The row only has to hold while this 0-1 column has this value.
    pub indicator: Option<(ColumnId, bool)>,
}

/// A special ordered set: only `order` members, neighbours by weight, may differ from zero.
pub(super) struct OrderedSet<'a> {
    pub name: Option<&'a str>,
    pub offset: usize,
    pub order: usize,
    pub members: Vec<(Rational, ColumnId)>,
}

#[derive(Default)]
pub(super) struct Program<'a> {
    pub columns: Vec<Column<'a>>,
    pub rows: Vec<Row<'a>>,
    pub sets: Vec<OrderedSet<'a>>,
    pub objective: Option<(Sense, Polynomial)>,
    by_name: FxHashMap<&'a str, ColumnId>,
}

impl<'a> Program<'a> {
    /// The column called `name`. A new one is real and non-negative.
    fn column(&mut self, name: &'a str, offset: usize) -> ColumnId {
        *self.by_name.entry(name).or_insert_with(|| {
            self.columns.push(Column::new(name.into(), offset));
            self.columns.len() - 1
        })
    }
}

impl<'a> Column<'a> {
    /// A real column that is not negative.
    pub fn new(name: Cow<'a, str>, offset: usize) -> Column<'a> {
        Column {
            name,
            offset,
            integer: false,
            range: Range {
                lower: Some(Rational::ZERO),
                upper: None,
            },
            semicontinuous: false,
            auxiliary: false,
        }
    }

    /// Whether it can only be 0 or 1.
    #[cfg(feature = "cli")]
    pub fn is_binary(&self) -> bool {
        let Range { lower, upper } = &self.range;
        let is_below_two = upper.as_ref().is_some_and(|upper| *upper <= Rational::ONE);
        self.integer && *lower >= Some(Rational::ZERO) && is_below_two
    }

    /// Makes it an integer between 0 and 1, keeping any bound that is tighter.
    pub fn make_binary(&mut self) {
        self.integer = true;
        let Range { lower, upper } = &mut self.range;
        *lower = lower.take().max(Some(Rational::ZERO));
        *upper = Some(
            upper
                .take()
                .map_or(Rational::ONE, |end| end.min(Rational::ONE)),
        );
    }
}

/// How a row or a column compares with a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    AtMost,
    AtLeast,
    Equal,
}

impl Side {
    fn mirrored(self) -> Side {
        match self {
            Side::AtMost => Side::AtLeast,
            Side::AtLeast => Side::AtMost,
            Side::Equal => Side::Equal,
        }
    }
}

/// A bound or a right-hand side as it is written.
#[derive(Clone, Default)]
struct Limit {
    value: Rational,
    /// It stands for the infinity that has the sign of `value`.
    infinite: bool,
}

impl Limit {
    fn parse(text: &str, offset: usize) -> Parsed<Limit> {
        if is_infinity(text.trim_start_matches(['+', '-'])) {
            return Limit::parse(
                if text.starts_with('-') {
                    "-1e30"
                } else {
                    "1e30"
                },
                offset,
            );
        }
        let value = literal::parse(text, offset)?;
        let infinite = text.contains(['e', 'E']) && value.to_f64().abs() >= INFINITE;
        Ok(Limit { value, infinite })
    }
}

fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

impl Range {
    /// Sets the end or ends that `side` names. `at` is where the limit is written.
    fn set(&mut self, side: Side, limit: Limit, at: usize) -> Parsed<()> {
        let end = match (limit.infinite, side, limit.value.is_positive()) {
            (false, ..) => Some(limit.value),
            (true, Side::AtMost, true) | (true, Side::AtLeast, false) => None,
            _ => {
                let fault = Fault::at(at, "no value can reach this infinite limit");
                return Err(
                    fault.help("1e20 and more mean infinity; write a finite limit in digits")
                );
            }
        };
        match side {
            Side::AtMost => self.upper = end,
            Side::AtLeast => self.lower = end,
            Side::Equal => (self.lower, self.upper) = (end.clone(), end),
        }
        Ok(())
    }
}
