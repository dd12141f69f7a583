//! Numerical descent, for real problems whose solutions have room around them.
//!
//! It minimises the sum over the clauses of the least squared violation among their literals, by
//! limited-memory BFGS (Nocedal, 1980) from random points. Inequalities are asked to hold by a
//! margin, so that they survive rounding. A Boolean variable is a number whose sign counts.

use std::collections::VecDeque;

use fastrand::Rng;

use super::{Guess, Landscape, rounded};
use crate::budget::{Budget, Stop};
use crate::poly::Var;
use crate::sat::Lit;
use crate::term::Relation;

/// The margins that attempts use in turn. A wide one gives short numbers but misses thin regions.
const MARGINS: [f64; 3] = [1e-2, 1e-3, 1e-5];
/// The half-widths of the boxes that attempts start from in turn.
const RADII: [f64; 4] = [1.0, 0.3, 3.0, 20.0];
/// The pairs of steps and changes of gradient that approximate the curvature.
const MEMORY: usize = 6;
/// An attempt ends unless this many steps shrink the penalty by the factor below.
const WINDOW: usize = 30;
const PROGRESS: f64 = 0.9;
/// The halvings of a step before it is given up.
const HALVINGS: usize = 30;
/// Values are rounded, and violations tolerated, to this fraction of the margin.
const ACCURACY: f64 = 1e-2;

/// A point with its penalty and gradient.
#[derive(Default)]
struct Probe {
    point: Vec<f64>,
    penalty: f64,
    gradient: Vec<f64>,
}

pub struct Descent {
    random: Rng,
    attempts: usize,
    current: Option<Probe>,
    history: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// The steps of this attempt, and the penalty when the last window began.
    steps: usize,
    milestone: f64,
}

impl Descent {
    /// It declines formulas with integers, or with degrees too high for floating point.
    pub fn new(landscape: &Landscape, seed: u64) -> Option<Descent> {
        let descent = Descent {
            random: Rng::with_seed(seed),
            attempts: 0,
            current: None,
            history: VecDeque::new(),
            steps: 0,
            milestone: 0.0,
        };
        let tame = landscape
            .atoms
            .iter()
            .flatten()
            .all(|atom| atom.0.is_tame());
        (tame && !landscape.integer.contains(&true)).then_some(descent)
    }

    /// Continues until it has a guess.
    pub fn run(&mut self, landscape: &Landscape, budget: &Budget) -> Result<Guess, Stop> {
        loop {
            budget.spend(20)?;
            let margin = MARGINS[self.attempts % MARGINS.len()];
            let whole = budget.uncapped();
            self.current = match self.current.take() {
                None => Some(probe(landscape, self.start(landscape), margin, &whole)?),
                Some(here) if here.penalty.sqrt() < margin * ACCURACY => {
                    self.attempts += 1;
                    return Ok(self.guess(landscape, &here.point, margin * ACCURACY));
                }
                Some(here) => self.step(landscape, &here, margin, &whole)?,
            };
            self.attempts += usize::from(self.current.is_none());
        }
    }

    fn start(&mut self, landscape: &Landscape) -> Vec<f64> {
        (self.steps, self.milestone) = (0, f64::INFINITY);
        self.history.clear();
        let radius = RADII[self.attempts % RADII.len()];
        let mut point = Vec::new();
        for (index, &(lower, upper)) in landscape.bounds.iter().enumerate() {
            let centre = landscape.clamp(index, 0.0);
            let (lower, upper) = (lower.max(centre - radius), upper.min(centre + radius));
            point.push(lower + (upper - lower) * self.random.f64());
        }
        if landscape.atoms.iter().any(Option::is_none) {
            point.extend(landscape.atoms.iter().map(|_| self.random.f64() - 0.5));
        }
        point
    }

    /// The next point, unless the attempt has stalled.
    fn step(
        &mut self,
        landscape: &Landscape,
        here: &Probe,
        margin: f64,
        budget: &Budget,
    ) -> Result<Option<Probe>, Stop> {
        if self.steps.is_multiple_of(WINDOW)
            && here.penalty >= PROGRESS * std::mem::replace(&mut self.milestone, here.penalty)
        {
            return Ok(None);
        }
        self.steps += 1;
        budget.spend((here.point.len() * MEMORY / 2) as u64)?;
        let direction = self.direction(here);
        let mut length = 1.0;
        for _ in 0..HALVINGS {
            let point = here
                .point
                .iter()
                .zip(&direction)
                .map(|(x, d)| x - length * d)
                .collect();
            let next = probe(landscape, point, margin, budget)?;
            if next.penalty < here.penalty {
                let difference =
                    |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
                let pair = (
                    difference(&next.point, &here.point),
                    difference(&next.gradient, &here.gradient),
                );
                if dot(&pair.0, &pair.1) > 0.0 {
                    self.history.truncate(MEMORY - 1);
                    self.history.push_front(pair);
                }
                return Ok(Some(next));
            }
            length /= 2.0;
        }
        Ok(None)
    }

    /// The gradient times the estimate of the inverse Hessian, by the two-loop recursion.
    fn direction(&self, here: &Probe) -> Vec<f64> {
        let mut direction = here.gradient.clone();
        let mut weights = Vec::with_capacity(MEMORY);
        for (step, change) in &self.history {
            let weight = dot(step, &direction) / dot(step, change);
            direction
                .iter_mut()
                .zip(change)
                .for_each(|(d, c)| *d -= weight * c);
            weights.push(weight);
        }
        let scale = match self.history.front() {
            Some((step, change)) => dot(step, change) / dot(change, change),
            None => here.penalty / dot(&direction, &direction),
        };
        direction.iter_mut().for_each(|d| *d *= scale);
        for ((step, change), weight) in self.history.iter().zip(weights).rev() {
            let correction = weight - dot(change, &direction) / dot(step, change);
            direction
                .iter_mut()
                .zip(step)
                .for_each(|(d, s)| *d += correction * s);
        }
        direction
    }

    /// Small values come first, since an equation is seldom well solved for one of those.
    fn guess(&self, landscape: &Landscape, point: &[f64], tolerance: f64) -> Guess {
        let (numbers, truths) = point.split_at(landscape.integer.len());
        let mut order: Vec<usize> = (0..numbers.len()).collect();
        order.sort_by(|&a, &b| numbers[a].abs().total_cmp(&numbers[b].abs()));
        let values = order
            .into_iter()
            .map(|index| (Var::new(index), rounded(numbers[index], tolerance)));
        Guess {
            values: values.collect(),
            truths: truths.iter().map(|&x| x > 0.0).collect(),
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn probe(
    landscape: &Landscape,
    point: Vec<f64>,
    margin: f64,
    budget: &Budget,
) -> Result<Probe, Stop> {
    let truth = |literal: Lit| landscape.integer.len() + literal.var().index();
    let (mut penalty, mut gradient, mut work) =
        (0.0, vec![0.0; point.len()], point.len() as u64 / 4);
    for clause in &landscape.clauses {
        let mut miss = |literal: Lit| match landscape.condition(literal) {
            Some((poly, relation)) => {
                work += poly.work();
                // A bound of zero is often met exactly, and rounding keeps it so.
                let margin = if poly.is_variable() && relation.admits(std::cmp::Ordering::Equal) {
                    0.0
                } else {
                    margin
                };
                violation(poly.value(&point).0, relation, margin)
            }
            None => violation(
                point[truth(literal)],
                if literal.is_positive() {
                    Relation::Gt
                } else {
                    Relation::Lt
                },
                margin,
            ),
        };
        let misses = clause.iter().map(|&literal| (miss(literal), literal));
        let Some((miss, literal)) = misses
            .min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            .filter(|least| least.0 != 0.0)
        else {
            continue;
        };
        penalty += miss * miss;
        let Some((poly, _)) = landscape.condition(literal) else {
            gradient[truth(literal)] += 2.0 * miss;
            continue;
        };
        work += 3 * poly.work();
        for (coefficient, factors) in poly.terms() {
            for (place, var) in factors.iter().enumerate() {
                let others = factors[..place].iter().chain(&factors[place + 1..]);
                gradient[var.index()] += others.fold(2.0 * miss * coefficient, |product, other| {
                    product * point[other.index()]
                });
            }
        }
    }
    budget.spend(work + 10)?;
    Ok(Probe {
        point,
        penalty,
        gradient,
    })
}

/// How far a value is above the nearest one that has the relation to zero by a margin.
fn violation(value: f64, relation: Relation, margin: f64) -> f64 {
    match relation {
        Relation::Eq => value,
        Relation::Ne if value.abs() >= margin => 0.0,
        Relation::Ne => value - margin.copysign(value),
        Relation::Lt | Relation::Le => value - value.min(-margin),
        Relation::Gt | Relation::Ge => value - value.max(margin),
    }
}
