//! A set of clauses that answers one question: does unit propagation refute these literals?
//!
//! Between calls the trail holds what the clauses imply by propagation alone.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// Twice a variable's index, plus one if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
struct Watch {
    clause: usize,
    /// Another literal of the clause: while it is true the clause need not be read.
    blocker: Lit,
}

#[derive(Default)]
pub struct Clauses {
    /// The first two literals of each are watched. A deleted clause is empty.
    clauses: Vec<Box<[Lit]>>,
    /// For each sorted clause, its place and how often it was added but not deleted.
    copies: FxHashMap<Box<[Lit]>, (usize, u64)>,
    watches: Vec<Vec<Watch>>,
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    contradictory: bool,
}

fn sorted(clause: &[Lit]) -> Box<[Lit]> {
    let mut clause = clause.to_vec();
    clause.sort_unstable();
    clause.dedup();
    clause.into()
}

impl Clauses {
    pub fn new_variable(&mut self) -> Lit {
        let lit = Lit(self.is_true.len() as u32);
        self.is_true.extend([false; 2]);
        self.watches.extend([Vec::new(), Vec::new()]);
        lit
    }

    pub fn add(&mut self, clause: &[Lit]) {
        let key = sorted(clause);
        if self.contradictory || key.iter().any(|lit| self.is_true[lit.index()]) {
            return;
        }
        if let Some((_, count)) = self.copies.get_mut(&key) {
            *count += 1;
            return;
        }
        let open = key
            .iter()
            .copied()
            .filter(|&lit| !self.is_true[(!lit).index()]);
        let open: Box<[Lit]> = open.collect();
        if let [first, second, ..] = *open {
            let clause = self.clauses.len();
            self.watches[first.index()].push(Watch {
                clause,
                blocker: second,
            });
            self.watches[second.index()].push(Watch {
                clause,
                blocker: first,
            });
            self.copies.insert(key, (clause, 1));
            self.clauses.push(open);
        } else {
            self.contradictory = open.is_empty() || self.propagate(&open);
        }
    }

    /// Forgets one copy of a clause, if it is there. What it has implied stays.
    pub fn delete(&mut self, clause: &[Lit]) {
        let key = sorted(clause);
        match self.copies.get_mut(&key) {
            Some((place, 1)) => {
                self.clauses[*place] = Box::default();
                self.copies.remove(&key);
            }
            Some((_, count)) => *count -= 1,
            None => {}
        }
    }

    /// Whether assuming all of `literals` leads to a conflict.
    pub fn refutes(&mut self, literals: &[Lit]) -> bool {
        let start = self.trail.len();
        let refuted = self.contradictory || self.propagate(literals);
        for lit in self.trail.drain(start..) {
            self.is_true[lit.index()] = false;
        }
        refuted
    }

    /// Whether the clause is one of the set, or its negation leads to a conflict.
    pub fn implies(&mut self, clause: &[Lit]) -> bool {
        self.copies.contains_key(&sorted(clause))
            || self.refutes(&clause.iter().map(|&lit| !lit).collect::<Vec<_>>())
    }

    /// Makes `lit` true, unless it is false.
    fn assign(&mut self, lit: Lit) -> bool {
        let possible = !self.is_true[(!lit).index()];
        if possible && !self.is_true[lit.index()] {
            self.is_true[lit.index()] = true;
            self.trail.push(lit);
        }
        possible
    }

    /// Assigns `literals` and what follows from them; true on a conflict.
    fn propagate(&mut self, literals: &[Lit]) -> bool {
        let mut next = self.trail.len();
        let mut conflict = !literals.iter().all(|&lit| self.assign(lit));
        while !conflict && next < self.trail.len() {
            let falsified = !self.trail[next];
            next += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
            watches.retain_mut(|watch| {
                conflict
                    || self.is_true[watch.blocker.index()]
                    || self.visit(watch, falsified, &mut conflict)
            });
            self.watches[falsified.index()] = watches;
        }
        conflict
    }

    /// Moves a watch off a false literal, or propagates its clause; true if the watch stays.
    fn visit(&mut self, watch: &mut Watch, falsified: Lit, conflict: &mut bool) -> bool {
        let [first, second, rest @ ..] = &mut *self.clauses[watch.clause] else {
            return false;
        };
        if *first == falsified {
            std::mem::swap(first, second);
        }
        watch.blocker = *first;
        if self.is_true[first.index()] {
            return true;
        }
        if let Some(other) = rest.iter_mut().find(|lit| !self.is_true[(!**lit).index()]) {
            std::mem::swap(second, other);
            self.watches[second.index()].push(*watch);
            return false;
        }
        *conflict = !self.assign(watch.blocker);
        true
    }
}
