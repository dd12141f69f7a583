//! Reductions that follow from a row and the ranges of its columns. They keep every solution.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Infeasible, Presolver};
use crate::milp::program::{Constraint, Range};
use crate::number::Rational;

/// A derived bound with more bits than this would burden the arithmetic more than it helps.
const BOUND_BITS: usize = 40;
/// The share of a real column's range that a new bound must cut off to be worth another round.
const LEAST_SHRINKAGE: f64 = 0.05;

/// The least or greatest value of a row: a sum, and the number of infinite terms left out of it.
struct Activity {
    finite: Rational,
    infinite: usize,
}

impl Presolver {
    pub(super) fn reduce_row(&mut self, index: usize) -> Result<(), Infeasible> {
        let mut row = std::mem::take(&mut self.program.rows[index]);
        self.drop_fixed_columns(&mut row);
        row.normalize();
        if self.is_integral(&row) {
            row.range.round_inwards();
        }
        match row.entries[..] {
            _ if row.range.is_empty() => return Err(Infeasible),
            [] => {
                return row
                    .range
                    .contains(&Rational::ZERO)
                    .then_some(())
                    .ok_or(Infeasible);
            }
            [(column, _)] => return self.restrict(column, row.range),
            _ => {}
        }
        for upper in [true, false] {
            if !self.drop_redundant_side(&mut row, upper) {
                self.tighten_bounds(&row, upper)?;
            }
        }
        if row.range.is_free() {
            return Ok(());
        }
        if self.mixed_integer && self.tighten_coefficients(&mut row) {
            (self.stale[index], self.changed) = (true, true);
        }
        self.program.rows[index] = row;
        Ok(())
    }

    pub(super) fn is_integral(&self, row: &Constraint) -> bool {
        row.entries
            .iter()
            .all(|entry| self.program.columns[entry.0].integer)
    }

    pub(super) fn drop_fixed_columns(&self, row: &mut Constraint) {
        let mut constant = Rational::ZERO;
        row.entries.retain(|(column, coefficient)| {
            let fixed = self.program.columns[*column].range.as_point();
            fixed
                .inspect(|value| constant.add_product(coefficient, value))
                .is_none()
        });
        row.range.shift(&-constant);
    }

    /// The bound at which a term is greatest, or least.
    fn extreme(&self, entry: &(usize, Rational), greatest: bool) -> Option<&Rational> {
        self.program.columns[entry.0]
            .range
            .end(entry.1.is_positive() == greatest)
    }

    fn activity(&self, row: &Constraint, greatest: bool) -> Activity {
        let mut activity = Activity {
            finite: Rational::ZERO,
            infinite: 0,
        };
        for entry in &row.entries {
            match self.extreme(entry, greatest) {
                Some(bound) => activity.finite.add_product(&entry.1, bound),
                None => activity.infinite += 1,
            }
        }
        activity
    }

    /// Returns whether the side is gone.
    fn drop_redundant_side(&self, row: &mut Constraint, upper: bool) -> bool {
        let Some(side) = row.range.end(upper) else {
            return true;
        };
        let Activity { finite, infinite } = self.activity(row, upper);
        let redundant = infinite == 0
            && if upper {
                finite <= *side
            } else {
                finite >= *side
            };
        // An equation is worth more whole, for substitution.
        if redundant && row.range.as_point().is_none() {
            *if upper {
                &mut row.range.upper
            } else {
                &mut row.range.lower
            } = None;
        }
        redundant
    }

    /// Bounds each column by what the side leaves it when the others take the least of it.
    fn tighten_bounds(&mut self, row: &Constraint, upper: bool) -> Result<(), Infeasible> {
        let Activity { finite, infinite } = self.activity(row, !upper);
        let Some(side) = row.range.end(upper).filter(|_| infinite <= 1) else {
            return Ok(());
        };
        let room = side - finite;
        if infinite == 0 && room.signum() == if upper { -1 } else { 1 } {
            return Err(Infeasible);
        }
        for entry in &row.entries {
            let width = self.program.columns[entry.0].range.width();
            let bound = match self.extreme(entry, !upper) {
                None => &room / &entry.1,
                Some(_) if infinite == 1 => continue,
                Some(_) if width.is_some_and(|at| (at * &entry.1).abs() <= room.abs()) => continue,
                Some(own) => own + &room / &entry.1,
            };
            let from_above = entry.1.is_positive() == upper;
            if self.is_worthwhile(entry.0, &bound, from_above) {
                let (lower, upper) = if from_above {
                    (None, Some(bound))
                } else {
                    (Some(bound), None)
                };
                self.restrict(entry.0, Range { lower, upper })?;
            }
        }
        Ok(())
    }

    /// Real bounds only hinder the simplex method, unless they fix the column, but cuts and proved
    /// bounds depend on them.
    fn is_worthwhile(&self, column: usize, bound: &Rational, upper: bool) -> bool {
        let column = &self.program.columns[column];
        let (old, other) = (column.range.end(upper), column.range.end(!upper));
        if other == Some(bound) || (column.integer && old.is_some() && other.is_some()) {
            return true;
        }
        let shrinks = |old: &Rational| {
            let width = other.map_or(f64::INFINITY, |other| (old - other).to_f64().abs());
            column.integer || (old - bound).to_f64().abs() > LEAST_SHRINKAGE * width
        };
        self.mixed_integer && bound.bits() <= BOUND_BITS && old.is_none_or(shrinks)
    }

    /// In a one-sided row, an integer's coefficient need not exceed the most by which the row can
    /// be violated: one step from its worst bound satisfies the row either way.
    fn tighten_coefficients(&self, row: &mut Constraint) -> bool {
        let upper = row.range.upper.is_some();
        let (Some(side), None) = (row.range.end(upper), row.range.end(!upper)) else {
            return false;
        };
        let Activity { finite, infinite } = self.activity(row, upper);
        let excess = if upper { finite - side } else { side - finite };
        if infinite > 0 || !excess.is_positive() {
            return false;
        }
        let mut changed = false;
        for entry in &mut row.entries {
            if self.program.columns[entry.0].integer
                && entry.1.abs() > excess
                && let Some(worst) = self.extreme(entry, upper)
            {
                let new = &excess * Rational::from(entry.1.signum());
                row.range.shift(&((&new - &entry.1) * worst));
                (entry.1, changed) = (new, true);
            }
        }
        changed
    }

    /// Merges the rows that have the same coefficients.
    pub(super) fn merge_parallel_rows(&mut self) -> Result<(), Infeasible> {
        let mut first = FxHashMap::default();
        let mut pairs = Vec::new();
        let rows = self.program.rows.iter().enumerate();
        for (index, row) in rows.filter(|(_, row)| !row.entries.is_empty()) {
            match first.entry(&row.entries) {
                Entry::Occupied(entry) => pairs.push((*entry.get(), index)),
                Entry::Vacant(entry) => drop(entry.insert(index)),
            }
        }
        for (kept, other) in pairs {
            let other = std::mem::take(&mut self.program.rows[other]);
            self.program.rows[kept].range.intersect(other.range);
            (self.stale[kept], self.changed) = (true, true);
            if self.program.rows[kept].range.is_empty() {
                return Err(Infeasible);
            }
        }
        Ok(())
    }
}
