//! Writes the evidence for a context's answers.

use std::io::{self, Write};

use super::justify::justify;
use super::{Answer, Context};
use crate::budget::Budget;
use crate::certificate::{Claim, Proof, Step, Witness, Writer};
use crate::checker::model::{self, Candidate};
use crate::checker::{Query, RuleError};
use crate::number::Rational;
use crate::term::{Objective, Point, Sense, TermId, TermMap, Terms, Value};

/// The work that proving lemmas again by search may take: this much, and so many times the work
/// of finding the answer.
const BASE_ALLOWANCE: u64 = 200_000_000;
const ALLOWANCE_FACTOR: u64 = 20;
/// The precision of the bounds that are written for an algebraic number.
const ROOT_BITS: usize = 64;

/// A certificate that is being written. The context must have the option `certify`.
pub struct Certifier<W> {
    writer: Writer<W>,
    /// The number of steps so far that the checker will have to trust.
    trusted: u64,
}

impl<W: Write> Certifier<W> {
    pub fn new(out: W, digest: Option<&str>) -> io::Result<Certifier<W>> {
        Ok(Certifier {
            writer: Writer::new(out, digest)?,
            trusted: 0,
        })
    }

    /// Adds the evidence for the answer that `context` has just given. When `budget` runs out,
    /// what is left is marked as trusted.
    pub fn record(
        &mut self,
        context: &mut Context,
        assumptions: &[TermId],
        objective: Option<Objective>,
        answer: Answer,
        budget: &Budget,
    ) -> io::Result<()> {
        let assertions = [context.assertions(), assumptions].concat();
        let query = Query {
            assertions,
            objective,
            undefined: context.options().undefined,
        };
        let claim = match answer {
            Answer::Unsat => {
                let proof = match objective {
                    Some(_) => refute(context, &query, &budget.slice(allowance(budget))),
                    None => context.refutation(),
                };
                self.refutation(&mut context.terms, proof, &query, budget)?;
                Claim::Unsat
            }
            Answer::Sat | Answer::Unbounded | Answer::Optimal => {
                self.solution(context, query, answer, budget)?
            }
            Answer::DeltaSat | Answer::Unknown(_) => Claim::Unknown,
        };
        self.writer.step(&context.terms, &Step::Claim(claim))
    }

    /// Ends the certificate, and returns with it the number of steps that are taken on trust.
    pub fn finish(self) -> io::Result<(W, u64)> {
        Ok((self.writer.finish()?, self.trusted))
    }

    /// Without a log, that the assertions contradict each other is one lemma.
    fn refutation(
        &mut self,
        terms: &mut Terms,
        proof: Option<Proof>,
        query: &Query,
        budget: &Budget,
    ) -> io::Result<()> {
        let proof = proof.unwrap_or_else(|| {
            let (proof, formulas) = (Proof::new(), query.formulas(terms));
            (1..)
                .zip(&formulas)
                .for_each(|(variable, &formula)| proof.name(variable, formula));
            proof.lemma((1..=formulas.len() as i32).map(|variable| -variable));
            proof
        });
        self.writer
            .refutation(terms, &proof, |writer, terms, lemmas| {
                let trusted = justify(writer, terms, lemmas, budget, allowance(budget))?;
                self.trusted += trusted;
                Ok(())
            })
    }

    fn solution(
        &mut self,
        context: &mut Context,
        query: Query,
        answer: Answer,
        budget: &Budget,
    ) -> io::Result<Claim> {
        let mut formulas = query.formulas(&mut context.terms);
        let candidate = candidate(context.point().cloned().unwrap_or_default());
        let claim = match optimum(context, query.objective) {
            Some(claim) if answer == Answer::Optimal => claim,
            _ if answer == Answer::Unbounded => Claim::Unbounded,
            _ => Claim::Sat,
        };
        self.trusted += u64::from(claim == Claim::Unbounded);
        if let Claim::Optimal {
            reached,
            bound,
            open,
        } = &claim
        {
            formulas.extend(query.improvement(&mut context.terms, reached, true));
            let mut beyond = query.clone();
            beyond
                .assertions
                .extend(query.improvement(&mut context.terms, bound, *open));
            let proof = refute(context, &beyond, &budget.slice(allowance(budget)));
            self.refutation(&mut context.terms, proof, &beyond, budget)?;
        }
        self.point(&mut context.terms, candidate, &formulas)?;
        Ok(claim)
    }

    fn point(
        &mut self,
        terms: &mut Terms,
        candidate: Candidate,
        formulas: &[TermId],
    ) -> io::Result<()> {
        let exact = |witness: &Witness| matches!(witness, Witness::Bool(_) | Witness::Rational(_));
        let plain = candidate.values.values().all(exact)
            && formulas
                .iter()
                .all(|&f| !terms.is_partial(f) && !terms.is_transcendental(f));
        let beyond_checker = !plain
            && matches!(
                model::check(terms, &candidate, formulas),
                Err(RuleError::Undecided | RuleError::NoExistence)
            );
        self.trusted += u64::from(beyond_checker);
        let mut values: Vec<_> = candidate.values.into_iter().collect();
        values.sort_unstable_by_key(|(term, _)| *term);
        let values = values
            .into_iter()
            .map(|(term, witness)| Step::Value(term, witness));
        let mut steps = values
            .chain(candidate.zeros.into_iter().map(Step::Zero))
            .chain(beyond_checker.then_some(Step::Trust));
        steps.try_for_each(|step| self.writer.step(terms, &step))
    }
}

fn allowance(budget: &Budget) -> u64 {
    budget
        .spent()
        .saturating_mul(ALLOWANCE_FACTOR)
        .saturating_add(BASE_ALLOWANCE)
}

/// Refutes a query by a search of its own, which leaves the context's model alone.
fn refute(context: &mut Context, query: &Query, budget: &Budget) -> Option<Proof> {
    let mut search = Context::new(
        std::mem::take(&mut context.terms),
        context.options().clone(),
    );
    query
        .formulas(&mut search.terms)
        .into_iter()
        .for_each(|formula| search.assert(formula));
    let proof = match search.check(&[], budget) {
        Answer::Unsat => search.refutation(),
        // The bound is wrong. An empty log has the certificate rejected, as it should be.
        Answer::Sat => Some(Proof::new()),
        _ => None,
    };
    context.terms = search.terms;
    proof
}

fn optimum(context: &mut Context, objective: Option<Objective>) -> Option<Claim> {
    let (Objective { sense, term }, bounds) = (objective?, context.bounds().clone());
    let (mut lower, mut upper) = (bounds.lower?, bounds.upper?);
    let bound = if sense == Sense::Minimize {
        lower.clone()
    } else {
        upper.clone()
    };
    // The model then falls short of both bounds.
    let open = bounds.unattained && lower == upper;
    if open {
        (lower, upper) = context.value(term)?.bounds()?;
    }
    let reached = if sense == Sense::Minimize {
        upper
    } else {
        lower
    };
    Some(Claim::Optimal {
        reached,
        bound,
        open,
    })
}

fn candidate(
    Point {
        values,
        definitions,
        zeros,
    }: Point,
) -> Candidate {
    let mut values: TermMap<_> = values
        .into_iter()
        .map(|(term, value)| (term, witness(value)))
        .collect();
    values.extend(
        definitions
            .into_iter()
            .map(|(unknown, term)| (unknown, Witness::Equal(term))),
    );
    Candidate { values, zeros }
}

fn witness(value: Value) -> Witness {
    match value {
        Value::Bool(truth) => Witness::Bool(truth),
        Value::Rational(value) => Witness::Rational(value),
        Value::Enclosure { lower, upper } => Witness::Between { lower, upper },
        Value::Algebraic(number) => {
            if let Some(value) = number.as_rational() {
                return Witness::Rational(value.clone());
            }
            let (lower, upper) = number.enclosure(ROOT_BITS);
            let coefficients = number
                .definition()
                .0
                .into_iter()
                .map(Rational::from)
                .collect();
            Witness::Root {
                lower,
                upper,
                coefficients,
            }
        }
    }
}
