//! The library as a user drives it.

use std::time::Duration;

use boxwood::{
    Answer, BigRational, Error, Format, Formula, Interrupt, Limits, Model, ReadError, Reason,
    Refusal, Session, Solver, Term, Undefined, Value, simplex,
};

fn limits() -> Limits {
    Limits::new().timeout(Duration::from_secs(120))
}

fn parsed(text: &str) -> Solver {
    Solver::parse(text, Format::Boxwood, &limits()).unwrap()
}

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

#[test]
fn a_solver_can_move_between_threads() {
    let mut solver = Solver::new();
    solver.assert(Term::int("n").gt(3)).unwrap();
    let answer = std::thread::spawn(move || solver.check(&limits())).join();
    assert_eq!(answer.unwrap(), Answer::Sat);
}

/// This does not compile if a public type loses `Send` or `Sync`.
const _: () = {
    const fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Solver, Session, Term, Formula, Model, Limits)>();
    shareable::<(Error, ReadError, Refusal, simplex::System<String>)>();
};

#[test]
fn a_limit_is_told_from_bad_input() {
    let interrupt = Interrupt::new();
    interrupt.raise();
    let (text, stopping) = ("real v[100000];", limits().interrupt(&interrupt));
    let stopped = Solver::parse(text, Format::Boxwood, &stopping).unwrap_err();
    assert_eq!(stopped.reason(), Some(Reason::Interrupt));
    let invalid = Solver::parse("real;", Format::Boxwood, &limits()).unwrap_err();
    assert_eq!((invalid.reason(), invalid.line()), (None, Some(1)));
    let roots = parsed("real x; sin(x) == 0.5;").roots(&stopping);
    assert_eq!(roots.reason, Some(Reason::Interrupt));
    assert!(!roots.undecided.is_empty());
}

#[test]
fn doubles_are_the_decimals_they_print_as() {
    let x = Term::real("x");
    let mut solver = Solver::new();
    solver.assert(x.eq(Term::from(0.1) + 0.2)).unwrap();
    assert_eq!(solver.check(&limits()), Answer::Sat);
    assert_eq!(solver.value(&x), Some(Value::Rational(ratio(3, 10))));
    assert_eq!(solver.truth(x.eq(0.3)), Some(true));
}

#[test]
fn misuse_is_an_error_and_changes_nothing() {
    let mut solver = Solver::new();
    solver.assert(Term::real("x").gt(0)).unwrap();
    assert_eq!(
        solver.assert(Term::real("x").le(f64::NAN)),
        Err(Error::NotFinite)
    );
    assert_eq!(
        solver.assert(Term::int("x").lt(0)),
        Err(Error::SortClash("x".into()))
    );
    assert_eq!(solver.pop(), Err(Error::NoScope));
    assert_eq!(solver.set_delta(Some(0.0)), Err(Error::OutOfRange("delta")));
    assert_eq!(solver.check(&limits()), Answer::Sat);
}

#[test]
fn an_algebraic_value_comes_with_its_polynomial() {
    let mut solver = parsed("real x; x > 0; x^3 == 2;");
    assert_eq!(solver.check(&limits()), Answer::Sat);
    let model = solver.model().unwrap();
    assert!((model["x"].to_f64() - 2f64.cbrt()).abs() < 1e-9);
    let Value::Enclosure(root) = &model["x"] else {
        panic!("the cube root of 2 is irrational")
    };
    assert_eq!(
        root.polynomial,
        Some([-2, 0, 0, 1].map(Into::into).to_vec())
    );
}

#[test]
fn a_core_is_minimal() {
    let (x, y) = (Term::real("x"), Term::real("y"));
    let assumptions = [y.gt(0), (&x * &x).lt(4), x.gt(-5), x.gt(3), y.lt(9)];
    let mut solver = Solver::new();
    assert_eq!(
        solver.check_assuming(&assumptions, &limits()),
        Ok(Answer::Unsat)
    );
    assert_eq!(solver.core(&limits()), [1, 3]);
    assert_eq!(solver.check(&limits()), Answer::Sat);
}

#[test]
fn the_two_meanings_of_undefined_differ() {
    let x = Term::real("x");
    let mut solver = Solver::new();
    solver.assert(x.eq(0) & (1 / &x).eq(7)).unwrap();
    assert_eq!(solver.check(&limits()), Answer::Unsat);
    solver.set_undefined(Undefined::Any);
    assert_eq!(solver.check(&limits()), Answer::Sat);
    solver.assert((1 / (&x * 2)).ne(7)).unwrap();
    assert_eq!(solver.check(&limits()), Answer::Unsat);
}

#[test]
fn an_interrupted_solver_can_be_used_again() {
    let interrupt = Interrupt::new();
    let limits = limits().interrupt(&interrupt);
    let mut solver = parsed("real x in [0, 1]; sin(x) == cos(x);");
    interrupt.raise();
    assert_eq!(solver.check(&limits), Answer::Unknown(Reason::Interrupt));
    interrupt.clear();
    assert_eq!(solver.check(&limits), Answer::Sat);
    assert!((solver.model().unwrap()["x"].to_f64() - std::f64::consts::FRAC_PI_4).abs() < 1e-9);
}

#[test]
fn a_curve_that_touches_zero_is_unknown_or_delta_sat() {
    let mut solver =
        parsed("real x in [1, 2]; (sin(x) - x / 2)^2 * exp(x) + sin(x)^2 + cos(x)^2 <= 1;");
    solver.set_delta(Some(1e-3)).unwrap();
    assert!(matches!(
        solver.check(&limits()),
        Answer::DeltaSat | Answer::Sat
    ));
    let x = solver.model().unwrap()["x"].to_f64();
    assert!((x.sin() - x / 2.0).powi(2) * x.exp() <= 1e-3);
}

#[test]
fn a_linear_optimum_is_exact_through_disjunctions() {
    let mut solver = parsed(
        "real x in [0, 9]; int n in [0, 9]; 3*x + 2*n <= 11.5 or x + n <= 4; maximize x + 0.9*n;",
    );
    assert_eq!(solver.solve(&limits()), Answer::Optimal);
    let bounds = solver.bounds();
    assert_eq!(
        (bounds.lower, bounds.upper),
        (Some(ratio(5, 1)), Some(ratio(5, 1)))
    );
}

#[test]
fn an_infimum_that_is_not_attained_is_said_to_be_so() {
    let mut solver = parsed("real x; x > 2 or x > 3; minimize x;");
    assert_eq!(solver.solve(&limits()), Answer::Optimal);
    assert!(solver.bounds().unattained);
    assert_eq!(solver.bounds().lower, Some(ratio(2, 1)));
}

#[test]
fn a_nonlinear_infimum_is_only_called_unattained_if_it_is() {
    for (text, unattained) in [
        ("real x; minimize exp(x);", true),
        ("real x; x > 0; x^2 > 4; minimize x;", true),
        ("real x, y; x > 0; minimize x^2 + (y - 0.3141)^2;", true),
        ("int n; n > 0; maximize -1 / n;", true),
        ("real x; x >= 0; x^2 >= 4; minimize x;", false),
        ("real x; x > 0; minimize (x - 1e-9)^2;", false),
        ("real x; x >= -1e30; minimize exp(x);", false),
        (
            "real x, y; x > 0 or y == 1; x >= 0; minimize x^2 + x^3;",
            false,
        ),
    ] {
        let mut solver = parsed(text);
        assert_eq!(solver.solve(&limits()), Answer::Optimal, "{text}");
        assert_eq!(solver.bounds().unattained, unattained, "{text}");
    }
}

#[test]
fn unbounded_objectives_are_proved_so() {
    for text in [
        "real x; int n; x < 2*n or x > 5; maximize x;",
        "real x, y; y >= x^2; maximize y;",
        "real x; minimize x^3 + x;",
        "real x; x > 0; maximize 1 / x;",
        "real x; x > 0; minimize ln(x);",
        "real x, y; x > 0; x * y == 1; maximize x;",
    ] {
        assert_eq!(parsed(text).solve(&limits()), Answer::Unbounded, "{text}");
    }
}

#[test]
fn a_bound_that_is_far_away_is_still_a_bound() {
    for text in [
        "real x; x > 0; x < 1e400; maximize ln(x);",
        "real x; x > 1e-400; maximize 1 / x;",
        "real x; x > 0; maximize 1e400 * x / (1e400 + x);",
    ] {
        let limits = Limits::new().timeout(Duration::from_secs(2));
        assert_ne!(parsed(text).solve(&limits), Answer::Unbounded, "{text}");
    }
}

#[test]
fn a_global_minimum_is_enclosed() {
    let x = Term::real("x");
    let mut solver = Solver::new();
    solver
        .assert(x.within(2.7, 4) | x.within(4.5, 7.5))
        .unwrap();
    let cost = x.sin() + (&x * 10 / 3).sin();
    assert_eq!(solver.minimize(cost, &limits()), Ok(Answer::Optimal));
    let bounds = solver.bounds();
    assert!(bounds.lower.unwrap() > ratio(-1_899_602, 1_000_000));
    assert!(bounds.upper.unwrap() < ratio(-1_899_597, 1_000_000));
}

#[test]
fn roots_are_counted_once_across_overlapping_cases() {
    let mut solver = parsed(
        "real x in [-5, 5]; bool up = (x > 0), free; x^2 == 2 or x^3 == 2*x or exp(x) == 2;",
    );
    let roots = solver.roots(&limits());
    let mut found: Vec<f64> = roots
        .solutions
        .iter()
        .map(|model| model["x"].to_f64())
        .collect();
    found.sort_by(f64::total_cmp);
    found.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    assert_eq!((found.len(), roots.solutions.len()), (4, 8));
}

#[test]
fn roots_leave_out_the_variables_that_a_reader_adds() {
    let text = "+1 x1 x2 +1 x2 x3 >= 1;";
    let mut solver = Solver::parse(text, Format::Opb, &limits()).unwrap();
    let roots = solver.roots(&limits());
    let digits = |model: &Model| model.iter().map(|(_, value)| value.to_string()).collect();
    let mut found: Vec<String> = roots.solutions.iter().map(digits).collect();
    found.sort();
    assert_eq!(found, ["011", "110", "111"]);
    assert_eq!((roots.undecided.len(), roots.reason), (0, None));
}

#[test]
fn very_deep_terms_are_built_solved_and_dropped() {
    let x = Term::real("x");
    let sum = (0..50_000).fold(x.clone(), |sum, _| 1 - sum);
    let formula = (0..50_000).fold(sum.gt(5), |formula, _| !formula & Formula::from(true));
    let mut solver = Solver::new();
    solver.assert(formula).unwrap();
    assert_eq!(solver.check(&limits()), Answer::Sat);
    assert_eq!(solver.truth(x.gt(5)), Some(true));
}
