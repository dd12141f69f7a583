//! Box search and existence proofs.
