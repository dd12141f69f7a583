//! Linear lemmas on the elementary functions: ranges, monotonicity, periods, tangents and secants.

use super::lemmas::{Lemmas, PLACES, neighbours};
use crate::interval::precise::{self, Enclosure};
use crate::interval::{Domain, Interval};
use crate::number::Rational;
use crate::term::Function::{self, Asin, Atan, Cos, Cosh, Exp, Ln, Sin, Sinh, Tanh};
use crate::term::Relation::{self, Eq, Ge, Gt, Le, Lt, Ne};
use crate::term::{Node, Operator, TermId};

/// The significant bits of a lemma's numbers beyond the places of its point.
const EXTRA_BITS: i64 = 8;
/// The magnitude beyond which a function's value or slope is too large for a useful lemma.
const HUGE: f64 = 1e40;
/// A value at one point, such as that of `exp` far out, is not worth longer numbers than this: they
/// would stay in the simplex, and slow every pivot.
const MAX_POINT_VALUE_BITS: usize = 4096;

fn application(lemmas: &Lemmas, term: TermId) -> Option<(Function, TermId)> {
    match lemmas.terms[term] {
        Node::Apply(function, argument) => Some((function, argument)),
        _ => None,
    }
}

fn multiple_of_pi(lemmas: &mut Lemmas, halves: i64) -> TermId {
    let pi = lemmas.terms.pi();
    lemmas.terms.scale(Rational::new(halves, 2), pi)
}

/// Whether a function rises, if it is strictly monotone on its domain.
fn direction(function: Function) -> Option<bool> {
    let slope = function.derivative(Interval::ENTIRE, function.range());
    let monotone =
        function.domain() != Domain::NonzeroCosine && (slope.lo >= 0.0 || slope.hi <= 0.0);
    monotone.then_some(slope.lo >= 0.0)
}

/// What holds of an application whatever its argument: its range, and how it passes its one
/// rational point.
pub fn facts(lemmas: &mut Lemmas, term: TermId) {
    if matches!(lemmas.terms[term], Node::Pi) {
        return enclose_constant(lemmas, term, |bits| Some(precise::pi(bits)), &[]);
    }
    let domain = lemmas.terms.domain(term);
    if let Node::Binary(Operator::Atan2, ..) = lemmas.terms[term] {
        return within_turn(lemmas, term, domain, [(Gt, -2), (Le, 2)]);
    }
    let Some((function, argument)) = application(lemmas, term) else {
        return;
    };
    let range = function.range();
    let open = matches!(function, Exp | Tanh);
    for (end, relation) in [
        (range.lo, if open { Gt } else { Ge }),
        (range.hi, if open { Lt } else { Le }),
    ] {
        if let Some(end) = Rational::from_f64(end).filter(Rational::is_integer) {
            let bound = lemmas.terms.bound(term, relation, end);
            lemmas.offer(&[domain], bound);
        }
    }
    match function {
        Atan => within_turn(lemmas, term, domain, [(Gt, -1), (Lt, 1)]),
        Asin => within_turn(lemmas, term, domain, [(Ge, -1), (Le, 1)]),
        Function::Acos => within_turn(lemmas, term, domain, [(Ge, 0), (Le, 2)]),
        _ => {}
    }
    let Some((at, image)) = function.rational_point() else {
        return;
    };
    let rise = direction(function).map(|rises| if rises { [Lt, Gt] } else { [Gt, Lt] });
    // Where the function lies, left and right of the point, against its tangent there.
    let (slope, bend) = match function {
        Sin | Atan | Tanh => (1, Some([Gt, Lt])),
        Sinh | Asin => (1, Some([Lt, Gt])),
        Exp => (1, Some([Gt, Gt])),
        Ln => (1, Some([Lt, Lt])),
        Cosh => (0, Some([Gt, Gt])),
        _ => (0, None),
    };
    let mut passes = |slope: i64, side: Relation, relation: Relation| {
        let premise = lemmas.terms.bound(argument, side, at.into());
        let sum = [(term, Rational::ONE), (argument, (-slope).into())];
        let conclusion = lemmas.compare(sum, (slope * at - image).into(), relation);
        lemmas.offer(&[domain, premise], conclusion);
    };
    passes(0, Eq, Eq);
    for (slope, relations) in [(0, rise), (slope, bend)] {
        for (side, relation) in [Lt, Gt].into_iter().zip(relations.into_iter().flatten()) {
            passes(slope, side, relation);
        }
    }
}

/// An angle lies between two multiples of π/2.
fn within_turn(lemmas: &mut Lemmas, angle: TermId, domain: TermId, ends: [(Relation, i64); 2]) {
    for (relation, halves) in ends {
        let end = multiple_of_pi(lemmas, halves);
        let bound = lemmas.terms.compare(angle, relation, end);
        lemmas.offer(&[domain], bound);
    }
    let pi = lemmas.terms.pi();
    facts(lemmas, pi);
}

/// Under `premises` the term is a constant: bounds it as precisely as it takes to refute the model.
fn enclose_constant(
    lemmas: &mut Lemmas,
    term: TermId,
    enclose: impl Fn(u32) -> Option<Enclosure>,
    premises: &[TermId],
) {
    for bits in [16, 64, 256] {
        let Some(Enclosure { lower, upper }) = enclose(bits).map(|range| range.round(bits)) else {
            return;
        };
        if lower.bits().max(upper.bits()) > MAX_POINT_VALUE_BITS && !lemmas.terms.is_ground(term) {
            return;
        }
        let bounds = [
            lemmas.terms.bound(term, Ge, lower),
            lemmas.terms.bound(term, Le, upper),
        ];
        if bounds.iter().any(|&bound| lemmas.refutes(premises, bound)) {
            return bounds
                .into_iter()
                .for_each(|bound| lemmas.imply(premises, bound));
        }
    }
}

/// Relates the applications of each function whose arguments are neighbours in the model.
pub fn pairs(lemmas: &mut Lemmas, applications: &[TermId]) {
    let mut sorted = Vec::new();
    for &term in applications {
        if let Some((function, argument)) = application(lemmas, term)
            && let Some(value) = lemmas.value(argument)
        {
            let even_or_odd = matches!(function, Sin | Cos | Cosh | Sinh | Tanh | Atan);
            sorted.push((function, value.clone(), term, argument, Rational::ONE));
            if even_or_odd {
                sorted.push((function, -value, term, argument, Rational::MINUS_ONE));
            }
        }
    }
    sorted.sort();
    for pair in sorted.windows(2) {
        let [(function, _, s, a, a_sign), (other, _, t, b, b_sign)] = pair else {
            continue;
        };
        if function == other && s != t {
            let mut mirror = |term, argument, sign: &Rational| {
                let parity = if matches!(function, Cos | Cosh) {
                    Rational::ONE
                } else {
                    sign.clone()
                };
                let domain = lemmas.terms.domain(term);
                [
                    lemmas.terms.scale(sign.clone(), argument),
                    lemmas.terms.scale(parity, term),
                    domain,
                ]
            };
            let (first, second) = (mirror(*s, *a, a_sign), mirror(*t, *b, b_sign));
            relate(lemmas, *function, first, second);
        }
    }
}

/// Lemmas on two points of a function's graph, each an argument, its image and its domain.
fn relate(lemmas: &mut Lemmas, function: Function, [a, s, p]: [TermId; 3], [b, t, q]: [TermId; 3]) {
    let mut shifted = b;
    let pi = lemmas.terms.pi();
    if matches!(function, Sin | Cos)
        && let (Some(x), Some(y), Some(half_turn)) =
            (lemmas.value(a), lemmas.value(b), lemmas.value(pi))
        && half_turn.is_positive()
    {
        let turns = ((x - y) / (half_turn * Rational::from(2))).round();
        let period = lemmas.terms.scale(turns * Rational::from(2), pi);
        shifted = lemmas.terms.add([b, period]);
    }
    let (same, equal) = (
        lemmas.terms.compare(a, Eq, shifted),
        lemmas.terms.compare(s, Eq, t),
    );
    lemmas.offer(&[same, p, q], equal);
    let mut premises = vec![lemmas.terms.compare(a, Lt, b), p, q];
    let rises = match (function, direction(function)) {
        (_, Some(rises)) => rises,
        // A rational stretch within the half period around zero on which each is monotone.
        (Sin, _) => stretch(
            lemmas,
            &mut premises,
            (a, Rational::new(-3, 2)),
            (b, Rational::new(3, 2)),
            true,
        ),
        (Cos, _) => stretch(lemmas, &mut premises, (a, 0.into()), (b, 3.into()), false),
        _ => return,
    };
    let ordered = lemmas.terms.compare(s, if rises { Lt } else { Gt }, t);
    lemmas.offer(&premises, ordered);
}

fn stretch(
    lemmas: &mut Lemmas,
    premises: &mut Vec<TermId>,
    from: (TermId, Rational),
    to: (TermId, Rational),
    rises: bool,
) -> bool {
    premises.extend([
        lemmas.terms.bound(from.0, Ge, from.1),
        lemmas.terms.bound(to.0, Le, to.1),
    ]);
    rises
}

/// Lines that bound a function on one side of a simple point next to the model's argument.
///
/// By the mean value theorem, the extreme slope on a stretch gives such a line. It is the tangent
/// where the function bends away, and then the stretch can be unbounded.
pub fn slopes(lemmas: &mut Lemmas, term: TermId) {
    let Some((function, argument)) =
        application(lemmas, term).filter(|(f, _)| *f != Function::Sqrt)
    else {
        return;
    };
    let Some(value) = lemmas.value(argument) else {
        return;
    };
    let before = lemmas.count();
    for places in PLACES.into_iter().take_while(|&places| places <= 32) {
        let limit = Rational::power_of_two(places + 3);
        let near = neighbours(&value, places).map(|point| point.clamp(-&limit, limit.clone()));
        for (point, rightward) in near.iter().zip([true, false]) {
            for lower in [true, false] {
                line(
                    lemmas,
                    (function, argument, term),
                    point,
                    places,
                    rightward,
                    lower,
                );
            }
        }
        if lemmas.count() > before {
            return;
        }
    }
    if lemmas.terms.is_ground(argument) || value.bits() < 128 {
        let premises = [lemmas.terms.bound(argument, Ne, value.clone())]
            .map(|differs| lemmas.terms.not(differs));
        let point = Enclosure::point(value);
        enclose_constant(
            lemmas,
            term,
            |bits| precise::apply(function, &point, bits),
            &premises,
        );
    }
}

/// Offers a lower or an upper bound on the function, to the right or to the left of `point`.
fn line(
    lemmas: &mut Lemmas,
    (function, argument, term): (Function, TermId, TermId),
    point: &Rational,
    places: i64,
    rightward: bool,
    lower: bool,
) -> Option<()> {
    let start = Interval::around(point);
    let extreme_slope = |reach: f64| {
        let end = if rightward {
            start.hi + reach
        } else {
            start.lo - reach
        };
        let stretch = Interval::new(start.lo.min(end), start.hi.max(end));
        let slopes = function.derivative(stretch, function.enclose(stretch));
        let slope = if lower == rightward {
            slopes.lo
        } else {
            slopes.hi
        };
        (function.domain().covers(stretch) && slope.abs() < HUGE).then_some((slope, end))
    };
    let short = extreme_slope((-places as f64 / 2.0).floor().exp2());
    let long =
        extreme_slope(f64::INFINITY).filter(|long| short.is_none_or(|short| short.0 == long.0));
    let (slope, end) = long.or(short)?;
    let image = function.enclose(start);
    let height =
        Some(if lower { image.lo } else { image.hi }).filter(|height| height.abs() < HUGE)?;
    let shorten = |x: f64, down: bool| {
        let rounded = Enclosure::point(Rational::from_f64(x)?).round((places + EXTRA_BITS) as u32);
        let [below, above] = neighbours(
            if down { &rounded.lower } else { &rounded.upper },
            2 * places + EXTRA_BITS,
        );
        Some(if down { below } else { above })
    };
    let (height, slope) = (shorten(height, lower)?, shorten(slope, lower == rightward)?);
    let (outward, inward) = if rightward { (Ge, Le) } else { (Le, Ge) };
    let mut premises = vec![lemmas.terms.bound(argument, outward, point.clone())];
    premises.extend(Rational::from_f64(end).map(|end| lemmas.terms.bound(argument, inward, end)));
    let sum = [(term, Rational::ONE), (argument, -&slope)];
    let bound = lemmas.compare(sum, slope * point - height, if lower { Ge } else { Le });
    lemmas.offer(&premises, bound).then_some(())
}
