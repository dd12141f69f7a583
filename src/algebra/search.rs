//! The whole-formula engines, taking turns on one translation.
//!
//! The model-constructing search gives every answer. The others only lead it to a solution.

use super::clausal::Clausal;
use super::guess::{Descent, Guess, Jumps, Landscape, Subtropical};
use super::mcsat::Mcsat;
use super::tune;
use crate::budget::{Budget, Stop};
use crate::term::{Outcome, TermId, Terms};

/// The work of one turn.
const TURN: u64 = 30_000;
/// The work that the translation may take at first. It cannot resume, so it gets four times as
/// much after each failure.
const FIRST_ALLOWANCE: u64 = 20_000_000;
/// The work after which the guesses have lost half of their shares. They succeed soon or seldom.
const HALF_LIFE: u64 = 20_000_000;

/// A method that takes turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Construction,
    Jumps,
    Descent,
    Subtropical,
}

impl Method {
    const ALL: [Method; 4] = [
        Method::Construction,
        Method::Jumps,
        Method::Descent,
        Method::Subtropical,
    ];

    /// The total work at which the method is due, once it has spent this much itself.
    fn due(self, spent: u64) -> u64 {
        let (share, delay) = match self {
            Method::Construction => return spent * tune!("MC", 1) as u64,
            Method::Jumps => (tune!("JU", 30), 2 * TURN),
            Method::Descent => (tune!("DE", 20), 3 * TURN),
            Method::Subtropical => (tune!("ST", 15), 3 * TURN),
        };
        let due = spent * 100 / share as u64;
        delay + due + due.saturating_mul((due / HALF_LIFE).min(2)) / 2
    }
}

/// Decides a whole polynomial formula.
pub struct PolynomialSearch {
    assertions: Vec<TermId>,
    seed: u64,
    /// They are built by the first run.
    engines: Option<Engines>,
    allowance: u64,
    /// The methods that apply, each with the work that it has spent.
    lanes: Vec<(Method, u64)>,
}

/// What came of running a method.
pub(super) enum Progress {
    Done(Outcome),
    /// Its guess led nowhere.
    Missed,
    /// It does not apply to the formula.
    Declined,
}

pub(super) struct Engines {
    clausal: Clausal,
    mcsat: Mcsat,
    guessers: Option<Guessers>,
    seed: u64,
}

struct Guessers {
    landscape: Landscape,
    subtropical: Option<Subtropical>,
    descent: Option<Descent>,
    jumps: Jumps,
}

impl PolynomialSearch {
    /// It declines formulas that are linear or transcendental.
    pub fn new(terms: &Terms, assertions: &[TermId], seed: u64) -> Option<PolynomialSearch> {
        let suits = assertions.iter().any(|&a| terms.is_nonlinear(a))
            && !assertions.iter().any(|&a| terms.is_transcendental(a));
        suits.then(|| PolynomialSearch {
            assertions: assertions.to_vec(),
            seed,
            engines: None,
            allowance: FIRST_ALLOWANCE,
            lanes: Method::ALL.map(|method| (method, 0)).into(),
        })
    }

    /// Continues the search.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let engines = match &mut self.engines {
            Some(engines) => engines,
            empty => {
                let allowance = self.allowance;
                self.allowance = allowance.saturating_mul(4);
                empty.insert(Engines::new(
                    terms,
                    &self.assertions,
                    self.seed,
                    &budget.uncapped().slice(allowance),
                )?)
            }
        };
        loop {
            budget.spend(1)?;
            self.lanes.sort_by_key(|&(method, spent)| method.due(spent));
            let (method, before) = (self.lanes[0].0, budget.spent());
            let result = engines.run(method, terms, &budget.slice(TURN));
            self.lanes[0].1 += budget.spent() - before + 1;
            match result {
                Ok(Progress::Done(outcome)) => return Ok(outcome),
                Ok(Progress::Declined) => _ = self.lanes.remove(0),
                Ok(Progress::Missed) | Err(Stop::Work) => {}
                Err(stop) => return Err(stop),
            }
        }
    }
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
            guessers: None,
            seed,
        })
    }

    /// Runs one method. A step that cannot resume may overdraw the budget.
    pub fn run(
        &mut self,
        method: Method,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        let found = if method == Method::Construction {
            let before = self.mcsat.conflicts;
            let result = self.mcsat.run(budget);
            budget.count("algebra.conflicts", self.mcsat.conflicts - before);
            result?
        } else {
            let Some(guess) = self.guess(method, budget)? else {
                return Ok(Progress::Declined);
            };
            budget.count("algebra.guesses", 1);
            let Some(found) = self.mcsat.follow(guess, budget)? else {
                return Ok(Progress::Missed);
            };
            Some(found)
        };
        if tune!("WHO", 0) == 1 {
            eprintln!("{method:?}");
        }
        Ok(Progress::Done(match found {
            Some(_) if self.clausal.translation.relaxed => Outcome::GaveUp,
            Some(assignment) => Outcome::Sat(self.clausal.point(terms, &assignment)),
            None => Outcome::Unsat,
        }))
    }

    fn guess(&mut self, method: Method, budget: &Budget) -> Result<Option<Guess>, Stop> {
        let Guessers {
            landscape,
            subtropical,
            descent,
            jumps,
        } = self.guessers.get_or_insert_with(|| {
            let landscape = Landscape::new(&self.clausal);
            Guessers {
                subtropical: Subtropical::new(&landscape, self.seed),
                descent: Descent::new(&landscape, self.seed),
                jumps: Jumps::new(&landscape, self.seed),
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
