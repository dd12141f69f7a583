//! How far each constraint varies over the polyhedron: the scale for lattice reduction.

use super::Relaxation;
use crate::budget::{Budget, Stop};
use crate::simplex::exact::{Column, Side};

/// An unbounded constraint counts as this many times wider than any bounded one. The reduction then
/// puts the unbounded directions last to be split on, and splits on the others come to an end.
const UNBOUNDED: f64 = 1e6;
/// The least width of an integer and of a real constraint.
const THINNEST: (f64, f64) = (1e-2, 1e-12);
/// With more constraints than this, only their own bounds are consulted.
const MOST_MEASURED: usize = 400;

impl Relaxation<'_> {
    /// A positive, finite width for each column. The point stays where it is.
    pub(super) fn widths(&mut self, columns: &[Column], budget: &Budget) -> Result<Vec<f64>, Stop> {
        let variables = self
            .simplex
            .columns()
            .filter(|&column| !self.simplex.is_slack(column));
        let point: Vec<_> = variables
            .map(|variable| (variable, self.simplex.value(variable)))
            .collect();
        let measure = columns.len() <= MOST_MEASURED;
        let widths: Result<Vec<f64>, Stop> = columns
            .iter()
            .map(|&column| self.width(column, measure, budget))
            .collect();
        self.simplex.try_assign(point);
        let mut widths = widths?;
        let widest = widths
            .iter()
            .filter(|width| width.is_finite())
            .fold(1.0_f64, |a, &b| a.max(b));
        widths
            .iter_mut()
            .for_each(|width| *width = width.min(widest * UNBOUNDED));
        Ok(widths)
    }

    fn width(&mut self, column: Column, measure: bool, budget: &Budget) -> Result<f64, Stop> {
        let mut ends = Side::BOTH.map(|side| self.simplex.bounds().get(column, side).cloned());
        for side in Side::BOTH {
            if measure && ends[side as usize].is_none() {
                ends[side as usize] = self
                    .simplex
                    .optimize(column, side, budget)?
                    .map(|optimum| optimum.value);
            }
        }
        let [Some(lower), Some(upper)] = ends else {
            return Ok(f64::INFINITY);
        };
        let thinnest = if self.is_integral(column) {
            THINNEST.0
        } else {
            THINNEST.1
        };
        Ok((upper.real - lower.real).to_f64().max(thinnest))
    }
}
