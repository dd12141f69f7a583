//! Clique inequalities: of literals that exclude one another, at most one is true.
//!
//! Probing supplies the exclusions, so a clique may span many rows.

use super::{Cut, Separator};
use crate::budget::{Budget, Stop};
use crate::milp::model::is_fractional;
use crate::milp::probing::Literal;

/// A clique is only completed if the point gives it this much weight: a lighter one barely cuts.
const LEAST_WEIGHT: f64 = 1.01;

impl Separator<'_> {
    fn weight(&self, literal: Literal) -> f64 {
        let value = self.values[literal.column()];
        if literal.value() { value } else { 1.0 - value }
    }

    /// Grows a clique greedily from each fractional literal that is in no cut yet.
    pub(super) fn separate_cliques(&mut self, budget: &Budget) -> Result<(), Stop> {
        let columns = self.model.integers.iter().copied();
        let columns =
            columns.filter(|&at| is_fractional(self.values[at]) && self.domain.is_binary(at));
        let mut seeds: Vec<_> = columns
            .flat_map(|at| [false, true].map(|value| Literal::new(at, value)))
            .collect();
        seeds.sort_by(|&a, &b| self.weight(b).total_cmp(&self.weight(a)));
        let mut used = vec![false; 2 * self.model.width()];
        for seed in seeds {
            if !used[seed.index()]
                && let Some(clique) = self.grow(seed)
            {
                clique
                    .iter()
                    .for_each(|literal| used[literal.index()] = true);
                let sign = |literal: &Literal| if literal.value() { 1.0 } else { -1.0 };
                let entries = clique
                    .iter()
                    .map(|literal| (literal.column(), sign(literal)));
                let negated = clique.iter().filter(|literal| !literal.value()).count();
                self.offer(Cut::new(entries.collect(), 1.0 - negated as f64));
            }
            self.spend(budget)?;
        }
        Ok(())
    }

    /// A maximal clique around `seed`, if the point violates it.
    fn grow(&mut self, seed: Literal) -> Option<Vec<Literal>> {
        let neighbours = self.implications.excluded_by(seed).iter().copied();
        let (mut positive, mut zero): (Vec<_>, Vec<_>) = neighbours
            .filter(|literal| self.domain.is_binary(literal.column()))
            .partition(|&literal| self.weight(literal) > 1e-6);
        self.visits += 2 * (positive.len() + zero.len());
        positive.sort_by(|&a, &b| self.weight(a).total_cmp(&self.weight(b)));
        let mut clique = vec![seed];
        self.absorb(&mut clique, positive);
        if clique
            .iter()
            .map(|&literal| self.weight(literal))
            .sum::<f64>()
            < LEAST_WEIGHT
        {
            return None;
        }
        for &member in &clique[1..] {
            self.keep_exclusive(&mut zero, member);
        }
        self.absorb(&mut clique, zero);
        Some(clique)
    }

    /// Adds candidates, the last first, each of which must exclude all of the clique.
    fn absorb(&mut self, clique: &mut Vec<Literal>, mut candidates: Vec<Literal>) {
        while let Some(next) = candidates.pop() {
            self.keep_exclusive(&mut candidates, next);
            clique.push(next);
        }
    }

    fn keep_exclusive(&mut self, candidates: &mut Vec<Literal>, member: Literal) {
        let excludes =
            |a: Literal, b: Literal| self.implications.excluded_by(a).binary_search(&b).is_ok();
        self.visits += 10 * candidates.len();
        candidates.retain(|&other| {
            other.column() != member.column()
                && (excludes(member, other) || excludes(other, member))
        });
    }
}
