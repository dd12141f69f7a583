//! The adapters between the Boolean search and the stages.
//!
//! [`Cdcl`] decides linear arithmetic, with each nonlinear application as a variable. [`Search`]
//! confronts its models with the nonlinear stages, which answer with lemmas or with solutions.

mod cdcl;
mod encode;
mod linear;
mod linearize;
mod nonlinear;
mod search;

pub(crate) use cdcl::{Cdcl, CdclSettings};
pub(crate) use nonlinear::{Cases, Enumerated};
pub(crate) use search::{Finding, Search, Settings};
