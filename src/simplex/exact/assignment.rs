//! The values of the columns, and the way back to the last feasible ones.
//!
//! Values are stored for variables and nonbasic slacks. A basic slack is evaluated on demand, in
//! floating point first: most of them are far from their bounds, and never need an exact value.

use std::cmp::Ordering;

use super::{Column, Side, Simplex, estimate};
use crate::number::{DeltaRational, Rational};

#[derive(Clone, Debug, Default)]
pub(super) struct Assignment {
    values: Vec<DeltaRational>,
    estimates: Vec<f64>,
    /// What the columns changed since the last commit held then.
    saved: Vec<(Column, DeltaRational)>,
    is_saved: Vec<bool>,
}

impl Assignment {
    pub fn add_column(&mut self) {
        self.values.push(DeltaRational::default());
        self.estimates.push(0.0);
        self.is_saved.push(false);
    }

    fn set(&mut self, column: Column, value: DeltaRational) -> DeltaRational {
        self.estimates[column.index()] = estimate(&value.real);
        std::mem::replace(&mut self.values[column.index()], value)
    }
}

impl Simplex {
    pub fn value(&self, column: Column) -> DeltaRational {
        if self.is_basic(column) && self.is_slack(column) {
            self.evaluate(column)
        } else {
            self.stored(column).clone()
        }
    }

    /// The value of a variable or of a nonbasic slack.
    pub fn stored(&self, column: Column) -> &DeltaRational {
        &self.assignment.values[column.index()]
    }

    pub(super) fn evaluate(&self, slack: Column) -> DeltaRational {
        let mut sum = DeltaRational::default();
        for (variable, factor) in self.definition(slack) {
            sum.add_product(factor, self.stored(*variable));
        }
        sum
    }

    /// Two floats between which the column's value lies strictly, with room to spare for the
    /// error of an estimate that is compared with them.
    pub(super) fn enclose(&self, column: Column) -> (f64, f64) {
        let terms = &self.definitions[column.index()].estimates;
        let (mut sum, mut size) = (0.0, 0.0);
        if terms.is_empty() {
            sum = self.assignment.estimates[column.index()];
            size = sum.abs();
        }
        for (variable, factor) in terms {
            let product = factor * self.assignment.estimates[variable.index()];
            sum += product;
            size += product.abs();
        }
        // Each addition errs by at most ε·size, and all the products together by a few times that.
        let error = size * (terms.len() + 32) as f64 * f64::EPSILON;
        (sum - error, sum + error)
    }

    /// Compares the value of `column` with `limit`, of which `near` is the estimate.
    pub fn compare(&self, column: Column, limit: &DeltaRational, near: f64) -> Ordering {
        match self.enclose(column) {
            (_, high) if high < near => Ordering::Less,
            (low, _) if low > near => Ordering::Greater,
            _ => self.value(column).cmp(limit),
        }
    }

    /// Whether a nonbasic column can move towards `side`.
    pub(super) fn has_room(&self, column: Column, side: Side) -> bool {
        self.bounds
            .get(column, side)
            .is_none_or(|limit| limit != self.stored(column))
    }

    pub(super) fn store(&mut self, column: Column, value: DeltaRational) {
        let old = self.assignment.set(column, value);
        if !std::mem::replace(&mut self.assignment.is_saved[column.index()], true) {
            self.assignment.saved.push((column, old));
        }
    }

    /// Moves a nonbasic column to `value`, and the basic ones with it.
    pub(super) fn update(&mut self, column: Column, value: DeltaRational) {
        let step = &value - self.stored(column);
        if step.is_zero() {
            return;
        }
        self.store(column, value);
        self.suspect_uses(column);
        for index in 0..self.tableau.occurrences(column).len() {
            let occurrence = self.tableau.occurrences(column)[index];
            let row = self.tableau.row(occurrence.basic);
            let mut moved = self.stored(occurrence.basic).clone();
            moved.add_product(&row.rate(occurrence.position as usize), &step);
            self.work += 4 * row.weight();
            self.store(occurrence.basic, moved);
            self.suspect(occurrence.basic);
            self.suspect_uses(occurrence.basic);
        }
    }

    /// Declares the assignment feasible.
    pub(super) fn commit(&mut self) {
        for (column, _) in self.assignment.saved.drain(..) {
            self.assignment.is_saved[column.index()] = false;
        }
        self.suspects.clear();
        self.feasible = self.applied;
        self.streak = 0;
    }

    /// Returns to the last feasible assignment, which is nearer to a solution of whatever bounds
    /// survive a conflict than the point where the search gave up.
    pub(super) fn restore(&mut self) {
        let mut saved = std::mem::take(&mut self.assignment.saved);
        for (column, value) in &mut saved {
            self.assignment.set(*column, std::mem::take(value));
        }
        // A slack that was basic then had no stored value.
        for &(column, _) in &saved {
            if self.is_slack(column) && !self.is_basic(column) {
                self.assignment.set(column, self.evaluate(column));
            }
        }
        self.work += 3 * saved.len() as u64;
        self.assignment.saved = saved;
        self.applied = self.feasible;
        self.commit();
    }

    /// Gives new values to some variables, if the result satisfies every bound. The assignment
    /// must be feasible, and stays so.
    pub fn try_assign(
        &mut self,
        values: impl IntoIterator<Item = (Column, DeltaRational)>,
    ) -> bool {
        let mut affected = Vec::new();
        for (variable, value) in values {
            if *self.stored(variable) != value {
                self.store(variable, value);
                affected.push(variable);
                affected.extend(self.uses(variable));
            }
        }
        affected.sort_unstable();
        affected.dedup();
        self.work += 4 * affected.len() as u64;
        if affected
            .iter()
            .any(|&column| self.violation(column).is_some())
        {
            self.restore();
            return false;
        }
        for column in affected {
            if self.is_slack(column) && !self.is_basic(column) {
                self.store(column, self.evaluate(column));
            }
        }
        self.commit();
        true
    }

    /// A positive number that can stand for the infinitesimal in a feasible assignment.
    pub fn infinitesimal(&self) -> Rational {
        let mut largest = Rational::ONE;
        if self
            .columns()
            .all(|column| self.is_slack(column) || self.stored(column).delta.is_zero())
        {
            return largest;
        }
        for column in self
            .columns()
            .filter(|&column| !self.bounds.is_free(column))
        {
            let value = self.value(column);
            for side in Side::BOTH {
                // A strict bound needs only its real part kept at a distance.
                if let Some(limit) = self.bounds.get(column, side)
                    && side.exceeds(&value.delta, &Rational::ZERO)
                    && value.real != limit.real
                {
                    let reach = (&limit.real - &value.real) / &value.delta;
                    // Powers of two keep the model's numbers short.
                    while largest >= reach {
                        largest = largest * Rational::new(1, 2);
                    }
                }
            }
        }
        largest
    }
}
