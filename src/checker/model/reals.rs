//! The signs of terms over irrational values, every application in which is defined.
//!
//! Enclosures of growing precision show that a term is not zero. That it is zero follows from the
//! equations of the box, or from a separation bound for algebraic numbers (Burnikel, Funke,
//! Mehlhorn, Schirra and Schmitt, 2001).

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::existence;
use crate::checker::RuleError;
use crate::checker::enclosure::{Enclosure, End, Tape, Wide};
use crate::checker::rules::Polynomial;
use crate::number::Rational;
use crate::term::{Function, Node, Operator, Relation, Sort, TermId, TermMap, Terms};

type Range = Enclosure<Wide>;

/// The precisions, in bits, that are tried in turn: from the first, growing fourfold.
const FIRST_BITS: u32 = 128;
const MAX_TRANSCENDENTAL_BITS: u32 = 2048;
const MAX_ALGEBRAIC_BITS: u32 = 1 << 17;

#[derive(Default)]
pub struct Reals {
    /// The ranges of the irrational values. They only ever shrink. Other variables are open.
    ranges: TermMap<Range>,
    /// The defining polynomials of those that are algebraic.
    polynomials: TermMap<Vec<BigInt>>,
    /// The polynomials that vanish at the solution, each with a first coefficient of one.
    zeros: Vec<Polynomial>,
    evaluations: BTreeMap<u32, (Tape<Wide>, Vec<Range>)>,
}

fn range(bounds: [&Rational; 2]) -> Result<Range, RuleError> {
    let bits = FIRST_BITS + bounds.map(|bound| bound.bits() as u32).iter().sum::<u32>();
    let [lower, upper] = bounds.map(|bound| Range::rational(&bound.into(), bits));
    (bounds[0] <= bounds[1])
        .then(|| lower.hull(&upper))
        .ok_or(RuleError::NoRoot)
}

/// A term multiplied out and scaled, so that multiples of it look the same.
fn monic(terms: &Terms, term: TermId) -> Option<Polynomial> {
    let expanded = Polynomial::expand(terms, &terms.linear_form(term)).ok()?;
    let mut monic = Polynomial::default();
    if let Some(leading) = expanded.0.values().next() {
        monic.add_multiple(&leading.recip(), &expanded);
    }
    Some(monic)
}

impl Reals {
    /// A new variable that lies between the bounds.
    pub fn between(
        &mut self,
        terms: &mut Terms,
        bounds: [&Rational; 2],
    ) -> Result<TermId, RuleError> {
        let variable = terms.variable("real", Sort::Real);
        self.ranges.insert(variable, range(bounds)?);
        Ok(variable)
    }

    /// A new variable for a root of a polynomial with integer coefficients.
    pub fn root(
        &mut self,
        terms: &mut Terms,
        bounds: [&Rational; 2],
        coefficients: &[Rational],
    ) -> Result<TermId, RuleError> {
        let variable = self.between(terms, bounds)?;
        let polynomial: Vec<_> = coefficients
            .iter()
            .map(|c| BigRational::from(c).to_integer())
            .collect();
        let Range { lower, upper } = &self.ranges[&variable];
        let signs = [lower, upper].map(|end| sign_at(&polynomial, end));
        let proper = coefficients.iter().all(Rational::is_integer)
            && coefficients.last().is_some_and(|c| !c.is_zero());
        if !proper || !matches!(signs, [Some(a), Some(b)] if a != b) {
            return Err(RuleError::NoRoot);
        }
        self.polynomials.insert(variable, polynomial);
        Ok(variable)
    }

    /// Proves that the zeros vanish together within the ranges, and takes that point.
    pub fn solve(&mut self, terms: &Terms, zeros: &[TermId]) -> Result<(), RuleError> {
        let mut unknowns = terms.variables(zeros);
        unknowns.retain(|v| self.ranges.contains_key(v) && !self.polynomials.contains_key(v));
        let bits = 2 * FIRST_BITS;
        let slots: Vec<_> = zeros
            .iter()
            .map(|&zero| self.compile(terms, zero, bits))
            .collect();
        if let Some((tape, values)) = self.evaluations.remove(&bits) {
            // An unknown that occurs only within a term that may jump has no slot.
            let places = unknowns
                .iter()
                .map(|unknown| tape.slots.get(unknown).copied());
            let places: Vec<_> = places
                .collect::<Option<_>>()
                .ok_or(RuleError::NoExistence)?;
            let narrowed = existence::check(&tape, &values, &places, &slots)?;
            self.ranges.extend(unknowns.into_iter().zip(narrowed));
        }
        self.evaluations.clear();
        self.zeros = zeros
            .iter()
            .filter_map(|&zero| monic(terms, zero))
            .collect();
        Ok(())
    }

    /// Evaluates a term at a precision, and returns its slot there.
    fn compile(&mut self, terms: &Terms, term: TermId, bits: u32) -> usize {
        let entry = self.evaluations.entry(bits);
        let (tape, values) = entry.or_insert_with(|| (Tape::new(bits), Vec::new()));
        let fresh = terms.postorder_within(&[term], |term| !tape.slots.contains_key(&term));
        tape.compile(terms, &[term]);
        let (slot, start) = (tape.slots[&term], values.len());
        values.resize(tape.operations.len(), Range::entire());
        for term in fresh {
            let Some(&slot) = tape.slots.get(&term).filter(|&&slot| slot >= start) else {
                continue;
            };
            tape.mark_defined(slot);
            if let Some(range) = self.ranges.get_mut(&term) {
                if let Some(polynomial) = self.polynomials.get(&term) {
                    refine(polynomial, range, bits);
                }
                values[slot] = &*range + &tape.number(&Rational::ZERO);
            }
        }
        tape.evaluate_all(start..values.len(), values);
        slot
    }

    fn enclose(&mut self, terms: &Terms, term: TermId, bits: u32) -> Range {
        let slot = self.compile(terms, term, bits);
        self.evaluations[&bits].1[slot].clone()
    }

    /// The truth of `term relation 0`, if it can be told.
    pub fn holds(&mut self, terms: &Terms, term: TermId, relation: Relation) -> Option<bool> {
        let range = self.enclose(terms, term, FIRST_BITS);
        match relation {
            Relation::Le if range.is_nonpositive() => Some(true),
            Relation::Ge if range.is_nonnegative() => Some(true),
            _ => self.sign(terms, term).map(|sign| relation.admits(sign)),
        }
    }

    pub fn sign(&mut self, terms: &Terms, term: TermId) -> Option<Ordering> {
        if let Some(sign) = sign_of(&self.enclose(terms, term, FIRST_BITS)) {
            return Some(sign);
        }
        if monic(terms, term).is_some_and(|p| p.0.is_empty() || self.zeros.contains(&p)) {
            return Some(Ordering::Equal);
        }
        let separation = self
            .separation(terms, term)
            .filter(|&bits| bits < MAX_ALGEBRAIC_BITS.into());
        let gap = separation.map(|bits| Wide::power_of_two(-(bits as i64) - 2));
        let limit = if gap.is_some() {
            MAX_ALGEBRAIC_BITS
        } else {
            MAX_TRANSCENDENTAL_BITS
        };
        let mut precisions = (1..)
            .map(|step| FIRST_BITS << (2 * step))
            .take_while(|&bits| bits <= limit);
        precisions.find_map(|bits| {
            let range = self.enclose(terms, term, bits);
            let vanishes = gap.as_ref().is_some_and(|gap| range.abs().upper < *gap);
            sign_of(&range).or(vanishes.then_some(Ordering::Equal))
        })
    }

    pub fn floor(&mut self, terms: &mut Terms, term: TermId) -> Option<Rational> {
        let range = self.enclose(terms, term, FIRST_BITS);
        let whole = |end: &Wide| end.floor().to_rational().map(|n| Rational::from(&n));
        let (low, high) = (whole(&range.lower)?, whole(&range.upper)?);
        let excess = terms.shift(term, -&high);
        match self.holds(terms, excess, Relation::Ge)? {
            true => Some(high),
            false => (&high - &low).is_one().then_some(low),
        }
    }

    /// For an algebraic term, a `b` such that its value is zero or at least `2^-b` in size.
    ///
    /// Each subterm is a quotient of algebraic integers, and `sizes` bounds the logarithms of all
    /// their conjugates. The norm of a numerator that is not zero is at least one.
    fn separation(&self, terms: &Terms, root: TermId) -> Option<f64> {
        let size = |n: &BigInt| n.bits() as f64;
        let number = |x: &Rational| {
            let x = BigRational::from(x);
            (size(x.numer()), size(&(x.denom() - 1)))
        };
        let (mut sizes, mut degree) = (TermMap::<(f64, f64)>::default(), 1.0);
        for term in terms.postorder(&[root]) {
            let mut radical = |(u, l): (f64, f64), n: f64| {
                degree *= n;
                ((u + (n - 1.0) * l) / n, l)
            };
            let bounds = match &terms[term] {
                Node::Number(value) => number(value),
                Node::Variable(_) => {
                    let polynomial = self.polynomials.get(&term)?;
                    degree *= polynomial.len() as f64 - 1.0;
                    (
                        polynomial.iter().map(size).fold(0.0, f64::max) + 1.0,
                        size(polynomial.last()?),
                    )
                }
                Node::Sum(form) => {
                    form.terms
                        .iter()
                        .fold(number(&form.constant), |(u, l), (a, c)| {
                            let (v, m) = (sizes[a].0 + number(c).0, sizes[a].1 + number(c).1);
                            ((u + m).max(v + l) + 1.0, l + m)
                        })
                }
                Node::Product(factors) => factors.iter().fold((0.0, 0.0), |(u, l), (a, n)| {
                    (
                        u + sizes[a].0 * f64::from(*n),
                        l + sizes[a].1 * f64::from(*n),
                    )
                }),
                Node::Binary(Operator::Divide, a, b) => {
                    (sizes[a].0 + sizes[b].1, sizes[a].1 + sizes[b].0)
                }
                Node::Apply(Function::Sqrt, a) => radical(sizes[a], 2.0),
                Node::Binary(Operator::Power, a, b) => {
                    let (p, q) = terms.as_number(*b)?.to_small()?;
                    let ((u, l), n) = (radical(sizes[a], q as f64), (p as f64).abs());
                    if p < 0 {
                        (n * l, n * u)
                    } else {
                        (n * u, n * l)
                    }
                }
                _ => return None,
            };
            sizes.insert(term, bounds);
        }
        Some((degree - 1.0) * sizes[&root].0 + sizes[&root].1)
    }
}

fn sign_of(range: &Range) -> Option<Ordering> {
    let zero = Wide::integer(0);
    let signs = [&range.lower, &range.upper].map(|end| end.partial_cmp(&zero));
    signs[0].filter(|_| signs[0] == signs[1])
}

/// The exact sign of a polynomial at a point.
fn sign_at(polynomial: &[BigInt], x: &Wide) -> Option<Ordering> {
    let x = x.to_rational()?;
    let (mut value, mut scale) = (BigInt::zero(), BigInt::from(1));
    for coefficient in polynomial.iter().rev() {
        value = value * x.numer() + coefficient * &scale;
        scale *= x.denom();
    }
    Some(value.signum().cmp(&BigInt::zero()))
}

/// Narrows a range around a root: by bisection until the slope has one sign, then by the interval
/// Newton method. The range keeps a root throughout, and the polynomial its change of sign.
fn refine(polynomial: &[BigInt], range: &mut Range, bits: u32) {
    let number = |n: &BigInt| Range::rational(&n.clone().into(), bits);
    let coefficients: Vec<Range> = polynomial.iter().map(number).collect();
    let horner = |x: &Range| {
        let start = (Range::integer(0), Range::integer(0));
        coefficients.iter().rev().fold(start, |(value, slope), c| {
            (&(&value * x) + c, &(&slope * x) + &value)
        })
    };
    let Some(start) = sign_at(polynomial, &range.lower) else {
        return;
    };
    for _ in 0..bits {
        let centre = (&*range + &number(&BigInt::zero())).centre();
        let (point, slope) = (Range::point(centre.clone()), horner(range).1);
        if !slope.has_zero() {
            let image = &point - &(&horner(&point).0 / &slope);
            let stalled =
                image.is_within(range) && point.is_within(&image) || range.is_within(&image);
            *range = range.intersect(&image).unwrap_or_else(|| range.clone());
            if stalled {
                return;
            }
        } else if range.lower < centre && centre < range.upper {
            match sign_at(polynomial, &centre) {
                Some(sign) if sign == start && sign.is_ne() => range.lower = centre,
                Some(_) => range.upper = centre,
                None => return,
            }
        }
    }
}
