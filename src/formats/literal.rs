//! Decimal literals, which every format reads exactly.

use super::error::{Fault, Parsed, quote};
use super::limits;
use crate::number::{DecimalError, Rational};

/// The length of the unsigned literal at the start of `text`. In `1..4` it is that of `1`.
#[inline]
pub(super) fn length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| {
        from + bytes[from..]
            .iter()
            .take_while(|b| b.is_ascii_digit())
            .count()
    };
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') && bytes.get(end + 1) != Some(&b'.') {
        end = digits(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// Whether `text` starts as a number does, with or without a sign.
#[inline]
pub(super) fn starts(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    matches!(
        unsigned.as_bytes(),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
    )
}

/// The value of `text`, which lies at `offset`.
#[inline]
pub(super) fn parse(text: &str, offset: usize) -> Parsed<Rational> {
    if text.len() > limits::DIGITS {
        let message = format!("the number passes the limit of {} digits", limits::DIGITS);
        return Err(Fault::at(offset, message));
    }
    Rational::parse_decimal(text).map_err(|error| match error {
        DecimalError::Malformed if starts(text) && text.contains(',') => {
            decimal_comma(offset + text.find(',').unwrap_or_default())
        }
        DecimalError::Malformed => Fault::expected(offset, "a number", text),
        DecimalError::ExponentTooLarge => Fault::at(offset, format!("in {}, {error}", quote(text))),
    })
}

pub(super) fn decimal_comma(offset: usize) -> Fault {
    Fault::at(offset, "a comma inside a number")
        .help("write decimals with a point, as in `2.5`, and do not group digits")
}
