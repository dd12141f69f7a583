//! The formulas that tie an application to its arguments, for engines that see it as a variable.
//!
//! Each is true for all values of the variables. The checker of certificates trusts this file.

use super::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use super::{Function, Node, Operator, Sort, TermId, Terms};
use crate::number::Rational;

impl Terms {
    /// Atoms and clauses that fix the value of a numeric term wherever its operation is defined.
    /// Sums, products and transcendental applications have none.
    pub fn axioms(&mut self, term: TermId) -> Vec<TermId> {
        match self[term] {
            Node::Ite(condition, a, b) if self.sort(term) != Sort::Bool => {
                self.choice(term, condition, a, b)
            }
            Node::Abs(a) => {
                let (nonnegative, negated) = (self.sign(a, Ge), self.neg(a));
                let mut axioms = self.choice(term, nonnegative, a, negated);
                axioms.extend([a, negated].map(|side| self.compare(term, Ge, side)));
                axioms
            }
            Node::Binary(operator @ (Operator::Min | Operator::Max), a, b) => {
                let relation = if operator == Operator::Min { Le } else { Ge };
                let first = self.compare(a, relation, b);
                let mut axioms = self.choice(term, first, a, b);
                axioms.extend([a, b].map(|side| self.compare(term, relation, side)));
                axioms
            }
            Node::Floor(a) => {
                let next = self.shift(term, Rational::ONE);
                vec![self.compare(term, Le, a), self.compare(a, Lt, next)]
            }
            Node::Binary(Operator::Div | Operator::Mod, a, b) => self.euclidean_division(a, b),
            Node::Binary(Operator::Divide, a, b) => {
                let product = self.mul([term, b]);
                let facts = [self.compare(product, Eq, a)];
                self.where_defined(term, facts)
            }
            Node::Apply(Function::Sqrt, a) => {
                let square = self.product([(term, 2)]);
                let facts = [self.sign(term, Ge), self.compare(square, Eq, a)];
                self.where_defined(term, facts)
            }
            _ => Vec::new(),
        }
    }

    /// For two applications of one function: they are equal if their arguments are.
    pub fn congruence(&mut self, first: TermId, second: TermId) -> Option<TermId> {
        let mut clause = match (self[first].clone(), self[second].clone()) {
            (Node::Apply(f, a), Node::Apply(g, b)) if f == g => vec![self.compare(a, Ne, b)],
            (Node::Binary(f, a, c), Node::Binary(g, b, d)) if f == g => {
                vec![self.compare(a, Ne, b), self.compare(c, Ne, d)]
            }
            _ => return None,
        };
        clause.push(self.compare(first, Eq, second));
        Some(self.or(clause))
    }

    fn choice(&mut self, term: TermId, condition: TermId, a: TermId, b: TermId) -> Vec<TermId> {
        let (is_a, is_b) = (self.compare(term, Eq, a), self.compare(term, Eq, b));
        vec![self.implies(condition, is_a), self.or([condition, is_b])]
    }

    fn where_defined<const N: usize>(&mut self, term: TermId, facts: [TermId; N]) -> Vec<TermId> {
        let domain = self.domain(term);
        facts.map(|fact| self.implies(domain, fact)).into()
    }

    fn euclidean_division(&mut self, a: TermId, b: TermId) -> Vec<TermId> {
        let quotient = self.binary(Operator::Div, a, b);
        let remainder = self.binary(Operator::Mod, a, b);
        let multiple = self.mul([b, quotient]);
        let total = self.add([multiple, remainder]);
        let facts = [self.compare(a, Eq, total), self.sign(remainder, Ge)];
        let mut axioms = self.where_defined(quotient, facts);
        for (side, size) in [(Gt, b), (Lt, self.neg(b))] {
            let (applies, below) = (self.sign(b, side), self.compare(remainder, Lt, size));
            axioms.push(self.implies(applies, below));
        }
        axioms
    }
}
