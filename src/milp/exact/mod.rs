//! Linear programs, solved exactly: floating point finds a basis, and integers have the last word.
//!
//! See Applegate, Cook, Dash and Espinoza, "Exact solutions to linear programming problems" (2007).

mod basis;
mod lifting;

pub(super) use basis::Proved;

use super::program::{Program, Range};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::simplex::float::{Limits, Simplex, Status};
use basis::{Basis, StandardForm};

/// The tolerance of a second floating-point solve, whose pivots are far cheaper than exact ones.
const FINE_TOLERANCE: f64 = 1e-11;
/// The pivots that it may take, since at such a tolerance it may only chase rounding errors.
const FINE_PIVOTS: u64 = 200;

/// The linear relaxation of a program whose rows are normalised.
pub(super) struct ExactLp {
    pub(super) simplex: Simplex,
    form: StandardForm,
    /// The columns' own ranges, which may be tighter than floating point can say.
    ranges: Vec<Range>,
    /// Set while an exact solve is under way.
    basis: Option<Basis>,
}

/// The floating-point relaxation of a program whose rows are normalised.
pub(super) fn relaxation(program: &Program) -> Simplex {
    let mut simplex = Simplex::new(program.columns.len());
    for (index, column) in program.columns.iter().enumerate() {
        let (lower, upper) = column.range.to_f64();
        simplex.set_bounds(index, lower, upper);
    }
    program
        .rows
        .iter()
        .for_each(|row| simplex.add_row(row.to_f64()));
    simplex.set_objective(&program.float_objective());
    simplex
}

impl ExactLp {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            simplex: relaxation(program),
            form: StandardForm::new(program),
            ranges: program
                .columns
                .iter()
                .map(|column| column.range.clone())
                .collect(),
            basis: None,
        }
    }

    /// Restricts a column to the part of its range within the bounds, which must not be empty.
    pub(super) fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        self.simplex.set_bounds(column, lower, upper);
        self.form.ranges[column] = Range::from_f64(lower, upper);
        self.form.ranges[column].intersect(self.ranges[column].clone());
        self.basis = None;
    }

    /// After a `Stop`, the next call continues.
    pub(super) fn solve(&mut self, budget: &Budget) -> Result<Proved<Vec<Rational>>, Stop> {
        let basis = match &mut self.basis {
            Some(basis) => basis,
            None => {
                let status = self.simplex.solve(Limits::default(), budget)?;
                if status == Status::Infeasible && self.simplex.proves_infeasible() {
                    return Ok(Proved::Infeasible);
                }
                if status == Status::Optimal {
                    let fine = Limits {
                        tolerance: FINE_TOLERANCE,
                        ..Limits::default()
                    };
                    self.simplex.solve(
                        Limits {
                            pivots: FINE_PIVOTS,
                            ..fine
                        },
                        &budget.uncapped(),
                    )?;
                }
                let places = self.simplex.basis().to_vec();
                let suspect = self.simplex.infeasible_variable();
                self.basis.insert(Basis {
                    places,
                    suspect,
                    degenerate: false,
                })
            }
        };
        loop {
            if let Some(result) = basis.step(&self.form, &budget.uncapped())? {
                self.basis = None;
                return Ok(result);
            }
            budget.count("milp.exact_pivots", 1);
            budget.spend(0)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::milp::tests::random_program;
    use crate::simplex::float::Place;

    fn summary(program: &Program, result: Proved<Vec<Rational>>) -> String {
        match result {
            Proved::Optimal(values) => program.check(values).unwrap().cost.to_string(),
            Proved::Unbounded(values) => program.check(values).map(|_| "unbounded").unwrap().into(),
            Proved::Infeasible => "infeasible".into(),
        }
    }

    #[test]
    fn exact_pivots_reach_the_same_result_from_any_start() {
        let budget = Budget::unlimited();
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut program = random_program(random, 0, 6, true);
            program.rows.iter_mut().for_each(|row| row.normalize());
            let mut lp = ExactLp::new(&program);
            let expected = summary(&program, lp.solve(&budget).unwrap());
            let choices = [Place::Basic, Place::Lower, Place::Upper];
            let places = lp
                .form
                .ranges
                .iter()
                .map(|_| choices[random.usize(..3)])
                .collect();
            lp.basis = Some(Basis {
                places,
                suspect: None,
                degenerate: false,
            });
            assert_eq!(
                summary(&program, lp.solve(&budget).unwrap()),
                expected,
                "{seed}"
            );
        }
    }
}
