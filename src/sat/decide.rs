//! The choice of the next decision: which variable, and which value.
//!
//! Values come from phase saving. The stable mode aims at the longest assignment without conflict
//! instead, and the saved values are reset at growing intervals (Biere and Fleury 2020).

use super::trail::Reason;
use super::{Lit, Solver, Theory, Var};

/// Conflicts before the first reset of the phases; the intervals grow arithmetically.
const REPHASE_INTERVAL: u64 = 1000;

/// The longest assignment seen without a conflict.
#[derive(Default)]
struct Record {
    values: Vec<Option<bool>>,
    length: usize,
}

impl Record {
    fn offer(&mut self, assignment: &[Lit]) {
        if assignment.len() > self.length {
            self.length = assignment.len();
            for literal in assignment {
                self.values[literal.var().index()] = Some(literal.is_positive());
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Phases {
    pub(super) saved: Vec<bool>,
    /// Since the last reset.
    target: Record,
    /// Since it was last copied to `saved`.
    best: Record,
    resets: u64,
    last_reset: u64,
    /// The work done by the end of the last walk.
    pub(super) last_walk: u64,
}

impl Phases {
    pub(super) fn add_var(&mut self) {
        self.saved.push(false);
        self.target.values.push(None);
        self.best.values.push(None);
    }

    pub(super) fn note_consistent(&mut self, assignment: &[Lit]) {
        self.target.offer(assignment);
        self.best.offer(assignment);
    }

    pub(super) fn reset_is_due(&self, conflicts: u64) -> bool {
        conflicts >= self.last_reset + REPHASE_INTERVAL * (self.resets + 1)
    }

    fn adopt_best(&mut self) {
        for (saved, best) in self.saved.iter_mut().zip(&self.best.values) {
            *saved = best.unwrap_or(*saved);
        }
        self.best.length = 0;
    }
}

impl Solver {
    /// Makes `literal` the value to try first for its variable, until the search knows better.
    pub(crate) fn prefer(&mut self, literal: Lit) {
        self.phases.saved[literal.var().index()] = literal.is_positive();
        self.phases.target.values[literal.var().index()] = None;
    }

    /// Spaces the restarts out, for a theory that makes each of them costly.
    pub(crate) fn restart_sparingly(&mut self) {
        self.restarts.allow_for_theory();
    }

    /// Before the first search: begins in the stable mode, and decides the variables in the order in
    /// which they were made. That follows an unrolled system forward through its steps.
    pub(crate) fn begin_in_order(&mut self) {
        self.restarts.stable = true;
        self.activity.favour_oldest();
    }

    pub(super) fn next_variable(&mut self) -> Option<Var> {
        let free = |var: Var| !self.trail.is_assigned(var) && !self.eliminated.contains(var);
        if self.restarts.stable {
            self.activity.best(free)
        } else {
            self.queue.best(free)
        }
    }

    pub(super) fn decide(&mut self, theory: &mut impl Theory, var: Var) {
        let target = self.phases.target.values[var.index()].filter(|_| self.restarts.stable);
        let value = theory
            .phase(var)
            .or(target)
            .unwrap_or(self.phases.saved[var.index()]);
        self.statistics.decisions += 1;
        self.push_level(theory);
        self.trail.assign(var.literal(value), Reason::Given);
    }

    pub(super) fn push_level(&mut self, theory: &mut impl Theory) {
        theory.push_level();
        self.trail.push_level();
    }

    /// Returns to the end of `level`, if the search is deeper, and saves the phases.
    pub(super) fn backjump(&mut self, theory: &mut impl Theory, level: u32) {
        if level >= self.trail.level() {
            return;
        }
        let stable = self.restarts.stable;
        self.trail.backtrack(level, |literal| {
            self.phases.saved[literal.var().index()] = literal.is_positive();
            if stable {
                self.activity.insert(literal.var());
            } else {
                self.queue.release(literal.var());
            }
        });
        theory.backtrack(level, self.trail.literals().len());
    }

    /// Offers a variable to the orders of both modes.
    pub(super) fn release(&mut self, var: Var) {
        self.activity.insert(var);
        self.queue.release(var);
    }

    /// Backjumps past the decisions that would not be made again at once (van der Tak 2011).
    pub(super) fn restart(&mut self, theory: &mut impl Theory) {
        self.statistics.restarts += 1;
        let Some(next) = self.next_variable() else {
            return;
        };
        let mut level = self.assumptions.len() as u32;
        while level < self.trail.level() {
            let decision = self.trail.literals()[self.trail.end_of(level)].var();
            let stays = if self.restarts.stable {
                self.activity.score(decision) > self.activity.score(next)
            } else {
                self.queue.stamp(decision) > self.queue.stamp(next)
            };
            if !stays {
                break;
            }
            level += 1;
        }
        self.backjump(theory, level);
    }

    /// Replaces the saved phases: in turn by what local search makes of them, by the best ones,
    /// and by a constant. Local search is blind to the theory, so it is left out where that rules.
    pub(super) fn rephase(&mut self) {
        let phases = &mut self.phases;
        phases.resets += 1;
        phases.last_reset = self.statistics.conflicts;
        phases.target.values.fill(None);
        phases.target.length = 0;
        match phases.resets % 6 {
            1 | 4 if !self.eliminated.has_many_frozen() => self.walk(),
            1 | 2 | 4 | 5 => phases.adopt_best(),
            turn => phases.saved.fill(turn == 3),
        }
    }
}
