//! A conjunction of conditions on the inputs, and the ways to settle it.
//!
//! A [`Query`] is straight-line code: it computes every condition whether or not the earlier ones
//! hold, which tells a search how far each one is from holding.

mod bisect;
mod encode;
mod integer;
mod judge;
mod plain;
mod range;
mod real;
mod rounding;
mod search;

use rustc_hash::FxHashMap;

pub use self::encode::Encoder;
pub use self::judge::{Judge, Judgement};
pub use self::search::Palette;
use super::arithmetic::{Op, Scalar};
use super::graph::{Condition, Graph, Node, NodeId};
use super::inputs::{Assignment, InputId};

/// An input of a query.
#[derive(Clone, Copy)]
struct Variable {
    input: InputId,
    scalar: Scalar,
    at: usize,
}

/// The bits of each variable of a query.
type Point = Vec<u64>;

/// The part of the graph that some conditions need, with node ids that are positions in it.
pub struct Query {
    nodes: Vec<Node>,
    /// The id of each node in the graph.
    ids: Vec<NodeId>,
    conditions: Vec<Condition>,
    variables: Vec<Variable>,
    /// The work of computing all the nodes once.
    work: u64,
}

impl Query {
    pub fn new(graph: &Graph, conditions: &[Condition]) -> Self {
        let ids = graph.below(conditions.iter().map(|condition| condition.node));
        let local: FxHashMap<_, _> = ids
            .iter()
            .zip(0..)
            .map(|(id, at)| (*id, NodeId(at)))
            .collect();
        let mut query = Self {
            nodes: Vec::new(),
            ids,
            conditions: Vec::new(),
            variables: Vec::new(),
            work: 4,
        };
        for (at, id) in query.ids.iter().enumerate() {
            let mut node = graph[*id].clone();
            match &mut node {
                Node::Constant(..) => {}
                Node::Input(scalar, input) => query.variables.push(Variable {
                    input: *input,
                    scalar: *scalar,
                    at,
                }),
                Node::Apply(operation, operands) => {
                    operands
                        .iter_mut()
                        .for_each(|operand| *operand = local[operand]);
                    query.work += if matches!(operation.op, Op::Math(_)) {
                        3
                    } else {
                        1
                    };
                }
            }
            query.nodes.push(node);
        }
        let localize = |condition: &Condition| {
            let plain = graph.plain(*condition);
            Condition {
                node: local[&plain.node],
                ..plain
            }
        };
        query.conditions = conditions.iter().map(localize).collect();
        query
    }

    /// The positions of the conditions that share inputs with the last one, directly or through
    /// others. The rest hold or fail whatever is done to satisfy these.
    fn related(&self) -> Vec<usize> {
        let mut parents: Vec<_> = (0..self.nodes.len()).collect();
        let root = |parents: &mut Vec<usize>, mut at: usize| {
            while parents[at] != at {
                parents[at] = parents[parents[at]];
                at = parents[at];
            }
            at
        };
        for (at, node) in self.nodes.iter().enumerate() {
            for operand in node
                .operands()
                .iter()
                .filter(|id| !matches!(self[**id], Node::Constant(..)))
            {
                let other = root(&mut parents, operand.index());
                parents[other] = at;
            }
        }
        let roots: Vec<_> = self
            .conditions
            .iter()
            .map(|c| root(&mut parents, c.node.index()))
            .collect();
        (0..roots.len())
            .filter(|index| Some(&roots[*index]) == roots.last())
            .collect()
    }

    fn point(&self, assignment: &Assignment) -> Point {
        self.variables
            .iter()
            .map(|variable| assignment.get(variable.input))
            .collect()
    }

    fn assignment(&self, point: &[u64], others: &Assignment) -> Assignment {
        let mut assignment = others.clone();
        for (variable, bits) in self.variables.iter().zip(point) {
            assignment.set(variable.input, *bits);
        }
        assignment
    }

    /// Computes every node at `point`.
    fn evaluate(&self, point: &[u64], values: &mut Vec<u64>) {
        values.clear();
        let mut inputs = point.iter();
        for node in &self.nodes {
            values.push(match node {
                Node::Constant(_, bits) => *bits,
                Node::Input(..) => inputs.next().copied().unwrap_or(0),
                Node::Apply(operation, operands) => {
                    operation.apply(operands.len(), |index| values[operands[index].index()])
                }
            });
        }
    }

    fn holds(&self, point: &[u64], values: &mut Vec<u64>) -> bool {
        self.evaluate(point, values);
        self.conditions
            .iter()
            .all(|c| (values[c.node.index()] != 0) == c.holds)
    }
}

impl std::ops::Index<NodeId> for Query {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}
