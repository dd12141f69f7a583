//! Proves that every point of a box in two variables extends to a solution.
//!
//! Variables that equations define are substituted away. The rest are given values that suit the
//! box's centre, and with them propagation must refute that the system fails anywhere in the box.

use super::numerals;
use crate::budget::{Budget, Stop};
use crate::formats::Statement;
use crate::narrow::{Span, State, membership};
use crate::number::Rational;
use crate::preprocess::preprocess;
use crate::term::{Relation, Sort, TermId, TermMap, Terms, Undefined};

/// Each substitution makes the terms deeper, and their enclosures wider.
const MAX_SUBSTITUTIONS: usize = 32;

pub type Cell = [Span; 2];

/// The formula that two variables lie in a cell.
pub fn within(terms: &mut Terms, variables: [TermId; 2], cell: &Cell) -> TermId {
    let sides = [0, 1].map(|axis| membership(terms, variables[axis], &cell[axis]));
    terms.and(sides)
}

pub struct Prover {
    axes: [TermId; 2],
    others: Vec<TermId>,
    system: State,
    negation: State,
}

impl Prover {
    pub fn new(state: &State, axes: [TermId; 2], budget: &Budget) -> Result<Prover, Stop> {
        let (mut terms, mut formulas) = (state.terms.clone(), state.formulas());
        if state.mode == Undefined::Excluded {
            formulas
                .iter_mut()
                .for_each(|formula| *formula = terms.strict(*formula));
        }
        // Both rewritings keep the values that the axes can take together.
        (formulas, _) = preprocess(&mut terms, &formulas, &axes, budget)?;
        for _ in 0..MAX_SUBSTITUTIONS {
            budget.poll()?;
            let defined = formulas
                .iter()
                .find_map(|&formula| definition(&mut terms, formula, axes));
            let Some(defined) = defined else { break };
            formulas = terms.substitute(&formulas, &TermMap::from_iter([defined]));
        }
        let mut others = terms.variables(&formulas);
        others.retain(|variable| !axes.contains(variable));
        let holds = terms.and(formulas);
        let fails = terms.not(holds);
        let assume = |formula| {
            State::new(
                terms.clone(),
                vec![Statement::new(formula, 0)],
                Undefined::Any,
                budget,
            )
        };
        Ok(Prover {
            axes,
            others,
            system: assume(holds)?,
            negation: assume(fails)?,
        })
    }

    pub fn proves(&mut self, cell: &Cell, budget: &Budget) -> Result<bool, Stop> {
        let witness = self.witness(cell, budget);
        while self.system.undo() {}
        let Some(witness) = witness? else {
            return Ok(false);
        };
        let terms = &mut self.negation.terms;
        let mut parts = vec![within(terms, self.axes, cell)];
        parts.extend(
            witness
                .iter()
                .map(|(variable, value)| membership(terms, *variable, value)),
        );
        let region = terms.and(parts);
        Ok(!self.negation.admits(region, budget)?)
    }

    /// Values for the other variables, each from its domain, and so of its sort.
    fn witness(
        &mut self,
        cell: &Cell,
        budget: &Budget,
    ) -> Result<Option<Vec<(TermId, Span)>>, Stop> {
        let mut witness = Vec::new();
        if self.others.is_empty() {
            return Ok(Some(witness));
        }
        let centre = within(
            &mut self.system.terms,
            self.axes,
            &cell.each_ref().map(central),
        );
        if !self.system.try_restrict(centre, budget)? {
            return Ok(None);
        }
        for &variable in &self.others {
            let value = central(&self.system.domain(variable));
            let fixed = membership(&mut self.system.terms, variable, &value);
            if !self.system.try_restrict(fixed, budget)? {
                return Ok(None);
            }
            witness.push((variable, value));
        }
        Ok(Some(witness))
    }
}

/// A member of a span, well inside it.
fn central(span: &Span) -> Span {
    if let Some(values) = &span.values {
        return Span::point(values[values.len() / 2].clone());
    }
    let value = match (span.lower.finite(), span.upper.finite()) {
        (Some(lower), Some(upper)) => numerals::between(lower, upper),
        (Some(lower), None) => lower + Rational::ONE,
        (None, Some(upper)) => upper - Rational::ONE,
        (None, None) => Rational::ZERO,
    };
    Span::point(match &span.step {
        Some(step) => (value / step).round() * step,
        None => value,
    })
}

/// A real variable, other than the axes, and the term without it that the equation makes it equal.
fn definition(terms: &mut Terms, equation: TermId, axes: [TermId; 2]) -> Option<(TermId, TermId)> {
    let constraint = terms
        .as_constraint(equation)
        .filter(|constraint| constraint.relation == Relation::Eq)?;
    let mut form = terms.linear_form(constraint.term);
    form.constant -= &constraint.bound;
    let parts = form.terms.iter().map(|(term, _)| *term);
    let nested = terms.variables(
        &parts
            .filter(|&term| !terms.is_variable(term))
            .collect::<Vec<_>>(),
    );
    let position = form.terms.iter().position(|(term, _)| {
        terms.is_variable(*term)
            && terms.sort(*term) == Sort::Real
            && !axes.contains(term)
            && !nested.contains(term)
    })?;
    let (variable, factor) = form.terms.remove(position);
    form.scale(&-factor.recip());
    Some((variable, terms.sum(form)))
}
