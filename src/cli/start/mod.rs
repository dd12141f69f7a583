//! `--local-search` and `--start`: the flags that steer the optimisation of a 0-1 program.

mod solution;

use std::path::PathBuf;

use super::Failure;
use crate::budget::Budget;
use crate::formats::{Problem, Source};
use crate::milp::pb::ZeroOne;
use crate::solver::Strategy;

#[derive(clap::Args)]
#[group(id = "steering")]
pub(super) struct Args {
    /// Improve a solution of a 0-1 program by local search alone, over traces within distance Q
    #[arg(long, value_name = "Q", value_parser = clap::value_parser!(u32).range(1..))]
    local_search: Option<u32>,
    /// Start from this solution of a 0-1 program, written as `solve` prints one
    #[arg(long, value_name = "SOLUTION")]
    start: Option<PathBuf>,
}

impl Args {
    fn are_given(&self) -> bool {
        self.local_search.is_some() || self.start.is_some()
    }

    /// Fails if the flags are given for a script, which chooses its own checks.
    pub fn refuse_for_script(&self) -> Result<(), Failure> {
        if self.are_given() {
            return Err(misuse(
                "do not apply to a script: `convert` it to another format first",
            ));
        }
        Ok(())
    }

    /// How to optimise the problem. Fails unless it suits the flags, and the start satisfies it.
    pub fn strategy(&self, problem: &mut Problem, budget: &Budget) -> Result<Strategy, Failure> {
        if !self.are_given() {
            return Ok(Strategy::Complete);
        }
        let objective = problem
            .objective
            .ok_or_else(|| misuse("need an objective"))?;
        let formulas = problem.formulas();
        let mut engine = ZeroOne::new(&mut problem.terms, &formulas, Some(objective))
            .ok_or_else(|| misuse("need a 0-1 program: Booleans, and integers from 0 to 1"))?;
        let mut start = None;
        if let Some(path) = &self.start {
            let source = Source::open(path, budget)?;
            let point = start.insert(solution::read(&source, problem)?);
            if !engine.offer(point, budget)? {
                return Err(Failure::Input(format!(
                    "{} is not a solution of the problem",
                    source.name
                )));
            }
        }
        Ok(match self.local_search {
            Some(radius) => Strategy::Traces(radius, start),
            None => start.map_or(Strategy::Complete, Strategy::From),
        })
    }
}

fn misuse(complaint: &str) -> Failure {
    Failure::Usage(format!("--local-search and --start {complaint}"))
}
