//! A full assignment with the clauses that it falsifies, kept up to date under moves.

use std::cmp::Ordering;

use super::{Landscape, TOLERANCE};
use crate::poly::Var;
use crate::sat::{self, Lit};

#[derive(Clone, Copy)]
pub enum Move {
    Flip(sat::Var),
    Jump(Var, f64),
}

/// What takes a move back.
pub struct Undo {
    value: Option<(Var, f64)>,
    /// The literals that the move made false.
    pub falsified: Vec<Lit>,
}

#[derive(Default)]
pub struct State {
    pub point: Vec<f64>,
    pub truths: Vec<bool>,
    /// The false clauses, and the sum of their weights.
    pub falsified: Vec<u32>,
    pub cost: i64,
    /// Work that has yet to be charged.
    pub work: u64,
    /// By Boolean variable: the unknowns of its atom.
    pub unknowns_of: Vec<Vec<Var>>,
    /// By unknown: the atoms that hold it.
    atoms_of: Vec<Vec<sat::Var>>,
    /// By literal: the clauses that hold it.
    clauses_of: Vec<Vec<u32>>,
    /// By clause: its true literals, its weight, and its place among the false clauses.
    supports: Vec<usize>,
    weights: Vec<i64>,
    places: Vec<usize>,
}

impl State {
    /// A state that must be reset before use.
    pub fn new(landscape: &Landscape) -> State {
        let mut state = State {
            point: vec![0.0; landscape.integer.len()],
            truths: vec![false; landscape.atoms.len()],
            atoms_of: vec![Vec::new(); landscape.integer.len()],
            clauses_of: vec![Vec::new(); 2 * landscape.atoms.len()],
            places: vec![0; landscape.clauses.len()],
            ..State::default()
        };
        for (index, atom) in landscape.atoms.iter().enumerate() {
            let terms = atom.iter().flat_map(|atom| atom.0.terms());
            let mut unknowns: Vec<Var> = terms.flat_map(|term| term.1).copied().collect();
            unknowns.sort_unstable();
            unknowns.dedup();
            for var in &unknowns {
                state.atoms_of[var.index()].push(sat::Var::from_index(index));
            }
            state.unknowns_of.push(unknowns);
        }
        for (index, clause) in landscape.clauses.iter().enumerate() {
            for literal in clause {
                state.clauses_of[literal.index()].push(index as u32);
            }
        }
        state
    }

    /// Starts afresh, with each unknown as near to a value drawn as its bounds allow.
    pub fn reset(&mut self, landscape: &Landscape, mut draw: impl FnMut() -> f64) {
        for (index, value) in self.point.iter_mut().enumerate() {
            *value = landscape.clamp(index, draw());
        }
        for index in 0..self.truths.len() {
            self.truths[index] = self.evaluate(landscape, sat::Var::from_index(index));
        }
        let is_true = |literal: &&Lit| self.truths[literal.var().index()] == literal.is_positive();
        self.supports = landscape
            .clauses
            .iter()
            .map(|clause| clause.iter().filter(is_true).count())
            .collect();
        self.weights = vec![1; landscape.clauses.len()];
        (self.falsified, self.cost) = (Vec::new(), 0);
        for clause in 0..self.supports.len() {
            if self.supports[clause] == 0 {
                self.falsify(clause as u32);
            }
        }
    }

    /// Whether a literal is in a false clause.
    pub fn is_wanted(&self, literal: Lit) -> bool {
        self.clauses_of[literal.index()]
            .iter()
            .any(|&clause| self.supports[clause as usize] == 0)
    }

    /// Makes each false clause weigh one more.
    pub fn raise_weights(&mut self) {
        self.falsified
            .iter()
            .for_each(|&clause| self.weights[clause as usize] += 1);
        self.cost += self.falsified.len() as i64;
        self.work += self.falsified.len() as u64 / 2;
    }

    pub fn apply(&mut self, landscape: &Landscape, change: Move) -> Undo {
        self.work += 5;
        match change {
            Move::Flip(var) => Undo {
                value: None,
                falsified: vec![self.flip(var)],
            },
            Move::Jump(var, value) => {
                let old = std::mem::replace(&mut self.point[var.index()], value);
                let mut falsified = Vec::new();
                for place in 0..self.atoms_of[var.index()].len() {
                    let atom = self.atoms_of[var.index()][place];
                    if self.evaluate(landscape, atom) != self.truths[atom.index()] {
                        falsified.push(self.flip(atom));
                    }
                }
                Undo {
                    value: Some((var, old)),
                    falsified,
                }
            }
        }
    }

    pub fn undo(&mut self, undo: Undo) {
        for literal in undo.falsified {
            self.flip(literal.var());
        }
        if let Some((var, value)) = undo.value {
            self.point[var.index()] = value;
        }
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

    /// Changes a truth value, and returns the literal that has become false.
    fn flip(&mut self, var: sat::Var) -> Lit {
        let lost = var.literal(self.truths[var.index()]);
        self.truths[var.index()] ^= true;
        for (literal, gains) in [(!lost, true), (lost, false)] {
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
        lost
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
}
