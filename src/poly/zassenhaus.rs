//! Factorisation in one variable: modulo a prime (Cantor and Zassenhaus, 1981), then lifted and
//! recombined (Zassenhaus, 1969).
//!
//! A factor is reported only after an exact division, so the limits here can leave a factor
//! unsplit but never make one up.

use super::field::{Field, PRIME_BITS, trimmed};
use super::{Dense, sign_of};
use crate::budget::{Budget, Stop};
use crate::number::Integer;

/// Polynomials of higher degree stay whole: splitting costs the cube of the degree.
const MAX_DEGREE: usize = 128;
/// Subsets of modular factors tried before the rest is left whole, as there can be 2^n.
const MAX_SUBSETS: usize = 2000;
/// Primes tried in search of one that keeps the degree and keeps the roots apart.
const MAX_PRIMES: usize = 4;

impl Dense {
    /// Splits a normalized, square-free polynomial into normalized factors. They are irreducible
    /// unless that would be too costly.
    pub fn split(&self, budget: &Budget) -> Result<Vec<Dense>, Stop> {
        let suits = |field: &Field| {
            let image = field.image(self);
            image.len() > self.degree()
                && field.gcd(image, field.image(&self.derivative())).len() == 1
        };
        let worthwhile = (2..=MAX_DEGREE).contains(&self.degree());
        let Some(field) = (0..MAX_PRIMES)
            .map(Field::nth)
            .find(|field| worthwhile && suits(field))
        else {
            return Ok(vec![self.clone()]);
        };
        let images =
            Quotient::new(field, field.monic(field.image(self)), budget)?.factors(budget)?;
        if images.len() == 1 {
            return Ok(vec![self.clone()]);
        }
        let (lifted, modulus) = lift(self, &images, field, budget)?;
        recombine(self.clone(), lifted, &modulus, budget)
    }
}

/// The ring of polynomials modulo a prime and a monic, square-free polynomial.
struct Quotient {
    field: Field,
    modulus: Vec<u64>,
    /// Row `i` is `x^(i * prime)`.
    frobenius: Vec<Vec<u64>>,
}

impl Quotient {
    fn new(field: Field, modulus: Vec<u64>, budget: &Budget) -> Result<Quotient, Stop> {
        let degree = modulus.len() as u64;
        budget.spend(degree * degree * (degree + 64) / 2 + 1000)?;
        let step = power(field, &[0, field.one], field.prime, &modulus);
        let next = |row: &Vec<u64>| Some(product(field, row, &step, &modulus));
        let frobenius = std::iter::successors(Some(vec![field.one]), next)
            .take(modulus.len() - 1)
            .collect();
        Ok(Quotient {
            field,
            modulus,
            frobenius,
        })
    }

    /// `a^prime`.
    fn conjugate(&self, a: &[u64]) -> Vec<u64> {
        let mut sum = vec![0; self.frobenius.len()];
        for (&coefficient, row) in a.iter().zip(&self.frobenius) {
            self.field.add_multiple(&mut sum, coefficient, row);
        }
        trimmed(sum)
    }

    /// The monic irreducible factors of the modulus.
    fn factors(&self, budget: &Budget) -> Result<Vec<Vec<u64>>, Stop> {
        let field = self.field;
        let x = [0, field.one];
        let (mut factors, mut rest, mut conjugate) = (Vec::new(), self.modulus.clone(), x.to_vec());
        let mut degree = 1;
        while 2 * degree < rest.len() {
            budget.spend(self.modulus.len().pow(2) as u64)?;
            conjugate = self.conjugate(&conjugate);
            let group = field.gcd(rest.clone(), field.difference(conjugate.clone(), &x));
            if group.len() > 1 {
                let group = field.monic(group);
                rest = field.divide(rest, &group).0;
                self.split_group(group, degree, &mut factors, budget)?;
            }
            degree += 1;
        }
        factors.extend((rest.len() > 1).then_some(rest));
        Ok(factors)
    }

    /// Separates a product of irreducible factors that all have the degree given.
    fn split_group(
        &self,
        group: Vec<u64>,
        degree: usize,
        factors: &mut Vec<Vec<u64>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let field = self.field;
        let mut random = fastrand::Rng::with_seed(0);
        let mut pending = vec![group];
        while let Some(group) = pending.pop() {
            if group.len() == degree + 1 {
                factors.push(group);
                continue;
            }
            budget.spend(
                (48 * group.len().pow(2) + degree * self.modulus.len().pow(2) + 1000) as u64,
            )?;
            // The norm of a random element is a square modulo about half of the factors.
            let mut element = trimmed(
                (1..group.len())
                    .map(|_| random.u64(..field.prime))
                    .collect(),
            );
            let mut norm = element.clone();
            for _ in 1..degree {
                element = self.conjugate(&element);
                norm = product(field, &norm, &element, &group);
            }
            let character = power(field, &norm, field.prime / 2, &group);
            let part =
                field.monic(field.gcd(group.clone(), field.difference(character, &[field.one])));
            let other = field.divide(group, &part).0;
            pending.extend([part, other].into_iter().filter(|factor| factor.len() > 1));
        }
        Ok(())
    }
}

fn product(field: Field, a: &[u64], b: &[u64], modulus: &[u64]) -> Vec<u64> {
    field.divide(field.product(a, b), modulus).1
}

fn power(field: Field, base: &[u64], exponent: u64, modulus: &[u64]) -> Vec<u64> {
    (0..u64::BITS - exponent.leading_zeros()).rfold(vec![field.one], |power, bit| {
        let square = product(field, &power, &power, modulus);
        if exponent >> bit & 1 == 1 {
            product(field, &square, base, modulus)
        } else {
            square
        }
    })
}

/// The inverse of `a` modulo a monic polynomial coprime to it, by Euclid's algorithm.
fn inverse(field: Field, a: Vec<u64>, modulus: &[u64]) -> Vec<u64> {
    let (mut old, mut new) = ((modulus.to_vec(), Vec::new()), (a, vec![field.one]));
    while let Some(&lead) = new.0.last() {
        let scale = [field.invert(lead)];
        let monic = (field.product(&new.0, &scale), field.product(&new.1, &scale));
        let (quotient, remainder) = field.divide(old.0, &monic.0);
        new = (
            remainder,
            field.difference(old.1, &field.product(&quotient, &monic.1)),
        );
        old = monic;
    }
    old.1
}

/// The product of some polynomials and a constant, with balanced residues as coefficients.
fn product_modulo<'a>(
    constant: &Integer,
    factors: impl IntoIterator<Item = &'a Dense>,
    modulus: &Integer,
    budget: &Budget,
) -> Result<Dense, Stop> {
    factors
        .into_iter()
        .try_fold(Dense::new(vec![constant.clone()]), |product, factor| {
            let product = product.times(factor, budget)?;
            Ok(Dense::new(
                product
                    .coefficients()
                    .iter()
                    .map(|c| balanced(c, modulus))
                    .collect(),
            ))
        })
}

fn balanced(n: &Integer, modulus: &Integer) -> Integer {
    let residue = n % modulus;
    let residue = if sign_of(&residue).is_lt() {
        residue + modulus
    } else {
        residue
    };
    if &residue << 1 > *modulus {
        residue - modulus
    } else {
        residue
    }
}

/// Lifts monic factors, a digit at a time, to a power of the prime that exceeds Mignotte's bound
/// on the coefficients of any true factor.
fn lift(
    poly: &Dense,
    images: &[Vec<u64>],
    field: Field,
    budget: &Budget,
) -> Result<(Vec<Dense>, Integer), Stop> {
    let whole = field.image(poly);
    let weight = |image: &Vec<u64>| inverse(field, field.divide(whole.clone(), image).0, image);
    let weights: Vec<_> = images.iter().map(weight).collect();
    let integral =
        |image: &Vec<u64>| Dense::new(image.iter().map(|&c| field.balanced(c).into()).collect());
    let mut lifted: Vec<Dense> = images.iter().map(integral).collect();
    let mut modulus = Integer::from(field.prime);
    for _ in 0..(poly.norm_bits() + poly.degree() + 1) / PRIME_BITS {
        let next = &modulus * field.prime;
        let product = product_modulo(poly.leading(), &lifted, &next, budget)?;
        let digit = |(a, b): (&Integer, &Integer)| field.reduce(&((a - b) / &modulus));
        let error = trimmed(
            poly.coefficients()
                .iter()
                .zip(product.coefficients())
                .map(digit)
                .collect(),
        );
        for ((factor, image), weight) in lifted.iter_mut().zip(images).zip(&weights) {
            let mut coefficients = factor.coefficients().to_vec();
            for (c, digit) in coefficients
                .iter_mut()
                .zip(self::product(field, &error, weight, image))
            {
                *c += &modulus * field.balanced(digit);
            }
            *factor = Dense::new(coefficients);
        }
        modulus = next;
    }
    Ok((lifted, modulus))
}

/// Finds the subsets of the lifted factors whose products divide `rest`, smallest first.
fn recombine(
    mut rest: Dense,
    mut lifted: Vec<Dense>,
    modulus: &Integer,
    budget: &Budget,
) -> Result<Vec<Dense>, Stop> {
    let mut factors = Vec::new();
    let mut subset = vec![0];
    for _ in 0..MAX_SUBSETS {
        if 2 * subset.len() > lifted.len() {
            break;
        }
        budget.spend(100)?;
        let chosen = || subset.iter().map(|&i| &lifted[i]);
        let constant = chosen().fold(rest.leading().clone(), |c, f| {
            balanced(&(c * &f.coefficients()[0]), modulus)
        });
        if constant.is_zero() || (rest.leading() * &rest.coefficients()[0] % constant).is_zero() {
            let candidate = product_modulo(rest.leading(), chosen(), modulus, budget)?.normalized();
            if let Some(quotient) = rest.divide(&candidate, budget)? {
                factors.push(candidate);
                rest = quotient;
                subset.iter().rev().for_each(|&i| _ = lifted.remove(i));
                subset = (0..subset.len()).collect();
                continue;
            }
        }
        advance(&mut subset, lifted.len());
    }
    factors.push(rest);
    Ok(factors)
}

/// Steps to the next subset of `0..count`, in order of size and then lexicographically.
fn advance(subset: &mut Vec<usize>, count: usize) {
    let size = subset.len();
    match (0..size).rfind(|&i| subset[i] + size - i < count) {
        Some(i) => {
            let first = subset[i] + 1;
            subset.splice(i.., first..first + size - i);
        }
        None => *subset = (0..=size).collect(),
    }
}
