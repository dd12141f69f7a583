//! Gauss-Jordan elimination: equations, each solved for a variable that no right side holds.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

/// A linear combination of variables, by their places. None has the coefficient zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Combination(pub BTreeMap<usize, BigRational>);

impl Extend<(usize, BigRational)> for Combination {
    fn extend<I: IntoIterator<Item = (usize, BigRational)>>(&mut self, terms: I) {
        for (place, factor) in terms {
            let sum = self.0.remove(&place).unwrap_or_else(BigRational::zero) + factor;
            if !sum.is_zero() {
                self.0.insert(place, sum);
            }
        }
    }
}

impl FromIterator<(usize, BigRational)> for Combination {
    fn from_iter<I: IntoIterator<Item = (usize, BigRational)>>(terms: I) -> Self {
        let mut combination = Combination::default();
        combination.extend(terms);
        combination
    }
}

impl Combination {
    pub fn scaled(&self, scale: &BigRational) -> impl Iterator<Item = (usize, BigRational)> {
        self.0
            .iter()
            .map(move |(&place, factor)| (place, factor * scale))
    }

    /// This minus a variable: zero where the two are equal.
    pub fn minus(&self, place: usize) -> Combination {
        let mut difference = self.clone();
        difference.extend([(place, -BigRational::one())]);
        difference
    }
}

pub(super) struct Echelon {
    pub rows: BTreeMap<usize, Combination>,
}

impl Echelon {
    /// Solves each equation for its own left side, if that is still possible.
    pub fn new(equations: &[(usize, Combination)]) -> Echelon {
        let mut echelon = Echelon {
            rows: BTreeMap::new(),
        };
        for (left, right) in equations {
            let mut zero = echelon.reduce(&right.minus(*left));
            let Some((pivot, factor)) = zero.0.remove_entry(left).or_else(|| zero.0.pop_last())
            else {
                continue;
            };
            let value: Combination = zero.scaled(&-factor.recip()).collect();
            for row in echelon.rows.values_mut() {
                if let Some(factor) = row.0.remove(&pivot) {
                    row.extend(value.scaled(&factor));
                }
            }
            echelon.rows.insert(pivot, value);
        }
        echelon
    }

    /// The combination over the unsolved variables. It is empty if the equations make it zero.
    pub fn reduce(&self, combination: &Combination) -> Combination {
        let mut reduced = Combination::default();
        for (&place, factor) in &combination.0 {
            match self.rows.get(&place) {
                Some(row) => reduced.extend(row.scaled(factor)),
                None => reduced.extend([(place, factor.clone())]),
            }
        }
        reduced
    }
}
