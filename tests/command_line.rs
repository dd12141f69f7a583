//! The command as a process: pipes, limits, signals, files and exit statuses.

#![cfg(feature = "cli")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Output, Stdio};

/// Whether a sum of three cubes can be 114 is an open question, so this runs until it is stopped.
const ENDLESS: &str = "(declare-const x Int) (declare-const y Int) (declare-const z Int)
    (assert (= (+ (* x x x) (* y y y) (* z z z)) 114)) (check-sat)";

fn boxwood(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn feed(mut child: Child, input: &str) -> Output {
    // A command that refuses its arguments may be gone before it is fed.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

/// The exit status, the standard output and the standard error.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let output = feed(boxwood(arguments).spawn().unwrap(), input);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn a_dialogue_answers_each_command_as_it_arrives_and_survives_errors() {
    let mut child = boxwood(&[]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = |command: &str| {
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(command.as_bytes())
            .unwrap();
        lines.next().unwrap().unwrap()
    };
    assert_eq!(
        ask("(declare-const |x)| Int) ; (\n(check-sat)(assert (= |x"),
        "sat"
    );
    assert_eq!(ask(")| 2))(echo \")\")"), "\")\"");
    assert!(ask("\n(assert (and (! false :named n) y))").starts_with("(error \"<stdin>:3:"));
    assert_eq!(ask("(declare-const n Int)(check-sat)"), "sat");
    assert_eq!(ask("(get-value (|x)|))"), "((|x)| 2))");
    assert_eq!(feed(child, "(exit)").status.code(), Some(1));
}

#[test]
fn scopes_can_be_opened_and_closed_for_a_long_time() {
    let round =
        |n: usize| format!("(push)(declare-const y Int)(assert (= (* 2 y) x {n}))(check-sat)(pop)");
    let script: String = (0..400).map(round).collect();
    let (_, answers, _) = run(&[], &format!("(declare-const x Int){script}"));
    assert_eq!(answers, "sat\nunsat\n".repeat(200));
}

#[test]
fn standard_input_may_be_in_any_format() {
    assert_eq!(run(&["-"], "int n; 2*n == 6;").1, "sat\nn = 3\n");
    assert_eq!(
        run(&[], "Maximize\n x\nSubject To\n 2 x <= 1\nEnd").1,
        "optimal\nobjective = 0.5\nx = 0.5\n"
    );
    assert_eq!(
        run(&["--format", "cnf", "--json"], "-1 0").1,
        "{\"status\":\"sat\",\"model\":{\"x1\":false}}\n"
    );
}

#[test]
fn bad_input_and_bad_usage_have_their_own_statuses() {
    let (status, output, error) = run(&["--json"], "real x;\nx < 2y;");
    assert_eq!((status, output.as_str()), (1, ""));
    let expected = "error: <stdin>:2:6: expected `;`, found `y`\n 2 | x < 2y;\n   |      ^\n   = help: to multiply, write `*` before `y`\n";
    assert_eq!(error, expected);
    assert!(run(&[], "p cnf 1 2\n1 0").2.contains("cut short"));
    assert_eq!(run(&["no-such-file.bw"], "").0, 1);
    for arguments in [
        ["--timeout", "-1"],
        ["--memory", "lots"],
        ["--delta", "0"],
        ["--format", "xls"],
        ["--threads", "0"],
    ] {
        assert_eq!(run(&arguments, "").0, 2, "{arguments:?}");
    }
}

#[test]
fn limits_give_unknown_with_their_reason() {
    let (status, output, _) = run(&["--timeout", "0.2", "--json"], ENDLESS);
    assert_eq!(
        (status, output.as_str()),
        (0, "{\"status\":\"unknown\",\"reason\":\"timeout\"}\n")
    );
    let twice = format!("{ENDLESS} (get-info :reason-unknown) (reset) (check-sat)");
    assert_eq!(
        run(&["--timeout", "0.2"], &twice).1,
        "unknown\n(:reason-unknown timeout)\nsat\n"
    );
    let reading = "real v[9000000] in [0, 1];";
    assert_eq!(
        run(&["--timeout", "0.05"], reading).1,
        "unknown\nreason: timeout\n"
    );
    assert_eq!(
        run(&["--memory", "20M"], reading).1,
        "unknown\nreason: memory\n"
    );
}

#[test]
fn a_read_that_never_returns_is_ended_from_outside() {
    let mut child = boxwood(&["--format", "lp", "--timeout", "0.05"])
        .spawn()
        .unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(
        child.wait_with_output().unwrap().stdout,
        b"unknown\nreason: timeout\n"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_unknown() {
    let mut child = boxwood(&[]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    write!(input, "(echo \"ready\") {ENDLESS}").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "\"ready\"");
    let signal = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(lines.collect::<Vec<_>>(), ["unknown"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = feed(boxwood(&[]).stdout(writer).spawn().unwrap(), "real x;");
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = feed(boxwood(&[]).stdout(full).spawn().unwrap(), "real x;");
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"error: cannot write the result"));
}

#[test]
fn convert_packs_presolves_and_keeps_the_old_file_on_a_refusal() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("Plan.MPS.gz");
    let path = path.to_str().unwrap();
    let problem = "int n in [0, 9]; real x, y; y == 2*n + 1; x <= y; 3*y <= 20; maximize x;";
    for flags in [
        &["convert", "-", path][..],
        &["convert", "--presolve", "-", path],
    ] {
        assert_eq!(run(flags, problem).0, 0);
        assert!(run(&[path], "").1.starts_with("optimal\nobjective = 5\n"));
    }
    let before = fs::read(path).unwrap();
    let (status, _, error) = run(&["convert", "-", path], "real x; exp(x) == 2;");
    assert_eq!(
        (status, error.as_str()),
        (1, "error: MPS cannot express the function `exp`\n")
    );
    assert_eq!(fs::read(path).unwrap(), before);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
}

#[test]
fn help_statistics_and_completions_go_where_they_belong() {
    assert!(run(&["--help"], "").1.contains("Examples:"));
    assert!(run(&["completions", "bash"], "").1.contains("--timeout"));
    let (_, output, notes) = run(&["--stats", "-v", "--json"], "bool b; b;");
    assert_eq!(output.lines().count(), 1);
    assert!(
        notes.contains("info: reading") && notes.contains("seconds"),
        "{notes}"
    );
}
