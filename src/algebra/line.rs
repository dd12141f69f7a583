//! Sets of real numbers with algebraic ends: what conditions exclude on one variable's line,
//! what is left, and which exclusions cover it.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::poly::{Algebraic, Poly, Var};
use crate::term::Relation;

/// The precision, in bits, at which a rational is first sought between two numbers.
const FIRST_BITS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Below,
    Above,
}

/// A place between numbers, so that open and closed ends need no cases.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    Bottom,
    At(Algebraic, Side),
    Top,
}

impl Cut {
    pub fn value(&self) -> Option<&Algebraic> {
        match self {
            Cut::At(value, _) => Some(value),
            _ => None,
        }
    }

    fn is_below(&self, x: &Algebraic) -> bool {
        match self {
            Cut::At(value, side) => value.cmp(x).then(side.cmp(&Side::Above)).is_lt(),
            cut => matches!(cut, Cut::Bottom),
        }
    }

    /// The greatest integer below a finite cut.
    fn integer_below(&self) -> Option<Rational> {
        match self {
            Cut::At(value, Side::Below) => Some(value.ceil() - Rational::ONE),
            Cut::At(value, Side::Above) => Some(value.floor()),
            _ => None,
        }
    }
}

/// The numbers between two cuts.
#[derive(Clone, Debug)]
pub struct Span {
    pub from: Cut,
    pub to: Cut,
}

/// Disjoint spans in ascending order.
pub type Spans = SmallVec<[Span; 2]>;

impl Span {
    pub const ALL: Span = Span {
        from: Cut::Bottom,
        to: Cut::Top,
    };

    pub fn contains(&self, x: &Algebraic) -> bool {
        self.from.is_below(x) && !self.to.is_below(x)
    }

    /// The only member, if there is just one.
    pub fn point(&self) -> Option<&Algebraic> {
        self.from
            .value()
            .filter(|&value| Some(value) == self.to.value())
    }

    /// The span from the least integer member to the greatest. It may be empty.
    fn integer_hull(self) -> Span {
        let first = self
            .from
            .integer_below()
            .map(|n| Cut::At((n + Rational::ONE).into(), Side::Below));
        let last = self
            .to
            .integer_below()
            .map(|n| Cut::At(n.into(), Side::Above));
        Span {
            from: first.unwrap_or(self.from),
            to: last.unwrap_or(self.to),
        }
    }

    /// The integer member nearest to an integer, or else a simple rational, or the only member.
    fn simplest(&self, target: &Rational) -> Algebraic {
        let hull = self.clone().integer_hull();
        if hull.from < hull.to {
            let target = Algebraic::from(target.clone());
            let raised = hull
                .from
                .value()
                .map_or(&target, |first| first.max(&target));
            return hull
                .to
                .value()
                .map_or(raised, |last| last.min(raised))
                .clone();
        }
        match (self.from.value(), self.to.value()) {
            (Some(lower), Some(upper)) if lower < upper => between(lower, upper).into(),
            (only, _) => only.expect("an unbounded span has an integer").clone(),
        }
    }
}

/// A simple rational strictly between two numbers.
pub fn between(lower: &Algebraic, upper: &Algebraic) -> Rational {
    let mut bits = FIRST_BITS;
    loop {
        let ((low, a), (b, high)) = (lower.enclosure(bits), upper.enclosure(bits));
        if a < b && (&b - &a) * Rational::from(2) > high - low {
            let margin = (&b - &a) / Rational::from(8);
            return Rational::simplest_between(&(a + &margin), &(b - &margin));
        }
        bits *= 2;
    }
}

/// The values that a variable may still take.
#[derive(Clone, Debug)]
pub struct Domain {
    spans: Spans,
    integer: bool,
}

impl Domain {
    pub fn new(integer: bool) -> Domain {
        Domain {
            spans: smallvec![Span::ALL],
            integer,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// Whether exactly one value is left.
    pub fn is_fixed(&self) -> bool {
        matches!(&self.spans[..], [only] if only.point().is_some())
    }

    pub fn contains(&self, x: &Algebraic) -> bool {
        (!self.integer || x.is_integer()) && self.spans.iter().any(|span| span.contains(x))
    }

    /// Whether some value here is in `span`, or between two values here for integers.
    pub fn meets(&self, span: &Span) -> bool {
        self.spans
            .iter()
            .any(|own| own.from < span.to && span.from < own.to)
    }

    pub fn remove(&mut self, gone: &Span) {
        for span in std::mem::take(&mut self.spans) {
            if span.to <= gone.from || gone.to <= span.from {
                self.spans.push(span);
                continue;
            }
            for part in [
                Span {
                    from: span.from,
                    to: gone.from.clone(),
                },
                Span {
                    from: gone.to.clone(),
                    to: span.to,
                },
            ] {
                let part = if self.integer {
                    part.integer_hull()
                } else {
                    part
                };
                self.spans.extend((part.from < part.to).then_some(part));
            }
        }
    }

    /// A simple member close to `x`, or `x` itself if that is a member.
    pub fn nearest(&self, x: &Algebraic) -> Option<Algebraic> {
        if self.contains(x) {
            return Some(x.clone());
        }
        let ends = self
            .spans
            .iter()
            .flat_map(|span| [(span, &span.from), (span, &span.to)]);
        let distances = ends.filter_map(|(span, cut)| {
            Some((
                (cut.value()?.to_f64() - x.to_f64()).abs(),
                span,
                cut.value()?,
            ))
        });
        match distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, span, end)) if end.as_rational().is_some() && span.contains(end) => {
                Some(end.clone())
            }
            Some((_, span, _)) => Some(span.simplest(&x.floor())),
            None => self.pick(&x.floor()),
        }
    }

    /// A member that is cheap to compute with. Among integers it is the nearest to `target`.
    pub fn pick(&self, target: &Rational) -> Option<Algebraic> {
        let cost = |x: &Algebraic| match x.as_rational() {
            Some(x) => (1, x.denominator(), (x - target).abs()),
            None => (x.degree(), 1.into(), Rational::ZERO),
        };
        self.spans
            .iter()
            .map(|span| span.simplest(target))
            .min_by_key(cost)
    }
}

/// Where `poly relation 0` fails along `var`, with the other variables as in `point`.
pub fn excluded(
    poly: &Poly,
    relation: Relation,
    var: Var,
    point: &[Algebraic],
    budget: &Budget,
) -> Result<Spans, Stop> {
    if let Some([constant, slope]) = linear_at(poly, var, point) {
        budget.spend(poly.work() + (constant.bits() + slope.bits()) as u64 / 2)?;
        return Ok(match slope.signum() {
            0 if relation.admits(constant.signum().cmp(&0)) => Spans::new(),
            0 => smallvec![Span::ALL],
            1 => excluded_around(&(-constant / slope).into(), relation),
            _ => excluded_around(&(-constant / slope).into(), relation.reversed()),
        });
    }
    let rational = |other: Var| point[other.index()].as_rational().filter(|_| other != var);
    let poly = poly.specialize(rational, budget)?;
    let Some(roots) = poly.roots_at(var, point, budget)? else {
        return Ok(assemble(&[], &[Ordering::Equal], relation));
    };
    let mut signs = Vec::with_capacity(roots.len() + 1);
    for index in 0..=roots.len() {
        let sample = match (roots[..index].last(), roots.get(index)) {
            (Some(lower), Some(upper)) => between(lower, upper),
            (Some(lower), None) => lower.enclosure(0).1.floor() + Rational::ONE,
            (None, Some(upper)) => upper.enclosure(0).0.ceil() - Rational::ONE,
            (None, None) => Rational::ZERO,
        };
        let rest = poly.specialize(|other| (other == var).then_some(&sample), budget)?;
        budget.spend(200)?;
        signs.push(rest.sign_at(point, budget)?);
    }
    Ok(assemble(&roots, &signs, relation))
}

/// Where `x relation root` fails.
pub fn excluded_around(root: &Algebraic, relation: Relation) -> Spans {
    assemble(
        std::slice::from_ref(root),
        &[Ordering::Less, Ordering::Greater],
        relation,
    )
}

/// The constant and the slope, if the polynomial is linear in `var` and the point is rational.
fn linear_at(poly: &Poly, var: Var, point: &[Algebraic]) -> Option<[Rational; 2]> {
    let mut sums = [Rational::ZERO, Rational::ZERO];
    for (monomial, coefficient) in poly.terms() {
        let sum = sums.get_mut(monomial.degree(var) as usize)?;
        let mut product = Rational::from(coefficient.clone());
        for &(other, exponent) in monomial.powers().iter().filter(|power| power.0 != var) {
            let value = point[other.index()].as_rational()?;
            product = if exponent == 1 {
                product * value
            } else {
                product * value.pow(exponent)
            };
        }
        *sum += product;
    }
    Some(sums)
}

/// The spans where a relation fails, given the roots and the signs around them.
fn assemble(roots: &[Algebraic], signs: &[Ordering], relation: Relation) -> Spans {
    let mut spans = Spans::new();
    let mut start = (!relation.admits(signs[0])).then_some(Cut::Bottom);
    for (root, &after) in roots.iter().zip(&signs[1..]) {
        for (side, sign) in [(Side::Below, Ordering::Equal), (Side::Above, after)] {
            if relation.admits(sign) {
                spans.extend(start.take().map(|from| Span {
                    from,
                    to: Cut::At(root.clone(), side),
                }));
            } else if start.is_none() {
                start = Some(Cut::At(root.clone(), side));
            }
        }
    }
    spans.extend(start.map(|from| Span { from, to: Cut::Top }));
    spans
}

/// One span of a cover, with the reason that it is excluded. There is none for the numbers
/// between two consecutive integers.
#[derive(Clone, Debug)]
pub struct Link<R> {
    pub span: Span,
    pub reason: Option<R>,
}

/// A chain of spans from the bottom to the top, each beginning before the last one ends.
///
/// The spans given must cover the line, or at least its integers. Where the spans of `equation`
/// can continue the chain they do, so that the others only have to cover its roots.
pub fn cover<R: Copy + PartialEq>(spans: &[(Span, R)], equation: Option<R>) -> Vec<Link<R>> {
    let mut chain = Vec::new();
    if let Some((span, reason)) = spans
        .iter()
        .find(|(span, _)| span.from == Cut::Bottom && span.to == Cut::Top)
    {
        return vec![Link {
            span: span.clone(),
            reason: Some(*reason),
        }];
    }
    let mut reach = Cut::Bottom;
    while reach != Cut::Top {
        let continuing = || {
            spans
                .iter()
                .filter(|(span, _)| span.from <= reach && reach < span.to)
        };
        let preferred = continuing().find(|(_, reason)| Some(*reason) == equation);
        let link = match preferred.or_else(|| continuing().rev().max_by(|a, b| a.0.to.cmp(&b.0.to)))
        {
            Some((span, reason)) => Link {
                span: span.clone(),
                reason: Some(*reason),
            },
            None => {
                let below = reach.integer_below().expect("the spans cover the integers");
                let to = Cut::At((&below + Rational::ONE).into(), Side::Below);
                assert!(reach < to, "the spans cover the integers");
                Link {
                    span: Span {
                        from: Cut::At(below.into(), Side::Above),
                        to,
                    },
                    reason: None,
                }
            }
        };
        reach = link.span.to.clone();
        chain.push(link);
    }
    chain
}
