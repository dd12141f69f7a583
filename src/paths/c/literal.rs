//! The values and types of C's constants and string literals.

use std::ffi::{c_char, c_long};

use lang_c::ast::{Constant, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize};

use crate::paths::arithmetic::Scalar;
use crate::paths::library::Math;

pub const CHAR: Scalar = if c_char::MIN == 0 {
    Scalar::U8
} else {
    Scalar::I8
};
pub const LONG_SIZE: u64 = size_of::<c_long>() as u64;

/// The type and bits of a constant. A `long double` comes rounded to a double.
pub fn constant(constant: &Constant) -> Option<(Scalar, u64)> {
    match constant {
        Constant::Integer(literal) => integer(literal),
        Constant::Float(literal) => float(literal),
        Constant::Character(literal) => match unescape(literal, '\'')?[..] {
            [byte] => Some((Scalar::I32, CHAR.wrap(byte.into()))),
            _ => None,
        },
    }
}

fn integer(literal: &Integer) -> Option<(Scalar, u64)> {
    let radix = match literal.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    let value = u64::from_str_radix(&literal.number, radix).ok()?;
    let least_size = match literal.suffix.size {
        IntegerSize::Int => 4,
        IntegerSize::Long => LONG_SIZE,
        IntegerSize::LongLong => 8,
    };
    let unsigned = literal.suffix.unsigned;
    let fits = |scalar: &Scalar| {
        let allowed = if scalar.is_signed() {
            !unsigned
        } else {
            unsigned || radix != 10
        };
        allowed && scalar.size() >= least_size && i128::from(value) <= scalar.limits().1
    };
    let scalar = [Scalar::I32, Scalar::U32, Scalar::I64, Scalar::U64]
        .into_iter()
        .find(fits)?;
    (!literal.suffix.imaginary).then_some((scalar, value))
}

fn float(literal: &Float) -> Option<(Scalar, u64)> {
    let scalar = match literal.suffix.format {
        _ if literal.suffix.imaginary => return None,
        FloatFormat::Float => Scalar::F32,
        FloatFormat::Double | FloatFormat::LongDouble => Scalar::F64,
        FloatFormat::TS18661Format(_) => return None,
    };
    let number = match (&literal.base, scalar) {
        (FloatBase::Hexadecimal, _) => hexadecimal(&literal.number)?,
        (FloatBase::Decimal, Scalar::F32) => literal.number.parse::<f32>().ok()?.into(),
        (FloatBase::Decimal, _) => literal.number.parse().ok()?,
    };
    Some((scalar, scalar.round(number)))
}

/// Reads the `1.8p3` of `0x1.8p3`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()? as f64;
    let exponent = exponent.parse::<f64>().ok()? - 4.0 * fraction.len() as f64;
    let arguments = [mantissa, exponent, 0.0].map(f64::to_bits);
    Some(f64::from_bits(
        Math::named("ldexp")?.apply(Scalar::F64, arguments),
    ))
}

/// The bytes of adjacent string literals, with the final zero. Wide strings give none.
pub fn string(pieces: &[String]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in pieces {
        bytes.extend(unescape(piece.trim_start_matches("u8"), '"')?);
    }
    bytes.push(0);
    Some(bytes)
}

fn unescape(literal: &str, quote: char) -> Option<Vec<u8>> {
    let mut rest = literal
        .strip_prefix(quote)?
        .strip_suffix(quote)?
        .bytes()
        .peekable();
    let mut bytes = Vec::new();
    while let Some(byte) = rest.next() {
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        let escape = rest.next()?;
        let mut digits = |first: u8, radix: u8, most: usize| {
            let digit = |byte: &u8| char::from(*byte).to_digit(radix.into());
            let run = std::iter::from_fn(|| digit(&rest.next_if(|b| digit(b).is_some())?));
            run.take(most)
                .fold(first, |sum, next| sum.wrapping_mul(radix) | next as u8)
        };
        bytes.push(match escape {
            b'x' => digits(0, 16, usize::MAX),
            b'0'..=b'7' => digits(escape - b'0', 8, 2),
            b'u' | b'U' => return None,
            b'e' => 27,
            _ => b"abtnvfr"
                .iter()
                .position(|b| *b == escape)
                .map_or(escape, |at| 7 + at as u8),
        });
    }
    Some(bytes)
}
