//! Sums, products and powers of spans, and their inverses. Each gives a superset of the true result.

use super::{End, Span};
use crate::interval::Interval;
use crate::number::Rational;

/// The size in bits beyond which a power's end or an inferred step is dropped.
const MAX_BITS: usize = 4096;

impl End {
    fn sign(&self) -> i32 {
        self.infinity + self.value.signum()
    }

    fn plus(&self, other: &End) -> End {
        match self.infinity + other.infinity {
            0 => End::at(&self.value + &other.value, self.open || other.open),
            sign => End::infinite(sign.signum()),
        }
    }

    fn times(&self, other: &End) -> End {
        let attains_zero = |end: &End| end.sign() == 0 && !end.open;
        match self.sign() * other.sign() {
            0 => End::at(Rational::ZERO, !attains_zero(self) && !attains_zero(other)),
            sign if self.infinity != 0 || other.infinity != 0 => End::infinite(sign),
            _ => End::at(&self.value * &other.value, self.open || other.open),
        }
    }

    /// Of an end that is not negative.
    fn recip(&self) -> End {
        match self.finite() {
            None => End::at(Rational::ZERO, true),
            Some(value) if value.is_zero() => End::infinite(1),
            Some(value) => End::at(value.recip(), self.open),
        }
    }
}

impl Span {
    /// The step of a result, from numbers of which the operands' members are multiples.
    fn combine_steps(
        &self,
        other: &Span,
        combine: impl Fn(&Rational, &Rational) -> Rational,
    ) -> Option<Rational> {
        let grain = |span: &Span| span.as_point().map(Rational::abs).or(span.step.clone());
        self.step.as_ref().or(other.step.as_ref())?;
        Some(combine(&grain(self)?, &grain(other)?))
            .filter(|step| !step.is_zero() && step.bits() < MAX_BITS)
    }

    pub fn plus(&self, other: &Span) -> Span {
        let range = Span::between(self.lower.plus(&other.lower), self.upper.plus(&other.upper));
        Span {
            step: self.combine_steps(other, Rational::gcd),
            ..range
        }
    }

    pub fn times(&self, other: &Span) -> Span {
        let [a, b, c, d] = [
            (&self.lower, &other.lower),
            (&self.lower, &other.upper),
            (&self.upper, &other.lower),
            (&self.upper, &other.upper),
        ]
        .map(|(a, b)| a.times(b));
        let lower = [&b, &c, &d].into_iter().fold(&a, |least, end| {
            std::cmp::min_by(least, end, |a, b| a.compare(b, -1))
        });
        let upper = [&b, &c, &d].into_iter().fold(&a, |most, end| {
            std::cmp::max_by(most, end, |a, b| a.compare(b, 1))
        });
        Span {
            step: self.combine_steps(other, |a, b| a * b),
            ..Span::between(lower.clone(), upper.clone())
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Span {
        self.times(&Span::point(factor.clone()))
    }

    /// The magnitudes of the positive members and those of the negative ones, each with its sign.
    fn sides(&self, with_zero: bool) -> impl Iterator<Item = (Span, Rational)> {
        let ray = Span::between(End::at(Rational::ZERO, !with_zero), End::infinite(1));
        [Rational::ONE, Rational::MINUS_ONE]
            .into_iter()
            .filter_map(move |sign| Some((self.scaled(&sign).intersect(&ray)?, sign)))
    }

    pub fn power(&self, exponent: u32) -> Span {
        if exponent == 1 {
            return self.clone();
        }
        let raise = |end: &End, fallback: End| match end.finite() {
            Some(value) if value.bits() * exponent as usize <= MAX_BITS => {
                End::at(value.pow(exponent), end.open)
            }
            _ => fallback,
        };
        let side = |(size, sign): (Span, Rational)| {
            let lower = raise(&size.lower, End::at(Rational::ZERO, false));
            Span::between(lower, raise(&size.upper, End::infinite(1)))
                .scaled(&sign.pow(exponent % 2))
        };
        self.sides(true)
            .map(side)
            .reduce(|a, b| a.hull(&b))
            .unwrap_or_else(Span::whole)
    }

    /// The members that some member of `other` multiplies into `product`.
    pub fn narrow_factor(&self, other: &Span, product: &Span) -> Option<Span> {
        if other.contains(&Rational::ZERO) && product.contains(&Rational::ZERO) {
            return Some(self.clone());
        }
        self.narrow_quotient(product, other)
    }

    /// The members that are a member of `dividend` over one of `divisor` other than zero.
    pub fn narrow_quotient(&self, dividend: &Span, divisor: &Span) -> Option<Span> {
        let ray = |(size, sign): (Span, Rational)| {
            let reciprocal = Span::between(size.upper.recip(), size.lower.recip()).scaled(&sign);
            self.intersect(&dividend.times(&reciprocal))
        };
        divisor
            .sides(false)
            .filter_map(ray)
            .reduce(|a, b| a.hull(&b))
    }

    /// The members whose power lies in `power`.
    pub fn narrow_base(&self, exponent: u32, power: &Span) -> Option<Span> {
        if exponent == 1 {
            return self.intersect(power);
        }
        let roots = |(size, sign): (Span, Rational)| {
            let inexact =
                Span::of_interval(Interval::NONNEGATIVE.narrow_powi(exponent, size.to_interval()));
            let root = |end: &End| Some(End::at(end.finite()?.exact_root(exponent)?, end.open));
            let range = Span::between(
                root(&size.lower).unwrap_or(inexact.lower),
                root(&size.upper).unwrap_or(inexact.upper),
            );
            let signs = match (exponent % 2, sign.is_one()) {
                (1, _) => vec![sign],
                (_, true) => vec![sign, Rational::MINUS_ONE],
                (_, false) => Vec::new(),
            };
            signs
                .into_iter()
                .filter_map(move |sign| self.intersect(&range.scaled(&sign)))
        };
        power.sides(true).flat_map(roots).reduce(|a, b| a.hull(&b))
    }
}
