//! The evaluation of terms at a claimed solution, which is what makes `sat` a proved answer.
//!
//! A number evaluates to a rational where it can, and otherwise to a *residue*: a term over the
//! irrational variables in which every choice is resolved and every application is defined. A
//! comparison is then the sign of a residue. Whatever cannot be decided has no value, so a formula
//! is only ever called true when it is.

mod enclose;
mod exact;
mod relaxed;
mod sign;
mod step;
#[cfg(test)]
mod tests;
mod undefined;

use super::{Node, Point, Sort, TermId, TermMap, Terms, Undefined, Value};
use crate::budget::{Budget, Stop};
use crate::number::Rational;

/// The work of evaluating one node.
const NODE_WORK: u64 = 8;

/// The value of a term.
#[derive(Clone, Debug, PartialEq)]
enum Evaluated {
    Truth(bool),
    Number(Rational),
    Residue(TermId),
    /// Undefined, or not decided.
    Nothing,
}

/// A point, with all that has been evaluated there.
pub struct Model {
    point: Point,
    definitions: TermMap<TermId>,
    mode: Undefined,
    evaluated: TermMap<Evaluated>,
    /// The values of the undefined applications met so far: the application with its arguments
    /// evaluated, and its value.
    improper: Vec<(TermId, Evaluated)>,
    signs: sign::Signs,
}

impl Model {
    pub fn new(
        terms: &mut Terms,
        point: Point,
        mode: Undefined,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        let mut model = Model {
            definitions: point.definitions.iter().copied().collect(),
            point,
            mode,
            evaluated: TermMap::default(),
            improper: Vec::new(),
            signs: sign::Signs::default(),
        };
        // A vanishing term can decide where a later one is defined, as under a root that is zero.
        for zero in model.point.zeros.clone() {
            if let Evaluated::Residue(residue) = model.evaluate(terms, zero, budget)? {
                model.signs.add_zero(residue);
            }
        }
        if !model.point.zeros.is_empty() {
            model.evaluated.clear();
        }
        if mode == Undefined::Any {
            model.adopt_undefined(terms, budget)?;
        }
        Ok(model)
    }

    pub fn point(&self) -> &Point {
        &self.point
    }

    /// Whether all the formulas are proved true.
    pub fn satisfies(
        &mut self,
        terms: &mut Terms,
        formulas: &[TermId],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        for &formula in formulas {
            if self.evaluate(terms, formula, budget)? != Evaluated::Truth(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The value of a term, if it has been evaluated to a truth value or a rational.
    pub fn known_value(&self, term: TermId) -> Option<Value> {
        match self.evaluated.get(&term)? {
            Evaluated::Truth(truth) => Some(Value::Bool(*truth)),
            Evaluated::Number(value) => Some(Value::Rational(value.clone())),
            Evaluated::Residue(_) | Evaluated::Nothing => None,
        }
    }

    /// The value of a term, as exact as can be had.
    pub fn value(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        budget: &Budget,
    ) -> Result<Option<Value>, Stop> {
        Ok(match self.evaluate(terms, term, budget)? {
            Evaluated::Truth(truth) => Some(Value::Bool(truth)),
            Evaluated::Number(value) => Some(Value::Rational(value)),
            Evaluated::Residue(residue) => self.signs.value(terms, &self.point, residue, budget)?,
            Evaluated::Nothing => None,
        })
    }

    /// Evaluates what the root needs, and no more: a branch that is not taken may be undecidable.
    fn evaluate(
        &mut self,
        terms: &mut Terms,
        root: TermId,
        budget: &Budget,
    ) -> Result<Evaluated, Stop> {
        if let Some(known) = self.evaluated.get(&root) {
            return Ok(known.clone());
        }
        // A term counts as `Nothing` while it is open, which ends a cycle of definitions.
        self.evaluated.insert(root, Evaluated::Nothing);
        let mut open = vec![(root, 0)];
        while let Some((term, position)) = open.last_mut() {
            let term = *term;
            if let Some(operand) = self.operand(terms, term, *position) {
                *position += 1;
                self.evaluated.entry(operand).or_insert_with(|| {
                    open.push((operand, 0));
                    Evaluated::Nothing
                });
                continue;
            }
            let work = budget.spend(NODE_WORK + *position as u64);
            match work.and_then(|()| self.step(terms, term, budget)) {
                Ok(value) => self.evaluated.insert(term, value),
                Err(stop) => {
                    open.iter()
                        .for_each(|(term, _)| drop(self.evaluated.remove(term)));
                    return Err(stop);
                }
            };
            open.pop();
        }
        Ok(self.evaluated[&root].clone())
    }

    /// The next term that `term` needs, given that it has had `position` of them.
    fn operand(&self, terms: &Terms, term: TermId, position: usize) -> Option<TermId> {
        let truth = |formula: &TermId| self.truth(*formula);
        match &terms[term] {
            Node::Variable(_) if position == 0 => self.definitions.get(&term).copied(),
            Node::And(parts) | Node::Or(parts) => {
                let decisive = matches!(terms[term], Node::Or(_));
                let decided = position > 0 && truth(&parts[position - 1]) == Some(decisive);
                parts.get(position).copied().filter(|_| !decided)
            }
            Node::Ite(condition, a, b) => match position {
                0 => Some(*condition),
                1 => truth(condition).map(|truth| if truth { *a } else { *b }),
                _ => None,
            },
            Node::Sum(form) => form.terms.get(position).map(|(term, _)| *term),
            Node::Product(factors) => factors.get(position).map(|(factor, _)| *factor),
            Node::Iff(a, b) | Node::Binary(_, a, b) => [*a, *b].get(position).copied(),
            Node::Not(a)
            | Node::Compare(_, a, _)
            | Node::Apply(_, a)
            | Node::Abs(a)
            | Node::Floor(a) => (position == 0).then_some(*a),
            Node::Bool(_) | Node::Number(_) | Node::Variable(_) | Node::Pi => None,
        }
    }

    /// The truth of a formula, if it has been evaluated and has one.
    fn truth(&self, formula: TermId) -> Option<bool> {
        match self.evaluated.get(&formula) {
            Some(Evaluated::Truth(truth)) => Some(*truth),
            _ => None,
        }
    }

    fn variable(&self, terms: &Terms, variable: TermId) -> Evaluated {
        let sort = terms.sort(variable);
        let value = match (
            self.definitions.get(&variable),
            self.point.values.get(&variable),
        ) {
            (Some(definition), _) => self.evaluated[definition].clone(),
            (None, Some(Value::Bool(truth))) => Evaluated::Truth(*truth),
            (None, Some(Value::Rational(value))) => Evaluated::Number(value.clone()),
            (None, Some(_)) => Evaluated::Residue(variable),
            (None, None) if sort == Sort::Bool => Evaluated::Truth(false),
            (None, None) => Evaluated::Number(Rational::ZERO),
        };
        match (&value, sort) {
            (Evaluated::Truth(_), Sort::Bool)
            | (Evaluated::Number(_) | Evaluated::Residue(_), Sort::Real) => value,
            (Evaluated::Number(number), Sort::Int) if number.is_integer() => value,
            _ => Evaluated::Nothing,
        }
    }
}

impl Evaluated {
    /// The value that a term without variables of known value stands for.
    fn of(terms: &Terms, residue: TermId) -> Evaluated {
        match terms.as_number(residue) {
            Some(value) => Evaluated::Number(value.clone()),
            None => Evaluated::Residue(residue),
        }
    }

    fn to_term(&self, terms: &mut Terms) -> Option<TermId> {
        match self {
            Evaluated::Number(value) => Some(terms.number(value.clone())),
            Evaluated::Residue(residue) => Some(*residue),
            Evaluated::Truth(_) | Evaluated::Nothing => None,
        }
    }
}
