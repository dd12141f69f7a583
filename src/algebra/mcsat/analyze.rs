//! Learning from a conflict.
//!
//! Literals of the last level are resolved away until one is left, which the clause then asserts.
//! Evaluated atoms have no reason to resolve with. If several of them are left, the value that
//! made them false is taken back and one of them is decided instead.

use super::trail::Reason;
use super::{Clause, Conflict, Mcsat, slot};
use crate::budget::{Budget, Stop};

use crate::sat::{self, Lit};

/// What a conflict counts for in the activities, relative to the next one.
const DECAY: f64 = 0.95;

impl Mcsat {
    pub(super) fn resolve(&mut self, conflict: Conflict, budget: &Budget) -> Result<(), Stop> {
        if self.trail.level() == 0 {
            self.refuted = true;
            return Ok(());
        }
        let falsified = match conflict {
            Conflict::Clause(index) => self.use_clause(index).to_vec(),
            Conflict::Empty(var) => match self.explain(var, budget)? {
                Some(clause) => {
                    self.activity.bump(slot(var));
                    clause
                }
                None => {
                    self.try_another_order();
                    return Ok(());
                }
            },
        };
        self.conflicts += 1;
        self.backtrack(
            falsified
                .iter()
                .map(|l| self.trail.level_of(l.var()))
                .max()
                .unwrap_or(0),
        );
        if self.trail.level() == 0 {
            self.refuted = true;
            return Ok(());
        }
        let (learned, involved) = self.analyze(falsified);
        let mut work = 50 + 10 * involved.len();
        let mut unknowns = Vec::new();
        for &var in &involved {
            self.seen[var.index()] = false;
            self.activity.bump(var);
            unknowns.extend(
                self.atoms
                    .get(var)
                    .into_iter()
                    .flat_map(|entry| &entry.variables),
            );
        }
        work += 3 * unknowns.len();
        unknowns
            .into_iter()
            .for_each(|var| self.activity.bump(slot(var)));
        self.activity.decay(DECAY);
        self.learn(learned);
        budget.spend(work as u64)
    }

    fn use_clause(&mut self, index: u32) -> &[Lit] {
        let clause = &mut self.clauses[index as usize];
        clause.last_used = clause.last_used.map(|_| self.conflicts);
        &clause.literals
    }

    /// The clause to learn, and the variables met on the way, which are left marked as seen.
    fn analyze(&mut self, mut incoming: Vec<Lit>) -> (Vec<Lit>, Vec<sat::Var>) {
        let level = self.trail.level();
        let (mut learned, mut involved) = (Vec::new(), Vec::new());
        let (mut open, mut place) = (0, self.trail.literals.len());
        let start = self.trail.levels[level as usize - 1].literals;
        loop {
            for literal in incoming.drain(..) {
                let var = literal.var();
                if self.trail.level_of(var) > 0
                    && !std::mem::replace(&mut self.seen[var.index()], true)
                {
                    open += usize::from(self.trail.level_of(var) == level);
                    involved.push(var);
                    learned.push(literal);
                }
            }
            let resolvable = |place: usize| match self
                .trail
                .reason(self.trail.literals[place].var())
            {
                Reason::Clause(index) if self.seen[self.trail.literals[place].var().index()] => {
                    Some((place, index))
                }
                _ => None,
            };
            let Some((found, reason)) = (start..place)
                .rev()
                .take_while(|_| open > 1)
                .find_map(resolvable)
            else {
                break;
            };
            (place, open) = (found, open - 1);
            incoming.extend_from_slice(&self.use_clause(reason)[1..]);
            self.seen[self.trail.literals[place].var().index()] = false;
        }
        learned.retain(|literal| self.seen[literal.var().index()]);
        learned.retain(|literal| !self.is_implied(literal.var()));
        (learned, involved)
    }

    /// Whether a literal below the last level follows at once from others in the clause.
    fn is_implied(&self, var: sat::Var) -> bool {
        let Reason::Clause(index) = self.trail.reason(var) else {
            return false;
        };
        let known = |literal: &Lit| {
            self.seen[literal.var().index()] || self.trail.level_of(literal.var()) == 0
        };
        self.trail.level_of(var) < self.trail.level()
            && self.clauses[index as usize].literals[1..].iter().all(known)
    }

    fn learn(&mut self, mut literals: Vec<Lit>) {
        literals.sort_by_key(|literal| std::cmp::Reverse(self.trail.level_of(literal.var())));
        let (first, level) = (literals[0], self.trail.level());
        let second_level = literals
            .get(1)
            .map_or(0, |literal| self.trail.level_of(literal.var()));
        let index = self.add_clause(Clause {
            literals,
            last_used: Some(self.conflicts),
        });
        if second_level < level {
            self.backtrack(second_level);
            self.assign(first, Reason::Clause(index));
        } else {
            self.backtrack(level - 1);
            self.trail.push_level();
            self.assign(first, Reason::Decision);
        }
    }
}
