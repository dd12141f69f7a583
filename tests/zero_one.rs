//! The command's flags for 0-1 programs.
#![cfg(feature = "cli")]

use std::process::{Command, Output};

/// The optimum is `a` and `c`. From `b` alone, every flip changes two rows or more.
const PACKING: &str = "max\n a + b + c\nst\n a + b <= 1\n b + c <= 1\n a + b + e <= 1\n \
    b + c + e <= 1\nbinary\n a b c e\nend\n";

fn solve(name: &str, problem: &str, start: Option<&str>, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command
        .current_dir(&folder)
        .args(["solve", name])
        .args(flags);
    std::fs::write(folder.path().join(name), problem).unwrap();
    if let Some(start) = start {
        std::fs::write(folder.path().join("start.txt"), start).unwrap();
        command.args(["--start", "start.txt"]);
    }
    command.output().unwrap()
}

fn answer(output: &Output) -> serde_json::Value {
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_larger_radius_leaves_a_local_optimum() {
    let run = |radius| {
        answer(&solve(
            "p.lp",
            PACKING,
            Some("b = 1"),
            &["--json", "--local-search", radius],
        ))
    };
    let (near, far) = (run("1"), run("4"));
    assert_eq!([&near["status"], &near["model"]["b"]], ["sat", "1"]);
    assert_eq!([&far["model"]["a"], &far["model"]["c"]], ["1", "1"]);
}

#[test]
fn what_solve_prints_is_a_start() {
    let opb = "min: -1 x1 -1 x2 -1 x3 ;\n-1 x1 -1 x2 >= -1 ;\n-1 x2 -1 x3 >= -1 ;\n";
    for (name, problem, flags) in [
        ("p.lp", PACKING, &[][..]),
        ("p.lp", PACKING, &["--json"]),
        ("p.opb", opb, &[]),
    ] {
        let printed = String::from_utf8(solve(name, problem, None, flags).stdout).unwrap();
        let again = solve(name, problem, Some(&printed), &["--json"]);
        assert_eq!(answer(&again)["status"], "optimal");
    }
}

#[test]
fn unsuitable_input_is_refused_with_its_reason() {
    let cases = [
        ("p.lp", PACKING, "a = 1\nb = 1", 1, "not a solution"),
        ("p.lp", PACKING, "d = 1", 1, "a variable of the problem"),
        ("p.bw", "int n in [0, 5]; maximize n;", "", 2, "0-1 program"),
        ("p.bw", "bool b; b;", "", 2, "an objective"),
        ("p.smt2", "(check-sat)", "", 2, "script"),
    ];
    for (name, problem, start, status, reason) in cases {
        let output = solve(name, problem, Some(start), &[]);
        assert_eq!(output.status.code(), Some(status), "{reason}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason));
    }
}
