//! Reliability branching (Achterberg, Koch and Martin, 2005).
//!
//! A pseudocost is the average rise of the objective per unit that a column was moved. Until a
//! column's are reliable, both of its children are tried for a few pivots instead.

use super::Search;
use super::node::Split;
use crate::budget::{Budget, Stop};
use crate::milp::domain::Change;
use crate::simplex::float::Status;

/// Observations after which a pseudocost is trusted: better branches against the cost of trials.
const RELIABLE: f64 = 2.0;
/// Trials in a row that find no better column before the best so far is taken.
const LOOKAHEAD: u32 = 6;
/// The pivots of one trial.
const TRIAL_PIVOTS: u64 = 25;
/// Trials may take this share of all work, beyond a first allowance.
const TRIAL_SHARE: f64 = 0.2;
const TRIAL_ALLOWANCE: u64 = 1_000_000;
/// The weight of a branch's propagations against its objective gain, both relative to the mean.
const INFERENCE_WEIGHT: f64 = 1e-3;

#[derive(Clone, Copy, Default)]
struct Mean {
    value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.count += 1.0;
        self.value += (sample - self.value) / self.count;
    }
}

/// A mean for each column and direction, and one over all of them for those without samples.
struct History {
    columns: Vec<[Mean; 2]>,
    overall: Mean,
}

impl History {
    fn add(&mut self, change: Change, sample: f64) {
        self.columns[change.column][usize::from(!change.upper)].add(sample);
        self.overall.add(sample);
    }

    fn get(&self, column: usize, up: bool) -> f64 {
        let own = self.columns[column][usize::from(up)];
        if own.count > 0.0 {
            own.value
        } else {
            self.overall.value
        }
    }

    /// The product of a value for each direction, relative to the mean and mapped into `[0, 1)`.
    fn score(&self, [down, up]: [f64; 2]) -> f64 {
        let mean = self.overall.value.max(1e-9);
        let product = (down / mean).max(1e-4) * (up / mean).max(1e-4);
        product / (1.0 + product)
    }
}

pub(super) struct Pseudocosts {
    gains: History,
    inferences: History,
}

impl Pseudocosts {
    pub(super) fn new(width: usize) -> Self {
        let history = || History {
            columns: vec![Default::default(); width],
            overall: Mean::default(),
        };
        Self {
            gains: history(),
            inferences: history(),
        }
    }

    pub(super) fn observe(&mut self, change: Change, distance: f64, gain: f64) {
        if distance > 0.0 && gain.is_finite() {
            self.gains.add(change, gain.max(0.0) / distance);
        }
    }

    /// The expected rise of the objective from rounding down, and up.
    pub(super) fn expected(&self, column: usize, value: f64) -> [f64; 2] {
        let fraction = value - value.floor();
        [
            self.gains.get(column, false) * fraction,
            self.gains.get(column, true) * (1.0 - fraction),
        ]
    }

    fn is_reliable(&self, column: usize) -> bool {
        self.gains.columns[column]
            .iter()
            .all(|mean| mean.count >= RELIABLE)
    }

    fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        let inferences = [false, true].map(|up| self.inferences.get(column, up));
        self.gains.score(gains) + INFERENCE_WEIGHT * self.inferences.score(inferences)
    }

    fn expected_score(&self, (column, value): (usize, f64)) -> f64 {
        self.score(column, self.expected(column, value)) + 1e-9 * (value - value.round()).abs()
    }
}

pub(super) enum Choice {
    Split(Split),
    /// The other child was proved to hold no cheaper solution.
    Forced(Change),
}

impl Search {
    /// Applies a branching bound and counts what follows. Returns `false` if no point is left.
    pub(super) fn decide(&mut self, change: Change) -> bool {
        let mark = self.domain.mark();
        let feasible = self.domain.assume(change);
        self.pseudocosts
            .inferences
            .add(change, (self.domain.mark() - mark) as f64);
        feasible
    }

    pub(super) fn most_promising(
        &self,
        candidates: impl Iterator<Item = (usize, f64)>,
    ) -> Option<(usize, f64)> {
        let scored =
            candidates.map(|candidate| (self.pseudocosts.expected_score(candidate), candidate));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Chooses among the fractional columns, of which there must be one.
    pub(super) fn choose_branch(
        &mut self,
        fractional: Vec<(usize, f64)>,
        objective: f64,
        budget: &Budget,
    ) -> Result<Choice, Stop> {
        let score = |candidate| (self.pseudocosts.expected_score(candidate), candidate);
        let mut candidates: Vec<_> = fractional.into_iter().map(score).collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = (f64::NEG_INFINITY, candidates[0].1, [0.0; 2]);
        let (mut saved, mut fruitless) = (false, 0);
        for (mut score, (column, value)) in candidates {
            let mut gains = [0.0; 2];
            if !self.pseudocosts.is_reliable(column) && self.may_try_branches() {
                if !std::mem::replace(&mut saved, true) {
                    self.lp.save(&mut self.snapshot);
                }
                for up in [true, false] {
                    let change = Change::rounding(column, value, up);
                    match self.try_branch(change, value, objective, budget)? {
                        Some(gain) => gains[usize::from(up)] = gain,
                        None => return Ok(Choice::Forced(change.opposite())),
                    }
                }
                score = self.pseudocosts.score(column, gains);
            }
            fruitless += 1;
            if score > best.0 {
                (best, fruitless) = ((score, (column, value), gains), 0);
            } else if fruitless >= LOOKAHEAD {
                break;
            }
        }
        let (_, (column, value), gains) = best;
        let up = self.prefers_up(column, value);
        let gains = [gains[usize::from(up)], gains[usize::from(!up)]];
        Ok(Choice::Split(Split {
            first: Change::rounding(column, value, up),
            value: Some(value),
            gains,
        }))
    }

    fn may_try_branches(&self) -> bool {
        let allowance = TRIAL_ALLOWANCE >> (4 * self.nesting);
        self.effort.strong_branching < allowance + (TRIAL_SHARE * self.effort.total as f64) as u64
    }

    /// Rounding up decides more in most models; where it decides less, the nearer integer wins.
    fn prefers_up(&self, column: usize, value: f64) -> bool {
        let [down, up] = [false, true].map(|up| self.pseudocosts.inferences.get(column, up) + 1.0);
        (value - value.floor()) * up >= (value.ceil() - value) * down * 0.5
    }

    /// The rise of the objective in a child, or `None` if the child is proved to be closed.
    fn try_branch(
        &mut self,
        change: Change,
        value: f64,
        objective: f64,
        budget: &Budget,
    ) -> Result<Option<f64>, Stop> {
        let (mark, start) = (self.domain.mark(), budget.spent());
        let mut gain = None;
        if self.decide(change) {
            let status = self.relax(TRIAL_PIVOTS, budget)?;
            let rise = (self.lp.objective_value() - objective).max(0.0);
            if status != Status::Infeasible {
                self.pseudocosts
                    .observe(change, (value - change.value).abs(), rise);
            }
            if status == Status::Optimal && self.fractional().is_empty() {
                self.round_relaxation(&[], budget)?;
            }
            let hopeless = status == Status::Infeasible || objective + rise > self.limit;
            let bound = if hopeless {
                self.prove_bound(status, budget)?
            } else {
                f64::NEG_INFINITY
            };
            gain = Some(rise).filter(|_| !self.closes(bound));
            self.lp.restore(&self.snapshot);
        }
        self.domain.backtrack(mark);
        self.effort.strong_branching += budget.spent() - start;
        Ok(gain)
    }
}
