//! The columns' bounds at a node of the search, narrowed by propagation and undone by a trail.
//!
//! Every solution that is cheap enough and obeys the decisions lies within the bounds. Running
//! activities only say which inequalities are worth a look; each deduction is computed afresh, with
//! its rounding error.

use std::collections::VecDeque;

use super::model::Model;
use crate::simplex::float::{Entry, Sum};

/// Larger derived bounds are of no use, and would swamp the running activities.
const LARGEST_BOUND: f64 = 1e13;
/// The share of a wide range that a derived bound must cut off, lest bounds creep for ever.
const LEAST_SHRINKAGE: f64 = 0.05;
/// An integer's range is wide from this size on. Below it, every step is worth taking.
const WIDE_RANGE: f64 = 1000.0;
/// One propagation visits the inequalities at most this many times over.
const MOST_PASSES: usize = 8;
/// The inequality that bounds the objective.
const OBJECTIVE: usize = 0;

/// A new bound for a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) column: usize,
    pub(super) upper: bool,
    pub(super) value: f64,
}

impl Change {
    /// The bound that leaves an integer column the other values.
    pub(super) fn opposite(self) -> Self {
        let value = if self.upper {
            self.value + 1.0
        } else {
            self.value - 1.0
        };
        Self {
            column: self.column,
            upper: !self.upper,
            value,
        }
    }

    /// The bound that rounds a fractional value up or down.
    pub(super) fn rounding(column: usize, value: f64, up: bool) -> Self {
        Self {
            column,
            upper: !up,
            value: if up { value.ceil() } else { value.floor() },
        }
    }
}

/// What is tracked of an inequality `entries · x ≤ side`.
#[derive(Clone, Default)]
struct Activity {
    /// The side minus the finite terms of the least activity, and the number of infinite ones.
    slack: f64,
    infinite: i32,
    /// The most that one term can vary. With more slack, nothing follows.
    reach: f64,
    queued: bool,
}

pub(super) struct Domain {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    integral: Vec<bool>,
    inequalities: Vec<(Vec<Entry>, f64)>,
    activities: Vec<Activity>,
    /// For each column's lower and upper bound, the inequalities whose least activity it is in.
    watches: Vec<[Vec<Entry>; 2]>,
    /// The changes made, each with the bound that it replaced.
    trail: Vec<(Change, f64)>,
    queue: VecDeque<usize>,
    /// The entries visited since `take_work`.
    visits: usize,
}

impl Domain {
    pub(super) fn new(model: &Model) -> Self {
        let mut domain = Self {
            lower: model.lower.clone(),
            upper: model.upper.clone(),
            integral: model.integral.clone(),
            inequalities: Vec::new(),
            activities: Vec::new(),
            watches: vec![Default::default(); model.width()],
            trail: Vec::new(),
            queue: VecDeque::new(),
            visits: 0,
        };
        for column in (0..model.width()).filter(|&column| model.integral[column]) {
            domain.lower[column] = domain.lower[column].floor();
            domain.upper[column] = domain.upper[column].ceil();
        }
        domain.add_inequality(model.objective.clone(), f64::INFINITY);
        for row in &model.rows {
            for (sign, side) in [(1.0, row.upper), (-1.0, -row.lower)] {
                if side.is_finite() {
                    let entries = row.entries.iter().map(|&(at, value)| (at, sign * value));
                    domain.add_inequality(entries.collect(), side);
                }
            }
        }
        domain
    }

    /// Adds `entries · x ≤ side`. No decision may be in force.
    pub(super) fn add_inequality(&mut self, entries: Vec<Entry>, side: f64) {
        let index = self.inequalities.len();
        let mut reach = 0.0_f64;
        for &(column, value) in &entries {
            self.watches[column][usize::from(value < 0.0)].push((index, value));
            reach = reach.max(value.abs() * (self.upper[column] - self.lower[column]));
        }
        self.inequalities.push((entries, side));
        self.activities.push(Activity {
            reach,
            slack: f64::INFINITY,
            ..Activity::default()
        });
        self.enqueue(index);
    }

    /// Restricts the domain to the points whose objective value is at most `limit`.
    pub(super) fn limit_objective(&mut self, limit: f64) {
        self.inequalities[OBJECTIVE].1 = limit;
        self.enqueue(OBJECTIVE);
    }

    fn enqueue(&mut self, index: usize) {
        if !std::mem::replace(&mut self.activities[index].queued, true) {
            self.queue.push_back(index);
        }
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.lower[column] == self.upper[column]
    }

    pub(super) fn is_binary(&self, column: usize) -> bool {
        self.integral[column] && self.lower[column] == 0.0 && self.upper[column] == 1.0
    }

    /// The state to which `backtrack` can return.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn changes_since(&self, mark: usize) -> impl Iterator<Item = Change> {
        self.trail[mark..].iter().map(|entry| entry.0)
    }

    pub(super) fn backtrack(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some((change, old)) = self.trail.pop()
        {
            self.set(
                Change {
                    value: old,
                    ..change
                },
                false,
            );
        }
    }

    /// Applies a bound unless it is no gain. Returns `false`, and does not, if no value is left.
    pub(super) fn tighten(&mut self, change: Change) -> bool {
        let (lower, upper) = (self.lower[change.column], self.upper[change.column]);
        let (gains, possible) = match change.upper {
            true => (change.value < upper, change.value >= lower),
            false => (change.value > lower, change.value <= upper),
        };
        if gains && possible {
            self.trail
                .push((change, if change.upper { upper } else { lower }));
            self.set(change, true);
        }
        possible
    }

    /// Applies a bound and its consequences. Returns `false` if no point is left.
    pub(super) fn assume(&mut self, change: Change) -> bool {
        self.tighten(change) && self.propagate()
    }

    fn set(
        &mut self,
        Change {
            column,
            upper,
            value,
        }: Change,
        wake: bool,
    ) {
        let bounds = if upper {
            &mut self.upper
        } else {
            &mut self.lower
        };
        let old = std::mem::replace(&mut bounds[column], value);
        let finite = |bound: f64| if bound.is_finite() { bound } else { 0.0 };
        let step = finite(value) - finite(old);
        let infinite = i32::from(value.is_infinite()) - i32::from(old.is_infinite());
        let watches = &self.watches[column][usize::from(upper)];
        self.visits += 4 + watches.len();
        for &(index, coefficient) in watches {
            let activity = &mut self.activities[index];
            activity.slack -= coefficient * step;
            activity.infinite += infinite;
            let tight = activity.infinite == 1
                || (activity.infinite == 0 && activity.slack < activity.reach * (1.0 - 1e-9));
            if wake && tight && !std::mem::replace(&mut activity.queued, true) {
                self.queue.push_back(index);
            }
        }
    }

    /// Draws the consequences of the changes so far. Returns `false` if no point is left.
    pub(super) fn propagate(&mut self) -> bool {
        let mut allowed = MOST_PASSES * self.inequalities.len();
        let mut feasible = true;
        while let Some(index) = self.queue.pop_front() {
            self.activities[index].queued = false;
            if feasible && allowed > 0 && self.inequalities[index].1.is_finite() {
                let entries = std::mem::take(&mut self.inequalities[index].0);
                feasible = self.revise(index, &entries);
                self.inequalities[index].0 = entries;
                allowed -= 1;
            }
        }
        feasible
    }

    /// The bound at which a term is least.
    fn cheap_end(&self, (column, coefficient): Entry) -> f64 {
        if coefficient > 0.0 {
            self.lower[column]
        } else {
            self.upper[column]
        }
    }

    fn revise(&mut self, index: usize, entries: &[Entry]) -> bool {
        let (mut slack, mut infinite, mut reach) = (Sum::default(), 0, 0.0);
        // Leaving out zeros keeps `x ≤ M y` exact at `y = 0`.
        if self.inequalities[index].1 != 0.0 {
            slack.add(self.inequalities[index].1);
        }
        for &(column, coefficient) in entries {
            let end = self.cheap_end((column, coefficient));
            if end.is_infinite() {
                infinite += 1;
            } else if end != 0.0 {
                slack.add(-coefficient * end);
            }
            let span = coefficient.abs() * (self.upper[column] - self.lower[column]);
            reach = if span > reach { span } else { reach };
        }
        self.visits += 4 + entries.len();
        (
            self.activities[index].slack,
            self.activities[index].infinite,
        ) = (slack.value, infinite);
        let slack = slack.upper();
        match infinite {
            0 if slack < 0.0 => false,
            0 if slack >= reach => true,
            0 => entries.iter().all(|&(column, coefficient)| {
                coefficient.abs() * (self.upper[column] - self.lower[column]) <= slack
                    || self.derive(
                        column,
                        coefficient,
                        self.cheap_end((column, coefficient)),
                        slack,
                    )
            }),
            1 => {
                let open = entries
                    .iter()
                    .find(|&&entry| self.cheap_end(entry).is_infinite());
                open.is_none_or(|&(column, coefficient)| {
                    self.derive(column, coefficient, 0.0, slack)
                })
            }
            _ => true,
        }
    }

    /// The bound that follows from `coefficient · (x − end) ≤ slack`, if it is worth applying.
    pub(super) fn deduce(
        &self,
        column: usize,
        coefficient: f64,
        end: f64,
        slack: f64,
    ) -> Option<Change> {
        let upper = coefficient > 0.0;
        let mut value = end;
        if slack != 0.0 {
            let mut sum = Sum::default();
            sum.add(end);
            sum.add(slack / coefficient);
            value = if upper { sum.upper() } else { sum.lower() };
        }
        let old = if upper {
            self.upper[column]
        } else {
            self.lower[column]
        };
        let width = self.upper[column] - self.lower[column];
        let mut least = LEAST_SHRINKAGE * if width.is_finite() { width } else { old.abs() };
        if self.integral[column] {
            value = if upper { value.floor() } else { value.ceil() };
            least = if width < WIDE_RANGE {
                0.5
            } else {
                least.max(0.5)
            };
        }
        let gain = if upper { old - value } else { value - old };
        (gain >= least.max(1e-6) && value.abs() < LARGEST_BOUND).then_some(Change {
            column,
            upper,
            value,
        })
    }

    fn derive(&mut self, column: usize, coefficient: f64, end: f64, slack: f64) -> bool {
        self.deduce(column, coefficient, end, slack)
            .is_none_or(|change| self.tighten(change))
    }

    /// The work done since the last call.
    pub(super) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.visits) as u64 / 3
    }
}
