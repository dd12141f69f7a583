//! The file formats, and how one is told from a file's name or content.

use std::fmt;
use std::path::Path;

/// Lines that are looked at to tell a format; comments do not count.
const TELLING_LINES: usize = 20;

/// A file format for problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Boxwood's own constraint language, `.bw`.
    Boxwood,
    /// SMT-LIB 2.6, `.smt2`.
    SmtLib,
    /// Ibex's Minibex language: `.bch`, `.mbx` or `.qpr`.
    Minibex,
    /// The LP format of CPLEX and Gurobi, `.lp`.
    Lp,
    /// MPS, fixed or free, `.mps`.
    Mps,
    /// Pseudo-Boolean constraints, `.opb`.
    Opb,
    /// DIMACS clauses, `.cnf`.
    Dimacs,
}

impl Format {
    /// The format with this extension or usual name, in either letter case.
    pub fn from_name(name: &str) -> Option<Format> {
        Some(match name.to_ascii_lowercase().as_str() {
            "bw" | "boxwood" => Format::Boxwood,
            "smt2" | "smtlib" => Format::SmtLib,
            "bch" | "mbx" | "qpr" | "minibex" => Format::Minibex,
            "lp" => Format::Lp,
            "mps" => Format::Mps,
            "opb" => Format::Opb,
            "cnf" | "dimacs" => Format::Dimacs,
            _ => return None,
        })
    }

    /// The format that the extension of `path` names, looking through a final `.gz`.
    pub(crate) fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        let mut path = path.as_ref();
        if path.extension()?.eq_ignore_ascii_case("gz") {
            path = Path::new(path.file_stem()?);
        }
        Format::from_name(path.extension()?.to_str()?)
    }

    /// The format that the first lines suggest; the constraint language if none does.
    pub(crate) fn from_content(text: &str) -> Format {
        let mut starred = false;
        let mut in_comment = false;
        let lines = text.lines().map(str::trim).filter(|line| {
            let commented = in_comment || line.starts_with("/*");
            in_comment = commented && !line.contains("*/");
            starred |= !commented && line.starts_with('*');
            let remark = *line == "c" || line.starts_with("c ") || line.starts_with("c\t");
            !(commented || remark || line.is_empty() || line.starts_with(['*', '/']))
        });
        let told = lines.take(TELLING_LINES).find_map(Format::from_line);
        told.unwrap_or(if starred {
            Format::Opb
        } else {
            Format::Boxwood
        })
    }

    fn from_line(line: &str) -> Option<Format> {
        let mut words = line.split_whitespace();
        let first = words.next()?.to_ascii_lowercase();
        let ends_statement = line.ends_with(';');
        let is_command = |word: &str| word.contains('-') || word.starts_with("(assert");
        Some(match first.as_str() {
            "real" | "int" | "bool" | "const" => Format::Boxwood,
            "variables" | "constants" | "function" => Format::Minibex,
            "name" | "rows" | "objsense" => Format::Mps,
            "p" if words.next()?.ends_with("cnf") => Format::Dimacs,
            "minimize" | "maximize" | "minimise" | "maximise" | "minimum" | "maximum" | "min"
            | "max" | "subject" | "st"
                if !ends_statement =>
            {
                Format::Lp
            }
            "(" | "(push" | "(echo" | "(reset)" | "(exit)" => Format::SmtLib,
            word if word.starts_with(';') => Format::SmtLib,
            word if word.starts_with('(') && !ends_statement && is_command(word) => Format::SmtLib,
            word if word.starts_with('\\') => Format::Lp,
            word if word.starts_with("min:") || word.starts_with("max:") => Format::Opb,
            word if ends_statement && is_weighted_literal(word, words.next()) => Format::Opb,
            _ => return None,
        })
    }
}

/// Whether a line starts as OPB rows do: `+1 x1` or `+1*x1`.
fn is_weighted_literal(first: &str, second: Option<&str>) -> bool {
    let rest = first.trim_start_matches(|c: char| c.is_ascii_digit() || "+-".contains(c));
    let is_literal = |word: &str| word.starts_with(|c: char| c == '~' || c.is_alphabetic());
    match rest.strip_prefix('*') {
        Some(name) => first.starts_with(['+', '-']) && is_literal(name),
        None => rest.is_empty() && second.is_some_and(is_literal),
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Format::Boxwood => "the constraint language",
            Format::SmtLib => "SMT-LIB",
            Format::Minibex => "Minibex",
            Format::Lp => "LP",
            Format::Mps => "MPS",
            Format::Opb => "OPB",
            Format::Dimacs => "DIMACS",
        })
    }
}
