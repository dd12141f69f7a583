//! The solver: scopes, assumptions, optimisation, and the scheduling of the engines.

mod answer;
mod context;
mod options;
mod small_range;

pub use answer::{Answer, Bounds, Reason, Roots};
pub use context::Context;
pub use options::Options;
