//! One translation of a formula into a circuit, with its unknowns confined to small windows.
//!
//! Arithmetic is exact, so every model of the circuit is a model of the formula. The converse
//! holds as long as `covering` does.

use super::circuit::Circuit;
use super::plan::{Plan, Range};
use super::word::Word;
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};
use crate::sat::Lit;
use crate::term::{Comparison, Node, Operator, Point, Sort, TermId, TermMap, Terms, Value};

/// An encoding is abandoned when a number needs more bits, or the circuit more gates.
const MAX_WIDTH: usize = 300;
const MAX_GATES: usize = 400_000;
/// The work of building a gate, and of looking at a term.
const GATE_WORK: u64 = 150;
const TERM_WORK: u64 = 100;

/// How finely and how far unknowns may range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// A window holds two to this power steps on either side of its origin.
    pub(super) bits: usize,
    /// A step of a real unknown is two to the minus this power.
    pub(super) fraction: usize,
}

/// A word times a positive unit.
#[derive(Clone)]
struct Scaled {
    word: Word,
    unit: Rational,
}

impl Scaled {
    fn integer(word: Word) -> Self {
        Self {
            word,
            unit: Rational::ONE,
        }
    }

    fn ends(&self) -> (Rational, Rational) {
        let end = |steps: &Integer| Rational::from(steps.clone()) * &self.unit;
        (end(&self.word.low), end(&self.word.high))
    }
}

pub(super) enum Finding {
    Model(Point),
    /// No model within the windows. If these cover all values, there is none at all.
    NoModel {
        covering: bool,
    },
    TooLarge,
}

pub(super) struct Encoding {
    precision: Precision,
    circuit: Circuit,
    formulas: TermMap<Lit>,
    numbers: TermMap<Scaled>,
    /// How many terms of the plan have been encoded, and whether the clauses have.
    encoded: usize,
    asserted: bool,
    /// Whether no value that a model could need has been left out.
    covering: bool,
}

impl Encoding {
    pub(super) fn new(precision: Precision, seed: u64) -> Self {
        Self {
            precision,
            circuit: Circuit::new(seed),
            formulas: TermMap::default(),
            numbers: TermMap::default(),
            encoded: 0,
            asserted: false,
            covering: true,
        }
    }

    /// Whether the circuit is complete, and wider windows would add nothing to it.
    pub(super) fn is_final(&self) -> bool {
        self.asserted && self.covering
    }

    pub(super) fn gates(&self) -> usize {
        self.circuit.solver.var_count()
    }

    pub(super) fn run(
        &mut self,
        terms: &Terms,
        plan: &Plan,
        budget: &Budget,
    ) -> Result<Finding, Stop> {
        while let Some(&term) = plan.order.get(self.encoded) {
            let gates = self.gates();
            if self.encode(terms, plan, term).is_none() || self.gates() > MAX_GATES {
                return Ok(Finding::TooLarge);
            }
            self.encoded += 1;
            budget.spend(TERM_WORK + GATE_WORK * (self.gates() - gates) as u64)?;
        }
        if !std::mem::replace(&mut self.asserted, true) {
            self.assert(plan);
        }
        Ok(if self.circuit.solver.solve(&mut (), &[], budget)? {
            Finding::Model(self.point(terms, plan))
        } else {
            Finding::NoModel {
                covering: self.covering,
            }
        })
    }

    fn assert(&mut self, plan: &Plan) {
        for clause in &plan.clauses {
            let literals: Vec<Lit> = clause.iter().map(|case| self.formulas[case]).collect();
            self.circuit.solver.add_clause(&literals);
        }
        for domain in &plan.domains {
            self.covering &= self.formulas[domain] == self.circuit.truth;
            self.circuit.solver.add_clause(&[self.formulas[domain]]);
        }
    }

    fn point(&self, terms: &Terms, plan: &Plan) -> Point {
        let value = |variable: &TermId| match self.numbers.get(variable) {
            Some(number) => {
                Value::Rational(Rational::from(self.circuit.value(&number.word)) * &number.unit)
            }
            None => Value::Bool(self.circuit.solver.value(self.formulas[variable]) == Some(true)),
        };
        let variables = plan.order.iter().filter(|&&term| terms.is_variable(term));
        Point {
            values: variables
                .map(|variable| (*variable, value(variable)))
                .collect(),
            ..Point::default()
        }
    }

    /// `None` if a number gets too wide.
    fn encode(&mut self, terms: &Terms, plan: &Plan, term: TermId) -> Option<()> {
        if terms.sort(term) == Sort::Bool {
            let literal = self.formula(&terms[term]);
            self.formulas.insert(term, literal);
        } else {
            let number = self
                .number(terms, plan, term)
                .filter(|n| n.word.width() <= MAX_WIDTH)?;
            self.numbers.insert(term, number);
        }
        Some(())
    }

    fn formula(&mut self, node: &Node) -> Lit {
        let of = |formula: &TermId| self.formulas[formula];
        match node {
            Node::Bool(truth) => self.circuit.constant(*truth),
            Node::Not(inner) => !of(inner),
            Node::And(parts) => self.circuit.all(parts.iter().map(of).collect()),
            Node::Or(parts) => !self
                .circuit
                .all(parts.iter().map(|part| !of(part)).collect()),
            Node::Iff(a, b) => !self.circuit.xor(of(a), of(b)),
            Node::Ite(condition, a, b) => self.circuit.choice(of(condition), of(a), of(b)),
            Node::Compare(comparison, term, bound) => {
                let sign = if *comparison == Comparison::Ge {
                    Rational::MINUS_ONE
                } else {
                    Rational::ONE
                };
                let excess = self.sum(&[(*term, sign.clone())], &-(bound * sign)).word;
                if *comparison == Comparison::Eq {
                    self.circuit.is_zero(&excess)
                } else {
                    self.circuit.is_nonpositive(&excess)
                }
            }
            _ => self.circuit.input(),
        }
    }

    fn number(&mut self, terms: &Terms, plan: &Plan, term: TermId) -> Option<Scaled> {
        Some(match terms[term] {
            Node::Number(ref value) => self.sum(&[], value),
            Node::Sum(ref form) => self.sum(&form.terms, &form.constant),
            Node::Product(ref factors) => self.product(factors)?,
            Node::Ite(condition, a, b) => {
                self.select(self.formulas[&condition], (a, Rational::ONE), b)
            }
            Node::Abs(a) => {
                let nonpositive = self.circuit.is_nonpositive(&self.numbers[&a].word);
                self.select(nonpositive, (a, Rational::MINUS_ONE), a)
            }
            Node::Binary(operator @ (Operator::Min | Operator::Max), a, b) => {
                let difference = self.sum(
                    &[(a, Rational::ONE), (b, Rational::MINUS_ONE)],
                    &Rational::ZERO,
                );
                let less = self.circuit.is_nonpositive(&difference.word);
                self.select(
                    less.negated_if(operator == Operator::Max),
                    (a, Rational::ONE),
                    b,
                )
            }
            // The axioms among the clauses give these their values.
            Node::Floor(a) => self.integer_near(a),
            Node::Binary(Operator::Div, dividend, _) => {
                let size = self.magnitude(dividend);
                Scaled::integer(self.circuit.unknown(-&size, size))
            }
            Node::Binary(Operator::Mod, _, divisor) if terms.sort(term) == Sort::Int => {
                Scaled::integer(self.circuit.unknown(Integer::ZERO, self.magnitude(divisor)))
            }
            _ => match plan.definitions.get(&term) {
                Some(definition) if definition.exact => self.numbers[&definition.value].clone(),
                Some(definition) => self.integer_near(definition.value),
                None => self.window(
                    terms.sort(term),
                    plan.ranges.get(&term).unwrap_or(&Range::default()),
                ),
            },
        })
    }

    /// An integer no smaller than any absolute value of the term.
    fn magnitude(&self, term: TermId) -> Integer {
        let (low, high) = self.numbers[&term].ends();
        low.abs().max(high.abs()).ceil().numerator()
    }

    /// An unknown that can equal the floor of the term.
    fn integer_near(&mut self, term: TermId) -> Scaled {
        let (low, high) = self.numbers[&term].ends();
        Scaled::integer(
            self.circuit
                .unknown(low.floor().numerator(), high.floor().numerator()),
        )
    }

    /// An unknown in the part of its range that is nearest to zero.
    fn window(&mut self, sort: Sort, range: &Range) -> Scaled {
        let fraction = if sort == Sort::Int {
            0
        } else {
            self.precision.fraction
        };
        let unit = Rational::power_of_two(-(fraction as i64));
        let least = range
            .low
            .as_ref()
            .map(|low| (low / &unit).ceil().numerator());
        let most = range
            .high
            .as_ref()
            .map(|high| (high / &unit).floor().numerator());
        let clamp = |value: Integer| {
            let value = most
                .iter()
                .fold(value, |value, most| value.min(most.clone()));
            least
                .iter()
                .fold(value, |value, least| value.max(least.clone()))
        };
        let (origin, reach) = (
            clamp(Integer::ZERO),
            Integer::ONE << (self.precision.bits + fraction),
        );
        let (low, high) = (
            clamp(&origin - &reach),
            clamp(origin + reach - Integer::ONE),
        );
        self.covering &= sort == Sort::Int
            && least.as_ref() == Some(&low)
            && most.is_some_and(|most| most <= high);
        Scaled {
            word: self.circuit.unknown(low, high),
            unit,
        }
    }

    fn sum(&mut self, parts: &[(TermId, Rational)], constant: &Rational) -> Scaled {
        let steps = parts
            .iter()
            .map(|(term, factor)| factor * &self.numbers[term].unit);
        let unit = steps.fold(constant.abs(), |unit, step| unit.gcd(&step));
        let unit = if unit.is_zero() { Rational::ONE } else { unit };
        Scaled {
            word: self.sum_in(&unit, parts, constant),
            unit,
        }
    }

    /// A sum as a multiple of `unit`, which must divide all its parts.
    fn sum_in(
        &mut self,
        unit: &Rational,
        parts: &[(TermId, Rational)],
        constant: &Rational,
    ) -> Word {
        let mut sum = self.circuit.number((constant / unit).numerator());
        for (term, factor) in parts {
            let part = &self.numbers[term];
            self.circuit.accumulate(
                &mut sum,
                &(factor * &part.unit / unit).numerator(),
                &part.word,
            );
        }
        sum
    }

    fn product(&mut self, factors: &[(TermId, u32)]) -> Option<Scaled> {
        let mut product = Scaled::integer(self.circuit.number(Integer::ONE));
        for (factor, exponent) in factors {
            let factor = &self.numbers[factor];
            if product.word.width()
                + (factor.word.width() + factor.unit.bits()) * *exponent as usize
                > 2 * MAX_WIDTH
            {
                return None;
            }
            for _ in 0..*exponent {
                product.word = self.circuit.multiply(&product.word, &factor.word);
                product.unit *= &factor.unit;
                if self.gates() > MAX_GATES {
                    return None;
                }
            }
        }
        Some(product)
    }

    /// A signed term if the condition holds, else another term.
    fn select(&mut self, condition: Lit, then: (TermId, Rational), otherwise: TermId) -> Scaled {
        let unit = self.numbers[&then.0]
            .unit
            .gcd(&self.numbers[&otherwise].unit);
        let then = self.sum_in(&unit, &[then], &Rational::ZERO);
        let otherwise = self.sum_in(&unit, &[(otherwise, Rational::ONE)], &Rational::ZERO);
        Scaled {
            word: self.circuit.select(condition, &then, &otherwise),
            unit,
        }
    }
}
