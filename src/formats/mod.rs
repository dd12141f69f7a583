//! One reader and one writer for each format.
//!
//! Every reader takes its text from a [`Source`], keeps numbers exact, has no recursion, and
//! reports a fault by its position.

mod dimacs;
mod error;
mod format;
mod infix;
mod limits;
mod literal;
mod operands;
mod problem;
mod program;
pub(crate) mod smtlib;
mod source;
#[cfg(all(test, feature = "cli"))]
mod tests;
#[cfg(feature = "cli")]
mod write;

pub use error::ReadError;
pub use format::Format;
pub(crate) use problem::{Domain, End, Problem, Statement, Variable};
pub(crate) use source::Source;
#[cfg(feature = "cli")]
pub(crate) use {
    error::Fault,
    source::Lines,
    write::{WriteError, write},
};
