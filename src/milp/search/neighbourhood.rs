//! Large neighbourhood search: fixes most integers and searches what is left for a while.
//!
//! The integers fixed are those on which the relaxation agrees with the best solution (RINS: Danna,
//! Rothberg and Le Pape, 2005), or with itself when rounded (RENS: Berthold, 2014).

use super::Search;
use crate::budget::{Budget, Stop};
use crate::milp::domain::Change;
use crate::milp::model::is_fractional;
use crate::milp::optimizer::{End, Optimizer};

/// The share of all work for neighbourhoods: a least part, and a part that grows with success.
const SHARE: (f64, f64) = (0.03, 0.3);
/// No neighbourhood is searched before this much work, since the tree may be done sooner.
const FIRST_EFFORT: u64 = 2_000_000;

pub(super) struct Record {
    tried: u32,
    improved: u32,
    /// The share of the integers to fix, adapted so that about half of the searches finish.
    fixing: f64,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            tried: 0,
            improved: 0,
            fixing: 0.6,
        }
    }
}

impl Search {
    pub(super) fn wants_neighbourhood(&self) -> bool {
        let Record {
            tried, improved, ..
        } = self.heuristics.neighbourhoods;
        let share = SHARE.0 + SHARE.1 * f64::from(improved + 1) / f64::from(tried + 2);
        self.nesting == 0
            && self.effort.total > FIRST_EFFORT
            && (self.effort.neighbourhoods as f64) < share * self.effort.total as f64
    }

    pub(super) fn search_neighbourhood(&mut self, budget: &Budget) -> Result<(), Stop> {
        let start = budget.spent();
        let tried = self.heuristics.neighbourhoods.tried;
        let mark = self.domain.mark();
        self.fix_neighbourhood(!tried.is_multiple_of(3));
        let program = self.restricted_program();
        self.domain.backtrack(mark);
        let effort = FIRST_EFFORT + 100 * program.size() as u64 + self.effort.total / 20;
        let mut inner = Optimizer::neighbourhood(program, self.cutoff.clone(), self.random.u64(..));
        let end = inner.run(&budget.slice(effort));
        let improved = inner
            .into_best()
            .is_some_and(|solution| self.record(solution));
        let record = &mut self.heuristics.neighbourhoods;
        record.tried += 1;
        record.improved += u32::from(improved);
        record.fixing = match end {
            Ok(End::Finished) if improved => record.fixing,
            Ok(End::Finished) => (record.fixing - 0.1).max(0.2),
            _ => record.fixing + 0.25 * (1.0 - record.fixing),
        };
        budget.count("milp.neighbourhoods", 1);
        budget.spend(self.domain.take_work() + self.program.size() as u64)?;
        self.effort.neighbourhoods += budget.spent() - start;
        Ok(())
    }

    /// Fixes integers, those that the relaxation agrees on first, until few enough are left.
    fn fix_neighbourhood(&mut self, guided: bool) {
        let values = self.lp.values();
        let guide = self.guide.as_deref().filter(|_| guided);
        let mut targets = Vec::new();
        for &column in self
            .model
            .integers
            .iter()
            .filter(|&&at| !self.domain.is_fixed(at))
        {
            let target = guide.unwrap_or(values)[column].round();
            let distance = (values[column] - target).abs();
            let rank = if is_fractional(distance) || distance > 0.5 {
                1.0 + distance
            } else {
                self.random.f64()
            };
            targets.push((rank, column, target));
        }
        targets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let free = (1.0 - self.heuristics.neighbourhoods.fixing) * self.model.integers.len() as f64;
        let mut excess = targets.len().saturating_sub(free as usize);
        for (rank, column, target) in targets {
            if excess == 0 && (rank >= 1.0 || self.heuristics.neighbourhoods.fixing < 0.55) {
                break;
            }
            let mark = self.domain.mark();
            let value = target.clamp(self.domain.lower[column], self.domain.upper[column]);
            if [false, true].into_iter().all(|upper| {
                self.domain.assume(Change {
                    column,
                    upper,
                    value,
                })
            }) {
                let fixed = |change: &Change| {
                    self.model.integral[change.column] && self.domain.is_fixed(change.column)
                };
                excess =
                    excess.saturating_sub(self.domain.changes_since(mark).filter(fixed).count());
            } else {
                self.domain.backtrack(mark);
                if excess == 0 {
                    break;
                }
            }
        }
    }
}
