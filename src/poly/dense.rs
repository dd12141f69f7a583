//! Dense polynomials in one variable with integer coefficients. The highest one is never zero.

use std::cmp::Ordering;

use dashu_base::DivRem;

use super::field::Field;
use super::{bits, common_divisor, product_work, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// A polynomial in one variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dense(Vec<Integer>);

impl Dense {
    /// The polynomial with these coefficients, the constant one first.
    pub fn new(mut coefficients: Vec<Integer>) -> Dense {
        while coefficients.pop_if(|c| c.is_zero()).is_some() {}
        Dense(coefficients)
    }

    /// The primitive linear polynomial with this root.
    pub fn vanishing_at(root: &Rational) -> Dense {
        Dense(vec![-root.numerator(), root.denominator()])
    }

    /// The polynomial with coefficients of least magnitude whose value at `2^width` is `value`.
    pub(super) fn from_digits(mut value: Integer, width: usize) -> Dense {
        let half = Integer::ONE << (width - 1);
        let mut digits = Vec::new();
        while !value.is_zero() {
            let rest = (&value + &half) >> width;
            digits.push(value - (&rest << width));
            value = rest;
        }
        Dense::new(digits)
    }

    /// The coefficients, the constant one first.
    pub fn coefficients(&self) -> &[Integer] {
        &self.0
    }

    /// The degree, which is zero for any constant.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The highest coefficient of a polynomial that is not zero.
    pub(super) fn leading(&self) -> &Integer {
        &self.0[self.degree()]
    }

    /// The size of the longest coefficient.
    pub(super) fn coefficient_bits(&self) -> usize {
        self.0.iter().map(bits).max().unwrap_or(0)
    }

    /// A `b` such that the absolute values of the coefficients sum to at most `2^b`.
    pub(super) fn norm_bits(&self) -> usize {
        self.coefficient_bits() + self.0.len().next_power_of_two().ilog2() as usize
    }

    /// The derivative.
    pub fn derivative(&self) -> Dense {
        Dense(
            self.0
                .iter()
                .enumerate()
                .skip(1)
                .map(|(i, c)| c * i)
                .collect(),
        )
    }

    /// The multiple with coprime coefficients of which the highest is positive.
    pub fn normalized(mut self) -> Dense {
        let content = common_divisor(&self.0);
        let negative = self.0.last().is_some_and(|c| sign_of(c).is_lt());
        let divisor = if negative { -content } else { content };
        if !divisor.is_one() {
            self.0.iter_mut().for_each(|c| *c /= &divisor);
        }
        self
    }

    /// The polynomial `p(-x)`.
    pub(super) fn reflected(&self) -> Dense {
        Dense(
            self.0
                .iter()
                .enumerate()
                .map(|(i, c)| if i % 2 == 1 { -c } else { c.clone() })
                .collect(),
        )
    }

    /// The value at `numerator / 2^scale`, times `2^(scale * degree)`.
    pub(super) fn scaled_value(&self, numerator: &Integer, scale: usize) -> Integer {
        let terms = self.0.iter().rev().enumerate();
        terms.fold(Integer::ZERO, |sum, (i, c)| {
            sum * numerator + (c << (i * scale))
        })
    }

    /// The work of one evaluation at a number of this many bits.
    pub(super) fn value_work(&self, size: usize) -> u64 {
        let average = bits(self.leading()) + size * self.degree() / 2;
        self.0.len() as u64 * (3 + product_work(average, size))
    }

    /// The sign at a rational number.
    pub fn sign_at(&self, x: &Rational) -> Ordering {
        let (numerator, denominator) = (x.numerator(), x.denominator());
        let (mut sum, mut power) = (Integer::ZERO, Integer::ONE);
        for coefficient in self.0.iter().rev() {
            sum = sum * &numerator + coefficient * &power;
            power *= &denominator;
        }
        sign_of(&sum)
    }

    /// The product.
    pub(super) fn times(&self, other: &Dense, budget: &Budget) -> Result<Dense, Stop> {
        let pair_work = 1 + product_work(self.coefficient_bits(), other.coefficient_bits());
        let mut product = vec![Integer::ZERO; self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            budget.spend(pair_work * other.0.len() as u64)?;
            product[i..]
                .iter_mut()
                .zip(&other.0)
                .for_each(|(sum, b)| *sum += a * b);
        }
        Ok(Dense::new(product))
    }

    /// The quotient by a non-zero polynomial, if it has integer coefficients and no remainder.
    pub(super) fn divide(&self, divisor: &Dense, budget: &Budget) -> Result<Option<Dense>, Stop> {
        let divisor_bits = divisor.coefficient_bits();
        let tail = &divisor.0[..divisor.degree()];
        let mut rest = self.0.clone();
        let mut quotient = vec![Integer::ZERO; rest.len().saturating_sub(tail.len())];
        for i in (0..quotient.len()).rev() {
            let (digit, remainder) = (&rest[i + tail.len()]).div_rem(divisor.leading());
            if !remainder.is_zero() {
                return Ok(None);
            }
            budget
                .spend((2 + product_work(bits(&digit), divisor_bits)) * divisor.0.len() as u64)?;
            rest[i..]
                .iter_mut()
                .zip(tail)
                .for_each(|(r, d)| *r -= d * &digit);
            quotient[i] = digit;
        }
        Ok(rest
            .iter()
            .take(tail.len())
            .all(Integer::is_zero)
            .then(|| Dense::new(quotient)))
    }

    /// The quotient by a polynomial that is known to be a factor.
    pub(super) fn cofactor(&self, factor: &Dense, budget: &Budget) -> Result<Dense, Stop> {
        Ok(self
            .divide(factor, budget)?
            .expect("a factor leaves no remainder"))
    }

    /// The normalized greatest common divisor of two non-zero polynomials.
    ///
    /// A prime settles the usual case, that there is none. Otherwise the divisor is read from
    /// the digits of the gcd of two values (Char, Geddes and Gonnet, 1989): with a base above
    /// twice the coefficients, a candidate that divides both is the greatest, and a large enough
    /// base always gives one.
    pub fn gcd(&self, other: &Dense, budget: &Budget) -> Result<Dense, Stop> {
        if self == other {
            return Ok(self.clone().normalized());
        }
        budget.spend(100 + (self.0.len() * other.0.len()) as u64)?;
        let field = Field::nth(0);
        let image = field.image(self);
        if image.len() == self.0.len() && field.gcd(image, field.image(other)).len() == 1 {
            return Ok(Dense(vec![Integer::ONE]));
        }
        let (a, b) = (self.clone().normalized(), other.clone().normalized());
        let mut width = a.coefficient_bits().min(b.coefficient_bits()) + 16;
        loop {
            let words = (width * a.0.len().max(b.0.len()) / 64) as u64;
            budget.spend(100 + words.saturating_mul(words) / 2)?;
            let values =
                [&a, &b].map(|p| p.0.iter().rfold(Integer::ZERO, |sum, c| (sum << width) + c));
            let candidate = Dense::from_digits(common_divisor(&values), width).normalized();
            if a.divide(&candidate, budget)?.is_some() && b.divide(&candidate, budget)?.is_some() {
                return Ok(candidate);
            }
            width += width / 2;
        }
    }

    /// The normalized polynomial that has each root of this non-constant one once.
    pub fn square_free(&self, budget: &Budget) -> Result<Dense, Stop> {
        let repeated = self.gcd(&self.derivative(), budget)?;
        let part = if repeated.degree() == 0 {
            self.clone()
        } else {
            self.cofactor(&repeated, budget)?
        };
        Ok(part.normalized())
    }
}
