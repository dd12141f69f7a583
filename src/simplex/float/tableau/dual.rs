//! The dual simplex method, with steepest-edge pricing (Forrest and Goldfarb, 1992).
//!
//! The basis is dual feasible for the shifted costs throughout, so the objective never falls.

use super::{Place, Status, Tableau};
use crate::budget::{Budget, Stop};

/// Pivots without progress before the costs are perturbed: stalling against a later clean-up.
const STALL_LIMIT: u32 = 12;
/// The size of a perturbation, in tolerances.
const PERTURBATION: f64 = 100.0;
/// Keep a weight positive and finite, whatever rounding does to its update.
const LARGEST_WEIGHT: f64 = 1e50;
const SMALLEST_WEIGHT: f64 = 1e-4;
/// A smaller violation may be the updates' own error, so fresh factors must confirm it.
const DOUBTFUL_VIOLATION: f64 = 1e-5;

impl Tableau {
    /// Makes one pivot, or ends the method.
    pub(super) fn dual_step(&mut self, budget: &Budget) -> Result<Option<Status>, Stop> {
        if self.factor.is_worn() {
            self.refresh(budget)?;
        }
        if self.objective > self.limits.cutoff * self.cost_scale && self.passes_cutoff() {
            return Ok(Some(Status::Cutoff));
        }
        let Some((position, violation)) = self.choose_leaving() else {
            return Ok(self.finish());
        };
        if self.out_of_pivots() {
            return Ok(Some(Status::Unfinished));
        }
        if self.stalled == STALL_LIMIT {
            self.perturb_costs();
        }
        let work = self.compute_row(position);
        let above = self.basics.values[position] > self.basics.upper[position];
        let sign = if above { 1.0 } else { -1.0 };
        let Some((entering, pivot)) = self.choose_entering(sign, violation) else {
            if violation < DOUBTFUL_VIOLATION && !self.factor.is_fresh() {
                return self.refresh(budget).map(|()| None);
            }
            self.infeasible = Some((position, sign));
            return Ok(Some(Status::Infeasible));
        };
        self.compute_column(entering);
        if self.pivot_agrees(position, pivot) {
            self.dual_pivot(position, entering, sign);
        } else if self.factor.is_fresh() {
            return Ok(Some(Status::Unfinished));
        } else {
            self.refresh(budget)?;
        }
        let vectors = self.work.pivot_row.len() + self.rows.len() / 2 + self.factor.size() / 6;
        budget.spend(20 + work + vectors as u64)?;
        Ok(None)
    }

    /// Whether the objective is beyond the cutoff by more than shifted costs may account for.
    fn passes_cutoff(&self) -> bool {
        if !self.costs_shifted {
            return true;
        }
        let shift = |variable: usize| self.costs[variable] - self.true_costs[variable];
        let nonbasic = self
            .values
            .iter()
            .enumerate()
            .map(|(at, value)| shift(at) * value);
        let basic = self.basics.variables.iter().zip(&self.basics.values);
        let basic = basic.map(|(&at, value)| shift(at) * value);
        let error: f64 = nonbasic.chain(basic).map(f64::abs).sum();
        self.objective - 10.0 * error > self.limits.cutoff * self.cost_scale
    }

    /// The position whose violation is largest along its edge, with that violation.
    fn choose_leaving(&self) -> Option<(usize, f64)> {
        let (mut best, mut best_score) = (None, 0.0);
        let tolerance = self.limits.tolerance;
        for (position, (violation, weight)) in
            self.violations().zip(&self.basics.weights).enumerate()
        {
            let square = if violation > tolerance {
                violation * violation
            } else {
                0.0
            };
            if square > best_score * weight {
                (best, best_score) = (Some((position, violation)), square / weight);
            }
        }
        best
    }

    fn dual_pivot(&mut self, position: usize, entering: usize, sign: f64) {
        let pivot = self.work.column[position];
        // The tolerance lets a reduced cost of the wrong sign enter, which would step backwards.
        if self.reduced[entering] * pivot * sign < 0.0 {
            self.costs[entering] -= self.reduced[entering];
            self.costs_shifted |= self.reduced[entering].abs() > 1e-3 * self.limits.tolerance;
            self.reduced[entering] = 0.0;
        }
        let progress = self.reduced[entering].abs() > self.limits.tolerance;
        self.stalled = if progress { 0 } else { self.stalled + 1 };
        self.update_weights(position);
        self.apply_flips();
        let (bound, place) = match sign > 0.0 {
            true => (self.basics.upper[position], Place::Upper),
            false => (self.basics.lower[position], Place::Lower),
        };
        let step = (self.basics.values[position] - bound) / pivot;
        self.advance(entering, step);
        self.exchange(position, entering, step, place);
    }

    fn update_weights(&mut self, position: usize) {
        let weight: f64 = self
            .work
            .packed_row
            .iter()
            .map(|entry| entry.1 * entry.1)
            .sum();
        let (column, products) = (&self.work.column, &mut self.work.inverse_row);
        self.factor.solve(products);
        let inverse = column[position].recip();
        for ((own, entry), product) in self.basics.weights.iter_mut().zip(column).zip(products) {
            let ratio = entry * inverse;
            let new = *own + ratio * (ratio * weight - 2.0 * *product);
            let new = if new > SMALLEST_WEIGHT {
                new
            } else {
                SMALLEST_WEIGHT
            };
            *own = if new < LARGEST_WEIGHT {
                new
            } else {
                LARGEST_WEIGHT
            };
        }
        self.basics.weights[position] =
            (weight * inverse * inverse).clamp(SMALLEST_WEIGHT, LARGEST_WEIGHT);
        // Should the variable become basic other than by a pivot, this is the best guess.
        self.weights[self.basics.variables[position]] = weight;
    }

    /// Flips the variables that the ratio test passed.
    fn apply_flips(&mut self) {
        if self.work.flips.is_empty() {
            return;
        }
        let mut change = std::mem::take(&mut self.work.inverse_row);
        change.fill(0.0);
        while let Some(variable) = self.work.flips.pop() {
            let distance = self.flip(variable);
            self.objective += distance * self.reduced[variable];
            self.subtract_column(&mut change, distance, variable);
        }
        self.factor.solve(&mut change);
        self.basics
            .values
            .iter_mut()
            .zip(&change)
            .for_each(|(value, change)| *value += change);
        self.work.inverse_row = change;
    }

    fn shift_cost(&mut self, variable: usize, shift: f64) {
        self.costs[variable] += shift;
        self.reduced[variable] += shift;
        self.objective += shift * self.values[variable];
        self.costs_shifted = true;
    }

    /// A small random change of a variable's cost, towards dual feasibility.
    fn perturbation(&mut self, variable: usize) -> f64 {
        let size = PERTURBATION * self.limits.tolerance * (1.0 + self.true_costs[variable].abs());
        self.directions[variable] * size * (1.0 + self.random.f64())
    }

    /// Makes the basis dual feasible by changing the costs that are in the way.
    pub(super) fn shift_costs(&mut self) {
        for variable in 0..self.places.len() {
            if self.dual_violation(variable) > self.limits.tolerance {
                let shift = self.perturbation(variable) - self.reduced[variable];
                self.shift_cost(variable, shift);
            }
        }
    }

    /// Breaks the ties between ratios that make the method stall.
    fn perturb_costs(&mut self) {
        for variable in 0..self.places.len() {
            let shift = self.perturbation(variable);
            self.shift_cost(variable, shift);
        }
    }
}
