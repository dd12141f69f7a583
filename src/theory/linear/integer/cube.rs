//! The unit cube test (Bromberger and Weidenbach, "Fast cube tests for LIA constraint solving",
//! 2016), in the parameters of the lattice, so that equalities do not defeat it.
//!
//! If the polyhedron holds a cube of edge one, rounding its centre gives an integer solution.

use super::lattice::Lattice;
use super::{Relaxation, nearest};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::{Column, Side};

/// Work for copying one column of the simplex and moving its bounds.
const COLUMN_WORK: u64 = 40;

impl Relaxation<'_> {
    /// Moves to an integer solution if rounding, or the test, finds one.
    pub(super) fn cube_test(&mut self, lattice: &Lattice, budget: &Budget) -> Result<(), Stop> {
        if self.simplex.try_assign(self.rounded(lattice)) {
            return Ok(());
        }
        budget.spend(COLUMN_WORK * self.integral.len() as u64)?;
        // The test works on a copy: the basis at which it fails is often far denser than this one.
        let mut inner = Relaxation {
            simplex: &mut self.simplex.clone(),
            integral: self.integral,
        };
        if inner.shrink(lattice) && inner.simplex.check(budget)? {
            self.simplex.try_assign(inner.rounded(lattice));
        }
        Ok(())
    }

    /// Moves each bound inward by the most that rounding can move its column. False if two cross.
    fn shrink(&mut self, lattice: &Lattice) -> bool {
        lattice.constraints().iter().all(|&column| {
            let motion = lattice.motion(self, column).into_iter();
            let rounded = motion.filter(|term| lattice.parameters[term.0].integral);
            let reach: Rational = rounded.map(|term| term.1.abs()).sum();
            let mut margin = DeltaRational::from(reach * Rational::new(1, 2));
            if self.is_integral(column) {
                // An integer that overshoots its bound by less than one does not overshoot it.
                margin = &margin - &DeltaRational::new(Rational::ONE, Rational::MINUS_ONE);
            }
            Side::BOTH.into_iter().all(|side| {
                let Some(bound) = self.simplex.bounds().get(column, side) else {
                    return true;
                };
                let inner = if side == Side::Lower {
                    bound + &margin
                } else {
                    bound - &margin
                };
                // The tag is never read: no conflict of the test is reported.
                self.simplex.assert_bound(column, side, &inner, 0)
            })
        })
    }

    /// The point of the lattice whose parameters are nearest to the present ones.
    fn rounded(&self, lattice: &Lattice) -> Vec<(Column, DeltaRational)> {
        let mut steps = vec![DeltaRational::ZERO; lattice.parameters.len()];
        for (step, parameter) in steps.iter_mut().zip(&lattice.parameters) {
            if parameter.free && parameter.integral {
                let value = self.evaluate(&parameter.coordinate);
                *step = &DeltaRational::from(nearest(&value)) - &value;
            }
        }
        let mut point = Vec::new();
        for (variable, motion) in &lattice.motions {
            let mut value = self.simplex.value(*variable);
            motion
                .iter()
                .for_each(|(index, factor)| value.add_product(factor, &steps[*index]));
            point.push((*variable, value));
        }
        point
    }
}
