//! Proofs that a nonlinear cost has no minimum, because every solution leads to a better one.
//!
//! The way to the better ones is guessed from the solutions so far. It counts only once the search
//! has proved that it works from every start.

use super::Standing;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{LinearForm, Point, Relation, Sort, TermId, TermMap, Terms, Value};
use crate::theory::{Finding, Search};

/// The work for proving one guess.
const PROOF_WORK: u64 = 1_000_000;
/// The work after which no further guess at an unattained infimum is made.
const GUESS_WORK: u64 = 200_000;
/// A value of at least this size may be on its way to infinity.
const FAR: i64 = 4;
/// A smaller one may be on its way to the simplest number within this power of two of it.
const NEAR: i64 = -6;
/// A guess is tried out this many steps ahead, before any work goes into its proof.
const TRIAL_STEPS: i64 = 10;
/// To be unbounded, a cost must fall by this power of two in each step, from this value down. The
/// best cost known is by then too large a number to reason with.
const LEAST_GAIN: i64 = -10;
const LOW_COST: i64 = -100;
/// The most guesses at an unbounded cost that are put to the proof.
const MOST_PROOFS: usize = 16;

/// One step of a variable: twice as far from zero, or half way to a limit.
#[derive(Clone)]
struct Motion {
    variable: TermId,
    limit: Option<Rational>,
}

impl Motion {
    fn guess(terms: &Terms, variable: TermId, value: &Rational) -> Option<Motion> {
        let (reach, is_far) = (Rational::power_of_two(NEAR), value.abs() >= FAR.into());
        let limit =
            (!is_far).then(|| Rational::simplest_between(&(value - &reach), &(value + &reach)));
        (is_far || terms.sort(variable) == Sort::Real).then_some(Motion { variable, limit })
    }

    /// The factor and the offset that take the variable this many steps on.
    fn after(&self, steps: i64) -> (Rational, Rational) {
        let Some(limit) = &self.limit else {
            return (Rational::power_of_two(steps), Rational::ZERO);
        };
        let factor = Rational::power_of_two(-steps);
        let offset = limit - limit * &factor;
        (factor, offset)
    }
}

/// Whether `premise` is found to imply `conclusion`.
fn proves(
    terms: &mut Terms,
    standing: &Standing,
    premise: TermId,
    conclusion: TermId,
    budget: &Budget,
) -> bool {
    let mut search = Search::new(standing.question.options.exact_settings());
    search.assert(premise, None);
    search.assert(terms.not(conclusion), None);
    search.begin(terms, &[], &[]);
    matches!(
        search.run(terms, &budget.slice(PROOF_WORK)),
        Ok(Finding::Unsat)
    )
}

/// The best solution, rounded to rationals, and where each of its variables may be heading.
fn guess(
    terms: &mut Terms,
    standing: &mut Standing,
    budget: &Budget,
) -> Result<(Point, Vec<Motion>), Stop> {
    let roots = [&standing.question.formulas[..], &[standing.cost]].concat();
    let (mut best, mut motions) = (Point::default(), Vec::new());
    for variable in terms.variables(&roots) {
        let Some(mut value) = standing.value(terms, variable, budget)? else {
            continue;
        };
        if let Some((near, _)) = value.bounds() {
            motions.extend(Motion::guess(terms, variable, &near));
            value = Value::Rational(near);
        }
        best.values.insert(variable, value);
    }
    Ok((best, motions))
}

/// All the motions together, and then each alone.
fn selections(motions: &[Motion]) -> impl Iterator<Item = &[Motion]> {
    let together = (motions.len() > 1).then_some(motions);
    together.into_iter().chain(motions.chunks(1))
}

/// For a gap that is closed: whether it can be proved that no solution is best.
pub fn lacks_minimum(
    terms: &mut Terms,
    standing: &mut Standing,
    budget: &Budget,
) -> Result<bool, Stop> {
    let budget = &budget.uncapped();
    let (best, motions) = guess(terms, standing, budget)?;
    let Some(upper) = standing.upper() else {
        return Ok(false);
    };
    for motions in selections(&motions).take_while(|_| budget.spent() < GUESS_WORK) {
        if is_promising(terms, standing, &best, motions, budget)?
            && always_improves(
                terms,
                standing,
                motions,
                upper.clone(),
                Rational::ZERO,
                budget,
            )
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether it can be proved that the cost falls without limit, by a fixed amount in each step.
pub fn lacks_bound(
    terms: &mut Terms,
    standing: &mut Standing,
    budget: &Budget,
) -> Result<bool, Stop> {
    let (_, motions) = guess(terms, standing, &budget.uncapped())?;
    let Some(upper) = standing.upper() else {
        return Ok(false);
    };
    let (start, gain) = (
        upper.clone().max(LOW_COST.into()),
        Rational::power_of_two(LEAST_GAIN),
    );
    let mut tried = selections(&motions).take(MOST_PROOFS);
    Ok(tried.any(|motions| {
        always_improves(
            terms,
            standing,
            motions,
            start.clone(),
            gain.clone(),
            budget,
        )
    }))
}

/// Whether the motions lead from `best` to a solution that is as good, but not to one in the end.
fn is_promising(
    terms: &mut Terms,
    standing: &Standing,
    best: &Point,
    motions: &[Motion],
    budget: &Budget,
) -> Result<bool, Stop> {
    let (mut ahead, mut end) = (best.clone(), Some(best.clone()));
    for motion in motions {
        if let Some(Value::Rational(value)) = ahead.values.get_mut(&motion.variable) {
            let (factor, offset) = motion.after(TRIAL_STEPS);
            *value = factor * &*value + offset;
        }
        end = end.zip(motion.limit.clone()).map(|(mut end, limit)| {
            end.values.insert(motion.variable, Value::Rational(limit));
            end
        });
    }
    let mut is_as_good = |point| {
        let Some(mut model) = standing.question.confirm(terms, point, budget)? else {
            return Ok(false);
        };
        let cost = model
            .value(terms, standing.cost, budget)?
            .and_then(|cost| cost.bounds());
        Ok(cost.is_some_and(|(least, _)| Some(&least) <= standing.upper()))
    };
    Ok(!end.map_or(Ok(false), &mut is_as_good)? && is_as_good(ahead)?)
}

/// Whether one step takes every solution that costs at most `start` to one that is better by more
/// than `gain`.
fn always_improves(
    terms: &mut Terms,
    standing: &Standing,
    motions: &[Motion],
    start: Rational,
    gain: Rational,
    budget: &Budget,
) -> bool {
    let mut images = TermMap::default();
    for motion in motions {
        let (factor, offset) = motion.after(1);
        let image = terms.sum(LinearForm::new([(motion.variable, factor)], offset));
        images.insert(motion.variable, image);
    }
    let feasible = terms.and(standing.question.formulas.iter().copied());
    let moved = terms.substitute(&[feasible, standing.cost], &images);
    let good = terms.bound(standing.cost, Relation::Le, start);
    let goal = terms.shift(standing.cost, -gain);
    let better = terms.compare(moved[1], Relation::Lt, goal);
    let (premise, conclusion) = (terms.and([feasible, good]), terms.and([moved[0], better]));
    proves(terms, standing, premise, conclusion, budget)
}

/// Declares the cost unbounded if that can be proved along the ray from one solution through a
/// better one: every point on it is a solution, and the cost falls at least linearly.
pub fn follow_ray(
    terms: &mut Terms,
    standing: &mut Standing,
    from: &Point,
    to: &Point,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut roots = standing.question.formulas.clone();
    roots.push(standing.cost);
    let (mut start, mut end) = (
        standing.question.confirm(terms, from.clone(), budget)?,
        standing.question.confirm(terms, to.clone(), budget)?,
    );
    let (Some(start), Some(end)) = (&mut start, &mut end) else {
        return Ok(());
    };
    let uncapped = budget.uncapped();
    let distance = terms.variable("", Sort::Int);
    let mut images = TermMap::default();
    let mut slope = None;
    for term in terms.variables(&roots).into_iter().chain([standing.cost]) {
        let image = match (
            start.value(terms, term, &uncapped)?,
            end.value(terms, term, &uncapped)?,
        ) {
            (_, Some(Value::Bool(truth))) => truth.into(),
            (Some(Value::Rational(a)), Some(Value::Rational(b))) => {
                slope = Some(&b - &a);
                terms.sum(LinearForm::new([(distance, &b - a)], b))
            }
            _ => return Ok(()),
        };
        if terms.is_variable(term) {
            images.insert(term, image);
        }
    }
    let (Some(slope), Some(upper)) = (slope.filter(Rational::is_negative), standing.upper()) else {
        return Ok(());
    };
    let ceiling = terms.sum(LinearForm::new(
        [(distance, slope / Rational::from(2))],
        upper.clone(),
    ));
    let falls = terms.compare(standing.cost, Relation::Le, ceiling);
    let claim = terms.and(standing.question.formulas.iter().copied().chain([falls]));
    let claim = terms.substitute(&[claim], &images)[0];
    let beyond = terms.sign(distance, Relation::Gt);
    if proves(terms, standing, beyond, claim, &uncapped) {
        standing.declare_unbounded();
    }
    Ok(())
}
