//! Identities that express an application by simpler ones.
//!
//! They turn trigonometric terms into polynomials over pairs of a sine and a cosine, and
//! exponentials of sums into products. Each step makes the argument simpler, so chains of them end.

use crate::number::Rational;
use crate::term::Function::{self, Acos, Asin, Atan, Cos, Cosh, Exp, Ln, Sin, Sinh, Tan, Tanh};
use crate::term::Relation::{Eq, Ge, Gt};
use crate::term::{LinearForm, Node, Operator, TermId, TermMap, Terms};

/// The greatest multiple, and the most summands, of an argument that is taken apart. The
/// polynomial that results has about this degree.
const MAX_PIECES: i64 = 4;
/// The greatest numerator and denominator of an exponent that is cleared.
const MAX_EXPONENT: i64 = 16;

/// The identities that have been stated, by application.
#[derive(Default)]
pub struct Identities(TermMap<Vec<TermId>>);

impl Identities {
    /// Formulas on `term` that are true for all values. Only those are given that lead to
    /// something that the applications in `context` hold too.
    pub fn of(&mut self, terms: &mut Terms, term: TermId, context: &[TermId]) -> Vec<TermId> {
        let identities = match terms[term].clone() {
            Node::Product(_) => {
                let expansion = terms.distribute(term);
                return (expansion != term)
                    .then(|| terms.compare(term, Eq, expansion))
                    .into_iter()
                    .collect();
            }
            Node::Apply(function, argument) => {
                of_function(terms, term, function, argument, context)
            }
            Node::Binary(Operator::Power, base, exponent) => of_power(terms, term, base, exponent),
            _ => Vec::new(),
        };
        self.0.entry(term).or_insert(identities).clone()
    }

    /// The equations that were stated for the applications in `literals`, and in turn for those in
    /// the equations. Each comes with its premise, if it has one, which is one of the literals.
    pub fn equations(&self, terms: &mut Terms, literals: &[TermId]) -> Vec<(Vec<TermId>, TermId)> {
        let mut found: Vec<(Vec<TermId>, TermId)> = Vec::new();
        let mut news = literals.to_vec();
        while !news.is_empty() && !self.0.is_empty() {
            let subterms = terms.postorder_within(&std::mem::take(&mut news), |term| {
                terms.is_transcendental(term)
            });
            for &identity in subterms
                .iter()
                .filter_map(|term| self.0.get(term))
                .flatten()
            {
                if let Some(usable) =
                    usable(terms, identity, literals).filter(|usable| !found.contains(usable))
                {
                    news.push(usable.1);
                    found.push(usable);
                }
            }
        }
        found
    }
}

/// An identity as premises and an equation, if the literals imply both that its premise holds and
/// that its terms are defined.
fn usable(
    terms: &mut Terms,
    identity: TermId,
    literals: &[TermId],
) -> Option<(Vec<TermId>, TermId)> {
    let parts = match &terms[identity] {
        Node::Or(parts) => parts.to_vec(),
        _ => vec![identity],
    };
    let is_premise = |part: &TermId| literals.binary_search(&terms.not(*part)).is_ok();
    let (denied, rest): (Vec<TermId>, Vec<TermId>) = parts.into_iter().partition(is_premise);
    let [equation] = rest[..] else { return None };
    terms
        .as_constraint(equation)
        .filter(|constraint| constraint.relation == Eq)?;
    let mut premises: Vec<TermId> = denied.into_iter().map(|part| terms.not(part)).collect();
    let defined = terms
        .as_constraint(equation)
        .map(|constraint| terms.strict(constraint.term))?;
    premises.extend(terms.conjuncts(&[defined]));
    premises
        .iter()
        .all(|premise| literals.binary_search(premise).is_ok())
        .then_some((premises, equation))
}

fn of_function(
    terms: &mut Terms,
    term: TermId,
    function: Function,
    a: TermId,
    context: &[TermId],
) -> Vec<TermId> {
    let domain = terms.domain(term);
    let related = has_relative(terms, term, a, context);
    let (left, right) = match (function, terms[a].clone()) {
        (Exp, Node::Apply(Ln, b))
        | (Sin, Node::Apply(Asin, b))
        | (Cos, Node::Apply(Acos, b))
        | (Tan, Node::Apply(Atan, b)) => {
            let (defined, inverse) = (terms.domain(a), terms.compare(term, Eq, b));
            return vec![terms.implies(defined, inverse)];
        }
        _ if !related => return Vec::new(),
        (Sin | Cos, _) => return of_angle(terms, term, function, a),
        (Tan | Tanh, _) => {
            let pair = if function == Tan {
                [Sin, Cos]
            } else {
                [Sinh, Cosh]
            };
            let [sine, cosine] = pair.map(|function| terms.apply(function, a));
            (terms.mul([term, cosine]), sine)
        }
        (Sinh | Cosh, _) => return of_hyperbolic(terms, term, function, a),
        (Exp, _) => match pieces(terms, a) {
            Some(pieces) => {
                let powers = pieces.map(|piece| terms.apply(Exp, piece));
                (term, terms.mul(powers))
            }
            None if terms
                .linear_form(a)
                .terms
                .first()
                .is_some_and(|(_, c)| c.is_negative()) =>
            {
                let negated = terms.neg(a);
                let reciprocal = terms.apply(Exp, negated);
                (terms.mul([term, reciprocal]), terms.number(1))
            }
            None => return Vec::new(),
        },
        (Ln, node) => return of_logarithm(terms, term, node),
        _ => return Vec::new(),
    };
    let identity = terms.compare(left, Eq, right);
    vec![terms.implies(domain, identity)]
}

/// Whether another transcendental application has a variable in common with `argument`, or is
/// constant as it is. Otherwise an identity would only bring in terms of which nothing is known.
fn has_relative(terms: &Terms, term: TermId, argument: TermId, context: &[TermId]) -> bool {
    let own = terms.variables(&[argument]);
    context.iter().any(|&other| match terms[other] {
        Node::Apply(function, b) if other != term && function != Function::Sqrt => {
            b == argument
                || terms
                    .variables(&[b])
                    .iter()
                    .any(|variable| own.binary_search(variable).is_ok())
        }
        _ => false,
    })
}

/// Two simpler terms that add up to a short sum or a small multiple.
fn pieces(terms: &mut Terms, sum: TermId) -> Option<[TermId; 2]> {
    let form = terms.linear_form(sum);
    let (first, coefficient) = form.terms.first()?.clone();
    let size = form.terms.len() as i64 + i64::from(!form.constant.is_zero());
    let part = match (size, coefficient.to_i64()) {
        (2..=MAX_PIECES, _) => coefficient,
        (1, Some(multiple)) if (2..=MAX_PIECES).contains(&multiple.abs()) => (multiple / 2).into(),
        _ => return None,
    };
    let part = terms.scale(part, first);
    Some([part, terms.sub(sum, part)])
}

fn of_angle(terms: &mut Terms, term: TermId, function: Function, angle: TermId) -> Vec<TermId> {
    let pair = |terms: &mut Terms, angle| [Sin, Cos].map(|function| terms.apply(function, angle));
    let squares = pair(terms, angle).map(|side| terms.product([(side, 2)]));
    let norm = terms.add(squares);
    let mut identities = vec![terms.bound(norm, Eq, Rational::ONE)];
    if let Some([a, b]) = pieces(terms, angle) {
        let ([sin_a, cos_a], [sin_b, cos_b]) = (pair(terms, a), pair(terms, b));
        let sum = if function == Sin {
            let products = [terms.mul([sin_a, cos_b]), terms.mul([cos_a, sin_b])];
            terms.add(products)
        } else {
            let (cosines, sines) = (terms.mul([cos_a, cos_b]), terms.mul([sin_a, sin_b]));
            terms.sub(cosines, sines)
        };
        identities.push(terms.compare(term, Eq, sum));
    }
    identities
}

fn of_hyperbolic(terms: &mut Terms, term: TermId, function: Function, a: TermId) -> Vec<TermId> {
    let halves = [1, if function == Sinh { -1 } else { 1 }].map(|n| Rational::new(n, 2));
    let powers = [a, terms.neg(a)].map(|exponent| terms.apply(Exp, exponent));
    let mean = terms.sum(LinearForm::new(
        powers.into_iter().zip(halves),
        Rational::ZERO,
    ));
    let [even, odd] = [Cosh, Sinh].map(|function| {
        let side = terms.apply(function, a);
        terms.product([(side, 2)])
    });
    let norm = terms.sub(even, odd);
    vec![
        terms.compare(term, Eq, mean),
        terms.bound(norm, Eq, Rational::ONE),
    ]
}

fn of_logarithm(terms: &mut Terms, term: TermId, argument: Node) -> Vec<TermId> {
    let factors: Vec<(TermId, Rational)> = match argument {
        Node::Product(factors) => factors
            .iter()
            .map(|&(factor, n)| (factor, n.into()))
            .collect(),
        Node::Binary(Operator::Divide, a, b) => vec![(a, Rational::ONE), (b, Rational::MINUS_ONE)],
        Node::Apply(Function::Sqrt, a) => vec![(a, Rational::new(1, 2))],
        Node::Sum(form)
            if form.terms.len() == 1
                && form.constant.is_zero()
                && form.terms[0].1.is_positive() =>
        {
            vec![
                (form.terms[0].0, Rational::ONE),
                (terms.number(form.terms[0].1.clone()), Rational::ONE),
            ]
        }
        _ => return Vec::new(),
    };
    let positive: Vec<_> = factors
        .iter()
        .map(|(factor, _)| terms.sign(*factor, Gt))
        .collect();
    let logarithms: Vec<_> = factors
        .into_iter()
        .map(|(factor, n)| (terms.apply(Ln, factor), n))
        .collect();
    let sum = terms.sum(LinearForm::new(logarithms, Rational::ZERO));
    let (positive, identity) = (terms.and(positive), terms.compare(term, Eq, sum));
    vec![terms.implies(positive, identity)]
}

fn of_power(terms: &mut Terms, term: TermId, base: TermId, exponent: TermId) -> Vec<TermId> {
    let domain = terms.domain(term);
    let fraction = terms.as_number(exponent).and_then(Rational::to_small);
    let Some((p, q)) = fraction.filter(|(p, q)| p.abs().max(*q) <= MAX_EXPONENT) else {
        let logarithm = terms.apply(Ln, base);
        let product = terms.mul([exponent, logarithm]);
        let exponential = terms.apply(Exp, product);
        let (positive, identity) = (terms.sign(base, Gt), terms.compare(term, Eq, exponential));
        return vec![terms.implies(positive, identity)];
    };
    let power = |n: i64| (n > 0).then_some((base, n as u32));
    let left = terms.product([(term, q as u32)].into_iter().chain(power(-p)));
    let right = terms.product(power(p));
    let mut facts = vec![terms.compare(left, Eq, right)];
    if q > 1 {
        facts.push(terms.sign(term, Ge));
    }
    facts
        .into_iter()
        .map(|fact| terms.implies(domain, fact))
        .collect()
}
