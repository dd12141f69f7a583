//! Sets of numbers with exact ends: a range that may be open or closed, perhaps with a step or a list.
//!
//! Every operation gives a superset of the true result, and `None` stands for the empty set.

mod arithmetic;

use std::cmp::Ordering;
use std::sync::Arc;

use crate::interval::Interval;
use crate::number::{Rational, Rounding};

/// The sizes in bits at which an end is rounded outward: one that is exact, and one that is not.
pub const LONG_END: usize = 128;
pub const SHORT_END: usize = 40;
/// The digits that a rounded end keeps.
const KEPT_DIGITS: f64 = 12.0;

/// One end of a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct End {
    /// -1 or 1 for an infinite end, which is open and has the value 0.
    infinity: i32,
    value: Rational,
    pub open: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub lower: End,
    pub upper: End,
    /// Every member is a multiple of this positive number, and so is each finite end.
    pub step: Option<Rational>,
    /// The members in increasing order, if they are listed.
    pub values: Option<Arc<[Rational]>>,
}

impl End {
    pub fn at(value: Rational, open: bool) -> End {
        End {
            infinity: 0,
            value,
            open,
        }
    }

    pub fn infinite(sign: i32) -> End {
        End {
            infinity: sign,
            value: Rational::ZERO,
            open: true,
        }
    }

    /// A closed end, or an infinite one.
    fn of_double(value: f64, side: i32) -> End {
        Rational::from_f64(value).map_or(End::infinite(side), |value| End::at(value, false))
    }

    pub fn finite(&self) -> Option<&Rational> {
        (self.infinity == 0).then_some(&self.value)
    }

    /// The order of two ends on the given side, where an open one lies further in.
    fn compare(&self, other: &End, side: i32) -> Ordering {
        let key = |end: &End| (end.infinity, end.value.clone(), -side * i32::from(end.open));
        key(self).cmp(&key(other))
    }
}

impl Span {
    pub fn between(lower: End, upper: End) -> Span {
        Span {
            lower,
            upper,
            step: None,
            values: None,
        }
    }

    pub fn whole() -> Span {
        Span::between(End::infinite(-1), End::infinite(1))
    }

    pub fn point(value: Rational) -> Span {
        Span::between(End::at(value.clone(), false), End::at(value, false))
    }

    pub fn multiples(step: Rational) -> Span {
        Span {
            step: Some(step),
            ..Span::whole()
        }
    }

    pub fn listing(mut values: Vec<Rational>) -> Option<Span> {
        values.sort_unstable();
        values.dedup();
        Span {
            values: Some(values.into()),
            ..Span::whole()
        }
        .tidy()
    }

    pub fn of_interval(range: Interval) -> Span {
        Span::between(End::of_double(range.lo, -1), End::of_double(range.hi, 1))
            .shortened(SHORT_END)
    }

    /// The span with its long ends rounded outward to decimals, lest a cycle make them ever longer.
    pub fn shortened(&self, bits: usize) -> Span {
        let mut span = self.clone();
        for (end, rounding, side) in [
            (&mut span.lower, Rounding::Down, -1),
            (&mut span.upper, Rounding::Up, 1),
        ] {
            if let Some(value) = end
                .finite()
                .filter(|value| value.bits() > bits && self.step.is_none())
            {
                let places =
                    (KEPT_DIGITS - value.to_f64().abs().log10()).clamp(0.0, 300.0) as usize;
                let decimal = value
                    .to_f64()
                    .is_finite()
                    .then(|| Rational::parse_decimal(&value.to_decimal(places, rounding)).ok());
                *end = match decimal.flatten() {
                    Some(decimal) => End::at(decimal, end.open),
                    None if value.signum() == side => End::infinite(side),
                    None => End::at(Rational::ZERO, false),
                };
            }
        }
        span
    }

    pub fn to_interval(&self) -> Interval {
        let lo = self
            .lower
            .finite()
            .map_or(f64::NEG_INFINITY, Rational::to_f64_down);
        Interval::new(
            lo,
            self.upper
                .finite()
                .map_or(f64::INFINITY, Rational::to_f64_up),
        )
    }

    pub fn as_point(&self) -> Option<&Rational> {
        self.lower.finite().filter(|_| self.lower == self.upper)
    }

    pub fn contains(&self, value: &Rational) -> bool {
        let end = End::at(value.clone(), false);
        self.lower.compare(&end, -1).is_le()
            && self.upper.compare(&end, 1).is_ge()
            && self
                .step
                .as_ref()
                .is_none_or(|step| (value / step).is_integer())
            && self
                .values
                .as_ref()
                .is_none_or(|values| values.binary_search(value).is_ok())
    }

    /// The members, if there are at most `limit`.
    pub fn members(&self, limit: usize) -> Option<Vec<Rational>> {
        if let Some(values) = self
            .values
            .as_deref()
            .or(self.as_point().map(std::slice::from_ref))
        {
            return (values.len() <= limit).then(|| values.to_vec());
        }
        let (lower, upper, step) = (
            self.lower.finite()?,
            self.upper.finite()?,
            self.step.as_ref()?,
        );
        let steps = ((upper - lower) / step)
            .to_i64()
            .filter(|&steps| (steps as usize) < limit)?;
        Some(
            (0..=steps)
                .map(|index| lower + step * Rational::from(index))
                .collect(),
        )
    }

    /// Moves the ends in to the nearest members.
    fn tidy(mut self) -> Option<Span> {
        if let Some(values) = self.values.take() {
            let kept: Arc<[Rational]> = values
                .iter()
                .filter(|value| self.contains(value))
                .cloned()
                .collect();
            (self.lower, self.upper) = (
                End::at(kept.first()?.clone(), false),
                End::at(kept.last()?.clone(), false),
            );
            self.values = Some(kept);
        } else if let Some(step) = &self.step {
            for (end, side) in [
                (&mut self.lower, Rational::MINUS_ONE),
                (&mut self.upper, Rational::ONE),
            ] {
                if let Some(value) = end.finite() {
                    let steps = value * &side / step;
                    let inside = if end.open {
                        steps.ceil() - Rational::ONE
                    } else {
                        steps.floor()
                    };
                    *end = End::at(inside * step * side, false);
                }
            }
        }
        let (lower, upper) = (&self.lower, &self.upper);
        let order = (lower.infinity, &lower.value).cmp(&(upper.infinity, &upper.value));
        (order.is_lt() || order.is_eq() && !lower.open && !upper.open).then_some(self)
    }

    pub fn intersect(&self, other: &Span) -> Option<Span> {
        let step = match (&self.step, &other.step) {
            (Some(a), Some(b)) => Some(a * b / a.gcd(b)),
            (a, b) => a.clone().or(b.clone()),
        };
        let values = match (&self.values, &other.values) {
            (Some(values), Some(_)) => Some(
                values
                    .iter()
                    .filter(|value| other.contains(value))
                    .cloned()
                    .collect(),
            ),
            (a, b) => a.clone().or(b.clone()),
        };
        Span {
            lower: std::cmp::max_by(&self.lower, &other.lower, |a, b| a.compare(b, -1)).clone(),
            upper: std::cmp::min_by(&self.upper, &other.upper, |a, b| a.compare(b, 1)).clone(),
            step,
            values,
        }
        .tidy()
    }

    pub fn without(&self, value: &Rational) -> Option<Span> {
        let mut rest = self.clone();
        for end in [&mut rest.lower, &mut rest.upper] {
            end.open |= end.finite() == Some(value);
        }
        rest.values = rest.values.map(|values| {
            values
                .iter()
                .filter(|other| *other != value)
                .cloned()
                .collect()
        });
        rest.tidy()
    }

    pub fn hull(&self, other: &Span) -> Span {
        let listed = |span: &Span| {
            span.values
                .as_deref()
                .or(span.as_point().map(std::slice::from_ref))
                .map(<[_]>::to_vec)
        };
        let union = listed(self)
            .zip(listed(other))
            .and_then(|(a, b)| Span::listing([a, b].concat()));
        Span {
            lower: std::cmp::min_by(&self.lower, &other.lower, |a, b| a.compare(b, -1)).clone(),
            upper: std::cmp::max_by(&self.upper, &other.upper, |a, b| a.compare(b, 1)).clone(),
            step: self
                .step
                .as_ref()
                .zip(other.step.as_ref())
                .map(|(a, b)| a.gcd(b)),
            values: union.and_then(|union| union.values),
        }
    }
}
