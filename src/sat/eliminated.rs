//! Variables that simplification took out of the formula, with the clauses that they were in.
//!
//! The clauses serve twice: they give the variable a value that fits the rest of a model, and they
//! return to the formula when the variable is mentioned again (Fazekas, Biere and Scholl 2019).
//! They hold only variables that were active when theirs left.

use super::{Lit, Solver, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Active,
    Frozen,
    /// With its place in the history, and its value in the last model.
    Eliminated {
        entry: u32,
        value: bool,
    },
}

struct Entry {
    var: Var,
    /// Each clause ends with its literal of `var`. Empty once the variable is restored.
    clauses: Vec<Lit>,
}

#[derive(Default)]
pub(super) struct Eliminated {
    states: Vec<State>,
    history: Vec<Entry>,
}

impl Eliminated {
    pub(super) fn add_var(&mut self) {
        self.states.push(State::Active);
    }

    #[inline]
    pub(super) fn contains(&self, var: Var) -> bool {
        matches!(self.states[var.index()], State::Eliminated { .. })
    }

    pub(super) fn may_eliminate(&self, var: Var) -> bool {
        self.states[var.index()] == State::Active
    }

    /// Whether frozen variables are more than a small part of all.
    pub(super) fn has_many_frozen(&self) -> bool {
        let frozen = self.states.iter().filter(|&&state| state == State::Frozen);
        frozen.count() * 10 > self.states.len()
    }

    pub(super) fn value(&self, literal: Lit) -> Option<bool> {
        match self.states[literal.var().index()] {
            State::Eliminated { value, .. } => Some(value == literal.is_positive()),
            _ => None,
        }
    }

    /// Takes out a variable, given all irredundant clauses that it is in. The formula must imply
    /// their resolvents without them.
    pub(super) fn push<'a>(&mut self, var: Var, clauses: impl Iterator<Item = &'a [Lit]>) {
        let mut stored = Vec::new();
        for clause in clauses {
            stored.extend(clause.iter().filter(|literal| literal.var() != var));
            stored.extend(clause.iter().find(|literal| literal.var() == var));
        }
        let entry = self.history.len() as u32;
        self.states[var.index()] = State::Eliminated {
            entry,
            value: false,
        };
        self.history.push(Entry {
            var,
            clauses: stored,
        });
    }
}

impl Solver {
    /// Keeps a variable from elimination, as the atoms of a theory need. Other variables may be
    /// used in later clauses and assumptions without this.
    pub(crate) fn freeze(&mut self, var: Var) {
        self.restore(var);
        self.eliminated.states[var.index()] = State::Frozen;
    }

    /// Brings a variable back if it was eliminated, and then for good. Its clauses wait like new
    /// ones, and so restore their other variables in turn.
    #[inline]
    pub(super) fn restore(&mut self, var: Var) {
        if let State::Eliminated { entry, .. } = self.eliminated.states[var.index()] {
            self.eliminated.states[var.index()] = State::Frozen;
            self.release(var);
            let clauses = std::mem::take(&mut self.eliminated.history[entry as usize].clauses);
            for clause in clauses.split_inclusive(|literal| literal.var() == var) {
                self.add_clause(clause);
            }
        }
    }

    /// Gives values to the eliminated variables, latest first: false, unless a clause needs true.
    pub(super) fn extend_model(&mut self) {
        for index in (0..self.eliminated.history.len()).rev() {
            let Entry { var, ref clauses } = self.eliminated.history[index];
            self.work += 1 + clauses.len() as u64 / 4;
            let mut clauses = clauses.split_inclusive(|literal| literal.var() == var);
            let needed = clauses.any(|clause| {
                let others = clause.strip_suffix(&[var.positive()]);
                others.is_some_and(|others| others.iter().all(|&l| self.value(l) == Some(false)))
            });
            if let State::Eliminated { value, .. } = &mut self.eliminated.states[var.index()] {
                *value = needed;
            }
        }
    }
}
