//! Taking turns by work: whoever has done the least for its share goes next.

use crate::budget::{Budget, Stop};

/// The work in a first turn. Later turns grow with the work done, so that switching costs little,
/// and a step that has to start again when it is interrupted gets through in the end.
const FIRST_TURN: u64 = 100_000;
/// The share of a member that works as much as the clock runs.
pub const FULL_SHARE: u64 = 16;

struct Member<T> {
    name: &'static str,
    item: T,
    share: u64,
    /// The time of its next turn.
    clock: u64,
}

pub struct Rota<T> {
    members: Vec<Member<T>>,
    current: usize,
}

impl<T> Default for Rota<T> {
    fn default() -> Self {
        Rota {
            members: Vec::new(),
            current: 0,
        }
    }
}

impl<T> Rota<T> {
    /// Adds a member, which waits until one with a full share has done `delay` work. Its work is
    /// counted under `name`.
    pub fn join(&mut self, name: &'static str, item: T, share: u64, delay: u64) {
        self.members.push(Member {
            name,
            item,
            share,
            clock: delay,
        });
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Gives turns until one has a result; `None` if no member is left.
    pub fn run<R>(
        &mut self,
        budget: &Budget,
        mut turn: impl FnMut(&mut T, &Budget) -> Result<R, Stop>,
    ) -> Result<Option<R>, Stop> {
        loop {
            budget.spend(1)?;
            let alone = self.members.len() == 1;
            let earliest = self
                .members
                .iter_mut()
                .enumerate()
                .min_by_key(|(_, member)| member.clock);
            let Some((index, member)) = earliest else {
                return Ok(None);
            };
            self.current = index;
            let length = (FIRST_TURN + member.clock / 4) * member.share / FULL_SHARE;
            let slice = budget.slice(if alone { u64::MAX } else { length });
            let start = budget.elapsed();
            let result = turn(&mut member.item, &slice);
            log::trace!(
                "{}: {} units in {:?}",
                member.name,
                slice.spent(),
                budget.elapsed() - start
            );
            member.clock += 1 + slice.spent() * FULL_SHARE / member.share;
            budget.count(member.name, slice.spent());
            if !matches!(result, Err(Stop::Work)) {
                return result.map(Some);
            }
        }
    }

    /// Removes the member that had the last turn.
    pub fn dismiss(&mut self) {
        let member = self.members.remove(self.current);
        log::debug!("{} leaves", member.name);
    }
}
