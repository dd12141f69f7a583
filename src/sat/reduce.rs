//! Forgetting learned clauses, in three tiers by glue, and collecting the garbage.

use super::Solver;
use super::arena::Clause;
use super::trail::Reason;
use std::cmp::Reverse;

/// Clauses up to this glue are kept for good.
const TIER_ONE_GLUE: u32 = 2;
/// Clauses up to this glue survive their first reduction, and two after each use. The others
/// survive one after each use.
pub(super) const TIER_TWO_GLUE: u32 = 6;
/// Conflicts before the first reduction.
pub(super) const FIRST_REDUCTION: u64 = 1000;
/// Reductions are this many times the square root of the conflicts apart: fewer clauses
/// propagate faster, but prune less.
const REDUCTION_SPACING: u64 = 12;
/// The percentage of the unused clauses that a reduction drops.
const DROPPED_PERCENT: usize = 75;

impl Solver {
    pub(super) fn reduce(&mut self) {
        let conflicts = self.statistics.conflicts;
        self.next_reduction = conflicts + REDUCTION_SPACING * conflicts.isqrt();
        let arena = &mut self.arena;
        let mut unused: Vec<Clause> = arena.clauses().filter(|&c| arena.is_learned(c)).collect();
        unused.retain(|&clause| {
            let grace = arena.grace(clause);
            arena.set_grace(clause, grace.saturating_sub(1));
            grace == 0 && arena.glue(clause) > TIER_ONE_GLUE && arena[clause].len() > 2
        });
        unused.retain(|&clause| !self.is_reason(clause));
        unused.sort_by_cached_key(|&c| Reverse((self.arena.glue(c), self.arena[c].len())));
        for &clause in &unused[..unused.len() * DROPPED_PERCENT / 100] {
            self.delete(clause);
        }
        self.collect_garbage();
    }

    fn is_reason(&self, clause: Clause) -> bool {
        self.arena[clause][..2].iter().any(|&literal| {
            self.trail.is_true(literal)
                && self.trail.reason(literal.var()) == Reason::Clause(clause)
        })
    }

    /// Removes a clause that is not needed. It stays watched until the next collection.
    pub(super) fn delete(&mut self, clause: Clause) {
        // Fixed literals must outlive the clauses that implied them.
        self.log
            .derive_units(&self.trail.literals()[..self.trail.end_of(0)]);
        if self.arena.is_learned(clause) {
            self.log.delete(&self.arena[clause]);
        }
        self.arena.remove(clause);
    }

    /// Frees removed and satisfied clauses, and watches the first two literals of the others.
    pub(super) fn collect_garbage(&mut self) {
        let fixed = self.trail.end_of(0);
        if fixed > self.swept_units {
            self.swept_units = fixed;
            let satisfied =
                |&clause: &Clause| self.arena[clause].iter().any(|&l| self.trail.is_fixed(l));
            for clause in self.arena.clauses().filter(satisfied).collect::<Vec<_>>() {
                self.delete(clause);
            }
        }
        self.work += (self.arena.size() + self.watches.len()) as u64 / 4;

        // Reasons at level zero are never read, and may dangle.
        let mut reasons = Vec::new();
        for literal in &self.trail.literals()[fixed..] {
            if let Reason::Clause(clause) = self.trail.reason(literal.var()) {
                reasons.push((literal.var(), clause));
            }
        }
        self.arena
            .compact(reasons.iter_mut().map(|(_, clause)| clause));
        for (var, clause) in reasons {
            self.trail.set_reason(var, Reason::Clause(clause));
        }
        self.collected_size = self.arena.size();

        self.watches.iter_mut().for_each(Vec::clear);
        let (binary, long): (Vec<_>, Vec<_>) = self
            .arena
            .clauses()
            .partition(|&c| self.arena[c].len() == 2);
        for clause in binary.into_iter().chain(long) {
            self.watch(clause);
        }
    }
}
