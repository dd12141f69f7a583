//! Changes to a system that keep its integer solutions, and shorten the search for them.

use num_rational::BigRational;

use super::System;
use super::echelon::Echelon;
use crate::number::Rational;
use crate::simplex::exact::Side;

/// A change that was made to a system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simplification<V> {
    /// The bounds of the variable were rounded inward.
    Tightened(V),
    /// The name now stands for the old variable times this positive factor. Divide its value in a
    /// solution by the factor to get the old one's.
    Multiplied(V, BigRational),
}

impl<V: Clone + Ord> System<V> {
    /// Rounds the bounds of `integers` inward, and lists the changes.
    pub fn tighten(&mut self, integers: &[V]) -> Vec<Simplification<V>> {
        self.places_of(integers)
            .into_iter()
            .filter_map(|place| self.round(place))
            .collect()
    }

    fn round(&mut self, place: usize) -> Option<Simplification<V>> {
        let range = &mut self.ranges[place];
        let rounded = [
            range.end(Side::Lower).map(BigRational::ceil),
            range.end(Side::Upper).map(BigRational::floor),
        ];
        (std::mem::replace(&mut range.0, rounded) != range.0)
            .then(|| Simplification::Tightened(self.names[place].clone()))
    }

    /// Solves the equations for distinct variables, scales each of those so that its coefficients
    /// and bounds are coprime integers, and lists the changes.
    ///
    /// Where the right side holds only `integers`, the coefficients alone are made coprime and the
    /// bounds are rounded inward. A left side that is one of `integers` is not scaled if that would
    /// change what it means for it to be an integer.
    pub fn normalize(&mut self, integers: &[V]) -> Vec<Simplification<V>> {
        let mut is_integer = vec![false; self.names.len()];
        self.places_of(integers)
            .into_iter()
            .for_each(|place| is_integer[place] = true);
        let mut changes = Vec::new();
        let rows = Echelon::new(&std::mem::take(&mut self.equations)).rows;
        self.engine = None;
        for (left, mut right) in rows {
            let whole = right.0.keys().all(|&place| is_integer[place]);
            let limits = self.ranges[left].0.iter().flatten().filter(|_| !whole);
            let unit = right
                .0
                .values()
                .chain(limits)
                .fold(Rational::ZERO, |unit, number| unit.gcd(&number.into()));
            let scalable = !unit.is_zero() && (!is_integer[left] || whole && unit.is_integer());
            if scalable && !unit.is_one() {
                let factor = BigRational::from(&unit.recip());
                let limits = self.ranges[left].0.iter_mut().flatten();
                right
                    .0
                    .values_mut()
                    .chain(limits)
                    .for_each(|number| *number *= &factor);
                changes.push(Simplification::Multiplied(self.names[left].clone(), factor));
            }
            if whole && scalable {
                changes.extend(self.round(left));
            }
            self.equations.push((left, right));
        }
        changes
    }
}
