//! One bottom-up pass that applies the replacements and simplifies.
//!
//! A conjunct is simplified by the conjuncts within it, never by itself, so no fact is lost.

use super::choices::{Choice, factor};
use super::equalities::is_worthwhile;
use super::lift::Lifter;
use super::{Ranges, Repair, Usage};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Comparison, LinearForm, Node, Sort, TermId, TermMap, Terms};

/// Breaking a cycle wastes the visits on it. After this many for each term, no more is replaced.
const VISITS_PER_TERM: usize = 20;
/// Work for rebuilding one term.
const TERM_WORK: u64 = 15;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    New,
    /// Its image waits for those of other terms.
    Open,
    Done(TermId),
}

pub(super) struct Rewriter<'a> {
    terms: &'a mut Terms,
    usage: &'a Usage,
    ranges: Ranges,
    lifter: Lifter,
    replacements: TermMap<TermId>,
    repair: &'a mut Repair,
    states: Vec<State>,
    /// The truth that the conjuncts give to formulas.
    facts: TermMap<bool>,
    /// What became of those formulas themselves. Everywhere else they become constants.
    restated: TermMap<TermId>,
    visits_left: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(
        terms: &'a mut Terms,
        usage: &'a Usage,
        ranges: Ranges,
        replacements: TermMap<TermId>,
        repair: &'a mut Repair,
    ) -> Self {
        Rewriter {
            states: vec![State::New; terms.count()],
            visits_left: VISITS_PER_TERM * terms.count(),
            lifter: Lifter::new(usage.reached().len()),
            facts: TermMap::default(),
            restated: TermMap::default(),
            terms,
            usage,
            ranges,
            replacements,
            repair,
        }
    }

    pub fn run(mut self, conjuncts: &[TermId], budget: &Budget) -> Result<Vec<TermId>, Stop> {
        self.facts = conjuncts
            .iter()
            .map(|&conjunct| self.terms.split_negation(conjunct))
            .collect();
        let mut rewritten = Vec::with_capacity(conjuncts.len());
        for &conjunct in conjuncts {
            let (formula, truth) = self.terms.split_negation(conjunct);
            self.visit(formula, budget)?;
            rewritten.push(self.terms.signed(self.restated[&formula], truth));
        }
        Ok(rewritten)
    }

    fn visit(&mut self, root: TermId, budget: &Budget) -> Result<(), Stop> {
        // Each term comes up twice: to be opened, and once what it waits for is done.
        let mut stack: smallvec::SmallVec<[(TermId, bool); 32]> =
            smallvec::smallvec![(root, false)];
        while let Some((term, ready)) = stack.pop() {
            match self.states[term.index()] {
                State::Done(_) => {}
                State::Open if ready => {
                    budget.spend(TERM_WORK)?;
                    self.states[term.index()] = State::Done(self.close(term, budget)?);
                }
                State::Open => self.break_cycle(&mut stack),
                State::New => {
                    self.states[term.index()] = State::Open;
                    stack.push((term, true));
                    self.visits_left = self.visits_left.saturating_sub(1);
                    match self.replacements.get(&term) {
                        Some(&value) => stack.push((value, false)),
                        None => self.terms[term].for_each_child(|child| stack.push((child, false))),
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns to the latest variable that is being replaced, and keeps it instead.
    fn break_cycle(&mut self, stack: &mut smallvec::SmallVec<[(TermId, bool); 32]>) {
        while let Some((term, open)) = stack.pop() {
            if open {
                self.states[term.index()] = State::New;
                if self.replacements.remove(&term).is_some() {
                    stack.push((term, false));
                    break;
                }
            }
        }
        if self.visits_left == 0 {
            let states = &self.states;
            self.replacements
                .retain(|term, _| states[term.index()] != State::New);
        }
    }

    fn image(&self, term: TermId) -> TermId {
        image_in(&self.states, term)
    }

    /// The image of a term whose children, or whose replacement, are done.
    fn close(&mut self, term: TermId, budget: &Budget) -> Result<TermId, Stop> {
        let image = match self.replacements.get(&term).map(|&value| self.image(value)) {
            Some(value) if !self.terms.is_variable(term) => value,
            Some(value) if is_worthwhile(self.terms, self.usage, term, value) => {
                self.repair.definitions.push((term, value));
                value
            }
            _ => self.simplify(term, budget)?,
        };
        let Some(&truth) = self.facts.get(&term) else {
            return Ok(image);
        };
        self.restated.insert(term, image);
        Ok(truth.into())
    }

    fn simplify(&mut self, term: TermId, budget: &Budget) -> Result<TermId, Stop> {
        if let Node::Ite(condition, then, otherwise) = self.terms[term]
            && self.terms.sort(term) != Sort::Bool
        {
            return Ok(self.choose(condition, [then, otherwise], self.usage.of(term).computed));
        }
        let image = self
            .terms
            .rebuild(term, |child| image_in(&self.states, child));
        match self.terms[term].clone() {
            Node::Compare(..) if image != term || !self.is_source_of_range(term) => {
                return self
                    .lifter
                    .simplify(self.terms, &self.ranges, image, budget);
            }
            node @ (Node::Apply(..) | Node::Binary(..))
                if image != term && node.is_nonlinear() && self.terms.is_partial(term) =>
            {
                self.repair.definitions.push((term, image));
            }
            _ => {}
        }
        Ok(image)
    }

    fn is_source_of_range(&mut self, atom: TermId) -> bool {
        self.facts
            .get(&atom)
            .is_some_and(|&truth| self.ranges.rests_on(self.terms.signed(atom, truth)))
    }

    /// The image of a numeric if-then-else.
    fn choose(&mut self, condition: TermId, branches: [TermId; 2], computed: bool) -> TermId {
        let case = match &self.terms[condition] {
            Node::Compare(Comparison::Eq, selector, key)
                if !self.replacements.contains_key(&condition) =>
            {
                Some((self.image(*selector), key.clone()))
            }
            _ => None,
        };
        let (condition, branches) = (
            self.image(condition),
            branches.map(|branch| self.image(branch)),
        );
        let factored = computed
            .then(|| factor(self.terms, &self.lifter.choices, branches))
            .flatten();
        let [then, otherwise] = factored.as_ref().map_or(branches, |factored| factored.2);
        let choice = Choice {
            condition,
            then,
            otherwise,
            case,
        };
        let choice = self
            .lifter
            .choices
            .build(self.terms, &mut self.ranges, choice, computed);
        match factored {
            Some((common, step, _)) => self.terms.sum(LinearForm::new(
                [(common, Rational::ONE), (choice, step)],
                Rational::ZERO,
            )),
            None => choice,
        }
    }
}

fn image_in(states: &[State], term: TermId) -> TermId {
    match states[term.index()] {
        State::Done(image) => image,
        _ => unreachable!("children are closed first"),
    }
}
