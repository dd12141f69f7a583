//! The solver.

mod small_range;
