//! Reads a certificate a line at a time: its header, its steps, and the end that shows it whole.

use std::io::{self, BufRead};

use thiserror::Error;

use super::parse::Names;
use super::{MAGIC, NO_DIGEST, Step, VERSION};
use crate::term::Terms;

#[derive(Debug, Error)]
pub enum FormatError {
    #[error("this is not a certificate")]
    NotACertificate,
    #[error("the certificate has format version {0}, and this program reads version {VERSION}")]
    Version(u32),
    #[error("the certificate was written for another problem")]
    OtherProblem,
    #[error("the certificate is cut off")]
    CutOff,
    #[error("expected {expected} at column {column}")]
    Syntax {
        expected: &'static str,
        column: usize,
    },
    #[error("cannot read the certificate: {0}")]
    Io(#[from] io::Error),
}

pub(super) type Parsed<T> = Result<T, FormatError>;

pub struct Reader<R> {
    input: R,
    text: String,
    line: usize,
    names: Names,
}

impl<R: BufRead> Reader<R> {
    /// `terms` holds the whole problem.
    pub fn new(input: R, terms: &Terms) -> Reader<R> {
        Reader {
            input,
            text: String::new(),
            line: 0,
            names: Names::new(terms),
        }
    }

    /// The number of the line that was read last.
    pub fn line(&self) -> usize {
        self.line
    }

    fn next_line(&mut self) -> Parsed<&str> {
        self.text.clear();
        self.line += 1;
        self.input.read_line(&mut self.text)?;
        let complete = self.text.ends_with('\n').then(|| self.text.trim_end());
        complete.ok_or(FormatError::CutOff)
    }

    /// Reads the first two lines, which must name this version and this digest.
    pub fn header(&mut self, digest: &str) -> Parsed<()> {
        let first = self
            .next_line()
            .ok()
            .and_then(|line| line.strip_prefix(MAGIC));
        match first.and_then(|version| version.trim().parse().ok()) {
            Some(VERSION) => {}
            Some(other) => return Err(FormatError::Version(other)),
            None => return Err(FormatError::NotACertificate),
        }
        match self.next_line()?.strip_prefix("problem ") {
            Some(named) if named == digest || named == NO_DIGEST => Ok(()),
            Some(_) => Err(FormatError::OtherProblem),
            None => Err(FormatError::NotACertificate),
        }
    }

    /// The next step, or `None` at the end.
    pub fn step(&mut self, terms: &mut Terms) -> Parsed<Option<Step>> {
        loop {
            if self.next_line()? == "end" && self.input.fill_buf()?.is_empty() {
                return Ok(None);
            }
            let step = self.names.parse(self.text.trim_end(), terms)?;
            if step.is_some() {
                return Ok(step);
            }
        }
    }
}
