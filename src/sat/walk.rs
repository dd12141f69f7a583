//! Local search for better phases.

impl super::Solver {
    pub(super) fn walk(&mut self) {}
}
