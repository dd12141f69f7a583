//! From a model of the linear abstraction to the conjunctions that the nonlinear stages decide.

mod cases;
mod eliminate;
mod implicant;
mod part;
mod repair;
mod stages;

pub use cases::{Cases, Enumerated};
pub use implicant::{Implicant, Relevancy};
pub use stages::{Case, News, Stages};
