//! The floating-point simplex method, and proved bounds from its results.
//!
//! [`Simplex`] minimises a linear function over a box and two-sided rows. Its [`Status`], values
//! and duals are guesses; [`Simplex::proved_bound`] and [`Simplex::proves_infeasible`] are proofs.
//! Bounds, costs and rows may change between solves, and each solve starts from the last basis.
//!
//! Variables are numbered with the columns first, and then one slack for each row.

mod dense;
mod elimination;
mod factor;
mod lu;
mod safe;
mod scaling;
mod sieve;
mod tableau;
#[cfg(test)]
mod tests;

pub(crate) use factor::dot;
pub(crate) use lu::{Field, Lines, Lu};
pub(crate) use safe::{Combination, Sum};
pub(crate) use tableau::Snapshot;

use crate::budget::{Budget, Stop};
use dense::Dense;
use tableau::Tableau;

/// An index and its coefficient.
pub(crate) type Entry = (usize, f64);

/// The constraint `lower ≤ entries · x ≤ upper`. Coefficients are finite, and columns distinct.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) entries: Vec<Entry>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

/// Where a variable stands in a basis. A slack is its row negated: at `Lower`, the upper side binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Basic,
    Lower,
    Upper,
    /// Nonbasic and without bounds.
    Zero,
}

/// How a solve ended, up to tolerances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Optimal,
    Infeasible,
    Unbounded,
    /// The objective passed [`Limits::cutoff`].
    Cutoff,
    /// The pivots ran out, or rounding errors prevented progress.
    Unfinished,
}

/// When a solve ends early, and how exact it tries to be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) pivots: u64,
    pub(crate) cutoff: f64,
    /// The violation of a scaled bound, or of a reduced cost's sign, that counts as none.
    pub(crate) tolerance: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            pivots: u64::MAX,
            cutoff: f64::INFINITY,
            tolerance: 1e-8,
        }
    }
}

/// A linear program, to be minimised, with the basis of its last solve.
pub(crate) struct Simplex {
    rows: Vec<Row>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    objective: Vec<Entry>,
    /// The scaled copy that is pivoted. It is brought up to date by each solve.
    tableau: Tableau,
    /// If present, it is pivoted instead.
    dense: Option<Box<Dense>>,
    objective_changed: bool,
    values: Vec<f64>,
}

impl Simplex {
    /// A program over so many free columns, with no rows and no objective.
    pub(crate) fn new(columns: usize) -> Self {
        Self {
            rows: Vec::new(),
            lower: vec![f64::NEG_INFINITY; columns],
            upper: vec![f64::INFINITY; columns],
            objective: Vec::new(),
            tableau: Tableau::new(columns),
            dense: None,
            objective_changed: false,
            values: vec![0.0; columns],
        }
    }

    /// A small, dense, well-scaled program whose columns start in [-1, 1] and stay inside. It is
    /// solved many times faster, but offers no access to its basis, and rows cannot be deleted.
    pub(crate) fn boxed(columns: usize) -> Self {
        let mut dense = Box::new(Dense::new(columns));
        (0..columns).for_each(|column| dense.set_bounds(column, -1.0, 1.0));
        Self {
            rows: Vec::new(),
            lower: vec![-1.0; columns],
            upper: vec![1.0; columns],
            objective: Vec::new(),
            tableau: Tableau::new(0),
            dense: Some(dense),
            objective_changed: true,
            values: vec![0.0; columns],
        }
    }

    /// Sets a column's bounds, which may be infinite but must not cross.
    pub(crate) fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if (self.lower[column], self.upper[column]) != (lower, upper) {
            (self.lower[column], self.upper[column]) = (lower, upper);
            match &mut self.dense {
                Some(dense) => dense.set_bounds(column, lower, upper),
                None => self.tableau.set_bounds(column, lower, upper),
            }
        }
    }

    pub(crate) fn set_objective(&mut self, objective: &[Entry]) {
        objective.clone_into(&mut self.objective);
        self.objective_changed = true;
    }

    /// Appends a row, whose slack becomes basic.
    pub(crate) fn add_row(&mut self, row: Row) {
        self.rows.push(row);
    }

    /// Deletes the rows whose index `keep` rejects. The others keep their order.
    pub(crate) fn retain_rows(&mut self, keep: impl FnMut(usize) -> bool) {
        let kept: Vec<bool> = (0..self.rows.len()).map(keep).collect();
        if kept.contains(&false) {
            retain_marked(&mut self.rows, &kept);
            self.tableau.retain_rows(&kept);
        }
    }

    pub(crate) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Solves from the current basis. After a `Stop`, the next call continues.
    pub(crate) fn solve(&mut self, limits: Limits, budget: &Budget) -> Result<Status, Stop> {
        if let Some(dense) = &mut self.dense {
            self.rows[dense.height()..]
                .iter()
                .for_each(|row| dense.add_row(row));
            if std::mem::take(&mut self.objective_changed) {
                dense.set_objective(&self.objective);
            }
            let status = dense.solve(limits, budget)?;
            dense.read_values(&mut self.values);
            return Ok(status);
        }
        self.synchronize();
        let status = self.tableau.solve(limits, budget)?;
        self.tableau.read_values(&mut self.values);
        Ok(status)
    }

    fn synchronize(&mut self) {
        if self.tableau.height() == 0 && !self.rows.is_empty() {
            self.tableau
                .set_scales(scaling::column_scales(&self.rows, self.lower.len()));
            for column in 0..self.lower.len() {
                self.tableau
                    .set_bounds(column, self.lower[column], self.upper[column]);
            }
            self.objective_changed = true;
        }
        for row in &self.rows[self.tableau.height()..] {
            self.tableau.add_row(row);
        }
        if std::mem::take(&mut self.objective_changed) {
            self.tableau.set_objective(&self.objective);
        }
    }

    /// The columns' values after the last solve.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The objective's value at [`Self::values`].
    pub(crate) fn objective_value(&self) -> f64 {
        dot(&self.objective, &self.values)
    }

    /// A multiplier for each row of the last solve: positive where the lower side binds.
    pub(crate) fn duals(&self) -> Vec<f64> {
        match &self.dense {
            Some(dense) => dense.duals(),
            None => self.tableau.duals(),
        }
    }

    /// After [`Status::Infeasible`], the multipliers of the rows that contradict the box, signed
    /// like [`Self::duals`].
    pub(crate) fn farkas_ray(&self) -> Vec<f64> {
        match &self.dense {
            Some(dense) => dense.farkas_ray(),
            None => self.tableau.farkas_ray(),
        }
    }

    /// A proved lower bound on the objective, from the last solve's duals, whatever its status.
    ///
    /// It is `-inf` when a reduced cost may point to an infinite bound.
    pub(crate) fn proved_bound(&self) -> f64 {
        let mut combination = Combination::new(self.lower.len());
        combination.add_multiple(1.0, &self.objective, 0.0);
        combination.subtract_rows(&self.rows, &self.duals());
        combination.minimum(&self.lower, &self.upper)
    }

    /// Whether [`Self::farkas_ray`] proves that no point of the box satisfies the rows.
    pub(crate) fn proves_infeasible(&self) -> bool {
        let mut combination = Combination::new(self.lower.len());
        combination.subtract_rows(&self.rows, &self.farkas_ray());
        combination.minimum(&self.lower, &self.upper) > 0.0
    }

    /// The place of each variable in the last solve.
    pub(crate) fn basis(&self) -> &[Place] {
        self.tableau.places()
    }

    /// Makes the next solve start from `basis`. Rows that it lacks get their slacks.
    pub(crate) fn set_basis(&mut self, basis: &[Place]) {
        self.synchronize();
        self.tableau.set_places(basis);
    }

    /// The basic variables of the last solve, by position.
    pub(crate) fn basic_variables(&self) -> &[usize] {
        self.tableau.basic_variables()
    }

    /// The multipliers of the rows whose sum gives the basic column at `position` the
    /// coefficient 1, and the other basic columns 0.
    pub(crate) fn inverse_row(&mut self, position: usize) -> Vec<Entry> {
        self.tableau.inverse_row(position)
    }

    /// After [`Status::Infeasible`], the basic variable that could not reach its bounds.
    pub(crate) fn infeasible_variable(&self) -> Option<usize> {
        self.tableau.infeasible_variable()
    }

    /// Records the basis with its factorisation, to return to it while the rows stay the same.
    pub(crate) fn save(&self, snapshot: &mut Snapshot) {
        self.tableau.save(snapshot);
    }

    pub(crate) fn restore(&mut self, snapshot: &Snapshot) {
        self.tableau.restore(snapshot);
    }

    /// The number of pivots in all solves.
    pub(crate) fn pivots(&self) -> u64 {
        self.tableau.pivots
    }
}

/// Keeps the items whose mark is set, and any beyond the marks.
fn retain_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next().is_none_or(|&mark| mark));
}
