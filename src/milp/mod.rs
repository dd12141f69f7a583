//! Linear, integer and 0-1 programs.

pub(crate) mod pb;
