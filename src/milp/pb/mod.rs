//! 0-1 programs: conflict-driven search with cutting planes, presolve, and local search.
//!
//! All arithmetic is on integers: machine words when no step can overflow them, else big ones.

mod coefficient;
mod cores;
mod cut;
mod database;
mod meaning;
mod optimize;
mod presolve;
mod program;
mod search;
#[cfg(test)]
mod tests;
mod traces;
mod translate;

use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};
use crate::term::{Node, Objective, Outcome, Point, Relation, Sort, TermId, Terms};
use coefficient::MAX_VARS;
use meaning::Meaning;
use optimize::{Minimizer, Optimizer};
use presolve::{Depth, is_mostly_binary};
use program::Program;
use translate::translate;

/// The work that [`presolve`] may take: about two seconds.
const PRESOLVE_WORK: u64 = 200_000_000;
/// On plain clauses, cutting planes win at once or not at all: so they get this much work, and
/// only on this many clauses.
const PROPOSITIONAL_WORK: u64 = 8_000_000;
const MAX_CLAUSES: usize = 10_000;

/// Decides and optimises formulas whose variables are Booleans, or integers bounded by 0 and 1.
pub(crate) struct ZeroOne {
    minimizer: Box<dyn Minimizer>,
    meaning: Meaning,
    has_objective: bool,
    /// The work left before giving up.
    allowance: u64,
}

impl ZeroOne {
    /// `None` outside the fragment, and for most of plain propositional logic.
    pub(crate) fn new(
        terms: &mut Terms,
        assertions: &[TermId],
        objective: Option<Objective>,
    ) -> Option<Self> {
        let propositional = objective.is_none() && is_propositional(terms, assertions);
        if propositional && !may_hide_counting(terms, assertions) {
            return None;
        }
        let (program, meaning) = translate(terms, assertions, objective)?;
        (program.vars <= MAX_VARS).then(|| Self {
            minimizer: minimizer(program),
            meaning,
            has_objective: objective.is_some(),
            allowance: if propositional {
                PROPOSITIONAL_WORK
            } else {
                u64::MAX
            },
        })
    }

    pub(crate) fn run(&mut self, _terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let slice = budget.slice(self.allowance);
        let result = self.minimizer.run(&slice);
        self.allowance = self.allowance.saturating_sub(slice.spent());
        match result {
            Err(Stop::Work) if self.allowance == 0 => Ok(Outcome::GaveUp),
            _ => result.map(|()| self.outcome()),
        }
    }

    /// Improves the incumbent, or else the first solution found, by local search over traces
    /// alone. The outcome is `Sat` unless a simple bound shows the result to be optimal.
    pub(crate) fn run_local_search(
        &mut self,
        radius: u32,
        budget: &Budget,
    ) -> Result<Outcome, Stop> {
        self.minimizer.run_local_search(radius, budget)?;
        Ok(self.outcome())
    }

    /// Makes a point the incumbent, if it is a solution and better. Says whether it did.
    pub(crate) fn offer(&mut self, point: &Point, budget: &Budget) -> Result<bool, Stop> {
        self.meaning
            .literals(point)
            .map_or(Ok(false), |literals| self.minimizer.adopt(literals, budget))
    }

    /// The best solution so far, with its objective value.
    pub(crate) fn incumbent(&self) -> Option<(Point, Rational)> {
        let (values, cost) = self.minimizer.best()?;
        Some((self.meaning.point(values), self.meaning.objective(cost)))
    }

    /// No solution has a better objective value than this.
    pub(crate) fn bound(&self) -> Rational {
        self.meaning.objective(self.minimizer.bound())
    }

    fn outcome(&self) -> Outcome {
        match self.incumbent() {
            None => Outcome::Unsat,
            Some((point, value)) if self.has_objective && value == self.bound() => {
                Outcome::Optimal(point)
            }
            Some((point, _)) => Outcome::Sat(point),
        }
    }
}

fn is_propositional(terms: &Terms, assertions: &[TermId]) -> bool {
    let is_formula = |term: TermId| terms.sort(term) == Sort::Bool;
    terms
        .postorder_within(assertions, is_formula)
        .into_iter()
        .all(is_formula)
}

/// Whether clauses may spell out cardinality constraints, as the pigeonhole principle does.
fn may_hide_counting(terms: &mut Terms, assertions: &[TermId]) -> bool {
    let clauses = terms.conjuncts(assertions);
    let length = |&clause: &TermId| match &terms[clause] {
        Node::Or(cases) => cases.len(),
        _ => 1,
    };
    clauses.len() <= MAX_CLAUSES && is_mostly_binary(clauses.iter().map(length))
}

fn minimizer(program: Program<Integer>) -> Box<dyn Minimizer> {
    match program.to_words() {
        Some(words) => Box::new(Optimizer::new(words)),
        None => Box::new(Optimizer::new(program)),
    }
}

/// Formulas with exactly the same solutions, after probing and strengthening. `None` unless all
/// variables are Booleans or 0-1 integers. A variable that no longer matters may be left out.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) fn presolve(
    terms: &mut Terms,
    assertions: &[TermId],
    budget: &Budget,
) -> Result<Option<Vec<TermId>>, Stop> {
    let Some((mut program, meaning)) = translate(terms, assertions, None) else {
        return Ok(None);
    };
    presolve::presolve(&mut program, Depth::Pairs, &budget.slice(PRESOLVE_WORK))?;
    let mut formulas = Vec::new();
    if program.vars > meaning.variables.len() {
        // Rows on nested formulas cannot be written, so the formulas that they came from stay.
        formulas.extend_from_slice(assertions);
    }
    for &(variable, _) in meaning
        .variables
        .iter()
        .filter(|&&(_, sort)| sort == Sort::Int)
    {
        formulas.push(terms.bound(variable, Relation::Ge, Rational::ZERO));
        formulas.push(terms.bound(variable, Relation::Le, Rational::ONE));
    }
    formulas.extend(
        program
            .rows
            .iter()
            .filter_map(|row| meaning.formula(terms, row)),
    );
    Ok(Some(terms.conjuncts(&formulas)))
}
