//! The values of the columns.
//!
//! Values are stored for variables and nonbasic slacks. A basic slack is evaluated on demand, in
//! floating point first: most of them are far from their bounds, and never need an exact value.

use std::cmp::Ordering;

use dashu_base::BitTest;

use super::{Column, Side, Simplex, estimate};
use crate::number::{DeltaRational, Integer, Rational};

#[derive(Clone, Debug, Default)]
pub(super) struct Assignment {
    values: Vec<DeltaRational>,
    estimates: Vec<f64>,
}

impl Assignment {
    pub fn add_column(&mut self) {
        self.values.push(DeltaRational::default());
        self.estimates.push(0.0);
    }

    /// Returns the old value.
    pub fn set(&mut self, column: Column, value: DeltaRational) -> DeltaRational {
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

    /// Moves a nonbasic column to `value`, and the basic ones with it.
    pub(super) fn update(&mut self, column: Column, value: DeltaRational) {
        let step = &value - self.stored(column);
        if step.is_zero() {
            return;
        }
        self.assignment.set(column, value);
        self.suspect_uses(column);
        for index in 0..self.tableau.occurrences(column).len() {
            let occurrence = self.tableau.occurrences(column)[index];
            let row = self.tableau.row(occurrence.basic);
            let mut moved = self.stored(occurrence.basic).clone();
            moved.add_product(&row.rate(occurrence.position as usize), &step);
            self.work += 4 * row.weight();
            self.assignment.set(occurrence.basic, moved);
            self.suspect(occurrence.basic);
            self.suspect_uses(occurrence.basic);
        }
    }

    /// Gives new values to distinct variables, if the result satisfies every bound. The assignment
    /// must be feasible, and stays so.
    pub fn try_assign(
        &mut self,
        values: impl IntoIterator<Item = (Column, DeltaRational)>,
    ) -> bool {
        let (mut saved, mut affected) = (Vec::new(), Vec::new());
        for (variable, value) in values {
            if *self.stored(variable) != value {
                saved.push((variable, self.assignment.set(variable, value)));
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
            for (variable, value) in saved {
                self.assignment.set(variable, value);
            }
            return false;
        }
        for column in affected {
            if self.is_slack(column) && !self.is_basic(column) {
                self.assignment.set(column, self.evaluate(column));
            }
        }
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
                    debug_assert!(reach.is_positive(), "the assignment is feasible");
                    // Powers of two keep the model's numbers short.
                    if largest >= reach {
                        let size = |n: Integer| n.bit_len() as i64;
                        // At least `reach`, and less than four times it.
                        largest = Rational::power_of_two(
                            size(reach.numerator()) - size(reach.denominator()) + 1,
                        );
                        while largest >= reach {
                            largest *= Rational::new(1, 2);
                        }
                    }
                }
            }
        }
        largest
    }
}
