//! Boxwood decides Boolean combinations of linear, polynomial and transcendental constraints.

mod algebra;
mod budget;
mod certificate;
mod checker;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod contract;
mod formats;
mod interval;
mod milp;
mod number;
#[cfg(feature = "cli")]
mod paths;
mod pending;
mod poly;
mod preprocess;
mod prune;
mod sat;
pub mod simplex;
mod solver;
mod term;
mod theory;

pub use budget::{Interrupt, Limits};
