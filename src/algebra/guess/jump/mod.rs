//! Local search by cell jumps (Cai, Li and Zhang, 2022; Li and Cai, 2023).
//!
//! A move takes one variable to a simple value just inside a cell of its line where a literal of
//! a false clause holds. Moves are scored by the weights of the clauses that they make and break,
//! and false clauses gain weight at each local minimum. A move that breaks an equation is tried
//! together with one that mends it.

mod cells;
mod state;

use fastrand::Rng;

use super::{Guess, Landscape, rounded};
use crate::budget::{Budget, Stop};
use crate::poly::Var;
use crate::sat::Lit;
use crate::term::Relation;
use cells::{MAX_DENOMINATOR, Restriction};
use state::{Move, State, Undo};

/// A value this small, relative to the sizes of the terms, counts as zero.
const TOLERANCE: f64 = 1e-12;
/// The steps without a new low in false clauses that lead to a restart.
const STALL: u64 = 500;
/// A step samples this many false clauses, variables of each literal, and moves. Larger samples
/// give better steps but fewer.
const CLAUSES: usize = 2;
const VARIABLES: usize = 8;
const MOVES: usize = 20;
/// The pairs of moves tried at a local minimum.
const PAIRS: usize = 2;
/// A variable that moves stays put for up to this many steps, so that the search does not cycle.
const TENURE: u64 = 5;

pub struct Jumps {
    state: State,
    random: Rng,
    /// By unknown, then by Boolean variable: the step until which it stays as it is.
    tabu: Vec<u64>,
    steps: u64,
    /// The fewest false clauses since the last restart, and the step at which to restart.
    fewest: usize,
    deadline: u64,
}

impl Jumps {
    pub fn new(landscape: &Landscape, seed: u64) -> Jumps {
        let tabu = vec![0; landscape.integer.len() + landscape.atoms.len()];
        Jumps {
            state: State::new(landscape),
            random: Rng::with_seed(seed),
            tabu,
            steps: 0,
            fewest: 0,
            deadline: 0,
        }
    }

    /// Continues until it has a guess.
    pub fn run(&mut self, landscape: &Landscape, budget: &Budget) -> Result<Guess, Stop> {
        loop {
            budget.spend(10 + std::mem::take(&mut self.state.work))?;
            if self.steps >= self.deadline {
                let spread = if self.steps == 0 {
                    0
                } else {
                    self.random.i32(0..3)
                };
                self.state
                    .reset(landscape, || self.random.i32(-spread..=spread).into());
                self.fewest = usize::MAX;
            }
            if self.state.falsified.len() < self.fewest {
                (self.fewest, self.deadline) = (self.state.falsified.len(), self.steps + STALL);
            }
            self.steps += 1;
            if self.state.falsified.is_empty() {
                self.deadline = 0;
                // No other fraction with so small a denominator is as near.
                let tolerance = 0.25 / (MAX_DENOMINATOR * MAX_DENOMINATOR);
                let value = |(index, &x): (usize, &f64)| (Var::new(index), rounded(x, tolerance));
                let values = self.state.point.iter().enumerate().map(value).collect();
                return Ok(Guess {
                    values,
                    truths: self.state.truths.clone(),
                });
            }
            self.step(landscape);
        }
    }

    fn step(&mut self, landscape: &Landscape) {
        let mut moves = Vec::new();
        for _ in 0..self.state.falsified.len().min(CLAUSES) {
            for &literal in self.false_clause(landscape) {
                self.collect_moves(landscape, literal, &mut moves);
            }
        }
        let Some((cost, best)) = self.best(landscape, moves.clone()) else {
            return self.perturb(landscape);
        };
        let present = self.state.cost;
        if cost >= present {
            for _ in 0..PAIRS {
                let first = moves[self.random.usize(..moves.len())];
                let undo = self.state.apply(landscape, first);
                let mending = self.mend(landscape, first, &undo);
                self.state.undo(undo);
                if let Some((_, second)) = mending.filter(|&(cost, _)| cost < present) {
                    self.commit(landscape, first);
                    return self.commit(landscape, second);
                }
            }
            self.state.raise_weights();
        }
        self.commit(landscape, best);
    }

    fn false_clause<'a>(&mut self, landscape: &'a Landscape) -> &'a [Lit] {
        let falsified = &self.state.falsified;
        &landscape.clauses[falsified[self.random.usize(..falsified.len())] as usize]
    }

    /// Appends moves that make a false literal true.
    fn collect_moves(&mut self, landscape: &Landscape, literal: Lit, moves: &mut Vec<Move>) {
        let Some((poly, relation)) = landscape.condition(literal) else {
            return moves.push(Move::Flip(literal.var()));
        };
        let variables = &self.state.unknowns_of[literal.var().index()];
        let rotated = variables
            .iter()
            .cycle()
            .skip(self.random.usize(..variables.len()));
        for &var in rotated.take(variables.len().min(VARIABLES)) {
            let line = Restriction::new(poly, var, &self.state.point);
            self.state.work += 2 * poly.work() + line.work();
            let grid =
                (!landscape.integer[var.index()]).then(|| f64::from(1 << self.random.u32(1..8)));
            let allowed = |x| landscape.clamp(var.index(), x) == x;
            line.for_each_target(relation, grid, allowed, |x| moves.push(Move::Jump(var, x)));
        }
    }

    /// The cheapest of a sample of the moves, with the cost that it leads to. Ties go to the
    /// simpler value.
    fn best(&mut self, landscape: &Landscape, mut moves: Vec<Move>) -> Option<(i64, Move)> {
        self.random.shuffle(&mut moves);
        moves.retain(|&change| self.tabu[self.tabu_index(change)] < self.steps);
        let scored = moves.into_iter().take(MOVES).map(|change| {
            let undo = self.state.apply(landscape, change);
            let cost = self.state.cost;
            self.state.undo(undo);
            (cost, change)
        });
        let size = |change: Move| match change {
            Move::Jump(_, x) => x.abs() + x.fract().abs().ceil(),
            Move::Flip(_) => 0.0,
        };
        scored.min_by(|a, b| a.0.cmp(&b.0).then(size(a.1).total_cmp(&size(b.1))))
    }

    /// The best move of another variable that restores an equation which `first` has broken.
    fn mend(&mut self, landscape: &Landscape, first: Move, undo: &Undo) -> Option<(i64, Move)> {
        let is_equation = |literal| {
            landscape
                .condition(literal)
                .is_some_and(|c| c.1 == Relation::Eq)
        };
        let broken = *undo
            .falsified
            .iter()
            .find(|&&literal| is_equation(literal) && self.state.is_wanted(literal))?;
        let mut moves = Vec::new();
        self.collect_moves(landscape, broken, &mut moves);
        moves.retain(|&change| self.tabu_index(change) != self.tabu_index(first));
        self.best(landscape, moves)
    }

    /// Nudges a variable of a false clause that no single jump can make true.
    fn perturb(&mut self, landscape: &Landscape) {
        let clause = self.false_clause(landscape);
        let unknowns = self
            .random
            .choice(clause)
            .map(|literal| &self.state.unknowns_of[literal.var().index()]);
        if let Some(&var) = unknowns.and_then(|unknowns| self.random.choice(unknowns)) {
            let value =
                self.state.point[var.index()].round() + if self.random.bool() { 1.0 } else { -1.0 };
            self.commit(
                landscape,
                Move::Jump(var, landscape.clamp(var.index(), value)),
            );
        }
    }

    fn commit(&mut self, landscape: &Landscape, change: Move) {
        let index = self.tabu_index(change);
        self.tabu[index] = self.steps + self.random.u64(1..=TENURE);
        self.state.apply(landscape, change);
    }

    fn tabu_index(&self, change: Move) -> usize {
        match change {
            Move::Jump(var, _) => var.index(),
            Move::Flip(var) => self.state.point.len() + var.index(),
        }
    }
}
