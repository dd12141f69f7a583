//! Linear arithmetic as a theory.
