//! The lemmas of one round. Each must be true for all values, whatever model suggested it.

use smallvec::SmallVec;

use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{LinearForm, Relation, TermId, Terms};
use crate::theory::Cdcl;

/// The size in bits beyond which a power of a model's value is not worked out.
pub const MAX_EXACT_BITS: usize = 1 << 16;
/// The most lemmas in a round. More refute more at once, but many of them would not be needed.
const MAX_LEMMAS: usize = 300;
/// The work of looking at one term, of stating one lemma, and of encoding one.
const VISIT_WORK: u64 = 25;
const OFFER_WORK: u64 = 100;
const ENCODE_WORK: u64 = 300;

/// The binary digits after the point to which a model's value is rounded, tried in turn. Lemmas
/// at simple points keep the simplex's numbers small.
pub const PLACES: [i64; 9] = [0, 1, 2, 4, 8, 16, 32, 64, 128];

/// The multiples of `2^-places` next below and next above a value.
pub fn neighbours(value: &Rational, places: i64) -> [Rational; 2] {
    let unit = Rational::power_of_two(-places);
    let steps = value / &unit;
    [steps.floor() * &unit, steps.ceil() * &unit]
}

pub struct Lemmas<'a> {
    pub terms: &'a mut Terms,
    pub cdcl: &'a mut Cdcl,
    budget: &'a Budget,
    count: usize,
    work: u64,
}

impl<'a> Lemmas<'a> {
    pub fn new(terms: &'a mut Terms, cdcl: &'a mut Cdcl, budget: &'a Budget) -> Lemmas<'a> {
        Lemmas {
            terms,
            cdcl,
            budget,
            count: 0,
            work: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Counts a change that makes another round worthwhile, though it is not a lemma.
    pub fn note_progress(&mut self) {
        self.count += 1;
    }

    /// Applies a rule to each item until the round is full.
    pub fn for_each(
        &mut self,
        items: &[TermId],
        mut rule: impl FnMut(&mut Self, TermId),
    ) -> Result<(), Stop> {
        for &item in items {
            if self.count >= MAX_LEMMAS {
                break;
            }
            rule(self, item);
            self.budget
                .spend(VISIT_WORK + std::mem::take(&mut self.work))?;
        }
        Ok(())
    }

    pub fn value(&mut self, term: TermId) -> Option<Rational> {
        self.work += 4;
        self.cdcl.value(self.terms, term)
    }

    /// The formula `Σ coefficient * term + constant relation 0`.
    pub fn compare<const N: usize>(
        &mut self,
        sum: [(TermId, Rational); N],
        constant: Rational,
        relation: Relation,
    ) -> TermId {
        self.terms
            .compare_with_zero(LinearForm::new(sum, constant), relation)
    }

    /// Adds a true disjunction.
    pub fn add(&mut self, disjuncts: &[TermId]) {
        self.work += ENCODE_WORK;
        self.count += 1;
        self.cdcl.add_lemma(self.terms, disjuncts);
    }

    /// Adds a true implication.
    pub fn imply(&mut self, premises: &[TermId], conclusion: TermId) {
        let mut clause: SmallVec<[TermId; 6]> = premises
            .iter()
            .map(|&premise| self.terms.not(premise))
            .collect();
        clause.retain(|disjunct| *disjunct != TermId::FALSE);
        clause.push(conclusion);
        if !clause.contains(&TermId::TRUE) {
            self.add(&clause);
        }
    }

    /// Whether an implication is false in the model.
    pub fn refutes(&mut self, premises: &[TermId], conclusion: TermId) -> bool {
        self.work += OFFER_WORK;
        self.cdcl.truth(self.terms, conclusion) != Some(true)
            && premises
                .iter()
                .all(|&premise| self.cdcl.truth(self.terms, premise) != Some(false))
    }

    /// Adds a true implication if it is false in the model, and says whether it was.
    pub fn offer(&mut self, premises: &[TermId], conclusion: TermId) -> bool {
        let refutes = self.refutes(premises, conclusion);
        if refutes {
            self.imply(premises, conclusion);
        }
        refutes
    }
}
