//! Mixed-integer linear programs with exact data, always to be minimised.

use crate::number::Rational;
use crate::simplex::float::{Entry, Row};

/// Numbers with more bits than this are too large for the floating-point search to work with.
const MOST_BITS: usize = 480;
/// Costs that would be longer integers than this are scaled so that the largest is `ROUGH_COST`.
const MOST_COST_BITS: usize = 128;
const ROUGH_COST: i64 = 1 << 30;
/// The search does not work with a cost that is smaller than this after scaling.
const SMALLEST_COST: f64 = 1e-100;

/// A sparse vector, in increasing order of index and without zeros.
pub(super) type Entries = Vec<(usize, Rational)>;

/// A closed interval. `None` is an infinite end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) lower: Option<Rational>,
    pub(super) upper: Option<Rational>,
}

impl Range {
    pub(super) fn point(value: Rational) -> Self {
        Self {
            lower: Some(value.clone()),
            upper: Some(value),
        }
    }

    pub(super) fn from_f64(lower: f64, upper: f64) -> Self {
        Self {
            lower: Rational::from_f64(lower),
            upper: Rational::from_f64(upper),
        }
    }

    /// The ends, rounded outwards.
    pub(super) fn to_f64(&self) -> (f64, f64) {
        let lower = self
            .lower
            .as_ref()
            .map_or(f64::NEG_INFINITY, Rational::to_f64_down);
        (
            lower,
            self.upper
                .as_ref()
                .map_or(f64::INFINITY, Rational::to_f64_up),
        )
    }

    pub(super) fn end(&self, upper: bool) -> Option<&Rational> {
        if upper {
            self.upper.as_ref()
        } else {
            self.lower.as_ref()
        }
    }

    pub(super) fn as_point(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    pub(super) fn is_free(&self) -> bool {
        self.lower.is_none() && self.upper.is_none()
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if lower > upper)
    }

    pub(super) fn width(&self) -> Option<Rational> {
        Some(self.upper.as_ref()? - self.lower.as_ref()?)
    }

    pub(super) fn contains(&self, value: &Rational) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    pub(super) fn intersect(&mut self, other: Self) {
        // `None` is the least option, which suits only the lower end.
        self.lower = self.lower.take().max(other.lower);
        self.upper = self.upper.take().into_iter().chain(other.upper).min();
    }

    /// Shrinks the range to the integers in it.
    pub(super) fn round_inwards(&mut self) {
        self.lower = self.lower.as_ref().map(Rational::ceil);
        self.upper = self.upper.as_ref().map(Rational::floor);
    }

    /// The product with a factor other than zero.
    pub(super) fn times(&self, factor: &Rational) -> Self {
        let end = |upper: bool| {
            self.end(upper == factor.is_positive())
                .map(|end| end * factor)
        };
        Self {
            lower: end(false),
            upper: end(true),
        }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        let end = |upper: bool| Some(self.end(upper)? + other.end(upper)?);
        Self {
            lower: end(false),
            upper: end(true),
        }
    }

    pub(super) fn shift(&mut self, amount: &Rational) {
        self.lower
            .iter_mut()
            .chain(&mut self.upper)
            .for_each(|end| *end += amount);
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) range: Range,
    pub(super) cost: Rational,
    pub(super) integer: bool,
}

/// Says that a linear function of the columns lies in a range.
#[derive(Clone, Debug, Default)]
pub(super) struct Constraint {
    pub(super) entries: Entries,
    pub(super) range: Range,
}

impl Constraint {
    pub(super) fn coefficient(&self, column: usize) -> Option<&Rational> {
        let place = self
            .entries
            .binary_search_by_key(&column, |entry| entry.0)
            .ok()?;
        Some(&self.entries[place].1)
    }

    pub(super) fn activity(&self, values: &[Rational]) -> Rational {
        let mut sum = Rational::ZERO;
        self.entries
            .iter()
            .for_each(|(column, value)| sum.add_product(value, &values[*column]));
        sum
    }

    pub(super) fn scale(&mut self, factor: &Rational) {
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        self.range = self.range.times(factor);
    }

    /// Makes the coefficients coprime integers, the first one positive.
    pub(super) fn normalize(&mut self) {
        let Some((_, first)) = self.entries.first() else {
            return;
        };
        let content = content(self.entries.iter().map(|entry| &entry.1));
        if first.is_negative() || !content.is_one() {
            self.scale(&(Rational::from(first.signum()) / content));
        }
    }

    /// The row for the floating-point simplex. The coefficients must be integers.
    pub(super) fn to_f64(&self) -> Row {
        let (lower, upper) = self.range.to_f64();
        let entries = self
            .entries
            .iter()
            .map(|(column, value)| (*column, value.to_f64()));
        Row {
            entries: entries.collect(),
            lower,
            upper,
        }
    }
}

/// The greatest rational of which all the values are integer multiples.
pub(super) fn content<'a>(values: impl Iterator<Item = &'a Rational>) -> Rational {
    values.fold(Rational::ZERO, |common, value| {
        match common.is_one() && value.is_integer() {
            true => common,
            false => common.gcd(value),
        }
    })
}

/// A feasible point and its objective value.
#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub(super) values: Vec<Rational>,
    pub(super) cost: Rational,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Constraint>,
    /// The constant of the objective.
    pub(super) offset: Rational,
}

impl Program {
    pub(super) fn size(&self) -> usize {
        self.columns.len()
            + self
                .rows
                .iter()
                .map(|row| 1 + row.entries.len())
                .sum::<usize>()
    }

    pub(super) fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    pub(super) fn cost(&self, values: &[Rational]) -> Rational {
        let mut cost = self.offset.clone();
        self.columns
            .iter()
            .zip(values)
            .for_each(|(at, value)| cost.add_product(&at.cost, value));
        cost
    }

    /// The values as a solution, if they are one.
    pub(super) fn check(&self, values: Vec<Rational>) -> Option<Solution> {
        let fits = |(column, value): (&Column, &Rational)| {
            column.range.contains(value) && (!column.integer || value.is_integer())
        };
        let feasible = self.columns.iter().zip(&values).all(fits)
            && self
                .rows
                .iter()
                .all(|row| row.range.contains(&row.activity(&values)));
        feasible.then(|| Solution {
            cost: self.cost(&values),
            values,
        })
    }

    /// A positive unit for the costs: one that makes them integers, unless those would be huge.
    pub(super) fn cost_unit(&self) -> Rational {
        let costs = || self.columns.iter().map(|column| &column.cost);
        match (content(costs()), costs().map(Rational::abs).max()) {
            (unit, _) if unit.is_zero() => Rational::ONE,
            (unit, Some(largest)) if (&largest / &unit).bits() > MOST_COST_BITS => {
                largest / Rational::from(ROUGH_COST)
            }
            (unit, _) => unit,
        }
    }

    /// The costs in units of [`Self::cost_unit`], each within a unit in the last place.
    pub(super) fn float_objective(&self) -> Vec<Entry> {
        let unit = self.cost_unit();
        let costs = self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| !column.cost.is_zero());
        costs
            .map(|(index, column)| (index, (&column.cost / &unit).to_f64_down()))
            .collect()
    }

    /// Whether the costs and the normalised rows stay well inside the range of `f64`.
    pub(super) fn fits_floats(&self) -> bool {
        self.rows
            .iter()
            .flat_map(|row| &row.entries)
            .all(|entry| entry.1.bits() <= MOST_BITS)
            && self
                .float_objective()
                .iter()
                .all(|entry| entry.1.abs() > SMALLEST_COST)
    }
}
