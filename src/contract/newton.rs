//! Preconditioned interval Newton on a square subsystem: as many equations as chosen variables.
//!
//! With `J` the Jacobian over the box, `m` its centre and `Y` any matrix, every zero `x` satisfies
//! `Y f(m) + Y J (x - m) = 0`. A Gauss-Seidel sweep over that contracts the box (Hansen and
//! Sengupta, 1981); Krawczyk's operator (1969) proves that it holds exactly one zero. The other
//! variables are parameters: what is proved holds for each of their values.

use super::{Contraction, Contractor, Jacobian, Matrix, Store, System};
use crate::interval::Interval;

/// The most equations for which a dense inverse is computed.
const MAX_EQUATIONS: usize = 2000;
/// Entries of the preconditioner below this share of their row's largest are dropped, which keeps
/// banded systems cheap. Any preconditioner is sound.
const NEGLIGIBLE: f64 = 1e-18;
/// Attempts at a box that Krawczyk's operator maps into itself.
const INFLATIONS: usize = 6;

#[derive(Clone, Debug)]
pub struct Newton {
    equations: Vec<usize>,
    variables: Vec<usize>,
    /// For each variable of the system, its position among `variables`.
    positions: Vec<Option<usize>>,
    jacobian: Jacobian,
    /// `[I | Y]`, where `Y` is about the inverse of the middle of the Jacobian.
    inverse: Matrix,
    /// The box on which the Jacobian was taken, and that box with its variables at their centres.
    domains: Vec<Interval>,
    centre: Vec<Interval>,
    residuals: Vec<Interval>,
    /// One row of `Y J`.
    row: Vec<Interval>,
    scratch: Store,
}

impl Newton {
    /// None if the subsystem is empty, too large or not square.
    pub fn new(system: &System, equations: Vec<usize>, variables: Vec<usize>) -> Option<Self> {
        if equations.len() != variables.len() || !(1..=MAX_EQUATIONS).contains(&equations.len()) {
            return None;
        }
        let mut positions = vec![None; system.dimension()];
        variables
            .iter()
            .enumerate()
            .for_each(|(position, &v)| positions[v] = Some(position));
        Some(Self {
            residuals: vec![Interval::ZERO; equations.len()],
            row: vec![Interval::ZERO; equations.len()],
            equations,
            variables,
            positions,
            jacobian: Jacobian::new(system),
            inverse: Matrix::default(),
            domains: Vec::new(),
            centre: Vec::new(),
            scratch: Store::new(system),
        })
    }

    /// The subsystem of all equations in all real variables.
    pub fn for_all_equations(system: &System) -> Option<Self> {
        let equations = system.equations().collect();
        let reals = (0..system.dimension())
            .filter(|&v| !system.integral[v])
            .collect();
        Self::new(system, equations, reals)
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.scratch.work) + self.inverse.take_work()
    }

    /// Takes the Jacobian on a box and the residuals at its centre. False if they are of no use.
    fn linearize(&mut self, system: &System, domains: &[Interval]) -> bool {
        if !self.variables.iter().all(|&v| domains[v].is_bounded()) {
            return false;
        }
        domains.clone_into(&mut self.domains);
        domains.clone_into(&mut self.centre);
        self.scratch.evaluate(system, domains.iter().copied());
        if !self
            .equations
            .iter()
            .all(|&c| self.scratch.is_continuous(system, c))
        {
            return false;
        }
        self.jacobian
            .compute(system, &mut self.scratch, self.equations.iter().copied());
        self.variables
            .iter()
            .for_each(|&v| self.centre[v] = Interval::point(domains[v].midpoint()));
        self.scratch.evaluate(system, self.centre.iter().copied());
        for (residual, &condition) in self.residuals.iter_mut().zip(&self.equations) {
            *residual = self.scratch.value(system, condition) - system.limits[condition].bound;
        }
        self.residuals.iter().all(|residual| residual.is_bounded())
    }

    fn precondition(&mut self, system: &System) -> bool {
        let size = self.equations.len();
        self.inverse.reset(size, 2 * size);
        for (row, &condition) in self.equations.iter().enumerate() {
            let entries = self.jacobian.row(system, condition);
            let entries = entries.filter_map(|(v, slope)| Some((self.positions[v]?, slope)));
            let scale = 1.0
                / entries
                    .clone()
                    .fold(0.0, |largest, (_, slope)| slope.magnitude().max(largest));
            if !scale.is_normal() {
                return false;
            }
            entries
                .for_each(|(column, slope)| self.inverse[(row, column)] = slope.midpoint() * scale);
            self.inverse[(row, size + row)] = scale;
        }
        self.inverse.solve()
    }

    /// The entries of a row of `Y` that count, with their positions.
    fn weights(
        inverse: &Matrix,
        size: usize,
        position: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let weights = &inverse.row(position)[size..2 * size];
        let floor = NEGLIGIBLE
            * weights
                .iter()
                .fold(0.0, |largest, weight| weight.abs().max(largest));
        // In a small system the rows may be scaled so unevenly that every entry matters.
        let floor = if size > 200 { floor } else { 0.0 };
        weights
            .iter()
            .copied()
            .enumerate()
            .filter(move |(_, weight)| weight.abs() > floor)
    }

    /// Puts a row of `Y J` into `self.row`, and gives that row of `Y f(m)`.
    fn multiply_row(&mut self, system: &System, position: usize) -> Interval {
        let mut residual = Interval::ZERO;
        self.row.fill(Interval::ZERO);
        for (equation, weight) in Self::weights(&self.inverse, self.row.len(), position) {
            residual += self.residuals[equation] * weight;
            let condition = self.equations[equation];
            self.scratch.work += 1 + system.variables(condition).len() as u64 / 4;
            for (variable, slope) in self.jacobian.row(system, condition) {
                if let Some(column) = self.positions[variable] {
                    self.row[column] += slope * weight;
                }
            }
        }
        self.scratch.work += self.row.len() as u64 / 2;
        residual
    }

    /// `start` plus the product of `self.row` with the box less its centre.
    fn apply_row(&self, start: Interval) -> Interval {
        let entries = self.row.iter().zip(&self.variables);
        entries.fold(start, |sum, (&entry, &v)| {
            sum + entry * (self.domains[v] - self.centre[v])
        })
    }

    /// Puts Krawczyk's image of the linearised box into `image`, and tells whether it is interior.
    /// Every zero in the box lies in the image; if that is interior, there is exactly one.
    fn krawczyk(&mut self, system: &System, image: &mut [Interval]) -> bool {
        let mut interior = true;
        for position in 0..self.variables.len() {
            let residual = self.multiply_row(system, position);
            self.row[position] = self.row[position] - 1.0;
            let variable = self.variables[position];
            image[variable] = self.centre[variable] - self.apply_row(residual);
            interior &= image[variable].is_interior_to(self.domains[variable]);
        }
        interior
    }

    /// Whether the box is proved to hold exactly one zero.
    pub fn isolates(&mut self, system: &System, domains: &[Interval]) -> bool {
        self.linearize(system, domains)
            && self.precondition(system)
            && self.krawczyk(system, &mut domains.to_vec())
    }

    /// Moves the centres of the box's variables to an approximate zero, by plain Newton steps.
    /// False unless they converge.
    pub fn polish(&mut self, system: &System, domains: &mut [Interval]) -> bool {
        let (size, mut previous) = (self.variables.len(), f64::INFINITY);
        self.variables
            .iter()
            .for_each(|&v| domains[v] = Interval::point(domains[v].midpoint()));
        for _ in 0..12 {
            if !(self.linearize(system, domains) && self.precondition(system)) {
                return false;
            }
            let (mut largest, mut settled) = (0.0f64, true);
            for (position, &variable) in self.variables.iter().enumerate() {
                let weights = Self::weights(&self.inverse, size, position);
                let step = weights.fold(Interval::ZERO, |sum, (k, weight)| {
                    sum + self.residuals[k] * weight
                });
                let moved = domains[variable].lo - step.midpoint();
                if !(step.is_bounded() && moved.is_finite()) {
                    return false;
                }
                settled &= step.mignitude() <= 1e-11 * moved.abs() + 1e-30;
                largest = largest.max(step.magnitude());
                domains[variable] = Interval::point(moved);
            }
            if settled || largest > previous {
                return settled || largest < 1e-11;
            }
            previous = largest;
        }
        false
    }

    /// Replaces a polished point by a tight box that is proved to hold exactly one zero, by
    /// epsilon-inflation (Rump, 1998). False if none is found.
    pub fn enclose(&mut self, system: &System, domains: &mut [Interval]) -> bool {
        let point = domains.to_vec();
        for _ in 0..INFLATIONS {
            for &v in &self.variables {
                let reach = (domains[v] - point[v]).magnitude();
                let radius = 2.0 * reach + 4.0 * f64::EPSILON * point[v].magnitude() + 1e-100;
                domains[v] = point[v] + Interval::symmetric(radius);
            }
            if !self.linearize(system, domains) {
                return false;
            }
            if self.krawczyk(system, domains) {
                return true;
            }
        }
        false
    }

    /// Solves each row of the preconditioned system for its variable.
    fn sweep(&mut self, system: &System, store: &mut Store) -> Contraction {
        if !(self.linearize(system, store.domains()) && self.precondition(system)) {
            return Ok(());
        }
        for position in 0..self.variables.len() {
            let residual = self.multiply_row(system, position);
            let diagonal = std::mem::replace(&mut self.row[position], Interval::ZERO);
            let variable = self.variables[position];
            let (range, centre) = (self.domains[variable], self.centre[variable]);
            let offset = (range - centre).narrow_factor(diagonal, -self.apply_row(residual));
            let narrowed = if offset.is_empty() {
                offset
            } else {
                centre + offset
            };
            if !range.is_within(narrowed) {
                self.equations
                    .iter()
                    .for_each(|&condition| store.used[condition] = true);
                store.narrow_variable(system, variable, narrowed)?;
                self.domains[variable] = store.domains()[variable];
            }
        }
        Ok(())
    }
}

impl Contractor for Newton {
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        let result = self.sweep(system, store);
        store.work += self.take_work();
        result
    }
}
