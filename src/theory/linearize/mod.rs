//! Incremental linearisation (Cimatti, Griggio, Irfan, Roveri and Sebastiani, 2018).
//!
//! The simplex takes each product and application for a variable. Where its model gives one a wrong
//! value, a lemma is added that is true of the operation and false in that model. Lemmas come in
//! tiers, and a tier is only tried when the simpler ones have nothing to say.

mod elementary;
mod identities;
mod lemmas;
mod multiples;
mod planes;
mod products;

use super::Cdcl;
use super::nonlinear::Implicant;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Node, TermId, TermMap, TermSet, Terms};
use lemmas::Lemmas;

pub(super) use identities::Identities;

#[derive(Default)]
pub struct Linearizer {
    /// For each application whose defining lemmas are in, the applications that those hold.
    offspring: TermMap<Vec<TermId>>,
    splits: products::Splits,
    pub identities: Identities,
    rounds: u64,
}

/// Whether the model's value for an application follows from its values for the arguments.
pub fn is_exact(terms: &mut Terms, cdcl: &Cdcl, application: TermId) -> bool {
    let claimed = cdcl.value(terms, application);
    if let Node::Product(factors) = &terms[application] {
        let multiply = |product: Rational, &(factor, exponent): &(TermId, u32)| {
            let value = cdcl.value(terms, factor)?;
            (value.bits() * exponent as usize <= lemmas::MAX_EXACT_BITS)
                .then(|| product * value.pow(exponent))
        };
        return claimed.is_some() && factors.iter().try_fold(Rational::ONE, multiply) == claimed;
    }
    let mut arguments = Vec::new();
    terms[application]
        .for_each_child(|argument| arguments.push((argument, cdcl.value(terms, argument))));
    let number =
        |(argument, value): (TermId, Option<Rational>)| Some((argument, terms.number(value?)));
    let Some(numbers) = arguments
        .into_iter()
        .map(number)
        .collect::<Option<TermMap<_>>>()
    else {
        return false;
    };
    let folded = terms.rebuild(application, |argument| numbers[&argument]);
    claimed.is_some() && terms.as_number(folded) == claimed.as_ref()
}

impl Linearizer {
    /// Adds lemmas against the model of `cdcl`, in which the applications `wrong` are not exact.
    /// Returns whether it found any.
    pub fn refine(
        &mut self,
        terms: &mut Terms,
        cdcl: &mut Cdcl,
        implicant: &Implicant,
        wrong: &[TermId],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.rounds += 1;
        let (all, mut wrong) = self.with_offspring(terms, cdcl, implicant, wrong);
        // A round may fill up before all have had their turn.
        fastrand::Rng::with_seed(self.rounds).shuffle(&mut wrong);
        let budget = budget.uncapped();
        let lemmas = &mut Lemmas::new(terms, cdcl, &budget);
        lemmas.for_each(&wrong, |lemmas, term| products::signs(lemmas, term))?;
        lemmas.for_each(&wrong, |lemmas, term| elementary::facts(lemmas, term))?;
        if lemmas.count() == 0 {
            lemmas.for_each(&wrong, |lemmas, term| self.define(lemmas, term, &all))?;
        }
        if lemmas.count() == 0 {
            let bounds = planes::Bounds::of(lemmas, implicant);
            lemmas.for_each(&wrong, |lemmas, term| {
                planes::envelopes(lemmas, self.splits.main(term), &bounds)
            })?;
            let table = multiples::Table::of(lemmas, &all, &self.splits);
            lemmas.for_each(&wrong, |lemmas, term| {
                table.order(lemmas, term, &self.splits)
            })?;
            lemmas.for_each(&implicant.literals, |lemmas, literal| {
                table.multiply(lemmas, literal)
            })?;
            elementary::pairs(lemmas, &all);
        }
        if lemmas.count() == 0 {
            lemmas.for_each(&wrong, |lemmas, term| {
                planes::tangents(lemmas, self.splits.main(term))
            })?;
            lemmas.for_each(&wrong, |lemmas, term| elementary::slopes(lemmas, term))?;
        }
        budget.count("linearize.lemmas", lemmas.count() as u64);
        Ok(lemmas.count() > 0)
    }

    /// All the applications that matter, and those of them that are not exact.
    fn with_offspring(
        &self,
        terms: &mut Terms,
        cdcl: &Cdcl,
        implicant: &Implicant,
        wrong: &[TermId],
    ) -> (Vec<TermId>, Vec<TermId>) {
        let (mut all, mut wrong) = (implicant.applications.clone(), wrong.to_vec());
        let mut seen: TermSet = all.iter().copied().collect();
        let mut next = 0;
        while let Some(parent) = wrong.get(next) {
            next += 1;
            for &child in self.offspring.get(parent).into_iter().flatten() {
                if seen.insert(child) {
                    all.push(child);
                    wrong.extend((!is_exact(terms, cdcl, child)).then_some(child));
                }
            }
        }
        (all, wrong)
    }

    /// Relates an application to simpler ones, once: a product to its expansion and to its halves,
    /// and a function to its identities.
    fn define(&mut self, lemmas: &mut Lemmas, term: TermId, all: &[TermId]) {
        if self.offspring.contains_key(&term) {
            return;
        }
        let mut mentioned = lemmas.terms.axioms(term);
        for identity in self.identities.of(lemmas.terms, term, all) {
            lemmas.add(&[identity]);
            mentioned.push(identity);
        }
        if let Some(split) = self.splits.choose(lemmas, term) {
            mentioned.extend([split.left, split.right]);
        }
        let terms = &*lemmas.terms;
        let mut offspring = terms.postorder_within(&mentioned, |other| {
            other != term && terms.is_nonlinear(other)
        });
        offspring.retain(|&other| other != term && terms[other].is_nonlinear());
        if !offspring.is_empty() {
            // They have not been looked at in this round.
            lemmas.note_progress();
        }
        self.offspring.insert(term, offspring);
    }
}
