//! The steps of a proof, held until the theory takes them.

use super::{Lit, Theory};

enum Step {
    Derived,
    Deleted,
}

/// Records nothing unless it is enabled.
pub(super) struct Log {
    enabled: bool,
    /// Each step with the end of its clause in `literals`.
    steps: Vec<(Step, usize)>,
    literals: Vec<Lit>,
    /// How many fixed literals have been recorded.
    units: usize,
}

impl Log {
    pub(super) fn new(enabled: bool) -> Self {
        Self {
            enabled,
            steps: Vec::new(),
            literals: Vec::new(),
            units: 0,
        }
    }

    pub(super) fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub(super) fn derive(&mut self, clause: &[Lit]) {
        self.record(Step::Derived, clause);
    }

    pub(super) fn delete(&mut self, clause: &[Lit]) {
        self.record(Step::Deleted, clause);
    }

    /// Records the new ones among all literals that are `fixed`.
    pub(super) fn derive_units(&mut self, fixed: &[Lit]) {
        for &literal in &fixed[self.units..] {
            self.derive(&[literal]);
        }
        self.units = fixed.len();
    }

    fn record(&mut self, step: Step, clause: &[Lit]) {
        if self.enabled {
            self.literals.extend_from_slice(clause);
            self.steps.push((step, self.literals.len()));
        }
    }

    pub(super) fn flush(&mut self, theory: &mut impl Theory) {
        let mut start = 0;
        for (step, end) in self.steps.drain(..) {
            match step {
                Step::Derived => theory.derived(&self.literals[start..end]),
                Step::Deleted => theory.deleted(&self.literals[start..end]),
            }
            start = end;
        }
        self.literals.clear();
    }
}
