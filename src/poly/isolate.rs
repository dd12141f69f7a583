//! Real roots of a polynomial in one variable, by Descartes' rule of signs and bisection
//! (Collins and Akritas, 1976). Rational roots are always recognised.

use std::sync::Arc;

use dashu_base::{SquareRoot, UnsignedAbs};

use super::bracket::Bracket;
use super::{Algebraic, Dense, bits, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// A rational root is a root modulo each of these that does not divide the leading coefficient.
const SIEVE: [i32; 14] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43];
/// The roots of a quadratic are first bracketed to about this many bits.
const QUADRATIC_BITS: usize = 56;

impl Dense {
    /// The distinct real roots, in ascending order. A constant has none.
    pub fn real_roots(&self, budget: &Budget) -> Result<Vec<Algebraic>, Stop> {
        match self.coefficients() {
            [] | [_] => Ok(Vec::new()),
            [b, a] => Ok(vec![Rational::from_parts(-b, a.clone()).into()]),
            [_, _, _] => self.clone().normalized().quadratic_roots(budget),
            _ => self.square_free(budget)?.simple_roots(budget),
        }
    }

    fn quadratic_roots(self, budget: &Budget) -> Result<Vec<Algebraic>, Stop> {
        let [c, b, a] = self.coefficients() else {
            unreachable!("the degree is two")
        };
        budget.spend(100 + 4 * self.value_work(self.coefficient_bits()))?;
        let discriminant = b * b - ((a * c) << 2);
        if sign_of(&discriminant).is_lt() {
            return Ok(Vec::new());
        }
        let floor_root = |n: &Integer| Integer::from(n.unsigned_abs().sqrt());
        let (root, double) = (floor_root(&discriminant), a << 1);
        if &root * &root == discriminant {
            let mut roots = vec![-b - &root, root - b];
            roots.dedup();
            return Ok(roots
                .into_iter()
                .map(|n| Rational::from_parts(n, double.clone()).into())
                .collect());
        }
        // The roots are at least 1/a apart, and each is within two units of its quotient.
        let scale = QUADRATIC_BITS + bits(&double).saturating_sub(bits(&root));
        let (root, centre) = (floor_root(&(discriminant << (2 * scale))), -b << scale);
        let brackets = [&centre - &root, centre + root].map(|numerator| {
            let quotient = numerator / &double;
            Bracket {
                lower: &quotient - 2,
                upper: quotient + 2,
                scale,
            }
        });
        let poly = Arc::new(self);
        brackets
            .into_iter()
            .map(|bracket| Algebraic::root(&poly, bracket, budget))
            .collect()
    }

    /// The real roots of a normalized, square-free polynomial.
    fn simple_roots(self, budget: &Budget) -> Result<Vec<Algebraic>, Stop> {
        if self.degree() <= 2 {
            return self.real_roots(budget);
        }
        let (mut exact, mut brackets) = (Vec::new(), Vec::new());
        if self.coefficients()[0].is_zero() {
            exact.push(Rational::ZERO);
        } else {
            self.reflected()
                .isolate_positive(&mut exact, &mut brackets, budget)?;
            exact.iter_mut().for_each(|root| *root = -&*root);
            brackets = brackets.iter().rev().map(Bracket::negated).collect();
            self.isolate_positive(&mut exact, &mut brackets, budget)?;
        }
        if exact.is_empty() && !brackets.is_empty() && self.may_have_rational_root() {
            for bracket in &mut brackets {
                exact.extend(self.rational_root(bracket, budget)?);
            }
        }
        if exact.is_empty() {
            let poly = Arc::new(self);
            return brackets
                .into_iter()
                .map(|bracket| Algebraic::root(&poly, bracket, budget))
                .collect();
        }
        let rest = exact.iter().try_fold(self, |rest, root| {
            rest.cofactor(&Dense::vanishing_at(root), budget)
        })?;
        let mut roots = rest.simple_roots(budget)?;
        roots.extend(exact.into_iter().map(Algebraic::from));
        roots.sort();
        Ok(roots)
    }

    fn may_have_rational_root(&self) -> bool {
        SIEVE.iter().all(|&prime| {
            let image: Vec<i32> = self.coefficients().iter().map(|c| c % prime).collect();
            let vanishes = |x| image.iter().rfold(0, |sum, c| (sum * x + c) % prime) == 0;
            image[self.degree()] == 0 || (0..prime).any(vanishes)
        })
    }

    /// The root in a bracket if it is rational: then the leading coefficient times it is whole.
    fn rational_root(
        &self,
        bracket: &mut Bracket,
        budget: &Budget,
    ) -> Result<Option<Rational>, Stop> {
        bracket.refine(self, bits(self.leading()) as isize + 1, budget)?;
        let (lower, upper) = bracket.ends();
        let lead = Rational::from(self.leading().clone());
        let between = (&lower * &lead).ceil() / lead;
        let candidates = [between.min(upper.clone()), lower, upper];
        Ok(candidates.into_iter().find(|x| self.sign_at(x).is_eq()))
    }

    /// An exponent such that two to it exceeds every positive root (Kioustelidis, 1986).
    fn positive_root_exponent(&self) -> Option<isize> {
        let lead = self.leading();
        let opposed = self
            .coefficients()
            .iter()
            .rev()
            .enumerate()
            .filter(|(_, c)| sign_of(c) == sign_of(lead).reverse());
        opposed
            .map(|(gap, c)| {
                (bits(c) as isize + 2 - bits(lead) as isize).div_euclid(gap as isize) + 2
            })
            .max()
    }

    /// Appends the positive roots met at points of bisection, and brackets for the others in
    /// ascending order.
    fn isolate_positive(
        &self,
        exact: &mut Vec<Rational>,
        brackets: &mut Vec<Bracket>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let Some(exponent) = self.positive_root_exponent() else {
            return Ok(());
        };
        let degree = self.degree();
        let shift = |i: usize| exponent.unsigned_abs() * if exponent >= 0 { i } else { degree - i };
        let scaled: Vec<Integer> = self
            .coefficients()
            .iter()
            .enumerate()
            .map(|(i, c)| c << shift(i))
            .collect();
        // Each polynomial has in (0, 1) the roots that `self` has in the cell beside it.
        let mut pending = vec![(scaled, Integer::ZERO, exponent)];
        while let Some((poly, index, exponent)) = pending.pop() {
            let mut inverted: Vec<Integer> = poly.iter().rev().cloned().collect();
            shift_by_one(&mut inverted, budget)?;
            match sign_changes(&inverted) {
                0 => continue,
                1 => {
                    brackets.push(Bracket::cell(&index, exponent));
                    continue;
                }
                _ => {}
            }
            let mut left: Vec<Integer> = poly
                .into_iter()
                .enumerate()
                .map(|(i, c)| c << (degree - i))
                .collect();
            let twos = left
                .iter()
                .filter_map(Integer::trailing_zeros)
                .min()
                .unwrap_or(0);
            left.iter_mut().for_each(|c| *c >>= twos);
            let mut right = left.clone();
            shift_by_one(&mut right, budget)?;
            let middle: Integer = (&index << 1) + 1;
            if right[0].is_zero() {
                exact.push(Bracket::cell(&middle, exponent - 1).ends().0);
            }
            pending.extend([
                (right, middle, exponent - 1),
                (left, index << 1, exponent - 1),
            ]);
        }
        Ok(())
    }
}

/// Replaces `p(x)` by `p(x + 1)`.
fn shift_by_one(coefficients: &mut [Integer], budget: &Budget) -> Result<(), Stop> {
    let sum_work = 1 + coefficients.iter().map(bits).max().unwrap_or(0) as u64 / 512;
    for start in 0..coefficients.len() {
        budget.spend(sum_work * (coefficients.len() - start) as u64 + 4)?;
        for i in (start + 1..coefficients.len()).rev() {
            let (low, high) = coefficients.split_at_mut(i);
            low[i - 1] += &high[0];
        }
    }
    Ok(())
}

fn sign_changes(coefficients: &[Integer]) -> usize {
    let signs = || coefficients.iter().map(sign_of).filter(|sign| sign.is_ne());
    signs().zip(signs().skip(1)).filter(|(a, b)| a != b).count()
}
