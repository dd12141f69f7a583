//! Deciding polynomial problems by algebra.
//!
//! [`Coverings`] decides one conjunction, and is complete. [`PolynomialSearch`] takes a whole
//! formula, and is usually faster. Both give variables values one at a time: `line` finds what is
//! left for the next, and when nothing is, `project` or `substitution` says why.

mod approximate;
mod atom;
mod clausal;
mod covering;
mod guess;
mod line;
mod mcsat;
mod modular;
mod order;
mod project;
mod search;
mod substitution;
#[cfg(test)]
mod tests;
mod translate;

pub use covering::Coverings;
pub use search::PolynomialSearch;
