//! The ranges of integer operations, which wrap unless they are signed arithmetic.

use super::Range;
use crate::paths::arithmetic::{Op, Operation, Scalar};

/// The integers of `range` brought into the type.
pub(super) fn wrap(scalar: Scalar, range: Range) -> Range {
    let [low, high] = [range.low, range.high].map(|end| scalar.rank(scalar.wrap(end)));
    let is_unbroken = range.high.checked_sub(range.low) == Some(high - low);
    if is_unbroken {
        Range::between(low, high)
    } else {
        Range::full(scalar)
    }
}

fn span(values: impl IntoIterator<Item = i128>) -> Range {
    values.into_iter().fold(Range::EMPTY, |range, value| {
        range.hull(Range::between(value, value))
    })
}

/// The sum, difference or product over all the integers; none if that is too large to hold.
pub fn exact(op: Op, a: Range, b: Range, is_square: bool) -> Option<Range> {
    let corners = [
        (a.low, b.low),
        (a.low, b.high),
        (a.high, b.low),
        (a.high, b.high),
    ];
    if op == Op::Mul && corners.iter().any(|(x, y)| x.checked_mul(*y).is_none()) {
        return None;
    }
    let all = span(corners.map(|(x, y)| op.exact(x, y)));
    Some(if is_square && op == Op::Mul {
        Range {
            low: all.low.max(0),
            ..all
        }
    } else {
        all
    })
}

pub(super) fn on_integers(operation: Operation, a: Range, b: Range, is_square: bool) -> Range {
    let scalar = operation.from;
    let full = Range::full(scalar);
    if let Some(op) = operation.op.overflow_of() {
        let all = exact(op, a, b, is_square).unwrap_or(Range::between(i128::MIN, i128::MAX));
        let fitting = all.within(full, scalar);
        return Range::truth(fitting.has_ranks(), fitting != all);
    }
    let counts = [b.low, b.high].map(|count| count.clamp(0, 63));
    let is_count = b.low >= 0 && b.high < 64;
    let result = match operation.op {
        Op::Add | Op::Sub | Op::Mul => match exact(operation.op, a, b, is_square) {
            Some(all) if scalar.is_signed() => return all.within(full, scalar),
            all => all.unwrap_or(full),
        },
        Op::Div => {
            let divisors = [b.low, b.high, -1, 1]
                .into_iter()
                .filter(|y| *y != 0 && b.contains(*y));
            span(
                divisors
                    .flat_map(|y| [a.low / y, a.high / y])
                    .chain(b.contains(0).then_some(0)),
            )
        }
        Op::Rem if b.is_point() && b.low != 0 && a.low / b.low == a.high / b.low => {
            Range::between(a.low % b.low, a.high % b.low)
        }
        Op::Rem => {
            let most = (b.low.abs().max(b.high.abs()) - 1).max(0);
            Range::between(a.low.clamp(-most, 0), a.high.clamp(0, most))
        }
        Op::Shl if is_count => span(counts.into_iter().flat_map(|n| [a.low << n, a.high << n])),
        Op::Shr if is_count => span(counts.into_iter().flat_map(|n| [a.low >> n, a.high >> n])),
        Op::And | Op::Or | Op::Xor => bitwise(operation.op, scalar, a, b),
        _ => full,
    };
    wrap(scalar, result)
}

fn bitwise(op: Op, scalar: Scalar, a: Range, b: Range) -> Range {
    let by_sign = |range: Range| {
        let halves = [
            Range {
                high: range.high.min(-1),
                ..range
            },
            Range {
                low: range.low.max(0),
                ..range
            },
        ];
        halves.into_iter().filter(|half| half.has_ranks())
    };
    let pairs = by_sign(a).flat_map(|a| by_sign(b).map(move |b| (a, b)));
    let pieces = pairs.map(|(a, b)| {
        if a.is_point() {
            of_one_sign(op, b, a)
        } else {
            of_one_sign(op, a, b)
        }
    });
    pieces
        .fold(Range::EMPTY, Range::hull)
        .within(Range::full(scalar), scalar)
}

/// The values of a range of one sign agree above some bit, and may be anything below it.
fn of_one_sign(op: Op, a: Range, b: Range) -> Range {
    let varying = |range: Range| (1i128 << (128 - (range.low ^ range.high).leading_zeros())) - 1;
    let (free_a, free_b) = (varying(a), varying(b));
    let combine = |x: i128, y: i128| match op {
        Op::And => x & y,
        Op::Or => x | y,
        _ => x ^ y,
    };
    // A mask that leaves the highest of the varying bits alone keeps the order.
    let kept = if op == Op::And { b.low } else { !b.low } & free_a;
    let dropped = free_a ^ kept;
    if free_b == 0 && dropped & (dropped + 1) == 0 && (op != Op::Xor || dropped == 0) {
        return Range::between(combine(a.low, b.low), combine(a.high, b.low));
    }
    let (least, greatest) = (
        combine(a.low & !free_a, b.low & !free_b),
        combine(a.low | free_a, b.low | free_b),
    );
    match op {
        Op::And if a.low >= 0 && b.low >= 0 => {
            Range::between(least, greatest.min(a.high).min(b.high))
        }
        Op::Or if a.low >= 0 && b.low >= 0 => Range::between(least.max(a.low).max(b.low), greatest),
        Op::Xor => Range::between(least & !(free_a | free_b), least | free_a | free_b),
        _ => Range::between(least, greatest),
    }
}
