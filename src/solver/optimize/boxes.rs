//! Global optimisation by interval branch and bound, on each case of the formula.
//!
//! The least of the cases' bounds is a bound on the whole, once every case is known. Until then new
//! cases alternate with work on the open case whose bound is least.

use super::{Minimize, Standing};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::prune::Minimizer;
use crate::term::{Relation, Terms};
use crate::theory::{Cases, Enumerated};

/// The least work in one turn on a case.
const LEAST_TURN: u64 = 200_000;
/// The most cases that are open at once, which bounds the memory.
const MAX_OPEN: usize = 256;
/// The part of the gap that a case aims for, so that checking its point cannot reopen the gap.
const MARGIN: f64 = 0.9;

struct Open {
    case: Enumerated,
    minimizer: Minimizer,
    /// The cost of the last point that it has offered.
    offered: Option<Rational>,
    spent: u64,
}

struct Boxes {
    cases: Cases,
    open: Vec<Open>,
    /// The least bound of the cases that are closed.
    closed: f64,
    cutoff: Option<Rational>,
}

pub fn start(terms: &mut Terms, standing: &Standing) -> Option<Box<dyn Minimize>> {
    let question = &standing.question;
    let cases = Cases::new(
        terms,
        &question.formulas,
        &[standing.cost],
        question.options.seed,
    )
    .keeping_corners();
    Some(Box::new(Boxes {
        cases,
        open: Vec::new(),
        closed: f64::INFINITY,
        cutoff: None,
    }))
}

impl Minimize for Boxes {
    fn run(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        while !standing.is_settled() {
            budget.spend(1)?;
            if self.open.len() < MAX_OPEN {
                self.open_next(terms, standing, budget)?;
            }
            let stepped = self.step(terms, standing, budget);
            if self.cases.is_finished() {
                let least = self
                    .open
                    .iter()
                    .map(|open| open.minimizer.lower_bound())
                    .fold(self.closed, f64::min);
                match Rational::from_f64(least) {
                    Some(bound) => standing.raise(bound),
                    None if least > 0.0 => standing.exhaust(),
                    None => {}
                }
                if self.open.is_empty() {
                    break;
                }
            }
            budget.report(|| standing.to_string());
            stepped?;
        }
        Ok(())
    }
}

impl Boxes {
    fn open_next(
        &mut self,
        terms: &mut Terms,
        standing: &Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if let Some(upper) = standing
            .upper()
            .filter(|&upper| !self.cases.is_finished() && Some(upper) != self.cutoff.as_ref())
        {
            let better = terms.bound(standing.cost, Relation::Lt, upper.clone());
            self.cases.restrict(better);
            self.cutoff = Some(upper.clone());
        }
        if let Some(case) = self.cases.next(terms, budget)? {
            let options = &standing.question.options;
            let settings = options.exact_settings().for_boxes();
            let minimizer = Minimizer::new(
                terms,
                &case.conjunction,
                case.observed[0],
                MARGIN * options.gap.to_f64(),
                &settings,
            );
            self.open.push(Open {
                case,
                minimizer,
                offered: None,
                spent: 0,
            });
        }
        Ok(())
    }

    fn step(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let bound = |index: &usize| self.open[*index].minimizer.lower_bound();
        let by_promise = |a: &usize, b: &usize| {
            bound(a)
                .total_cmp(&bound(b))
                .then(self.open[*a].spent.cmp(&self.open[*b].spent))
        };
        let Some(index) = (0..self.open.len()).min_by(by_promise) else {
            return Ok(());
        };
        let open = &mut self.open[index];
        if let Some(upper) = standing.upper() {
            open.minimizer.set_cutoff(upper);
        }
        let turn = budget.slice(LEAST_TURN + open.spent / 8);
        let ended = open.minimizer.run(terms, &turn);
        open.spent += turn.spent();
        if let Some((point, cost)) = open.minimizer.incumbent()
            && open.offered.as_ref() != Some(&cost)
            && standing.upper().is_none_or(|upper| cost < *upper)
        {
            open.offered = Some(cost);
            // One point is soon checked, and must not be lost to the limit that ended the turn.
            standing.offer(terms, open.case.complete(point), &Budget::unlimited())?;
        }
        match ended {
            Ok(()) => {
                self.closed = self
                    .closed
                    .min(self.open.swap_remove(index).minimizer.lower_bound())
            }
            Err(Stop::Work) => {}
            Err(stop) => return Err(stop),
        }
        Ok(())
    }
}
