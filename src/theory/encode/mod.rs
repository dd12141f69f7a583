//! From formulas to clauses, atoms and columns.
//!
//! The encoding follows polarity (Plaisted and Greenbaum 1986): a literal implies its formula only
//! once some clause *needs* it, so an equality that is never denied costs no case split. A true
//! literal that is needed has a true formula; for the truth of the others, see [`Model`].
//!
//! Literals and columns are handed out at once, but only mean something after [`Encoder::finish`].

mod clauses;
mod columns;
mod model;

pub(super) use model::Model;

use std::collections::VecDeque;

use super::linear::{Linear, Log};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::sat::{self, Lit};
use crate::simplex::exact::Column;
use crate::term::{Comparison, Node, Sort, TermId, TermMap, Terms};
use clauses::Obligation;

/// Steps of the encoding between two looks at the limits.
const STEPS_PER_POLL: usize = 1024;
/// With no longer sum, the difficulty of a linear formula lies in its Boolean structure.
const LONGEST_LIGHT_SUM: usize = 6;

/// What is known of a term.
#[derive(Clone, Copy, Debug, Default)]
struct Encoding {
    literal: Option<Lit>,
    column: Option<Column>,
    /// By truth value: whether the literal with that value implies the formula with that value.
    defined: [bool; 2],
    /// The number of formulas seen to hold it, up to two. One with a single parent needs no name.
    parents: u8,
}

/// A Boolean search and a linear theory, and what their variables stand for.
pub(super) struct Encoder {
    pub sat: sat::Solver,
    pub linear: Linear,
    pub log: Log,
    /// By term.
    encodings: Vec<Encoding>,
    /// By column.
    column_terms: Vec<TermId>,
    nonlinear: Vec<TermId>,
    booleans: Vec<TermId>,
    /// Formulas with their guards, which wait for [`Encoder::finish`].
    assertions: VecDeque<(TermId, Option<Lit>)>,
    obligations: Vec<Obligation>,
    /// Applications whose axioms are still to be asserted.
    unexplained: Vec<TermId>,
    /// The ranges of the terms that choose among numbers.
    ranges: TermMap<Option<[Rational; 2]>>,
}

impl Encoder {
    pub fn new(seed: u64, log: Log) -> Encoder {
        let mut encoder = Encoder {
            sat: sat::Solver::new(sat::Settings {
                seed,
                proof: log.0.is_some(),
            }),
            linear: Linear::new(log.clone(), seed),
            log,
            encodings: Vec::new(),
            column_terms: Vec::new(),
            nonlinear: Vec::new(),
            booleans: Vec::new(),
            assertions: VecDeque::new(),
            obligations: Vec::new(),
            unexplained: Vec::new(),
            ranges: TermMap::default(),
        };
        let truth = encoder.fresh_literal(TermId::TRUE);
        encoder.add_clause(&[truth]);
        for (constant, literal) in [(TermId::TRUE, truth), (TermId::FALSE, !truth)] {
            *encoder.encoding(constant) = Encoding {
                literal: Some(literal),
                defined: [true; 2],
                ..Encoding::default()
            };
        }
        encoder
    }

    fn encoding(&mut self, term: TermId) -> &mut Encoding {
        if self.encodings.len() <= term.index() {
            self.encodings.resize(term.index() + 1, Encoding::default());
        }
        &mut self.encodings[term.index()]
    }

    fn known(&self, term: TermId) -> Encoding {
        self.encodings
            .get(term.index())
            .copied()
            .unwrap_or_default()
    }

    /// Requires `formula` whenever `guard` is true.
    pub fn assert(&mut self, formula: TermId, guard: Option<Lit>) {
        self.assertions.push_back((formula, guard));
    }

    /// Makes `guard` false for good.
    pub fn retire(&mut self, guard: Lit) {
        self.assertions.retain(|&(_, own)| own != Some(guard));
        self.log.retire(guard);
        self.sat.add_clause(&[!guard]);
    }

    /// A literal that implies `formula`.
    pub fn implicant(&mut self, terms: &mut Terms, formula: TermId) -> Lit {
        self.count_parents(terms, formula);
        self.need(terms, formula, true)
    }

    /// A literal that is equivalent to `formula`.
    pub fn literal(&mut self, terms: &mut Terms, formula: TermId) -> Lit {
        self.count_parents(terms, formula);
        self.need(terms, formula, false);
        self.implicant(terms, formula)
    }

    /// Writes out the assertions, and all that the new literals and columns stand for. It goes on
    /// from where a limit stopped it. No work is counted: a search must get a turn after this.
    pub fn finish(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        while (0..STEPS_PER_POLL).all(|_| self.step(terms)) {
            budget.uncapped().poll()?;
        }
        Ok(())
    }

    /// Does one piece of what is left to write, and says whether there was any.
    fn step(&mut self, terms: &mut Terms) -> bool {
        if let Some(obligation) = self.obligations.pop() {
            self.discharge(terms, obligation);
        } else if let Some(application) = self.unexplained.pop() {
            self.explain(terms, application);
        } else if let Some((formula, guard)) = self.assertions.pop_front() {
            self.log.assume(formula, guard);
            self.count_parents(terms, formula);
            self.oblige(guard.map(|guard| !guard).as_slice(), formula, true);
        } else {
            return false;
        }
        true
    }

    /// Suits the Boolean search to the formulas so far. Integer variables and nonlinear terms bring
    /// new atoms as it goes, which only its focused mode takes up at once. That mode also does better
    /// where the simplex has most of the work.
    pub fn tune(&mut self, terms: &Terms) {
        if self.column_terms.is_empty() {
            return;
        }
        self.sat.restart_sparingly();
        let is_light = |&term: &TermId| match &terms[term] {
            Node::Variable(_) => terms.sort(term) == Sort::Real,
            Node::Sum(form) => form.terms.len() <= LONGEST_LIGHT_SUM,
            node => !node.is_nonlinear(),
        };
        if self.column_terms.iter().all(is_light) {
            self.sat.begin_in_order();
        }
    }

    /// Counts one more parent of `formula`, and on its first visit those of its subformulas.
    fn count_parents(&mut self, terms: &Terms, formula: TermId) {
        let mut pending: smallvec::SmallVec<[TermId; 16]> = smallvec::smallvec![formula];
        while let Some(formula) = pending.pop() {
            let formula = terms.split_negation(formula).0;
            let parents = &mut self.encoding(formula).parents;
            *parents = 2.min(*parents + 1);
            if *parents == 1 && !matches!(terms[formula], Node::Compare(..)) {
                terms[formula].for_each_child(|child| pending.push(child));
            }
        }
    }

    fn fresh_literal(&mut self, formula: TermId) -> Lit {
        let literal = self.sat.new_var().positive();
        self.log.name(literal, || formula);
        literal
    }

    /// A literal that implies that `formula` has the value `truth`, once the encoding is finished.
    fn need(&mut self, terms: &mut Terms, formula: TermId, truth: bool) -> Lit {
        let (formula, sign) = terms.split_negation(formula);
        let truth = truth == sign;
        let known = *self.encoding(formula);
        if let Some(literal) = known.literal.filter(|_| known.defined[usize::from(truth)]) {
            return literal.negated_if(!truth);
        }
        let canonical = terms.canonical(formula);
        let literal = match terms[formula].clone() {
            // A canonical form is its own canonical form, so this goes one level deep.
            _ if canonical != formula => self.need(terms, canonical, truth),
            Node::Compare(comparison @ (Comparison::Le | Comparison::Ge), term, limit) => {
                self.need_bound(terms, term, comparison, &limit, truth)
            }
            node => {
                let literal = known
                    .literal
                    .unwrap_or_else(|| self.fresh_literal(formula))
                    .negated_if(!truth);
                if !matches!(node, Node::Variable(_)) {
                    self.define(literal, formula, truth);
                } else if known.literal.is_none() {
                    self.booleans.push(formula);
                }
                if known.literal.is_none() {
                    self.sat.prefer(!literal);
                }
                literal
            }
        };
        let encoding = self.encoding(formula);
        encoding.literal = Some(literal.negated_if(!truth));
        encoding.defined[usize::from(truth)] = true;
        literal
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.log.derive(clause);
        self.sat.add_clause(clause);
    }
}
