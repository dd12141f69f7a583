//! Rows under a partial assignment.
//!
//! The slack of a row is the weight of its literals that are not false, less its degree. It is
//! kept by counting, which is faster than watching for the dense rows that cutting planes derive.
//! After propagation, every literal that outweighs the slack is assigned. Clauses have the usual
//! two watches instead.

use super::coefficient::Coefficient;
use super::program::{Row, total};
use crate::sat::{Lit, Trail, Var};
use std::cmp::Reverse;

/// An index into the rows, valid until [`Database::retain`].
pub(super) type RowId = u32;

/// When and why a literal became true.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub(super) position: u32,
    pub(super) row: Option<RowId>,
}

/// What decides whether a row is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Permanent,
    /// A bound on the cost, which the next such bound makes obsolete.
    CostBound,
    /// An obsolete bound, without its terms.
    Retired,
    Learned {
        glue: u32,
        last_used: u64,
    },
}

pub(super) struct Stored<C> {
    /// The terms of a clause are reordered, to keep its watches first.
    pub(super) row: Row<C>,
    pub(super) kind: Kind,
}

pub(super) struct Database<C> {
    pub(super) trail: Trail<Cause>,
    pub(super) rows: Vec<Stored<C>>,
    /// By row: its slack less its heaviest weight. It implies nothing unless this is negative.
    reserves: Vec<C>,
    /// By literal: its weights in rows, and the clauses that watch it with another of theirs.
    occurrences: Vec<Vec<(RowId, C)>>,
    watches: Vec<Vec<(RowId, Lit)>>,
    /// How many literals of the trail the slacks account for.
    counted: usize,
    /// Whether the rows are known to have no solution.
    pub(super) refuted: bool,
    /// In quarters of the budget's unit.
    pub(super) steps: u64,
}

impl<C: Coefficient> Database<C> {
    pub(super) fn new() -> Self {
        Self {
            trail: Trail::new(),
            rows: Vec::new(),
            reserves: Vec::new(),
            occurrences: Vec::new(),
            watches: Vec::new(),
            counted: 0,
            refuted: false,
            steps: 0,
        }
    }

    pub(super) fn add_var(&mut self) -> Var {
        self.occurrences.extend([Vec::new(), Vec::new()]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.trail.add_var(Cause {
            position: 0,
            row: None,
        })
    }

    /// All work so far, in the budget's units.
    pub(super) fn work(&self) -> u64 {
        self.steps * C::COST / 4
    }

    pub(super) fn position(&self, var: Var) -> usize {
        self.trail.reason(var).position as usize
    }

    /// Whether a literal is falsified by the first `length` literals of the trail.
    pub(super) fn is_false_within(&self, literal: Lit, length: usize) -> bool {
        self.trail.is_false(literal) && self.position(literal.var()) < length
    }

    pub(super) fn assign(&mut self, literal: Lit, row: Option<RowId>) {
        assign(&mut self.trail, literal, row);
    }

    /// What is left of a row under the literals that are fixed.
    pub(super) fn simplified(&self, mut row: Row<C>) -> Row<C> {
        let is_open = |&(_, l): &(C, Lit)| !self.trail.is_fixed(l) && !self.trail.is_fixed(!l);
        if row.terms.iter().all(is_open) {
            return row;
        }
        row.degree -= &total(&row.terms, |literal| self.trail.is_fixed(literal));
        row.terms.retain(is_open);
        Row::new(row.terms, row.degree)
    }

    /// Adds any row at level zero, and propagates.
    pub(super) fn add_at_root(&mut self, row: Row<C>, kind: Kind) {
        let row = self.simplified(row);
        if self.refuted || total(&row.terms, |_| true) < row.degree {
            self.refuted = true;
        } else if !row.is_trivial() {
            self.attach(row, kind);
            self.refuted = self.propagate().is_some();
        }
    }

    /// At level zero: takes out the bounds on the cost.
    pub(super) fn retire_cost_bounds(&mut self) {
        self.steps += self.rows.len() as u64;
        for (id, stored) in self
            .rows
            .iter_mut()
            .enumerate()
            .filter(|(_, stored)| stored.kind == Kind::CostBound)
        {
            stored.kind = Kind::Retired;
            for (_, literal) in std::mem::take(&mut stored.row.terms) {
                let occurrences = &mut self.occurrences[literal.index()];
                let place = occurrences.iter().rposition(|&(row, _)| row as usize == id);
                occurrences.remove(place.expect("a bound is always counted"));
            }
        }
    }

    /// Rebuilds the database at level zero, from the rows that are `wanted`.
    pub(super) fn retain(&mut self, wanted: impl Fn(&Stored<C>) -> bool) {
        self.occurrences.iter_mut().for_each(Vec::clear);
        self.watches.iter_mut().for_each(Vec::clear);
        self.reserves.clear();
        for stored in std::mem::take(&mut self.rows).into_iter().filter(wanted) {
            if stored.kind == Kind::Retired {
                continue;
            }
            self.add_at_root(stored.row, stored.kind);
        }
    }

    /// Adds a row that is neither trivial nor violated, and assigns what it implies. The trail
    /// must be fully propagated.
    pub(super) fn attach(&mut self, mut row: Row<C>, kind: Kind) {
        let id = self.rows.len() as RowId;
        self.steps += 16 + 3 * row.terms.len() as u64;
        let slack = total(&row.terms, |literal| !self.trail.is_false(literal)).minus(&row.degree);
        self.reserves.push(slack.minus(&row.terms[0].0));
        if row.is_clause() && kind != Kind::CostBound {
            self.watch_clause(id, &mut row.terms);
        } else {
            for (weight, literal) in &row.terms {
                self.occurrences[literal.index()].push((id, weight.clone()));
            }
            imply(&mut self.trail, id, &row.terms, &slack);
        }
        self.rows.push(Stored { row, kind });
    }

    /// Literals that are not false come first, then those that will be unassigned soonest.
    fn watch_rank(&self, literal: Lit) -> Option<Reverse<usize>> {
        self.trail
            .is_false(literal)
            .then(|| Reverse(self.position(literal.var())))
    }

    fn watch_clause(&mut self, id: RowId, terms: &mut [(C, Lit)]) {
        if terms.len() > 1 {
            terms.select_nth_unstable_by_key(1, |&(_, literal)| self.watch_rank(literal));
            self.watches[terms[0].1.index()].push((id, terms[1].1));
            self.watches[terms[1].1.index()].push((id, terms[0].1));
        }
        let forced = terms
            .get(1)
            .is_none_or(|&(_, second)| self.trail.is_false(second));
        if forced && !self.trail.is_true(terms[0].1) {
            self.assign(terms[0].1, Some(id));
        }
    }

    /// Draws all consequences of the trail, or returns a row that it violates. The current level
    /// must then be undone.
    pub(super) fn propagate(&mut self) -> Option<RowId> {
        while let Some(literal) = self.trail.next_to_propagate() {
            if let Some(conflict) = self
                .visit_clauses(!literal)
                .or_else(|| self.visit_rows(!literal))
            {
                return Some(conflict);
            }
        }
        None
    }

    fn visit_clauses(&mut self, falsified: Lit) -> Option<RowId> {
        let mut list = std::mem::take(&mut self.watches[falsified.index()]);
        let mut conflict = None;
        self.steps += 12 + list.len() as u64;
        list.retain_mut(|(id, blocker)| {
            if conflict.is_some() || self.trail.is_true(*blocker) {
                return true;
            }
            self.steps += 8;
            let terms = &mut self.rows[*id as usize].row.terms;
            if terms[0].1 == falsified {
                terms.swap(0, 1);
            }
            *blocker = terms[0].1;
            if self.trail.is_true(*blocker) {
                return true;
            }
            if let Some(found) = (2..terms.len()).find(|&i| !self.trail.is_false(terms[i].1)) {
                terms.swap(1, found);
                self.watches[terms[1].1.index()].push((*id, *blocker));
                return false;
            }
            if self.trail.is_false(*blocker) {
                conflict = Some(*id);
            } else {
                assign(&mut self.trail, *blocker, Some(*id));
            }
            true
        });
        self.watches[falsified.index()] = list;
        conflict
    }

    fn visit_rows(&mut self, falsified: Lit) -> Option<RowId> {
        let occurrences = &self.occurrences[falsified.index()];
        let mut conflict = None;
        self.counted += 1;
        self.steps += occurrences.len() as u64;
        for (id, weight) in occurrences {
            let reserve = &mut self.reserves[*id as usize];
            *reserve -= weight;
            if !reserve.is_negative() || conflict.is_some() {
                continue;
            }
            let terms = &self.rows[*id as usize].row.terms;
            let slack = reserve.plus(&terms[0].0);
            if slack.is_negative() {
                conflict = Some(*id);
                continue;
            }
            let former = slack.plus(weight);
            let known = if terms[0].0 > former {
                terms.partition_point(|(weight, _)| *weight > former)
            } else {
                0
            };
            self.steps += 10 + imply(&mut self.trail, *id, &terms[known..], &slack);
        }
        conflict
    }

    /// Returns to the end of `level`, and shows `undone` each literal that is taken back.
    pub(super) fn backtrack(&mut self, level: u32, undone: impl FnMut(Lit)) {
        let end = self.trail.end_of(level).min(self.counted);
        for &literal in &self.trail.literals()[end..self.counted] {
            let occurrences = &self.occurrences[(!literal).index()];
            self.steps += 4 + occurrences.len() as u64 / 2;
            for (id, weight) in occurrences {
                self.reserves[*id as usize] += weight;
            }
        }
        self.counted = end;
        self.trail.backtrack(level, undone);
    }
}

fn assign(trail: &mut Trail<Cause>, literal: Lit, row: Option<RowId>) {
    let position = trail.literals().len() as u32;
    trail.assign(literal, Cause { position, row });
}

/// Assigns the literals of a row that outweigh its slack. Returns the steps taken.
fn imply<C: Coefficient>(
    trail: &mut Trail<Cause>,
    id: RowId,
    terms: &[(C, Lit)],
    slack: &C,
) -> u64 {
    let mut steps = 0;
    for &(_, literal) in terms.iter().take_while(|(weight, _)| weight > slack) {
        if !trail.is_assigned(literal.var()) {
            assign(trail, literal, Some(id));
        }
        steps += 1;
    }
    steps
}
