//! The whole-formula engines, taking turns on one translation.
//!
//! The model-constructing search gives every answer. The others only lead it to a solution.

use super::clausal::Clausal;
use super::guess::{Descent, Guess, Jumps, Landscape, Subtropical};
use super::mcsat::Mcsat;
use super::tune;
use crate::budget::{Budget, Stop};
use crate::term::{Outcome, TermId, Terms};

/// The work that one share buys in each round.
const SHARE: u64 = 10_000;

/// A method that takes turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Construction,
    Subtropical,
    Descent,
    Jumps,
}

impl Method {
    const ALL: [Method; 4] = [
        Method::Construction,
        Method::Subtropical,
        Method::Descent,
        Method::Jumps,
    ];

    /// Its shares in a round. The guesses mostly succeed soon or never, so theirs decline.
    fn shares(self, round: u64) -> u64 {
        (match self {
            Method::Construction => tune!("MC", 10) + tune!("MCG", 1) * round.min(60) as i64,
            Method::Subtropical => tune!("ST", 2),
            Method::Descent => tune!("DE", 4),
            Method::Jumps => tune!("JU", 6),
        }) as u64
    }
}

/// Decides a whole polynomial formula.
pub struct PolynomialSearch {
    assertions: Vec<TermId>,
    seed: u64,
    /// They are built by the first run.
    engines: Option<Engines>,
    turns: u64,
    /// The work left in the present turn.
    left: u64,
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
            turns: 0,
            left: Method::ALL[0].shares(0) * SHARE,
        })
    }

    /// Continues the search.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let engines = match &mut self.engines {
            Some(engines) => engines,
            empty => empty.insert(Engines::new(terms, &self.assertions, self.seed, budget)?),
        };
        let methods = Method::ALL.len() as u64;
        loop {
            budget.spend(1)?;
            if self.left == 0 {
                self.turns += 1;
                self.left = Method::ALL[(self.turns % methods) as usize]
                    .shares(self.turns / methods)
                    * SHARE;
                continue;
            }
            let before = budget.spent();
            let result = engines.run(
                Method::ALL[(self.turns % methods) as usize],
                terms,
                &budget.slice(self.left),
            );
            self.left = self.left.saturating_sub(budget.spent() - before);
            match result {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => self.left = 0,
                Err(Stop::Work) => {}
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

    /// Runs one method. It has no outcome if it does not apply, or if its guess led nowhere.
    pub fn run(
        &mut self,
        method: Method,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Outcome>, Stop> {
        let found = if method == Method::Construction {
            let before = self.mcsat.conflicts;
            let result = self.mcsat.run(budget);
            budget.count("algebra.conflicts", self.mcsat.conflicts - before);
            result?
        } else {
            let Some(guess) = self.guess(method, budget)? else {
                return Ok(None);
            };
            budget.count("algebra.guesses", 1);
            let Some(found) = self.mcsat.follow(guess, budget)? else {
                return Ok(None);
            };
            Some(found)
        };
        if tune!("WHO", 0) == 1 {
            eprintln!("{method:?}");
        }
        Ok(Some(match found {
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
