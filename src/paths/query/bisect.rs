//! Branch and prune over the machine's own values.
//!
//! There are finitely many, so this decides any query given time. It is quick when there are few
//! inputs, and it sees what the reals do not: rounding, infinities, NaN and the bits of a float.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::range::{self, Range};
use super::{Point, Query};
use crate::budget::{Budget, Stop};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::graph::{Condition, Node, NodeId};

/// Rounds of narrowing for each box. Later ones seldom gain as much as a split.
const ROUNDS: usize = 2;

/// How many evaluations at a point one evaluation on ranges costs.
const RANGE_COST: u64 = 16;

/// The search goes deep, and after this many boxes moves to the oldest that waits, so that it
/// does not spend all its time along one boundary.
const DIVE: usize = 160;

impl Query {
    /// The range of each node where all the conditions hold; none if they cannot.
    pub(super) fn ranges(&self) -> Option<Vec<Range>> {
        self.narrow(&self.whole(), &self.conditions, 2 * ROUNDS)
    }

    /// The range of each node for any input.
    pub(super) fn ranges_unconditionally(&self) -> Option<Vec<Range>> {
        self.narrow(&self.whole(), &[], 1)
    }

    fn whole(&self) -> Vec<Range> {
        self.variables
            .iter()
            .map(|variable| Range::full(variable.scalar))
            .collect()
    }

    fn narrow(
        &self,
        inputs: &[Range],
        conditions: &[Condition],
        rounds: usize,
    ) -> Option<Vec<Range>> {
        let start = |node: &Node| match node {
            Node::Constant(scalar, bits) => Range::exactly(*scalar, *bits),
            _ => Range::full(node.scalar()),
        };
        let mut ranges: Vec<_> = self.nodes.iter().map(start).collect();
        self.variables
            .iter()
            .zip(inputs)
            .for_each(|(variable, range)| ranges[variable.at] = *range);
        for condition in conditions {
            self.restrict(
                &mut ranges,
                condition.node,
                Range::exactly(Scalar::Bool, condition.holds.into()),
            )?;
        }
        for round in 0..rounds {
            for (at, node) in self.nodes.iter().enumerate() {
                if let Node::Apply(operation, operands) = node {
                    let of: SmallVec<[_; 3]> =
                        operands.iter().map(|id| ranges[id.index()]).collect();
                    let is_square = matches!(operands[..], [a, b] if a == b);
                    self.restrict(
                        &mut ranges,
                        NodeId(at as u32),
                        range::apply(*operation, &of, is_square),
                    )?;
                }
            }
            for (at, node) in self
                .nodes
                .iter()
                .enumerate()
                .rev()
                .filter(|_| round + 1 < rounds)
            {
                if let Node::Apply(operation, operands) = node {
                    self.narrow_operands(*operation, operands, ranges[at], &mut ranges)?;
                }
            }
        }
        Some(ranges)
    }

    fn restrict(&self, ranges: &mut [Range], id: NodeId, to: Range) -> Option<()> {
        let range = &mut ranges[id.index()];
        *range = range.within(to, self[id].scalar());
        (!range.is_empty()).then_some(())
    }

    /// Narrows the operands to what can give `result`, for the operations where that is simple.
    fn narrow_operands(
        &self,
        operation: Operation,
        operands: &[NodeId],
        result: Range,
        ranges: &mut [Range],
    ) -> Option<()> {
        let Operation { op, from, to } = operation;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let (first, second) = (ranges[a.index()], ranges[b.index()]);
        let result = result.loose(to);
        let (left, right) = match op {
            Op::Less | Op::LessEqual | Op::Equal if result.is_point() => compared(
                op,
                result.low == 1,
                from,
                first.loose(from),
                second.loose(from),
                a == b,
            ),
            Op::And | Op::Or
                if from == Scalar::Bool && result == Range::exactly(to, (op == Op::And).into()) =>
            {
                (result, result)
            }
            Op::Add | Op::Sub if from.is_signed() => {
                let (undo, x, y) = if op == Op::Add {
                    (Op::Sub, result, first)
                } else {
                    (Op::Add, first, result)
                };
                (
                    range::exact(undo, result, second, false)?,
                    range::exact(Op::Sub, x, y, false)?,
                )
            }
            // A NaN among the operands would have given a NaN.
            Op::Add | Op::Sub | Op::Mul | Op::Div if from.is_float() && !result.nan => {
                let numbers = Range {
                    nan: false,
                    ..Range::full(from)
                };
                (numbers, numbers)
            }
            _ => match preimage(operation, first, result) {
                Some(allowed) => (allowed, allowed),
                None => return Some(()),
            },
        };
        self.restrict(ranges, a, left)?;
        self.restrict(ranges, b, right)
    }

    /// A point where all the conditions hold, or none if there is no such point. It gives up if
    /// that hangs on the last digits of a stand-in for the C library.
    pub(super) fn bisect(&self, budget: &Budget) -> Result<Option<Point>, Stop> {
        let mut boxes = VecDeque::from([self.whole()]);
        let (mut values, mut is_doubtful) = (Vec::new(), false);
        let is_stand_in = |node: &Node| matches!(node, Node::Apply(own, _) if own.op.is_stand_in());
        let has_stand_in = self.nodes.iter().any(is_stand_in);
        for count in 1.. {
            let next = if count % DIVE == 0 {
                boxes.pop_front()
            } else {
                boxes.pop_back()
            };
            let Some(inputs) = next else { break };
            budget.spend(self.work * RANGE_COST * ROUNDS as u64)?;
            let Some(ranges) = self.narrow(&inputs, &self.conditions, ROUNDS) else {
                continue;
            };
            let inputs: Vec<_> = self.variables.iter().map(|v| ranges[v.at]).collect();
            let middles = self
                .variables
                .iter()
                .zip(&inputs)
                .map(|(v, range)| middle(v.scalar, *range));
            let point: Point = middles.collect();
            if self.holds(&point, &mut values) {
                return Ok(Some(point));
            }
            let Some(index) = self.widest(&inputs) else {
                is_doubtful |= has_stand_in;
                continue;
            };
            for piece in pieces(self.variables[index].scalar, inputs[index]) {
                let mut part = inputs.clone();
                part[index] = piece;
                boxes.push_back(part);
            }
        }
        if is_doubtful {
            Err(Stop::Work)
        } else {
            Ok(None)
        }
    }

    /// The variable with the greatest share of its bits undecided; none if the box is a point.
    fn widest(&self, inputs: &[Range]) -> Option<usize> {
        let share = |index: &usize| {
            let (range, scalar) = (inputs[*index], self.variables[*index].scalar);
            let bits = if range.nan {
                128
            } else {
                (range.high - range.low).ilog2() + 1
            };
            if scalar == Scalar::Bool {
                u32::MAX
            } else {
                bits * 64 / scalar.width()
            }
        };
        (0..inputs.len())
            .filter(|index| !inputs[*index].is_point())
            .max_by_key(share)
    }
}

/// What the one operand of an operation can be, given its result, where that is simple.
fn preimage(operation: Operation, operand: Range, result: Range) -> Option<Range> {
    let Operation { op, from, to } = operation;
    Some(match op {
        Op::Not | Op::Negate => range::apply(operation, &[result], false),
        Op::Convert if !from.is_float() && !to.is_float() && operand.loose(to) == operand => result,
        Op::Convert if from == Scalar::F32 && to == Scalar::F64 => {
            range::apply(Operation::convert(to, from), &[result], false)
        }
        Op::Math(math) if math.entry().name == "fabs" && result.has_ranks() => Range {
            low: !result.high,
            ..result
        },
        Op::Math(math) if math.entry().name == "fabs" => result,
        _ => return None,
    })
}

/// What `a` and `b` can be, given the outcome of their comparison.
fn compared(
    op: Op,
    holds: bool,
    scalar: Scalar,
    a: Range,
    b: Range,
    is_same: bool,
) -> (Range, Range) {
    let full = Range::full(scalar);
    if is_same && op == Op::Equal {
        let kept = if holds {
            Range { nan: false, ..full }
        } else {
            Range {
                nan: true,
                ..Range::EMPTY
            }
        };
        return (kept, kept);
    }
    // The values on one side of some number of `other`.
    let beside = |other: Range, is_below: bool, is_strict: bool| {
        let zero = i128::from(scalar.is_float());
        let closed = other.with_both_zeros(scalar);
        match (is_below, is_strict) {
            _ if !other.has_ranks() => Range::EMPTY,
            (true, false) => Range::between(full.low, closed.high),
            (false, false) => Range::between(closed.low, full.high),
            (true, true) => Range::between(
                full.low,
                other.high - 1 - if other.high == 0 { zero } else { 0 },
            ),
            (false, true) => Range::between(
                other.low + 1 + if other.low == -1 { zero } else { 0 },
                full.high,
            ),
        }
    };
    let allowed = |own: Range, other: Range, is_left: bool| match (op, holds) {
        (_, false) if other.nan => full,
        (Op::Equal, true) => Range {
            nan: false,
            ..other.with_both_zeros(scalar)
        },
        (Op::Equal, false) => {
            let [below, above] =
                [true, false].map(|side| own.within(beside(other, side, true), scalar));
            Range {
                nan: true,
                ..below.hull(above)
            }
        }
        _ => Range {
            nan: !holds,
            ..beside(other, is_left == holds, (op == Op::Less) == holds)
        },
    };
    (allowed(a, b, true), allowed(b, a, false))
}

/// The rank at which to cut. Integers of very different sizes are cut by their number of digits,
/// as floats are, since programs treat the small ones in most detail.
fn cut(scalar: Scalar, Range { low, high, .. }: Range) -> i128 {
    let by_digits = |small: i128, large: i128| {
        ((small + 1) as u128).isqrt() as i128 * (large as u128).isqrt() as i128
    };
    match () {
        _ if low < 0 && high >= 0 => -1,
        _ if !scalar.is_float() && low >= 0 && high / 16 > low => by_digits(low, high).max(low),
        _ if !scalar.is_float() && high < 0 && low / 16 < high => {
            (-by_digits(-high, -low)).min(high - 1)
        }
        // The cut with the most trailing ones suits masks and shifts.
        _ => low | ((1 << (low ^ high).max(1).ilog2()) - 1),
    }
}

fn middle(scalar: Scalar, range: Range) -> u64 {
    match range.has_ranks() {
        true => scalar.at_rank((cut(scalar, range) + 1).min(range.high)),
        false => scalar.round(f64::NAN),
    }
}

/// The parts of a range, with the one to try first at the end.
fn pieces(scalar: Scalar, range: Range) -> SmallVec<[Range; 3]> {
    if range.nan {
        let (least, greatest) = scalar.limits();
        let last = (1 << (scalar.width() - 1)) - 1;
        let nans = [
            Range::between(!last, least - 1),
            Range::between(greatest + 1, last),
        ];
        return nans
            .into_iter()
            .chain([Range {
                nan: false,
                ..range
            }])
            .filter(|r| r.has_ranks())
            .collect();
    }
    let at = cut(scalar, range);
    let (lower, upper) = (
        Range::between(range.low, at),
        Range::between(at + 1, range.high),
    );
    let one = scalar.rank(scalar.round(1.0));
    let is_lower_plainer = if at < -1 { at >= !one } else { at >= one };
    SmallVec::from_slice(&if is_lower_plainer {
        [upper, lower]
    } else {
        [lower, upper]
    })
}
