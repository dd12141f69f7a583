//! The integer solutions of the equalities in force, as a lattice with free parameters.
//!
//! Each equality is solved by Euclid's algorithm on its coefficients, which changes variables
//! unimodularly until one parameter is left in it (Griggio, "A practical approach to satisfiability
//! modulo linear integer arithmetic", 2012). Every integer parameter is thus an integer form in the
//! variables, fit to split on. If the equalities fix one at a fraction, the simplex refutes both
//! sides of that split, which explains the conflict.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, Relaxation, scaled};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational, collect_terms};
use crate::simplex::exact::Column;

/// Work for one term of a form that is built.
pub(super) const TERM_WORK: u64 = 6;

pub(super) struct Parameter {
    pub integral: bool,
    /// Its value in terms of the variables.
    pub coordinate: Form,
    /// False once the equalities determine it.
    pub free: bool,
    /// The rows of `motions` in which it may occur.
    occurrences: Vec<usize>,
}

/// Covers the variables that bounds connect with a fractional one.
pub(super) struct Lattice {
    pub parameters: Vec<Parameter>,
    /// How each variable moves with the free parameters.
    pub motions: Vec<(Column, Form<usize>)>,
    rows: FxHashMap<Column, usize>,
    /// The bounded columns that are not fixed.
    inequalities: Vec<Column>,
}

impl Lattice {
    /// Solves the equalities, or finds an integer form to split on: one that they fix at a
    /// fraction, or one that tightens a bound.
    pub fn new(relaxation: &Relaxation, budget: &Budget) -> Result<Result<Lattice, Form>, Stop> {
        let simplex = &*relaxation.simplex;
        let columns = relaxation.connected();
        budget.spend(2 * TERM_WORK * columns.len() as u64)?;
        let mut lattice = Lattice::unconstrained(relaxation, &columns);
        let fixed = columns
            .into_iter()
            .filter(|&column| simplex.bounds().is_fixed(column));
        let (mut sums, variables): (Vec<_>, Vec<_>) =
            fixed.partition(|&column| simplex.is_slack(column));
        sums.sort_by_key(|&slack| simplex.definition(slack).len());
        // Variables are often fixed by passing decisions. A split that is found without them
        // serves for all their values.
        for equalities in [sums, variables] {
            for column in equalities {
                if let Some(fixed) = lattice.solve(lattice.motion(relaxation, column), budget)? {
                    let Parameter {
                        integral,
                        coordinate,
                        ..
                    } = &mut lattice.parameters[fixed];
                    if *integral && !relaxation.evaluate(coordinate).is_integer() {
                        return Ok(Err(std::mem::take(coordinate)));
                    }
                }
            }
            if let Some(form) = lattice.tightening(relaxation, budget)? {
                return Ok(Err(form));
            }
        }
        Ok(Ok(lattice))
    }

    /// The lattice whose parameters are the variables among `columns`.
    fn unconstrained(relaxation: &Relaxation, columns: &[Column]) -> Lattice {
        let bounds = relaxation.simplex.bounds();
        let variables = || {
            columns
                .iter()
                .copied()
                .filter(|&column| !relaxation.simplex.is_slack(column))
                .enumerate()
        };
        let parameter = |(index, variable)| Parameter {
            integral: relaxation.is_integral(variable),
            coordinate: vec![(variable, Rational::ONE)],
            free: true,
            occurrences: vec![index],
        };
        let is_inequality = |column: &Column| !bounds.is_fixed(*column) && !bounds.is_free(*column);
        Lattice {
            parameters: variables().map(parameter).collect(),
            motions: variables()
                .map(|(index, variable)| (variable, vec![(index, Rational::ONE)]))
                .collect(),
            rows: variables()
                .map(|(index, variable)| (variable, index))
                .collect(),
            inequalities: columns.iter().copied().filter(is_inequality).collect(),
        }
    }

    pub fn constraints(&self) -> &[Column] {
        &self.inequalities
    }

    /// How a column moves with the free parameters.
    pub fn motion(&self, relaxation: &Relaxation, column: Column) -> Form<usize> {
        let of = |variable| {
            self.rows
                .get(variable)
                .map_or(&[][..], |&row| &self.motions[row].1)
        };
        match relaxation.simplex.definition(column) {
            [] => of(&column).to_vec(),
            definition => collect_terms(
                definition
                    .iter()
                    .flat_map(|(variable, factor)| scaled(of(variable), factor)),
            ),
        }
    }

    /// Changes parameters until `equation` has only one, and fixes and returns that.
    fn solve(&mut self, mut equation: Form<usize>, budget: &Budget) -> Result<Option<usize>, Stop> {
        loop {
            let rank = |(index, factor): &&(usize, Rational)| {
                let parameter = &self.parameters[*index];
                (
                    parameter.integral,
                    factor.abs(),
                    parameter.occurrences.len(),
                )
            };
            let Some((pivot, divisor)) = equation.iter().min_by_key(rank).cloned() else {
                return Ok(None);
            };
            let mut quotients = Vec::new();
            for (index, factor) in equation.iter_mut().filter(|term| term.0 != pivot) {
                let exact = &*factor / &divisor;
                let quotient = if self.parameters[pivot].integral {
                    exact.round()
                } else {
                    exact
                };
                *factor -= &quotient * &divisor;
                quotients.push((*index, quotient));
            }
            equation.retain(|term| !term.1.is_zero());
            let last = equation.len() == 1;
            budget.spend(TERM_WORK * self.shear(pivot, &quotients, last))?;
            if last {
                return Ok(Some(pivot));
            }
        }
    }

    /// Replaces the parameter `pivot` by `pivot + Σ quotients`, and fixes that if `fix`. Returns
    /// the number of terms written.
    fn shear(&mut self, pivot: usize, quotients: &[(usize, Rational)], fix: bool) -> u64 {
        let parts = quotients
            .iter()
            .flat_map(|(index, factor)| scaled(&self.parameters[*index].coordinate, factor));
        let coordinate =
            collect_terms(parts.chain(self.parameters[pivot].coordinate.iter().cloned()));
        let mut written = coordinate.len();
        let mut rows = std::mem::take(&mut self.parameters[pivot].occurrences);
        rows.sort_unstable();
        rows.dedup();
        for &row in &rows {
            let motion = &mut self.motions[row].1;
            let Ok(position) = motion.binary_search_by_key(&pivot, |term| term.0) else {
                continue;
            };
            let factor = -&motion[position].1;
            if fix {
                motion.remove(position);
            }
            *motion = collect_terms(motion.drain(..).chain(scaled(quotients, &factor)));
            written += motion.len();
            quotients
                .iter()
                .for_each(|term| self.parameters[term.0].occurrences.push(row));
        }
        let parameter = &mut self.parameters[pivot];
        (parameter.coordinate, parameter.free, parameter.occurrences) = (coordinate, !fix, rows);
        written as u64
    }

    /// Finds a column that moves in steps, and now lies between a bound and the last step before
    /// it. Splitting on the returned count of steps tightens that bound.
    fn tightening(&self, relaxation: &Relaxation, budget: &Budget) -> Result<Option<Form>, Stop> {
        for &column in &self.inequalities {
            let motion = self.motion(relaxation, column);
            budget.spend(
                TERM_WORK * (2 + motion.len() + relaxation.simplex.definition(column).len()) as u64,
            )?;
            let step = motion
                .iter()
                .fold(Rational::ZERO, |step, term| step.gcd(&term.1));
            if step.is_one() && relaxation.is_integral(column)
                || motion.iter().any(|term| !self.parameters[term.0].integral)
            {
                continue;
            }
            let count = self.in_variables(
                motion
                    .iter()
                    .map(|(index, factor)| (*index, factor / &step)),
            );
            let (steps, value) = (
                relaxation.evaluate(&count),
                relaxation.simplex.value(column),
            );
            let beyond = |whole: Rational| {
                let moved = &value + &(&(&DeltaRational::from(whole) - &steps) * &step);
                relaxation
                    .simplex
                    .bounds()
                    .violated(column, &moved)
                    .is_some()
            };
            if beyond(steps.floor()) || beyond(steps.ceil()) {
                return Ok(Some(count));
            }
        }
        Ok(None)
    }

    /// A combination of parameters as a combination of variables.
    pub fn in_variables(&self, form: impl Iterator<Item = (usize, Rational)>) -> Form {
        let mut terms = Vec::new();
        form.for_each(|(index, factor)| {
            terms.extend(scaled(&self.parameters[index].coordinate, &factor))
        });
        collect_terms(terms)
    }
}

impl Relaxation<'_> {
    /// The fractional variables, and all that bounded slacks link to them. No link goes through
    /// a fixed variable.
    fn connected(&self) -> Vec<Column> {
        let bounds = self.simplex.bounds();
        let mut columns: Vec<Column> = self.fractional().collect();
        let mut seen: FxHashSet<Column> = columns.iter().copied().collect();
        let mut next = 0;
        while let Some(&column) = columns.get(next) {
            next += 1;
            let slacks = self
                .simplex
                .uses(column)
                .iter()
                .copied()
                .filter(|&slack| !bounds.is_free(slack));
            let variables = self.simplex.definition(column).iter().map(|term| term.0);
            let passes = self.simplex.is_slack(column) || !bounds.is_fixed(column);
            let linked = slacks.filter(|_| passes).chain(variables);
            columns.extend(linked.filter(|&column| seen.insert(column)));
        }
        columns.sort_unstable();
        columns
    }
}
