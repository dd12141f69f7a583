//! The functions of `<math.h>`: one table of their values, domains and shapes.
//!
//! Values come from the system's C library, because a replay must round as the program will.

use super::arithmetic::Scalar;

/// Proofs assume that the C library is off by at most this many units in the last place.
pub const LIBRARY_ERROR: i128 = 16;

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

    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len() as u8).map(Self)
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

/// Declares the C functions and lists them, followed by those that Rust computes alike.
macro_rules! table {
    (
        system { $($double:ident $float:ident ($($x:ident),+) $domain:expr, $shape:ident;)* }
        own { $($name:literal ($($y:ident),+) $own_shape:ident = $value:expr;)* }
    ) => {
        // SAFETY: these are the signatures that C99 gives, and each function accepts all floats.
        #[allow(unsafe_code)]
        unsafe extern "C" {
            $(safe fn $double($($x: f64),+) -> f64; safe fn $float($($x: f32),+) -> f32;)*
        }

        #[allow(clippy::useless_conversion, clippy::unnecessary_cast)]
        static TABLE: &[Entry] = &[
            $(Entry {
                name: stringify!($double),
                arity: [$(stringify!($x)),+].len(),
                domain: $domain,
                shape: Shape::$shape,
                double: |arguments| { let [$($x,)+ ..] = arguments; $double($($x),+) },
                float: |arguments| { let [$($x,)+ ..] = arguments; $float($($x),+) },
            },)*
            $(Entry {
                name: $name,
                arity: [$(stringify!($y)),+].len(),
                domain: All,
                shape: Shape::$own_shape,
                double: |[$($y,)+ ..]| $value,
                float: |arguments| { let [$($y,)+ ..] = arguments.map(f64::from); ($value) as f32 },
            },)*
        ];
    };
}

use Domain::{Above, All, AtLeast, Divisor, Gamma, OpenUnit, Power, Unit};

table! {
    system {
        sqrt sqrtf (x) AtLeast(0.0), Exact;
        cbrt cbrtf (x) All, Monotone;
        hypot hypotf (x, y) All, Monotone;
        pow powf (x, y) Power, Irregular;
        exp expf (x) All, Monotone;
        exp2 exp2f (x) All, Monotone;
        expm1 expm1f (x) All, Monotone;
        log logf (x) Above(0.0), Monotone;
        log2 log2f (x) Above(0.0), Monotone;
        log10 log10f (x) Above(0.0), Monotone;
        log1p log1pf (x) Above(-1.0), Monotone;
        logb logbf (x) All, Exact;
        sin sinf (x) All, Irregular;
        cos cosf (x) All, Irregular;
        tan tanf (x) All, Irregular;
        asin asinf (x) Unit, Monotone;
        acos acosf (x) Unit, Monotone;
        atan atanf (x) All, Monotone;
        atan2 atan2f (y, x) All, Monotone;
        sinh sinhf (x) All, Monotone;
        cosh coshf (x) All, Monotone;
        tanh tanhf (x) All, Monotone;
        asinh asinhf (x) All, Monotone;
        acosh acoshf (x) AtLeast(1.0), Monotone;
        atanh atanhf (x) OpenUnit, Monotone;
        erf erff (x) All, Monotone;
        erfc erfcf (x) All, Monotone;
        tgamma tgammaf (x) Gamma, Irregular;
        lgamma lgammaf (x) Gamma, Irregular;
        fmod fmodf (x, y) Divisor, Irregular;
        remainder remainderf (x, y) Divisor, Irregular;
        fmin fminf (x, y) All, Exact;
        fmax fmaxf (x, y) All, Exact;
        fdim fdimf (x, y) All, Irregular;
        fma fmaf (x, y, z) All, Irregular;
        nextafter nextafterf (x, y) All, Irregular;
    }
    own {
        "fabs" (x) Exact = x.abs();
        "copysign" (x, y) Exact = x.copysign(y);
        "floor" (x) Exact = x.floor();
        "ceil" (x) Exact = x.ceil();
        "trunc" (x) Exact = x.trunc();
        "round" (x) Exact = x.round();
        "rint" (x) Exact = x.round_ties_even();
        "ldexp" (x, n) Exact = if n.is_nan() { n } else { scale(x, n as i32) };
        "frexp" (x) Irregular = scale(x, -exponent(x));
        "frexp exponent" (x) Irregular = f64::from(exponent(x));
        "modf" (x) Irregular = (if x.is_infinite() { 0.0 } else { x.fract() }).copysign(x);
    }
}

/// `x` times two to the `n`, rounded once.
fn scale(x: f64, n: i32) -> f64 {
    // SAFETY: this is the signature that C99 gives, and the function accepts all arguments.
    #[allow(unsafe_code)]
    unsafe extern "C" {
        safe fn ldexp(x: f64, n: std::ffi::c_int) -> f64;
    }
    ldexp(x, n)
}

/// The power of two that `frexp` takes out of `x`.
fn exponent(x: f64) -> i32 {
    if x == 0.0 || !x.is_finite() {
        0
    } else {
        logb(x) as i32 + 1
    }
}
