//! One stage at work on one group of literals.

use std::sync::Arc;

use super::case::Case;
use super::part::Part;
use super::repair::Repair;
use crate::algebra::Coverings;
use crate::budget::{Budget, Stop};
use crate::prune::{Prune, Settings};
use crate::term::{Point, TermId, Terms, Verdict};

/// The work spent on an exact solution of a polynomial system when an enclosed one is known.
const EXACT_WORK: u64 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Prune,
    Coverings,
    Repair,
}

pub enum Engine {
    Prune(Part, Box<Prune>),
    Coverings(Part, Box<Coverings>),
    Repair(Box<Repair>),
    /// Substitution alone has made this constraint false.
    Refuted(Part, usize),
}

/// How a job ends. Its points and formulas are over the terms of the case.
pub enum Ending {
    /// These true formulas cannot all hold.
    Conflict(Vec<TermId>),
    /// A solution of the group, and whether it is exact.
    Solved(Point, bool),
    /// A solution of the whole formula.
    Repaired(Point),
    Failed,
}

pub struct Job {
    pub case: Arc<Case>,
    pub group: usize,
    pub engine: Engine,
    /// The work since it began, or since it was last given more time.
    pub spent: u64,
}

impl Engine {
    pub fn for_part(kind: Kind, terms: &mut Terms, mut part: Part, settings: &Settings) -> Engine {
        part.close(terms, &[]);
        if let Some(constraint) = part.contradiction(terms) {
            Engine::Refuted(part, constraint)
        } else if kind == Kind::Prune {
            let prune = Prune::new(terms, &part.conjunction, settings);
            Engine::Prune(part, Box::new(prune))
        } else {
            let coverings = Coverings::new(&part.conjunction);
            Engine::Coverings(part, Box::new(coverings))
        }
    }
}

impl Job {
    pub fn literals(&self) -> &Vec<TermId> {
        &self.case.groups[self.group]
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Ending, Stop> {
        let (verdict, part) = match &mut self.engine {
            Engine::Prune(part, prune) => {
                let verdict = prune.run(terms, budget)?;
                (
                    exact_model(terms, part, &verdict, budget).unwrap_or(verdict),
                    part,
                )
            }
            Engine::Coverings(part, coverings) => (coverings.run(terms, budget)?, part),
            Engine::Refuted(part, constraint) => (Verdict::Conflict(vec![*constraint]), part),
            Engine::Repair(repair) => {
                return Ok(repair
                    .run(terms, budget)?
                    .map_or(Ending::Failed, Ending::Repaired));
            }
        };
        log::debug!(
            "{} constraints: {}",
            part.conjunction.constraints.len(),
            verdict.name()
        );
        Ok(match verdict {
            Verdict::Conflict(conflict) => Ending::Conflict(
                self.case
                    .implicant
                    .with_guards(terms, part.explain(&conflict)),
            ),
            Verdict::Model(point) => Ending::Solved(part.extend(point), true),
            Verdict::Near(point) => Ending::Solved(part.extend(point), false),
            Verdict::Undecided => Ending::Failed,
        })
    }
}

/// A rational or algebraic model in the place of an enclosed one, if that is quickly found.
fn exact_model(
    terms: &mut Terms,
    part: &Part,
    verdict: &Verdict,
    budget: &Budget,
) -> Option<Verdict> {
    let enclosed = matches!(verdict, Verdict::Model(point) if !point.zeros.is_empty());
    let constraints = &part.conjunction.constraints;
    if !enclosed
        || constraints
            .iter()
            .any(|constraint| terms.is_transcendental(constraint.term))
    {
        return None;
    }
    let exact = Coverings::new(&part.conjunction).run(terms, &budget.uncapped().slice(EXACT_WORK));
    exact
        .ok()
        .filter(|exact| matches!(exact, Verdict::Model(_)))
}
