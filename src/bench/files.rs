//! The files of a comparison, and the answers that they state.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::BenchError;
use crate::budget::Budget;
use crate::formats::{Format, Source};

/// What comes before a stated answer, in SMT-LIB and in a comment of the other formats.
const MARKS: [&str; 2] = ["(set-info :status", "expect:"];
const STATUSES: [&str; 5] = ["sat", "unsat", "unknown", "optimal", "unbounded"];

pub struct Benchmark {
    pub path: PathBuf,
    /// The path as text, with `\xNN` for each byte that is not UTF-8.
    pub name: String,
}

/// The files among `paths`, and those in the folders whose extension names a format, by name.
pub fn collect(paths: &[PathBuf]) -> Result<Vec<Benchmark>, BenchError> {
    let mut found = BTreeMap::new();
    for root in paths {
        for entry in WalkDir::new(root).follow_links(true) {
            let entry = entry.map_err(|error| {
                let name = name(error.path().unwrap_or(root));
                BenchError::File(
                    name,
                    error
                        .into_io_error()
                        .unwrap_or_else(|| std::io::Error::other("the links form a loop")),
                )
            })?;
            if entry.file_type().is_file()
                && (entry.depth() == 0 || Format::from_path(entry.path()).is_some())
            {
                let path: PathBuf = entry
                    .path()
                    .strip_prefix(".")
                    .unwrap_or(entry.path())
                    .components()
                    .collect();
                found.insert(name(&path), path);
            }
        }
    }
    Ok(found
        .into_iter()
        .map(|(name, path)| Benchmark { path, name })
        .collect())
}

fn name(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        name.push_str(chunk.valid());
        name.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    name
}

impl Benchmark {
    /// The answers that the file states, with commas between; empty if it states none.
    pub fn stated_status(&self) -> String {
        let Ok(source) = Source::open(&self.path, &Budget::unlimited()) else {
            return String::new();
        };
        let stated = |line: &str| {
            let rest = MARKS.iter().find_map(|mark| {
                let (before, rest) = line.split_once(mark)?;
                let opens =
                    |c: char| c.is_whitespace() || !mark.starts_with('(') && "/*;\\c".contains(c);
                before.chars().all(opens).then_some(rest)
            })?;
            let word = rest
                .trim_start()
                .split(|c: char| !c.is_ascii_alphabetic())
                .next()?;
            STATUSES.into_iter().find(|status| *status == word)
        };
        source
            .text
            .lines()
            .filter_map(stated)
            .collect::<Vec<_>>()
            .join(",")
    }
}
