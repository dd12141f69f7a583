//! Seeded random programs, against enumeration and an independent solver.

use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, variable};

use super::cuts::{self, Cut};
use super::domain::Domain;
use super::exact::{ExactLp, Proved, relaxation};
use super::model::Model;
use super::optimizer::{End, Optimizer};
use super::probing::Implications;
use super::program::{Column, Constraint, Program, Range};
use crate::budget::{Budget, Stop};
use crate::number::{Rational, collect_terms};
use crate::simplex::float::{Limits, Status};

/// More seeds for a longer hunt: `BOXWOOD_SEEDS=100 cargo test milp` multiplies them by 100.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("BOXWOOD_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// A program whose rows pass near one point, so that it is often feasible but seldom trivial.
/// The integers come first and are bounded; the reals are too, unless `open`.
pub(super) fn random_program(
    random: &mut fastrand::Rng,
    integers: usize,
    reals: usize,
    open: bool,
) -> Program {
    let (size, denominator) =
        [(1, 1), (4, 1), (30, 1), (30, 7), (1_000_000, 10)][random.usize(..5)];
    let number = |random: &mut fastrand::Rng| Rational::new(random.i64(-size..=size), denominator);
    let (mut program, mut point) = (Program::default(), Vec::new());
    for index in 0..integers + reals {
        let integer = index < integers;
        let lower = if random.u8(..5) == 0 { -1 } else { 0 };
        let upper = lower
            + if integer {
                1 + i64::from(random.u8(..5) == 0)
            } else {
                random.i64(1..9)
            };
        point.push(Rational::from(random.i64(lower..=upper)));
        let mut end = |end: i64| (integer || !open || random.u8(..3) > 0).then(|| end.into());
        let range = Range {
            lower: end(lower),
            upper: end(upper),
        };
        let cost = if random.u8(..4) == 0 {
            Rational::ZERO
        } else {
            number(random)
        };
        program.columns.push(Column {
            range,
            cost,
            integer,
        });
    }
    for _ in 0..random.usize(1..=point.len()) {
        let length = random.usize(2..=point.len() + 2);
        let entries = (0..length).map(|_| (random.usize(..point.len()), number(random)));
        let mut row = Constraint {
            entries: collect_terms(entries),
            range: Range::default(),
        };
        let (middle, room) = (
            row.activity(&point),
            number(random).abs() / Rational::from(2),
        );
        row.range = match random.u8(..20) {
            0..3 => Range::point(middle),
            3 => Range::point(middle + room),
            4..6 => Range {
                lower: Some(&middle - &room),
                upper: Some(middle + room),
            },
            6..13 => Range {
                lower: Some(middle - room),
                upper: None,
            },
            _ => Range {
                lower: None,
                upper: Some(middle + room),
            },
        };
        program.rows.push(row);
    }
    program
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    Unbounded,
    Optimal(Rational),
    Infeasible,
}

/// Solves in short slices, and checks the solution and the bounds on the way.
fn optimize(program: &Program) -> Answer {
    let (mut optimizer, budget) = (Optimizer::new(program.clone(), 0), Budget::unlimited());
    let mut bound = None;
    let end = loop {
        match optimizer.run(&budget.slice(2000)) {
            Err(Stop::Work) => bound = bound.max(optimizer.bound()),
            result => break result.unwrap(),
        }
    };
    assert_ne!(end, End::GaveUp);
    let Some(best) = optimizer.into_best() else {
        return Answer::Infeasible;
    };
    assert_eq!(program.check(best.values).unwrap().cost, best.cost);
    assert!(bound.is_none_or(|bound| bound <= best.cost && end == End::Finished));
    if end == End::Unbounded {
        Answer::Unbounded
    } else {
        Answer::Optimal(best.cost)
    }
}

/// Solves for every value of the integers from `first` on, without presolve, cuts or pruning.
fn enumerate(
    program: &mut Program,
    first: usize,
    visit: &mut impl FnMut(&Program, Proved<Vec<Rational>>),
) {
    let Some(Column { range, .. }) = program.columns.get(first).filter(|at| at.integer).cloned()
    else {
        return visit(program, solve_rest(program));
    };
    let (lower, upper) = range.to_f64();
    for value in lower as i64..=upper as i64 {
        program.columns[first].range = Range::point(value.into());
        enumerate(program, first + 1, visit);
    }
    program.columns[first].range = range;
}

fn solve_rest(program: &Program) -> Proved<Vec<Rational>> {
    let values = program
        .columns
        .iter()
        .map(|column| column.range.as_point().cloned());
    match values.collect() {
        Some(values) => program
            .check(values)
            .map_or(Proved::Infeasible, |at| Proved::Optimal(at.values)),
        None => ExactLp::new(program).solve(&Budget::unlimited()).unwrap(),
    }
}

fn best_by_enumeration(mut program: Program) -> Answer {
    let mut best = Answer::Infeasible;
    program.rows.iter_mut().for_each(Constraint::normalize);
    enumerate(&mut program, 0, &mut |program, result| match result {
        Proved::Optimal(values) => best = best.clone().min(Answer::Optimal(program.cost(&values))),
        Proved::Unbounded(_) => best = Answer::Unbounded,
        Proved::Infeasible => {}
    });
    best
}

fn agree_with_enumeration(count: u64, integers: usize, reals: usize) {
    let mut optimal = 0;
    for seed in seeds(count) {
        let program = random_program(&mut fastrand::Rng::with_seed(seed), integers, reals, true);
        let answer = optimize(&program);
        assert_eq!(answer, best_by_enumeration(program), "seed {seed}");
        optimal += u64::from(matches!(answer, Answer::Optimal(_)));
    }
    assert!(optimal > count / 3);
}

#[test]
fn integer_programs_agree_with_enumeration() {
    agree_with_enumeration(150, 10, 0);
}

#[test]
fn mixed_programs_agree_with_enumeration() {
    agree_with_enumeration(150, 5, 4);
}

#[test]
fn presolve_keeps_the_answers_of_linear_programs() {
    agree_with_enumeration(400, 0, 6);
}

/// Every cut of a few rounds of separation, and the bounds that probing leaves.
fn deductions(program: &Program) -> Option<(Vec<Cut>, Domain)> {
    let (model, budget) = (Model::new(program), Budget::unlimited());
    let (mut domain, mut implications) = (Domain::new(&model), Implications::new(model.width()));
    let feasible = domain.propagate()
        && model
            .integers
            .iter()
            .all(|&at| implications.probe(at, &mut domain));
    let (mut lp, mut cuts) = (relaxation(program), Vec::new());
    while feasible && cuts.len() < 40 && lp.solve(Limits::default(), &budget) == Ok(Status::Optimal)
    {
        let mut pool = Vec::new();
        cuts::separate(
            &model,
            &mut lp,
            (&domain, &implications),
            &mut pool,
            1 << 30,
            &budget,
        )
        .unwrap();
        if pool.is_empty() {
            break;
        }
        for row in pool.into_iter().map(Cut::into_row) {
            cuts.push(Cut::from_row(&row));
            lp.add_row(row);
        }
    }
    feasible.then_some((cuts, domain))
}

#[test]
fn cuts_and_probing_keep_every_solution_exactly() {
    let exact = |value: f64| Rational::from_f64(value).unwrap();
    let mut checks = 0;
    for seed in seeds(120) {
        let (integers, reals) = if seed % 2 == 0 { (9, 0) } else { (4, 4) };
        let mut program =
            random_program(&mut fastrand::Rng::with_seed(seed), integers, reals, true);
        program.rows.iter_mut().for_each(Constraint::normalize);
        let deduced = deductions(&program);
        enumerate(&mut program, 0, &mut |_, result| {
            let (Proved::Optimal(values) | Proved::Unbounded(values)) = result else {
                return;
            };
            let (cuts, domain) = deduced.as_ref().unwrap();
            for (at, value) in values.iter().enumerate() {
                assert!(
                    Range::from_f64(domain.lower[at], domain.upper[at]).contains(value),
                    "seed {seed}"
                );
            }
            for cut in cuts {
                let activity: Rational = cut
                    .entries
                    .iter()
                    .map(|at| exact(at.1) * &values[at.0])
                    .sum();
                assert!(activity <= exact(cut.side), "seed {seed}");
                checks += 1;
            }
        });
    }
    assert!(checks > 2000, "{checks}");
}

/// Minimises `costs` over non-negative columns, the first `integers` of them integers, subject to
/// rows that are at least their last number.
fn covering(integers: usize, costs: &[i64], rows: &[&[i64]]) -> Answer {
    let at_least = |lower: i64| Range {
        lower: Some(lower.into()),
        upper: None,
    };
    let column = |(at, &cost): (usize, &i64)| Column {
        range: at_least(0),
        cost: cost.into(),
        integer: at < integers,
    };
    let row = |row: &&[i64]| {
        let entries = row[..costs.len()]
            .iter()
            .map(|&value| Rational::from(value))
            .enumerate();
        Constraint {
            entries: collect_terms(entries),
            range: at_least(row[costs.len()]),
        }
    };
    let (columns, rows) = (
        costs.iter().enumerate().map(column).collect(),
        rows.iter().map(row).collect(),
    );
    optimize(&Program {
        columns,
        rows,
        offset: Rational::ZERO,
    })
}

#[test]
fn differences_below_the_tolerances_count() {
    const BIG: i64 = 1_000_000_000_000;
    // Either switch must be on, though 1e-12 of it would carry the flow.
    let rows: [&[i64]; 3] = [&[BIG, 0, -1, 0, 0], &[0, BIG, 0, -1, 0], &[0, 0, 1, 1, 1]];
    assert_eq!(covering(2, &[5, 3, 1, 2], &rows), Answer::Optimal(5.into()));
    let rows: [&[i64]; 2] = [&[BIG, -BIG - 1, 1], &[-1, 1, 0]];
    assert_eq!(covering(0, &[1, 1], &rows), Answer::Infeasible);
}

#[test]
fn a_basis_that_is_singular_modulo_the_prime_is_solved() {
    // The determinant is 2⁶¹ − 1.
    let rows: [&[i64]; 2] = [&[1 << 31, 1, (1 << 31) + 1], &[1, 1 << 30, (1 << 30) + 1]];
    assert_eq!(covering(0, &[1, 1], &rows), Answer::Optimal(2.into()));
}

#[test]
fn an_unbounded_relaxation_needs_an_integer_solution() {
    let parity = |side: i64| {
        covering(
            2,
            &[0, 0, -1],
            &[&[2, -2, 0, side], &[-2, 2, 0, -side], &[1, 1, 1, 0]],
        )
    };
    assert_eq!(
        (parity(1), parity(2)),
        (Answer::Infeasible, Answer::Unbounded)
    );
}

fn minilp(program: &Program) -> Result<f64, ResolutionError> {
    let mut variables = ProblemVariables::new();
    let ranges = program.columns.iter().map(|column| column.range.to_f64());
    let columns: Vec<_> = ranges
        .map(|(l, u)| variables.add(variable().min(l).max(u)))
        .collect();
    let costs = program.columns.iter().zip(&columns);
    let cost: Expression = costs
        .map(|(column, &variable)| variable * column.cost.to_f64())
        .sum();
    let mut model = variables.minimise(&cost).using(good_lp::default_solver);
    for row in &program.rows {
        let sum: Expression = row
            .entries
            .iter()
            .map(|at| columns[at.0] * at.1.to_f64())
            .sum();
        for (sign, side) in [(-1.0, &row.range.lower), (1.0, &row.range.upper)] {
            if let Some(side) = side {
                model.add_constraint((sum.clone() * sign).leq(sign * side.to_f64() + 1e-9));
            }
        }
    }
    model.solve().map(|solution| solution.eval(cost))
}

#[test]
fn linear_programs_agree_with_minilp() {
    for seed in 0..100 {
        let program = random_program(&mut fastrand::Rng::with_seed(seed), 0, 20, false);
        match (optimize(&program), minilp(&program)) {
            (Answer::Optimal(exact), Ok(near)) => {
                assert!(
                    (exact.to_f64() - near).abs() < 1e-6 * (1.0 + near.abs()),
                    "seed {seed}"
                );
            }
            (Answer::Infeasible, Err(ResolutionError::Infeasible)) => {}
            answers => panic!("seed {seed}: {answers:?}"),
        }
    }
}
