//! Linear systems.

pub(crate) mod exact;
pub(crate) mod float;
