//! Intervals with dyadic ends: their arithmetic, and their refinement around a simple root.

use std::cmp::Ordering;

use super::{Dense, bits, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// The interval from `lower / 2^scale` to `upper / 2^scale`.
#[derive(Clone, Debug)]
pub struct Bracket {
    pub lower: Integer,
    pub upper: Integer,
    pub scale: usize,
}

impl Bracket {
    /// The interval from `index * 2^exponent` to `(index + 1) * 2^exponent`.
    pub fn cell(index: &Integer, exponent: isize) -> Bracket {
        let shift = exponent.max(0) as usize;
        Bracket {
            lower: index << shift,
            upper: (index + 1) << shift,
            scale: (-exponent).max(0) as usize,
        }
    }

    /// The ends.
    pub fn ends(&self) -> (Rational, Rational) {
        let end = |n: &Integer| Rational::from_parts(n.clone(), Integer::ONE << self.scale);
        (end(&self.lower), end(&self.upper))
    }

    /// A `k` such that the width is at most `2^-k`.
    pub fn precision(&self) -> isize {
        self.scale as isize - bits(&(&self.upper - &self.lower)) as isize
    }

    /// About the binary logarithm of the end nearer to zero, if the ends have one sign.
    pub fn magnitude(&self) -> Option<isize> {
        self.sign()
            .map(|_| bits(&self.lower).min(bits(&self.upper)) as isize - self.scale as isize)
    }

    /// The sign of all members, if they share one that is not zero.
    pub fn sign(&self) -> Option<Ordering> {
        Some(sign_of(&self.lower)).filter(|&sign| sign.is_ne() && sign == sign_of(&self.upper))
    }

    /// The least interval at another scale that contains this one.
    pub fn rescaled(&self, scale: usize) -> Bracket {
        let (lower, upper) = match scale.checked_sub(self.scale) {
            Some(shift) => (&self.lower << shift, &self.upper << shift),
            None => (
                &self.lower >> (self.scale - scale),
                -(-&self.upper >> (self.scale - scale)),
            ),
        };
        Bracket {
            lower,
            upper,
            scale,
        }
    }

    /// The negations of the members.
    pub fn negated(&self) -> Bracket {
        Bracket {
            lower: -&self.upper,
            upper: -&self.lower,
            scale: self.scale,
        }
    }

    /// Encloses the products, at the scale of `self`. Neither interval may have zero inside.
    pub fn times(&self, other: &Bracket) -> Bracket {
        let (a, b) = if sign_of(&self.lower).is_lt() == sign_of(&other.lower).is_lt() {
            (&self.lower * &other.lower, &self.upper * &other.upper)
        } else {
            (&self.lower * &other.upper, &self.upper * &other.lower)
        };
        let (lower, upper) = if a <= b { (a, b) } else { (b, a) };
        Bracket {
            lower,
            upper,
            scale: self.scale + other.scale,
        }
        .rescaled(self.scale)
    }

    /// Adds a multiple of an interval of the same scale.
    pub fn add_multiple(&mut self, factor: &Integer, other: &Bracket) {
        let negative = sign_of(factor).is_lt();
        self.lower += factor * if negative { &other.upper } else { &other.lower };
        self.upper += factor * if negative { &other.lower } else { &other.upper };
    }

    /// Narrows to the precision given, around the only root of `poly` here, which is simple and
    /// is not at an end.
    ///
    /// This is Abbott's quadratic refinement: the secant picks one of `2^step` parts, and the
    /// step doubles while it picks right. A dyadic root may end up at an end.
    pub fn refine(&mut self, poly: &Dense, precision: isize, budget: &Budget) -> Result<(), Stop> {
        if self.precision() >= precision {
            return Ok(());
        }
        let mut values = [&self.lower, &self.upper].map(|end| poly.scaled_value(end, self.scale));
        let mut step = bits(&self.lower)
            .saturating_sub(bits(&(&self.upper - &self.lower)))
            .max(2);
        while self.precision() < precision && values.iter().all(|value| !value.is_zero()) {
            step = step.min((precision - self.precision()) as usize);
            let scale = self.scale + step;
            budget.spend(40 + 3 * poly.value_work(bits(&self.lower) + step))?;
            let part = &self.upper - &self.lower;
            let drop = &values[0] - &values[1];
            let guess = ((&values[0] << (step + 1)) / drop + Integer::ONE) >> 1;
            let first = (&self.lower << step) + &part * guess;
            let first_value = poly.scaled_value(&first, scale);
            let goes_up = sign_of(&first_value) == sign_of(&values[0]);
            let second = if goes_up {
                &first + part
            } else {
                &first - part
            };
            let second_value = poly.scaled_value(&second, scale);
            if sign_of(&second_value) == sign_of(&first_value) {
                step = (step / 2).max(1);
                self.bisect(poly, &mut values);
            } else if goes_up {
                (*self, values) = (
                    Bracket {
                        lower: first,
                        upper: second,
                        scale,
                    },
                    [first_value, second_value],
                );
                step *= 2;
            } else {
                (*self, values) = (
                    Bracket {
                        lower: second,
                        upper: first,
                        scale,
                    },
                    [second_value, first_value],
                );
                step *= 2;
            }
        }
        Ok(())
    }

    /// Keeps the half where the sign changes, and the scaled values at its ends.
    fn bisect(&mut self, poly: &Dense, values: &mut [Integer; 2]) {
        let middle = &self.lower + &self.upper;
        *self = self.rescaled(self.scale + 1);
        values.iter_mut().for_each(|value| *value <<= poly.degree());
        let value = poly.scaled_value(&middle, self.scale);
        if sign_of(&value) == sign_of(&values[0]) {
            (self.lower, values[0]) = (middle, value);
        } else {
            (self.upper, values[1]) = (middle, value);
        }
    }
}
