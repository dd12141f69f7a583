//! Local search by cell jumps (Cai, Li and Zhang, 2022; Li and Cai, 2023).
//!
//! A move takes one variable to a simple value just inside a cell of its line where a literal of
//! a false clause holds. Moves are scored by the weights of the clauses that they make and break,
//! and false clauses gain weight at each local minimum. A move that breaks an equation is tried
//! together with one that mends it.

use std::cmp::Ordering;

use fastrand::Rng;

use super::super::tune;
use super::{Guess, Landscape, rounded};
use crate::budget::{Budget, Stop};
use crate::poly::Var;
use crate::sat::{self, Lit};
use crate::term::Relation;

/// A value this small, relative to the sizes of the terms, counts as zero.
const TOLERANCE: f64 = 1e-12;
/// Real variables move to fractions with at most this denominator, which keeps later ones simple.
const MAX_DENOMINATOR: f64 = 4096.0;
/// No variable moves beyond this, where floating point would no longer tell integers apart.
const MAX_VALUE: f64 = 1e9;
/// A variable is not moved in atoms where its degree is higher.
const MAX_DEGREE: usize = 16;
/// Halvings that locate a root of a polynomial of degree three or more.
const BISECTIONS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Flip(sat::Var),
    Jump(Var, f64),
}

pub struct Jumps {
    random: Rng,
    point: Vec<f64>,
    truths: Vec<bool>,
    /// By unknown: the atoms that hold it. By Boolean variable: the unknowns of its atom.
    atoms_of: Vec<Vec<sat::Var>>,
    unknowns_of: Vec<Vec<Var>>,
    /// By literal: the clauses that hold it.
    clauses_of: Vec<Vec<u32>>,
    /// By clause: its true literals, its weight, and its place among the false clauses.
    supports: Vec<u32>,
    weights: Vec<i64>,
    places: Vec<usize>,
    falsified: Vec<u32>,
    /// The sum of the weights of the false clauses.
    cost: i64,
    /// By unknown, then by Boolean variable: the step until which it stays as it is.
    tabu: Vec<u64>,
    steps: u64,
    /// The fewest false clauses since the last restart, and the step at which to restart.
    fewest: usize,
    deadline: u64,
    work: u64,
}

impl Jumps {
    pub fn new(landscape: &Landscape, seed: u64) -> Jumps {
        let (unknowns, booleans, clauses) = (
            landscape.integer.len(),
            landscape.atoms.len(),
            landscape.clauses.len(),
        );
        let (mut atoms_of, mut unknowns_of) = (vec![Vec::new(); unknowns], Vec::new());
        for (index, atom) in landscape.atoms.iter().enumerate() {
            let mut variables: Vec<Var> = atom
                .iter()
                .flat_map(|atom| atom.0.terms())
                .flat_map(|term| term.1)
                .copied()
                .collect();
            variables.sort_unstable();
            variables.dedup();
            variables
                .iter()
                .for_each(|var| atoms_of[var.index()].push(sat::Var::from_index(index)));
            unknowns_of.push(variables);
        }
        let mut clauses_of = vec![Vec::new(); 2 * booleans];
        for (index, clause) in landscape.clauses.iter().enumerate() {
            clause
                .iter()
                .for_each(|literal| clauses_of[literal.index()].push(index as u32));
        }
        Jumps {
            random: Rng::with_seed(seed),
            point: vec![0.0; unknowns],
            truths: vec![false; booleans],
            atoms_of,
            unknowns_of,
            clauses_of,
            supports: vec![0; clauses],
            weights: vec![1; clauses],
            places: vec![0; clauses],
            falsified: Vec::new(),
            cost: 0,
            tabu: vec![0; unknowns + booleans],
            steps: 0,
            fewest: 0,
            deadline: 0,
            work: 0,
        }
    }

    /// Continues until it has a guess.
    pub fn run(&mut self, landscape: &Landscape, budget: &Budget) -> Result<Guess, Stop> {
        loop {
            budget.spend(10 + std::mem::take(&mut self.work))?;
            if self.steps >= self.deadline {
                self.restart(landscape);
            }
            if self.falsified.len() < self.fewest {
                self.fewest = self.falsified.len();
                self.deadline = self.steps + tune!("STALL", 500) as u64;
            }
            self.steps += 1;
            if self.falsified.is_empty() {
                self.deadline = 0;
                let value = |(index, &x): (usize, &f64)| {
                    (
                        Var::new(index),
                        rounded(x, 0.25 / (MAX_DENOMINATOR * MAX_DENOMINATOR)),
                    )
                };
                return Ok(Guess {
                    values: self.point.iter().enumerate().map(value).collect(),
                    truths: self.truths.clone(),
                });
            }
            self.step(landscape);
        }
    }

    fn restart(&mut self, landscape: &Landscape) {
        let spread = if self.steps == 0 {
            0
        } else {
            self.random.i32(0..3)
        };
        for (index, value) in self.point.iter_mut().enumerate() {
            *value = landscape.clamp(index, self.random.i32(-spread..=spread).into());
        }
        for index in 0..self.truths.len() {
            self.truths[index] = self.evaluate(landscape, sat::Var::from_index(index));
        }
        self.weights.fill(1);
        self.falsified.clear();
        self.cost = 0;
        for (index, clause) in landscape.clauses.iter().enumerate() {
            self.supports[index] = clause
                .iter()
                .filter(|l| self.truths[l.var().index()] == l.is_positive())
                .count() as u32;
            if self.supports[index] == 0 {
                self.falsify(index as u32);
            }
        }
        self.fewest = usize::MAX;
    }

    fn falsify(&mut self, clause: u32) {
        self.places[clause as usize] = self.falsified.len();
        self.falsified.push(clause);
        self.cost += self.weights[clause as usize];
    }

    fn satisfy(&mut self, clause: u32) {
        let place = self.places[clause as usize];
        self.falsified.swap_remove(place);
        if let Some(&moved) = self.falsified.get(place) {
            self.places[moved as usize] = place;
        }
        self.cost -= self.weights[clause as usize];
    }

    fn evaluate(&mut self, landscape: &Landscape, var: sat::Var) -> bool {
        let Some((poly, relation)) = landscape.condition(var.positive()) else {
            return self.truths[var.index()];
        };
        self.work += poly.work();
        let (value, size) = poly.value(&self.point);
        relation.admits(if value.abs() <= TOLERANCE * size {
            Ordering::Equal
        } else {
            value.total_cmp(&0.0)
        })
    }

    fn flip(&mut self, var: sat::Var) {
        self.truths[var.index()] ^= true;
        let made = var.literal(self.truths[var.index()]);
        for (literal, gains) in [(made, true), (!made, false)] {
            self.work += 1 + self.clauses_of[literal.index()].len() as u64 / 2;
            for place in 0..self.clauses_of[literal.index()].len() {
                let clause = self.clauses_of[literal.index()][place];
                let support = &mut self.supports[clause as usize];
                *support = if gains { *support + 1 } else { *support - 1 };
                match (*support, gains) {
                    (1, true) => self.satisfy(clause),
                    (0, false) => self.falsify(clause),
                    _ => {}
                }
            }
        }
    }

    /// Makes a move, and appends the Boolean variables that it flips.
    fn apply(&mut self, landscape: &Landscape, change: Move, flipped: &mut Vec<sat::Var>) {
        match change {
            Move::Flip(var) => {
                self.flip(var);
                flipped.push(var);
            }
            Move::Jump(var, value) => {
                self.point[var.index()] = value;
                for place in 0..self.atoms_of[var.index()].len() {
                    let atom = self.atoms_of[var.index()][place];
                    if self.evaluate(landscape, atom) != self.truths[atom.index()] {
                        self.flip(atom);
                        flipped.push(atom);
                    }
                }
            }
        }
    }

    /// Looks at the state after a move, and takes the move back.
    fn trial<T>(
        &mut self,
        landscape: &Landscape,
        change: Move,
        look: impl FnOnce(&mut Jumps, &[sat::Var]) -> T,
    ) -> T {
        let old = if let Move::Jump(var, _) = change {
            Some((var, self.point[var.index()]))
        } else {
            None
        };
        let mut flipped = Vec::new();
        self.apply(landscape, change, &mut flipped);
        let result = look(self, &flipped);
        flipped.into_iter().for_each(|var| self.flip(var));
        if let Some((var, value)) = old {
            self.point[var.index()] = value;
        }
        self.work += 5;
        result
    }

    fn tabu_index(&self, change: Move) -> usize {
        match change {
            Move::Jump(var, _) => var.index(),
            Move::Flip(var) => self.point.len() + var.index(),
        }
    }

    /// The cheapest of a sample of the moves, with the cost that it leads to.
    fn best(&mut self, landscape: &Landscape, mut moves: Vec<Move>) -> Option<(i64, Move)> {
        self.random.shuffle(&mut moves);
        moves.retain(|&change| self.tabu[self.tabu_index(change)] < self.steps);
        moves.truncate(tune!("SAMPLE", 20) as usize);
        let size = |change: Move| {
            if let Move::Jump(_, x) = change {
                x.abs() + x.fract().abs().ceil()
            } else {
                0.0
            }
        };
        let scored = moves
            .into_iter()
            .map(|change| (self.trial(landscape, change, |after, _| after.cost), change));
        scored.min_by(|a, b| a.0.cmp(&b.0).then(size(a.1).total_cmp(&size(b.1))))
    }

    fn step(&mut self, landscape: &Landscape) {
        let mut moves = Vec::new();
        for _ in 0..self.falsified.len().min(tune!("CLAUSES", 2) as usize) {
            let clause = self.falsified[self.random.usize(..self.falsified.len())];
            landscape.clauses[clause as usize]
                .iter()
                .for_each(|&literal| self.moves(landscape, literal, &mut moves));
        }
        let Some((cost, first)) = self.best(landscape, moves.clone()) else {
            return self.perturb(landscape);
        };
        if cost < self.cost {
            return self.commit(landscape, first);
        }
        for _ in 0..tune!("PAIRS", 2) {
            let first = moves[self.random.usize(..moves.len())];
            if let Some((cost, second)) = self.trial(landscape, first, |after, flipped| {
                after.mend(landscape, first, flipped)
            }) && cost < self.cost
            {
                self.commit(landscape, first);
                return self.commit(landscape, second);
            }
        }
        self.falsified
            .iter()
            .for_each(|&clause| self.weights[clause as usize] += 1);
        self.cost += self.falsified.len() as i64;
        self.work += self.falsified.len() as u64 / 2;
        if self.random.i64(0..100) < tune!("WALK", 100) {
            self.commit(landscape, first);
        }
    }

    /// The best move of another variable that restores an equation which `first` has broken.
    fn mend(
        &mut self,
        landscape: &Landscape,
        first: Move,
        flipped: &[sat::Var],
    ) -> Option<(i64, Move)> {
        let broken = flipped
            .iter()
            .map(|var| var.literal(!self.truths[var.index()]))
            .find(|&literal| {
                landscape
                    .condition(literal)
                    .is_some_and(|c| c.1 == Relation::Eq)
                    && self.clauses_of[literal.index()]
                        .iter()
                        .any(|&clause| self.supports[clause as usize] == 0)
            })?;
        let mut moves = Vec::new();
        self.moves(landscape, broken, &mut moves);
        moves.retain(|&change| self.tabu_index(change) != self.tabu_index(first));
        self.best(landscape, moves)
    }

    fn commit(&mut self, landscape: &Landscape, change: Move) {
        let index = self.tabu_index(change);
        self.tabu[index] = self.steps + self.random.u64(1..=tune!("TABU", 5) as u64);
        self.apply(landscape, change, &mut Vec::new());
    }

    /// Nudges a variable of a false clause that no single jump can make true.
    fn perturb(&mut self, landscape: &Landscape) {
        let clause = self.falsified[self.random.usize(..self.falsified.len())];
        let literal = self.random.choice(&landscape.clauses[clause as usize]);
        if let Some(&var) =
            literal.and_then(|l| self.random.choice(&self.unknowns_of[l.var().index()]))
        {
            let value =
                self.point[var.index()].round() + if self.random.bool() { 1.0 } else { -1.0 };
            self.commit(
                landscape,
                Move::Jump(var, landscape.clamp(var.index(), value)),
            );
        }
    }

    /// Appends the moves that make a false literal true.
    fn moves(&mut self, landscape: &Landscape, literal: Lit, moves: &mut Vec<Move>) {
        let Some((poly, relation)) = landscape.condition(literal) else {
            return moves.push(Move::Flip(literal.var()));
        };
        let variables = &self.unknowns_of[literal.var().index()];
        let start = self.random.usize(..variables.len());
        for &var in variables
            .iter()
            .cycle()
            .skip(start)
            .take(variables.len().min(tune!("VARS", 8) as usize))
        {
            self.work += 10 + 2 * poly.work();
            let mut coefficients = [0.0; MAX_DEGREE + 1];
            for (coefficient, factors) in poly.terms() {
                let others = factors.iter().filter(|&&other| other != var);
                let (count, product) = others.fold((0, coefficient), |(n, p), other| {
                    (n + 1, p * self.point[other.index()])
                });
                coefficients
                    .get_mut(factors.len() - count)
                    .into_iter()
                    .for_each(|sum| *sum += product);
            }
            let coefficients =
                &coefficients[..=coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0)];
            self.work +=
                (coefficients.len().pow(3) * usize::from(coefficients.len() > 3) * BISECTIONS / 20)
                    as u64;
            for root in roots(coefficients) {
                let fits = |&x: &f64| {
                    let sign = if (x - root).abs() <= TOLERANCE * root.abs() {
                        Ordering::Equal
                    } else {
                        horner(coefficients, x).total_cmp(&0.0)
                    };
                    relation.admits(sign)
                        && x.abs() <= MAX_VALUE
                        && landscape.clamp(var.index(), x) == x
                };
                let whole = [root.round(), root.round() - 1.0, root.round() + 1.0];
                let below = whole
                    .into_iter()
                    .filter(|&x| x <= root)
                    .filter(fits)
                    .max_by(f64::total_cmp);
                let above = whole
                    .into_iter()
                    .filter(|&x| x > root)
                    .filter(fits)
                    .min_by(f64::total_cmp);
                moves.extend(below.into_iter().chain(above).map(|x| Move::Jump(var, x)));
                if !landscape.integer[var.index()] {
                    let grid = f64::from(1 << self.random.u32(1..8));
                    let near = [
                        fraction(root),
                        ((root * grid).ceil() - 1.0) / grid,
                        ((root * grid).floor() + 1.0) / grid,
                    ];
                    moves.extend(
                        near.into_iter()
                            .filter(|x| x.fract() != 0.0)
                            .filter(fits)
                            .map(|x| Move::Jump(var, x)),
                    );
                }
            }
        }
    }
}

fn horner(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rfold(0.0, |sum, c| sum * x + c)
}

/// The real roots at which the sign changes, and the double root of a quadratic, ascending.
fn roots(coefficients: &[f64]) -> Vec<f64> {
    match *coefficients {
        [] | [_] => Vec::new(),
        [b, a] => vec![-b / a],
        [c, b, a] => {
            let (vertex, reach) = (
                -b / (2.0 * a),
                (b * b - 4.0 * a * c).sqrt() / (2.0 * a.abs()),
            );
            [vertex - reach, vertex + reach]
                .into_iter()
                .filter(|x| x.is_finite())
                .collect()
        }
        _ => {
            let slope: Vec<f64> = coefficients
                .iter()
                .enumerate()
                .skip(1)
                .map(|(i, c)| i as f64 * c)
                .collect();
            let ends = [vec![-MAX_VALUE], roots(&slope), vec![MAX_VALUE]].concat();
            let positive = |x| horner(coefficients, x) > 0.0;
            let halve = |(a, b): (f64, f64), _| {
                if positive(a) == positive(a.midpoint(b)) {
                    (a.midpoint(b), b)
                } else {
                    (a, a.midpoint(b))
                }
            };
            let changes = ends
                .windows(2)
                .filter(|pair| positive(pair[0]) != positive(pair[1]));
            changes
                .map(|pair| (0..BISECTIONS).fold((pair[0], pair[1]), halve).0)
                .collect()
        }
    }
}

/// The last convergent of a number whose denominator is small enough.
fn fraction(x: f64) -> f64 {
    let (mut previous, mut current, mut rest) = ((1.0, 0.0), (x.floor(), 1.0), x - x.floor());
    loop {
        let term = (1.0 / rest + TOLERANCE.sqrt()).floor();
        let next = (term * current.0 + previous.0, term * current.1 + previous.1);
        if !(1.0..=MAX_DENOMINATOR).contains(&next.1) {
            return current.0 / current.1;
        }
        (previous, current, rest) = (current, next, 1.0 / rest - term);
    }
}
