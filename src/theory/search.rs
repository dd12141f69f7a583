//! CDCL with all the stages: the procedure that takes every formula.
//!
//! The linear search proposes models. Linearisation and the stages take turns on them by the work
//! that they have done. Literals that nothing can decide are put aside under a guard, and if the
//! search then ends by that guard, the answer is not `unsat`.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::linearize::{Linearizer, is_exact};
use super::nonlinear::{Case, News, Relevancy, Solution, Stages, Workbench};
use super::{Cdcl, CdclSettings};
use crate::budget::{Budget, Stop};
use crate::certificate::Proof;
use crate::number::Rational;
use crate::prune;
use crate::sat::Lit;
use crate::term::{Point, TermId, Terms};

/// The least work in one turn of the linear search.
const LEAST_TURN: u64 = 50_000;

#[derive(Clone, Debug)]
pub struct Settings {
    pub seed: u64,
    pub threads: usize,
    pub delta: Option<Rational>,
    pub proof: Option<Proof>,
}

impl Settings {
    pub fn for_boxes(&self) -> prune::Settings {
        prune::Settings {
            delta: self.delta.clone(),
            threads: self.threads,
            seed: self.seed,
        }
    }
}

pub enum Finding {
    /// If the caller finds it wanting, the next `run` looks for another.
    Model(Point),
    /// Likewise, but only to within δ.
    Near(Point),
    Unsat,
    GaveUp,
}

pub struct Search {
    pub cdcl: Cdcl,
    settings: Settings,
    assertions: Vec<(TermId, Option<Lit>)>,
    relevancy: Relevancy,
    linearizer: Linearizer,
    query: Query,
}

/// The state of one question.
#[derive(Default)]
struct Query {
    /// The guards of the assertions, then the assumptions.
    literals: Vec<Lit>,
    assumptions: Vec<TermId>,
    /// The assertions and assumptions, if any is nonlinear.
    roots: Vec<TermId>,
    stages: Option<Stages>,
    /// The guards of the literals that are put off until all else is tried, and given up for good.
    deferred: Option<Lit>,
    abandoned: Option<Lit>,
    /// The work of the linear search and linearisation.
    clock: u64,
    /// The case of the current model, while linearisation has nothing to say against it.
    stuck: Option<Arc<Case>>,
    proposal: Option<Proposal>,
}

/// Who proposed the last solution.
enum Proposal {
    /// The linear search, with the literals that make the formula true.
    Linear(Vec<TermId>),
    Stages,
}

impl Search {
    pub fn new(settings: Settings) -> Search {
        Search {
            cdcl: Cdcl::new(CdclSettings {
                seed: settings.seed,
                proof: settings.proof.clone(),
            }),
            settings,
            assertions: Vec::new(),
            relevancy: Relevancy::default(),
            linearizer: Linearizer::default(),
            query: Query::default(),
        }
    }

    pub fn proof(&self) -> Option<&Proof> {
        self.settings.proof.as_ref()
    }

    /// Requires `formula` until `guard` is retired, and for good if there is none.
    pub fn assert(&mut self, formula: TermId, guard: Option<Lit>) {
        self.assertions.push((formula, guard));
        self.cdcl.assert(formula, guard);
    }

    /// Withdraws the assertions under a guard, which must be the latest.
    pub fn retire(&mut self, guard: Lit) {
        while self
            .assertions
            .pop_if(|(_, own)| *own == Some(guard))
            .is_some()
        {}
        self.cdcl.retire(guard);
    }

    /// Poses a new question: the assertions under `guards` and without any, and `assumptions`.
    pub fn begin(&mut self, terms: &mut Terms, guards: &[Lit], assumptions: &[TermId]) {
        let old = std::mem::take(&mut self.query);
        old.deferred
            .into_iter()
            .chain(old.abandoned)
            .for_each(|guard| self.cdcl.retire(guard));
        let assumed = assumptions
            .iter()
            .map(|&formula| self.cdcl.literal(terms, formula));
        self.query.literals = guards.iter().copied().chain(assumed).collect();
        self.query.assumptions = assumptions.to_vec();
        let roots = self
            .assertions
            .iter()
            .map(|(formula, _)| formula)
            .chain(assumptions)
            .copied();
        if roots.clone().any(|root| terms.is_nonlinear(root)) {
            self.query.roots = roots.collect();
            self.query.stages = Some(Stages::new(terms, self.query.roots.clone(), &self.settings));
        }
    }

    /// After `Unsat`: assumptions that contradict the assertions.
    pub fn core(&self) -> Vec<TermId> {
        let Query {
            literals,
            assumptions,
            ..
        } = &self.query;
        let failed: rustc_hash::FxHashSet<_> = self.cdcl.failed_assumptions().iter().collect();
        let assumed = assumptions
            .iter()
            .zip(&literals[literals.len() - assumptions.len()..]);
        assumed
            .filter(|(_, literal)| failed.contains(literal))
            .map(|(formula, _)| *formula)
            .collect()
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Finding, Stop> {
        let Some(mut stages) = self.query.stages.take() else {
            if self.query.proposal.is_some() {
                return Ok(Finding::GaveUp);
            }
            if !self.cdcl.solve(terms, &self.query.literals, budget)? {
                return Ok(Finding::Unsat);
            }
            self.query.proposal = Some(Proposal::Linear(Vec::new()));
            return Ok(Finding::Model(self.cdcl.point(terms)));
        };
        let finding = self.alternate(terms, &mut stages, budget);
        self.query.stages = Some(stages);
        finding
    }

    fn alternate(
        &mut self,
        terms: &mut Terms,
        stages: &mut Stages,
        budget: &Budget,
    ) -> Result<Finding, Stop> {
        match self.query.proposal.take() {
            Some(Proposal::Linear(literals)) => self.put_aside(terms, &literals, true),
            Some(Proposal::Stages) => stages.refuse(),
            None => {}
        }
        loop {
            budget.spend(1)?;
            let stuck = self.query.stuck.clone();
            let handed = match &stuck {
                Some(case) => self.hand_out(terms, stages, case, u64::MAX, budget)?,
                None => ControlFlow::Continue(()),
            };
            let finding = match (handed, stages.next()) {
                (ControlFlow::Break(finding), _) => finding,
                (_, Some((stage, clock))) if stuck.is_some() || clock <= self.query.clock => {
                    let news = stages.work(stage, &mut self.workbench(terms, budget))?;
                    news.and_then(|news| self.act_on(terms, news, budget))
                }
                _ => self.advance(terms, stages, budget)?,
            };
            if let Some(finding) = finding {
                return Ok(finding);
            }
        }
    }

    fn workbench<'a>(&'a mut self, terms: &'a mut Terms, budget: &'a Budget) -> Workbench<'a> {
        Workbench {
            terms,
            cdcl: Some(&mut self.cdcl),
            identities: &self.linearizer.identities,
            budget,
        }
    }

    /// Offers the case of the current model to the stages that are behind `clock`. It breaks if
    /// that has dealt with the model.
    fn hand_out(
        &mut self,
        terms: &mut Terms,
        stages: &mut Stages,
        case: &Arc<Case>,
        clock: u64,
        budget: &Budget,
    ) -> Result<ControlFlow<Option<Finding>>, Stop> {
        if let Some(literals) = stages.records.hopeless(case, self.query.stuck.is_some()) {
            self.put_aside(terms, &literals, true);
            return Ok(ControlFlow::Break(None));
        }
        Ok(
            match stages.offer(&mut self.workbench(terms, budget), case, clock)? {
                Some(news) => ControlFlow::Break(self.act_on(terms, news, budget)),
                None => ControlFlow::Continue(()),
            },
        )
    }

    /// One turn of the linear search.
    fn advance(
        &mut self,
        terms: &mut Terms,
        stages: &mut Stages,
        budget: &Budget,
    ) -> Result<Option<Finding>, Stop> {
        let query = &mut self.query;
        // The model is about to go, and with it the feasible simplex that the stages take bounds from.
        query.stuck = None;
        let guards = query.abandoned.iter().chain(&query.deferred);
        let assumed: Vec<Lit> = query.literals.iter().chain(guards).copied().collect();
        let start = budget.spent();
        let solved = self.cdcl.solve(
            terms,
            &assumed,
            &budget.slice(LEAST_TURN.max(query.clock / 8)),
        );
        query.clock += budget.spent() - start;
        match solved {
            Ok(true) => self.examine(terms, stages, budget),
            Ok(false) => Ok(self.exhausted()),
            Err(Stop::Work) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// Accepts the linear model if it is right; else shows it to the stages, and linearises.
    fn examine(
        &mut self,
        terms: &mut Terms,
        stages: &mut Stages,
        budget: &Budget,
    ) -> Result<Option<Finding>, Stop> {
        budget.count("search.rounds", 1);
        let Some(implicant) = self
            .relevancy
            .implicant(terms, &mut self.cdcl, &self.query.roots)
        else {
            return Ok(None);
        };
        budget.uncapped().spend(implicant.work)?;
        self.query.clock += implicant.work;
        let mut wrong = implicant.applications.clone();
        wrong.retain(|&application| !is_exact(terms, &self.cdcl, application));
        if wrong.is_empty() {
            let point = implicant.point(terms, &self.cdcl);
            self.query.proposal = Some(Proposal::Linear(
                [implicant.literals, implicant.booleans].concat(),
            ));
            return Ok(Some(Finding::Model(point)));
        }
        if stages.wants_case(self.query.clock) {
            let case = Case::new(terms, &self.cdcl, &implicant, &wrong);
            if let ControlFlow::Break(finding) =
                self.hand_out(terms, stages, &case, self.query.clock, budget)?
            {
                return Ok(finding);
            }
        }
        let start = budget.spent();
        if !self
            .linearizer
            .refine(terms, &mut self.cdcl, &implicant, &wrong, budget)?
        {
            self.query.stuck = Some(Case::new(terms, &self.cdcl, &implicant, &wrong));
        }
        self.query.clock += budget.spent() - start;
        Ok(None)
    }

    /// What it means that the linear search has no model. If that is due to the deferred literals,
    /// they get their next turn.
    fn exhausted(&mut self) -> Option<Finding> {
        let failed = self.cdcl.failed_assumptions();
        let gave_up = self
            .query
            .abandoned
            .is_some_and(|guard| failed.contains(&guard));
        if let Some(guard) = self.query.deferred.take_if(|guard| failed.contains(guard)) {
            self.cdcl.retire(guard);
            return None;
        }
        Some(if gave_up {
            Finding::GaveUp
        } else {
            Finding::Unsat
        })
    }

    fn act_on(&mut self, terms: &mut Terms, news: News, budget: &Budget) -> Option<Finding> {
        match news {
            News::Conflict(formulas) => {
                let clause: Vec<TermId> = formulas
                    .into_iter()
                    .map(|formula| terms.not(formula))
                    .collect();
                self.cdcl.add_lemma(terms, &clause);
                self.query.stuck = None;
                budget.count("search.conflicts", 1);
            }
            News::Defer(literals) => self.put_aside(terms, &literals, false),
            News::Solution(Solution { point, exact }) => {
                self.query.proposal = Some(Proposal::Stages);
                return Some(if exact {
                    Finding::Model(point)
                } else {
                    Finding::Near(point)
                });
            }
        }
        None
    }

    fn put_aside(&mut self, terms: &mut Terms, literals: &[TermId], for_good: bool) {
        let slot = if for_good {
            &mut self.query.abandoned
        } else {
            &mut self.query.deferred
        };
        let guard = *slot.get_or_insert_with(|| self.cdcl.new_guard());
        let negations: Vec<TermId> = literals.iter().map(|&literal| terms.not(literal)).collect();
        let clause = terms.or(negations);
        self.cdcl.assert(clause, Some(guard));
        self.query.stuck = None;
    }
}
