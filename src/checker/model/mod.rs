//! Evaluates formulas at a claimed solution.
//!
//! A numeric term comes to a rational, or else to a *symbol*: a term without branches or undefined
//! applications, over the irrational values. What cannot be decided about a symbol stays open, and
//! the formulas must be true however it is settled.

mod existence;
mod reals;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{Pow, Zero};

use super::RuleError;
use crate::certificate::Witness;
use crate::number::Rational;
use crate::term::{Node, Operator, Relation, Sort, TermId, TermMap, TermSet, Terms};
use reals::Reals;

/// The size in bits above which a power stays a symbol.
const MAX_POWER_BITS: u64 = 1 << 20;

/// A claimed solution. Whatever is free and has no value is zero or false.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub values: TermMap<Witness>,
    pub zeros: Vec<TermId>,
}

impl Candidate {
    pub fn give(&mut self, term: TermId, witness: Witness) -> Result<(), RuleError> {
        let earlier = self.values.insert(term, witness);
        earlier.map_or(Ok(()), |_| Err(RuleError::AmbiguousValue))
    }
}

#[derive(Clone)]
enum Value {
    Truth(Option<bool>),
    Exact(BigRational),
    Symbol(TermId),
}

/// Why a term has no value yet.
enum Halt {
    Needs(Vec<TermId>),
    Fails(RuleError),
}

struct Evaluator<'a> {
    terms: &'a mut Terms,
    given: &'a TermMap<Witness>,
    values: TermMap<Value>,
    reals: Reals,
    /// The undefined applications that have been free to take a value.
    chosen: Vec<TermId>,
}

/// Checks that the candidate describes a point, and that the formulas are true there.
pub fn check(
    terms: &mut Terms,
    candidate: &Candidate,
    formulas: &[TermId],
) -> Result<(), RuleError> {
    let (values, reals, chosen) = Default::default();
    let mut evaluator = Evaluator {
        terms,
        given: &candidate.values,
        values,
        reals,
        chosen,
    };
    let mut zeros = Vec::new();
    for &zero in &candidate.zeros {
        let value = evaluator.evaluate(zero)?;
        zeros.push(evaluator.symbol(&value));
    }
    evaluator.reals.solve(evaluator.terms, &zeros)?;
    // Given values come before the default one that an equal application would take.
    let mut applications: Vec<TermId> = candidate.values.keys().copied().collect();
    applications.retain(|&term| evaluator.terms.is_partial(term));
    applications.sort_unstable();
    applications
        .into_iter()
        .try_for_each(|term| evaluator.evaluate(term).map(drop))?;
    formulas
        .iter()
        .try_for_each(|&formula| match evaluator.evaluate(formula)? {
            Value::Truth(Some(true)) => Ok(()),
            Value::Truth(Some(false)) => Err(RuleError::Violated),
            _ => Err(RuleError::Undecided),
        })
}

impl Evaluator<'_> {
    fn evaluate(&mut self, root: TermId) -> Result<Value, RuleError> {
        let (mut pending, mut entered) = (vec![root], TermSet::default());
        while let Some(&term) = pending.last() {
            if self.values.contains_key(&term) {
                pending.pop();
                continue;
            }
            match self.compute(term) {
                Ok(value) => drop(self.values.insert(term, value)),
                Err(Halt::Fails(error)) => return Err(error),
                Err(Halt::Needs(others)) => {
                    entered.insert(term);
                    if others.iter().any(|other| entered.contains(other)) {
                        return Err(RuleError::AmbiguousValue);
                    }
                    pending.extend(others);
                }
            }
        }
        Ok(self.values[&root].clone())
    }

    fn value(&self, term: TermId) -> Result<Value, Halt> {
        self.values
            .get(&term)
            .cloned()
            .ok_or_else(|| Halt::Needs(vec![term]))
    }

    fn truth(&self, formula: TermId) -> Result<Option<bool>, Halt> {
        Ok(if let Value::Truth(truth) = self.value(formula)? {
            truth
        } else {
            None
        })
    }

    fn symbol(&mut self, value: &Value) -> TermId {
        match value {
            Value::Exact(number) => self.terms.number(Rational::from(number)),
            Value::Symbol(symbol) => *symbol,
            Value::Truth(_) => self.terms.variable("open", Sort::Real),
        }
    }

    /// The value of a term about which nothing is known.
    fn open(&mut self, term: TermId) -> Value {
        match self.terms.sort(term) {
            Sort::Bool => Value::Truth(None),
            sort => Value::Symbol(self.terms.variable("open", sort)),
        }
    }

    fn compute(&mut self, term: TermId) -> Result<Value, Halt> {
        let node = self.terms[term].clone();
        if let Node::Ite(condition, a, b) = node {
            return match self.truth(condition)? {
                Some(truth) => self.value(if truth { a } else { b }),
                None => Ok(self.open(term)),
            };
        }
        let mut missing = Vec::new();
        node.for_each_child(|a| missing.extend((!self.values.contains_key(&a)).then_some(a)));
        if !missing.is_empty() {
            return Err(Halt::Needs(missing));
        }
        Ok(Value::Truth(match node {
            Node::Bool(truth) => Some(truth),
            Node::Variable(_) => return self.given(term),
            Node::Not(a) => self.truth(a)?.map(|truth| !truth),
            Node::And(parts) => self.junction(&parts, false)?,
            Node::Or(parts) => self.junction(&parts, true)?,
            Node::Iff(a, b) => self.truth(a)?.zip(self.truth(b)?).map(|(a, b)| a == b),
            Node::Compare(comparison, a, bound) => match self.value(a)? {
                Value::Exact(a) => Some(Relation::from(comparison).admits(a.cmp(&(&bound).into()))),
                a => {
                    let a = self.symbol(&a);
                    let difference = self.terms.shift(a, -bound);
                    self.reals.holds(self.terms, difference, comparison.into())
                }
            },
            _ => {
                return self
                    .exact(&node)
                    .map_or_else(|| self.apply(term), |x| Ok(Value::Exact(x)));
            }
        }))
    }

    fn junction(&self, parts: &[TermId], decisive: bool) -> Result<Option<bool>, Halt> {
        let mut result = Some(!decisive);
        for &part in parts {
            match self.truth(part)? {
                Some(truth) if truth == decisive => return Ok(Some(decisive)),
                Some(_) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    /// The value of a polynomial operation on rationals.
    fn exact(&self, node: &Node) -> Option<BigRational> {
        let number = |term| {
            if let Value::Exact(x) = &self.values[term] {
                Some(x)
            } else {
                None
            }
        };
        match node {
            Node::Number(value) => Some(value.into()),
            Node::Sum(form) => {
                form.terms
                    .iter()
                    .try_fold((&form.constant).into(), |sum, (a, c)| {
                        let a = number(a)?;
                        Some(if a.is_zero() {
                            sum
                        } else {
                            sum + a * BigRational::from(c)
                        })
                    })
            }
            Node::Product(factors) => factors
                .iter()
                .map(|(a, n)| {
                    let size =
                        |a: &&BigRational| (a.numer().bits() + a.denom().bits()) * u64::from(*n);
                    number(a)
                        .filter(|a| size(a) <= MAX_POWER_BITS)
                        .map(|a| Pow::pow(a, *n))
                })
                .product(),
            _ => None,
        }
    }

    /// The value of any other numeric operation.
    fn apply(&mut self, term: TermId) -> Result<Value, Halt> {
        let domain = self.terms.domain(term);
        match self.truth(domain)? {
            Some(true) => {}
            Some(false) => return self.undefined(term),
            None => return Ok(self.open(term)),
        }
        let mut children = Vec::new();
        self.terms[term].for_each_child(|child| children.push(child));
        let mut symbols = TermMap::default();
        for child in children {
            symbols.insert(child, self.symbol(&self.value(child)?));
        }
        let symbol = self.terms.rebuild(term, |child| symbols[&child]);
        let symbol = self.settle(symbol);
        Ok(match self.terms.as_number(symbol) {
            Some(number) => Value::Exact(number.into()),
            None => Value::Symbol(symbol),
        })
    }

    /// Takes the branch of a piecewise operation, if it can be told.
    fn settle(&mut self, symbol: TermId) -> TermId {
        let terms = &mut *self.terms;
        let (larger, smaller, operator) = match terms[symbol] {
            Node::Abs(a) => (a, terms.neg(a), Operator::Max),
            Node::Binary(operator @ (Operator::Min | Operator::Max), a, b) => (a, b, operator),
            Node::Floor(a) => {
                return self
                    .reals
                    .floor(terms, a)
                    .map_or(symbol, |n| terms.number(n));
            }
            _ => return symbol,
        };
        let difference = terms.sub(larger, smaller);
        match self.reals.sign(terms, difference).map(Ordering::is_ge) {
            Some(in_order) if in_order == (operator == Operator::Max) => larger,
            Some(_) => smaller,
            None => symbol,
        }
    }

    /// An undefined application is free, unless one with equal arguments has been given a value.
    fn undefined(&mut self, term: TermId) -> Result<Value, Halt> {
        for earlier in self.chosen.clone() {
            let differs = match (self.terms[earlier].clone(), self.terms[term].clone()) {
                (Node::Apply(f, a), Node::Apply(g, b)) if f == g => {
                    self.terms.compare(a, Relation::Ne, b)
                }
                (Node::Binary(f, a, c), Node::Binary(g, b, d)) if f == g => {
                    let sides =
                        [(a, b), (c, d)].map(|(x, y)| self.terms.compare(x, Relation::Ne, y));
                    self.terms.or(sides)
                }
                _ => continue,
            };
            match self.truth(differs)? {
                Some(true) => {}
                Some(false) => {
                    return self
                        .value(earlier)
                        .and_then(|value| self.whole(term, value));
                }
                None => return Ok(self.open(term)),
            }
        }
        let value = self.given(term)?;
        self.chosen.push(term);
        Ok(value)
    }

    fn given(&mut self, term: TermId) -> Result<Value, Halt> {
        let value = match self.given.get(&term) {
            None if self.terms.sort(term) == Sort::Bool => Value::Truth(Some(false)),
            None => Value::Exact(BigRational::zero()),
            Some(Witness::Bool(truth)) => Value::Truth(Some(*truth)),
            Some(Witness::Rational(value)) => Value::Exact(value.into()),
            Some(Witness::Equal(other)) => self.value(*other)?,
            Some(Witness::Root {
                lower,
                upper,
                coefficients,
            }) => {
                let root = self.reals.root(self.terms, [lower, upper], coefficients);
                Value::Symbol(root.map_err(Halt::Fails)?)
            }
            Some(Witness::Between { lower, upper }) => Value::Symbol(
                self.reals
                    .between(self.terms, [lower, upper])
                    .map_err(Halt::Fails)?,
            ),
        };
        self.whole(term, value)
    }

    /// Refuses a value that the term's sort does not allow.
    fn whole(&self, term: TermId, value: Value) -> Result<Value, Halt> {
        let fits = match &value {
            _ if self.terms.sort(term) != Sort::Int => true,
            Value::Exact(number) => number.is_integer(),
            Value::Symbol(symbol) => self.terms.sort(*symbol) == Sort::Int,
            Value::Truth(_) => false,
        };
        if fits {
            Ok(value)
        } else {
            Err(Halt::Fails(RuleError::Fractional))
        }
    }
}
