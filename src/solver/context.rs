//! A stack of assertions over one term graph: the solver as the rest of the crate sees it.

use super::decide::{Decider, Decision};
use super::incremental::Incremental;
use super::optimize::{Optimum, Strategy, optimize};
use super::question::Question;
use super::{Answer, Bounds, Options, Reason, Roots, roots};
use crate::budget::{Budget, Stop};
use crate::certificate::Proof;
use crate::term::{Model, Objective, Point, Sort, TermId, TermSet, Terms, Undefined, Value};

/// The work for the value of one term in a model: about two seconds.
const VALUE_WORK: u64 = 200_000_000;
/// The least work for each try at dropping an assumption from a core, and its multiple of the
/// work of the check that found the core.
const LEAST_CORE_WORK: u64 = 20_000_000;
const CORE_WORK_FACTOR: u64 = 4;

/// The numbers of assertions and of terms when a scope was opened.
struct Scope {
    assertions: usize,
    terms: usize,
}

pub struct Context {
    pub terms: Terms,
    options: Options,
    assertions: Vec<TermId>,
    scopes: Vec<Scope>,
    /// None until the solver is used incrementally, and whenever it has become too cluttered.
    incremental: Option<Incremental>,
    checked: bool,
    model: Option<Box<Model>>,
    bounds: Bounds,
    core: Vec<TermId>,
    last_work: u64,
}

impl Context {
    pub fn new(terms: Terms, options: Options) -> Context {
        Context {
            terms,
            options,
            assertions: Vec::new(),
            scopes: Vec::new(),
            incremental: None,
            checked: false,
            model: None,
            bounds: Bounds::default(),
            core: Vec::new(),
            last_work: 0,
        }
    }

    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Changes the options, which costs what has been learned.
    pub fn configure(&mut self, change: impl FnOnce(&mut Options)) {
        change(&mut self.options);
        self.incremental = None;
    }

    /// The formulas in force, as they were given.
    pub fn assertions(&self) -> &[TermId] {
        &self.assertions
    }

    pub fn assert(&mut self, formula: TermId) {
        self.assertions.push(formula);
    }

    pub fn push(&mut self) {
        self.scopes.push(Scope {
            assertions: self.assertions.len(),
            terms: self.terms.count(),
        });
    }

    /// Withdraws what was asserted since the last `push`; false if no scope is open.
    pub fn pop(&mut self) -> bool {
        let Some(scope) = self.scopes.pop() else {
            return false;
        };
        self.assertions.truncate(scope.assertions);
        let dead = self.terms.count().saturating_sub(scope.terms);
        // The enclosing scopes must not count the same terms as dead again.
        self.scopes.iter_mut().for_each(|outer| outer.terms += dead);
        let (depth, live) = (self.scopes.len(), self.terms.count());
        self.incremental
            .take_if(|incremental| !incremental.pop_to(depth, dead, live));
        true
    }

    /// The number of open scopes.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Withdraws every assertion and closes every scope. The terms stay.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn reset(&mut self) {
        *self = Context::new(std::mem::take(&mut self.terms), self.options.clone());
    }

    /// Frees dead terms once there are many, and with them the last model. Call it after `pop`.
    ///
    /// `last_held` is only called then, and gives the greatest id that the caller still holds.
    pub fn collect_garbage(&mut self, last_held: impl FnOnce() -> TermId) {
        if self.incremental.is_none() && self.checked && !self.options.certify {
            self.forget_answer();
            let last = self
                .assertions
                .iter()
                .fold(last_held(), |last, &formula| last.max(formula));
            self.terms.forget_after(last);
        }
    }

    /// Drops the model, the bounds and the core.
    pub fn forget_answer(&mut self) {
        self.model = None;
        self.bounds = Bounds::default();
        self.core.clear();
    }

    fn question(&mut self, assumptions: &[TermId]) -> Question {
        self.forget_answer();
        Question::new(
            &mut self.terms,
            [&self.assertions, assumptions].concat(),
            &self.options,
        )
    }

    /// Decides the assertions together with `assumptions`, which may be any formulas.
    pub fn check(&mut self, assumptions: &[TermId], budget: &Budget) -> Answer {
        let start = budget.spent();
        let decision = self.decide(assumptions, budget);
        self.last_work = budget.spent() - start;
        let (answer, model) = match decision {
            Ok(Decision::Sat(model)) => (Answer::Sat, Some(model)),
            Ok(Decision::Near(model)) => (Answer::DeltaSat, Some(model)),
            Ok(Decision::Unsat) => (Answer::Unsat, None),
            Ok(Decision::GaveUp) => (Answer::Unknown(Reason::Precision), None),
            Err(stop) => (Answer::Unknown(stop.into()), None),
        };
        self.model = model;
        answer
    }

    fn decide(&mut self, assumptions: &[TermId], budget: &Budget) -> Result<Decision, Stop> {
        let question = self.question(assumptions);
        budget.spend(1)?;
        let first = !std::mem::replace(&mut self.checked, true);
        if first && self.scopes.is_empty() && assumptions.is_empty() && !self.options.certify {
            return Decider::new(question).race(&mut self.terms, budget);
        }
        let incremental = self
            .incremental
            .get_or_insert_with(|| Incremental::new(&self.options));
        let scopes = self.scopes.iter().map(|scope| scope.assertions);
        incremental.load(&mut self.terms, &self.assertions, scopes, &self.options);
        let lowered = &question.formulas[self.assertions.len()..];
        let decision = incremental.check(&mut self.terms, &question, lowered, budget)?;
        if matches!(decision, Decision::Unsat) {
            let mut failed: TermSet = incremental
                .core()
                .unwrap_or_else(|| lowered.to_vec())
                .into_iter()
                .collect();
            let pairs = assumptions.iter().zip(lowered);
            self.core = pairs
                .filter(|(_, lowered)| failed.remove(lowered))
                .map(|(written, _)| *written)
                .collect();
        }
        Ok(decision)
    }

    /// Like `check`, and leaves what is known of the optimum in `bounds`.
    pub fn optimize(
        &mut self,
        objective: Objective,
        assumptions: &[TermId],
        budget: &Budget,
    ) -> Answer {
        self.optimize_by(Strategy::Complete, objective, assumptions, budget)
    }

    /// Like `optimize`, with a choice of method.
    pub fn optimize_by(
        &mut self,
        strategy: Strategy,
        objective: Objective,
        assumptions: &[TermId],
        budget: &Budget,
    ) -> Answer {
        let mut required = assumptions.to_vec();
        if self.options.undefined == Undefined::Excluded {
            required.push(self.terms.strict(objective.term));
        }
        let question = self.question(&required);
        let Optimum {
            answer,
            model,
            bounds,
        } = optimize(&mut self.terms, question, objective, strategy, budget);
        (self.model, self.bounds) = (model, bounds);
        if answer == Answer::Unsat {
            self.core = assumptions.to_vec();
        }
        answer
    }

    /// Encloses every solution. `variables` must include all those in the assertions.
    pub fn roots(&mut self, variables: &[TermId], budget: &Budget) -> Roots {
        let question = self.question(&[]);
        roots::enumerate(&mut self.terms, &question, variables, budget)
    }

    /// The bounds that the last `optimize` proved.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The solution behind the last model, as the engine gave it.
    pub fn point(&self) -> Option<&Point> {
        self.model.as_deref().map(Model::point)
    }

    /// With `certify`, after `Unsat` from `check`: its proof, unless an engine without proofs found it.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn refutation(&self) -> Option<Proof> {
        self.incremental.as_ref()?.refutation()
    }

    /// The value of any term in the last model. There is none without a model, or if the term is
    /// undefined there or cannot be evaluated. A variable always has one, and its enclosure is
    /// no wider than 1e-9, relative or absolute.
    pub fn value(&mut self, term: TermId) -> Option<Value> {
        let (terms, model) = (&mut self.terms, self.model.as_mut()?);
        if let Some(value) = model.known_value(term).filter(|_| !terms.is_partial(term)) {
            return Some(value);
        }
        let unlimited = Budget::unlimited();
        let budget = unlimited.slice(VALUE_WORK);
        if self.options.undefined == Undefined::Excluded && terms.is_partial(term) {
            let mut cases = vec![terms.strict(term)];
            if terms.sort(term) == Sort::Bool {
                let negation = terms.not(term);
                cases.push(terms.strict(negation));
            }
            let defined = terms.or(cases);
            model
                .satisfies(terms, &[defined], &budget)
                .ok()?
                .then_some(())?;
        }
        model.value(terms, term, &budget).ok()?
    }

    /// After `Unsat`: assumptions that contradict the assertions.
    pub fn core(&self) -> &[TermId] {
        &self.core
    }

    /// Drops needless assumptions from the core while `budget` lasts; true if it ends up minimal.
    pub fn minimize_core(&mut self, budget: &Budget) -> bool {
        let allowance = LEAST_CORE_WORK.max(CORE_WORK_FACTOR * self.last_work);
        let mut core = std::mem::take(&mut self.core);
        let (mut kept, mut minimal) = (0, true);
        while kept < core.len() && budget.poll().is_ok() {
            let others = [&core[..kept], &core[kept + 1..]].concat();
            match self.check(&others, &budget.slice(allowance)) {
                Answer::Unsat => {
                    kept = core[..kept]
                        .iter()
                        .filter(|needed| self.core.contains(needed))
                        .count();
                    core = std::mem::take(&mut self.core);
                }
                answer => (kept, minimal) = (kept + 1, minimal && answer == Answer::Sat),
            }
        }
        self.model = None;
        self.core = core;
        minimal && kept == self.core.len()
    }
}
