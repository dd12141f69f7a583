//! `boxwood paths` against the system's C compiler and gcov.
#![cfg(feature = "cli")]

mod generated;
mod harness;

use std::fs;

use harness::{Session, lines, with_verdict};
use serde_json::json;

const LANGUAGE: &str = "tests/paths/language.c";
const VERDICTS: &str = "tests/paths/verdicts.c";

#[test]
fn the_subjects_have_every_feasible_branch_covered() {
    for entry in fs::read_dir("instances/c").unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap();
        Session::new().assert_covered(file.to_str().unwrap(), name);
    }
}

#[test]
fn the_language_runs_as_it_does_when_compiled() {
    let names = "conversions jumps tables words fields pointers structs old_style globals library heap main";
    for name in names.split(' ') {
        let report = Session::new().assert_covered(LANGUAGE, name);
        assert_eq!(report["coverage"]["infeasible"], 0, "{name}");
    }
}

#[test]
fn an_infeasible_path_names_its_clash() {
    let report = Session::new().report(VERDICTS, "cycle", &[]);
    let [path] = with_verdict(&report, "infeasible")[..] else {
        panic!("{report}")
    };
    assert_eq!(lines(&path["clash"]), [7, 8, 9]);
    assert_eq!(path["clash"][2]["text"], "c < a");
    assert_eq!(with_verdict(&report, "feasible").len(), 4);
}

#[test]
fn the_machine_takes_paths_that_mathematics_rules_out() {
    for (name, input) in [
        ("absorbed", "1e20"),
        ("unordered", "nan"),
        ("wraps", "4294967295"),
    ] {
        let report = Session::new().assert_covered(VERDICTS, name);
        let paths = with_verdict(&report, "feasible");
        let path = paths
            .iter()
            .find(|path| path["outputs"]["return"] == "1")
            .unwrap();
        assert!(
            path["inputs"]
                .as_object()
                .unwrap()
                .values()
                .any(|value| value == input),
            "{path}"
        );
    }
}

#[test]
fn rounding_error_is_accounted_for_or_the_verdict_says_so() {
    let margin = Session::new().report(VERDICTS, "margin", &[]);
    assert_eq!(with_verdict(&margin, "infeasible").len(), 1, "{margin}");
    let commuted = Session::new().report(VERDICTS, "commuted", &[]);
    assert_eq!(
        with_verdict(&commuted, "infeasible-over-reals").len(),
        1,
        "{commuted}"
    );
}

#[test]
fn each_kind_of_fault_comes_with_its_input() {
    let session = Session::new();
    let report = session.assert_covered(VERDICTS, "faults");
    let findings = report["findings"].as_array().unwrap();
    let kinds: Vec<_> = findings
        .iter()
        .map(|finding| finding["kind"].as_str().unwrap())
        .collect();
    let expected = "signed-overflow division-by-zero bad-index domain-error failed-assertion \
                    bad-shift-count conversion-out-of-range";
    assert_eq!(kinds.join(" "), expected);
    assert_eq!(lines(&report["findings"]), [41, 42, 43, 44, 45, 46, 47]);
    for (index, value) in [(1, "77"), (2, "4"), (4, "123456")] {
        assert_eq!(findings[index]["inputs"]["a"], value);
    }
}

#[test]
fn an_unsupported_construct_stops_only_its_own_path() {
    let session = Session::new();
    let report = session.report(VERDICTS, "partly", &[]);
    let reasons: Vec<_> = with_verdict(&report, "unknown")
        .iter()
        .map(|path| &path["reason"])
        .collect();
    let expected = [
        "line 54: `elsewhere` is not defined in the file",
        "line 55: `long double` is not supported",
    ];
    assert_eq!(reasons, expected);
    assert_eq!(with_verdict(&report, "feasible").len(), 2);
    assert_eq!(report["coverage"]["infeasible"], 0);
    session.run_tests();
}

#[test]
fn only_loops_that_the_input_steers_are_bounded() {
    let session = Session::new();
    let report = session.report(VERDICTS, "halvings", &["--unroll", "3"]);
    assert_eq!(
        report["bounds_hit"],
        json!([{"line": 61, "kind": "unroll"}])
    );
    let paths = with_verdict(&report, "feasible");
    let within = paths.iter().filter(|path| path.get("bound_hit").is_none());
    let results: Vec<_> = within.map(|path| &path["outputs"]["return"]).collect();
    assert_eq!(
        (paths.len(), json!(results)),
        (5, json!(["103", "102", "101", "100"]))
    );
    session.run_tests();
}

#[test]
fn state_between_calls_is_not_taken_for_a_proof() {
    for name in ["counter", "through_pointer"] {
        let session = Session::new();
        let report = session.report(VERDICTS, name, &[]);
        assert!(with_verdict(&report, "infeasible").is_empty(), "{name}");
        assert_eq!(report["coverage"]["infeasible"], 0, "{name}");
        session.run_tests();
    }
}

#[test]
fn a_power_of_nan_may_be_a_number() {
    let report = Session::new().report(VERDICTS, "nan_to_the_zero", &[]);
    assert!(with_verdict(&report, "infeasible").is_empty(), "{report}");
}

#[test]
fn no_proof_rests_on_the_last_digit_of_a_stand_in() {
    let report = Session::new().report(VERDICTS, "last_digit", &[]);
    for (verdict, line) in [("infeasible-over-reals", 98), ("infeasible", 99)] {
        let paths = with_verdict(&report, verdict);
        let clashes_here = |path: &&serde_json::Value| lines(&path["clash"]) == [line, line];
        assert!(paths.iter().any(clashes_here), "{report}");
    }
}

#[test]
fn assumptions_and_macros_narrow_the_inputs() {
    let session = Session::new();
    let flags = [
        "-D",
        "LIMIT=50",
        "--assume",
        "n >= 40 && n <= LIMIT",
        "--assume",
        "*scale > -2",
    ];
    let report = session.report(VERDICTS, "limited", &flags);
    let [path] = with_verdict(&report, "infeasible")[..] else {
        panic!("{report}")
    };
    assert_eq!(
        path["clash"][0],
        json!({"file": "--assume", "line": 1, "text": "n <= 50", "holds": true})
    );
    assert_eq!(with_verdict(&report, "feasible").len(), 2);
    session.run_tests();
}

#[test]
fn a_line_is_reachable_or_not() {
    let status = |name, line| {
        Session::new().report(VERDICTS, name, &["--line", line])["line"]["status"].clone()
    };
    assert_eq!(status("unordered", "20"), "reachable");
    assert_eq!(status("cycle", "9"), "reachable");
    assert_eq!(status("cycle", "20"), "unreachable");
    let session = Session::new();
    let file = session.file(
        "f.c",
        "int f(int n) {\n if (n > 5 && n * 2 == 7)\n  return 1;\n return 0;\n}\n",
    );
    assert_eq!(
        session.report(&file, "f", &["--line", "3"])["line"]["status"],
        "unreachable"
    );
}

#[test]
fn the_solver_reads_the_emitted_constraints() {
    let session = Session::new();
    let directory = session.path("constraints");
    let report = session.report(VERDICTS, "margin", &["--emit-constraints", &directory]);
    for (path, number) in report["paths"].as_array().unwrap().iter().zip(1..) {
        let output = harness::boxwood(&["--json", &format!("{directory}/margin-{number}.bw")])
            .output()
            .unwrap();
        let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            answer["status"],
            if path["verdict"] == "feasible" {
                "sat"
            } else {
                "unsat"
            }
        );
    }
}

#[test]
fn mistakes_get_clear_messages() {
    let session = Session::new();
    let broken = session.file(
        "broken.c",
        "#include <math.h>\nint f(int n) {\n    return n n;\n}\n",
    );
    let deep = session.file(
        "deep.c",
        &format!("int f(int n) {{ return {}n; }}", "(".repeat(9999)),
    );
    let cases: [(&[&str], _, _); 7] = [
        (
            &[&broken, "--function", "f"],
            "cc",
            "broken.c:3:14: syntax error at `n`",
        ),
        (&[&deep, "--function", "f"], "cc", "nested too deeply"),
        (
            &[VERDICTS, "--function", "cycles"],
            "cc",
            "the file defines cycle, absorbed, unordered",
        ),
        (
            &[VERDICTS, "--function", "cycle"],
            "no-such-compiler",
            "cannot run the C preprocessor",
        ),
        (
            &[VERDICTS, "--function", "cycle", "--assume", "d > 0"],
            "cc",
            "the undeclared name `d`",
        ),
        (
            &[VERDICTS, "--function", "cycle", "--line", "4"],
            "cc",
            "no statement starts here",
        ),
        (&["absent.c", "--function", "f"], "cc", "absent.c: "),
    ];
    for (arguments, compiler, message) in cases {
        let output = harness::boxwood(&["paths"])
            .args(arguments)
            .env("CC", compiler)
            .output()
            .unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && error.contains(message),
            "{error}"
        );
    }
}

#[test]
fn a_preprocessed_file_needs_no_compiler() {
    let session = Session::new();
    let file = session.file(
        "f.i",
        "/* kept */ int f(int n) {\n return n == 41 ? 1 : 0;\n}\n",
    );
    let mut command = harness::boxwood(&["paths", &file, "--function", "f"]);
    let table = String::from_utf8(
        command
            .env("CC", "no-such-compiler")
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();
    assert!(
        table.contains("2:T    n = 41 -> 1") && table.contains("2 of 2 covered"),
        "{table}"
    );
}
