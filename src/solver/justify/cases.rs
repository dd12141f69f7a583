//! The Boolean structure of a lemma's hypotheses, taken apart as unit propagation in the checker
//! will put it together again.

use crate::checker::rules::canonical;
use crate::term::{Comparison, Node, Relation, TermId, TermSet, Terms};

/// Formulas that are supposed true, on the way to a contradiction.
#[derive(Clone, Default)]
pub struct Case {
    /// The negations of the formulas that are known, in canonical form and in order.
    pub denied: Vec<TermId>,
    known: TermSet,
    /// Disjunctions with two or more parts that may still be true.
    pub choices: Vec<Vec<TermId>>,
    pub contradictory: bool,
}

impl Case {
    /// The case in which every formula of a clause is false.
    pub fn against(terms: &mut Terms, clause: &[TermId]) -> Case {
        let hypotheses: Vec<_> = clause.iter().map(|&formula| terms.not(formula)).collect();
        Case::default().with(terms, &hypotheses)
    }

    /// This case with more true formulas.
    pub fn with(&self, terms: &mut Terms, formulas: &[TermId]) -> Case {
        let (mut case, mut pending) = (self.clone(), formulas.to_vec());
        pending.reverse();
        while !pending.is_empty() {
            while let Some(formula) = pending.pop() {
                case.learn(terms, formula, &mut pending);
            }
            case.propagate(terms, &mut pending);
        }
        case
    }

    pub fn knows(&self, terms: &mut Terms, formula: TermId) -> bool {
        let formula = canonical(terms, formula);
        formula == TermId::TRUE || self.known.contains(&formula)
    }

    fn learn(&mut self, terms: &mut Terms, formula: TermId, pending: &mut Vec<TermId>) {
        let formula = canonical(terms, formula);
        if formula == TermId::TRUE || !self.known.insert(formula) {
            return;
        }
        let negation = terms.not(formula);
        self.contradictory |= self.knows(terms, negation);
        self.denied.push(negation);
        let (atom, truth) = terms.split_negation(formula);
        let (parts, all) = match terms[atom].clone() {
            Node::And(_) if truth => (terms.conjuncts(&[formula]), true),
            Node::Or(_) if !truth => (terms.conjuncts(&[formula]), true),
            Node::And(_) | Node::Or(_) => (terms.conjuncts(&[negation]), false),
            Node::Compare(Comparison::Eq, term, bound) => {
                let sides =
                    [Relation::Le, Relation::Ge].map(|side| terms.bound(term, side, bound.clone()));
                (sides.into(), truth)
            }
            _ => return,
        };
        if all {
            pending.extend(parts);
        } else {
            self.choices
                .push(parts.into_iter().map(|part| terms.not(part)).collect());
        }
    }

    fn propagate(&mut self, terms: &mut Terms, pending: &mut Vec<TermId>) {
        for mut choice in std::mem::take(&mut self.choices) {
            choice.retain(|&part| {
                let negation = terms.not(part);
                !self.knows(terms, negation)
            });
            match choice[..] {
                [] => self.contradictory = true,
                [only] => pending.push(only),
                _ if choice.iter().any(|&part| self.knows(terms, part)) => {}
                _ => self.choices.push(choice),
            }
        }
    }
}
