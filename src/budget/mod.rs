//! Limits, interrupts and statistics.
