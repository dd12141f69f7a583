//! Deciding a question from scratch: preprocessing, then a portfolio for each independent component.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::portfolio::Portfolio;
use super::question::Question;
use super::rota::{FULL_SHARE, Rota};
use crate::budget::{Budget, Stop};
use crate::preprocess::{components, preprocess};
use crate::term::{Model, Point, TermId, Terms};
use crate::theory::Finding;

/// The work on one thread before others are started, as they must first copy the terms.
const WORK_BEFORE_THREADS: u64 = 1_000_000;

/// A finding whose model has passed the check against the input.
pub enum Decision {
    Sat(Box<Model>),
    Near(Box<Model>),
    Unsat,
    GaveUp,
}

impl Question {
    /// `None` if the finding is a model that does not pass.
    pub fn judge(
        &self,
        terms: &mut Terms,
        finding: Finding,
        budget: &Budget,
    ) -> Result<Option<Decision>, Stop> {
        Ok(match finding {
            Finding::Model(point) => self
                .confirm(terms, point, budget)?
                .map(Box::new)
                .map(Decision::Sat),
            Finding::Near(point) => self
                .confirm_near(terms, point, budget)?
                .map(Box::new)
                .map(Decision::Near),
            Finding::Unsat => Some(Decision::Unsat),
            Finding::GaveUp => Some(Decision::GaveUp),
        })
    }
}

enum Phase {
    Fresh,
    /// The components that are still open, and the solution of the others.
    Simplified {
        open: Rota<Portfolio>,
        solved: Point,
        exact: bool,
        incomplete: bool,
    },
    /// A model of the simplified problem did not pass, as when substitution widens an enclosure.
    Verbatim(Portfolio),
}

pub struct Decider {
    question: Question,
    variant: usize,
    phase: Phase,
}

impl Decider {
    pub fn new(question: Question) -> Decider {
        Decider {
            question,
            variant: 0,
            phase: Phase::Fresh,
        }
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Decision, Stop> {
        loop {
            let finding = match &mut self.phase {
                Phase::Fresh => {
                    self.phase = self.simplify(terms, budget)?;
                    continue;
                }
                Phase::Simplified {
                    open,
                    solved,
                    exact,
                    incomplete,
                } => match open.run(budget, |portfolio, turn| portfolio.run(terms, turn))? {
                    Some(Finding::Unsat) => Finding::Unsat,
                    Some(finding) => {
                        open.dismiss();
                        *exact &= matches!(finding, Finding::Model(_));
                        match finding {
                            Finding::Model(point) | Finding::Near(point) => solved.absorb(point),
                            _ => *incomplete = true,
                        }
                        continue;
                    }
                    None if *incomplete => Finding::GaveUp,
                    None if *exact => Finding::Model(std::mem::take(solved)),
                    None => Finding::Near(std::mem::take(solved)),
                },
                Phase::Verbatim(portfolio) => portfolio.run(terms, budget)?,
            };
            if let Some(decision) = self.question.judge(terms, finding, budget)? {
                return Ok(decision);
            }
            if !matches!(self.phase, Phase::Verbatim(_)) {
                self.phase = Phase::Verbatim(self.portfolio(terms, self.question.formulas.clone()));
            }
        }
    }

    fn portfolio(&self, terms: &Terms, formulas: Vec<TermId>) -> Portfolio {
        Portfolio::new(terms, formulas, &self.question.options, self.variant)
    }

    fn simplify(&self, terms: &mut Terms, budget: &Budget) -> Result<Phase, Stop> {
        let (formulas, repair) =
            preprocess(terms, &self.question.formulas, &[], &budget.uncapped())?;
        log::info!(
            "{} assertions after preprocessing, {} terms defined",
            formulas.len(),
            repair.definitions.len()
        );
        let is_nonlinear =
            |formulas: &Vec<TermId>| formulas.iter().any(|&formula| terms.is_nonlinear(formula));
        // One Boolean search handles linear components as well as several would.
        let groups = if is_nonlinear(&formulas) {
            let (mut nonlinear, linear): (Vec<_>, Vec<_>) = components(terms, &formulas)
                .into_iter()
                .partition(is_nonlinear);
            nonlinear.extend((!linear.is_empty()).then(|| linear.concat()));
            nonlinear
        } else {
            vec![formulas]
        };
        let mut open = Rota::default();
        for group in groups {
            open.join(
                "work.components",
                self.portfolio(terms, group),
                FULL_SHARE,
                0,
            );
        }
        let solved = Point {
            definitions: repair.definitions,
            ..Point::default()
        };
        Ok(Phase::Simplified {
            open,
            solved,
            exact: true,
            incomplete: false,
        })
    }

    /// Like `run`, with a differently seeded decider on each further thread. If one of those is
    /// first, `terms` becomes its copy, which has every term that existed when this was called.
    pub fn race(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Decision, Stop> {
        let threads = self.question.options.threads;
        // The box search, which takes the transcendental problems, shares out its own work.
        if threads == 1
            || self
                .question
                .formulas
                .iter()
                .any(|&formula| terms.is_transcendental(formula))
        {
            return self.run(terms, budget);
        }
        self.question.options.threads = 1;
        match self.run(terms, &budget.slice(WORK_BEFORE_THREADS)) {
            Err(Stop::Work) => {}
            result => return result,
        }
        let decided = Arc::new(AtomicBool::new(false));
        let settles =
            |result: &Result<Decision, Stop>| !matches!(result, Ok(Decision::GaveUp) | Err(_));
        std::thread::scope(|scope| {
            let mut rivals = Vec::new();
            for variant in 1..threads {
                let (mut terms, mut question) = (terms.clone(), self.question.clone());
                let (budget, decided) = (budget.fork_until(&decided), &decided);
                question.options.seed = question.options.seed.wrapping_add(variant as u64);
                rivals.extend(std::thread::Builder::new().spawn_scoped(scope, move || {
                    let result = Decider {
                        question,
                        variant,
                        phase: Phase::Fresh,
                    }
                    .run(&mut terms, &budget);
                    decided.fetch_or(settles(&result), Ordering::Relaxed);
                    (result, terms)
                }));
            }
            let mut result = self.run(terms, &budget.fork_until(&decided));
            decided.store(true, Ordering::Relaxed);
            for (theirs, their_terms) in rivals.into_iter().flat_map(|rival| rival.join()) {
                if !settles(&result) && settles(&theirs) {
                    (result, *terms) = (theirs, their_terms);
                }
            }
            result
        })
    }
}
