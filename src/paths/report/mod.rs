//! The results of a search as the user sees them: paths, findings and coverage.

mod constraints;
mod harness;
mod json;
mod table;

use std::collections::BTreeSet;
use std::fmt;

use super::Analysis;
use super::arithmetic::Scalar;
use super::explore::Explorer;
use super::machine::{Decision, End, Kind, Output, Run, Side};
use super::program::{Fault, Site, Terminator};
use super::tree::{Purpose, Status, Step, StepId};
use crate::budget::Stop;

const REMEMBERS: &str = "it depends on what earlier calls leave in a static variable";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Feasible,
    Infeasible,
    InfeasibleOverReals,
    Unknown,
}

impl Verdict {
    const ALL: [Self; 4] = [
        Self::Feasible,
        Self::Infeasible,
        Self::InfeasibleOverReals,
        Self::Unknown,
    ];

    fn name(self) -> &'static str {
        ["feasible", "infeasible", "infeasible-over-reals", "unknown"][self as usize]
    }
}

/// What is known of one side of a branch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Coverage {
    /// A test takes it.
    Covered,
    /// An input takes it, but then meets a fault or something unsupported.
    Reached,
    Missed(Verdict),
}

impl Coverage {
    fn name(self) -> &'static str {
        match self {
            Self::Covered => "covered",
            Self::Reached => "reached",
            Self::Missed(verdict) => verdict.name(),
        }
    }
}

/// A whole path, or the prefix of all those that no run has followed further.
struct Path {
    verdict: Verdict,
    route: Vec<StepId>,
    run: Option<usize>,
    clash: Vec<StepId>,
    /// Why the verdict is unknown, and where.
    reason: Option<(String, Site)>,
}

/// A line, and its file unless that is the one that was named.
struct Location<'a>(Option<&'a str>, usize);

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self(Some(file), line) => write!(f, "{file}:{line}"),
            Self(None, line) => write!(f, "line {line}"),
        }
    }
}

pub struct Report<'a> {
    analysis: &'a Analysis,
    explorer: Explorer<'a>,
    paths: Vec<Path>,
    branches: Vec<(Side, Coverage)>,
    /// The answer to `--line`.
    line: Option<(usize, Verdict)>,
    /// The limit that ended the search early, if one did.
    stopped: Option<&'static str>,
    /// The prefixes that were not tried.
    unexplored: usize,
    /// Whether earlier calls may have left another state than the runs started from.
    remembers: bool,
}

impl<'a> Report<'a> {
    pub(super) fn new(analysis: &'a Analysis, explorer: Explorer<'a>, stop: Option<Stop>) -> Self {
        let (open, open_over_reals) = explorer.frontier();
        let verdict = |is_open, is_open_over_reals| match (is_open, is_open_over_reals) {
            (_, true) => Verdict::Unknown,
            (true, false) => Verdict::InfeasibleOverReals,
            (false, false) => Verdict::Infeasible,
        };
        let coverage = |side: Side| match side {
            _ if explorer.covered.contains(&side) => Coverage::Covered,
            _ if explorer.reached.contains(&side) => Coverage::Reached,
            _ => Coverage::Missed(verdict(open.may_take(side), open_over_reals.may_take(side))),
        };
        let branches = explorer
            .sides
            .iter()
            .map(|side| (*side, coverage(*side)))
            .collect();
        let may_reach = |blocks: &[bool]| explorer.line_blocks.iter().any(|block| blocks[*block]);
        let line = analysis.settings.line.map(|line| match explorer.line_run {
            Some(_) => (line, Verdict::Feasible),
            None => (
                line,
                verdict(may_reach(&open.blocks), may_reach(&open_over_reals.blocks)),
            ),
        });
        let unexplored = untaken(&explorer)
            .filter(|(_, step)| step.status == Status::Untried)
            .count();
        let stopped = match stop {
            Some(Stop::Work) => Some("work"),
            Some(Stop::Timeout) => Some("timeout"),
            Some(Stop::Memory) => Some("memory"),
            Some(Stop::Interrupt) => Some("interrupt"),
            None => (unexplored > 0 && explorer.paths >= analysis.settings.most_paths)
                .then_some("max-paths"),
        };
        let mut report = Self {
            analysis,
            remembers: explorer.runs.iter().any(|(run, _)| run.remembers),
            explorer,
            paths: Vec::new(),
            branches,
            line,
            stopped,
            unexplored,
        };
        report.paths = report.list_paths();
        report
    }

    /// The paths in the order of the source, a condition that holds before one that fails.
    fn list_paths(&self) -> Vec<Path> {
        let Explorer {
            tree,
            runs,
            line_run,
            ..
        } = &self.explorer;
        let is_wanted = |index: &usize| self.line.is_none() || *line_run == Some(*index);
        let mut paths: Vec<_> = (0..runs.len())
            .filter(is_wanted)
            .filter_map(|index| self.path_of_run(index))
            .collect();
        if line_run.is_none() {
            paths.extend(
                untaken(&self.explorer).filter_map(|(id, step)| self.path_of_step(id, step)),
            );
        }
        paths.sort_by_cached_key(|path| {
            path.route
                .iter()
                .map(|id| !tree.steps[*id].decision.condition.holds)
                .collect::<Vec<_>>()
        });
        paths
    }

    fn path_of_run(&self, index: usize) -> Option<Path> {
        let tree = &self.explorer.tree;
        let (run, last) = &self.explorer.runs[index];
        // A fault is a finding, and a path only when no input gets past it.
        let is_passable = |id: StepId| {
            tree.steps[id].purpose() == Purpose::Fault && tree.sibling(id).run.is_some()
        };
        let (verdict, reason) = match &run.end {
            End::Excluded => return None,
            End::Fault(..) if last.is_some_and(is_passable) && self.line.is_none() => return None,
            End::Unknown(reason, site) => (Verdict::Unknown, Some((reason.clone(), *site))),
            _ => (Verdict::Feasible, None),
        };
        let mut route = tree.route(*last);
        route.retain(|id| !tree.steps[*id].is_past_bound);
        Some(Path {
            verdict,
            route,
            run: Some(index),
            clash: Vec::new(),
            reason,
        })
    }

    fn path_of_step(&self, id: StepId, step: &Step) -> Option<Path> {
        let unknown = |reason: &str| {
            (
                Verdict::Unknown,
                Vec::new(),
                Some((reason.to_owned(), step.decision.site)),
            )
        };
        let (verdict, clash, reason) = match &step.status {
            Status::Untried => return None,
            Status::Open(reason) => unknown(reason),
            _ if !matches!(step.decision.kind, Kind::Branch | Kind::Assumption) => return None,
            _ if self.remembers => unknown(REMEMBERS),
            Status::Infeasible(clash) => (Verdict::Infeasible, clash.clone(), None),
            Status::InfeasibleOverReals(clash) => {
                (Verdict::InfeasibleOverReals, clash.clone(), None)
            }
        };
        Some(Path {
            verdict,
            route: self.explorer.tree.route(Some(id)),
            run: None,
            clash,
            reason,
        })
    }

    fn run(&self, index: usize) -> &Run {
        &self.explorer.runs[index].0
    }

    fn decision(&self, id: StepId) -> Decision {
        self.explorer.tree.steps[id].decision
    }

    /// The decisions that tell a path from the others.
    fn choices<'p>(&'p self, path: &'p Path) -> impl Iterator<Item = Decision> + 'p {
        let decisions = path.route.iter().map(|id| self.decision(*id));
        decisions.filter(|decision| matches!(decision.kind, Kind::Branch | Kind::Split(_)))
    }

    fn locate(&self, site: Site) -> Location<'_> {
        let (file, line) = self.analysis.source.locate(site);
        Location(file, line)
    }

    fn quote(&self, site: Site) -> String {
        self.analysis.source.quote(site)
    }

    fn branch_site(&self, side: Side) -> Site {
        match self.analysis.subject.program.blocks[side.block].terminator {
            Terminator::Branch { site, .. } => site,
            _ => Site::default(),
        }
    }

    /// The condition of a decision, in words where the source has none.
    fn condition_text(&self, decision: Decision) -> String {
        let quote = self.quote(decision.site);
        match decision.kind {
            Kind::Branch | Kind::Assumption => quote,
            Kind::Check(fault) => format!("{} in {quote}", fault.name()),
            Kind::NonNull => format!("null pointer in {quote}"),
            Kind::Window => format!("beyond the modelled elements in {quote}"),
            Kind::Split(value) => format!("element or size {value} in {quote}"),
        }
    }

    /// The name and value of each input that a run read. Pointers appear only if they are null.
    fn inputs(&self, run: &Run) -> Vec<(String, String)> {
        let inputs = &self.explorer.lab.inputs;
        let shown = run.read.iter().filter_map(|id| {
            let (input, bits) = (&inputs[*id], run.assignment.get(*id));
            let value = match input.pointee {
                Some(_) => (bits != 0).then(|| "NULL".to_owned())?,
                None => input.scalar.show(bits),
            };
            Some((inputs.name(*id), value))
        });
        shown.collect()
    }

    /// The name and value of an output. The returned value is called `return`.
    fn output(&self, output: &Output) -> (String, String) {
        let regions = &self.explorer.lab.inputs.regions;
        let root = output
            .region
            .map_or("return", |region| &regions[region].name);
        let value = match (output.scalar, output.bits) {
            (Scalar::Pointer, 0) => "NULL".to_owned(),
            (Scalar::Pointer, _) => "non-null".to_owned(),
            (scalar, bits) => scalar.show(bits),
        };
        (format!("{root}{}", output.path), value)
    }

    /// The places where a run went past a bound, and whether it is that on loops and recursion.
    fn bounds_hit(&self) -> BTreeSet<(Site, bool)> {
        let bounds = self.explorer.runs.iter().filter_map(|(run, _)| run.bound);
        bounds.map(|bound| (bound.site, bound.is_unroll)).collect()
    }

    /// The faults that were neither triggered nor ruled out on the paths that were explored.
    fn undecided_faults(&self) -> BTreeSet<(Site, Fault)> {
        let Explorer { tree, findings, .. } = &self.explorer;
        let steps = tree
            .steps
            .iter()
            .filter(|step| step.purpose() == Purpose::Fault && !step.is_past_bound);
        let faults = steps.filter_map(|step| match (&step.status, step.decision.kind) {
            (Status::Open(_), Kind::Check(fault)) => Some((step.decision.site, fault)),
            _ => None,
        });
        faults
            .filter(|fault| !findings.contains_key(fault))
            .collect()
    }

    fn count_branches(&self, coverage: Coverage) -> usize {
        self.branches
            .iter()
            .filter(|(_, own)| *own == coverage)
            .count()
    }
}

/// The steps within the bounds that would lead to a path, and that no run has taken.
fn untaken<'e>(explorer: &'e Explorer) -> impl Iterator<Item = (StepId, &'e Step)> {
    explorer.tree.steps.iter().enumerate().filter(|(_, step)| {
        step.run.is_none()
            && !step.is_past_bound
            && matches!(step.purpose(), Purpose::Path | Purpose::Continuation)
    })
}

/// The answer to `--line`.
fn reachability(verdict: Verdict) -> &'static str {
    [
        "reachable",
        "unreachable",
        "unreachable-over-reals",
        "unknown",
    ][verdict as usize]
}
