//! The search through the paths: run an input, then look for inputs that decide otherwise.
//!
//! Steps to uncovered branches come first, then faults not yet seen, then whatever leads towards
//! uncovered code, and last the remaining paths. A step that resists is tried again later with
//! more effort, so no hard query holds up the easy ones.

mod frontier;
mod guess;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::inputs::Assignment;
use super::machine::{End, Kind, Laboratory, Run, Side};
use super::program::{BlockId, Fault, Instruction, Site, Terminator};
use super::query::{Judge, Judgement, Palette};
use super::tree::{Purpose, Status, Step, StepId, Tree};
use super::{Cover, Source};
use crate::budget::{Budget, Stop};

/// A branch or fault is urgent until this many attempts at it have failed.
const URGENT_ATTEMPTS: u32 = 4;

/// It is given up, unless its paths are wanted anyway, after this many.
const MOST_ATTEMPTS: u32 = 64;
const MOST_FAULT_ATTEMPTS: u32 = 12;

/// The work for one burst of random inputs.
const BURST: u64 = 3_000_000;

/// Something to find an input for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Side(Side),
    Fault(Site, Fault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Uncovered,
    Fault,
    UncoveredAgain,
    Towards,
    Rest,
    RestAgain,
}

/// The lowest comes first. That of a step only ever rises.
type Priority = (Tier, u32, usize);

pub struct Explorer<'a> {
    pub lab: Laboratory<'a>,
    pub flow: Flow,
    pub tree: Tree,
    /// Each run that found something new, and the step that it ended on.
    pub runs: Vec<(Run, Option<StepId>)>,
    /// Both sides of every branch that the function can run.
    pub sides: Vec<Side>,
    /// The sides that some run took, and those that a run took which a test can repeat.
    pub reached: BTreeSet<Side>,
    pub covered: BTreeSet<Side>,
    /// The first run that met each fault.
    pub findings: BTreeMap<(Site, Fault), usize>,
    pub line_blocks: Vec<BlockId>,
    pub line_run: Option<usize>,
    /// The number of paths so far.
    pub paths: usize,
    judge: Judge,
    random: Rng,
    palette: Palette,
    queue: BinaryHeap<Reverse<(Priority, StepId)>>,
    /// For each block, how far it is from what is still sought.
    distances: Vec<Option<u32>>,
    /// For each goal, the failed attempts at each level of effort.
    failures: FxHashMap<(Goal, u32), u32>,
}

impl<'a> Explorer<'a> {
    pub fn new(lab: Laboratory<'a>, source: &Source) -> Self {
        let program = &lab.subject.program;
        let flow = Flow::new(program, lab.subject.body().entry);
        let live = || {
            program
                .blocks
                .iter()
                .enumerate()
                .filter(|(id, _)| flow.is_live[*id])
        };
        let branches = live().filter_map(|(id, block)| match block.terminator {
            Terminator::Branch { site, .. } if !source.is_system(site) => Some((site, id)),
            _ => None,
        });
        let branches: BTreeSet<_> = branches.collect();
        let is_mark =
            |(instruction, _): &(Instruction, Site)| matches!(instruction, Instruction::Reach);
        let marked = live().filter(|(_, block)| block.instructions.iter().any(is_mark));
        let mut explorer = Self {
            sides: branches
                .into_iter()
                .flat_map(|(_, block)| [true, false].map(|holds| Side { block, holds }))
                .collect(),
            line_blocks: marked.map(|(id, _)| id).collect(),
            palette: Palette::of(live().map(|(_, block)| block)),
            judge: Judge::new(lab.settings.seed),
            random: Rng::with_seed(lab.settings.seed),
            lab,
            flow,
            tree: Tree::default(),
            runs: Vec::new(),
            reached: BTreeSet::new(),
            covered: BTreeSet::new(),
            findings: BTreeMap::new(),
            line_run: None,
            paths: 0,
            queue: BinaryHeap::new(),
            distances: Vec::new(),
            failures: FxHashMap::default(),
        };
        explorer.measure_distances();
        explorer
    }

    pub fn explore(&mut self, budget: &Budget) -> Result<(), Stop> {
        let first = self.lab.trace(&Assignment::default(), budget)?;
        self.record(first);
        let mut has_guessed = false;
        while self.line_run.is_none() {
            budget.report(|| {
                format!(
                    "{} paths, {} of {} branches",
                    self.paths,
                    self.covered.len(),
                    self.sides.len()
                )
            });
            let next = self.next();
            if !has_guessed && next.is_none_or(|(tier, _)| tier >= Tier::UncoveredAgain) {
                has_guessed = true;
                self.guess(BURST, budget)?;
            }
            match next {
                Some((_, id)) => self.attempt(id, budget)?,
                None if self.queue.is_empty() && !self.guess(4 * BURST, budget)? => break,
                None => {}
            }
            budget.poll()?;
        }
        Ok(())
    }

    /// The block in which a run goes on after a step.
    pub fn continuation(&self, step: &Step) -> BlockId {
        let block = step.decision.block;
        match (
            self.lab.subject.program.blocks[block].terminator,
            step.decision.side(),
        ) {
            _ if !self.flow.is_live[block] => self.lab.subject.body().entry,
            (Terminator::Branch { targets, .. }, Some(side)) => targets[usize::from(side.holds)],
            _ => block,
        }
    }

    fn measure_distances(&mut self) {
        self.distances = if self.lab.settings.line.is_some() {
            self.flow.distances_to(self.line_blocks.iter().copied())
        } else {
            let unreached = self
                .sides
                .iter()
                .filter(|side| !self.reached.contains(side));
            self.flow.distances_to(unreached.map(|side| side.block))
        };
    }

    /// The goal that taking `step` would meet, if it has not been met.
    fn goal(&self, step: &Step) -> Option<Goal> {
        let decision = step.decision;
        match (decision.kind, decision.side()) {
            (_, Some(side)) if self.lab.settings.line.is_some() => self.distances
                [self.continuation(step)]
            .filter(|_| !self.reached.contains(&side))
            .map(|_| Goal::Side(side)),
            _ if self.lab.settings.line.is_some() => None,
            (_, Some(side)) => (!self.covered.contains(&side)).then_some(Goal::Side(side)),
            (Kind::Check(fault), _) if decision.condition.holds => {
                let key = (decision.site, fault);
                (!self.findings.contains_key(&key)).then_some(Goal::Fault(key.0, key.1))
            }
            _ => None,
        }
    }

    /// None if the step is not worth trying, now or later.
    fn priority(&self, id: StepId) -> Option<Priority> {
        let (step, settings) = (&self.tree.steps[id], self.lab.settings);
        let (purpose, effort) = (step.purpose(), step.attempts);
        let is_settled = step.run.is_some() || matches!(step.status, Status::Infeasible(_));
        if is_settled || purpose == Purpose::None || effort > 2 {
            return None;
        }
        let distance = self.distances[self.continuation(step)];
        let goal = self.goal(step);
        let failures = goal.map(|goal| self.failures.get(&(goal, effort)).copied().unwrap_or(0));
        let is_fresh = !matches!(goal, Some(Goal::Side(side)) if self.reached.contains(&side));
        let has_room = self.paths < settings.most_paths && !step.is_past_bound;
        let wants_all = settings.cover == Cover::Paths && settings.line.is_none();
        // The run beside a continuation is cut short, so the branches that it took need a test.
        let is_needed = || {
            self.runs[step.neighbour]
                .0
                .sides
                .iter()
                .any(|side| !self.covered.contains(side))
        };
        let (tier, order) = match (purpose, failures, effort) {
            (Purpose::Continuation, _, 0)
                if has_room && wants_all || is_needed() || self.paths == 0 =>
            {
                (Tier::Uncovered, 0)
            }
            (Purpose::Path, Some(n @ ..URGENT_ATTEMPTS), 0) => (Tier::Uncovered, n),
            (Purpose::Fault, Some(n @ ..URGENT_ATTEMPTS), 0) => (Tier::Fault, n),
            (Purpose::Path, Some(n @ ..URGENT_ATTEMPTS), 1) if is_fresh => {
                (Tier::UncoveredAgain, n)
            }
            (Purpose::Path, Some(n @ ..MOST_ATTEMPTS), 0) => (Tier::Towards, n / URGENT_ATTEMPTS),
            (Purpose::Fault, Some(..MOST_FAULT_ATTEMPTS), 0) => (Tier::Rest, 0),
            (Purpose::Path, Some(0), 2) if is_fresh && matches!(step.status, Status::Open(_)) => {
                (Tier::RestAgain, 0)
            }
            (Purpose::Fault, Some(0), 1) if wants_all && matches!(step.status, Status::Open(_)) => {
                (Tier::RestAgain, 1)
            }
            (Purpose::Fault, ..) => return None,
            (.., 0) if has_room && (distance.is_some() || goal.is_some()) => {
                (Tier::Towards, distance.unwrap_or(MOST_ATTEMPTS))
            }
            (.., 0) if has_room && wants_all => (Tier::Rest, 1),
            (.., 1)
                if has_room
                    && (wants_all || distance.is_some())
                    && matches!(step.status, Status::Open(_)) =>
            {
                (Tier::RestAgain, 2)
            }
            _ => return None,
        };
        Some((tier, order, step.depth))
    }

    fn enqueue(&mut self, id: StepId) {
        self.queue
            .extend(self.priority(id).map(|priority| Reverse((priority, id))));
    }

    fn next(&mut self) -> Option<(Tier, StepId)> {
        while let Some(Reverse((old, id))) = self.queue.pop() {
            match self.priority(id) {
                Some(new) if new <= old => return Some((new.0, id)),
                _ => self.enqueue(id),
            }
        }
        None
    }

    fn attempt(&mut self, id: StepId, budget: &Budget) -> Result<(), Stop> {
        let route = self.tree.route(Some(id));
        let conditions: Vec<_> = route
            .iter()
            .map(|id| self.tree.steps[*id].decision.condition)
            .collect();
        let step = &self.tree.steps[id];
        if step.run.is_some() {
            return Ok(());
        }
        let (effort, goal) = (step.attempts, self.goal(step));
        let start = &self.runs[step.neighbour].0.assignment;
        let steps = |clash: Vec<usize>| clash.into_iter().map(|at| route[at]).collect();
        budget.count("paths.queries", 1);
        let status = match self
            .judge
            .judge(&self.lab, &conditions, start, effort, budget)
        {
            Judgement::Witness(assignment) => {
                let run = self.lab.trace(&assignment, budget)?;
                self.record(run);
                Status::Open("the replay took another path")
            }
            Judgement::Infeasible(clash) => Status::Infeasible(steps(clash)),
            Judgement::InfeasibleOverReals(clash) => Status::InfeasibleOverReals(steps(clash)),
            Judgement::Open(reason) => budget.poll().map(|()| Status::Open(reason))?,
        };
        let step = &mut self.tree.steps[id];
        if step.run.is_none() {
            self.paths +=
                usize::from(effort == 0 && step.purpose() == Purpose::Path && !step.is_past_bound);
            if !matches!(
                (&step.status, &status),
                (Status::InfeasibleOverReals(_), Status::Open(_))
            ) {
                step.status = status;
            }
            step.attempts += 1;
            // A check that is proved safe on one path is no reason to give up on the others.
            let is_safe = step.purpose() == Purpose::Fault
                && !step.is_past_bound
                && matches!(step.status, Status::Infeasible(_));
            goal.into_iter()
                .filter(|_| !is_safe)
                .for_each(|goal| *self.failures.entry((goal, effort)).or_default() += 1);
            self.enqueue(id);
        }
        Ok(())
    }

    fn is_news(&self, run: &Run) -> bool {
        let known = if run.end.is_defined() {
            &self.covered
        } else {
            &self.reached
        };
        run.end != End::Excluded
            && (!run.sides.is_subset(known)
                || run.reaches_line
                || run
                    .faults
                    .iter()
                    .any(|fault| !self.findings.contains_key(fault)))
    }

    fn record(&mut self, mut run: Run) {
        let (index, known_steps) = (self.runs.len(), self.tree.steps.len());
        let (last, is_new) = self.tree.insert(index, &run);
        let is_news = self.is_news(&run);
        if !is_new && !is_news {
            return;
        }
        if run.end != End::Excluded {
            self.paths += usize::from(!matches!(run.end, End::Fault(..)) || run.end.is_defined());
            self.reached.extend(&run.sides);
            self.covered
                .extend(run.sides.iter().filter(|_| run.end.is_defined()));
            for fault in &run.faults {
                self.findings.entry(*fault).or_insert(index);
            }
            self.line_run = self.line_run.or(run.reaches_line.then_some(index));
        }
        run.decisions = Vec::new();
        self.runs.push((run, last));
        if is_news {
            self.measure_distances();
        }
        (known_steps..self.tree.steps.len()).for_each(|id| self.enqueue(id));
    }
}
