//! Affine arithmetic over the tape (Comba and Stolfi, 1993): linear bounds that keep correlations.
//!
//! There is one column for each variable and one for each nonlinear operation. At any point at
//! which the store's ranges hold, the columns have values in [-1, 1] such that every node equals
//! its centre plus its row times those values, to within its slack. The error of a shared subterm
//! thus cancels wherever the subterm does.
//!
//! Rows are computed with rounding to nearest, in vectors; the slack pays for that by the a priori
//! bound of one epsilon for each operation, times the sizes involved.

mod cuts;

use super::curve::Band;
use super::tape::{Op, Slot};
use super::{Contraction, Contractor, Infeasible, Store, System};
use crate::interval::Interval;
use crate::interval::cpu::vectorized;
use crate::interval::lanes::{self, Block, LANES};

/// The most blocks in all rows together; a larger tape is left to the other contractors.
const MAX_BLOCKS: usize = 300_000;
/// Covers the rounding in a sum of non-negative numbers, of which there are far fewer than 1e6.
const ROUND_UP: f64 = 1.0 + 1e-9;
/// Covers underflow, and keeps later products from being subnormal and slow.
const UNDERFLOW: f64 = 1e-140;

/// All of an affine form but its row.
#[derive(Clone, Copy, Debug)]
struct Form {
    centre: f64,
    /// Infinite if the node has no form.
    slack: f64,
    /// At least the sum of the sizes of the row's entries.
    norm: f64,
}

const NO_FORM: Form = Form {
    centre: 0.0,
    slack: f64::INFINITY,
    norm: 0.0,
};

/// Where a node's row is kept. It ends with the last block that can be nonzero.
#[derive(Clone, Copy, Debug)]
struct Place {
    start: usize,
    blocks: usize,
    column: Option<usize>,
}

/// A linear consequence of the store: `coefficients` times the columns lies in `range`.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub coefficients: &'a [Block],
    pub range: Interval,
}

#[derive(Clone, Debug)]
pub struct AffineForms {
    places: Vec<Place>,
    forms: Vec<Form>,
    rows: Vec<Block>,
    columns: usize,
    /// A row under construction.
    scratch: Vec<Block>,
    /// The value of each node at the point that is being separated.
    values: Vec<f64>,
}

impl AffineForms {
    /// None if the rows would be too large.
    pub fn new(system: &System) -> Option<Self> {
        let (mut places, mut columns, mut start) = (Vec::<Place>::new(), 0, 0);
        for node in (0..system.tape.len()).map(Slot::new) {
            let column = (!matches!(system.tape.op(node), Op::Sum(..))).then_some(columns);
            columns += usize::from(column.is_some());
            let mut blocks = column.map_or(0, |column| column / LANES + 1);
            system
                .tape
                .for_each_operand(node, |a| blocks = blocks.max(places[a.index()].blocks));
            places.push(Place {
                start,
                blocks,
                column,
            });
            start += blocks;
        }
        (start <= MAX_BLOCKS).then(|| Self {
            forms: vec![NO_FORM; places.len()],
            values: vec![0.0; places.len()],
            places,
            rows: vec![[0.0; LANES]; start],
            columns,
            scratch: vec![[0.0; LANES]; lanes::blocks(columns)],
        })
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    fn row(&self, node: Slot) -> &[Block] {
        let place = self.places[node.index()];
        &self.rows[place.start..][..place.blocks]
    }

    /// The row of a condition's left side, and an interval around the rest of its value.
    pub fn side(&self, system: &System, condition: usize) -> Option<(&[Block], Interval)> {
        let root = system.roots[condition];
        let Form { centre, slack, .. } = self.forms[root.index()];
        slack.is_finite().then(|| {
            (
                self.row(root),
                Interval::point(centre) + Interval::symmetric(slack),
            )
        })
    }

    /// The rows of the active conditions that limit anything but a single variable.
    pub fn rows<'a>(
        &'a self,
        system: &'a System,
        store: &'a Store,
    ) -> impl Iterator<Item = (usize, Row<'a>)> {
        let open = system
            .conditions()
            .filter(|&c| store.active[c] && !system.is_bound(c));
        open.filter_map(|condition| {
            let (coefficients, rest) = self.side(system, condition)?;
            let allowed = store.limits[condition].allowed();
            (allowed != Interval::ENTIRE).then(|| {
                (
                    condition,
                    Row {
                        coefficients,
                        range: allowed - rest,
                    },
                )
            })
        })
    }

    /// The values of a bounded variable when its column lies in `column`.
    pub fn variable_range(&self, variable: usize, column: Interval) -> Option<Interval> {
        let Form {
            centre,
            slack,
            norm,
        } = self.forms[variable];
        (slack.is_finite() && norm > 0.0).then(|| column * norm + Interval::point(centre))
    }

    /// Adds up `offset` and the multiples of the nodes' forms, with the row in `target`.
    #[inline(always)]
    fn combine(
        (places, forms, rows): (&[Place], &[Form], &[Block]),
        parts: impl ExactSizeIterator<Item = (Interval, Slot)>,
        offset: Interval,
        target: &mut [Block],
    ) -> Form {
        let epsilon = (parts.len() + 2) as f64 * f64::EPSILON;
        let (mut centre, mut slack) = (offset, 0.0);
        target.fill([0.0; LANES]);
        for (factor, node) in parts {
            if factor == Interval::ZERO {
                continue;
            }
            let (form, place) = (forms[node.index()], places[node.index()]);
            centre += factor * form.centre;
            slack += factor.magnitude() * (form.slack + epsilon * form.norm)
                + factor.width() * form.norm;
            lanes::add_scaled(target, factor.lo, &rows[place.start..][..place.blocks]);
        }
        let middle = centre.midpoint();
        let slack = (slack + (centre - middle).magnitude()) * ROUND_UP + UNDERFLOW;
        let norm = lanes::norm(target) * ROUND_UP;
        if (slack + norm).is_finite() {
            Form {
                centre: middle,
                slack,
                norm,
            }
        } else {
            NO_FORM
        }
    }

    /// Gives a node the form `offset + parts`. A nonlinear node puts its slack into its column.
    #[inline(always)]
    fn assign(
        &mut self,
        node: Slot,
        parts: impl ExactSizeIterator<Item = (Interval, Slot)>,
        offset: Interval,
    ) {
        let place = self.places[node.index()];
        let (earlier, rest) = self.rows.split_at_mut(place.start);
        let row = &mut rest[..place.blocks];
        let mut form = Self::combine((&self.places, &self.forms, earlier), parts, offset, row);
        if let Some(column) = place.column
            && form.slack.is_finite()
        {
            row.as_flattened_mut()[column] = form.slack;
            form.norm = (form.norm + form.slack) * ROUND_UP;
            form.slack = 0.0;
        }
        self.forms[node.index()] = form;
    }

    /// Gives a node the form that says no more than its range.
    #[inline(always)]
    fn assign_range(&mut self, node: Slot, range: Interval) {
        let (place, centre) = (self.places[node.index()], range.midpoint());
        let radius = (range - centre).magnitude();
        let row = &mut self.rows[place.start..][..place.blocks];
        row.fill([0.0; LANES]);
        self.forms[node.index()] = match place.column {
            _ if !radius.is_finite() => NO_FORM,
            Some(column) => {
                row.as_flattened_mut()[column] = radius;
                Form {
                    centre,
                    slack: 0.0,
                    norm: radius,
                }
            }
            None => Form {
                centre,
                slack: radius,
                norm: 0.0,
            },
        };
    }

    /// The range of the product of two nodes' distances from the centres of their ranges.
    ///
    /// With each distance scaled into [-1, 1], the product is a quarter of the squared sum less the
    /// squared difference, and the forms bound both of those when the factors are correlated.
    #[inline(always)]
    fn cross_term(&self, a: Slot, dx: Interval, p: f64, b: Slot, dy: Interval, q: f64) -> Interval {
        let (rx, ry) = (dx.magnitude(), dy.magnitude());
        let (x, y) = (self.forms[a.index()], self.forms[b.index()]);
        if !(1e-100..1e100).contains(&(rx * ry)) {
            return dx * dy;
        }
        let (s, t, rows) = (1.0 / rx, 1.0 / ry, (self.row(a), self.row(b)));
        let (u, v) = ((x.centre - p) * s, (y.centre - q) * t);
        let sizes = u.abs() + v.abs() + x.norm * s + y.norm * t;
        let loose = (sizes + x.slack * s + y.slack * t) * ROUND_UP + 1e-9;
        // What the entries save by cancelling, in the sum and in the difference.
        let overlap = |sign: f64| {
            let saved =
                |a: f64, b: f64| (a * s).abs() + (b * t).abs() - (a * s + sign * b * t).abs();
            saved(x.centre - p, y.centre - q) + lanes::sum_pairs(rows.0, rows.1, saved)
        };
        let quarter_square =
            |sign: f64| 0.25 * (loose - overlap(sign)).min(2.0).powi(2) * rx * ry * ROUND_UP;
        Interval::new(-quarter_square(-1.0), quarter_square(1.0))
    }

    #[inline(always)]
    fn linearize(&mut self, system: &System, ranges: &[Interval], node: Slot) {
        let (z, part) = (ranges[node.index()], |slope: f64, node: Slot| {
            (Interval::point(slope), node)
        });
        self.forms[node.index()] = NO_FORM;
        match *system.tape.op(node) {
            Op::Variable => {}
            Op::Sum(constant, start, end) => {
                let summands = system.tape.summands(start, end).iter();
                self.assign(node, summands.map(|s| (s.coefficient, s.node)), constant);
            }
            Op::Product(a, b) => {
                let (x, y) = (ranges[a.index()], ranges[b.index()]);
                let (p, q) = (x.midpoint(), y.midpoint());
                let cross = if a.index().max(b.index()) < system.dimension() {
                    (x - p) * (y - q)
                } else {
                    self.cross_term(a, x - p, p, b, y - q, q)
                };
                self.assign(
                    node,
                    [part(q, a), part(p, b)].into_iter(),
                    cross - Interval::point(p) * q,
                );
            }
            Op::Curve(curve, a) => {
                if let Some(Band { slope, offset }) = curve.narrow_band(ranges[a.index()])
                    && offset.width() <= z.width()
                {
                    self.assign(node, [part(slope, a)].into_iter(), offset);
                }
            }
            Op::Surface(surface, a, b) => {
                if let Some(([s, t], offset)) = surface.plane(ranges[a.index()], ranges[b.index()])
                    && offset.width() <= z.width()
                {
                    self.assign(node, [part(s, a), part(t, b)].into_iter(), offset);
                }
            }
        }
        if !self.forms[node.index()].slack.is_finite() {
            self.assign_range(node, z);
        }
    }

    /// On failure, gives the node that has no value.
    #[inline(always)]
    fn sweep(&mut self, system: &System, store: &mut Store) -> Result<(), Slot> {
        for node in (0..system.tape.len()).map(Slot::new) {
            store.refresh(system, node).map_err(|_| node)?;
            self.linearize(system, &store.ranges, node);
            store.work +=
                1 + 2 * system.tape.cost(node) + self.places[node.index()].blocks as u64 / 4;
            let Form {
                centre,
                slack,
                norm,
            } = self.forms[node.index()];
            let bound = Interval::point(centre) + Interval::symmetric((norm + slack) * ROUND_UP);
            let old = store.ranges[node.index()];
            if !old.is_within(bound) {
                store
                    .replace(system, node, old.intersect(bound))
                    .map_err(|_| node)?;
            }
        }
        Ok(())
    }
}

impl Contractor for AffineForms {
    /// Computes the forms, and cuts each range to what its form allows. A pure store stays pure.
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        let swept = vectorized(
            #[inline(always)]
            || self.sweep(system, store),
        );
        let Err(node) = swept else {
            return store.classify(system);
        };
        // The node may be undefined, which only matters to a condition that holds it.
        let holds = |&condition: &usize| {
            system
                .operations
                .get(condition)
                .binary_search(&node)
                .is_ok()
        };
        match system.conditions().find(holds) {
            Some(condition) => store.used[condition] = true,
            None => store.used.fill(true),
        }
        Err(Infeasible)
    }
}
