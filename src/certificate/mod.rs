//! The evidence for answers: its steps, the log that engines write to, and the file format.
//!
//! docs/certificates.md specifies the format.

mod proof;
mod read;
mod step;
mod write;

pub use proof::{Obligation, Proof};
pub use read::{FormatError, Reader};
pub use step::{Branch, Claim, Reason, Step, Summand, Witness};
pub use write::Writer;

use sha2::{Digest, Sha256};

const MAGIC: &str = "boxwood-certificate";
const VERSION: u32 = 1;
/// Stands for the digest of a problem that was not read from a file.
const NO_DIGEST: &str = "unknown";

/// The digest by which a certificate names its problem's file.
pub fn digest(file: &[u8]) -> String {
    Sha256::digest(file)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
