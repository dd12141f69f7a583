//! Simplification between periods of search.

use crate::budget::{Budget, Stop};

#[derive(Default)]
pub(super) struct Schedule {}

impl Schedule {
    pub(super) fn is_due(&self, _conflicts: u64) -> bool {
        false
    }
}

impl super::Solver {
    pub(super) fn inprocess(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.charge(budget)
    }
}
