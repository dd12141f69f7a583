//! Tokens of the infix languages, the constraint language and Minibex.
//!
//! The lexer holds one token and no list of them, so a loop is read again by going back to an
//! offset. Typeset symbols, as pasted from a paper, give the same tokens as their ASCII forms.

use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::literal;
use crate::formats::source::is_blank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Name,
    /// A name in double quotes, which is never a keyword.
    Quoted,
    /// A raised integer, as in `x²` or `10⁻³`.
    Superscript,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// For a symbol, its ASCII form; for a quoted name, what is between the quotes.
    pub text: &'a str,
    pub offset: usize,
}

impl Token<'_> {
    /// Whether this is the symbol or the keyword `text`.
    #[inline]
    pub fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Quoted
    }

    /// Like [`Token::is`], in either letter case.
    pub fn is_any_case(&self, keyword: &str) -> bool {
        self.kind == Kind::Name && self.text.eq_ignore_ascii_case(keyword)
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Quoted)
    }

    pub fn unexpected(&self, wanted: &str) -> Fault {
        Fault::expected(self.offset, wanted, self.text)
    }
}

const SUPERSCRIPTS: [char; 12] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻', '⁺'];

/// The digits and signs of a superscript, on the line.
pub(super) fn lower_superscript(text: &str) -> String {
    let lowered = |c| SUPERSCRIPTS.iter().position(|&raised| raised == c);
    let indices = text.chars().filter_map(lowered);
    indices.map(|i| char::from(b"0123456789-+"[i])).collect()
}

/// The token that a typeset character stands for.
fn typeset(c: char) -> Option<(Kind, &'static str)> {
    let symbol = match c {
        '≤' | '⩽' | '≦' => "<=",
        '≥' | '⩾' | '≧' => ">=",
        '≠' => "!=",
        '−' | '–' | '‐' | '‑' => "-",
        '×' | '·' | '⋅' | '∙' | '∗' => "*",
        '÷' | '∕' | '⁄' => "/",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '→' | '⇒' | '⟹' | '⟶' => "->",
        '↔' | '⇔' | '⟺' | '⟷' => "<->",
        '…' => "..",
        '√' => "√",
        '⊕' => return Some((Kind::Name, "xor")),
        '∈' => return Some((Kind::Name, "in")),
        '∞' => return Some((Kind::Name, "inf")),
        _ => return None,
    };
    Some((Kind::Symbol, symbol))
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        return c == '_' || c.is_ascii_alphanumeric();
    }
    // Whatever is no operator or space, so that the combining marks of any script are kept.
    let punctuation =
        matches!(c, '\u{80}'..='\u{bf}' | '\u{2010}'..='\u{206f}' | '\u{2190}'..='\u{2bff}');
    let separates = is_blank(c) || typeset(c).is_some() || SUPERSCRIPTS.contains(&c);
    !separates && (c.is_alphabetic() || c == '′' || !punctuation)
}

/// Whether `name` is read as one name without quotes.
#[cfg(feature = "cli")]
pub(in crate::formats) fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    pub text: &'a str,
    /// The next token to be consumed.
    pub token: Token<'a>,
    /// Where the last consumed token ends.
    pub consumed: usize,
    /// Where `token` ends.
    end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Parsed<Lexer<'a>> {
        let token = Token {
            kind: Kind::End,
            text: "",
            offset: 0,
        };
        let mut lexer = Lexer {
            text,
            token,
            consumed: 0,
            end: 0,
        };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Continues at `offset`, where a token starts.
    pub fn rewind(&mut self, offset: usize) -> Parsed<()> {
        self.end = offset;
        self.advance().map(drop)
    }

    /// Consumes the next token.
    pub fn advance(&mut self) -> Parsed<Token<'a>> {
        self.consumed = self.end;
        let offset = self.skip_blanks()?;
        let (kind, text, length) = scan(&self.text[offset..], offset)?;
        self.end = offset + length;
        let token = Token { kind, text, offset };
        Ok(std::mem::replace(&mut self.token, token))
    }

    /// Whether the next token is a comma between two digits.
    pub fn at_decimal_comma(&self) -> bool {
        let (before, after) = (&self.text[..self.token.offset], &self.text[self.end..]);
        self.token.is(",") && before.ends_with(is_digit) && after.starts_with(is_digit)
    }

    #[inline]
    pub fn accept(&mut self, text: &str) -> Parsed<bool> {
        let found = self.token.is(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text)? {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{text}`")))
        }
    }

    pub fn name(&mut self) -> Parsed<Token<'a>> {
        if self.token.is_name() {
            self.advance()
        } else {
            Err(self.token.unexpected("a name"))
        }
    }

    /// The complaint about the next token, with the likely cause where one is known.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Fault {
        let token = self.token;
        let before = &self.text[..self.consumed];
        if self.at_decimal_comma() {
            return literal::decimal_comma(token.offset);
        }
        if wanted == "`;`" && self.text[self.consumed..token.offset].contains('\n') {
            return Fault::at(self.consumed, "expected `;` at the end of the statement");
        }
        let fault = token.unexpected(wanted);
        let follows_factor = before.ends_with(|c| c == ')' || c == ']' || continues_name(c));
        match token.kind {
            Kind::Number if before.ends_with(is_digit) => fault.help("do not group digits"),
            Kind::Number | Kind::Name | Kind::Symbol
                if follows_factor && (token.kind != Kind::Symbol || token.is("(")) =>
            {
                let factor = quote(token.text);
                fault.help(format!("to multiply, write `*` before {factor}"))
            }
            _ => fault,
        }
    }

    fn skip_blanks(&self) -> Parsed<usize> {
        let mut offset = self.end;
        loop {
            offset += match self.text.as_bytes()[offset..] {
                [0..=b' ', ..] => 1,
                [b'/', b'/', ..] => {
                    let rest = &self.text[offset..];
                    rest.find('\n').unwrap_or(rest.len())
                }
                [b'/', b'*', ..] => match self.text[offset + 2..].find("*/") {
                    Some(length) => length + 4,
                    None => return Err(Fault::at(offset, "this comment is never closed")),
                },
                [0x80..=0xff, ..] => match self.text[offset..].chars().next() {
                    Some(c) if is_blank(c) => c.len_utf8(),
                    _ => return Ok(offset),
                },
                _ => return Ok(offset),
            }
        }
    }
}

/// The kind, text and length of the token at the start of `rest`, which lies at `offset`.
#[inline]
fn scan(rest: &str, offset: usize) -> Parsed<(Kind, &str, usize)> {
    let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    let (kind, length) = match rest.as_bytes() {
        [] => (Kind::End, 0),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, literal::length(rest)),
        [b'<', b'-' | b'=', b'>', ..] => return Ok((Kind::Symbol, "<->", 3)),
        [b'-' | b'=', b'>', ..] => return Ok((Kind::Symbol, "->", 2)),
        [b'*', b'*', ..] => return Ok((Kind::Symbol, "^", 2)),
        [b'<' | b'>' | b'=' | b'!', b'=', ..]
        | [b'&', b'&', ..]
        | [b'|', b'|', ..]
        | [b'.', b'.', ..] => (Kind::Symbol, 2),
        [b'"', ..] => return scan_quoted(rest, offset),
        [byte, ..] if b"+-*/^()[]{},;:<>=!".contains(byte) => (Kind::Symbol, 1),
        _ if rest.starts_with(starts_name) => (Kind::Name, run(continues_name)),
        _ if rest.starts_with(SUPERSCRIPTS) => {
            (Kind::Superscript, run(|c| SUPERSCRIPTS.contains(&c)))
        }
        _ => {
            let c = rest.chars().next().unwrap_or_default();
            let (kind, text) = typeset(c).ok_or_else(|| stray(c, offset))?;
            return Ok((kind, text, c.len_utf8()));
        }
    };
    Ok((kind, &rest[..length], length))
}

fn scan_quoted(rest: &str, offset: usize) -> Parsed<(Kind, &str, usize)> {
    match rest[1..].find(['"', '\n']) {
        Some(length) if rest[1 + length..].starts_with('"') => {
            Ok((Kind::Quoted, &rest[1..=length], length + 2))
        }
        _ => Err(Fault::at(offset, "this quoted name is never closed")),
    }
}

#[cold]
fn stray(c: char, offset: usize) -> Fault {
    let shown = quote(c.encode_utf8(&mut [0; 4]));
    let code = u32::from(c);
    let fault = Fault::at(
        offset,
        format!("unexpected character {shown} (U+{code:04X})"),
    );
    match c {
        '#' => fault.help("a comment starts with `//`"),
        '%' => fault.help("the remainder is `mod(a, b)`, and a comment starts with `//`"),
        '|' => fault.help("write `||` for `or`, and `abs(x)` for an absolute value"),
        '&' => fault.help("write `&&` or `and`"),
        '\'' => fault.help("arrays cannot be transposed, and a prime in a name is written `′`"),
        '~' => fault.help("write `!` or `not`"),
        _ => fault,
    }
}
