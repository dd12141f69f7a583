//! Branch and cut on one presolved program.
//!
//! The search looks only for solutions cheaper than the best known. It discards a part of the
//! domain only on a proof that it has none: by propagation, by multipliers whose rounding errors
//! are bounded, or by an exact solve. Tolerances decide what is tried, never what is concluded.

mod branching;
mod diving;
mod neighbourhood;
mod node;
mod relaxation;
mod root;
mod tree;

use super::domain::Domain;
use super::exact::{ExactLp, relaxation};
use super::model::Model;
use super::probing::Implications;
use super::program::{Program, Solution};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::simplex::float::{Combination, Simplex, Snapshot};

/// The work that a dive or an exact solve gets even at the start of a search.
const FIRST_STEP_ALLOWANCE: u64 = 3_000_000;

/// What a step of the search led to.
pub(super) enum Progress {
    Continuing,
    /// No solution is cheaper than the best known.
    Exhausted,
    /// This smaller program over the same columns holds all the cheaper solutions.
    Restart(Program),
    /// A relaxation is unbounded, so the program is too if it has a solution.
    Unbounded,
    /// An integer is too large to branch on.
    GaveUp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Probing,
    Relaxation,
    Cuts,
    Heuristics,
    Tree,
}

/// The work spent on each activity, by which they take turns.
#[derive(Default)]
struct Effort {
    total: u64,
    strong_branching: u64,
    diving: u64,
    neighbourhoods: u64,
}

pub(super) struct Search {
    program: Program,
    model: Model,
    /// The relaxation with its cuts, and without them for exact solves.
    lp: Simplex,
    exact: Option<ExactLp>,
    domain: Domain,
    implications: Implications,
    /// A function that is at most the objective on the rows, from the last duals.
    proof: Combination,
    snapshot: Snapshot,

    /// The objective in the model's terms is `(cost − offset) / unit`.
    unit: Rational,
    integral_objective: bool,
    /// The cost of the best solution known, which may lie outside this program, and its values.
    cutoff: Option<Rational>,
    guide: Option<Vec<f64>>,
    /// No cheaper solution's objective exceeds this.
    limit: f64,
    /// The best solution found since the caller last took it.
    pub(super) found: Option<Solution>,

    stage: Stage,
    root: root::Root,
    tree: tree::Tree,
    pseudocosts: branching::Pseudocosts,
    heuristics: diving::Record,
    effort: Effort,
    /// How many searches this one is a neighbourhood within.
    nesting: u32,
    random: fastrand::Rng,
}

impl Search {
    /// The program must be presolved, and fit floating point.
    pub(super) fn new(program: Program, nesting: u32, seed: u64) -> Self {
        let model = Model::new(&program);
        Self {
            lp: relaxation(&program),
            exact: None,
            domain: Domain::new(&model),
            implications: Implications::new(model.width()),
            proof: Combination::new(model.width()),
            snapshot: Snapshot::default(),
            unit: program.cost_unit(),
            integral_objective: model.has_integral_objective(&program),
            cutoff: None,
            guide: None,
            limit: f64::INFINITY,
            found: None,
            stage: Stage::Probing,
            root: root::Root::default(),
            tree: tree::Tree::default(),
            pseudocosts: branching::Pseudocosts::new(model.width()),
            heuristics: diving::Record::default(),
            effort: Effort::default(),
            nesting,
            random: fastrand::Rng::with_seed(seed),
            program,
            model,
        }
    }

    /// Does one piece of work. After a `Stop`, nothing is lost and the next call continues.
    pub(super) fn step(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let (before, pivots) = (budget.spent(), self.lp.pivots());
        let progress = match self.stage {
            Stage::Relaxation => self.solve_root(budget),
            Stage::Tree => self.explore(&budget.uncapped()),
            Stage::Probing => self.at_root(Self::probe, &budget.uncapped()),
            Stage::Cuts => self.at_root(Self::cut, &budget.uncapped()),
            Stage::Heuristics => self.at_root(Self::finish_root, &budget.uncapped()),
        };
        self.effort.total += budget.spent() - before;
        self.tree.pivots += self.lp.pivots() - pivots;
        progress
    }

    /// Looks from now on only for solutions that cost less than `cost`.
    pub(super) fn set_cutoff(&mut self, cost: &Rational, guide: Option<Vec<f64>>) {
        let objective = (cost - &self.program.offset) / &self.unit;
        let limit = if self.integral_objective {
            objective.ceil() - Rational::ONE
        } else {
            objective
        };
        self.limit = limit.to_f64_up();
        self.domain.limit_objective(self.limit);
        (self.cutoff, self.guide) = (Some(cost.clone()), guide);
        self.root.limit_changed = true;
    }

    /// The work after which a dive or an exact solve is abandoned, so that others get their turn.
    /// It grows with the work done, so that a solve which is tried again gets through in the end.
    fn step_allowance(&self) -> u64 {
        FIRST_STEP_ALLOWANCE + 2 * self.effort.total
    }

    fn improves(&self, cost: &Rational) -> bool {
        self.cutoff.as_ref().is_none_or(|cutoff| cost < cutoff)
    }

    /// Keeps a solution if it is the best so far, and says so.
    fn record(&mut self, solution: Solution) -> bool {
        let improves = self.improves(&solution.cost);
        if improves {
            let guide = solution.values.iter().map(Rational::to_f64).collect();
            self.set_cutoff(&solution.cost, Some(guide));
            self.found = Some(solution);
        }
        improves
    }

    /// A proved lower bound on the cost of the solutions that are cheaper than the best known.
    pub(super) fn bound(&self) -> Option<Rational> {
        let least = self
            .tree
            .bound()
            .max(self.root.bound)
            .min(self.limit.next_up());
        let least = Rational::from_f64(least)?;
        let least = if self.integral_objective {
            least.ceil()
        } else {
            least
        };
        Some(least * &self.unit + &self.program.offset)
    }

    /// The numbers of nodes and of pivots.
    pub(super) fn counts(&self) -> (u64, u64) {
        (self.tree.nodes, self.tree.pivots)
    }
}
