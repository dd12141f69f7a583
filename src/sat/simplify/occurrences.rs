//! The irredundant clauses indexed by literal, with backward subsumption and strengthening
//! (Eén and Biere 2005).
//!
//! The watches are out of date while this exists. The lists may hold removed clauses.

use crate::sat::arena::Clause;
use crate::sat::{Lit, Solver};

/// Longer lists are not searched for subsumed clauses.
const MAX_OCCURRENCES: usize = 1000;

pub(super) struct Occurrences<'a> {
    pub(super) solver: &'a mut Solver,
    pub(super) lists: Vec<Vec<Clause>>,
    /// By literal; all false between operations.
    pub(super) marks: Vec<bool>,
    /// By variable: whether it lost a clause since it was last considered for elimination.
    pub(super) touched: Vec<bool>,
    /// Clauses that have not been tried as subsumers.
    fresh: Vec<Clause>,
    /// How many fixed literals have been applied to the clauses.
    applied: usize,
    work_limit: u64,
}

/// How one clause bears on another.
enum Overlap {
    Subsumes,
    /// Resolving them removes this literal from the other.
    Strengthens(Lit),
}

impl<'a> Occurrences<'a> {
    pub(super) fn new(solver: &'a mut Solver, effort: u64) -> Self {
        let arena = &solver.arena;
        let mut fresh: Vec<Clause> = arena.clauses().filter(|&c| !arena.is_learned(c)).collect();
        let mut lists = vec![Vec::new(); solver.watches.len()];
        for &clause in &fresh {
            for literal in &arena[clause] {
                lists[literal.index()].push(clause);
            }
        }
        fresh.sort_by_key(|&clause| std::cmp::Reverse(arena[clause].len()));
        solver.work += solver.arena.size() as u64;
        Self {
            marks: vec![false; lists.len()],
            touched: vec![true; solver.var_count()],
            lists,
            fresh,
            applied: 0,
            work_limit: solver.work + effort,
            solver,
        }
    }

    /// The work that may still be spent.
    pub(super) fn effort_left(&self) -> u64 {
        if self.solver.refuted {
            0
        } else {
            self.work_limit.saturating_sub(self.solver.work)
        }
    }

    /// The clauses with a literal, once the removed ones have been dropped from its list.
    pub(super) fn live(&mut self, literal: Lit) -> &[Clause] {
        let list = &mut self.lists[literal.index()];
        self.solver.work += 1 + list.len() as u64 / 2;
        list.retain(|&clause| !self.solver.arena.is_removed(clause));
        list
    }

    pub(super) fn mark(&mut self, clause: Clause, value: bool) {
        for literal in &self.solver.arena[clause] {
            self.marks[literal.index()] = value;
        }
    }

    pub(super) fn add(&mut self, literals: &mut Vec<Lit>) {
        self.solver.work += 4 + 2 * literals.len() as u64;
        if let Some(clause) = self.solver.add_derived(literals, None) {
            for literal in literals {
                self.lists[literal.index()].push(clause);
            }
            self.fresh.push(clause);
        }
    }

    pub(super) fn remove(&mut self, clause: Clause) {
        for literal in &self.solver.arena[clause] {
            self.touched[literal.var().index()] = true;
        }
        self.solver.delete(clause);
    }

    fn strengthen(&mut self, clause: Clause, dropped: Lit) {
        let mut literals = self.solver.arena[clause].to_vec();
        literals.retain(|&literal| literal != dropped);
        self.add(&mut literals);
        self.remove(clause);
    }

    /// Applies all fixed literals, and tries fresh clauses as subsumers for up to `effort`.
    pub(super) fn settle(&mut self, effort: u64) {
        let limit = self.solver.work + effort;
        while !self.solver.refuted {
            if let Some(&unit) = self.solver.trail.literals().get(self.applied) {
                self.applied += 1;
                for clause in self.live(unit).to_vec() {
                    self.remove(clause);
                }
                for clause in self.live(!unit).to_vec() {
                    self.strengthen(clause, !unit);
                }
            } else if self.solver.work < limit
                && let Some(clause) = self.fresh.pop()
            {
                self.subsume_with(clause);
            } else {
                break;
            }
        }
        self.fresh.clear();
    }

    fn subsume_with(&mut self, clause: Clause) {
        let count = |l: &Lit| self.lists[l.index()].len() + self.lists[(!*l).index()].len();
        let Some(rarest) = self.solver.arena[clause].iter().copied().min_by_key(count) else {
            return;
        };
        if self.solver.arena.is_removed(clause) || count(&rarest) > MAX_OCCURRENCES {
            return;
        }
        self.solver.work += 4 + count(&rarest) as u64;
        self.mark(clause, true);
        let others = self.lists[rarest.index()]
            .iter()
            .chain(&self.lists[(!rarest).index()]);
        let overlaps: Vec<_> = others
            .filter_map(|&other| Some((other, self.overlap(clause, other)?)))
            .collect();
        self.mark(clause, false);
        for (other, overlap) in overlaps {
            match overlap {
                Overlap::Subsumes => self.remove(other),
                Overlap::Strengthens(literal) => self.strengthen(other, literal),
            }
        }
    }

    /// The literals of `clause` must be marked.
    fn overlap(&self, clause: Clause, other: Clause) -> Option<Overlap> {
        let arena = &self.solver.arena;
        let mut spare = arena[other].len().checked_sub(arena[clause].len())?;
        if other == clause || arena.is_removed(other) {
            return None;
        }
        let mut clash = None;
        for &literal in &arena[other] {
            if self.marks[(!literal).index()] {
                if clash.replace(literal).is_some() {
                    return None;
                }
            } else if !self.marks[literal.index()] {
                spare = spare.checked_sub(1)?;
            }
        }
        Some(clash.map_or(Overlap::Subsumes, Overlap::Strengthens))
    }
}
