//! The main loop: propagate, then learn from a conflict or decide.
//!
//! It can stop between any two steps, and goes on from there when called again.

use super::arena::Clause;
use super::trail::Reason;
use super::{Lit, Solver, Theory, Var};
use crate::budget::{Budget, Stop};

/// Work is charged to the budget in batches of at least this much.
const WORK_BATCH: u64 = 2000;
/// Garbage is collected when the arena has doubled and grown by this many words.
const MIN_GARBAGE: usize = 1 << 18;

impl Solver {
    /// Whether the clauses, the theory and the assumptions can hold together.
    ///
    /// The assignment is kept, so that a later call resumes from it, as far as the assumptions
    /// start alike and new clauses allow.
    pub(crate) fn solve(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.failed.clear();
        if assumptions != self.assumptions {
            let pairs = assumptions.iter().zip(&self.assumptions);
            let common = pairs.take_while(|(new, old)| new == old).count();
            self.backjump(theory, common as u32);
            assumptions.clone_into(&mut self.assumptions);
            for assumption in assumptions {
                self.freeze(assumption.var());
            }
        }
        let before = self.statistics;
        let result = self.search(theory, budget);
        self.log.flush(theory);
        budget.count(
            "sat.conflicts",
            self.statistics.conflicts - before.conflicts,
        );
        budget.count(
            "sat.decisions",
            self.statistics.decisions - before.decisions,
        );
        budget.count("sat.restarts", self.statistics.restarts - before.restarts);
        result
    }

    fn search(&mut self, theory: &mut impl Theory, budget: &Budget) -> Result<bool, Stop> {
        while !self.refuted {
            if self.work - self.charged >= WORK_BATCH {
                self.log.flush(theory);
                self.charge(budget)?;
            }
            if let Some(conflict) = self.insert_pending(theory).or_else(|| self.propagate()) {
                self.resolve_conflict(theory, conflict);
                continue;
            }
            if !self.pending.is_empty()
                || self.consult(theory, |theory, solver| theory.propagate(solver, budget))?
                || self.maintain(theory, budget)?
            {
                continue;
            }
            if let Some(&assumption) = self.assumptions.get(self.trail.level() as usize) {
                if self.trail.is_false(assumption) {
                    self.find_failed(theory, assumption);
                    return Ok(false);
                }
                self.push_level(theory);
                if !self.trail.is_true(assumption) {
                    self.trail.assign(assumption, Reason::Given);
                }
            } else if let Some(var) = self.next_variable() {
                self.decide(theory, var);
            } else if !self.consult(theory, |theory, solver| theory.final_check(solver, budget))? {
                self.extend_model();
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        let due = self.work - self.charged;
        self.charged = self.work;
        budget.spend(due)
    }

    /// Lets the theory act, resolves the conflict it finds, and says whether anything changed.
    fn consult<T: Theory>(
        &mut self,
        theory: &mut T,
        act: impl FnOnce(&mut T, &mut Self) -> Result<(), Stop>,
    ) -> Result<bool, Stop> {
        let (assigned, vars) = (self.trail.literals().len(), self.var_count());
        let result = act(theory, self);
        if self.log.is_enabled() && self.trail.level() == 0 {
            // Analysis never asks about fixed literals, but a proof needs their explanations.
            for position in assigned..self.trail.literals().len() {
                self.reason(theory, self.trail.literals()[position]);
            }
        }
        if let Some(conflict) = self.take_theory_conflict(theory) {
            self.resolve_conflict(theory, conflict);
            return result.map(|()| true);
        }
        result.map(|()| {
            !self.trail.is_propagated() || !self.pending.is_empty() || self.var_count() > vars
        })
    }

    fn take_theory_conflict(&mut self, theory: &mut impl Theory) -> Option<Clause> {
        let contradicted = self.contradicted.take();
        self.conflict.take().or_else(|| {
            let (literal, token) = contradicted?;
            Some(self.explanation(theory, literal, token))
        })
    }

    /// Does the periodic job that is due, and says whether the trail may have changed.
    fn maintain(&mut self, theory: &mut impl Theory, budget: &Budget) -> Result<bool, Stop> {
        let conflicts = self.statistics.conflicts;
        if conflicts >= self.next_reduction {
            self.reduce();
            budget.report(|| format!("{conflicts} conflicts"));
        } else if self.arena.size() > 2 * self.collected_size + MIN_GARBAGE {
            self.collect_garbage();
        }
        if self.inprocessing_is_due() {
            if self.trail.level() > 0 {
                self.backjump(theory, 0);
            } else {
                self.inprocess(budget)?;
            }
        } else if self.restarts.take_switch(self.work) {
            (0..self.var_count()).for_each(|index| self.release(Var::from_index(index)));
            self.backjump(theory, self.assumptions.len() as u32);
        } else if self.phases.reset_is_due(conflicts) {
            self.backjump(theory, self.assumptions.len() as u32);
            self.rephase();
        } else if self.restarts.take_restart() {
            self.restart(theory);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Records that the clauses have no model.
    pub(super) fn refute(&mut self) {
        if !self.refuted {
            self.refuted = true;
            self.log.derive(&[]);
        }
    }
}
