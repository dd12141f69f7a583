//! Path feasibility for C functions.
