//! Random problems keep their answer and their optimum on the way through every pair of formats.

use fastrand::Rng;

use super::{WriteError, write};
use crate::budget::Budget;
use crate::formats::{Format, Problem};
use crate::number::Rational;
use crate::solver::{Answer, Context, Options};

use Format::{Boxwood, Dimacs, Lp, Mps, Opb, SmtLib};

fn parse(text: &str, format: Format) -> Problem {
    let problem = Problem::parse(text, format, &Budget::unlimited());
    problem.unwrap_or_else(|error| panic!("{error:#}\nin\n{text}"))
}

fn convert(problem: &Problem, format: Format) -> Problem {
    parse(
        &write(problem, format, &Budget::unlimited()).expect("it can be expressed"),
        format,
    )
}

/// The optimum, 0 for a solution without an objective, or the answer that there is none.
fn outcome(problem: &Problem) -> Result<Rational, Answer> {
    let options = Options {
        undefined: problem.undefined,
        ..Options::default()
    };
    let mut context = Context::new(problem.terms.clone(), options);
    problem
        .formulas()
        .into_iter()
        .for_each(|formula| context.assert(formula));
    let answer = match problem.objective {
        Some(objective) => context.optimize(objective, &[], &Budget::unlimited()),
        None => context.check(&[], &Budget::unlimited()),
    };
    match answer {
        Answer::Sat => Ok(Rational::ZERO),
        Answer::Optimal => Ok(context.bounds().lower.clone().expect("it is bounded")),
        _ => Err(answer),
    }
}

/// The words that a family of random problems is made of.
struct Family {
    declarations: &'static str,
    factors: &'static [&'static str],
    coefficients: &'static [&'static str],
    relations: &'static [&'static str],
    /// How statements are built from atoms `A`, `B` and `C`.
    shapes: &'static [&'static str],
}

const ANY_SHAPE: &[&str] = &[
    "A",
    "A or B",
    "A -> B and C",
    "A xor B",
    "not (A and (B or C))",
    "ite(A, B, C)",
];

const ZERO_ONE: Family = Family {
    declarations: "bool p, q; int a in [0, 1], b in [0, 1], \"end\" in [0, 1], v[2] in [0, 1];",
    factors: &[
        "a",
        "b",
        "\"end\"",
        "v[1]",
        "v[2]",
        "ite(p, 1, 0)",
        "ite(q, 2, -1)",
    ],
    coefficients: &["1", "-1", "2", "-3", "5"],
    relations: &["<=", ">=", "==", "<", ">", "!="],
    shapes: ANY_SHAPE,
};

const MIXED: Family = Family {
    declarations: "bool p, q; int n in [-3, 4], \"2 m\" in [0, 9]; real x in [-7/3, 5], y in [-9, -1], z in [0, inf);",
    factors: &[
        "n",
        "\"2 m\"",
        "x",
        "y",
        "z",
        "abs(x - n)",
        "max(x, y)",
        "mod(n, 3)",
    ],
    coefficients: &["1", "-1", "0.25", "-2/3", "7"],
    relations: &["<=", ">=", "<=", ">=", "=="],
    shapes: &["A", "A", "A or B", "A or B and C"],
};

const PARTIAL: Family = Family {
    declarations: "bool p, q; int n in [-1, 1], m in [0, 2];",
    factors: &[
        "n",
        "m",
        "1/n",
        "1/m",
        "n/m",
        "div(3, n)",
        "mod(m, n)",
        "n^2",
        "min(n, 1/m)",
        "-(2/n)",
    ],
    coefficients: &["1", "-1", "2"],
    relations: &["<=", ">", "==", "!="],
    shapes: ANY_SHAPE,
};

impl Family {
    fn sum(&self, rng: &mut Rng) -> String {
        let summands = (0..rng.usize(1..4)).map(|_| {
            format!(
                "{}*({})",
                pick(rng, self.coefficients),
                pick(rng, self.factors)
            )
        });
        summands.collect::<Vec<_>>().join(" + ")
    }

    fn atom(&self, rng: &mut Rng) -> String {
        match rng.u8(..8) {
            0 => pick(rng, &["p", "q", "not p"]).to_owned(),
            _ => format!(
                "({} {} {})",
                self.sum(rng),
                pick(rng, self.relations),
                rng.i8(-3..4)
            ),
        }
    }

    fn problem(&self, rng: &mut Rng, optimizes: bool) -> String {
        let mut text = self.declarations.to_owned();
        for _ in 0..rng.usize(2..6) {
            let shape = pick(rng, self.shapes).to_owned();
            let statement = ["A", "B", "C"]
                .iter()
                .fold(shape, |s, hole| s.replace(hole, &self.atom(rng)));
            text += &format!("\n{statement};");
        }
        if optimizes {
            text += &format!(
                "\n{} {} + {};",
                pick(rng, &["minimize", "maximize"]),
                self.sum(rng),
                rng.i8(-2..3)
            );
        }
        text
    }

    /// Checks `count` problems. Each is sent through every format, and from there through one more,
    /// which takes turns so that all pairs are met.
    fn survives(&self, formats: &[Format], optimizes: bool, count: usize) {
        let mut answers = [0, 0];
        for seed in 0..count {
            let text = self.problem(&mut Rng::with_seed(seed as u64), optimizes);
            let problem = parse(&text, Boxwood);
            let expected = outcome(&problem);
            answers[usize::from(expected.is_ok())] += 1;
            for (index, &first) in formats.iter().enumerate() {
                let second = formats[(index + seed) % formats.len()];
                let mut once = convert(&problem, first);
                assert_eq!(outcome(&once), expected, "{text}\nas {first}");
                // LP and MPS give a problem without an objective the objective 0.
                once.objective = once.objective.filter(|_| optimizes);
                assert_eq!(
                    outcome(&convert(&once, second)),
                    expected,
                    "{text}\nas {first}, then {second}"
                );
            }
        }
        assert!(
            answers.iter().all(|&count| count > 0),
            "one-sided problems: {answers:?}"
        );
    }
}

fn pick<'a>(rng: &mut Rng, words: &[&'a str]) -> &'a str {
    words[rng.usize(..words.len())]
}

#[test]
fn zero_one_answers_survive_all_pairs_of_formats() {
    ZERO_ONE.survives(&[Boxwood, SmtLib, Lp, Mps, Opb, Dimacs], false, 18);
}

#[test]
fn zero_one_optima_survive() {
    ZERO_ONE.survives(&[Boxwood, SmtLib, Lp, Mps, Opb], true, 10);
}

#[test]
fn mixed_integer_optima_survive() {
    MIXED.survives(&[Boxwood, SmtLib, Lp, Mps], true, 12);
}

#[test]
fn undefined_terms_keep_their_meaning() {
    PARTIAL.survives(&[Boxwood, SmtLib], false, 24);
    let script = "(declare-const x Real) (assert (= (/ 1 x) 5)) (assert (= x 0))";
    assert!(outcome(&convert(&parse(script, SmtLib), Boxwood)).is_ok());
    let script = format!("{script} (declare-const y Real) (assert (= y 0)) (assert (= (/ 1 y) 6))");
    assert_eq!(
        outcome(&convert(&parse(&script, SmtLib), Boxwood)),
        Err(Answer::Unsat)
    );
}

#[test]
fn quadratic_parts_survive() {
    let text = "int x in [-3, 3], y in [0, 4]; x*y + x^2 >= 5; minimize (x - y)^2 + 3*x*y + x;";
    let problem = parse(text, Boxwood);
    for format in [Lp, Mps] {
        let back = write(&convert(&problem, format), Boxwood, &Budget::unlimited()).unwrap();
        assert!(
            back.contains("x*y + x^2 >= 5") || back.contains("x^2 + x*y >= 5"),
            "{back}"
        );
        assert_eq!(outcome(&parse(&back, Boxwood)), outcome(&problem), "{back}");
    }
}

#[test]
fn declarations_come_back_as_they_were() {
    let text = "real dose in (0, inf) step 0.25;\nreal tablet in {0.5, 1, 2};\nreal a in [-pi, pi];\n\
                int \"in\";\nsin(a) < 0.5 or dose - 1/3*\"in\" != 2;\nmaximize dose*tablet;\n";
    let written = write(&parse(text, Boxwood), Boxwood, &Budget::unlimited()).unwrap();
    assert_eq!(written, text);
}

#[test]
fn shared_and_deep_terms_are_written_in_linear_space() {
    let steps = (0..2000).map(|i| format!("real s{} = sin(s{i}) + s{i}^2;", i + 1));
    let deep = format!("{}s2000{} > 0;", "cos(".repeat(2000), ")".repeat(2000));
    let problem = parse(
        &format!("real s0;{}{deep}", steps.collect::<String>()),
        Boxwood,
    );
    for format in [Boxwood, SmtLib] {
        let text = write(&problem, format, &Budget::unlimited()).unwrap();
        assert!(text.len() < 200_000, "{} bytes", text.len());
        let size = |problem: &Problem| problem.terms.postorder(&problem.formulas()).len();
        assert_eq!(size(&parse(&text, format)), size(&problem));
    }
}

#[test]
fn what_a_format_lacks_is_named() {
    let cases = [
        ("real x; sin(x) <= 0;", Lp, "`sin`"),
        (
            "real x; x > 0;",
            Mps,
            "strict inequality or a disequality on the real `x`",
        ),
        ("real x; x^3 <= 2;", Lp, "more than two"),
        ("int n in [0, 2];", Opb, "`n`"),
        ("int n in [0, 1]; minimize n/2;", Opb, "no integer"),
        ("int n in [0, 1]; minimize n;", Dimacs, "objective"),
    ];
    for (text, format, named) in cases {
        let refusal = write(&parse(text, Boxwood), format, &Budget::unlimited());
        assert!(
            matches!(&refusal, Err(WriteError::Inexpressible(what)) if what.contains(named)),
            "{refusal:?}"
        );
    }
}
