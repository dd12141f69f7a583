//! Chooses the combinations of rows that cuts are derived from: rows of the tableau, and paths of
//! rows along which the real columns that are far from their bounds cancel.

use super::{Separator, cover, rounding};
use crate::budget::{Budget, Stop};
use crate::milp::model::Model;
use crate::simplex::float::{Entry, Simplex};

/// The most rows on a path.
const LONGEST_PATH: usize = 6;
/// The most rows of the tableau tried in a round.
const MOST_TABLEAU_ROWS: usize = 200;
/// A basic value nearer than this to an integer gives a weak cut.
const LEAST_FRACTION: f64 = 0.02;
/// A row starts no path if it is looser than this, and is tight if it is less loose than that.
const LOOSEST_START: f64 = 0.9;
const TIGHT: f64 = 1e-6;

/// The multipliers that give the tableau's rows for fractional integers, most promising first.
pub(super) fn tableau_rows(model: &Model, lp: &mut Simplex, budget: &Budget) -> Vec<Vec<Entry>> {
    let fraction = |(position, &variable): (usize, &usize)| {
        let value = lp
            .values()
            .get(variable)
            .filter(|_| model.integral[variable])?;
        Some(((value - value.round()).abs(), position)).filter(|at| at.0 > LEAST_FRACTION)
    };
    let mut positions: Vec<_> = lp
        .basic_variables()
        .iter()
        .enumerate()
        .filter_map(fraction)
        .collect();
    positions.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut rows = Vec::new();
    for (fraction, position) in positions.into_iter().take(MOST_TABLEAU_ROWS) {
        let multipliers = lp.inverse_row(position);
        if budget
            .spend((lp.rows().len() + 4 * multipliers.len()) as u64)
            .is_err()
        {
            break;
        }
        rows.push((fraction / multipliers.len() as f64, multipliers));
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    rows.into_iter().map(|row| row.1).collect()
}

impl Separator<'_> {
    pub(super) fn separate_tableau(
        &mut self,
        rows: &[Vec<Entry>],
        budget: &Budget,
    ) -> Result<(), Stop> {
        for multipliers in rows {
            self.derive(multipliers);
            self.spend(budget)?;
        }
        Ok(())
    }

    /// Tries each family on both directions of a combination. Returns whether one gave a cut.
    fn derive(&mut self, multipliers: &[Entry]) -> bool {
        let mut found = false;
        for direction in [1.0, -1.0] {
            let Some(mut base) = self.base(multipliers, direction) else {
                continue;
            };
            for family in [rounding::round, cover::lifted_cover] {
                if let Some((coefficients, side)) = family(&mut base, &mut self.visits) {
                    found |= self.offer_over(&base, &coefficients, side);
                }
            }
        }
        found
    }

    /// How far a row is from its nearer side, in units of its largest coefficient.
    fn looseness(&self, index: usize) -> f64 {
        let (row, activity) = (&self.rows[index], self.activities[index]);
        let largest = row
            .entries
            .iter()
            .fold(1.0, |largest, entry| entry.1.abs().max(largest));
        (row.upper - activity).min(activity - row.lower).max(0.0) / largest
    }

    /// How far a real column is from its nearest bound; zero for an integer.
    fn distance(&self, column: usize) -> f64 {
        match self.model.integral[column] {
            true => 0.0,
            false => self
                .substitute(column, 1.0)
                .map_or(f64::INFINITY, |substitute| substitute.value),
        }
    }

    pub(super) fn separate_paths(&mut self, budget: &Budget) -> Result<(), Stop> {
        let looseness: Vec<f64> = (0..self.model.rows.len())
            .map(|at| self.looseness(at))
            .collect();
        let mut starts: Vec<usize> = (0..looseness.len())
            .filter(|&at| looseness[at] < LOOSEST_START)
            .collect();
        starts.sort_by(|&a, &b| looseness[a].total_cmp(&looseness[b]));
        for start in starts {
            let entries = &self.rows[start].entries;
            let is_packing =
                self.integral_rows[start] && entries.iter().all(|at| at.1.abs() == 1.0);
            if is_packing || (looseness[start] > TIGHT && !self.integral_rows[start]) {
                continue;
            }
            let mut path = vec![(start, 1.0)];
            while !self.derive(&path)
                && path.len() < LONGEST_PATH
                && let Some(step) = self.extend(&path, &looseness)
            {
                path.push(step);
            }
            self.spend(budget)?;
        }
        Ok(())
    }

    /// The multiple of a tight row that cancels the real column farthest from its bounds.
    fn extend(&mut self, path: &[Entry], looseness: &[f64]) -> Option<Entry> {
        self.combination.clear();
        for &(row, multiplier) in path {
            self.combination
                .add_multiple(multiplier, &self.rows[row].entries, 0.0);
        }
        let mut best = (1e-6, None);
        for (column, sum) in self.combination.terms() {
            let distance = self.distance(column);
            if distance > best.0 && sum.value.abs() > 1e4 * sum.error() {
                let unused = |row: usize| path.iter().all(|step| step.0 != row);
                let rows = self.model.columns[column]
                    .iter()
                    .filter(|at| looseness[at.0] < TIGHT && unused(at.0));
                self.visits += self.model.columns[column].len();
                if let Some(&(row, value)) = rows.min_by_key(|at| self.rows[at.0].entries.len()) {
                    best = (distance, Some((row, -sum.value / value)));
                }
            }
        }
        best.1
    }
}
