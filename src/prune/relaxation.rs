//! The linear relaxation of a box: the affine forms of the conditions, and cuts as they are needed.
//!
//! The floating-point simplex bounds the objective, and then each variable from both sides. Only
//! the bounds that it proves from its duals are used.

use crate::budget::Budget;
use crate::contract::{Adaptive, AffineForms, Contraction, Infeasible, Row, Store, System};
use crate::interval::{Interval, lanes};

use crate::simplex::float::{self, Entry, Limits, Simplex, Status};

/// Entries below this share of their row go into its range, to keep the program well scaled.
const NEGLIGIBLE: f64 = 1e-11;
/// The rounds of cuts for the objective, and the least relative violation that makes a cut.
const CUT_ROUNDS: usize = 3;
const MIN_CUT_DEPTH: f64 = 1e-4;
/// The most entries of a program for which a dense tableau beats a sparse factorisation.
const MAX_DENSE_ENTRIES: usize = 300_000;
/// A column that gets this near to an end of [-1, 1] is not worth bounding on that side.
const NEAR_END: f64 = 0.98;
/// The most work for the programs of one box.
const MAX_WORK: u64 = 3_000_000;

#[derive(Default)]
pub struct Relaxation {
    /// The variables' values at the last optimum of the objective; empty if there was none.
    optimum: Vec<f64>,
    pace: Adaptive,
}

/// The program of one box. Its columns are those of the forms.
struct Program<'a> {
    system: &'a System,
    forms: &'a mut AffineForms,
    simplex: Simplex,
    /// The condition behind each row that is not a cut.
    conditions: Vec<usize>,
    /// For each variable, whether some solution of the program is at its lower and its upper end.
    attained: Vec<[bool; 2]>,
    budget: &'a Budget,
}

/// The entries that count, scaled by a power of two, with that scale and the size of the rest.
fn sparse(coefficients: &[lanes::Block]) -> Option<(Vec<Entry>, f64, Interval)> {
    let norm = lanes::norm(coefficients);
    if !(1e-100..1e100).contains(&norm) {
        return None;
    }
    let scale = 1.0 / f64::from_bits(norm.to_bits() & f64::INFINITY.to_bits());
    let (mut entries, mut rest) = (
        Vec::with_capacity(coefficients.len() * lanes::LANES),
        Interval::ZERO,
    );
    for (column, &entry) in coefficients.as_flattened().iter().enumerate() {
        if entry.abs() > NEGLIGIBLE * norm {
            entries.push((column, entry * scale));
        } else if entry != 0.0 {
            rest += Interval::symmetric(entry.abs());
        }
    }
    Some((entries, scale, rest))
}

/// The row for the simplex, unless it excludes nothing.
fn convert(row: Row) -> Option<float::Row> {
    if Interval::symmetric(lanes::norm(row.coefficients)).is_within(row.range) {
        return None;
    }
    let (entries, scale, rest) = sparse(row.coefficients)?;
    let range = (row.range + rest) * scale;
    Some(float::Row {
        entries,
        lower: range.lo,
        upper: range.hi,
    })
}

impl<'a> Program<'a> {
    fn new(
        system: &'a System,
        forms: &'a mut AffineForms,
        store: &mut Store,
        budget: &'a Budget,
    ) -> Self {
        let is_small = system.limits.len() * forms.columns() <= MAX_DENSE_ENTRIES;
        let mut simplex = if is_small {
            Simplex::boxed(forms.columns())
        } else {
            Simplex::new(forms.columns())
        };
        (0..forms.columns()).for_each(|column| simplex.set_bounds(column, -1.0, 1.0));
        let mut conditions = Vec::new();
        for (condition, row) in forms.rows(system, store) {
            if let Some(row) = convert(row) {
                simplex.add_row(row);
                conditions.push(condition);
            }
        }
        store.work += (20 + conditions.len() * forms.columns() / 4) as u64;
        let attained = vec![[false; 2]; system.dimension()];
        Program {
            system,
            forms,
            simplex,
            conditions,
            attained,
            budget,
        }
    }

    /// Notes the conditions whose rows have multipliers. A cut follows from the nodes' ranges.
    fn blame(&self, store: &mut Store, multipliers: &[f64]) {
        for (&condition, &multiplier) in self.conditions.iter().zip(multipliers) {
            store.used[condition] |= multiplier != 0.0;
        }
    }

    /// Solves the program, and tells whether it reached an optimum.
    fn solve(&mut self, store: &mut Store) -> Result<bool, Infeasible> {
        let pivots = 20 + 5 * self.simplex.rows().len() as u64;
        match self.simplex.solve(
            Limits {
                pivots,
                tolerance: 1e-10,
                ..Limits::default()
            },
            self.budget,
        ) {
            Ok(Status::Infeasible) if self.simplex.proves_infeasible() => {
                self.blame(store, &self.simplex.farkas_ray());
                Err(Infeasible)
            }
            Ok(Status::Optimal) => {
                for (attained, &value) in self.attained.iter_mut().zip(self.simplex.values()) {
                    *attained = [
                        attained[0] || value < -NEAR_END,
                        attained[1] || value > NEAR_END,
                    ];
                }
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// Adds the cuts that the last solution violates, and tells whether there were any.
    fn cut(&mut self, store: &mut Store) -> bool {
        let mut point = vec![[0.0; lanes::LANES]; lanes::blocks(self.forms.columns())];
        point.as_flattened_mut()[..self.forms.columns()].copy_from_slice(self.simplex.values());
        let rows = self.simplex.rows().len();
        store.work += self
            .forms
            .separate(self.system, store, &point, |row, depth| {
                if let Some(row) = (depth > MIN_CUT_DEPTH).then(|| convert(row)).flatten() {
                    self.simplex.add_row(row);
                }
            });
        self.simplex.rows().len() > rows
    }

    /// Raises the lower bound of the objective, and leaves its optimum in `optimum`.
    fn bound_objective(
        &mut self,
        objective: usize,
        store: &mut Store,
        optimum: &mut Vec<f64>,
    ) -> Contraction {
        let Some((coefficients, offset)) = self.forms.side(self.system, objective) else {
            return Ok(());
        };
        let Some((entries, scale, rest)) = sparse(coefficients) else {
            return Ok(());
        };
        self.simplex.set_objective(&entries);
        for round in 0.. {
            self.attained.fill([false; 2]);
            if !self.solve(store)? {
                return Ok(());
            }
            if round == CUT_ROUNDS || !self.cut(store) {
                break;
            }
        }
        let value = |(variable, &column): (usize, &f64)| {
            let range = self.forms.variable_range(variable, Interval::point(column));
            range.unwrap_or(store.domains()[variable]).midpoint()
        };
        optimum.clear();
        optimum.extend(
            self.simplex.values()[..self.system.dimension()]
                .iter()
                .enumerate()
                .map(value),
        );
        let bound = Interval::at_least(self.simplex.proved_bound()) * (1.0 / scale) + rest + offset;
        store.narrow_value(self.system, objective, bound)
    }

    /// Bounds each variable on the sides that no solution so far has reached.
    fn bound_variables(&mut self, store: &mut Store) -> Contraction {
        for variable in 0..self.system.dimension() {
            let mut column = Interval::UNIT;
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                if self.attained[variable][side]
                    || self.forms.variable_range(variable, column).is_none()
                {
                    continue;
                }
                self.simplex.set_objective(&[(variable, sign)]);
                if !self.solve(store)? {
                    return Ok(());
                }

                if self.simplex.objective_value() < -NEAR_END {
                    continue;
                }
                self.blame(store, &self.simplex.duals());
                column = column.intersect(Interval::at_least(self.simplex.proved_bound()) * sign);
                if column.is_empty() {
                    return Err(Infeasible);
                }
                self.simplex.set_bounds(variable, column.lo, column.hi);
            }
            if let Some(range) = self.forms.variable_range(variable, column) {
                store.narrow_variable(self.system, variable, range)?;
            }
        }
        Ok(())
    }
}

impl Relaxation {
    pub fn forget(&mut self) {
        self.optimum.clear();
    }

    pub fn optimum(&self) -> Option<&[f64]> {
        (!self.optimum.is_empty()).then_some(&self.optimum)
    }

    /// Contracts by the forms, which must have been computed on this box or a larger one.
    pub fn contract(
        &mut self,
        system: &System,
        forms: &mut AffineForms,
        store: &mut Store,
        budget: &Budget,
    ) -> Contraction {
        if system.objective.is_none() && forms.rows(system, store).nth(1).is_none() {
            return Ok(());
        }
        let uncapped = budget.uncapped();
        let budget = uncapped.slice(MAX_WORK);
        let Some(objective) = system.objective else {
            return self.pace.run(store, |store| {
                Program::new(system, forms, store, &budget).bound_variables(store)
            });
        };
        let mut program = Program::new(system, forms, store, &budget);
        program.bound_objective(objective, store, &mut self.optimum)?;

        self.pace.run(store, |store| program.bound_variables(store))
    }
}
