//! Small moves of a feasible point towards the integers.

use super::{Relaxation, nearest};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::{Column, Side};

/// Patching gives up after this many variables have resisted it.
const FAILURES: usize = 2;
/// Nonbasic columns tried for each fractional variable.
const LEVERS: usize = 8;
/// The longest move of a nonbasic column that is looked for.
const LONGEST_SHIFT: i64 = 64;

impl Relaxation<'_> {
    /// Gives every nonbasic integer column an integer value, so that only basic ones are left.
    pub(super) fn settle(&mut self, budget: &Budget) -> Result<(), Stop> {
        for column in self.simplex.columns() {
            if self.is_integral(column)
                && !self.simplex.is_basic(column)
                && !self.simplex.stored(column).is_integer()
            {
                let value = self.simplex.stored(column);
                let step = &DeltaRational::from(nearest(value)) - value;
                if step > DeltaRational::ZERO {
                    self.simplex.advance(column, Side::Upper, Some(step));
                } else {
                    self.simplex.advance(column, Side::Lower, Some(-&step));
                }
                self.simplex.charge(budget)?;
            }
        }
        Ok(())
    }

    /// Tries to repair the fractional variables, all at once and then one by one. Returns whether
    /// none is left.
    pub(super) fn patch(&mut self) -> bool {
        let fractional: Vec<Column> = self.fractional().collect();
        let rounded =
            |&variable: &Column| (variable, nearest(self.simplex.stored(variable)).into());
        let rounded: Vec<_> = fractional.iter().map(rounded).collect();
        if self.simplex.try_assign(rounded) {
            return true;
        }
        let mut failures = 0;
        for variable in fractional {
            if !self.simplex.stored(variable).is_integer()
                && !self.round(variable)
                && !self.lever(variable)
            {
                failures += 1;
                if failures == FAILURES {
                    break;
                }
            }
        }
        self.is_solved()
    }

    /// Moves one variable alone to an integer next to it.
    fn round(&mut self, variable: Column) -> bool {
        let value = self.simplex.stored(variable);
        [value.floor(), value.ceil()]
            .into_iter()
            .any(|whole| self.simplex.try_assign([(variable, whole.into())]))
    }

    /// Shifts a nonbasic column by a whole amount that makes a basic `variable` an integer, and
    /// leaves integers as integers.
    fn lever(&mut self, variable: Column) -> bool {
        let value = self.simplex.value(variable);
        if !self.simplex.is_basic(variable) || !value.delta.is_zero() {
            return false;
        }
        let mut levers: Vec<_> = self.simplex.row(variable).rates().collect();
        levers.retain(|(column, rate)| {
            !rate.is_integer() && !self.simplex.bounds().is_fixed(*column)
        });
        levers.iter().take(LEVERS).any(|(column, rate)| {
            shifts(&value.real, rate)
                .into_iter()
                .flatten()
                .any(|shift| self.shift(*column, &Rational::from(shift)))
        })
    }

    fn shift(&mut self, nonbasic: Column, amount: &Rational) -> bool {
        let mut moved = Vec::new();
        for (variable, rate) in self.simplex.variable_rates(nonbasic) {
            let old = self.simplex.stored(variable);
            let new = old + &(rate * amount).into();
            if self.is_integral(variable) && old.is_integer() && !new.is_integer() {
                return false;
            }
            moved.push((variable, new));
        }
        self.simplex.try_assign(moved)
    }
}

/// The whole numbers nearest to zero, on either side, for which `value + rate·shift` is whole.
fn shifts(value: &Rational, rate: &Rational) -> Option<[i64; 2]> {
    let (step, period) = rate
        .fract()
        .to_small()
        .filter(|&(_, period)| period <= LONGEST_SHIFT)?;
    let start = (value.fract() * Rational::from(period)).to_i64()?;
    let shift = (1..period).find(|shift| (start + step * shift) % period == 0)?;
    Some([shift, shift - period])
}
