//! Random inputs, for branches that lie beyond a bound or behind a query that is too hard.

use super::Explorer;
use crate::budget::{Budget, Stop};
use crate::paths::inputs::Assignment;
use crate::paths::machine::{Run, Side};
use crate::paths::query::Query;

impl Explorer<'_> {
    /// Varies the inputs found so far at random, which can get past a bound or a query that is too
    /// hard. Says whether it found anything.
    pub(super) fn guess(&mut self, work: u64, budget: &Budget) -> Result<bool, Stop> {
        let known = self.runs.len();
        let (open, _) = self.frontier();
        let is_sought = |side: &Side| !self.reached.contains(side) && open.may_take(*side);
        let is_hopeful = match self.lab.settings.line {
            Some(_) => self.line_blocks.iter().any(|block| open.blocks[*block]),
            None => self.sides.iter().any(is_sought),
        };
        let burst = budget.slice(work);
        while is_hopeful && self.line_run.is_none() {
            let assignment = self.variation();
            let Ok(run) = self.lab.probe(&assignment, &burst) else {
                break;
            };
            if self.is_news(&run) {
                let run = self.rounded_run(&assignment, budget)?;
                self.record(run);
            }
        }
        Ok(self.runs.len() > known)
    }

    fn variation(&mut self) -> Assignment {
        let (run, _) = &self.runs[self.random.usize(..self.runs.len())];
        let mut assignment = run.assignment.clone();
        let changes = if self.random.bool() {
            1
        } else {
            run.read.len()
        };
        for _ in 0..changes {
            let Some(&id) = self.random.choice(&run.read) else {
                break;
            };
            let input = &self.lab.inputs[id];
            if input.pointee.is_none() {
                assignment.set(
                    id,
                    self.palette
                        .vary(input.scalar, assignment.get(id), &mut self.random),
                );
            }
        }
        assignment
    }

    /// The run of `assignment`, or of a rounder input that does the same.
    fn rounded_run(&mut self, assignment: &Assignment, budget: &Budget) -> Result<Run, Stop> {
        let run = self.lab.trace(assignment, budget)?;
        let conditions: Vec<_> = run
            .decisions
            .iter()
            .map(|decision| decision.condition)
            .collect();
        let rounder =
            Query::new(&self.lab.graph, &conditions).round(assignment, &mut self.random, budget);
        let other = self.lab.trace(&rounder, budget)?;
        Ok(if (&other.sides, &other.end) == (&run.sides, &run.end) {
            other
        } else {
            run
        })
    }
}
