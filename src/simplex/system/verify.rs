//! Checks explanations against a system as it was written, without the simplex.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::echelon::{Combination, Echelon};
use super::{Explanation, Node, Range, System, Tree};
use crate::simplex::exact::Side;

impl<V: Clone + Ord> Explanation<V> {
    /// Whether this proves that `system` has no rational solution.
    pub fn verify(&self, system: &System<V>) -> bool {
        self.refutes(system, &Echelon::new(&system.equations), &system.ranges)
            .is_some()
    }

    fn refutes(&self, system: &System<V>, echelon: &Echelon, ranges: &[Range]) -> Option<()> {
        let left = *system.places.get(&self.variable)?;
        if matches!(&ranges[left].0, [Some(lower), Some(upper)] if lower > upper) {
            return Some(());
        }
        let term = |(factor, variable): &(BigRational, V)| {
            Some((*system.places.get(variable)?, factor.clone()))
        };
        let zero = self
            .expression
            .iter()
            .map(term)
            .collect::<Option<Combination>>()?
            .minus(left);
        let misses_zero = |side: Side| {
            let ends = zero.0.iter().map(|(&place, factor)| {
                Some(factor * ranges[place].end(side.keep_if(factor.is_positive()))?)
            });
            ends.sum::<Option<BigRational>>()
                .is_some_and(|end| side.exceeds(&BigRational::zero(), &end))
        };
        (echelon.reduce(&zero).0.is_empty() && Side::BOTH.into_iter().any(misses_zero))
            .then_some(())
    }
}

enum Task {
    /// Visit a node, with a further bound on a variable.
    Enter(usize, Option<(usize, Side, BigRational)>),
    Restore(usize, Range),
}

impl<V: Clone + Ord> Tree<V> {
    /// Whether this proves that `system` has no solution in which `integers` are integers.
    pub fn verify(&self, system: &System<V>, integers: &[V]) -> bool {
        let covers = self
            .global_bound
            .as_ref()
            .is_none_or(|bound| *bound >= system.global_bound());
        covers && self.refutes(system, &system.places_of(integers)).is_some()
    }

    fn refutes(&self, system: &System<V>, integers: &[usize]) -> Option<()> {
        let echelon = Echelon::new(&system.equations);
        let mut ranges = system.confined(integers, self.global_bound.as_ref());
        // A node that is reached twice is refused, so that no cycle or sharing can prolong the walk.
        let mut unvisited: Vec<_> = self.nodes.iter().map(Some).collect();
        let mut tasks = vec![Task::Enter(0, None)];
        while let Some(task) = tasks.pop() {
            let (index, restriction) = match task {
                Task::Enter(index, restriction) => (index, restriction),
                Task::Restore(place, range) => {
                    ranges[place] = range;
                    continue;
                }
            };
            if let Some((place, side, limit)) = restriction {
                tasks.push(Task::Restore(place, ranges[place].clone()));
                ranges[place].narrow(side, limit);
            }
            match unvisited.get_mut(index)?.take()? {
                Node::Leaf(explanation) => explanation.refutes(system, &echelon, &ranges)?,
                Node::Branch {
                    variable,
                    bound,
                    below,
                    above,
                } => {
                    let place = *system
                        .places
                        .get(variable)
                        .filter(|place| integers.contains(place))?;
                    tasks.push(Task::Enter(
                        *below,
                        Some((place, Side::Upper, bound.clone().into())),
                    ));
                    tasks.push(Task::Enter(
                        *above,
                        Some((place, Side::Lower, (bound + 1_u8).into())),
                    ));
                }
            }
        }
        Some(())
    }
}
