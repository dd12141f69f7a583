//! The limits on input, each far above what real problems need. `docs/limits.md` lists them.

/// Bytes of a file, before and after unpacking. Offsets and line numbers then fit 32 bits.
pub(crate) const FILE_BYTES: u64 = 1 << 30;

/// Digits of a literal. Conversion to binary is superlinear and cannot be interrupted.
pub(crate) const DIGITS: usize = 50_000;

/// Bits of a constant that the input computes, as in `9^9^9`.
pub(crate) const CONSTANT_BITS: usize = 1 << 18;

/// Elements of all arrays together, and the highest variable of a DIMACS file.
pub(crate) const VARIABLES: usize = 10_000_000;

/// Rounds of all loops, sums and products of a file together.
pub(crate) const LOOP_ROUNDS: u64 = 10_000_000;

/// Bytes of text that loops may read again, all rounds together.
pub(crate) const LOOP_BYTES: u64 = 1 << 28;

/// Scopes that may be open at once in a script.
pub(crate) const SCOPES: usize = 1_000_000;

/// Arguments of one `distinct`, which stands for a comparison of each pair.
pub(crate) const DISTINCT_ARGUMENTS: usize = 5_000;
