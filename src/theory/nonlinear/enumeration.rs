//! The enumeration of a formula's implicants, as conjunctions: for finding all roots, or an optimum.

use super::implicant::Relevancy;
use super::part::{Part, Placeholders, without_zeros};
use crate::budget::{Budget, Stop};
use crate::term::{Conjunction, Point, TermId, Terms, Value};
use crate::theory::{Cdcl, CdclSettings};

/// Conjunctions that are pairwise contradictory, and together cover the solutions of a formula.
pub struct Cases {
    cdcl: Cdcl,
    relevancy: Relevancy,
    placeholders: Placeholders,
    /// The assertions, and the terms whose values must be fixed within a case.
    roots: Vec<TermId>,
    observed: Vec<TermId>,
    finished: bool,
}

pub struct Enumerated {
    pub conjunction: Conjunction,
    /// The numeric observed terms, over the unknowns of the conjunction.
    pub observed: Vec<TermId>,
    /// What a solution of the conjunction lacks to be one of the formula.
    rest: Point,
}

impl Enumerated {
    pub fn complete(&self, mut point: Point) -> Point {
        point.absorb(self.rest.clone());
        point
    }
}

impl Cases {
    /// Each case fixes the observed formulas, and has the variables of the observed numbers among
    /// its unknowns.
    pub fn new(terms: &mut Terms, assertions: &[TermId], observed: &[TermId], seed: u64) -> Cases {
        let mut cdcl = Cdcl::new(CdclSettings { seed, proof: None });
        assertions
            .iter()
            .for_each(|&formula| cdcl.assert(formula, None));
        let mut numbers = observed.to_vec();
        numbers.retain(|&term| terms.sort(term) != crate::term::Sort::Bool);
        numbers.iter().for_each(|&term| cdcl.introduce(terms, term));
        let mut relevancy = Relevancy::default();
        relevancy.disjoint = true;
        Cases {
            cdcl,
            relevancy,
            placeholders: Placeholders::default(),
            roots: [assertions, observed].concat(),
            observed: numbers,
            finished: false,
        }
    }

    /// Leaves `abs`, `min` and `max` in the conjunctions, which makes for far fewer of them.
    pub fn keeping_corners(mut self) -> Cases {
        self.relevancy.keep_corners = true;
        self
    }

    /// Whether it is known without further search that no case is left.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Skips the cases in which `formula` is false by linear reasoning.
    pub fn restrict(&mut self, formula: TermId) {
        self.cdcl.assert(formula, None);
    }

    pub fn next(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Option<Enumerated>, Stop> {
        let implicant = loop {
            if self.finished || !self.cdcl.solve(terms, &[], budget)? {
                self.finished = true;
                return Ok(None);
            }
            if let Some(implicant) = self.relevancy.implicant(terms, &mut self.cdcl, &self.roots) {
                break implicant;
            }
        };
        let mut images = self.placeholders.of(terms, &implicant);
        let mut rest = Point::default();
        rest.definitions.extend(
            implicant
                .undefined
                .iter()
                .map(|&term| (term, images[&term])),
        );
        for &literal in &implicant.booleans {
            let (variable, truth) = terms.split_negation(literal);
            rest.values.insert(variable, Value::Bool(truth));
        }
        let mut part = Part::new(terms, &implicant.literals, &mut images);
        let observed = terms.rewrite(&self.observed, &mut images, without_zeros);
        part.close(terms, &observed);
        let literals = implicant.literals.iter().chain(&implicant.booleans);
        let negations: Vec<TermId> = literals.map(|&literal| terms.not(literal)).collect();
        let other = terms.or(negations);
        self.cdcl.assert(other, None);
        self.finished = matches!(
            self.cdcl
                .solve(terms, &[], &budget.slice(implicant.work * 4)),
            Ok(false)
        );
        Ok(Some(Enumerated {
            conjunction: part.conjunction,
            observed,
            rest,
        }))
    }
}
