//! Unit propagation with two watched literals.
//!
//! The first two literals of a clause are watched. Once propagation is complete, no clause has
//! both of them false unless another of its literals is true.

use super::arena::Clause;
use super::trail::Reason;
use super::{Lit, Solver};

/// An entry in the list of clauses that watch a literal.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause: while it is true, the clause need not be read.
    pub(super) blocker: Lit,
    /// The clause, shifted left by one bit that is set for binary clauses.
    tagged: u32,
}

impl Watch {
    pub(super) fn is_binary(self) -> bool {
        self.tagged & 1 != 0
    }

    pub(super) fn clause(self) -> Clause {
        Clause(self.tagged >> 1)
    }
}

impl Solver {
    pub(super) fn watch(&mut self, clause: Clause) {
        let literals = &self.arena[clause];
        let tagged = clause.0 << 1 | u32::from(literals.len() == 2);
        for (watched, blocker) in [(literals[0], literals[1]), (literals[1], literals[0])] {
            self.watches[watched.index()].push(Watch { blocker, tagged });
        }
    }

    /// Draws all consequences of the trail, or returns a clause that it falsifies.
    pub(super) fn propagate(&mut self) -> Option<Clause> {
        while let Some(literal) = self.trail.next_to_propagate() {
            if let Some(conflict) = self.visit_watches(!literal) {
                return Some(conflict);
            }
        }
        None
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Lit) -> Option<Clause> {
        let Self {
            watches,
            trail,
            arena,
            ..
        } = self;
        let mut owned = std::mem::take(&mut watches[falsified.index()]);
        let list = owned.as_mut_slice();
        let (mut read, mut kept, mut opened) = (0, 0, 0);
        let mut conflict = None;
        while let Some(&watch) = list.get(read) {
            read += 1;
            list[kept] = watch;
            kept += 1;
            if trail.is_true(watch.blocker) {
                continue;
            }
            let mut other = watch.blocker;
            if !watch.is_binary() {
                opened += 1;
                let (cursor, literals) = arena.open(watch.clause());
                other = Lit(literals[0].0 ^ literals[1].0 ^ falsified.0);
                if trail.is_true(other) {
                    list[kept - 1].blocker = other;
                    continue;
                }
                if let Some(found) = find_from(literals, *cursor, |l| !trail.is_false(l)) {
                    let replacement = literals[found];
                    *cursor = found as u32;
                    if trail.is_true(replacement) {
                        list[kept - 1].blocker = replacement;
                    } else {
                        (literals[0], literals[1]) = (other, replacement);
                        literals[found] = falsified;
                        watches[replacement.index()].push(Watch {
                            blocker: other,
                            ..watch
                        });
                        kept -= 1;
                    }
                    continue;
                }
            }
            if trail.is_false(other) {
                conflict = Some(watch.clause());
                break;
            }
            trail.assign(other, Reason::Clause(watch.clause()));
        }
        if kept < read {
            owned.drain(kept..read);
        }
        // The slot holds the empty list left by `take`, which owns nothing.
        std::mem::forget(std::mem::replace(&mut watches[falsified.index()], owned));
        self.work += 6 + (read / 4 + 2 * opened) as u64;
        conflict
    }
}

/// Searches the unwatched literals in a circle that starts at `cursor`.
#[inline]
fn find_from(literals: &[Lit], cursor: u32, wanted: impl Fn(Lit) -> bool) -> Option<usize> {
    let cursor = cursor as usize;
    (cursor..literals.len())
        .find(|&i| wanted(literals[i]))
        .or_else(|| (2..cursor).find(|&i| wanted(literals[i])))
}
