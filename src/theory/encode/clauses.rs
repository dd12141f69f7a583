//! The clauses of each connective.
//!
//! A subformula with one parent is written into its parent's clauses, while those stay short.
//! Every clause follows by unit propagation from the plain definitions of the connectives.

use smallvec::SmallVec;

use super::Encoder;
use crate::sat::Lit;
use crate::term::{Comparison, Node, TermId, Terms};

/// The most literals that are copied into each clause of an unnamed subformula.
const LONGEST_PREFIX: usize = 2;

type Clause = SmallVec<[Lit; 4]>;

/// Unless a literal of `prefix` is true, `formula` must have the value `truth`.
pub(super) struct Obligation {
    prefix: Clause,
    formula: TermId,
    truth: bool,
    /// Whether to write out the formula even if it has a name.
    open: bool,
}

impl Encoder {
    pub(super) fn oblige(&mut self, prefix: &[Lit], formula: TermId, truth: bool) {
        self.obligations.push(Obligation {
            prefix: prefix.into(),
            formula,
            truth,
            open: false,
        });
    }

    /// Makes `literal` imply that `formula` has the value `truth`.
    pub(super) fn define(&mut self, literal: Lit, formula: TermId, truth: bool) {
        self.obligations.push(Obligation {
            prefix: [!literal][..].into(),
            formula,
            truth,
            open: true,
        });
    }

    /// Whether a formula has structure to write out, and no use for a name.
    fn is_inline(&self, terms: &Terms, formula: TermId) -> bool {
        let known = self.known(formula);
        let compound = matches!(
            terms[formula],
            Node::And(_)
                | Node::Or(_)
                | Node::Iff(..)
                | Node::Ite(..)
                | Node::Compare(Comparison::Eq, ..)
        );
        compound && known.parents < 2 && known.literal.is_none()
    }

    pub(super) fn discharge(&mut self, terms: &mut Terms, obligation: Obligation) {
        let Obligation {
            mut prefix,
            formula,
            truth,
            open,
        } = obligation;
        let (formula, sign) = terms.split_negation(formula);
        let truth = truth == sign;
        let open = open || prefix.len() <= LONGEST_PREFIX && self.is_inline(terms, formula);
        match (terms[formula].clone(), truth) {
            (Node::And(parts), true) | (Node::Or(parts), false) if open => {
                parts
                    .iter()
                    .rev()
                    .for_each(|&part| self.oblige(&prefix, part, truth));
            }
            (Node::And(parts) | Node::Or(parts), _) if open => {
                self.disjunction(terms, prefix, &parts, truth)
            }
            (Node::Iff(a, b), _) if open => {
                for value in [true, false] {
                    let mut clause = prefix.clone();
                    clause.extend([
                        self.need(terms, a, !value),
                        self.need(terms, b, value == truth),
                    ]);
                    self.add_clause(&clause);
                }
            }
            (Node::Ite(condition, then, otherwise), _) if open => {
                for (taken, branch) in [(false, otherwise), (true, then)] {
                    prefix.push(self.need(terms, condition, !taken));
                    self.oblige(&prefix, branch, truth);
                    prefix.pop();
                }
            }
            (Node::Compare(Comparison::Eq, ..), _) if open => {
                self.equality(terms, prefix, formula, truth)
            }
            _ => {
                prefix.push(self.need(terms, formula, truth));
                self.add_clause(&prefix);
            }
        }
    }

    /// Some part has the value `truth`.
    fn disjunction(
        &mut self,
        terms: &mut Terms,
        mut clause: Clause,
        parts: &[TermId],
        truth: bool,
    ) {
        let mut pending: SmallVec<[_; 8]> = parts.iter().rev().map(|&part| (part, truth)).collect();
        let mut last = None;
        while let Some((part, truth)) = pending.pop() {
            let (part, sign) = terms.split_negation(part);
            let (truth, inline) = (truth == sign, self.is_inline(terms, part));
            match (&terms[part], truth) {
                (Node::Or(parts), true) | (Node::And(parts), false) if inline => {
                    pending.extend(parts.iter().rev().map(|&part| (part, truth)));
                }
                _ if inline && last.is_none() => last = Some((part, truth)),
                _ => clause.push(self.need(terms, part, truth)),
            }
        }
        match last {
            Some((part, truth)) => self.oblige(&clause, part, truth),
            None => self.add_clause(&clause),
        }
    }

    fn equality(&mut self, terms: &mut Terms, mut prefix: Clause, formula: TermId, truth: bool) {
        let canonical = terms.canonical(formula);
        let Node::Compare(_, term, limit) = terms[canonical].clone() else {
            return self.oblige(&prefix, canonical, truth);
        };
        for comparison in [Comparison::Le, Comparison::Ge] {
            prefix.push(self.need_bound(terms, term, comparison, &limit, truth));
            if truth {
                self.add_clause(&prefix);
                prefix.pop();
            }
        }
        if !truth {
            self.add_clause(&prefix);
        }
    }
}
