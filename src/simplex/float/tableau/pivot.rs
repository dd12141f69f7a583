//! The steps of a pivot that both methods take: the tableau's row and column, and the exchange.

use super::super::factor::{NOISE, dot, pack, subtract_multiple};
use super::{Place, Tableau, Workspace};

/// The relative difference between a pivot's two computations that calls for fresh factors.
const PIVOT_DISAGREEMENT: f64 = 1e-7;
/// The one at which a pivot is refused even with fresh factors.
const FRESH_DISAGREEMENT: f64 = 0.1;

/// The cost of starting on a column, in entries.
const COLUMN_OVERHEAD: usize = 8;

impl Tableau {
    /// Computes the row of `B⁻¹` and of the tableau at `position`, and returns the work.
    pub(super) fn compute_row(&mut self, position: usize) -> u64 {
        let Workspace {
            inverse_row,
            packed_row,
            pivot_row,
            accumulator,
            ..
        } = &mut self.work;
        self.factor.solve_leaving(position, inverse_row);
        pack(inverse_row, packed_row);
        let entry =
            |at: usize, value: f64| ((at, value), (value.abs() > NOISE) & self.can_move[at]);
        let width = self.columns.len();
        pivot_row.fill(
            packed_row
                .iter()
                .map(|&(row, value)| entry(width + row, value)),
        );
        let by_rows: usize = packed_row
            .iter()
            .map(|&(row, _)| self.rows[row].len())
            .sum();
        let by_columns = self.movable_size + COLUMN_OVERHEAD * self.movable.len();
        if by_rows > by_columns {
            pivot_row.extend(
                self.movable
                    .iter()
                    .map(|&at| entry(at, dot(&self.columns[at], inverse_row))),
            );
            return by_columns as u64 / 8;
        }
        for &(row, value) in packed_row.iter() {
            subtract_multiple(accumulator, -value, &self.rows[row]);
        }
        if 2 * by_rows < width {
            for &(row, _) in packed_row.iter() {
                pivot_row.extend(
                    self.rows[row]
                        .iter()
                        .map(|&(at, _)| entry(at, std::mem::take(&mut accumulator[at]))),
                );
            }
        } else {
            pivot_row.extend(self.movable.iter().map(|&at| entry(at, accumulator[at])));
            accumulator.fill(0.0);
        }
        (by_rows + width.min(2 * by_rows)) as u64 / 8
    }

    /// Subtracts a multiple of a variable's column from a dense vector.
    pub(super) fn subtract_column(&self, vector: &mut [f64], multiple: f64, variable: usize) {
        match self.columns.get(variable) {
            Some(column) => subtract_multiple(vector, multiple, column),
            None => vector[variable - self.columns.len()] -= multiple,
        }
    }

    /// Computes the tableau's column for the entering variable.
    pub(super) fn compute_column(&mut self, variable: usize) {
        let mut column = std::mem::take(&mut self.work.column);
        column.fill(0.0);
        self.subtract_column(&mut column, -1.0, variable);
        self.factor.solve_entering(&mut column);
        self.work.column = column;
    }

    /// Whether the column's pivot is near enough to the row's to be used.
    pub(super) fn pivot_agrees(&self, position: usize, in_row: f64) -> bool {
        let slack = if self.factor.is_fresh() {
            FRESH_DISAGREEMENT
        } else {
            PIVOT_DISAGREEMENT
        };
        (self.work.column[position] - in_row).abs() <= slack * in_row.abs()
    }

    /// Moves the entering variable by `step`, and the basic variables with it.
    pub(super) fn advance(&mut self, entering: usize, step: f64) {
        for (value, entry) in self.basics.values.iter_mut().zip(&self.work.column) {
            *value -= step * entry;
        }
        self.objective += step * self.reduced[entering];
    }

    /// Exchanges `entering`, which has advanced by `step`, for the variable at `position`.
    pub(super) fn exchange(&mut self, position: usize, entering: usize, step: f64, place: Place) {
        let pivot = self.work.column[position];
        let dual_step = self.reduced[entering] / pivot;
        if dual_step != 0.0 {
            subtract_multiple(&mut self.reduced, dual_step, &self.work.pivot_row);
        }
        let leaving = std::mem::replace(&mut self.basics.variables[position], entering);
        (self.reduced[leaving], self.reduced[entering]) = (-dual_step, 0.0);
        self.basics.values[position] = self.values[entering] + step;
        (self.basics.lower[position], self.basics.upper[position]) = self.bounds[entering];
        self.set_place(leaving, place);
        self.set_place(entering, Place::Basic);
        self.factor.update(position, pivot);
        self.pivots += 1;
    }

    /// Moves a nonbasic variable to its other bound, and returns the distance.
    pub(super) fn flip(&mut self, variable: usize) -> f64 {
        let old = self.values[variable];
        let at_lower = self.places[variable] == Place::Lower;
        self.set_place(variable, if at_lower { Place::Upper } else { Place::Lower });
        self.values[variable] - old
    }
}
