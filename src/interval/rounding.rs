//! Directed rounding without touching the processor's rounding mode.
//!
//! Where no instruction rounds in a chosen direction, the operation is rounded to nearest and its
//! exact error (Knuth's two-sum, Dekker's product) tells whether to step to the next number. Exact
//! results thus stay exact, which strict inequalities and integers depend on.

use super::cpu::{self, Path};

/// The basic operations, rounded towards an infinity. They give NaN where IEEE 754 does.
pub trait Rounding: Copy {
    /// Whether an operation costs more than a branch that would save it.
    const IS_SLOW: bool = false;
    fn add_up(self, a: f64, b: f64) -> f64;
    fn mul_up(self, a: f64, b: f64) -> f64;
    fn div_up(self, a: f64, b: f64) -> f64;
    fn sqrt_up(self, a: f64) -> f64;
    fn sqrt_down(self, a: f64) -> f64;

    #[inline(always)]
    fn add_down(self, a: f64, b: f64) -> f64 {
        -self.add_up(-a, -b)
    }

    #[inline(always)]
    fn mul_down(self, a: f64, b: f64) -> f64 {
        -self.mul_up(-a, b)
    }

    #[inline(always)]
    fn div_down(self, a: f64, b: f64) -> f64 {
        -self.div_up(-a, b)
    }
}

/// Evaluates an expression with `$r` bound to the best [`Rounding`] of this processor.
macro_rules! directed {
    (|$r:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($r) = $crate::interval::cpu::Embedded::selected() {
                break 'chosen $body;
            }
            break 'chosen $crate::interval::rounding::emulate(move |$r| $body);
        }
    };
}
pub(super) use directed;

/// Keeps the long emulation out of the callers' loops where a shorter way may exist.
#[cfg_attr(target_arch = "x86_64", cold, inline(never))]
pub fn emulate<T>(operation: impl FnOnce(Emulated) -> T) -> T {
    // The first operation of the process comes here, and chooses the path of the later ones.
    Path::current();
    operation(Emulated)
}

/// Directed rounding by error-free transformations.
#[derive(Clone, Copy)]
pub struct Emulated;

/// Whether products of this size have an error that neither underflows nor overflows.
#[inline(always)]
fn is_moderate(x: f64) -> bool {
    (1e-280..1e280).contains(&x.abs())
}

/// A number with the sign of `a * b - c`, for a `c` within a few units of the product.
#[inline(always)]
fn residual(a: f64, b: f64, c: f64) -> Option<f64> {
    if !(is_moderate(a) && is_moderate(b) && is_moderate(c)) {
        return None;
    }
    Some(cpu::fused_residual(a, b, c).unwrap_or_else(|| split_residual(a, b, c)))
}

#[inline(always)]
pub(super) fn split_residual(a: f64, b: f64, c: f64) -> f64 {
    let halves = |x: f64| {
        let scaled = x * 134_217_729.0;
        let high = scaled - (scaled - x);
        (high, x - high)
    };
    let ((a1, a2), (b1, b2), product) = (halves(a), halves(b), a * b);
    (product - c) + (a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2))
}

/// Steps a finite, nonzero `x` up if `needed`, without a branch.
#[inline(always)]
fn step_up_if(x: f64, needed: bool) -> f64 {
    let bits = x.to_bits() as i64;
    f64::from_bits((bits + i64::from(needed) * ((bits >> 63) | 1)) as u64)
}

/// Rounds up the product or quotient `nearest` of `a` and `b` when its error is not known.
fn extreme_up(nearest: f64, a: f64, b: f64) -> f64 {
    let is_exact = |x: f64| x == 0.0 || x.is_infinite();
    if is_exact(a) || is_exact(b) || (nearest == 0.0 && nearest.is_sign_negative()) {
        nearest
    } else {
        nearest.next_up()
    }
}

impl Rounding for Emulated {
    const IS_SLOW: bool = true;
    #[inline(always)]
    fn add_up(self, a: f64, b: f64) -> f64 {
        let sum = a + b;
        let part = sum - a;
        let error = (a - (sum - part)) + (b - part);
        if error.is_finite() {
            step_up_if(sum, error > 0.0)
        } else if a.is_finite() && b.is_finite() {
            sum.next_up()
        } else {
            sum
        }
    }

    #[inline(always)]
    fn mul_up(self, a: f64, b: f64) -> f64 {
        let product = a * b;
        match residual(a, b, product) {
            Some(error) => step_up_if(product, error > 0.0),
            None => extreme_up(product, a, b),
        }
    }

    #[inline(always)]
    fn div_up(self, a: f64, b: f64) -> f64 {
        let quotient = a / b;
        match residual(quotient, b, a) {
            Some(excess) => step_up_if(quotient, excess * b.signum() < 0.0),
            None => extreme_up(quotient, a, b),
        }
    }

    fn sqrt_up(self, a: f64) -> f64 {
        let root = a.sqrt();
        match residual(root, root, a) {
            Some(excess) => step_up_if(root, excess < 0.0),
            None => extreme_up(root, a, a),
        }
    }

    fn sqrt_down(self, a: f64) -> f64 {
        let root = a.sqrt();
        match residual(root, root, a) {
            Some(excess) => -step_up_if(-root, excess > 0.0),
            None => -extreme_up(-root, a, a),
        }
    }
}
