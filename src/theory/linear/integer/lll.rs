//! Lattice reduction (Lenstra, Lenstra and Lovász 1982) in floating point.
//!
//! It works on the triangular factor of the basis, which plane rotations keep triangular. Rounding
//! can only make the result less reduced: the change of basis is exact and unimodular.

use crate::budget::{Budget, Stop};

/// Two vectors are swapped when that shrinks the first one's squared height below this share.
const LOVASZ: f64 = 0.99;
/// The reduction stops before an entry of the change of basis exceeds this, so none overflows.
const LARGEST_ENTRY: i64 = 1 << 30;
/// Up to this size of entries, rounding errors have not misled the reduction.
const RELIABLE_ENTRY: i64 = 1 << 8;

pub(super) struct Basis {
    /// The components of each vector along the orthonormal directions of the earlier ones.
    triangle: Vec<Vec<f64>>,
    /// Each new vector in terms of the old.
    pub combinations: Vec<Vec<i64>>,
    /// Each new coordinate in terms of the old.
    pub inverse: Vec<Vec<i64>>,
    largest: i64,
}

impl Basis {
    /// The lattice of `vectors[continuous..]`, seen across the span of the vectors before them.
    pub fn new(
        mut vectors: Vec<Vec<f64>>,
        continuous: usize,
        budget: &Budget,
    ) -> Result<Basis, Stop> {
        let size = vectors.len() - continuous;
        let mut triangle = vec![vec![0.0; size]; size];
        for index in 0..vectors.len() {
            let mut unit = std::mem::take(&mut vectors[index]);
            let height = dot(&unit, &unit).sqrt().max(f64::MIN_POSITIVE);
            unit.iter_mut().for_each(|entry| *entry /= height);
            let place = index.checked_sub(continuous);
            if let Some(place) = place {
                triangle[place][place] = height;
            }
            for (later, vector) in vectors.iter_mut().enumerate().skip(index + 1) {
                let share = take_component(vector, &unit);
                if let Some(place) = place {
                    triangle[later - continuous][place] = share;
                }
            }
            budget.spend(((vectors.len() - index) * unit.len() / 6) as u64)?;
        }
        let identity: Vec<Vec<i64>> = (0..size)
            .map(|row| (0..size).map(|at| i64::from(at == row)).collect())
            .collect();
        Ok(Basis {
            triangle,
            combinations: identity.clone(),
            inverse: identity,
            largest: 1,
        })
    }

    pub fn is_reliable(&self) -> bool {
        self.largest <= RELIABLE_ENTRY
    }

    pub fn reduce(&mut self, budget: &Budget) -> Result<(), Stop> {
        let size = self.triangle.len();
        let mut next = 1;
        while next < size && self.shorten(next, next - 1) {
            let (previous, vector) = (&self.triangle[next - 1], &self.triangle[next]);
            if vector[next].powi(2) + vector[next - 1].powi(2) < LOVASZ * previous[next - 1].powi(2)
            {
                self.swap(next);
                next = (next - 1).max(1);
            } else if (0..next - 1)
                .rev()
                .all(|earlier| self.shorten(next, earlier))
            {
                next += 1;
            } else {
                break;
            }
            budget.spend(4 + size as u64)?;
        }
        Ok(())
    }

    /// Takes from a vector the nearest multiple of an earlier one. False if that is too large.
    fn shorten(&mut self, vector: usize, earlier: usize) -> bool {
        let multiple = (self.triangle[vector][earlier] / self.triangle[earlier][earlier]).round();
        if multiple == 0.0 {
            return true;
        }
        if multiple.is_nan() || self.largest > LARGEST_ENTRY {
            return false;
        }
        let multiple = multiple.clamp(-LARGEST_ENTRY as f64, LARGEST_ENTRY as f64);
        for at in 0..=earlier {
            self.triangle[vector][at] -= multiple * self.triangle[earlier][at];
        }
        for at in 0..self.triangle.len() {
            self.combinations[vector][at] -= multiple as i64 * self.combinations[earlier][at];
            self.inverse[earlier][at] += multiple as i64 * self.inverse[vector][at];
            let larger = self.combinations[vector][at]
                .abs()
                .max(self.inverse[earlier][at].abs());
            self.largest = self.largest.max(larger);
        }
        true
    }

    /// Exchanges a vector with the one before it.
    fn swap(&mut self, second: usize) {
        let first = second - 1;
        self.triangle.swap(first, second);
        self.combinations.swap(first, second);
        self.inverse.swap(first, second);
        let (a, b) = (self.triangle[first][first], self.triangle[first][second]);
        let (cosine, sine) = (a / a.hypot(b), b / a.hypot(b));
        for vector in &mut self.triangle[first..] {
            let (x, y) = (vector[first], vector[second]);
            (vector[first], vector[second]) = (cosine * x + sine * y, cosine * y - sine * x);
        }
        self.triangle[first][second] = 0.0;
    }
}

/// Removes from `vector` its component along `unit`, and returns the size of that.
pub(super) fn take_component(vector: &mut [f64], unit: &[f64]) -> f64 {
    let share = dot(unit, vector);
    vector
        .iter_mut()
        .zip(unit)
        .for_each(|(entry, unit)| *entry -= share * unit);
    share
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
