//! The ways in which an elementary function is enclosed and inverted, by the shape of its graph.
//!
//! Point values come from `pxfm`, whose error is about half a unit in the last place. They are
//! widened by two units.

use super::{Function, Interval};

/// Beyond this size, doubles are too sparse to tell one period from the next.
const LARGEST_PERIODIC: f64 = 1e15;

const INVERSE_PI: Interval = Interval::new(
    std::f64::consts::FRAC_1_PI.next_down(),
    std::f64::consts::FRAC_1_PI.next_up(),
);

/// A lower bound on the number that the library's `value` stands for.
#[inline]
pub fn below(value: f64) -> f64 {
    value.next_down().next_down()
}

/// An upper bound on the number that the library's `value` stands for.
#[inline]
pub fn above(value: f64) -> f64 {
    value.next_up().next_up()
}

/// Encloses the value at a point of the closure of the domain, or the limit at an infinity.
fn at(function: Function, x: f64) -> Interval {
    match function.rational_point() {
        Some((argument, value)) if x == argument as f64 => Interval::point(value as f64),
        _ => {
            let value = function.approximate(x);
            Interval::new(below(value), above(value)).intersect(function.range())
        }
    }
}

/// Encloses a function that is monotone on `x`, which lies in the closure of the domain.
pub fn monotone(function: Function, x: Interval) -> Interval {
    let left = at(function, x.lo);
    if x.is_point() {
        left
    } else {
        left.hull(at(function, x.hi))
    }
}

/// The integers `k` for which `(k + phase) * pi` may lie in `x`.
fn half_turns(x: Interval, phase: f64) -> Interval {
    (x * INVERSE_PI - phase).integers()
}

/// Encloses a wave with crests at `(k + phase) * pi` for even `k`, and troughs for odd `k`.
pub fn wave(function: Function, phase: f64, x: Interval) -> Interval {
    if x.is_point() {
        return at(function, x.lo);
    }
    let turns = half_turns(x, phase);
    if turns.is_empty() {
        monotone(function, x)
    } else if turns.is_point() {
        let extreme = if is_even(turns.lo) { 1.0 } else { -1.0 };
        monotone(function, x).hull(Interval::point(extreme))
    } else {
        Interval::UNIT
    }
}

fn is_even(k: f64) -> bool {
    k as i64 & 1 == 0
}

/// Whether `x` may hold a pole of the tangent. No double is one.
pub fn meets_pole(x: Interval) -> bool {
    !x.is_point() && !half_turns(x, 0.5).is_empty()
}

/// Narrows `x` to the union over `k` of `k * pi + branches[k mod 2]`, where branch `k` lies between
/// `(k - phase) * pi` and `(k + 1 - phase) * pi`.
pub fn narrow_periodic(x: Interval, phase: f64, branches: [Interval; 2]) -> Interval {
    let branch = |k: f64| Interval::PI * k + branches[usize::from(!is_even(k))];
    let turns = (x * INVERSE_PI + Interval::point(phase)).floor();
    let mut narrowed = x;
    if x.lo.abs() < LARGEST_PERIODIC {
        let mut rising = (0..4).map(|step| branch(turns.lo + f64::from(step)));
        if let Some(first) = rising.find(|branch| branch.hi >= x.lo) {
            narrowed.lo = x.lo.max(first.lo);
        }
    }
    if x.hi.abs() < LARGEST_PERIODIC {
        let mut falling = (0..4).map(|step| branch(turns.hi - f64::from(step)));
        if let Some(last) = falling.find(|branch| branch.lo <= x.hi) {
            narrowed.hi = x.hi.min(last.hi);
        }
    }
    narrowed
}

/// Encloses the image of `y` under an increasing library function.
pub fn increasing(function: fn(f64) -> f64, y: Interval) -> Interval {
    let image = Interval::new(function(y.lo), function(y.hi));
    Interval::new(
        if image.lo == 0.0 && y.lo >= 0.0 {
            0.0
        } else {
            below(image.lo)
        },
        if image.hi == 0.0 && y.hi <= 0.0 {
            0.0
        } else {
            above(image.hi)
        },
    )
}

/// The tangents of the members of `angle` that lie between the two poles nearest to zero.
pub fn principal_tangent(angle: Interval) -> Interval {
    let inner = Interval::symmetric(Interval::HALF_PI.lo);
    let end = |x: f64| at(Function::Tan, inner.nearest(x));
    Interval::new(
        if angle.lo < inner.lo {
            f64::NEG_INFINITY
        } else {
            end(angle.lo).lo
        },
        if angle.hi > inner.hi {
            f64::INFINITY
        } else {
            end(angle.hi).hi
        },
    )
}
