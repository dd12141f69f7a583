//! Adding clauses at any time.
//!
//! A new clause waits until the search takes it in, so adding one never changes the assignment.

use super::arena::Clause;
use super::trail::Reason;
use super::{Lit, Solver, Theory};
use std::collections::VecDeque;

/// The most work spent on taking in clauses at a time.
const MAX_STRETCH: u64 = 1_000_000;

/// Clauses that wait, oldest first.
#[derive(Default)]
pub(super) struct Pending {
    literals: VecDeque<Lit>,
    /// The length of each, and whether it may be forgotten.
    clauses: VecDeque<(u32, bool)>,
    scratch: Vec<Lit>,
}

impl Pending {
    pub(super) fn is_empty(&self) -> bool {
        self.clauses.is_empty()
    }

    fn push(&mut self, literals: &[Lit], forgettable: bool) {
        self.literals.extend(literals);
        self.clauses.push_back((literals.len() as u32, forgettable));
    }

    fn pop(&mut self, literals: &mut Vec<Lit>) -> Option<bool> {
        let (length, forgettable) = self.clauses.pop_front()?;
        literals.clear();
        literals.extend(self.literals.drain(..length as usize));
        Some(forgettable)
    }
}

impl Solver {
    /// Adds a clause for good. Legal at any time; the assignment changes only when the search
    /// goes on, and then no further back than the clause demands.
    pub(crate) fn add_clause(&mut self, literals: &[Lit]) {
        self.pending.push(literals, false);
    }

    /// Adds a clause that the theory can find again, so that it may be forgotten when unused.
    pub(crate) fn add_lemma(&mut self, literals: &[Lit]) {
        self.pending.push(literals, true);
    }

    /// Takes in waiting clauses until none is left, one is false, or the budget is due a look.
    pub(super) fn insert_pending(&mut self, theory: &mut impl Theory) -> Option<Clause> {
        let mut literals = std::mem::take(&mut self.pending.scratch);
        let mut conflict = None;
        let limit = self.work + MAX_STRETCH;
        while conflict.is_none()
            && self.work < limit
            && let Some(forgettable) = self.pending.pop(&mut literals)
        {
            self.work += 8 + 2 * literals.len() as u64;
            for literal in &literals {
                self.restore(literal.var());
            }
            if self.normalize(&mut literals) {
                conflict = self.insert(theory, &mut literals, forgettable);
            }
        }
        self.pending.scratch = literals;
        conflict
    }

    /// Sorts a clause and drops repeated and refuted literals. False if it holds anyway.
    pub(super) fn normalize(&mut self, literals: &mut Vec<Lit>) -> bool {
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).any(|pair| pair[0] == !pair[1])
            || literals.iter().any(|&literal| self.trail.is_fixed(literal))
        {
            return false;
        }
        let length = literals.len();
        literals.retain(|&literal| !self.trail.is_fixed(!literal));
        if literals.len() < length {
            self.log.derive(literals);
        }
        true
    }

    /// Watches a normalized clause, and assigns what it implies. Returns it if it is false.
    fn insert(
        &mut self,
        theory: &mut impl Theory,
        literals: &mut [Lit],
        forgettable: bool,
    ) -> Option<Clause> {
        match *literals {
            [] => return Some(self.arena.transient([].into_iter())),
            [unit] => {
                self.backjump(theory, 0);
                self.trail.assign(unit, Reason::Given);
                return None;
            }
            _ => {}
        }
        let lifetime = |literal: Lit| match self.trail.is_false(literal) {
            true => self.trail.level_of(literal.var()),
            false => u32::MAX,
        };
        for watch in 0..2 {
            let best = (watch..literals.len())
                .rev()
                .max_by_key(|&i| lifetime(literals[i]));
            literals.swap(watch, best.unwrap_or(watch));
        }
        let (first, second) = (lifetime(literals[0]), lifetime(literals[1]));
        let clause = self
            .arena
            .add(literals, forgettable.then_some(literals.len() as u32 - 1));
        self.watch(clause);
        if second == u32::MAX || self.trail.is_true(literals[0]) {
            return None;
        }
        if first == second {
            return Some(clause);
        }
        // An unassigned literal is implied at the current level, though a lower one would do.
        // After a backjump the implication is missed, but its violation is still a conflict.
        if first != u32::MAX {
            self.backjump(theory, second);
        }
        self.trail.assign(literals[0], Reason::Clause(clause));
        None
    }
}
