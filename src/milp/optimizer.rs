//! Takes a program from presolving through restarts to its end, and keeps the best solution.
//!
//! The best solution is always one of the original program, checked against it.

use super::exact::{ExactLp, Proved};
use super::presolve::{Postsolve, presolve};
use super::program::{Program, Solution};
use super::search::{Progress, Search};
use crate::budget::{Budget, Stop};
use crate::number::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// The best solution is optimal; if there is none, the program has none below its cutoff.
    Finished,
    /// There is a solution, and the cost falls without limit.
    Unbounded,
    GaveUp,
}

enum Stage {
    Presolve(Program),
    Linear(Box<ExactLp>),
    Search(Box<Search>),
    Ended(End),
}

pub(super) struct Optimizer {
    original: Program,
    /// The way back from the current program to the original, in reverse.
    postsolves: Vec<Postsolve>,
    stage: Stage,
    best: Option<Solution>,
    /// Only solutions that cost less are wanted.
    cutoff: Option<Rational>,
    /// A bound that an earlier search proved on the cost of the wanted solutions.
    bound: Option<Rational>,
    /// The relaxation is unbounded, so the costs were dropped: any solution settles the matter.
    unbounded: bool,
    nesting: u32,
    seed: u64,
}

impl Optimizer {
    pub(super) fn new(program: Program, seed: u64) -> Self {
        Self {
            stage: Stage::Presolve(program.clone()),
            original: program,
            postsolves: Vec::new(),
            best: None,
            cutoff: None,
            bound: None,
            unbounded: false,
            nesting: 0,
            seed,
        }
    }

    /// An optimiser that another one runs as a heuristic.
    pub(super) fn neighbourhood(program: Program, cutoff: Option<Rational>, seed: u64) -> Self {
        Self {
            cutoff,
            nesting: 1,
            ..Self::new(program, seed)
        }
    }

    pub(super) fn best(&self) -> Option<&Solution> {
        self.best.as_ref()
    }

    pub(super) fn into_best(self) -> Option<Solution> {
        self.best
    }

    /// A proved lower bound on the cost of every solution.
    pub(super) fn bound(&self) -> Option<Rational> {
        let bound = match &self.stage {
            _ if self.unbounded => return None,
            Stage::Ended(End::Finished) => return self.cutoff.clone(),
            Stage::Search(search) => search.bound().max(self.bound.clone()),
            _ => self.bound.clone(),
        };
        bound.map(|bound| self.cutoff.iter().cloned().fold(bound, Rational::min))
    }

    /// Takes the values as the best solution if they are a solution, and better than it.
    pub(super) fn offer(&mut self, values: Vec<Rational>) {
        if let Some(solution) = self.original.check(values)
            && self.keep(solution)
        {
            self.inform_search();
        }
    }

    fn keep(&mut self, solution: Solution) -> bool {
        let better = self
            .cutoff
            .as_ref()
            .is_none_or(|cutoff| solution.cost < *cutoff);
        if better {
            self.cutoff = Some(solution.cost.clone());
            self.best = Some(solution);
        }
        better
    }

    fn inform_search(&mut self) {
        if let (Stage::Search(search), Some(cutoff)) = (&mut self.stage, &self.cutoff) {
            let guide = self.best.as_ref().map(|best| {
                let values = best.values.iter().map(Rational::to_f64).collect();
                self.postsolves
                    .iter()
                    .fold(values, |values: Vec<f64>, step| step.project(&values))
            });
            search.set_cutoff(cutoff, guide);
        }
    }

    /// Carries a solution of the current program back to the original, and keeps it if it is better.
    fn restore(&mut self, values: Vec<Rational>) {
        let values = self
            .postsolves
            .iter()
            .rev()
            .fold(values, |values, step| step.restore(values));
        debug_assert!(self.original.check(values.clone()).is_some());
        self.keep(Solution {
            cost: self.original.cost(&values),
            values,
        });
    }

    /// After a `Stop`, the next call continues.
    pub(super) fn run(&mut self, budget: &Budget) -> Result<End, Stop> {
        loop {
            if self.unbounded && self.best.is_some() {
                return Ok(End::Unbounded);
            }
            match &mut self.stage {
                Stage::Ended(end) => return Ok(*end),
                Stage::Presolve(program) => {
                    let presolved = presolve(program.clone(), &budget.uncapped())?;
                    let size = presolved.as_ref().map_or(0, |presolved| presolved.0.size());
                    self.begin(presolved);
                    budget.spend(8 * size as u64)?;
                }
                Stage::Linear(lp) => {
                    let result = lp.solve(budget)?;
                    budget.count("milp.pivots", lp.simplex.pivots());
                    self.unbounded |= matches!(result, Proved::Unbounded(_));
                    if let Proved::Optimal(values) | Proved::Unbounded(values) = result {
                        self.restore(values);
                    }
                    self.stage = Stage::Ended(End::Finished);
                }
                Stage::Search(_) => self.search(budget)?,
            }
            if !matches!(self.stage, Stage::Ended(_)) {
                budget.spend(0)?;
            }
        }
    }

    fn begin(&mut self, presolved: Option<(Program, Postsolve)>) {
        let Some((program, postsolve)) = presolved else {
            self.stage = Stage::Ended(End::Finished);
            return;
        };
        self.postsolves.push(postsolve);
        self.stage = if !program.fits_floats() {
            Stage::Ended(End::GaveUp)
        } else if program.has_integers() {
            Stage::Search(Box::new(Search::new(program, self.nesting, self.seed)))
        } else {
            Stage::Linear(Box::new(ExactLp::new(&program)))
        };
        self.inform_search();
    }

    /// Runs the search until it finds a solution or has news.
    fn search(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Stage::Search(search) = &mut self.stage else {
            return Ok(());
        };
        let before = search.counts();
        let mut progress = search.step(budget);
        while matches!(progress, Ok(Progress::Continuing)) && search.found.is_none() {
            progress = budget.spend(0).and_then(|()| search.step(budget));
        }
        budget.count("milp.nodes", search.counts().0 - before.0);
        budget.count("milp.pivots", search.counts().1 - before.1);
        if let Some(solution) = search.found.take() {
            log::debug!(
                "solution of cost {} at depth {}",
                solution.cost.to_f64(),
                self.nesting
            );
            self.restore(solution.values);
        }
        self.stage = match progress? {
            Progress::Continuing => return Ok(()),
            Progress::Exhausted => Stage::Ended(End::Finished),
            Progress::GaveUp => Stage::Ended(End::GaveUp),
            Progress::Restart(program) => {
                self.bound = self.bound();
                Stage::Presolve(program)
            }
            Progress::Unbounded => {
                let mut program = self.original.clone();
                program
                    .columns
                    .iter_mut()
                    .for_each(|column| column.cost = Rational::ZERO);
                self.postsolves.clear();
                (self.unbounded, self.cutoff) = (true, None);
                Stage::Presolve(program)
            }
        };
        Ok(())
    }
}
