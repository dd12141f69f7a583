//! Settles whether some input satisfies a path's conditions, trying the cheapest means first.
//!
//! The solver decides the conditions over the reals. Its model only starts a search among the
//! floats, and its `unsat` only becomes `Infeasible` once that is proved for the machine.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::encode::{Encoder, Semantics};
use super::{Point, Query};
use crate::budget::Budget;
use crate::paths::arithmetic::Scalar;
use crate::paths::graph::Condition;
use crate::paths::inputs::Assignment;
use crate::paths::machine::Laboratory;
use crate::solver::{Answer, Context, Options};
use crate::term::{Terms, Undefined, Value};

/// The work of a first guess, about a tenth of a millisecond; the other means get multiples.
const GLANCE: u64 = 10_000;
const SEARCH: u64 = 12 * GLANCE;
const BISECT: u64 = 30 * GLANCE;
const SOLVE: u64 = 100 * GLANCE;

/// Each level of effort multiplies the work by this.
const ESCALATION: u64 = 10;

pub enum Judgement {
    Witness(Assignment),
    /// The conditions at these positions hold together for no input.
    Infeasible(Vec<usize>),
    /// They hold together for no real numbers, and no floats were found either.
    InfeasibleOverReals(Vec<usize>),
    /// Why it stays undecided.
    Open(&'static str),
}

enum Solved {
    Model(Point),
    Core(Vec<usize>),
    Neither,
}

pub struct Judge {
    solver: Context,
    encoder: Encoder,
    random: Rng,
    /// The clashes proved so far, under their last condition.
    clashes: FxHashMap<Condition, Vec<Vec<Condition>>>,
}

/// One question, cut down to the conditions that bear on it.
struct Case<'a> {
    lab: &'a Laboratory<'a>,
    conditions: Vec<Condition>,
    query: Query,
    budget: &'a Budget,
    scale: u64,
}

impl Case<'_> {
    fn part(&self, positions: &[usize]) -> Query {
        let conditions: Vec<_> = positions.iter().map(|at| self.conditions[*at]).collect();
        Query::new(&self.lab.graph, &conditions)
    }

    fn all(&self) -> Vec<usize> {
        (0..self.conditions.len()).collect()
    }

    /// Drops conditions from a clash for as long as `clashes` still shows it to be one.
    /// No trial gets much more than the `work` of the first proof.
    fn shrink(
        &self,
        mut kept: Vec<usize>,
        work: u64,
        mut clashes: impl FnMut(&Query, &Budget) -> bool,
    ) -> Vec<usize> {
        let (budget, trial) = (
            self.budget.slice(SOLVE / 2 + 2 * work),
            GLANCE / 4 + 2 * work,
        );
        let mut size = kept.len();
        while size > 1 {
            size = size.div_ceil(2);
            let mut start = 0;
            while start < kept.len() && budget.spend(40 * self.query.work).is_ok() {
                let mut rest = kept.clone();
                rest.drain(start..kept.len().min(start + size));
                if !rest.is_empty() && clashes(&self.part(&rest), &budget.slice(trial)) {
                    kept = rest;
                } else {
                    start += size;
                }
            }
        }
        kept
    }
}

/// What is found of a case: a point, or a judgement on positions within the case.
type Found = Result<Point, Judgement>;

impl Judge {
    pub fn new(seed: u64) -> Self {
        let options = Options {
            undefined: Undefined::Any,
            seed,
            ..Options::default()
        };
        Self {
            solver: Context::new(Terms::new(), options),
            encoder: Encoder::default(),
            random: Rng::with_seed(seed),
            clashes: FxHashMap::default(),
        }
    }

    /// Judges `conditions`, of which `start` satisfies all but the last.
    pub fn judge(
        &mut self,
        lab: &Laboratory,
        conditions: &[Condition],
        start: &Assignment,
        effort: u32,
        budget: &Budget,
    ) -> Judgement {
        let conditions: Vec<_> = conditions
            .iter()
            .map(|condition| lab.graph.plain(*condition))
            .collect();
        if let Some(clash) = self.known_clash(&conditions) {
            return Judgement::Infeasible(clash);
        }
        let whole = Query::new(&lab.graph, &conditions);
        let _ = budget.spend(60 * whole.work);
        let mut seen = FxHashSet::default();
        let mut related = whole.related();
        related.retain(|at| seen.insert(conditions[*at]));
        let chosen: Vec<_> = related.iter().map(|at| conditions[*at]).collect();
        let query = Query::new(&lab.graph, &chosen);
        let case = Case {
            lab,
            conditions: chosen,
            query,
            budget,
            scale: ESCALATION.pow(effort),
        };
        let restore = |clash: Vec<usize>| clash.into_iter().map(|at| related[at]).collect();
        match self.decide(&case, &case.query.point(start)) {
            Ok(point) => {
                let witness = case.query.assignment(&point, start);
                Judgement::Witness(case.query.round(&witness, &mut self.random, budget))
            }
            Err(Judgement::Infeasible(clash)) => {
                let members: Vec<_> = clash.iter().map(|at| case.conditions[*at]).collect();
                if let Some(last) = members.last() {
                    self.clashes.entry(*last).or_default().push(members);
                }
                Judgement::Infeasible(restore(clash))
            }
            Err(Judgement::InfeasibleOverReals(clash)) => {
                Judgement::InfeasibleOverReals(restore(clash))
            }
            Err(open) => open,
        }
    }

    fn known_clash(&self, conditions: &[Condition]) -> Option<Vec<usize>> {
        let position = |member: &Condition| conditions.iter().position(|own| own == member);
        let last = conditions.last()?;
        if let Some(opposite) = position(&!*last) {
            return Some(vec![opposite, conditions.len() - 1]);
        }
        self.clashes
            .get(last)?
            .iter()
            .find_map(|clash| clash.iter().map(position).collect())
    }

    fn decide(&mut self, case: &Case, start: &[u64]) -> Found {
        let Case {
            query,
            budget,
            scale,
            ..
        } = case;
        if query.ranges().is_none() {
            return Err(Judgement::Infeasible(case.shrink(
                case.all(),
                0,
                |part, _| part.ranges().is_none(),
            )));
        }
        let glance = (GLANCE + 100 * query.work) * scale;
        if let Ok(point) = query.search(start, false, &mut self.random, &budget.slice(glance)) {
            return Ok(point);
        }
        // Bisection is at its best with few inputs; with more it is the last resort.
        let is_small = query.variables.len() <= 2;
        if let Some(found) = bisect(case, if is_small { BISECT } else { GLANCE }) {
            return found;
        }
        let solved = self.solve(case, query, Semantics::Reals, &budget.slice(SOLVE * scale));
        let has_floats = query.nodes.iter().any(|node| node.scalar().is_float());
        let search = (SEARCH + 300 * query.work) * scale;
        match &solved {
            Solved::Model(model) => {
                if let Ok(point) =
                    query.search(model, false, &mut self.random, &budget.slice(search))
                {
                    return Ok(point);
                }
            }
            Solved::Core(core) if !has_floats => return Err(Judgement::Infeasible(core.clone())),
            _ => {}
        }
        if let Ok(point) = query.search(start, true, &mut self.random, &budget.slice(search)) {
            return Ok(point);
        }
        if let Solved::Core(core) = &solved
            && let Some(clash) = self.prove(case, core)
        {
            return Err(Judgement::Infeasible(clash));
        }
        let last_resort = if is_small { None } else { bisect(case, BISECT) };
        last_resort.unwrap_or(Err(match solved {
            Solved::Core(core) => Judgement::InfeasibleOverReals(core),
            Solved::Model(_) => {
                Judgement::Open("no machine values were found near the solver's solution")
            }
            Solved::Neither => Judgement::Open("the solver did not decide it"),
        }))
    }

    /// Proves for the machine what `core` has shown for the reals. The other conditions may be
    /// needed too, to rule out overflow and NaN.
    fn prove(&mut self, case: &Case, core: &[usize]) -> Option<Vec<usize>> {
        let mut clashes = |part: &Query, budget: &Budget| {
            part.ranges().is_none()
                || matches!(
                    self.solve(case, part, Semantics::Machine, budget),
                    Solved::Core(_)
                )
        };
        let budget = || case.budget.slice(SOLVE * case.scale);
        if clashes(&case.part(core), &budget()) {
            return Some(core.to_vec());
        }
        let before = case.budget.spent();
        let holds = core.len() < case.conditions.len() && clashes(&case.query, &budget());
        holds.then(|| case.shrink(case.all(), case.budget.spent() - before, clashes))
    }

    fn solve(
        &mut self,
        case: &Case,
        query: &Query,
        semantics: Semantics,
        budget: &Budget,
    ) -> Solved {
        budget.count("paths.solver_calls", 1);
        let encoding =
            self.encoder
                .encode(query, &case.lab.inputs, semantics, &mut self.solver.terms);
        self.solver.push();
        encoding
            .facts
            .iter()
            .for_each(|fact| self.solver.assert(*fact));
        let solved = match self.solver.check(&encoding.conditions, budget) {
            Answer::Sat => {
                let values = query.variables.iter().zip(&encoding.inputs);
                Solved::Model(
                    values
                        .map(|(v, term)| bits(v.scalar, self.solver.value(*term)))
                        .collect(),
                )
            }
            Answer::Unsat => {
                if semantics == Semantics::Reals {
                    self.solver
                        .minimize_core(&budget.slice(SEARCH + 2 * budget.spent()));
                }
                let in_core = |at: &usize| self.solver.core().contains(&encoding.conditions[*at]);
                let core: Vec<_> = (0..encoding.conditions.len()).filter(in_core).collect();
                Solved::Core(if core.is_empty() {
                    (0..encoding.conditions.len()).collect()
                } else {
                    core
                })
            }
            _ => Solved::Neither,
        };
        self.solver.pop();
        solved
    }
}

fn bisect(case: &Case, work: u64) -> Option<Found> {
    let before = case.budget.spent();
    let point = case
        .query
        .bisect(&case.budget.slice(work * case.scale))
        .ok()?;
    let work = case.budget.spent() - before;
    let clashes = |part: &Query, budget: &Budget| part.bisect(budget) == Ok(None);
    Some(point.ok_or_else(|| Judgement::Infeasible(case.shrink(case.all(), work, clashes))))
}

/// The machine value nearest to a value of the solver.
fn bits(scalar: Scalar, value: Option<Value>) -> u64 {
    if let Some(Value::Bool(truth)) = value {
        return truth.into();
    }
    let Some((lower, upper)) = value.as_ref().and_then(Value::bounds) else {
        return 0;
    };
    match i128::try_from(lower.floor().numerator()) {
        Ok(integer) if !scalar.is_float() => scalar.wrap(integer),
        _ => scalar.round(lower.to_f64().midpoint(upper.to_f64())),
    }
}
