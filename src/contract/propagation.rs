//! Revises conditions from a work queue until no variable shrinks by much (HC4).

use super::tape::Slot;
use super::{Contraction, Contractor, Store, System, WorkQueue};
use crate::interval::Interval;

/// The share of its width that a variable must lose to wake its conditions. A smaller share
/// contracts more, in more and smaller steps.
const WAKING_LOSS: f64 = 0.1;

/// The revisions allowed for each condition, on average. It ends runs that creep to infinity.
const REVISIONS: usize = 30;

#[derive(Clone, Debug)]
pub struct Propagation {
    queue: WorkQueue,
}

fn is_significant(old: Interval, new: Interval) -> bool {
    if old.is_bounded() {
        return new.width() < (1.0 - WAKING_LOSS) * old.width();
    }
    let moved = |old: f64, new: f64| (old - new).abs() > WAKING_LOSS * old.abs().min(new.abs());
    moved(old.lo, new.lo) || moved(old.hi, new.hi)
}

impl Propagation {
    pub fn new(system: &System) -> Self {
        Self {
            queue: WorkQueue::new(system.limits.len()),
        }
    }

    /// Propagates only what follows from the variables that were narrowed since the last time.
    pub fn resume(&mut self, system: &System, store: &mut Store) -> Contraction {
        self.run(system, store).map_err(|condition| {
            store.used[condition] = true;
            super::Infeasible
        })
    }

    /// On failure, gives the condition that could not be met.
    fn run(&mut self, system: &System, store: &mut Store) -> Result<(), usize> {
        let mut result = Ok(());
        for _ in 0..REVISIONS * system.limits.len() {
            self.wake(system, store);
            let Some(condition) = self.queue.pop() else {
                break;
            };
            if store.revise(system, condition).is_err() {
                result = Err(condition);
                break;
            }
        }
        self.queue.clear();
        result
    }

    #[inline]
    fn wake(&mut self, system: &System, store: &mut Store) {
        for &(variable, old) in &store.narrowed {
            if is_significant(old, store.ranges[variable]) {
                for &condition in system.watchers(variable) {
                    if store.active[condition] {
                        self.queue.push(condition);
                    }
                }
            }
        }
        store.narrowed.clear();
    }

    /// Queues the active conditions, bounds first.
    fn enqueue_all(&mut self, system: &System, store: &mut Store) {
        store.narrowed.clear();
        for bounds in [true, false] {
            for condition in system.conditions() {
                if store.active[condition] && system.is_bound(condition) == bounds {
                    self.queue.push(condition);
                }
            }
        }
    }

    /// Propagates the chosen conditions over the whole space. If that fails, gives those of them
    /// that led to the failure.
    pub fn refute(
        &mut self,
        system: &System,
        store: &mut Store,
        chosen: impl Fn(usize) -> bool,
    ) -> Option<Vec<usize>> {
        store.evaluate(
            system,
            std::iter::repeat_n(Interval::ENTIRE, system.dimension()),
        );
        system
            .conditions()
            .for_each(|condition| store.active[condition] = chosen(condition));
        store.trail = Some(Vec::new());
        self.enqueue_all(system, store);
        let outcome = self.run(system, store);
        let trail = store.trail.take()?;
        outcome.err().map(|failed| causes(system, &trail, failed))
    }
}

/// The conditions that narrowed, in time, a node that the failed one or another of them read.
fn causes(system: &System, trail: &[(Slot, usize)], failed: usize) -> Vec<usize> {
    let mut read = vec![false; system.tape.len()];
    let mut blamed = vec![false; system.limits.len()];
    let mut blame = |condition: usize, read: &mut [bool]| {
        if !std::mem::replace(&mut blamed[condition], true) {
            system
                .variables(condition)
                .iter()
                .for_each(|&variable| read[variable] = true);
            system
                .operations
                .get(condition)
                .iter()
                .for_each(|node| read[node.index()] = true);
        }
    };
    blame(failed, &mut read);
    for &(node, condition) in trail.iter().rev() {
        if read[node.index()] {
            blame(condition, &mut read);
        }
    }
    system
        .conditions()
        .filter(|&condition| blamed[condition])
        .collect()
}

impl Contractor for Propagation {
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        self.enqueue_all(system, store);
        self.resume(system, store)
    }
}
