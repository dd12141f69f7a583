//! Passes clauses and their reasons to a proof, if one is kept.

use crate::certificate::Proof;
use crate::number::Rational;
use crate::sat::Lit;
use crate::term::TermId;

#[derive(Clone, Debug)]
pub(crate) struct Log(pub Option<Proof>);

fn dimacs(literal: Lit) -> i32 {
    let number = literal.var().index() as i32 + 1;
    if literal.is_positive() {
        number
    } else {
        -number
    }
}

fn numbered(clause: &[Lit]) -> impl Iterator<Item = i32> {
    clause.iter().copied().map(dimacs)
}

impl Log {
    fn record(&self, step: impl FnOnce(&Proof)) {
        if let Some(proof) = &self.0 {
            step(proof);
        }
    }

    pub fn name(&self, literal: Lit, formula: impl FnOnce() -> TermId) {
        self.record(|proof| proof.name(dimacs(literal), formula()));
    }

    pub fn assume(&self, formula: TermId, guard: Option<Lit>) {
        self.record(|proof| proof.assume(formula, guard.map(dimacs)));
    }

    pub fn retire(&self, guard: Lit) {
        self.record(|proof| proof.retire(dimacs(guard)));
    }

    pub fn derive(&self, clause: &[Lit]) {
        self.record(|proof| proof.derive(numbered(clause)));
    }

    pub fn delete(&self, clause: &[Lit]) {
        self.record(|proof| proof.delete(numbered(clause)));
    }

    pub fn farkas(&self, clause: impl IntoIterator<Item = (Lit, Rational)>) {
        self.record(|proof| {
            proof.farkas(
                clause
                    .into_iter()
                    .map(|(literal, factor)| (dimacs(literal), factor)),
            )
        });
    }

    pub fn lemma(&self, clause: &[Lit]) {
        self.record(|proof| proof.lemma(numbered(clause)));
    }

    pub fn split(&self, clause: &[Lit], atom: impl FnOnce() -> TermId) {
        self.record(|proof| proof.split(numbered(clause), atom()));
    }
}
