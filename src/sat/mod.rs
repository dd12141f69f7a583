//! Conflict-driven clause learning, alone or modulo a [`Theory`].
//!
//! The design follows MiniSat (Eén and Sörensson 2003) and CaDiCaL (Biere and others 2024).
//! Schedules count conflicts and work, never time, so that runs repeat.

mod activity;
mod analyze;
mod arena;
mod decide;
mod eliminated;
mod insert;
mod literal;
mod log;
mod propagate;
mod queue;
mod reduce;
mod restart;
mod search;
mod simplify;
#[cfg(test)]
mod tests;
mod theory;
mod trail;
mod walk;

pub(crate) use activity::Activity;
pub(crate) use literal::{Lit, Var};
pub(crate) use restart::Luby;
pub(crate) use theory::Theory;
pub(crate) use trail::Trail;

use arena::{Arena, Clause};
use trail::Reason;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) seed: u64,
    /// Whether to report to [`Theory::derived`] and [`Theory::deleted`]. An answer of `false` is
    /// then preceded by the empty clause, or by the negation of the failed assumptions.
    pub(crate) proof: bool,
}

#[derive(Clone, Copy, Default)]
struct Statistics {
    conflicts: u64,
    decisions: u64,
    restarts: u64,
}

/// An incremental satisfiability solver.
pub(crate) struct Solver {
    arena: Arena,
    /// By literal: the clauses to visit when it becomes false.
    watches: Vec<Vec<propagate::Watch>>,
    pending: insert::Pending,
    eliminated: eliminated::Eliminated,
    /// Whether the empty clause has been derived.
    refuted: bool,

    trail: Trail<Reason>,
    /// Assumption `i` opens level `i + 1`.
    assumptions: Vec<Lit>,
    failed: Vec<Lit>,
    /// What the theory reports during a callback: a false clause, or a false implied literal.
    conflict: Option<Clause>,
    contradicted: Option<(Lit, u32)>,
    analysis: analyze::Analysis,

    /// The variable orders of the stable and the focused mode.
    activity: Activity,
    queue: queue::Queue,
    phases: decide::Phases,
    random: fastrand::Rng,

    restarts: restart::Restarts,
    inprocessing: simplify::Schedule,
    next_reduction: u64,
    /// The fixed literals and the size of the arena at the last garbage collection.
    swept_units: usize,
    collected_size: usize,

    /// All work so far in the budget's units, and the part that the budget has been told of.
    work: u64,
    charged: u64,
    statistics: Statistics,
    log: log::Log,
}

impl Solver {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            arena: Arena::default(),
            watches: Vec::new(),
            pending: insert::Pending::default(),
            eliminated: eliminated::Eliminated::default(),
            refuted: false,
            trail: Trail::new(),
            assumptions: Vec::new(),
            failed: Vec::new(),
            conflict: None,
            contradicted: None,
            analysis: analyze::Analysis::default(),
            activity: Activity::new(),
            queue: queue::Queue::new(),
            phases: decide::Phases::default(),
            random: fastrand::Rng::with_seed(settings.seed),
            restarts: restart::Restarts::new(),
            inprocessing: simplify::Schedule::default(),
            next_reduction: reduce::FIRST_REDUCTION,
            swept_units: 0,
            collected_size: 0,
            work: 0,
            charged: 0,
            statistics: Statistics::default(),
            log: log::Log::new(settings.proof),
        }
    }

    /// Adds an unassigned variable. Legal at any time.
    pub(crate) fn new_var(&mut self) -> Var {
        self.watches.extend([Vec::new(), Vec::new()]);
        self.eliminated.add_var();
        self.analysis.marks.push(analyze::Mark::Clear);
        self.activity.add_var();
        self.queue.add_var();
        self.phases.add_var();
        self.trail.add_var(Reason::Given)
    }

    pub(crate) fn var_count(&self) -> usize {
        self.trail.var_count()
    }

    /// The value of a literal. From an answer of `true` until the next search, these form a
    /// model; during a search, only those of frozen variables have a meaning.
    #[inline]
    pub(crate) fn value(&self, literal: Lit) -> Option<bool> {
        if self.trail.is_assigned(literal.var()) {
            Some(self.trail.is_true(literal))
        } else {
            self.eliminated.value(literal)
        }
    }

    /// The true literals, in the order of their assignment.
    pub(crate) fn trail(&self) -> &[Lit] {
        self.trail.literals()
    }

    /// After an answer of `false`: assumptions that cannot hold together. Empty if the clauses
    /// fail without any.
    pub(crate) fn failed_assumptions(&self) -> &[Lit] {
        &self.failed
    }
}
