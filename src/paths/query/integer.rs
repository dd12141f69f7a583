//! C's integer operations as formulas over the mathematical integers.
//!
//! Signed sums and products are exact, because the path holds the check that they fit.

use super::encode::{Encoded, Role, Translation, rational};
use super::range::{self, Range};
use crate::number::Rational;
use crate::paths::arithmetic::{Op, Scalar};
use crate::term::{Operator, Relation, Sort, TermId};

impl Translation<'_> {
    pub(super) fn on_integers(&mut self, op: Op, scalar: Scalar, a: Encoded, b: Encoded) -> TermId {
        if let Some(op) = op.overflow_of() {
            let exact = self.exact(op, a.term, b.term);
            let (least, greatest) = scalar.limits();
            let below = self.terms.bound(exact, Relation::Lt, rational(least));
            let above = self.terms.bound(exact, Relation::Gt, rational(greatest));
            return self.terms.or([below, above]);
        }
        match op {
            Op::Div => self.truncated(Operator::Div, a, b.term),
            Op::Rem => self.truncated(Operator::Mod, a, b.term),
            Op::Shl | Op::Shr => {
                let count = |end: i128| end.clamp(0, i128::from(scalar.width()) - 1) as usize;
                let counts = count(b.range.low)..=count(b.range.high);
                let shifted: Vec<_> = counts
                    .map(|count| self.shift(op, scalar, a, count))
                    .collect();
                self.choose(b.term, count(b.range.low), &shifted)
            }
            Op::And | Op::Or | Op::Xor => {
                let common = self.common_bits(scalar, a, b);
                let sum = self.terms.add([a.term, b.term]);
                let excess = self
                    .terms
                    .scale(rational(if op == Op::Or { 1 } else { 2 }), common);
                if op == Op::And {
                    common
                } else {
                    self.terms.sub(sum, excess)
                }
            }
            _ if scalar.is_signed() => self.exact(op, a.term, b.term),
            _ => {
                let exact = self.exact(op, a.term, b.term);
                self.wrap(scalar, exact, range::exact(op, a.range, b.range, false))
            }
        }
    }

    pub(super) fn exact(&mut self, op: Op, a: TermId, b: TermId) -> TermId {
        match op {
            Op::Add => self.terms.add([a, b]),
            Op::Sub => self.terms.sub(a, b),
            Op::Mul => self.terms.mul([a, b]),
            _ => self.terms.divide(a, b),
        }
    }

    /// The value of `scalar` that is congruent to `term`, which lies in `range`.
    pub(super) fn wrap(&mut self, scalar: Scalar, term: TermId, range: Option<Range>) -> TermId {
        let (least, modulus) = (scalar.limits().0, 1i128 << scalar.width());
        let turns = range.map(|range| {
            [range.low, range.high].map(|end| end.saturating_sub(least).div_euclid(modulus))
        });
        let mut unwound = |turn: i128| self.terms.shift(term, -rational(turn) * rational(modulus));
        match turns {
            Some([low, high]) if low == high => unwound(low),
            Some([low, high]) if low + 1 == high => {
                let (lower, upper) = (unwound(low), unwound(high));
                let is_upper = self.terms.bound(upper, Relation::Ge, rational(least));
                self.terms.ite(is_upper, upper, lower)
            }
            _ => {
                let from_least = self.terms.shift(term, rational(-least));
                let remainder =
                    self.by_power_of_two(Operator::Mod, from_least, scalar.width() as usize);
                self.terms.shift(remainder, rational(least))
            }
        }
    }

    fn by_power_of_two(&mut self, operator: Operator, term: TermId, power: usize) -> TermId {
        let divisor = self.terms.number(Rational::power_of_two(power as i64));
        self.terms.binary(operator, term, divisor)
    }

    /// C's quotient and remainder are the Euclidean ones of the magnitude, with its sign.
    fn truncated(&mut self, operator: Operator, dividend: Encoded, divisor: TermId) -> TermId {
        let direct = self.terms.binary(operator, dividend.term, divisor);
        if dividend.range.low >= 0 {
            return direct;
        }
        let magnitude = self.terms.neg(dividend.term);
        let mirrored = self.terms.binary(operator, magnitude, divisor);
        let mirrored = self.terms.neg(mirrored);
        let is_direct = self.terms.sign(dividend.term, Relation::Ge);
        self.terms.ite(is_direct, direct, mirrored)
    }

    fn shift(&mut self, op: Op, scalar: Scalar, a: Encoded, count: usize) -> TermId {
        if op == Op::Shr {
            return self.by_power_of_two(Operator::Div, a.term, count);
        }
        let product = self.terms.scale(rational(1 << count), a.term);
        self.wrap(
            scalar,
            product,
            Some(Range::between(a.range.low << count, a.range.high << count)),
        )
    }

    /// `a & b`: exact if either is a constant, and otherwise only bounded.
    fn common_bits(&mut self, scalar: Scalar, a: Encoded, b: Encoded) -> TermId {
        if let Some((value, mask)) = [(a, b), (b, a)]
            .into_iter()
            .find(|(_, mask)| mask.range.is_point())
        {
            return self.masked(scalar, value.term, mask.range.low);
        }
        let common = self.variable(Role::Common, "", Sort::Int);
        let signs = [a.term, b.term].map(|term| self.terms.sign(term, Relation::Lt));
        let (is_negative, both_negative) =
            (self.terms.sign(common, Relation::Lt), self.terms.and(signs));
        let sign = self.terms.iff(is_negative, both_negative);
        self.fact(&[], sign);
        for (term, own_sign) in [a.term, b.term].into_iter().zip(signs) {
            let same_sign = self.terms.iff(is_negative, own_sign);
            let at_most = self.terms.compare(common, Relation::Le, term);
            self.fact(&[same_sign], at_most);
        }
        let sum = self.terms.add([a.term, b.term]);
        let union = self.terms.sub(sum, common);
        let fits = self
            .terms
            .bound(union, Relation::Le, rational(scalar.limits().1));
        self.fact(&[], fits);
        common
    }

    /// Each run of ones in the mask keeps the difference of two remainders.
    fn masked(&mut self, scalar: Scalar, value: TermId, mask: i128) -> TermId {
        let width = scalar.width() as usize;
        let bit = |at: usize| mask >> at & 1 == 1;
        let mut parts = if bit(width - 1) {
            vec![value]
        } else {
            Vec::new()
        };
        for at in (1..width).filter(|at| bit(*at) != bit(at - 1)) {
            let below = self.by_power_of_two(Operator::Mod, value, at);
            parts.push(if bit(at) {
                self.terms.neg(below)
            } else {
                below
            });
        }
        self.terms.add(parts)
    }
}
