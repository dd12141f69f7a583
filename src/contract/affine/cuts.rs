//! Cuts: the linear bounds on single operations that their bands leave out.
//!
//! Each holds wherever the store's ranges do, and is stated over the columns of the forms.

use super::{AffineForms, Row};
use crate::contract::tape::{Op, Slot};
use crate::contract::{Store, System};
use crate::interval::Interval;
use crate::interval::cpu::vectorized;
use crate::interval::lanes::{self, Block};

impl AffineForms {
    /// Offers to `accept` the cuts that the columns' values `point` violate, each with the size of
    /// the violation relative to the row. Gives the work done.
    pub fn separate(
        &mut self,
        system: &System,
        store: &Store,
        point: &[Block],
        mut accept: impl FnMut(Row, f64),
    ) -> u64 {
        let nodes = (0..system.tape.len()).map(Slot::new);
        vectorized(
            #[inline(always)]
            || {
                for node in nodes.clone() {
                    self.values[node.index()] =
                        self.forms[node.index()].centre + lanes::dot(self.row(node), point);
                }
            },
        );
        for node in nodes.skip(system.dimension()) {
            let Some(Cut { parts, range }) = self.deepest_cut(system, &store.ranges, node) else {
                continue;
            };
            let parts = parts
                .into_iter()
                .map(|(factor, node)| (Interval::point(factor), node));
            let tables = (&self.places[..], &self.forms[..], &self.rows[..]);
            let form = Self::combine(tables, parts, Interval::ZERO, &mut self.scratch);
            if form.slack.is_finite() {
                let range = range - form.centre + Interval::symmetric(form.slack);
                let value = lanes::dot(&self.scratch, point);
                let depth = (value - range.nearest(value)).abs() / form.norm;
                accept(
                    Row {
                        coefficients: &self.scratch,
                        range,
                    },
                    depth,
                );
            }
        }
        (4 * system.tape.len() + self.rows.len() / 4) as u64
    }

    /// Of McCormick's planes, the tangent, the secant and the node's own range, the one that the
    /// present values violate most.
    fn deepest_cut(&self, system: &System, ranges: &[Interval], node: Slot) -> Option<Cut> {
        let mut deepest = None;
        let mut depth = 1e-6
            * ranges[node.index()]
                .width()
                .min(self.forms[node.index()].norm);
        let mut consider = |(s, a): (f64, Slot), (t, b): (f64, Slot), range: Interval| {
            let parts = [(1.0, node), (-s, a), (-t, b)];
            let value: f64 = parts
                .iter()
                .map(|(factor, node)| factor * self.values[node.index()])
                .sum();
            let violation = (value - range.nearest(value)).abs();
            if violation > depth {
                (depth, deepest) = (violation, Some(Cut { parts, range }));
            }
        };
        let unused = (0.0, node);
        match *system.tape.op(node) {
            Op::Product(a, b)
                if ranges[a.index()].is_bounded() && ranges[b.index()].is_bounded() =>
            {
                let (x, y) = (ranges[a.index()], ranges[b.index()]);
                for (p, q) in [(x.lo, y.lo), (x.lo, y.hi), (x.hi, y.lo), (x.hi, y.hi)] {
                    consider((q, a), (p, b), (x - p) * (y - q) - Interval::point(p) * q);
                }
            }
            Op::Curve(curve, a) => {
                let x = ranges[a.index()];
                let bands = [
                    curve.tangent_band(x, self.values[a.index()]),
                    curve.secant_band(x),
                ];
                bands
                    .into_iter()
                    .flatten()
                    .for_each(|band| consider((band.slope, a), unused, band.offset));
            }
            _ => {}
        }
        consider(unused, unused, ranges[node.index()]);
        deepest
    }
}

/// A combination of a node and its operands, and the range that it must lie in.
struct Cut {
    parts: [(f64, Slot); 3],
    range: Interval,
}
