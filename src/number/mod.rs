//! Exact numbers: integers, rationals, and rationals with an infinitesimal.

mod arithmetic;
mod convert;
mod decimal;
mod delta;
mod rational;
mod sparse;
#[cfg(test)]
mod tests;

pub use convert::{from_big_int, to_big_int};
pub use decimal::{DecimalError, Rounding};
pub use delta::DeltaRational;
pub use rational::Rational;
pub use sparse::{add_like_terms, collect_terms};

/// An integer of any size. Up to 128 bits it needs no allocation.
pub type Integer = dashu_int::IBig;
