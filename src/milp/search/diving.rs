//! Finds solutions from a relaxation's point: by rounding it, and by diving, which rounds one
//! column at a time and solves again. See Berthold, "Primal heuristics for mixed integer programs"
//! (2006).

use super::Search;
use crate::budget::{Budget, Stop};
use crate::milp::domain::Change;
use crate::simplex::float::{Status, dot};

/// The share of all work for diving, before and after a solution is known.
const DIVING_SHARE: [f64; 2] = [0.3, 0.05];
/// Dives after the cuts, while they take less than half of the work beyond an allowance.
const ROOT_DIVES: usize = 3;
const ROOT_ALLOWANCE: u64 = 1_000_000;
/// Dead ends that one dive may back out of.
const MOST_BACKTRACKS: u32 = 10;

#[derive(Clone, Copy)]
enum Rule {
    /// The rounding that the fewest rows resist.
    Locks,
    /// The rounding that costs least for each row that it serves.
    VectorLength,
    /// The value nearest to its ceiling.
    Upward,
    /// The rounding that is cheapest compared with the other one.
    Pseudocost,
    /// The value nearest to the best solution's.
    Guided,
}

const RULES: [Rule; 5] = [
    Rule::Upward,
    Rule::Locks,
    Rule::VectorLength,
    Rule::Guided,
    Rule::Pseudocost,
];

/// What the heuristics have tried, and how they fared.
#[derive(Default)]
pub(super) struct Record {
    dives: usize,
    pub(super) neighbourhoods: super::neighbourhood::Record,
}

impl Search {
    /// Tries the relaxation's point with each fraction rounded the way that no row resists.
    /// Returns whether that gave a new best solution.
    pub(super) fn round_relaxation(
        &mut self,
        fractional: &[(usize, f64)],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if !fractional
            .iter()
            .all(|&(column, _)| self.model.locks[column].contains(&0))
        {
            return Ok(false);
        }
        let mut values = self.lp.values().to_vec();
        for &(column, value) in fractional {
            values[column] = if self.model.locks[column][0] == 0 {
                value.floor()
            } else {
                value.ceil()
            };
        }
        let objective = dot(&self.model.objective, &values);
        // A real column may make up for the rounding, but a poor point is not worth an exact solve.
        Ok(!self.reaches_limit(objective) && self.submit(&values, budget)?)
    }

    /// Dives and searches a neighbourhood, unless the root's relaxation settles the program.
    pub(super) fn run_root_heuristics(&mut self, budget: &Budget) -> Result<(), Stop> {
        for _ in 0..if self.nesting == 0 { ROOT_DIVES } else { 1 } {
            if self.effort.diving <= self.effort.total / 2 + ROOT_ALLOWANCE && self.is_open() {
                self.dive(budget)?;
            }
        }
        if self.is_open() && self.wants_neighbourhood() {
            self.search_neighbourhood(budget)?;
        }
        Ok(())
    }

    /// Whether the relaxation's point is fractional and leaves room for a cheaper solution.
    pub(super) fn is_open(&self) -> bool {
        !self.reaches_limit(self.lp.objective_value()) && !self.fractional().is_empty()
    }

    /// Runs a heuristic if one is due, after which the relaxation must be solved again.
    pub(super) fn run_node_heuristics(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let share = DIVING_SHARE[usize::from(self.cutoff.is_some())];
        if self.wants_neighbourhood() {
            self.search_neighbourhood(budget)?;
        } else if (self.effort.diving as f64) < share * self.effort.total as f64 {
            self.dive(budget)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Dives by the next rule, and returns to the domain and the relaxation that it found.
    pub(super) fn dive(&mut self, budget: &Budget) -> Result<(), Stop> {
        let rule = RULES[self.heuristics.dives % RULES.len()];
        self.heuristics.dives += 1;
        let (mark, start) = (self.domain.mark(), budget.spent());
        self.lp.save(&mut self.snapshot);
        let result = self.descend(rule, &budget.slice(self.step_allowance()));
        self.domain.backtrack(mark);
        self.lp.restore(&self.snapshot);
        self.effort.diving += budget.spent() - start;
        match result {
            Ok(()) | Err(Stop::Work) => self.relax(u64::MAX, budget).map(drop),
            Err(stop) => Err(stop),
        }
    }

    fn descend(&mut self, rule: Rule, budget: &Budget) -> Result<(), Stop> {
        // The decisions whose opposite is untried, with the domain's state before each.
        let mut choices = Vec::new();
        let mut backtracks = 0;
        loop {
            let fractional = self.fractional();
            self.round_relaxation(&fractional, &budget.uncapped())?;
            let rated = fractional
                .iter()
                .map(|&(column, value)| self.rate(rule, column, value));
            let Some((_, mut change)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                return Ok(());
            };
            choices.push((self.domain.mark(), change));
            while !(self.domain.assume(change)
                && self.relax(u64::MAX, budget)? == Status::Optimal
                && !self.reaches_limit(self.lp.objective_value()))
            {
                backtracks += 1;
                let Some((mark, last)) = choices.pop().filter(|_| backtracks <= MOST_BACKTRACKS)
                else {
                    return Ok(());
                };
                self.domain.backtrack(mark);
                change = last.opposite();
            }
        }
    }

    /// A column's rounding under a rule, and its rank: the least goes first.
    fn rate(&self, rule: Rule, column: usize, value: f64) -> (f64, Change) {
        let fraction = value - value.floor();
        let distance = |up: bool| if up { 1.0 - fraction } else { fraction };
        let ([down_locks, up_locks], cost) = (self.model.locks[column], self.model.costs[column]);
        let (rank, up) = match (rule, &self.guide) {
            (Rule::Upward, _) => (distance(true), true),
            (Rule::Locks, _) => {
                let up = if down_locks == up_locks {
                    fraction > 0.5
                } else {
                    up_locks < down_locks
                };
                (f64::from(down_locks.min(up_locks)) + distance(up), up)
            }
            (Rule::VectorLength, _) => {
                let rows = self.model.columns[column].len() as f64 + 1.0;
                (
                    (cost.abs() + 1e-6) * distance(cost >= 0.0) / rows,
                    cost >= 0.0,
                )
            }
            (Rule::Guided, Some(guide)) => (distance(guide[column] > value), guide[column] > value),
            (Rule::Guided, None) => (distance(fraction > 0.5), fraction > 0.5),
            (Rule::Pseudocost, _) => {
                let [down, up] = self
                    .pseudocosts
                    .expected(column, value)
                    .map(|gain| gain + 1e-6);
                let upward = fraction > 0.7 || (fraction > 0.3 && up < down);
                (
                    distance(upward) * if upward { up / down } else { down / up },
                    upward,
                )
            }
        };
        (rank, Change::rounding(column, value, up))
    }
}
