//! The stages that work on conjunctions, and what each is working on.
//!
//! A stage keeps its job while the Boolean search moves on: a conflict is a true lemma, and a
//! solution is a solution, whichever model they came from. It only gives a job up when it has run
//! out of patience, and patience grows each time, so every job is in the end seen through.

use std::sync::Arc;

use super::case::{Case, Records, Solution};
use super::job::{Ending, Engine, Job, Kind};
use super::part::{Part, Placeholders};
use super::repair::Repair;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::prune;
use crate::term::{TermId, Terms};
use crate::theory::linearize::Identities;
use crate::theory::{Cdcl, Settings};

/// The work for a job before the first is given up, and the least work in one turn.
const FIRST_PATIENCE: u64 = 100_000;
const LEAST_TURN: u64 = 20_000;
/// The work of setting up a job, for each literal.
const SETUP_WORK: u64 = 150;
/// The work of the linear search and linearisation, to which the stages' shares refer.
const LINEAR_SHARE: u64 = 16;
/// Work that ends in a conflict is progress, and is divided by this before it is charged.
const CONFLICT_DISCOUNT: u64 = 4;
/// How much smaller the stages' δ becomes when a point misses that of the input, whose
/// comparisons may have another scale.
const DELTA_SHRINK: i64 = 64;

/// The stages and their shares. Coverings can only refute a transcendental problem, and their
/// conflicts cannot be checked, so they get less there and with a certificate.
const POLYNOMIAL: &[(Kind, u64)] = &[(Kind::Repair, 4), (Kind::Prune, 12), (Kind::Coverings, 12)];
const CERTIFIED: &[(Kind, u64)] = &[(Kind::Repair, 4), (Kind::Prune, 12), (Kind::Coverings, 1)];
const TRANSCENDENTAL: &[(Kind, u64)] = &[(Kind::Prune, 128), (Kind::Coverings, 2)];

/// What the search is to do after a stage's turn.
pub enum News {
    /// These true formulas cannot all hold.
    Conflict(Vec<TermId>),
    Solution(Solution),
    /// These literals are hard, and others may be easier.
    Defer(Vec<TermId>),
}

struct Stage {
    kind: Kind,
    share: u64,
    /// Its work so far, on the scale of the linear search's.
    clock: u64,
    patience: u64,
    jobs: u64,
    job: Option<Job>,
}

pub struct Stages {
    stages: Vec<Stage>,
    settings: prune::Settings,
    roots: Vec<TermId>,
    placeholders: Placeholders,
    pub records: Records,
    /// The case of the last solution.
    proposed: Option<Arc<Case>>,
}

/// What the search lends to the stages.
pub struct Workbench<'a> {
    pub terms: &'a mut Terms,
    /// The linear search, if it still has the model of the case in hand.
    pub cdcl: Option<&'a mut Cdcl>,
    pub identities: &'a Identities,
    pub budget: &'a Budget,
}

impl Stages {
    pub fn new(terms: &Terms, roots: Vec<TermId>, settings: &Settings) -> Stages {
        let shares = match settings.proof {
            _ if roots.iter().any(|&root| terms.is_transcendental(root)) => TRANSCENDENTAL,
            Some(_) => CERTIFIED,
            None => POLYNOMIAL,
        };
        let stage = |&(kind, share)| Stage {
            kind,
            share,
            clock: 0,
            patience: FIRST_PATIENCE,
            jobs: 0,
            job: None,
        };
        Stages {
            stages: shares.iter().map(stage).collect(),
            settings: settings.for_boxes(),
            roots,
            placeholders: Placeholders::default(),
            records: Records::default(),
            proposed: None,
        }
    }

    /// Whether a stage that is behind `clock` has room for a new job.
    pub fn wants_case(&self, clock: u64) -> bool {
        self.stages.iter().any(|stage| stage.wants_job(clock))
    }

    /// Gives jobs from the newest case to the stages that are behind `clock`.
    pub fn offer(
        &mut self,
        bench: &mut Workbench,
        case: &Arc<Case>,
        clock: u64,
    ) -> Result<Option<News>, Stop> {
        for index in 0..self.stages.len() {
            let stage = &mut self.stages[index];
            if !stage.wants_job(clock) {
                continue;
            }
            if let Some(job) = &mut stage.job {
                stage.patience += stage.patience / 4;
                if stage.kind != Kind::Repair && case.groups.contains(job.literals()) {
                    job.spent = 0;
                    if case.implicant.has_choices {
                        return Ok(Some(News::Defer(job.literals().clone())));
                    }
                    if case.groups.len() == 1 {
                        continue;
                    }
                }
            }
            if let Some(news) = self.assign(index, bench, case)? {
                return Ok(Some(news));
            }
        }
        Ok(None)
    }

    /// The stage with a job that is furthest behind, and its clock.
    pub fn next(&self) -> Option<(usize, u64)> {
        let busy = self
            .stages
            .iter()
            .enumerate()
            .filter(|(_, stage)| stage.job.is_some());
        busy.map(|(index, stage)| (index, stage.clock))
            .min_by_key(|&(_, clock)| clock)
    }

    /// Gives a stage one turn on its job.
    pub fn work(&mut self, index: usize, bench: &mut Workbench) -> Result<Option<News>, Stop> {
        let stage = &mut self.stages[index];
        let Some((job, ending)) = stage.take_turn(bench.terms, bench.budget)? else {
            return Ok(None);
        };
        match ending {
            Ending::Conflict(formulas) => return Ok(Some(News::Conflict(formulas))),
            Ending::Repaired(point) => {
                self.proposed = None;
                return Ok(Some(News::Solution(Solution { point, exact: true })));
            }
            Ending::Failed if stage.kind == Kind::Repair => return Ok(None),
            Ending::Failed => self.records.of(job.literals()).failed.push(stage.kind),
            Ending::Solved(point, exact) => {
                self.records.of(job.literals()).solution =
                    Some((Solution { point, exact }, stage.kind));
            }
        }
        bench.cdcl = None;
        self.assign(index, bench, &job.case)
    }

    /// Starts a stage on a group that is still open to it. If all are solved, so is the case.
    fn assign(
        &mut self,
        index: usize,
        bench: &mut Workbench,
        case: &Arc<Case>,
    ) -> Result<Option<News>, Stop> {
        if let Some(solution) = self
            .records
            .solution(bench.terms, case, &mut self.placeholders)
        {
            self.proposed = Some(Arc::clone(case));
            return Ok(Some(News::Solution(solution)));
        }
        let Stage { kind, jobs, .. } = self.stages[index];
        let open = self.records.open(case, kind);
        self.stages[index].job = None;
        let Some(&group) = open.get(jobs as usize % open.len().max(1)) else {
            return Ok(None);
        };
        let setup = bench.budget.uncapped();
        let engine = if kind == Kind::Repair {
            let seed = self.settings.seed.wrapping_add(jobs);
            Engine::Repair(Box::new(Repair::new(
                bench.terms,
                &self.roots,
                &case.model,
                seed,
                &setup,
            )?))
        } else {
            let part = self.prepare(kind, bench, case, &case.groups[group], &setup)?;
            Engine::for_part(kind, bench.terms, part, &self.settings)
        };
        let stage = &mut self.stages[index];
        stage.charge(setup.spent(), &setup);
        stage.jobs += 1;
        stage.job = Some(Job {
            case: Arc::clone(case),
            group,
            engine,
            spent: 0,
        });
        Ok(None)
    }

    /// The literals with what helps this kind of stage: identities for algebra, bounds for boxes.
    fn prepare(
        &mut self,
        kind: Kind,
        bench: &mut Workbench,
        case: &Case,
        literals: &[TermId],
        budget: &Budget,
    ) -> Result<Part, Stop> {
        budget.spend(SETUP_WORK * literals.len() as u64)?;
        let terms = &mut *bench.terms;
        let mut images = self.placeholders.of(terms, &case.implicant);
        let mut part = Part::new(terms, literals, &mut images);
        if kind == Kind::Coverings {
            for (premises, equation) in bench.identities.equations(terms, literals) {
                part.add(
                    terms.rewrite(&[equation], &mut images, |_, term| term)[0],
                    &premises,
                );
            }
        } else if let Some(cdcl) = &mut bench.cdcl {
            part.add_linear_bounds(terms, cdcl, budget)?;
        }
        if !self.records.is_verbatim(literals) {
            part.eliminate(terms, budget);
        }
        Ok(part)
    }

    /// Learns that the last solution did not pass the check against the input.
    pub fn refuse(&mut self) {
        for group in self.proposed.take().iter().flat_map(|case| &case.groups) {
            let record = self.records.of(group);
            match (record.solution.take(), &mut self.settings.delta) {
                (Some((Solution { exact: false, .. }, _)), Some(delta)) => {
                    *delta /= Rational::from(DELTA_SHRINK)
                }
                (Some((_, kind)), _) if record.verbatim => record.failed.push(kind),
                _ => record.verbatim = true,
            }
        }
    }
}

impl Stage {
    fn wants_job(&self, clock: u64) -> bool {
        self.clock <= clock
            && self
                .job
                .as_ref()
                .is_none_or(|job| job.spent >= self.patience)
    }

    /// Works on the job, and gives it back if that ends it.
    fn take_turn(
        &mut self,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Result<Option<(Job, Ending)>, Stop> {
        let Some(job) = &mut self.job else {
            return Ok(None);
        };
        let turn = budget.slice(LEAST_TURN.max(self.clock * self.share / LINEAR_SHARE / 4));
        let ending = job.run(terms, &turn);
        job.spent += turn.spent();
        let refuted = matches!(ending, Ok(Ending::Conflict(_)));
        self.charge(
            turn.spent() / if refuted { CONFLICT_DISCOUNT } else { 1 },
            budget,
        );
        match ending {
            Err(Stop::Work) => Ok(None),
            ending => Ok(self.job.take().zip(Some(ending?))),
        }
    }

    fn charge(&mut self, work: u64, budget: &Budget) {
        self.clock += 1 + work * LINEAR_SHARE / self.share;
        let name = match self.kind {
            Kind::Prune => "work.search.prune",
            Kind::Coverings => "work.search.coverings",
            Kind::Repair => "work.search.repair",
        };
        budget.count(name, work);
    }
}
