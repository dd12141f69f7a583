//! Finds the steps that justify a lemma, once a refutation has turned out to need them.
//!
//! The engines only say that a clause is valid. Here it is proved again, by the checker's rules
//! and the cheapest method first. A clause that resists is marked as trusted.

mod boxes;
mod cases;
mod combination;
mod facts;
mod products;
mod rewriting;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use crate::budget::{Budget, Stop};
use crate::certificate::{Obligation, Reason, Step, Writer};
use crate::checker::enclosure::Wide;
use crate::checker::rules::{self, Rows};
use crate::term::{Node, TermId, Terms};
use boxes::Growth;
use cases::Case;
use products::Reach;

/// The work for one attempt with a cheap method, and for one with many products.
const QUICK_WORK: u64 = 300_000;
const PRODUCT_WORK: u64 = 10_000_000;
/// The precisions, in bits, that are tried when doubles cannot close a tree of boxes.
const WIDE_BITS: [u32; 2] = [128, 384];
/// The most nested case distinctions.
const MAX_DEPTH: usize = 8;

/// A way to refute a case without distinguishing further ones.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Linear,
    /// Products of few hypotheses: the lemmas of linearisation.
    Polynomial,
    /// Boxes in the argument of a single function: its tangents and secants.
    Curve,
    /// Elimination, then boxes and products: the conflicts of the other stages.
    Search,
}

struct Justifier<'a> {
    terms: &'a mut Terms,
    steps: Vec<Step>,
    /// The lemma's clause, and the negations of the cases that have been entered.
    clause: Vec<TermId>,
}

/// Writes steps that end in each lemma's clause, or in a part of it, and returns how many of them
/// are trusted. Long searches share the work `allowance`.
pub fn justify(
    writer: &mut Writer<impl Write>,
    terms: &mut Terms,
    mut lemmas: Vec<Obligation>,
    budget: &Budget,
    allowance: u64,
) -> io::Result<u64> {
    // The range of a choice follows from the ranges of its branches, which have smaller ids.
    lemmas.sort_by_cached_key(|lemma| facts::bounded(terms, &lemma.clause).ok_or(()));
    let (mut ranges, mut hard) = (facts::Ranges::default(), Vec::new());
    for Obligation { clause, split } in lemmas {
        let mut justifier = Justifier::new(terms, &clause);
        if budget.spend(1).is_ok() && justifier.quickly(split, &ranges, budget) {
            justifier.write(writer)?;
            facts::bounded(terms, &clause)
                .into_iter()
                .for_each(|term| ranges.entry(term).or_default().extend(&clause));
        } else {
            hard.push(clause);
        }
    }
    let (allowance, mut trusted) = (budget.slice(allowance), 0);
    for clause in hard {
        let mut justifier = Justifier::new(terms, &clause);
        // After one failure the verdict is `partial`, and long searches would not change that.
        if trusted > 0 || !justifier.by_search(&allowance) {
            trusted += 1;
            justifier.steps.push(Step::Lemma(clause, Reason::Trusted));
        }
        justifier.write(writer)?;
    }
    Ok(trusted)
}

impl<'a> Justifier<'a> {
    fn new(terms: &'a mut Terms, clause: &[TermId]) -> Self {
        Justifier {
            terms,
            steps: Vec::new(),
            clause: clause.to_vec(),
        }
    }

    fn write(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        self.steps
            .iter()
            .try_for_each(|step| writer.step(self.terms, step))
    }

    fn quickly(&mut self, split: Option<TermId>, ranges: &facts::Ranges, budget: &Budget) -> bool {
        let mut case = Case::against(self.terms, &self.clause);
        if let Some(choice) = facts::choice(self.terms, &self.clause, ranges) {
            case = case.with(self.terms, &choice);
        }
        if let Some(atom) = split {
            case.choices.insert(0, vec![atom, self.terms.not(atom)]);
        }
        let nonlinear = |term: &TermId| self.terms[*term].is_nonlinear();
        let is_linear = !rewriting::columns(self.terms, &self.clause)
            .iter()
            .any(nonlinear);
        if (is_linear || split.is_some()) && self.attempt(&case, Method::Linear, MAX_DEPTH, budget)
        {
            return true;
        }
        self.by_signs()
            || self.attempt(&case, Method::Polynomial, 1, &budget.slice(QUICK_WORK))
            || self.with_functions(&case, budget)
    }

    /// Tries the methods that know what the applications in a lemma mean.
    fn with_functions(&mut self, case: &Case, budget: &Budget) -> bool {
        let quick = || budget.slice(QUICK_WORK);
        let facts = facts::relevant(self.terms, &self.clause);
        let informed = case.with(self.terms, &facts::formulas(&facts));
        // Cases of the facts multiply, so at first only what they imply outright is used.
        let mut implied = informed.clone();
        implied
            .choices
            .retain(|choice| case.choices.contains(choice));
        informed.contradictory && self.with_facts(&facts, &informed, Method::Linear, 0, &quick())
            || self.attempt(case, Method::Curve, 1, &budget.slice(PRODUCT_WORK))
            || self.attempt(case, Method::Search, 0, &quick())
            || self.with_facts(&facts, &implied, Method::Polynomial, 1, &quick())
            || self.by_one_fact(case, &facts, &quick())
    }

    fn by_search(&mut self, budget: &Budget) -> bool {
        let case = Case::against(self.terms, &self.clause);
        self.attempt(&case, Method::Search, MAX_DEPTH, budget) || {
            let facts = facts::relevant(self.terms, &self.clause);
            let informed = case.with(self.terms, &facts::formulas(&facts));
            self.with_facts(&facts, &informed, Method::Search, MAX_DEPTH, budget)
        }
    }

    fn by_signs(&mut self) -> bool {
        let columns = rewriting::columns(self.terms, &self.clause);
        let Some(product) = columns
            .into_iter()
            .rfind(|&term| matches!(self.terms[term], Node::Product(_)))
        else {
            return false;
        };
        let reason = Reason::Signs(product);
        let holds = rules::lemma(self.terms, &mut Rows::default(), &self.clause, &reason).is_ok();
        self.steps
            .extend(holds.then(|| Step::Lemma(self.clause.clone(), reason)));
        holds
    }

    fn with_facts(
        &mut self,
        facts: &[facts::Facts],
        case: &Case,
        method: Method,
        depth: usize,
        budget: &Budget,
    ) -> bool {
        let holds = !facts.is_empty() && self.attempt(case, method, depth, budget);
        if holds {
            self.steps
                .splice(..0, facts.iter().filter_map(|facts| facts.step.clone()));
        }
        holds
    }

    /// Tries each fact by itself, with all its cases.
    fn by_one_fact(&mut self, case: &Case, facts: &[facts::Facts], budget: &Budget) -> bool {
        facts.chunks(1).any(|facts| {
            facts[0].formulas.iter().any(|&formula| {
                let informed = case.with(self.terms, &[formula]);
                self.with_facts(facts, &informed, Method::Polynomial, 3, budget)
            })
        })
    }

    /// Refutes a case, or leaves no step behind.
    fn attempt(&mut self, case: &Case, method: Method, depth: usize, budget: &Budget) -> bool {
        let (steps, clause) = (self.steps.len(), self.clause.len());
        let holds = self.distinguish(case, method, depth, budget) == Ok(true);
        self.clause.truncate(clause);
        if !holds {
            self.steps.truncate(steps);
        }
        holds
    }

    fn distinguish(
        &mut self,
        case: &Case,
        method: Method,
        depth: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        budget.spend(100 * case.denied.len() as u64)?;
        if !case.contradictory && !self.close(case, method, budget)? {
            let shortest = (0..case.choices.len()).min_by_key(|&index| case.choices[index].len());
            let Some(index) = shortest.filter(|_| depth > 0) else {
                return Ok(false);
            };
            for &part in &case.choices[index] {
                let narrower = case.with(self.terms, &[part]);
                self.clause.push(self.terms.not(part));
                if !self.distinguish(&narrower, method, depth - 1, budget)? {
                    return Ok(false);
                }
                self.clause.pop();
            }
        }
        let subsumes = |lemma: &[TermId]| lemma.iter().all(|literal| self.clause.contains(literal));
        if !matches!(self.steps.last(), Some(Step::Lemma(lemma, _)) if subsumes(lemma)) {
            self.steps.push(Step::Derive(self.clause.clone()));
        }
        Ok(true)
    }

    fn close(&mut self, case: &Case, method: Method, budget: &Budget) -> Result<bool, Stop> {
        let clause = &case.denied;
        let lemma = match method {
            Method::Linear => combination::farkas(self.terms, clause, budget)?,
            Method::Polynomial => products::products(self.terms, clause, Reach::Divisors, budget)?,
            Method::Curve => return self.close_curve(clause, budget),
            Method::Search => {
                let start = self.steps.len();
                let clause = rewriting::eliminate(self.terms, case, &mut self.steps, budget)?;
                let lemma = self.search(&clause, budget)?;
                self.steps
                    .truncate(if lemma.is_some() { usize::MAX } else { start });
                lemma
            }
        };
        Ok(lemma
            .map(|(clause, reason)| self.steps.push(Step::Lemma(clause, reason)))
            .is_some())
    }

    fn close_curve(&mut self, clause: &[TermId], budget: &Budget) -> Result<bool, Stop> {
        let ground = clause.iter().all(|&literal| self.terms.is_ground(literal));
        let (clause, instance) = match rewriting::abstraction(self.terms, clause) {
            _ if ground => (clause.to_vec(), None),
            Some(general) => (general.clause, Some(Step::Instance(general.pairs))),
            None => return Ok(false),
        };
        let Some(reason) = self.boxes(&clause, budget)? else {
            return Ok(false);
        };
        self.steps
            .extend([Step::Lemma(clause, reason)].into_iter().chain(instance));
        Ok(true)
    }

    /// Boxes in doubles, and in wider numbers if those get stuck.
    fn boxes(&mut self, clause: &[TermId], budget: &Budget) -> Result<Option<Reason>, Stop> {
        let mut growth = boxes::grow::<f64>(self.terms, clause, f64::MANTISSA_DIGITS, budget)?;
        for bits in WIDE_BITS {
            if let Growth::Stuck = growth {
                growth =
                    boxes::grow::<Wide>(self.terms, clause, bits, &budget.slice(PRODUCT_WORK))?;
            }
        }
        Ok(if let Growth::Closed(reason) = growth {
            Some(reason)
        } else {
            None
        })
    }

    /// Lets boxes and products take turns, as either may be hopeless where the other is quick.
    fn search(
        &mut self,
        clause: &[TermId],
        budget: &Budget,
    ) -> Result<Option<(Vec<TermId>, Reason)>, Stop> {
        let reaches = [
            Reach::Divisors,
            Reach::Degree(0),
            Reach::Degree(1),
            Reach::Degree(2),
        ]
        .map(|reach| (Some(reach), PRODUCT_WORK));
        let transcendental = clause
            .iter()
            .any(|&literal| self.terms.is_transcendental(literal));
        let first = if transcendental {
            budget.remaining() / 2
        } else {
            QUICK_WORK
        };
        let last = (!transcendental).then_some((None, budget.remaining() / 2));
        for (reach, work) in [(None, first)].into_iter().chain(reaches).chain(last) {
            let turn = budget.slice(work);
            let lemma = match reach {
                Some(reach) => products::products(self.terms, clause, reach, &turn),
                None => self
                    .boxes(clause, &turn)
                    .map(|reason| Some((clause.to_vec(), reason?))),
            };
            if let Ok(Some(_)) = lemma {
                return lemma;
            }
            drop(turn);
            budget.spend(1)?;
        }
        Ok(None)
    }
}
