//! A formula as clauses over polynomial atoms.
//!
//! A subformula gets a variable that implies it (Plaisted and Greenbaum, 1986). A disjunction
//! is distributed over one conjunction instead, since variables with no meaning of their own
//! hinder a search that moves numbers.

use rustc_hash::FxHashMap;

use super::atom::{Atom, Condition, Normal};
use super::translate::Translation;
use crate::budget::{Budget, Stop};
use crate::poly::Algebraic;
use crate::sat::{self, Lit};
use crate::term::{Node, Point, Relation, TermId, TermMap, TermSet, Terms, Value};

/// The most applications that may be undefined. Each pair of them needs a clause.
const MAX_PARTIAL: usize = 64;
/// A disjunction with more literals is not copied into each part of a conjunction.
const MAX_DISTRIBUTED: usize = 2;

/// Clauses whose Boolean variables may stand for atoms.
#[derive(Default)]
pub struct Clausal {
    pub translation: Translation,
    /// By Boolean variable.
    pub atoms: Vec<Option<Atom>>,
    pub clauses: Vec<Vec<Lit>>,
    /// The Boolean variables of the input.
    inputs: Vec<(TermId, sat::Var)>,
}

/// Values for all variables of a [`Clausal`].
#[derive(Clone)]
pub struct Assignment {
    pub numbers: Vec<Algebraic>,
    pub truths: Vec<bool>,
}

impl Clausal {
    /// Translates assertions, together with the definitions of the applications in them.
    pub fn new(terms: &mut Terms, assertions: &[TermId], budget: &Budget) -> Result<Clausal, Stop> {
        let pending = vec![(Vec::new(), terms.and(assertions.iter().copied()))];
        let facts = terms.conjuncts(assertions).into_iter().collect();
        let mut builder = Builder {
            pending,
            facts,
            ..Builder::default()
        };
        loop {
            if let Some((clause, formula)) = builder.pending.pop() {
                builder.require(terms, clause, formula, budget)?;
            } else if let Some(poly) = builder.clausal.translation.namings.pop() {
                let literal = builder.condition(Condition {
                    poly,
                    relation: Relation::Eq,
                });
                builder.add_clause(vec![literal]);
            } else if let Some(application) = builder.clausal.translation.undefined.pop() {
                builder.define(terms, application);
            } else {
                return Ok(builder.clausal);
            }
        }
    }

    /// By variable: whether it takes integer values only.
    pub fn integer(&self) -> &[bool] {
        &self.translation.integer
    }

    /// An assignment in the terms of the input.
    pub fn point(&self, terms: &Terms, assignment: &Assignment) -> Point {
        let mut point = self.translation.point(terms, &assignment.numbers);
        let truth =
            |&(term, var): &(TermId, sat::Var)| (term, Value::Bool(assignment.truths[var.index()]));
        point.values.extend(self.inputs.iter().map(truth));
        point
    }
}

/// A literal, or the truth value of a formula that needs none.
type Encoded = Result<Lit, bool>;

#[derive(Default)]
struct Builder {
    clausal: Clausal,
    /// Each formula must hold unless one of the literals beside it does.
    pending: Vec<(Vec<Encoded>, TermId)>,
    literals: TermMap<Encoded>,
    variables: FxHashMap<Atom, sat::Var>,
    /// The conjuncts of the assertions.
    facts: TermSet,
    /// The applications that may be undefined in a solution.
    partial: Vec<TermId>,
}

impl Builder {
    fn new_variable(&mut self, atom: Option<Atom>) -> sat::Var {
        self.clausal.atoms.push(atom);
        sat::Var::from_index(self.clausal.atoms.len() - 1)
    }

    fn add_clause(&mut self, clause: Vec<Encoded>) {
        let mut literals: Vec<Lit> = clause.iter().flatten().copied().collect();
        literals.sort_unstable();
        literals.dedup();
        if !clause.contains(&Err(true)) && literals.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.clausal.clauses.push(literals);
        }
    }

    fn condition(&mut self, condition: Condition) -> Encoded {
        match condition.normalize(self.clausal.integer()) {
            Normal::Constant(truth) => Err(truth),
            Normal::Literal(atom, truth) => {
                let known = self.variables.get(&atom).copied();
                let var = known.unwrap_or_else(|| self.new_variable(Some(atom.clone())));
                self.variables.insert(atom, var);
                Ok(var.literal(truth))
            }
        }
    }

    /// A literal that implies the formula.
    fn literal(
        &mut self,
        terms: &Terms,
        formula: TermId,
        budget: &Budget,
    ) -> Result<Encoded, Stop> {
        let (inner, truth) = terms.split_negation(formula);
        let signed = |encoded: Encoded| {
            encoded
                .map(|lit| lit.negated_if(!truth))
                .map_err(|value| value == truth)
        };
        let known = self.literals.get(&inner).copied();
        let encoded = match (&terms[inner], known) {
            (Node::Bool(value), _) => Err(*value),
            (Node::Variable(_) | Node::Compare(..), Some(known)) => known,
            (Node::Variable(_), None) => {
                let var = self.new_variable(None);
                self.clausal.inputs.push((inner, var));
                Ok(var.positive())
            }
            (Node::Compare(comparison, term, bound), None) => {
                let poly = self
                    .clausal
                    .translation
                    .difference(terms, *term, bound, budget)?;
                self.condition(Condition {
                    poly,
                    relation: (*comparison).into(),
                })
            }
            _ => return Ok(self.gate(formula)),
        };
        self.literals.insert(inner, encoded);
        Ok(signed(encoded))
    }

    /// The variable that implies a compound formula. Its negation has another.
    fn gate(&mut self, formula: TermId) -> Encoded {
        if let Some(&known) = self.literals.get(&formula) {
            return known;
        }
        let literal = self.new_variable(None).positive();
        self.literals.insert(formula, Ok(literal));
        self.pending.push((vec![Ok(!literal)], formula));
        Ok(literal)
    }

    /// Adds clauses that say that one of the literals holds, or else the formula does.
    fn require(
        &mut self,
        terms: &mut Terms,
        unless: Vec<Encoded>,
        formula: TermId,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for conjunct in terms.conjuncts(&[formula]) {
            for alternatives in alternatives(terms, conjunct) {
                budget.spend(30 * alternatives.len() as u64)?;
                let mut clause = unless.clone();
                let compound = |&part: &TermId| !is_literal(terms, part);
                let only = alternatives.iter().filter(|part| compound(part)).count() == 1;
                let short = unless.is_empty() && alternatives.len() <= MAX_DISTRIBUTED + 1;
                let spread = alternatives
                    .iter()
                    .copied()
                    .find(|part| only && short && compound(part));
                for part in alternatives
                    .into_iter()
                    .filter(|&part| Some(part) != spread)
                {
                    clause.push(self.literal(terms, part, budget)?);
                }
                match spread {
                    Some(part) => self.pending.push((clause, part)),
                    None => self.add_clause(clause),
                }
            }
        }
        Ok(())
    }

    fn define(&mut self, terms: &mut Terms, application: TermId) {
        let mut axioms = self.clausal.translation.definition(terms, application);
        let domain = terms.domain(application);
        if !terms
            .conjuncts(&[domain])
            .iter()
            .all(|guard| self.facts.contains(guard))
        {
            self.clausal.translation.relaxed |= self.partial.len() == MAX_PARTIAL;
            if self.partial.len() < MAX_PARTIAL {
                for &other in &self.partial {
                    let congruence = terms.congruence(application, other);
                    axioms.extend(congruence.map(|congruence| terms.or([domain, congruence])));
                }
                self.partial.push(application);
            }
        }
        self.pending
            .extend(axioms.into_iter().map(|axiom| (Vec::new(), axiom)));
    }
}

fn is_literal(terms: &Terms, formula: TermId) -> bool {
    matches!(
        terms[terms.split_negation(formula).0],
        Node::Bool(_) | Node::Variable(_) | Node::Compare(..)
    )
}

/// A formula that is not a conjunction, as one or two disjunctions.
fn alternatives(terms: &mut Terms, formula: TermId) -> Vec<Vec<TermId>> {
    let (inner, truth) = terms.split_negation(formula);
    let (condition, then, otherwise) = match terms[inner] {
        Node::Iff(a, b) => (a, terms.signed(b, truth), terms.signed(b, !truth)),
        Node::Ite(c, a, b) => (c, terms.signed(a, truth), terms.signed(b, truth)),
        _ => {
            let negation = terms.not(formula);
            return vec![
                terms
                    .conjuncts(&[negation])
                    .into_iter()
                    .map(|part| terms.not(part))
                    .collect(),
            ];
        }
    };
    vec![vec![terms.not(condition), then], vec![condition, otherwise]]
}
