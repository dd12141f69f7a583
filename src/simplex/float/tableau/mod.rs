//! The scaled program `A x + s = 0` with its basis: what the primal and the dual method share.
//!
//! Neither method has a first phase. The dual method starts after the costs were shifted to make
//! the basis dual feasible, and ends at a feasible point. The primal method then works on the true
//! costs. Whatever either perturbs is restored, and they alternate until nothing is left to do.

mod dual;
mod model;
mod pivot;
mod primal;
mod ratio;

use super::factor::{Factor, dot, subtract_multiple};
use super::sieve::Sieve;
use super::{Entry, Limits, Place, Status};
use crate::budget::{Budget, Stop};

/// Alternations of the two methods before rounding errors are held to prevent progress.
const MOST_ROUNDS: u32 = 12;
/// Pivots for each variable before a solve is held to be cycling.
const PIVOTS_PER_VARIABLE: u64 = 40;

/// Where an interrupted solve continues.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Start,
    Dual,
    Primal,
}

/// A basis and its factorisation, set aside.
#[derive(Default)]
pub(crate) struct Snapshot {
    places: Vec<Place>,
    basic: Vec<usize>,
    weights: Vec<f64>,
    factor: Factor,
    factored: bool,
}

/// Scratch vectors of one pivot.
#[derive(Default)]
struct Workspace {
    /// The leaving row of `B⁻¹`, dense and packed.
    inverse_row: Vec<f64>,
    packed_row: Sieve<Entry>,
    /// The tableau's row, over the nonbasic variables that can move.
    pivot_row: Sieve<Entry>,
    /// The tableau's entering column.
    column: Vec<f64>,
    /// All zero between uses; one place for each column.
    accumulator: Vec<f64>,
    candidates: Sieve<ratio::Candidate>,
    flips: Vec<usize>,
}

/// The basic variables' values and bounds, by position.
#[derive(Default)]
struct Basics {
    variables: Vec<usize>,
    values: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The squared norm of each row of `B⁻¹`, or an estimate.
    weights: Vec<f64>,
}

pub(super) struct Tableau {
    rows: Vec<Vec<Entry>>,
    columns: Vec<Vec<Entry>>,
    /// A variable's true value over its scaled one; negative for slacks.
    scales: Vec<f64>,
    cost_scale: f64,
    true_costs: Vec<f64>,
    true_bounds: Vec<(f64, f64)>,
    /// The costs and bounds in use, which may be shifted.
    costs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    costs_shifted: bool,
    bounds_shifted: bool,
    /// Whether the last feasible point may still be feasible, so that flipping bounds is a loss.
    prefer_primal: bool,

    places: Vec<Place>,
    basics: Basics,
    /// The nonbasic variables' values, and zero for the basic ones.
    values: Vec<f64>,
    /// Reduced costs, and the sign of the only possible move (else zero), of unfixed variables.
    reduced: Vec<f64>,
    directions: Vec<f64>,
    /// Marks the nonbasic variables that are not fixed.
    can_move: Vec<bool>,
    /// The columns that are not fixed, and their number of entries.
    movable: Sieve<usize>,
    movable_size: usize,
    /// The weight that each variable last had, by which weights outlive a change of positions.
    weights: Vec<f64>,
    /// For each nonbasic variable, Harris's estimate of its edge's squared length.
    devex: Vec<f64>,
    factor: Factor,
    factored: bool,
    objective: f64,
    /// The position that proved infeasibility, and the sign of its violation.
    infeasible: Option<(usize, f64)>,

    limits: Limits,
    phase: Phase,
    rounds: u32,
    first_pivot: u64,
    /// Consecutive pivots that made no progress.
    stalled: u32,
    pub(super) pivots: u64,
    random: fastrand::Rng,
    work: Workspace,
}

impl Tableau {
    pub(super) fn solve(&mut self, limits: Limits, budget: &Budget) -> Result<Status, Stop> {
        self.limits = limits;
        if self.phase == Phase::Start {
            (self.rounds, self.first_pivot, self.infeasible) = (0, self.pivots, None);
        }
        let status = loop {
            let status = match self.phase {
                Phase::Start => self.start(budget)?,
                Phase::Dual => self.dual_step(budget)?,
                Phase::Primal => self.primal_step(budget)?,
            };
            if let Some(status) = status {
                break status;
            }
        };
        self.phase = Phase::Start;
        Ok(status)
    }

    /// Drops all shifts, and chooses the method to go on with.
    fn start(&mut self, budget: &Budget) -> Result<Option<Status>, Stop> {
        if !self.factored || self.factor.is_worn() {
            self.factorize(budget)?;
        }
        if std::mem::take(&mut self.costs_shifted) {
            self.costs.clone_from(&self.true_costs);
        }
        if std::mem::take(&mut self.bounds_shifted) {
            self.bounds.clone_from(&self.true_bounds);
        }
        self.find_movable();
        self.compute_reduced_costs();
        let keep_point = std::mem::take(&mut self.prefer_primal);
        let mut dual_feasible = self.place_nonbasics(!keep_point);
        self.compute_values();
        let feasible = self.is_feasible();
        if feasible && dual_feasible {
            return Ok(Some(Status::Optimal));
        }
        if !feasible && !dual_feasible && keep_point {
            dual_feasible = self.place_nonbasics(true);
            self.compute_values();
        }
        (self.rounds, self.stalled) = (self.rounds + 1, 0);
        if self.rounds > MOST_ROUNDS {
            return Ok(Some(Status::Unfinished));
        }
        if feasible {
            self.devex.clear();
            self.devex.resize(self.places.len(), 1.0);
            self.phase = Phase::Primal;
        } else {
            if !dual_feasible {
                self.shift_costs();
            }
            self.phase = Phase::Dual;
        }
        budget.spend(self.pass_work())?;
        Ok(None)
    }

    /// Ends a method that has nothing left to do: for good, unless something was shifted.
    fn finish(&mut self) -> Option<Status> {
        if self.costs_shifted || self.bounds_shifted {
            (self.phase, self.prefer_primal) = (Phase::Start, !self.bounds_shifted);
            return None;
        }
        Some(Status::Optimal)
    }

    fn out_of_pivots(&self) -> bool {
        let most = PIVOTS_PER_VARIABLE * (self.places.len() as u64 + 10);
        self.pivots - self.first_pivot >= self.limits.pivots.min(most)
    }

    /// The work of one pass over the matrix and the factors.
    fn pass_work(&self) -> u64 {
        (20 + self.places.len() / 3 + self.movable_size / 8 + self.factor.size() / 4) as u64
    }

    /// Factorises the basis, after making it regular if it is not.
    fn factorize(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.remember_weights();
        self.factored = false;
        let width = self.columns.len();
        let basic: Vec<usize> = (0..width)
            .filter(|&at| self.places[at] == Place::Basic)
            .collect();
        let columns: Vec<&[Entry]> = basic.iter().map(|&at| &self.columns[at][..]).collect();
        let slack: Vec<bool> = self.places[width..]
            .iter()
            .map(|&at| at == Place::Basic)
            .collect();
        let owners = self.factor.rebuild(&columns, &slack, &budget.uncapped())?;
        basic
            .iter()
            .for_each(|&column| self.places[column] = Place::Lower);

        for (row, owner) in owners.into_iter().enumerate() {
            let variable = owner.map_or(width + row, |index| basic[index]);
            self.places[variable] = Place::Basic;
            self.basics.variables.push(variable);
            self.basics.weights.push(self.weights[variable]);
        }
        self.factored = true;
        Ok(())
    }

    /// Empties the positions, and files their weights under the variables.
    fn remember_weights(&mut self) {
        for (variable, weight) in self
            .basics
            .variables
            .drain(..)
            .zip(self.basics.weights.drain(..))
        {
            self.weights[variable] = weight;
        }
    }

    /// Factorises anew in mid-solve, and recomputes all that the pivots have updated.
    fn refresh(&mut self, budget: &Budget) -> Result<(), Stop> {
        let phase = std::mem::take(&mut self.phase);
        self.factorize(budget)?;
        self.phase = phase;
        self.compute_reduced_costs();
        if !self.place_nonbasics(phase == Phase::Dual) && phase == Phase::Dual {
            self.shift_costs();
        }
        self.compute_values();
        Ok(())
    }

    fn find_movable(&mut self) {
        let bounds = &self.bounds;
        self.movable
            .fill((0..self.columns.len()).map(|at| (at, bounds[at].0 < bounds[at].1)));
        self.movable_size = self.movable.iter().map(|&at| self.columns[at].len()).sum();
    }

    /// Sets `vector` to the scaled duals of the given costs.
    fn solve_duals(&self, costs: &[f64], vector: &mut Vec<f64>) {
        vector.clear();
        vector.extend(
            self.basics
                .variables
                .iter()
                .map(|&variable| costs[variable]),
        );
        self.factor.solve_transposed(vector);
    }

    fn compute_reduced_costs(&mut self) {
        let mut duals = std::mem::take(&mut self.work.column);
        self.solve_duals(&self.costs, &mut duals);
        for &column in self.movable.iter() {
            self.reduced[column] = self.costs[column] - dot(&self.columns[column], &duals);
        }
        for (slack, dual) in (self.columns.len()..).zip(&duals) {
            self.reduced[slack] = self.costs[slack] - dual;
        }
        self.basics
            .variables
            .iter()
            .for_each(|&variable| self.reduced[variable] = 0.0);
        self.work.column = duals;
    }

    /// Puts each nonbasic variable at a bound: if `flip`, the one that its reduced cost asks for.
    /// Returns whether the basis is then dual feasible.
    fn place_nonbasics(&mut self, flip: bool) -> bool {
        let mut dual_feasible = true;
        for variable in 0..self.places.len() {
            let (lower, upper) = self.bounds[variable];
            let reduced = self.reduced[variable];
            let place = match self.places[variable] {
                Place::Basic => Place::Basic,
                _ if lower == upper => Place::Lower,
                _ if lower == f64::NEG_INFINITY && upper == f64::INFINITY => Place::Zero,
                _ if upper == f64::INFINITY => Place::Lower,
                _ if lower == f64::NEG_INFINITY => Place::Upper,
                _ if flip && reduced > self.limits.tolerance => Place::Lower,
                _ if flip && reduced < -self.limits.tolerance => Place::Upper,
                Place::Zero => Place::Lower,
                place => place,
            };
            self.set_place(variable, place);
            dual_feasible &= self.dual_violation(variable) <= self.limits.tolerance;
        }
        dual_feasible
    }

    #[inline]
    fn set_place(&mut self, variable: usize, place: Place) {
        let (lower, upper) = self.bounds[variable];
        self.places[variable] = place;
        self.can_move[variable] = place != Place::Basic && lower < upper;
        (self.values[variable], self.directions[variable]) = match place {
            Place::Basic | Place::Zero => (0.0, 0.0),
            _ if lower == upper => (lower, 0.0),
            Place::Lower => (lower, 1.0),
            Place::Upper => (upper, -1.0),
        };
    }

    /// How fast the objective falls when a nonbasic variable moves, if that is positive.
    #[inline]
    fn dual_violation(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Zero => self.reduced[variable].abs(),
            _ => -self.directions[variable] * self.reduced[variable],
        }
    }

    fn compute_values(&mut self) {
        let Basics {
            variables,
            values,
            lower,
            upper,
            ..
        } = &mut self.basics;
        values.clear();
        values.extend(self.values[self.columns.len()..].iter().map(|value| -value));
        for (column, &value) in self.columns.iter().zip(&self.values) {
            if value != 0.0 {
                subtract_multiple(values, value, column);
            }
        }
        self.factor.solve(values);
        lower.clear();
        lower.extend(variables.iter().map(|&variable| self.bounds[variable].0));
        upper.clear();
        upper.extend(variables.iter().map(|&variable| self.bounds[variable].1));
        let basic = variables
            .iter()
            .zip(values)
            .map(|(&at, value)| self.costs[at] * *value);
        let nonbasic = self
            .costs
            .iter()
            .zip(&self.values)
            .map(|(cost, value)| cost * value);
        self.objective = basic.chain(nonbasic).sum();
    }

    /// How far each basic variable lies outside its bounds; negative if inside.
    fn violations(&self) -> impl Iterator<Item = f64> {
        let Basics {
            values,
            lower,
            upper,
            ..
        } = &self.basics;
        values
            .iter()
            .zip(lower.iter().zip(upper))
            .map(|(value, (lower, upper))| {
                let (below, above) = (lower - value, value - upper);
                if below > above { below } else { above }
            })
    }

    fn is_feasible(&self) -> bool {
        self.violations()
            .all(|violation| violation <= self.limits.tolerance)
    }
}
