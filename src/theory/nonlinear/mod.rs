//! From a model of the linear abstraction to the conjunctions that the nonlinear stages decide.

mod case;
mod eliminate;
mod enumeration;
mod implicant;
mod job;
mod part;
mod repair;
mod stages;

pub use case::{Case, Solution};
pub use enumeration::{Cases, Enumerated};
pub use implicant::{Implicant, Relevancy};
pub use stages::{News, Stages, Workbench};
