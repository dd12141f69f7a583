//! Conflict-driven clause learning.
