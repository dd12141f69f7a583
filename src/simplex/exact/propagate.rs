//! Bounds that one definition implies, given the bounds on its other columns.
//!
//! Definitions never change, unlike the rows of the tableau, so an implied bound can be explained
//! long after it was found. Floating point finds the candidates; exact arithmetic derives them.

use super::{BoundId, Column, Side, Simplex};
use crate::number::{DeltaRational, Rational};

/// Longer definitions are not examined: they rarely imply anything, and explain it badly.
const LONGEST: usize = 200;

/// Where an implied bound comes from: enough to explain it while its premises stand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Implied {
    pub column: Column,
    pub side: Side,
    slack: Column,
    /// The side from which the other terms of `Σ definition − slack = 0` are bounded.
    others: Side,
    mark: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Propagator {
    /// The length of the trail of bounds whose consequences have been drawn.
    head: usize,
    touched: Vec<Column>,
    is_touched: Vec<bool>,
}

impl Propagator {
    pub fn backtrack(&mut self, mark: usize) {
        self.head = self.head.min(mark);
    }

    /// Adds to `found` what the bounds asserted since the last call imply, through the
    /// slacks that are `examined`, as far as it is `wanted` by its column, side and estimate.
    /// Returns the work done.
    pub fn run(
        &mut self,
        simplex: &Simplex,
        examined: &[bool],
        wanted: impl Fn(Column, Side, f64) -> bool,
        found: &mut Vec<(Implied, DeltaRational)>,
    ) -> u64 {
        self.is_touched.resize(simplex.basic.len(), false);
        let mut work = 0;
        for bound in &simplex.bounds.trail()[self.head..] {
            let own = simplex.is_slack(bound.column).then_some(&bound.column);
            for &slack in simplex.uses(bound.column).iter().chain(own) {
                if examined[slack.index()]
                    && !std::mem::replace(&mut self.is_touched[slack.index()], true)
                {
                    self.touched.push(slack);
                }
            }
        }
        self.head = simplex.mark();
        for slack in self.touched.drain(..) {
            self.is_touched[slack.index()] = false;
            let length = simplex.definition(slack).len();
            if length <= LONGEST {
                work += 2 + length as u64 / 2;
                for others in Side::BOTH {
                    simplex.imply(slack, others, &wanted, found);
                }
            }
        }
        work
    }
}

impl Simplex {
    /// The terms of `Σ definition − slack`, each with the side of its column that bounds the term
    /// from the side `others`.
    fn limits(
        &self,
        slack: Column,
        others: Side,
    ) -> impl Iterator<Item = (Column, Rational, Side)> {
        let terms = self
            .definition(slack)
            .iter()
            .cloned()
            .chain([(slack, Rational::MINUS_ONE)]);
        terms.map(move |(column, factor)| {
            let side = others.keep_if(factor.is_positive());
            (column, factor, side)
        })
    }

    fn imply(
        &self,
        slack: Column,
        others: Side,
        wanted: &impl Fn(Column, Side, f64) -> bool,
        found: &mut Vec<(Implied, DeltaRational)>,
    ) {
        let own = [(slack, -1.0)];
        let terms = || {
            self.definitions[slack.index()]
                .estimates
                .iter()
                .chain(&own)
                .enumerate()
        };
        let (mut sum, mut open) = (0.0, None);
        for (position, &(column, factor)) in terms() {
            let limit = self.bounds.estimate(column, others.keep_if(factor > 0.0));
            if limit.is_finite() && factor.is_finite() {
                sum += factor * limit;
            } else if open.replace(position).is_some() || factor.is_nan() || limit.is_nan() {
                return;
            }
        }
        let mut exact_sum = None;
        for (position, &(column, factor)) in terms().skip(open.unwrap_or(0)) {
            let side = !others.keep_if(factor > 0.0);
            let own_limit = if open.is_some() {
                0.0
            } else {
                self.bounds.estimate(column, !side)
            };
            let near = own_limit - sum / factor;
            if side.exceeds(&self.bounds.estimate(column, side), &near)
                && wanted(column, side, near)
            {
                let sum = exact_sum.get_or_insert_with(|| self.sum_of_limits(slack, others));
                let factor = self
                    .definition(slack)
                    .get(position)
                    .map_or(Rational::MINUS_ONE, |term| term.1.clone());
                let mut value = self.bounds.get(column, !side).cloned().unwrap_or_default();
                value.add_product(&-factor.recip(), sum);
                found.push((
                    Implied {
                        column,
                        side,
                        slack,
                        others,
                        mark: self.mark() as u32,
                    },
                    value,
                ));
            }
            if open.is_some() {
                return;
            }
        }
    }

    /// The sum of the bounds on those terms that have one.
    fn sum_of_limits(&self, slack: Column, others: Side) -> DeltaRational {
        let mut sum = DeltaRational::default();
        for (column, factor, side) in self.limits(slack, others) {
            if let Some(limit) = self.bounds.get(column, side) {
                sum.add_product(&factor, limit);
            }
        }
        sum
    }

    /// The bounds behind an implied one, with their multipliers. The implied column itself comes
    /// with no bound.
    pub fn explain(&self, implied: Implied) -> impl Iterator<Item = (Option<BoundId>, Rational)> {
        self.limits(implied.slack, implied.others)
            .map(move |(column, factor, side)| {
                let premise = || {
                    self.bounds
                        .id_at(column, side, implied.mark as usize)
                        .expect("a premise stands")
                };
                ((column != implied.column).then(premise), factor.abs())
            })
    }
}
