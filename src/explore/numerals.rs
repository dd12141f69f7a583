//! Numbers as a person types and reads them.

use crate::number::{Rational, Rounding};

/// The longest numeral that is read, and the longest decimal and fraction that are not rounded.
const MAX_TYPED: usize = 400;
const MAX_DECIMAL: usize = 9;
const MAX_FRACTION: usize = 6;
/// The digits that a rounded numeral keeps after its first.
const PLACES: i32 = 6;
/// The powers of ten that are written without an exponent.
const PLAIN: std::ops::Range<i32> = -3..9;

/// Reads a decimal or a fraction, exactly.
pub fn parse(text: &str) -> Option<Rational> {
    let decimal = |text: &str| Rational::parse_decimal(text.trim()).ok();
    let text = Some(text.trim()).filter(|text| text.len() <= MAX_TYPED)?;
    let (size, sign) = match text.strip_prefix(['-', '−']) {
        Some(size) => (size, Rational::MINUS_ONE),
        None => (text, Rational::ONE),
    };
    let (numerator, denominator) = size.split_once('/').unwrap_or((size, "1"));
    let denominator = decimal(denominator).filter(|value| !value.is_zero())?;
    Some(sign * decimal(numerator)? / denominator)
}

/// A decimal if one is exact, else a fraction.
pub fn exact(value: &Rational) -> String {
    let decimal = (!value.is_integer()).then(|| value.to_exact_decimal());
    decimal.flatten().unwrap_or_else(|| value.to_string())
}

/// A short numeral, rounded the given way if it must be.
pub fn brief(value: &Rational, rounding: Rounding) -> String {
    let (text, size) = (exact(value), value.to_f64().abs());
    let longest = if text.contains('/') {
        MAX_FRACTION
    } else {
        MAX_DECIMAL
    };
    if text.len() <= longest || !size.is_normal() {
        return text;
    }
    let exponent = size.log10().floor() as i32;
    if PLAIN.contains(&exponent) {
        return value.to_decimal((PLACES - exponent).max(0) as usize, rounding);
    }
    let mantissa = value / power_of_ten(exponent);
    format!(
        "{}e{exponent}",
        mantissa.to_decimal(PLACES as usize - 1, rounding)
    )
}

/// A short decimal near the middle of two numbers, and strictly between them if they differ.
pub fn between(a: &Rational, b: &Rational) -> Rational {
    let (middle, width) = ((a + b) / Rational::from(2), (a - b).abs().to_f64());
    if !width.is_normal() {
        return middle;
    }
    let unit = power_of_ten((width / 4.0).log10().floor() as i32);
    (middle / &unit).round() * unit
}

fn power_of_ten(exponent: i32) -> Rational {
    let size = Rational::from(10).pow(exponent.unsigned_abs());
    if exponent < 0 { size.recip() } else { size }
}
