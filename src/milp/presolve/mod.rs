//! Exact simplification of a program before the search.
//!
//! Each reduction keeps feasibility, unboundedness and the optimal value, though not every optimal
//! point. Columns are removed but never changed in meaning. See Achterberg, Bixby, Gu, Rothberg and
//! Weninger, "Presolve reductions in mixed integer programming" (2020).

mod columns;
mod postsolve;
mod rows;

pub(super) use postsolve::Postsolve;

use super::program::{Program, Range};
use crate::budget::{Budget, Stop};
use postsolve::Removal;

/// Rounds over all rows and columns, at most. Bounds may otherwise creep for ever.
const MOST_ROUNDS: usize = 30;

struct Infeasible;

/// The smaller program, whose rows are normalised; `None` if there is no solution.
pub(super) fn presolve(
    program: Program,
    budget: &Budget,
) -> Result<Option<(Program, Postsolve)>, Stop> {
    let mut presolver = Presolver {
        mixed_integer: program.has_integers(),
        removed: vec![false; program.columns.len()],
        stale: vec![true; program.rows.len()],
        occurrences: vec![Vec::new(); program.columns.len()],
        removals: Vec::new(),
        changed: false,
        program,
    };
    for column in &mut presolver.program.columns {
        if column.integer {
            column.range.round_inwards();
        }
        if column.range.is_empty() {
            return Ok(None);
        }
    }
    for _ in 0..MOST_ROUNDS {
        if presolver.round(budget)?.is_err() {
            return Ok(None);
        }
        if !std::mem::take(&mut presolver.changed) {
            break;
        }
    }
    Ok(Some(presolver.finish()))
}

struct Presolver {
    /// A deleted row has no entries and a free range.
    program: Program,
    mixed_integer: bool,
    /// The columns that occur in no row and cost nothing, and that `removals` give values.
    removed: Vec<bool>,
    removals: Vec<Removal>,
    /// The rows that changed, or whose columns' ranges did, since they were last reduced.
    stale: Vec<bool>,
    /// For each column, its rows, and perhaps some that it has left.
    occurrences: Vec<Vec<usize>>,
    changed: bool,
}

impl Presolver {
    fn round(&mut self, budget: &Budget) -> Result<Result<(), Infeasible>, Stop> {
        self.index_columns();
        budget.spend(self.program.size() as u64 * 2)?;
        for row in 0..self.program.rows.len() {
            if std::mem::take(&mut self.stale[row]) {
                budget.spend(10 + 12 * self.program.rows[row].entries.len() as u64)?;
                if self.reduce_row(row).is_err() {
                    return Ok(Err(Infeasible));
                }
            }
        }
        self.index_columns();
        self.fix_dominated_columns();
        for row in 0..self.program.rows.len() {
            budget.spend(self.substitute_from(row))?;
        }
        Ok(if self.changed {
            Ok(())
        } else {
            self.merge_parallel_rows()
        })
    }

    fn index_columns(&mut self) {
        self.occurrences.iter_mut().for_each(Vec::clear);
        for (index, row) in self.program.rows.iter().enumerate() {
            row.entries
                .iter()
                .for_each(|entry| self.occurrences[entry.0].push(index));
        }
    }

    fn restrict(&mut self, column: usize, range: Range) -> Result<(), Infeasible> {
        let target = &mut self.program.columns[column];
        let old = target.range.clone();
        target.range.intersect(range);
        if target.integer {
            target.range.round_inwards();
        }
        if target.range != old {
            self.occurrences[column]
                .iter()
                .for_each(|&row| self.stale[row] = true);
            self.changed = true;
        }
        if target.range.is_empty() {
            Err(Infeasible)
        } else {
            Ok(())
        }
    }

    /// Renumbers the columns that are left.
    fn finish(mut self) -> (Program, Postsolve) {
        let mut rows = std::mem::take(&mut self.program.rows);
        rows.retain(|row| !row.range.is_free());
        rows.iter_mut().for_each(|row| self.drop_fixed_columns(row));
        let mut reduced = Program {
            offset: self.program.offset,
            ..Program::default()
        };
        let mut numbers = Vec::with_capacity(self.removed.len());
        let mut kept = Vec::new();
        for (index, column) in self.program.columns.into_iter().enumerate() {
            numbers.push(kept.len());
            if self.removed[index] {
                continue;
            }
            if let Some(value) = column.range.as_point() {
                reduced.offset.add_product(&column.cost, value);
                self.removals.push(Removal {
                    index,
                    column,
                    rows: Vec::new(),
                });
            } else {
                kept.push(index);
                reduced.columns.push(column);
            }
        }
        for row in &mut rows {
            row.entries
                .iter_mut()
                .for_each(|entry| entry.0 = numbers[entry.0]);
            row.normalize();
        }
        reduced.rows = rows;
        (
            reduced,
            Postsolve {
                kept,
                removals: self.removals,
            },
        )
    }
}
