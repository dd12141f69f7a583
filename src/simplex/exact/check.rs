//! The search for an assignment within the bounds.
//!
//! Nonbasic columns are always within their bounds, and every basic column that is not is a
//! suspect. A step repairs one of them by a pivot; a row that admits none is a Farkas proof.

use std::mem::take;

use super::{Column, Premise, Side, Simplex};
use crate::budget::{Budget, Stop};

/// Pivots allowed to the greedy rules, beyond a few for each column, before Bland's rule takes
/// over. Bland's rule is slow, but cannot cycle.
const GREEDY_PIVOTS: usize = 1000;
/// A row that holds a third of the nonbasic columns, and has more entries and more bits in them than
/// this, is taken as a sign of a dense tableau.
const DENSE_LENGTH: usize = 12;
const DENSE_BITS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Standing {
    Cleared,
    /// Its value or its bounds changed since it was last examined.
    Changed,
    Violated(Side, f32),
}

/// The basic columns that may be out of their bounds.
#[derive(Clone, Debug, Default)]
pub(super) struct Suspects {
    list: Vec<Column>,
    standing: Vec<Standing>,
}

impl Suspects {
    pub fn add_column(&mut self) {
        self.standing.push(Standing::Cleared);
    }

    fn add(&mut self, column: Column) {
        let standing = std::mem::replace(&mut self.standing[column.index()], Standing::Changed);
        if standing == Standing::Cleared {
            self.list.push(column);
        }
    }

    pub fn clear(&mut self) {
        for column in self.list.drain(..) {
            self.standing[column.index()] = Standing::Cleared;
        }
    }
}

impl Simplex {
    /// Whether the bounds have a common solution. If not, [`Simplex::conflict`] says why.
    pub fn check(&mut self, budget: &Budget) -> Result<bool, Stop> {
        self.apply_bounds();
        loop {
            if let Some(feasible) = self.step() {
                return Ok(feasible);
            }
            self.charge(budget)?;
        }
    }

    /// Moves the nonbasic columns into the bounds asserted since the last check.
    pub fn apply_bounds(&mut self) {
        // A check that failed or was interrupted has left verdicts on bounds that may be gone.
        for column in &self.suspects.list {
            self.suspects.standing[column.index()] = Standing::Changed;
        }
        while let Some(bound) = self.bounds.trail().get(self.applied) {
            let column = bound.column;
            self.applied += 1;
            if self.is_basic(column) {
                self.suspects.add(column);
            } else if bound.side.exceeds(self.stored(column), &bound.value) {
                self.update(column, bound.value.clone());
            }
        }
    }

    /// Makes one pivot, or gives the verdict. The bounds must have been applied.
    pub fn step(&mut self) -> Option<bool> {
        let Some((leaving, side)) = self.select_leaving() else {
            self.streak = 0;
            return Some(true);
        };
        self.load_row(leaving);
        let Some(position) = self.select_entering(!side) else {
            self.conflict = self
                .blocking_bounds(!side)
                .chain([self.premise(0, side)])
                .collect();
            self.streak = 0;
            return Some(false);
        };
        let entering = self.row.column(position);
        let target = self
            .bounds
            .get(leaving, side)
            .expect("a violated bound exists");
        let mut value = self.stored(entering).clone();
        value.add_product(
            &self.row.rate(position).recip(),
            &(target - &self.value(leaving)),
        );
        self.update(entering, value);
        self.pivot(position);
        self.suspect(entering);
        self.streak += 1;
        None
    }

    fn follows_bland(&self) -> bool {
        self.streak > GREEDY_PIVOTS + 2 * self.basic.len()
    }

    pub(super) fn suspect(&mut self, column: Column) {
        if !self.bounds.is_free(column) {
            self.suspects.add(column);
        }
    }

    /// Suspects the basic slacks that depend on `column`.
    pub(super) fn suspect_uses(&mut self, column: Column) {
        let uses = &self.uses[column.index()];
        self.work += uses.len() as u64 / 4;
        for &slack in uses {
            if self.basic[slack.index()] && !self.bounds.is_free(slack) {
                self.suspects.add(slack);
            }
        }
    }

    /// The side on which a column is out of its bounds, and roughly by how much.
    pub(super) fn violation(&self, column: Column) -> Option<(Side, f32)> {
        let (low, high) = self.enclose(column);
        let [lower, upper] = Side::BOTH.map(|side| self.bounds.estimate(column, side));
        if lower < low && high < upper || self.bounds.is_free(column) {
            None
        } else if high < lower {
            Some((Side::Lower, (lower - high) as f32))
        } else if upper < low {
            Some((Side::Upper, (low - upper) as f32))
        } else {
            let value = if self.is_slack(column) {
                self.evaluate(column)
            } else {
                self.value(column)
            };
            self.bounds.violated(column, &value).map(|side| (side, 0.0))
        }
    }

    /// The column to repair: the one farthest out of its bounds.
    fn select_leaving(&mut self) -> Option<(Column, Side)> {
        let bland = self.follows_bland();
        let mut best: Option<(f32, Column, Side)> = None;
        let mut list = take(&mut self.suspects.list);
        self.work += 1 + list.len() as u64 / 4;
        list.retain(|&column| {
            if self.suspects.standing[column.index()] == Standing::Changed {
                self.work += 2 + self.definition(column).len() as u64 / 2;
                let violation = self
                    .is_basic(column)
                    .then(|| self.violation(column))
                    .flatten();
                self.suspects.standing[column.index()] = violation
                    .map_or(Standing::Cleared, |(side, gap)| {
                        Standing::Violated(side, gap)
                    });
            }
            let Standing::Violated(side, gap) = self.suspects.standing[column.index()] else {
                return false;
            };
            let rank = if bland { 0.0 } else { -gap };
            if best.is_none_or(|best| (rank, column) < (best.0, best.1)) {
                best = Some((rank, column, side));
            }
            true
        });
        self.suspects.list = list;
        best.map(|(_, column, side)| (column, side))
    }

    /// The position in the loaded row of a column that can move the basic one towards `goal`: the
    /// one that disturbs the fewest other rows, and among those the one that needs to move least.
    /// A dense tableau has no sparsity to keep, and there short moves save most of the pivots.
    fn select_entering(&self, goal: Side) -> Option<usize> {
        let (row, bland) = (&self.row, self.follows_bland());
        let dense = row.len() > DENSE_LENGTH.max((self.basic.len() - self.slacks) / 3)
            && (row.is_wide() || row.bits > DENSE_BITS);
        let mut best = None;
        for position in 1..row.len() {
            let column = row.column(position);
            let disturbed = self.tableau.occurrences(column).len() + self.uses(column).len();
            let disturbed = if bland || dense { 0 } else { disturbed };
            let rank = (
                disturbed,
                if bland { 0.0 } else { -row.size(position) },
                column,
            );
            if best.is_none_or(|(least, _)| rank < least)
                && self.has_room(column, goal.keep_if(row.is_positive(position)))
            {
                best = Some((rank, position));
            }
        }
        best.map(|(_, position)| position)
    }

    /// The bounds that keep the basic column of the loaded row from moving towards `goal`.
    pub(super) fn blocking_bounds(&self, goal: Side) -> impl Iterator<Item = Premise> {
        (1..self.row.len()).map(move |position| {
            self.premise(position, goal.keep_if(self.row.is_positive(position)))
        })
    }

    fn premise(&self, position: usize, side: Side) -> Premise {
        let id = self
            .bounds
            .id(self.row.column(position), side)
            .expect("a blocked column is bounded");
        Premise {
            tag: self.bounds[id].tag,
            multiplier: self.row.coefficient(position).abs(),
        }
    }
}
