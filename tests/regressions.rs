//! Runs the command on each input in `tests/regressions`, and on each example in `instances`.
//!
//! `NAME.expected` holds the standard output for the input `NAME.*`, where `...` stands for any
//! text. If the exit status is not 0, `exit N` follows it. A first line of the input that holds
//! `flags:` gives further arguments, a subcommand too.
//!
//! An example states its answer in a line of its opening comment, as `Answer: sat`.

#![cfg(feature = "cli")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn inputs(directory: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| {
        path.is_file()
            && path
                .extension()
                .is_some_and(|e| e != "expected" && e != "md")
    });
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// What the command prints for `path`, and its exit status unless that is 0.
fn transcript(path: &Path, arguments: &str) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_boxwood"))
        .current_dir(path.parent().unwrap())
        .args(arguments.split_whitespace())
        .args(["--timeout", "120"])
        .arg(path.file_name().unwrap())
        .output()
        .unwrap();
    let status = match output.status.code() {
        Some(0) => String::new(),
        code => format!("exit {}", code.unwrap_or(-1)),
    };
    String::from_utf8_lossy(&output.stdout).into_owned() + &status
}

fn fits(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once("...") else {
        return pattern == text;
    };
    let (middle, last) = rest.rsplit_once("...").unwrap_or(("", rest));
    let between = text
        .strip_prefix(first)
        .and_then(|text| text.strip_suffix(last));
    let mut pieces = middle.split("...");
    between.is_some_and(|text| {
        pieces
            .try_fold(text, |text, piece| Some(text.split_once(piece)?.1))
            .is_some()
    })
}

#[test]
fn regressions_print_what_is_expected() {
    let mut failures = Vec::new();
    for path in inputs("tests/regressions") {
        let expected = fs::read_to_string(path.with_extension("expected")).unwrap();
        let input = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let flags = input
            .lines()
            .next()
            .and_then(|line| line.split_once("flags:"));
        let found = transcript(&path, flags.map_or("", |(_, flags)| flags));
        if !fits(expected.trim_end(), found.trim_end()) {
            failures.push(format!(
                "{}\n--- expected\n{expected}--- found\n{found}",
                path.display()
            ));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n\n"));
}

#[test]
fn examples_have_the_answers_that_they_state() {
    for path in inputs("instances") {
        let text = fs::read_to_string(&path).unwrap();
        let stated = text
            .split_once("Answer: ")
            .map(|(_, rest)| rest.split([',', '.', '\n']).next());
        let answer = stated
            .flatten()
            .unwrap_or_else(|| panic!("{} states no answer", path.display()));
        let found = transcript(
            &path,
            if answer == "complete" {
                "roots"
            } else {
                "solve"
            },
        );
        assert_eq!(found.lines().next(), Some(answer), "{}", path.display());
    }
}
