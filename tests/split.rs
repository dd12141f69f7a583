//! `boxwood split`: the parts must have the solutions of the whole, each exactly once.
#![cfg(feature = "cli")]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};
use std::time::Duration;

use boxwood::{Limits, Solver};
use tempfile::TempDir;

fn split(folder: &Path, file: &str, parts: usize) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command
        .current_dir(folder)
        .args(["split", file, "--out=parts", &format!("--parts={parts}")])
        .output()
        .unwrap()
}

fn solutions(path: &Path) -> Vec<String> {
    let roots = Solver::open(path, &Limits::new())
        .unwrap()
        .roots(&Limits::new().timeout(Duration::from_secs(20)));
    assert!(roots.undecided.is_empty(), "{}", path.display());
    let rounded = |model: &boxwood::Model| {
        model
            .iter()
            .map(|(_, value)| format!("{:.6} ", value.to_f64() + 0.0))
            .collect()
    };
    roots.solutions.iter().map(rounded).collect()
}

#[test]
fn the_parts_share_out_the_solutions() {
    let problems = [
        (
            "mixed.bw",
            "int a in [-4, 4], b in [-4, 4]; bool p; p or a*b > 3; a + b != 2 or not p; 12/a > b or a == 0;",
        ),
        (
            "curves.bw",
            "real x, y in [-9.1, 9.3]; y == sin(3*x) + 0.1; x^2 + 30*y^2 == 20;",
        ),
        (
            "clauses.cnf",
            "p cnf 5 4\n1 2 3 0\n-1 4 0\n-2 -4 5 0\n-3 -5 1 0\n",
        ),
    ];
    for (name, text) in problems {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(name), text).unwrap();
        let output = split(folder.path(), name, 5);
        let parts: Vec<_> = str::from_utf8(&output.stdout)
            .unwrap()
            .lines()
            .map(|part| folder.path().join(part))
            .collect();
        assert_eq!(
            parts.len(),
            5,
            "{name}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let mut shared: Vec<String> = parts.iter().flat_map(|part| solutions(part)).collect();
        let mut whole = solutions(&folder.path().join(name));
        shared.sort();
        whole.sort();
        assert!(whole.len() > 5);
        assert_eq!(shared, whole, "{name}");
    }
}

#[test]
fn the_parts_of_another_run_are_not_mixed_in() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.bw"), "real x in [0, 1]; x^2 > 0.5;").unwrap();
    assert!(split(folder.path(), "a.bw", 3).status.success());
    assert_eq!(split(folder.path(), "a.bw", 2).status.code(), Some(1));
    assert_eq!(
        fs::read_dir(folder.path().join("parts")).unwrap().count(),
        3
    );
}
