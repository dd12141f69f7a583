//! Conditions on the sign of a polynomial, in a normal form that makes equal ones identical.

use std::cmp::Ordering;

use crate::number::{Integer, Rational};
use crate::poly::Poly;
use crate::term::{Comparison, Relation};

/// `poly relation 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub poly: Poly,
    pub relation: Relation,
}

/// `poly comparison 0`, where the highest term is positive and the coefficients are coprime.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub poly: Poly,
    pub comparison: Comparison,
    /// All variables are integers. Then the comparison is not `Ge`, and the coefficients are
    /// coprime even without the constant one.
    pub integer: bool,
}

/// What a condition comes to.
pub enum Normal {
    Constant(bool),
    /// An atom and the truth value that it must have.
    Literal(Atom, bool),
}

impl Condition {
    /// The condition that a polynomial has this sign.
    pub fn sign(poly: Poly, sign: Ordering) -> Condition {
        Condition {
            poly,
            relation: relation_of(sign),
        }
    }

    /// The normal form, given which variables are integers.
    pub fn normalize(self, integer: &[bool]) -> Normal {
        let Condition { poly, relation } = self;
        if poly.is_constant() {
            return Normal::Constant(relation.admits(poly.leading_sign()));
        }
        let relation = if poly.leading_sign().is_lt() {
            relation.reversed()
        } else {
            relation
        };
        let poly = poly.normalized();
        let (comparison, truth) = relation.as_comparison();
        let mut powers = poly.terms().iter().flat_map(|term| term.0.powers());
        if !powers.all(|power| integer[power.0.index()]) {
            return Normal::Literal(
                Atom {
                    poly,
                    comparison,
                    integer: false,
                },
                truth,
            );
        }
        let constant = poly.constant_term();
        let variable_part = &poly - &Poly::constant(constant.clone());
        let bound = Rational::from_parts(-constant, variable_part.content());
        let (comparison, bound, truth) = match comparison {
            Comparison::Eq if !bound.is_integer() => return Normal::Constant(!truth),
            Comparison::Eq => (Comparison::Eq, bound, truth),
            Comparison::Le => (Comparison::Le, bound.floor(), truth),
            Comparison::Ge => (Comparison::Le, bound.ceil() - Rational::ONE, !truth),
        };
        let poly = &variable_part.normalized() - &Poly::constant(bound.numerator());
        Normal::Literal(
            Atom {
                poly,
                comparison,
                integer: true,
            },
            truth,
        )
    }

    /// An equivalent condition, which over the integers is not a strict inequality.
    pub fn tightened(self, integer: &[bool]) -> Condition {
        match self.normalize(integer) {
            Normal::Literal(atom, truth) => atom.condition(truth),
            Normal::Constant(truth) => {
                Condition::sign(Poly::constant(Integer::from(!truth)), Ordering::Equal)
            }
        }
    }
}

impl Atom {
    /// Whether the atom is true where its polynomial has this sign.
    pub fn admits(&self, sign: Ordering) -> bool {
        Relation::from(self.comparison).admits(sign)
    }

    /// The strongest condition that says that the atom has this truth value.
    pub fn condition(&self, truth: bool) -> Condition {
        let relation = Relation::from(self.comparison);
        if self.integer && relation == Relation::Le && !truth {
            return Condition {
                poly: &self.poly - &Poly::constant(1),
                relation: Relation::Ge,
            };
        }
        Condition {
            poly: self.poly.clone(),
            relation: if truth { relation } else { relation.negated() },
        }
    }
}

/// The relation that admits this order alone.
pub fn relation_of(order: Ordering) -> Relation {
    match order {
        Ordering::Less => Relation::Lt,
        Ordering::Equal => Relation::Eq,
        Ordering::Greater => Relation::Gt,
    }
}
