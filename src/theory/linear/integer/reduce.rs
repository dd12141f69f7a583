//! Fits the parameters of a lattice to the shape of the polyhedron.
//!
//! When each inequality is measured against its width, the polyhedron is about round. If the unit
//! steps of the parameters are then short and nearly orthogonal, it is thin across the last of
//! them, and rounding does least harm (Lenstra, "Integer programming with a fixed number of
//! variables", 1983).

use super::lattice::{Lattice, TERM_WORK};
use super::lll::Basis;
use super::{Form, Relaxation};
use crate::budget::{Budget, Stop};
use crate::number::{Rational, collect_terms};
use crate::simplex::exact::Column;

/// About the work of a reduction, for each constraint and each pair of parameters.
const CUBIC_WORK: f64 = 4.0;
/// Each pass of the reduction starts from exact numbers, and gains what a double can resolve.
const PASSES: usize = 4;
/// The weight of the variables themselves beside the widest constraint. It only serves to keep the
/// steps independent.
const FAINT: f64 = 1e-3;

impl Lattice {
    /// Reduces the integer parameters. Returns their coordinates, the thinnest direction first,
    /// unless there are too many for the budget.
    pub fn reduce(
        &mut self,
        relaxation: &Relaxation,
        budget: &Budget,
    ) -> Result<Option<Vec<Form>>, Stop> {
        let free = (0..self.parameters.len()).filter(|&index| self.parameters[index].free);
        let (integers, reals): (Vec<_>, Vec<_>) =
            free.partition(|&index| self.parameters[index].integral);
        let order = [&reals[..], &integers].concat();
        let size = (order.len() as f64).powi(2) * (order.len() + self.constraints().len()) as f64;
        if CUBIC_WORK * size > budget.remaining() as f64 {
            return Ok(None);
        }
        let mut columns = self.constraints().to_vec();
        let mut widths = relaxation.widths(
            &columns,
            &self.steps(relaxation, &order, &columns, budget)?,
            budget,
        )?;
        columns.extend(self.motions.iter().map(|motion| motion.0));
        widths.resize(
            columns.len(),
            widths.iter().fold(1.0, |widest, &width| width.max(widest)) / FAINT,
        );
        for _ in 0..PASSES {
            let mut steps = self.steps(relaxation, &order, &columns, budget)?;
            for step in &mut steps {
                step.iter_mut()
                    .zip(&widths)
                    .for_each(|(entry, width)| *entry /= width);
            }
            let mut basis = Basis::new(steps, reals.len(), budget)?;
            basis.reduce(budget)?;
            self.transform(&integers, &basis);
            if basis.is_reliable() {
                break;
            }
        }
        Ok(Some(
            integers
                .iter()
                .rev()
                .map(|&index| self.parameters[index].coordinate.clone())
                .collect(),
        ))
    }

    /// For each of the free parameters, in `order`, how its unit step moves each of `columns`.
    fn steps(
        &self,
        relaxation: &Relaxation,
        order: &[usize],
        columns: &[Column],
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>, Stop> {
        let mut places = vec![0; self.parameters.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &index)| places[index] = place);
        let mut steps = vec![vec![0.0; columns.len()]; order.len()];
        for (row, &column) in columns.iter().enumerate() {
            let motion = self.motion(relaxation, column);
            budget.spend(
                TERM_WORK
                    * ((1 + motion.len()) * (1 + relaxation.simplex.definition(column).len()))
                        as u64,
            )?;
            motion
                .into_iter()
                .for_each(|(index, factor)| steps[places[index]][row] = factor.to_f64());
        }
        Ok(steps)
    }

    /// Applies the change of basis to the parameters `integers`, which are in increasing order.
    fn transform(&mut self, integers: &[usize], basis: &Basis) {
        fn sparse(
            keys: &[usize],
            entries: impl Iterator<Item = i64>,
        ) -> impl Iterator<Item = (usize, Rational)> {
            keys.iter()
                .zip(entries)
                .filter(|(_, entry)| *entry != 0)
                .map(|(&key, entry)| (key, entry.into()))
        }
        let coordinates: Vec<Form> = basis
            .inverse
            .iter()
            .map(|row| self.in_variables(sparse(integers, row.iter().copied())))
            .collect();
        for (&index, coordinate) in integers.iter().zip(coordinates) {
            self.parameters[index].coordinate = coordinate;
        }
        for (_, motion) in &mut self.motions {
            let mut terms = Vec::new();
            for (index, factor) in motion.drain(..) {
                match integers.binary_search(&index) {
                    Ok(old) => {
                        let shares = sparse(
                            integers,
                            basis.combinations.iter().map(|vector| vector[old]),
                        );
                        terms.extend(shares.map(|(index, share)| (index, share * &factor)));
                    }
                    Err(_) => terms.push((index, factor)),
                }
            }
            *motion = collect_terms(terms);
        }
    }
}
