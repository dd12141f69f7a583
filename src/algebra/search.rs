//! The whole-formula methods, taking turns on one translation.
//!
//! Every solution comes from the model-constructing search. The guesses only lead it to one.

use super::clausal::{Assignment, Clausal};
use super::guess::{Descent, Guess, Jumps, Landscape, Subtropical};
use super::mcsat::Mcsat;
use super::modular;
use crate::budget::{Budget, Stop};
use crate::sat::Luby;
use crate::term::{Outcome, TermId, Terms};

/// The work of one turn.
const TURN: u64 = 30_000;
/// The work that the translation may take at first. It cannot resume, so it gets four times as
/// much after each failure.
const FIRST_ALLOWANCE: u64 = 20_000_000;
/// The work of the shortest of the searches from other starts: a fixed part, and one per clause.
const PROBE_WORK: u64 = 5_000_000;
const PROBE_WORK_PER_CLAUSE: u64 = 500;

/// The work for a linear formula. Construction settles some that defeat the simplex, such as many
/// disequalities over small ranges, but hardly ever late.
const LINEAR_PATIENCE: u64 = 20_000_000;

/// A method that takes turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Construction,
    /// Short model-constructing searches from other starts, as one search may go far astray.
    Probes,
    Jumps,
    Descent,
    Subtropical,
    Modular,
}

/// A method's place in the rota.
struct Lane {
    method: Method,
    /// Its work as a percentage of that of the main search.
    share: u64,
    /// The work of the main search before its first turn.
    delay: u64,
    spent: u64,
}

impl Lane {
    /// The guesses do best on conjunctions, where the main search has no cases to learn from.
    fn all(conjunctive: bool) -> Vec<Lane> {
        let plan = [
            (Method::Construction, 100, 0),
            (Method::Probes, 60, 50 * TURN),
            (Method::Jumps, 25, 2 * TURN),
            (Method::Descent, if conjunctive { 100 } else { 8 }, 2 * TURN),
            (
                Method::Subtropical,
                if conjunctive { 40 } else { 5 },
                2 * TURN,
            ),
            (Method::Modular, 100, 10 * TURN),
        ];
        plan.map(|(method, share, delay)| Lane {
            method,
            share,
            delay,
            spent: 0,
        })
        .into()
    }

    fn due(&self) -> u64 {
        self.delay + self.spent.saturating_mul(100) / self.share
    }
}

/// Decides a whole polynomial formula.
pub struct PolynomialSearch {
    assertions: Vec<TermId>,
    seed: u64,
    is_linear: bool,
    /// They are built by the first run.
    engines: Option<Engines>,
    allowance: u64,
    lanes: Vec<Lane>,
}

impl PolynomialSearch {
    /// It declines formulas that are transcendental, and soon gives up on linear ones.
    pub fn new(terms: &Terms, assertions: &[TermId], seed: u64) -> Option<PolynomialSearch> {
        let suits = !assertions.iter().any(|&a| terms.is_transcendental(a));
        suits.then(|| PolynomialSearch {
            assertions: assertions.to_vec(),
            seed,
            is_linear: !assertions.iter().any(|&a| terms.is_nonlinear(a)),
            engines: None,
            allowance: FIRST_ALLOWANCE,
            lanes: Vec::new(),
        })
    }

    /// Continues the search. A step that cannot resume may overdraw the budget.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let engines = match &mut self.engines {
            Some(engines) => engines,
            empty => {
                let allowance = self.allowance;
                self.allowance = allowance.saturating_mul(4);
                let engines = Engines::new(
                    terms,
                    &self.assertions,
                    self.seed,
                    &budget.uncapped().slice(allowance),
                )?;
                self.lanes = Lane::all(
                    engines
                        .clausal
                        .clauses
                        .iter()
                        .all(|clause| clause.len() == 1),
                );
                self.lanes
                    .retain(|lane| !self.is_linear || lane.method == Method::Construction);
                empty.insert(engines)
            }
        };
        loop {
            budget.spend(1)?;
            self.lanes.sort_by_key(Lane::due);
            let (lane, before) = (&mut self.lanes[0], budget.spent());
            if self.is_linear && lane.spent > LINEAR_PATIENCE {
                return Ok(Outcome::GaveUp);
            }
            let result = engines.run(lane.method, terms, &budget.slice(TURN));
            lane.spent += budget.spent() - before + 1;
            match result {
                Ok(Progress::Done(outcome)) => {
                    log::debug!("the polynomial search ends by {:?}", lane.method);
                    return Ok(outcome);
                }
                Ok(Progress::Exhausted) => _ = self.lanes.remove(0),
                Ok(Progress::Missed) | Err(Stop::Work) => {}
                Err(stop) => return Err(stop),
            }
        }
    }
}

/// What came of running a method.
pub(super) enum Progress {
    Done(Outcome),
    /// Its guess led nowhere.
    Missed,
    /// It has nothing to offer for this formula.
    Exhausted,
}

/// The state of all methods.
pub(super) struct Engines {
    clausal: Clausal,
    mcsat: Mcsat,
    /// The short search in progress, with the work that it has left.
    probe: Option<(Mcsat, u64)>,
    probe_lengths: Luby,
    guessers: Option<Guessers>,
    random: fastrand::Rng,
}

struct Guessers {
    landscape: Landscape,
    subtropical: Option<Subtropical>,
    descent: Option<Descent>,
    jumps: Jumps,
}

impl Engines {
    pub fn new(
        terms: &mut Terms,
        assertions: &[TermId],
        seed: u64,
        budget: &Budget,
    ) -> Result<Engines, Stop> {
        let clausal = Clausal::new(terms, assertions, budget)?;
        Ok(Engines {
            mcsat: Mcsat::new(&clausal, seed),
            clausal,
            probe: None,
            probe_lengths: Luby::new(),
            guessers: None,
            random: fastrand::Rng::with_seed(seed),
        })
    }

    pub fn run(
        &mut self,
        method: Method,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        let solution = match method {
            Method::Construction => self.mcsat.run(budget)?,
            Method::Probes => self.probe(budget)?,
            Method::Modular if modular::refutes(&self.clausal, &budget.uncapped())? => None,
            Method::Modular => return Ok(Progress::Exhausted),
            Method::Jumps | Method::Descent | Method::Subtropical => {
                let Some(guess) = self.guess(method, budget)? else {
                    return Ok(Progress::Exhausted);
                };
                budget.count("algebra.guesses", 1);
                let Some(solution) = self.mcsat.follow(guess, budget)? else {
                    return Ok(Progress::Missed);
                };
                Some(solution)
            }
        };
        Ok(Progress::Done(match solution {
            Some(_) if self.clausal.translation.relaxed => Outcome::GaveUp,
            Some(assignment) => Outcome::Sat(self.clausal.point(terms, &assignment)),
            None => Outcome::Unsat,
        }))
    }

    fn probe(&mut self, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        let before = budget.spent();
        let (mcsat, left) = self.probe.get_or_insert_with(|| {
            let shortest = PROBE_WORK + PROBE_WORK_PER_CLAUSE * self.clausal.clauses.len() as u64;
            let work = shortest * self.probe_lengths.term();
            self.probe_lengths.advance();
            (Mcsat::new(&self.clausal, self.random.u64(1..)), work)
        });
        let result = mcsat.run(budget);
        *left = left.saturating_sub(budget.spent() - before);
        self.probe.take_if(|probe| probe.1 == 0);
        result
    }

    fn guess(&mut self, method: Method, budget: &Budget) -> Result<Option<Guess>, Stop> {
        let Guessers {
            landscape,
            subtropical,
            descent,
            jumps,
        } = self.guessers.get_or_insert_with(|| {
            let (landscape, seed) = (Landscape::new(&self.clausal), self.random.u64(..));
            Guessers {
                subtropical: Subtropical::new(&landscape, seed),
                descent: Descent::new(&landscape, seed),
                jumps: Jumps::new(&landscape, seed),
                landscape,
            }
        });
        match (method, subtropical, descent) {
            (Method::Subtropical, Some(search), _) => {
                search.run(landscape, &self.clausal, budget).map(Some)
            }
            (Method::Descent, _, Some(search)) => search.run(landscape, budget).map(Some),
            (Method::Jumps, ..) => jumps.run(landscape, budget).map(Some),
            _ => Ok(None),
        }
    }
}
