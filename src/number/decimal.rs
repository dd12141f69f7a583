//! Decimal notation: exact reading, and exact or directed writing.

use dashu_base::BitTest;

use super::{Integer, Rational};

/// Why a text is not a decimal number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecimalError {
    #[error("not a number")]
    Malformed,
    #[error("the exponent is beyond the limit of ±{MAX_EXPONENT}")]
    ExponentTooLarge,
}

/// The direction in which a value with too many digits is shortened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Down,
    Up,
}

/// The largest written exponent. It keeps a short text from becoming a huge number.
const MAX_EXPONENT: i64 = 10_000;

fn power_of_ten(exponent: i64) -> Rational {
    let power = Rational::from(10).pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { power.recip() } else { power }
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn parse_exponent(text: &str) -> Result<i64, DecimalError> {
    let (negative, digits) = split_sign(text);
    if digits.is_empty() || !all_digits(digits) {
        return Err(DecimalError::Malformed);
    }
    match digits.parse::<i64>() {
        Ok(size @ ..=MAX_EXPONENT) => Ok(if negative { -size } else { size }),
        _ => Err(DecimalError::ExponentTooLarge),
    }
}

/// Writes `integer * 10^-places` without an exponent or trailing zeros.
fn with_point(integer: &Rational, places: usize) -> String {
    let mut digits = integer.abs().to_string();
    digits.insert_str(0, &"0".repeat((places + 1).saturating_sub(digits.len())));
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if integer.is_negative() { "-" } else { "" };
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

impl Rational {
    /// Reads forms such as `12`, `-0.5`, `.5`, `3.` and `+1.5E-3`, exactly.
    pub fn parse_decimal(text: &str) -> Result<Rational, DecimalError> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let (negative, text) = split_sign(text);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.len() + fraction.len() == 0 || !all_digits(whole) || !all_digits(fraction) {
            return Err(DecimalError::Malformed);
        }
        let exponent = parse_exponent(exponent)?;
        let fraction = fraction.trim_end_matches('0');
        let digits = if whole.len() + fraction.len() <= i64::MAX.ilog10() as usize {
            let bytes = whole.bytes().chain(fraction.bytes());
            Rational::from(bytes.fold(0, |n, byte| n * 10 + i64::from(byte - b'0')))
        } else {
            let digits = [whole, fraction].concat().parse::<Integer>();
            digits.map_err(|_| DecimalError::Malformed)?.into()
        };
        let size = digits * power_of_ten(exponent - fraction.len() as i64);
        Ok(if negative { -size } else { size })
    }

    /// The value as a decimal, if it has a finite one.
    pub fn to_exact_decimal(&self) -> Option<String> {
        // A denominator 2^a * 5^b divides 10^places, as it has more than max(a, b) bits.
        let places = self.denominator().bit_len() - 1;
        let scaled = self * power_of_ten(places as i64);
        scaled.is_integer().then(|| with_point(&scaled, places))
    }

    /// The value as a decimal with at most `places` digits after the point.
    pub fn to_decimal(&self, places: usize, rounding: Rounding) -> String {
        let scaled = self * power_of_ten(places as i64);
        match rounding {
            Rounding::Down => with_point(&scaled.floor(), places),
            Rounding::Up => with_point(&scaled.ceil(), places),
        }
    }
}
