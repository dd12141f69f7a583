//! Takes common factors out of sums, as Horner's scheme does.
//!
//! `a*g + b*g` and `(a + b)*g` are equal, but intervals and linear relaxations overestimate the
//! second less, and it has fewer products.

use crate::number::Rational;
use crate::term::{Conjunction, LinearForm, Node, TermId, TermMap, Terms};

/// The deepest nesting of factors, and the longest sum that is searched for them.
const MAX_DEPTH: u32 = 6;
const MAX_SUMMANDS: usize = 200;

/// The factors of a summand, with their exponents.
fn factors(terms: &Terms, term: TermId) -> Vec<(TermId, u32)> {
    match &terms[term] {
        Node::Product(factors) => factors.to_vec(),
        _ => vec![(term, 1)],
    }
}

/// The factor that the most summands have, if two do. Compound factors go before variables.
fn commonest_factor(terms: &Terms, form: &LinearForm) -> Option<TermId> {
    let mut counts = TermMap::<usize>::default();
    for (term, _) in &form.terms {
        factors(terms, *term)
            .into_iter()
            .for_each(|(factor, _)| *counts.entry(factor).or_default() += 1);
    }
    let shared = counts
        .into_iter()
        .filter(|&(factor, count)| count > 1 && !terms.is_ground(factor));
    shared
        .max_by_key(|&(factor, count)| (!terms.is_variable(factor), count, factor))
        .map(|(factor, _)| factor)
}

fn factor_sum(terms: &mut Terms, mut form: LinearForm, depth: u32) -> TermId {
    let mut done = Vec::new();
    while depth < MAX_DEPTH
        && form.terms.len() <= MAX_SUMMANDS
        && let Some(common) = commonest_factor(terms, &form)
    {
        let exponent = |terms: &Terms, term| {
            factors(terms, term)
                .iter()
                .find(|f| f.0 == common)
                .map(|f| f.1)
        };
        let multiples: Vec<_> = form
            .terms
            .extract_if(.., |(term, _)| exponent(terms, *term).is_some())
            .collect();
        let power = multiples
            .iter()
            .filter_map(|(term, _)| exponent(terms, *term))
            .min()
            .unwrap_or(1);
        let divide = |(term, coefficient): (TermId, Rational)| {
            let lowered = factors(terms, term)
                .into_iter()
                .map(|(f, n)| (f, if f == common { n - power } else { n }));
            (terms.product(lowered.filter(|&(_, n)| n > 0)), coefficient)
        };
        let quotient = LinearForm::new(
            multiples.into_iter().map(divide).collect::<Vec<_>>(),
            Rational::ZERO,
        );
        let quotient = terms.sum(quotient);
        let quotient = factor_sum(terms, terms.linear_form(quotient), depth + 1);
        done.push((
            terms.product([(common, power), (quotient, 1)]),
            Rational::ONE,
        ));
    }
    form.terms.extend(done);
    terms.sum(form)
}

/// The same constraints and objective, with their sums factored.
pub fn factored(
    terms: &mut Terms,
    conjunction: &Conjunction,
    objective: Option<TermId>,
) -> (Conjunction, Option<TermId>) {
    // The side of a constraint is one flat sum already.
    let objective = objective.map(|term| terms.sum(terms.linear_form(term)));
    let sides: Vec<TermId> = conjunction
        .constraints
        .iter()
        .map(|c| c.term)
        .chain(objective)
        .collect();
    let mut images: TermMap<TermId> = conjunction
        .unknowns
        .iter()
        .map(|&unknown| (unknown, unknown))
        .collect();
    let sides = terms.rewrite(&sides, &mut images, |terms, term| match &terms[term] {
        Node::Sum(form) if terms.is_nonlinear(term) => {
            factor_sum(terms, LinearForm::clone(form), 0)
        }
        _ => term,
    });
    let mut conjunction = conjunction.clone();
    conjunction
        .constraints
        .iter_mut()
        .zip(&sides)
        .for_each(|(constraint, &side)| constraint.term = side);
    (conjunction, objective.and(sides.last().copied()))
}
