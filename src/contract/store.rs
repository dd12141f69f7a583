//! A box under contraction, with a range for every node of the tape.
//!
//! Invariant: at each solution in the box, the value of every node lies in its range. While the
//! store is *pure*, that holds for all points of the box, solutions or not.

use super::tape::{Op, Slot};
use super::{Contraction, Infeasible, Limit, System};
use crate::interval::Interval;

#[derive(Clone, Debug)]
pub struct Store {
    /// The ranges of the variables, then those of the operations.
    pub(super) ranges: Vec<Interval>,
    /// The nodes with an operand that was narrowed since they were evaluated.
    pub(super) stale: Vec<bool>,
    /// The nodes whose range is less than the image of their operands' ranges.
    tight: Vec<bool>,
    /// The variables that were narrowed since propagation last looked, with their former ranges.
    pub(super) narrowed: Vec<(usize, Interval)>,
    /// The partial sums of the sum that is being inverted.
    partial_sums: Vec<(Interval, Interval)>,
    pure: bool,
    dimension: usize,
    pub limits: Vec<Limit>,
    /// The conditions that some point of the box may violate.
    pub active: Vec<bool>,
    /// The conditions that some contraction has relied on, in this box or an earlier one.
    pub used: Vec<bool>,
    /// If present, it receives each node that a revision narrows, with the condition revised.
    pub(super) trail: Option<Vec<(Slot, usize)>>,
    /// The work done, in the units of a budget.
    pub work: u64,
}

impl Store {
    /// A store for the whole space. It must be loaded before use.
    pub fn new(system: &System) -> Store {
        let (nodes, conditions) = (system.tape.len(), system.limits.len());
        Store {
            ranges: vec![Interval::ENTIRE; nodes],
            stale: vec![false; nodes],
            tight: vec![false; nodes],
            narrowed: Vec::new(),
            partial_sums: Vec::new(),
            pure: false,
            dimension: system.dimension(),
            limits: system.limits.clone(),
            active: vec![true; conditions],
            used: vec![false; conditions],
            trail: None,
            work: 0,
        }
    }

    /// The ranges of the variables.
    #[inline]
    pub fn domains(&self) -> &[Interval] {
        &self.ranges[..self.dimension]
    }

    /// The range of a condition's left side.
    #[inline]
    pub fn value(&self, system: &System, condition: usize) -> Interval {
        self.ranges[system.roots[condition].index()]
    }

    pub fn is_pure(&self) -> bool {
        self.pure
    }

    /// Evaluates the tape on a box, which makes the store pure.
    pub fn evaluate(&mut self, system: &System, domains: impl IntoIterator<Item = Interval>) {
        self.ranges
            .iter_mut()
            .zip(domains)
            .for_each(|(range, domain)| *range = domain);
        for node in (self.dimension..system.tape.len()).map(Slot::new) {
            let image = system.tape.image(node, &self.ranges);
            // The guard of an application that is defined nowhere refutes the box in its own name.
            self.ranges[node.index()] = if image.is_empty() {
                Interval::ENTIRE
            } else {
                image
            };
            self.work += system.tape.cost(node);
        }
        self.stale.fill(false);
        self.tight.fill(false);
        self.narrowed.clear();
        self.pure = true;
    }

    /// Starts on a box: evaluates it, and finds the conditions that it leaves open.
    pub fn load(&mut self, system: &System, domains: &[Interval]) -> Contraction {
        self.evaluate(system, domains.iter().copied());
        self.active.fill(true);
        self.classify(system)
    }

    /// Starts anew on the present box, forgetting what is known of the operations.
    pub fn reload(&mut self, system: &System) -> Contraction {
        self.evaluate(system, []);
        self.classify(system)
    }

    /// Fails if a condition is violated throughout. If pure, retires those that hold throughout.
    pub(super) fn classify(&mut self, system: &System) -> Contraction {
        self.work += self.limits.len() as u64 / 4;
        for condition in system.conditions() {
            if self.active[condition] {
                let (limit, value) = (self.limits[condition], self.value(system, condition));
                if limit.excludes(value) {
                    self.used[condition] = true;
                    return Err(Infeasible);
                }
                self.active[condition] = !(self.pure && limit.admits(value));
            }
        }
        Ok(())
    }

    /// Whether a condition's left side is defined and continuous on the box of a pure store.
    pub fn is_continuous(&self, system: &System, condition: usize) -> bool {
        let operations = system.operations.get(condition);
        operations
            .iter()
            .all(|&node| system.tape.is_continuous(node, &self.ranges))
    }

    /// Intersects the range of a variable with `range`.
    pub fn narrow_variable(
        &mut self,
        system: &System,
        variable: usize,
        range: Interval,
    ) -> Contraction {
        self.narrow(system, Slot::new(variable), range).map(drop)
    }

    /// Intersects the range of a condition's left side with `range`.
    pub fn narrow_value(
        &mut self,
        system: &System,
        condition: usize,
        range: Interval,
    ) -> Contraction {
        self.narrow(system, system.roots[condition], range)
            .map(drop)
    }

    /// Intersects the range of a node with what holds at solutions, and tells whether it shrank.
    #[inline(always)]
    pub(super) fn narrow(
        &mut self,
        system: &System,
        node: Slot,
        range: Interval,
    ) -> Result<bool, Infeasible> {
        let old = self.ranges[node.index()];
        if old.is_within(range) {
            return Ok(false);
        }
        let mut new = old.intersect(range);
        if node.index() < self.dimension {
            if system.integral[node.index()] {
                new = new.integers();
            }
            self.narrowed.push((node.index(), old));
        }
        self.pure = false;
        self.tight[node.index()] = true;
        self.replace(system, node, new).map(|()| true)
    }

    /// Gives a node a smaller range.
    #[inline(always)]
    pub(super) fn replace(&mut self, system: &System, node: Slot, range: Interval) -> Contraction {
        if range.is_empty() {
            return Err(Infeasible);
        }
        self.ranges[node.index()] = range;
        for parent in system.parents.get(node.index()) {
            self.stale[parent.index()] = true;
        }
        Ok(())
    }

    /// Evaluates a node again if an operand has changed.
    #[inline(always)]
    pub(super) fn refresh(&mut self, system: &System, node: Slot) -> Contraction {
        if !std::mem::take(&mut self.stale[node.index()]) {
            return Ok(());
        }
        self.work += system.tape.cost(node);
        let (old, image) = (
            self.ranges[node.index()],
            system.tape.image(node, &self.ranges),
        );
        self.tight[node.index()] = !image.is_within(old);
        if old.is_within(image) {
            Ok(())
        } else {
            self.replace(system, node, old.intersect(image))
        }
    }

    /// Forward-backward contraction by one condition (HC4-Revise; Benhamou et al., 1999).
    pub(super) fn revise(&mut self, system: &System, condition: usize) -> Contraction {
        let operations = system.operations.get(condition);
        let (limit, root) = (self.limits[condition], system.roots[condition]);
        self.work += 2 + operations.len() as u64 / 4;
        for &node in operations {
            self.refresh(system, node)?;
        }
        if limit.excludes(self.ranges[root.index()]) {
            return Err(Infeasible);
        }
        self.infer(system, condition, root, limit.allowed())?;
        for &node in operations.iter().rev() {
            if std::mem::take(&mut self.tight[node.index()]) {
                self.work += 2 * system.tape.cost(node);
                self.invert(system, condition, node)?;
            }
        }
        Ok(())
    }

    /// Narrows a node on account of a condition.
    #[inline(always)]
    fn infer(
        &mut self,
        system: &System,
        condition: usize,
        node: Slot,
        range: Interval,
    ) -> Contraction {
        if self.narrow(system, node, range)? {
            self.used[condition] = true;
            if let Some(trail) = &mut self.trail {
                trail.push((node, condition));
            }
        }
        Ok(())
    }

    /// Narrows the operands of a node to the values that can give one in its range.
    #[inline(always)]
    fn invert(&mut self, system: &System, condition: usize, node: Slot) -> Contraction {
        let z = self.ranges[node.index()];
        match *system.tape.op(node) {
            Op::Variable => Ok(()),
            Op::Sum(constant, start, end) => {
                self.invert_sum(system, condition, z - constant, start, end)
            }
            Op::Product(a, b) => {
                let (x, y) = (self.ranges[a.index()], self.ranges[b.index()]);
                self.infer(system, condition, a, x.narrow_factor(y, z))?;
                self.infer(
                    system,
                    condition,
                    b,
                    y.narrow_factor(self.ranges[a.index()], z),
                )
            }
            Op::Curve(curve, a) => self.infer(
                system,
                condition,
                a,
                curve.narrow(self.ranges[a.index()], z),
            ),
            Op::Surface(surface, a, b) => {
                let (x, y) = surface.narrow(self.ranges[a.index()], self.ranges[b.index()], z);
                self.infer(system, condition, a, x)?;
                self.infer(system, condition, b, y)
            }
        }
    }

    /// Each summand lies in the total, less the summands before it and those after it.
    #[inline(always)]
    fn invert_sum(
        &mut self,
        system: &System,
        condition: usize,
        total: Interval,
        start: u32,
        end: u32,
    ) -> Contraction {
        let summands = system.tape.summands(start, end);
        self.partial_sums.clear();
        let mut before = Interval::ZERO;
        for summand in summands {
            let value = summand.coefficient * self.ranges[summand.node.index()];
            self.partial_sums.push((before, value));
            before += value;
        }
        let mut rest = total;
        for (position, summand) in summands.iter().enumerate().rev() {
            let (before, value) = self.partial_sums[position];
            let allowed = rest - before;
            if !value.is_within(allowed) {
                let range =
                    self.ranges[summand.node.index()].narrow_factor(summand.coefficient, allowed);
                self.infer(system, condition, summand.node, range)?;
            }
            rest = rest - value;
        }
        Ok(())
    }

    /// Goes back to ranges that were valid before.
    pub(super) fn restore(&mut self, ranges: &[Interval]) {
        self.ranges.copy_from_slice(ranges);
        self.stale.fill(false);
        self.tight.fill(false);
        self.narrowed.clear();
        self.work += 2 + ranges.len() as u64 / 32;
    }
}
