//! The LU factorisation of a basis, kept current by Forrest and Tomlin's update (1972).
//!
//! Each basic variable sits at the position of the row in which it was pivoted, so one index
//! serves for rows and positions. A slack's column is a unit vector and costs nothing.

use super::Entry;
use super::elimination::{Eliminator, take_entry};
use super::lu::{Field, Lines, Lu};
use super::sieve::Sieve;
use crate::budget::{Budget, Stop};

/// Smaller values are rounding noise, and are dropped to keep vectors sparse.
pub(super) const NOISE: f64 = 1e-14;
/// A basis that offers only smaller pivots counts as singular.
const SMALLEST_PIVOT: f64 = 1e-11;
/// Updates between factorisations, at most: speed against the growth of rounding errors.
const MOST_UPDATES: usize = 100;
/// A factorisation costs about this many passes over its entries.
const FACTORISING_PASSES: usize = 40;

impl Field for f64 {
    fn vanishes(&self) -> bool {
        self.abs() < NOISE
    }

    fn stability(&self) -> f64 {
        if self.abs() > SMALLEST_PIVOT {
            self.abs()
        } else {
            0.0
        }
    }

    fn inverse(&self) -> Self {
        self.recip()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) {
        *self -= a * b;
    }
}

/// A product of matrices that each differ from the identity in one row or column.
#[derive(Default)]
struct Etas {
    pivots: Vec<usize>,
    lines: Lines<f64>,
}

impl Etas {
    fn push(&mut self, pivot: usize, entries: &[Entry]) {
        if !entries.is_empty() {
            self.pivots.push(pivot);
            self.lines.push(entries.iter().copied());
        }
    }

    fn clear(&mut self) {
        self.pivots.clear();
        self.lines.clear();
    }

    fn copy_from(&mut self, source: &Self) {
        self.pivots.clone_from(&source.pivots);
        self.lines.clone_from(&source.lines);
    }

    fn scatter(&self, order: impl Iterator<Item = usize>, vector: &mut [f64]) {
        for eta in order {
            let value = vector[self.pivots[eta]];
            if !value.vanishes() {
                subtract_multiple(vector, value, self.lines.line(eta));
            }
        }
    }

    fn gather(&self, order: impl Iterator<Item = usize>, vector: &mut [f64]) {
        for eta in order {
            vector[self.pivots[eta]] -= dot(self.lines.line(eta), vector);
        }
    }
}

#[derive(Default)]
pub(super) struct Factor {
    lower: Etas,
    /// The row operations that kept `U` triangular through the updates.
    repairs: Etas,
    /// `U` without its diagonal, by column and by row.
    columns: Vec<Vec<Entry>>,
    rows: Vec<Vec<Entry>>,
    inverse_diagonal: Vec<f64>,
    /// The positions of unit columns, which come first in `U`, and of the others in order.
    units: Vec<usize>,
    order: Vec<usize>,
    /// The entering column before `U` was applied, and the leaving row after it.
    spike: Sieve<Entry>,
    leaving_row: Sieve<Entry>,
    /// Kept between factorisations for their memory.
    scratch: (Lines<f64>, Eliminator<f64>, Lu<f64>),
    updates: usize,
    /// The entries now, and just after factorising.
    size: usize,
    fresh_size: usize,
}

impl Factor {
    /// Factorises the given columns together with the unit columns of the rows in `slack`.
    ///
    /// Returns for each row the column that was pivoted there. Dependent columns are left out,
    /// and rows without a pivot get their unit column.
    pub(super) fn rebuild(
        &mut self,
        columns: &[&[Entry]],
        slack: &[bool],
        budget: &Budget,
    ) -> Result<Vec<Option<usize>>, Stop> {
        let height = slack.len();
        let (mut kernel, mut eliminator, mut lu) = std::mem::take(&mut self.scratch);
        kernel.clear();
        for column in columns {
            kernel.push(column.iter().copied().filter(|&(row, _)| !slack[row]));
        }
        eliminator.factorize(height, &kernel, &mut lu, budget)?;
        self.reset(height);
        let mut owners = vec![None; height];
        let mut positions = vec![None; columns.len()];
        for pivot in &lu.pivots {
            owners[pivot.row] = Some(pivot.column);
            positions[pivot.column] = Some(pivot.row);
        }
        for (step, pivot) in lu.pivots.iter().enumerate() {
            self.order.push(pivot.row);
            self.inverse_diagonal[pivot.row] = pivot.inverse;
            self.lower.push(pivot.row, lu.lower.line(step));
            for &(column, value) in lu.upper.line(step) {
                if let Some(position) = positions[column] {
                    self.insert(pivot.row, position, value);
                }
            }
            for &(row, value) in columns[pivot.column].iter().filter(|entry| slack[entry.0]) {
                self.insert(row, pivot.row, value);
            }
        }
        self.units
            .extend((0..height).filter(|&row| owners[row].is_none()));
        self.size += self.lower.lines.size();
        self.fresh_size = self.size;
        self.scratch = (kernel, eliminator, lu);
        Ok(owners)
    }

    fn reset(&mut self, height: usize) {
        for lines in [&mut self.columns, &mut self.rows] {
            lines.resize_with(height, Vec::new);
            lines.iter_mut().for_each(Vec::clear);
        }
        self.inverse_diagonal.resize(height, 1.0);
        self.lower.clear();
        self.repairs.clear();
        self.units.clear();
        self.order.clear();
        (self.updates, self.size) = (0, 0);
    }

    fn insert(&mut self, row: usize, position: usize, value: f64) {
        self.rows[row].push((position, value));
        self.columns[position].push((row, value));
        self.size += 1;
    }

    pub(super) fn copy_from(&mut self, source: &Self) {
        self.lower.copy_from(&source.lower);
        self.repairs.copy_from(&source.repairs);
        self.columns.clone_from(&source.columns);
        self.rows.clone_from(&source.rows);
        self.inverse_diagonal.clone_from(&source.inverse_diagonal);
        self.units.clone_from(&source.units);
        self.order.clone_from(&source.order);
        (self.updates, self.size) = (source.updates, source.size);
        self.fresh_size = source.fresh_size;
    }

    /// Replaces `vector` by `B⁻¹ vector`.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        self.solve_lower(vector);
        self.solve_upper(vector);
    }

    /// Like `solve`, for the column that the next `update` brings in.
    pub(super) fn solve_entering(&mut self, vector: &mut [f64]) {
        self.solve_lower(vector);
        pack(vector, &mut self.spike);
        self.solve_upper(vector);
    }

    /// Replaces `vector` by `B⁻ᵀ vector`.
    pub(super) fn solve_transposed(&self, vector: &mut [f64]) {
        for &position in &self.units {
            if vector[position] != 0.0 {
                subtract_multiple(vector, vector[position], &self.rows[position]);
            }
        }
        self.solve_upper_transposed(vector);
        self.solve_lower_transposed(vector);
    }

    /// Sets `vector` to the row of `B⁻¹` at `position`, which the next `update` replaces.
    pub(super) fn solve_leaving(&mut self, position: usize, vector: &mut [f64]) {
        vector.fill(0.0);
        vector[position] = 1.0;
        if !self.order.contains(&position) {
            subtract_multiple(vector, 1.0, &self.rows[position]);
        }
        self.solve_upper_transposed(vector);
        let entry = |&at: &usize| ((at, vector[at]), (vector[at] != 0.0) & (at != position));
        self.leaving_row.fill(self.order.iter().map(entry));
        self.solve_lower_transposed(vector);
    }

    fn solve_lower(&self, vector: &mut [f64]) {
        self.lower.scatter(0..self.lower.pivots.len(), vector);
        self.repairs.gather(0..self.repairs.pivots.len(), vector);
    }

    fn solve_lower_transposed(&self, vector: &mut [f64]) {
        self.repairs
            .scatter((0..self.repairs.pivots.len()).rev(), vector);
        self.lower
            .gather((0..self.lower.pivots.len()).rev(), vector);
    }

    fn solve_upper(&self, vector: &mut [f64]) {
        self.substitute(self.order.iter().rev(), &self.columns, vector);
    }

    fn solve_upper_transposed(&self, vector: &mut [f64]) {
        self.substitute(self.order.iter(), &self.rows, vector);
    }

    fn substitute<'a>(
        &self,
        order: impl Iterator<Item = &'a usize>,
        lines: &[Vec<Entry>],
        vector: &mut [f64],
    ) {
        for &position in order {
            if vector[position].vanishes() {
                vector[position] = 0.0;
            } else {
                vector[position] *= self.inverse_diagonal[position];
                subtract_multiple(vector, vector[position], &lines[position]);
            }
        }
    }

    /// Replaces the column at `position` by the entering one, whose solved value there is `pivot`.
    pub(super) fn update(&mut self, position: usize, pivot: f64) {
        let diagonal = match self.order.iter().position(|&other| other == position) {
            Some(place) => self.inverse_diagonal[self.order.remove(place)].recip(),
            None => {
                self.units.swap_remove(
                    self.units
                        .iter()
                        .position(|&other| other == position)
                        .unwrap_or(0),
                );
                1.0
            }
        };
        self.size -= self.columns[position].len() + self.rows[position].len();
        for (row, _) in self.columns[position].drain(..) {
            take_entry(&mut self.rows[row], position);
        }
        for (column, _) in self.rows[position].drain(..) {
            take_entry(&mut self.columns[column], position);
        }
        for place in 0..self.spike.len() {
            let (row, value) = self.spike[place];
            if row != position {
                self.insert(row, position, value);
            }
        }
        self.leaving_row
            .iter_mut()
            .for_each(|entry| entry.1 *= -diagonal);
        self.repairs.push(position, &self.leaving_row);
        self.size += self.leaving_row.len();
        self.inverse_diagonal[position] = (diagonal * pivot).recip();
        self.order.push(position);
        self.updates += 1;
    }

    pub(super) fn is_fresh(&self) -> bool {
        self.updates == 0
    }

    /// Whether the updates have made solving so slow or so inexact that refactorising pays.
    pub(super) fn is_worn(&self) -> bool {
        let growth = self.size.saturating_sub(self.fresh_size);
        self.updates >= MOST_UPDATES
            || growth * self.updates > FACTORISING_PASSES * (self.fresh_size + self.rows.len())
    }

    /// The number of entries that a solve may visit.
    pub(super) fn size(&self) -> usize {
        self.size + self.rows.len()
    }
}

/// The product of a sparse and a dense vector.
pub(crate) fn dot(entries: &[Entry], vector: &[f64]) -> f64 {
    entries
        .iter()
        .map(|&(index, value)| value * vector[index])
        .sum()
}

pub(super) fn subtract_multiple(vector: &mut [f64], multiple: f64, entries: &[Entry]) {
    for &(index, value) in entries {
        vector[index] -= multiple * value;
    }
}

/// Lists the entries of `vector` that are more than noise.
pub(super) fn pack(vector: &[f64], entries: &mut Sieve<Entry>) {
    entries.fill(
        vector
            .iter()
            .enumerate()
            .map(|(index, &value)| ((index, value), !value.vanishes())),
    );
}
