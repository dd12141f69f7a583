//! Algebraic identities, checked on seeded random polynomials and numbers.

use std::cmp::Ordering;

use fastrand::Rng;

use super::interpolate::Grid;
use super::{Algebraic, Dense, Monomial, Poly, Var};
use crate::budget::{Budget, Limits, Stop};
use crate::number::{Integer, Rational};

const X: Var = Var(0);
const Y: Var = Var(1);

fn for_seeds(count: u64, property: impl Fn(&mut Rng, &Budget) -> Result<(), Stop>) {
    for seed in 0..count {
        property(&mut Rng::with_seed(seed), &Budget::unlimited()).unwrap();
    }
}

/// A random polynomial in which `X` has exactly the degree given.
fn random_poly(rng: &mut Rng, variables: u32, degree: u32) -> Poly {
    let size = if rng.u8(..4) == 0 { 1 << 40 } else { 6 };
    let mut term = |exponent: u32| {
        let powers = (1..variables).map(|var| Monomial::power(Var(var), rng.u32(..3)));
        let monomial = powers.fold(Monomial::power(X, exponent), |m, power| m.times(&power));
        (
            monomial,
            Integer::from(rng.i64(1..size) * if rng.bool() { 1 } else { -1 }),
        )
    };
    let lower = (0..degree).step_by(1 + degree as usize / 4).chain([0]);
    Poly::new(lower.chain([degree]).map(&mut term).collect())
}

fn dense(coefficients: &[i64]) -> Dense {
    Dense::new(coefficients.iter().map(|&c| c.into()).collect())
}

fn random_number(rng: &mut Rng, budget: &Budget) -> Result<Algebraic, Stop> {
    loop {
        let coefficients: Vec<i64> = (0..rng.usize(2..5)).map(|_| rng.i64(-6..7)).collect();
        if let Some(root) = rng.choice(dense(&coefficients).real_roots(budget)?) {
            return Ok(root);
        }
    }
}

fn square_root(n: i64, budget: &Budget) -> Result<Algebraic, Stop> {
    Ok(Algebraic::from(Rational::from(n))
        .nth_root(2, budget)?
        .unwrap())
}

#[test]
fn division_undoes_multiplication() {
    for_seeds(100, |rng, budget| {
        let (p, q) = (random_poly(rng, 3, 3), random_poly(rng, 3, 2));
        let product = p.times(&q, budget)?;
        assert_eq!(product.divide(&q, budget)?, Some(p));
        assert_eq!((&product + &Poly::constant(1)).divide(&q, budget)?, None);
        Ok(())
    });
}

#[test]
fn gcd_keeps_a_common_factor() {
    for_seeds(80, |rng, budget| {
        let variables = rng.u32(1..9);
        let [p, q, common] =
            [2, 1, rng.u32(1..3)].map(|degree| random_poly(rng, variables, degree));
        let expected = p.gcd(&q, budget)?.times(&common, budget)?.normalized();
        assert_eq!(
            p.times(&common, budget)?
                .gcd(&q.times(&common, budget)?, budget)?,
            expected
        );
        Ok(())
    });
}

#[test]
fn factors_multiply_back_and_are_square_free_and_coprime() {
    for_seeds(60, |rng, budget| {
        let variables = rng.u32(1..4);
        let [p, q, r] = [2, 1, 1].map(|degree| random_poly(rng, variables, degree));
        let whole = p.times(&q.pow(2, budget)?, budget)?.times(&r, budget)?;
        let factors = whole.factors(budget)?;
        let mut product = Poly::constant(1);
        for (index, (factor, multiplicity)) in factors.iter().enumerate() {
            product = product.times(&factor.pow(*multiplicity, budget)?, budget)?;
            for var in factor.variables() {
                assert!(factor.gcd(&factor.derivative(var), budget)?.is_constant());
            }
            for (other, _) in &factors[..index] {
                assert!(factor.gcd(other, budget)?.is_constant());
            }
        }
        assert_eq!(product, whole.normalized());
        Ok(())
    });
}

#[test]
fn one_variable_splits_into_irreducible_factors() {
    for_seeds(30, |rng, budget| {
        // Eisenstein's criterion makes these irreducible; x^4 + 1 splits modulo every prime.
        let mut expected = vec![dense(&[1, 0, 0, 0, 1])];
        for degree in [1, 2, 3, 5] {
            let mut coefficients: Vec<i64> = (0..degree)
                .map(|_| 4 * rng.i64(-99_999..99_999) + 2)
                .collect();
            coefficients.push(2 * rng.i64(0..999) + 1);
            expected.push(dense(&coefficients).normalized());
        }
        let whole = expected
            .iter()
            .try_fold(dense(&[1]), |product, f| product.times(f, budget))?;
        let mut factors = whole.split(budget)?;
        factors.sort_by_key(Dense::degree);
        expected.sort_by_key(Dense::degree);
        assert_eq!(factors, expected);
        Ok(())
    });
}

#[test]
fn a_difference_of_squares_splits() {
    let budget = &Budget::unlimited();
    let difference = &Poly::power(X, 2) - &Poly::power(Y, 2);
    assert_eq!(difference.factors(budget).unwrap().len(), 2);
}

#[test]
fn both_resultant_methods_agree() {
    for_seeds(60, |rng, budget| {
        let (variables, degree) = (rng.u32(1..4), rng.u32(1..4));
        let [p, q] =
            [degree + rng.u32(..3), degree].map(|degree| random_poly(rng, variables, degree));
        let expected = p.resultant_by_remainders(&q, X, budget)?;
        assert_eq!(Grid::new(&p, &q, X).resultant(&p, &q, budget)?, expected);
        assert_eq!(p.resultant(&q, X, budget)?, expected);
        Ok(())
    });
}

#[test]
fn the_discriminant_of_a_product_has_the_resultant_squared() {
    for_seeds(40, |rng, budget| {
        let [p, q] = [rng.u32(1..4), rng.u32(1..4)].map(|degree| random_poly(rng, 2, degree));
        let own = p
            .discriminant(X, budget)?
            .times(&q.discriminant(X, budget)?, budget)?;
        let expected = own.times(&p.resultant(&q, X, budget)?.pow(2, budget)?, budget)?;
        assert_eq!(p.times(&q, budget)?.discriminant(X, budget)?, expected);
        Ok(())
    });
}

#[test]
fn roots_of_a_product_are_those_of_its_factors() {
    for_seeds(150, |rng, budget| {
        let factors = [1, 1, 2, 2, 5].map(|degree| random_poly(rng, 1, degree).to_dense());
        let (mut whole, mut expected) = (factors[2].clone(), Vec::new());
        for factor in &factors {
            whole = whole.times(factor, budget)?;
            expected.extend(factor.real_roots(budget)?);
        }
        expected.sort();
        expected.dedup();
        let roots = whole.real_roots(budget)?;
        assert_eq!(roots, expected);
        for root in roots.iter().filter(|root| root.as_rational().is_none()) {
            let (lower, upper) = root.enclosure(200);
            assert!(&upper - &lower <= Rational::power_of_two(-200));
            let simple = whole.square_free(budget)?;
            assert_ne!(simple.sign_at(&lower), simple.sign_at(&upper));
            assert!(Algebraic::from(root.floor()) < *root && *root < root.ceil().into());
        }
        Ok(())
    });
}

#[test]
fn close_roots_are_told_apart() {
    // Mignotte's x^12 - 2 (1000 x - 1)^2 has two roots within 10^-20 of 1/1000.
    let poly = dense(&[-2, 4000, -2_000_000, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]);
    let roots = poly.real_roots(&Budget::unlimited()).unwrap();
    assert_eq!(roots.len(), 4);
    let between = Algebraic::from(Rational::new(1, 1000));
    assert!(roots[1] < between && between < roots[2] && roots[1] < roots[2]);
}

#[test]
fn numbers_form_a_field() {
    for_seeds(40, |rng, budget| {
        let [a, b, c] = [(); 3].map(|()| random_number(rng, budget).unwrap());
        let sum = a.add(&b, budget)?;
        assert!((sum.to_f64() - a.to_f64() - b.to_f64()).abs() < 1e-9);
        assert_eq!(sum.add(&-&b, budget)?, a);
        if let Some(inverse) = c.recip(budget)? {
            assert_eq!(a.mul(&c, budget)?.mul(&inverse, budget)?, a);
        }
        assert_eq!(a.pow(3, budget)?.nth_root(3, budget)?, Some(a));
        Ok(())
    });
}

#[test]
fn a_sum_of_square_roots_has_its_minimal_polynomial() {
    for_seeds(1, |_, budget| {
        let sum = square_root(2, budget)?.add(&square_root(3, budget)?, budget)?;
        assert_eq!(
            sum.definition(),
            (dense(&[1, 0, -10, 0, 1]).coefficients().to_vec(), 4)
        );
        Ok(())
    });
}

#[test]
fn zero_is_told_from_nearly_zero() {
    for_seeds(1, |_, budget| {
        let point = [
            square_root(2, budget)?,
            square_root(3, budget)?,
            square_root(6, budget)?,
        ];
        let zero = &Poly::variable(X).times(&Poly::variable(Y), budget)? - &Poly::variable(Var(2));
        assert_eq!(zero.sign_at(&point, budget)?, Ordering::Equal);
        let nearly = &zero.scaled(&(Integer::ONE << 500)) - &Poly::constant(1);
        assert_eq!(nearly.sign_at(&point, budget)?, Ordering::Less);
        Ok(())
    });
}

#[test]
fn lifted_roots_include_double_ones() {
    for_seeds(30, |rng, budget| {
        let point = [Algebraic::ZERO, random_number(rng, budget)?];
        let (p, q) = (random_poly(rng, 2, 1), random_poly(rng, 2, 2));
        let whole = p.pow(2, budget)?.times(&q, budget)?;
        let expected = p
            .roots_at(X, &point, budget)?
            .zip(q.roots_at(X, &point, budget)?)
            .map(|(a, b)| {
                let mut all = [a, b].concat();
                all.sort();
                all.dedup();
                all
            });
        assert_eq!(whole.roots_at(X, &point, budget)?, expected);
        for root in expected.into_iter().flatten() {
            assert!(whole.sign_at(&[root, point[1].clone()], budget)?.is_eq());
        }
        Ok(())
    });
}

#[test]
fn lifting_survives_a_conjugate_that_nullifies() {
    for_seeds(1, |_, budget| {
        let root = square_root(2, budget)?;
        let line = &Poly::variable(X) - &Poly::variable(Y);
        let poly = (&Poly::variable(Y) + &Poly::variable(Var(2))).times(&line, budget)?;
        let roots = poly.roots_at(X, &[Algebraic::ZERO, root.clone(), root.clone()], budget)?;
        assert_eq!(roots, Some(vec![root.clone()]));
        assert_eq!(
            poly.roots_at(X, &[Algebraic::ZERO, -&root, root], budget)?,
            None
        );
        Ok(())
    });
}

#[test]
fn a_long_resultant_stops_with_its_budget() {
    let rng = &mut Rng::with_seed(1);
    let (p, q) = (random_poly(rng, 8, 30), random_poly(rng, 8, 29));
    let budget = Budget::new(&Limits::default());
    assert_eq!(p.resultant(&q, X, &budget.slice(100_000)), Err(Stop::Work));
}

#[test]
fn exponents_never_wrap() {
    let budget = Budget::unlimited();
    // Eliminating x from x^2048 and x - y^(2^21) would give y the exponent 2^32.
    let definition = &Poly::variable(X) - &Poly::power(Y, 1 << 21);
    let resultant = Poly::power(X, 2048).resultant(&definition, X, &budget);
    assert_eq!(resultant, Err(Stop::Memory));
}
