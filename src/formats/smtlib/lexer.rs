//! Cuts SMT-LIB text into tokens, which are slices of it.

use crate::formats::error::{Fault, Parsed};
use crate::formats::source::is_blank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Open,
    Close,
    /// A symbol, a keyword or a number.
    Word,
    /// A symbol between bars; the text is without them.
    Quoted,
    /// A string literal; the text is with its quotes.
    String,
    /// A bar or a quote that has no partner.
    Unclosed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

impl Token<'_> {
    pub fn is_keyword(&self) -> bool {
        self.kind == Kind::Word && self.text.starts_with(':')
    }

    pub fn unclosed(self) -> Fault {
        Fault::at(self.offset, format!("this `{}` is never closed", self.text))
    }

    pub fn unexpected(self, wanted: &str) -> Fault {
        Fault::expected(self.offset, wanted, self.text)
    }
}

/// For each byte, whether it ends a word.
const ENDS_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = matches!(byte as u8, 0..=b' ' | b'(' | b')' | b';' | b'|' | b'"' | 0x80..);
        byte += 1;
    }
    table
};

/// A position in a text of commands.
#[derive(Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { text, offset: 0 }
    }

    /// The next token. It has no `Result` and is always inlined, so that it stays in registers:
    /// passing it through memory took a fifth of the time of reading.
    #[inline(always)]
    pub(super) fn token(&mut self) -> Token<'a> {
        self.skip_blanks();
        let offset = self.offset;
        let (kind, end) = match self.text.as_bytes().get(offset) {
            None => (Kind::End, offset),
            Some(b'(') => (Kind::Open, offset + 1),
            Some(b')') => (Kind::Close, offset + 1),
            Some(b'|' | b'"') => self.quotation(),
            Some(_) => (Kind::Word, self.word_end()),
        };
        self.offset = end;
        let bar = usize::from(kind == Kind::Quoted);
        let text = &self.text[offset + bar..end - bar];
        Token { kind, text, offset }
    }

    pub(super) fn next(&mut self) -> Parsed<Token<'a>> {
        let token = self.token();
        match token.kind {
            Kind::Unclosed => Err(token.unclosed()),
            _ => Ok(token),
        }
    }

    pub(super) fn peek(&self) -> Parsed<Token<'a>> {
        let mut ahead = *self;
        ahead.next()
    }

    /// Consumes the next token if it starts with `byte`, a parenthesis.
    #[inline]
    pub(super) fn accept(&mut self, byte: u8) -> bool {
        self.skip_blanks();
        let found = self.text.as_bytes().get(self.offset) == Some(&byte);
        self.offset += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Token<'a>> {
        let token = self.next()?;
        if token.kind == kind {
            Ok(token)
        } else {
            Err(token.unexpected(wanted))
        }
    }

    pub(super) fn close(&mut self) -> Parsed<()> {
        if self.accept(b')') {
            return Ok(());
        }
        Err(self.next()?.unexpected("`)`"))
    }

    pub(super) fn symbol(&mut self) -> Parsed<Token<'a>> {
        let token = self.next()?;
        let reserved = |c: char| c == ':' || c.is_ascii_digit();
        match token.kind {
            Kind::Quoted => Ok(token),
            Kind::Word if !token.text.starts_with(reserved) => Ok(token),
            _ => Err(token.unexpected("a name")),
        }
    }

    /// Passes over one S-expression, and returns its text.
    pub(super) fn skip_expression(&mut self) -> Parsed<&'a str> {
        self.skip_blanks();
        let start = self.offset;
        let mut depth = 0usize;
        loop {
            let token = self.next()?;
            match token.kind {
                Kind::Open => depth += 1,
                Kind::Close if depth > 0 => depth -= 1,
                Kind::End if depth > 0 => return Err(Fault::at(start, "this `(` is never closed")),
                Kind::Close | Kind::End => return Err(token.unexpected("a value")),
                _ => {}
            }
            if depth == 0 {
                return Ok(&self.text[start..self.offset]);
            }
        }
    }

    /// Passes over the rest of a list, its closing parenthesis included.
    pub(super) fn skip_rest(&mut self) -> Parsed<()> {
        while !self.accept(b')') {
            self.skip_expression()?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn skip_blanks(&mut self) {
        let bytes = self.text.as_bytes();
        while let Some(&byte) = bytes.get(self.offset) {
            match byte {
                ..=b' ' => self.offset += 1,
                b';' => self.offset = self.find('\n', self.offset).unwrap_or(bytes.len()),
                0x80.. => match self.text[self.offset..].chars().next() {
                    Some(c) if is_blank(c) => self.offset += c.len_utf8(),
                    _ => return,
                },
                _ => return,
            }
        }
    }

    fn find(&self, wanted: char, from: usize) -> Option<usize> {
        self.text[from..].find(wanted).map(|index| from + index)
    }

    #[inline]
    fn word_end(&self) -> usize {
        let rest = &self.text.as_bytes()[self.offset..];
        let length = rest.iter().position(|&byte| ENDS_WORD[usize::from(byte)]);
        match length {
            Some(length) if rest[length].is_ascii() => self.offset + length,
            _ => self.wide_word_end(),
        }
    }

    #[cold]
    fn wide_word_end(&self) -> usize {
        let rest = &self.text[self.offset..];
        let ends = |c: char| is_blank(c) || (c.is_ascii() && ENDS_WORD[c as usize]);
        self.offset + rest.find(ends).unwrap_or(rest.len())
    }

    /// The kind and the end of the quoted symbol or the string that starts here.
    fn quotation(&self) -> (Kind, usize) {
        let is_symbol = self.text[self.offset..].starts_with('|');
        let (kind, mark) = if is_symbol {
            (Kind::Quoted, '|')
        } else {
            (Kind::String, '"')
        };
        let mut end = self.offset;
        while let Some(closer) = self.find(mark, end + 1) {
            end = closer + 1;
            // A doubled quote stands for itself and does not end a string.
            if is_symbol || !self.text[end..].starts_with(mark) {
                return (kind, end);
            }
        }
        (Kind::Unclosed, self.offset + 1)
    }
}
