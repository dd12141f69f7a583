//! Simple values next to the roots of a polynomial along one variable, in floating point.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::TOLERANCE;
use crate::algebra::approximate::Approximate;
use crate::poly::Var;
use crate::term::Relation;

/// Real variables move to fractions with at most this denominator, which keeps later ones simple.
pub const MAX_DENOMINATOR: f64 = 4096.0;
/// No variable moves beyond this, so that products stay where floating point tells them apart.
const MAX_VALUE: f64 = 1e9;
/// Higher powers of the variable are ignored, as roots cost the cube of the degree.
const MAX_DEGREE: usize = 16;
/// Halvings that locate a root of a polynomial of degree three or more.
const BISECTIONS: usize = 60;

/// A polynomial along one variable: its coefficients, the constant one first.
pub struct Restriction(SmallVec<[f64; MAX_DEGREE + 1]>);

impl Restriction {
    pub fn new(poly: &Approximate, var: Var, point: &[f64]) -> Restriction {
        let mut coefficients: SmallVec<_> = smallvec![0.0; MAX_DEGREE + 1];
        for (coefficient, factors) in poly.terms() {
            let others = factors.iter().filter(|&&other| other != var);
            let (count, product) = others.fold((0, coefficient), |(n, p), other| {
                (n + 1, p * point[other.index()])
            });
            if let Some(sum) = coefficients.get_mut(factors.len() - count) {
                *sum += product;
            }
        }
        coefficients.truncate(coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0) + 1);
        Restriction(coefficients)
    }

    /// The work of finding its roots.
    pub fn work(&self) -> u64 {
        10 + if self.0.len() > 3 {
            (self.0.len().pow(3) * BISECTIONS / 20) as u64
        } else {
            0
        }
    }

    /// Offers the allowed values next to each root at which the relation to zero holds: integers,
    /// and for a real variable the root itself and its neighbours among multiples of `1 / grid`.
    pub fn for_each_target(
        &self,
        relation: Relation,
        grid: Option<f64>,
        allowed: impl Fn(f64) -> bool,
        mut offer: impl FnMut(f64),
    ) {
        for root in roots(&self.0) {
            let fits = |&x: &f64| {
                let at_root = (x - root).abs() <= TOLERANCE * root.abs();
                let sign = if at_root {
                    Ordering::Equal
                } else {
                    horner(&self.0, x).total_cmp(&0.0)
                };
                relation.admits(sign) && x.abs() <= MAX_VALUE && allowed(x)
            };
            let whole = || {
                [-1.0, 0.0, 1.0]
                    .map(|step| root.round() + step)
                    .into_iter()
                    .filter(fits)
            };
            whole()
                .rfind(|&x| x <= root)
                .into_iter()
                .chain(whole().find(|&x| x > root))
                .for_each(&mut offer);
            if let Some(grid) = grid {
                let near = [
                    fraction(root),
                    ((root * grid).ceil() - 1.0) / grid,
                    ((root * grid).floor() + 1.0) / grid,
                ];
                near.into_iter()
                    .filter(|x| x.fract() != 0.0)
                    .filter(fits)
                    .for_each(&mut offer);
            }
        }
    }
}

fn horner(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rfold(0.0, |sum, c| sum * x + c)
}

/// The real roots at which the sign changes, and the double root of a quadratic, ascending.
fn roots(coefficients: &[f64]) -> Vec<f64> {
    match *coefficients {
        [] | [_] => Vec::new(),
        [b, a] => vec![-b / a],
        [c, b, a] => {
            let (vertex, reach) = (
                -b / (2.0 * a),
                (b * b - 4.0 * a * c).sqrt() / (2.0 * a.abs()),
            );
            [vertex - reach, vertex + reach]
                .into_iter()
                .filter(|x| x.is_finite())
                .collect()
        }
        _ => {
            let slope: Vec<f64> = coefficients
                .iter()
                .enumerate()
                .skip(1)
                .map(|(i, c)| i as f64 * c)
                .collect();
            let ends = [vec![-MAX_VALUE], roots(&slope), vec![MAX_VALUE]].concat();
            let positive = |x| horner(coefficients, x) > 0.0;
            let halve = |(a, b): (f64, f64), _| {
                if positive(a) == positive(a.midpoint(b)) {
                    (a.midpoint(b), b)
                } else {
                    (a, a.midpoint(b))
                }
            };
            let changes = ends
                .windows(2)
                .filter(|pair| positive(pair[0]) != positive(pair[1]));
            changes
                .map(|pair| (0..BISECTIONS).fold((pair[0], pair[1]), halve).0)
                .collect()
        }
    }
}

/// The last convergent of a number whose denominator is small enough.
fn fraction(x: f64) -> f64 {
    let (mut previous, mut current, mut rest) = ((1.0, 0.0), (x.floor(), 1.0), x - x.floor());
    loop {
        let term = (1.0 / rest + TOLERANCE.sqrt()).floor();
        let next = (term * current.0 + previous.0, term * current.1 + previous.1);
        if !(1.0..=MAX_DENOMINATOR).contains(&next.1) {
            return current.0 / current.1;
        }
        (previous, current, rest) = (current, next, 1.0 / rest - term);
    }
}
