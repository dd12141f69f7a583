//! Decides a conjunction: finds one proved solution, or refutes every box.
//!
//! Shallow boxes come first, each followed by a short dive, so that neither an unbounded range nor
//! a place where doubles fail can keep the search from a solution elsewhere.

use std::sync::{Arc, Mutex};

use super::existence::{COARSE_TOLERANCES, Prover};
use super::explorer::{Explorer, Purpose};
use super::search::{Cell, Fate, Goal, Search, lock};
use super::{Settings, conflict};
use crate::budget::{Budget, Stop};
use crate::contract::{Propagation, Store, System};
use crate::number::Rational;
use crate::term::{Conjunction, Terms, Verdict};

/// Looking for solutions gets one part in so many of the work: at first, and in a long search.
const EARLY_PROBING: u64 = 3;
const LATE_PROBING: u64 = 12;
const EARLY_WORK: u64 = 2_000_000;
/// The boxes that may be left undecided before the search is given up.
const MAX_UNDECIDED: usize = 40;

pub struct Prune {
    conjunction: Conjunction,
    system: Arc<System>,
    settings: Settings,
    /// Set up only if propagation alone does not refute the conjunction.
    search: Option<Search>,
    /// The constraints that the first propagation relied on.
    used: Vec<bool>,
    findings: Mutex<Findings>,
}

#[derive(Default)]
struct Findings {
    verdict: Option<Verdict>,
    undecided: usize,
}

struct Decision<'a> {
    terms: Mutex<&'a mut Terms>,
    conjunction: &'a Conjunction,
    delta: Option<&'a Rational>,
    findings: &'a Mutex<Findings>,
}

impl Prune {
    pub fn new(terms: &mut Terms, conjunction: &Conjunction, settings: &Settings) -> Prune {
        Prune {
            system: Arc::new(System::new(terms, conjunction, None)),
            conjunction: conjunction.clone(),
            settings: settings.clone(),
            search: None,
            used: Vec::new(),
            findings: Mutex::default(),
        }
    }

    /// Searches on from where the last call stopped.
    ///
    /// A conflict holds at the points where all the applications in its constraints are defined.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Verdict, Stop> {
        Ok(match (self.search(terms, budget)?, &self.search) {
            (Verdict::Conflict(conflict), Some(search)) => Verdict::Conflict(
                conflict::shrink_by_search(terms, &self.conjunction, conflict, search.work, budget),
            ),
            (verdict, _) => verdict,
        })
    }

    /// Like `run`, but without repeating the search for a smaller conflict.
    pub(super) fn search(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Verdict, Stop> {
        let system = &self.system;
        let search = match &mut self.search {
            Some(search) => search,
            None => {
                let mut store = Store::new(system);
                let refuted = Propagation::new(system).refute(system, &mut store, |_| true);
                let refuted = refuted
                    .map(|causes| conflict::shrink_by_propagation(system, &mut store, causes));
                // The search looks at the budget after its first box.
                let _ = budget.spend(store.work + 8 * system.size());
                if let Some(conflict) = refuted {
                    return Ok(Verdict::Conflict(conflict));
                }
                let space = store.domains().to_vec();
                self.used = store.used;
                self.search.insert(Search::new(
                    Arc::clone(system),
                    Purpose::AnySolution,
                    space,
                    &self.settings,
                ))
            }
        };
        if lock(&self.findings).verdict.is_none() {
            let (delta, findings) = (self.settings.delta.as_ref(), &self.findings);
            search.run(
                &Decision {
                    terms: Mutex::new(terms),
                    conjunction: &self.conjunction,
                    delta,
                    findings,
                },
                budget,
            )?;
        }
        let findings = lock(&self.findings);
        let used = system
            .constraints()
            .filter(|&c| self.used[c] || search.has_used(c));
        Ok(match &findings.verdict {
            Some(verdict) => verdict.clone(),
            None if findings.undecided > 0 => Verdict::Undecided,
            None => Verdict::Conflict(used.collect()),
        })
    }
}

impl Decision<'_> {
    /// Descends from the explorer's point, and tries to prove where it ends.
    fn seek(&self, explorer: &mut Explorer, last_chance: bool, budget: &Budget) -> Option<Verdict> {
        let promising = explorer.descend();
        let violation = explorer.descent.largest_violation(&explorer.system);
        let delta = self.delta.filter(|delta| violation < delta.to_f64());
        if !promising && delta.is_none() {
            return None;
        }
        explorer.probe(budget, |explorer| {
            let mut terms = lock(&self.terms);
            let mut prover = Prover::new(&mut terms, self.conjunction, &explorer.system, budget);
            if last_chance {
                prover = prover.thorough();
            }
            match promising
                .then(|| prover.prove(&explorer.point, &COARSE_TOLERANCES))
                .flatten()
            {
                Some(solution) => Some(Verdict::Model(solution.point)),
                None => prover.near(&explorer.point, delta?).map(Verdict::Near),
            }
        })
    }

    /// Deals with a box that cannot be split.
    fn settle(&self, explorer: &mut Explorer, cell: &Cell, budget: &Budget) -> Option<Verdict> {
        let mut terms = lock(&self.terms);
        let refuted = Prover::new(&mut terms, self.conjunction, &explorer.system, budget)
            .thorough()
            .refute(&cell.domains);
        drop(terms);
        if let Some(condition) = refuted {
            explorer.store.used[condition] = true;
            return None;
        }
        explorer.place_point(&cell.domains, false);
        self.seek(explorer, true, budget).or_else(|| {
            let mut findings = lock(self.findings);
            findings.undecided += 1;
            (findings.undecided > MAX_UNDECIDED).then_some(Verdict::Undecided)
        })
    }

    fn conclude(&self, verdict: Verdict) -> Fate {
        let known = &mut lock(self.findings).verdict;
        if !matches!(known, Some(Verdict::Model(_) | Verdict::Near(_))) {
            *known = Some(verdict);
        }
        Fate::Finished
    }
}

impl Goal for Decision<'_> {
    const DIVE: u32 = 24;

    fn rank(cell: &Cell) -> f64 {
        f64::from(cell.depth)
    }

    fn visit(&self, explorer: &mut Explorer, cell: &mut Cell, budget: &Budget) -> Fate {
        if explorer.contract(&mut cell.domains, budget).is_err() {
            return Fate::Closed;
        }
        let Some(variable) = explorer.choose_variable() else {
            return self
                .settle(explorer, cell, budget)
                .map_or(Fate::Closed, |verdict| self.conclude(verdict));
        };
        let share = if explorer.work < EARLY_WORK {
            EARLY_PROBING
        } else {
            LATE_PROBING
        };
        if share * explorer.probing_work <= explorer.work {
            let scatter = cell.depth > 0 && explorer.random.bool();
            explorer.place_point(&cell.domains, scatter);
            if let Some(verdict) = self.seek(explorer, false, budget) {
                return self.conclude(verdict);
            }
        }
        Fate::Split(variable)
    }

    fn progress(&self, open: usize, _: f64) -> String {
        format!("{open} open boxes")
    }
}
