//! All solutions of a formula: the box search enumerates those of each of its disjoint cases.

use super::Roots;
use super::question::Question;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::prune;
use crate::term::{Point, Sort, TermId, Terms, Value};
use crate::theory::Cases;

/// The work for confirming each solution that was found before a limit ended the search.
const CONFIRMATION_WORK: u64 = 5_000_000;

pub fn enumerate(
    terms: &mut Terms,
    question: &Question,
    variables: &[TermId],
    budget: &Budget,
) -> Roots {
    let mut cases = Cases::new(terms, &question.formulas, variables, question.options.seed);
    let mut roots = Roots::default();
    if let Err(stop) = search(terms, question, variables, &mut cases, &mut roots, budget) {
        roots.stopped = Some(stop.into());
        if !cases.is_finished() {
            roots
                .undecided
                .extend(cover(terms, variables, &Point::default()));
        }
    }
    roots
}

fn search(
    terms: &mut Terms,
    question: &Question,
    variables: &[TermId],
    cases: &mut Cases,
    roots: &mut Roots,
    budget: &Budget,
) -> Result<(), Stop> {
    let settings = question.options.exact_settings().for_boxes();
    while let Some(case) = cases.next(terms, budget)? {
        let mut search = prune::Roots::new(terms, &case.conjunction, &settings);
        let finished = search.run(terms, budget);
        let grace = Budget::unlimited();
        let grace = grace.slice(CONFIRMATION_WORK);
        for point in search
            .solutions()
            .into_iter()
            .map(|point| case.complete(point))
        {
            let budget = if budget.poll().is_ok() {
                budget
            } else {
                &grace
            };
            match confirm(terms, question, variables, &point, budget) {
                Some(values) => roots.solutions.push(values),
                None => roots.undecided.extend(cover(terms, variables, &point)),
            }
        }
        for point in search.undecided() {
            roots
                .undecided
                .extend(cover(terms, variables, &case.complete(point)));
        }
        finished?;
    }
    Ok(())
}

fn confirm(
    terms: &mut Terms,
    question: &Question,
    variables: &[TermId],
    point: &Point,
    budget: &Budget,
) -> Option<Vec<Value>> {
    budget.poll().ok()?;
    let mut model = question.confirm(terms, point.clone(), budget).ok()??;
    variables
        .iter()
        .map(|&variable| model.value(terms, variable, budget).ok()?)
        .collect()
}

/// The box of a point. A number that it leaves open is unbounded, and a Boolean is left as an
/// enclosure of 0 and 1.
fn cover(terms: &Terms, variables: &[TermId], point: &Point) -> Option<Vec<Value>> {
    let infinity = Rational::from_f64(f64::MAX)?;
    let value = |variable: &TermId| match (point.values.get(variable), terms.sort(*variable)) {
        (Some(value), _) => value.clone(),
        (None, Sort::Bool) => Value::Enclosure {
            lower: Rational::ZERO,
            upper: Rational::ONE,
        },
        (None, _) => Value::Enclosure {
            lower: -&infinity,
            upper: infinity.clone(),
        },
    };
    Some(variables.iter().map(value).collect())
}
