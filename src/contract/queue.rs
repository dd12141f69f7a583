//! The queue of pending revisions. It knows nothing of what its items stand for.

use std::collections::VecDeque;

/// A first-in, first-out queue of small indices, which holds each at most once.
#[derive(Clone, Debug, Default)]
pub struct WorkQueue {
    order: VecDeque<usize>,
    queued: Vec<bool>,
}

impl WorkQueue {
    /// A queue for the indices below `size`.
    pub fn new(size: usize) -> Self {
        Self {
            order: VecDeque::with_capacity(size),
            queued: vec![false; size],
        }
    }

    #[inline]
    pub fn push(&mut self, item: usize) {
        if !std::mem::replace(&mut self.queued[item], true) {
            self.order.push_back(item);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let item = self.order.pop_front()?;
        self.queued[item] = false;
        Some(item)
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
