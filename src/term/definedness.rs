//! Where terms are defined, and the translation of Kleene's logic into two-valued logic.

use super::{Function, Node, Operator, Relation, Sort, TermId, Terms};
use crate::interval::Domain;
use crate::number::Rational;

/// What an undefined term such as `1/0` or `ln(-1)` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undefined {
    /// It has some value, the same for equal arguments, as SMT-LIB requires.
    Any,
    /// A comparison that holds it is neither true nor false, and the whole formula must come out
    /// true in Kleene's logic.
    #[default]
    Excluded,
}

/// When a formula is true and when it is false. For a number, `holds` is when it is defined.
#[derive(Clone, Copy)]
pub(super) struct Cases {
    holds: TermId,
    fails: TermId,
}

impl Terms {
    /// False only if the node's own operation is defined on any values of its arguments.
    pub(super) fn may_be_undefined(&self, node: &Node) -> bool {
        let is = |term, test: fn(&Rational) -> bool| self.as_number(term).is_some_and(test);
        match *node {
            Node::Apply(function, a) => match function.domain() {
                Domain::Everywhere => false,
                Domain::Positive | Domain::NonNegative => !is(a, Rational::is_positive),
                Domain::Unit => !is(a, |a| a.abs() <= Rational::ONE),
                Domain::NonzeroCosine => !is(a, |_| true),
            },
            Node::Binary(Operator::Min | Operator::Max, ..) => false,
            Node::Binary(Operator::Power, a, b) => {
                !is(a, Rational::is_positive) && !is(b, |b| b.is_integer() && b.is_positive())
            }
            Node::Binary(Operator::Atan2, a, b) => {
                !is(a, |a| !a.is_zero()) && !is(b, |b| !b.is_zero())
            }
            Node::Binary(..) => true,
            _ => false,
        }
    }

    /// The condition on its arguments under which the term's own operation is defined.
    pub fn domain(&mut self, term: TermId) -> TermId {
        if !self.may_be_undefined(&self[term]) {
            return TermId::TRUE;
        }
        match self[term] {
            Node::Apply(function, a) => match function.domain() {
                Domain::Everywhere => TermId::TRUE,
                Domain::Positive => self.sign(a, Relation::Gt),
                Domain::NonNegative => self.sign(a, Relation::Ge),
                Domain::Unit => {
                    let lower = self.bound(a, Relation::Ge, Rational::MINUS_ONE);
                    let upper = self.bound(a, Relation::Le, Rational::ONE);
                    self.and([lower, upper])
                }
                Domain::NonzeroCosine => {
                    let cosine = self.apply(Function::Cos, a);
                    self.sign(cosine, Relation::Ne)
                }
            },
            Node::Binary(Operator::Power, base, exponent) => self.power_domain(base, exponent),
            Node::Binary(Operator::Atan2, y, x) => {
                let off_axes = [y, x].map(|coordinate| self.sign(coordinate, Relation::Ne));
                self.or(off_axes)
            }
            Node::Binary(_, _, divisor) => self.sign(divisor, Relation::Ne),
            _ => TermId::TRUE,
        }
    }

    /// The formula `term relation 0`.
    pub fn sign(&mut self, term: TermId, relation: Relation) -> TermId {
        self.bound(term, relation, Rational::ZERO)
    }

    fn power_domain(&mut self, base: TermId, exponent: TermId) -> TermId {
        if let Some(exponent) = self.as_number(exponent) {
            let relation = match (exponent.is_integer(), exponent.is_positive()) {
                (true, _) => Relation::Ne,
                (false, true) => Relation::Ge,
                (false, false) => Relation::Gt,
            };
            return self.sign(base, relation);
        }
        let positive = self.sign(base, Relation::Gt);
        let at_zero = [
            self.sign(base, Relation::Eq),
            self.sign(exponent, Relation::Gt),
        ];
        let whole = [self.sign(base, Relation::Lt), self.integral(exponent)];
        let cases = [positive, self.and(at_zero), self.and(whole)];
        self.or(cases)
    }

    /// The formula that is true exactly where `term` is true in Kleene's logic, or, for a numeric
    /// term, exactly where it is defined; whatever values the undefined applications take.
    pub fn strict(&mut self, term: TermId) -> TermId {
        let pending = |term| self.is_partial(term) && !self.kleene.contains_key(&term);
        for term in self.postorder_within(&[term], pending) {
            if self.is_partial(term) && !self.kleene.contains_key(&term) {
                let cases = self.derive_cases(term);
                self.kleene.insert(term, cases);
            }
        }
        self.cases(term).holds
    }

    fn cases(&mut self, term: TermId) -> Cases {
        let (holds, fails) = match self.kleene.get(&term) {
            Some(cases) => return *cases,
            None if self.sort(term) == Sort::Bool => (term, self.not(term)),
            None => (TermId::TRUE, TermId::FALSE),
        };
        Cases { holds, fails }
    }

    /// The cases of a partial term, from those of its children.
    fn derive_cases(&mut self, term: TermId) -> Cases {
        let node = self[term].clone();
        let mut parts = Vec::new();
        node.for_each_child(|child| parts.push(self.cases(child)));
        let holding = parts.iter().map(|part| part.holds);
        let failing = parts.iter().map(|part| part.fails);
        let (holds, fails) = match (node, &parts[..]) {
            (Node::Not(_), [a]) => (a.fails, a.holds),
            (Node::And(_), _) => (self.and(holding), self.or(failing)),
            (Node::Or(_), _) => (self.or(holding), self.and(failing)),
            (Node::Iff(..), [a, b]) => (
                self.select(a, b.holds, b.fails),
                self.select(a, b.fails, b.holds),
            ),
            (Node::Ite(..), [c, a, b]) => (
                self.select(c, a.holds, b.holds),
                self.select(c, a.fails, b.fails),
            ),
            (Node::Compare(..), [a]) => {
                let negation = self.not(term);
                (self.and([a.holds, term]), self.and([a.holds, negation]))
            }
            _ => {
                let own = self.domain(term);
                (self.and(holding.chain([own])), TermId::FALSE)
            }
        };
        Cases { holds, fails }
    }

    /// `then` where the condition holds, `otherwise` where it fails, and false elsewhere.
    fn select(&mut self, condition: &Cases, then: TermId, otherwise: TermId) -> TermId {
        let branches = [
            self.and([condition.holds, then]),
            self.and([condition.fails, otherwise]),
        ];
        self.or(branches)
    }
}
