//! The work before the first branch: probing, rounds of cuts, heuristics, and perhaps a restart.

use super::{Progress, Search, Stage};
use crate::budget::{Budget, Stop};
use crate::milp::cuts::{self, Cut};
use crate::milp::program::{Constraint, Program, Range};
use crate::number::{Rational, collect_terms};
use crate::simplex::float::{Combination, Place, Status};

/// Work for probing: a fixed part, and a part for each entry of the program.
const PROBING_EFFORT: (u64, u64) = (200_000, 40);
/// Work for each family of cuts in a round, likewise.
const SEPARATION_EFFORT: (u64, u64) = (100_000, 10);
/// Rounds of cuts, at most; fewer in a neighbourhood.
const MOST_ROUNDS: [usize; 2] = [60, 5];
/// Cutting stops when this many rounds gain less than `LEAST_GAIN` of what all have gained.
const PATIENCE: usize = 3;
const LEAST_GAIN: f64 = 0.03;
/// The rounds for which a cut may be slack and stay: fewer rounds against a larger relaxation.
const CUT_AGE: u32 = 2;
/// The cuts added in a round: this many, and one more for every four of the first so many rows.
const CUTS_PER_ROUND: usize = 50;
const COUNTED_ROWS: usize = 2000;
/// The share of the integers that must be fixed for presolving again to pay.
const RESTART_SHARE: f64 = 0.15;

pub(super) struct Root {
    /// A proved bound on the objective, and the function whose minimum it is.
    pub(super) bound: f64,
    proof: Option<Combination>,
    /// Whether there is a new limit whose consequences at the root have not been drawn.
    pub(super) limit_changed: bool,
    /// The relaxation's value before each round of cuts.
    history: Vec<f64>,
    /// Cuts that are not in the relaxation.
    pool: Vec<Cut>,
    /// For each cut in the relaxation, the rounds for which it has been slack.
    ages: Vec<u32>,
    /// The domain's state with no decision in force.
    pub(super) mark: usize,
}

impl Default for Root {
    fn default() -> Self {
        let (history, pool, ages) = Default::default();
        Self {
            bound: f64::NEG_INFINITY,
            proof: None,
            limit_changed: true,
            history,
            pool,
            ages,
            mark: 0,
        }
    }
}

impl Search {
    /// Runs a step with no decision in force, whose changes to the domain are for good.
    pub(super) fn at_root(
        &mut self,
        step: fn(&mut Self, &Budget) -> Result<Progress, Stop>,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        if !self.return_to_root() {
            return Ok(Progress::Exhausted);
        }
        step(self, budget)
    }

    /// Undoes all decisions and draws the limit's consequences. Returns `false` if no point is left.
    pub(super) fn return_to_root(&mut self) -> bool {
        self.tree.unload();
        self.domain.backtrack(self.root.mark);
        let mut feasible = !self.closes(self.root.bound);
        if std::mem::take(&mut self.root.limit_changed) {
            self.domain.limit_objective(self.limit);
            if let Some(proof) = &self.root.proof {
                self.proof.clone_from(proof);
                let bound = proof.minimum(&self.domain.lower, &self.domain.upper);
                feasible &= !self.closes(bound) && self.fix_by_reduced_costs(bound);
            }
        }
        feasible && self.propagate_at_root()
    }

    fn propagate_at_root(&mut self) -> bool {
        let feasible = self.domain.propagate();
        self.root.mark = self.domain.mark();
        feasible
    }

    fn fix_by_reduced_costs(&mut self, bound: f64) -> bool {
        self.reduced_cost_bounds(bound)
            .into_iter()
            .all(|change| self.domain.tighten(change))
    }

    fn scaled_effort(&self, (fixed, proportional): (u64, u64)) -> u64 {
        (fixed + proportional * self.program.size() as u64) >> (2 * self.nesting)
    }

    /// Probes columns in order until the effort is used up. Returns `false` if no point is left.
    fn probe_columns(&mut self, columns: Vec<usize>, budget: &Budget) -> Result<bool, Stop> {
        let (start, effort) = (budget.spent(), self.scaled_effort(PROBING_EFFORT));
        for column in columns {
            if !self.implications.probe(column, &mut self.domain) {
                return Ok(false);
            }
            self.root.mark = self.domain.mark();
            budget.spend(5 + self.domain.take_work() * 3 / 2)?;
            if budget.spent() - start > effort {
                break;
            }
        }
        Ok(true)
    }

    pub(super) fn probe(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let mut columns = self.model.integers.clone();
        columns.sort_by_key(|&column| std::cmp::Reverse(self.model.columns[column].len()));
        if !self.probe_columns(columns, budget)? {
            return Ok(Progress::Exhausted);
        }
        self.stage = Stage::Relaxation;
        Ok(self.restart_if_shrunk())
    }

    /// The first solve may be long, so it alone keeps to the caller's slice.
    pub(super) fn solve_root(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        self.load_bounds();
        self.lp.solve(Default::default(), budget)?;
        self.stage = Stage::Cuts;
        Ok(Progress::Continuing)
    }

    /// Solves the relaxation and keeps what it proves. `None` means that no point is left.
    fn bound_root(&mut self, budget: &Budget) -> Result<Option<Status>, Stop> {
        let status = self.relax(u64::MAX, budget)?;
        let bound = self.prove_bound(status, budget)?;
        self.root.bound = self.root.bound.max(bound);
        if self.closes(bound) {
            return Ok(None);
        }
        if status == Status::Optimal {
            self.root.proof = Some(self.proof.clone());
            self.root.limit_changed = true;
        }
        Ok(Some(status))
    }

    /// One round of cuts. The first also looks for a solution, which may fix many columns.
    pub(super) fn cut(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let Some(status) = self.bound_root(budget)? else {
            return Ok(Progress::Exhausted);
        };
        let first = self.root.history.is_empty();
        self.root.history.push(self.lp.objective_value());
        if status == Status::Optimal {
            self.round_relaxation(&self.fractional(), budget)?;
            if first && self.cutoff.is_none() {
                self.dive(budget)?;
            }
        }
        if status != Status::Optimal || !self.is_open() || self.cuts_have_stalled() {
            self.stage = Stage::Heuristics;
            return Ok(Progress::Continuing);
        }
        let fractional = self.fractional().into_iter().map(|at| at.0).collect();
        if !self.return_to_root() || !self.probe_columns(fractional, budget)? {
            return Ok(Progress::Exhausted);
        }
        if first && let restart @ Progress::Restart(_) = self.restart_if_shrunk() {
            return Ok(restart);
        }
        if !self.add_cuts(budget)? {
            self.stage = Stage::Heuristics;
        }
        Ok(Progress::Continuing)
    }

    /// Returns whether any cut was found.
    fn add_cuts(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let (effort, knowledge) = (
            self.scaled_effort(SEPARATION_EFFORT),
            (&self.domain, &self.implications),
        );
        cuts::separate(
            &self.model,
            &mut self.lp,
            knowledge,
            &mut self.root.pool,
            effort,
            budget,
        )?;
        let pooled: usize = self.root.pool.iter().map(|cut| cut.entries.len()).sum();
        budget.spend((pooled + 2 * self.program.size()) as u64)?;
        let most = CUTS_PER_ROUND + self.model.rows.len().min(COUNTED_ROWS) / 4;
        let chosen = cuts::select(&mut self.root.pool, self.lp.values(), most);
        let found = !chosen.is_empty();
        self.drop_slack_cuts(CUT_AGE);
        budget.count("milp.cuts", chosen.len() as u64);
        chosen
            .into_iter()
            .for_each(|cut| self.lp.add_row(cut.into_row()));
        Ok(found)
    }

    fn cuts_have_stalled(&self) -> bool {
        let history = &self.root.history;
        let (first, last) = (history[0], history[history.len() - 1]);
        let stalled = |earlier: usize| {
            last - history[earlier] <= LEAST_GAIN * (last - first) + 1e-9 * last.abs()
        };
        history.len() > MOST_ROUNDS[usize::from(self.nesting > 0)]
            || history.len().checked_sub(PATIENCE + 1).is_some_and(stalled)
    }

    /// Moves the cuts that have been slack in more than `patience` calls to the pool.
    fn drop_slack_cuts(&mut self, patience: u32) {
        let first = self.model.rows.len();
        let (ages, cuts) = (&mut self.root.ages, &self.lp.rows()[first..]);
        ages.resize(cuts.len(), 0);
        let places = &self.lp.basis()[self.model.width() + first..];
        for ((age, &place), cut) in ages.iter_mut().zip(places).zip(cuts) {
            *age = if place == Place::Basic { *age + 1 } else { 0 };
            self.root
                .pool
                .extend((*age > patience).then(|| Cut::from_row(cut)));
        }
        self.lp
            .retain_rows(|row| row < first || ages[row - first] <= patience);
        ages.retain(|&age| age <= patience);
    }

    /// Keeps the cuts that bind, unless none raised the bound, and runs the heuristics.
    pub(super) fn finish_root(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        self.drop_slack_cuts(0);
        if let [first, .., last] = self.root.history[..]
            && last - first <= 1e-7 * last.abs()
            && !self.model.objective.is_empty()
        {
            self.lp.retain_rows(|row| row < self.model.rows.len());
            self.root.ages.clear();
        }
        let Some(status) = self.bound_root(budget)? else {
            return Ok(Progress::Exhausted);
        };
        log::debug!(
            "root: {} rows, {} columns, {} cuts after {} rounds, bound {:?}, work {}",
            self.model.rows.len(),
            self.model.width(),
            self.lp.rows().len() - self.model.rows.len(),
            self.root.history.len(),
            self.bound().map(|bound| bound.to_f64()),
            self.effort.total,
        );
        if status == Status::Optimal {
            self.run_root_heuristics(budget)?;
        }
        if !self.return_to_root() {
            return Ok(Progress::Exhausted);
        }
        self.root.pool = Vec::new();

        self.stage = Stage::Tree;
        Ok(self.restart_if_shrunk())
    }

    /// Asks for a restart if presolve would remove enough of the integers.
    pub(super) fn restart_if_shrunk(&self) -> Progress {
        let integers = &self.model.integers;
        let mut gone: Vec<bool> = (0..self.model.width())
            .map(|at| self.domain.is_fixed(at))
            .collect();
        for &(column, literal) in &self.implications.equivalences {
            let pair = [column, literal.column()];
            gone[column.max(literal.column())] |=
                pair.iter().all(|&at| self.program.columns[at].integer);
        }
        let gone = integers.iter().filter(|&&column| gone[column]).count();
        if gone as f64 <= RESTART_SHARE * integers.len() as f64 {
            return Progress::Continuing;
        }
        let mut program = self.restricted_program();
        for &(column, literal) in &self.implications.equivalences {
            let sign = if literal.value() {
                Rational::MINUS_ONE
            } else {
                Rational::ONE
            };
            let entries = collect_terms(vec![(column, Rational::ONE), (literal.column(), sign)]);
            let range = Range::point(i64::from(!literal.value()).into());
            program.rows.push(Constraint { entries, range });
        }
        Progress::Restart(program)
    }

    /// The program with the integers' current bounds.
    pub(super) fn restricted_program(&self) -> Program {
        let mut program = self.program.clone();
        for (at, column) in program.columns.iter_mut().enumerate() {
            if self.model.integral[at] {
                column.range.intersect(Range::from_f64(
                    self.domain.lower[at],
                    self.domain.upper[at],
                ));
            }
        }
        program
    }
}
