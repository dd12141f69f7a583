//! The way back from a program to the formula that it was made of.

use super::program::Row;
use crate::number::{Integer, Rational};
use crate::sat::{Lit, Var};
use crate::term::{LinearForm, Point, Relation, Sort, TermId, Terms, Value};

/// What the variables and the cost of a program stand for.
pub(super) struct Meaning {
    /// The formula's variables, which are the first of the program.
    pub(super) variables: Vec<(TermId, Sort)>,
    /// The objective is `offset + unit * cost`.
    pub(super) offset: Rational,
    pub(super) unit: Rational,
}

impl Meaning {
    pub(super) fn objective(&self, cost: Integer) -> Rational {
        &self.offset + &self.unit * Rational::from(cost)
    }

    pub(super) fn point(&self, values: &[bool]) -> Point {
        let value = |sort, set: bool| match sort {
            Sort::Bool => Value::Bool(set),
            _ => Value::Rational(i64::from(set).into()),
        };
        let pairs = self.variables.iter().zip(values);
        Point {
            values: pairs
                .map(|(&(term, sort), &set)| (term, value(sort, set)))
                .collect(),
            ..Point::default()
        }
    }

    /// The true literals at a point, unless it has a value other than 0 and 1.
    pub(super) fn literals(&self, point: &Point) -> Option<Vec<Lit>> {
        let literal = |(index, (term, _)): (usize, &(TermId, Sort))| {
            let set = match point.values.get(term) {
                None => false,
                Some(Value::Bool(set)) => *set,
                Some(Value::Rational(value)) if value.is_zero() || value.is_one() => value.is_one(),
                Some(_) => return None,
            };
            Some(Var::from_index(index).literal(set))
        };
        self.variables.iter().enumerate().map(literal).collect()
    }

    /// A row as a formula, unless it has a variable that the formula does not.
    pub(super) fn formula(&self, terms: &mut Terms, row: &Row<Integer>) -> Option<TermId> {
        let mut form = LinearForm::new([], (-&row.degree).into());
        let (zero, one) = (terms.number(Rational::ZERO), terms.number(Rational::ONE));
        let mut cases = Vec::new();
        for (weight, literal) in &row.terms {
            let (mut term, sort) = *self.variables.get(literal.var().index())?;
            if sort == Sort::Bool {
                cases.push(terms.signed(term, literal.is_positive()));
                term = terms.ite(term, one, zero);
            }
            if literal.is_positive() {
                form.terms.push((term, weight.clone().into()));
            } else {
                form.terms.push((term, (-weight).into()));
                form.constant += Rational::from(weight.clone());
            }
        }
        let propositional = row.is_clause() && cases.len() == row.terms.len();
        Some(if propositional {
            terms.or(cases)
        } else {
            terms.compare_with_zero(form, Relation::Ge)
        })
    }
}
