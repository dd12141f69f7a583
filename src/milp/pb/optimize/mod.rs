//! Search on the objective. Three methods take turns on one database: asking for any cheaper
//! solution, raising the lower bound by cores, and local search.

use super::coefficient::Coefficient;
use super::cores::Cores;
use super::presolve::{Depth, is_mostly_binary, presolve};
use super::program::{Program, Row, evaluate};
use super::search::{Answer, Search};
use super::traces::Traces;
use crate::budget::{Budget, Stop};
use crate::number::Integer;
use crate::sat::Lit;

/// Work in the first turn of a method. Each round is half as long again.
const FIRST_TURN: u64 = 200_000;
/// Presolve may take this much work for each term of the rows, and at most this much in all.
const PRESOLVE_WORK_PER_TERM: u64 = 2000;
const MAX_PRESOLVE_WORK: u64 = 30_000_000;
/// Local search gets this fraction of a turn.
const LOCAL_SHARE: u64 = 8;
/// A stratum is lowered when it yields nothing in this fraction of a turn.
const STRATUM_SHARE: u64 = 4;
/// The radius of local search as an improver: enough to exchange two pairs of rows.
const IMPROVER_RADIUS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// A first search, which spares easy problems the presolve.
    Trial,
    Linear,
    Local,
    Cores,
}

/// An [`Optimizer`], whatever its type of coefficient.
pub(super) trait Minimizer: Send {
    /// Runs until the best solution is optimal, or there is none.
    fn run(&mut self, budget: &Budget) -> Result<(), Stop>;
    /// Runs until local search cannot improve the best solution, or there is none.
    fn run_local_search(&mut self, radius: u32, budget: &Budget) -> Result<(), Stop>;
    /// Takes the solution with these literals, if there is one and it is the cheapest so far.
    fn adopt(&mut self, literals: Vec<Lit>, budget: &Budget) -> Result<bool, Stop>;
    fn best(&self) -> Option<(&[bool], Integer)>;
    /// No solution costs less.
    fn bound(&self) -> Integer;
}

impl<C: Coefficient> Minimizer for Optimizer<C> {
    fn run(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.take_turns(budget)
    }

    fn run_local_search(&mut self, radius: u32, budget: &Budget) -> Result<(), Stop> {
        while self.best.is_none() && !self.is_finished() {
            self.search_once(budget)?;
        }
        self.search_locally(radius, budget)
    }

    fn adopt(&mut self, literals: Vec<Lit>, budget: &Budget) -> Result<bool, Stop> {
        self.search.assume(literals);
        let answer = self.search.solve(budget);
        self.set_assumptions();
        let Answer::Model(values) = answer? else {
            return Ok(false);
        };
        self.offer(values);
        Ok(true)
    }

    fn best(&self) -> Option<(&[bool], Integer)> {
        self.best
            .as_ref()
            .map(|best| (&best.values[..], best.cost.to_integer()))
    }

    fn bound(&self) -> Integer {
        match &self.best {
            Some(best) if self.is_finished() => best.cost.to_integer(),
            _ => self.cores.settled().max(&self.floor).to_integer(),
        }
    }
}

struct Solution<C> {
    values: Vec<bool>,
    cost: C,
}

pub(super) struct Optimizer<C> {
    program: Program<C>,
    search: Search<C>,
    best: Option<Solution<C>>,
    /// A lower bound on the cost that holds from the start.
    floor: C,
    cores: Cores<C>,
    traces: Option<Traces<C>>,
    /// Whether local search has yet to see the best solution.
    unexplored: bool,
    method: Method,
    turn: u64,
    left: u64,
}

impl<C: Coefficient> Optimizer<C> {
    pub(super) fn new(program: Program<C>) -> Self {
        Self {
            search: Search::new(&program),
            best: None,
            floor: if program.costs.is_empty() {
                C::ZERO
            } else {
                program.surrogate_bound()
            },
            cores: Cores::new(&program.costs),
            traces: None,
            unexplored: false,
            method: Method::Trial,
            turn: FIRST_TURN,
            left: FIRST_TURN,
            program,
        }
    }

    fn take_turns(&mut self, budget: &Budget) -> Result<(), Stop> {
        while !self.is_finished() {
            let slice = budget.slice(self.left);
            let result = match self.method {
                Method::Local => self
                    .search_locally(IMPROVER_RADIUS, &slice)
                    .map(|()| self.left = 0),
                Method::Trial | Method::Linear => self.search_once(&slice),
                Method::Cores => self.search_stratum(&slice),
            };
            self.left = self.left.saturating_sub(slice.spent());
            drop(slice);
            if self.left == 0 {
                if self.method == Method::Trial && !self.is_finished() {
                    self.presolve(budget)?;
                }
                self.next_method();
            }
            match result {
                Err(Stop::Work) => budget.poll()?,
                other => other?,
            }
        }
        Ok(())
    }

    /// Starts over on a simplified program, with the best solution so far.
    fn presolve(&mut self, budget: &Budget) -> Result<(), Stop> {
        let size: usize = self.program.rows.iter().map(|row| row.terms.len()).sum();
        let effort = (PRESOLVE_WORK_PER_TERM * C::COST * size as u64).min(MAX_PRESOLVE_WORK);
        let lengths = self
            .program
            .rows
            .iter()
            .map(|row| if row.is_clause() { row.terms.len() } else { 0 });
        let cliques = self.program.costs.is_empty() && is_mostly_binary(lengths);
        let depth = if cliques {
            Depth::Single
        } else {
            Depth::Probing
        };
        presolve(&mut self.program, depth, &budget.uncapped().slice(effort))?;
        self.search = Search::new(&self.program);
        self.bound_cost();
        Ok(())
    }

    /// Looks for a core. If that is hard, assumes more: cores then come sooner.
    fn search_stratum(&mut self, budget: &Budget) -> Result<(), Stop> {
        let result = self.search_once(&budget.slice(self.turn / STRATUM_SHARE));
        if result == Err(Stop::Work) && budget.remaining() > 0 {
            self.cores.lower_stratum();
            self.set_assumptions();
        }
        result
    }

    fn is_finished(&self) -> bool {
        let bound = self.cores.settled().max(&self.floor);
        self.search.database.refuted || self.best.as_ref().is_some_and(|best| best.cost <= *bound)
    }

    fn next_method(&mut self) {
        (self.method, self.left) = match self.method {
            Method::Linear if self.best.is_some() => (Method::Local, self.turn / LOCAL_SHARE),
            Method::Linear | Method::Local if !self.program.costs.is_empty() => {
                (Method::Cores, self.turn)
            }
            _ => {
                self.turn = self.turn.saturating_add(self.turn / 2);
                (Method::Linear, self.turn)
            }
        };
        self.set_assumptions();
        if let (Method::Linear, Some(best)) = (self.method, &self.best) {
            self.search.phases[..best.values.len()].copy_from_slice(&best.values);
        }
    }

    fn set_assumptions(&mut self) {
        let cores = self.method == Method::Cores;
        self.search.assume(if cores {
            self.cores.assumptions()
        } else {
            Vec::new()
        });
    }

    fn search_once(&mut self, budget: &Budget) -> Result<(), Stop> {
        match self.search.solve(budget)? {
            Answer::Refuted => return Ok(()),
            Answer::Core(core) => {
                budget.count("pb.cores", 1);
                self.cores.reformulate(&mut self.search, &core);
                self.bound_cost();
            }
            Answer::Model(values) => {
                self.offer(values);
                if self.method == Method::Cores {
                    self.cores.lower_stratum();
                }
            }
        }
        self.set_assumptions();
        budget.spend(self.program.costs.len() as u64)
    }

    fn search_locally(&mut self, radius: u32, budget: &Budget) -> Result<(), Stop> {
        let Some(best) = &self.best else {
            return Ok(());
        };
        let traces = self
            .traces
            .get_or_insert_with(|| Traces::new(&self.program, radius));
        if std::mem::take(&mut self.unexplored) {
            traces.start_from(&best.values);
        }
        let result = traces.run(&self.floor, budget);
        if *traces.cost() < best.cost {
            budget.count("pb.local_improvements", 1);
            let values = traces.solution();
            self.offer(values);
            self.unexplored = false;
        }
        result
    }

    /// Takes a solution if it is the cheapest so far, and from then on asks for cheaper ones.
    fn offer(&mut self, mut values: Vec<bool>) {
        values.truncate(self.program.vars);
        debug_assert!(self.program.rows.iter().all(|row| row.holds(&values)));
        let cost = evaluate(&self.program.costs, &values);
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(Solution { values, cost });
            self.unexplored = true;
            self.bound_cost();
        }
    }

    fn bound_cost(&mut self) {
        let Some(best) = &self.best else { return };
        let limit = best.cost.minus(&C::ONE);
        let original = Row::at_most(&self.program.costs, &limit);
        self.search
            .bound_cost([original].into_iter().chain(self.cores.at_most(&limit)));
    }
}

#[cfg(test)]
mod tests;
