//! Moves comparisons with numbers into the branches of if-then-else terms.
//!
//! `ite(c, 1, ite(d, 2, 3)) = 2` becomes `¬c ∧ d`, with no arithmetic left. The set of values that
//! each such term can take cuts off most branches at once (Kim, Somenzi and Jin, "Efficient
//! term-ITE conversion for satisfiability modulo theories", 2009).

use super::Ranges;
use super::choices::Choices;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Comparison, Node, Relation, TermId, TermMap, Terms};

/// Lifting may make this many comparisons for each term of the formula, and then stops.
const GROWTH: usize = 80;
/// Work for making one comparison.
const LIFT_WORK: u64 = 30;

pub(super) struct Lifter {
    pub choices: Choices,
    results: TermMap<TermId>,
    allowed: usize,
}

/// An atom as a disjunction of conjunctions of two formulas, each perhaps to be lifted in turn.
struct Opened {
    atom: TermId,
    pairs: Vec<[TermId; 2]>,
    /// Whether the pairs are those of a condition and of its negation.
    is_choice: bool,
    /// The number of formulas in `pairs` that have been lifted.
    done: usize,
}

impl Lifter {
    pub fn new(size: usize) -> Lifter {
        Lifter {
            choices: Choices::default(),
            results: TermMap::default(),
            allowed: GROWTH * size,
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
        let mut stack = match self.resolve(terms, ranges, formula) {
            Ok(result) => return Ok(result),
            Err(atom) => vec![self.open(terms, atom, budget)?],
        };
        while let Some(top) = stack.last_mut() {
            let Some(part) = top.pairs.as_flattened_mut().get_mut(top.done) else {
                self.results.insert(top.atom, top.close(terms));
                stack.pop();
                continue;
            };
            match self.resolve(terms, ranges, *part) {
                Ok(result) => (*part, top.done) = (result, top.done + 1),
                Err(atom) => stack.push(self.open(terms, atom, budget)?),
            }
        }
        Ok(self.resolve(terms, ranges, formula).unwrap_or(formula))
    }

    /// The result for a formula, or else the atom that must be opened first.
    fn resolve(
        &self,
        terms: &mut Terms,
        ranges: &Ranges,
        formula: TermId,
    ) -> Result<TermId, TermId> {
        let (atom, truth) = terms.split_negation(formula);
        let Node::Compare(comparison, term, ref limit) = terms[atom] else {
            return Ok(formula);
        };
        let result = if let Some(&result) = self.results.get(&atom) {
            result
        } else if comparison == Comparison::Eq && self.choices.lacks(terms, term, limit) {
            TermId::FALSE
        } else if let Some(decided) = ranges.decide(terms, atom) {
            decided.into()
        } else if self.allowed > 0 && self.can_open(terms, comparison, term) {
            return Err(atom);
        } else {
            return Ok(formula);
        };
        Ok(terms.signed(result, truth))
    }

    fn can_open(&self, terms: &Terms, comparison: Comparison, term: TermId) -> bool {
        let is_finite = |(term, factor): &(TermId, Rational)| {
            self.choices.values(*term).is_some() && !factor.is_zero()
        };
        match &terms[term] {
            Node::Sum(form) => match &form.terms[..] {
                [(only, factor)] => self.choices.contains(*only) && factor.is_positive(),
                [a, b] => comparison == Comparison::Eq && is_finite(a) && is_finite(b),
                _ => false,
            },
            _ => self.choices.contains(term),
        }
    }

    fn open(&mut self, terms: &mut Terms, atom: TermId, budget: &Budget) -> Result<Opened, Stop> {
        let Node::Compare(comparison, term, limit) = terms[atom].clone() else {
            unreachable!("only atoms are opened");
        };
        let relation = Relation::from(comparison);
        let (pairs, is_choice) = match terms[term].clone() {
            Node::Sum(form) => match &form.terms[..] {
                [first, second] => (self.equal_values(terms, first, second, &limit), false),
                scaled => (
                    vec![[
                        TermId::TRUE,
                        terms.bound(scaled[0].0, relation, limit / &scaled[0].1),
                    ]],
                    false,
                ),
            },
            _ => self.cases(terms, term, relation, &limit, budget)?,
        };
        self.allowed = self.allowed.saturating_sub(pairs.len());
        budget.spend(LIFT_WORK * pairs.len() as u64)?;
        Ok(Opened {
            atom,
            pairs,
            is_choice,
            done: 0,
        })
    }

    /// Each condition of the switch at `head`, with the comparison of its branch.
    fn cases(
        &mut self,
        terms: &mut Terms,
        head: TermId,
        relation: Relation,
        limit: &Rational,
        budget: &Budget,
    ) -> Result<(Vec<[TermId; 2]>, bool), Stop> {
        let switch = self.choices.switch(terms, head);
        budget.spend(2 * switch.cases.len() as u64)?;
        self.allowed = self.allowed.saturating_sub(switch.cases.len() / 16);
        let none = match &switch.keys {
            // The selector's value says whether the default is taken.
            Some(keys) if relation == Relation::Eq => keys.binary_search(limit).is_err().into(),
            _ => switch.none,
        };
        let mut pairs = Vec::new();
        for &(condition, branch) in switch.cases.iter().chain([&(none, switch.default)]) {
            if condition != TermId::FALSE
                && !(relation == Relation::Eq && self.choices.lacks(terms, branch, limit))
            {
                pairs.push([condition, terms.bound(branch, relation, limit.clone())]);
            }
        }
        let is_choice = switch.cases.len() == 1 && pairs.len() == 2 && none == switch.none;
        Ok((pairs, is_choice))
    }

    /// The ways in which `p·a + q·b = limit`.
    fn equal_values(
        &self,
        terms: &mut Terms,
        (a, p): &(TermId, Rational),
        (b, q): &(TermId, Rational),
        limit: &Rational,
    ) -> Vec<[TermId; 2]> {
        let mut pairs = Vec::new();
        for value in self
            .choices
            .values(*a)
            .into_iter()
            .flat_map(|values| values.iter())
        {
            let partner = (limit - p * value) / q;
            if !self.choices.lacks(terms, *b, &partner) {
                pairs.push([
                    terms.bound(*a, Relation::Eq, value.clone()),
                    terms.bound(*b, Relation::Eq, partner),
                ]);
            }
        }
        pairs
    }
}

impl Opened {
    fn close(&self, terms: &mut Terms) -> TermId {
        if let ([[condition, then], [_, otherwise]], true) = (&self.pairs[..], self.is_choice) {
            return terms.ite(*condition, *then, *otherwise);
        }
        let conjunctions: Vec<_> = self.pairs.iter().map(|&pair| terms.and(pair)).collect();
        terms.or(conjunctions)
    }
}
