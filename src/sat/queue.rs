//! Variables in order of their last conflict (move-to-front, Biere and Fröhlich 2015).
//!
//! Stamps increase towards the front, and no free variable is ahead of the cursor.

use super::Var;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    older: u32,
    newer: u32,
}

pub(super) struct Queue {
    links: Vec<Link>,
    stamps: Vec<u64>,
    clock: u64,
    front: u32,
    cursor: u32,
    cursor_stamp: u64,
}

impl Queue {
    pub(super) fn new() -> Self {
        Self {
            links: Vec::new(),
            stamps: Vec::new(),
            clock: 0,
            front: NONE,
            cursor: NONE,
            cursor_stamp: 0,
        }
    }

    /// Puts the next variable at the front.
    pub(super) fn add_var(&mut self) {
        let var = Var::from_index(self.links.len());
        self.links.push(Link {
            older: NONE,
            newer: NONE,
        });
        self.stamps.push(0);
        self.push_front(var);
        self.release(var);
    }

    pub(super) fn stamp(&self, var: Var) -> u64 {
        self.stamps[var.index()]
    }

    /// Notes that a variable has become free.
    #[inline]
    pub(super) fn release(&mut self, var: Var) {
        if self.stamp(var) > self.cursor_stamp {
            self.cursor = var.index() as u32;
            self.cursor_stamp = self.stamp(var);
        }
    }

    /// The foremost variable that is `free`.
    pub(super) fn best(&mut self, free: impl Fn(Var) -> bool) -> Option<Var> {
        while self.cursor != NONE {
            let var = Var::from_index(self.cursor as usize);
            if free(var) {
                self.cursor_stamp = self.stamp(var);
                return Some(var);
            }
            self.cursor = self.links[var.index()].older;
        }
        self.cursor_stamp = 0;
        None
    }

    /// Moves a variable that is not free to the front.
    pub(super) fn bump(&mut self, var: Var) {
        let Link { older, newer } = self.links[var.index()];
        if newer == NONE {
            return;
        }
        self.links[newer as usize].older = older;
        if older != NONE {
            self.links[older as usize].newer = newer;
        }
        if self.cursor as usize == var.index() {
            self.cursor = older;
        }
        self.push_front(var);
    }

    fn push_front(&mut self, var: Var) {
        self.links[var.index()] = Link {
            older: self.front,
            newer: NONE,
        };
        if self.front != NONE {
            self.links[self.front as usize].newer = var.index() as u32;
        }
        self.front = var.index() as u32;
        self.clock += 1;
        self.stamps[var.index()] = self.clock;
    }
}
