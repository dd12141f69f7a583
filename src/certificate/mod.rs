//! The evidence for answers: its steps, the log that engines write to, and the file format.
//!
//! docs/certificates.md specifies the format.

#[cfg(feature = "cli")]
mod parse;
mod proof;
#[cfg(feature = "cli")]
mod read;
#[cfg(feature = "cli")]
mod step;
#[cfg(feature = "cli")]
mod write;

pub use proof::Proof;
#[cfg(feature = "cli")]
pub use {
    proof::Obligation,
    read::{FormatError, Reader},
    step::{Branch, Claim, Reason, Step, Summand, Witness},
    write::Writer,
};

#[cfg(feature = "cli")]
use sha2::{Digest, Sha256};

#[cfg(feature = "cli")]
const MAGIC: &str = "boxwood-certificate";
#[cfg(feature = "cli")]
const VERSION: u32 = 1;
/// Stands for the digest of a problem that was not read from a file.
#[cfg(feature = "cli")]
const NO_DIGEST: &str = "unknown";

/// The digest by which a certificate names its problem's file.
#[cfg(feature = "cli")]
pub fn digest(file: &[u8]) -> String {
    Sha256::digest(file)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
