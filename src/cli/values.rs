//! How a value is shown: as text, as JSON and in SMT-LIB. Whatever is shortened is rounded outward.

use serde_json::{Value as Json, json};

use crate::formats::smtlib::spelling::number as smtlib_number;
use crate::number::{Integer, Rational, Rounding};
use crate::poly::Algebraic;
use crate::term::{Sort, Value};

/// Digits after the point, or after the leading zeros, in the ends of an enclosure.
const PLACES: usize = 15;
/// The most leading zeros that get digits after them.
const LEADING_ZEROS: f64 = 300.0;
/// The longest exact decimal that is shown in place of a fraction.
const SHORT_DECIMAL: usize = 20;

/// The number of zeros after the point with which `value` starts.
pub(super) fn leading_zeros(value: &Rational) -> usize {
    if value.is_zero() {
        return 0;
    }
    (-value.to_f64().abs().log10()).clamp(0.0, LEADING_ZEROS) as usize
}

/// An end of an enclosure as a decimal. The largest double stands for infinity.
fn end(value: &Rational, rounding: Rounding) -> String {
    let outermost = if rounding == Rounding::Down {
        f64::MIN
    } else {
        f64::MAX
    };
    if value.to_f64() == outermost && Rational::from_f64(outermost).as_ref() == Some(value) {
        return if value.is_negative() { "-inf" } else { "inf" }.to_owned();
    }
    value.to_decimal(PLACES + leading_zeros(value), rounding)
}

fn ends(lower: &Rational, upper: &Rational) -> (String, String) {
    (end(lower, Rounding::Down), end(upper, Rounding::Up))
}

/// An algebraic number as it is shown.
struct Root {
    lower: String,
    upper: String,
    /// The powers of its polynomial with their coefficients, highest first, without zeros.
    monomials: Vec<(usize, Integer)>,
    /// Its place among the real roots, from 1.
    index: usize,
}

impl Root {
    fn new(number: &Algebraic) -> Root {
        let zeros = Rational::from_f64(number.to_f64()).map_or(0, |near| leading_zeros(&near));
        // A decimal digit takes less than four bits.
        let (lower, upper) = number.enclosure(4 * (PLACES + zeros + 1));
        let (lower, upper) = ends(&lower, &upper);
        let (coefficients, index) = number.definition();
        let monomials = coefficients.into_iter().enumerate().rev();
        let monomials = monomials
            .filter(|(_, coefficient)| !coefficient.is_zero())
            .collect();
        Root {
            lower,
            upper,
            monomials,
            index,
        }
    }

    fn polynomial(&self) -> String {
        let monomials = self.monomials.iter().map(|(power, coefficient)| {
            let factor = match coefficient.to_string().as_str() {
                "1" => String::new(),
                "-1" => "-".to_owned(),
                digits => format!("{digits}*"),
            };
            match power {
                0 => coefficient.to_string(),
                1 => format!("{factor}x"),
                _ => format!("{factor}x^{power}"),
            }
        });
        monomials
            .collect::<Vec<_>>()
            .join(" + ")
            .replace("+ -", "- ")
    }

    fn smtlib(&self) -> String {
        let monomials = self.monomials.iter().map(|(power, coefficient)| {
            let factor = smtlib_number(&coefficient.clone().into(), Sort::Int);
            let unknown = if *power == 1 {
                "x".to_owned()
            } else {
                format!("(^ x {power})")
            };
            match power {
                0 => factor,
                _ if coefficient.is_one() => unknown,
                _ => format!("(* {factor} {unknown})"),
            }
        });
        format!(
            "(root-obj (+ {}) {})",
            monomials.collect::<Vec<_>>().join(" "),
            self.index
        )
    }
}

/// A number as a decimal if that is exact and short, else as a fraction.
pub(super) fn exact(value: &Rational) -> String {
    let decimal = (!value.is_integer())
        .then(|| value.to_exact_decimal())
        .flatten();
    decimal
        .filter(|decimal| decimal.len() <= SHORT_DECIMAL)
        .unwrap_or_else(|| value.to_string())
}

/// What follows a name in a line of text: `= 3`, or `in [0.78, 0.79]`.
pub(super) fn text(value: &Value) -> String {
    match value {
        Value::Bool(truth) => format!("= {truth}"),
        Value::Rational(value) => match exact(value) {
            fraction if fraction.contains('/') => {
                format!("= {fraction}  // about {}", approximate(value))
            }
            decimal => format!("= {decimal}"),
        },
        Value::Algebraic(number) => {
            let root = Root::new(number);
            format!(
                "in [{}, {}]  // root {} of {}",
                root.lower,
                root.upper,
                root.index,
                root.polynomial()
            )
        }
        Value::Enclosure { lower, upper } => {
            let (lower, upper) = ends(lower, upper);
            format!("in [{lower}, {upper}]")
        }
    }
}

/// About ten digits of `value`, for the eye only.
fn approximate(value: &Rational) -> String {
    let rounding = if value.is_negative() {
        Rounding::Up
    } else {
        Rounding::Down
    };
    value.to_decimal(9 + leading_zeros(value), rounding)
}

pub(super) fn json(value: &Value) -> Json {
    match value {
        Value::Bool(truth) => json!(truth),
        Value::Rational(value) => Json::String(value.to_string()),
        Value::Algebraic(number) => {
            let root = Root::new(number);
            let (polynomial, index) = (root.polynomial(), root.index.to_string());
            json!({"lower": root.lower, "upper": root.upper, "polynomial": polynomial, "root": index})
        }
        Value::Enclosure { lower, upper } => {
            let (lower, upper) = ends(lower, upper);
            json!({"lower": lower, "upper": upper})
        }
    }
}

pub(super) fn smtlib(value: &Value, sort: Sort) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Rational(value) => smtlib_number(value, sort),
        Value::Algebraic(number) => Root::new(number).smtlib(),
        Value::Enclosure { lower, upper } => {
            let (lower, upper) = ends(lower, upper);
            smtlib_interval(&lower, &upper)
        }
    }
}

/// Two decimals or infinities as `(interval LOWER UPPER)`.
pub(super) fn smtlib_interval(lower: &str, upper: &str) -> String {
    let [lower, upper] = [lower, upper].map(|end| {
        let end = end.replace("inf", "oo");
        end.strip_prefix('-')
            .map_or_else(|| end.clone(), |size| format!("(- {size})"))
    });
    format!("(interval {lower} {upper})")
}
