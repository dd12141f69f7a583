//! Runs a contractor less and less often while it achieves nothing.

use super::shaving::mean_loss;
use super::{Contraction, Store};
use crate::interval::Interval;

/// The mean relative loss of width that counts as a success.
const SUCCESS: f64 = 0.01;
/// The failures that one success makes up for. More keeps a rarely useful contractor running.
const FORGIVEN: u32 = 8;
/// The most boxes skipped in a row, which bounds how late a change of fortune is noticed.
const MAX_SKIPPED: u32 = 32;

#[derive(Clone, Debug, Default)]
pub struct Adaptive {
    before: Vec<Interval>,
    /// Recent failures that no success has made up for.
    failures: u32,
    skipped: u32,
}

impl Adaptive {
    /// Runs `contract`, unless it is its turn to be skipped.
    pub fn run(
        &mut self,
        store: &mut Store,
        contract: impl FnOnce(&mut Store) -> Contraction,
    ) -> Contraction {
        if self.skipped < self.failures / FORGIVEN {
            self.skipped += 1;
            return Ok(());
        }
        self.skipped = 0;
        self.before.clear();
        self.before.extend_from_slice(store.domains());
        let result = contract(store);
        self.failures = if result.is_err() || mean_loss(&self.before, store.domains()) > SUCCESS {
            (self.failures / 2).saturating_sub(FORGIVEN)
        } else {
            (self.failures + 1).min(FORGIVEN * MAX_SKIPPED)
        };
        result
    }
}
