//! Constructors of products, powers and piecewise functions, with constant folding.
//!
//! An application that may be undefined keeps its arguments as they are: `(2x)/y` and `2(x/y)` may
//! differ where `y` is zero.

use super::{LinearForm, Node, Operator, Relation, Sort, TermId, Terms};
use crate::number::Rational;

/// The size in bits above which a product of numbers is left unevaluated, so that `9^9^9` or a
/// chain of squarings cannot exhaust memory.
const MAX_FOLDED_BITS: usize = 1 << 18;
/// The greatest exponent that a product takes from a power or from a product within it.
const MAX_EXPONENT: u32 = 1 << 16;
/// The longest product that is copied into the products that hold it, as for sums.
const INLINE_PRODUCT: usize = 64;

/// `coefficient * base^exponent`, unless that is too large.
pub(super) fn fold_power(
    coefficient: &Rational,
    base: &Rational,
    exponent: u32,
) -> Option<Rational> {
    let bits = base
        .bits()
        .saturating_sub(2)
        .saturating_mul(exponent as usize);
    (bits.saturating_add(coefficient.bits()) <= MAX_FOLDED_BITS
        || coefficient.is_one() && exponent == 1)
        .then(|| coefficient * base.pow(exponent))
}

impl Terms {
    pub fn pi(&mut self) -> TermId {
        self.intern(Node::Pi)
    }

    pub fn mul(&mut self, factors: impl IntoIterator<Item = TermId>) -> TermId {
        self.product(factors.into_iter().map(|factor| (factor, 1)))
    }

    /// The product of the factors, each to its positive exponent. Sums are not multiplied out.
    pub fn product(&mut self, factors: impl IntoIterator<Item = (TermId, u32)>) -> TermId {
        let (coefficient, factors) = self.gather_factors(factors.into_iter().collect());
        let monomial = match factors[..] {
            [] => return self.number(coefficient),
            [(only, 1)] => only,
            _ => self.intern(Node::Product(factors.into())),
        };
        if coefficient.is_one() {
            monomial
        } else {
            self.scale(coefficient, monomial)
        }
    }

    /// Takes numbers and coefficients out, opens products, and collects equal factors.
    fn gather_factors(&self, mut pending: Vec<(TermId, u32)>) -> (Rational, Vec<(TermId, u32)>) {
        let mut coefficient = Rational::ONE;
        let mut factors = Vec::new();
        while let Some((factor, exponent)) = pending.pop() {
            debug_assert!(exponent > 0 && self.sort(factor) != Sort::Bool);
            let (scale, rest) = match &self[factor] {
                Node::Number(value) => (value, None),
                Node::Sum(form) if form.terms.len() == 1 && form.constant.is_zero() => {
                    (&form.terms[0].1, Some((form.terms[0].0, exponent)))
                }
                Node::Product(inner)
                    if inner.len() <= INLINE_PRODUCT
                        && inner
                            .iter()
                            .all(|(_, n)| n.saturating_mul(exponent) <= MAX_EXPONENT) =>
                {
                    factors.extend(inner.iter().map(|&(inner, n)| (inner, n * exponent)));
                    continue;
                }
                _ => {
                    factors.push((factor, exponent));
                    continue;
                }
            };
            match fold_power(&coefficient, scale, exponent) {
                Some(folded) => {
                    coefficient = folded;
                    pending.extend(rest);
                }
                None => factors.push((factor, exponent)),
            }
        }
        factors.sort_unstable();
        factors.dedup_by(|next, kept| {
            let merged = kept.1.checked_add(next.1).filter(|_| next.0 == kept.0);
            merged.map(|exponent| kept.1 = exponent).is_some()
        });
        (coefficient, factors)
    }

    pub fn divide(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        self.binary(Operator::Divide, dividend, divisor)
    }

    /// A power as it is written, where an exponent of zero gives 1 even for a base of zero.
    pub fn power(&mut self, base: TermId, exponent: TermId) -> TermId {
        if self.as_number(exponent).is_some_and(Rational::is_zero) {
            return self.sum(LinearForm::new([(base, Rational::ZERO)], Rational::ONE));
        }
        self.binary(Operator::Power, base, exponent)
    }

    pub fn abs(&mut self, term: TermId) -> TermId {
        match &self[term] {
            Node::Number(value) => self.number(value.abs()),
            Node::Abs(_) => term,
            _ => self.intern(Node::Abs(term)),
        }
    }

    pub fn floor(&mut self, term: TermId) -> TermId {
        match &self[term] {
            Node::Number(value) => self.number(value.floor()),
            _ if self.sort(term) == Sort::Int => term,
            _ => self.intern(Node::Floor(term)),
        }
    }

    pub fn ceil(&mut self, term: TermId) -> TermId {
        let negated = self.neg(term);
        let floor = self.floor(negated);
        self.neg(floor)
    }

    /// The formula that says that `term` is an integer.
    pub fn integral(&mut self, term: TermId) -> TermId {
        let floor = self.floor(term);
        self.compare(term, Relation::Eq, floor)
    }

    /// Applies an operator. Unlike [`power`](Self::power), it leaves `0^0` undefined.
    pub fn binary(&mut self, operator: Operator, a: TermId, b: TermId) -> TermId {
        let (left, right) = (self.as_number(a).cloned(), self.as_number(b).cloned());
        let folded = match (operator, left, right) {
            (Operator::Min | Operator::Max, ..) if a == b => Some(a),
            (Operator::Min, Some(x), Some(y)) => Some(if x < y { a } else { b }),
            (Operator::Max, Some(x), Some(y)) => Some(if x < y { b } else { a }),
            (Operator::Min | Operator::Max, ..) => {
                return self.intern(Node::Binary(operator, a.min(b), a.max(b)));
            }
            (Operator::Power, base, Some(exponent)) => self.fold_exponent(a, base, &exponent),
            (Operator::Atan2, Some(y), Some(x)) if y.is_zero() && x.is_positive() => Some(a),
            (_, _, Some(divisor)) if divisor.is_zero() => None,
            (Operator::Divide, _, Some(divisor)) => Some(self.scale(divisor.recip(), a)),
            (Operator::Div, _, Some(divisor)) => Some(self.quotient(a, &divisor)),
            (Operator::Mod, _, Some(divisor)) => {
                let terms = [(a, Rational::ONE), (self.quotient(a, &divisor), -divisor)];
                Some(self.sum(LinearForm::new(terms, Rational::ZERO)))
            }
            _ => None,
        };
        folded.unwrap_or_else(|| self.intern(Node::Binary(operator, a, b)))
    }

    /// The Euclidean quotient by a number other than zero.
    fn quotient(&mut self, dividend: TermId, divisor: &Rational) -> TermId {
        let ratio = self.scale(divisor.abs().recip(), dividend);
        let floor = self.floor(ratio);
        self.scale(divisor.signum().into(), floor)
    }

    /// A simpler form of `base^exponent`, where `value` is the base if that is a number.
    fn fold_exponent(
        &mut self,
        base: TermId,
        value: Option<Rational>,
        exponent: &Rational,
    ) -> Option<TermId> {
        let (numerator, denominator) = exponent.to_small()?;
        let size = u32::try_from(numerator.abs()).ok()?;
        let Some(value) = value else {
            let natural = denominator == 1 && numerator > 0 && size <= MAX_EXPONENT;
            return natural.then(|| self.product([(base, size)]));
        };
        let root = match denominator {
            1 => value,
            _ => value.exact_root(denominator.try_into().ok()?)?,
        };
        if root.is_zero() && numerator <= 0 {
            return None;
        }
        let power = fold_power(&Rational::ONE, &root, size)?;
        Some(self.number(if numerator < 0 { power.recip() } else { power }))
    }
}
