//! Lifted cover inequalities of a 0-1 knapsack (Gu, Nemhauser and Savelsbergh, 1998).
//!
//! The weights are rounded down to integers first, so the lifting itself is exact.

use super::base::Base;
use crate::simplex::float::Sum;

/// The capacity is scaled to about this many bits.
const PRECISION: i32 = 40;
/// The largest side of a lifted inequality, which is the length of the lifting's table.
const MOST_PROFIT: usize = 400;

#[derive(Clone, Copy)]
struct Item {
    term: usize,
    weight: i64,
    value: f64,
}

/// An inequality `Σ profit · item ≤ side` under construction.
struct Lifting {
    /// The least weight of the items so far that gives at least each profit.
    lightest: Vec<i64>,
    /// What the items that are still fixed at 1 leave of the knapsack.
    capacity: i64,
    side: usize,
    profits: Vec<f64>,
}

impl Lifting {
    fn best_profit(&self, capacity: i64) -> usize {
        self.lightest.partition_point(|&weight| weight <= capacity) - 1
    }

    fn add(&mut self, item: Item, profit: usize) {
        self.profits[item.term] = profit as f64;
        if profit == 0 {
            return;
        }
        // Beyond the table's end, the profit is more than any usable side.
        self.lightest.resize(
            (self.lightest.len() + profit).min(MOST_PROFIT + 2),
            i64::MAX,
        );
        for total in (1..self.lightest.len()).rev() {
            let with = self.lightest[total.saturating_sub(profit)].saturating_add(item.weight);
            self.lightest[total] = self.lightest[total].min(with);
        }
    }

    /// Frees an item that was fixed at 0.
    fn lift_up(&mut self, item: Item) {
        let room = self.capacity - item.weight;
        self.add(
            item,
            self.side - if room < 0 { 0 } else { self.best_profit(room) },
        );
    }

    /// Frees an item that was fixed at 1.
    fn lift_down(&mut self, item: Item) -> Option<()> {
        self.capacity += item.weight;
        let side = self.best_profit(self.capacity).max(self.side);
        let profit = side - std::mem::replace(&mut self.side, side);
        self.add(item, profit);
        (side <= MOST_PROFIT).then_some(())
    }
}

/// Relaxes the inequality to a knapsack over its 0-1 terms, which it may complement.
fn knapsack(base: &mut Base) -> Option<(Vec<Item>, i64)> {
    let is_binary = |base: &Base, at: usize| {
        base.terms[at].distance.integral && base.terms[at].distance.range == 1.0
    };
    let mut extra = Sum::default();
    for index in 0..base.terms.len() {
        let term = &base.terms[index];
        if term.coefficient < 0.0 && is_binary(base, index) {
            base.complement(index);
        } else if term.coefficient < 0.0 {
            extra.add(-term.coefficient * term.distance.range);
        }
    }
    extra.add(base.side);
    let capacity = Some(extra.upper()).filter(|capacity| (1e-9..1e100).contains(capacity))?;
    let scale = 2_f64.powi(PRECISION - capacity.log2() as i32);
    let item = |term: usize| {
        let weight = (base.terms[term].coefficient.min(2.0 * capacity) * scale) as i64;
        Item {
            term,
            weight,
            value: base.terms[term].distance.value,
        }
    };
    let items = (0..base.terms.len())
        .filter(|&at| is_binary(base, at))
        .map(item);
    Some((items.collect(), (capacity * scale) as i64))
}

/// The coefficients and side of a violated cut, if one is found. `visits` counts the work.
pub(super) fn lifted_cover(base: &mut Base, visits: &mut usize) -> Option<(Vec<f64>, f64)> {
    let (mut rest, capacity) = knapsack(base)?;
    *visits += 10 * rest.len();
    let level = |item: &Item| (item.value * 1e6).round() as i64;
    rest.sort_by_cached_key(|item| (-level(item), -item.weight));
    let mut excess = -capacity;
    let size = 1 + rest
        .iter()
        .take_while(|item| item.value > 1e-6)
        .position(|item| {
            excess += item.weight;
            excess > 0
        })?;
    let mut cover: Vec<Item> = rest.drain(..size).collect();
    for index in (0..size).rev() {
        if cover[index].weight < excess {
            excess -= cover[index].weight;
            rest.insert(0, cover.remove(index));
        }
    }
    let ones = cover
        .partition_point(|item| item.value > 1.0 - 1e-6)
        .min(cover.len().checked_sub(2)?);
    let (fixed, core) = cover.split_at(ones);
    let mut lifting = Lifting {
        lightest: vec![0],
        capacity: capacity - fixed.iter().map(|item| item.weight).sum::<i64>(),
        side: Some(core.len() - 1).filter(|&side| side <= MOST_PROFIT)?,
        profits: vec![0.0; base.terms.len()],
    };
    core.iter().for_each(|&item| lifting.add(item, 1));
    let room = lifting.capacity;
    let (early, late): (Vec<_>, Vec<_>) = rest
        .into_iter()
        .partition(|at| at.value > 1e-6 && at.weight <= room);
    early.into_iter().for_each(|item| lifting.lift_up(item));
    fixed.iter().try_for_each(|&item| lifting.lift_down(item))?;
    for item in late {
        lifting.lightest.truncate(lifting.side + 1);
        lifting.lift_up(item);
        *visits += lifting.side / 2;
    }
    let Lifting { profits, side, .. } = lifting;
    let activity: f64 = profits
        .iter()
        .zip(&base.terms)
        .map(|(a, at)| a * at.distance.value)
        .sum();
    (activity > side as f64 + 1e-4).then_some((profits, side as f64))
}
