//! Branch and prune over a conjunction: to decide it, to list its roots, or to minimise over it.
//!
//! All three split boxes and contract them until nothing is left, and differ in what they do with
//! a box that survives. Local descent in floating point proposes solutions, and none counts until
//! it is proved. Each search can be stopped and resumed between two boxes.

mod conflict;
mod decide;
mod descent;
mod draft;
mod existence;
mod explorer;
mod factor;
mod minimize;
mod relaxation;
mod roots;
mod search;
mod sign_change;
mod simple;
mod split;
mod subsystem;
#[cfg(test)]
mod tests;
mod undecided;

pub use decide::Prune;

pub use minimize::Minimizer;
pub use roots::Roots;

use crate::number::Rational;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// If set, a point that misses no constraint by more than this is an answer.
    pub delta: Option<Rational>,
    /// Zero counts as one.
    pub threads: usize,
    pub seed: u64,
}
