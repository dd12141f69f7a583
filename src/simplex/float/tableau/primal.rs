//! The primal simplex method, with Harris's Devex pricing and two-pass ratio test (1973).
//!
//! The point is feasible for the shifted bounds throughout, so the objective never rises.

use super::ratio::SMALLEST_PIVOT;
use super::{Place, Status, Tableau};
use crate::budget::{Budget, Stop};

/// Pivots without progress before the bounds are perturbed: stalling against a later clean-up.
const STALL_LIMIT: u32 = 40;
/// The size of a perturbation, in tolerances.
const PERTURBATION: f64 = 100.0;
/// An estimate this large has drifted too far, and all start again from 1.
const LARGEST_DEVEX: f64 = 1e6;

impl Tableau {
    /// Makes one pivot or flip, or ends the method.
    pub(super) fn primal_step(&mut self, budget: &Budget) -> Result<Option<Status>, Stop> {
        if self.factor.is_worn() {
            self.refresh(budget)?;
            self.absorb_violations();
        }
        let Some(entering) = self.choose_improving() else {
            return Ok(self.finish());
        };
        if self.out_of_pivots() {
            return Ok(Some(Status::Unfinished));
        }
        if self.stalled == STALL_LIMIT {
            self.perturb_bounds();
        }
        self.compute_column(entering);
        let direction = -self.reduced[entering].signum();
        let (lower, upper) = self.bounds[entering];
        let mut work = self.places.len() / 4 + self.rows.len() + self.factor.size() / 8;
        match self
            .choose_blocking(direction)
            .filter(|&(_, step)| step < upper - lower)
        {
            Some((position, step)) => {
                work += self.compute_row(position) as usize;
                let in_row = self.work.pivot_row.iter().find(|entry| entry.0 == entering);
                if in_row.is_some_and(|entry| self.pivot_agrees(position, entry.1)) {
                    self.primal_pivot(position, entering, direction, step);
                } else if self.factor.is_fresh() {
                    return Ok(Some(Status::Unfinished));
                } else {
                    self.refresh(budget)?;
                }
            }
            None if upper - lower < f64::INFINITY => {
                let distance = self.flip(entering);
                self.advance(entering, distance);
                self.pivots += 1;
            }
            None if self.factor.is_fresh() => return Ok(Some(Status::Unbounded)),
            None => self.refresh(budget)?,
        }
        budget.spend(20 + work as u64)?;
        Ok(None)
    }

    fn choose_improving(&self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for variable in self
            .movable
            .iter()
            .copied()
            .chain(self.columns.len()..self.places.len())
        {
            let gain = self.dual_violation(variable);
            if gain > self.limits.tolerance && gain * gain > best_score * self.devex[variable] {
                (best, best_score) = (Some(variable), gain * gain / self.devex[variable]);
            }
        }
        best
    }

    /// The position that stops a move in `direction`, and the length of that move.
    fn choose_blocking(&self, direction: f64) -> Option<(usize, f64)> {
        let blockers = || {
            let entries = self.work.column.iter().enumerate();
            entries
                .filter(|(_, entry)| entry.abs() > SMALLEST_PIVOT)
                .map(|(position, entry)| {
                    let room = match entry * direction > 0.0 {
                        true => self.basics.values[position] - self.basics.lower[position],
                        false => self.basics.upper[position] - self.basics.values[position],
                    };
                    (position, room, entry.abs())
                })
        };
        let relaxed = blockers().map(|(_, room, rate)| (room + self.harris_slack()) / rate);
        let longest = relaxed.fold(f64::INFINITY, f64::min).max(0.0);
        blockers()
            .filter(|&(_, room, rate)| room <= longest * rate && room.is_finite())
            .max_by(|a, b| a.2.total_cmp(&b.2))
            .map(|(position, room, rate)| (position, room.max(0.0) / rate))
    }

    fn primal_pivot(&mut self, position: usize, entering: usize, direction: f64, step: f64) {
        let pivot = self.work.column[position];
        let leaving = self.basics.variables[position];
        self.stalled = if step > self.limits.tolerance {
            0
        } else {
            self.stalled + 1
        };
        let weight = self.devex[entering] / (pivot * pivot);
        for &(variable, entry) in self.work.pivot_row.iter() {
            self.devex[variable] = self.devex[variable].max(entry * entry * weight);
        }
        self.devex[leaving] = weight.max(1.0);
        if weight > LARGEST_DEVEX {
            self.devex.fill(1.0);
        }
        self.widen_to_value(position);
        let place = if pivot * direction > 0.0 {
            Place::Lower
        } else {
            Place::Upper
        };
        self.advance(entering, direction * step);
        self.exchange(position, entering, direction * step, place);
        self.basics.weights[position] = 1.0;
    }

    /// Shifts a basic variable's bounds so that they hold its value.
    fn widen_to_value(&mut self, position: usize) {
        let value = self.basics.values[position];
        let (lower, upper) = (self.basics.lower[position], self.basics.upper[position]);
        if (lower - value).max(value - upper) > 1e-3 * self.limits.tolerance {
            // Shifting both bounds of a fixed variable keeps it from coming back.
            let (lower, upper) = if lower == upper {
                (value, value)
            } else {
                (lower, upper)
            };
            self.shift_bounds(position, lower.min(value), upper.max(value));
        }
    }

    fn absorb_violations(&mut self) {
        (0..self.rows.len()).for_each(|position| self.widen_to_value(position));
    }

    fn shift_bounds(&mut self, position: usize, lower: f64, upper: f64) {
        self.bounds[self.basics.variables[position]] = (lower, upper);
        (self.basics.lower[position], self.basics.upper[position]) = (lower, upper);
        self.bounds_shifted = true;
    }

    /// Breaks the ties between ratios that make the method stall.
    fn perturb_bounds(&mut self) {
        for position in 0..self.rows.len() {
            let (lower, upper) = (self.basics.lower[position], self.basics.upper[position]);
            if lower < upper {
                let shift = PERTURBATION * self.limits.tolerance * (1.0 + self.random.f64());
                self.shift_bounds(position, lower - shift, upper + shift);
            }
        }
    }
}
