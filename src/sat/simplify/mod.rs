//! Simplification between periods of search, at level zero and with a share of its work.
//!
//! Each step keeps the models of the remaining variables, and each new clause follows by reverse
//! unit propagation. The theory sees nothing of it but new fixed literals.

mod eliminate;
mod equivalence;
mod occurrences;
mod vivify;

use super::arena::Clause;
use super::trail::Reason;
use super::{Lit, Solver};
use crate::budget::{Budget, Stop};
use occurrences::Occurrences;

/// Conflicts before the first round, so that easy problems pay nothing. Intervals then grow
/// arithmetically.
const INTERVAL: u64 = 1000;
/// A round reads every clause, so it also waits for this much search work for each word of them.
const WORK_PER_WORD: u64 = 8;
/// Beyond this many words, indexing the clauses would delay a stop too long.
const MAX_WORDS: usize = 12_000_000;
/// Work allowed to each technique, in percent of the search since the last round.
const ELIMINATION_PERCENT: u64 = 30;
const VIVIFICATION_PERCENT: u64 = 15;
const PROBING_PERCENT: u64 = 3;
/// Elimination gains most in its first rounds, which get this much work for each word besides.
const EARLY_WORK_PER_WORD: u64 = 40;
const EARLY_ROUNDS: u64 = 2;
/// No technique runs longer than this at a stretch, since it does not look at the budget.
const MAX_EFFORT: u64 = 8_000_000;

#[derive(Default)]
pub(super) struct Schedule {
    rounds: u64,
    /// Conflicts and work at the end of the last round.
    conflicts: u64,
    work: u64,
    /// The round in which to eliminate next, and how many attempts in a row achieved nothing.
    next_elimination: u64,
    idle_eliminations: u32,
    /// The literal to probe next.
    probe_cursor: usize,
}

impl Solver {
    pub(super) fn inprocessing_is_due(&self) -> bool {
        let Schedule {
            rounds,
            conflicts,
            work,
            ..
        } = self.inprocessing;
        self.statistics.conflicts >= conflicts + INTERVAL * (rounds + 1)
            && self.arena.size() <= MAX_WORDS
            && self.work >= work + WORK_PER_WORD * self.arena.size() as u64
    }

    /// Runs one round, whatever work is left. The trail must be at level zero and fully propagated.
    pub(super) fn inprocess(&mut self, budget: &Budget) -> Result<(), Stop> {
        let searched = self.work - self.inprocessing.work;
        let share = |percent: u64| (searched / 100 * percent).min(MAX_EFFORT);
        self.probe(share(PROBING_PERCENT));
        if !self.refuted && self.inprocessing.rounds >= self.inprocessing.next_elimination {
            let eliminated = self.simplify_formula(share(ELIMINATION_PERCENT));
            budget.count("sat.eliminated", eliminated);
            let schedule = &mut self.inprocessing;
            schedule.idle_eliminations = if eliminated > 0 {
                0
            } else {
                schedule.idle_eliminations + 1
            };
            schedule.next_elimination = schedule.rounds + (1 << schedule.idle_eliminations.min(8));
        }
        budget.uncapped().poll()?;
        budget.count("sat.vivified", self.vivify(share(VIVIFICATION_PERCENT)));
        self.collect_garbage();
        self.inprocessing.rounds += 1;
        self.inprocessing.conflicts = self.statistics.conflicts;
        self.inprocessing.work = self.work;
        self.charge(budget)
    }

    /// Substitutes, subsumes and eliminates. Returns the number of variables taken out.
    fn simplify_formula(&mut self, mut effort: u64) -> u64 {
        let rounds = self.inprocessing.rounds;
        if rounds < EARLY_ROUNDS {
            effort = MAX_EFFORT.min(effort + EARLY_WORK_PER_WORD * self.arena.size() as u64);
        }
        let mut eliminated = self.substitute_equivalents();
        eliminated += Occurrences::new(self, effort).eliminate(rounds);
        let is_stale = |&clause: &Clause| {
            self.arena.is_learned(clause)
                && self.arena[clause]
                    .iter()
                    .any(|l| self.eliminated.contains(l.var()))
        };
        for clause in self.arena.clauses().filter(is_stale).collect::<Vec<_>>() {
            self.delete(clause);
        }
        self.collect_garbage();
        self.propagate_at_root();
        eliminated
    }

    fn propagate_at_root(&mut self) {
        if self.propagate().is_some() {
            self.refute();
        }
    }

    /// Stores a consequence at level zero, unwatched. A unit is assigned instead.
    fn add_derived(&mut self, literals: &mut Vec<Lit>, glue: Option<u32>) -> Option<Clause> {
        if !self.normalize(literals) {
            return None;
        }
        self.log.derive(literals);
        match **literals {
            [] => self.refute(),
            [unit] => self.trail.assign(unit, Reason::Given),
            _ => {
                let glue = glue.map(|glue| glue.min(literals.len() as u32 - 1));
                return Some(self.arena.add(literals, glue));
            }
        }
        None
    }

    /// Puts a consequence in the place of a clause, as [`Self::add_derived`] does.
    fn replace(&mut self, clause: Clause, literals: &mut Vec<Lit>) -> Option<Clause> {
        let glue = self
            .arena
            .is_learned(clause)
            .then(|| self.arena.glue(clause));
        let replacement = self.add_derived(literals, glue);
        self.delete(clause);
        replacement
    }
}
