//! Makes an input easier to read, without changing the path that it takes.

use fastrand::Rng;

use super::{Point, Query};
use crate::budget::{Budget, Stop};
use crate::paths::arithmetic::Scalar;
use crate::paths::inputs::Assignment;

/// Rounding one variable can free another, so all are gone over this many times.
const PASSES: usize = 2;

/// The work allowed for rounding one input, and for a fresh search among plain values.
const ROUNDING_WORK: u64 = 1_000_000;
const SAMPLING_WORK: u64 = 50_000;

/// A value that is written with more characters than this is worth that search.
const LONGEST_PLAIN: usize = 7;

/// Plain values, in order of preference.
const PLAIN: [f64; 16] = [
    0.0, 1.0, -1.0, 2.0, -2.0, 3.0, 0.5, -0.5, 5.0, 10.0, -10.0, 0.1, 100.0, -100.0, 1e3, 1e-3,
];

impl Query {
    /// An assignment that satisfies the conditions as `assignment` does, with rounder values.
    pub fn round(&self, assignment: &Assignment, random: &mut Rng, budget: &Budget) -> Assignment {
        let mut point = self.point(assignment);
        // Whatever has been rounded when the budget ends is kept.
        let _ = self.round_point(&mut point, &budget.slice(ROUNDING_WORK));
        let is_odd = |at: &usize| {
            let scalar = self.variables[*at].scalar;
            !(scalar.number(point[*at]).abs() < 1e9
                && scalar.show(point[*at]).len() <= LONGEST_PLAIN)
        };
        let odd: Vec<_> = (0..point.len()).filter(is_odd).collect();
        if !odd.is_empty()
            && point.len() > 1
            && let Ok(plain) = self.sample(&point, &odd, random, &budget.slice(SAMPLING_WORK))
        {
            point = plain;
            let _ = self.round_point(&mut point, &budget.slice(ROUNDING_WORK));
        }
        self.assignment(&point, assignment)
    }

    /// Tries small whole numbers for the `odd` variables and some others, all at once: an equation
    /// such as `b * b == 4 * a * c` lets no variable move alone.
    fn sample(
        &self,
        point: &[u64],
        odd: &[usize],
        random: &mut Rng,
        budget: &Budget,
    ) -> Result<Point, Stop> {
        let mut values = Vec::new();
        loop {
            budget.spend(self.work)?;
            let (mut candidate, most) = (point.to_vec(), random.i8(1..=12));
            for (at, variable) in self.variables.iter().enumerate() {
                if odd.contains(&at) || variable.scalar != Scalar::Bool && random.bool() {
                    candidate[at] = variable.scalar.round(random.i8(-most..=most).into());
                }
            }
            if self.holds(&candidate, &mut values) {
                return Ok(candidate);
            }
        }
    }

    fn round_point(&self, point: &mut Point, budget: &Budget) -> Result<(), Stop> {
        let mut values = Vec::new();
        for (index, variable) in (0..PASSES).flat_map(|_| self.variables.iter().enumerate()) {
            let (scalar, old) = (variable.scalar, point[index]);
            if old == 0 {
                continue;
            }
            let is_twin = |at: &usize| self.variables[*at].scalar == scalar && point[*at] == old;
            let twins: Vec<_> = (0..point.len()).filter(is_twin).collect();
            let groups = [&[index][..], &twins];
            let groups = &groups[..twins.len().min(2)];
            'candidates: for bits in rounder(scalar, old).take_while(|bits| *bits != old) {
                for group in groups {
                    budget.spend(self.work + 20)?;
                    let mut candidate = point.clone();
                    group.iter().for_each(|at| candidate[*at] = bits);
                    if self.holds(&candidate, &mut values) {
                        *point = candidate;
                        break 'candidates;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Plain values, and then the neighbours of `bits` with ever more digits.
fn rounder(scalar: Scalar, bits: u64) -> impl Iterator<Item = u64> {
    let number = scalar.number(bits);
    let text = format!("{number:e}");
    let exponent = text
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok());
    let decimal =
        |digits: f64, exponent: i32| format!("{digits}e{exponent}").parse().unwrap_or(0.0);
    let powers = [6, 9, 12, 20, 30, 100, 200, 300]
        .into_iter()
        .map(move |size| {
            decimal(
                1f64.copysign(number),
                if exponent.is_some_and(|e| e < 0) {
                    -size
                } else {
                    size
                },
            )
        });
    let is_tamer =
        move |power: &f64| power.abs().log10().abs() < exponent.unwrap_or(999).abs().into();
    let neighbours = exponent.into_iter().flat_map(move |exponent| {
        (0..15).flat_map(move |places| {
            let text = format!("{number:.places$e}").replace('.', "");
            let (digits, own) = text.split_once('e').unwrap_or_default();
            let (digits, own) = (
                digits.parse().unwrap_or(0.0),
                own.parse().unwrap_or(exponent),
            );
            [0.0, -1.0, 1.0].map(|step| decimal(digits + step, own - places as i32))
        })
    });
    let special = [f64::INFINITY, f64::NAN]
        .into_iter()
        .filter(move |_| !number.is_finite());
    let all = PLAIN
        .into_iter()
        .chain(powers.filter(is_tamer))
        .chain(special)
        .chain(neighbours);
    all.map(move |number| scalar.round(number))
}
