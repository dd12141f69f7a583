//! Restarts, and forgetting clauses and atoms. Every atom that is kept has to be evaluated again
//! and again, so far less is kept than in a Boolean search.

use super::Mcsat;
use crate::algebra::project::Projector;
use crate::budget::{Budget, Stop};
use crate::sat;

/// The conflicts in one unit of the Luby sequence of restarts.
pub const RESTART_UNIT: u64 = 32;
/// The conflicts before the first reduction. Later ones are further apart.
pub const REDUCTION_PERIOD: u64 = 500;

impl Mcsat {
    pub(super) fn restart(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.backtrack(0);
        self.luby.advance();
        self.next_restart = self.conflicts + RESTART_UNIT * self.luby.term();
        if self.projector.is_full() {
            self.projector = Projector::default();
        }
        if self.conflicts < self.next_reduction {
            return Ok(());
        }
        let period = REDUCTION_PERIOD + 4 * self.conflicts.isqrt();
        self.next_reduction = self.conflicts + period;
        // Neither way of deciding is better on the whole, so they alternate.
        self.decides_atoms ^= true;
        (0..self.inputs).for_each(|index| self.activity.insert(sat::Var::from_index(index)));
        self.reduce(self.conflicts.saturating_sub(period));
        budget.spend(10 * (self.clauses.len() + self.phases.len()) as u64)
    }

    /// Drops the clauses that are true for good or have not been used since the time given, and
    /// the atoms that are then in none. No reason is ever asked for at level zero.
    fn reduce(&mut self, since: u64) {
        let mut needed = vec![false; self.phases.len()];
        self.watches.iter_mut().for_each(Vec::clear);
        for mut clause in std::mem::take(&mut self.clauses) {
            let stale =
                clause.last_used.is_some_and(|time| time < since) && clause.literals.len() > 2;
            if !stale
                && !clause
                    .literals
                    .iter()
                    .any(|&literal| self.trail.is_true(literal))
            {
                clause
                    .literals
                    .retain(|&literal| !self.trail.is_false(literal));
                clause
                    .literals
                    .iter()
                    .for_each(|literal| needed[literal.var().index()] = true);
                self.add_clause(clause);
            }
        }
        self.atoms.retain(|var| {
            var.index() < self.inputs || needed[var.index()] || self.trail.is_assigned(var)
        });
    }
}
