//! Equisatisfiable rewriting with model repair.
