//! From terms to polynomials.
//!
//! Every subterm that is not a sum or a product becomes an unknown. Roots, rational powers,
//! quotients and case distinctions come with polynomial definitions. Anything else is left free,
//! which keeps refutations valid but not solutions.

use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};
use crate::poly::{Algebraic, Poly, Var};
use crate::term::{Node, Operator, Point, Relation, Sort, TermId, TermMap, Terms, Value};

/// A product that could have more terms than this gets names for its factors instead.
const MAX_EXPANSION: usize = 20_000;
/// Higher powers are left free: their roots would take too long to isolate.
const MAX_DEGREE: u32 = 2048;
/// Products with longer coefficients are left free, as repeated squaring has no limit.
const MAX_BITS: usize = 1 << 20;

/// A polynomial over a positive integer.
#[derive(Clone)]
struct Fraction(Poly, Integer);

/// The unknowns met so far, and the polynomials of the terms over them.
#[derive(Default)]
pub struct Translation {
    /// By variable: the term that it stands for.
    unknowns: Vec<TermId>,
    /// By variable: whether it takes integer values only.
    pub integer: Vec<bool>,
    /// Applications whose definitions have yet to be translated.
    pub undefined: Vec<TermId>,
    /// Polynomials that vanish by the definition of a named factor, and have yet to be asserted.
    pub namings: Vec<Poly>,
    /// Whether something was left free, so that a solution here need not be one of the input.
    pub relaxed: bool,
    fractions: TermMap<Fraction>,
}

impl Translation {
    /// Makes a term an unknown, which will not be entered.
    pub fn declare(&mut self, terms: &Terms, term: TermId) {
        let poly = Poly::variable(Var::new(self.unknowns.len()));
        self.fractions.insert(term, Fraction(poly, Integer::ONE));
        self.unknowns.push(term);
        self.integer.push(terms.sort(term) == Sort::Int);
    }

    /// A positive multiple of `term - bound`.
    pub fn difference(
        &mut self,
        terms: &Terms,
        term: TermId,
        bound: &Rational,
        budget: &Budget,
    ) -> Result<Poly, Stop> {
        let open = |t| {
            matches!(terms[t], Node::Sum(_) | Node::Product(_)) && !self.fractions.contains_key(&t)
        };
        for subterm in terms.postorder_within(&[term], open) {
            match &terms[subterm] {
                Node::Sum(_) | Node::Number(_) => {}
                _ if self.fractions.contains_key(&subterm) => {}
                Node::Product(factors) => self.expand(terms, subterm, factors, budget)?,
                node => {
                    self.declare(terms, subterm);
                    self.undefined
                        .extend((!matches!(node, Node::Variable(_))).then_some(subterm));
                }
            }
        }
        Ok(self.sum(terms, term, bound, budget)?.0)
    }

    /// `term - offset`, where the summands are already translated.
    fn sum(
        &self,
        terms: &Terms,
        term: TermId,
        offset: &Rational,
        budget: &Budget,
    ) -> Result<Fraction, Stop> {
        if let Some(Fraction(poly, denominator)) =
            self.fractions.get(&term).filter(|_| offset.is_zero())
        {
            return Ok(Fraction(poly.clone(), denominator.clone()));
        }
        let form = terms.linear_form(term);
        let one = Poly::constant(1);
        let mut parts = vec![(&one, form.constant - offset)];
        for (summand, coefficient) in form.terms {
            let Fraction(poly, denominator) = &self.fractions[&summand];
            parts.push((poly, coefficient / Rational::from(denominator.clone())));
        }
        let scale = parts.iter().fold(Rational::ONE, |scale, part| {
            Rational::from((&part.1 * &scale).denominator()) * scale
        });
        let mut sum = Vec::new();
        for (poly, coefficient) in parts {
            budget.spend(poly.work())?;
            let factor = (coefficient * &scale).numerator();
            sum.extend(poly.terms().iter().map(|(m, c)| (m.clone(), c * &factor)));
        }
        Ok(Fraction(Poly::new(sum), scale.numerator()))
    }

    fn expand(
        &mut self,
        terms: &Terms,
        product: TermId,
        factors: &[(TermId, u32)],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut result = Fraction(Poly::constant(1), Integer::ONE);
        for &(factor, exponent) in factors {
            let mut base = self.sum(terms, factor, &Rational::ZERO, budget)?;
            let degree = base
                .0
                .total_degree()
                .saturating_mul(exponent)
                .saturating_add(result.0.total_degree());
            let bits = base.0.coefficient_bits() + Rational::from(base.1.clone()).bits();
            if degree > MAX_DEGREE || bits.saturating_mul(exponent as usize) > MAX_BITS {
                self.relaxed = true;
                self.declare(terms, product);
                return Ok(());
            }
            if base.0.terms().len() > 1
                && power_length(&base.0, exponent).saturating_mul(result.0.terms().len())
                    > MAX_EXPANSION
            {
                self.declare(terms, factor);
                let name = self.fractions[&factor].clone();
                self.namings.push(&name.0.scaled(&base.1) - &base.0);
                base = name;
            }
            for _ in 0..exponent {
                result = Fraction(result.0.times(&base.0, budget)?, result.1 * &base.1);
            }
        }
        self.fractions.insert(product, result);
        Ok(())
    }

    /// The formulas that fix an application wherever it is defined.
    pub fn definition(&mut self, terms: &mut Terms, application: TermId) -> Vec<TermId> {
        let mut axioms = terms.axioms(application);
        if axioms.is_empty() {
            axioms = power_axioms(terms, application).unwrap_or_default();
        }
        self.relaxed |= axioms.is_empty();
        axioms
    }

    /// The values of the variables of the input, and of the applications that may be undefined.
    pub fn point(&self, terms: &Terms, values: &[Algebraic]) -> Point {
        let value = |number: &Algebraic| match number.as_rational() {
            Some(rational) => Value::Rational(rational.clone()),
            None => Value::Algebraic(number.clone()),
        };
        let named = |term: TermId| matches!(terms[term], Node::Sum(_) | Node::Product(_));
        let pairs = self
            .unknowns
            .iter()
            .zip(values)
            .filter(|pair| !named(*pair.0));
        Point {
            values: pairs.map(|(&term, number)| (term, value(number))).collect(),
            ..Point::default()
        }
    }
}

/// A bound on the number of terms of a power: the multisets of terms, or the monomials of its
/// degree, whichever are fewer.
fn power_length(base: &Poly, exponent: u32) -> usize {
    let binomial =
        |n: usize, k: usize| (1..=n.min(k)).fold(1.0, |c, i| c * (n.max(k) + i) as f64 / i as f64);
    let degree = (base.total_degree() * exponent) as usize;
    binomial(base.terms().len() - 1, exponent as usize)
        .min(binomial(base.variables().len(), degree)) as usize
}

/// For `power = base^(p/q)`: `power^q = base^p`, and the root taken is the non-negative one.
fn power_axioms(terms: &mut Terms, power: TermId) -> Option<Vec<TermId>> {
    let Node::Binary(Operator::Power, base, exponent) = terms[power] else {
        return None;
    };
    let (p, q) = terms.as_number(exponent)?.to_small()?;
    let small = |n: i64| {
        u32::try_from(n.unsigned_abs())
            .ok()
            .filter(|&n| n <= MAX_DEGREE)
    };
    let (left, size) = (terms.product([(power, small(q)?)]), small(p)?);
    let one = terms.number(Rational::ONE);
    let right = if size == 0 {
        one
    } else {
        terms.product([(base, size)])
    };
    let (left, right) = if p < 0 {
        (terms.mul([left, right]), one)
    } else {
        (left, right)
    };
    let mut facts = vec![terms.compare(left, Relation::Eq, right)];
    facts.extend((q > 1).then(|| terms.sign(power, Relation::Ge)));
    let domain = terms.domain(power);
    Some(
        facts
            .into_iter()
            .map(|fact| terms.implies(domain, fact))
            .collect(),
    )
}
