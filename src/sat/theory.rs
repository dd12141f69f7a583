//! What the search asks of a theory, and what a theory may do in return.

use super::trail::Reason;
use super::{Lit, Solver, Var};
use crate::budget::{Budget, Stop};

/// Gives meaning to some Boolean variables, which must be frozen with [`Solver::freeze`].
///
/// A theory follows [`Solver::trail`] with a cursor of its own. Inside its callbacks it may use
/// [`Solver::imply`], [`Solver::conflict`], [`Solver::add_clause`], [`Solver::add_lemma`] and
/// [`Solver::new_var`], none of which takes back an assignment. Every call of [`Solver::solve`]
/// must be given the same theory. `()` is the empty theory.
pub(crate) trait Theory {
    /// Takes in the new part of the trail. Called whenever unit propagation reaches a fixpoint,
    /// and again after an interruption.
    fn propagate(&mut self, _solver: &mut Solver, _budget: &Budget) -> Result<(), Stop> {
        Ok(())
    }

    /// Judges a full assignment, which stands if this adds no clause, variable or conflict.
    fn final_check(&mut self, _solver: &mut Solver, _budget: &Budget) -> Result<(), Stop> {
        Ok(())
    }

    /// Appends true literals that imply `literal`, all assigned before it was passed with `token`
    /// to [`Solver::imply`].
    fn explain(&mut self, _literal: Lit, _token: u32, _causes: &mut Vec<Lit>) {
        unreachable!("a theory that implies literals must explain them");
    }

    /// Opens a decision level. The last `propagate` has seen the whole trail.
    fn push_level(&mut self) {}

    /// Returns to the end of `level`, which leaves `trail_len` literals on the trail.
    fn backtrack(&mut self, _level: u32, _trail_len: usize) {}

    /// The value to try first for a variable; `None` leaves the choice to the search.
    fn phase(&mut self, _var: Var) -> Option<bool> {
        None
    }

    /// With [`super::Settings::proof`]: a clause that follows by reverse unit propagation from
    /// the added clauses, conflicts, explanations and earlier derived clauses.
    fn derived(&mut self, _clause: &[Lit]) {}

    /// With [`super::Settings::proof`]: one copy of a learned clause or lemma that no later
    /// derivation needs. Its literals come in any order.
    fn deleted(&mut self, _clause: &[Lit]) {}
}

impl Theory for () {}

impl Solver {
    /// Assigns a literal that the theory implies, to be explained on demand. A literal that is
    /// true already is left alone; a false one is a conflict, and the result is then `false`.
    pub(crate) fn imply(&mut self, literal: Lit, token: u32) -> bool {
        if self.trail.is_false(literal) {
            self.contradicted.get_or_insert((literal, token));
            return false;
        }
        if !self.trail.is_true(literal) {
            self.trail.assign(literal, Reason::Theory(token));
        }
        true
    }

    /// Reports true literals that cannot hold together. Only the first of several reports counts.
    pub(crate) fn conflict(&mut self, causes: &[Lit]) {
        debug_assert!(causes.iter().all(|&cause| self.trail.is_true(cause)));
        if self.conflict.is_none() {
            self.conflict = Some(self.arena.transient(causes.iter().map(|&cause| !cause)));
        }
    }
}
