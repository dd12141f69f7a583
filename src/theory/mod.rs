//! The adapters between the Boolean search and the stages.

mod cdcl;
mod encode;
mod linear;

pub(crate) use cdcl::*;
