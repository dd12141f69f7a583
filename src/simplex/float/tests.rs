//! Seeded random programs, against an independent solver.

use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, variable};

use super::{Entry, Limits, Row, Simplex, Status, dot};
use crate::budget::{Budget, Stop};

fn random_entries(random: &mut fastrand::Rng, width: usize) -> Vec<Entry> {
    let entries = (0..width).map(|column| (column, f64::from(random.i8(-9..=9) * random.i8(0..2))));
    entries.filter(|entry| entry.1 != 0.0).collect()
}

fn random_row(random: &mut fastrand::Rng, width: usize) -> Row {
    let side = f64::from(random.i8(-5..=20));
    let lower = [f64::NEG_INFINITY, f64::NEG_INFINITY, side - 30.0, side][random.usize(..4)];
    Row {
        entries: random_entries(random, width),
        lower,
        upper: side,
    }
}

/// The minimum according to `minilp`; `None` if infeasible.
fn reference(simplex: &Simplex) -> Option<f64> {
    let mut variables = ProblemVariables::new();
    let bounds = simplex.lower.iter().zip(&simplex.upper);
    let columns: Vec<_> = bounds
        .map(|(&l, &u)| variables.add(variable().min(l).max(u)))
        .collect();
    let sum = |entries: &[Entry]| {
        entries
            .iter()
            .map(|e| columns[e.0] * e.1)
            .sum::<Expression>()
    };
    let mut model = variables
        .minimise(sum(&simplex.objective))
        .using(good_lp::default_solver);
    for row in &simplex.rows {
        model.add_constraint(sum(&row.entries).leq(row.upper));
        if row.lower.is_finite() {
            model.add_constraint(sum(&row.entries).geq(row.lower));
        }
    }
    match model.solve() {
        Ok(solution) => Some(solution.eval(sum(&simplex.objective))),
        Err(ResolutionError::Infeasible) => None,
        Err(error) => panic!("{error}"),
    }
}

/// Solves in slices so short that every solve is interrupted many times.
fn solve_in_slices(simplex: &mut Simplex) -> Status {
    let budget = Budget::unlimited();
    loop {
        match simplex.solve(Limits::default(), &budget.slice(50)) {
            Err(Stop::Work) => {}
            result => return result.unwrap(),
        }
    }
}

#[test]
fn warm_solves_agree_with_minilp_and_are_proved() {
    let (mut optimal, mut infeasible) = (0, 0);
    for seed in 0..150 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let width = random.usize(1..20);
        let mut simplex = Simplex::new(width);
        (0..width).for_each(|column| simplex.set_bounds(column, -4.0, 6.0));
        (0..random.usize(..width)).for_each(|_| simplex.add_row(random_row(random, width)));
        for _ in 0..12 {
            match random.u8(..5) {
                0 => simplex.add_row(random_row(random, width)),
                1 => simplex.retain_rows(|_| random.u8(..4) > 0),
                2 => {
                    let lower = f64::from(random.i8(-5..5));
                    let upper = lower + f64::from(random.u8(..4));
                    simplex.set_bounds(random.usize(..width), lower, upper);
                }
                _ => simplex.set_objective(&random_entries(random, width)),
            }
            let status = solve_in_slices(&mut simplex);
            let Some(minimum) = reference(&simplex) else {
                assert!(
                    status == Status::Infeasible && simplex.proves_infeasible(),
                    "{seed}"
                );
                infeasible += 1;
                continue;
            };
            assert_eq!(status, Status::Optimal, "{seed}");
            assert!((simplex.objective_value() - minimum).abs() < 1e-6, "{seed}");
            assert!(
                (minimum - 1e-6..minimum + 1e-9).contains(&simplex.proved_bound()),
                "{seed}"
            );
            assert!(!simplex.proves_infeasible());
            for row in simplex.rows() {
                let activity = dot(&row.entries, simplex.values());
                assert!(
                    (row.lower - 1e-6..row.upper + 1e-6).contains(&activity),
                    "{seed}"
                );
            }
            optimal += 1;
        }
    }
    assert!(optimal > 500 && infeasible > 100, "{optimal} {infeasible}");
}

#[test]
fn an_open_direction_is_unbounded_and_proves_no_bound() {
    let mut simplex = Simplex::new(2);
    simplex.add_row(Row {
        entries: vec![(0, 1.0), (1, -1.0)],
        lower: 0.0,
        upper: 1.0,
    });
    simplex.set_objective(&[(0, 1.0)]);
    assert_eq!(solve_in_slices(&mut simplex), Status::Unbounded);
    assert_eq!(simplex.proved_bound(), f64::NEG_INFINITY);
}

#[test]
fn a_proved_bound_is_below_an_optimum_that_rounds_up() {
    let mut simplex = Simplex::new(1);
    simplex.set_bounds(0, 0.0, 1.0);
    simplex.add_row(Row {
        entries: vec![(0, 10.0)],
        lower: 1.0,
        upper: f64::INFINITY,
    });
    simplex.set_objective(&[(0, 1.0)]);
    assert_eq!(solve_in_slices(&mut simplex), Status::Optimal);
    // The floating-point number 0.1 is greater than a tenth.
    assert!((0.1 - 1e-14..0.1).contains(&simplex.proved_bound()));
}
