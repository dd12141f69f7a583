//! Moves comparisons with numbers into the branches of if-then-else terms.
//!
//! `ite(c, 1, ite(d, 2, 3)) = 2` becomes `¬c ∧ d`, with no arithmetic left. The set of values that
//! each such term can take cuts off most branches at once (Kim, Somenzi and Jin, "Efficient
//! term-ITE conversion for satisfiability modulo theories", 2009).

use std::rc::Rc;

use super::Ranges;
use super::usage::Uses;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Comparison, Node, Relation, TermId, TermMap, Terms};

/// Larger sets of values are not kept.
const MOST_VALUES: usize = 2048;
/// Lifting may open this many comparisons for each term of the formula, and then stops.
const GROWTH: usize = 40;
/// Work for opening one comparison.
const LIFT_WORK: u64 = 50;

/// The values that a term can take, in increasing order; `None` if they are not few and known.
type Values = Option<Rc<[Rational]>>;

pub(super) struct Lifter {
    /// The if-then-else terms into which comparisons move.
    choices: TermMap<Values>,
    results: TermMap<TermId>,
    allowed: usize,
}

impl Lifter {
    pub fn new(size: usize) -> Lifter {
        Lifter {
            choices: TermMap::default(),
            results: TermMap::default(),
            allowed: GROWTH * size,
        }
    }

    /// Notes an if-then-else, whose branches have been noted. One with branches that are not
    /// numbers is lifted only if that leaves no use of it.
    pub fn note_choice(
        &mut self,
        terms: &Terms,
        choice: TermId,
        branches: [TermId; 2],
        uses: Uses,
    ) {
        if self.choices.contains_key(&choice) {
            return;
        }
        let values = self
            .values(terms, branches[0])
            .zip(self.values(terms, branches[1]))
            .and_then(|(a, b)| union(a, b));
        if values.is_some() || !uses.computed {
            self.choices.insert(choice, values);
        }
    }

    fn values(&self, terms: &Terms, term: TermId) -> Values {
        match &terms[term] {
            Node::Number(value) => Some([value.clone()].into()),
            _ => self.choices.get(&term)?.clone(),
        }
    }

    /// A simpler form of an atom or of its negation.
    pub fn simplify(
        &mut self,
        terms: &mut Terms,
        ranges: &Ranges,
        formula: TermId,
        budget: &Budget,
    ) -> Result<TermId, Stop> {
        if let Some(result) = self.resolved(terms, ranges, formula) {
            return Ok(result);
        }
        let mut stack = vec![formula];
        while let Some(&top) = stack.last() {
            let atom = terms.split_negation(top).0;
            if self.results.contains_key(&atom) {
                stack.pop();
                continue;
            }
            budget.spend(LIFT_WORK)?;
            let (parts, join) = self.open(terms, atom);
            let done: Vec<_> = parts
                .iter()
                .filter_map(|&part| {
                    self.resolved(terms, ranges, part).or_else(|| {
                        stack.push(part);
                        None
                    })
                })
                .collect();
            if done.len() == parts.len() {
                self.allowed = self.allowed.saturating_sub(1);
                self.results.insert(atom, join.apply(terms, &done));
            }
        }
        Ok(self.resolved(terms, ranges, formula).unwrap_or(formula))
    }

    /// The result for an atom or its negation, unless it has yet to be opened.
    fn resolved(&self, terms: &mut Terms, ranges: &Ranges, formula: TermId) -> Option<TermId> {
        let (atom, truth) = terms.split_negation(formula);
        let Node::Compare(comparison, term, ref limit) = terms[atom] else {
            return Some(formula);
        };
        let absent = |values: &Values| {
            values
                .as_ref()
                .is_some_and(|values| values.binary_search(limit).is_err())
        };
        let result = if let Some(&result) = self.results.get(&atom) {
            result
        } else if comparison == Comparison::Eq && self.choices.get(&term).is_some_and(absent) {
            TermId::FALSE
        } else if let Some(decided) = ranges.decide(terms, atom) {
            decided.into()
        } else if self.allowed > 0 && self.can_open(terms, comparison, term) {
            return None;
        } else {
            return Some(formula);
        };
        Some(terms.signed(result, truth))
    }

    fn can_open(&self, terms: &Terms, comparison: Comparison, term: TermId) -> bool {
        let is_finite = |term| self.choices.get(term).is_some_and(Option::is_some);
        match &terms[term] {
            Node::Sum(form) => match &form.terms[..] {
                [(only, factor)] => self.choices.contains_key(only) && !factor.is_zero(),
                [(a, p), (b, q)] => {
                    comparison == Comparison::Eq
                        && is_finite(a)
                        && is_finite(b)
                        && !p.is_zero()
                        && !q.is_zero()
                }
                _ => false,
            },
            _ => self.choices.contains_key(&term),
        }
    }

    /// The comparisons that an atom comes down to, and how they are joined.
    fn open(&self, terms: &mut Terms, atom: TermId) -> (Vec<TermId>, Join) {
        let Node::Compare(comparison, term, limit) = terms[atom].clone() else {
            unreachable!("only atoms are opened");
        };
        let relation = Relation::from(comparison);
        match terms[term].clone() {
            Node::Ite(condition, then, otherwise) => {
                let branches =
                    [then, otherwise].map(|branch| terms.bound(branch, relation, limit.clone()));
                (branches.into(), Join::Choice(condition))
            }
            Node::Sum(form) => match &form.terms[..] {
                [(a, p), (b, q)] => {
                    let (first, second) = (
                        self.values(terms, *a).unwrap_or_default(),
                        self.values(terms, *b).unwrap_or_default(),
                    );
                    let mut pairs = Vec::new();
                    for value in first.iter() {
                        let partner = (&limit - p * value) / q;
                        if second.binary_search(&partner).is_ok() {
                            pairs.extend([
                                terms.bound(*a, relation, value.clone()),
                                terms.bound(*b, relation, partner),
                            ]);
                        }
                    }
                    (pairs, Join::AnyPair)
                }
                // The first coefficient of an atom is positive.
                scaled => (
                    vec![terms.bound(scaled[0].0, relation, limit / &scaled[0].1)],
                    Join::Same,
                ),
            },
            _ => unreachable!("only choices and their sums are opened"),
        }
    }
}

enum Join {
    Same,
    Choice(TermId),
    AnyPair,
}

impl Join {
    fn apply(self, terms: &mut Terms, parts: &[TermId]) -> TermId {
        match self {
            Join::Same => parts[0],
            Join::Choice(condition) => terms.ite(condition, parts[0], parts[1]),
            Join::AnyPair => {
                let pairs: Vec<_> = parts
                    .chunks(2)
                    .map(|pair| terms.and(pair.iter().copied()))
                    .collect();
                terms.or(pairs)
            }
        }
    }
}

fn union(a: Rc<[Rational]>, b: Rc<[Rational]>) -> Values {
    let (small, large) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if Rc::ptr_eq(&small, &large) {
        return Some(large);
    }
    let mut values: Vec<_> = small
        .iter()
        .filter(|value| large.binary_search(value).is_err())
        .cloned()
        .collect();
    if values.is_empty() {
        return Some(large);
    }
    values.extend(large.iter().cloned());
    values.sort();
    (values.len() <= MOST_VALUES).then(|| values.into())
}
