//! What is proved so far of the least value of an objective.

use std::fmt;

use super::Optimum;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::solver::question::Question;
use crate::solver::{Answer, Bounds, Reason};
use crate::term::{Model, Objective, Point, Sense, Sort, TermId, Terms, Value};

pub struct Standing {
    pub question: Question,
    /// The term to minimise: the objective, negated if that is to be maximised.
    pub cost: TermId,
    pub is_linear: bool,
    sense: Sense,
    is_integral: bool,
    best: Option<Box<Model>>,
    /// The cost of the best solution is at most this, and that of none is below `lower`.
    upper: Option<Rational>,
    lower: Option<Rational>,
    verdict: Option<Answer>,
    unattained: bool,
}

impl Standing {
    pub fn new(
        terms: &mut Terms,
        question: Question,
        Objective { sense, term }: Objective,
    ) -> Standing {
        Standing {
            cost: if sense == Sense::Minimize {
                term
            } else {
                terms.neg(term)
            },
            is_linear: !question.is_nonlinear(terms) && !terms.is_nonlinear(term),
            is_integral: terms.sort(term) == Sort::Int,
            question,
            sense,
            best: None,
            upper: None,
            lower: None,
            verdict: None,
            unattained: false,
        }
    }

    pub fn best(&self) -> Option<&Point> {
        self.best.as_deref().map(Model::point)
    }

    /// The value of a term in the best solution.
    pub fn value(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        budget: &Budget,
    ) -> Result<Option<Value>, Stop> {
        self.best
            .as_mut()
            .map_or(Ok(None), |best| best.value(terms, term, budget))
    }

    pub fn upper(&self) -> Option<&Rational> {
        self.upper.as_ref()
    }

    pub fn lower(&self) -> Option<&Rational> {
        self.lower.as_ref()
    }

    /// Checks a point, and keeps it if it is the best so far. Returns whether it is a solution.
    pub fn offer(
        &mut self,
        terms: &mut Terms,
        point: Point,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Some(mut model) = self.question.confirm(terms, point, budget)? else {
            return Ok(false);
        };
        let value = model.value(terms, self.cost, &budget.uncapped())?;
        let Some((_, cost)) = value.and_then(|value| value.bounds()) else {
            return Ok(false);
        };
        if self.upper.as_ref().is_none_or(|upper| cost < *upper) {
            self.upper = Some(cost);
            self.best = Some(Box::new(model));
            log::info!("{self}");
        }
        Ok(true)
    }

    /// Records that no solution costs less than `bound`, or else than the best one.
    pub fn raise(&mut self, bound: Rational) {
        let bound = if self.is_integral {
            bound.ceil()
        } else {
            bound
        };
        let bound = self.upper.iter().cloned().fold(bound, Rational::min);
        self.lower = self.lower.take().max(Some(bound));
    }

    /// Records that no solution is better than the best one, if there is any at all.
    pub fn exhaust(&mut self) {
        match self.upper.clone() {
            Some(upper) => self.raise(upper),
            None => self.verdict = Some(Answer::Unsat),
        }
    }

    /// Records that the cost has no lower bound. It takes a confirmed solution to count.
    pub fn declare_unbounded(&mut self) {
        self.verdict = self.best.as_ref().map(|_| Answer::Unbounded);
    }

    /// Records that solutions come arbitrarily close to `infimum` from above, and none reaches it.
    pub fn declare_unattained(&mut self, infimum: Rational) {
        (self.lower, self.upper) = (Some(infimum.clone()), Some(infimum));
        self.declare_no_minimum();
    }

    /// Records that every solution has a better one.
    pub fn declare_no_minimum(&mut self) {
        self.unattained = true;
    }

    /// How far below a cost the lower bound may stay.
    pub fn tolerance(&self, cost: &Rational) -> Rational {
        if self.is_linear {
            Rational::ZERO
        } else {
            &self.question.options.gap * cost.abs().max(Rational::ONE)
        }
    }

    fn is_closed(&self) -> bool {
        let ends = self.lower.as_ref().zip(self.upper.as_ref());
        ends.is_some_and(|(lower, upper)| upper - lower <= self.tolerance(upper))
    }

    /// Whether the gap is closed to within its tolerance, but not exactly.
    pub fn is_approximate(&self) -> bool {
        self.verdict.is_none() && self.is_closed() && self.lower != self.upper
    }

    pub fn is_settled(&self) -> bool {
        self.verdict.is_some() || self.is_closed()
    }

    fn bounds(&self) -> Bounds {
        let negated = |end: &Option<Rational>| end.as_ref().map(|end| -end);
        let (lower, upper) = match self.sense {
            Sense::Minimize => (self.lower.clone(), self.upper.clone()),
            Sense::Maximize => (negated(&self.upper), negated(&self.lower)),
        };
        Bounds {
            lower,
            upper,
            unattained: self.unattained,
        }
    }

    /// The result, where `reason` is why the search ended if it is not settled.
    pub fn conclude(self, reason: Reason) -> Optimum {
        let answer = match (self.verdict, &self.best) {
            (Some(verdict), _) => verdict,
            (None, None) => Answer::Unknown(reason),
            (None, Some(_)) if self.is_closed() => Answer::Optimal,
            (None, Some(_)) => Answer::Sat,
        };
        Optimum {
            answer,
            bounds: self.bounds(),
            model: self.best,
        }
    }
}

/// The line of progress.
impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.sense == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        let best = self.upper.as_ref().map_or(f64::INFINITY, Rational::to_f64);
        let bound = self
            .lower
            .as_ref()
            .map_or(f64::NEG_INFINITY, Rational::to_f64);
        write!(
            f,
            "incumbent {:.9e}, bound {:.9e}",
            sign * best,
            sign * bound
        )?;
        if (best - bound).is_finite() {
            write!(f, ", gap {:.1e}", (best - bound) / best.abs().max(1.0))?;
        }
        Ok(())
    }
}
