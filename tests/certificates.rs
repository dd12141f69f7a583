//! `solve --certificate` and `check`, from the command line.
#![cfg(feature = "cli")]

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const STORED_PROBLEM: &str = include_str!("certificates/version-1.smt2");
const STORED_CERTIFICATE: &str = include_str!("certificates/version-1.cert");
/// The same without the lines that it can spare.
const MINIMAL_CERTIFICATE: &str = include_str!("certificates/minimal.cert");

/// A problem in a directory of its own.
struct Case {
    directory: TempDir,
    problem: PathBuf,
    certificate: PathBuf,
}

fn json_lines(output: &Output) -> Vec<Value> {
    let text = String::from_utf8_lossy(&output.stdout);
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

impl Case {
    fn new(extension: &str, text: &str) -> Case {
        let directory = TempDir::new().unwrap();
        let problem = directory.path().join("problem").with_extension(extension);
        fs::write(&problem, text).unwrap();
        Case {
            certificate: problem.with_extension("cert"),
            problem,
            directory,
        }
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
        command.args([name, "--json"]).arg(&self.problem);
        command
    }

    fn solver(&self) -> Command {
        let mut command = self.command("solve");
        command.arg("--certificate").arg(&self.certificate);
        command
    }

    /// The status of each check.
    fn solve(&self, flags: &[&str]) -> Vec<Value> {
        let output = self.solver().args(flags).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        json_lines(&output)
            .iter()
            .map(|answer| answer["status"].clone())
            .collect()
    }

    fn check(&self, flags: &[&str]) -> Value {
        let output = self
            .command("check")
            .arg(&self.certificate)
            .args(flags)
            .output()
            .unwrap();
        let verdict = json_lines(&output).pop().unwrap();
        assert_eq!(
            output.status.code(),
            Some((verdict["status"] == "rejected").into())
        );
        verdict
    }

    fn check_text(&self, certificate: &str) -> Value {
        fs::write(&self.certificate, certificate).unwrap();
        self.check(&[])
    }
}

fn assert_verified(extension: &str, text: &str, expected: &[&str]) {
    let case = Case::new(extension, text);
    assert_eq!(case.solve(&[]), expected, "{text}");
    let verdict = case.check(&[]);
    assert_eq!(verdict["status"], "verified", "{text}: {verdict}");
    let answers = verdict["answers"].as_array().unwrap().iter();
    assert!(
        answers.map(|answer| &answer["status"]).eq(expected),
        "{text}"
    );
}

#[test]
fn each_kind_of_answer_is_verified() {
    for (text, expected) in [
        (
            "real x, y; bool b; b -> x > y; not b -> x + 1 < y; x == 3;",
            "sat",
        ),
        ("real x, y; x^3 == 5; x*y == 1;", "sat"),
        (
            "real x, y in [0, 3]; exp(x) == 2 + y; sin(x) + y^2 == 2;",
            "sat",
        ),
        ("real x, y; max(x, y) < 1; abs(x) + y > 2; x > -1;", "unsat"),
        ("int m, n; 1 <= 3*m - 6*n + ite(m > n, 0, 3) <= 2;", "unsat"),
        (
            "int m, n; 27 <= 11*m + 13*n <= 45; -10 <= 7*m - 9*n <= 4;",
            "unsat",
        ),
        ("real x, y; x^2 + y^2 < 1; x*y > 1;", "unsat"),
        (
            "real x in [0, 2], y in [0, 2]; sin(x*y) + cos(x + y) > 1.5;",
            "unsat",
        ),
        ("real x; x <= 0; not (ln(x) > 0);", "unsat"),
        (
            "real x, y; x + y <= 4; x - y <= 1; maximize 2*x + y;",
            "optimal",
        ),
        ("real x; x > 1; minimize x;", "optimal"),
        ("real x in [-3, 3]; minimize x^4 - 3*x + cos(x);", "optimal"),
        ("real x; x > 1; x < 0; minimize x;", "unsat"),
    ] {
        assert_verified("bw", text, &[expected]);
    }
}

#[test]
fn other_formats_take_the_same_path() {
    assert_verified(
        "cnf",
        "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n",
        &["unsat"],
    );
    assert_verified(
        "opb",
        "min: +2 x1 +3 x2 ;\n+1 x1 +1 x2 >= 1 ;\n",
        &["optimal"],
    );
    let program = "Maximize\n x + y\nSubject To\n 2 x + 2 y <= 7\nGeneral\n x y\nEnd\n";
    assert_verified("lp", program, &["optimal"]);
}

#[test]
fn a_script_has_an_answer_for_each_check() {
    let script = "(declare-const |a; b| Real) (declare-const p Bool) (assert (=> p (> |a; b| 1)))
        (push) (declare-const y Real) (assert (and p (< |a; b| y 0))) (check-sat) (pop)
        (check-sat)
        (declare-const y Int) (assert (= |a; b| (/ y 0))) (assert (< |a; b| 0))
        (check-sat-assuming (p)) (check-sat)
        (reset) (declare-const p Real) (assert (< (* p p) 0)) (check-sat)";
    assert_verified("smt2", script, &["unsat", "sat", "unsat", "sat", "unsat"]);
}

#[test]
fn what_is_trusted_is_counted() {
    let case = Case::new("bw", "real x; x > 0; maximize x;");
    assert_eq!(case.solve(&[]), ["unbounded"]);
    let verdict = case.check(&[]);
    assert!(
        verdict["status"] == "partial" && verdict["trusted"] == 1,
        "{verdict}"
    );
}

#[test]
fn the_stored_certificate_is_verified() {
    let verdict = Case::new("smt2", STORED_PROBLEM).check_text(STORED_CERTIFICATE);
    assert_eq!(verdict["status"], "verified", "{verdict}");
}

#[test]
fn dropping_a_line_or_altering_a_number_is_rejected() {
    let case = Case::new("smt2", STORED_PROBLEM);
    assert_eq!(case.check_text(MINIMAL_CERTIFICATE)["status"], "verified");
    let lines: Vec<&str> = MINIMAL_CERTIFICATE.split_inclusive('\n').collect();
    for (index, line) in lines.iter().enumerate() {
        let altered = ["farkas ", "products ; ", "number "]
            .into_iter()
            .filter(|key| line.contains(key));
        let altered = altered
            .filter(|_| !line.starts_with("term"))
            .map(|key| line.replace(key, &format!("{key}7")));
        for replacement in altered.chain([String::new()]) {
            let text = [
                &lines[..index].concat(),
                &replacement,
                &lines[index + 1..].concat(),
            ];
            let verdict = case.check_text(&text.map(String::as_str).concat());
            assert_eq!(verdict["status"], "rejected", "{line} as {replacement}");
        }
    }
}

#[test]
fn a_certificate_that_does_not_fit_is_rejected_with_the_reason() {
    let assert_reason = |problem: &str, certificate: &str, reason: &str| {
        let verdict = Case::new("smt2", problem).check_text(certificate);
        assert!(
            verdict["reason"]
                .as_str()
                .is_some_and(|r| r.contains(reason)),
            "{verdict}"
        );
    };
    let (problem, certificate) = (STORED_PROBLEM, STORED_CERTIFICATE);
    let other = problem.replacen("(assert (< ", "(assert (> ", 1);
    assert_reason(&other, certificate, "another problem");
    let digest = certificate.lines().nth(1).unwrap();
    assert_reason(
        &other,
        &certificate.replace(digest, "problem unknown"),
        "refute",
    );
    assert_reason(
        problem,
        &certificate.replacen(" 1\n", " 2\n", 1),
        "version 2",
    );
    assert_reason(problem, &certificate[..certificate.len() / 2], "cut off");
    assert_reason(
        problem,
        certificate.strip_suffix("end\n").unwrap(),
        "cut off",
    );
    assert_reason(
        problem,
        &certificate.replace("farkas", "farkas x"),
        "column",
    );
    assert_reason(problem, problem, "not a certificate");
}

#[test]
fn a_run_without_an_answer_leaves_the_old_file() {
    let case = Case::new("bw", "int x, y, z; x^3 + y^3 + z^3 == 114;");
    fs::write(&case.certificate, "old").unwrap();
    assert_eq!(case.solve(&["--timeout", "0.05"]), ["unknown"]);
    let mut killed = case.solver().spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(50));
    killed.kill().and_then(|()| killed.wait()).unwrap();
    assert_eq!(fs::read_to_string(&case.certificate).unwrap(), "old");
    assert_eq!(fs::read_dir(case.directory.path()).unwrap().count(), 2);
}

#[test]
fn the_problem_is_never_overwritten() {
    let mut case = Case::new("bw", "real x; x > 0;");
    case.certificate = case.problem.clone();
    assert_eq!(case.solver().output().unwrap().status.code(), Some(2));
    assert_eq!(fs::read_to_string(&case.problem).unwrap(), "real x; x > 0;");
}

/// Random terms over `x`, `y` and `n`, with the given operations besides sums.
struct Generator {
    rng: fastrand::Rng,
    operations: &'static [&'static str],
}

impl Generator {
    fn term(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.u32(..4) == 0 {
            return self
                .rng
                .choice(["x", "y", "n", "x", "y", "1", "(- 2)"])
                .unwrap()
                .to_owned();
        }
        let shape = self.rng.choice(self.operations).unwrap();
        let (a, b) = (self.term(depth - 1), self.term(depth - 1));
        shape
            .replace('A', &a)
            .replace('B', &b)
            .replace('K', &self.rng.u32(2..6).to_string())
    }

    fn atom(&mut self) -> String {
        let relation = self
            .rng
            .choice(["<", "<=", "=", ">", "distinct", "<", ">="])
            .unwrap();
        format!("({relation} {} {})", self.term(2), self.term(2))
    }

    fn script(&mut self, checks: usize) -> String {
        let mut script = "(declare-const x Real) (declare-const y Real) (declare-const n Int)
            (assert (and (<= (- 3) x 3) (<= (- 3) y 3) (<= (- 9) n 9)))"
            .to_owned();
        for _ in 0..checks {
            let [a, b, c, d, e] = [(); 5].map(|()| self.atom());
            script += &format!(
                "\n(push) (assert (and {a} {b} (or {c} {d}))) (check-sat-assuming ({e})) (pop)"
            );
        }
        script
    }
}

/// Solves and checks a random script, and returns the verdict.
fn random_verdict(
    seed: u64,
    operations: &'static [&'static str],
    checks: usize,
    flags: &[&str],
) -> Value {
    let script = Generator {
        rng: fastrand::Rng::with_seed(seed),
        operations,
    }
    .script(checks);
    let case = Case::new("smt2", &script);
    let answers = case.solve(&[flags, &["--timeout", "5"]].concat());
    let verdict = case.check(flags);
    assert_ne!(verdict["status"], "rejected", "{script}\n{verdict}");
    let claims = verdict["answers"].as_array().unwrap().iter();
    assert!(
        claims.map(|claim| &claim["status"]).eq(&answers),
        "{script}"
    );
    verdict
}

const LINEAR: &[&str] = &[
    "(+ A B)",
    "(- A (* K B))",
    "(ite (< A 0) B K)",
    "(abs A)",
    "(to_int (/ A K))",
    "(max A B)",
];
const POLYNOMIAL: &[&str] = &["(+ A B)", "(- A (* K B))", "(* A B)", "(* A B)", "(/ A B)"];
const TRANSCENDENTAL: &[&str] = &[
    "(+ A B)", "(- A K)", "(* A B)", "(sin A)", "(exp A)", "(log A)", "(sqrt A)",
];

#[test]
fn random_linear_scripts_are_verified() {
    for seed in 0..8 {
        assert_eq!(
            random_verdict(seed, LINEAR, 20, &[])["status"],
            "verified",
            "seed {seed}"
        );
    }
}

#[test]
fn random_nonlinear_scripts_are_never_rejected() {
    let mut verified = 0;
    for seed in 0..6 {
        let flags = ["--undefined", ["any", "excluded"][seed as usize % 2]];
        for operations in [POLYNOMIAL, TRANSCENDENTAL] {
            verified +=
                usize::from(random_verdict(seed, operations, 3, &flags)["status"] == "verified");
        }
    }
    assert!(verified >= 8, "{verified} of 12");
}
