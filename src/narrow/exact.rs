//! The tightest domains, by the full solver. A bound only moves as far as is proved.

use super::span::{End, SHORT_END, Span};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::solver::{Answer, Context};
use crate::term::{Objective, Relation, Sense, Sort, TermId, Terms};

/// The work for one question. One that takes more leaves its bound or value as it is.
const QUESTION_WORK: u64 = 200_000_000;

/// The formula that a variable's value is in a span; for a span with a step, in its range.
pub fn membership(terms: &mut Terms, variable: TermId, span: &Span) -> TermId {
    if terms.sort(variable) == Sort::Bool {
        return span
            .as_point()
            .map_or(TermId::TRUE, |value| terms.signed(variable, value.is_one()));
    }
    let sides = [
        (&span.lower, Relation::Gt, Relation::Ge),
        (&span.upper, Relation::Lt, Relation::Le),
    ];
    let bound = |(end, open, closed): (&End, _, _)| {
        Some(terms.bound(
            variable,
            if end.open { open } else { closed },
            end.finite()?.clone(),
        ))
    };
    let bounds: Vec<TermId> = sides.into_iter().filter_map(bound).collect();
    terms.and(bounds)
}

pub struct Tightener<'a> {
    pub context: &'a mut Context,
    pub budget: &'a Budget,
    /// Whether every bound and value so far is proved to be the best.
    pub is_tight: bool,
}

impl Tightener<'_> {
    /// Whether some solution satisfies the formula, if that can be found out.
    fn allows(&mut self, formula: TermId) -> Result<Option<bool>, Stop> {
        let answer = self
            .context
            .check(&[formula], &self.budget.slice(QUESTION_WORK));
        self.budget.poll()?;
        Ok(matches!(answer, Answer::Sat | Answer::Unsat).then_some(answer == Answer::Sat))
    }

    fn attains(&mut self, variable: TermId, value: &Rational) -> Result<Option<bool>, Stop> {
        let formula = membership(
            &mut self.context.terms,
            variable,
            &Span::point(value.clone()),
        );
        self.allows(formula)
    }

    /// The candidates that are not proved to lead into a dead end.
    pub fn values(
        &mut self,
        variable: TermId,
        candidates: Vec<Rational>,
    ) -> Result<Vec<Rational>, Stop> {
        let mut kept = Vec::new();
        for value in candidates {
            let attained = self.attains(variable, &value)?;
            self.is_tight &= attained.is_some();
            kept.extend((attained != Some(false)).then_some(value));
        }
        Ok(kept)
    }

    pub fn range(&mut self, variable: TermId, span: &Span) -> Result<Span, Stop> {
        let lower = self.end(variable, &span.lower, Sense::Minimize)?;
        Ok(Span::between(
            lower,
            self.end(variable, &span.upper, Sense::Maximize)?,
        ))
    }

    /// The best bound on one side that can be proved.
    pub fn end(&mut self, variable: TermId, known: &End, sense: Sense) -> Result<End, Stop> {
        if let Some(value) = known.finite().filter(|_| !known.open)
            && self.attains(variable, value)? == Some(true)
        {
            return Ok(known.clone());
        }
        let answer = self.context.optimize(
            Objective {
                sense,
                term: variable,
            },
            &[],
            &self.budget.slice(QUESTION_WORK),
        );
        self.budget.poll()?;
        self.is_tight &= matches!(answer, Answer::Optimal | Answer::Unbounded);
        let bounds = self.context.bounds().clone();
        let (proved, beyond) = if sense == Sense::Minimize {
            (&bounds.lower, Relation::Lt)
        } else {
            (&bounds.upper, Relation::Gt)
        };
        let Some(proved) = proved else {
            return Ok(known.clone());
        };
        // The optimum is only enclosed, but is often the simplest number in its enclosure.
        if let (Answer::Optimal, Some(lower), Some(upper)) = (answer, &bounds.lower, &bounds.upper)
        {
            let simplest = Rational::simplest_between(lower, upper);
            let passes = self.context.terms.bound(variable, beyond, simplest.clone());
            if lower == upper || self.allows(passes)? == Some(false) {
                let open = self.attains(variable, &simplest)? == Some(false);
                return Ok(End::at(simplest, open));
            }
        }
        let rounded = Span::point(proved.clone()).shortened(SHORT_END);
        Ok(if sense == Sense::Minimize {
            rounded.lower
        } else {
            rounded.upper
        })
    }
}
