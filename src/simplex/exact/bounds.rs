//! The bounds on the columns, as a trail that can be cut back.
//!
//! Each bound is strictly tighter than the one it replaces, and remembers it.

use std::ops::{Index, Not};

use super::{Column, estimate};
use crate::number::DeltaRational;

/// Which end of a column's range a bound closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    /// This side if `keep`, else the other.
    pub fn keep_if(self, keep: bool) -> Side {
        if keep { self } else { !self }
    }

    /// Whether `value` lies beyond `limit`, on this side of it.
    pub fn exceeds<T: PartialOrd>(self, value: &T, limit: &T) -> bool {
        match self {
            Side::Lower => value < limit,
            Side::Upper => value > limit,
        }
    }
}

impl Not for Side {
    type Output = Side;

    fn not(self) -> Side {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }
}

/// A position on the trail of bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BoundId(u32);

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub column: Column,
    pub side: Side,
    pub value: DeltaRational,
    /// The caller's name for why the bound holds.
    pub tag: u32,
    previous: Option<BoundId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    trail: Vec<Bound>,
    current: Vec<[Option<BoundId>; 2]>,
    estimates: Vec<[f64; 2]>,
}

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Bounds {
    pub(super) fn add_column(&mut self) {
        self.current.push([None; 2]);
        self.estimates.push(UNBOUNDED);
    }

    /// Every bound in force, and those they replaced, oldest first.
    pub fn trail(&self) -> &[Bound] {
        &self.trail
    }

    pub fn id(&self, column: Column, side: Side) -> Option<BoundId> {
        self.current[column.index()][side as usize]
    }

    /// The bound that was in force when the trail had the given length.
    pub fn id_at(&self, column: Column, side: Side, length: usize) -> Option<BoundId> {
        std::iter::successors(self.id(column, side), |&id| self[id].previous)
            .find(|id| (id.0 as usize) < length)
    }

    pub fn get(&self, column: Column, side: Side) -> Option<&DeltaRational> {
        self.id(column, side).map(|id| &self[id].value)
    }

    /// The bound in floating point: infinite if there is none.
    pub fn estimate(&self, column: Column, side: Side) -> f64 {
        self.estimates[column.index()][side as usize]
    }

    pub fn is_free(&self, column: Column) -> bool {
        self.current[column.index()] == [None; 2]
    }

    pub fn is_fixed(&self, column: Column) -> bool {
        match self.current[column.index()] {
            [Some(lower), Some(upper)] => self[lower].value == self[upper].value,
            _ => false,
        }
    }

    /// The side on which `value` is out of the column's range.
    pub fn violated(&self, column: Column, value: &DeltaRational) -> Option<Side> {
        Side::BOTH.into_iter().find(|&side| {
            self.get(column, side)
                .is_some_and(|limit| side.exceeds(value, limit))
        })
    }

    pub(super) fn push(&mut self, column: Column, side: Side, value: DeltaRational, tag: u32) {
        let id = BoundId(self.trail.len() as u32);
        let previous = self.current[column.index()][side as usize].replace(id);
        self.estimates[column.index()][side as usize] = estimate(&value.real);
        self.trail.push(Bound {
            column,
            side,
            value,
            tag,
            previous,
        });
    }

    pub(super) fn truncate(&mut self, length: usize) {
        for position in (length..self.trail.len()).rev() {
            let Bound {
                column,
                side,
                previous,
                ..
            } = self.trail[position];
            self.current[column.index()][side as usize] = previous;
            self.estimates[column.index()][side as usize] = previous
                .map_or(UNBOUNDED[side as usize], |id| {
                    estimate(&self[id].value.real)
                });
        }
        self.trail.truncate(length);
    }
}

impl Index<BoundId> for Bounds {
    type Output = Bound;

    fn index(&self, id: BoundId) -> &Bound {
        &self.trail[id.0 as usize]
    }
}
