//! What is known of numeric if-then-else terms: their values, and which of them form a switch.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Ranges;
use crate::number::Rational;
use crate::term::{LinearForm, Node, Sort, TermId, TermMap, Terms};

/// Larger sets of values are not kept.
const MOST_VALUES: usize = 2048;
/// How deep in the branch of a case its selector is replaced by its key.
const CASE_DEPTH: u32 = 4;
/// Longer sums are not searched for common terms.
const LONGEST_FACTORED: usize = 8;

/// The values that a term can take, in increasing order.
pub(super) type Values = Rc<[Rational]>;

/// `ite(condition, then, otherwise)`, where the condition may be a negation.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub condition: TermId,
    pub then: TermId,
    pub otherwise: TermId,
    /// A selector and a key, if the condition says that they are equal.
    pub case: Option<(TermId, Rational)>,
}

/// A chain of choices whose conditions exclude each other, or a single choice.
#[derive(Debug)]
pub(super) struct Switch {
    /// Conditions and their branches.
    pub cases: Vec<(TermId, TermId)>,
    pub default: TermId,
    /// That no condition holds.
    pub none: TermId,
    /// The keys of the cases, sorted, if the default is the selector itself.
    pub keys: Option<Vec<Rational>>,
}

#[derive(Default)]
pub(super) struct Choices {
    /// The terms into which comparisons move, and their values if those are few.
    known: TermMap<(Choice, Option<Values>)>,
    switches: TermMap<Rc<Switch>>,
}

impl Choices {
    /// The term for a choice whose branches were built here.
    ///
    /// Comparisons will move into it if its branches are numbers, or unless it is `computed` with,
    /// in which case it would keep its column all the same.
    pub fn build(
        &mut self,
        terms: &mut Terms,
        ranges: &mut Ranges,
        mut choice: Choice,
        computed: bool,
    ) -> TermId {
        if let Some((selector, key)) = choice
            .case
            .as_ref()
            .filter(|case| self.values(case.0).is_some())
        {
            let replacement = (*selector, terms.number(key.clone()));
            choice.then = self.specialize(terms, ranges, choice.then, replacement, CASE_DEPTH);
        }
        let term = terms.ite(choice.condition, choice.then, choice.otherwise);
        if term == choice.then || term == choice.otherwise || self.known.contains_key(&term) {
            return term;
        }
        ranges.note_choice(terms, term, [choice.then, choice.otherwise]);
        let values_of = |branch| self.values_of(terms, branch);
        let values = values_of(choice.then)
            .zip(values_of(choice.otherwise))
            .and_then(|(a, b)| union(a, b));
        if values.is_some() || !computed {
            self.known.insert(term, (choice, values));
        }
        term
    }

    /// Replaces the first term of `replacement` by the second, where it is a branch of `term`.
    fn specialize(
        &mut self,
        terms: &mut Terms,
        ranges: &mut Ranges,
        term: TermId,
        replacement: (TermId, TermId),
        depth: u32,
    ) -> TermId {
        match self.known.get(&term) {
            _ if term == replacement.0 => replacement.1,
            Some((choice, Some(_))) if term > replacement.0 && depth > 0 => {
                let choice = choice.clone();
                let [then, otherwise] = [choice.then, choice.otherwise]
                    .map(|branch| self.specialize(terms, ranges, branch, replacement, depth - 1));
                if (then, otherwise) == (choice.then, choice.otherwise) {
                    return term;
                }
                self.build(
                    terms,
                    ranges,
                    Choice {
                        then,
                        otherwise,
                        case: None,
                        ..choice
                    },
                    false,
                )
            }
            _ => term,
        }
    }

    fn values_of(&self, terms: &Terms, term: TermId) -> Option<Values> {
        match &terms[term] {
            Node::Number(value) => Some([value.clone()].into()),
            Node::Sum(form) if form.terms.len() == 1 && !form.terms[0].1.is_zero() => {
                let (inner, factor) = &form.terms[0];
                let mut values: Vec<_> = self
                    .values(*inner)?
                    .iter()
                    .map(|value| value * factor + &form.constant)
                    .collect();
                values.sort();
                Some(values.into())
            }
            _ => self.values(term).cloned(),
        }
    }

    pub fn contains(&self, term: TermId) -> bool {
        self.known.contains_key(&term)
    }

    pub fn values(&self, term: TermId) -> Option<&Values> {
        self.known.get(&term)?.1.as_ref()
    }

    /// Whether `term` is known never to have `value`.
    pub fn lacks(&self, terms: &Terms, term: TermId, value: &Rational) -> bool {
        match terms.as_number(term) {
            Some(number) => number != value,
            None => self
                .values(term)
                .is_some_and(|values| values.binary_search(value).is_err()),
        }
    }

    /// The longest switch that starts at a known choice.
    pub fn switch(&mut self, terms: &mut Terms, head: TermId) -> Rc<Switch> {
        let known = &self.known;
        let switch = self.switches.entry(head).or_insert_with(|| {
            let first = &known[&head].0;
            let selector = first.case.as_ref().map(|case| case.0);
            let mut keys: BTreeSet<_> = first.case.iter().map(|case| case.1.clone()).collect();
            let (mut cases, mut default) = (vec![(first.condition, first.then)], first.otherwise);
            while let Some((next, _)) = known.get(&default)
                && next.case.as_ref().is_some_and(|(other, key)| {
                    Some(*other) == selector && keys.insert(key.clone())
                })
            {
                cases.push((next.condition, next.then));
                default = next.otherwise;
            }
            let denials: Vec<_> = cases.iter().map(|case| terms.not(case.0)).collect();
            let keys = (Some(default) == selector).then(|| keys.into_iter().collect());
            Rc::new(Switch {
                cases,
                default,
                none: terms.and(denials),
                keys,
            })
        });
        Rc::clone(switch)
    }
}

fn union(a: Values, b: Values) -> Option<Values> {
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

/// Writes branches that differ by a constant as `common + step·branch`, with the new branches
/// integers. What the branches share then cancels, and what divides their difference shows,
/// without a case split. Returns `common`, `step` and the new branches.
pub(super) fn factor(
    terms: &mut Terms,
    choices: &Choices,
    branches: [TermId; 2],
) -> Option<(TermId, Rational, [TermId; 2])> {
    let is_short = |branch: &TermId| !matches!(&terms[*branch], Node::Sum(form) if form.terms.len() > LONGEST_FACTORED);
    if !branches.iter().all(is_short) || branches.iter().any(|&branch| terms.is_partial(branch)) {
        return None;
    }
    let [mut a, mut b] = branches.map(|branch| terms.linear_form(branch));
    let common: Vec<_> = a
        .terms
        .extract_if(.., |term| b.terms.contains(term))
        .collect();
    b.terms.retain(|term| !common.contains(term));
    let is_count = |(term, _): &(TermId, Rational)| {
        choices.values(*term).is_some() && terms.sort(*term) == Sort::Int
    };
    if common.is_empty() || !a.terms.iter().chain(&b.terms).all(is_count) {
        return None;
    }
    let offset = std::mem::take(&mut a.constant);
    b.constant -= &offset;
    let step = a.content().gcd(&b.content()).gcd(&b.constant);
    if step.is_zero() {
        return None;
    }
    let branches = [a, b].map(|mut rest| {
        rest.scale(&step.recip());
        terms.sum(rest)
    });
    Some((terms.sum(LinearForm::new(common, offset)), step, branches))
}
