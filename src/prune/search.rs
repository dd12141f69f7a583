//! The loop over boxes, on one thread or on several that steal from each other.
//!
//! Invariant: between runs, every box that is still open is on some worker's heap.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Settings;
use super::explorer::{Explorer, Purpose};
use crate::budget::{Budget, Stop};
use crate::contract::System;
use crate::interval::Interval;

/// The work that one thread does alone, so that easy searches never pay for starting others.
const SOLO_WORK: u64 = 100_000;
/// The most intervals in a heap's boxes. Beyond, the search goes depth first, in constant memory.
const MAX_HEAP_INTERVALS: usize = 4_000_000;

/// An open box.
#[derive(Clone, Debug)]
pub struct Cell {
    pub domains: Vec<Interval>,
    /// A lower bound on the objective at the solutions in the box.
    pub bound: f64,
    pub depth: u32,
    /// Boxes are taken in increasing order of this, and the deepest first among equals.
    rank: f64,
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .rank
            .total_cmp(&self.rank)
            .then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

/// What became of a box.
pub enum Fate {
    /// Nothing in it needs another look.
    Closed,
    /// It is to be split in this variable.
    Split(usize),
    /// The whole search is over.
    Finished,
}

/// What a search is for. Its methods are called from all threads at once.
pub trait Goal: Sync {
    /// How many boxes a worker takes in a row, each a half of the last, before it asks the heap.
    const DIVE: u32;

    /// The place of a box in the order of the search.
    fn rank(cell: &Cell) -> f64;

    /// Contracts a box, and takes from it what there is to take.
    fn visit(&self, explorer: &mut Explorer, cell: &mut Cell, budget: &Budget) -> Fate;

    /// The line of progress, given the number of open boxes and their least bound.
    fn progress(&self, open: usize, bound: f64) -> String;
}

/// A lock whose data stays meaningful even if a thread panicked while holding it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A worker's open boxes, on a cache line of their own.
#[derive(Default)]
#[repr(align(128))]
struct Heap(Mutex<BinaryHeap<Cell>>);

pub struct Search {
    explorers: Vec<Explorer>,
    heaps: Vec<Heap>,
    settings: Settings,
    /// The work of all runs so far.
    pub work: u64,
}

/// The state that the workers of one run share.
struct Crew<'a, G> {
    goal: &'a G,
    heaps: &'a [Heap],
    /// The workers that hold a box or may be about to take one.
    busy: AtomicUsize,
    halted: AtomicBool,
}

impl Search {
    pub fn new(
        system: Arc<System>,
        purpose: Purpose,
        domains: Vec<Interval>,
        settings: &Settings,
    ) -> Self {
        let root = Cell {
            domains: domains.clone(),
            bound: f64::NEG_INFINITY,
            depth: 0,
            rank: f64::NEG_INFINITY,
        };
        Search {
            explorers: vec![Explorer::new(system, purpose, domains, settings.seed)],
            heaps: vec![Heap(Mutex::new(BinaryHeap::from([root])))],
            settings: settings.clone(),
            work: 0,
        }
    }

    /// Whether any worker has relied on a condition.
    pub fn has_used(&self, condition: usize) -> bool {
        self.explorers
            .iter()
            .any(|explorer| explorer.store.used[condition])
    }

    pub fn for_each_open(&self, mut visit: impl FnMut(&Cell)) {
        self.heaps
            .iter()
            .for_each(|heap| lock(&heap.0).iter().for_each(&mut visit));
    }

    /// Searches until no box is open or the goal says that it is finished.
    pub fn run<G: Goal>(&mut self, goal: &G, budget: &Budget) -> Result<(), Stop> {
        if self.settings.threads > 1 && self.work < SOLO_WORK {
            let alone = self.run_crew(goal, &budget.slice(SOLO_WORK - self.work));
            if alone != Err(Stop::Work) || budget.remaining() == 0 {
                return alone;
            }
        }
        while self.explorers.len() < self.settings.threads {
            let seed = self.settings.seed.wrapping_add(self.explorers.len() as u64);
            self.explorers.push(self.explorers[0].sibling(seed));
            self.heaps.push(Heap::default());
        }
        self.run_crew(goal, budget)
    }

    fn run_crew<G: Goal>(&mut self, goal: &G, budget: &Budget) -> Result<(), Stop> {
        let (heaps, start) = (&self.heaps[..], budget.spent());
        let crew = &Crew {
            goal,
            heaps,
            busy: AtomicUsize::new(0),
            halted: AtomicBool::new(false),
        };
        let result = match &mut self.explorers[..] {
            [] => Ok(false),
            [only] => crew.work(0, only, budget),
            [first, others @ ..] => std::thread::scope(|scope| {
                let spawn = |(index, explorer)| {
                    let budget = budget.fork();
                    scope.spawn(move || crew.work(index + 1, explorer, &budget))
                };
                let threads: Vec<_> = others.iter_mut().enumerate().map(spawn).collect();
                let own = crew.work(0, first, budget);
                let joined = threads
                    .into_iter()
                    .map(|t| t.join().unwrap_or_else(|e| std::panic::resume_unwind(e)));
                // Finishing outranks stopping, which outranks having merely been told to halt.
                joined.fold(own, |a, b| {
                    if a == Ok(true) || b == Ok(false) {
                        a
                    } else {
                        b
                    }
                })
            }),
        };
        self.work += budget.spent() - start;
        let boxes = self
            .explorers
            .iter_mut()
            .map(|explorer| std::mem::take(&mut explorer.boxes));
        budget.count("prune.boxes", boxes.sum());
        let exhausted = self.heaps.iter().all(|heap| lock(&heap.0).is_empty());
        if exhausted { Ok(()) } else { result.map(drop) }
    }
}

/// Halts the crew when a worker leaves, for whatever reason, so that none waits for it.
struct Halt<'a>(&'a AtomicBool);

impl Drop for Halt<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

impl<G: Goal> Crew<'_, G> {
    /// Works until the crew halts, and tells whether this worker finished the search.
    fn work(&self, index: usize, explorer: &mut Explorer, budget: &Budget) -> Result<bool, Stop> {
        let _halt = Halt(&self.halted);
        let mut turn = 0usize;
        while !self.halted.load(SeqCst) {
            self.busy.fetch_add(1, SeqCst);
            while let Some(cell) = self.take(index, turn) {
                turn += 1;
                if self.dive(index, explorer, cell, budget)? {
                    return Ok(true);
                }
                if turn.is_multiple_of(16) {
                    budget.report(|| self.progress());
                }
            }
            // Only a busy worker adds boxes, and none rests before its own heap is empty.
            if self.busy.fetch_sub(1, SeqCst) == 1 {
                break;
            }
            std::thread::sleep(std::time::Duration::from_micros(50));
        }
        Ok(false)
    }

    /// The first box of the worker's own heap, else of another. Now and then it takes another's
    /// if that comes earlier, so that together they keep to the order.
    fn take(&self, index: usize, turn: usize) -> Option<Cell> {
        if self.halted.load(SeqCst) {
            return None;
        }
        let heap = |offset: usize| lock(&self.heaps[(index + offset) % self.heaps.len()].0);
        if self.heaps.len() > 1 && turn.is_multiple_of(8) {
            let own = heap(0).peek().map_or(f64::INFINITY, |cell| cell.rank);
            let mut other = heap(1 + turn / 8 % (self.heaps.len() - 1));
            if other.peek().is_some_and(|cell| cell.rank < own) {
                return other.pop();
            }
        }
        (0..self.heaps.len()).find_map(|offset| heap(offset).pop())
    }

    fn put(&self, index: usize, mut cell: Cell) {
        let mut heap = lock(&self.heaps[index].0);
        let crowded = heap.len() * (cell.domains.len() + 4) > MAX_HEAP_INTERVALS;
        cell.rank = if crowded {
            f64::NEG_INFINITY
        } else {
            G::rank(&cell)
        };
        heap.push(cell);
    }

    /// Follows one half of each split, and puts the other on the heap.
    fn dive(
        &self,
        index: usize,
        explorer: &mut Explorer,
        mut cell: Cell,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        for _ in 0..G::DIVE {
            let fate = self.goal.visit(explorer, &mut cell, budget);
            let spent = budget.spend(explorer.take_work());
            let variable = match fate {
                Fate::Finished => return Ok(true),
                Fate::Split(variable) => variable,
                Fate::Closed => {
                    explorer.recycle(cell.domains);
                    return spent.map(|()| false);
                }
            };
            cell.depth += 1;
            let domains = explorer.split(&mut cell.domains, variable);
            self.put(index, Cell { domains, ..cell });
            if let Err(stop) = spent {
                self.put(index, cell);
                return Err(stop);
            }
        }
        self.put(index, cell);
        Ok(false)
    }

    fn progress(&self) -> String {
        let (mut open, mut bound) = (0, f64::INFINITY);
        for heap in self.heaps {
            let heap = lock(&heap.0);
            open += heap.len();
            bound = heap.iter().fold(bound, |bound, cell| bound.min(cell.bound));
        }
        self.goal.progress(open, bound)
    }
}
