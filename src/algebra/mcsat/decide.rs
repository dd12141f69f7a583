//! Choosing the next variable and its value.

use super::atoms::Meaning;
use super::trail::Reason;
use super::{Conflict, Mcsat, slot};
use crate::algebra::clausal::{Assignment, Clausal};
use crate::algebra::guess::Guess;
use crate::algebra::order;
use crate::budget::{Budget, Stop};

use crate::poly::{Algebraic, Var};
use crate::sat;

/// The conflicts in which a guess may be repaired.
const GUESS_CONFLICTS: u64 = 8;
/// The work that following a guess may take, in floating-point evaluations of all atoms.
const GUESS_WORK: u64 = 1000;

/// The factor that makes all activity so far count for little.
const FADE: f64 = 0.001;

impl Mcsat {
    /// Starts from Brown's order, with activities small enough for any conflict to outweigh.
    pub(super) fn order_initially(&mut self, clausal: &Clausal, shuffled: bool) {
        let polys = clausal.atoms.iter().flatten().map(|atom| &atom.poly);
        let mut order = order::by_degree(polys, self.unknowns.len());
        if shuffled {
            let length = order.len().div_ceil(self.random.usize(1..=4)).max(1);
            order
                .chunks_mut(length)
                .for_each(|part| self.random.shuffle(part));
        }
        let step = 0.5f64.powf(1.0 / order.len() as f64);
        for &var in order.iter().rev() {
            self.activity.bump(slot(var));
            self.activity.decay(step);
        }
        self.activity.decay(FADE);
    }

    /// Assigns the values of a guess, each moved as little as the earlier ones demand, and then
    /// goes on for a few conflicts. If that finds nothing, the former values are restored.
    pub fn follow(&mut self, guess: Guess, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        self.backtrack(0);
        let (point, phases) = (self.point.clone(), self.phases.clone());
        self.phases[point.len()..][..guess.truths.len()].copy_from_slice(&guess.truths);
        for (var, value) in guess.values.into_iter().rev() {
            self.set_value(var, value.into());
            self.guided.push(var);
        }
        let work = self.patience + GUESS_WORK * self.atoms.work();
        let limit = self.conflicts + GUESS_CONFLICTS;
        let result = self.search(
            |conflicts, _| conflicts < limit,
            &budget.uncapped().slice(work),
        );
        self.guided.clear();
        match result {
            Ok(None) | Err(Stop::Work) => {
                self.backtrack(0);
                self.phases[..phases.len()].copy_from_slice(&phases);
                point
                    .into_iter()
                    .enumerate()
                    .for_each(|(index, value)| self.set_value(Var::new(index), value));
                Ok(None)
            }
            other => other,
        }
    }

    /// Makes a decision, unless every variable of the input has a value.
    pub(super) fn decide(&mut self) -> bool {
        while let Some(var) = self.urgent.pop() {
            if !self.trail.is_assigned(slot(var)) {
                self.decide_unknown(var);
                return true;
            }
        }
        while let Some(var) = self.guided.pop() {
            if !self.trail.is_assigned(slot(var)) {
                let value = self.unknowns[var.index()]
                    .domain
                    .nearest(&self.point[var.index()]);
                self.set_value(var, value.expect("an empty domain is a conflict"));
                self.assign_unknown(var);
                return true;
            }
        }
        let open = |var: sat::Var| {
            !self.trail.is_assigned(var)
                && var.index() < self.inputs
                && (self.decides_atoms || self.atoms.get(var).is_none())
        };
        let Some(var) = self.activity.best(open) else {
            return false;
        };
        if var.index() < self.unknowns.len() {
            self.decide_unknown(Var::new(var.index()));
        } else {
            self.trail.push_level();
            self.assign(var.literal(self.phase(var)), Reason::Decision);
        }
        true
    }

    /// The truth value that an atom has at the last values, or else the last one assigned.
    fn phase(&self, var: sat::Var) -> bool {
        let saved = self.phases[var.index()];
        let Some(entry) = self.atoms.get(var) else {
            return saved;
        };
        match (
            &*entry.meaning,
            entry
                .approximate
                .value(&self.approximations)
                .0
                .partial_cmp(&0.0),
        ) {
            (Meaning::Sign(atom), Some(sign)) => atom.admits(sign),
            _ => saved,
        }
    }

    /// Keeps the last value if it is rational and still allowed, or else takes a simple one near it.
    fn decide_unknown(&mut self, var: Var) {
        let (domain, last) = (&self.unknowns[var.index()].domain, &self.point[var.index()]);
        if last.as_rational().is_none() || !domain.contains(last) {
            let value = domain
                .pick(&last.floor())
                .expect("an empty domain is a conflict");
            self.set_value(var, value);
        }
        self.assign_unknown(var);
    }

    /// Gives up a step that is too costly, and reshuffles the variables that it is about.
    pub(super) fn try_another_order(&mut self) {
        let atoms: Vec<sat::Var> = match self.conflict {
            Some(Conflict::Empty(var)) => self.unknowns[var.index()]
                .excluded
                .iter()
                .map(|pair| pair.1.var())
                .collect(),
            _ => self
                .to_evaluate
                .last()
                .or(self.to_restrict.last())
                .copied()
                .into_iter()
                .collect(),
        };
        let entries = atoms.into_iter().filter_map(|atom| self.atoms.get(atom));
        let mut variables: Vec<Var> = entries.flat_map(|entry| entry.variables.clone()).collect();
        variables.sort_unstable();
        variables.dedup();
        self.random.shuffle(&mut variables);
        self.backtrack(0);
        self.activity.decay(FADE);
        for (place, &var) in variables.iter().enumerate() {
            (0..=place).for_each(|_| self.activity.bump(slot(var)));
            self.set_value(var, Algebraic::ZERO);
        }
        self.patience += self.patience / 4;
    }
}
