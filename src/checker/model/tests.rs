use super::{Candidate, check};
use crate::certificate::Witness;
use crate::checker::RuleError::{self, *};
use crate::checker::samples::{Sample, number};

/// `values` holds items such as `x = 1`, `x = y`, `x in 1 2` and `x root 1 2 -2 0 1`. A digit in
/// the place of a variable is that statement's left side. The first `zeros` statements vanish.
fn verdict(statements: &str, values: &str, zeros: usize) -> Result<(), RuleError> {
    let (mut sample, mut candidate) = (Sample::new(statements), Candidate::default());
    for item in values.split_terminator(',') {
        let words: Vec<&str> = item.split_whitespace().collect();
        let witness = match words[1..] {
            ["=", "true"] => Witness::Bool(true),
            ["=", name @ ("x" | "y")] => Witness::Equal(sample.variable(name)),
            ["=", value] => Witness::Rational(number(value)),
            ["in", lower, upper] => Witness::Between {
                lower: number(lower),
                upper: number(upper),
            },
            _ => Witness::Root {
                lower: number(words[2]),
                upper: number(words[3]),
                coefficients: words[4..].iter().copied().map(number).collect(),
            },
        };
        let term = words[0]
            .parse()
            .map_or_else(|_| sample.variable(words[0]), |k| sample.side(k));
        candidate.give(term, witness)?;
    }
    for &equation in &sample.formulas[..zeros] {
        let constraint = sample.terms.as_constraint(equation).unwrap();
        candidate
            .zeros
            .push(sample.terms.shift(constraint.term, -constraint.bound));
    }
    check(&mut sample.terms, &candidate, &sample.formulas)
}

#[test]
fn exact_points() {
    for (statements, values, expected) in [
        (
            "x*y == 1; p or q; z == 0",
            "x = 0.25, y = 4, q = true",
            Ok(()),
        ),
        (
            "ite(p, 1, abs(x)) + floor(x) + mod(n, m) == 1.5",
            "x = -1.5, n = -7, m = 3",
            Ok(()),
        ),
        (
            "sin(x) == sin(y); exp(x) > 2.718281828459045235",
            "x = 1, y = x",
            Ok(()),
        ),
        (
            "floor(sqrt(x)^2) == 2; max(sqrt(x), 1)^2 == 2",
            "x = 2",
            Ok(()),
        ),
        ("x*y == 1", "x = 0.25, y = 4.001", Err(Violated)),
        ("exp(x) > 2.718281828459045236", "x = 1", Err(Violated)),
        ("sin(x)^2 + cos(x)^2 == 1", "x = 1", Err(Undecided)),
        ("n > 0", "n = 0.5", Err(Fractional)),
        ("n > 0", "n = x, x = 0.5", Err(Fractional)),
        ("x > 0", "x = y, y = x", Err(AmbiguousValue)),
        ("x > 0", "x = 1, x = 2", Err(AmbiguousValue)),
    ] {
        assert_eq!(verdict(statements, values, 0), expected, "{statements}");
    }
}

#[test]
fn undefined_applications_form_a_function() {
    let statements = "x/z == 1; y/z == 2";
    assert_eq!(verdict(statements, "x = 3, y = 4, 0 = 1, 1 = 2", 0), Ok(()));
    assert_eq!(
        verdict(statements, "x = 3, y = 3, 0 = 1, 1 = 2", 0),
        Err(Violated)
    );
    assert_eq!(
        verdict(statements, "x = 3, y = 4, z = 1, 0 = 1, 1 = 2", 0),
        Err(Violated)
    );
}

#[test]
fn algebraic_points() {
    let roots = "x root 1 2 -2 0 1, y root 1 2 -3 0 1, z root 3 4 1 0 -10 0 1";
    for (statements, values, expected) in [
        ("x + y == z; 1/z == y - x; x*y == sqrt(6)", roots, Ok(())),
        ("x + y == z + 1e-200", roots, Err(Violated)),
        ("x + y < z", roots, Err(Violated)),
        ("x^3 == 2*x", "x root -2 -1 -2 0 1", Ok(())),
        ("x^2 == 2", "x root 2 3 -2 0 1", Err(NoRoot)),
        ("x^2 == 2", "x root 2 1 -2 0 1", Err(NoRoot)),
        ("n^2 == 2", "n root 1 2 -2 0 1", Err(Fractional)),
    ] {
        assert_eq!(verdict(statements, values, 0), expected, "{statements}");
    }
}

#[test]
fn boxes_with_an_existence_test() {
    let arm = "cos(x) + cos(y) == 1; sin(x) + 2*sin(y) == 2";
    for (statements, values, zeros, expected) in [
        ("cos(x) == x; x < 0.74", "x in 0.739 0.7391", 1, Ok(())),
        ("sin(x)^3 == 0", "x in 3 3.2", 1, Ok(())),
        (
            "x + y == 1; exp(x) == y + 1",
            "x in 0.44 0.45, y in 0.55 0.56",
            2,
            Ok(()),
        ),
        ("cos(x) == x", "x in 0.739 0.7391", 0, Err(Undecided)),
        ("cos(x) == x", "x in 0.7391 0.7392", 1, Err(NoExistence)),
        ("x^2 == -1e-30", "x in -1 1", 1, Err(NoExistence)),
        ("1/x == 0", "x in -1 1", 1, Err(NoExistence)),
        (
            "x + sin(floor(x))/4 == 1.1",
            "x in 0.5 1.5",
            1,
            Err(NoExistence),
        ),
        ("floor(x) == 0", "x in 0.5 1.5", 1, Err(NoExistence)),
        ("div(x, y) == 1", "x in 1 2, y in 1 2", 1, Err(NoExistence)),
        ("atan2(x, -1) == 0", "x in -1 1", 1, Err(NoExistence)),
        (arm, "x in 0 1, y = 1", 2, Err(NoExistence)),
    ] {
        assert_eq!(verdict(statements, values, zeros), expected, "{statements}");
    }
}
