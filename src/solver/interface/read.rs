//! Solvers for the problems in files.

use std::path::Path;

use super::{Solver, Variables};
use crate::budget::{Budget, Limits};
use crate::formats::{Format, Problem, ReadError};
use crate::solver::{Context, Options, Reason};
use crate::term::{TermId, TermSet};

impl Solver {
    /// A solver for the problem in a file, whose format follows its extension or else its content.
    /// An SMT-LIB script may hold one check at most.
    ///
    /// [`Term::real`](crate::Term::real) and its like refer to the file's variables by name.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Solver, ReadError> {
        Problem::open(path.as_ref(), &Budget::new(limits)).map(Solver::for_problem)
    }

    /// Like [`open`](Self::open), for a problem in a string.
    pub fn parse(text: &str, format: Format, limits: &Limits) -> Result<Solver, ReadError> {
        Problem::parse(text, format, &Budget::new(limits)).map(Solver::for_problem)
    }

    fn for_problem(problem: Problem) -> Solver {
        let formulas = problem.formulas();
        let variables = Variables::of(&problem);
        let options = Options {
            undefined: problem.undefined,
            ..Options::default()
        };
        let mut context = Context::new(problem.terms, options);
        formulas
            .into_iter()
            .for_each(|formula| context.assert(formula));
        Solver {
            context,
            variables,
            objective: problem.objective,
            assumptions: Vec::new(),
        }
    }
}

impl ReadError {
    /// The limit that ended the reading; `None` if the input is at fault.
    pub fn reason(&self) -> Option<Reason> {
        self.stop().map(Reason::from)
    }
}

/// The variables over which roots are sought: the declared ones, and then those that a reader has
/// added. These follow from the declared ones, and are not shown.
pub(crate) fn unknowns(context: &Context, declared: &[TermId]) -> Vec<TermId> {
    let is_declared: TermSet = declared.iter().copied().collect();
    let mut added = context.terms.variables(context.assertions());
    added.retain(|variable| !is_declared.contains(variable));
    [declared, &added].concat()
}
