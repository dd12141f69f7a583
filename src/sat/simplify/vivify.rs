//! Lookahead by unit propagation: failed literals, and vivification, which shortens a clause by
//! falsifying its literals one by one (Luo and others 2017).
//!
//! The decisions made here are hidden from the theory and leave the saved phases alone.

use crate::sat::arena::Clause;
use crate::sat::reduce::TIER_TWO_GLUE;
use crate::sat::trail::Reason;
use crate::sat::{Lit, Solver};
use std::cmp::Reverse;

impl Solver {
    /// Fixes the negations of literals that propagate to a conflict. Only roots of the binary
    /// implication graph are tried, since they fail whenever a descendant does.
    pub(super) fn probe(&mut self, effort: u64) {
        let limit = self.work + effort;
        for _ in 0..self.watches.len() {
            if self.work >= limit || self.refuted {
                return;
            }
            let literal = Lit::from_index(self.inprocessing.probe_cursor);
            self.inprocessing.probe_cursor = (literal.index() + 1) % self.watches.len();
            let in_binary = |l: Lit| {
                self.watches[l.index()]
                    .iter()
                    .any(|watch| watch.is_binary())
            };
            if self.trail.is_assigned(literal.var()) || in_binary(literal) || !in_binary(!literal) {
                continue;
            }
            let failed = self.suppose(literal).is_some();
            self.trail.backtrack(0, |_| {});
            if failed {
                self.add_derived(&mut vec![!literal], None);
                self.propagate_at_root();
            }
        }
    }

    fn suppose(&mut self, literal: Lit) -> Option<Clause> {
        self.trail.push_level();
        self.trail.assign(literal, Reason::Given);
        self.propagate()
    }

    /// Vivifies good learned clauses, then irredundant ones. Returns how many got shorter.
    pub(super) fn vivify(&mut self, effort: u64) -> u64 {
        let limit = self.work + effort;
        let shortened = self.vivify_kind(true, limit - effort / 4);
        shortened + self.vivify_kind(false, limit)
    }

    fn vivify_kind(&mut self, learned: bool, limit: u64) -> u64 {
        let arena = &self.arena;
        let wanted = |&c: &Clause| {
            arena.is_learned(c) == learned
                && !arena.is_vivified(c)
                && arena.glue(c) <= TIER_TWO_GLUE
                && arena[c].len() > 2
        };
        let clauses: Vec<Clause> = arena.clauses().filter(wanted).collect();
        let mut counts = vec![0u32; self.watches.len()];
        clauses
            .iter()
            .flat_map(|&c| &arena[c])
            .for_each(|l| counts[l.index()] += 1);

        // With frequent literals first, neighbours in the schedule share their first decisions.
        let ranked = |&clause: &Clause| {
            let mut literals: Vec<_> = arena[clause]
                .iter()
                .map(|&l| (Reverse(counts[l.index()]), l))
                .collect();
            literals.sort_unstable();
            (literals, clause)
        };
        let mut schedule: Vec<_> = clauses.iter().map(ranked).collect();
        schedule.sort_unstable();

        let mut shortened = 0;
        for (literals, clause) in schedule {
            if self.work >= limit || self.refuted {
                break;
            }
            self.arena.set_vivified(clause);
            if let Some(mut shorter) = self.shorten(clause, literals.iter().map(|&(_, l)| l)) {
                shortened += 1;
                self.trail.backtrack(0, |_| {});
                if let Some(replacement) = self.replace(clause, &mut shorter) {
                    self.arena.set_vivified(replacement);
                    self.watch(replacement);
                }
                self.propagate_at_root();
            }
        }
        self.trail.backtrack(0, |_| {});
        shortened
    }

    /// A proper subset of the clause that unit propagation proves.
    fn shorten(&mut self, clause: Clause, literals: impl Iterator<Item = Lit>) -> Option<Vec<Lit>> {
        self.work += 4 * self.arena[clause].len() as u64;
        let mut level = 0;
        for literal in literals {
            let settled = self.trail.is_assigned(literal.var())
                && self.trail.level_of(literal.var()) <= level;
            if settled && self.trail.is_false(literal) {
                continue;
            }
            if self.trail.literals().get(self.trail.end_of(level)) == Some(&!literal) {
                level += 1;
                continue;
            }
            self.trail.backtrack(level, |_| {});
            let subset = if settled {
                let Reason::Clause(reason) = self.trail.reason(literal.var()) else {
                    return None;
                };
                if self.trail.is_fixed(literal) {
                    return None;
                }
                let mut subset = self.negated_decisions(reason);
                subset.push(literal);
                subset
            } else if let Some(conflict) = self.suppose(!literal) {
                let subset = self.negated_decisions(conflict);
                self.trail.backtrack(level, |_| {});
                subset
            } else {
                level += 1;
                continue;
            };
            return (subset.len() < self.arena[clause].len()).then_some(subset);
        }
        // Only reached when implied literals falsify the clause, which propagation rules out.
        None
    }

    /// The negations of the decisions that the false literals of a clause depend on.
    fn negated_decisions(&mut self, clause: Clause) -> Vec<Lit> {
        let mut negated = Vec::new();
        let mut reasons = vec![clause];
        while let Some(reason) = reasons.pop() {
            self.work += 2 + self.arena[reason].len() as u64 / 2;
            for &literal in &self.arena[reason] {
                let var = literal.var();
                if self.trail.is_false(literal)
                    && self.trail.level_of(var) > 0
                    && self.analysis.see(var)
                {
                    match self.trail.reason(var) {
                        Reason::Clause(next) => reasons.push(next),
                        _ => negated.push(literal),
                    }
                }
            }
        }
        self.analysis.clear();
        negated
    }
}
