//! Ties a rounded result to the exact one.
//!
//! The standard error bound holds while nothing overflows. Facts of sign and order survive even
//! infinities.

use super::encode::{Encoded, Translation};
use super::range::Range;
use super::real::{MODERATE, precision};
use crate::number::Rational;
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::library::LIBRARY_ERROR;
use crate::term::{Relation, TermId};

impl Translation<'_> {
    pub(super) fn rounded(
        &mut self,
        operation: Operation,
        operands: &[Encoded],
        exact: TermId,
        nan: TermId,
    ) -> Encoded {
        let Operation { op, from, to } = operation;
        let result = self.unknown_float(to, "");
        // `pow(NAN, 0)`, `pow(1, NAN)` and `hypot(NAN, INFINITY)` are numbers.
        if !matches!(op, Op::Math(math) if matches!(math.entry().name, "pow" | "hypot")) {
            self.fact(&[nan], result.nan);
        }
        // The operands are finite numbers within the domain, and the result does not overflow.
        let mut guards = vec![self.terms.not(nan), self.terms.strict(exact)];
        guards.extend(
            operands
                .iter()
                .filter(|_| from.is_float())
                .map(|x| self.is_finite(from, x.range, x.term)),
        );
        guards.push(self.is_finite(to, self.range, exact));
        let is_tame = self.terms.and(guards);
        let is_number = self.terms.not(result.nan);
        self.fact(&[is_tame], is_number);

        let is_library = matches!(op, Op::Math(math) if !math.is_exact());
        let units = Rational::new(
            if is_library {
                2 * LIBRARY_ERROR as i64
            } else {
                1
            },
            1,
        );
        let (difference, size) = (self.terms.sub(result.term, exact), self.terms.abs(exact));
        let relative = self
            .terms
            .scale(units * Rational::power_of_two(-precision(to)), size);
        // Only a sum is exact when it underflows.
        let underflow = if matches!(op, Op::Add | Op::Sub) {
            Rational::ZERO
        } else {
            Rational::power_of_two(-MODERATE)
        };
        let allowed = self.terms.shift(relative, underflow);
        for error in [difference, self.terms.neg(difference)] {
            let is_small = self.terms.compare(error, Relation::Le, allowed);
            self.fact(&[is_tame], is_small);
        }
        if let [a, b] = operands {
            self.order_facts(op, a.term, b.term, result.term, is_number);
        }
        Encoded {
            unrounded: (!is_library).then_some((exact, is_tame)),
            ..result
        }
    }

    /// A formula that ensures that `term` is finite, which its range may already show.
    fn is_finite(&mut self, scalar: Scalar, range: Range, term: TermId) -> TermId {
        let (least, greatest) = scalar.limits();
        if least < range.low && range.high < greatest {
            return TermId::TRUE;
        }
        let size = self.terms.abs(term);
        self.terms
            .bound(size, Relation::Le, Rational::power_of_two(MODERATE))
    }

    /// What holds of `result` whenever it is not NaN.
    fn order_facts(&mut self, op: Op, a: TermId, b: TermId, result: TermId, is_number: TermId) {
        let b = if op == Op::Sub { self.terms.neg(b) } else { b };
        let [zero, one] = [Rational::ZERO, Rational::ONE].map(|value| self.terms.number(value));
        let minus_b = self.terms.neg(b);
        for relation in [Relation::Ge, Relation::Le] {
            let (strict, reversed) = (relation.reversed().negated(), relation.reversed());
            let rules: &[(&[_], _)] = match op {
                Op::Add | Op::Sub => &[
                    (&[(b, relation, zero)], (relation, a)),
                    (&[(a, relation, zero)], (relation, b)),
                    (&[(a, relation, minus_b)], (relation, zero)),
                    (&[(a, strict, minus_b)], (strict, zero)),
                ],
                Op::Mul => &[
                    (
                        &[(a, relation, zero), (b, Relation::Ge, zero)],
                        (relation, zero),
                    ),
                    (
                        &[(a, relation, zero), (b, Relation::Le, zero)],
                        (reversed, zero),
                    ),
                    (
                        &[(a, Relation::Ge, zero), (b, relation, one)],
                        (relation, a),
                    ),
                    (
                        &[(b, Relation::Ge, zero), (a, relation, one)],
                        (relation, b),
                    ),
                ],
                Op::Div => &[
                    (
                        &[(a, relation, zero), (b, Relation::Gt, zero)],
                        (relation, zero),
                    ),
                    (
                        &[(a, relation, zero), (b, Relation::Lt, zero)],
                        (reversed, zero),
                    ),
                    (
                        &[(a, relation, b), (b, Relation::Gt, zero)],
                        (relation, one),
                    ),
                ],
                _ => &[],
            };
            for (premises, (relation, bound)) in rules {
                let premises = premises
                    .iter()
                    .map(|(x, relation, y)| self.terms.compare(*x, *relation, *y));
                let premises: Vec<_> = premises.chain([is_number]).collect();
                let conclusion = self.terms.compare(result, *relation, *bound);
                self.fact(&premises, conclusion);
            }
        }
    }
}
