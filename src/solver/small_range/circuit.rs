//! Logic gates as clauses. Constants are folded, and equal gates are built once.

use crate::sat::{self, Lit};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    And(Lit, Lit),
    Xor(Lit, Lit),
    Parity([Lit; 3]),
    Majority([Lit; 3]),
    Choice(Lit, Lit, Lit),
}

pub(super) struct Circuit {
    pub(super) solver: sat::Solver,
    /// The literal that is always true. It sorts before all others.
    pub(super) truth: Lit,
    gates: FxHashMap<Gate, Lit>,
}

impl Circuit {
    pub(super) fn new(seed: u64) -> Self {
        let mut solver = sat::Solver::new(sat::Settings { seed, proof: false });
        let truth = solver.new_var().positive();
        solver.add_clause(&[truth]);
        Self {
            solver,
            truth,
            gates: FxHashMap::default(),
        }
    }

    pub(super) fn constant(&self, value: bool) -> Lit {
        self.truth.negated_if(!value)
    }

    pub(super) fn as_constant(&self, literal: Lit) -> Option<bool> {
        (literal.var() == self.truth.var()).then_some(literal == self.truth)
    }

    pub(super) fn input(&mut self) -> Lit {
        self.solver.new_var().positive()
    }

    fn build(&mut self, gate: Gate) -> Lit {
        if let Some(&output) = self.gates.get(&gate) {
            return output;
        }
        let out = self.input();
        self.gates.insert(gate, out);
        let mut add = |clauses: &[&[Lit]]| clauses.iter().for_each(|c| self.solver.add_clause(c));
        match gate {
            Gate::And(a, b) => add(&[&[!out, a], &[!out, b], &[out, !a, !b]]),
            Gate::Xor(a, b) => add(&[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]]),
            Gate::Choice(c, a, b) => {
                for (out, a, b) in [(out, a, b), (!out, !a, !b)] {
                    add(&[&[!out, !c, a], &[!out, c, b], &[!out, a, b]]);
                }
            }
            Gate::Majority([a, b, c]) => {
                for (out, a, b, c) in [(out, a, b, c), (!out, !a, !b, !c)] {
                    add(&[&[!out, a, b], &[!out, a, c], &[!out, b, c]]);
                }
            }
            Gate::Parity([a, b, c]) => {
                for (out, a) in [(out, a), (!out, !a)] {
                    add(&[
                        &[!out, a, b, c],
                        &[!out, a, !b, !c],
                        &[!out, !a, !b, c],
                        &[!out, !a, b, !c],
                    ]);
                }
            }
        }
        out
    }

    pub(super) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == !self.truth || a == !b {
            !self.truth
        } else if a == self.truth || a == b {
            b
        } else {
            self.build(Gate::And(a, b))
        }
    }

    pub(super) fn all(&mut self, mut inputs: Vec<Lit>) -> Lit {
        inputs.retain(|&input| input != self.truth);
        match inputs[..] {
            [] => self.truth,
            [only] => only,
            [a, b] => self.and(a, b),
            _ if inputs.contains(&!self.truth) => !self.truth,
            _ => {
                let output = self.input();
                let mut converse = vec![output];
                for input in inputs {
                    self.solver.add_clause(&[!output, input]);
                    converse.push(!input);
                }
                self.solver.add_clause(&converse);
                output
            }
        }
    }

    pub(super) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.parity([a, b, !self.truth])
    }

    /// Whether an odd number of the inputs is true.
    pub(super) fn parity(&mut self, inputs: [Lit; 3]) -> Lit {
        let odd_negations = inputs.iter().filter(|input| !input.is_positive()).count() % 2 == 1;
        let mut inputs = inputs.map(|input| input.var().positive());
        inputs.sort_unstable();
        let output = match inputs {
            [a, b, c] if a == b => c,
            [a, b, c] if b == c => a,
            [a, b, c] if a == self.truth => !self.build(Gate::Xor(b, c)),
            _ => self.build(Gate::Parity(inputs)),
        };
        output.negated_if(odd_negations)
    }

    pub(super) fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable();
        match inputs {
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] if a == self.truth => !self.and(!b, !c),
            [a, b, c] if a == !self.truth => self.and(b, c),
            _ => self.build(Gate::Majority(inputs)),
        }
    }

    pub(super) fn choice(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if let Some(holds) = self.as_constant(condition) {
            if holds { then } else { otherwise }
        } else if then == otherwise {
            then
        } else if let Some(value) = self.as_constant(then) {
            self.and(!condition, otherwise.negated_if(value))
                .negated_if(value)
        } else if let Some(value) = self.as_constant(otherwise) {
            self.and(condition, then.negated_if(value))
                .negated_if(value)
        } else {
            self.build(Gate::Choice(condition, then, otherwise))
        }
    }
}
