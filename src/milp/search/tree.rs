//! The open nodes, and the order in which they are explored.
//!
//! The search plunges depth first, where solves are cheap, for as long as the nodes look
//! promising, and then jumps to the node with the lowest relaxation. Together the open nodes
//! cover every solution that is cheaper than the best known.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::milp::domain::{Change, Domain};
use crate::simplex::float::Place;

/// A plunge goes on within this share of the gap above the lowest open node.
const PLUNGE_GAP: f64 = 0.35;
/// Nodes that a plunge may backtrack to before it ends.
const PLUNGE_BACKTRACKS: u32 = 20;

/// A node that was branched on: the bounds that it adds to its parent's.
pub(super) struct Branch {
    parent: Option<Arc<Branch>>,
    depth: usize,
    changes: Vec<Change>,
}

impl Drop for Branch {
    /// Frees a chain of any length without recursion.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}

pub(super) struct Node {
    pub(super) parent: Option<Arc<Branch>>,
    pub(super) basis: Option<Arc<[Place]>>,
    /// The branching bound, and how far it moves the parent's value (zero if not measurably).
    pub(super) decision: Option<(Change, f64)>,
    /// The parent's relaxation value, and a guess at this node's.
    pub(super) parent_objective: f64,
    pub(super) estimate: f64,
    /// A proved lower bound.
    pub(super) bound: f64,
    pub(super) depth: usize,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .estimate
            .total_cmp(&self.estimate)
            .then_with(|| self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

pub(super) struct Tree {
    waiting: BinaryHeap<Node>,
    /// The current plunge's open nodes, the next one last.
    pub(super) plunge: Vec<Node>,
    backtracks: u32,
    /// The branches that are applied to the domain, from the root, with its state after each.
    loaded: Vec<(Arc<Branch>, usize)>,
    pub(super) nodes: u64,
    pub(super) pivots: u64,
}

impl Default for Tree {
    fn default() -> Self {
        let bound = f64::NEG_INFINITY;
        let root = Node {
            parent: None,
            basis: None,
            decision: None,
            parent_objective: bound,
            estimate: bound,
            bound,
            depth: 0,
        };
        let (waiting, loaded) = Default::default();
        Self {
            waiting,
            plunge: vec![root],
            backtracks: 0,
            loaded,
            nodes: 0,
            pivots: 0,
        }
    }
}

impl Tree {
    pub(super) fn bound(&self) -> f64 {
        self.waiting
            .iter()
            .chain(&self.plunge)
            .map(|node| node.bound)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether the node is a child of the one that was explored last.
    pub(super) fn continues_plunge(&self, node: &Node) -> bool {
        let last = self.loaded.last().map(|loaded| &loaded.0);
        last.zip(node.parent.as_ref())
            .is_some_and(|(last, parent)| Arc::ptr_eq(last, parent))
    }

    /// Takes the next node, after dropping those whose bound is above `limit`.
    pub(super) fn next(&mut self, limit: f64) -> Option<Node> {
        while let Some(node) = self.plunge.pop() {
            if node.bound > limit {
                continue;
            }
            let lowest = self.plunge.iter().take(1).chain(self.waiting.peek());
            let lowest = lowest
                .map(|node| node.estimate)
                .fold(node.estimate, f64::min);
            let promising =
                node.estimate <= lowest || node.estimate - lowest <= PLUNGE_GAP * (limit - lowest);
            self.backtracks += u32::from(!self.continues_plunge(&node));
            if promising && self.backtracks <= PLUNGE_BACKTRACKS {
                return Some(node);
            }
            self.waiting.push(node);
        }
        self.backtracks = 0;
        std::iter::from_fn(|| self.waiting.pop()).find(|node| node.bound <= limit)
    }

    pub(super) fn unload(&mut self) {
        self.loaded.clear();
    }

    /// Gives the domain the bounds of the node's parent. Returns `false` if no point is left.
    pub(super) fn load(&mut self, node: &Node, domain: &mut Domain, root_mark: usize) -> bool {
        let is_loaded = |branch: &Arc<Branch>| {
            self.loaded
                .get(branch.depth)
                .is_some_and(|loaded| Arc::ptr_eq(&loaded.0, branch))
        };
        let path = std::iter::successors(node.parent.as_ref(), |branch| branch.parent.as_ref());
        let missing: Vec<_> = path.take_while(|branch| !is_loaded(branch)).collect();
        self.loaded.truncate(node.depth - missing.len());
        domain.backtrack(self.loaded.last().map_or(root_mark, |loaded| loaded.1));
        for branch in missing.into_iter().rev() {
            if !(branch.changes.iter().all(|&change| domain.tighten(change)) && domain.propagate())
            {
                return false;
            }
            self.loaded.push((Arc::clone(branch), domain.mark()));
        }
        true
    }

    /// Makes a parent of the loaded node, whose own changes are applied to the domain.
    pub(super) fn branch(&mut self, node: &Node, changes: Vec<Change>, mark: usize) -> Arc<Branch> {
        let branch = Arc::new(Branch {
            parent: node.parent.clone(),
            depth: node.depth,
            changes,
        });
        self.loaded.push((Arc::clone(&branch), mark));
        branch
    }
}
