//! Explores one node: solve, prove a bound, tighten, and close the node or branch.

use super::branching::Choice;
use super::relaxation::{Exactly, LARGEST_INTEGER};
use super::tree::Node;
use super::{Progress, Search};
use crate::budget::{Budget, Stop};
use crate::milp::domain::Change;
use crate::simplex::float::{Limits, Status};

/// A tree of more nodes than this is worth more than presolving again.
const RESTART_NODES: u64 = 2000;

/// Solves of a node after which tighter bounds are left to its children.
const MOST_SOLVES: u32 = 4;

/// How a node is split.
pub(super) struct Split {
    /// The bound of the child to explore first.
    pub(super) first: Change,
    /// The relaxation's value of the column, if it is fractional.
    pub(super) value: Option<f64>,
    /// Guesses at how much the objective rises in the first child and in the second.
    pub(super) gains: [f64; 2],
}

/// A node that is being explored.
struct Visit<'a> {
    node: &'a Node,
    /// The bounds that it adds to its parent's, without those that propagation derives.
    changes: Vec<Change>,
    bound: f64,
    objective: f64,
    solves: u32,
}

enum Next {
    Close,
    /// The domain or the limit has changed.
    SolveAgain,
    Split(Split),
    End(Progress),
}

impl Search {
    pub(super) fn explore(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let Some(node) = self.tree.next(self.limit) else {
            return Ok(Progress::Exhausted);
        };
        let result = self.visit(&node, budget);
        // A node that was neither closed nor split still counts towards the bound.
        if !matches!(result, Ok(Progress::Continuing)) {
            self.tree.plunge.push(node);
        }
        result
    }

    fn visit(&mut self, node: &Node, budget: &Budget) -> Result<Progress, Stop> {
        let warm = self.tree.continues_plunge(node);
        if self.root.limit_changed {
            if !self.return_to_root() {
                return Ok(Progress::Exhausted);
            }
            if self.tree.nodes < RESTART_NODES
                && let restart @ Progress::Restart(_) = self.restart_if_shrunk()
            {
                return Ok(restart);
            }
        }
        self.tree.nodes += 1;
        let changes = node.decision.iter().map(|decision| decision.0).collect();
        let mut visit = Visit {
            node,
            changes,
            bound: node.bound,
            objective: node.estimate,
            solves: 0,
        };
        if !self.tree.load(node, &mut self.domain, self.root.mark)
            || !node.decision.is_none_or(|(change, _)| self.decide(change))
        {
            return budget
                .spend(self.domain.take_work())
                .map(|()| Progress::Continuing);
        }
        if let Some(basis) = node.basis.as_ref().filter(|_| !warm) {
            self.lp.set_basis(basis);
        }
        loop {
            match self.examine(&mut visit, budget)? {
                Next::Close => return Ok(Progress::Continuing),
                Next::SolveAgain => visit.solves += 1,
                Next::Split(split) => return Ok(self.split(visit, &split)),
                Next::End(progress) => return Ok(progress),
            }
        }
    }

    /// Solves the node's relaxation once, and says what follows.
    fn examine(&mut self, visit: &mut Visit, budget: &Budget) -> Result<Next, Stop> {
        let mut status = self.relax(u64::MAX, budget)?;
        let mut bound = self.prove_bound(status, budget)?;
        if status == Status::Cutoff && !self.closes(bound) {
            status = self.lp.solve(Limits::default(), budget)?;
            bound = self.prove_bound(status, budget)?;
        }
        visit.bound = visit.bound.max(bound);
        visit.objective = self.lp.objective_value();
        if let (0, Some((change, distance))) = (visit.solves, visit.node.decision)
            && matches!(status, Status::Optimal | Status::Cutoff)
        {
            self.pseudocosts.observe(
                change,
                distance,
                visit.objective - visit.node.parent_objective,
            );
        }
        if self.closes(visit.bound) {
            return Ok(Next::Close);
        }
        if status != Status::Optimal {
            visit.objective = visit.node.estimate;
            return self.examine_exactly(budget);
        }
        let fractional = self.fractional();
        if self.round_relaxation(&fractional, budget)? {
            return Ok(Next::SolveAgain);
        }
        let mark = self.domain.mark();
        if !self.add_bounds(visit, self.reduced_cost_bounds(bound)) {
            return Ok(Next::Close);
        }
        if self.cuts_off_point(mark) && visit.solves < MOST_SOLVES {
            return Ok(Next::SolveAgain);
        }
        let fractional = self.fractional();
        if fractional.is_empty() || self.reaches_limit(visit.objective) {
            return self.examine_exactly(budget);
        }
        if visit.solves == 0 && visit.node.depth > 0 && self.run_node_heuristics(budget)? {
            return Ok(Next::SolveAgain);
        }
        Ok(
            match self.choose_branch(fractional, visit.objective, budget)? {
                Choice::Split(split) => Next::Split(split),
                Choice::Forced(change) if self.add_bounds(visit, vec![change]) => Next::SolveAgain,
                Choice::Forced(_) => Next::Close,
            },
        )
    }

    fn examine_exactly(&mut self, budget: &Budget) -> Result<Next, Stop> {
        Ok(match self.decide_exactly(budget)? {
            Exactly::Closed => Next::Close,
            Exactly::Split(first) => Next::Split(Split {
                first,
                value: None,
                gains: [0.0; 2],
            }),
            Exactly::Unbounded => Next::End(Progress::Unbounded),
            Exactly::TooLarge => Next::End(Progress::GaveUp),
        })
    }

    /// Returns `false` if no point is left.
    fn add_bounds(&mut self, visit: &mut Visit, changes: Vec<Change>) -> bool {
        visit.changes.extend(&changes);
        changes
            .into_iter()
            .all(|change| self.domain.tighten(change))
            && self.domain.propagate()
    }

    /// Whether an integer's bound that changed since `mark` excludes the relaxation's point.
    fn cuts_off_point(&self, mark: usize) -> bool {
        self.domain.changes_since(mark).any(
            |Change {
                 column,
                 upper,
                 value,
             }| {
                let excess = self.lp.values()[column] - value;
                self.program.columns[column].integer
                    && if upper { excess > 1e-6 } else { excess < -1e-6 }
            },
        )
    }

    fn split(&mut self, visit: Visit, split: &Split) -> Progress {
        if split.first.value.abs() >= LARGEST_INTEGER {
            return Progress::GaveUp;
        }
        if visit.node.depth == 0 {
            self.root.mark = self.domain.mark();
            self.root.limit_changed |= !visit.changes.is_empty();
        }
        let parent = Some(
            self.tree
                .branch(visit.node, visit.changes, self.domain.mark()),
        );
        let basis = Some(self.lp.basis().into());
        for (change, gain) in [
            (split.first.opposite(), split.gains[1]),
            (split.first, split.gains[0]),
        ] {
            self.tree.plunge.push(Node {
                parent: parent.clone(),
                basis: Option::clone(&basis),
                decision: Some((
                    change,
                    split
                        .value
                        .map_or(0.0, |value| (value - change.value).abs()),
                )),
                parent_objective: visit.objective,
                estimate: visit.objective + gain,
                bound: visit.bound,
                depth: visit.node.depth + 1,
            });
        }
        Progress::Continuing
    }
}
