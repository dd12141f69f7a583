//! The engines for linear, integer and 0-1 programs, as methods of minimising.

use super::{Minimize, Standing};
use crate::budget::{Budget, Stop};
use crate::milp::Milp;
use crate::milp::pb::ZeroOne;
use crate::number::Rational;
use crate::solver::question::Question;
use crate::term::{Objective, Outcome, Point, Sense, Terms};

/// The work between two updates of the standing and of the progress line.
const UPDATE_PERIOD: u64 = 20_000_000;

fn objective(standing: &Standing) -> Option<Objective> {
    Some(Objective {
        sense: Sense::Minimize,
        term: standing.cost,
    })
}

pub fn mixed_integer(terms: &mut Terms, standing: &Standing) -> Option<Box<dyn Minimize>> {
    let Question {
        formulas, options, ..
    } = &standing.question;
    Some(Box::new(Milp::new(
        terms,
        formulas,
        objective(standing),
        options.seed,
    )?))
}

impl Minimize for Milp {
    fn run(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if let Some(best) = standing.best()
            && self.value().is_none_or(|own| Some(&own) > standing.upper())
        {
            self.offer(best);
        }
        loop {
            let outcome = Milp::run(self, terms, &budget.slice(UPDATE_PERIOD));
            let paused = matches!(outcome, Err(Stop::Work));
            match publish(self.incumbent(), self.bound(), outcome, terms, standing) {
                Err(_) if paused && !standing.is_settled() => budget.spend(0)?,
                result => return result,
            }
            budget.report(|| standing.to_string());
        }
    }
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
        publish(
            self.incumbent(),
            Some(self.bound()),
            outcome,
            terms,
            standing,
        )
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
    publish(
        engine.incumbent(),
        Some(engine.bound()),
        outcome,
        terms,
        standing,
    )
}

fn publish(
    incumbent: Option<(Point, Rational)>,
    bound: Option<Rational>,
    outcome: Result<Outcome, Stop>,
    terms: &mut Terms,
    standing: &mut Standing,
) -> Result<(), Stop> {
    if let Some((point, cost)) = incumbent
        && standing.upper().is_none_or(|upper| cost < *upper)
    {
        // The check is linear in the problem, and must not be lost to the limit that ended the turn.
        standing.offer(terms, point, &Budget::unlimited())?;
    }
    if let Some(bound) = bound {
        standing.raise(bound);
    }
    match outcome? {
        Outcome::Unsat => standing.exhaust(),
        Outcome::Unbounded(_) => standing.declare_unbounded(),
        _ => {}
    }
    Ok(())
}
