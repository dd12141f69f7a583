//! The instructions that are chosen at run time. This is the only module with `unsafe` code.
//!
//! A [`Path`] is stored in `SELECTED` only if the processor supports it, and each special
//! instruction runs only after a test of `SELECTED`. All paths give the same results, except that
//! a product or quotient near underflow or overflow may be one unit wider on the slower ones.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// A set of instructions, from the plainest to the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Path {
    /// Plain IEEE arithmetic.
    Portable = 1,
    /// Fused multiply-add for rounding errors, and vectors of four.
    Avx2,
    /// A rounding direction in each instruction, and vectors of eight.
    Avx512,
}

/// The discriminant of the path in use, or 0 before the first operation.
static SELECTED: AtomicU8 = AtomicU8::new(0);

impl Path {
    /// The fastest path that this processor supports.
    pub fn best() -> Path {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            let wide = is_x86_feature_detected!("avx512f");
            return if wide { Path::Avx512 } else { Path::Avx2 };
        }
        Path::Portable
    }

    /// Makes the whole process use this path, or the best one if this is not supported.
    pub fn select(self) -> Path {
        let path = self.min(Path::best());
        SELECTED.store(path as u8, Relaxed);
        path
    }

    #[inline]
    pub(super) fn current() -> Path {
        match SELECTED.load(Relaxed) {
            0 => Path::Avx512.select(),
            1 => Path::Portable,
            2 => Path::Avx2,
            _ => Path::Avx512,
        }
    }
}

/// Runs `kernel`, compiled for the widest vectors at hand. Only code that is inlined into it gains.
#[inline(always)]
pub fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    match Path::current() {
        // SAFETY: the current path is supported by the processor.
        #[cfg(target_arch = "x86_64")]
        Path::Avx512 => unsafe { x86::with_avx512(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Path::Avx2 => unsafe { x86::with_avx2(kernel) },
        _ => kernel(),
    }
}

/// `a * b - c` with one rounding, where the processor can do that quickly.
#[inline(always)]
pub(super) fn fused_residual(a: f64, b: f64, c: f64) -> Option<f64> {
    let path = Path::current();
    #[cfg(target_arch = "x86_64")]
    if path >= Path::Avx2 {
        let mut result = c;
        // SAFETY: the path implies FMA, and the instruction touches only these registers.
        unsafe {
            std::arch::asm!("vfmsub231sd {}, {}, {}", inout(xmm_reg) result, in(xmm_reg) a,
                in(xmm_reg) b, options(nomem, nostack, preserves_flags));
        }
        return Some(result);
    }
    (path > Path::Portable || cfg!(target_arch = "aarch64")).then(|| a.mul_add(b, -c))
}

#[cfg(target_arch = "x86_64")]
pub(super) use x86::Embedded;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Path, Relaxed, SELECTED};
    use crate::interval::rounding::Rounding;

    #[target_feature(enable = "avx512f,avx2,fma")]
    pub fn with_avx512<T>(kernel: impl FnOnce() -> T) -> T {
        kernel()
    }

    #[target_feature(enable = "avx2,fma")]
    pub fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
        kernel()
    }

    /// Evidence that instructions can carry their own rounding direction.
    ///
    /// Assembly, unlike an intrinsic, is inlined into callers that are compiled for any x86-64, so
    /// the choice costs one predictable branch for each interval operation.
    #[derive(Clone, Copy)]
    pub struct Embedded(());

    impl Embedded {
        #[inline(always)]
        pub fn selected() -> Option<Self> {
            (SELECTED.load(Relaxed) == Path::Avx512 as u8).then_some(Self(()))
        }
    }

    macro_rules! rounded {
        ($instruction:literal, $direction:literal, $a:expr, $b:expr) => {{
            let result: f64;
            // SAFETY: an `Embedded` exists only where AVX-512 does. The instruction touches only
            // these registers, and is not marked pure, so it is never moved before the test.
            unsafe {
                std::arch::asm!(
                    concat!($instruction, " {}, {}, {}, {{", $direction, "-sae}}"),
                    lateout(xmm_reg) result, in(xmm_reg) $a, in(xmm_reg) $b,
                    options(nomem, nostack, preserves_flags),
                );
            }
            result
        }};
    }

    macro_rules! binary {
        ($($name:ident: $instruction:literal $direction:literal,)*) => {$(
            #[inline(always)]
            fn $name(self, a: f64, b: f64) -> f64 {
                rounded!($instruction, $direction, a, b)
            }
        )*};
    }

    impl Rounding for Embedded {
        binary! {
            add_up: "vaddsd" "ru",
            add_down: "vaddsd" "rd",
            mul_up: "vmulsd" "ru",
            mul_down: "vmulsd" "rd",
            div_up: "vdivsd" "ru",
            div_down: "vdivsd" "rd",
        }

        #[inline(always)]
        fn sqrt_up(self, a: f64) -> f64 {
            rounded!("vsqrtsd", "ru", a, a)
        }

        #[inline(always)]
        fn sqrt_down(self, a: f64) -> f64 {
            rounded!("vsqrtsd", "rd", a, a)
        }
    }
}
