//! The functions of `<math.h>`: one table of their values, domains and shapes.
//!
//! A replay must round as the program will. So values come from Rust's methods on floats, which
//! call the system's C library, or are those that IEEE 754 leaves no choice in. For the few other
//! functions an accurate *stand-in* is computed, whose last digits no proof may rest on.

#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::num::FpCategory;

use super::arithmetic::Scalar;
use Domain::{Above, All, AtLeast, Divisor, Gamma, OpenUnit, Power, Unit};

/// Proofs assume that the C library is off by at most this many units in the last place.
pub const LIBRARY_ERROR: i128 = 16;
/// The layout of a double.
const BIAS: i32 = 1023;
const FRACTION_BITS: i32 = 52;

/// Where a function has neither a domain error nor a pole.
#[derive(Clone, Copy)]
pub enum Domain {
    All,
    AtLeast(f64),
    Above(f64),
    /// From -1 to 1.
    Unit,
    /// Strictly between -1 and 1.
    OpenUnit,
    /// The second argument is not zero.
    Divisor,
    /// All but zero and the negative integers.
    Gamma,
    Power,
}

/// What is known of a function between the points where it has been computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Correctly rounded, and monotone in each argument between -1, 0 and 1 and beyond them.
    Exact,
    /// Like `Exact`, but off by a few units in the last place.
    Monotone,
    Irregular,
}

pub struct Entry {
    pub name: &'static str,
    pub arity: usize,
    pub domain: Domain,
    pub shape: Shape,
    /// Whether the values may differ from the C library's in their last digits.
    pub is_stand_in: bool,
    double: fn([f64; 3]) -> f64,
    float: fn([f32; 3]) -> f32,
}

/// A function of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Math(u8);

impl Math {
    pub fn named(name: &str) -> Option<Self> {
        TABLE
            .iter()
            .position(|entry| entry.name == name)
            .map(|index| Self(index as u8))
    }

    pub fn entry(self) -> &'static Entry {
        &TABLE[usize::from(self.0)]
    }

    /// Whether every C library gives the same result.
    pub fn is_exact(self) -> bool {
        self.entry().shape == Shape::Exact
    }

    /// The value at the first [`Entry::arity`] of `arguments`.
    pub fn apply(self, scalar: Scalar, arguments: [u64; 3]) -> u64 {
        if scalar == Scalar::F32 {
            let arguments = arguments.map(|bits| f32::from_bits(bits as u32));
            (self.entry().float)(arguments).to_bits().into()
        } else {
            (self.entry().double)(arguments.map(f64::from_bits)).to_bits()
        }
    }
}

/// Lists the functions. A `native` formula is computed in the type of its arguments, and the others
/// in doubles and then rounded.
macro_rules! table {
    ($($kind:ident { $($name:literal ($($x:ident),+) $domain:expr, $shape:ident = $value:expr;)* })*) => {
        static TABLE: &[Entry] = &[$($(Entry {
            name: $name,
            arity: [$(stringify!($x)),+].len(),
            domain: $domain,
            shape: Shape::$shape,
            is_stand_in: table!(@is_stand_in $kind),
            double: |[$($x,)+ ..]| $value,
            float: table!(@float $kind [$($x,)+ ..] $value),
        },)*)*];
    };
    (@is_stand_in stand_ins) => { true };
    (@is_stand_in $kind:ident) => { false };
    (@float native $arguments:tt $value:expr) => { |$arguments| $value };
    (@float $kind:ident $arguments:tt $value:expr) => {
        |floats| { let $arguments = floats.map(f64::from); ($value) as f32 }
    };
}

table! {
    native {
        "sqrt" (x) AtLeast(0.0), Exact = x.sqrt();
        "hypot" (x, y) All, Monotone = x.hypot(y);
        "pow" (x, y) Power, Irregular = x.powf(y);
        "exp" (x) All, Monotone = x.exp();
        "exp2" (x) All, Monotone = x.exp2();
        "expm1" (x) All, Monotone = x.exp_m1();
        "log" (x) Above(0.0), Monotone = x.ln();
        "log2" (x) Above(0.0), Monotone = x.log2();
        "log10" (x) Above(0.0), Monotone = x.log10();
        "log1p" (x) Above(-1.0), Monotone = x.ln_1p();
        "sin" (x) All, Irregular = x.sin();
        "cos" (x) All, Irregular = x.cos();
        "tan" (x) All, Irregular = x.tan();
        "asin" (x) Unit, Monotone = x.asin();
        "acos" (x) Unit, Monotone = x.acos();
        "atan" (x) All, Monotone = x.atan();
        "atan2" (y, x) All, Monotone = y.atan2(x);
        "sinh" (x) All, Monotone = x.sinh();
        "cosh" (x) All, Monotone = x.cosh();
        "tanh" (x) All, Monotone = x.tanh();
        "fmod" (x, y) Divisor, Irregular = x % y;
        "fmin" (x, y) All, Exact = if x < y || y.is_nan() { x } else { y };
        "fmax" (x, y) All, Exact = if x > y || y.is_nan() { x } else { y };
        "fdim" (x, y) All, Irregular = if x <= y { 0.0 } else { x - y };
        "fma" (x, y, z) All, Irregular = x.mul_add(y, z);
        "nextafter" (x, y) All, Irregular = match x.partial_cmp(&y) {
            Some(Ordering::Less) => x.next_up(),
            Some(Ordering::Greater) => x.next_down(),
            Some(Ordering::Equal) => y,
            None => x + y,
        };
        "fabs" (x) All, Exact = x.abs();
        "copysign" (x, y) All, Exact = x.copysign(y);
        "floor" (x) All, Exact = x.floor();
        "ceil" (x) All, Exact = x.ceil();
        "trunc" (x) All, Exact = x.trunc();
        "round" (x) All, Exact = x.round();
        "rint" (x) All, Exact = x.round_ties_even();
        "modf" (x) All, Irregular = (if x.is_infinite() { 0.0 } else { x.fract() }).copysign(x);
    }
    in_doubles {
        "remainder" (x, y) Divisor, Irregular = remainder(x, y);
        "logb" (x) All, Exact = logb(x);
        "ldexp" (x, n) All, Exact = if n.is_nan() { n } else { scale(x, n as i32) };
        "frexp" (x) All, Irregular = scale(x, -exponent(x));
        "frexp exponent" (x) All, Irregular = f64::from(exponent(x));
    }
    stand_ins {
        // Rust links a `cbrt` of its own.
        "cbrt" (x) All, Monotone = x.cbrt();
        "asinh" (x) All, Monotone = pxfm::f_asinh(x);
        "acosh" (x) AtLeast(1.0), Monotone = pxfm::f_acosh(x);
        "atanh" (x) OpenUnit, Monotone = pxfm::f_atanh(x);
        "erf" (x) All, Monotone = pxfm::f_erf(x);
        "erfc" (x) All, Monotone = pxfm::f_erfc(x);
        "tgamma" (x) Gamma, Irregular = pxfm::f_tgamma(x);
        "lgamma" (x) Gamma, Irregular = lgamma(x);
    }
}

/// `x` less the nearest multiple of `y`, the even one on a tie. Every step is exact.
fn remainder(x: f64, y: f64) -> f64 {
    let period = y.abs();
    let mut rest = x.abs() % (2.0 * period);
    if 2.0 * rest > period {
        rest -= period;
        if 2.0 * rest >= period {
            rest -= period;
        }
    }
    if x.is_sign_negative() { -rest } else { rest }
}

/// `x` times two to the `n`, rounded once: if an earlier step rounds, the result is zero anyway.
fn scale(mut x: f64, n: i32) -> f64 {
    let power_of_two = |n: i32| f64::from_bits(((n + BIAS) as u64) << FRACTION_BITS);
    let mut n = n.clamp(-3 * BIAS, 3 * BIAS);
    while n > BIAS || n <= -BIAS {
        let step = if n > 0 {
            BIAS
        } else {
            FRACTION_BITS + 2 - BIAS
        };
        x *= power_of_two(step);
        n -= step;
    }
    x * power_of_two(n)
}

/// The power of two that `frexp` takes out of `x`.
fn exponent(x: f64) -> i32 {
    match x.classify() {
        FpCategory::Normal => (x.abs().to_bits() >> FRACTION_BITS) as i32 - BIAS + 1,
        FpCategory::Subnormal => exponent(scale(x, FRACTION_BITS)) - FRACTION_BITS,
        _ => 0,
    }
}

fn logb(x: f64) -> f64 {
    match x.classify() {
        FpCategory::Zero => f64::NEG_INFINITY,
        FpCategory::Infinite | FpCategory::Nan => x.abs(),
        _ => f64::from(exponent(x) - 1),
    }
}

/// `pxfm` overflows on huge arguments, for which the start of Stirling's series has all digits.
fn lgamma(x: f64) -> f64 {
    if x > 1e20 {
        x * (x.ln() - 1.0)
    } else {
        pxfm::f_lgamma(x)
    }
}
