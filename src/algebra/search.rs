//! The whole-formula engines, taking turns on one translation.

use super::clausal::Clausal;
use super::mcsat::Mcsat;
use crate::budget::{Budget, Stop};
use crate::term::{Outcome, TermId, Terms};

/// Decides a whole polynomial formula.
pub struct PolynomialSearch {
    assertions: Vec<TermId>,
    seed: u64,
    /// It is built by the first run that has the work for it.
    state: Option<(Clausal, Mcsat)>,
}

impl PolynomialSearch {
    /// It declines formulas that are linear or transcendental.
    pub fn new(terms: &Terms, assertions: &[TermId], seed: u64) -> Option<PolynomialSearch> {
        let suits = assertions.iter().any(|&a| terms.is_nonlinear(a)) && !assertions.iter().any(|&a| terms.is_transcendental(a));
        suits.then(|| PolynomialSearch { assertions: assertions.to_vec(), seed, state: None })
    }

    /// Continues the search.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        let (clausal, mcsat) = match &mut self.state {
            Some(state) => state,
            empty => {
                let clausal = Clausal::new(terms, &self.assertions, budget)?;
                let mcsat = Mcsat::new(&clausal, self.seed);
                empty.insert((clausal, mcsat))
            }
        };
        let before = mcsat.conflicts;
        let result = mcsat.run(budget);
        budget.count("algebra.conflicts", mcsat.conflicts - before);
        Ok(match result? {
            Some(_) if clausal.translation.relaxed => Outcome::GaveUp,
            Some(assignment) => Outcome::Sat(clausal.point(terms, &assignment)),
            None => Outcome::Unsat,
        })
    }
}
