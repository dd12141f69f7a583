//! Optimisation: several methods take turns, and share the best solution and the best bound.

mod boxes;
mod descent;
mod escape;
mod programs;
mod standing;

use super::question::Question;
use super::rota::{FULL_SHARE, Rota};
use super::{Answer, Bounds, Reason};
use crate::budget::{Budget, Stop};
use crate::term::{Model, Objective, Point, Terms};
use standing::Standing;

/// How to look for the optimum.
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command has a choice")
)]
pub enum Strategy {
    /// With every method that applies.
    Complete,
    /// Likewise, from a known solution.
    From(Point),
    /// By local search over traces alone, with this radius, from a given solution or the first found.
    Traces(u32, Option<Point>),
}

pub struct Optimum {
    pub answer: Answer,
    pub model: Option<Box<Model>>,
    pub bounds: Bounds,
}

/// A method of minimising. It records what it finds in the standing, also when it is stopped, and
/// returns when it has nothing more to add.
trait Minimize {
    fn run(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop>;
}

/// The methods start on their first turn, as most never get one.
type Start = fn(&mut Terms, &Standing) -> Option<Box<dyn Minimize>>;

pub fn optimize(
    terms: &mut Terms,
    question: Question,
    objective: Objective,
    strategy: Strategy,
    budget: &Budget,
) -> Optimum {
    let mut standing = Standing::new(terms, question, objective);
    let ended = match strategy {
        Strategy::Complete => compete(terms, &mut standing, budget),
        Strategy::From(start) => standing
            .offer(terms, start, budget)
            .and_then(|_| compete(terms, &mut standing, budget)),
        Strategy::Traces(radius, start) => {
            programs::search_traces(terms, &mut standing, radius, start, budget)
        }
    };
    standing.conclude(ended.map_or_else(Reason::from, |()| Reason::Precision))
}

fn compete(terms: &mut Terms, standing: &mut Standing, budget: &Budget) -> Result<(), Stop> {
    let mut methods = Rota::<(Start, Option<Box<dyn Minimize>>)>::default();
    if standing.is_linear {
        methods.join("work.milp", (programs::mixed_integer, None), FULL_SHARE, 0);
        methods.join("work.zero_one", (programs::zero_one, None), 4, 500_000);
        methods.join("work.descent", (descent::start, None), 1, 20_000_000);
    } else {
        methods.join("work.boxes", (boxes::start, None), FULL_SHARE, 0);
        methods.join(
            "work.zero_one",
            (programs::zero_one, None),
            FULL_SHARE,
            100_000,
        );
        methods.join("work.descent", (descent::start, None), 2, 3_000_000);
    }
    while !standing.is_settled() && methods.len() > 0 {
        let finished = methods.run(budget, |(start, method), turn| {
            if method.is_none() {
                *method = start(terms, standing);
            }
            let result = method
                .as_mut()
                .map_or(Ok(()), |method| method.run(terms, standing, turn));
            turn.report(|| standing.to_string());
            if standing.is_settled() {
                Ok(())
            } else {
                result
            }
        })?;
        finished.inspect(|()| methods.dismiss());
    }
    if standing.is_approximate() && escape::lacks_minimum(terms, standing, budget)? {
        standing.declare_no_minimum();
    } else if !standing.is_settled()
        && standing.lower().is_none()
        && escape::lacks_bound(terms, standing, budget)?
    {
        standing.declare_unbounded();
    }
    Ok(())
}
