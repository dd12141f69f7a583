//! Conflict analysis: first-UIP learning, recursive minimisation, and failed assumptions.
//!
//! All marks are clear between two analyses.

use super::arena::Clause;
use super::reduce::TIER_TWO_GLUE;
use super::trail::Reason;
use super::{Lit, Solver, Theory, Var};

/// Minimisation gives up below this many nested reasons, which also bounds its stack.
const MAX_MINIMIZE_DEPTH: u32 = 200;
/// How much of its activity a variable keeps with each conflict.
const ACTIVITY_DECAY: f64 = 0.95;
/// The causes of a learned clause are bumped too, unless they outnumber it by this factor.
const MAX_CAUSES_BUMPED: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Clear,
    /// Met during resolution.
    Seen,
    /// Implied by literals of the learned clause.
    Redundant,
    /// Not shown to be so.
    Needed,
}

#[derive(Default)]
pub(super) struct Analysis {
    pub(super) marks: Vec<Mark>,
    pub(super) seen: Vec<Var>,
    /// Variables marked by minimisation.
    examined: Vec<Var>,
    learned: Vec<Lit>,
    causes: Vec<Lit>,
    /// By level: the last count of levels that met it.
    level_stamps: Vec<u64>,
    stamp: u64,
}

impl Analysis {
    /// Marks a variable, and says whether it was clear.
    pub(super) fn see(&mut self, var: Var) -> bool {
        let fresh = self.marks[var.index()] == Mark::Clear;
        if fresh {
            self.marks[var.index()] = Mark::Seen;
            self.seen.push(var);
        }
        fresh
    }

    pub(super) fn clear(&mut self) {
        for var in self.seen.drain(..).chain(self.examined.drain(..)) {
            self.marks[var.index()] = Mark::Clear;
        }
    }

    /// Counts the distinct levels, and leaves them stamped.
    fn count_levels(&mut self, levels: impl Iterator<Item = u32>) -> u32 {
        self.stamp += 1;
        let mut count = 0;
        for level in levels {
            let stamp = &mut self.level_stamps[level as usize];
            count += u32::from(*stamp != self.stamp);
            *stamp = self.stamp;
        }
        count
    }
}

impl Solver {
    /// Learns from a false clause, backjumps, and asserts what was learned.
    pub(super) fn resolve_conflict(&mut self, theory: &mut impl Theory, conflict: Clause) {
        self.statistics.conflicts += 1;
        let levels = self.arena[conflict]
            .iter()
            .map(|l| self.trail.level_of(l.var()));
        let level = levels.max().unwrap_or(0);
        if level == 0 {
            return self.refute();
        }
        self.backjump(theory, level);
        if self.analysis.level_stamps.len() <= level as usize {
            self.analysis.level_stamps.resize(level as usize + 1, 0);
        }
        if self.restarts.stable {
            let consistent = &self.trail.literals()[..self.trail.end_of(level - 1)];
            self.phases.note_consistent(consistent);
        }

        let mut learned = std::mem::take(&mut self.analysis.learned);
        self.find_first_uip(theory, conflict, &mut learned);
        let glue = self.minimize(theory, &mut learned);
        self.bump_variables(&learned);
        self.analysis.clear();
        self.restarts.note_conflict(glue);
        self.learn(theory, &mut learned, glue);
        self.analysis.learned = learned;
    }

    /// Resolves until one literal of the current level is left, which comes first in `learned`.
    /// The conflict must have a literal of that level.
    fn find_first_uip(
        &mut self,
        theory: &mut impl Theory,
        conflict: Clause,
        learned: &mut Vec<Lit>,
    ) {
        learned.clear();
        learned.push(Lit(0));
        let mut clause = conflict;
        let mut position = self.trail.literals().len();
        let mut open = 0;
        learned[0] = loop {
            self.note_use(clause);
            self.work += 4 + self.arena[clause].len() as u64 / 2;
            for &literal in &self.arena[clause] {
                let level = self.trail.level_of(literal.var());
                if level > 0 && self.analysis.see(literal.var()) {
                    if level == self.trail.level() {
                        open += 1;
                    } else {
                        learned.push(literal);
                    }
                }
            }
            let pivot = loop {
                position -= 1;
                let literal = self.trail.literals()[position];
                if self.analysis.marks[literal.var().index()] == Mark::Seen {
                    break literal;
                }
            };
            open -= 1;
            if open == 0 {
                break !pivot;
            }
            clause = self
                .reason(theory, pivot)
                .expect("only the first of a level is decided");
        };
    }

    /// The clause that implied a true literal, asking the theory at most once.
    #[inline]
    pub(super) fn reason(&mut self, theory: &mut impl Theory, literal: Lit) -> Option<Clause> {
        match self.trail.reason(literal.var()) {
            Reason::Given => None,
            Reason::Clause(clause) => Some(clause),
            Reason::Theory(token) => {
                let clause = self.explanation(theory, literal, token);
                self.trail.set_reason(literal.var(), Reason::Clause(clause));
                Some(clause)
            }
        }
    }

    pub(super) fn explanation(
        &mut self,
        theory: &mut impl Theory,
        literal: Lit,
        token: u32,
    ) -> Clause {
        let causes = &mut self.analysis.causes;
        causes.clear();
        theory.explain(literal, token, causes);
        debug_assert!(causes.iter().all(|&cause| self.trail.is_true(cause)));
        self.arena
            .transient(causes.iter().map(|&cause| !cause).chain([literal]))
    }

    /// Protects a learned clause from the next reductions, and lowers its glue if it can.
    fn note_use(&mut self, clause: Clause) {
        if !self.arena.is_learned(clause) {
            return;
        }
        let mut glue = self.arena.glue(clause);
        if glue > 2 {
            let levels = self.arena[clause]
                .iter()
                .map(|l| self.trail.level_of(l.var()));
            glue = glue.min(self.analysis.count_levels(levels) - 1);
            self.arena.set_glue(clause, glue);
        }
        self.arena
            .set_grace(clause, 1 + u32::from(glue <= TIER_TWO_GLUE));
    }

    /// Drops the literals that the others imply (Sörensson and Biere 2009). Returns the glue.
    fn minimize(&mut self, theory: &mut impl Theory, learned: &mut Vec<Lit>) -> u32 {
        let levels = learned[1..].iter().map(|l| self.trail.level_of(l.var()));
        let glue = self.analysis.count_levels(levels);
        let uip = learned[0];
        learned
            .retain(|&literal| literal == uip || !self.causes_are_redundant(theory, !literal, 0));
        self.work += 2 * (learned.len() + self.analysis.examined.len()) as u64;
        glue
    }

    fn causes_are_redundant(&mut self, theory: &mut impl Theory, literal: Lit, depth: u32) -> bool {
        let Some(reason) = self.reason(theory, literal) else {
            return false;
        };
        for index in 0..self.arena[reason].len() {
            let cause = !self.arena[reason][index];
            let var = cause.var();
            match self.analysis.marks[var.index()] {
                Mark::Seen | Mark::Redundant => continue,
                Mark::Needed => return false,
                Mark::Clear => {}
            }
            let level = self.trail.level_of(var);
            if level == 0 || var == literal.var() {
                continue;
            }
            // A level without a literal in the clause leads back to its own decision.
            if self.analysis.level_stamps[level as usize] != self.analysis.stamp
                || depth == MAX_MINIMIZE_DEPTH
            {
                return false;
            }
            let redundant = self.causes_are_redundant(theory, cause, depth + 1);
            self.analysis.marks[var.index()] = if redundant {
                Mark::Redundant
            } else {
                Mark::Needed
            };
            self.analysis.examined.push(var);
            if !redundant {
                return false;
            }
        }
        true
    }

    fn bump_variables(&mut self, learned: &[Lit]) {
        if self.restarts.stable {
            self.see_causes(learned);
            for &var in &self.analysis.seen {
                self.activity.bump(var);
            }
            self.activity.decay(ACTIVITY_DECAY);
        } else {
            self.analysis
                .seen
                .sort_unstable_by_key(|&var| self.queue.stamp(var));
            for &var in &self.analysis.seen {
                self.queue.bump(var);
            }
        }
        self.work += 3 * self.analysis.seen.len() as u64;
    }

    /// Adds the direct causes of the learned literals to those seen (Liang and others 2016).
    fn see_causes(&mut self, learned: &[Lit]) {
        let before = self.analysis.seen.len();
        for literal in learned {
            if let Reason::Clause(reason) = self.trail.reason(literal.var()) {
                for cause in &self.arena[reason] {
                    self.analysis.see(cause.var());
                }
            }
        }
        let Analysis { seen, examined, .. } = &mut self.analysis;
        if seen.len() - before > MAX_CAUSES_BUMPED * learned.len() {
            examined.extend(seen.drain(before..));
        }
    }

    fn learn(&mut self, theory: &mut impl Theory, learned: &mut [Lit], glue: u32) {
        self.log.derive(learned);
        let level_of = |index: &usize| self.trail.level_of(learned[*index].var());
        let Some(second) = (1..learned.len()).max_by_key(level_of) else {
            self.backjump(theory, 0);
            return self.trail.assign(learned[0], Reason::Given);
        };
        learned.swap(1, second);
        self.backjump(theory, self.trail.level_of(learned[1].var()));
        let clause = self.arena.add(learned, Some(glue));
        self.watch(clause);
        self.trail.assign(learned[0], Reason::Clause(clause));
    }

    /// Collects the assumptions that make `assumption` false. All decisions are assumptions.
    pub(super) fn find_failed(&mut self, theory: &mut impl Theory, assumption: Lit) {
        self.failed.push(assumption);
        self.analysis.see(assumption.var());
        for position in (self.trail.end_of(0)..self.trail.literals().len()).rev() {
            let literal = self.trail.literals()[position];
            if self.analysis.marks[literal.var().index()] == Mark::Clear {
                continue;
            }
            match self.reason(theory, literal) {
                None => self.failed.push(literal),
                Some(reason) => self.arena[reason].iter().for_each(|cause| {
                    self.analysis.see(cause.var());
                }),
            }
        }
        self.analysis.clear();
        if self.log.is_enabled() && !self.failed.contains(&!assumption) {
            self.log
                .derive(&self.failed.iter().map(|&l| !l).collect::<Vec<_>>());
        }
    }
}
