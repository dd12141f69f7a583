//! What the search has left open, and so which branches and lines are proved out of reach.
//!
//! An input that no run stands for must leave the tree by a step that is not proved infeasible,
//! pass a bound, or meet a construct that is not supported. It can only go on from there.

use std::collections::BTreeSet;

use super::Explorer;
use crate::paths::machine::{End, Side};
use crate::paths::program::BlockId;
use crate::paths::tree::{Purpose, Status};

/// The code that some unexplored inputs may run.
pub struct Frontier {
    pub blocks: Vec<bool>,
    sides: BTreeSet<Side>,
}

impl Frontier {
    pub fn may_take(&self, side: Side) -> bool {
        self.blocks[side.block] || self.sides.contains(&side)
    }
}

impl Explorer<'_> {
    /// What is open in any sense, and what is open even over the reals.
    pub fn frontier(&self) -> (Frontier, Frontier) {
        (self.open_code(true), self.open_code(false))
    }

    fn open_code(&self, with_unreal: bool) -> Frontier {
        let entry = self.lab.subject.body().entry;
        let mut starts = Vec::from_iter(self.runs.is_empty().then_some(entry));
        let mut sides = BTreeSet::new();
        for (run, _) in &self.runs {
            let live = |block: BlockId| {
                if self.flow.is_live[block] {
                    block
                } else {
                    entry
                }
            };
            starts.extend(run.bound.map(|bound| live(bound.block)));
            if matches!(run.end, End::Unknown(..)) {
                starts.push(run.last_block.map_or(entry, live));
            }
            if run.remembers {
                starts.push(entry);
            }
        }
        for step in self.tree.steps.iter().filter(|step| step.run.is_none()) {
            let is_open = match step.status {
                Status::Infeasible(_) => false,
                Status::InfeasibleOverReals(_) => with_unreal,
                Status::Untried | Status::Open(_) => true,
            };
            if is_open && matches!(step.purpose(), Purpose::Path | Purpose::Continuation) {
                starts.push(self.continuation(step));
                sides.extend(step.decision.side());
            }
        }
        Frontier {
            blocks: self.flow.reachable_from(starts),
            sides,
        }
    }
}
