//! Contractors over a compiled tape.
