//! Search on the objective. Three methods take turns on one database: asking for any cheaper
//! solution, raising the lower bound by cores (Devriendt and others 2021), and local search.
//!
//! On every solution cheaper than the best, the cost is at least `settled` plus the `residual`
//! sum, and equals `settled` if that sum is zero.

use super::coefficient::{Coefficient, MAX_VARS};
use super::database::Kind;
use super::presolve::{Depth, is_mostly_binary, presolve};
use super::program::{Program, Row, Weights, evaluate};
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
            _ => (&self.settled).max(&self.floor).to_integer(),
        }
    }
}

/// Counts in unary how many more literals of a core are true than must be. Each step costs
/// `weight`. The next one is only made when the last has no cost left in the residual.
struct Counter<C> {
    literals: Vec<Lit>,
    needed: usize,
    steps: Vec<Lit>,
    weight: C,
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
    settled: C,
    residual: Weights<C>,
    counters: Vec<Counter<C>>,
    /// Only residual literals of at least this weight are assumed to be false.
    stratum: C,
    traces: Option<Traces<C>>,
    /// Whether local search has yet to see the best solution.
    unexplored: bool,
    method: Method,
    turn: u64,
    left: u64,
}

impl<C: Coefficient> Optimizer<C> {
    pub(super) fn new(program: Program<C>) -> Self {
        let heaviest = program.costs.iter().map(|(weight, _)| weight.clone()).max();
        Self {
            search: Search::new(&program),
            best: None,
            floor: if heaviest.is_some() {
                program.surrogate_bound()
            } else {
                C::ZERO
            },
            settled: C::ZERO,
            residual: program.costs.clone(),
            counters: Vec::new(),
            stratum: heaviest.unwrap_or(C::ONE),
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
            self.lower_stratum();
            self.set_assumptions();
        }
        result
    }

    fn is_finished(&self) -> bool {
        let bound = (&self.settled).max(&self.floor);
        self.search.database.refuted || self.best.as_ref().is_some_and(|best| best.cost <= *bound)
    }

    fn next_method(&mut self) {
        (self.method, self.left) = match self.method {
            Method::Linear if self.best.is_some() => (Method::Local, self.turn / LOCAL_SHARE),
            Method::Linear | Method::Local if !self.residual.is_empty() => {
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
        let assumed =
            |(weight, _): &&(C, Lit)| self.method == Method::Cores && *weight >= self.stratum;
        let assumptions = self
            .residual
            .iter()
            .filter(assumed)
            .map(|&(_, literal)| !literal)
            .collect();
        self.search.assume(assumptions);
    }

    fn search_once(&mut self, budget: &Budget) -> Result<(), Stop> {
        match self.search.solve(budget)? {
            Answer::Refuted => return Ok(()),
            Answer::Core(core) => {
                budget.count("pb.cores", 1);
                self.reformulate(&core);
            }
            Answer::Model(values) => {
                self.offer(values);
                if self.method == Method::Cores {
                    self.lower_stratum();
                }
            }
        }
        self.set_assumptions();
        budget.spend(self.residual.len() as u64)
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
        let residual = (self.settled > C::ZERO)
            .then(|| Row::at_most(&self.residual, &limit.minus(&self.settled)));
        self.search
            .bound_cost([original].into_iter().chain(residual));
    }

    /// Admits at least one more weight, and all down to half of it. Once all are assumed, the
    /// next model is optimal.
    fn lower_stratum(&mut self) {
        let lighter = self
            .residual
            .iter()
            .map(|(weight, _)| weight)
            .filter(|&weight| *weight < self.stratum);
        self.stratum = lighter
            .max()
            .map_or(C::ONE, |weight| weight.over_up(&C::from_count(2)));
    }

    /// Moves the cost that a core makes certain into `settled`. A counter takes over the rest
    /// of its literals' share.
    fn reformulate(&mut self, core: &Row<C>) {
        let (mut literals, needed) = cardinality(core);
        if self.search.database.refuted || self.search.phases.len() + literals.len() > MAX_VARS {
            return;
        }
        literals.sort_unstable();
        let in_core = |literal: &Lit| literals.binary_search(literal).is_ok();
        let weights = self.residual.iter().filter(|(_, literal)| in_core(literal));
        let Some(share) = weights.map(|(weight, _)| weight).min().cloned() else {
            return;
        };
        self.residual.retain_mut(|(weight, literal)| {
            if in_core(literal) {
                *weight -= &share;
            }
            *weight > C::ZERO
        });
        self.settled += &share.times(&C::from_count(needed));

        let is_spent = |counter: &mut Counter<C>| {
            counter.steps.last().is_some_and(|last| {
                in_core(last) && self.residual.iter().all(|(_, literal)| literal != last)
            })
        };
        let spent: Vec<_> = self.counters.extract_if(.., is_spent).collect();
        let new = Counter {
            literals,
            needed,
            steps: Vec::new(),
            weight: share,
        };
        for counter in spent.into_iter().chain([new]) {
            self.extend(counter);
        }
        self.bound_cost();
    }

    /// Gives a counter its next step, if it can count further.
    fn extend(&mut self, mut counter: Counter<C>) {
        let uncounted = counter.literals.len() - counter.needed - counter.steps.len();
        if uncounted == 0 {
            return;
        }
        let step = self.search.new_var().positive();
        if let Some(&previous) = counter.steps.last() {
            self.search
                .add(Row::clause([previous, !step]), Kind::Permanent);
        }
        // Without the new step, this sums to `level` exactly when nothing is left to count.
        let balance = counter
            .literals
            .iter()
            .copied()
            .chain(counter.steps.iter().map(|&step| !step));
        let mut balance: Weights<C> = balance.map(|literal| (C::ONE, literal)).collect();
        let level = counter.needed + counter.steps.len();
        balance.push((C::ONE, !step));
        self.search.add(
            Row::new(balance.clone(), C::from_count(level + 1)),
            Kind::Permanent,
        );
        balance.pop();
        balance.push((C::from_count(uncounted), !step));
        self.search.add(
            Row::at_most(&balance, &C::from_count(level + uncounted)),
            Kind::Permanent,
        );

        self.residual.push((counter.weight.clone(), step));
        counter.steps.push(step);
        self.counters.push(counter);
    }
}

/// Literals of a row, and how many of them it needs to be true. The lightest literals are left
/// out as long as that number stays.
fn cardinality<C: Coefficient>(row: &Row<C>) -> (Vec<Lit>, usize) {
    let (mut needed, mut spare) = (0, row.degree.clone());
    for (weight, _) in &row.terms {
        needed += 1;
        if *weight >= spare {
            break;
        }
        spare -= weight;
    }
    let mut length = row.terms.len();
    while length > needed && row.terms[length - 1].0 < spare {
        length -= 1;
        spare -= &row.terms[length].0;
    }
    (
        row.terms[..length]
            .iter()
            .map(|&(_, literal)| literal)
            .collect(),
        needed,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::milp::pb::program::total;
    use crate::sat::Var;

    /// Weighted covering with a few knapsack rows: too large to enumerate.
    fn covering(seed: u64, scale: i64) -> Program<i64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let vars = 26;
        let mut row = |length: usize, heaviest: i64, positive: bool| {
            let term = |_| {
                (
                    random.i64(1..=heaviest),
                    Var::from_index(random.usize(..vars)).literal(positive),
                )
            };
            Row::at_least(
                (0..length).map(term).collect(),
                &(heaviest * length as i64 / 5).max(1),
            )
        };
        let rows = (0..40)
            .map(|i| {
                if i < 8 {
                    row(12, 20 * scale, i % 2 == 0)
                } else {
                    row(3, 1, true)
                }
            })
            .collect();
        let costs = (0..vars)
            .map(|i| (random.i64(1..=9 * scale), Var::from_index(i).positive()))
            .collect();
        Program { vars, rows, costs }
    }

    /// The optimum by depth-first search, which shares nothing with the engine.
    fn branch(program: &Program<i64>, values: &mut Vec<bool>, best: &mut i64) {
        let weight = |terms: &Weights<i64>, unassigned: bool| {
            total(terms, |l| {
                values
                    .get(l.var().index())
                    .map_or(unassigned, |&value| value == l.is_positive())
            })
        };
        let cost = weight(&program.costs, false);
        if cost >= *best
            || program
                .rows
                .iter()
                .any(|row| weight(&row.terms, true) < row.degree)
        {
            return;
        }
        if values.len() == program.vars {
            *best = cost;
            return;
        }
        for value in [false, true] {
            values.push(value);
            branch(program, values, best);
            values.pop();
        }
    }

    #[test]
    fn every_mix_of_methods_finds_the_optimum() {
        for seed in 0..12 {
            let program = covering(seed, [1, 1 << 31][seed as usize % 2]);
            let mut optimum = i64::MAX;
            branch(&program, &mut Vec::new(), &mut optimum);
            for (method, turn) in [
                (Method::Linear, 1 << 40),
                (Method::Cores, 1 << 40),
                (Method::Cores, 200),
                (Method::Trial, 20),
            ] {
                let mut optimizer = Optimizer {
                    method,
                    turn,
                    left: turn,
                    ..Optimizer::new(program.clone())
                };
                optimizer.set_assumptions();
                while optimizer.run(&Budget::unlimited().slice(500)).is_err() {
                    assert!(optimizer.bound() <= optimum.into());
                }
                assert_eq!(
                    optimizer.best.map_or(i64::MAX, |best| best.cost),
                    optimum,
                    "seed {seed}"
                );
            }
        }
    }
}
