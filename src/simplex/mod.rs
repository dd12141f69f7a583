//! Linear systems.

pub(crate) mod float;
