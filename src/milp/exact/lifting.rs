//! Exact solutions of sparse integer systems, by Dixon's p-adic lifting (1982).
//!
//! One factorisation modulo a prime yields the solution digit by digit, and continued fractions
//! turn enough digits into rationals. A candidate is returned only after it was multiplied out.

use dashu_base::{BitTest, Gcd, UnsignedAbs};

use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};
use crate::simplex::float::{Field, Lines, Lu};

const PRIME_BITS: usize = 61;
const PRIME: u64 = (1 << PRIME_BITS) - 1;
/// Bits of the modulus that a fraction must leave unused, so that chance seldom produces one.
const SPARE_BITS: usize = 16;

/// A residue modulo [`PRIME`].
#[derive(Clone, Copy, Default)]
pub(super) struct Residue(u64);

impl Residue {
    fn new(value: &Integer) -> Self {
        Self::reduce_once((value % PRIME as i64 + PRIME as i64) as u64)
    }

    fn reduce_once(value: u64) -> Self {
        Self(if value >= PRIME { value - PRIME } else { value })
    }
}

impl Field for Residue {
    fn vanishes(&self) -> bool {
        self.0 == 0
    }

    fn inverse(&self) -> Self {
        let (mut old, mut new) = ((PRIME as i64, 0), (self.0 as i64, 1));
        while new.0 > 1 {
            let quotient = old.0 / new.0;
            (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
        }
        Self(new.1.rem_euclid(PRIME as i64) as u64)
    }

    fn times(&self, other: &Self) -> Self {
        let product = u128::from(self.0) * u128::from(other.0);
        Self::reduce_once((product as u64 & PRIME) + (product >> PRIME_BITS) as u64)
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) {
        *self = Self::reduce_once(self.0 + PRIME - a.times(b).0);
    }
}

impl Field for Rational {
    fn vanishes(&self) -> bool {
        self.is_zero()
    }

    fn work(&self) -> u64 {
        10 + self.bits() as u64
    }

    fn inverse(&self) -> Self {
        self.recip()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) {
        self.add_product(&-a, b);
    }
}

/// Fractions over one positive denominator, not reduced: adding them needs no common divisors.
pub(super) struct Fractions {
    pub(super) numerators: Vec<Integer>,
    pub(super) denominator: Integer,
}

impl Fractions {
    pub(super) fn new(values: &[Rational]) -> Self {
        let mut denominator = Integer::ONE;
        for value in values.iter().filter(|value| !value.is_integer()) {
            let own = value.denominator();
            denominator *= &own / Integer::from((&denominator).gcd(&own));
        }
        let numerator = |value: &Rational| value.numerator() * (&denominator / value.denominator());
        Self {
            numerators: values.iter().map(numerator).collect(),
            denominator,
        }
    }

    pub(super) fn get(&self, index: usize) -> Rational {
        Rational::from_parts(self.numerators[index].clone(), self.denominator.clone())
    }

    /// The work of a product or a sum of two numerators.
    pub(super) fn work(&self) -> u64 {
        3 + self.denominator.bit_len() as u64 / 256
    }
}

enum Factors {
    Modular(Lu<Residue>),
    /// For the rare matrix that is singular modulo the prime.
    Rational(Lu<Rational>),
}

/// A factorised integer matrix.
pub(super) struct System<'a> {
    columns: Vec<&'a [(usize, Integer)]>,
    factors: Factors,
}

/// The rows and columns of a largest regular part of a matrix that is not regular.
pub(super) struct Deficient(pub(super) Vec<(usize, usize)>);

impl<'a> System<'a> {
    pub(super) fn new(
        height: usize,
        columns: Vec<&'a [(usize, Integer)]>,
        budget: &Budget,
    ) -> Result<Result<Self, Deficient>, Stop> {
        fn lines<F>(columns: &[&[(usize, Integer)]], image: impl Fn(&Integer) -> F) -> Lines<F> {
            let mut lines = Lines::default();
            for column in columns {
                lines.push(column.iter().map(|(row, value)| (*row, image(value))));
            }
            lines
        }
        let full_rank = height.max(columns.len());
        let lu = Lu::new(height, &lines(&columns, Residue::new), budget)?;
        if lu.pivots.len() == full_rank {
            return Ok(Ok(Self {
                columns,
                factors: Factors::Modular(lu),
            }));
        }
        let lu = Lu::new(
            height,
            &lines(&columns, |value| value.clone().into()),
            budget,
        )?;
        Ok(match lu.pivots.len() == full_rank {
            true => Ok(Self {
                columns,
                factors: Factors::Rational(lu),
            }),
            false => Err(Deficient(
                lu.pivots.iter().map(|at| (at.row, at.column)).collect(),
            )),
        })
    }

    /// Solves `A x = rhs`, or `Aᵀ x = rhs`.
    pub(super) fn solve(
        &self,
        rhs: &[Integer],
        transposed: bool,
        budget: &Budget,
    ) -> Result<Fractions, Stop> {
        let lu = match &self.factors {
            Factors::Modular(lu) => lu,
            Factors::Rational(lu) => {
                let rhs = rhs.iter().cloned().map(Rational::from).collect();
                return Ok(Fractions::new(&apply(lu, rhs, transposed)));
            }
        };
        let size = 4 * rhs.len() + 3 * self.columns.iter().map(|at| at.len()).sum::<usize>();
        let mut residual = rhs.to_vec();
        let mut expansion = Expansion {
            digits: Vec::new(),
            modulus: Integer::ONE,
        };
        loop {
            for _ in 0..=expansion.digits.len() / 3 {
                let digits = apply(lu, residual.iter().map(Residue::new).collect(), transposed);
                let step: Vec<Integer> = digits.iter().map(|digit| digit.0.into()).collect();
                self.subtract_product(&mut residual, &step, transposed);
                residual.iter_mut().for_each(|value| *value /= PRIME);
                expansion.digits.push(digits);
                expansion.modulus *= PRIME;
                budget.spend((size + (lu.lower.size() + lu.upper.size()) / 4) as u64)?;
            }
            if let Some(solution) = expansion.reconstruct(budget)? {
                let mut error: Vec<_> = rhs.iter().map(|at| at * &solution.denominator).collect();
                self.subtract_product(&mut error, &solution.numerators, transposed);
                if error.iter().all(Integer::is_zero) {
                    return Ok(solution);
                }
            }
        }
    }

    fn subtract_product(&self, target: &mut [Integer], vector: &[Integer], transposed: bool) {
        for (column, entries) in self.columns.iter().enumerate() {
            for (row, value) in *entries {
                let (to, from) = if transposed {
                    (column, *row)
                } else {
                    (*row, column)
                };
                if !vector[from].is_zero() {
                    target[to] -= value * &vector[from];
                }
            }
        }
    }
}

fn apply<F: Field>(lu: &Lu<F>, rhs: Vec<F>, transposed: bool) -> Vec<F> {
    if transposed {
        lu.solve_transposed(rhs)
    } else {
        lu.solve(rhs)
    }
}

/// A vector modulo a power of the prime, as its digits from the least significant.
struct Expansion {
    digits: Vec<Vec<Residue>>,
    modulus: Integer,
}

impl Expansion {
    /// Guesses the fractions. The denominator found so far mostly serves the next one too.
    fn reconstruct(&self, budget: &Budget) -> Result<Option<Fractions>, Stop> {
        let mut guess = Fractions {
            numerators: Vec::new(),
            denominator: Integer::ONE,
        };
        let words = self.digits.len() as u64;
        for index in 0..self.digits[0].len() {
            let digits = self.digits.iter().rev().map(|digits| digits[index].0);
            let value = digits.fold(Integer::ZERO, |value, digit| value * PRIME + digit);
            let value = value * &guess.denominator % &self.modulus;
            let Some((numerator, factor)) = self.fraction(value, &guess.denominator, budget)?
            else {
                return Ok(None);
            };
            if !factor.is_one() {
                guess
                    .numerators
                    .iter_mut()
                    .for_each(|numerator| *numerator *= &factor);
                guess.denominator *= factor;
            }
            guess.numerators.push(numerator);
            budget.spend(10 + 2 * words + words * words / 4)?;
        }
        Ok(Some(guess))
    }

    /// A fraction congruent to `value` whose numerator, and denominator times `known`, each take
    /// less than half of the modulus's bits (Wang's rational reconstruction).
    fn fraction(
        &self,
        value: Integer,
        known: &Integer,
        budget: &Budget,
    ) -> Result<Option<(Integer, Integer)>, Stop> {
        let half = (self.modulus.bit_len() - SPARE_BITS) / 2;
        let (mut old, mut new) = ((self.modulus.clone(), Integer::ZERO), (value, Integer::ONE));
        while new.0.bit_len() > half {
            let quotient = &old.0 / &new.0;
            let next = (old.0 - &quotient * &new.0, old.1 - quotient * &new.1);
            old = std::mem::replace(&mut new, next);
            if new.1.bit_len() + known.bit_len() > half {
                return Ok(None);
            }
            budget.spend(10 + half as u64 / 200)?;
        }
        Ok(Some((new.0 * new.1.signum(), new.1.unsigned_abs().into())))
    }
}
