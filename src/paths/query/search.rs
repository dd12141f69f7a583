//! Local search among machine values for a point where a query holds.
//!
//! Each failed comparison costs the number of values that lie between its two sides, and one
//! variable at a time moves along the order of its type. This is Korel's alternating variable
//! method (1990), with distances in units in the last place as in Fu and Su's XSat (2016).

use fastrand::Rng;

use super::{Point, Query};
use crate::budget::{Budget, Stop};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::graph::{Node, NodeId};
use crate::paths::program::{Block, Instruction, Operand};

/// The cost of a comparison that gives no direction, such as one with a NaN.
const FAR: f64 = 64.0;

/// How many connectives deep the cost of a condition is traced.
const CONNECTIVE_DEPTH: usize = 4;

/// Moves without progress, for each variable, before the search starts again elsewhere.
const PATIENCE: usize = 12;

/// Draws values that programs tend to treat specially.
#[derive(Default)]
pub struct Palette {
    constants: Vec<f64>,
}

impl Palette {
    /// A palette with the constants that `blocks` compute with.
    pub fn of<'a>(blocks: impl Iterator<Item = &'a Block>) -> Self {
        let mut constants = Vec::new();
        for (instruction, _) in blocks.flat_map(|block| &block.instructions) {
            if let Instruction::Compute {
                operation,
                operands,
                ..
            } = instruction
            {
                constants.extend(operands.iter().filter_map(|operand| match operand {
                    Operand::Constant(bits) => Some(operation.from.number(*bits)),
                    Operand::Register(_) => None,
                }));
            }
        }
        Self { constants }
    }

    /// A value of `scalar`. Only a `wild` one can be extreme, infinite or NaN.
    pub fn draw(&self, scalar: Scalar, wild: bool, random: &mut Rng) -> u64 {
        let sign = if random.u8(..3) == 0 { -1.0 } else { 1.0 };
        let bits = match random.u8(..if wild { 10 } else { 6 }) {
            _ if scalar == Scalar::Bool => random.bool().into(),
            0 | 1 if let Some(constant) = random.choice(&self.constants) => {
                let nudge = random.i8(-1..=1) * i8::from(random.bool());
                shifted(scalar, scalar.round(sign * constant), nudge.into())
            }
            0 | 2 => scalar.round(sign * f64::from(random.u8(..=10))),
            1 | 3 => scalar.round(sign * f64::from(random.u16(..1000)) / 8.0),
            4 => scalar.round(sign * random.f64() * if scalar.is_float() { 1.0 } else { 1000.0 }),
            5 => scalar
                .round(sign * 10f64.powf(random.f64() * 12.0 - 6.0 * f64::from(scalar.is_float()))),
            6 => scalar.wrap(random.u64(..).into()),
            7 => scalar
                .round(sign * 2f64.powi(random.i32(if scalar.is_float() { -70 } else { 0 }..70))),
            _ => extreme(scalar, random),
        };
        if wild || scalar.number(bits).is_finite() {
            bits
        } else {
            0
        }
    }

    /// `bits` changed a little or a lot.
    pub fn vary(&self, scalar: Scalar, bits: u64, random: &mut Rng) -> u64 {
        match random.u8(..5) {
            0 => shifted(scalar, bits, step(scalar, random)),
            1 => scalar.round(scalar.number(bits) * [-1.0, 0.5, 2.0, 0.1, 10.0][random.usize(..5)]),
            choice => self.draw(scalar, choice == 2, random),
        }
    }
}

fn extreme(scalar: Scalar, random: &mut Rng) -> u64 {
    let (least, greatest) = scalar.limits();
    if !scalar.is_float() {
        return scalar.wrap([least, least + 1, -1, greatest - 1, greatest][random.usize(..5)]);
    }
    let least_normal = 1 << if scalar == Scalar::F32 { 23 } else { 52 };
    let nan = scalar.rank(scalar.round(f64::NAN));
    let rank = [0, 1, least_normal, greatest - 1, greatest, nan, nan][random.usize(..7)];
    scalar.at_rank(if random.bool() { rank } else { !rank })
}

/// The value `steps` places further on, as far as the type goes.
fn shifted(scalar: Scalar, bits: u64, steps: i128) -> u64 {
    let (least, greatest) = scalar.limits();
    scalar.at_rank((scalar.rank(bits) + steps).clamp(least, greatest))
}

/// A power of two of either sign, most often of a size that makes a visible change.
fn step(scalar: Scalar, random: &mut Rng) -> i128 {
    let width = scalar.width();
    let power = match random.u8(..3) {
        0 => random.u32(..width - 1),
        1 => random.u32(..3),
        _ if scalar.is_float() => random.u32(width * 5 / 8..width * 7 / 8),
        _ => random.u32(..7),
    };
    if random.bool() {
        1 << power
    } else {
        -1 << power
    }
}

struct Search<'a> {
    query: &'a Query,
    budget: &'a Budget,
    random: &'a mut Rng,
    palette: Palette,
    wild: bool,
    point: Point,
    cost: f64,
    values: Vec<u64>,
}

impl Query {
    /// Searches from `start` until the conditions hold or the budget ends.
    pub(super) fn search(
        &self,
        start: &[u64],
        wild: bool,
        random: &mut Rng,
        budget: &Budget,
    ) -> Result<Point, Stop> {
        let constants = self.nodes.iter().filter_map(|node| match node {
            Node::Constant(scalar, bits) => Some(scalar.number(*bits)),
            _ => None,
        });
        let palette = Palette {
            constants: constants.collect(),
        };
        let (point, values) = (start.to_vec(), Vec::new());
        let mut search = Search {
            query: self,
            budget,
            random,
            palette,
            wild,
            point,
            cost: f64::INFINITY,
            values,
        };
        search.offer(start.to_vec())?;
        loop {
            search.descend()?;
            if search.cost == 0.0 {
                return Ok(search.point);
            }
            search.restart(start)?;
        }
    }

    /// How far the Boolean node `id` is from having the value `wanted`; zero if it has it.
    fn cost(&self, id: NodeId, wanted: bool, values: &[u64], depth: usize) -> f64 {
        if (values[id.index()] != 0) == wanted {
            return 0.0;
        }
        let Node::Apply(operation, operands) = &self[id] else {
            return 1.0;
        };
        let scalar = operation.from;
        let (a, b) = (
            values[operands[0].index()],
            values[operands[operands.len() - 1].index()],
        );
        let distance = |gap: i128| 1.0 + (gap.unsigned_abs() as f64).ln_1p();
        let inner = |index: usize, wanted| self.cost(operands[index], wanted, values, depth - 1);
        match operation.op {
            Op::Less | Op::LessEqual | Op::Equal
                if !scalar.number(a).is_nan() && !scalar.number(b).is_nan() =>
            {
                let (x, y) = (scalar.number(a), scalar.number(b));
                // Near zero the floats are so dense that their count alone says little.
                let apart = if scalar.is_float() {
                    (x - y).abs().ln_1p().min(FAR) / FAR
                } else {
                    0.0
                };
                distance(scalar.rank(a) - scalar.rank(b)) + apart
            }
            Op::Not if depth > 0 => inner(0, !wanted),
            Op::And | Op::Or if depth > 0 => {
                let needs_both = (operation.op == Op::And) == wanted;
                if needs_both {
                    inner(0, wanted) + inner(1, wanted)
                } else {
                    inner(0, wanted).min(inner(1, wanted))
                }
            }
            op if let Some(op) = op.overflow_of() => {
                distance(op.exact(scalar.rank(a), scalar.rank(b)).abs() - scalar.limits().1)
            }
            _ => FAR,
        }
    }
}

impl Search<'_> {
    /// Moves to `point` if it is better, and says whether it was.
    fn offer(&mut self, point: Point) -> Result<bool, Stop> {
        let query = self.query;
        self.budget
            .spend(query.work + query.conditions.len() as u64)?;
        query.evaluate(&point, &mut self.values);
        let costs = query
            .conditions
            .iter()
            .map(|c| query.cost(c.node, c.holds, &self.values, CONNECTIVE_DEPTH));
        let cost = costs.sum();
        let is_better = cost < self.cost;
        if is_better {
            (self.point, self.cost) = (point, cost);
        }
        Ok(is_better)
    }

    fn descend(&mut self) -> Result<(), Stop> {
        let variables = &self.query.variables;
        let mut failures = 0;
        while self.cost > 0.0 && failures < PATIENCE * variables.len() {
            let (index, other) = (
                self.random.usize(..variables.len()),
                self.random.usize(..variables.len()),
            );
            let before = self.cost;
            if self.random.bool() {
                let step = step(variables[index].scalar, self.random);
                self.slide(index, step)?;
            } else {
                let point = self.jump(index, other);
                self.offer(point)?;
            }
            failures = if self.cost < before - 1e-3 {
                0
            } else {
                failures + 1
            };
        }
        Ok(())
    }

    /// Moves one variable in steps that double while they help, and then halve down to one.
    fn slide(&mut self, index: usize, mut step: i128) -> Result<(), Stop> {
        let scalar = self.query.variables[index].scalar;
        let try_step = |search: &mut Self, step| {
            let mut point = search.point.clone();
            point[index] = shifted(scalar, point[index], step);
            let is_allowed = search.wild || scalar.number(point[index]).is_finite();
            Ok(search.cost > 0.0 && is_allowed && search.offer(point)?)
        };
        if !try_step(self, step)? {
            step = -step;
            if !try_step(self, step)? {
                return Ok(());
            }
        }
        while try_step(self, 2 * step)? {
            step *= 2;
        }
        while step != 0 && self.cost > 0.0 {
            if !try_step(self, step)? && try_step(self, -step)? {
                step = -step;
            }
            step /= 2;
        }
        Ok(())
    }

    /// The current point with one variable changed, or with several that are or become equal.
    fn jump(&mut self, index: usize, other: usize) -> Point {
        let variables = &self.query.variables;
        let (scalar, old) = (variables[index].scalar, self.point[index]);
        let mut point = self.point.clone();
        point[index] = match self.random.u8(..8) {
            0 => scalar.round(variables[other].scalar.number(point[other])),
            1 => scalar.round(-scalar.number(old)),
            2 => scalar.round(scalar.number(old).round()),
            3 if scalar != Scalar::Bool && (self.wild || !scalar.is_float()) => {
                scalar.wrap((old ^ 1 << self.random.u32(..scalar.width())).into())
            }
            _ => self.palette.draw(scalar, self.wild, self.random),
        };
        if self.random.u8(..4) == 0 {
            for twin in (0..point.len())
                .filter(|at| variables[*at].scalar == scalar && self.point[*at] == old)
            {
                point[twin] = point[index];
            }
        }
        point
    }

    /// Leaves a local minimum: for somewhere near it, near the start, or anywhere.
    fn restart(&mut self, start: &[u64]) -> Result<(), Stop> {
        let choice = self.random.u8(..4);
        let mut point = if choice == 0 {
            start.to_vec()
        } else {
            self.point.clone()
        };
        for (bits, variable) in point.iter_mut().zip(&self.query.variables) {
            let scalar = variable.scalar;
            match choice {
                0 | 1 if self.random.bool() => {
                    *bits = shifted(scalar, *bits, step(scalar, self.random))
                }
                2 if self.random.bool() => {
                    *bits = self.palette.draw(scalar, self.wild, self.random)
                }
                3 => *bits = self.palette.draw(scalar, self.wild, self.random),
                _ => {}
            }
        }
        self.cost = f64::INFINITY;
        self.offer(point).map(drop)
    }
}
