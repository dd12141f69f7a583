//! The reasons for lemmas, and their file format.
