//! The search that lives from one check to the next, with a guard literal for each scope.

use super::Options;
use super::decide::{Decider, Decision};
use super::question::Question;
use crate::budget::{Budget, Stop};
use crate::certificate::Proof;
use crate::sat::Lit;
use crate::term::{TermId, Terms};
use crate::theory::{Search, Settings};

/// The work for which the search is on its own. After that a decider, which starts from scratch
/// but may preprocess and has other engines, gets as much as the search.
const LINEAR_HEAD_START: u64 = 5_000_000;
const NONLINEAR_HEAD_START: u64 = 300_000;
/// Once the decider has said `unsat`, the search gets this many times the work so far, and at
/// least `LEAST_GRACE`, to come up with a proof or a core.
const GRACE: u64 = 10;
const LEAST_GRACE: u64 = 100_000_000;
/// The work of encoding a term anew, against that of carrying a dead one through a check.
const REBUILD_RATIO: u64 = 12;

pub struct Incremental {
    search: Search,
    /// The guard of each scope that has been loaded, and the number of assertions outside it.
    scopes: Vec<(Lit, usize)>,
    loaded: usize,
    /// The terms of closed scopes, which the search cannot forget, and their sum over all checks.
    dead: u64,
    waste: u64,
    /// The most work that a check has taken: what is lost with the learned clauses.
    hardest: u64,
    /// The search itself found the last `unsat`.
    refuted: bool,
}

impl Incremental {
    pub fn new(options: &Options) -> Incremental {
        Incremental {
            search: Search::new(Settings {
                proof: options.certify.then(Proof::new),
                ..options.settings()
            }),
            scopes: Vec::new(),
            loaded: 0,
            dead: 0,
            waste: 0,
            hardest: 0,
            refuted: false,
        }
    }

    /// Catches up with a stack of assertions; `scopes` has the number outside each scope.
    pub fn load(
        &mut self,
        terms: &mut Terms,
        assertions: &[TermId],
        scopes: impl Iterator<Item = usize>,
        options: &Options,
    ) {
        let starts = scopes.skip(self.scopes.len()).map(Some).chain([None]);
        for start in starts {
            let end = start.unwrap_or(assertions.len());
            let guard = self.scopes.last().map(|&(guard, _)| guard);
            for &formula in &assertions[self.loaded..end] {
                let formula = options.lower(terms, formula);
                self.search.assert(formula, guard);
            }
            self.loaded = end;
            self.scopes
                .extend(start.map(|start| (self.search.cdcl.new_guard(), start)));
        }
    }

    /// Closes the scopes beyond `depth`, in which `dead` terms were made. Returns whether the
    /// search is still worth keeping, beside `live` terms.
    pub fn pop_to(&mut self, depth: usize, dead: usize, live: usize) -> bool {
        while self.scopes.len() > depth
            && let Some((guard, outside)) = self.scopes.pop()
        {
            self.search.retire(guard);
            self.loaded = outside;
        }
        self.dead += 1 + dead as u64;
        let live = (live as u64).saturating_sub(self.dead);
        self.waste < REBUILD_RATIO * (live + 20) + self.hardest / 8
    }

    /// Decides the loaded assertions with `assumptions`, which together are `question`.
    pub fn check(
        &mut self,
        terms: &mut Terms,
        question: &Question,
        assumptions: &[TermId],
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        self.waste += self.dead;
        self.refuted = false;
        let guards: Vec<Lit> = self.scopes.iter().map(|&(guard, _)| guard).collect();
        self.search.begin(terms, &guards, assumptions);
        let start = budget.spent();
        let decision = self.alternate(terms, question, budget);
        self.hardest = self.hardest.max(budget.spent() - start);
        decision
    }

    fn alternate(
        &mut self,
        terms: &mut Terms,
        question: &Question,
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        let mut turn = if question.is_nonlinear(terms) {
            NONLINEAR_HEAD_START
        } else {
            LINEAR_HEAD_START
        };
        let mut decider = None;
        loop {
            let own = self.run(terms, question, &budget.slice(turn));
            let alone = matches!(own, Ok(Decision::GaveUp));
            if !alone && !matches!(own, Err(Stop::Work)) {
                return own;
            }
            let decider = decider.get_or_insert_with(|| Decider::new(question.clone()));
            match decider.run(terms, &budget.slice(if alone { u64::MAX } else { turn })) {
                Ok(Decision::Unsat) if question.options.certify && !alone => {
                    // Whatever ends this attempt at a proof, the answer stands.
                    let _ = self.run(
                        terms,
                        question,
                        &budget.slice(LEAST_GRACE.max(GRACE * turn)),
                    );
                    return Ok(Decision::Unsat);
                }
                Ok(Decision::GaveUp) if !alone => return self.run(terms, question, budget),
                Err(Stop::Work) => budget.spend(1)?,
                decision => return decision,
            }
            turn += turn / 2;
        }
    }

    fn run(
        &mut self,
        terms: &mut Terms,
        question: &Question,
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        loop {
            let finding = self.search.run(terms, budget)?;
            if let Some(decision) = question.judge(terms, finding, budget)? {
                self.refuted = matches!(decision, Decision::Unsat);
                return Ok(decision);
            }
        }
    }

    /// The assumptions behind the last `unsat`, if they are known.
    pub fn core(&self) -> Option<Vec<TermId>> {
        self.refuted.then(|| self.search.core())
    }

    pub fn refutation(&self) -> Option<Proof> {
        self.search.proof().filter(|_| self.refuted).cloned()
    }
}
