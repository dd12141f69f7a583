use super::justify;
use crate::budget::Budget;
use crate::certificate::{Claim, Proof, Step, Writer};
use crate::checker::samples::Sample;
use crate::checker::{Query, check};
use crate::term::Undefined;

/// Whether the statements are shown to contradict each other. The steps must pass the checker.
fn is_refuted(statements: &str) -> bool {
    let (mut sample, proof, budget) = (Sample::new(statements), Proof::new(), Budget::unlimited());
    (1..)
        .zip(&sample.formulas)
        .for_each(|(variable, &formula)| proof.name(variable, formula));
    proof.lemma((1..=sample.formulas.len() as i32).map(|variable| -variable));
    let (mut writer, mut found) = (Writer::new(Vec::new(), None).unwrap(), false);
    let prove = |writer: &mut _, terms: &mut _, lemmas| {
        found = justify(writer, terms, lemmas, &budget, 3_000_000)? == 0;
        Ok(())
    };
    writer.refutation(&mut sample.terms, &proof, prove).unwrap();
    writer
        .step(&sample.terms, &Step::Claim(Claim::Unsat))
        .unwrap();
    let (text, mut fresh) = (writer.finish().unwrap(), Sample::new(statements));
    let query = Query {
        assertions: fresh.formulas,
        objective: None,
        undefined: Undefined::Any,
    };
    let verdict = check(&mut fresh.terms, &[query], "", &text[..], &budget);
    assert!(verdict.is_ok(), "{statements}: {verdict:?}");
    found
}

#[test]
fn valid_lemmas_are_justified() {
    let lemmas = [
        "x + y == 1; x == y; x != 0.5",
        "x*y*z <= 0; x > 0; y < 0; z < 0",
        "x + z >= 1; y <= 2; (x + z)*y > 2*(x + z) + y - 2",
        "(x*y)^2 < 6*x*y - 9",
        "x*(y + z) != x*y + x*z",
        "n > 0; m > 2; n*m < 3*n",
        "x + y >= 0.5; exp(x + y) < 1.6*(x + y) + 0.8",
        "x > 0; sin(x) >= x",
        "x < -y; atan(x) >= -atan(y)",
        "x == y + 4*pi; cos(x) != cos(y)",
        "sin(x + y) != sin(x)*cos(y) + cos(x)*sin(y)",
        "x > 0; exp(ln(x)) != x",
        "atan(x) >= pi/2",
        "atan2(x, -3)^2 < 1",
        "1 <= x; x <= 2; 1 <= y; y <= 2; sqrt(x*y - x - y + 2) > 1 + (x + y - 2)/4",
        "ite(p, 1, 2) > 2",
        "pi > 3.14159265358979323847",
        "x == y; sqrt(x) > sqrt(y)",
        "x >= 0; x <= 1; y >= 0; y <= 1; x + y == 1.5; x^2 + y^2 == 1",
        "x^2 <= 4; y^2 <= 4; sin(x) + cos(x*y) > 1.9; x*y > 1",
        "x^2 + y^2 < 2*x*y",
        "y != 0; x/y > 1; y > 0; x < y",
    ];
    let resisting: Vec<_> = lemmas
        .into_iter()
        .filter(|lemma| !is_refuted(lemma))
        .collect();
    assert_eq!(resisting, [""; 0]);
}

#[test]
fn invalid_lemmas_are_not() {
    for statements in [
        "x*y < 0; x > 0",
        "sin(x) >= x; x >= 0",
        "sqrt(x) < 0",
        "x/y > 1; x == y",
    ] {
        assert!(!is_refuted(statements), "{statements}");
    }
}
