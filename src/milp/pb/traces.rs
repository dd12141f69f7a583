//! Local search over traces (Bertsimas, Iancu and Katz 2013).
//!
//! The trace of an assignment says of each row whether it is violated, tight or loose. From the
//! best solution, the search flips one variable at a time. It keeps an assignment if no row is
//! violated by more than its heaviest weight, its trace is within a radius of the best solution's,
//! and it is the cheapest seen with that trace. The nearest traces are expanded first, since they
//! are far fewer. A flip updates the trace and its hash along one column only. Colliding hashes
//! can only cost a missed improvement.

use super::coefficient::Coefficient;
use super::program::{Program, evaluate};
use crate::budget::{Budget, Stop};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// No more assignments are kept around one solution: about 200 MB.
const MAX_NODES: usize = 1 << 21;

struct RowState<C> {
    /// By how much the current assignment exceeds the degree.
    excess: C,
    /// The excess may not fall below this.
    tolerance: C,
    /// The sign of the excess at the best solution.
    home: i64,
    key: u64,
}

/// What matters about an assignment.
#[derive(Clone)]
struct Summary<C> {
    cost: C,
    hash: u64,
    distance: i64,
    violated: i64,
}

/// An assignment: its parent's with one variable flipped. The first node is the best solution.
struct Node<C> {
    parent: usize,
    flipped: usize,
    summary: Summary<C>,
}

pub(super) struct Traces<C> {
    radius: i64,
    /// By variable: how flipping it now would change the excess of each row, and the cost.
    columns: Vec<Vec<(usize, C)>>,
    cost_changes: Vec<C>,
    values: Vec<bool>,
    rows: Vec<RowState<C>>,
    nodes: Vec<Node<C>>,
    /// The node that `values` stand at.
    current: usize,
    /// The nodes to expand, with their distances.
    frontier: BinaryHeap<Reverse<(i64, usize)>>,
    cheapest: FxHashMap<u64, C>,
}

fn sign<C: Coefficient>(value: &C) -> i64 {
    value.cmp(&C::ZERO) as i64
}

impl<C: Coefficient> Traces<C> {
    /// Must be given a solution by [`Self::start_from`] before it runs.
    pub(super) fn new(program: &Program<C>, radius: u32) -> Self {
        let values = vec![false; program.vars];
        let signed = |weight: &C, positive| {
            if positive {
                weight.clone()
            } else {
                C::ZERO.minus(weight)
            }
        };
        let mut columns = vec![Vec::new(); program.vars];
        let mut random = fastrand::Rng::with_seed(0);
        let mut rows = Vec::new();
        for row in program.rows.iter().filter(|row| !row.terms.is_empty()) {
            for (weight, literal) in &row.terms {
                columns[literal.var().index()]
                    .push((rows.len(), signed(weight, literal.is_positive())));
            }
            let excess = evaluate(&row.terms, &values).minus(&row.degree);
            rows.push(RowState {
                excess,
                tolerance: signed(&row.terms[0].0, false),
                home: 0,
                key: random.u64(..),
            });
        }
        let mut cost_changes = vec![C::ZERO; program.vars];
        for (weight, literal) in &program.costs {
            cost_changes[literal.var().index()] = signed(weight, literal.is_positive());
        }
        Self {
            radius: radius.into(),
            columns,
            cost_changes,
            values,
            rows,
            nodes: Vec::new(),
            current: 0,
            frontier: BinaryHeap::new(),
            cheapest: FxHashMap::default(),
        }
    }

    pub(super) fn start_from(&mut self, solution: &[bool]) {
        let mut cost = C::ZERO;
        for (var, &value) in solution.iter().enumerate() {
            if self.values[var] != value {
                self.flip(var);
            }
            cost -= (&self.cost_changes[var]).min(&C::ZERO);
        }
        self.settle(cost);
    }

    /// The cost of the best solution.
    pub(super) fn cost(&self) -> &C {
        &self.nodes[0].summary.cost
    }

    pub(super) fn solution(&self) -> Vec<bool> {
        let (mut values, mut node) = (self.values.clone(), self.current);
        while node != 0 {
            values[self.nodes[node].flipped] ^= true;
            node = self.nodes[node].parent;
        }
        values
    }

    /// Improves the solution until the search is exhausted, or the cost is down to `floor`.
    pub(super) fn run(&mut self, floor: &C, budget: &Budget) -> Result<(), Stop> {
        while self.cost() > floor
            && let Some(Reverse((_, node))) = self.frontier.pop()
        {
            let work = self.move_to(node) + self.expand();
            budget.spend(work * C::COST)?;
        }
        Ok(())
    }

    /// Makes the current assignment the best solution.
    fn settle(&mut self, cost: C) {
        self.rows
            .iter_mut()
            .for_each(|row| row.home = sign(&row.excess));
        self.cheapest = FxHashMap::from_iter([(0, cost.clone())]);
        let summary = Summary {
            cost,
            hash: 0,
            distance: 0,
            violated: 0,
        };
        self.nodes = vec![Node {
            parent: 0,
            flipped: 0,
            summary,
        }];
        self.current = 0;
        self.frontier = [Reverse((0, 0))].into();
    }

    fn flip(&mut self, var: usize) {
        self.values[var] ^= true;
        self.cost_changes[var] = C::ZERO.minus(&self.cost_changes[var]);
        for (row, change) in &mut self.columns[var] {
            self.rows[*row].excess += change;
            *change = C::ZERO.minus(change);
        }
    }

    /// Walks to a node through the common ancestor, and returns the work. Parents come first.
    fn move_to(&mut self, target: usize) -> u64 {
        let (mut early, mut late, mut work) = (self.current, target, 0);
        while early != late {
            (early, late) = (early.min(late), early.max(late));
            let Node {
                parent, flipped, ..
            } = self.nodes[late];
            self.flip(flipped);
            work += 1 + self.columns[flipped].len() as u64 / 4;
            late = parent;
        }
        self.current = target;
        work
    }

    /// Looks at the neighbours of the current node, and returns the work.
    fn expand(&mut self) -> u64 {
        let here = self.nodes[self.current].summary.clone();
        if self
            .cheapest
            .get(&here.hash)
            .is_some_and(|cost| *cost < here.cost)
        {
            return 2;
        }
        let mut work = 0;
        let mut improvement: Option<(C, usize)> = None;
        for var in 0..self.columns.len() {
            work += 1 + self.columns[var].len() as u64 / 3;
            let Some(summary) = self.neighbour(&here, var) else {
                continue;
            };
            let to_beat = improvement.as_ref().map_or(self.cost(), |(cost, _)| cost);
            if summary.violated == 0 && summary.cost < *to_beat {
                improvement = Some((summary.cost, var));
            } else if summary.distance <= self.radius && self.nodes.len() < MAX_NODES {
                work += 3;
                if self
                    .cheapest
                    .get(&summary.hash)
                    .is_none_or(|cost| summary.cost < *cost)
                {
                    self.cheapest.insert(summary.hash, summary.cost.clone());
                    self.frontier
                        .push(Reverse((summary.distance, self.nodes.len())));
                    self.nodes.push(Node {
                        parent: self.current,
                        flipped: var,
                        summary,
                    });
                }
            }
        }
        if let Some((cost, var)) = improvement {
            self.flip(var);
            self.settle(cost);
        }
        work
    }

    /// The summary after one more flip, unless that violates a row by too much.
    fn neighbour(&self, here: &Summary<C>, var: usize) -> Option<Summary<C>> {
        let mut summary = here.clone();
        for (row, change) in &self.columns[var] {
            let row = &self.rows[*row];
            let excess = row.excess.plus(change);
            if excess < row.tolerance {
                return None;
            }
            let (old, new) = (sign(&row.excess), sign(&excess));
            summary.hash = summary
                .hash
                .wrapping_add(row.key.wrapping_mul((new - old) as u64));
            summary.distance += (new - row.home).abs() - (old - row.home).abs();
            summary.violated += i64::from(new < 0) - i64::from(old < 0);
        }
        summary.cost += &self.cost_changes[var];
        Some(summary)
    }
}
