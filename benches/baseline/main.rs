//! Boxwood beside the published method that it grew from: `cargo bench --bench baseline`.

mod expression;
mod method;

use std::time::{Duration, Instant};

use boxwood::{Answer, Formula, Limits, Solver};
use expression::Expression::{self, Number, Variable};
use method::Sign::{Negative, NotPositive, Zero};
use method::{Atom, Problem};

const LIMIT: Duration = Duration::from_secs(5);

fn x(index: usize) -> Expression {
    Variable(index)
}

/// The atoms, with each variable between `-reach` and `reach` if that is given.
fn conjunction(
    variables: usize,
    reach: Option<f64>,
    atoms: impl IntoIterator<Item = Atom>,
) -> Problem {
    let ends = (0..variables).flat_map(|index| [x(index), x(index) * -1.0]);
    let bounds = ends.filter_map(|end| Some((end - reach?, NotPositive)));
    Problem {
        variables,
        clauses: bounds.chain(atoms).map(|atom| vec![atom]).collect(),
    }
}

/// Broyden's banded system, as in `scripts/families.py`.
fn broyden(size: usize) -> Problem {
    let equation = |i: usize| {
        let band = (i.saturating_sub(5)..size.min(i + 2)).filter(move |&j| j != i);
        let own = x(i) * (x(i).squared() * 5.0 + 2.0) + 1.0;
        (band.fold(own, |sum, j| sum - x(j) * (x(j) + 1.0)), Zero)
    };
    conjunction(size, Some(100.0), (0..size).map(equation))
}

/// A chain of unit links that is to reach `(across, up)` times its length.
fn arm(size: usize, across: f64, up: f64) -> Problem {
    let reach = |part: fn(Expression) -> Expression, share: f64| {
        (
            (0..size).fold(Number(-share * size as f64), |sum, index| {
                sum + part(x(index))
            }),
            Zero,
        )
    };
    conjunction(
        size,
        Some(2.0),
        [reach(Expression::cos, across), reach(Expression::sin, up)],
    )
}

/// Points that are each far left or far right, yet all in a small ball.
fn choices(size: usize) -> Problem {
    let norm = (0..size).fold(Number(0.5 - size as f64), |sum, index| {
        sum + x(index).squared()
    });
    let mut problem = conjunction(size, Some(10.0), [(norm, NotPositive)]);
    let sides = |index| {
        vec![
            (x(index) + 1.0, NotPositive),
            (Number(1.0) - x(index), NotPositive),
        ]
    };
    problem.clauses.extend((0..size).map(sides));
    problem
}

/// Each problem with its name and its right answer.
fn problems() -> Vec<(String, Problem, bool)> {
    let circle = || x(0).squared() + x(1).squared() - 1.0;
    let traps = [
        (
            "trap: root beyond the clamp",
            conjunction(1, None, [(x(0).squared() - 4e12, Zero)]),
            true,
        ),
        (
            "trap: tiny residual",
            conjunction(1, None, [(x(0).squared() + 1e-4, Zero)]),
            false,
        ),
        (
            "trap: line misses circle",
            conjunction(2, Some(1.0), [(x(0) + x(1) - 1.45, Zero), (circle(), Zero)]),
            false,
        ),
        (
            "trap: strict boundary",
            conjunction(1, Some(1.0), [(x(0).squared(), Negative)]),
            false,
        ),
    ];
    let mut problems: Vec<_> = traps
        .map(|(name, problem, answer)| (name.to_owned(), problem, answer))
        .into();
    problems
        .extend([3, 6, 10, 100, 1000].map(|size| (format!("broyden {size}"), broyden(size), true)));
    problems.extend([3, 10, 100].map(|size| (format!("arm {size}"), arm(size, 0.6, 0.5), true)));
    problems.extend([2, 4].map(|size| {
        (
            format!("arm beyond reach {size}"),
            arm(size, 0.8, 0.65),
            false,
        )
    }));
    problems.extend([4, 8].map(|size| (format!("choices {size}"), choices(size), false)));
    problems
}

fn boxwood(problem: &Problem) -> Option<bool> {
    let formula = |(expression, sign): &Atom| match sign {
        Negative => expression.term().lt(0),
        NotPositive => expression.term().le(0),
        Zero => expression.term().eq(0),
    };
    let mut solver = Solver::new();
    for clause in &problem.clauses {
        solver
            .assert(Formula::any(clause.iter().map(formula)))
            .ok()?;
    }
    let answer = solver.check(&Limits::new().timeout(LIMIT));
    matches!(answer, Answer::Sat | Answer::Unsat).then_some(answer == Answer::Sat)
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    println!(
        "{:28}{:>14}{:>14}{:>10}",
        "problem", "baseline", "boxwood", "speed-up"
    );
    let mut logarithms = Vec::new();
    for (name, problem, answer) in problems() {
        let solvers: [&dyn Fn() -> Option<bool>; 2] =
            [&|| method::solve(&problem, Instant::now() + LIMIT), &|| {
                boxwood(&problem)
            }];
        let times = solvers.map(|solve| {
            let start = Instant::now();
            match solve() {
                Some(found) if found == answer => Ok(start.elapsed().as_secs_f64()),
                Some(_) => Err("wrong"),
                None => Err("timeout"),
            }
        });
        let [theirs, ours] = times.map(|time| {
            time.map_or_else(String::from, |seconds| format!("{:.2} ms", seconds * 1e3))
        });
        let ratio = times[0]
            .ok()
            .zip(times[1].ok())
            .map(|(theirs, ours)| theirs / ours);
        println!(
            "{name:28}{theirs:>14}{ours:>14}{:>10}",
            ratio.map(|ratio| format!("{ratio:.1}")).unwrap_or_default()
        );
        logarithms.extend(ratio.map(f64::ln));
    }
    let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    println!(
        "geometric mean of the speed-up, over the {} that both answer rightly: {mean:.1}",
        logarithms.len()
    );
}
