//! The assigned Boolean variables, by level.
//!
//! An atom that is made during a conflict gets the level of its last variable, which may be far
//! down. Nothing follows from it there, so it is only noted to be undone with that level.

use crate::algebra::line::Domain;
use crate::poly::Var;
use crate::sat::{self, Lit};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Decision,
    /// The values of its variables make it so.
    Evaluation,
    Clause(u32),
}

/// Where a level begins, and the atoms that were added to it afterwards.
pub struct Level {
    pub literals: usize,
    pub restrictions: usize,
    pub late: Vec<Lit>,
}

/// What undoes one restriction of an unknown.
pub struct Restriction {
    pub var: Var,
    pub domain: Domain,
    pub excluded: usize,
}

#[derive(Default)]
pub struct Trail {
    pub literals: Vec<Lit>,
    /// How many of the literals have had their clauses visited.
    pub propagated: usize,
    pub restrictions: Vec<Restriction>,
    /// The levels above zero.
    pub levels: Vec<Level>,
    /// By literal: whether it is true.
    truths: Vec<bool>,
    origins: Vec<(u32, Reason)>,
}

impl Trail {
    pub fn add_variable(&mut self) {
        self.truths.extend([false; 2]);
        self.origins.push((0, Reason::Decision));
    }

    pub fn is_true(&self, literal: Lit) -> bool {
        self.truths[literal.index()]
    }

    pub fn is_false(&self, literal: Lit) -> bool {
        self.is_true(!literal)
    }

    pub fn is_assigned(&self, var: sat::Var) -> bool {
        self.is_true(var.positive()) || self.is_true(var.negative())
    }

    pub fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    pub fn level_of(&self, var: sat::Var) -> u32 {
        self.origins[var.index()].0
    }

    pub fn reason(&self, var: sat::Var) -> Reason {
        self.origins[var.index()].1
    }

    pub fn push_level(&mut self) {
        self.levels.push(Level {
            literals: self.literals.len(),
            restrictions: self.restrictions.len(),
            late: Vec::new(),
        });
    }

    pub fn push(&mut self, literal: Lit, reason: Reason) {
        self.truths[literal.index()] = true;
        self.origins[literal.var().index()] = (self.level(), reason);
        self.literals.push(literal);
    }

    /// Assigns an evaluated atom that no clause watches yet, at a level above zero.
    pub fn insert(&mut self, literal: Lit, level: u32) {
        self.truths[literal.index()] = true;
        self.origins[literal.var().index()] = (level, Reason::Evaluation);
        self.levels[level as usize - 1].late.push(literal);
    }

    pub fn unassign(&mut self, literal: Lit) {
        self.truths[literal.index()] = false;
    }
}
