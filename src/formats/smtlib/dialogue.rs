//! Cuts a stream into pieces of whole commands, without waiting for more than has been sent.
//!
//! Each byte is scanned once, however the stream is broken up.

use std::io::{self, BufRead};

use crate::formats::limits;
use crate::formats::source::decode;

#[derive(Clone, Copy, Default)]
enum Inside {
    #[default]
    Code,
    Comment,
    /// A string or a quoted symbol, which this byte ends.
    Quotes(u8),
}

#[derive(Default)]
struct Nesting {
    depth: usize,
    inside: Inside,
}

impl Nesting {
    /// Takes in one byte, and says whether it completes a command.
    fn completes(&mut self, byte: u8) -> bool {
        match (self.inside, byte) {
            (Inside::Code, b'(') => self.depth += 1,
            (Inside::Code, b')') => {
                self.depth = self.depth.saturating_sub(1);
                return self.depth == 0;
            }
            (Inside::Code, b';') => self.inside = Inside::Comment,
            (Inside::Code, b'"' | b'|') => self.inside = Inside::Quotes(byte),
            (Inside::Comment, b'\n' | b'\r') => self.inside = Inside::Code,
            (Inside::Quotes(end), _) if end == byte => self.inside = Inside::Code,
            _ => {}
        }
        false
    }
}

/// Commands arriving on a pipe or from a terminal.
pub(crate) struct Dialogue<R> {
    input: R,
    nesting: Nesting,
    /// What has arrived after the last complete command.
    pending: Vec<u8>,
    line: usize,
}

impl<R: BufRead> Dialogue<R> {
    pub fn new(input: R) -> Dialogue<R> {
        Dialogue {
            input,
            nesting: Nesting::default(),
            pending: Vec::new(),
            line: 1,
        }
    }

    /// All the complete commands that have arrived, at least one, and the line they start on.
    /// At the end of the stream, whatever is left.
    pub fn receive(&mut self) -> io::Result<Option<(String, usize)>> {
        let mut complete = 0;
        while complete == 0 {
            let arrived = match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result?,
            };
            if arrived.is_empty() {
                if self.pending.is_empty() {
                    return Ok(None);
                }
                complete = self.pending.len();
            }
            for (index, &byte) in arrived.iter().enumerate() {
                if self.nesting.completes(byte) {
                    complete = self.pending.len() + index + 1;
                }
            }
            self.pending.extend_from_slice(arrived);
            let count = arrived.len();
            self.input.consume(count);
            if self.pending.len() as u64 > limits::FILE_BYTES {
                return Err(io::Error::other("a command passes the limit on input size"));
            }
        }
        let rest = self.pending.split_off(complete);
        let text = decode(std::mem::replace(&mut self.pending, rest));
        let first_line = self.line;
        self.line += text.matches('\n').count();
        Ok(Some((text, first_line)))
    }
}
