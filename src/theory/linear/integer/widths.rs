//! How far each constraint varies over the polyhedron: the scale for lattice reduction.
//!
//! At the analytic centre, the distance to each face is its width to within a factor of the number
//! of faces. Newton's method finds that point in floating point, for far less than a linear program
//! for each face would cost. An unbounded polyhedron has no centre, and the distances to the faces
//! that recede keep growing. The reduction then puts the unbounded directions last to be split on,
//! and splits on the others come to an end.

use super::Relaxation;
use super::lll::{dot, take_component};
use crate::budget::{Budget, Stop};
use crate::simplex::exact::{Column, Side};

/// Each face of an integer and of a real column is moved out by this much, to make an interior.
const MARGIN: (f64, f64) = (1e-2, 1e-9);
/// A step at most doubles a typical distance, so this bounds how wide the unbounded comes out.
const NEWTON_STEPS: usize = 36;
/// The squared length of a Newton step at which the point is central enough.
const CENTRAL: f64 = 0.01;
/// A direction is dependent on the others if less than this share of it is left beside them.
const DEPENDENT: f64 = 1e-13;

/// One bound of a column.
struct Face {
    row: usize,
    /// How the distance changes with the column.
    sign: f64,
    distance: f64,
}

impl Relaxation<'_> {
    /// A positive width for each of `columns`, which are bounded. Each of `directions` lists how
    /// those move along it, and together they span the polyhedron.
    pub(super) fn widths(
        &self,
        columns: &[Column],
        directions: &[Vec<f64>],
        budget: &Budget,
    ) -> Result<Vec<f64>, Stop> {
        let mut faces = Vec::new();
        for (row, &column) in columns.iter().enumerate() {
            let margin = if self.is_integral(column) {
                MARGIN.0
            } else {
                MARGIN.1
            };
            for (side, sign) in Side::BOTH.into_iter().zip([1.0, -1.0]) {
                if let Some(limit) = self.simplex.bounds().get(column, side) {
                    let distance = (&limit.real - self.simplex.value(column).real)
                        .abs()
                        .to_f64()
                        + margin;
                    faces.push(Face {
                        row,
                        sign,
                        distance,
                    });
                }
            }
        }
        for _ in 0..NEWTON_STEPS {
            let step = newton_step(&faces, directions, budget)?;
            // No distance falls to less than a fifth.
            let length = 0.8 / step.iter().fold(0.8_f64, |fall, change| fall.max(-change));
            faces
                .iter_mut()
                .zip(&step)
                .for_each(|(face, change)| face.distance *= 1.0 + length * change);
            if dot(&step, &step) < CENTRAL {
                break;
            }
        }
        let mut widths = vec![f64::MAX; columns.len()];
        faces
            .iter()
            .for_each(|face| widths[face.row] = widths[face.row].min(face.distance));
        Ok(widths)
    }
}

/// The relative change of each distance: all ones, projected on the changes that are possible.
fn newton_step(faces: &[Face], directions: &[Vec<f64>], budget: &Budget) -> Result<Vec<f64>, Stop> {
    let mut units: Vec<Vec<f64>> = Vec::new();
    let mut rest = vec![1.0; faces.len()];
    for direction in directions {
        let mut vector: Vec<f64> = faces
            .iter()
            .map(|face| face.sign * direction[face.row] / face.distance)
            .collect();
        let length = dot(&vector, &vector).sqrt();
        for unit in &units {
            take_component(&mut vector, unit);
        }
        let height = dot(&vector, &vector).sqrt();
        if height > DEPENDENT * length {
            vector.iter_mut().for_each(|entry| *entry /= height);
            take_component(&mut rest, &vector);
            units.push(vector);
        }
        budget.spend(((units.len() + 8) * faces.len() / 8) as u64)?;
    }
    Ok(rest.into_iter().map(|rest| 1.0 - rest).collect())
}
