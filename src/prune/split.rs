//! Where to split a box.

use crate::interval::Interval;

/// A range is not split below this width, relative to its size or, near zero, absolute.
const RELATIVE_RESOLUTION: f64 = 1e-14;
const ABSOLUTE_RESOLUTION: f64 = 1e-40;
/// A range that spans more than this ratio is split at its geometric mean, since the solutions of
/// real problems are spread over orders of magnitude rather than evenly.
const WIDE_RATIO: f64 = 1e3;
/// A variable is passed over while it is this much narrower than another, whatever its slopes.
const MAX_IMBALANCE: f64 = 1e-7;
/// The doubles are all integers from here on, but the integers no longer all doubles.
const LARGEST_EXACT_INTEGER: f64 = 9e15;

/// The width of a range in relation to its size, where sizes below one count as one.
pub fn relative_width(range: Interval) -> f64 {
    (range.width() / range.magnitude().max(1.0)).min(2.0)
}

/// The two halves of a range, the one nearer to zero first; none if it is too narrow.
pub fn halves(range: Interval, integral: bool) -> Option<[Interval; 2]> {
    if range.hi < -range.lo {
        return halves(-range, integral).map(|halves| halves.map(|half| -half));
    }
    let Interval { lo, hi } = range;
    let near = lo.abs().max(1.0);
    let cut = if lo < 0.0 && (-lo > 0.1 * hi || lo == f64::NEG_INFINITY) {
        0.0
    } else if hi == f64::INFINITY {
        4.0 * near * near
    } else if hi > WIDE_RATIO * near {
        near.sqrt() * hi.sqrt()
    } else {
        range.midpoint()
    };
    if integral && cut < LARGEST_EXACT_INTEGER {
        let last = if lo < 0.0 && cut == 0.0 {
            -1.0
        } else {
            cut.floor()
        };
        let [left, right] = [Interval::new(lo, last), Interval::new(last + 1.0, hi)];
        return (lo < hi).then_some(if last < 0.0 {
            [right, left]
        } else {
            [left, right]
        });
    }
    let resolution = (RELATIVE_RESOLUTION * cut.abs()).max(ABSOLUTE_RESOLUTION);
    let cut = if integral { cut.floor() } else { cut };
    (cut.is_finite() && range.width() > resolution)
        .then_some([Interval::new(lo, cut), Interval::new(cut, hi)])
}

/// The variable with the best score among those that can be split. Without any score, the widest
/// of those that are `relevant`.
pub fn choose(
    domains: &[Interval],
    integral: &[bool],
    scores: &[f64],
    relevant: impl Fn(usize) -> bool,
) -> Option<usize> {
    let candidates = (0..domains.len())
        .filter(|&v| (scores[v] > 0.0 || relevant(v)) && halves(domains[v], integral[v]).is_some());
    let width = |v: usize| {
        if integral[v] {
            1.0
        } else {
            relative_width(domains[v])
        }
    };
    let (mut widest, mut best) = (None::<usize>, None::<usize>);
    for v in candidates {
        if widest.is_none_or(|widest| width(v) > width(widest)) {
            widest = Some(v);
        }
        if best.is_none_or(|best| scores[v] > scores[best]) {
            best = Some(v);
        }
    }
    let (widest, best) = (widest?, best?);
    Some(
        if scores[best] > 0.0 && width(best) >= MAX_IMBALANCE * width(widest) {
            best
        } else {
            widest
        },
    )
}
