//! Expressions as a flat list of operations, each after its operands.
//!
//! The first nodes are the variables. A subexpression occurs once, however often it is used.

use super::curve::Curve;
use super::surface::Surface;
use crate::interval::Interval;

/// The position of a node on the tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(u32);

impl Slot {
    #[inline(always)]
    pub fn new(index: usize) -> Slot {
        Slot(index as u32)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Summand {
    pub coefficient: Interval,
    pub node: Slot,
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Variable,
    /// A constant plus the summands from one position of the tape's list to before another.
    Sum(Interval, u32, u32),
    Product(Slot, Slot),
    Curve(Curve, Slot),
    Surface(Surface, Slot, Slot),
}

#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub(super) ops: Vec<Op>,
    pub(super) summands: Vec<Summand>,
    /// The work of evaluating each node.
    costs: Vec<u32>,
}

impl Tape {
    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub(super) fn push(&mut self, op: Op) -> Slot {
        self.ops.push(op);
        self.costs.push(match op {
            Op::Variable => 0,
            Op::Sum(_, start, end) => 1 + (end - start) / 4,
            Op::Curve(Curve::Elementary(_), _) => 4,
            Op::Curve(Curve::RealPower(_), _) | Op::Surface(..) => 8,
            Op::Product(..) | Op::Curve(..) => 1,
        });
        Slot::new(self.ops.len() - 1)
    }

    #[inline(always)]
    pub(super) fn op(&self, node: Slot) -> &Op {
        &self.ops[node.index()]
    }

    #[inline(always)]
    pub(super) fn cost(&self, node: Slot) -> u64 {
        u64::from(self.costs[node.index()])
    }

    #[inline(always)]
    pub(super) fn summands(&self, start: u32, end: u32) -> &[Summand] {
        &self.summands[start as usize..end as usize]
    }

    #[inline]
    pub(super) fn for_each_operand(&self, node: Slot, mut visit: impl FnMut(Slot)) {
        match *self.op(node) {
            Op::Variable => {}
            Op::Sum(_, start, end) => self.summands(start, end).iter().for_each(|s| visit(s.node)),
            Op::Curve(_, a) => visit(a),
            Op::Product(a, b) | Op::Surface(_, a, b) => [a, b].into_iter().for_each(visit),
        }
    }

    /// The values of a node over its operands' ranges; empty if it is defined nowhere on them.
    #[inline(always)]
    pub(super) fn image(&self, node: Slot, ranges: &[Interval]) -> Interval {
        match *self.op(node) {
            Op::Variable => ranges[node.index()],
            Op::Sum(constant, start, end) => {
                let mut total = constant;
                for summand in self.summands(start, end) {
                    total += summand.coefficient * ranges[summand.node.index()];
                }
                total
            }
            Op::Product(a, b) => ranges[a.index()] * ranges[b.index()],
            Op::Curve(curve, a) => curve.enclose(ranges[a.index()]),
            Op::Surface(surface, a, b) => surface.enclose(ranges[a.index()], ranges[b.index()]),
        }
    }

    /// Whether the node's own operation is defined and continuous on its operands' ranges.
    pub(super) fn is_continuous(&self, node: Slot, ranges: &[Interval]) -> bool {
        match *self.op(node) {
            Op::Variable | Op::Product(..) => true,
            // The whole line stands for a term that could not be compiled.
            Op::Sum(constant, ..) => constant != Interval::ENTIRE,
            Op::Curve(curve, a) => curve.is_continuous(ranges[a.index()]),
            Op::Surface(surface, a, b) => {
                surface.is_continuous(ranges[a.index()], ranges[b.index()])
            }
        }
    }
}
