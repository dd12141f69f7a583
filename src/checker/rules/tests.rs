use super::{Rows, System, instantiate, lemma};
use crate::certificate::{Branch, Reason, Summand, Witness};
use crate::checker::RuleError::{self, *};
use crate::checker::enclosure::Enclosure;
use crate::checker::model::{self, Candidate};
use crate::checker::samples::{Sample, number};
use crate::number::Rational;
use crate::term::{Function, TermId};

fn check(hypotheses: &str, reason: impl FnOnce(&mut Sample) -> Reason) -> Result<(), RuleError> {
    let mut sample = Sample::new(hypotheses);
    let (clause, reason) = (sample.clause(), reason(&mut sample));
    lemma(&mut sample.terms, &mut Rows::default(), &clause, &reason)
}

#[test]
fn farkas() {
    for (hypotheses, multipliers, verdict) in [
        ("x + y <= 1; x >= 1; y > 0", "1 1 1", Ok(())),
        ("2*x + 4*y <= 1; x >= 0.6; y >= 0", "0.5 0.5 1", Ok(())),
        ("n > 0; m > 0; n + m < 2", "1 1 1", Ok(())),
        ("2*n == 1", "1", Ok(())),
        ("x*y > 1; x*y < 1; p", "1 1 0", Ok(())),
        ("x + y <= 1; x >= 1; y >= 0", "1 1 1", Err(NoContradiction)),
        ("x > 0; y > 0; x + y < 2", "1 1 1", Err(NoContradiction)),
        ("x > 0; x < 0", "0 0", Err(NoContradiction)),
        ("x + y <= 1; x >= 1; y > 0", "1 1 2", Err(Remainder)),
        ("x >= 1; x >= 0", "1 -1", Err(Multiplier)),
        ("x > 0; x < 0", "1", Err(Hypothesis)),
        ("x != 0; x < 0", "1 1", Err(Hypothesis)),
    ] {
        let reason = Reason::Farkas(multipliers.split(' ').map(number).collect());
        assert_eq!(check(hypotheses, |_| reason), verdict, "{hypotheses}");
    }
}

#[test]
fn products() {
    // A summand is a multiplier, whether it has the factor (x - 1)^2, and its hypotheses.
    let pair: &[(i64, bool, &[usize])] = &[(1, false, &[0, 1]), (1, false, &[2])];
    let tangent: &[(i64, bool, &[usize])] = &[(1, true, &[]), (1, false, &[0])];
    for (hypotheses, summands, verdict) in [
        ("x >= 1; y >= 2; x*y < 2*x + y - 2", pair, Ok(())),
        ("x > 0; y + z > 0; x*(y + z) <= 0", pair, Ok(())),
        ("x^2 < 2*x - 1", tangent, Ok(())),
        ("x^2 <= 2*x - 1", tangent, Err(NoContradiction)),
        ("x > 0; y >= 0; x*y <= 0", pair, Err(NoContradiction)),
        ("x >= 1; y >= 2; x*y < 3*x + y - 2", pair, Err(Remainder)),
        (
            "x > 0; x*(x - 1)^2 <= 0",
            &[(1, true, &[0]), (1, false, &[1])],
            Err(NoContradiction),
        ),
        (
            "x^2 > 2*x",
            &[(-1, true, &[]), (1, false, &[0])],
            Err(Multiplier),
        ),
        ("x > 0", pair, Err(Hypothesis)),
        ("x^999 < 0", tangent, Err(TooLarge)),
    ] {
        let reason = |sample: &mut Sample| {
            let x = sample.variable("x");
            let squares = [
                sample.terms.number(1),
                sample.terms.shift(x, Rational::MINUS_ONE),
            ];
            let summands = summands
                .iter()
                .map(|&(multiplier, squared, hypotheses)| Summand {
                    multiplier: multiplier.into(),
                    square: squares[usize::from(squared)],
                    hypotheses: hypotheses.into(),
                });
            Reason::Products(summands.collect())
        };
        assert_eq!(check(hypotheses, reason), verdict, "{hypotheses}");
    }
}

#[test]
fn signs() {
    for (hypotheses, verdict) in [
        ("x*y*z >= 0; x > 0; y < 0; z > 0", Ok(())),
        ("x*y^2 < 0; x >= 0", Ok(())),
        ("x*y > 0; x <= 0; x >= 0", Ok(())),
        ("m*n == 0; m >= 1; n != 0", Ok(())),
        ("x*y*z >= 0; x > 0; y <= 0; z > 0", Err(NoContradiction)),
        ("x*y^2 <= 0; x > 0", Err(NoContradiction)),
        ("x*y^3 < 0; x >= 0", Err(NoContradiction)),
        ("x < 0; x > 0", Err(Hypothesis)),
    ] {
        assert_eq!(
            check(hypotheses, |sample| Reason::Signs(sample.side(0))),
            verdict,
            "{hypotheses}"
        );
    }
}

/// A tree in which `.` is an empty box, a number splits `x`, and `+` adds the first two hypotheses.
fn boxes(hypotheses: &str, bits: u32, tree: &str) -> Result<(), RuleError> {
    check(hypotheses, |sample| {
        let branch = |word| match word {
            "." => Branch::Empty,
            "+" => Branch::Combine(vec![(0, Rational::ONE), (1, Rational::ONE)]),
            "-" => Branch::Combine(vec![(0, Rational::ONE), (1, Rational::MINUS_ONE)]),
            at => Branch::Split(sample.variable("x"), number(at)),
        };
        Reason::Boxes {
            bits,
            tree: tree.split_whitespace().map(branch).collect(),
        }
    })
}

#[test]
fn trees_of_boxes() {
    let wedge = "x + y >= 0.001; x + 1.0001*y <= 0; x >= -1; x <= 1; y >= -1; y <= 1";
    for (hypotheses, tree, verdict) in [
        ("sin(x) > 1", ".", Ok(())),
        ("x > 0; x^2 <= 0", ".", Ok(())),
        ("n^2 >= 2; n^2 <= 3", ".", Ok(())),
        ("exp(x) < 1 + x", "0 . .", Ok(())),
        ("sqrt(x) < 0; x >= 0", ".", Ok(())),
        ("1/x <= -1; x >= 0; x != 0", ".", Ok(())),
        ("sin(x) >= 1", ".", Err(OpenBox(1))),
        ("x^2 >= 2; x^2 <= 3", ".", Err(OpenBox(1))),
        ("exp(x) < 1 + x", ".", Err(OpenBox(1))),
        ("exp(x) <= 1 + x", "0 . .", Err(OpenBox(2))),
        ("sqrt(x) < 0", ".", Err(OpenBox(1))),
        ("1/x <= -1; x >= 0", ".", Err(OpenBox(1))),
        ("exp(x) < 1 + x", "0 .", Err(Tree)),
        ("sin(x) > 1", ". .", Err(Tree)),
        ("sin(y) > 1", "0 . .", Err(Tree)),
        (&wedge.replace("1.0001", "1.5"), "+", Err(OpenBox(1))),
        (&wedge.replace("1.0001", "1.5"), "-", Err(Multiplier)),
    ] {
        for bits in [53, 100] {
            assert_eq!(boxes(hypotheses, bits, tree), verdict, "{hypotheses}");
        }
    }
    let slab =
        "x + y + z >= 0.1; x + y + 2*sin(z/2) <= 0; -1 <= x; x <= 1; -1 <= y; y <= 1; z^2 <= 0.25";
    assert_eq!(boxes(slab, 53, "."), Err(OpenBox(1)));
    assert_eq!(boxes(slab, 53, "+"), Ok(()));
    let close = "pi > 3.14159265358979323847";
    assert_eq!(
        [53, 100, 1 << 20].map(|bits| boxes(close, bits, ".")),
        [Err(OpenBox(1)), Ok(()), Err(TooLarge)]
    );
}

/// No fact is false at any point of a grid, which has the points where functions touch lines.
fn assert_true(sample: &mut Sample, name: &str, arguments: &[TermId]) {
    let facts = instantiate(&mut sample.terms, name, arguments).unwrap();
    assert!(!facts.is_empty());
    for point in [
        ["-2", "0.5"],
        ["-0.5", "0.5"],
        ["0", "1"],
        ["0.5", "0.75"],
        ["1", "1"],
        ["2.5", "-3"],
    ] {
        let mut candidate = Candidate::default();
        for (name, value) in ["x", "y"].into_iter().zip(point) {
            candidate
                .give(sample.variable(name), Witness::Rational(number(value)))
                .unwrap();
        }
        for &fact in &facts {
            let verdict = model::check(&mut sample.terms, &candidate, &[fact]);
            assert!(
                matches!(verdict, Ok(()) | Err(Undecided)),
                "{name} {arguments:?} at {point:?}"
            );
        }
    }
}

#[test]
fn schemas_state_true_facts() {
    let mut sample =
        Sample::new("atan2(x, y) > 0; x^y > 0; x^(-1.5) > 0; ln(x*y^2) > 0; ln(x/y) > 0");
    let ([x, y], zero) = (
        ["x", "y"].map(|name| sample.variable(name)),
        sample.terms.number(0),
    );
    for function in Function::ALL.into_iter().filter(|&f| f != Function::Sqrt) {
        let [s, t] = [x, y].map(|argument| sample.terms.apply(function, argument));
        assert_true(&mut sample, "laws", &[s]);
        assert_true(&mut sample, "period", &[s, t, zero]);
        assert_true(&mut sample, "congruence", &[s, t]);
        if function != Function::Cosh {
            assert_true(&mut sample, "order", &[s, t]);
        }
    }
    for statement in 0..sample.formulas.len() {
        let (application, formula) = (sample.side(statement), sample.formulas[statement]);
        assert_true(&mut sample, "laws", &[application]);
        assert_true(&mut sample, "substitution", &[x, y, formula]);
    }
    assert_true(&mut sample, "addition", &[x, y]);
}

#[test]
fn schemas_refuse_other_terms() {
    let mut sample = Sample::new("sin(x) > 0; sin(y) > 0; exp(x) > 0; exp(y) > 0");
    let [sin_x, sin_y, exp_x, exp_y] = [0, 1, 2, 3].map(|statement| sample.side(statement));
    let [one, half] = ["1", "0.5"].map(|value| sample.terms.number(number(value)));
    let (x, p) = (sample.variable("x"), sample.variable("p"));
    for (name, arguments) in [
        ("period", &[sin_x, sin_y, half][..]),
        ("period", &[exp_x, exp_y, one]),
        ("order", &[sin_x, exp_y]),
        ("congruence", &[sin_x, exp_x]),
        ("laws", &[x]),
        ("addition", &[x, p]),
        ("substitution", &[p, x, x]),
        ("induction", &[x]),
    ] {
        assert_eq!(
            instantiate(&mut sample.terms, name, arguments),
            Err(Schema),
            "{name}"
        );
    }
}

/// A random term over `x` and `y`.
fn random_term(rng: &mut fastrand::Rng, depth: u32) -> String {
    const SHAPES: [&str; 16] = [
        "(A + B)",
        "(A - 2*B)",
        "(A*B)",
        "(A/B)",
        "(A)^2",
        "(A)^3",
        "(A)^1.5",
        "(A)^(B)",
        "sqrt(A)",
        "ln(A)",
        "exp(A)",
        "sin(A)",
        "tan(A)",
        "abs(A)",
        "min(A, B)",
        "atan2(A, B)",
    ];
    if depth == 0 {
        return rng.choice(["x", "y", "x", "y", "0.3"]).unwrap().into();
    }
    let (a, b) = (random_term(rng, depth - 1), random_term(rng, depth / 2));
    rng.choice(SHAPES)
        .unwrap()
        .replace('A', &a)
        .replace('B', &b)
}

/// Each round pins a random term to its value at a point, and contracts boxes around that point.
#[test]
fn contraction_keeps_a_solution() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for _ in 0..1500 {
        let text = format!("{} >= 0; x >= 0; y >= 0", random_term(rng, 3));
        let mut sample = Sample::new(&text);
        let domain = sample.terms.strict(sample.formulas[0]);
        if rng.bool() {
            sample.formulas.extend(sample.terms.conjuncts(&[domain]));
        }
        let clause = sample.clause();
        let system = System::<f64>::new(&mut sample.terms, &clause, 53);
        let mut point = vec![Enclosure::entire(); system.tape.operations.len()];
        let mut region = point.clone();
        for &(_, slot) in &system.unknowns {
            let (value, size) = (rng.f64() * 3.0, 0.5f64.powi(rng.i32(-2..8)));
            point[slot] = Enclosure::point(value);
            region[slot] = Enclosure::new(value - size * rng.f64(), value + size * rng.f64());
        }
        system.tape.evaluate_all(0..point.len(), &mut point);
        let mut operations = system.tape.operations.iter();
        if operations.all(|operation| operation.is_continuous(&point))
            && system
                .requirements
                .iter()
                .all(|r| point[r.slot].is_positive())
        {
            system
                .requirements
                .iter()
                .take(1)
                .for_each(|r| region[r.slot] = point[r.slot].clone());
            assert!(system.contract(&mut region).is_some(), "{text}");
            assert!(
                region
                    .iter()
                    .zip(&point)
                    .all(|(a, b)| a.intersect(b).is_some()),
                "{text}"
            );
        }
    }
}
