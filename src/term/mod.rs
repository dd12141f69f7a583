//! The shared term graph.
