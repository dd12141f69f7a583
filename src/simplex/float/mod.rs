//! The floating-point simplex.
