//! How SMT-LIB spells numbers, symbols and strings.

use std::borrow::Cow;

use crate::formats::literal;
use crate::number::Rational;
use crate::term::Sort;

const RESERVED: [&str; 13] = [
    "!",
    "_",
    "as",
    "let",
    "exists",
    "forall",
    "match",
    "par",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
    "STRING",
];

/// A constant of sort `sort`: `3`, `(- 3.0)` or `(/ 1.0 3.0)`.
pub(crate) fn number(value: &Rational, sort: Sort) -> String {
    let size = value.abs();
    let size = match (size.is_integer(), sort) {
        (true, Sort::Int) => size.to_string(),
        (true, _) => format!("{size}.0"),
        (false, _) => format!("(/ {}.0 {}.0)", size.numerator(), size.denominator()),
    };
    if value.is_negative() {
        format!("(- {size})")
    } else {
        size
    }
}

/// `name`, between bars unless it is a simple symbol. It holds no bar itself.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let is_simple = |byte: u8| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte);
    let is_other = name.is_empty() || literal::starts(name) || RESERVED.contains(&name);
    if !is_other && name.bytes().all(is_simple) {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

/// A string literal.
pub(crate) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
