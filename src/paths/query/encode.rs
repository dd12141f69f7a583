//! Translates a query into formulas for the solver.
//!
//! Integers are always modelled soundly. An operation with no exact formula becomes a variable of
//! its own, which admits more solutions than the machine has and never fewer.

use rustc_hash::FxHashMap;

use super::Query;
use super::range::Range;
use crate::number::{Integer, Rational};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::graph::{Condition, Graph, Node, NodeId};
use crate::paths::inputs::Inputs;
use crate::term::{Relation, Sort, TermId, Terms};

/// What a float stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Semantics {
    /// A real number, with exact arithmetic and every function within its domain.
    Reals,
    /// A NaN, or a number that was rounded; an infinity is a number beyond all finite floats.
    /// The formulas hold for whatever the machine computes.
    Machine,
}

/// What a variable of the solver says about a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Value,
    IsNan,
    /// The bits that both operands have set.
    Common,
}

/// The formulas of a query.
pub struct Encoding {
    /// What holds whatever the conditions are.
    pub facts: Vec<TermId>,
    pub conditions: Vec<TermId>,
    /// The term of each variable of the query.
    pub(super) inputs: Vec<TermId>,
}

/// Gives a node the same variables in every query, so that the solver can reuse what it learned.
#[derive(Default)]
pub struct Encoder {
    variables: FxHashMap<(NodeId, Role), TermId>,
}

#[derive(Clone, Copy)]
pub(super) struct Encoded {
    pub term: TermId,
    pub nan: TermId,
    pub range: Range,
    /// The value before rounding, and when it is known to be that.
    pub unrounded: Option<(TermId, TermId)>,
}

pub(super) struct Translation<'a> {
    pub terms: &'a mut Terms,
    pub semantics: Semantics,
    pub facts: Vec<TermId>,
    /// The range of the node being translated.
    pub range: Range,
    id: NodeId,
    variables: &'a mut FxHashMap<(NodeId, Role), TermId>,
}

impl Encoder {
    /// The conditions over the reals.
    pub fn encode_conditions(
        &mut self,
        graph: &Graph,
        inputs: &Inputs,
        conditions: &[Condition],
        terms: &mut Terms,
    ) -> Encoding {
        self.encode(
            &Query::new(graph, conditions),
            inputs,
            Semantics::Reals,
            terms,
        )
    }

    /// Under `Machine` the facts use all the conditions, so a core of them is only a hint.
    pub(super) fn encode(
        &mut self,
        query: &Query,
        inputs: &Inputs,
        semantics: Semantics,
        terms: &mut Terms,
    ) -> Encoding {
        let ranges = match semantics {
            Semantics::Reals => query.ranges_unconditionally(),
            Semantics::Machine => query.ranges(),
        };
        let variables = &mut self.variables;
        let (facts, range, id) = (Vec::new(), Range::EMPTY, NodeId(0));
        let mut translation = Translation {
            terms,
            semantics,
            facts,
            range,
            id,
            variables,
        };
        let mut done: Vec<Encoded> = Vec::new();
        for (at, node) in query.nodes.iter().enumerate() {
            translation.id = query.ids[at];
            translation.range = ranges
                .as_ref()
                .map_or(Range::full(node.scalar()), |ranges| {
                    ranges[at].loose(node.scalar())
                });
            let encoded = match node {
                Node::Constant(scalar, bits) => translation.constant(*scalar, *bits),
                Node::Input(scalar, input) => {
                    translation.unknown(*scalar, &inputs.identifier(*input))
                }
                Node::Apply(operation, operands) => {
                    let operands: Vec<_> = operands.iter().map(|id| done[id.index()]).collect();
                    translation.apply(*operation, &operands)
                }
            };
            done.push(encoded);
        }
        let Translation { terms, facts, .. } = translation;
        let conditions = query
            .conditions
            .iter()
            .map(|c| terms.signed(done[c.node.index()].term, c.holds));
        let inputs = query
            .variables
            .iter()
            .map(|variable| done[variable.at].term)
            .collect();
        Encoding {
            facts,
            conditions: conditions.collect(),
            inputs,
        }
    }
}

pub(super) fn rational(integer: i128) -> Rational {
    Integer::from(integer).into()
}

impl Translation<'_> {
    pub fn plain(&self, term: TermId) -> Encoded {
        Encoded {
            term,
            nan: TermId::FALSE,
            range: self.range,
            unrounded: None,
        }
    }

    pub fn variable(&mut self, role: Role, name: &str, sort: Sort) -> TermId {
        let (terms, id) = (&mut *self.terms, self.id);
        let name = if name.is_empty() {
            format!("_{}_{}", ["value", "nan", "common"][role as usize], id.0)
        } else {
            name.to_owned()
        };
        *self
            .variables
            .entry((id, role))
            .or_insert_with(|| terms.variable(&name, sort))
    }

    /// Notes that `conclusion` holds if all the premises do.
    pub fn fact(&mut self, premises: &[TermId], conclusion: TermId) {
        let premise = self.terms.and(premises.iter().copied());
        let fact = self.terms.implies(premise, conclusion);
        if fact != TermId::TRUE {
            self.facts.push(fact);
        }
    }

    fn constant(&mut self, scalar: Scalar, bits: u64) -> Encoded {
        let term = match scalar {
            Scalar::Bool => (bits != 0).into(),
            Scalar::F32 | Scalar::F64 => return self.float_constant(scalar, bits),
            _ => self.terms.number(rational(scalar.rank(bits))),
        };
        self.plain(term)
    }

    /// A value of which only the range is known.
    pub fn unknown(&mut self, scalar: Scalar, name: &str) -> Encoded {
        if scalar.is_float() {
            return self.unknown_float(scalar, name);
        }
        if scalar == Scalar::Bool {
            let term = self.variable(Role::Value, name, Sort::Bool);
            return self.plain(term);
        }
        let term = self.variable(Role::Value, name, Sort::Int);
        for (relation, end) in [
            (Relation::Ge, self.range.low),
            (Relation::Le, self.range.high),
        ] {
            let bound = self.terms.bound(term, relation, rational(end));
            self.fact(&[], bound);
        }
        self.plain(term)
    }

    fn apply(&mut self, operation: Operation, operands: &[Encoded]) -> Encoded {
        let Operation { op, from, to } = operation;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let term = match op {
            Op::Reinterpret => return self.unknown(to, ""),
            Op::Select => return self.select(from, a.term, &operands[1..]),
            Op::Less | Op::LessEqual | Op::Equal => self.compare(op, from, a, b),
            _ if from.is_float() || to.is_float() => return self.on_floats(operation, operands),
            Op::Not => self.terms.not(a.term),
            Op::And if from == Scalar::Bool => self.terms.and([a.term, b.term]),
            Op::Or if from == Scalar::Bool => self.terms.or([a.term, b.term]),
            Op::Convert => {
                let number = self.as_number(a.term);
                self.wrap(to, number, Some(a.range))
            }
            _ => self.on_integers(op, from, a, b),
        };
        self.plain(term)
    }

    /// A formula as 1 or 0, and a number as it is.
    pub fn as_number(&mut self, term: TermId) -> TermId {
        if self.terms.sort(term) != Sort::Bool {
            return term;
        }
        let [one, zero] = [Rational::ONE, Rational::ZERO].map(|value| self.terms.number(value));
        self.terms.ite(term, one, zero)
    }

    fn compare(&mut self, op: Op, scalar: Scalar, a: Encoded, b: Encoded) -> TermId {
        let relation = match op {
            Op::Less => Relation::Lt,
            Op::LessEqual => Relation::Le,
            _ => Relation::Eq,
        };
        if scalar.is_float() {
            return self.compare_floats(relation, scalar, a, b);
        }
        let (left, right) = (self.as_number(a.term), self.as_number(b.term));
        self.terms.compare(left, relation, right)
    }

    fn select(&mut self, scalar: Scalar, index: TermId, choices: &[Encoded]) -> Encoded {
        let terms: Vec<_> = choices.iter().map(|choice| choice.term).collect();
        let nans: Vec<_> = choices.iter().map(|choice| choice.nan).collect();
        let [term, nan] = [terms, nans].map(|choices| match scalar {
            Scalar::Bool => self.terms.ite(index, choices[1], choices[0]),
            _ => self.choose(index, 0, &choices),
        });
        Encoded {
            nan,
            ..self.plain(term)
        }
    }

    /// The choice at `index`, the first being at `first`, as a balanced tree of tests.
    pub fn choose(&mut self, index: TermId, first: usize, choices: &[TermId]) -> TermId {
        if let [only] = choices {
            return *only;
        }
        let (low, high) = choices.split_at(choices.len() / 2);
        let is_low = self
            .terms
            .bound(index, Relation::Lt, rational((first + low.len()) as i128));
        let (low, high) = (
            self.choose(index, first, low),
            self.choose(index, first + low.len(), high),
        );
        self.terms.ite(is_low, low, high)
    }
}
