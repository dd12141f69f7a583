//! The translation of terms into a tape.
//!
//! Constant subterms become intervals here, once. Coefficients ride along with the nodes until a
//! sum takes them in, and the partial products and powers of different monomials are shared.

use rustc_hash::FxHashMap;

use super::curve::Curve;
use super::surface::Surface;
use super::tape::{Op, Slot, Summand, Tape};
use crate::interval::{Function, Interval};
use crate::number::Rational;
use crate::term::{LinearForm, Node, Operator, TermId, TermMap, Terms};

/// The value of a term: a coefficient times a node, or the coefficient alone.
#[derive(Clone, Copy)]
struct Scaled(Interval, Option<Slot>);

/// The operations that different terms can have in common.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    Product(Slot, Slot),
    Power(Slot, u32),
    Reciprocal(Slot),
    Term(TermId),
}

pub struct Compiler<'a> {
    terms: &'a Terms,
    tape: Tape,
    values: TermMap<Scaled>,
    shared: FxHashMap<Shared, Slot>,
}

impl<'a> Compiler<'a> {
    /// Compiles the roots over the unknowns, which become the first nodes.
    pub fn new(terms: &'a Terms, unknowns: &[TermId], roots: &[TermId]) -> Self {
        let mut compiler = Compiler {
            terms,
            tape: Tape::default(),
            values: TermMap::default(),
            shared: FxHashMap::default(),
        };
        for &unknown in unknowns {
            let node = compiler.tape.push(Op::Variable);
            compiler.values.insert(unknown, plain(node));
        }
        let known = &compiler.values;
        let open = |term| !known.contains_key(&term) && !matches!(terms[term], Node::Ite(..));
        for term in terms.postorder_within(roots, open) {
            if !compiler.values.contains_key(&term) {
                let value = compiler.translate(term);
                compiler.values.insert(term, value);
            }
        }
        compiler
    }

    pub fn finish(self) -> Tape {
        self.tape
    }

    /// The node whose value is that of a root or of one of its subterms.
    pub fn node(&mut self, term: TermId) -> Slot {
        let Scaled(coefficient, node) = self.values[&term];
        if let (Interval::ONE, Some(node)) = (coefficient, node) {
            return node;
        }
        if let Some(&known) = self.shared.get(&Shared::Term(term)) {
            return known;
        }
        let start = self.tape.summands.len() as u32;
        self.tape
            .summands
            .extend(node.map(|node| Summand { coefficient, node }));
        let constant = if node.is_some() {
            Interval::ZERO
        } else {
            coefficient
        };
        self.share(
            Shared::Term(term),
            Op::Sum(constant, start, self.tape.summands.len() as u32),
        )
    }

    fn share(&mut self, key: Shared, op: Op) -> Slot {
        *self.shared.entry(key).or_insert_with(|| self.tape.push(op))
    }

    fn constant(&self, term: TermId) -> Option<Interval> {
        let Scaled(value, node) = self.values[&term];
        node.is_none().then_some(value)
    }

    fn translate(&mut self, term: TermId) -> Scaled {
        match self.terms[term] {
            Node::Number(ref value) => Scaled(Interval::around(value), None),
            Node::Pi => Scaled(Interval::PI, None),
            Node::Sum(ref form) => self.sum(form),
            Node::Product(ref factors) => factors.iter().fold(
                Scaled(Interval::ONE, None),
                |product, &(factor, exponent)| {
                    let power = self.natural_power(self.values[&factor], exponent);
                    self.multiply(product, power)
                },
            ),
            Node::Apply(function, a) => self.curve(Curve::Elementary(function), a),
            Node::Abs(a) => self.curve(Curve::Abs, a),
            Node::Floor(a) => self.curve(Curve::Floor, a),
            Node::Binary(Operator::Divide, a, b) => {
                let inverse = self.reciprocal(b);
                self.multiply(self.values[&a], inverse)
            }
            Node::Binary(Operator::Power, a, b) => self.power(a, b),
            Node::Binary(Operator::Atan2, a, b) => self.surface(Surface::Angle, a, b),
            Node::Binary(Operator::Min, a, b) => self.surface(Surface::Min, a, b),
            Node::Binary(Operator::Max, a, b) => self.surface(Surface::Max, a, b),
            _ => plain(self.tape.push(Op::Sum(Interval::ENTIRE, 0, 0))),
        }
    }

    fn sum(&mut self, form: &LinearForm) -> Scaled {
        let start = self.tape.summands.len();
        let mut constant = Interval::around(&form.constant);
        for (term, factor) in form.terms.iter().filter(|(_, factor)| !factor.is_zero()) {
            let Scaled(coefficient, node) = self.values[term];
            let coefficient = coefficient * Interval::around(factor);
            match node {
                Some(node) => self.tape.summands.push(Summand { coefficient, node }),
                None => constant += coefficient,
            }
        }
        match self.tape.summands[start..] {
            [] => Scaled(constant, None),
            [Summand { coefficient, node }] if constant == Interval::ZERO => {
                self.tape.summands.pop();
                Scaled(coefficient, Some(node))
            }
            _ => plain(self.tape.push(Op::Sum(
                constant,
                start as u32,
                self.tape.summands.len() as u32,
            ))),
        }
    }

    fn multiply(&mut self, Scaled(p, a): Scaled, Scaled(q, b): Scaled) -> Scaled {
        let node = match (a, b) {
            (Some(a), Some(b)) if a == b => self.natural_power(plain(a), 2).1,
            (Some(a), Some(b)) => {
                Some(self.share(Shared::Product(a.min(b), a.max(b)), Op::Product(a, b)))
            }
            _ => a.or(b),
        };
        Scaled(p * q, node)
    }

    fn natural_power(&mut self, Scaled(coefficient, node): Scaled, exponent: u32) -> Scaled {
        let node = node.map(|node| {
            let (base, exponent) = match *self.tape.op(node) {
                Op::Curve(Curve::Elementary(Function::Sqrt), a) if exponent.is_multiple_of(2) => {
                    (a, exponent / 2)
                }
                _ => (node, exponent),
            };
            match exponent {
                1 => base,
                _ => self.share(
                    Shared::Power(base, exponent),
                    Op::Curve(Curve::Power(exponent), base),
                ),
            }
        });
        Scaled(coefficient.powi(exponent), node)
    }

    fn reciprocal(&mut self, term: TermId) -> Scaled {
        let Scaled(coefficient, node) = match self.values[&term] {
            Scaled(coefficient, _) if coefficient.contains(0.0) => plain(self.node(term)),
            value => value,
        };
        let node = node.map(|a| self.share(Shared::Reciprocal(a), Op::Curve(Curve::Reciprocal, a)));
        Scaled(coefficient.recip(), node)
    }

    fn power(&mut self, base: TermId, exponent: TermId) -> Scaled {
        let exact = self.terms.as_number(exponent);
        if exact == Some(&Rational::new(1, 2)) {
            return self.curve(Curve::Elementary(Function::Sqrt), base);
        }
        let negative = exact.and_then(|y| u32::try_from(y.to_i64()?.checked_neg()?).ok());
        match (negative, self.constant(base), self.constant(exponent)) {
            (Some(size @ 1..), ..) => {
                let inverse = self.reciprocal(base);
                self.natural_power(inverse, size)
            }
            (_, _, Some(y)) if y.integers().is_empty() => self.curve(Curve::RealPower(y), base),
            _ => self.surface(Surface::Power, base, exponent),
        }
    }

    fn curve(&mut self, curve: Curve, a: TermId) -> Scaled {
        match self.constant(a) {
            Some(x) if curve.is_continuous(x) => Scaled(curve.enclose(x), None),
            _ => {
                let op = Op::Curve(curve, self.node(a));
                plain(self.tape.push(op))
            }
        }
    }

    fn surface(&mut self, surface: Surface, a: TermId, b: TermId) -> Scaled {
        match (self.constant(a), self.constant(b)) {
            (Some(x), Some(y)) if surface.is_continuous(x, y) => {
                Scaled(surface.enclose(x, y), None)
            }
            _ => {
                let op = Op::Surface(surface, self.node(a), self.node(b));
                plain(self.tape.push(op))
            }
        }
    }
}

fn plain(node: Slot) -> Scaled {
    Scaled(Interval::ONE, Some(node))
}
