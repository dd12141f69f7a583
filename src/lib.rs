//! Boxwood decides Boolean combinations of linear, polynomial and transcendental constraints over
//! the reals and the integers. Its answers are proved: floating point guides the search, but only
//! exact or outward-rounded arithmetic decides.
//!
//! Build [`Term`]s and [`Formula`]s with operators, assert them in a [`Solver`], and check:
//!
//! ```
//! use std::time::Duration;
//! use boxwood::{Answer, Limits, Solver, Term};
//!
//! let (x, y) = (Term::real("x"), Term::real("y"));
//! let limits = Limits::new().timeout(Duration::from_secs(60));
//!
//! // Where does the sine curve meet the unit circle?
//! let mut solver = Solver::new();
//! solver.assert((&x * &x + &y * &y).eq(1) & y.eq(x.sin()) & x.gt(0))?;
//! assert_eq!(solver.check(&limits), Answer::Sat);
//! let model = solver.model().unwrap();
//! assert!((model["x"].to_f64() - 0.739085133).abs() < 1e-8);
//!
//! // Nowhere else, that is.
//! solver.push();
//! solver.assert(x.lt(0.7) | x.gt(0.8))?;
//! assert_eq!(solver.check(&limits), Answer::Unsat);
//! solver.pop()?;
//! # Ok::<(), boxwood::Error>(())
//! ```
//!
//! A solver also [minimises](Solver::minimize), finds [all solutions](Solver::roots), and
//! [reads files](Solver::open). The [`simplex`] module offers the exact simplex on its own.

mod algebra;
#[cfg(all(feature = "cli", unix))]
mod bench;
mod budget;
mod certificate;
#[cfg(feature = "cli")]
mod checker;
#[cfg(feature = "cli")]
mod cli;
mod contract;
#[cfg(feature = "cli")]
mod explore;
mod formats;
#[cfg(all(feature = "cli", fuzzing))]
pub mod fuzzing;
mod interval;
mod milp;
mod narrow;
mod number;
#[cfg(feature = "cli")]
mod paths;
mod poly;
mod preprocess;
mod prune;
mod sat;
pub mod simplex;
mod solver;
mod term;
mod theory;

pub use budget::{Interrupt, Limits};
pub use formats::{Format, ReadError};
pub use narrow::{Cause, Domain, Refusal, Session};
pub use num_bigint::BigInt;
pub use num_rational::BigRational;
pub use solver::interface::{Bounds, Enclosure, Error, Formula, Model, Roots, Solver, Term, Value};
pub use solver::{Answer, Reason};
pub use term::Undefined;

// No part of the interface: the ways in for this project's own binary, wheel and benchmark.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as __run_command;
#[cfg(feature = "_probe")]
#[doc(hidden)]
pub use contract::probe as __probe;
