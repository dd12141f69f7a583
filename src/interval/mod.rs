//! Outward-rounded intervals.

mod function;

pub use function::{Domain, Function};
