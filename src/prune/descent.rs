//! Local least-squares descent on the violations of the constraints (Levenberg and Marquardt).
//!
//! Each step is the shortest that would mend the violated constraints if they were linear. The
//! result is only a guess, which `existence` must prove.

use crate::contract::{Jacobian, Matrix, Store, System};
use crate::interval::Interval;
use crate::term::Relation;

const MAX_STEPS: usize = 60;
/// Steps in a row that may each leave more than `SLOW` of the squared violation.
const PATIENCE: usize = 3;
const SLOW: f64 = 0.7;
/// The most violated constraints that one step attends to.
const MAX_ROWS: usize = 1500;
/// The most work for one descent.
const MAX_WORK: u64 = 10_000_000;
/// How far inside an inequality a step aims, relative to the size of its terms.
const MARGIN: f64 = 1e-12;
/// The relative distance from every constraint at which a point is worth a proof, and that at
/// which more steps are pointless.
const NEAR: f64 = 1e-8;
const CONVERGED: f64 = 1e-14;
/// The range of the damping, for rows of length one.
const MIN_DAMPING: f64 = 1e-15;
const MAX_DAMPING: f64 = 10.0;

/// A constraint that the point violates.
struct Violation {
    condition: usize,
    /// The reciprocal of the length of its gradient, in scaled variables.
    weight: f64,
    /// The change in its value that the step aims at.
    aim: f64,
}

pub struct Descent {
    store: Store,
    jacobian: Jacobian,
    /// Whether to aim well inside the inequalities, where there are simple points.
    overshoots: bool,
    violations: Vec<Violation>,
    /// For each condition, the weight of its violation in the present step's measure of progress.
    weights: Vec<f64>,
    /// The natural unit of each variable; zero if it is not to move.
    scales: Vec<f64>,
    normal: Matrix,
    step: Vec<f64>,
    trial: Vec<f64>,
}

impl Descent {
    pub fn new(system: &System, overshoots: bool) -> Self {
        Descent {
            store: Store::new(system),
            jacobian: Jacobian::new(system),
            overshoots,
            violations: Vec::new(),
            weights: vec![0.0; system.limits.len()],
            scales: vec![0.0; system.dimension()],
            normal: Matrix::default(),
            step: vec![0.0; system.dimension()],
            trial: Vec::new(),
        }
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.store.work) + self.normal.take_work()
    }

    /// The value of a condition at the point where the last descent ended.
    pub fn value(&self, system: &System, condition: usize) -> Interval {
        self.store.value(system, condition)
    }

    /// The largest violation at the point where the last descent ended.
    pub fn largest_violation(&self, system: &System) -> f64 {
        system
            .constraints()
            .filter_map(|c| self.shortfall(system, c))
            .fold(0.0, |a, b| a.max(b.abs()))
    }

    /// What the value of a condition lacks, unless it certainly holds. Infinite if it is undefined.
    fn shortfall(&self, system: &System, condition: usize) -> Option<f64> {
        let (limit, value) = (
            system.limits[condition],
            self.store.value(system, condition),
        );
        match limit.relation {
            _ if limit.admits(value) && limit.relation != Relation::Eq => None,
            _ if !value.is_bounded() => Some(f64::INFINITY),
            _ => Some(limit.target() - value.midpoint()),
        }
    }

    fn evaluate(&mut self, system: &System, point: &[f64]) {
        self.store
            .evaluate(system, point.iter().map(|&x| Interval::point(x)));
    }

    /// The weighted sum of the squared violations. An undefined value counts as a large one.
    fn merit(&self, system: &System) -> f64 {
        let squared = |condition: usize| match self.shortfall(system, condition)? {
            f64::INFINITY => Some(1e6),
            shortfall => Some((shortfall * self.weights[condition]).powi(2)),
        };
        system.constraints().filter_map(squared).sum()
    }

    /// Lists the violations at the evaluated point, and gives the largest as a relative distance.
    fn linearize(&mut self, system: &System, point: &[f64]) -> f64 {
        self.jacobian
            .compute(system, &mut self.store, system.constraints());
        self.violations.clear();
        let mut distance = 0.0f64;
        for condition in system.constraints() {
            let (mut squares, mut size) = (0.0, 0.0);
            for (variable, slope) in self.jacobian.row(system, condition) {
                squares += (guess(slope) * self.scales[variable]).powi(2);
                size += guess(slope).abs() * (point[variable].abs() + 1e-3 * self.scales[variable]);
            }
            self.weights[condition] = if squares.is_normal() {
                squares.sqrt().recip()
            } else {
                1.0
            };
            let Some(shortfall) = self.shortfall(system, condition) else {
                continue;
            };
            let noise = self.store.value(system, condition).width().min(1e300);
            // Near a multiple root the gradient vanishes too, so a tiny value counts as near.
            let relative = (shortfall.abs() - noise).max(0.0) / (size + 1e-6);
            distance = distance.max(relative);
            let margin = MARGIN * size + 4.0 * noise;
            let overshoot = if self.overshoots {
                0.1 * shortfall.abs() + 1e3 * margin
            } else {
                margin
            };
            let aim = match system.limits[condition].relation {
                Relation::Eq => shortfall,
                Relation::Lt | Relation::Le => shortfall - overshoot,
                Relation::Gt | Relation::Ge => shortfall + overshoot,
                Relation::Ne => 1e-3 / self.weights[condition],
            };
            if aim.is_finite() && squares.is_normal() && self.violations.len() < MAX_ROWS {
                self.violations.push(Violation {
                    condition,
                    weight: self.weights[condition],
                    aim,
                });
            }
        }
        distance
    }

    /// Solves the damped normal equations for the step. False if they are singular.
    fn solve(&mut self, system: &System, damping: f64) -> bool {
        let size = self.violations.len();
        self.normal.reset(size, size + 1);
        self.step.fill(0.0);
        for (i, first) in self.violations.iter().enumerate() {
            let row = |violation: &Violation| self.jacobian.row(system, violation.condition);
            row(first).for_each(|(v, slope)| {
                self.step[v] = guess(slope) * self.scales[v].powi(2) * first.weight
            });
            for (j, second) in self.violations[..=i].iter().enumerate() {
                let entry = second.weight
                    * row(second)
                        .map(|(v, slope)| guess(slope) * self.step[v])
                        .sum::<f64>();
                (self.normal[(i, j)], self.normal[(j, i)]) = (entry, entry);
            }
            row(first).for_each(|(v, _)| self.step[v] = 0.0);
            self.normal[(i, i)] += damping;
            self.normal[(i, size)] = first.aim * first.weight;
            self.store.work += 2 + (i * (2 + system.variables(first.condition).len()) / 8) as u64;
        }
        let solved = self.normal.solve();
        for (i, violation) in self.violations.iter().enumerate() {
            let multiplier = self.normal[(i, size)] * violation.weight;
            for (variable, slope) in self.jacobian.row(system, violation.condition) {
                self.step[variable] += multiplier * guess(slope) * self.scales[variable].powi(2);
            }
        }
        solved && self.step.iter().all(|step| step.is_finite())
    }

    /// Finds a step in which no variable that is on a face of the space pushes against it.
    fn find_step(
        &mut self,
        system: &System,
        space: &[Interval],
        point: &[f64],
        damping: f64,
    ) -> bool {
        for _ in 0..4 {
            if !self.solve(system, damping) {
                return false;
            }
            let mut blocked = false;
            for (variable, &step) in self.step.iter().enumerate() {
                let room = space[variable].nearest(point[variable] + step) - point[variable];
                if room.abs() < 1e-3 * step.abs()
                    && !space[variable].contains(point[variable] + step)
                {
                    (self.scales[variable], blocked) = (0.0, true);
                }
            }
            if !blocked {
                break;
            }
        }
        true
    }

    /// Takes as much of the step as lowers the merit, and gives the share of the merit that is left.
    fn take_step(&mut self, system: &System, space: &[Interval], point: &mut [f64]) -> Option<f64> {
        let (before, mut trial) = (self.merit(system), std::mem::take(&mut self.trial));
        let left = [1.0, 0.4, 0.1].into_iter().find_map(|length| {
            let moved = |v: usize| {
                space[v].nearest((point[v] + length * self.step[v]).clamp(-1e300, 1e300))
            };
            trial.clear();
            trial.extend((0..point.len()).map(moved));
            self.evaluate(system, &trial);
            let after = self.merit(system);
            (after < before || after == 0.0).then_some(if after == 0.0 {
                0.0
            } else {
                after / before
            })
        });
        match left {
            Some(_) => point.copy_from_slice(&trial),
            None => self.evaluate(system, point),
        }
        self.trial = trial;
        left
    }

    /// Moves a point of the space towards a solution, and tells whether it seems to be near one.
    /// Integers are rounded, and then stay.
    pub fn run(&mut self, system: &System, space: &[Interval], point: &mut [f64]) -> bool {
        (0..point.len())
            .filter(|&v| system.integral[v])
            .for_each(|v| point[v] = point[v].round());
        self.evaluate(system, point);
        let (mut damping, mut slow_steps) = (1e-9, 0);
        for step in 0.. {
            for (variable, scale) in self.scales.iter_mut().enumerate() {
                let unit = space[variable].width().min(1.0 + point[variable].abs());
                *scale = if system.integral[variable] { 0.0 } else { unit };
            }
            let distance = self.linearize(system, point);
            let settled = |violation: &Violation| {
                system.is_equation(violation.condition) && distance < CONVERGED
            };
            let exhausted = step == MAX_STEPS || self.store.work > MAX_WORK;
            if self.violations.iter().all(settled)
                || slow_steps >= PATIENCE
                || damping > MAX_DAMPING
                || exhausted
            {
                return distance < NEAR;
            }
            let left = self
                .find_step(system, space, point, damping)
                .then(|| self.take_step(system, space, point));
            (damping, slow_steps) = match left.flatten() {
                Some(left) => (
                    (damping * 0.03).max(MIN_DAMPING),
                    if left > SLOW { slow_steps + 1 } else { 0 },
                ),
                None => ((damping * 100.0).max(1e-3), slow_steps + 1),
            };
        }
        false
    }
}

/// One number for a slope, large but finite where it is vertical.
pub fn guess(slope: Interval) -> f64 {
    slope.midpoint().clamp(-1e60, 1e60)
}
