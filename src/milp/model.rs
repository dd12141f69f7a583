//! A program in floating point, for the search.
//!
//! Ranges are rounded outwards. Coefficients stand for integers and are rounded to nearest, which
//! every proof that uses them allows for.

use super::program::{Constraint, Program};
use crate::simplex::float::{Entry, Row};

/// How far from an integer a relaxation's value may be and still be tried as that integer.
const INTEGRALITY: f64 = 1e-6;

pub(super) fn is_fractional(value: f64) -> bool {
    (value - value.round_ties_even()).abs() > INTEGRALITY
}

pub(super) struct Model {
    pub(super) rows: Vec<Row>,
    pub(super) columns: Vec<Vec<Entry>>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// In the program's cost units, sparse and dense.
    pub(super) objective: Vec<Entry>,
    pub(super) costs: Vec<f64>,
    /// The columns that must be integers.
    pub(super) integers: Vec<usize>,
    /// Marks those, and the columns that an equation then makes integers too.
    pub(super) integral: Vec<bool>,
    /// For each column, the number of rows that resist its moving down, and up.
    pub(super) locks: Vec<[u32; 2]>,
}

impl Model {
    pub(super) fn new(program: &Program) -> Self {
        let width = program.columns.len();
        let rows: Vec<Row> = program.rows.iter().map(|row| row.to_f64()).collect();
        let (mut columns, mut locks) = (vec![Vec::new(); width], vec![[0; 2]; width]);
        for (index, row) in rows.iter().enumerate() {
            for &(column, value) in &row.entries {
                columns[column].push((index, value));
                locks[column][usize::from(value < 0.0)] += u32::from(row.lower.is_finite());
                locks[column][usize::from(value > 0.0)] += u32::from(row.upper.is_finite());
            }
        }
        let objective = program.float_objective();
        let mut costs = vec![0.0; width];
        objective
            .iter()
            .for_each(|&(column, cost)| costs[column] = cost);
        let (lower, upper) = program
            .columns
            .iter()
            .map(|column| column.range.to_f64())
            .unzip();
        let integers = (0..width)
            .filter(|&column| program.columns[column].integer)
            .collect();
        let integral = integral_columns(program);
        Self {
            rows,
            columns,
            lower,
            upper,
            objective,
            costs,
            integers,
            integral,
            locks,
        }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// Whether every solution costs a whole number of units.
    pub(super) fn has_integral_objective(&self, program: &Program) -> bool {
        let unit = program.cost_unit();
        let is_whole =
            |at: usize| self.integral[at] && (&program.columns[at].cost / &unit).is_integer();
        self.objective.iter().all(|entry| is_whole(entry.0))
    }
}

fn integral_columns(program: &Program) -> Vec<bool> {
    /// Passes over the equations; each may build on the last.
    const PASSES: usize = 4;
    let mut integral: Vec<bool> = program
        .columns
        .iter()
        .map(|column| column.integer)
        .collect();
    let has_whole_side =
        |at: &&Constraint| at.range.as_point().is_some_and(|side| side.is_integer());
    let equations: Vec<_> = program.rows.iter().filter(has_whole_side).collect();
    for row in equations.iter().cycle().take(PASSES * equations.len()) {
        let mut others = row.entries.iter().filter(|entry| !integral[entry.0]);
        if let (Some((column, value)), None) = (others.next(), others.next()) {
            integral[*column] = value.abs().is_one();
        }
    }
    integral
}
