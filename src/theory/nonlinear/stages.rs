//! The stages that work on conjunctions, and what each is working on.
//!
//! A stage keeps its job while the Boolean search moves on: a conflict is a true lemma, and a
//! solution is a solution, whichever model they came from. It only gives a job up when it has run
//! out of patience, and patience grows each time, so every job is in the end seen through.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::implicant::Implicant;
use super::part::{Part, Placeholders, components};
use super::repair::Repair;
use crate::algebra::Coverings;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::prune::{self, Prune};
use crate::term::{Point, TermId, Terms, Verdict};
use crate::theory::linearize::Identities;
use crate::theory::{Cdcl, Settings};

/// The work for a job before the first is given up, and the least work in one turn.
const FIRST_PATIENCE: u64 = 100_000;
const LEAST_TURN: u64 = 20_000;
/// The work of setting up a job, for each literal.
const SETUP_WORK: u64 = 150;
/// The rounds of linearisation that a group gets after every stage has failed on it.
const LAST_ROUNDS: u32 = 200;

/// An implicant whose model is wrong about some applications.
pub struct Case {
    implicant: Implicant,
    /// The independent groups of literals that hold those applications.
    groups: Vec<Vec<TermId>>,
    /// The linear model, which is right outside the groups.
    model: Point,
}

impl Case {
    pub fn new(terms: &Terms, cdcl: &Cdcl, implicant: &Implicant, wrong: &[TermId]) -> Arc<Case> {
        Arc::new(Case {
            groups: components(terms, implicant, wrong),
            model: implicant.point(terms, cdcl),
            implicant: implicant.clone(),
        })
    }
}

/// What the search is to do after a stage's turn.
pub enum News {
    /// These true formulas cannot all hold.
    Conflict(Vec<TermId>),
    /// A solution; or, if not `exact`, one to within δ.
    Solution { point: Point, exact: bool },
    /// These literals are hard, and others may be easier.
    Defer(Vec<TermId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Prune,
    Coverings,
    Repair,
}

enum Engine {
    Prune(Part, Box<Prune>),
    Coverings(Part, Box<Coverings>),
    Repair(Box<Repair>),
}

struct Job {
    case: Arc<Case>,
    group: usize,
    engine: Engine,
    spent: u64,
}

struct Stage {
    kind: Kind,
    /// Its work for every 16 units of the linear search and linearisation.
    share: u64,
    /// Its work so far, divided by its share.
    clock: u64,
    patience: u64,
    jobs: u64,
    job: Option<Job>,
}

/// What is known of a group of literals.
#[derive(Default)]
struct Record {
    /// A solution, whether it is exact, and who found it.
    solution: Option<(Point, bool, Kind)>,
    /// The stages that cannot decide it.
    failed: Vec<Kind>,
    /// A solution was refused, perhaps because substitution made its enclosures too wide.
    verbatim: bool,
    rounds_since_failure: u32,
}

pub struct Stages {
    stages: Vec<Stage>,
    settings: prune::Settings,
    roots: Vec<TermId>,
    placeholders: Placeholders,
    records: FxHashMap<Vec<TermId>, Record>,
    /// The case of the last solution.
    proposed: Option<Arc<Case>>,
}

/// What the search lends to the stages.
pub type Surroundings<'a> = (&'a mut Terms, &'a mut Cdcl, &'a Identities);

impl Stages {
    pub fn new(terms: &Terms, roots: Vec<TermId>, settings: &Settings) -> Stages {
        let transcendental = roots.iter().any(|&root| terms.is_transcendental(root));
        let coverings = if settings.proof.is_some() { 1 } else { 12 };
        let shares = match transcendental {
            true => vec![(Kind::Prune, 128), (Kind::Coverings, coverings.min(4))],
            false => vec![
                (Kind::Repair, 4),
                (Kind::Prune, 12),
                (Kind::Coverings, coverings),
            ],
        };
        let stage = |(kind, share)| Stage {
            kind,
            share,
            clock: 0,
            patience: FIRST_PATIENCE,
            jobs: 0,
            job: None,
        };
        Stages {
            stages: shares.into_iter().map(stage).collect(),
            settings: prune::Settings {
                delta: settings.delta.clone(),
                threads: settings.threads,
                seed: settings.seed,
            },
            roots,
            placeholders: Placeholders::default(),
            records: FxHashMap::default(),
            proposed: None,
        }
    }

    /// Whether a stage that is behind `clock` has room for a new job.
    pub fn wants_case(&self, clock: u64) -> bool {
        self.stages
            .iter()
            .any(|stage| stage.clock <= clock && stage.is_open())
    }

    /// Gives jobs from the newest case to the stages that are behind `clock`. The model of the
    /// case must still be that of the linear search.
    pub fn offer(
        &mut self,
        (terms, cdcl, identities): Surroundings,
        case: &Arc<Case>,
        clock: u64,
        budget: &Budget,
    ) -> Result<Option<News>, Stop> {
        for index in 0..self.stages.len() {
            let stage = &mut self.stages[index];
            if stage.clock > clock || !stage.is_open() {
                continue;
            }
            if let Some(job) = &mut stage.job {
                stage.patience += stage.patience / 4;
                let group = &job.case.groups[job.group];
                if stage.kind != Kind::Repair && case.groups.contains(group) {
                    let waited = std::mem::take(&mut job.spent);
                    if case.implicant.has_choices && waited > 0 {
                        return Ok(Some(News::Defer(group.clone())));
                    }
                    if case.groups.len() == 1 {
                        continue;
                    }
                }
            }
            if let Some(news) = self.assign(index, terms, Some(cdcl), identities, case, budget)? {
                return Ok(Some(news));
            }
        }
        Ok(None)
    }

    /// A group of the case on which all stages have failed, and linearisation too: it has nothing
    /// to add if `stuck`, and else has had its last rounds.
    pub fn hopeless(&mut self, case: &Case, stuck: bool) -> Option<Vec<TermId>> {
        let deciders = self
            .stages
            .iter()
            .filter(|stage| stage.kind != Kind::Repair)
            .count();
        let failed = |record: &Record| record.failed.len() == deciders;
        let records = case.groups.iter().map(|group| self.records.get(group));
        // While a group is open, it may yet refute the case.
        if !records
            .clone()
            .all(|record| record.is_some_and(|record| record.solution.is_some() || failed(record)))
        {
            return None;
        }
        let group = &case.groups[records.flatten().position(failed)?];
        let record = self.records.get_mut(group)?;
        record.rounds_since_failure += 1;
        (stuck || record.rounds_since_failure > LAST_ROUNDS).then(|| group.clone())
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
    pub fn work(
        &mut self,
        index: usize,
        terms: &mut Terms,
        identities: &Identities,
        budget: &Budget,
    ) -> Result<Option<News>, Stop> {
        let stage = &mut self.stages[index];
        let Some(job) = &mut stage.job else {
            return Ok(None);
        };
        let turn = budget.slice(LEAST_TURN.max(stage.clock * stage.share / 64));
        let verdict = match &mut job.engine {
            Engine::Prune(_, prune) => prune.run(terms, &turn),
            Engine::Coverings(_, coverings) => coverings.run(terms, &turn),
            Engine::Repair(repair) => repair
                .run(terms, &turn)
                .map(|point| point.map_or(Verdict::Undecided, Verdict::Model)),
        };
        job.spent += turn.spent();
        // Work that ends in a conflict is progress, and counts for less.
        let discount = if matches!(verdict, Ok(Verdict::Conflict(_))) {
            4
        } else {
            1
        };
        stage.charge(turn.spent() / discount, budget);
        drop(turn);
        let verdict = match verdict {
            Err(Stop::Work) => return Ok(None),
            verdict => verdict?,
        };
        let (
            kind,
            Some(Job {
                case,
                group,
                engine,
                ..
            }),
        ) = (stage.kind, stage.job.take())
        else {
            return Ok(None);
        };
        log::debug!(
            "{kind:?} ends on {} literals: {}",
            case.groups[group].len(),
            verdict.name()
        );
        let (Engine::Prune(part, _) | Engine::Coverings(part, _)) = engine else {
            self.proposed = None;
            return Ok(match verdict {
                Verdict::Model(point) => Some(News::Solution { point, exact: true }),
                _ => None,
            });
        };
        let record = self.records.entry(case.groups[group].clone()).or_default();
        match verdict {
            Verdict::Conflict(conflict) => {
                self.records.remove(&case.groups[group]);
                return Ok(Some(case.conflict(terms, &part, &conflict)));
            }
            Verdict::Model(point) => record.solution = Some((part.extend(point), true, kind)),
            Verdict::Near(point) => record.solution = Some((part.extend(point), false, kind)),
            Verdict::Undecided => record.failed.push(kind),
        }
        self.assign(index, terms, None, identities, &case, budget)
    }

    /// Starts a stage on a group of the case that is still open to it. If all are solved, the case is.
    fn assign(
        &mut self,
        index: usize,
        terms: &mut Terms,
        cdcl: Option<&mut Cdcl>,
        identities: &Identities,
        case: &Arc<Case>,
        budget: &Budget,
    ) -> Result<Option<News>, Stop> {
        if let Some(solution) = self.solution(terms, case) {
            return Ok(Some(solution));
        }
        let stage = &mut self.stages[index];
        stage.job = None;
        stage.jobs += 1;
        let open = |&group: &usize| {
            let record = self.records.get(&case.groups[group]);
            record.is_none_or(|record| {
                record.solution.is_none() && !record.failed.contains(&stage.kind)
            })
        };
        let open: Vec<usize> = (0..case.groups.len()).filter(open).collect();
        let Some(&group) = open.get((stage.jobs - 1) as usize % open.len().max(1)) else {
            return Ok(None);
        };
        let setup = budget.uncapped();
        let literals = &case.groups[group];
        let engine = if stage.kind == Kind::Repair {
            let seed = self.settings.seed.wrapping_add(stage.jobs);
            Engine::Repair(Box::new(Repair::new(
                terms,
                &self.roots,
                &case.model,
                seed,
                &setup,
            )?))
        } else {
            setup.spend(SETUP_WORK * literals.len() as u64)?;
            let mut images = self.placeholders.of(terms, &case.implicant);
            let mut part = Part::new(terms, literals, &mut images);
            if stage.kind == Kind::Coverings {
                for identity in identities.equations(terms, literals) {
                    part.add(
                        terms.rewrite(&[identity], &mut images, |_, term| term)[0],
                        &[],
                    );
                }
            } else if let Some(cdcl) = cdcl {
                part.add_linear_bounds(terms, cdcl, &setup)?;
            }
            if !self
                .records
                .get(literals)
                .is_some_and(|record| record.verbatim)
            {
                part.eliminate(terms, &setup);
            }
            part.close(terms, &[]);
            if let Some(constraint) = part.contradiction(terms) {
                stage.charge(setup.spent() / 4, budget);
                return Ok(Some(case.conflict(terms, &part, &[constraint])));
            }
            if stage.kind == Kind::Prune {
                let prune = Prune::new(terms, &part.conjunction, &self.settings);
                Engine::Prune(part, Box::new(prune))
            } else {
                let coverings = Coverings::new(&part.conjunction);
                Engine::Coverings(part, Box::new(coverings))
            }
        };
        stage.charge(setup.spent(), budget);
        stage.job = Some(Job {
            case: Arc::clone(case),
            group,
            engine,
            spent: 0,
        });
        Ok(None)
    }

    /// The solution of a case, once each of its groups has one.
    fn solution(&mut self, terms: &mut Terms, case: &Arc<Case>) -> Option<News> {
        let solution = |group| self.records.get(group)?.solution.as_ref();
        let solutions: Vec<_> = case.groups.iter().map(solution).collect::<Option<_>>()?;
        let mut point = case.model.clone();
        solutions
            .iter()
            .for_each(|(part, ..)| point.absorb(part.clone()));
        let placeholders = self.placeholders.of(terms, &case.implicant);
        for &application in &case.implicant.undefined {
            let placeholder = placeholders[&application];
            if let Some(value) = case.model.values.get(&application) {
                point
                    .values
                    .entry(placeholder)
                    .or_insert_with(|| value.clone());
            }
            point.definitions.push((application, placeholder));
        }
        let exact = solutions.iter().all(|(_, exact, _)| *exact);
        self.proposed = Some(Arc::clone(case));
        Some(News::Solution { point, exact })
    }

    /// Learns that the last solution did not pass the check against the input.
    pub fn refuse(&mut self) {
        for group in self.proposed.take().iter().flat_map(|case| &case.groups) {
            let Some(record) = self.records.get_mut(group) else {
                continue;
            };
            match (record.solution.take(), &mut self.settings.delta) {
                (Some((_, false, _)), Some(delta)) => *delta /= Rational::from(64),
                (Some((.., kind)), _) if record.verbatim => record.failed.push(kind),
                _ => record.verbatim = true,
            }
        }
    }
}

impl Case {
    fn conflict(&self, terms: &Terms, part: &Part, conflict: &[usize]) -> News {
        News::Conflict(self.implicant.with_guards(terms, part.explain(conflict)))
    }
}

impl Stage {
    /// Whether it has no job, or no more patience for its job.
    fn is_open(&self) -> bool {
        self.job
            .as_ref()
            .is_none_or(|job| job.spent >= self.patience)
    }

    fn charge(&mut self, work: u64, budget: &Budget) {
        self.clock += 1 + work * 16 / self.share;
        let name = match self.kind {
            Kind::Prune => "work.prune",
            Kind::Coverings => "work.coverings",
            Kind::Repair => "work.repair",
        };
        budget.count(name, work);
    }
}
