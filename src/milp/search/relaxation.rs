//! Solves the relaxation of the current domain, and turns its results into proofs and solutions.

use super::Search;
use crate::budget::{Budget, Stop};
use crate::milp::domain::Change;
use crate::milp::exact::{ExactLp, Proved};
use crate::milp::model::is_fractional;
use crate::milp::program::Solution;
use crate::number::Rational;
use crate::simplex::float::{Limits, Status, Sum, dot};

/// Objective values that differ by less than this share are alike to the simplex.
const TIE: f64 = 1e-9;
/// Beyond this, not every integer is a floating-point number.
pub(super) const LARGEST_INTEGER: f64 = 4e15;

/// What is known of the current domain after its relaxation was solved without tolerances.
pub(super) enum Exactly {
    /// It holds no solution cheaper than the best known, which may be a new one.
    Closed,
    /// This bound splits it.
    Split(Change),
    Unbounded,
    TooLarge,
}

impl Search {
    /// Passes the integers' bounds to the simplex. Derived real bounds would only slow it.
    pub(super) fn load_bounds(&mut self) {
        for &column in &self.model.integers {
            self.lp
                .set_bounds(column, self.domain.lower[column], self.domain.upper[column]);
        }
    }

    pub(super) fn relax(&mut self, pivots: u64, budget: &Budget) -> Result<Status, Stop> {
        self.load_bounds();
        let cutoff = self.limit + 1e-6 + 10.0 * TIE * self.limit.abs();
        budget
            .spend(self.domain.take_work() + (self.model.width() + self.lp.rows().len()) as u64)?;
        self.lp.solve(
            Limits {
                pivots,
                cutoff,
                ..Limits::default()
            },
            budget,
        )
    }

    /// A proved lower bound on the objective over the domain, from the last solve.
    pub(super) fn prove_bound(&mut self, status: Status, budget: &Budget) -> Result<f64, Stop> {
        self.proof.clear();
        let multipliers = if status == Status::Infeasible {
            self.lp.farkas_ray()
        } else {
            self.proof.add_multiple(1.0, &self.model.objective, 0.0);
            self.lp.duals()
        };
        self.proof.subtract_rows(self.lp.rows(), &multipliers);
        let used = self
            .lp
            .rows()
            .iter()
            .zip(&multipliers)
            .filter(|row| *row.1 != 0.0);
        let visits = used.map(|row| row.0.entries.len()).sum::<usize>() / 4 + multipliers.len();
        budget.spend((visits + self.proof.terms().len()) as u64)?;
        let least = self.proof.minimum(&self.domain.lower, &self.domain.upper);
        Ok(match status {
            Status::Infeasible if least > 0.0 => f64::INFINITY,
            Status::Infeasible => f64::NEG_INFINITY,
            _ => least,
        })
    }

    /// Whether a proved bound shows that the domain holds no cheaper solution.
    pub(super) fn closes(&self, bound: f64) -> bool {
        bound > self.limit || bound == f64::INFINITY
    }

    /// Whether an unproved objective value leaves no room for a cheaper solution.
    pub(super) fn reaches_limit(&self, objective: f64) -> bool {
        let margin = TIE * (1.0 + objective.abs());
        if self.integral_objective {
            objective > self.limit + 1e-6
        } else {
            objective > self.limit - margin
        }
    }

    /// The bounds that follow from the reduced costs in `self.proof`, whose minimum is `bound`.
    pub(super) fn reduced_cost_bounds(&self, bound: f64) -> Vec<Change> {
        let slack = (self.limit - bound).next_up();
        if !slack.is_finite() {
            return Vec::new();
        }
        let deduce = |(column, cost): (usize, Sum)| {
            let (lower, upper) = (self.domain.lower[column], self.domain.upper[column]);
            let (rate, end) = match cost.value > 0.0 {
                true => (cost.lower().max(0.0), lower),
                false => (cost.upper().min(0.0), upper),
            };
            let binds = rate.abs() * (upper - lower) > slack && self.model.integral[column];
            binds.then(|| self.domain.deduce(column, rate, end, slack))?
        };
        self.proof.terms().filter_map(deduce).collect()
    }

    /// The integers that are fractional in the last solve, with their values.
    pub(super) fn fractional(&self) -> Vec<(usize, f64)> {
        let values = self
            .model
            .integers
            .iter()
            .map(|&column| (column, self.lp.values()[column]));
        values
            .filter(|&(column, value)| self.is_between(column, value))
            .collect()
    }

    /// Whether rounding `value` either way gives a smaller domain.
    fn is_between(&self, column: usize, value: f64) -> bool {
        self.domain.lower[column] < value
            && value < self.domain.upper[column]
            && is_fractional(value)
    }

    /// Rounds the integers of a point and completes it exactly. Returns whether it is a new best.
    pub(super) fn submit(&mut self, values: &[f64], budget: &Budget) -> Result<bool, Stop> {
        let rounded = |column: usize| values[column].round_ties_even();
        budget.spend(self.program.size() as u64)?;
        if self.model.integers.len() == self.model.width() {
            let exact = (0..values.len()).map(|column| Rational::from_f64(rounded(column)));
            let solution = exact
                .collect::<Option<_>>()
                .and_then(|exact| self.program.check(exact));
            return Ok(solution.is_some_and(|solution| self.record(solution)));
        }
        let fits =
            |&at: &usize| (self.model.lower[at]..=self.model.upper[at]).contains(&rounded(at));
        if !self
            .model
            .integers
            .iter()
            .all(|at| fits(at) && values[*at].abs() < LARGEST_INTEGER)
        {
            return Ok(false);
        }
        let mut exact = self.take_exact(|_, column| (rounded(column), rounded(column)));
        let status = exact.simplex.solve(Limits::default(), budget)?;
        let promising = status == Status::Unbounded
            || (status == Status::Optimal && !self.reaches_limit(exact.simplex.objective_value()));
        let result = match promising.then(|| exact.solve(&budget.slice(self.step_allowance()))) {
            None | Some(Err(Stop::Work)) => Proved::Infeasible,
            Some(result) => result?,
        };
        self.exact = Some(exact);
        Ok(match result {
            Proved::Optimal(values) | Proved::Unbounded(values) => self.record(Solution {
                cost: self.program.cost(&values),
                values,
            }),
            Proved::Infeasible => false,
        })
    }

    /// The relaxation without cuts, at the current basis and with the given integer bounds.
    fn take_exact(&mut self, bounds: impl Fn(&Self, usize) -> (f64, f64)) -> ExactLp {
        let mut exact = self
            .exact
            .take()
            .unwrap_or_else(|| ExactLp::new(&self.program));
        for &column in &self.model.integers {
            let (lower, upper) = bounds(self, column);
            exact.set_bounds(column, lower, upper);
        }
        exact.simplex.set_basis(self.lp.basis());
        exact
    }

    /// Settles a domain that floating point cannot: a tie with the best solution, say.
    pub(super) fn decide_exactly(&mut self, budget: &Budget) -> Result<Exactly, Stop> {
        let mut exact = self.take_exact(|this, at| (this.domain.lower[at], this.domain.upper[at]));
        let status = exact.simplex.solve(Limits::default(), budget)?;
        let values = exact.simplex.values();
        let open =
            status == Status::Optimal && !self.reaches_limit(dot(&self.model.objective, values));
        let candidates = self
            .model
            .integers
            .iter()
            .map(|&column| (column, values[column]));
        let candidates =
            candidates.filter(|&(column, value)| open && self.is_between(column, value));
        let verdict = match self.most_promising(candidates) {
            Some((column, value)) => Exactly::Split(Change::rounding(column, value, false)),
            None => {
                budget.count("milp.exact_nodes", 1);
                self.judge(exact.solve(&budget.slice(self.step_allowance()))?)
            }
        };
        self.exact = Some(exact);
        Ok(verdict)
    }

    fn judge(&mut self, result: Proved<Vec<Rational>>) -> Exactly {
        let values = match result {
            Proved::Infeasible => return Exactly::Closed,
            Proved::Unbounded(_) => return Exactly::Unbounded,
            Proved::Optimal(values) => values,
        };
        let cost = self.program.cost(&values);
        let mut least = (&cost - &self.program.offset) / &self.unit;
        if self.integral_objective {
            least = least.ceil();
        }
        if !self.improves(&(least * &self.unit + &self.program.offset)) {
            return Exactly::Closed;
        }
        let fractional = self
            .model
            .integers
            .iter()
            .filter(|&&column| !values[column].is_integer());
        let distance = |&&column: &&usize| (&values[column] - values[column].round()).abs();
        let Some(&column) = fractional.max_by_key(distance) else {
            self.record(Solution { values, cost });
            return Exactly::Closed;
        };
        match values[column].floor().to_f64() {
            value if value.abs() < LARGEST_INTEGER => Exactly::Split(Change {
                column,
                upper: true,
                value,
            }),
            _ => Exactly::TooLarge,
        }
    }
}
