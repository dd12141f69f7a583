//! Numeric terms as columns of the simplex.
//!
//! A sum is a slack. Any other term is a variable, tied to its arguments by its axioms alone.

use super::Encoder;
use crate::number::Rational;
use crate::sat::Lit;
use crate::simplex::exact::{Column, Side};
use crate::term::{Comparison, LinearForm, Node, Sort, TermId, Terms};
use crate::theory::linear::Form;

impl Encoder {
    /// The applications that linear axioms do not define, in the order in which they were met.
    pub fn nonlinear(&self) -> &[TermId] {
        &self.nonlinear
    }

    /// A combination of columns, plus `constant`, over their terms.
    pub fn linear_form(&self, form: Form, constant: Rational) -> LinearForm {
        let terms = form
            .into_iter()
            .map(|(column, factor)| (self.column_terms[column.index()], factor));
        LinearForm::new(terms, constant)
    }

    /// The column of a term that is no number, and, if a sum, is flat and has no constant.
    pub fn column(&mut self, terms: &Terms, term: TermId) -> Column {
        if let Some(column) = self.known(term).column {
            return column;
        }
        let column = if let Node::Sum(sum) = &terms[term] {
            let form = sum
                .terms
                .iter()
                .map(|(term, factor)| (self.column(terms, *term), factor.clone()))
                .collect();
            self.linear.add_slack(form)
        } else {
            if !terms.is_variable(term) {
                self.unexplained.push(term);
            }
            self.linear.add_variable(terms.sort(term) == Sort::Int)
        };
        self.column_terms.push(term);
        self.encoding(term).column = Some(column);
        column
    }

    /// Asserts the axioms of an application, and gives columns to what its arguments hold.
    pub(super) fn explain(&mut self, terms: &mut Terms, application: TermId) {
        if terms[application].is_nonlinear() {
            self.nonlinear.push(application);
            terms[application].for_each_child(|argument| {
                for (term, _) in terms.linear_form(argument).terms {
                    self.column(terms, term);
                }
            });
        }
        self.bound_choice(terms, application);
        for axiom in terms.axioms(application) {
            self.count_parents(terms, axiom);
            self.oblige(&[], axiom, true);
        }
    }

    /// Tells the simplex the range of a choice between numbers, which it would otherwise learn
    /// only case by case.
    fn bound_choice(&mut self, terms: &mut Terms, choice: TermId) {
        let Some(range) = self.range(terms, choice) else {
            return;
        };
        for (comparison, limit) in [Comparison::Ge, Comparison::Le].into_iter().zip(&range) {
            let literal = self.need_bound(terms, choice, comparison, limit, true);
            self.log.lemma(&[literal]);
            self.sat.add_clause(&[literal]);
        }
    }

    /// The least and greatest of the numbers between which `term` chooses, if it is that simple.
    fn range(&mut self, terms: &Terms, term: TermId) -> Option<[Rational; 2]> {
        let mut pending = vec![term];
        while let Some(&top) = pending.last() {
            let range = match terms[top] {
                _ if self.ranges.contains_key(&top) => {
                    pending.pop();
                    continue;
                }
                Node::Number(ref value) => Some([value.clone(), value.clone()]),
                Node::Ite(_, a, b) => match (self.ranges.get(&a), self.ranges.get(&b)) {
                    (Some(Some([p, q])), Some(Some([r, s]))) => {
                        Some([p.min(r).clone(), q.max(s).clone()])
                    }
                    (Some(_), Some(_)) => None,
                    _ => {
                        pending.extend([a, b]);
                        continue;
                    }
                },
                Node::Sum(ref form) if form.terms.len() == 1 => {
                    let (inner, factor) = &form.terms[0];
                    let Some(range) = self.ranges.get(inner) else {
                        pending.push(*inner);
                        continue;
                    };
                    range.clone().map(|range| {
                        let mut range = range.map(|end| end * factor + &form.constant);
                        range.sort();
                        range
                    })
                }
                _ => None,
            };
            self.ranges.insert(top, range);
        }
        self.ranges[&term].clone()
    }

    /// The literal that says that a canonical inequality has the value `truth`.
    pub(super) fn need_bound(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        comparison: Comparison,
        limit: &Rational,
        truth: bool,
    ) -> Lit {
        let column = self.column(terms, term);
        let side = Side::Upper.keep_if(comparison == Comparison::Le);
        let (literal, is_new) = self
            .linear
            .bound(&mut self.sat, column, side, limit.clone());
        if is_new {
            self.log.name(literal, || {
                let atom = terms.bound(term, comparison.into(), limit.clone());
                terms.canonical(atom)
            });
        }
        literal.negated_if(!truth)
    }
}
