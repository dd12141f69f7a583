//! The words of an LP file.
//!
//! What a character means depends on where it stands (`[` opens a quadratic part, or belongs to
//! `x[0,1]`), so the reader asks for what it expects. The scanner always rests on a word.

use crate::formats::error::{Fault, Parsed};
use crate::formats::literal;
use crate::formats::program::{Limit, Side, is_infinity};
use crate::formats::source::is_blank;
use crate::number::Rational;

/// How far to look for the bracket that closes an index. It keeps scanning linear.
const INDEX_REACH: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Rows,
    Bounds,
    Integers,
    Binaries,
    Semicontinuous,
    Sets,
    Unsupported,
    End,
}

/// Longer keywords stand before those that they start with.
const SECTIONS: [(&[&str], Section); 8] = [
    (
        &[
            "subject to",
            "such that",
            "s.t.",
            "st.",
            "st",
            "lazy constraints",
            "user cuts",
        ],
        Section::Rows,
    ),
    (
        &[
            "general constraints",
            "general constraint",
            "gencons",
            "pwlobj",
            "pwl",
        ],
        Section::Unsupported,
    ),
    (&["bounds", "bound"], Section::Bounds),
    (
        &["generals", "general", "gen", "integers", "integer", "int"],
        Section::Integers,
    ),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (
        &["semi-continuous", "semis", "semi"],
        Section::Semicontinuous,
    ),
    (&["sos"], Section::Sets),
    (&["end"], Section::End),
];

/// Whether a reader may take `name` for a keyword.
#[cfg(feature = "cli")]
pub(in crate::formats) fn is_keyword(name: &str) -> bool {
    let headings = SECTIONS.iter().flat_map(|(keywords, _)| keywords.iter());
    let first_words = headings.filter_map(|keyword| keyword.split(' ').next());
    let mut keywords = first_words.chain(["free", "inf", "infinity", "min", "max"]);
    keywords.any(|keyword| name.eq_ignore_ascii_case(keyword))
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    pub offset: usize,
    /// Whether the next word is the first of its line.
    pub starts_line: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Scanner<'a> {
        let mut scanner = Scanner {
            text,
            offset: 0,
            starts_line: true,
        };
        scanner.advance(0);
        scanner
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub fn at_end(&self) -> bool {
        self.offset == self.text.len()
    }

    pub fn is_indented(&self) -> bool {
        !self.text[..self.offset].ends_with('\n')
    }

    /// Consumes `length` bytes, and the blanks and comments after them.
    fn advance(&mut self, length: usize) -> &'a str {
        let word = &self.rest()[..length];
        self.offset += length;
        self.starts_line = length == 0;
        loop {
            let rest = self.rest();
            let line = || rest.find('\n').unwrap_or(rest.len());
            self.offset += match rest.chars().next() {
                Some('\\') => line(),
                Some(c) if is_blank(c) => c.len_utf8(),
                _ => return word,
            };
            self.starts_line |= rest.starts_with('\n');
        }
    }

    pub fn accept(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    /// Consumes `keyword`, in either letter case and with any space between its words.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        let mut ahead = *self;
        for word in keyword.split(' ') {
            let rest = ahead.rest();
            let starts = rest
                .get(..word.len())
                .is_some_and(|w| w.eq_ignore_ascii_case(word));
            if !starts || name_length(rest) > word.len() {
                return false;
            }
            ahead.advance(word.len());
        }
        *self = ahead;
        true
    }

    /// The heading that stands here, and the scanner past it. A variable or a label with the
    /// same name shows itself by what follows on its line.
    pub fn section(&self) -> Option<(Section, Scanner<'a>)> {
        let first = self.rest().bytes().next()?.to_ascii_lowercase();
        let mut ahead = *self;
        let (_, section) = SECTIONS.iter().find(|(keywords, _)| {
            let mut likely = keywords
                .iter()
                .filter(|keyword| keyword.as_bytes()[0] == first);
            likely.any(|keyword| ahead.keyword(keyword))
        })?;
        if ahead.rest().starts_with(":\n") && *section == Section::Rows {
            ahead.accept(":");
        }
        let may_be_signed = matches!(section, Section::Rows | Section::Bounds);
        let continues = ahead.rest().starts_with([':', '<', '>', '='])
            || (ahead.rest().starts_with(['+', '-']) && !may_be_signed)
            || { ahead }.keyword("free");
        (ahead.starts_line || !continues).then_some((*section, ahead))
    }

    pub fn at_section(&self) -> bool {
        self.at_end() || self.section().is_some()
    }

    /// Consumes `NAME:`. Writers put nearly any character in a label.
    pub fn label(&mut self) -> Option<&'a str> {
        let ends = |c: char| is_blank(c) || matches!(c, ':' | '<' | '>' | '=' | '\\');
        let mut ahead = *self;
        let name = ahead.advance(self.rest().find(ends)?);
        (!name.is_empty() && ahead.accept(":")).then(|| {
            *self = ahead;
            name
        })
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let rest = self.rest();
        let is_other = literal::starts(rest) || rest.starts_with(['[', '/']);
        let length = if is_other { 0 } else { name_length(rest) };
        (length > 0).then(|| self.advance(length))
    }

    /// Consumes any signs, and says whether they negate.
    pub fn sign(&mut self) -> Option<bool> {
        let mut negative = None;
        loop {
            let minus = match self.rest().as_bytes() {
                [b'-', b'>', ..] => return negative,
                [b'-', ..] => true,
                [b'+', ..] => false,
                _ => return negative,
            };
            self.advance(1);
            negative = Some(negative.unwrap_or(false) != minus);
        }
    }

    fn digits(&mut self) -> Parsed<Option<&'a str>> {
        let rest = self.rest();
        if rest.starts_with(['+', '-']) || !literal::starts(rest) {
            return Ok(None);
        }
        let length = literal::length(rest);
        match rest.as_bytes()[length..] {
            [b',', b'0'..=b'9', ..] => Err(literal::decimal_comma(self.offset + length)),
            _ => Ok(Some(self.advance(length))),
        }
    }

    /// Consumes a number without a sign.
    pub fn number(&mut self) -> Parsed<Option<Rational>> {
        let offset = self.offset;
        self.digits()?
            .map(|digits| literal::parse(digits, offset))
            .transpose()
    }

    /// Consumes a number or an infinity, with its sign.
    pub fn limit(&mut self) -> Parsed<Option<Limit>> {
        let mut ahead = *self;
        let negative = ahead.sign() == Some(true);
        let offset = ahead.offset;
        let Some(word) = ahead
            .digits()?
            .or_else(|| ahead.name().filter(|n| is_infinity(n)))
        else {
            return Ok(None);
        };
        *self = ahead;
        let mut limit = Limit::parse(word, offset)?;
        if negative {
            limit.value = -limit.value;
        }
        Ok(Some(limit))
    }

    /// Consumes a comparison. The format has no strict ones: `<` is its short form of `<=`.
    pub fn side(&mut self) -> Option<Side> {
        let (side, length) = match self.rest().as_bytes() {
            [b'<', b'-', b'>', ..] => return None,
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Side::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Side::AtLeast, 2),
            [b'=', b'=', ..] => (Side::Equal, 2),
            [b'<', ..] => (Side::AtMost, 1),
            [b'>', ..] => (Side::AtLeast, 1),
            [b'=', ..] => (Side::Equal, 1),
            _ => return None,
        };
        self.advance(length);
        Some(side)
    }

    pub fn unexpected(&self, wanted: &str) -> Fault {
        let found = self.rest().split(is_blank).next().unwrap_or_default();
        Fault::expected(self.offset, wanted, found)
    }
}

fn name_length(text: &str) -> usize {
    let mut end = 0;
    while let Some(c) = text[end..].chars().next() {
        end += match c {
            '[' => index_length(&text[end..], b']').unwrap_or(1),
            '(' => index_length(&text[end..], b')').unwrap_or(1),
            '+' | '-' | '*' | '^' | '<' | '>' | '=' | ':' | ']' | '\\' => break,
            // Typeset operators are no part of the format, and must not pass for names.
            '≤' | '≥' | '−' | '×' | '·' => break,
            _ if is_blank(c) => break,
            _ => c.len_utf8(),
        }
    }
    end
}

/// The length of an index such as `[a-b,1]`, inside which operators are ordinary characters.
fn index_length(text: &str, closer: u8) -> Option<usize> {
    let word = text
        .bytes()
        .take(INDEX_REACH)
        .take_while(|byte| !byte.is_ascii_whitespace());
    let mut depth = 0;
    word.map(|byte| {
        depth += i32::from(byte == text.as_bytes()[0]) - i32::from(byte == closer);
        depth
    })
    .position(|depth| depth == 0)
    .map(|index| index + 1)
}
