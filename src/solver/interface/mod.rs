//! The library's public face: a [`Solver`] over terms that belong to no solver.

mod expression;
mod formula;
mod model;
mod read;
mod term;

use std::fmt;

use num_rational::BigRational;

pub(crate) use expression::Variables;
pub use formula::Formula;
pub use model::{Bounds, Enclosure, Model, Roots, Value};
pub(crate) use read::unknowns;
pub use term::Term;

use super::{Answer, Context, Options};
use crate::budget::{Budget, Limits};
use crate::number::Rational;
use crate::term::{Objective, Sense, TermId, Terms, Undefined};

/// A call that a [`Solver`] cannot carry out. It leaves the assertions as they were.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A floating-point number is infinite or not a number.
    #[error("a number is not finite")]
    NotFinite,
    /// One name is used for variables of two sorts.
    #[error("`{0}` names variables of two sorts")]
    SortClash(String),
    /// There is no scope to pop.
    #[error("there is no scope to pop")]
    NoScope,
    /// A setting, which is named, is outside its range.
    #[error("the {0} is out of range")]
    OutOfRange(&'static str),
}

/// A stack of assertions, and the means to decide them.
///
/// A solver that a limit has stopped can be used again. What it has learned about the assertions
/// is kept from one check to the next.
pub struct Solver {
    context: Context,
    variables: Variables,
    /// The objective of the file that was read.
    objective: Option<Objective>,
    /// The assumptions of the last check.
    assumptions: Vec<TermId>,
}

impl Solver {
    /// A solver without assertions.
    pub fn new() -> Solver {
        Solver {
            context: Context::new(Terms::new(), Options::default()),
            variables: Variables::default(),
            objective: None,
            assumptions: Vec::new(),
        }
    }

    /// Chooses what undefined terms mean. The default is [`Undefined::Excluded`], except for a
    /// problem read from SMT-LIB.
    pub fn set_undefined(&mut self, undefined: Undefined) {
        self.context
            .configure(|options| options.undefined = undefined);
    }

    /// Allows the answer [`Answer::DeltaSat`] with this positive δ, or forbids it, as by default.
    pub fn set_delta(&mut self, delta: Option<f64>) -> Result<(), Error> {
        let delta = delta.map(expression::decimal).transpose()?;
        if delta.as_ref().is_some_and(|delta| !delta.is_positive()) {
            return Err(Error::OutOfRange("delta"));
        }
        self.context.configure(|options| options.delta = delta);
        Ok(())
    }

    /// Sets how far apart the bounds on a nonlinear optimum may be, relatively or absolutely. The
    /// default is 1e-6.
    pub fn set_gap(&mut self, gap: f64) -> Result<(), Error> {
        let gap = expression::decimal(gap)?;
        if gap.is_negative() {
            return Err(Error::OutOfRange("gap"));
        }
        self.context.configure(|options| options.gap = gap);
        Ok(())
    }

    /// Seeds the random choices. With one thread, the same calls and seed give the same results.
    pub fn set_seed(&mut self, seed: u64) {
        self.context.configure(|options| options.seed = seed);
    }

    /// Sets the number of threads. The default is one, and zero counts as one.
    pub fn set_threads(&mut self, threads: usize) {
        self.context
            .configure(|options| options.threads = threads.max(1));
    }

    /// Requires `formula` until the current scope is popped.
    pub fn assert(&mut self, formula: impl Into<Formula>) -> Result<(), Error> {
        let formula = self.translate_formula(&formula.into())?;
        self.context.assert(formula);
        Ok(())
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.context.push();
    }

    /// Withdraws what was asserted since the matching `push`, and forgets the last model.
    pub fn pop(&mut self) -> Result<(), Error> {
        if !self.context.pop() {
            return Err(Error::NoScope);
        }
        self.context.forget_answer();
        let objective = self
            .objective
            .map_or(TermId::TRUE, |objective| objective.term);
        self.context
            .collect_garbage(|| self.variables.last().max(objective));
        Ok(())
    }

    /// Decides whether the assertions have a solution.
    pub fn check(&mut self, limits: &Limits) -> Answer {
        self.assumptions.clear();
        self.context.check(&[], &Budget::new(limits))
    }

    /// Decides the assertions together with `assumptions`, which hold for this call only.
    pub fn check_assuming(
        &mut self,
        assumptions: &[Formula],
        limits: &Limits,
    ) -> Result<Answer, Error> {
        self.assumptions = assumptions
            .iter()
            .map(|formula| self.translate_formula(formula))
            .collect::<Result<_, _>>()?;
        Ok(self.context.check(&self.assumptions, &Budget::new(limits)))
    }

    /// Finds the least value of `objective`; [`bounds`](Self::bounds) has what was proved.
    pub fn minimize(
        &mut self,
        objective: impl Into<Term>,
        limits: &Limits,
    ) -> Result<Answer, Error> {
        self.optimize_term(Sense::Minimize, &objective.into(), limits)
    }

    /// Finds the greatest value of `objective`; [`bounds`](Self::bounds) has what was proved.
    pub fn maximize(
        &mut self,
        objective: impl Into<Term>,
        limits: &Limits,
    ) -> Result<Answer, Error> {
        self.optimize_term(Sense::Maximize, &objective.into(), limits)
    }

    /// Optimises the objective of the problem that was read, or checks it if it has none.
    pub fn solve(&mut self, limits: &Limits) -> Answer {
        match self.objective {
            Some(objective) => self.optimize(objective, limits),
            None => self.check(limits),
        }
    }

    fn optimize_term(
        &mut self,
        sense: Sense,
        term: &Term,
        limits: &Limits,
    ) -> Result<Answer, Error> {
        let term = self.translate_term(term)?;
        Ok(self.optimize(Objective { sense, term }, limits))
    }

    fn optimize(&mut self, objective: Objective, limits: &Limits) -> Answer {
        self.assumptions.clear();
        self.context.optimize(objective, &[], &Budget::new(limits))
    }

    /// Encloses every solution, over all the variables that the solver has met.
    pub fn roots(&mut self, limits: &Limits) -> Roots {
        let unknowns = unknowns(&self.context, self.variables.all());
        let roots = self.context.roots(&unknowns, &Budget::new(limits));
        let model = |values: Vec<_>| {
            Model::new(
                &self.context.terms,
                self.variables.all().iter().copied().zip(values),
            )
        };
        Roots {
            solutions: roots.solutions.into_iter().map(model).collect(),
            undecided: roots.undecided.into_iter().map(model).collect(),
            reason: roots.stopped,
        }
    }

    /// The value of each variable that the solver has met, if the last answer came with a model.
    pub fn model(&mut self) -> Option<Model> {
        self.context.point()?;
        let value = |&variable: &TermId| Some((variable, self.context.value(variable)?));
        let values: Vec<_> = self.variables.all().iter().filter_map(value).collect();
        Some(Model::new(&self.context.terms, values))
    }

    /// The value of a term in the last model, if there is one and the term is defined there.
    pub fn value(&mut self, term: impl Into<Term>) -> Option<Value> {
        let term = self.translate_term(&term.into()).ok()?;
        self.context.value(term).map(Value::new)
    }

    /// The truth of a formula in the last model, if there is one and it can be proved either way.
    pub fn truth(&mut self, formula: impl Into<Formula>) -> Option<bool> {
        let formula = self.translate_formula(&formula.into()).ok()?;
        self.context.value(formula).map(Value::new)?.as_bool()
    }

    /// What the last optimisation proved of the best value.
    pub fn bounds(&self) -> Bounds {
        let bounds = self.context.bounds();
        let end = |end: &Option<Rational>| end.as_ref().map(BigRational::from);
        Bounds {
            lower: end(&bounds.lower),
            upper: end(&bounds.upper),
            unattained: bounds.unattained,
        }
    }

    /// After [`Answer::Unsat`]: the positions of assumptions that contradict the assertions. As far
    /// as `limits` allow, none of them can be left out.
    pub fn core(&mut self, limits: &Limits) -> Vec<usize> {
        self.context.minimize_core(&Budget::new(limits));
        let position = |member| {
            self.assumptions
                .iter()
                .position(|assumption| assumption == member)
        };
        self.context.core().iter().filter_map(position).collect()
    }

    fn translate_formula(&mut self, formula: &Formula) -> Result<TermId, Error> {
        self.variables.translate(&mut self.context.terms, formula)
    }

    fn translate_term(&mut self, term: &Term) -> Result<TermId, Error> {
        term.0
            .translate(&mut self.context.terms, &mut self.variables)
    }
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("variables", &self.variables.all().len())
            .field("assertions", &self.context.assertions().len())
            .field("scopes", &self.context.depth())
            .finish_non_exhaustive()
    }
}
