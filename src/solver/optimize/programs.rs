//! The engines for linear, integer and 0-1 programs, as methods of minimising.

use super::{Minimize, Standing};
use crate::budget::{Budget, Stop};
use crate::milp::pb::ZeroOne;
use crate::term::{Objective, Outcome, Point, Sense, Terms};

fn objective(standing: &Standing) -> Option<Objective> {
    Some(Objective {
        sense: Sense::Minimize,
        term: standing.cost,
    })
}

pub fn zero_one(terms: &mut Terms, standing: &Standing) -> Option<Box<dyn Minimize>> {
    Some(Box::new(ZeroOne::new(
        terms,
        &standing.question.formulas,
        objective(standing),
    )?))
}

impl Minimize for ZeroOne {
    fn run(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if let Some(best) = standing.best()
            && self
                .incumbent()
                .is_none_or(|(_, own)| Some(&own) > standing.upper())
        {
            self.offer(best, &budget.uncapped())?;
        }
        let outcome = ZeroOne::run(self, terms, budget);
        publish(self, outcome, terms, standing)
    }
}

pub fn search_traces(
    terms: &mut Terms,
    standing: &mut Standing,
    radius: u32,
    start: Option<Point>,
    budget: &Budget,
) -> Result<(), Stop> {
    let Some(mut engine) = ZeroOne::new(terms, &standing.question.formulas, objective(standing))
    else {
        return Ok(());
    };
    if let Some(start) = start {
        engine.offer(&start, budget)?;
    }
    let outcome = engine.run_local_search(radius, budget);
    publish(&engine, outcome, terms, standing)
}

fn publish(
    engine: &ZeroOne,
    outcome: Result<Outcome, Stop>,
    terms: &mut Terms,
    standing: &mut Standing,
) -> Result<(), Stop> {
    if let Some((point, cost)) = engine.incumbent()
        && standing.upper().is_none_or(|upper| cost < *upper)
    {
        // The check is linear in the problem, and must not be lost to the limit that ended the turn.
        standing.offer(terms, point, &Budget::unlimited())?;
    }
    standing.raise(engine.bound());
    if matches!(outcome?, Outcome::Unsat) {
        standing.exhaust();
    }
    Ok(())
}
