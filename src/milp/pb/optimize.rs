//! Search on the objective. Three methods take turns on one database: asking for any cheaper
//! solution, raising the lower bound by cores (Devriendt and others 2021), and local search.
//!
//! On every solution cheaper than the best, the cost equals `settled` plus the `residual` sum.

use super::coefficient::{Coefficient, MAX_VARS};
use super::database::Kind;
use super::program::{Program, Row, Weights, evaluate};
use super::search::{Answer, Search};
use super::traces::Traces;
use crate::budget::{Budget, Stop};
use crate::number::Integer;
use crate::sat::Lit;

/// Work in the first turn of a method. Each round is half as long again.
const FIRST_TURN: u64 = 200_000;
/// Local search gets this fraction of a turn.
const LOCAL_SHARE: u64 = 8;
/// The radius of local search as an improver: enough to exchange two pairs of rows.
const IMPROVER_RADIUS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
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
        let conflicts = self.search.conflicts;
        let result = self.take_turns(budget);
        budget.count("pb.conflicts", self.search.conflicts - conflicts);
        result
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
            stratum: heaviest.unwrap_or(C::ONE),
            traces: None,
            unexplored: false,
            method: Method::Linear,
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
                Method::Linear | Method::Cores => self.search_once(&slice),
            };
            self.left = self.left.saturating_sub(slice.spent());
            drop(slice);
            if self.left == 0 {
                self.next_method();
            }
            match result {
                Err(Stop::Work) => budget.poll()?,
                other => other?,
            }
        }
        Ok(())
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

    /// Moves the cost that a core makes certain into `settled`. New variables count how many more
    /// of its literals are true than must be, and take over their share of the cost.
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

        let counters: Vec<Lit> = (needed..literals.len())
            .map(|_| self.search.new_var().positive())
            .collect();
        self.residual
            .extend(counters.iter().map(|&counter| (share.clone(), counter)));
        for pair in counters.windows(2) {
            self.search
                .add(Row::clause([pair[0], !pair[1]]), Kind::Permanent);
        }
        let balance = literals
            .iter()
            .copied()
            .chain(counters.iter().map(|&counter| !counter));
        let balance: Weights<C> = balance.map(|literal| (C::ONE, literal)).collect();
        let size = C::from_count(literals.len());
        self.search
            .add(Row::at_most(&balance, &size), Kind::Permanent);
        self.search.add(Row::new(balance, size), Kind::Permanent);
        self.bound_cost();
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
