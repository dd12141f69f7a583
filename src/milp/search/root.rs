//! The work before the first branch: probing, rounds of cuts, heuristics, and perhaps a restart.

use super::{Progress, Search, Stage};
use crate::budget::{Budget, Stop};
use crate::milp::cuts::{self, Cut};
use crate::milp::program::{Constraint, Program, Range, collect_entries};
use crate::number::Rational;
use crate::simplex::float::{Combination, Place, Status};

/// Work for probing: a fixed part, and a part for each entry of the program.
const PROBING_EFFORT: (u64, u64) = (200_000, 40);
/// Work for each family of cuts in a round, likewise.
const SEPARATION_EFFORT: (u64, u64) = (100_000, 10);
/// Rounds of cuts, at most; fewer in a neighbourhood.
const MOST_ROUNDS: [usize; 2] = [60, 5];
/// Cutting stops when this many rounds gain less than `LEAST_GAIN` of what all have gained.
const PATIENCE: usize = 3;
const LEAST_GAIN: f64 = 0.005;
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
    /// The domain's state with no decision in force.
    pub(super) mark: usize,
}

impl Default for Root {
    fn default() -> Self {
        let (history, pool) = Default::default();
        Self {
            bound: f64::NEG_INFINITY,
            proof: None,
            limit_changed: true,
            history,
            pool,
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

    /// One round of cuts.
    pub(super) fn cut(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let Some(status) = self.bound_root(budget)? else {
            return Ok(Progress::Exhausted);
        };
        let fractional = self.fractional();
        let objective = self.lp.objective_value();
        self.root.history.push(objective);
        if status == Status::Optimal {
            self.round_relaxation(&fractional, budget)?;
        }
        let finished =
            status != Status::Optimal || fractional.is_empty() || self.reaches_limit(objective);
        if finished || self.cuts_have_stalled() {
            self.stage = Stage::Heuristics;
            return Ok(Progress::Continuing);
        }
        if !self.return_to_root()
            || !self.probe_columns(fractional.iter().map(|at| at.0).collect(), budget)?
        {
            return Ok(Progress::Exhausted);
        }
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
        let most = 50 + self.model.rows.len().min(2000) / 4;
        let chosen = cuts::select(&mut self.root.pool, self.lp.values(), most);
        if chosen.is_empty() {
            self.stage = Stage::Heuristics;
        }
        self.drop_slack_cuts();
        budget.count("milp.cuts", chosen.len() as u64);
        chosen
            .into_iter()
            .for_each(|cut| self.lp.add_row(cut.into_row()));
        Ok(Progress::Continuing)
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

    /// Moves the cuts that do not bind from the relaxation to the pool.
    fn drop_slack_cuts(&mut self) {
        let slacks = &self.lp.basis()[self.model.width()..];
        let keep =
            |(row, &place): (usize, &Place)| row < self.model.rows.len() || place != Place::Basic;
        let kept: Vec<bool> = slacks.iter().enumerate().map(keep).collect();
        let dropped = self.lp.rows().iter().zip(&kept).filter(|row| !row.1);
        self.root
            .pool
            .extend(dropped.map(|row| Cut::from_row(row.0)));
        self.lp
            .retain_rows(|row| kept.get(row).is_none_or(|&keep| keep));
    }

    pub(super) fn finish_root(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        self.drop_slack_cuts();
        if let [first, .., last] = self.root.history[..]
            && last - first <= 1e-7 * last.abs()
            && !self.model.objective.is_empty()
        {
            self.lp.retain_rows(|row| row < self.model.rows.len());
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
            let entries = collect_entries(vec![(column, Rational::ONE), (literal.column(), sign)]);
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
