//! Reductions that remove columns: by what the objective prefers, and by substitution.

use super::Presolver;
use super::postsolve::Removal;
use crate::milp::program::{Constraint, Range};
use crate::number::{Rational, collect_terms};

/// A column is only solved for if its coefficient is at least this share of the row's largest.
const SMALLEST_PIVOT: f64 = 1e-3;
/// The most entries that substituting a free column may create.
const MOST_FILL: usize = 200;
/// An equation with longer coefficients is not used, or they would grow with each substitution.
const MOST_BITS: usize = 64;

impl Presolver {
    /// Moves each column as far as it goes in a direction that neither a row nor the cost resists.
    pub(super) fn fix_dominated_columns(&mut self) {
        let mut locked = vec![[false; 2]; self.program.columns.len()];
        for row in &self.program.rows {
            for (column, coefficient) in &row.entries {
                for up in [false, true] {
                    let side = row.range.end(up == coefficient.is_positive());
                    locked[*column][usize::from(up)] |= side.is_some();
                }
            }
        }
        for (index, locked) in locked.into_iter().enumerate() {
            let column = &self.program.columns[index];
            if self.removed[index] || column.range.as_point().is_some() {
                continue;
            }
            let resisted = |up: bool| column.cost.signum() == if up { 1 } else { -1 };
            let mut free = [false, true].into_iter();
            let Some(up) = free.find(|&up| !locked[usize::from(up)] && !resisted(up)) else {
                continue;
            };
            match column.range.end(up).cloned() {
                Some(bound) => drop(self.restrict(index, Range::point(bound))),
                None if column.cost.is_zero() => self.remove_with_rows(index),
                None => {}
            }
        }
    }

    /// Removes a column that can satisfy all its rows for nothing, and those rows.
    fn remove_with_rows(&mut self, index: usize) {
        let rows = std::mem::take(&mut self.occurrences[index]).into_iter();
        let rows = rows
            .map(|row| std::mem::take(&mut self.program.rows[row]))
            .collect();
        self.remove(index, rows);
    }

    fn remove(&mut self, index: usize, rows: Vec<Constraint>) {
        let column = std::mem::take(&mut self.program.columns[index]);
        self.removals.push(Removal {
            index,
            column,
            rows,
        });
        (self.removed[index], self.changed) = (true, true);
    }

    /// Solves the row for one of its columns, if that simplifies the program. Returns the work.
    pub(super) fn substitute_from(&mut self, index: usize) -> u64 {
        let Some((column, pivot)) = self.choose_pivot(index) else {
            return 1;
        };
        let mut row = std::mem::take(&mut self.program.rows[index]);
        row.scale(&pivot.recip());
        let mut work = row.entries.len();
        if let Some(side) = row.range.as_point() {
            for other in std::mem::take(&mut self.occurrences[column]) {
                work += self.eliminate(other, column, &row, side);
            }
            let cost = -&self.program.columns[column].cost;
            self.program.offset -= &cost * side;
            for (other, value) in &row.entries {
                self.program.columns[*other].cost.add_product(&cost, value);
            }
        }
        // What remains of the row says that the column would be within its range.
        let range = row.range.plus(
            &self.program.columns[column]
                .range
                .times(&Rational::MINUS_ONE),
        );
        let entries = row
            .entries
            .iter()
            .filter(|entry| entry.0 != column)
            .cloned()
            .collect();
        (self.program.rows[index], self.stale[index]) = (Constraint { entries, range }, true);
        self.remove(column, vec![row]);
        10 * work as u64
    }

    fn choose_pivot(&self, index: usize) -> Option<(usize, Rational)> {
        let row = &self.program.rows[index];
        if self.stale[index] || row.entries.iter().any(|entry| entry.1.bits() > MOST_BITS) {
            return None;
        }
        let equation = row.range.as_point().is_some();
        let integral = self.is_integral(row);
        let largest = row
            .entries
            .iter()
            .map(|entry| entry.1.to_f64().abs())
            .fold(0.0, f64::max);
        let suitable = |(column, value): &&(usize, Rational)| {
            let others = self.occurrences[*column].len().saturating_sub(1);
            let column = &self.program.columns[*column];
            // A normalised integral row gives a column with a unit coefficient an integer value.
            let solvable = !column.integer || (integral && value.abs().is_one());
            let binary = || column.integer && column.range.width() == Some(Rational::ONE);
            let slack = others == 0 && (equation || column.cost.is_zero()) && !binary();
            let free = column.range.is_free() && others * row.entries.len() <= MOST_FILL;
            let stable = || value.to_f64().abs() >= SMALLEST_PIVOT * largest;
            solvable && (slack || (equation && (free || row.entries.len() == 2))) && stable()
        };
        row.entries
            .iter()
            .filter(suitable)
            .min_by_key(|at| self.occurrences[at.0].len())
            .cloned()
    }

    /// Removes `column` from the row `target` by an equation in which its coefficient is 1.
    fn eliminate(
        &mut self,
        target: usize,
        column: usize,
        by: &Constraint,
        side: &Rational,
    ) -> usize {
        let row = &mut self.program.rows[target];
        let Some(factor) = row.coefficient(column).map(|value| -value) else {
            return 1;
        };
        for &(other, _) in by
            .entries
            .iter()
            .filter(|entry| row.coefficient(entry.0).is_none())
        {
            self.occurrences[other].push(target);
        }
        let mut entries = std::mem::take(&mut row.entries);
        entries.extend(
            by.entries
                .iter()
                .map(|(other, value)| (*other, value * &factor)),
        );
        row.entries = collect_terms(entries);
        row.range.shift(&(side * factor));
        self.stale[target] = true;
        row.entries.len()
    }
}
