//! Rows under a partial assignment, propagated by watched literals (Devriendt 2020).
//!
//! The slack of a row is the weight of its watched literals that are not false, less its degree.
//! Either it covers the heaviest weight, and the row implies nothing, or every literal that is not
//! false is watched. Clauses have the usual two watches instead.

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
    Learned {
        glue: u32,
        last_used: u64,
    },
}

pub(super) struct Stored<C> {
    /// The terms of a clause are reordered, to keep its watches first.
    pub(super) row: Row<C>,
    pub(super) kind: Kind,
    slack: C,
    watched: Vec<bool>,
    /// Where the last search for new watches ended.
    cursor: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    row: RowId,
    term: u32,
}

pub(super) struct Database<C> {
    pub(super) trail: Trail<Cause>,
    pub(super) rows: Vec<Stored<C>>,
    /// By literal. The watch of a clause comes with another of its literals.
    watches: Vec<Vec<Watch>>,
    clause_watches: Vec<Vec<(RowId, Lit)>>,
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
            watches: Vec::new(),
            clause_watches: Vec::new(),
            counted: 0,
            refuted: false,
            steps: 0,
        }
    }

    pub(super) fn add_var(&mut self) -> Var {
        self.watches.extend([Vec::new(), Vec::new()]);
        self.clause_watches.extend([Vec::new(), Vec::new()]);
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

    /// Rebuilds the database at level zero, from the rows that are `wanted`.
    pub(super) fn retain(&mut self, wanted: impl Fn(&Stored<C>) -> bool) {
        self.watches.iter_mut().for_each(Vec::clear);
        self.clause_watches.iter_mut().for_each(Vec::clear);
        for stored in std::mem::take(&mut self.rows).into_iter().filter(wanted) {
            self.add_at_root(stored.row, stored.kind);
        }
    }

    /// Adds a row that is neither trivial nor violated, and assigns what it implies. The trail
    /// must be fully propagated.
    pub(super) fn attach(&mut self, row: Row<C>, kind: Kind) {
        let id = self.rows.len() as RowId;
        self.steps += 16 + 3 * row.terms.len() as u64;
        let slack = C::ZERO.minus(&row.degree);
        let mut stored = Stored {
            row,
            kind,
            slack,
            watched: Vec::new(),
            cursor: 0,
        };
        if stored.row.is_clause() {
            self.watch_clause(id, &mut stored.row.terms);
        } else {
            self.watch_row(id, &mut stored);
        }
        self.rows.push(stored);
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
            self.clause_watches[terms[0].1.index()].push((id, terms[1].1));
            self.clause_watches[terms[1].1.index()].push((id, terms[0].1));
        }
        let forced = terms
            .get(1)
            .is_none_or(|&(_, second)| self.trail.is_false(second));
        if forced && !self.trail.is_true(terms[0].1) {
            self.assign(terms[0].1, Some(id));
        }
    }

    fn watch_row(&mut self, id: RowId, stored: &mut Stored<C>) {
        let terms = &stored.row.terms;
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&term| self.watch_rank(terms[term].1));
        stored.watched = vec![false; terms.len()];
        let mut eventual_slack = stored.slack.clone();
        for term in order {
            if eventual_slack >= terms[0].0 {
                break;
            }
            let (weight, literal) = &terms[term];
            stored.watched[term] = true;
            self.watches[literal.index()].push(Watch {
                row: id,
                term: term as u32,
            });
            eventual_slack += weight;
            if !self.trail.is_false(*literal) {
                stored.slack += weight;
            }
        }
        self.steps += stored.imply(id, &mut self.trail);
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
        let mut list = std::mem::take(&mut self.clause_watches[falsified.index()]);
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
                self.clause_watches[terms[1].1.index()].push((*id, *blocker));
                return false;
            }
            if self.trail.is_false(*blocker) {
                conflict = Some(*id);
            } else {
                assign(&mut self.trail, *blocker, Some(*id));
            }
            true
        });
        self.clause_watches[falsified.index()] = list;
        conflict
    }

    fn visit_rows(&mut self, falsified: Lit) -> Option<RowId> {
        let mut list = std::mem::take(&mut self.watches[falsified.index()]);
        let mut conflict = None;
        self.counted += 1;
        self.steps += 8 * list.len() as u64;
        list.retain(|&Watch { row: id, term }| {
            let stored = &mut self.rows[id as usize];
            let had_reserve = stored.has_reserve();
            stored.slack -= &stored.row.terms[term as usize].0;
            if conflict.is_some() {
                return true;
            }
            if had_reserve {
                self.steps += stored.find_watches(id, &self.trail, &mut self.watches);
                if stored.has_reserve() {
                    stored.watched[term as usize] = false;
                    return false;
                }
            }
            if stored.slack < C::ZERO {
                conflict = Some(id);
            } else {
                self.steps += stored.imply(id, &mut self.trail);
            }
            true
        });
        self.watches[falsified.index()] = list;
        conflict
    }

    /// Returns to the end of `level`, and shows `undone` each literal that is taken back.
    pub(super) fn backtrack(&mut self, level: u32, undone: impl FnMut(Lit)) {
        let end = self.trail.end_of(level).min(self.counted);
        for &literal in &self.trail.literals()[end..self.counted] {
            let watches = &self.watches[(!literal).index()];
            self.steps += 4 + 2 * watches.len() as u64;
            for watch in watches {
                let stored = &mut self.rows[watch.row as usize];
                stored.slack += &stored.row.terms[watch.term as usize].0;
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

impl<C: Coefficient> Stored<C> {
    fn has_reserve(&self) -> bool {
        self.slack >= self.row.terms[0].0
    }

    /// Watches further literals until there is a reserve or none is left. Returns the steps taken.
    fn find_watches(&mut self, id: RowId, trail: &Trail<Cause>, watches: &mut [Vec<Watch>]) -> u64 {
        let length = self.row.terms.len();
        let mut steps = 0;
        while steps < length && !self.has_reserve() {
            let (weight, literal) = &self.row.terms[self.cursor];
            if !self.watched[self.cursor] && !trail.is_false(*literal) {
                self.watched[self.cursor] = true;
                self.slack += weight;
                watches[literal.index()].push(Watch {
                    row: id,
                    term: self.cursor as u32,
                });
            }
            self.cursor = if self.cursor + 1 == length {
                0
            } else {
                self.cursor + 1
            };
            steps += 1;
        }
        steps as u64
    }

    /// Assigns the literals that outweigh the slack. Returns the steps taken.
    fn imply(&self, id: RowId, trail: &mut Trail<Cause>) -> u64 {
        let mut steps = 0;
        for &(_, literal) in self
            .row
            .terms
            .iter()
            .take_while(|(weight, _)| *weight > self.slack)
        {
            if !trail.is_assigned(literal.var()) {
                assign(trail, literal, Some(id));
            }
            steps += 1;
        }
        steps
    }
}
