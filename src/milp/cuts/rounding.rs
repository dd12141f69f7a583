//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001).
//!
//! On a row of the tableau this is Gomory's mixed-integer cut. On a flow row whose variable bounds
//! were substituted, the complemented integers are a flow cover, and the cut is its inequality
//! (Louveaux and Wolsey, 2003).

use super::base::{Base, Term};

/// The fractions that a scaled side may have. Smaller ones give weak cuts. Those near 1 give badly
/// scaled cuts, but a small demand on an arc of large capacity needs them.
const FRACTIONS: std::ops::Range<f64> = 0.01..0.99999;
/// The divisors that are tried, and the integers that are complemented on trial.
const MOST_TRIALS: usize = 8;
/// Covers the few roundings of each formula below.
const SLOP: f64 = 4.0 * f64::EPSILON;

/// The rounding function for one multiple of a base inequality. It never errs upwards.
struct Rounding {
    scale: f64,
    side: f64,
    fraction: f64,
    slope: f64,
}

impl Rounding {
    fn new(side: f64, scale: f64) -> Option<Self> {
        let scaled = (side * scale).next_up();
        let side = scaled.floor();
        let fraction = scaled - side + SLOP;
        let usable = FRACTIONS.contains(&fraction) && side.abs() < 1e9;
        usable.then(|| Self {
            scale,
            side,
            fraction,
            slope: (1.0 - fraction).recip(),
        })
    }

    #[inline]
    fn coefficient(&self, term: &Term) -> f64 {
        let scaled = term.coefficient * self.scale;
        let scaled = scaled - SLOP * scaled.abs();
        if !term.distance.integral {
            return scaled.min(0.0) * self.slope * (1.0 + SLOP);
        }
        let whole = floor(scaled);
        whole + (scaled - whole - self.fraction - SLOP).max(0.0) * self.slope * (1.0 - SLOP)
    }
}

/// `f64::floor`, without the library call that it is on baseline x86-64.
#[inline]
fn floor(value: f64) -> f64 {
    let truncated = if value.abs() < 1e18 {
        value as i64 as f64
    } else {
        value
    };
    truncated - f64::from(truncated > value)
}

/// The distance by which the point violates the cut for `scale`.
fn efficacy(base: &Base, scale: f64) -> f64 {
    let Some(rounding) = Rounding::new(base.side, scale) else {
        return f64::NEG_INFINITY;
    };
    let (mut violation, mut norm) = (-rounding.side, 1e-12);
    for term in &base.terms {
        let coefficient = rounding.coefficient(term);
        violation += coefficient * term.distance.value;
        norm += coefficient * coefficient;
    }
    violation / norm.sqrt()
}

/// The coefficients and side of the most violated cut found. `visits` counts the work.
pub(super) fn round(base: &mut Base, visits: &mut usize) -> Option<(Vec<f64>, f64)> {
    let is_inside = |term: &Term| term.distance.integral && term.distance.value > 1e-6;
    let mut inside: Vec<usize> = (0..base.terms.len())
        .filter(|&at| is_inside(&base.terms[at]))
        .collect();
    inside.sort_by(|&a, &b| {
        base.terms[b]
            .distance
            .value
            .total_cmp(&base.terms[a].distance.value)
    });
    let mut scales = Vec::new();
    for scale in inside
        .iter()
        .map(|&at| base.terms[at].coefficient.abs().recip())
        .chain([1.0])
    {
        let known = scales
            .iter()
            .any(|other: &f64| (other - scale).abs() < 1e-6 * scale);
        if !known && (scales.len() < MOST_TRIALS || scale == 1.0) {
            scales.push(scale);
        }
    }
    let mut rate = |base: &Base, scale: f64| {
        *visits += base.terms.len();
        (efficacy(base, scale), scale)
    };
    let better = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 + 1e-9 { b } else { a };
    let mut best = scales
        .into_iter()
        .map(|scale| rate(base, scale))
        .reduce(better)?;
    if inside.is_empty() || best.0 == f64::NEG_INFINITY {
        return None;
    }
    best = [2.0, 4.0, 8.0]
        .map(|factor| rate(base, factor * best.1))
        .into_iter()
        .fold(best, better);
    inside.retain(|&index| base.terms[index].distance.range.is_finite());
    for &index in inside.iter().take(MOST_TRIALS) {
        base.complement(index);
        let trial = rate(base, best.1);
        if trial.0 > best.0 + 1e-9 {
            best = trial;
        } else {
            base.complement(index);
        }
    }
    let rounding = Rounding::new(base.side, best.1).filter(|_| best.0 > 1e-6)?;
    Some((
        base.terms
            .iter()
            .map(|term| rounding.coefficient(term))
            .collect(),
        rounding.side,
    ))
}
