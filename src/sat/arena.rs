//! Clauses, packed one after another in a single allocation.
//!
//! A clause is a three-word header followed by its literals. A [`Clause`] stays valid until the
//! next [`Arena::compact`].

use super::Lit;
use super::reduce::TIER_TWO_GLUE;
use std::ops::{Index, IndexMut};

/// The position of a clause in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Clause(pub(super) u32);

const LENGTH: usize = 0;
const FLAGS: usize = 1;
/// Where the last search for a new watch ended (Gent 2013).
const CURSOR: usize = 2;
const HEADER: usize = 3;

const LEARNED: u32 = 1;
const REMOVED: u32 = 2;
const VIVIFIED: u32 = 4;
const GRACE_SHIFT: u32 = 3;
const GRACE_MASK: u32 = 3 << GRACE_SHIFT;
const GLUE_SHIFT: u32 = 5;
const MAX_GLUE: u32 = u32::MAX >> GLUE_SHIFT;

#[derive(Default)]
pub(super) struct Arena {
    /// Header words are stored as literals too, so that a clause is a plain slice.
    words: Vec<Lit>,
    /// All but the transient clauses, oldest first.
    listed: Vec<Clause>,
}

impl Arena {
    /// Stores a clause. One with a glue is learned: it may be forgotten.
    pub(super) fn add(&mut self, literals: &[Lit], glue: Option<u32>) -> Clause {
        let flags = glue.map_or(0, |glue| {
            let grace = u32::from(glue <= TIER_TWO_GLUE);
            LEARNED | grace << GRACE_SHIFT | glue.min(MAX_GLUE) << GLUE_SHIFT
        });
        let clause = self.store(literals.iter().copied(), flags);
        self.listed.push(clause);
        clause
    }

    /// Stores a theory's conflict or explanation, which lives only as long as it is a reason.
    pub(super) fn transient(&mut self, literals: impl Iterator<Item = Lit>) -> Clause {
        self.store(literals, REMOVED)
    }

    fn store(&mut self, literals: impl Iterator<Item = Lit>, flags: u32) -> Clause {
        let start = self.words.len();
        assert!(start < 1 << 31, "the clauses exceed 8 GiB");
        self.words.extend([Lit(0), Lit(flags), Lit(2)]);
        self.words.extend(literals);
        self.words[start + LENGTH] = Lit((self.words.len() - start - HEADER) as u32);
        Clause(start as u32)
    }

    /// The clauses that have not been removed, oldest first.
    pub(super) fn clauses(&self) -> impl Iterator<Item = Clause> {
        let listed = self.listed.iter().copied();
        listed.filter(|&clause| !self.is_removed(clause))
    }

    /// The words in use, garbage included.
    pub(super) fn size(&self) -> usize {
        self.words.len()
    }

    /// The watch cursor and the literals of a clause.
    #[inline]
    pub(super) fn open(&mut self, clause: Clause) -> (&mut u32, &mut [Lit]) {
        let (header, rest) = self.words[clause.0 as usize..].split_at_mut(HEADER);
        let length = header[LENGTH].index();
        (&mut header[CURSOR].0, &mut rest[..length])
    }

    fn flags(&self, clause: Clause) -> u32 {
        self.words[clause.0 as usize + FLAGS].0
    }

    fn replace_flags(&mut self, clause: Clause, mask: u32, value: u32) {
        let flags = &mut self.words[clause.0 as usize + FLAGS].0;
        *flags = *flags & !mask | value;
    }

    pub(super) fn is_learned(&self, clause: Clause) -> bool {
        self.flags(clause) & LEARNED != 0
    }

    pub(super) fn is_removed(&self, clause: Clause) -> bool {
        self.flags(clause) & REMOVED != 0
    }

    pub(super) fn remove(&mut self, clause: Clause) {
        self.replace_flags(clause, REMOVED, REMOVED);
    }

    pub(super) fn is_vivified(&self, clause: Clause) -> bool {
        self.flags(clause) & VIVIFIED != 0
    }

    pub(super) fn set_vivified(&mut self, clause: Clause) {
        self.replace_flags(clause, VIVIFIED, VIVIFIED);
    }

    /// How many more reductions a learned clause survives without being used; at most three.
    pub(super) fn grace(&self, clause: Clause) -> u32 {
        (self.flags(clause) & GRACE_MASK) >> GRACE_SHIFT
    }

    pub(super) fn set_grace(&mut self, clause: Clause, grace: u32) {
        self.replace_flags(clause, GRACE_MASK, grace << GRACE_SHIFT);
    }

    /// The fewest decision levels that a learned clause was seen to span, less one.
    pub(super) fn glue(&self, clause: Clause) -> u32 {
        self.flags(clause) >> GLUE_SHIFT
    }

    pub(super) fn set_glue(&mut self, clause: Clause, glue: u32) {
        self.replace_flags(clause, MAX_GLUE << GLUE_SHIFT, glue << GLUE_SHIFT);
    }

    /// Drops the removed clauses, but for those among `held`, which are updated in place.
    pub(super) fn compact<'a>(&mut self, held: impl Iterator<Item = &'a mut Clause>) {
        let mut old = std::mem::take(self);
        self.words.reserve(old.words.len());
        for clause in std::mem::take(&mut old.listed) {
            if !old.is_removed(clause) {
                let moved = self.copy(&old, clause);
                self.listed.push(moved);
                *old.open(clause).0 = moved.0;
            }
        }
        for clause in held {
            *clause = if old.is_removed(*clause) {
                self.copy(&old, *clause)
            } else {
                Clause(*old.open(*clause).0)
            };
        }
    }

    fn copy(&mut self, old: &Self, clause: Clause) -> Clause {
        let moved = Clause(self.words.len() as u32);
        let start = clause.0 as usize;
        let end = start + HEADER + old[clause].len();
        self.words.extend_from_slice(&old.words[start..end]);
        moved
    }
}

impl Index<Clause> for Arena {
    type Output = [Lit];

    #[inline]
    fn index(&self, clause: Clause) -> &[Lit] {
        let start = clause.0 as usize;
        &self.words[start + HEADER..][..self.words[start + LENGTH].index()]
    }
}

impl IndexMut<Clause> for Arena {
    #[inline]
    fn index_mut(&mut self, clause: Clause) -> &mut [Lit] {
        self.open(clause).1
    }
}
