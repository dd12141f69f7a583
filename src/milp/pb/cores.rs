//! The cost, rewritten by the cores found so far (Devriendt and others 2021).
//!
//! On every solution that the search still admits, the cost is at least `settled` plus the
//! `residual` sum, and equals `settled` if that sum is zero.

use super::coefficient::{Coefficient, MAX_VARS};
use super::database::Kind;
use super::program::{Row, Weights};
use super::search::Search;
use crate::sat::Lit;

/// Counts in unary how many more literals of a core are true than must be. Each step costs
/// `weight`. The next one is only made when the last has no cost left in the residual.
struct Counter<C> {
    literals: Vec<Lit>,
    needed: usize,
    steps: Vec<Lit>,
    weight: C,
}

pub(super) struct Cores<C> {
    settled: C,
    residual: Weights<C>,
    counters: Vec<Counter<C>>,
    /// Only residual literals of at least this weight are assumed to be false.
    stratum: C,
}

impl<C: Coefficient> Cores<C> {
    pub(super) fn new(costs: &Weights<C>) -> Self {
        let heaviest = costs.iter().map(|(weight, _)| weight).max();
        Self {
            settled: C::ZERO,
            residual: costs.clone(),
            counters: Vec::new(),
            stratum: heaviest.cloned().unwrap_or(C::ONE),
        }
    }

    pub(super) fn settled(&self) -> &C {
        &self.settled
    }

    pub(super) fn assumptions(&self) -> Vec<Lit> {
        let heavy = self
            .residual
            .iter()
            .filter(|(weight, _)| *weight >= self.stratum);
        heavy.map(|&(_, literal)| !literal).collect()
    }

    /// What a limit on the cost says of the residual, once the two differ.
    pub(super) fn at_most(&self, limit: &C) -> Option<Row<C>> {
        (self.settled > C::ZERO).then(|| Row::at_most(&self.residual, &limit.minus(&self.settled)))
    }

    /// Admits at least one more weight, and all down to half of it. Once all are assumed, the
    /// next model is optimal.
    pub(super) fn lower_stratum(&mut self) {
        let lighter = self
            .residual
            .iter()
            .map(|(weight, _)| weight)
            .filter(|&weight| *weight < self.stratum);
        self.stratum = lighter
            .max()
            .map_or(C::ONE, |weight| weight.over_up(&C::from_count(2)));
    }

    /// Moves the cost that a core makes certain into `settled`. A counter takes over the rest
    /// of its literals' share.
    pub(super) fn reformulate(&mut self, search: &mut Search<C>, core: &Row<C>) {
        let (mut literals, needed) = cardinality(core);
        if search.database.refuted || search.phases.len() + literals.len() > MAX_VARS {
            return;
        }
        literals.sort_unstable();
        let in_core = |literal: &Lit| literals.binary_search(literal).is_ok();
        let weights = self.residual.iter().filter(|(_, literal)| in_core(literal));
        let Some(share) = weights.map(|(weight, _)| weight).min().cloned() else {
            return;
        };
        self.residual.retain_mut(|(weight, literal)| {
            if in_core(literal) {
                *weight -= &share;
            }
            *weight > C::ZERO
        });
        self.settled += &share.times(&C::from_count(needed));

        let is_spent = |counter: &mut Counter<C>| {
            counter.steps.last().is_some_and(|last| {
                in_core(last) && self.residual.iter().all(|(_, literal)| literal != last)
            })
        };
        let spent: Vec<_> = self.counters.extract_if(.., is_spent).collect();
        let new = Counter {
            literals,
            needed,
            steps: Vec::new(),
            weight: share,
        };
        for counter in spent.into_iter().chain([new]) {
            self.extend(search, counter);
        }
    }

    /// Gives a counter its next step, if it can count further.
    fn extend(&mut self, search: &mut Search<C>, mut counter: Counter<C>) {
        let uncounted = counter.literals.len() - counter.needed - counter.steps.len();
        if uncounted == 0 {
            return;
        }
        let step = search.new_var().positive();
        if let Some(&previous) = counter.steps.last() {
            search.add(Row::clause([previous, !step]), Kind::Permanent);
        }
        // Without the new step, this sums to `level` exactly when nothing is left to count.
        let balance = counter
            .literals
            .iter()
            .copied()
            .chain(counter.steps.iter().map(|&step| !step));
        let mut balance: Weights<C> = balance.map(|literal| (C::ONE, literal)).collect();
        let level = counter.needed + counter.steps.len();
        balance.push((C::ONE, !step));
        search.add(
            Row::new(balance.clone(), C::from_count(level + 1)),
            Kind::Permanent,
        );
        balance.pop();
        balance.push((C::from_count(uncounted), !step));
        search.add(
            Row::at_most(&balance, &C::from_count(level + uncounted)),
            Kind::Permanent,
        );

        self.residual.push((counter.weight.clone(), step));
        counter.steps.push(step);
        self.counters.push(counter);
    }
}

/// Literals of a row, and how many of them it needs to be true. The lightest literals are left
/// out as long as that number stays.
fn cardinality<C: Coefficient>(row: &Row<C>) -> (Vec<Lit>, usize) {
    let (mut needed, mut spare) = (0, row.degree.clone());
    for (weight, _) in &row.terms {
        needed += 1;
        if *weight >= spare {
            break;
        }
        spare -= weight;
    }
    let mut length = row.terms.len();
    while length > needed && row.terms[length - 1].0 < spare {
        length -= 1;
        spare -= &row.terms[length].0;
    }
    (
        row.terms[..length]
            .iter()
            .map(|&(_, literal)| literal)
            .collect(),
        needed,
    )
}
