//! Translates between the caller's program and the scaled one, in both directions.
//!
//! A slack is the negated, scaled value of its row, so that its column is a unit vector. Every
//! change makes the next solve begin anew, from the same basis.

use super::super::{Entry, Limits, Place, Row, retain_marked, scaling};
use super::{Basics, Factor, Phase, Snapshot, Tableau, Workspace};

/// A smaller scaled multiplier is taken for rounding noise.
const SMALLEST_MULTIPLIER: f64 = 1e-12;

impl Tableau {
    pub(crate) fn new(width: usize) -> Self {
        let free = vec![(f64::NEG_INFINITY, f64::INFINITY); width];
        Self {
            rows: Vec::new(),
            columns: vec![Vec::new(); width],
            scales: vec![1.0; width],
            cost_scale: 1.0,
            true_costs: vec![0.0; width],
            true_bounds: free.clone(),
            costs: vec![0.0; width],
            bounds: free,
            costs_shifted: false,
            bounds_shifted: false,
            prefer_primal: false,
            places: vec![Place::Zero; width],
            basics: Basics::default(),
            values: vec![0.0; width],
            reduced: vec![0.0; width],
            directions: vec![0.0; width],
            can_move: vec![false; width],
            movable: Default::default(),
            movable_size: 0,
            weights: vec![1.0; width],
            devex: Vec::new(),
            factor: Factor::default(),
            factored: false,
            objective: 0.0,
            infeasible: None,
            limits: Limits::default(),
            phase: Phase::Start,
            rounds: 0,
            first_pivot: 0,
            stalled: 0,
            pivots: 0,
            random: fastrand::Rng::with_seed(0),
            work: Workspace {
                accumulator: vec![0.0; width],
                ..Workspace::default()
            },
        }
    }

    pub(crate) fn height(&self) -> usize {
        self.rows.len()
    }

    /// Sets the columns' scales while there are no rows. Bounds and costs must be set again.
    pub(crate) fn set_scales(&mut self, scales: Vec<f64>) {
        self.scales = scales;
    }

    pub(crate) fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let bounds = (lower / self.scales[column], upper / self.scales[column]);
        (self.true_bounds[column], self.bounds[column]) = (bounds, bounds);
        self.phase = Phase::Start;
    }

    pub(crate) fn set_objective(&mut self, objective: &[Entry]) {
        let scaled = objective
            .iter()
            .map(|&(column, cost)| (column, cost * self.scales[column]));
        self.cost_scale = scaling::cost_scale(scaled.clone().map(|entry| entry.1));
        self.true_costs.fill(0.0);
        scaled.for_each(|(column, cost)| self.true_costs[column] += cost * self.cost_scale);
        (self.phase, self.costs_shifted, self.prefer_primal) = (Phase::Start, true, self.factored);
    }

    pub(crate) fn add_row(&mut self, row: &Row) {
        let scale = scaling::row_scale(row, &self.scales);
        let scaled = |&(column, value): &Entry| (column, value * self.scales[column] * scale);
        let entries: Vec<Entry> = row.entries.iter().map(scaled).collect();
        for &(column, value) in &entries {
            self.columns[column].push((self.rows.len(), value));
        }
        self.rows.push(entries);
        self.scales.push(-scale.recip());
        self.true_bounds
            .push((-row.upper * scale, -row.lower * scale));
        self.true_costs.push(0.0);
        self.places.push(Place::Basic);
        self.weights.push(1.0);
        self.resize();
    }

    pub(crate) fn retain_rows(&mut self, kept: &[bool]) {
        self.remember_weights();
        retain_marked(&mut self.rows, kept);
        let marks = [&vec![true; self.columns.len()], kept].concat();
        retain_marked(&mut self.scales, &marks);
        retain_marked(&mut self.true_bounds, &marks);
        retain_marked(&mut self.true_costs, &marks);
        retain_marked(&mut self.places, &marks);
        retain_marked(&mut self.weights, &marks);
        self.columns.iter_mut().for_each(Vec::clear);
        for (row, entries) in self.rows.iter().enumerate() {
            entries
                .iter()
                .for_each(|&(column, value)| self.columns[column].push((row, value)));
        }
        self.resize();
    }

    /// Fits the derived vectors to a changed number of rows.
    fn resize(&mut self) {
        let variables = self.places.len();
        self.can_move.resize(variables, false);
        self.bounds.resize(variables, (0.0, 0.0));
        for vector in [&mut self.values, &mut self.reduced, &mut self.directions] {
            vector.resize(variables, 0.0);
        }
        self.work.inverse_row.resize(self.rows.len(), 0.0);
        (self.costs_shifted, self.bounds_shifted) = (true, true);
        (self.phase, self.factored, self.infeasible) = (Phase::Start, false, None);
    }

    pub(crate) fn places(&self) -> &[Place] {
        &self.places
    }

    pub(crate) fn set_places(&mut self, places: &[Place]) {
        for (variable, place) in self.places.iter_mut().enumerate() {
            let new = places.get(variable).copied().unwrap_or(Place::Basic);
            if (new == Place::Basic) != (*place == Place::Basic) {
                self.factored = false;
            }
            *place = new;
        }
        self.phase = Phase::Start;
    }

    pub(crate) fn basic_variables(&self) -> &[usize] {
        &self.basics.variables
    }

    pub(crate) fn read_values(&self, values: &mut [f64]) {
        for ((value, scaled), scale) in values.iter_mut().zip(&self.values).zip(&self.scales) {
            *value = scaled * scale;
        }
        for (&variable, scaled) in self.basics.variables.iter().zip(&self.basics.values) {
            if let Some(value) = values.get_mut(variable) {
                *value = scaled * self.scales[variable];
            }
        }
    }

    /// Turns multipliers of the scaled rows into those of the caller's, times `factor`.
    fn unscale(&self, multipliers: &[f64], factor: f64) -> Vec<f64> {
        let scales = &self.scales[self.columns.len()..];
        let unscale = |(&value, scale): (&f64, &f64)| {
            if value.abs() < SMALLEST_MULTIPLIER {
                0.0
            } else {
                -value * factor / scale
            }
        };
        multipliers.iter().zip(scales).map(unscale).collect()
    }

    pub(crate) fn duals(&self) -> Vec<f64> {
        let mut duals = vec![0.0; self.rows.len()];
        if self.factored && self.costs.len() == self.places.len() {
            self.solve_duals(&self.costs, &mut duals);
        }
        self.unscale(&duals, self.cost_scale.recip())
    }

    pub(crate) fn farkas_ray(&self) -> Vec<f64> {
        self.unscale(
            &self.work.inverse_row,
            self.infeasible.map_or(0.0, |(_, sign)| sign),
        )
    }

    pub(crate) fn infeasible_variable(&self) -> Option<usize> {
        self.infeasible
            .map(|(position, _)| self.basics.variables[position])
    }

    pub(crate) fn inverse_row(&mut self, position: usize) -> Vec<Entry> {
        self.factor
            .solve_leaving(position, &mut self.work.inverse_row);
        let scale = self.scales[self.basics.variables[position]];
        let multipliers = self.unscale(&self.work.inverse_row, scale);
        multipliers
            .into_iter()
            .enumerate()
            .filter(|entry| entry.1 != 0.0)
            .collect()
    }

    pub(crate) fn save(&self, snapshot: &mut Snapshot) {
        snapshot.places.clone_from(&self.places);
        snapshot.basic.clone_from(&self.basics.variables);
        snapshot.weights.clone_from(&self.basics.weights);
        snapshot.factor.copy_from(&self.factor);
        snapshot.factored = self.factored;
    }

    pub(crate) fn restore(&mut self, snapshot: &Snapshot) {
        self.places.clone_from(&snapshot.places);
        self.basics.variables.clone_from(&snapshot.basic);
        self.basics.weights.clone_from(&snapshot.weights);
        self.factor.copy_from(&snapshot.factor);
        (self.phase, self.factored, self.infeasible) = (Phase::Start, snapshot.factored, None);
    }
}
