//! The primal simplex: moves that keep a feasible assignment feasible.

use rustc_hash::FxHashMap;

use super::{Column, Premise, Side, Simplex};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};

/// The extreme value of a column.
#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    pub value: DeltaRational,
    /// Bounds whose weighted sum is the bound `value` on the column.
    pub premises: Vec<Premise>,
}

impl Simplex {
    /// Pushes `column` as far towards `goal` as the bounds allow; `None` if there is no limit.
    /// The assignment must be feasible, and stays so.
    pub fn optimize(
        &mut self,
        column: Column,
        goal: Side,
        budget: &Budget,
    ) -> Result<Option<Optimum>, Stop> {
        let mut stalled = 0;
        loop {
            self.charge(budget)?;
            let value = self.value(column);
            if let Some(id) = self.bounds.id(column, goal)
                && self.bounds[id].value == value
            {
                let premises = vec![Premise {
                    tag: self.bounds[id].tag,
                    multiplier: Rational::ONE,
                }];
                return Ok(Some(Optimum { value, premises }));
            }
            let (entering, direction) = if self.is_basic(column) {
                self.load_row(column);
                let Some(position) = self.select_improving(goal, stalled) else {
                    return Ok(Some(Optimum {
                        value,
                        premises: self.limiting_bounds(goal),
                    }));
                };
                (
                    self.row.column(position),
                    goal.keep_if(self.row.is_positive(position)),
                )
            } else {
                (column, goal)
            };
            if !self.advance(entering, direction, None) {
                return Ok(None);
            }
            stalled = if self.value(column) == value {
                stalled + 1
            } else {
                0
            };
        }
    }

    /// The improving column of the loaded row with the largest coefficient; after many steps
    /// without progress, the first (Bland's rule).
    fn select_improving(&self, goal: Side, stalled: usize) -> Option<usize> {
        const PATIENCE: usize = 50;
        let row = &self.row;
        let improving = (1..row.len())
            .filter(|&at| self.has_room(row.column(at), goal.keep_if(row.is_positive(at))));
        if stalled < PATIENCE {
            improving.max_by_key(|&position| row.coefficient(position).abs())
        } else {
            improving.min_by_key(|&position| row.column(position))
        }
    }

    fn limiting_bounds(&self, goal: Side) -> Vec<Premise> {
        let scale = self.row.coefficient(0).abs();
        let scaled = |premise: Premise| Premise {
            multiplier: &premise.multiplier / &scale,
            ..premise
        };
        self.blocking_bounds(goal).map(scaled).collect()
    }

    /// Moves a nonbasic column in `direction` until some column meets a bound, and makes that one
    /// nonbasic; but no farther than `reach`. Returns false, and changes nothing, if it never stops.
    pub fn advance(
        &mut self,
        entering: Column,
        direction: Side,
        reach: Option<DeltaRational>,
    ) -> bool {
        let stops = reach
            .map(|reach| (reach, entering))
            .into_iter()
            .chain(self.ratio_test(entering, direction));
        let Some((distance, blocker)) = stops.min_by(|a, b| a.0.cmp(&b.0)) else {
            return false;
        };
        let start = self.stored(entering);
        let end = if direction == Side::Upper {
            start + &distance
        } else {
            start - &distance
        };
        self.update(entering, end);
        if blocker != entering {
            self.load_row(blocker);
            let position = self
                .row
                .entries
                .iter()
                .position(|entry| entry.column == entering);
            self.pivot(position.expect("the blocker depends on the entering column"));
        }
        self.suspects.clear();
        true
    }

    /// How far a nonbasic column can move in `direction`, and the column that stops it.
    fn ratio_test(&mut self, entering: Column, direction: Side) -> Option<(DeltaRational, Column)> {
        let rates = self.rates(entering);
        self.work += 20 * rates.len() as u64;
        let limits = rates.into_iter().filter_map(|(column, rate)| {
            let rate = if direction == Side::Upper {
                rate
            } else {
                -rate
            };
            let limit = self
                .bounds
                .get(column, Side::Upper.keep_if(rate.is_positive()))?;
            Some((&(limit - &self.value(column)) * &rate.recip(), column))
        });
        limits.min()
    }

    /// The variables that move when a nonbasic column grows by one, and by how much.
    pub fn variable_rates(&self, nonbasic: Column) -> impl Iterator<Item = (Column, Rational)> {
        let own = (!self.is_slack(nonbasic)).then_some((nonbasic, Rational::ONE));
        self.tableau
            .occurrences(nonbasic)
            .iter()
            .map(|occurrence| {
                (
                    occurrence.basic,
                    self.tableau
                        .row(occurrence.basic)
                        .rate(occurrence.position as usize),
                )
            })
            .chain(own)
    }

    /// The same for the variables and the bounded slacks.
    fn rates(&self, nonbasic: Column) -> Vec<(Column, Rational)> {
        let mut rates: Vec<_> = self.variable_rates(nonbasic).collect();
        let mut slacks = FxHashMap::<Column, Rational>::default();
        for (variable, rate) in &rates {
            for &slack in self.uses(*variable) {
                if self.is_basic(slack) && !self.bounds.is_free(slack) {
                    let terms = self.definition(slack);
                    let position = terms.partition_point(|term| term.0 < *variable);
                    slacks
                        .entry(slack)
                        .or_default()
                        .add_product(&terms[position].1, rate);
                }
            }
        }
        rates.extend(slacks.into_iter().filter(|(_, rate)| !rate.is_zero()));
        if self.is_slack(nonbasic) {
            rates.push((nonbasic, Rational::ONE));
        }
        rates
    }
}
