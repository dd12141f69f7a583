//! Ranges of machine values, and what each operation makes of them.
//!
//! These enclose what the machine computes, not the real result. Rounding is monotone, so the
//! machine's own results at the corners bound all the others, and no outward rounding is needed.
//! Signed arithmetic is taken not to overflow, as the checks on a path ensure.

mod integer;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

pub use self::integer::exact;
use self::integer::{on_integers, wrap};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::library::{LIBRARY_ERROR, Math, Shape};

/// The values whose [rank](Scalar::rank) lies from `low` to `high`, and any NaN if `nan` is set.
/// The ranks are either all of numbers or all of NaNs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
    pub nan: bool,
}

impl Range {
    pub const EMPTY: Self = Self::between(i128::MAX, i128::MIN);

    pub const fn between(low: i128, high: i128) -> Self {
        Self {
            low,
            high,
            nan: false,
        }
    }

    pub fn full(scalar: Scalar) -> Self {
        let (low, high) = scalar.limits();
        Self {
            low,
            high,
            nan: scalar.is_float(),
        }
    }

    pub fn exactly(scalar: Scalar, bits: u64) -> Self {
        Self::between(scalar.rank(bits), scalar.rank(bits))
    }

    fn truth(may_fail: bool, may_hold: bool) -> Self {
        Self::between((!may_fail).into(), may_hold.into())
    }

    pub fn has_ranks(self) -> bool {
        self.low <= self.high
    }

    pub fn is_empty(self) -> bool {
        !self.has_ranks() && !self.nan
    }

    pub fn is_point(self) -> bool {
        self.low == self.high && !self.nan
    }

    pub fn contains(self, rank: i128) -> bool {
        (self.low..=self.high).contains(&rank)
    }

    pub fn hull(self, other: Self) -> Self {
        let ranked = [self, other].map(|range| {
            if range.has_ranks() {
                range
            } else {
                Self::EMPTY
            }
        });
        let (low, high) = (
            ranked[0].low.min(ranked[1].low),
            ranked[0].high.max(ranked[1].high),
        );
        Self {
            low,
            high,
            nan: self.nan || other.nan,
        }
    }

    /// The same values or more, with all NaNs in the flag.
    pub fn loose(self, scalar: Scalar) -> Self {
        let (least, greatest) = scalar.limits();
        let nan = self.nan || self.has_ranks() && (self.low < least || self.high > greatest);
        Self {
            low: self.low.max(least),
            high: self.high.min(greatest),
            nan,
        }
    }

    /// The values that are also in `other`, or a few more.
    pub fn within(self, other: Self, scalar: Scalar) -> Self {
        let is_ranked_nan = |range: Self| range.has_ranks() && !range.loose(scalar).has_ranks();
        match (is_ranked_nan(self), is_ranked_nan(other)) {
            (true, false) if other.nan => self,
            (false, true) if self.nan => other,
            _ => Self {
                low: self.low.max(other.low),
                high: self.high.min(other.high),
                nan: self.nan && other.nan,
            },
        }
    }

    /// The least and greatest number, which are exact for floats.
    pub fn ends(self, scalar: Scalar) -> (f64, f64) {
        (
            scalar.number(scalar.at_rank(self.low)),
            scalar.number(scalar.at_rank(self.high)),
        )
    }

    /// With both zeros if it has one, as they compare equal.
    pub fn with_both_zeros(self, scalar: Scalar) -> Self {
        if !scalar.is_float() || !self.has_ranks() {
            return self;
        }
        Self {
            low: self.low - i128::from(self.low == 0),
            high: self.high + i128::from(self.high == -1),
            ..self
        }
    }

    /// The ends, and the values beside which an operation on floats may turn or jump.
    fn corners(self, scalar: Scalar, with_units: bool) -> SmallVec<[u64; 12]> {
        let (one, infinity) = (scalar.rank(scalar.round(1.0)), scalar.limits().1);
        let mut ranks: SmallVec<[i128; 12]> = SmallVec::from_slice(&[self.low, self.high]);
        let turns = [0, 1, infinity - 1, one];
        let turns = turns[..if with_units { 4 } else { 3 }]
            .iter()
            .flat_map(|rank| [*rank, -1 - rank]);
        ranks.extend(turns.filter(|rank| self.low < *rank && *rank < self.high));
        ranks.dedup();
        ranks
            .into_iter()
            .filter(|_| self.has_ranks())
            .map(|rank| scalar.at_rank(rank))
            .collect()
    }
}

/// The results of `operation` on `operands`. `is_square` says that two operands are one value.
pub fn apply(operation: Operation, operands: &[Range], is_square: bool) -> Range {
    let Operation { op, from, to } = operation;
    let is_checked = from.is_signed() && matches!(op, Op::Add | Op::Sub | Op::Mul);
    if !is_checked && !op.is_stand_in() && operands.iter().all(|range| range.is_point()) {
        let bits = operation.apply(operands.len(), |index| {
            (if op == Op::Select && index > 0 {
                to
            } else {
                from
            })
            .at_rank(operands[index].low)
        });
        return Range::exactly(to, bits);
    }
    let (a, b) = (
        operands[0].loose(from),
        operands[operands.len() - 1].loose(from),
    );
    match op {
        Op::Not => Range::between(1 - a.high, 1 - a.low),
        Op::Negate => Range {
            low: !a.high,
            high: !a.low,
            nan: a.nan,
        },
        Op::Less | Op::LessEqual | Op::Equal => compare(op, from, a, b, is_square),
        Op::Reinterpret => reinterpret(from, to, operands[0]),
        Op::Select => {
            let choices = &operands[1..];
            let at = |rank: i128| rank.clamp(0, choices.len() as i128 - 1) as usize;
            choices[at(a.low)..=at(a.high)]
                .iter()
                .fold(Range::EMPTY, |all, one| all.hull(one.loose(to)))
        }
        Op::Convert if !from.is_float() && !to.is_float() => wrap(to, a),
        Op::Convert if !to.is_float() && a.nan => Range::full(to),
        Op::Convert => {
            let rank = |rank| to.rank(operation.apply(1, |_| from.at_rank(rank)));
            if a.has_ranks() {
                Range {
                    low: rank(a.low),
                    high: rank(a.high),
                    nan: a.nan,
                }
            } else {
                a
            }
        }
        Op::Math(math) => library(operation, math, a, b),
        _ if from.is_float() => at_corners(operation, a, b, is_square),
        _ => on_integers(operation, a, b, is_square),
    }
}

fn compare(op: Op, scalar: Scalar, a: Range, b: Range, is_same: bool) -> Range {
    let (ordered, nan) = (a.has_ranks() && b.has_ranks(), a.nan || b.nan);
    let value = |rank: i128| {
        if scalar.is_float() && rank < 0 {
            rank + 1
        } else {
            rank
        }
    };
    let less = ordered && !is_same && value(a.low) < value(b.high);
    let greater = ordered && !is_same && value(a.high) > value(b.low);
    let equal = ordered && value(a.low) <= value(b.high) && value(b.low) <= value(a.high);
    match op {
        Op::Less => Range::truth(nan || greater || equal, less),
        Op::LessEqual => Range::truth(nan || greater, less || equal),
        _ => Range::truth(nan || less || greater, equal),
    }
}

fn reinterpret(from: Scalar, to: Scalar, a: Range) -> Range {
    let rank = |rank| to.rank(from.at_rank(rank));
    let is_negative = |rank| from.at_rank(rank) >> (from.width() - 1);
    if a.nan || is_negative(a.low) != is_negative(a.high) {
        return Range::full(to);
    }
    let result = Range::between(rank(a.low).min(rank(a.high)), rank(a.low).max(rank(a.high)));
    if result.loose(to).has_ranks() {
        result.loose(to)
    } else {
        result
    }
}

/// For an operation that is monotone in each operand between the corners.
fn at_corners(operation: Operation, a: Range, b: Range, is_same: bool) -> Range {
    let scalar = operation.from;
    let with_units = matches!(operation.op, Op::Math(_));
    let mut result = Range {
        nan: a.nan || b.nan,
        ..Range::EMPTY
    };
    let others = b.corners(scalar, with_units);
    for x in a.corners(scalar, with_units) {
        for y in if is_same {
            std::slice::from_ref(&x)
        } else {
            &others[..]
        } {
            let bits = operation.apply(2, |index| [x, *y][index]);
            result = result.hull(Range::exactly(scalar, bits).loose(scalar));
        }
    }
    result
}

fn library(operation: Operation, math: Math, a: Range, b: Range) -> Range {
    let (scalar, entry) = (operation.from, math.entry());
    let rank = |number| scalar.rank(scalar.round(number));
    let corners = |a, b| at_corners(operation, a, b, entry.arity == 1);
    match entry.name {
        "sin" | "cos" => wave(operation, entry.name == "sin", a),
        // A NaN yields to the other argument, and either zero may be chosen.
        "fmin" | "fmax" => {
            let numbers = |range: Range, used: bool| {
                if used {
                    Range {
                        nan: false,
                        ..range
                    }
                } else {
                    Range::EMPTY
                }
            };
            let all = corners(a, b)
                .hull(numbers(a, b.nan))
                .hull(numbers(b, a.nan));
            Range {
                nan: a.nan && b.nan,
                ..all.with_both_zeros(scalar)
            }
        }
        "copysign" if b.nan => Range {
            nan: a.nan,
            ..corners(a, Range::full(scalar))
        },
        "fmod" | "remainder" if a.has_ranks() && b.has_ranks() => {
            let size = |range: Range| range.high.max(!range.low);
            let (high, is_finite) = (size(a).min(size(b)), size(a) < scalar.limits().1);
            let low = if entry.name == "fmod" && a.low >= 0 {
                0
            } else {
                !high
            };
            Range {
                low,
                high,
                nan: a.nan || b.nan || !is_finite || b.with_both_zeros(scalar).contains(0),
            }
        }
        "pow" if b.is_point() && b.ends(scalar).0 != 0.0 && b.ends(scalar).0.is_finite() => {
            widen(scalar, corners(a, b))
        }
        "pow" if a.low >= 0 && !a.nan && !b.nan => widen(scalar, corners(a, b)),
        "hypot" => widen(scalar, corners(a, b)).hull(if a.nan || b.nan {
            Range::between(rank(f64::INFINITY), rank(f64::INFINITY))
        } else {
            Range::EMPTY
        }),
        _ => match entry.shape {
            Shape::Exact => corners(a, b),
            Shape::Monotone => widen(scalar, corners(a, b)),
            Shape::Irregular => Range::full(scalar),
        },
    }
}

/// Allows for the errors of the C library, which never gets a sign wrong.
fn widen(scalar: Scalar, range: Range) -> Range {
    if !range.has_ranks() {
        return range;
    }
    let (least, greatest) = scalar.limits();
    let low = (range.low - 2 * LIBRARY_ERROR).max(if range.low < 0 { least } else { 0 });
    let high = (range.high + 2 * LIBRARY_ERROR).min(if range.high < 0 { -1 } else { greatest });
    Range { low, high, ..range }
}

/// Sine or cosine. Within less than half a period the slope changes sign at most once.
fn wave(operation: Operation, is_sine: bool, a: Range) -> Range {
    let scalar = operation.from;
    if !a.has_ranks() {
        return a;
    }
    let (left, right) = a.ends(scalar);
    let one = scalar.rank(scalar.round(1.0));
    let mut result = Range {
        low: !one,
        high: one,
        nan: a.nan || left.is_infinite() || right.is_infinite(),
    };
    if right - left < 3.0 {
        let slope = |x: f64| if is_sine { x.cos() } else { -x.sin() };
        let ends = widen(scalar, at_corners(operation, a, a, true));
        if slope(left) > 0.0 || slope(right) < 0.0 {
            result.low = result.low.max(ends.low);
        }
        if slope(left) < 0.0 || slope(right) > 0.0 {
            result.high = result.high.min(ends.high);
        }
    }
    result
}
