//! One bottom-up pass that applies the replacements and simplifies.
//!
//! A conjunct is simplified by the conjuncts within it, never by itself, so no fact is lost.

use super::equalities::is_worthwhile;
use super::lift::Lifter;
use super::{Ranges, Repair, Usage};
use crate::budget::{Budget, Stop};
use crate::term::{Node, Sort, TermId, TermMap, Terms};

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

    /// The image of a term whose children, or whose replacement, are done.
    fn close(&mut self, term: TermId, budget: &Budget) -> Result<TermId, Stop> {
        let states = &self.states;
        let image_of = |term: TermId| match states[term.index()] {
            State::Done(image) => image,
            _ => unreachable!("children are closed first"),
        };
        let image = match self.replacements.get(&term).copied().map(image_of) {
            Some(value) if !self.terms.is_variable(term) => value,
            Some(value) if is_worthwhile(self.terms, self.usage, term, value) => {
                self.repair.definitions.push((term, value));
                value
            }
            _ => {
                let rebuilt = self.terms.rebuild(term, image_of);
                self.simplify(term, rebuilt, budget)?
            }
        };
        let Some(&truth) = self.facts.get(&term) else {
            return Ok(image);
        };
        self.restated.insert(term, image);
        Ok(truth.into())
    }

    fn simplify(
        &mut self,
        original: TermId,
        term: TermId,
        budget: &Budget,
    ) -> Result<TermId, Stop> {
        let node = &self.terms[original];
        if term != original
            && self.terms.is_partial(original)
            && matches!(node, Node::Apply(..) | Node::Binary(..))
            && node.is_nonlinear()
        {
            self.repair.definitions.push((original, term));
        }
        if let Node::Compare(..) = node {
            if term == original
                && self
                    .facts
                    .get(&term)
                    .is_some_and(|&truth| self.ranges.rests_on(self.terms.signed(term, truth)))
            {
                return Ok(term);
            }
            return self.lifter.simplify(self.terms, &self.ranges, term, budget);
        }
        if let (Node::Ite(..), &Node::Ite(_, then, otherwise)) = (node, &self.terms[term])
            && self.terms.sort(term) != Sort::Bool
        {
            self.ranges.note_choice(self.terms, term, [then, otherwise]);
            self.lifter
                .note_choice(self.terms, term, [then, otherwise], self.usage.of(original));
        }
        Ok(term)
    }
}
