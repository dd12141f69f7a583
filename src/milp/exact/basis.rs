//! Verifies a basis in exact arithmetic, and pivots if it falls short.
//!
//! The program is `A x + s = 0` with integer `A`, as in the floating-point simplex. Each step
//! starts from the basis alone, because few are needed after a floating-point solve. Bland's rule
//! ensures that they end, wherever they start.

use std::cmp::Ordering;

use super::lifting::{Deficient, Fractions, System};
use crate::budget::{Budget, Stop};
use crate::milp::program::{Program, Range};
use crate::number::{Integer, Rational};
use crate::simplex::float::Place;

/// What an exact solve proves.
pub(in crate::milp) enum Proved<Point> {
    Optimal(Point),
    Infeasible,
    /// The point is feasible, and the objective falls without limit from it.
    Unbounded(Point),
}

/// The columns, followed by the slacks.
pub(super) struct StandardForm {
    height: usize,
    columns: Vec<Vec<(usize, Integer)>>,
    costs: Vec<Integer>,
    pub(super) ranges: Vec<Range>,
}

impl StandardForm {
    /// The program's rows must have integer coefficients.
    pub(super) fn new(program: &Program) -> Self {
        let mut columns = vec![Vec::new(); program.columns.len()];
        let mut ranges: Vec<_> = program.columns.iter().map(|at| at.range.clone()).collect();
        for (index, row) in program.rows.iter().enumerate() {
            for (column, value) in &row.entries {
                columns[*column].push((index, value.numerator()));
            }
            columns.push(vec![(index, Integer::ONE)]);
            ranges.push(row.range.times(&Rational::MINUS_ONE));
        }
        let mut costs: Vec<_> = program.columns.iter().map(|at| at.cost.clone()).collect();
        costs.resize(columns.len(), Rational::ZERO);
        Self {
            height: program.rows.len(),
            columns,
            costs: Fractions::new(&costs).numerators,
            ranges,
        }
    }

    fn width(&self) -> usize {
        self.columns.len() - self.height
    }
}

pub(super) struct Basis {
    pub(super) places: Vec<Place>,
    /// The variable to repair first, while it is infeasible.
    pub(super) suspect: Option<usize>,
    /// Whether the last primal pivot stayed at its point, so that only Bland's rule is safe.
    pub(super) degenerate: bool,
}

/// A basis with its factors and its point.
struct Vertex<'a> {
    form: &'a StandardForm,
    basis: &'a mut Basis,
    basic: Vec<usize>,
    system: System<'a>,
    values: Fractions,
    budget: &'a Budget,
}

impl Basis {
    /// Proves a result, or else moves to a better basis.
    pub(super) fn step(
        &mut self,
        form: &StandardForm,
        budget: &Budget,
    ) -> Result<Option<Proved<Vec<Rational>>>, Stop> {
        let variables = 0..self.places.len();
        let basic: Vec<usize> = variables
            .filter(|&at| self.places[at] == Place::Basic)
            .collect();
        let columns = basic
            .iter()
            .map(|&variable| &form.columns[variable][..])
            .collect();
        let system = match System::new(form.height, columns, budget)? {
            Ok(system) => system,
            Err(Deficient(pivots)) => {
                self.complete(form, &basic, &pivots);
                return Ok(None);
            }
        };
        let mut values = self.nonbasic_values(form);
        let mut rhs = vec![Integer::ZERO; form.height];
        for (column, value) in form.columns.iter().zip(&values.numerators) {
            if !value.is_zero() {
                column
                    .iter()
                    .for_each(|(row, entry)| rhs[*row] -= entry * value);
            }
        }
        let solved = system.solve(&rhs, false, budget)?;
        values
            .numerators
            .iter_mut()
            .for_each(|value| *value *= &solved.denominator);
        values.denominator *= solved.denominator;
        basic
            .iter()
            .zip(solved.numerators)
            .for_each(|(&at, value)| values.numerators[at] = value);
        Vertex {
            form,
            basis: self,
            basic,
            system,
            values,
            budget,
        }
        .step()
    }

    /// Keeps the independent columns, and gives the remaining rows their slacks.
    fn complete(&mut self, form: &StandardForm, basic: &[usize], pivots: &[(usize, usize)]) {
        basic
            .iter()
            .for_each(|&variable| self.places[variable] = Place::Lower);
        let mut covered = vec![false; form.height];
        for &(row, column) in pivots {
            (covered[row], self.places[basic[column]]) = (true, Place::Basic);
        }
        for row in (0..form.height).filter(|&row| !covered[row]) {
            self.places[form.width() + row] = Place::Basic;
        }
    }

    /// Puts each nonbasic variable at a bound that it has. The basic ones get zero.
    fn nonbasic_values(&mut self, form: &StandardForm) -> Fractions {
        let mut values = Vec::with_capacity(self.places.len());
        for (place, range) in self.places.iter_mut().zip(&form.ranges) {
            let value;
            (*place, value) = match (*place, &range.lower, &range.upper) {
                (Place::Basic, ..) => (Place::Basic, Rational::ZERO),
                (_, None, None) => (Place::Zero, Rational::ZERO),
                (Place::Upper, _, Some(end)) | (_, None, Some(end)) => (Place::Upper, end.clone()),
                (_, Some(end), _) => (Place::Lower, end.clone()),
            };
            values.push(value);
        }
        Fractions::new(&values)
    }
}

impl Vertex<'_> {
    fn step(mut self) -> Result<Option<Proved<Vec<Rational>>>, Stop> {
        let suspects = self.basis.suspect.iter().chain(&self.basic);
        let violated = suspects
            .copied()
            .find_map(|at| Some((at, self.violated_end(at)?)));
        let Some((variable, above)) = violated else {
            let reduced = self.reduced_costs(&self.form.costs)?;
            return Ok(match self.choose_improving(&reduced) {
                None => Some(Proved::Optimal(self.point()?)),
                Some(entering) if self.primal_pivot(entering, &reduced, None)? => None,
                Some(_) => Some(Proved::Unbounded(self.point()?)),
            });
        };
        let mut violation = vec![Integer::ZERO; self.form.costs.len()];
        violation[variable] = if above {
            Integer::ONE
        } else {
            Integer::NEG_ONE
        };
        let rates = self.reduced_costs(&violation)?;
        let entering = self.choose_improving(&rates);
        let Some(entering) = entering.filter(|_| self.can_repair(variable, above, &rates)) else {
            return Ok(Some(Proved::Infeasible));
        };
        let reduced = self.reduced_costs(&self.form.costs)?;
        if self.choose_improving(&reduced).is_none() {
            self.basis.suspect = None;
            self.dual_pivot(variable, above, &rates, &reduced);
        } else {
            self.primal_pivot(entering, &rates, Some(variable))?;
        }
        Ok(None)
    }

    /// Whether the variable lies above its range or below it; `None` if inside.
    fn violated_end(&self, variable: usize) -> Option<bool> {
        let Fractions {
            numerators,
            denominator,
        } = &self.values;
        let compare = |end: &Rational| {
            (&numerators[variable] * end.denominator()).cmp(&(end.numerator() * denominator))
        };
        let beyond =
            |upper, order| self.form.ranges[variable].end(upper).map(compare) == Some(order);
        let below = || beyond(false, Ordering::Less).then_some(false);
        beyond(true, Ordering::Greater)
            .then_some(true)
            .or_else(below)
    }

    /// The rate at which a linear function changes with each nonbasic variable that is not fixed.
    fn reduced_costs(&self, costs: &[Integer]) -> Result<Fractions, Stop> {
        let basic_costs: Vec<Integer> = self.basic.iter().map(|&at| costs[at].clone()).collect();
        let duals = self.system.solve(&basic_costs, true, self.budget)?;
        let mut numerators = vec![Integer::ZERO; costs.len()];
        for (variable, column) in self.form.columns.iter().enumerate() {
            let fixed = self.form.ranges[variable].as_point().is_some();
            if self.basis.places[variable] != Place::Basic && !fixed {
                let used = column
                    .iter()
                    .map(|(row, entry)| entry * &duals.numerators[*row]);
                numerators[variable] =
                    &costs[variable] * &duals.denominator - used.sum::<Integer>();
                self.budget.spend(column.len() as u64 * duals.work())?;
            }
        }
        Ok(Fractions {
            numerators,
            denominator: duals.denominator,
        })
    }

    /// The nonbasic variables that can move in the direction in which their rate is negative.
    fn improving<'a>(&'a self, rates: &'a Fractions) -> impl Iterator<Item = usize> + 'a {
        (0..rates.numerators.len()).filter(|&variable| {
            match (
                rates.numerators[variable].cmp(&Integer::ZERO),
                self.basis.places[variable],
            ) {
                (Ordering::Equal, _) => false,
                (Ordering::Less, place) => place != Place::Upper,
                (Ordering::Greater, place) => place != Place::Lower,
            }
        })
    }

    fn choose_improving(&self, rates: &Fractions) -> Option<usize> {
        match self.basis.degenerate {
            true => self.improving(rates).next(),
            false => self
                .improving(rates)
                .max_by_key(|&at| magnitude(&rates.numerators[at])),
        }
    }

    /// Whether moving all the nonbasic variables at once could remove the violation.
    fn can_repair(&self, variable: usize, above: bool, rates: &Fractions) -> bool {
        let mut reach = Rational::ZERO;
        for mover in self.improving(rates) {
            let Some(width) = self.form.ranges[mover].width() else {
                return true;
            };
            reach.add_product(&width, &magnitude(&rates.numerators[mover]).into());
        }
        let reach = reach / Rational::from(rates.denominator.clone());
        let end = self.form.ranges[variable].end(above);
        end.is_none_or(|end| reach >= (self.values.get(variable) - end).abs())
    }

    fn dual_pivot(&mut self, leaving: usize, above: bool, rates: &Fractions, reduced: &Fractions) {
        let cross =
            |a: usize, b: usize| magnitude(&(&reduced.numerators[a] * &rates.numerators[b]));
        let entering = self
            .improving(rates)
            .min_by(|&a, &b| cross(a, b).cmp(&cross(b, a)));
        if let Some(entering) = entering {
            self.basis.places[entering] = Place::Basic;
            self.basis.places[leaving] = if above { Place::Upper } else { Place::Lower };
        }
    }

    /// Moves `entering` until a feasible variable meets a bound, or `target` becomes feasible.
    /// Returns `false` if nothing stops it.
    fn primal_pivot(
        &mut self,
        entering: usize,
        rates: &Fractions,
        target: Option<usize>,
    ) -> Result<bool, Stop> {
        let rising = rates.numerators[entering] < Integer::ZERO;
        let mut column = vec![Integer::ZERO; self.form.height];
        for (row, entry) in &self.form.columns[entering] {
            column[*row] = if rising { -entry } else { entry.clone() };
        }
        let speeds = self.system.solve(&column, false, self.budget)?;
        let mut stop = self.form.ranges[entering]
            .width()
            .map(|width| (width, entering, rising));
        for (position, &variable) in self.basic.iter().enumerate() {
            let speed = &speeds.numerators[position];
            let violated = self.violated_end(variable);
            if speed.is_zero() || (violated.is_some() && target != Some(variable)) {
                continue;
            }
            let upper = violated.unwrap_or(*speed > Integer::ZERO);
            if let Some(end) = self.form.ranges[variable].end(upper) {
                let step = (end - self.values.get(variable)) / speeds.get(position);
                stop = stop.into_iter().chain([(step, variable, upper)]).min();
                self.budget.spend(30 * speeds.work().pow(2))?;
            }
        }
        let Some((step, leaving, upper)) = stop else {
            return Ok(false);
        };
        self.basis.degenerate = step.is_zero();
        self.basis.places[entering] = Place::Basic;
        self.basis.places[leaving] = if upper { Place::Upper } else { Place::Lower };
        Ok(true)
    }

    fn point(&self) -> Result<Vec<Rational>, Stop> {
        let work = self.values.work().pow(2);
        let value = |column| self.budget.spend(work).map(|()| self.values.get(column));
        (0..self.form.width()).map(value).collect()
    }
}

fn magnitude(value: &Integer) -> Integer {
    value * value.signum()
}
