//! The gradients of the conditions over a box, by reverse accumulation on the tape.
//!
//! On a pure store, and for a condition that is continuous there, the gradient encloses the slopes
//! between any two points of the box. Otherwise it is only a guide.

use super::tape::{Op, Slot};
use super::{Store, System};
use crate::interval::Interval;

#[derive(Clone, Debug)]
pub struct Jacobian {
    /// The rows, laid out like the conditions' lists of variables.
    entries: Vec<Interval>,
    /// The derivatives of each curve and surface by its operands, with the round that found them.
    partials: Vec<(u64, [Interval; 2])>,
    adjoints: Vec<Interval>,
    round: u64,
}

impl Jacobian {
    pub fn new(system: &System) -> Self {
        Self {
            entries: vec![Interval::ZERO; system.variables.total()],
            partials: vec![(0, [Interval::ZERO; 2]); system.tape.len()],
            adjoints: vec![Interval::ZERO; system.tape.len()],
            round: 0,
        }
    }

    /// The variables of a condition, each with the derivative by it.
    #[inline]
    pub fn row<'a>(
        &'a self,
        system: &'a System,
        condition: usize,
    ) -> impl Iterator<Item = (usize, Interval)> + Clone + 'a {
        let entries = &self.entries[system.variables.span(condition)];
        system
            .variables(condition)
            .iter()
            .copied()
            .zip(entries.iter().copied())
    }

    /// Computes the rows of the given conditions.
    pub fn compute(
        &mut self,
        system: &System,
        store: &mut Store,
        conditions: impl IntoIterator<Item = usize>,
    ) {
        self.round += 1;
        for condition in conditions {
            self.adjoints[system.roots[condition].index()] = Interval::ONE;
            for &node in system.operations.get(condition).iter().rev() {
                store.work += system.tape.cost(node);
                self.pass_down(system, &store.ranges, node);
            }
            let entries = &mut self.entries[system.variables.span(condition)];
            for (entry, &variable) in entries.iter_mut().zip(system.variables(condition)) {
                *entry = std::mem::replace(&mut self.adjoints[variable], Interval::ZERO);
            }
        }
    }

    /// Computes the rows of the active conditions.
    pub fn compute_active(&mut self, system: &System, store: &mut Store) {
        let active = std::mem::take(&mut store.active);
        self.compute(
            system,
            store,
            system.conditions().filter(|&condition| active[condition]),
        );
        store.active = active;
    }

    /// Moves the adjoint of a node to its operands, by the chain rule.
    #[inline(always)]
    fn pass_down(&mut self, system: &System, ranges: &[Interval], node: Slot) {
        let adjoint = std::mem::replace(&mut self.adjoints[node.index()], Interval::ZERO);
        let (z, (round, partials)) = (ranges[node.index()], &mut self.partials[node.index()]);
        let known = std::mem::replace(round, self.round) == self.round;
        match *system.tape.op(node) {
            Op::Variable => {}
            Op::Sum(_, start, end) => {
                for summand in system.tape.summands(start, end) {
                    self.adjoints[summand.node.index()] += adjoint * summand.coefficient;
                }
            }
            Op::Product(a, b) => {
                self.adjoints[a.index()] += adjoint * ranges[b.index()];
                self.adjoints[b.index()] += adjoint * ranges[a.index()];
            }
            Op::Curve(curve, a) => {
                if !known {
                    partials[0] = curve.derivative(ranges[a.index()], z);
                }
                self.adjoints[a.index()] += adjoint * partials[0];
            }
            Op::Surface(surface, a, b) => {
                if !known {
                    *partials = surface.derivatives(ranges[a.index()], ranges[b.index()], z);
                }
                self.adjoints[a.index()] += adjoint * partials[0];
                self.adjoints[b.index()] += adjoint * partials[1];
            }
        }
    }

    /// Gives each variable the sum, over the active conditions, of its share in the condition's
    /// variation (the relative smear of Trombettoni et al., 2011). The rows must be computed.
    pub fn smear(&self, system: &System, store: &Store, scores: &mut [f64]) {
        // Infinite slopes and widths count as large, so that shares stay numbers.
        const LARGE: f64 = 1e100;
        let impact = |(variable, slope): (usize, Interval)| {
            slope.magnitude().min(LARGE) * store.ranges[variable].width().min(LARGE)
        };
        scores.fill(0.0);
        for condition in system.conditions() {
            if !store.active[condition] || system.is_bound(condition) {
                continue;
            }
            let row = self.row(system, condition);
            let total: f64 = row.clone().map(impact).sum();
            if total > 0.0 {
                row.for_each(|entry| scores[entry.0] += impact(entry) / total);
            }
        }
    }
}
