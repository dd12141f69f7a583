//! Runs the command, and compiles and measures what it writes.

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub fn boxwood(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command.args(arguments);
    command
}

fn succeed(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, error] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{command:?}\n{out}{error}");
    out
}

pub fn with_verdict<'a>(report: &'a Value, verdict: &str) -> Vec<&'a Value> {
    report["paths"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|path| path["verdict"] == verdict)
        .collect()
}

pub fn lines(list: &Value) -> Vec<u64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item["line"].as_u64().unwrap())
        .collect()
}

/// A directory for one analysis and its tests.
pub struct Session(TempDir);

impl Session {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, text: &str) -> String {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn report(&self, file: &str, function: &str, flags: &[&str]) -> Value {
        let tests = self.path("tests.c");
        let mut command = boxwood(&[
            "paths",
            file,
            "--function",
            function,
            "--json",
            "--emit-tests",
            &tests,
        ]);
        serde_json::from_str(&succeed(command.args(flags))).unwrap()
    }

    /// Compiles a file of the directory, and returns what it prints.
    pub fn run(&self, name: &str) -> String {
        let flags = [
            "-std=gnu11",
            "-fpermissive",
            "-w",
            "-ffp-contract=off",
            "--coverage",
            "-o",
            "tests",
            "-lm",
        ];
        succeed(
            Command::new("cc")
                .arg(name)
                .args(flags)
                .current_dir(&self.0),
        );
        succeed(Command::new(self.path("tests")).current_dir(&self.0))
    }

    pub fn run_tests(&self) {
        assert!(self.run("tests.c").ends_with(" 0 failures\n"));
    }

    /// The line of each branch of `file` that gcov has not seen taken.
    fn untaken(&self, file: &str) -> Vec<u64> {
        let listing = succeed(
            Command::new("gcov")
                .args(["-b", "-c", "-t", "tests.c"])
                .current_dir(&self.0),
        );
        let (mut is_inside, mut line, mut taken, mut untaken) = (false, 0, 0, Vec::new());
        for row in listing.lines() {
            if let Some((_, source)) = row.split_once(":Source:") {
                is_inside = source.ends_with(file);
            } else if is_inside && row.starts_with("branch") {
                let is_taken = row.contains("taken") && !row.contains("taken 0");
                if is_taken {
                    taken += 1
                } else {
                    untaken.push(line)
                }
            } else if let Some(number) = row.split(':').nth(1).and_then(|n| n.trim().parse().ok()) {
                line = number;
            }
        }
        assert!(taken > 0, "{listing}");
        untaken
    }

    /// Checks that each branch is covered or infeasible, that the tests pass, and that gcov misses
    /// no more branches on any of their lines than are said to be infeasible.
    pub fn assert_covered(&self, file: &str, function: &str) -> Value {
        let report = self.report(file, function, &["--cover", "branches"]);
        self.run_tests();
        let untaken = self.untaken(file);
        let branches = report["coverage"]["branches"].as_array().unwrap();
        for branch in branches {
            assert!(
                branch["status"] == "covered" || branch["status"] == "infeasible",
                "{function}: {branch}"
            );
            let excused = branches
                .iter()
                .filter(|b| b["line"] == branch["line"] && b["status"] != "covered");
            let missed = untaken.iter().filter(|line| branch["line"] == **line);
            assert!(
                missed.count() <= excused.count(),
                "{function}: gcov disagrees on {branch}"
            );
        }
        report
    }
}
