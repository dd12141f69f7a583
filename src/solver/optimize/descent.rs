//! Optimisation by deciding: ask for a solution below a target, again and again.
//!
//! It takes any formula. For a linear one, the simplex takes each solution to the best point of
//! its polyhedron, so the search ends, and exactly. Bold targets, which halve the gap or double
//! the step, alternate with the least one that would be progress.

use super::escape::follow_ray;
use super::{Minimize, Standing};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Point, Relation, Sense, Sort, TermId, Terms, Value};
use crate::theory::{Finding, Search};

/// The size in bits of the step at which a descent without a lower bound is given up.
const MAX_STEP_BITS: usize = 1100;

/// `cost < bound` if `strict`, and else `cost <= bound`.
struct Target {
    bound: Rational,
    strict: bool,
    /// If there is no such solution, the search is over.
    decisive: bool,
}

struct Descent {
    search: Search,
    /// The question that the search is on, and its target if it has one.
    asking: Option<Option<Target>>,
    /// A cost that solutions are known to approach from above.
    approached: Option<Rational>,
    step: Rational,
    bold: bool,
}

pub fn start(terms: &mut Terms, standing: &Standing) -> Option<Box<dyn Minimize>> {
    let mut search = Search::new(standing.question.options.exact_settings());
    standing
        .question
        .formulas
        .iter()
        .for_each(|&formula| search.assert(formula, None));
    search.cdcl.introduce(terms, standing.cost);
    Some(Box::new(Descent {
        search,
        asking: None,
        approached: None,
        step: Rational::from(2),
        bold: false,
    }))
}

impl Minimize for Descent {
    fn run(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        budget: &Budget,
    ) -> Result<(), Stop> {
        while !standing.is_settled() && self.step.bits() < MAX_STEP_BITS {
            budget.report(|| standing.to_string());
            if self.asking.is_none() {
                self.ask(terms, standing);
            }
            match self.search.run(terms, budget)? {
                Finding::Model(point) => {
                    let previous = standing.best().cloned();
                    if !standing.offer(terms, point.clone(), budget)? {
                        continue;
                    }
                    self.asking = None;
                    if standing.is_linear {
                        self.improve(terms, standing, &point, &budget.uncapped())?;
                    } else if let Some(previous) = previous.filter(|_| standing.lower().is_none()) {
                        follow_ray(terms, standing, &previous, &point, budget)?;
                    }
                }
                Finding::Unsat => match self.asking.take().flatten() {
                    None => standing.exhaust(),
                    Some(Target {
                        bound,
                        strict: false,
                        decisive: true,
                    }) => standing.declare_unattained(bound),
                    Some(Target { bound, .. }) => standing.raise(bound),
                },
                Finding::Near(_) | Finding::GaveUp => {
                    if self
                        .asking
                        .take()
                        .flatten()
                        .is_none_or(|target| target.decisive)
                    {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Descent {
    fn ask(&mut self, terms: &mut Terms, standing: &Standing) {
        let target = standing
            .upper()
            .map(|upper| self.target(terms, standing, upper));
        let formula = target.as_ref().map(|target| {
            let relation = if target.strict {
                Relation::Lt
            } else {
                Relation::Le
            };
            terms.bound(standing.cost, relation, target.bound.clone())
        });
        self.search.begin(terms, &[], formula.as_slice());
        self.asking = Some(target);
    }

    fn target(&mut self, terms: &Terms, standing: &Standing, upper: &Rational) -> Target {
        self.bold = !self.bold;
        if let Some(bound) = self
            .approached
            .clone()
            .filter(|approached| approached < upper)
        {
            return Target {
                bound,
                strict: false,
                decisive: true,
            };
        }
        let least = upper - standing.tolerance(upper);
        // Polyhedra over the reals are finite in number, so they need no bold steps.
        let discrete = terms.sort(standing.cost) == Sort::Int || !standing.is_linear;
        let bound = match standing.lower() {
            _ if !(self.bold && discrete) => {
                return Target {
                    bound: least,
                    strict: true,
                    decisive: true,
                };
            }
            Some(lower) => {
                let third = (&least - lower).abs() / Rational::from(3);
                Rational::simplest_between(&(lower + &third), &(lower + &third + &third))
            }
            None => {
                self.step *= if standing.is_linear {
                    Rational::from(2)
                } else {
                    self.step.clone()
                };
                (upper - &self.step).floor()
            }
        };
        Target {
            bound: bound.min(least),
            strict: true,
            decisive: false,
        }
    }

    /// Moves to the best point of the last model's polyhedron that has integers where they are due.
    fn improve(
        &mut self,
        terms: &mut Terms,
        standing: &mut Standing,
        model: &Point,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for fixed in [false, true] {
            let Some(best) =
                self.search
                    .cdcl
                    .optimize(terms, standing.cost, Sense::Minimize, budget)?
            else {
                // A rational polyhedron with an integer point has integer rays too (Meyer, 1974).
                standing.declare_unbounded();
                return Ok(());
            };
            if self.search.cdcl.adopt_optimum() {
                let point = self.search.cdcl.point(terms);
                if standing.offer(terms, point, budget)? && !best.value.delta.is_zero() {
                    self.approached = self
                        .approached
                        .take()
                        .into_iter()
                        .chain([best.value.real])
                        .min();
                }
                return Ok(());
            }
            if fixed
                || terms.sort(standing.cost) == Sort::Int
                || !self.fix_integers(terms, standing, model, budget)?
            {
                break;
            }
        }
        Ok(())
    }

    /// Solves again with the integers at their values in `model`, and no higher cost.
    fn fix_integers(
        &mut self,
        terms: &mut Terms,
        standing: &Standing,
        model: &Point,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut integers: Vec<_> = rational_values(model)
            .filter(|(term, _)| terms.sort(*term) == Sort::Int)
            .collect();
        integers.sort_unstable();
        let mut fixed: Vec<_> = integers
            .into_iter()
            .map(|(term, value)| terms.bound(term, Relation::Eq, value.clone()))
            .collect();
        fixed.extend(
            standing
                .upper()
                .map(|upper| terms.bound(standing.cost, Relation::Le, upper.clone())),
        );
        self.search.begin(terms, &[], &fixed);
        Ok(matches!(self.search.run(terms, budget)?, Finding::Model(_)))
    }
}

fn rational_values(point: &Point) -> impl Iterator<Item = (TermId, &Rational)> {
    point.values.iter().filter_map(|(term, value)| match value {
        Value::Rational(value) => Some((*term, value)),
        _ => None,
    })
}
