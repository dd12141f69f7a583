//! Known facts, which a certificate invokes by name and applies to terms.

use super::RuleError;
use crate::number::Rational;
use crate::term::Function::{self, *};
use crate::term::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::term::{LinearForm, Node, Operator, Relation, Sort, TermId, TermMap, Terms};

type Facts = Option<Vec<TermId>>;

/// The formulas that a schema states about these terms.
pub fn instantiate(
    terms: &mut Terms,
    name: &str,
    arguments: &[TermId],
) -> Result<Vec<TermId>, RuleError> {
    let formulas = arguments
        .iter()
        .filter(|&&term| terms.sort(term) == Sort::Bool)
        .count();
    let facts = match (name, arguments, formulas) {
        ("substitution", &[old, new, formula], 1) => substitution(terms, old, new, formula),
        ("congruence", &[s, t], 0) => terms.congruence(s, t).map(|fact| vec![fact]),
        ("order", &[s, t], 0) => order(terms, s, t),
        ("period", &[s, t, turns], 0) => period(terms, s, t, turns),
        ("addition", &[a, b], 0) => Some(addition(terms, a, b)),
        ("laws", &[y], 0) => laws(terms, y),
        _ => None,
    };
    facts.ok_or(RuleError::Schema)
}

/// Where `old = new`, a formula implies itself with `new` in the place of `old`.
fn substitution(terms: &mut Terms, old: TermId, new: TermId, formula: TermId) -> Facts {
    (terms.sort(formula) == Sort::Bool).then(|| {
        let image = terms.substitute(&[formula], &TermMap::from_iter([(old, new)]))[0];
        let clause = [terms.compare(old, Ne, new), terms.not(formula), image];
        vec![terms.or(clause)]
    })
}

/// `conclusion` holds wherever the applications are defined and the premises hold.
fn rule(
    terms: &mut Terms,
    applications: &[TermId],
    premises: &[(TermId, Relation, TermId)],
    conclusion: (TermId, Relation, TermId),
) -> TermId {
    let mut conditions: Vec<_> = applications
        .iter()
        .map(|&term| terms.domain(term))
        .collect();
    conditions.extend(
        premises
            .iter()
            .map(|&(a, relation, b)| terms.compare(a, relation, b)),
    );
    let (condition, (a, relation, b)) = (terms.and(conditions), conclusion);
    let conclusion = terms.compare(a, relation, b);
    terms.implies(condition, conclusion)
}

/// The point of a function's graph that an application names, and its mirror image if the function
/// is odd or even.
fn points(terms: &mut Terms, y: TermId) -> Option<(Function, Vec<[TermId; 2]>)> {
    let Node::Apply(function, x) = terms[y] else {
        return None;
    };
    let mirrored = match function {
        Sin | Tan | Asin | Atan | Sinh | Tanh => Some([terms.neg(x), terms.neg(y)]),
        Cos | Cosh => Some([terms.neg(x), y]),
        Acos | Exp | Ln | Sqrt => None,
    };
    Some((function, [[x, y]].into_iter().chain(mirrored).collect()))
}

/// The pairs of points of two applications of one function.
fn pairs(terms: &mut Terms, s: TermId, t: TermId) -> Option<(Function, Vec<[TermId; 4]>)> {
    let ((function, first), (other, second)) = (points(terms, s)?, points(terms, t)?);
    let pairs = first
        .iter()
        .flat_map(|&[a, s]| second.iter().map(move |&[b, t]| [a, s, b, t]));
    (function == other).then(|| (function, pairs.collect()))
}

/// A function keeps or reverses the order of arguments in a stretch where it is monotonic.
fn order(terms: &mut Terms, s: TermId, t: TermId) -> Facts {
    let (function, pairs) = pairs(terms, s, t)?;
    let (relation, stretch) = match function {
        Exp | Ln | Sqrt | Asin | Atan | Sinh | Tanh => (Lt, None),
        Acos => (Gt, None),
        Sin | Tan => (Lt, Some([-3, 3])),
        Cos => (Gt, Some([0, 6])),
        Cosh => return None,
    };
    let stretch = stretch.map(|halves| halves.map(|n| terms.number(Rational::new(n, 2))));
    let facts = pairs.into_iter().map(|[a, u, b, v]| {
        let mut premises = vec![(a, Lt, b)];
        premises.extend(
            stretch
                .iter()
                .flat_map(|&[from, to]| [(a, Ge, from), (b, Le, to)]),
        );
        rule(terms, &[s, t], &premises, (u, relation, v))
    });
    Some(facts.collect())
}

/// A function has equal values at arguments that are so many full turns apart.
fn period(terms: &mut Terms, s: TermId, t: TermId, turns: TermId) -> Facts {
    let (function, pairs) = pairs(terms, s, t)?;
    let periodic = matches!(function, Sin | Cos | Tan);
    let turns = terms
        .as_number(turns)
        .filter(|n| n.is_zero() || periodic && n.is_integer())?;
    let (halves, pi) = (turns + turns, terms.pi());
    let shift = terms.scale(halves, pi);
    let facts = pairs.into_iter().map(|[a, u, b, v]| {
        let shifted = terms.add([b, shift]);
        rule(terms, &[s, t], &[(a, Eq, shifted)], (u, Eq, v))
    });
    Some(facts.collect())
}

/// The sine, cosine and exponential of `a + b`.
fn addition(terms: &mut Terms, a: TermId, b: TermId) -> Vec<TermId> {
    let total = terms.add([a, b]);
    let mut product = |f, g| {
        let factors = [terms.apply(f, a), terms.apply(g, b)];
        terms.mul(factors)
    };
    let [sc, cs, cc, ss, ee] =
        [(Sin, Cos), (Cos, Sin), (Cos, Cos), (Sin, Sin), (Exp, Exp)].map(|(f, g)| product(f, g));
    let expansions = [
        (Sin, terms.add([sc, cs])),
        (Cos, terms.sub(cc, ss)),
        (Exp, ee),
    ];
    let facts = expansions.map(|(function, expansion)| {
        let whole = terms.apply(function, total);
        terms.compare(whole, Eq, expansion)
    });
    facts.into()
}

/// What holds of one application with a margin too thin for enclosures.
fn laws(terms: &mut Terms, y: TermId) -> Facts {
    match terms[y] {
        Node::Apply(function, x) => {
            let mut facts = identities(terms, function, x, y);
            facts.extend(contacts(terms, function, x, y));
            facts.extend((function == Ln).then(|| logarithm(terms, x, y)).flatten());
            Some(facts)
        }
        Node::Binary(Operator::Atan2, ..) => {
            let pi = terms.pi();
            let ends = [(Gt, terms.neg(pi)), (Le, pi)];
            Some(
                ends.map(|(relation, end)| rule(terms, &[y], &[], (y, relation, end)))
                    .into(),
            )
        }
        Node::Binary(Operator::Power, base, exponent) => Some(power(terms, base, exponent, y)),
        _ => None,
    }
}

/// The range of `y = f(x)`, and how it is related to other functions.
fn identities(terms: &mut Terms, function: Function, x: TermId, y: TermId) -> Vec<TermId> {
    let ([zero, one, minus_one], pi) = ([0, 1, -1].map(|n| terms.number(n)), terms.pi());
    let [right, minus_right] = [1, -1].map(|n| terms.scale(Rational::new(n, 2), pi));
    let mut inverse = |function| (terms.apply(function, y), Eq, x);
    let facts = match function {
        Sin | Cos => {
            let waves = [Sin, Cos].map(|function| terms.apply(function, x));
            let squares = waves.map(|wave| terms.product([(wave, 2)]));
            vec![
                (terms.add(squares), Eq, one),
                (y, Ge, minus_one),
                (y, Le, one),
            ]
        }
        Tan | Tanh => {
            let waves = if function == Tan {
                [Sin, Cos]
            } else {
                [Sinh, Cosh]
            };
            let [odd, even] = waves.map(|function| terms.apply(function, x));
            let range = [(y, Gt, minus_one), (y, Lt, one)]
                .into_iter()
                .filter(|_| function == Tanh);
            range.chain([(terms.mul([y, even]), Eq, odd)]).collect()
        }
        Sinh | Cosh => {
            let weights = [1, if function == Sinh { -1 } else { 1 }].map(|n| Rational::new(n, 2));
            let powers = [x, terms.neg(x)].map(|exponent| terms.apply(Exp, exponent));
            let mean = LinearForm::new(powers.into_iter().zip(weights), Rational::ZERO);
            let [even, odd] = [Cosh, Sinh].map(|function| {
                let side = terms.apply(function, x);
                terms.product([(side, 2)])
            });
            vec![(y, Eq, terms.sum(mean)), (terms.sub(even, odd), Eq, one)]
        }
        Asin => vec![inverse(Sin), (y, Ge, minus_right), (y, Le, right)],
        Acos => vec![inverse(Cos), (y, Ge, zero), (y, Le, pi)],
        Atan => vec![inverse(Tan), (y, Gt, minus_right), (y, Lt, right)],
        Exp => vec![inverse(Ln), (y, Gt, zero)],
        Ln => vec![inverse(Exp)],
        Sqrt => Vec::new(),
    };
    facts
        .into_iter()
        .map(|fact| rule(terms, &[y], &[], fact))
        .collect()
}

/// Where `y = f(x)` lies, left and right of its one rational point, against lines through it.
fn contacts(terms: &mut Terms, function: Function, x: TermId, y: TermId) -> Vec<TermId> {
    let ([zero, one], [next, previous]) = (
        [0, 1].map(|n| terms.number(n)),
        [1, -1].map(|n| terms.shift(x, n.into())),
    );
    let (point, lines): (_, &[_]) = match function {
        Sin => (zero, &[(Gt, x, Lt)]),
        Atan | Tanh => (zero, &[(Gt, x, Lt), (Lt, zero, Gt)]),
        Asin | Sinh => (zero, &[(Lt, x, Gt), (Lt, zero, Gt)]),
        Exp => (zero, &[(Gt, next, Gt), (Lt, one, Gt)]),
        Ln => (one, &[(Lt, previous, Lt), (Lt, zero, Gt)]),
        Cosh => (zero, &[(Gt, one, Gt)]),
        Acos => (one, &[(Gt, zero, Lt)]),
        Cos | Tan | Sqrt => (zero, &[]),
    };
    let sides = lines
        .iter()
        .flat_map(|&(left, line, right)| [(Lt, left, line), (Eq, Eq, line), (Gt, right, line)]);
    sides
        .map(|(side, relation, line)| rule(terms, &[y], &[(x, side, point)], (y, relation, line)))
        .collect()
}

/// `y = ln x`, where `x` is a product of powers of positive terms.
fn logarithm(terms: &mut Terms, x: TermId, y: TermId) -> Option<TermId> {
    let factors: Vec<(TermId, Rational)> = match terms[x].clone() {
        Node::Product(factors) => factors
            .iter()
            .map(|&(factor, n)| (factor, n.into()))
            .collect(),
        Node::Binary(Operator::Divide, a, b) => vec![(a, Rational::ONE), (b, Rational::MINUS_ONE)],
        Node::Apply(Sqrt, a) => vec![(a, Rational::new(1, 2))],
        Node::Sum(form) if form.terms.len() == 1 && form.constant.is_zero() => {
            let (term, coefficient) = form.terms[0].clone();
            vec![
                (term, Rational::ONE),
                (terms.number(coefficient), Rational::ONE),
            ]
        }
        _ => return None,
    };
    let zero = terms.number(0);
    let premises: Vec<_> = factors
        .iter()
        .map(|(factor, _)| (*factor, Gt, zero))
        .collect();
    let parts: Vec<_> = factors
        .into_iter()
        .map(|(factor, n)| (terms.apply(Ln, factor), n))
        .collect();
    let sum = terms.sum(LinearForm::new(parts, Rational::ZERO));
    Some(rule(terms, &[], &premises, (y, Eq, sum)))
}

/// `y = base^exponent` as an exponential, and without its exponent if that is a fraction.
fn power(terms: &mut Terms, base: TermId, exponent: TermId, y: TermId) -> Vec<TermId> {
    let (zero, logarithm) = (terms.number(0), terms.apply(Ln, base));
    let product = terms.mul([exponent, logarithm]);
    let exponential = terms.apply(Exp, product);
    let mut facts = vec![rule(terms, &[], &[(base, Gt, zero)], (y, Eq, exponential))];
    let fraction = terms.as_number(exponent).and_then(Rational::to_small);
    if let Some((p, q)) = fraction.filter(|(p, q)| p.abs().max(*q) <= u16::MAX.into()) {
        let raised = |n: i64| (n > 0).then_some((base, n as u32));
        let left = terms.product([(y, q as u32)].into_iter().chain(raised(-p)));
        let right = terms.product(raised(p));
        facts.push(rule(terms, &[y], &[], (left, Eq, right)));
        facts.extend((q > 1).then(|| rule(terms, &[y], &[], (y, Ge, zero))));
    }
    facts
}
