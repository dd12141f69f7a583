//! Carries solutions between a program and its presolved form.

use crate::milp::program::{Column, Constraint};
use crate::number::Rational;

/// A column that was removed, with the rows that it must satisfy. Whatever values the later
/// program gives their other columns, the reduction guarantees that some value does.
pub(super) struct Removal {
    pub(super) index: usize,
    pub(super) column: Column,
    pub(super) rows: Vec<Constraint>,
}

pub(in crate::milp) struct Postsolve {
    /// The former index of each column that is left.
    pub(super) kept: Vec<usize>,
    pub(super) removals: Vec<Removal>,
}

impl Postsolve {
    /// Extends a solution of the presolved program to one of the same cost.
    pub(in crate::milp) fn restore(&self, reduced: Vec<Rational>) -> Vec<Rational> {
        let mut values = vec![Rational::ZERO; self.kept.len() + self.removals.len()];
        self.kept
            .iter()
            .zip(reduced)
            .for_each(|(&index, value)| values[index] = value);
        for Removal {
            index,
            column,
            rows,
        } in self.removals.iter().rev()
        {
            let mut range = column.range.clone();
            for (row, own) in rows
                .iter()
                .filter_map(|row| Some((row, row.coefficient(*index)?)))
            {
                let mut share = row.range.clone();
                share.shift(&-row.activity(&values));
                range.intersect(share.times(&own.recip()));
            }
            if column.integer {
                range.round_inwards();
            }
            values[*index] = range.lower.or(range.upper).unwrap_or_default();
        }
        values
    }

    /// The values of the columns that are left. They need not solve the presolved program.
    pub(in crate::milp) fn project(&self, values: &[f64]) -> Vec<f64> {
        self.kept.iter().map(|&index| values[index]).collect()
    }
}
