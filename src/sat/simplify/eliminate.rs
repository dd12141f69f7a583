//! Bounded variable elimination: a variable's clauses give way to their resolvents, if these are
//! few (Eén and Biere 2005).
//!
//! When some of the clauses define the variable as a gate, only resolvents of a gate clause with
//! another clause are needed: they imply the rest.

use super::occurrences::Occurrences;
use crate::sat::arena::Clause;
use crate::sat::{Lit, Var};

/// Variables in more clauses, or with a longer resolvent, stay.
const MAX_OCCURRENCES: usize = 200;
const MAX_RESOLVENT: usize = 60;
/// How many clauses an elimination may add, in successive rounds of simplification.
const GROWTH: [usize; 5] = [0, 0, 2, 4, 8];
/// Passes over the variables in one round.
const MAX_PASSES: usize = 4;

impl Occurrences<'_> {
    /// Returns the number of variables taken out.
    pub(super) fn eliminate(mut self, round: u64) -> u64 {
        let growth = GROWTH[(round as usize).min(GROWTH.len() - 1)];
        let mut count = 0;
        self.settle(self.effort_left() / 3);
        for _ in 0..MAX_PASSES {
            for var in self.candidates() {
                if self.effort_left() == 0 {
                    return count;
                }
                if !self.solver.trail.is_assigned(var) && self.try_eliminate(var, growth) {
                    count += 1;
                    self.settle(self.effort_left());
                }
            }
        }
        count
    }

    /// The touched variables, those with the fewest resolutions first.
    fn candidates(&mut self) -> Vec<Var> {
        let mut candidates = Vec::new();
        for var in (0..self.touched.len()).map(Var::from_index) {
            if std::mem::take(&mut self.touched[var.index()])
                && self.solver.eliminated.may_eliminate(var)
            {
                let (positive, negative) = (
                    self.live(var.positive()).len(),
                    self.live(var.negative()).len(),
                );
                if positive + negative <= MAX_OCCURRENCES {
                    candidates.push((positive * negative, var));
                }
            }
        }
        candidates.sort_unstable();
        candidates.into_iter().map(|(_, var)| var).collect()
    }

    fn try_eliminate(&mut self, var: Var, growth: usize) -> bool {
        let pivot = var.positive();
        let clauses = self.live(pivot).len() + self.live(!pivot).len();
        if clauses > MAX_OCCURRENCES {
            return false;
        }
        let gate = self
            .and_gate(pivot)
            .or_else(|| self.and_gate(!pivot))
            .or_else(|| self.ite_gate(pivot));
        let Some(pairs) = self.resolvable_pairs(pivot, gate.as_deref(), clauses + growth) else {
            return false;
        };
        let mut resolvent = Vec::new();
        for (left, right) in pairs {
            let literals = self.solver.arena[left]
                .iter()
                .chain(&self.solver.arena[right]);
            resolvent.clear();
            resolvent.extend(literals.filter(|literal| literal.var() != var));
            self.add(&mut resolvent);
        }
        let mut old = std::mem::take(&mut self.lists[pivot.index()]);
        old.append(&mut self.lists[(!pivot).index()]);
        self.solver
            .eliminated
            .push(var, old.iter().map(|&clause| &self.solver.arena[clause]));
        old.into_iter().for_each(|clause| self.remove(clause));
        true
    }

    /// The pairs of clauses whose resolvent is needed, unless there are more than `limit`.
    fn resolvable_pairs(
        &mut self,
        pivot: Lit,
        gate: Option<&[Clause]>,
        limit: usize,
    ) -> Option<Vec<(Clause, Clause)>> {
        let mut pairs = Vec::new();
        for index in 0..self.lists[pivot.index()].len() {
            let left = self.lists[pivot.index()][index];
            let mut longest = 0;
            self.mark(left, true);
            for &right in &self.lists[(!pivot).index()] {
                if gate.is_some_and(|gate| gate.contains(&left) == gate.contains(&right)) {
                    continue;
                }
                let literals = &self.solver.arena[right];
                self.solver.work += 1 + literals.len() as u64 / 4;
                if literals
                    .iter()
                    .all(|&l| l == !pivot || !self.marks[(!l).index()])
                {
                    let new = literals.iter().filter(|l| !self.marks[l.index()]).count();
                    longest = longest.max(self.solver.arena[left].len() + new - 2);
                    pairs.push((left, right));
                }
            }
            self.mark(left, false);
            if pairs.len() > limit || longest > MAX_RESOLVENT {
                return None;
            }
        }
        Some(pairs)
    }

    /// The clauses with `literal` that have `N` other literals, each with those.
    fn partners<const N: usize>(&self, literal: Lit) -> Vec<(Clause, [Lit; N])> {
        let arena = &self.solver.arena;
        let sized = self.lists[literal.index()]
            .iter()
            .filter(|&&c| arena[c].len() == N + 1);
        sized
            .map(|&clause| {
                let mut others = arena[clause].iter().copied().filter(|&l| l != literal);
                (
                    clause,
                    std::array::from_fn(|_| others.next().unwrap_or(literal)),
                )
            })
            .collect()
    }

    /// Clauses that say that `output` is a conjunction.
    fn and_gate(&mut self, output: Lit) -> Option<Vec<Clause>> {
        let implied = self.partners::<1>(!output);
        implied
            .iter()
            .for_each(|(_, [input])| self.marks[input.index()] = true);
        let arena = &self.solver.arena;
        let closes = |&c: &Clause| {
            arena[c]
                .iter()
                .all(|&l| l == output || self.marks[(!l).index()])
        };
        let long = self.lists[output.index()].iter().copied().find(closes);
        implied
            .iter()
            .for_each(|(_, [input])| self.marks[input.index()] = false);
        let long = long?;
        let used = implied
            .iter()
            .filter(|(_, [input])| arena[long].contains(&!*input));
        Some(used.map(|&(clause, _)| clause).chain([long]).collect())
    }

    /// Clauses that say that `output` is a choice between two literals, or an exclusive or.
    fn ite_gate(&mut self, output: Lit) -> Option<Vec<Clause>> {
        let (positive, negative) = (self.partners::<2>(output), self.partners::<2>(!output));
        self.solver.work += (positive.len() * negative.len()) as u64 / 4;
        // Each arm ties the output to a literal, unless its guard is true.
        let mut arms: Vec<(Lit, [Clause; 2])> = Vec::new();
        for &(left, [a, b]) in &positive {
            for (guard, input) in [(a, b), (b, a)] {
                let fits = |(_, pair): &&(Clause, [Lit; 2])| {
                    pair.contains(&guard) && pair.contains(&!input)
                };
                let Some(&(right, _)) = negative.iter().find(fits) else {
                    continue;
                };
                if let Some(&(_, [c, d])) = arms.iter().find(|(other, _)| *other == !guard) {
                    return Some(vec![left, right, c, d]);
                }
                arms.push((guard, [left, right]));
            }
        }
        None
    }
}
