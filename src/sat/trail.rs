//! The partial assignment, in the order in which it was made.
//!
//! Levels never decrease along the trail, and the causes of a literal stand before it.

use super::arena::Clause;
use super::{Lit, Var};

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// A decision, an assumption or a unit clause.
    Given,
    Clause(Clause),
    /// Implied by the theory, which explains it when shown this token.
    Theory(u32),
}

/// An assignment with decision levels, where each literal has a reason of type `R`.
pub(crate) struct Trail<R> {
    /// By literal: 1 if true, -1 if false, else 0.
    values: Vec<i8>,
    origins: Vec<Origin<R>>,
    literals: Vec<Lit>,
    /// The length of the trail at the end of each level but the current one.
    level_ends: Vec<usize>,
    /// How many literals have been handed out for propagation.
    propagated: usize,
}

#[derive(Clone, Copy)]
struct Origin<R> {
    level: u32,
    reason: R,
}

impl<R: Copy> Trail<R> {
    pub(crate) fn new() -> Self {
        Self {
            values: Vec::new(),
            origins: Vec::new(),
            literals: Vec::new(),
            level_ends: Vec::new(),
            propagated: 0,
        }
    }

    /// Adds an unassigned variable, whose reason is `placeholder` until it is assigned.
    pub(crate) fn add_var(&mut self, placeholder: R) -> Var {
        self.values.extend([0, 0]);
        self.origins.push(Origin {
            level: 0,
            reason: placeholder,
        });
        Var::from_index(self.origins.len() - 1)
    }

    pub(crate) fn var_count(&self) -> usize {
        self.origins.len()
    }

    pub(crate) fn literals(&self) -> &[Lit] {
        &self.literals
    }

    #[inline]
    pub(crate) fn is_true(&self, literal: Lit) -> bool {
        self.values[literal.index()] > 0
    }

    #[inline]
    pub(crate) fn is_false(&self, literal: Lit) -> bool {
        self.values[literal.index()] < 0
    }

    #[inline]
    pub(crate) fn is_assigned(&self, var: Var) -> bool {
        self.values[var.positive().index()] != 0
    }

    /// Whether the literal is true at level zero, and so for good.
    pub(crate) fn is_fixed(&self, literal: Lit) -> bool {
        self.is_true(literal) && self.level_of(literal.var()) == 0
    }

    #[inline]
    pub(crate) fn level(&self) -> u32 {
        self.level_ends.len() as u32
    }

    #[inline]
    pub(crate) fn level_of(&self, var: Var) -> u32 {
        self.origins[var.index()].level
    }

    #[inline]
    pub(crate) fn reason(&self, var: Var) -> R {
        self.origins[var.index()].reason
    }

    pub(crate) fn set_reason(&mut self, var: Var, reason: R) {
        self.origins[var.index()].reason = reason;
    }

    /// How many literals are assigned at `level` or below.
    pub(crate) fn end_of(&self, level: u32) -> usize {
        let end = self.level_ends.get(level as usize);
        end.copied().unwrap_or(self.literals.len())
    }

    #[inline]
    pub(crate) fn assign(&mut self, literal: Lit, reason: R) {
        debug_assert!(!self.is_assigned(literal.var()));
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.origins[literal.var().index()] = Origin {
            level: self.level(),
            reason,
        };
        self.literals.push(literal);
    }

    pub(crate) fn push_level(&mut self) {
        self.level_ends.push(self.literals.len());
    }

    /// The oldest literal whose consequences have not been drawn.
    #[inline]
    pub(crate) fn next_to_propagate(&mut self) -> Option<Lit> {
        let literal = *self.literals.get(self.propagated)?;
        self.propagated += 1;
        Some(literal)
    }

    pub(crate) fn is_propagated(&self) -> bool {
        self.propagated == self.literals.len()
    }

    /// Returns to the end of `level`, and shows `undone` each literal that is taken back.
    #[inline]
    pub(crate) fn backtrack(&mut self, level: u32, mut undone: impl FnMut(Lit)) {
        let end = self.end_of(level);
        for literal in self.literals.drain(end..) {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
            undone(literal);
        }
        self.level_ends.truncate(level as usize);
        self.propagated = self.propagated.min(end);
    }
}
