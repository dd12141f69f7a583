//! The dual simplex method on an explicit tableau, for small dense programs with bounded columns.
//!
//! With every variable bounded, any basis is dual feasible once each nonbasic variable stands at
//! the bound that its reduced cost prefers. So one method serves after any change of objective,
//! bounds or rows, and its long steps move many variables across their ranges in one pivot. Rows
//! are expected to be scaled to about one. Nothing here is rigorous.

use super::{Entry, Limits, Row, Status};
use crate::budget::{Budget, Stop};
use crate::interval::cpu::vectorized;
use crate::interval::lanes::{self, Block, LANES};

/// The size of the costs added to break ties, which would make the method stall.
const PERTURBATION: f64 = 1e-11;
/// The smallest entry that may be a pivot.
const SMALLEST_PIVOT: f64 = 1e-10;

/// Where a variable stands: in a row of the tableau, or in one of its columns.
#[derive(Clone, Copy)]
enum Position {
    Basic(usize),
    Nonbasic(usize),
}

/// A nonbasic variable that could help the leaving one back to its bound.
#[derive(Clone, Copy, Default)]
struct Candidate {
    /// The dual step at which its reduced cost changes sign.
    ratio: f64,
    /// How far it moves the leaving variable by crossing its whole range.
    gain: f64,
    column: usize,
}

/// The variables are the columns, and then the value of each row.
pub(super) struct Dense {
    stride: usize,
    /// Each basic variable as a combination of the nonbasic ones.
    tableau: Vec<Block>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    positions: Vec<Position>,
    bounds: Vec<[f64; 2]>,
    /// For each nonbasic variable: its reduced cost, its bounds and the one at which it stands.
    costs: Vec<Block>,
    lower: Vec<Block>,
    upper: Vec<Block>,
    values: Vec<Block>,
    basic_values: Vec<f64>,
    pivot_row: Vec<Block>,
    candidates: Vec<Candidate>,
    /// The row that could not reach its bounds, and 1 if it stayed too low, -1 if too high.
    infeasible: (usize, f64),
}

impl Dense {
    pub fn new(columns: usize) -> Self {
        let zeros = vec![[0.0; LANES]; lanes::blocks(columns).max(1)];
        Dense {
            stride: zeros.len(),
            tableau: Vec::with_capacity(16 * zeros.len()),
            basic: Vec::with_capacity(16),
            nonbasic: (0..columns).collect(),
            positions: (0..columns).map(Position::Nonbasic).collect(),
            bounds: vec![[0.0; 2]; columns],
            costs: zeros.clone(),
            lower: zeros.clone(),
            upper: zeros.clone(),
            values: zeros.clone(),
            basic_values: Vec::with_capacity(16),
            pivot_row: zeros,
            candidates: vec![Candidate::default(); columns + 1],
            infeasible: (0, 0.0),
        }
    }

    pub fn height(&self) -> usize {
        self.basic.len()
    }

    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        self.bounds[variable] = [lower, upper];
        if let Position::Nonbasic(column) = self.positions[variable] {
            self.lower.as_flattened_mut()[column] = lower;
            self.upper.as_flattened_mut()[column] = upper;
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[Block] {
        &self.tableau[row * self.stride..][..self.stride]
    }

    /// Writes a combination of the columns in terms of the nonbasic variables, into `pivot_row`.
    fn express(&mut self, entries: &[Entry]) {
        self.pivot_row.fill([0.0; LANES]);
        for &(variable, factor) in entries {
            match self.positions[variable] {
                Position::Nonbasic(column) => self.pivot_row.as_flattened_mut()[column] += factor,
                Position::Basic(row) => {
                    lanes::add_scaled(
                        &mut self.pivot_row,
                        factor,
                        &self.tableau[row * self.stride..],
                    );
                }
            }
        }
    }

    pub fn add_row(&mut self, row: &Row) {
        self.express(&row.entries);
        self.tableau.extend_from_slice(&self.pivot_row);
        // A side that the row lacks is put where the columns cannot reach it.
        let size = |&(column, entry): &Entry| {
            entry.abs() * self.bounds[column][1].max(-self.bounds[column][0])
        };
        let reach = 1.0 + row.entries.iter().map(size).sum::<f64>();
        self.bounds.push([
            row.lower.clamp(-reach, reach),
            row.upper.clamp(-reach, reach),
        ]);
        self.positions.push(Position::Basic(self.basic.len()));
        self.basic.push(self.positions.len() - 1);
        self.basic_values.push(0.0);
    }

    pub fn set_objective(&mut self, objective: &[Entry]) {
        self.express(objective);
        std::mem::swap(&mut self.costs, &mut self.pivot_row);
        let standing = self
            .values
            .as_flattened()
            .iter()
            .zip(self.upper.as_flattened());
        for (column, (cost, (value, upper))) in self
            .costs
            .as_flattened_mut()
            .iter_mut()
            .zip(standing)
            .enumerate()
        {
            let size = PERTURBATION * (1.0 + (column * 37 % 64) as f64 / 64.0);
            *cost += if value == upper { -size } else { size };
        }
    }

    pub fn solve(&mut self, limits: Limits, budget: &Budget) -> Result<Status, Stop> {
        let work = (15 + self.height() * (self.stride + 4) / 8 + 3 * self.stride) as u64;
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..limits.pivots {
                    budget.spend(work)?;
                    let Some((row, shortfall)) = self.choose_leaving(limits.tolerance) else {
                        return Ok(Status::Optimal);
                    };
                    let Some(column) = self.choose_entering(row, shortfall, limits.tolerance)
                    else {
                        self.infeasible = (row, shortfall.signum());
                        return Ok(Status::Infeasible);
                    };
                    self.pivot(row, column, shortfall);
                }
                Ok(Status::Unfinished)
            },
        )
    }

    /// Places the nonbasic variables, and finds the basic one that is steepest outside its bounds,
    /// with the change that would bring it back.
    #[inline(always)]
    fn choose_leaving(&mut self, tolerance: f64) -> Option<(usize, f64)> {
        lanes::select(&mut self.values, &self.costs, &self.lower, &self.upper);
        let (mut leaving, mut steepest) = (None, 0.0);
        for row in 0..self.height() {
            let (value, [lower, upper]) = (
                lanes::dot(self.row(row), &self.values),
                self.bounds[self.basic[row]],
            );
            self.basic_values[row] = value;
            let shortfall = if value < lower {
                lower - value
            } else {
                (upper - value).min(0.0)
            };
            if shortfall.abs() > tolerance {
                let steepness =
                    shortfall * shortfall / (1e-6 + lanes::dot(self.row(row), self.row(row)));
                if steepness >= steepest {
                    (leaving, steepest) = (Some((row, shortfall)), steepness);
                }
            }
        }
        leaving
    }

    /// The long-step ratio test: the candidate at which the gains, in order of ratio, add up to the
    /// shortfall. It is a weighted median, found without sorting.
    #[inline(always)]
    fn choose_entering(&mut self, row: usize, shortfall: f64, tolerance: f64) -> Option<usize> {
        let [entries, costs, lower, upper, values] = [
            &self.tableau[row * self.stride..],
            &self.costs,
            &self.lower,
            &self.upper,
            &self.values,
        ]
        .map(|blocks| &blocks.as_flattened()[..self.nonbasic.len()]);
        let (sign, mut count, mut total) = (shortfall.signum(), 0, 0.0);
        for (column, &entry) in entries.iter().enumerate() {
            let gain = sign * entry * (lower[column] + upper[column] - 2.0 * values[column]);
            self.candidates[count] = Candidate {
                ratio: (costs[column] / entry).abs(),
                gain,
                column,
            };
            count += usize::from((gain > 0.0) & (entry.abs() > SMALLEST_PIVOT));
        }
        self.candidates[..count]
            .iter()
            .for_each(|candidate| total += candidate.gain);
        if count == 0 || total < shortfall.abs() - tolerance {
            return None;
        }
        let mut needed = shortfall.abs().min(total);
        loop {
            count -= 1;
            self.candidates.swap(count / 2, count);
            let middle = self.candidates[count];
            let gain_if_before =
                |c: &Candidate| f64::from(u8::from(c.ratio < middle.ratio)) * c.gain;
            let before: f64 = self.candidates[..count].iter().map(gain_if_before).sum();
            let is_before = before >= needed;
            if !is_before {
                needed -= before + middle.gain;
            }
            let mut kept = 0;
            for index in 0..count {
                let candidate = self.candidates[index];
                self.candidates[kept] = candidate;
                kept += usize::from((candidate.ratio < middle.ratio) == is_before);
            }
            if needed <= 0.0 || kept == 0 {
                return Some(middle.column);
            }
            count = kept;
        }
    }

    /// Exchanges the basic variable of `row` with the nonbasic one of `column`.
    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize, shortfall: f64) {
        let (start, inverse) = (
            row * self.stride,
            1.0 / self.row(row).as_flattened()[column],
        );
        self.pivot_row
            .copy_from_slice(&self.tableau[start..][..self.stride]);
        lanes::scale(&mut self.pivot_row, -inverse);
        for target in self
            .tableau
            .chunks_exact_mut(self.stride)
            .chain([&mut self.costs[..]])
        {
            let factor = target.as_flattened()[column];
            if factor != 0.0 {
                lanes::add_scaled(target, factor, &self.pivot_row);
                target.as_flattened_mut()[column] = factor * inverse;
            }
        }
        self.pivot_row.as_flattened_mut()[column] = inverse;
        self.tableau[start..][..self.stride].copy_from_slice(&self.pivot_row);
        // The leaving variable must stand at the bound that it missed, even with a cost of zero.
        let cost = &mut self.costs.as_flattened_mut()[column];
        *cost = cost.abs().max(1e-3 * PERTURBATION).copysign(shortfall);
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        let leaving = self.nonbasic[column];
        self.positions[self.basic[row]] = Position::Basic(row);
        self.positions[leaving] = Position::Nonbasic(column);
        self.set_bounds(leaving, self.bounds[leaving][0], self.bounds[leaving][1]);
    }

    pub fn read_values(&self, values: &mut [f64]) {
        for (value, position) in values.iter_mut().zip(&self.positions) {
            *value = match *position {
                Position::Basic(row) => self.basic_values[row],
                Position::Nonbasic(column) => self.values.as_flattened()[column],
            };
        }
    }

    /// For each row of the program, a number that depends on where its value stands.
    fn multipliers(&self, multiplier: impl Fn(Position) -> f64) -> Vec<f64> {
        self.positions[self.nonbasic.len()..]
            .iter()
            .copied()
            .map(multiplier)
            .collect()
    }

    pub fn duals(&self) -> Vec<f64> {
        self.multipliers(|position| match position {
            Position::Basic(_) => 0.0,
            Position::Nonbasic(column) => self.costs.as_flattened()[column],
        })
    }

    pub fn farkas_ray(&self) -> Vec<f64> {
        let (stuck, sign) = self.infeasible;
        self.multipliers(|position| match position {
            Position::Basic(row) => {
                if row == stuck {
                    sign
                } else {
                    0.0
                }
            }
            Position::Nonbasic(column) => -sign * self.row(stuck).as_flattened()[column],
        })
    }
}
