//! `boxwood bench`, against stand-in solvers written for the shell.
#![cfg(all(feature = "cli", target_os = "linux"))]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const SATISFIABLE: &str =
    "(set-info :status sat)\n(declare-const x Real)\n(assert (> (* x x) 2))\n(check-sat)\n";
const UNSTATED: &str = "(declare-const x Real)\n(assert (< (* x x) 0))\n(check-sat)\n";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn bench(folder: &Path, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command
        .current_dir(folder)
        .args(["bench", "--json", "--out", "out"])
        .args(arguments)
        .output()
        .unwrap()
}

fn summary(folder: &Path, arguments: &[&str]) -> Value {
    let output = bench(folder, arguments);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn figure<'a>(summary: &'a Value, solver: &str, name: &str) -> &'a str {
    let mut solvers = summary["solvers"].as_array().unwrap().iter();
    solvers.find(|entry| entry["name"] == solver).unwrap()[name]
        .as_str()
        .unwrap()
}

fn stored(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join("out").join(name)).unwrap()
}

#[test]
fn disagreements_and_failures_are_not_counted_as_solved() {
    let folder = folder(&[
        ("stated.smt2", SATISFIABLE),
        ("unstated.smt2", UNSTATED),
        ("notes.txt", ""),
    ]);
    let summary = summary(
        folder.path(),
        &[
            ".",
            "--jobs=2",
            "--solver=yes=sh -c 'echo sat'",
            "--solver=no=sh -c 'echo unsat; echo \"(error no model)\"; exit 1'",
            "--solver=deaf=sh -c 'echo \"(error unknown function)\"; echo sat'",
            "--solver=crash=sh -c 'echo sat; kill -SEGV $$'",
        ],
    );
    assert_eq!(summary["files"], "2");
    assert_eq!(summary["disagreements"].as_array().unwrap().len(), 2);
    for (solver, solved, failed, flagged) in [
        ("boxwood", "1", "0", "1"),
        ("no", "0", "0", "2"),
        ("deaf", "0", "2", "0"),
        ("crash", "0", "2", "0"),
    ] {
        let figures = ["solved", "failed", "flagged"].map(|name| figure(&summary, solver, name));
        assert_eq!(figures, [solved, failed, flagged], "{solver}");
    }
    assert_eq!(
        stored(folder.path(), "report.html").matches("<svg").count(),
        5
    );
}

#[test]
fn a_solver_that_times_out_leaves_no_process() {
    let folder = folder(&[("a.smt2", SATISFIABLE)]);
    let solver = "--solver=boxwood=sh -c 'sleep 60 & echo $! > children; setsid sleep 60 & echo $! >> children; wait'";
    let summary = summary(folder.path(), &["a.smt2", "--timeout=1", solver]);
    assert_eq!(figure(&summary, "boxwood", "par2"), "2.0000");
    assert!(stored(folder.path(), "results.csv").contains(",timeout,"));
    for child in fs::read_to_string(folder.path().join("children"))
        .unwrap()
        .lines()
    {
        let is_gone = || {
            fs::read_to_string(format!("/proc/{child}/stat"))
                .map_or(true, |state| state.contains(") Z"))
        };
        let mut patience =
            (0..500).inspect(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
        assert!(patience.any(|_| is_gone()), "process {child} lives on");
    }
}

#[test]
fn the_memory_limit_ends_a_run() {
    let folder = folder(&[("a.smt2", SATISFIABLE)]);
    let glutton = "--solver=boxwood=sh -c 'head -c 300000000 /dev/zero | tail -n 1 | sleep 60'";
    summary(
        folder.path(),
        &["a.smt2", "--timeout=50", "--memory=100M", glutton],
    );
    assert!(stored(folder.path(), "results.csv").contains(",memory,"));
}

#[test]
fn a_killed_comparison_resumes_and_others_are_not_mixed_in() {
    let folder = folder(&[("a.smt2", SATISFIABLE), ("b.smt2", SATISFIABLE)]);
    let counter = "--solver=boxwood=sh -c 'echo >> runs; echo sat'";
    summary(folder.path(), &[".", counter]);
    let table = stored(folder.path(), "results.csv");
    let cut = table.rfind("b.smt2").unwrap() + 20;
    fs::write(folder.path().join("out/results.csv"), &table[..cut]).unwrap();
    assert_eq!(
        figure(
            &summary(folder.path(), &[".", counter]),
            "boxwood",
            "solved"
        ),
        "2"
    );
    assert_eq!(
        fs::read_to_string(folder.path().join("runs"))
            .unwrap()
            .len(),
        3
    );
    assert_eq!(stored(folder.path(), "results.csv").lines().count(), 3);
    assert_eq!(
        bench(folder.path(), &[".", counter, "--timeout=3"])
            .status
            .code(),
        Some(2)
    );
    assert_eq!(bench(folder.path(), &["."]).status.code(), Some(2));
}

#[test]
fn file_names_stay_text() {
    let names = [
        "=1+1.smt2",
        "-v.smt2",
        "<script>a, \"b\"\n$(touch hit).smt2",
    ];
    let folder = folder(&names.map(|name| (name, SATISFIABLE)));
    for _ in 0..2 {
        let summary = summary(
            folder.path(),
            &[
                ".",
                "--solver=other=sed -n 's/^(check-//;s/)$//;/^sat$/p' {}",
            ],
        );
        assert_eq!(
            [
                figure(&summary, "boxwood", "solved"),
                figure(&summary, "other", "solved")
            ],
            ["3", "3"]
        );
    }
    assert!(!folder.path().join("hit").exists());
    let table = stored(folder.path(), "results.csv");
    assert_eq!(table.matches("\n'=1+1.smt2,").count(), 2);
    assert!(!stored(folder.path(), "report.html").contains("<script"));
}

#[test]
fn stored_results_open_and_foreign_files_are_left_alone() {
    let folder = folder(&[("a.smt2", SATISFIABLE)]);
    let table = folder.path().join("out/results.csv");
    fs::create_dir(folder.path().join("out")).unwrap();
    fs::write(&table, include_str!("fixtures/results-1.csv")).unwrap();
    let summary = summary(folder.path(), &[]);
    assert_eq!(
        [
            figure(&summary, "boxwood", "unique"),
            figure(&summary, "z3", "par2")
        ],
        ["1", "5.2500"]
    );

    fs::write(&table, "name,price\ntea,2").unwrap();
    assert_eq!(bench(folder.path(), &["a.smt2"]).status.code(), Some(1));
    assert_eq!(stored(folder.path(), "results.csv"), "name,price\ntea,2");
}

#[test]
fn a_missing_solver_is_named() {
    let folder = folder(&[("a.smt2", SATISFIABLE)]);
    let output = bench(
        folder.path(),
        &["a.smt2", "--solver=ghost=./no-such-solver"],
    );
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot run ghost"));
}
