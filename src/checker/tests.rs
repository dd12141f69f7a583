//! Whole certificates, for the steps that work on the set of clauses.

use super::RuleError::{self, *};
use super::samples::Sample;
use super::{Fault, Query, Report, check};
use crate::budget::Budget;
use crate::term::{Objective, Sense, Undefined};

const TERMS: &str = "boxwood-certificate 1
problem unknown
term 0 false
term 1 variable bool |p| 0
term 2 variable bool |q| 0
term 3 variable real |x| 0
term 4 <= 3 1
term 5 >= 3 2
term 6 variable int |n| 0
term 7 variable real |fresh| 0
term 8 <= 7 1
term 9 >= 7 2
";

/// Checks steps, which commas separate, against the statements, over which `x` is maximised.
fn run(statements: &str, steps: &str) -> Result<Report, RuleError> {
    let mut sample = Sample::new(statements);
    let objective = Some(Objective {
        sense: Sense::Maximize,
        term: sample.variable("x"),
    });
    let query = Query {
        assertions: sample.formulas,
        objective,
        undefined: Undefined::Excluded,
    };
    let text = format!("{TERMS}{}\nend\n", steps.replace(", ", "\n"));
    let verdict = check(
        &mut sample.terms,
        &[query],
        "",
        text.as_bytes(),
        &Budget::unlimited(),
    );
    verdict.map_err(|rejection| match rejection.fault {
        Fault::Rule(error) => error,
        _ => panic!("{rejection}"),
    })
}

fn assert_verdicts(statements: &str, cases: &[(&str, Result<(), RuleError>)]) {
    for (steps, expected) in cases {
        assert_eq!(run(statements, steps).map(drop), *expected, "{steps}");
    }
}

#[test]
fn unit_propagation() {
    let premises =
        "term 10 iff 1 2, term 11 or 1 2, term 12 and 1 2, assume 10, assume 11, assume -12";
    assert_verdicts(
        "p <-> q; p or q; not (p and q)",
        &[
            (&format!("{premises}, derive 1, claim unsat"), Ok(())),
            (&format!("{premises}, claim unsat"), Err(NotRefuted)),
            (&format!("{premises}, derive, claim unsat"), Err(NotImplied)),
            (
                &format!("{premises}, derive 1, restart, claim unsat"),
                Err(NotRefuted),
            ),
            ("derive 1, claim unsat", Err(NotImplied)),
        ],
    );
}

#[test]
fn lemmas_their_deletion_and_their_instances() {
    assert_verdicts(
        "2*x <= 2; x >= 2",
        &[
            ("lemma -4 -5 ; farkas 1 1, claim unsat", Ok(())),
            (
                "lemma -4 -5 ; farkas 1 1, delete -5 -4, claim unsat",
                Err(NotRefuted),
            ),
            (
                "lemma -8 -9 ; farkas 1 1, instance 7 3, claim unsat",
                Ok(()),
            ),
            ("lemma -8 -9 ; farkas 1 1, claim unsat", Err(NotRefuted)),
            ("lemma -8 -9 ; farkas 1 1, instance 6 3", Err(Instance)),
            (
                "lemma -8 -9 ; farkas 1 1, term 10 pi, instance 10 3",
                Err(Instance),
            ),
            ("assume 8, instance 7 3", Err(Instance)),
        ],
    );
}

#[test]
fn premises_must_be_asserted() {
    assert_verdicts(
        "p; not p",
        &[("assume 1 g1, assume 2 g2, claim unsat", Ok(()))],
    );
    assert_verdicts(
        "p",
        &[
            ("assume -1, claim unsat", Err(Premise)),
            ("assume -1 g1, claim unsat", Err(NotRefuted)),
            ("assume 1 g1, assume 0 g1, claim unsat", Err(NotRefuted)),
            ("assume 0 1, claim unsat", Err(Guard)),
            ("assume 0 -g1, claim unsat", Err(Guard)),
        ],
    );
}

#[test]
fn optima() {
    let bound = "lemma -4 -5 ; farkas 1 1";
    assert_verdicts(
        "x <= 1",
        &[
            ("value 3 number 1, claim optimal 1 1 closed", Ok(())),
            (
                &format!("{bound}, value 3 number 1, claim optimal 1/2 2 open"),
                Ok(()),
            ),
            ("value 3 number 1, claim optimal 1 1 open", Err(NotRefuted)),
            (
                "value 3 number 0, claim optimal 0 0 closed",
                Err(NotRefuted),
            ),
            ("value 3 number 0, claim optimal 1 1 closed", Err(Violated)),
        ],
    );
}

#[test]
fn undefined_terms_are_excluded() {
    assert_verdicts(
        "1/x >= 0",
        &[
            ("claim sat", Err(Violated)),
            ("value 3 number 1, claim sat", Ok(())),
        ],
    );
}

#[test]
fn every_check_has_one_answer() {
    assert_verdicts(
        "x <= 1",
        &[
            ("derive 4 -4", Err(AnswerCount)),
            ("claim sat, claim sat", Err(AnswerCount)),
        ],
    );
}

#[test]
fn trust_is_counted() {
    for (steps, trusted, complete) in [
        ("value 1 true, claim sat", 0, true),
        ("trust, claim sat", 1, false),
        (
            "lemma -1 ; trusted, lemma 2 ; trusted, claim unsat",
            2,
            false,
        ),
        ("value 1 true, claim unbounded", 1, false),
        ("claim unknown", 0, false),
    ] {
        let report = run("p", steps).unwrap();
        assert_eq!(
            (report.trusted, report.is_complete()),
            (trusted, complete),
            "{steps}"
        );
    }
}
