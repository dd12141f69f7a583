//! Procedures for polynomial constraints.
