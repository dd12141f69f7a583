//! Symbolic values: a shared graph of machine operations on the inputs.
//!
//! A node means exactly what the machine computes, rounding and wrapping included. Equal nodes
//! are one node, and operands have smaller ids than their users.

use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arithmetic::{Op, Operation, Scalar};
use super::inputs::InputId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Scalar, u64),
    Input(Scalar, InputId),
    Apply(Operation, SmallVec<[NodeId; 3]>),
}

impl Node {
    pub fn scalar(&self) -> Scalar {
        match self {
            Self::Constant(scalar, _) | Self::Input(scalar, _) => *scalar,
            Self::Apply(operation, _) => operation.to,
        }
    }

    pub fn operands(&self) -> &[NodeId] {
        match self {
            Self::Apply(_, operands) => operands,
            _ => &[],
        }
    }
}

/// A Boolean node with the value that it must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub node: NodeId,
    pub holds: bool,
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            holds: !self.holds,
            ..self
        }
    }
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, NodeId>,
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    pub fn insert(&mut self, node: Node) -> NodeId {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, scalar: Scalar, bits: u64) -> NodeId {
        self.insert(Node::Constant(scalar, bits))
    }

    pub fn bits(&self, id: NodeId) -> Option<u64> {
        match self[id] {
            Node::Constant(_, bits) => Some(bits),
            _ => None,
        }
    }

    /// The operands of `id`, if it is an application of `op`.
    pub fn applied(&self, op: Op, id: NodeId) -> Option<&[NodeId]> {
        match &self[id] {
            Node::Apply(operation, operands) if operation.op == op => Some(operands),
            _ => None,
        }
    }

    pub fn apply(&mut self, operation: Operation, operands: &[NodeId]) -> NodeId {
        let Operation { op, from, to } = operation;
        let first = operands[0];
        let inner = |op| self.applied(op, first).map(|operands| operands[0]);
        let is_second = |bits| operands.get(1).and_then(|id| self.bits(*id)) == Some(bits);
        match op {
            Op::Not | Op::Negate | Op::Reinterpret if let Some(same) = inner(op) => same,
            Op::Convert if from == to => first,
            Op::Add | Op::Sub | Op::Shl | Op::Shr | Op::Or if !from.is_float() && is_second(0) => {
                first
            }
            // C turns each test into an `int`, only to compare that with zero.
            Op::Equal
                if is_second(0)
                    && let Some(test) = inner(Op::Convert)
                    && self[test].scalar() == Scalar::Bool =>
            {
                self.apply(Operation::on(Op::Not, Scalar::Bool), &[test])
            }
            _ => self.insert(Node::Apply(operation, operands.into())),
        }
    }

    /// `op` on a node and an integer constant of the same type.
    pub fn with_constant(&mut self, op: Op, node: NodeId, number: i128) -> NodeId {
        let scalar = self[node].scalar();
        let constant = self.constant(scalar, scalar.wrap(number));
        self.apply(Operation::on(op, scalar), &[node, constant])
    }

    /// The bits of `node` as a `to`. An integer may change its size, but a float may not.
    pub fn recast(&mut self, node: NodeId, to: Scalar) -> NodeId {
        let from = self[node].scalar();
        let unsigned = |float: Scalar| Scalar::integer_of(float.size(), false);
        if from == to {
            node
        } else if from.is_float() {
            let bits = self.apply(
                Operation {
                    op: Op::Reinterpret,
                    from,
                    to: unsigned(from),
                },
                &[node],
            );
            self.recast(bits, to)
        } else if to.is_float() {
            let bits = self.recast(node, unsigned(to));
            self.apply(
                Operation {
                    op: Op::Reinterpret,
                    from: unsigned(to),
                    to,
                },
                &[bits],
            )
        } else if to == Scalar::Bool {
            let is_zero = self.with_constant(Op::Equal, node, 0);
            self.apply(Operation::on(Op::Not, to), &[is_zero])
        } else {
            self.apply(Operation::convert(from, to), &[node])
        }
    }

    /// The same requirement, on a node that is not a negation.
    pub fn plain(&self, condition: Condition) -> Condition {
        match self.applied(Op::Not, condition.node) {
            Some(operands) => Condition {
                node: operands[0],
                holds: !condition.holds,
            },
            None => condition,
        }
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn below(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self[id].operands());
            }
        }
        let mut nodes: Vec<_> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }
}
