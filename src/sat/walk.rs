//! Local search on the irredundant clauses, whose best assignment becomes the saved phases.
//!
//! The walk is probSAT (Balint and Schöning 2012). It only guides: a model that it finds is found
//! again by the next descent.

use super::{Lit, Solver, Var};

/// Work for a walk, in percent of all work since the last one, and at most.
const EFFORT_PERCENT: u64 = 6;
const MAX_EFFORT: u64 = 10_000_000;
/// Work that a walk may take in any case, which settles small random formulas.
const MIN_EFFORT: u64 = 300_000;
/// By mean clause length: how many times less likely a flip gets for each clause that it breaks.
const BREAK_BASES: [f64; 8] = [2.0, 2.0, 2.0, 2.5, 2.85, 3.7, 5.1, 7.4];
/// Flips that break more clauses are all equally unlikely.
const MAX_BREAKS: usize = 31;

struct Walk {
    clauses: Vec<Vec<Lit>>,
    /// By literal.
    occurrences: Vec<Vec<u32>>,
    values: Vec<bool>,
    /// By clause: its true literals, and its place in `broken` if there are none.
    true_counts: Vec<u32>,
    places: Vec<u32>,
    broken: Vec<u32>,
    /// The weight of a flip, by the clauses that it breaks.
    weights: [f64; MAX_BREAKS + 1],
    work: u64,
}

impl Walk {
    fn new(clauses: Vec<Vec<Lit>>, values: Vec<bool>) -> Self {
        let size: usize = clauses.iter().map(Vec::len).sum();
        let base = BREAK_BASES[(size / clauses.len().max(1)).min(BREAK_BASES.len() - 1)];
        let mut walk = Self {
            occurrences: vec![Vec::new(); 2 * values.len()],
            true_counts: vec![0; clauses.len()],
            places: vec![0; clauses.len()],
            broken: Vec::new(),
            weights: std::array::from_fn(|breaks| base.powi(-(breaks as i32))),
            work: 2 * size as u64,
            clauses,
            values,
        };
        for (index, clause) in walk.clauses.iter().enumerate() {
            for literal in clause {
                walk.occurrences[literal.index()].push(index as u32);
                walk.true_counts[index] +=
                    u32::from(walk.values[literal.var().index()] == literal.is_positive());
            }
            if walk.true_counts[index] == 0 {
                walk.places[index] = walk.broken.len() as u32;
                walk.broken.push(index as u32);
            }
        }
        walk
    }

    /// A literal of some broken clause, chosen with a bias against breaking others.
    fn pick(&mut self, random: &mut fastrand::Rng, sums: &mut Vec<f64>) -> Lit {
        let clause = &self.clauses[self.broken[random.usize(..self.broken.len())] as usize];
        let mut total = 0.0;
        sums.clear();
        for &literal in clause {
            let supported = &self.occurrences[(!literal).index()];
            let breaks = supported
                .iter()
                .filter(|&&c| self.true_counts[c as usize] == 1)
                .count();
            self.work += 1 + supported.len() as u64 / 8;
            total += self.weights[breaks.min(MAX_BREAKS)];
            sums.push(total);
        }
        let point = random.f64() * total;
        clause[sums
            .partition_point(|&sum| sum < point)
            .min(clause.len() - 1)]
    }

    fn make_true(&mut self, literal: Lit) {
        self.values[literal.var().index()] = literal.is_positive();
        let (made, unmade) = (
            &self.occurrences[literal.index()],
            &self.occurrences[(!literal).index()],
        );
        self.work += 4 + (made.len() + unmade.len()) as u64 / 4;
        for &clause in made {
            self.true_counts[clause as usize] += 1;
            if self.true_counts[clause as usize] == 1 {
                let place = self.places[clause as usize];
                self.broken.swap_remove(place as usize);
                if let Some(&moved) = self.broken.get(place as usize) {
                    self.places[moved as usize] = place;
                }
            }
        }
        for &clause in unmade {
            self.true_counts[clause as usize] -= 1;
            if self.true_counts[clause as usize] == 0 {
                self.places[clause as usize] = self.broken.len() as u32;
                self.broken.push(clause);
            }
        }
    }
}

impl Solver {
    /// Improves the saved phases of the free variables. The trail must be fully propagated.
    pub(super) fn walk(&mut self) {
        let effort = (self.work - self.phases.last_walk) / 100 * EFFORT_PERCENT;
        let effort = effort.clamp(MIN_EFFORT, MAX_EFFORT);
        if self.arena.size() as u64 > effort {
            return;
        }
        let mut walk = Walk::new(self.open_clauses(), self.phases.saved.clone());
        let mut fewest = walk.broken.len();
        let mut since_best: Vec<Var> = Vec::new();
        let mut sums = Vec::new();
        while fewest > 0 && walk.work < effort {
            let literal = walk.pick(&mut self.random, &mut sums);
            walk.make_true(literal);
            since_best.push(literal.var());
            if walk.broken.len() < fewest {
                fewest = walk.broken.len();
                for var in since_best.drain(..) {
                    self.phases.saved[var.index()] = walk.values[var.index()];
                }
            }
        }
        self.work += walk.work;
        self.phases.last_walk = self.work;
    }

    /// What the trail leaves of the irredundant clauses.
    fn open_clauses(&self) -> Vec<Vec<Lit>> {
        let irredundant = self
            .arena
            .clauses()
            .filter(|&clause| !self.arena.is_learned(clause));
        irredundant
            .map(|clause| &self.arena[clause])
            .filter(|clause| !clause.iter().any(|&literal| self.trail.is_true(literal)))
            .map(|clause| {
                clause
                    .iter()
                    .copied()
                    .filter(|&l| !self.trail.is_false(l))
                    .collect()
            })
            .collect()
    }
}
