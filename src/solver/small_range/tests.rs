//! Random bounded formulas against enumeration, and the limits of what may be refuted.

use super::SmallRange;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Operator, Outcome, Point, Relation, Sort, TermId, TermMap, Terms, Value};
use fastrand::Rng;

fn solve(terms: &mut Terms, assertions: &[TermId]) -> Outcome {
    let mut engine = SmallRange::new(terms, assertions, 0).unwrap();
    let budget = Budget::unlimited();
    loop {
        match engine.run(terms, &budget.slice(2000)) {
            Err(Stop::Work) => {}
            result => return result.unwrap(),
        }
    }
}

fn holds(terms: &mut Terms, assertions: &[TermId], point: &Point) -> bool {
    let mut values = TermMap::default();
    for (&variable, value) in &point.values {
        let Value::Rational(value) = value else {
            unreachable!()
        };
        values.insert(variable, terms.number(value.clone()));
    }
    terms
        .substitute(assertions, &values)
        .iter()
        .all(|&formula| formula == TermId::TRUE)
}

fn random_atom(terms: &mut Terms, random: &mut Rng, pool: &[TermId]) -> TermId {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    let [a, b] = [(); 2].map(|()| pool[random.usize(..pool.len())]);
    terms.compare(a, [Eq, Ge, Gt, Le, Lt, Ne][random.usize(..6)], b)
}

fn random_term(terms: &mut Terms, random: &mut Rng, pool: &[TermId]) -> TermId {
    let [a, b] = [(); 2].map(|()| pool[random.usize(..pool.len())]);
    match random.u8(..10) {
        0 | 1 => terms.mul([a, b]),
        2 => terms.sub(a, b),
        3 => terms.scale(Rational::new(random.i64(-7..8), random.i64(1..4)), a),
        4 => terms.shift(a, random.i64(-20..20).into()),
        5 => terms.abs(a),
        6 => terms.floor(a),
        7 => terms.binary([Operator::Min, Operator::Max][random.usize(..2)], a, b),
        8 => {
            let (dividend, divisor) = (
                terms.floor(a),
                terms.shift(pool[0], [-40, 40][random.usize(..2)].into()),
            );
            terms.binary(
                [Operator::Div, Operator::Mod][random.usize(..2)],
                dividend,
                divisor,
            )
        }
        _ => {
            let condition = random_atom(terms, random, pool);
            terms.ite(condition, a, b)
        }
    }
}

#[test]
fn bounded_integer_formulas_agree_with_enumeration() {
    let mut satisfiable = 0;
    for seed in 0..150 {
        let (terms, random) = (&mut Terms::new(), &mut Rng::with_seed(seed));
        let (mut pool, mut assertions, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..2 {
            let (x, low) = (terms.variable("x", Sort::Int), random.i64(-20..12));
            let high = low + random.i64(0..10);
            assertions.extend([
                terms.bound(x, Relation::Ge, low.into()),
                terms.bound(x, Relation::Le, high.into()),
            ]);
            pool.push(x);
            ranges.push(low..=high);
        }
        for _ in 0..6 {
            pool.push(random_term(terms, random, &pool));
        }
        let [a, b, c] = [(); 3].map(|()| random_atom(terms, random, &pool));
        assertions.extend([a, terms.xor(b, c)]);
        let mut grid = ranges[0]
            .clone()
            .flat_map(|x| ranges[1].clone().map(move |y| (x, y)));
        let expected = grid.any(|(x, y)| {
            holds(
                terms,
                &assertions,
                &Point::rational([(pool[0], x.into()), (pool[1], y.into())]),
            )
        });
        match solve(terms, &assertions) {
            Outcome::Sat(point) => assert!(holds(terms, &assertions, &point), "seed {seed}"),
            Outcome::Unsat => assert!(!expected, "seed {seed}"),
            other => panic!("seed {seed}: {other:?}"),
        }
        satisfiable += u32::from(expected);
    }
    assert!((30..120).contains(&satisfiable), "{satisfiable}");
}

/// The outcome for `x * x = square`, with `x` unbounded.
fn square_root(sort: Sort, square: Rational) -> Outcome {
    let terms = &mut Terms::new();
    let x = terms.variable("x", sort);
    let product = terms.mul([x, x]);
    let equation = terms.bound(product, Relation::Eq, square);
    let outcome = solve(terms, &[equation]);
    if let Outcome::Sat(point) = &outcome {
        assert!(holds(terms, &[equation], point));
    }
    outcome
}

#[test]
fn windows_grow_and_refine_until_they_hold_a_model() {
    assert!(matches!(
        square_root(Sort::Int, (1234 * 1234).into()),
        Outcome::Sat(_)
    ));
    assert!(matches!(
        square_root(Sort::Real, Rational::new(49, 16)),
        Outcome::Sat(_)
    ));
}

#[test]
fn unbounded_variables_are_never_refuted() {
    assert!(matches!(
        square_root(Sort::Int, Rational::power_of_two(400)),
        Outcome::GaveUp
    ));
}

#[test]
fn division_by_zero_is_never_refuted() {
    let terms = &mut Terms::new();
    let x = terms.variable("x", Sort::Int);
    let quotient = terms.binary(Operator::Div, x, x);
    let bounds = [
        (x, Relation::Ge, 0),
        (x, Relation::Le, 3),
        (quotient, Relation::Eq, 7),
    ];
    let assertions =
        bounds.map(|(term, relation, bound)| terms.bound(term, relation, bound.into()));
    assert!(matches!(solve(terms, &assertions), Outcome::GaveUp));
}

#[test]
fn an_equation_bounds_the_variable_that_it_defines() {
    let terms = &mut Terms::new();
    let [x, half] = ["x", "half"].map(|name| terms.variable(name, Sort::Int));
    let (square, twice) = (terms.mul([x, x]), terms.scale(2.into(), half));
    let (even, odd) = (terms.add([square, x]), terms.shift(twice, 1.into()));
    let bounds = [(Relation::Ge, -50), (Relation::Le, 50)]
        .map(|(relation, bound)| terms.bound(x, relation, bound.into()));
    let equation = terms.equal(even, odd);
    assert!(matches!(
        solve(terms, &[bounds[0], bounds[1], equation]),
        Outcome::Unsat
    ));
}
