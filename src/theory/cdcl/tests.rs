use super::{Cdcl, CdclSettings};
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use crate::preprocess::samples::{Sampler, checked_model, holds, solve};
use crate::term::Relation::{Eq, Ge, Le, Lt};
use crate::term::{LinearForm, Sense, Sort, TermId, TermMap, Terms};

fn between(terms: &mut Terms, lower: i64, term: TermId, upper: i64) -> [TermId; 2] {
    [
        terms.bound(term, Ge, lower.into()),
        terms.bound(term, Le, upper.into()),
    ]
}

fn sum<const N: usize>(terms: &mut Terms, parts: [(TermId, i64); N]) -> TermId {
    terms.sum(LinearForm::new(
        parts.map(|(term, factor)| (term, factor.into())),
        Rational::ZERO,
    ))
}

/// Tries all values of the integers within `radius`, and of the Booleans.
fn enumerate(sampler: &mut Sampler, assertions: &[TermId], radius: i64) -> bool {
    let Sampler {
        terms,
        numbers,
        booleans,
        ..
    } = sampler;
    let side = 2 * radius + 1;
    (0..side.pow(numbers.len() as u32) << booleans.len()).any(|mut code| {
        let mut digit = |base: i64| {
            let digit = code % base;
            code /= base;
            digit
        };
        let mut values: TermMap<TermId> = booleans
            .iter()
            .map(|&variable| (variable, (digit(2) == 1).into()))
            .collect();
        values.extend(
            numbers
                .iter()
                .map(|&variable| (variable, terms.number(digit(side) - radius))),
        );
        holds(terms, assertions, &values)
    })
}

#[test]
fn small_integer_formulas_agree_with_enumeration() {
    let mut satisfiable = 0;
    for seed in 0..300 {
        let mut sampler = Sampler::new(seed, 2, 0, 1);
        let mut assertions: Vec<TermId> = (0..4).map(|_| sampler.formula(2)).collect();
        let expected = enumerate(&mut sampler, &assertions, 2);
        for &variable in &sampler.numbers {
            assertions.extend(between(&mut sampler.terms, -2, variable, 2));
        }
        assert_eq!(
            solve(&mut sampler.terms, &assertions).is_some(),
            expected,
            "seed {seed}"
        );
        satisfiable += usize::from(expected);
    }
    assert!((50..250).contains(&satisfiable), "{satisfiable}");
}

/// Narrow strips round a planted point, with no bounds on the variables, call on every technique.
#[test]
fn planted_solutions_are_found() {
    for seed in 0..400 {
        let mut sampler = Sampler::new(seed, 3 + seed as usize % 5, seed as usize % 3 / 2, 0);
        let Sampler {
            terms,
            random,
            numbers,
            ..
        } = &mut sampler;
        let point: TermMap<TermId> = numbers
            .iter()
            .map(|&variable| (variable, terms.number(random.i64(-50..50))))
            .collect();
        let mut assertions = Vec::new();
        for _ in 0..2 + seed % 9 {
            let term = sampler.sum(4, 1 + seed as i64 % 40);
            let Sampler { terms, random, .. } = &mut sampler;
            let value = terms.substitute(&[term], &point)[0];
            let value = terms.as_number(value).and_then(Rational::to_i64).unwrap();
            let strip = between(
                terms,
                value - random.i64(0..4),
                term,
                value + random.i64(0..4),
            );
            assertions.extend(&strip[random.usize(..4) / 3..]);
        }
        assert!(
            solve(&mut sampler.terms, &assertions).is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn unbounded_problems_without_integer_points_are_refuted() {
    let mut terms = Terms::new();
    let terms = &mut terms;
    let [x, y, z] = ["x", "y", "z"].map(|name| terms.variable(name, Sort::Int));
    let strip = sum(terms, [(x, 3), (y, 3)]);
    let strip = between(terms, 1, strip, 2);
    let parity = [(y, 0), (z, 1)].map(|(half, rest)| {
        let term = sum(terms, [(x, 1), (half, -2)]);
        terms.bound(term, Eq, rest.into())
    });
    // A triangle without lattice points, drawn out along (1, 1, 1).
    let prism = [(-3, 1, -1), (1, -3, 0), (2, 2, 1)].map(|(a, b, limit)| {
        let term = sum(terms, [(x, a), (y, b), (z, -a - b)]);
        terms.bound(term, Le, limit.into())
    });
    let first = sum(terms, [(x, 97_000_000), (y, -61_000_001)]);
    let second = sum(terms, [(x, 97_000_001), (y, -61_000_000)]);
    let rhombus = [
        between(terms, 0, first, 999_999),
        between(terms, 1, second, 1_000_000),
    ]
    .concat();
    for assertions in [&strip[..], &parity, &prism, &rhombus] {
        assert!(solve(terms, assertions).is_none());
    }
}

#[test]
fn an_interrupted_incremental_search_agrees_with_a_fresh_one() {
    for seed in 0..150 {
        let mut sampler = Sampler::new(seed, 2, 3, 2);
        let mut cdcl = Cdcl::new(CdclSettings::default());
        let mut scopes = Vec::new();
        for _ in 0..12 {
            let (formula, guard) = (sampler.formula(2), cdcl.new_guard());
            let terms = &mut sampler.terms;
            cdcl.assert(formula, Some(guard));
            scopes.push((formula, guard));
            let (assertions, guards): (Vec<_>, Vec<_>) = scopes.iter().copied().unzip();
            let answer = loop {
                match cdcl.solve(terms, &guards, &Budget::unlimited().slice(40)) {
                    Err(Stop::Work) => {}
                    answer => break answer.unwrap(),
                }
            };
            assert_eq!(answer, solve(terms, &assertions).is_some(), "seed {seed}");
            if answer {
                checked_model(&mut cdcl, terms, &assertions);
            } else {
                cdcl.retire(scopes.swap_remove(sampler.random.usize(..scopes.len())).1);
            }
        }
    }
}

#[test]
fn an_optimum_follows_from_its_reasons_and_is_approached() {
    let mut bounded = 0;
    for seed in 0..300 {
        let mut sampler = Sampler::new(seed, 0, 3, 0);
        let sums: Vec<TermId> = (0..9).map(|_| sampler.sum(3, 5)).collect();
        let terms = &mut sampler.terms;
        let mut assertions: Vec<_> = (1..9)
            .map(|at| terms.bound(sums[at], [Le, Lt][at % 2], (at as i64).into()))
            .collect();
        let mut cdcl = Cdcl::new(CdclSettings::default());
        assertions
            .iter()
            .for_each(|&assertion| cdcl.assert(assertion, None));
        assert_eq!(cdcl.solve(terms, &[], &Budget::unlimited()), Ok(true));
        let optimum = cdcl
            .optimize(terms, sums[0], Sense::Maximize, &Budget::unlimited())
            .unwrap();
        assert!(cdcl.adopt_optimum());
        checked_model(&mut cdcl, terms, &assertions);
        let mut reached = Rational::from(1_000_000);
        if let Some(mut optimum) = optimum {
            let DeltaRational { real, delta } = optimum.value;
            reached = &real + delta * Rational::new(1, 1_000_000);
            optimum.reasons.push(terms.bound(
                sums[0],
                if reached == real { Le } else { Lt }.negated(),
                real,
            ));
            assert!(solve(terms, &optimum.reasons).is_none(), "seed {seed}");
            bounded += 1;
        }
        assertions.push(terms.bound(sums[0], Ge, reached));
        assert!(solve(terms, &assertions).is_some(), "seed {seed}");
    }
    assert!((100..300).contains(&bounded), "{bounded}");
}
