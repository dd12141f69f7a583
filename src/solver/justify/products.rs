//! Finds Positivstellensatz certificates: products of hypotheses and squares are listed, and
//! linear programming over their monomials picks a contradictory sum.

use std::collections::BTreeSet;

use super::combination::{Combination, inequalities};
use crate::budget::{Budget, Stop};
use crate::certificate::{Reason, Summand};
use crate::checker::rules::{Inequality, Monomial, Polynomial};
use crate::number::Rational;
use crate::term::{LinearForm, Node, TermId, Terms};

/// A longer list makes a linear program that rarely ends in time.
const MAX_PRODUCTS: usize = 1500;
/// The work of multiplying two monomials and their coefficients.
const PAIR_WORK: u64 = 60;

/// Which products are tried.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those whose monomials all divide one in the hypotheses.
    Divisors,
    /// Those whose degree is at most so much above the hypotheses'.
    Degree(usize),
}

#[derive(Clone)]
struct Product {
    polynomial: Polynomial,
    strict: bool,
    square: TermId,
    hypotheses: Vec<usize>,
}

impl Product {
    /// Adds it as a linear inequality over its monomials.
    fn add_to(&self, combination: &mut Combination<Monomial>) {
        let parts = &self.polynomial.0;
        let constant = parts.get(&Vec::new()).map(Rational::from);
        let sum = parts.iter().filter(|(monomial, _)| !monomial.is_empty());
        combination.add(
            sum.map(|(monomial, c)| (monomial.clone(), c.into())),
            &constant.unwrap_or_default(),
            self.strict,
        );
    }
}

fn degree(polynomial: &Polynomial) -> usize {
    polynomial.0.keys().map(Vec::len).max().unwrap_or(0)
}

fn divides(divisor: &Monomial, monomial: &Monomial) -> bool {
    let mut factors = monomial.iter();
    divisor
        .iter()
        .all(|factor| factors.any(|other| other == factor))
}

/// Terms whose squares may be needed: the roots of even monomials, the bases of powers, and the
/// distance of a base from the point where a hypothesis touches its power.
fn roots(
    terms: &mut Terms,
    hypotheses: &[Inequality],
    monomials: &BTreeSet<Monomial>,
) -> BTreeSet<TermId> {
    let mut roots = BTreeSet::new();
    for monomial in monomials {
        let powers = monomial.chunk_by(|a, b| a == b);
        roots.insert(terms.mul(powers.flat_map(|power| power[..power.len() / 2].iter().copied())));
        roots.extend(monomial);
    }
    for form in hypotheses.iter().map(|hypothesis| &hypothesis.form) {
        for (term, coefficient) in &form.terms {
            let Node::Product(factors) = terms[*term].clone() else {
                continue;
            };
            let halves = factors
                .iter()
                .filter(|f| f.1 > 1)
                .map(|&(base, n)| (base, n / 2));
            let root = terms.product(halves.clone());
            roots.insert(root);
            roots.extend(halves.map(|half| half.0));
            match factors[..] {
                _ if factors.iter().all(|f| f.1 % 2 == 0) => {
                    roots.extend(tangency(terms, form, root, coefficient, 2))
                }
                [(base, n)] => roots.extend(tangency(terms, form, base, coefficient, n)),
                [(a, 1), (b, 1)] => roots.extend([terms.sub(a, b), terms.add([a, b])]),
                _ => {}
            }
        }
    }
    roots
}

/// `base - a`, for the points `a` where the slope of `coefficient * base^n` cancels the form's.
fn tangency(
    terms: &mut Terms,
    form: &LinearForm,
    base: TermId,
    coefficient: &Rational,
    n: u32,
) -> Vec<TermId> {
    let slope = terms
        .linear_form(base)
        .terms
        .first()
        .and_then(|(first, unit)| {
            form.terms
                .iter()
                .find(|part| part.0 == *first)
                .map(|(_, c)| c / unit)
        });
    let power = slope.map(|slope| slope / (coefficient * Rational::from(n)));
    let size = power.and_then(|power| power.abs().exact_root(n - 1));
    size.into_iter()
        .flat_map(|size| [-&size, size])
        .map(|a| terms.shift(base, a))
        .collect()
}

struct Search<'a> {
    factors: Vec<Product>,
    monomials: BTreeSet<Monomial>,
    reach: Reach,
    max_degree: usize,
    budget: &'a Budget,
}

impl<'a> Search<'a> {
    fn new(factors: Vec<Product>, reach: Reach, budget: &'a Budget) -> Self {
        let polynomials = || factors.iter().map(|factor| &factor.polynomial);
        let excess = match reach {
            Reach::Divisors => 0,
            Reach::Degree(excess) => excess,
        };
        Search {
            monomials: polynomials().flat_map(|p| p.0.keys().cloned()).collect(),
            max_degree: polynomials().map(degree).max().unwrap_or(0) + excess,
            factors,
            reach,
            budget,
        }
    }

    /// The squares within reach that may be needed.
    fn squares(&self, terms: &mut Terms, hypotheses: &[Inequality]) -> Vec<Product> {
        let roots = roots(terms, hypotheses, &self.monomials);
        let squared = |square| {
            let root = Polynomial::expand(terms, &terms.linear_form(square)).ok()?;
            let polynomial = root.multiply(&root).ok()?;
            (degree(&polynomial) > 0 && self.admits(&polynomial)).then_some(Product {
                polynomial,
                strict: false,
                square,
                hypotheses: Vec::new(),
            })
        };
        roots.into_iter().filter_map(squared).collect()
    }

    fn admits(&self, polynomial: &Polynomial) -> bool {
        degree(polynomial) <= self.max_degree
            && (self.reach != Reach::Divisors
                || polynomial.0.keys().all(|m| {
                    self.monomials.contains(m)
                        || self.monomials.iter().any(|other| divides(m, other))
                }))
    }

    /// The products with one more hypothesis, not earlier than their last.
    fn extend(&self, products: &[Product], room: usize) -> Result<Vec<Product>, Stop> {
        let mut longer = Vec::new();
        for product in products {
            let first = product.hypotheses.last().copied().unwrap_or(0);
            for (index, factor) in self.factors.iter().enumerate().skip(first) {
                let (a, b) = (&product.polynomial, &factor.polynomial);
                if longer.len() >= room || degree(b) == 0 || degree(a) + degree(b) > self.max_degree
                {
                    continue;
                }
                self.budget
                    .spend(PAIR_WORK * (a.0.len() * b.0.len()) as u64)?;
                if let Some(polynomial) = a.multiply(b).ok().filter(|p| self.admits(p)) {
                    let hypotheses = [&product.hypotheses[..], &[index]].concat();
                    let strict = product.strict && factor.strict;
                    longer.push(Product {
                        polynomial,
                        strict,
                        square: product.square,
                        hypotheses,
                    });
                }
            }
        }
        Ok(longer)
    }
}

/// A part of the clause that holds by products of its hypotheses.
pub fn products(
    terms: &mut Terms,
    clause: &[TermId],
    reach: Reach,
    budget: &Budget,
) -> Result<Option<(Vec<TermId>, Reason)>, Stop> {
    let (literals, hypotheses) = inequalities(terms, clause);
    let square = terms.number(1);
    let mut factors = Vec::new();
    for (index, Inequality { form, strict }) in hypotheses.iter().enumerate() {
        let Ok(polynomial) = Polynomial::expand(terms, form) else {
            return Ok(None);
        };
        budget.spend(4 * PAIR_WORK * polynomial.0.len() as u64)?;
        factors.push(Product {
            polynomial,
            strict: *strict,
            square,
            hypotheses: vec![index],
        });
    }
    let search = Search::new(factors, reach, budget);
    let mut layer = search.factors.clone();
    layer.extend(search.squares(terms, &hypotheses));
    let (mut combination, mut listed) = (Combination::new(), Vec::new());
    while !layer.is_empty() {
        layer
            .iter()
            .for_each(|product| product.add_to(&mut combination));
        let start = listed.len();
        listed.append(&mut layer);
        if let Some(used) = combination.refute(budget)? {
            return Ok(Some(lemma(&literals, &listed, used)));
        }
        layer = search.extend(&listed[start..], MAX_PRODUCTS.saturating_sub(listed.len()))?;
    }
    Ok(None)
}

/// The lemma over only those literals that the sum uses.
fn lemma(
    literals: &[TermId],
    products: &[Product],
    used: Vec<(usize, Rational)>,
) -> (Vec<TermId>, Reason) {
    let needed: BTreeSet<usize> = used
        .iter()
        .flat_map(|(index, _)| products[*index].hypotheses.clone())
        .collect();
    let summands = used.into_iter().map(|(index, multiplier)| Summand {
        multiplier,
        square: products[index].square,
        hypotheses: products[index]
            .hypotheses
            .iter()
            .map(|&h| needed.range(..h).count())
            .collect(),
    });
    let reason = Reason::Products(summands.collect());
    (
        needed.iter().map(|&index| literals[index]).collect(),
        reason,
    )
}
