//! Verifies certificates, in one pass and without search.
//!
//! It shares the readers and the term graph with the solver, and no engine. Its exact arithmetic is
//! `num-rational`'s and its enclosures are its own. docs/certificates.md says what is trusted.

mod clauses;
pub mod enclosure;
mod error;
pub mod model;
mod refutation;
pub mod rules;
#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod tests;

use std::io::BufRead;

pub use error::{Fault, Rejection, RuleError};

use crate::budget::Budget;
use crate::certificate::{Claim, Reader, Reason, Step};
use crate::number::Rational;
use crate::term::{Objective, Relation, Sense, Sort, TermId, TermMap, Terms, Undefined};
use model::Candidate;
use refutation::Refutation;

/// The rough cost of a step, which sets how often the limits are looked at.
const STEP_WORK: u64 = 1000;

/// One question that a problem asks.
#[derive(Clone, Debug)]
pub struct Query {
    /// With the assumptions of this check.
    pub assertions: Vec<TermId>,
    pub objective: Option<Objective>,
    pub undefined: Undefined,
}

/// What an accepted certificate held.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub claims: Vec<Claim>,
    pub steps: u64,
    /// The steps that were taken on trust.
    pub trusted: u64,
}

impl Report {
    /// Whether every check has an answer, and nothing was taken on trust.
    pub fn is_complete(&self) -> bool {
        self.trusted == 0 && !self.claims.contains(&Claim::Unknown)
    }
}

impl Query {
    /// Formulas that are all true exactly at the solutions, however undefined terms are read.
    pub fn formulas(&self, terms: &mut Terms) -> Vec<TermId> {
        let mut formulas = self.assertions.clone();
        if self.undefined == Undefined::Excluded {
            formulas.extend(self.objective.map(|objective| objective.term));
            formulas
                .iter_mut()
                .for_each(|formula| *formula = terms.strict(*formula));
        }
        formulas
    }

    /// The formula that says that the objective is better than `value`, or equal if `or_equal`.
    pub fn improvement(
        &self,
        terms: &mut Terms,
        value: &Rational,
        or_equal: bool,
    ) -> Result<TermId, RuleError> {
        let objective = self.objective.ok_or(RuleError::NoObjective)?;
        let relation = if or_equal { Relation::Le } else { Relation::Lt };
        let relation = match objective.sense {
            Sense::Minimize => relation,
            Sense::Maximize => relation.reversed(),
        };
        Ok(terms.bound(objective.term, relation, value.clone()))
    }
}

#[derive(Default)]
struct Checker {
    /// The terms with smaller ids are the problem's.
    problem_size: usize,
    refutation: Refutation,
    rows: rules::Rows,
    last_lemma: Option<Vec<TermId>>,
    candidate: Candidate,
    point_is_trusted: bool,
    report: Report,
}

/// Checks a certificate against the queries of the file with this digest.
pub fn check(
    terms: &mut Terms,
    queries: &[Query],
    digest: &str,
    certificate: impl BufRead,
    budget: &Budget,
) -> Result<Report, Rejection> {
    let mut reader = Reader::new(certificate, terms);
    let mut checker = Checker {
        problem_size: terms.count(),
        ..Checker::default()
    };
    let mut run = || {
        reader.header(digest)?;
        while let Some(step) = reader.step(terms)? {
            budget.spend(STEP_WORK).map_err(Fault::Stopped)?;
            checker.step(terms, queries, step)?;
        }
        let answered = checker.report.claims.len() == queries.len();
        answered
            .then_some(())
            .ok_or(Fault::Rule(RuleError::AnswerCount))
    };
    run().map_err(|fault| Rejection {
        line: reader.line(),
        fault,
    })?;
    Ok(checker.report)
}

impl Checker {
    fn step(&mut self, terms: &mut Terms, queries: &[Query], step: Step) -> Result<(), RuleError> {
        self.report.steps += 1;
        match step {
            Step::Restart => self.refutation = Refutation::default(),
            Step::Assume { formula, guard } => {
                if guard.is_some_and(|g| g.index() < self.problem_size || !terms.is_variable(g)) {
                    return Err(RuleError::Guard);
                }
                self.refutation.assume(terms, formula, guard);
            }
            Step::Derive(clause) => self.refutation.derive(terms, &clause)?,
            Step::Delete(clause) => self.refutation.delete(terms, &clause),
            Step::Lemma(clause, reason) => {
                rules::lemma(terms, &mut self.rows, &clause, &reason)?;
                self.report.trusted += u64::from(reason == Reason::Trusted);
                self.refutation.add(terms, &clause);
                self.last_lemma = Some(clause);
            }
            Step::Instance(pairs) => {
                let lemma = self.last_lemma.as_ref().ok_or(RuleError::Instance)?;
                let clause = instance(terms, lemma, &pairs)?;
                self.refutation.add(terms, &clause);
            }
            Step::Schema(name, arguments) => {
                for fact in rules::instantiate(terms, &name, &arguments)? {
                    self.refutation.add(terms, &[fact]);
                }
            }
            Step::Value(term, witness) => self.candidate.give(term, witness)?,
            Step::Zero(term) => self.candidate.zeros.push(term),
            Step::Trust => self.point_is_trusted = true,
            Step::Claim(claim) => {
                let query = queries
                    .get(self.report.claims.len())
                    .ok_or(RuleError::AnswerCount)?;
                self.claim(terms, query, &claim)?;
                self.report.claims.push(claim);
            }
        }
        Ok(())
    }

    fn claim(&mut self, terms: &mut Terms, query: &Query, claim: &Claim) -> Result<(), RuleError> {
        let candidate = std::mem::take(&mut self.candidate);
        let trusted = std::mem::take(&mut self.point_is_trusted);
        let mut formulas = query.formulas(terms);
        match claim {
            Claim::Unknown => return Ok(()),
            Claim::Unsat => return self.refutation.conclude(terms, &formulas),
            Claim::Sat => {}
            Claim::Unbounded => {
                query.objective.ok_or(RuleError::NoObjective)?;
                self.report.trusted += 1;
            }
            Claim::Optimal {
                reached,
                bound,
                open,
            } => {
                let better = query.improvement(terms, bound, *open)?;
                let mut beyond = query.clone();
                beyond.assertions.push(better);
                let beyond = beyond.formulas(terms);
                self.refutation.conclude(terms, &beyond)?;
                formulas.push(query.improvement(terms, reached, true)?);
            }
        }
        self.report.trusted += u64::from(trusted);
        if trusted {
            Ok(())
        } else {
            model::check(terms, &candidate, &formulas)
        }
    }
}

/// What holds for all values of some variables holds for any terms of their sorts.
pub fn instance(
    terms: &mut Terms,
    lemma: &[TermId],
    pairs: &[(TermId, TermId)],
) -> Result<Vec<TermId>, RuleError> {
    let fits = |&(variable, term): &(TermId, TermId)| {
        terms.is_variable(variable)
            && [Sort::Real, terms.sort(term)].contains(&terms.sort(variable))
    };
    if !pairs.iter().all(fits) {
        return Err(RuleError::Instance);
    }
    Ok(terms.substitute(lemma, &TermMap::from_iter(pairs.iter().copied())))
}
