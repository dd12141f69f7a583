//! The tree of decisions. Each step is one outcome of a decision, taken by a run or still to try.

use super::graph::Condition;
use super::machine::{Decision, Kind, Run};

pub type StepId = usize;

/// What is known of a step that no run has taken.
#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    Untried,
    /// The steps whose conditions clash.
    Infeasible(Vec<StepId>),
    InfeasibleOverReals(Vec<StepId>),
    Open(&'static str),
}

pub struct Step {
    pub parent: Option<StepId>,
    pub decision: Decision,
    pub depth: usize,
    /// The first of the two steps that follow, which is that of the condition failing.
    pub children: Option<StepId>,
    /// The first run that took this step.
    pub run: Option<usize>,
    /// A run that came as far as the decision.
    pub neighbour: usize,
    pub is_past_bound: bool,
    pub status: Status,
    /// How often it has been tried.
    pub attempts: u32,
}

#[derive(Default)]
pub struct Tree {
    pub steps: Vec<Step>,
    /// The first of the two steps of the first decision.
    pub first: Option<StepId>,
}

impl Tree {
    /// Adds the run numbered `index`. Returns the step that it ends on, and whether it is the first
    /// to do so. The steps that it leaves untaken are appended.
    pub fn insert(&mut self, index: usize, run: &Run) -> (Option<StepId>, bool) {
        let (mut current, mut is_new) = (None, index == 0);
        for (position, decision) in run.decisions.iter().enumerate() {
            let step = |holds| Step {
                parent: current,
                decision: Decision {
                    condition: Condition {
                        holds,
                        ..decision.condition
                    },
                    ..*decision
                },
                depth: position,
                children: None,
                run: None,
                neighbour: index,
                is_past_bound: run.bound.is_some_and(|bound| position >= bound.decisions),
                status: Status::Untried,
                attempts: 0,
            };
            if !decision.kind.is_binding() {
                // The run goes on either way, so the fault hangs beside the tree.
                if is_new && !decision.condition.holds {
                    self.steps.push(step(true));
                }
                continue;
            }
            let next = self.steps.len();
            let link = current.map_or(&mut self.first, |id: StepId| &mut self.steps[id].children);
            let first = *link.get_or_insert(next);
            if first == next {
                self.steps.extend([step(false), step(true)]);
            }
            debug_assert_eq!(
                self.steps[first].decision.condition.node,
                decision.condition.node
            );
            let id = first + usize::from(decision.condition.holds);
            is_new = *self.steps[id].run.get_or_insert(index) == index;
            current = Some(id);
        }
        (current, is_new)
    }

    /// The steps from the start to `last`.
    pub fn route(&self, last: Option<StepId>) -> Vec<StepId> {
        let mut route: Vec<_> = std::iter::successors(last, |id| self.steps[*id].parent).collect();
        route.reverse();
        route
    }

    /// The other outcome of a step in the tree.
    pub fn sibling(&self, id: StepId) -> &Step {
        &self.steps[if self.steps[id].decision.condition.holds {
            id - 1
        } else {
            id + 1
        }]
    }
}

/// What a step is good for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It starts a path of its own.
    Path,
    /// It passes a check or precondition that the neighbouring run failed.
    Continuation,
    Fault,
    /// It is of no interest, like a broken precondition.
    None,
}

impl Step {
    pub fn purpose(&self) -> Purpose {
        match (self.decision.kind, self.decision.condition.holds) {
            (Kind::Branch | Kind::Split(_), _) | (Kind::Window, true) => Purpose::Path,
            (Kind::Check(_), true) => Purpose::Fault,
            (Kind::Assumption, false) | (Kind::NonNull, true) => Purpose::None,
            _ => Purpose::Continuation,
        }
    }
}
