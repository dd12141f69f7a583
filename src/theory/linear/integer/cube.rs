//! The unit cube test (Bromberger and Weidenbach, "Fast cube tests for LIA constraint solving",
//! 2016), in the parameters of the lattice, so that equalities do not defeat it.
//!
//! If the polyhedron holds a cube of edge one, rounding its centre gives an integer solution.

use super::lattice::Lattice;
use super::{Relaxation, nearest};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::Side;

impl Relaxation<'_> {
    /// Moves to an integer solution if rounding, or the test, finds one.
    pub(super) fn cube_test(&mut self, lattice: &Lattice, budget: &Budget) -> Result<(), Stop> {
        if self.round_parameters(lattice) {
            return Ok(());
        }
        let mark = self.simplex.mark();
        let fits = if self.shrink(lattice) {
            self.simplex.check(budget)
        } else {
            Ok(false)
        };
        self.simplex.abandon(mark);
        if fits? {
            self.round_parameters(lattice);
        }
        Ok(())
    }

    /// Moves each bound inward by the most that rounding can move its column. False if two cross.
    fn shrink(&mut self, lattice: &Lattice) -> bool {
        lattice.constraints().iter().all(|&column| {
            let motion = lattice.motion(self, column).into_iter();
            let reach: Rational = motion
                .filter(|term| lattice.parameters[term.0].integral)
                .map(|term| term.1.abs())
                .sum();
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

    /// Moves to the point of the lattice with the nearest parameters, if that is feasible.
    fn round_parameters(&mut self, lattice: &Lattice) -> bool {
        let steps: Vec<DeltaRational> = lattice
            .parameters
            .iter()
            .map(|parameter| {
                if !parameter.free || !parameter.integral {
                    return DeltaRational::ZERO;
                }
                let value = self.evaluate(&parameter.coordinate);
                &DeltaRational::from(nearest(&value)) - &value
            })
            .collect();
        let point: Vec<_> = lattice
            .motions
            .iter()
            .map(|(variable, motion)| {
                let mut value = self.simplex.value(*variable);
                motion
                    .iter()
                    .for_each(|(index, factor)| value.add_product(factor, &steps[*index]));
                (*variable, value)
            })
            .collect();
        self.simplex.try_assign(point)
    }
}
