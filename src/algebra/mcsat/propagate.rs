//! Drawing consequences and taking them back.
//!
//! Atoms are evaluated before any clause is visited, so a clause never gives an atom a truth
//! value that its variables contradict.

use super::trail::{Reason, Restriction};
use super::{Conflict, Mcsat, slot};
use crate::algebra::approximate::approximation;
use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Var};
use crate::sat::{self, Lit};

impl Mcsat {
    pub(super) fn assign(&mut self, literal: Lit, reason: Reason) {
        self.trail.push(literal, reason);
        if self.atoms.missing.get(literal.var().index()) == Some(&1) {
            self.to_restrict.push(literal.var());
        }
    }

    pub(super) fn set_value(&mut self, var: Var, value: Algebraic) {
        self.approximations[var.index()] = approximation(&value);
        self.point[var.index()] = value;
    }

    /// Opens a level at which an unknown has the value last set.
    pub(super) fn assign_unknown(&mut self, var: Var) {
        self.trail.push_level();
        self.trail.push(slot(var).positive(), Reason::Decision);
        for &atom in &self.atoms.occurrences[var.index()] {
            let missing = &mut self.atoms.missing[atom.index()];
            *missing -= 1;
            match *missing {
                0 if !self.trail.is_assigned(atom) => self.to_evaluate.push(atom),
                1 if self.trail.is_assigned(atom) => self.to_restrict.push(atom),
                _ => {}
            }
        }
    }

    /// Propagates until nothing follows or there is a conflict.
    pub(super) fn propagate(&mut self, budget: &Budget) -> Result<(), Stop> {
        while self.conflict.is_none() {
            if let Some(&atom) = self.to_evaluate.last() {
                let start = self.trail.levels.last().map_or(0, |level| level.literals);
                let decided = Var::new(self.trail.literals[start].var().index());
                if let Some(entry) = self.atoms.get_mut(atom)
                    && let Some(truth) =
                        entry.evaluate(decided, &self.point, &self.approximations, budget)?
                {
                    self.trail.push(atom.literal(truth), Reason::Evaluation);
                }
                self.to_evaluate.pop();
            } else if let Some(&literal) = self.trail.literals.get(self.trail.propagated) {
                let occurrences = self
                    .atoms
                    .occurrences
                    .get(literal.var().index())
                    .map_or(0, Vec::len);
                budget.spend(
                    3 + self.watches[(!literal).index()].len() as u64 + occurrences as u64 / 3,
                )?;
                self.trail.propagated += 1;
                self.visit_clauses(!literal);
            } else if let Some(&atom) = self.to_restrict.last() {
                self.restrict(atom, budget)?;
                self.to_restrict.pop();
            } else {
                break;
            }
        }
        Ok(())
    }

    fn visit_clauses(&mut self, falsified: Lit) {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        watches.retain_mut(|watch| {
            if self.conflict.is_some() || self.trail.is_true(watch.blocker) {
                return true;
            }
            let literals = &mut self.clauses[watch.clause as usize].literals;
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            watch.blocker = literals[0];
            if self.trail.is_true(watch.blocker) {
                return true;
            }
            if let Some(place) = (2..literals.len()).find(|&i| !self.trail.is_false(literals[i])) {
                literals.swap(1, place);
                self.watches[literals[1].index()].push(*watch);
                return false;
            }
            if self.trail.is_false(watch.blocker) {
                self.conflict = Some(Conflict::Clause(watch.clause));
            } else {
                self.assign(watch.blocker, Reason::Clause(watch.clause));
            }
            true
        });
        self.watches[falsified.index()] = watches;
    }

    /// Takes from the one variable of an asserted atom that has no value what the atom excludes.
    fn restrict(&mut self, atom: sat::Var, budget: &Budget) -> Result<(), Stop> {
        let truth = self.trail.is_true(atom.positive());
        let Some(entry) = self.atoms.get_mut(atom) else {
            return Ok(());
        };
        let Some(&var) = entry
            .variables
            .iter()
            .find(|&&var| !self.trail.is_assigned(slot(var)))
        else {
            return Ok(());
        };
        budget.spend(15)?;
        let spans = entry.excluded(truth, var, &self.point, budget)?;
        let unknown = &mut self.unknowns[var.index()];
        if !spans.iter().any(|span| unknown.domain.meets(span)) {
            return Ok(());
        }
        self.trail.restrictions.push(Restriction {
            var,
            domain: unknown.domain.clone(),
            excluded: unknown.excluded.len(),
        });
        for span in spans.iter() {
            unknown.domain.remove(span);
            unknown.excluded.push((span.clone(), atom.literal(truth)));
        }
        if unknown.domain.is_empty() {
            self.conflict = Some(Conflict::Empty(var));
        } else if unknown.domain.is_fixed() {
            self.urgent.push(var);
        }
        Ok(())
    }

    /// Undoes the levels above the one given.
    pub(super) fn backtrack(&mut self, target: u32) {
        if target >= self.trail.level() {
            return;
        }
        for level in self
            .trail
            .levels
            .split_off(target as usize)
            .into_iter()
            .rev()
        {
            for literal in self
                .trail
                .literals
                .split_off(level.literals)
                .into_iter()
                .chain(level.late)
            {
                let var = literal.var();
                self.trail.unassign(literal);
                self.phases[var.index()] = literal.is_positive();
                if var.index() < self.inputs {
                    self.activity.insert(var);
                }
                for atom in self
                    .atoms
                    .occurrences
                    .get(var.index())
                    .into_iter()
                    .flatten()
                {
                    self.atoms.missing[atom.index()] += 1;
                }
            }
            for restriction in self.trail.restrictions.drain(level.restrictions..).rev() {
                let unknown = &mut self.unknowns[restriction.var.index()];
                unknown.domain = restriction.domain;
                unknown.excluded.truncate(restriction.excluded);
            }
        }
        self.trail.propagated = self.trail.literals.len();
        self.to_evaluate.clear();
        self.to_restrict.clear();
        self.urgent.clear();
        self.conflict = None;
    }
}
