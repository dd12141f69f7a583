//! Integers as weighted sums of literals, with arithmetic that never overflows.
//!
//! Adding and scaling only touch the weights. Adders are built when a number is needed in binary:
//! as a factor, as a branch of a choice, or as a side of a comparison.

use super::circuit::Circuit;
use crate::number::Integer;
use crate::sat::Lit;
use dashu_base::{BitTest, PowerOfTwo, UnsignedAbs};
use std::collections::VecDeque;

/// A longer sum is put into binary before it is added to another, so that chains stay linear.
const MAX_LAZY_BITS: usize = 256;

/// The sum of the weights of the true literals. In every model it lies between `low` and `high`.
#[derive(Clone, Default)]
pub(super) struct Word {
    bits: Vec<(Integer, Lit)>,
    pub(super) low: Integer,
    pub(super) high: Integer,
}

/// How many binary digits hold a range: in two's complement if it has negative numbers.
fn width(low: &Integer, high: &Integer) -> usize {
    let positive = high.max(&Integer::ZERO).bit_len();
    if *low < Integer::ZERO {
        positive.max((!low).bit_len()) + 1
    } else {
        positive
    }
}

impl Word {
    /// The number with these digits, lowest first.
    fn from_digits(digits: Vec<Lit>, low: Integer, high: Integer) -> Self {
        let weighted = digits
            .into_iter()
            .enumerate()
            .map(|(place, digit)| (Integer::ONE << place, digit));
        let mut bits: Vec<_> = weighted.collect();
        if let Some((weight, _)) = bits.last_mut().filter(|_| low < Integer::ZERO) {
            *weight = -&*weight;
        }
        Self { bits, low, high }
    }

    pub(super) fn width(&self) -> usize {
        width(&self.low, &self.high)
    }

    fn add_scaled(&mut self, factor: &Integer, other: &Word) {
        self.bits.extend(
            other
                .bits
                .iter()
                .map(|(weight, literal)| (weight * factor, *literal)),
        );
        let (a, b) = (&other.low * factor, &other.high * factor);
        self.low += (&a).min(&b);
        self.high += a.max(b);
    }
}

impl Circuit {
    pub(super) fn number(&self, value: Integer) -> Word {
        Word {
            bits: vec![(value.clone(), self.truth)],
            low: value.clone(),
            high: value,
        }
    }

    /// A number that can take any value from `low` to `high`, which must not be less.
    pub(super) fn unknown(&mut self, low: Integer, high: Integer) -> Word {
        let span = &high - &low;
        if span.bit_len() + 1 < width(&low, &high) || span == Integer::ZERO {
            let mut word = self.number(low);
            if span > Integer::ZERO {
                word.add_scaled(&Integer::ONE, &self.unknown(Integer::ZERO, span));
            }
            return word;
        }
        let digits = (0..width(&low, &high)).map(|_| self.input()).collect();
        let word = Word::from_digits(digits, low, high);
        for (sign, limit) in [
            (Integer::ONE, -&word.high),
            (Integer::NEG_ONE, word.low.clone()),
        ] {
            let mut excess = self.number(limit);
            excess.add_scaled(&sign, &word);
            let within = self.compare_sides(&excess);
            self.solver.add_clause(&[within]);
        }
        word
    }

    /// The value in the solver's model.
    pub(super) fn value(&self, word: &Word) -> Integer {
        let set = word
            .bits
            .iter()
            .filter(|&&(_, literal)| self.solver.value(literal) == Some(true));
        set.map(|(weight, _)| weight).sum()
    }

    /// `sum += factor * word`.
    pub(super) fn accumulate(&mut self, sum: &mut Word, factor: &Integer, word: &Word) {
        let magnitude = factor.unsigned_abs();
        if word.bits.len() > MAX_LAZY_BITS {
            let binary = self.binary(word);
            sum.add_scaled(factor, &binary);
        } else if magnitude.is_power_of_two() || word.bits.len() == 1 {
            sum.add_scaled(factor, word);
        } else {
            // In binary, a multiple is shared by all the sums that hold it.
            let mut multiple = Word::default();
            multiple.add_scaled(&magnitude.into(), word);
            sum.add_scaled(&factor.signum(), &self.binary(&multiple));
        }
    }

    pub(super) fn multiply(&mut self, a: &Word, b: &Word) -> Word {
        let (a, b) = (self.binary(a), self.binary(b));
        let corners = [
            &a.low * &b.low,
            &a.low * &b.high,
            &a.high * &b.low,
            &a.high * &b.high,
        ];
        let mut low = corners.iter().fold(&corners[0], Ord::min).clone();
        let high = corners.iter().fold(&corners[0], Ord::max).clone();
        if a.bits == b.bits {
            low = low.max(Integer::ZERO);
        }
        let pairs = a
            .bits
            .iter()
            .flat_map(|x| b.bits.iter().map(move |y| (x, y)));
        let bits = pairs
            .map(|(x, y)| (&x.0 * &y.0, self.and(x.1, y.1)))
            .collect();
        self.binary(&Word { bits, low, high })
    }

    pub(super) fn select(&mut self, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        if let Some(holds) = self.as_constant(condition) {
            return if holds { then } else { otherwise }.clone();
        }
        let low = (&then.low).min(&otherwise.low).clone();
        let high = (&then.high).max(&otherwise.high).clone();
        if then.low == then.high && otherwise.low == otherwise.high {
            let bits = vec![
                (&then.low - &otherwise.low, condition),
                (otherwise.low.clone(), self.truth),
            ];
            return Word { bits, low, high };
        }
        let width = width(&low, &high);
        let pairs = self
            .digits(&then.bits, width)
            .into_iter()
            .zip(self.digits(&otherwise.bits, width));
        let digits = pairs.map(|(a, b)| self.choice(condition, a, b)).collect();
        Word::from_digits(digits, low, high)
    }

    pub(super) fn is_nonpositive(&mut self, word: &Word) -> Lit {
        if word.high <= Integer::ZERO || word.low > Integer::ZERO {
            return self.constant(word.high <= Integer::ZERO);
        }
        self.compare_sides(word)
    }

    pub(super) fn is_zero(&mut self, word: &Word) -> Lit {
        if word.high < Integer::ZERO || word.low > Integer::ZERO {
            return self.constant(false);
        }
        let same = self.sides(word).map(|(a, b)| !self.xor(a, b)).collect();
        self.all(same)
    }

    /// Whether the word is at most zero, without regard to its range.
    fn compare_sides(&mut self, word: &Word) -> Lit {
        let sides = self.sides(word);
        sides.fold(self.truth, |lower_digits, (a, b)| {
            self.majority([!a, b, lower_digits])
        })
    }

    /// The digits of the positive and of the negative part of a word, in pairs.
    fn sides(&mut self, word: &Word) -> impl Iterator<Item = (Lit, Lit)> + use<> {
        let merged = self.merged(&word.bits).into_iter();
        let (positive, mut negative): (Vec<_>, Vec<_>) =
            merged.partition(|(weight, _)| *weight > Integer::ZERO);
        negative
            .iter_mut()
            .for_each(|(weight, _)| *weight = -&*weight);
        let width = |side: &[(Integer, Lit)]| {
            side.iter()
                .map(|(weight, _)| weight)
                .sum::<Integer>()
                .bit_len()
        };
        let (a, b) = (width(&positive), width(&negative));
        let (mut left, mut right) = (self.digits(&positive, a), self.digits(&negative, b));
        left.resize(a.max(b), !self.truth);
        right.resize(a.max(b), !self.truth);
        left.into_iter().zip(right)
    }

    /// The same sum with each literal once, and none that is constantly false.
    fn merged(&self, bits: &[(Integer, Lit)]) -> Vec<(Integer, Lit)> {
        let mut bits = bits.to_vec();
        bits.sort_unstable_by_key(|&(_, literal)| literal);
        bits.dedup_by(|next, kept| {
            let same = next.1 == kept.1;
            if same {
                kept.0 += &next.0;
            }
            same
        });
        bits.retain(|(weight, literal)| *weight != Integer::ZERO && *literal != !self.truth);
        bits
    }

    fn binary(&mut self, word: &Word) -> Word {
        let digits = self.digits(&word.bits, word.width());
        Word::from_digits(digits, word.low.clone(), word.high.clone())
    }

    /// The lowest binary digits of a sum, in two's complement.
    fn digits(&mut self, bits: &[(Integer, Lit)], width: usize) -> Vec<Lit> {
        let mut columns = vec![VecDeque::new(); width];
        let mut spread = |weight: &Integer, literal: Lit| {
            for (_, column) in columns
                .iter_mut()
                .enumerate()
                .filter(|&(place, _)| weight.bit(place))
            {
                column.push_back(literal);
            }
        };
        let mut constant = Integer::ZERO;
        for (weight, literal) in self.merged(bits) {
            if literal == self.truth {
                constant += weight;
            } else if weight > Integer::ZERO {
                spread(&weight, literal);
            } else {
                spread(&-&weight, !literal);
                constant += weight;
            }
        }
        spread(
            &(constant & ((Integer::ONE << width) - Integer::ONE)),
            self.truth,
        );

        let zero = !self.truth;
        let mut digits = Vec::with_capacity(width);
        for place in 0..width {
            let mut column = std::mem::take(&mut columns[place]);
            while column.len() > 1 {
                let inputs = std::array::from_fn(|_| column.pop_front().unwrap_or(zero));
                column.push_back(self.parity(inputs));
                if let Some(next) = columns.get_mut(place + 1) {
                    next.extend(Some(self.majority(inputs)).filter(|&carry| carry != zero));
                }
            }
            digits.push(column.pop_front().unwrap_or(zero));
        }
        digits
    }
}
