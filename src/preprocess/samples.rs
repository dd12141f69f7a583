//! Seeded random linear formulas, and their evaluation by constant folding, for tests.

use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{LinearForm, Operator, Relation, Sort, TermId, TermMap, Terms};
use crate::theory::{Cdcl, CdclSettings};

pub(crate) struct Sampler {
    pub terms: Terms,
    pub random: fastrand::Rng,
    pub numbers: Vec<TermId>,
    pub booleans: Vec<TermId>,
    /// Earlier formulas, for later ones to share.
    made: Vec<TermId>,
}

impl Sampler {
    pub fn new(seed: u64, integers: usize, reals: usize, booleans: usize) -> Sampler {
        let mut terms = Terms::new();
        let mut declare = |count, sort| {
            (0..count)
                .map(|_| terms.variable("v", sort))
                .collect::<Vec<_>>()
        };
        let numbers = [declare(integers, Sort::Int), declare(reals, Sort::Real)].concat();
        let booleans = declare(booleans, Sort::Bool);
        Sampler {
            terms,
            random: fastrand::Rng::with_seed(seed),
            numbers,
            made: booleans.clone(),
            booleans,
        }
    }

    /// A sum of `length` variables with coefficients up to `size`.
    pub fn sum(&mut self, length: usize, size: i64) -> TermId {
        let random = &mut self.random;
        let term = |_| {
            (
                self.numbers[random.usize(..self.numbers.len())],
                random.i64(-size..=size).into(),
            )
        };
        self.terms
            .sum(LinearForm::new((0..length).map(term), Rational::ZERO))
    }

    pub fn term(&mut self, depth: u32) -> TermId {
        let kind = self.random.u32(..if depth == 0 { 4 } else { 11 });
        match kind {
            0 => return self.terms.number(self.random.i64(-3..=3)),
            1..4 => return self.sum(kind as usize, kind.into()),
            _ => {}
        }
        let (a, b) = (self.term(depth - 1), self.term(depth - 1));
        match kind {
            4 => self.terms.abs(a),
            5 => self.terms.binary(Operator::Max, a, b),
            6 => {
                let divisor = self.terms.number(self.random.i64(2..5));
                self.terms.binary(Operator::Mod, a, divisor)
            }
            7 => self.terms.sub(a, b),
            _ => {
                let condition = self.formula(depth - 1);
                let a = if kind == 8 {
                    self.terms.number(self.random.i64(-3..=3))
                } else {
                    a
                };
                self.terms.ite(condition, a, b)
            }
        }
    }

    /// A step of a state machine: cases on the value of `state`, with keys that may repeat.
    pub fn next_state(&mut self, state: TermId) -> TermId {
        let mut next = if self.random.bool() {
            state
        } else {
            self.terms.number(0)
        };
        for _ in 0..4 {
            let [key, first, second] = [(); 3].map(|()| self.terms.number(self.random.i64(0..5)));
            let (case, guard) = (self.terms.equal(state, key), self.formula(0));
            let second = if self.random.bool() { state } else { second };
            let target = self.terms.ite(guard, first, second);
            next = self.terms.ite(case, target, next);
        }
        next
    }

    pub fn formula(&mut self, depth: u32) -> TermId {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let formula = match self.random.u32(..if depth == 0 { 5 } else { 11 }) {
            0 if !self.made.is_empty() => self.made[self.random.usize(..self.made.len())],
            0..6 => {
                let term = self.term(depth);
                let relation = [Eq, Eq, Ge, Gt, Le, Lt, Ne][self.random.usize(..7)];
                self.terms
                    .bound(term, relation, self.random.i64(-4..=4).into())
            }
            kind => {
                let [a, b, c] = [(); 3].map(|()| self.formula(depth - 1));
                match kind {
                    6 => self.terms.and([a, b]),
                    7 => self.terms.xor(a, b),
                    8 => self.terms.ite(a, b, c),
                    9 => self.terms.implies(a, b),
                    _ => self.terms.or([a, b, c]),
                }
            }
        };
        self.made.push(formula);
        formula
    }
}

/// Whether the assertions hold for these values. A variable without one is zero or false.
pub(crate) fn holds(terms: &mut Terms, assertions: &[TermId], values: &TermMap<TermId>) -> bool {
    let mut values = values.clone();
    for variable in terms.variables(assertions) {
        let default = if terms.sort(variable) == Sort::Bool {
            TermId::FALSE
        } else {
            terms.number(0)
        };
        values.entry(variable).or_insert(default);
    }
    terms
        .substitute(assertions, &values)
        .iter()
        .all(|&image| image == TermId::TRUE)
}

/// The values that `cdcl` gives to the variables of the assertions, after checking them.
pub(crate) fn checked_model(
    cdcl: &mut Cdcl,
    terms: &mut Terms,
    assertions: &[TermId],
) -> TermMap<TermId> {
    let mut values = TermMap::default();
    for variable in terms.variables(assertions) {
        let value = match terms.sort(variable) {
            Sort::Bool => cdcl.truth(terms, variable).unwrap().into(),
            _ => terms.number(cdcl.value(terms, variable).unwrap()),
        };
        assert!(terms.sort(variable) != Sort::Int || terms.sort(value) == Sort::Int);
        values.insert(variable, value);
    }
    assert!(holds(terms, assertions, &values));
    assert!(
        assertions
            .iter()
            .all(|&assertion| cdcl.truth(terms, assertion) == Some(true))
    );
    values
}

/// A checked model, if there is one. Fails on a search that does not end soon.
pub(crate) fn solve(terms: &mut Terms, assertions: &[TermId]) -> Option<TermMap<TermId>> {
    let mut cdcl = Cdcl::new(CdclSettings::default());
    assertions
        .iter()
        .for_each(|&assertion| cdcl.assert(assertion, None));
    let answer = cdcl.solve(terms, &[], &Budget::unlimited().slice(20_000_000));
    answer
        .expect("the search ends")
        .then(|| checked_model(&mut cdcl, terms, assertions))
}
