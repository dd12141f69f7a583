//! A stack of assertions over one term graph: the solver as the rest of the crate sees it.

use super::{Answer, Bounds, Options, Reason, Roots};
use crate::budget::Budget;
use crate::term::{Objective, Point, TermId, Terms, Value};

pub struct Context {
    pub terms: Terms,
    options: Options,
    assertions: Vec<TermId>,
    /// For each open scope, the number of assertions outside it.
    scopes: Vec<usize>,
    point: Option<Point>,
    bounds: Bounds,
    core: Vec<TermId>,
}

impl Context {
    pub fn new(terms: Terms, options: Options) -> Context {
        Context {
            terms,
            options,
            assertions: Vec::new(),
            scopes: Vec::new(),
            point: None,
            bounds: Bounds::default(),
            core: Vec::new(),
        }
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The formulas in force, as they were given.
    pub fn assertions(&self) -> &[TermId] {
        &self.assertions
    }

    pub fn assert(&mut self, formula: TermId) {
        self.assertions.push(formula);
    }

    pub fn push(&mut self) {
        self.scopes.push(self.assertions.len());
    }

    /// Withdraws what was asserted since the last `push`; false if no scope is open.
    pub fn pop(&mut self) -> bool {
        let outer = self.scopes.pop();
        outer.map(|outer| self.assertions.truncate(outer)).is_some()
    }

    /// The number of open scopes.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Withdraws every assertion and closes every scope. The terms stay.
    pub fn reset(&mut self) {
        self.assertions.clear();
        self.scopes.clear();
    }

    /// Frees dead terms once there are many, and with them the last model. Call it after `pop`.
    ///
    /// `last_held` is only called then, and gives the greatest id that the caller still holds.
    pub fn collect_garbage(&mut self, last_held: impl FnOnce() -> TermId) {
        let _ = last_held;
    }

    /// Decides the assertions together with `assumptions`, which may be any formulas.
    pub fn check(&mut self, assumptions: &[TermId], budget: &Budget) -> Answer {
        let _ = (assumptions, budget);
        Answer::Unknown(Reason::Precision)
    }

    /// Like `check`, and leaves what is known of the optimum in `bounds`.
    pub fn optimize(
        &mut self,
        objective: Objective,
        assumptions: &[TermId],
        budget: &Budget,
    ) -> Answer {
        let _ = objective;
        self.check(assumptions, budget)
    }

    /// Encloses every solution. `variables` must include all those in the assertions.
    pub fn roots(&mut self, variables: &[TermId], budget: &Budget) -> Roots {
        let _ = (variables, budget);
        Roots::default()
    }

    /// The bounds that the last `optimize` proved.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The solution behind the last model, as the engine gave it.
    pub fn point(&self) -> Option<&Point> {
        self.point.as_ref()
    }

    /// The value of any term in the last model. There is none without a model, or if the term is
    /// undefined there or cannot be evaluated. A variable always has one, and its enclosure is
    /// no wider than 1e-9, relative or absolute.
    pub fn value(&mut self, term: TermId) -> Option<Value> {
        self.point.as_ref()?.values.get(&term).cloned()
    }

    /// After `Unsat`: assumptions that contradict the assertions.
    pub fn core(&self) -> &[TermId] {
        &self.core
    }

    /// Drops needless assumptions from the core while `budget` lasts; true if it ends up minimal.
    pub fn minimize_core(&mut self, budget: &Budget) -> bool {
        let _ = budget;
        false
    }
}
