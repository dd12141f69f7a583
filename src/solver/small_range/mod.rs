//! Finds models by confining the unknowns to small windows and translating to propositional logic
//! (Fuhs and others 2007; Zankl and Middeldorp 2010). Real unknowns take fixed-point values.
//!
//! The windows grow when they hold no model. Once they cover the bounds that the formula states
//! for all its unknowns, the absence of a model is a refutation.

mod circuit;
mod encoding;
mod plan;
#[cfg(test)]
mod tests;
mod word;

use crate::budget::{Budget, Stop};
use crate::term::{Outcome, Sort, TermId, Terms};
use encoding::{Encoding, Finding, Precision};
use plan::Plan;

/// The bits before and after the point of successive encodings.
const PRECISIONS: [(usize, usize); 14] = [
    (1, 0),
    (2, 0),
    (1, 1),
    (3, 0),
    (2, 1),
    (4, 1),
    (3, 2),
    (6, 2),
    (8, 4),
    (12, 6),
    (16, 8),
    (24, 12),
    (32, 16),
    (64, 32),
];
/// A small window can be hard to refute while a larger one has an easy model, so this many
/// encodings may take turns.
const MAX_OPEN: usize = 3;
/// The work of one turn.
const TURN: u64 = 500_000;
/// A wider encoding is opened once the widest has had this much work for each of its gates.
const PATIENCE: u64 = 1500;

struct Attempt {
    encoding: Encoding,
    spent: u64,
}

pub(crate) struct SmallRange {
    plan: Plan,
    seed: u64,
    /// The precisions still to try, the next one last.
    untried: Vec<Precision>,
    /// Narrowest first.
    open: Vec<Attempt>,
}

impl SmallRange {
    /// `None` unless the formula is polynomial and has a numeric variable.
    pub(crate) fn new(terms: &mut Terms, assertions: &[TermId], seed: u64) -> Option<Self> {
        let plan = Plan::new(terms, assertions)?;
        let has = |sort| {
            plan.order
                .iter()
                .any(|&term| terms.is_variable(term) && terms.sort(term) == sort)
        };
        let mut untried: Vec<_> = PRECISIONS
            .map(|(bits, fraction)| Precision { bits, fraction })
            .into();
        if !has(Sort::Real) {
            has(Sort::Int).then_some(())?;
            untried.sort_by_key(|precision| precision.bits);
            untried.dedup_by_key(|precision| precision.bits);
        }
        untried.reverse();
        Some(Self {
            plan,
            seed,
            untried,
            open: Vec::new(),
        })
    }

    pub(crate) fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Outcome, Stop> {
        loop {
            self.open_wider(budget);
            // Each encoding gets half the work of the one before it.
            let shares = self
                .open
                .iter()
                .enumerate()
                .map(|(rank, attempt)| (attempt.spent << rank, rank));
            let Some((_, rank)) = shares.min() else {
                return Ok(Outcome::GaveUp);
            };
            let attempt = &mut self.open[rank];
            let slice = budget.slice(TURN);
            let finding = attempt.encoding.run(terms, &self.plan, &slice);
            attempt.spent += slice.spent();
            drop(slice);
            match finding {
                Ok(Finding::Model(point)) => return Ok(Outcome::Sat(point)),
                Ok(Finding::NoModel { covering: true }) => return Ok(Outcome::Unsat),
                Ok(Finding::NoModel { covering: false }) => drop(self.open.remove(rank)),
                Ok(Finding::TooLarge) => {
                    self.open.remove(rank);
                    self.untried.clear();
                }
                Err(Stop::Work) => budget.poll()?,
                Err(stop) => return Err(stop),
            }
        }
    }

    fn open_wider(&mut self, budget: &Budget) {
        let is_stuck = |widest: &Attempt| {
            !widest.encoding.is_final() && widest.spent > PATIENCE * widest.encoding.gates() as u64
        };
        if self.open.len() < MAX_OPEN
            && self.open.last().is_none_or(is_stuck)
            && let Some(precision) = self.untried.pop()
        {
            log::debug!("small ranges: trying {precision:?}");
            budget.count("small_range.encodings", 1);
            self.open.push(Attempt {
                encoding: Encoding::new(precision, self.seed),
                spent: 0,
            });
        }
    }
}
