//! What a solver answered, read from its output and from how it ended.

use std::io::{self, BufRead, BufReader, Read, Seek};
use std::os::unix::process::ExitStatusExt;

use super::process::{Allowance, Run};

/// The bytes of a line that are looked at, and so the longest message that is kept.
const LINE_BYTES: u64 = 200;

/// What solvers print, with the answer that each means. Those of competitions come last.
const ANSWERS: [(&str, &str); 12] = [
    ("sat", "sat"),
    ("unsat", "unsat"),
    ("unknown", "unknown"),
    ("timeout", "unknown"),
    ("optimal", "optimal"),
    ("unbounded", "unbounded"),
    ("delta-sat", "delta-sat"),
    ("s SATISFIABLE", "sat"),
    ("s UNSATISFIABLE", "unsat"),
    ("s OPTIMUM FOUND", "optimal"),
    ("s UNKNOWN", "unknown"),
    ("s UNSUPPORTED", "unknown"),
];
/// An error with one of these words, after an answer, is about a query on that answer.
const QUERIES: [&str; 6] = [
    "model",
    "value",
    "core",
    "proof",
    "assignment",
    "assumptions",
];

pub struct Outcome {
    /// The answers with commas between, or `timeout`, `memory` or `error`.
    pub answer: String,
    pub detail: String,
}

#[derive(Default)]
struct Transcript {
    answers: Vec<&'static str>,
    /// The first complaint about the input.
    complaint: Option<String>,
    last_line: String,
}

impl Outcome {
    pub fn of(run: &Run, allowance: Allowance) -> io::Result<Outcome> {
        let mut output = &run.output;
        output.rewind()?;
        let transcript = Transcript::read(BufReader::new(output))?;
        let (answer, detail) = match (transcript.complaint, run.status.signal()) {
            _ if allowance.memory.is_some_and(|most| run.peak_bytes > most) => {
                ("memory".to_owned(), String::new())
            }
            (Some(complaint), _) => ("error".to_owned(), complaint),
            _ if run.wall >= allowance.time => ("timeout".to_owned(), String::new()),
            (_, Some(signal)) => ("error".to_owned(), format!("ended by signal {signal}")),
            _ if transcript.answers.is_empty() => (
                "error".to_owned(),
                format!("no answer, {}: {}", run.status, transcript.last_line),
            ),
            _ => (transcript.answers.join(","), String::new()),
        };
        Ok(Outcome { answer, detail })
    }
}

impl Transcript {
    fn read(mut output: impl BufRead) -> io::Result<Transcript> {
        let mut transcript = Transcript::default();
        let mut line = Vec::new();
        while output
            .by_ref()
            .take(LINE_BYTES)
            .read_until(b'\n', &mut line)?
            > 0
        {
            if !line.ends_with(b"\n") {
                output.skip_until(b'\n')?;
            }
            transcript.note(String::from_utf8_lossy(&line).trim_end());
            line.clear();
        }
        Ok(transcript)
    }

    fn note(&mut self, line: &str) {
        let lower = line.to_lowercase();
        // dReal goes on: "delta-sat with delta = 0.001".
        let word = line.split_once(" with ").map_or(line, |(word, _)| word);
        if let Some((_, answer)) = ANSWERS.iter().find(|(printed, _)| *printed == word) {
            self.answers.push(answer);
        } else if lower.starts_with("(error") || lower.starts_with("error:") {
            let about_query =
                !self.answers.is_empty() && QUERIES.iter().any(|query| lower.contains(query));
            if !about_query {
                self.complaint.get_or_insert_with(|| line.to_owned());
            }
        }
        if !line.is_empty() {
            line.clone_into(&mut self.last_line);
        }
    }
}
