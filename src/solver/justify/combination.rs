//! Finds the multipliers with which inequalities add up to a contradiction, by the exact simplex.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::certificate::Reason;
use crate::checker::rules::{Inequality, hypothesis};
use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::{Column, Side, Simplex};
use crate::term::{TermId, Terms};

/// Inequalities `constant + Σ coefficient * key >= 0`, each numbered by its place.
pub struct Combination<K> {
    simplex: Simplex,
    columns: FxHashMap<K, Column>,
    count: usize,
    /// An inequality that is false by itself.
    absurd: Option<usize>,
}

impl<K: Hash + Eq> Combination<K> {
    pub fn new() -> Self {
        Combination {
            simplex: Simplex::default(),
            columns: FxHashMap::default(),
            count: 0,
            absurd: None,
        }
    }

    /// The keys are distinct, and their coefficients not zero.
    pub fn add(
        &mut self,
        sum: impl IntoIterator<Item = (K, Rational)>,
        constant: &Rational,
        strict: bool,
    ) {
        let mut column = |key| {
            *self
                .columns
                .entry(key)
                .or_insert_with(|| self.simplex.add_variable())
        };
        let sum: Vec<_> = sum.into_iter().map(|(key, c)| (column(key), c)).collect();
        let bound = DeltaRational::new(-constant, i64::from(strict).into());
        let possible = if sum.is_empty() {
            bound <= DeltaRational::ZERO
        } else {
            let slack = self.simplex.add_slack(sum);
            self.simplex
                .assert_bound(slack, Side::Lower, &bound, self.count as u32)
        };
        if !possible {
            self.absurd = Some(self.count);
        }
        self.count += 1;
    }

    /// The inequalities in a contradiction, with their multipliers.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Vec<(usize, Rational)>>, Stop> {
        if let Some(absurd) = self.absurd {
            return Ok(Some(vec![(absurd, Rational::ONE)]));
        }
        let feasible = self.simplex.check(budget)?;
        let premises = self.simplex.conflict().iter();
        Ok((!feasible).then(|| {
            premises
                .map(|p| (p.tag as usize, p.multiplier.clone()))
                .collect()
        }))
    }
}

/// The literals of a clause whose negations are inequalities, and those inequalities.
pub fn inequalities(terms: &mut Terms, clause: &[TermId]) -> (Vec<TermId>, Vec<Inequality>) {
    clause
        .iter()
        .filter_map(|&literal| Some((literal, hypothesis(terms, literal).ok()?)))
        .unzip()
}

/// A part of the clause that holds by linear arithmetic.
pub fn farkas(
    terms: &mut Terms,
    clause: &[TermId],
    budget: &Budget,
) -> Result<Option<(Vec<TermId>, Reason)>, Stop> {
    let (literals, inequalities) = inequalities(terms, clause);
    let mut combination = Combination::new();
    for Inequality { form, strict } in inequalities {
        budget.spend(50 + 10 * form.terms.len() as u64)?;
        combination.add(form.terms, &form.constant, strict);
    }
    Ok(combination.refute(budget)?.map(|used| {
        let (clause, multipliers) = used
            .into_iter()
            .map(|(index, m)| (literals[index], m))
            .unzip();
        (clause, Reason::Farkas(multipliers))
    }))
}
