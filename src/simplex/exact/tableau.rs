//! The rows of the basic variables, linked to the columns that occur in them.
//!
//! Only variables have stored rows. The row of a basic slack is derived from its definition when
//! it is needed, so a pivot costs the same however many constraints the problem has.

use std::mem::take;

use dashu_base::Gcd;

use super::Column;
use super::row::{Entry, PRODUCT_BITS, Row, bits};
use crate::number::{Integer, Rational};

/// An entry of a stored row, seen from its column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub basic: Column,
    pub position: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tableau {
    /// By basic column; empty for the others.
    rows: Vec<Row>,
    occurrences: Vec<Vec<Occurrence>>,
    /// Each column's position in the row at work, plus one. All zero between operations.
    scattered: Vec<u32>,
    /// Which entries of the pivot row the target row already had. All false between operations.
    merged: Vec<bool>,
}

impl Tableau {
    pub fn add_column(&mut self) {
        self.rows.push(Row::default());
        self.occurrences.push(Vec::new());
        self.scattered.push(0);
        self.merged.push(false);
    }

    pub fn row(&self, basic: Column) -> &Row {
        &self.rows[basic.index()]
    }

    pub fn occurrences(&self, column: Column) -> &[Occurrence] {
        &self.occurrences[column.index()]
    }

    /// Takes the row of `basic` out of the tableau, into `row`.
    pub fn detach(&mut self, basic: Column, row: &mut Row) {
        row.clear();
        std::mem::swap(row, &mut self.rows[basic.index()]);
        row.entries.iter().for_each(|&entry| self.unlink(entry));
    }

    /// Stores `row`, and leaves it empty.
    pub fn attach(&mut self, row: &mut Row) {
        let basic = row.basic();
        for (position, entry) in row.entries.iter_mut().enumerate() {
            entry.slot = self.link(entry.column, basic, position);
        }
        std::mem::swap(row, &mut self.rows[basic.index()]);
    }

    fn link(&mut self, column: Column, basic: Column, position: usize) -> u32 {
        let list = &mut self.occurrences[column.index()];
        list.push(Occurrence {
            basic,
            position: position as u32,
        });
        list.len() as u32 - 1
    }

    fn unlink(&mut self, entry: Entry) {
        let list = &mut self.occurrences[entry.column.index()];
        list.swap_remove(entry.slot as usize);
        if let Some(moved) = list.get(entry.slot as usize) {
            self.rows[moved.basic.index()].entries[moved.position as usize].slot = entry.slot;
        }
    }

    /// Removes the basic column of `pivot` from every stored row. Returns the work done.
    pub fn eliminate(&mut self, pivot: &Row) -> u64 {
        let entering = pivot.basic();
        for (position, entry) in pivot.entries.iter().enumerate() {
            self.scattered[entry.column.index()] = position as u32 + 1;
        }
        let mut work = 0;
        while let Some(&Occurrence { basic, position }) = self.occurrences(entering).last() {
            let mut target = take(&mut self.rows[basic.index()]);
            match narrow_factors(&target, position as usize, pivot) {
                Some(factors) => self.combine(&mut target, pivot, factors),
                None => self.combine_wide(&mut target, position as usize, pivot),
            }
            work += 2 + (target.len() + pivot.len()) as u64 * target.weight() / 2;
            target.normalize();
            self.rows[basic.index()] = target;
        }
        pivot
            .entries
            .iter()
            .for_each(|entry| self.scattered[entry.column.index()] = 0);
        work
    }

    /// `target := keep·target + add·pivot`.
    fn combine(&mut self, target: &mut Row, pivot: &Row, (keep, add): (i64, i64)) {
        let mut position = 0;
        while let Some(entry) = target.entries.get_mut(position) {
            entry.narrow *= keep;
            if let Some(source) = self.merge(entry.column) {
                entry.narrow += add * pivot.entries[source].narrow;
                if entry.narrow == 0 {
                    self.remove(target, position);
                    continue;
                }
            }
            position += 1;
        }
        for (source, entry) in pivot.entries.iter().enumerate() {
            if !take(&mut self.merged[source]) {
                let slot = self.link(entry.column, target.basic(), target.len());
                target.entries.push(Entry {
                    slot,
                    narrow: add * entry.narrow,
                    ..*entry
                });
            }
        }
    }

    fn combine_wide(&mut self, target: &mut Row, cancelled: usize, pivot: &Row) {
        target.widen();
        let (keep, add) = (-pivot.integer(0), &target.wide[cancelled]);
        let common = (&keep).gcd(add);
        let (keep, add) = (keep / &common, add / &common);
        let added = |source: usize| match pivot.wide.get(source) {
            Some(wide) => &add * wide,
            None => &add * pivot.entries[source].narrow,
        };
        let mut position = 0;
        while let Some(wide) = target.wide.get_mut(position) {
            if !keep.is_one() {
                *wide *= &keep;
            }
            if let Some(source) = self.merge(target.entries[position].column) {
                *wide += added(source);
                if wide.is_zero() {
                    target.wide.swap_remove(position);
                    self.remove(target, position);
                    continue;
                }
            }
            position += 1;
        }
        for (source, entry) in pivot.entries.iter().enumerate() {
            if !take(&mut self.merged[source]) {
                let slot = self.link(entry.column, target.basic(), target.len());
                target.entries.push(Entry { slot, ..*entry });
                target.wide.push(added(source));
            }
        }
    }

    /// The position of `column` in the pivot row, which is marked as merged.
    fn merge(&mut self, column: Column) -> Option<usize> {
        let source = self.scattered[column.index()].checked_sub(1)? as usize;
        self.merged[source] = true;
        Some(source)
    }

    fn remove(&mut self, target: &mut Row, position: usize) {
        self.unlink(target.entries.swap_remove(position));
        if let Some(moved) = target.entries.get(position) {
            self.occurrences[moved.column.index()][moved.slot as usize].position = position as u32;
        }
    }

    /// Writes `slack = Σ definition` into `row`, over nonbasic columns. Returns the work done.
    pub fn derive(
        &mut self,
        slack: Column,
        definition: &[(Column, Rational)],
        row: &mut Row,
    ) -> u64 {
        row.clear();
        let narrow = self.accumulate(slack, definition, row).is_some();
        self.unscatter(row);
        if narrow {
            row.entries.retain(|entry| entry.narrow != 0);
        } else {
            row.clear();
            self.accumulate_wide(slack, definition, row);
            self.unscatter(row);
            let mut coefficients = row.wide.iter();
            row.entries
                .retain(|_| coefficients.next().is_some_and(|wide| !wide.is_zero()));
            row.wide.retain(|wide| !wide.is_zero());
        }
        let read: usize = definition
            .iter()
            .map(|(column, _)| 1 + self.row(*column).len())
            .sum();
        let work = read as u64 * row.weight() / 2;
        row.normalize();
        work
    }

    fn unscatter(&mut self, row: &Row) {
        row.entries
            .iter()
            .for_each(|entry| self.scattered[entry.column.index()] = 0);
    }

    /// Sums the rows of a definition in machine words, or gives up on overflow.
    fn accumulate(
        &mut self,
        slack: Column,
        definition: &[(Column, Rational)],
        row: &mut Row,
    ) -> Option<()> {
        let mut scale = 1_i64;
        for source in definition
            .iter()
            .map(|(column, _)| &self.rows[column.index()])
        {
            match source.entries.first() {
                Some(_) if source.is_wide() => return None,
                Some(basic) if basic.narrow != -1 => {
                    scale = (scale / gcd(scale, basic.narrow)).checked_mul(-basic.narrow)?;
                }
                _ => {}
            }
        }
        row.push(slack, -scale);
        let mut add = |column: Column, amount: i64| {
            let place = &mut self.scattered[column.index()];
            if *place == 0 {
                row.push(column, 0);
                *place = row.len() as u32;
            }
            let sum = &mut row.entries[*place as usize - 1].narrow;
            *sum = sum.checked_add(amount).filter(|&sum| sum != i64::MIN)?;
            Some(())
        };
        for (column, coefficient) in definition {
            let factor = coefficient.to_i64()?.checked_mul(scale)?;
            let Some((basic, others)) = self.rows[column.index()].entries.split_first() else {
                add(*column, factor)?;
                continue;
            };
            let factor = factor / -basic.narrow;
            for entry in others {
                add(entry.column, factor.checked_mul(entry.narrow)?)?;
            }
        }
        Some(())
    }

    fn accumulate_wide(&mut self, slack: Column, definition: &[(Column, Rational)], row: &mut Row) {
        let divisor = |column: &Column, coefficient: &Rational| {
            let source = &self.rows[column.index()];
            let basic = if source.len() == 0 {
                Integer::ONE
            } else {
                -source.integer(0)
            };
            basic * coefficient.denominator()
        };
        let scale = definition
            .iter()
            .fold(Integer::ONE, |scale, (column, coefficient)| {
                let divisor = divisor(column, coefficient);
                let common = (&scale).gcd(&divisor);
                scale * (divisor / common)
            });
        row.push_wide(slack, -&scale);
        let mut add = |column: Column, amount: Integer| match &mut self.scattered[column.index()] {
            place @ 0 => {
                row.push_wide(column, amount);
                *place = row.len() as u32;
            }
            place => row.wide[*place as usize - 1] += amount,
        };
        for (column, coefficient) in definition {
            let factor = &scale / divisor(column, coefficient) * coefficient.numerator();
            let source = &self.rows[column.index()];
            for position in 1..source.len() {
                add(source.column(position), source.integer(position) * &factor);
            }
            if source.len() == 0 {
                add(*column, factor);
            }
        }
    }
}

/// The multipliers of `target` and `pivot` that cancel the entry at `position`, if the result is
/// sure to fit machine words.
fn narrow_factors(target: &Row, position: usize, pivot: &Row) -> Option<(i64, i64)> {
    if target.is_wide() || pivot.is_wide() {
        return None;
    }
    let (mut keep, mut add) = (-pivot.entries[0].narrow, target.entries[position].narrow);
    if keep != 1 {
        let common = gcd(keep, add);
        (keep, add) = (keep / common, add / common);
    }
    let fits = bits(keep) + target.bits <= PRODUCT_BITS && bits(add) + pivot.bits <= PRODUCT_BITS;
    fits.then_some((keep, add))
}

fn gcd(a: i64, b: i64) -> i64 {
    a.unsigned_abs().gcd(b.unsigned_abs()) as i64
}
