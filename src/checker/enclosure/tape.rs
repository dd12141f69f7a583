//! Terms compiled into a list of operations, with their ranges, derivatives and inverses.
//!
//! Operands come before their operation. An application takes any value where it is undefined,
//! unless it is marked as defined at all the points of interest.

use std::collections::BTreeSet;

use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::order::{is_opaque, layers, shape};
use super::{Enclosure, End};
use crate::number::Rational;
use crate::term::Function::{self, Exp, Ln};
use crate::term::{LinearForm, Node, Operator, TermId, TermMap, Terms};

pub type Slot = usize;

#[derive(Clone, Debug)]
pub enum Operation<E> {
    Unknown,
    /// A constant plus multiples of operands.
    Sum(Enclosure<E>, Vec<(Slot, Enclosure<E>)>),
    Multiply(Slot, Slot),
    Raise(Slot, u32),
    Abs(Slot),
    Max(Slot, Slot),
    Apply(Function, Slot),
    Divide(Slot, Slot),
    Power(Slot, Slot),
    /// With an enclosure of π.
    Atan2(Slot, Slot, Enclosure<E>),
}

pub struct Tape<E> {
    pub operations: Vec<Operation<E>>,
    defined: Vec<bool>,
    pub slots: TermMap<Slot>,
    /// Sums that differ by a factor or a constant share a slot, and so share their bounds.
    sums: FxHashMap<LinearForm, Slot>,
    pub bits: u32,
}

impl<E: End> Operation<E> {
    pub fn operands(&self) -> Vec<Slot> {
        use Operation::*;
        match *self {
            Unknown => Vec::new(),
            Sum(_, ref parts) => parts.iter().map(|part| part.0).collect(),
            Raise(a, _) | Abs(a) | Apply(_, a) => vec![a],
            Multiply(a, b) | Max(a, b) | Divide(a, b) | Power(a, b) | Atan2(a, b, _) => vec![a, b],
        }
    }

    /// Whether the operation is defined on all values of its operands.
    fn is_total(&self, values: &[Enclosure<E>]) -> bool {
        match *self {
            Operation::Apply(function, a) => values[a].is_in_domain(function),
            Operation::Divide(_, b) => !values[b].has_zero(),
            Operation::Power(a, b) => {
                values[a].is_positive() || values[a].is_nonnegative() && values[b].is_positive()
            }
            Operation::Atan2(y, x, _) => !values[y].has_zero() || !values[x].has_zero(),
            _ => true,
        }
    }

    /// Whether it is also continuous there.
    pub fn is_continuous(&self, values: &[Enclosure<E>]) -> bool {
        match *self {
            Operation::Atan2(y, x, _) => !values[y].has_zero() || values[x].is_positive(),
            _ => self.is_total(values),
        }
    }
}

impl<E: End> Tape<E> {
    pub fn new(bits: u32) -> Self {
        let (operations, defined, slots, sums) = Default::default();
        Tape {
            operations,
            defined,
            slots,
            sums,
            bits,
        }
    }

    pub fn number(&self, value: &Rational) -> Enclosure<E> {
        match value.to_i64().map(i32::try_from) {
            Some(Ok(small)) if self.bits <= f64::MANTISSA_DIGITS => Enclosure::integer(small),
            _ => Enclosure::rational(&BigRational::from(value), self.bits),
        }
    }

    fn push(&mut self, operation: Operation<E>) -> Slot {
        self.operations.push(operation);
        self.defined.push(false);
        self.operations.len() - 1
    }

    fn negation(&mut self, slot: Slot) -> Slot {
        self.push(Operation::Sum(
            Enclosure::integer(0),
            vec![(slot, Enclosure::integer(-1))],
        ))
    }

    /// Compiles numeric terms. Variables, and operations that jump, become unknowns.
    pub fn compile(&mut self, terms: &Terms, roots: &[TermId]) {
        for mut layer in layers(terms, roots, &self.slots) {
            layer.sort_by_cached_key(|&term| shape(&terms[term], &self.slots));
            for term in layer {
                let slot = self.compile_node(terms, &terms[term]);
                self.slots.insert(term, slot);
            }
        }
    }

    pub fn mark_defined(&mut self, slot: Slot) {
        self.defined[slot] = true;
    }

    fn compile_node(&mut self, terms: &Terms, node: &Node) -> Slot {
        let operation = match *node {
            Node::Number(ref value) => Operation::Sum(self.number(value), Vec::new()),
            Node::Pi => Operation::Sum(Enclosure::pi(self.bits), Vec::new()),
            Node::Sum(ref form) => return self.linear(form),
            Node::Product(ref factors) => {
                let mut factors = factors.to_vec();
                factors.sort_unstable_by_key(|factor| self.slots[&factor.0]);
                let factors = factors
                    .iter()
                    .map(|&(base, n)| self.raise(self.slots[&base], n));
                let factors: Vec<_> = factors.collect();
                let product = factors
                    .into_iter()
                    .reduce(|a, b| self.push(Operation::Multiply(a, b)));
                return product.unwrap_or_else(|| self.push(Operation::Unknown));
            }
            Node::Apply(function, a) => Operation::Apply(function, self.slots[&a]),
            Node::Abs(a) => Operation::Abs(self.slots[&a]),
            _ if is_opaque(node) => Operation::Unknown,
            Node::Binary(operator, a, b) => {
                let whole = terms.as_number(b).and_then(Rational::to_i64);
                let inverse = whole.and_then(|n| u32::try_from(n.checked_neg()?).ok());
                let is_half = terms.as_number(b) == Some(&Rational::new(1, 2));
                let (a, b) = (self.slots[&a], self.slots[&b]);
                match (operator, inverse) {
                    (Operator::Power, Some(n @ 1..)) => {
                        let one = self.push(Operation::Sum(Enclosure::integer(1), Vec::new()));
                        Operation::Divide(one, self.raise(a, n))
                    }
                    (Operator::Power, _) if is_half => Operation::Apply(Function::Sqrt, a),
                    (Operator::Power, _) => Operation::Power(a, b),
                    (Operator::Divide, _) => Operation::Divide(a, b),
                    (Operator::Atan2, _) => Operation::Atan2(a, b, Enclosure::pi(self.bits)),
                    (Operator::Max, _) => Operation::Max(a.min(b), a.max(b)),
                    _ => {
                        let opposite =
                            Operation::Max(self.negation(a.min(b)), self.negation(a.max(b)));
                        let opposite = self.push(opposite);
                        return self.negation(opposite);
                    }
                }
            }
            _ => Operation::Unknown,
        };
        self.push(operation)
    }

    fn raise(&mut self, base: Slot, exponent: u32) -> Slot {
        if exponent == 1 {
            base
        } else {
            self.push(Operation::Raise(base, exponent))
        }
    }

    /// A linear form over terms that are already compiled.
    pub fn linear(&mut self, form: &LinearForm) -> Slot {
        let parts = form.terms.iter().filter(|part| !part.1.is_zero());
        let mut shared = LinearForm::new(parts.cloned(), Rational::ZERO);
        shared
            .terms
            .sort_unstable_by_key(|part| self.slots[&part.0]);
        let constant = self.number(&form.constant);
        let Some((first, leading)) = shared.terms.first().cloned() else {
            return self.push(Operation::Sum(constant, Vec::new()));
        };
        let factor = shared.content() * Rational::from(leading.signum());
        shared.scale(&factor.recip());
        let slot = match self.sums.get(&shared) {
            _ if shared.terms.len() == 1 => self.slots[&first],
            Some(&slot) => slot,
            None => {
                let parts = shared
                    .terms
                    .iter()
                    .map(|(t, c)| (self.slots[t], self.number(c)));
                let slot = self.push(Operation::Sum(Enclosure::integer(0), parts.collect()));
                self.sums.insert(shared, slot);
                slot
            }
        };
        self.push(Operation::Sum(constant, vec![(slot, self.number(&factor))]))
    }

    /// The range of a slot, from the ranges of its operands; that of an unknown is its own.
    pub fn evaluate(&self, slot: Slot, values: &[Enclosure<E>]) -> Enclosure<E> {
        let operation = &self.operations[slot];
        match *operation {
            _ if !self.defined[slot] && !operation.is_total(values) => Enclosure::entire(),
            Operation::Unknown => values[slot].clone(),
            Operation::Sum(ref constant, ref parts) => parts
                .iter()
                .fold(constant.clone(), |sum, (a, c)| &sum + &(c * &values[*a])),
            Operation::Multiply(a, b) => &values[a] * &values[b],
            Operation::Raise(a, n) => values[a].raise(n),
            Operation::Abs(a) => values[a].abs(),
            Operation::Max(a, b) => values[a].max(&values[b]),
            Operation::Apply(function, a) => values[a].apply(function),
            Operation::Divide(a, b) => &values[a] / &values[b],
            Operation::Power(a, b) => {
                let size = (&values[b] * &values[a].abs().apply(Ln)).apply(Exp);
                if values[a].is_nonnegative() {
                    size
                } else {
                    size.hull(&-&size)
                }
            }
            Operation::Atan2(y, x, ref pi) => values[y].atan2(&values[x], pi),
        }
    }

    /// Replaces the ranges of these slots, in increasing order, by those of their operations.
    pub fn evaluate_all(&self, slots: impl IntoIterator<Item = Slot>, values: &mut [Enclosure<E>]) {
        for slot in slots {
            values[slot] = self.evaluate(slot, values);
        }
    }

    /// The slots on which `root` depends, in increasing order.
    pub fn cone(&self, root: Slot) -> Vec<Slot> {
        let mut pending = BTreeSet::from([root]);
        let mut cone = Vec::new();
        while let Some(slot) = pending.pop_last() {
            pending.extend(self.operations[slot].operands());
            cone.push(slot);
        }
        cone.reverse();
        cone
    }

    /// The slopes of `root` in each unknown of its cone, by the chain rule. `values` are the ranges
    /// that `evaluate` gives on a box.
    pub fn gradient(
        &self,
        root: Slot,
        cone: &[Slot],
        values: &[Enclosure<E>],
    ) -> Vec<(Slot, Enclosure<E>)> {
        let mut slopes = vec![Enclosure::integer(0); root];
        slopes.push(Enclosure::integer(1));
        for &slot in cone.iter().rev() {
            let outer = slopes[slot].clone();
            self.partials(slot, values, |a, inner| {
                slopes[a] = &slopes[a] + &(&outer * inner)
            });
        }
        let unknowns = cone
            .iter()
            .filter(|&&slot| matches!(self.operations[slot], Operation::Unknown));
        unknowns.map(|&slot| (slot, slopes[slot].clone())).collect()
    }

    /// Gives each operand, in order, with the slope in it.
    pub(super) fn partials(
        &self,
        slot: Slot,
        values: &[Enclosure<E>],
        mut give: impl FnMut(Slot, &Enclosure<E>),
    ) {
        let (operation, value) = (&self.operations[slot], &values[slot]);
        let sign = |x: &Enclosure<E>| match (x.is_nonnegative(), x.is_nonpositive()) {
            (true, false) => Enclosure::integer(1),
            (false, true) => Enclosure::integer(-1),
            _ => Enclosure::unit(),
        };
        let (a, first, b, second) = match *operation {
            _ if !operation.is_continuous(values) => {
                return operation
                    .operands()
                    .into_iter()
                    .for_each(|a| give(a, &Enclosure::entire()));
            }
            Operation::Unknown => return,
            Operation::Sum(_, ref parts) => return parts.iter().for_each(|(a, c)| give(*a, c)),
            Operation::Raise(a, n) => {
                return give(a, &(&self.number(&n.into()) * &values[a].raise(n - 1)));
            }
            Operation::Abs(a) => return give(a, &sign(&values[a])),
            Operation::Apply(function, a) => {
                return give(a, &values[a].derivative(function, value));
            }
            Operation::Multiply(a, b) => (a, values[b].clone(), b, values[a].clone()),
            Operation::Max(a, b) => {
                let (lead, zero) = (sign(&(&values[a] - &values[b])), Enclosure::integer(0));
                (a, lead.max(&zero), b, (-&lead).max(&zero))
            }
            Operation::Divide(a, b) => (a, values[b].reciprocal(), b, -&(value / &values[b])),
            Operation::Power(a, b) => {
                let logarithm = values[a].apply(Ln);
                let lowered = (&(&values[b] - &Enclosure::integer(1)) * &logarithm).apply(Exp);
                (a, &values[b] * &lowered, b, value * &logarithm)
            }
            Operation::Atan2(y, x, _) => {
                let square = &values[y].raise(2) + &values[x].raise(2);
                (y, &values[x] / &square, x, -&(&values[y] / &square))
            }
        };
        give(a, &first);
        give(b, &second);
    }

    /// Narrows the operands of a slot to what its range allows; `None` if nothing is left.
    pub fn project(&self, slot: Slot, values: &mut [Enclosure<E>]) -> Option<()> {
        let (operation, value) = (&self.operations[slot], values[slot].clone());
        match *operation {
            _ if !self.defined[slot] && !operation.is_total(values) => {}
            Operation::Unknown => {}
            Operation::Atan2(y, x, _) => {
                // The point is a positive multiple of the angle's cosine and sine.
                for (a, function) in [(x, Function::Cos), (y, Function::Sin)] {
                    values[a] = values[a]
                        .intersect(&(&value.apply(function) * &Enclosure::nonnegative()))?;
                }
            }
            Operation::Sum(ref constant, ref parts) => {
                project_sum(&(&value - constant), parts, values)?
            }
            Operation::Multiply(a, b) => {
                values[a] = values[a].factor(&values[b], &value)?;
                values[b] = values[b].factor(&values[a], &value)?;
            }
            Operation::Raise(a, n) => values[a] = values[a].root(n, &value)?,
            Operation::Abs(a) => values[a] = values[a].intersect_either(&value, &-&value)?,
            Operation::Max(a, b) => {
                for (own, other) in [(a, b), (b, a)] {
                    let lower = if values[other].upper < value.lower {
                        &value
                    } else {
                        &values[own]
                    };
                    let allowed = Enclosure::new(lower.lower.clone(), value.upper.clone());
                    values[own] = values[own].intersect(&allowed)?;
                }
            }
            Operation::Apply(function, a) => values[a] = values[a].preimage(function, &value)?,
            Operation::Divide(a, b) => {
                values[a] = values[a].intersect(&(&value * &values[b]))?;
                values[b] = values[b].factor(&value, &values[a])?;
            }
            Operation::Power(a, b) if values[a].is_nonnegative() && !values[b].has_zero() => {
                values[a] = values[a].intersect(&(&value.apply(Ln) / &values[b]).apply(Exp))?;
            }
            Operation::Power(..) => {}
        }
        Some(())
    }
}

/// Narrows the operands of `Σ coefficient * operand` to what lets the sum lie in `total`.
pub fn project_sum<E: End>(
    total: &Enclosure<E>,
    parts: &[(Slot, Enclosure<E>)],
    values: &mut [Enclosure<E>],
) -> Option<()> {
    if let [(a, coefficient)] = parts {
        values[*a] = values[*a].factor(coefficient, total)?;
        return Some(());
    }
    let mut rests = Vec::with_capacity(parts.len());
    let mut rest = total.clone();
    for (a, coefficient) in parts {
        let share = coefficient * &values[*a];
        let next = &rest - &share;
        rests.push((std::mem::replace(&mut rest, next), share));
    }
    let mut later = Enclosure::integer(0);
    for ((a, coefficient), (rest, share)) in parts.iter().zip(rests).rev() {
        let allowed = &rest - &later;
        if !share.is_within(&allowed) {
            values[*a] = values[*a].factor(coefficient, &allowed)?;
        }
        later = &later + &share;
    }
    Some(())
}
