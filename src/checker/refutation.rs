//! The clauses of a refutation, over formulas.
//!
//! Invariant: every clause is true in every interpretation that satisfies the premises under their
//! guards. A formula's defining clauses, and the axioms of the terms in it, are derived here when
//! it is first mentioned; a certificate does not state them.

use super::RuleError;
use super::clauses::{Clauses, Lit};
use super::rules::canonical;
use crate::term::{Comparison, Node, Operator, Relation, Sort, TermId, TermMap, TermSet, Terms};

#[derive(Default)]
pub struct Refutation {
    clauses: Clauses,
    literals: TermMap<Lit>,
    /// Formulas that have a variable but no defining clauses yet.
    undefined: Vec<(TermId, Lit)>,
    /// The numeric terms whose axioms are among the clauses.
    axiomatized: TermSet,
    premises: Vec<(TermId, Option<TermId>)>,
}

impl Refutation {
    /// Adds a clause that has been shown to be valid.
    pub fn add(&mut self, terms: &mut Terms, clause: &[TermId]) {
        let clause = self.translate(terms, clause);
        self.clauses.add(&clause);
    }

    /// `guard` must not occur in the problem.
    pub fn assume(&mut self, terms: &mut Terms, formula: TermId, guard: Option<TermId>) {
        let unless = guard.map_or(TermId::FALSE, |guard| terms.not(guard));
        self.add(terms, &[unless, formula]);
        self.premises.push((formula, guard));
    }

    pub fn derive(&mut self, terms: &mut Terms, clause: &[TermId]) -> Result<(), RuleError> {
        let clause = self.translate(terms, clause);
        if !self.clauses.implies(&clause) {
            return Err(RuleError::NotImplied);
        }
        self.clauses.add(&clause);
        Ok(())
    }

    pub fn delete(&mut self, terms: &mut Terms, clause: &[TermId]) {
        let clause = self.translate(terms, clause);
        self.clauses.delete(&clause);
    }

    /// Checks that the assertions have no solution.
    ///
    /// A solution would extend to the guards: true if all that they guard is asserted, else false.
    pub fn conclude(&mut self, terms: &mut Terms, assertions: &[TermId]) -> Result<(), RuleError> {
        let asserted: TermSet = terms.conjuncts(assertions).into_iter().collect();
        let mut guards = TermMap::default();
        for &(formula, guard) in &self.premises {
            let holds = terms
                .conjuncts(&[formula])
                .iter()
                .all(|part| asserted.contains(part));
            match guard {
                Some(guard) => *guards.entry(guard).or_insert(true) &= holds,
                None if holds => {}
                None => return Err(RuleError::Premise),
            }
        }
        let mut facts = assertions.to_vec();
        facts.extend(
            guards
                .into_iter()
                .map(|(guard, truth)| terms.signed(guard, truth)),
        );
        let facts = self.translate(terms, &facts);
        self.clauses
            .refutes(&facts)
            .then_some(())
            .ok_or(RuleError::NotRefuted)
    }

    fn translate(&mut self, terms: &mut Terms, formulas: &[TermId]) -> Vec<Lit> {
        let literals = formulas
            .iter()
            .map(|&formula| self.literal(terms, formula))
            .collect();
        while let Some((formula, literal)) = self.undefined.pop() {
            self.define(terms, formula, literal);
        }
        literals
    }

    /// Atoms with the same canonical form share a variable.
    fn literal(&mut self, terms: &mut Terms, formula: TermId) -> Lit {
        if let Some(&known) = self.literals.get(&formula) {
            return known;
        }
        let normal = canonical(terms, formula);
        let (normal, truth) = terms.split_negation(normal);
        let positive = *self.literals.entry(normal).or_insert_with(|| {
            let literal = self.clauses.new_variable();
            self.undefined.push((normal, literal));
            literal
        });
        let literal = if truth { positive } else { !positive };
        self.literals.insert(formula, literal);
        literal
    }

    /// Adds Tseitin's clauses for `own ↔ formula`.
    fn define(&mut self, terms: &mut Terms, formula: TermId, own: Lit) {
        match terms[formula].clone() {
            Node::Bool(truth) => self.clauses.add(&[if truth { own } else { !own }]),
            Node::And(parts) => self.define_conjunction(terms, own, &parts, true),
            Node::Or(parts) => self.define_conjunction(terms, !own, &parts, false),
            Node::Iff(a, b) => {
                let [a, b] = [a, b].map(|part| self.literal(terms, part));
                self.define_choice(own, [a, b, !b]);
            }
            Node::Ite(condition, a, b) => {
                let parts = [condition, a, b].map(|part| self.literal(terms, part));
                self.define_choice(own, parts);
            }
            Node::Compare(Comparison::Eq, term, bound) => {
                let sides =
                    [Relation::Le, Relation::Ge].map(|side| terms.bound(term, side, bound.clone()));
                self.define_conjunction(terms, own, &sides, true);
            }
            Node::Compare(_, term, _) => self.add_axioms(terms, term),
            _ => {}
        }
    }

    /// `own` holds exactly if all the parts have the value `truth`.
    fn define_conjunction(&mut self, terms: &mut Terms, own: Lit, parts: &[TermId], truth: bool) {
        let mut converse = vec![own];
        for &part in parts {
            let part = self.literal(terms, part);
            let part = if truth { part } else { !part };
            self.clauses.add(&[!own, part]);
            converse.push(!part);
        }
        self.clauses.add(&converse);
    }

    fn define_choice(&mut self, own: Lit, [condition, a, b]: [Lit; 3]) {
        for (own, a, b) in [(!own, a, b), (own, !a, !b)] {
            self.clauses.add(&[own, !condition, a]);
            self.clauses.add(&[own, condition, b]);
        }
    }

    fn add_axioms(&mut self, terms: &mut Terms, root: TermId) {
        let open = |term| terms.sort(term) != Sort::Bool && !self.axiomatized.contains(&term);
        for term in terms.postorder_within(&[root], open) {
            if terms.sort(term) != Sort::Bool && self.axiomatized.insert(term) {
                for axiom in terms
                    .axioms(term)
                    .into_iter()
                    .chain(mirrored_axioms(terms, term))
                {
                    let axiom = self.literal(terms, axiom);
                    self.clauses.add(&[axiom]);
                }
            }
        }
    }
}

/// The axioms of `min` and `max` for the other order of their operands, which the solver may have.
fn mirrored_axioms(terms: &mut Terms, term: TermId) -> Vec<TermId> {
    let (relation, a, b) = match terms[term] {
        Node::Binary(Operator::Min, a, b) => (Relation::Le, a, b),
        Node::Binary(Operator::Max, a, b) => (Relation::Ge, a, b),
        _ => return Vec::new(),
    };
    let second = terms.compare(b, relation, a);
    let [is_a, is_b] = [a, b].map(|side| terms.compare(term, Relation::Eq, side));
    vec![terms.implies(second, is_b), terms.or([second, is_a])]
}
