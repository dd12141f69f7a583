//! From a floating-point guess to a proved solution.
//!
//! First, simple fractions near the guess are checked exactly. Failing that, some variables are
//! pinned to exact values, a square subsystem of full rank is chosen among the rest, and a box
//! around its zero is proved. Every other constraint must hold on that whole box, or follow exactly
//! from the vanishing equations, as a redundant equation or a bound that is just met does.

use std::cmp::Ordering;

use super::descent::guess;
use super::sign_change::{self, TIGHT};
use super::simple::{Fraction, exact};
use crate::budget::Budget;
use crate::contract::{Jacobian, Matrix, Newton, Store, System};
use crate::interval::Interval;
use crate::number::Rational;
use crate::term::{Conjunction, Model, Point, Relation, TermId, Terms, Undefined, Value};

/// The most work for one exact evaluation.
const EXACT_WORK: u64 = 3_000_000;
/// The relative distance at which a variable is on its bound, or an inequality is just met.
const TOUCHING: f64 = 1e-8;
/// A variable this close to a fraction with a small denominator is suspected of being equal to it.
/// A descent into a double root gets no closer.
const SUSPICIOUS: f64 = 2e-6;
const SMALL_DENOMINATOR: f64 = 24.0;
/// An equation of which elimination leaves less than this share is taken to be redundant.
const RANK_TOLERANCE: f64 = 1e-9;
/// The most entries in the dense Jacobian from which a subsystem is chosen.
const MAX_ENTRIES: usize = 8_000_000;

/// A proved solution, and a box around it.
pub struct Solution {
    pub point: Point,
    pub domains: Vec<Interval>,
}

/// Which variables get exact values before a subsystem is chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pins {
    Forced,
    OnBounds,
    Suspicious,
}

/// A guess on its way to a proof: the exact values settled so far, and a box around all.
#[derive(Clone, PartialEq)]
struct Draft {
    values: Vec<Option<Rational>>,
    domains: Vec<Interval>,
}

impl Draft {
    fn pin(&mut self, variable: usize, value: Rational) {
        self.domains[variable] = Interval::around(&value);
        self.values[variable] = Some(value);
    }
}

pub struct Prover<'a> {
    terms: &'a mut Terms,
    conjunction: &'a Conjunction,
    system: &'a System,
    budget: &'a Budget,
    store: Store,
}

impl Drop for Prover<'_> {
    fn drop(&mut self) {
        // The search looks at the budget after every box.
        let _ = self.budget.spend(self.store.work + 50 + self.system.size());
    }
}

/// The point whose unknowns lie in the ranges.
pub fn point_of(unknowns: &[TermId], domains: &[Interval]) -> Point {
    let value = |range: &Interval| match range.is_point() {
        true => Value::Rational(exact(range.lo)),
        false => Value::Enclosure {
            lower: exact(range.lo),
            upper: exact(range.hi),
        },
    };
    Point {
        values: unknowns
            .iter()
            .copied()
            .zip(domains.iter().map(value))
            .collect(),
        ..Point::default()
    }
}

/// Pairs equations with free variables so that their Jacobian at the store's point is regular, by
/// elimination with the largest pivot of each row. Redundant equations are left out.
pub fn square_subsystem(
    system: &System,
    store: &mut Store,
    equations: &[usize],
    is_free: impl Fn(usize) -> bool,
) -> Vec<(usize, usize)> {
    let (mut jacobian, mut matrix, mut pairs) =
        (Jacobian::new(system), Matrix::default(), Vec::new());
    if equations.len() * system.dimension() > MAX_ENTRIES {
        return pairs;
    }
    jacobian.compute(system, store, equations.iter().copied());
    matrix.reset(equations.len(), system.dimension());
    for (row, &equation) in equations.iter().enumerate() {
        let entries = jacobian.row(system, equation).filter(|&(v, _)| is_free(v));
        let entries = entries.map(|(v, slope)| {
            (
                v,
                guess(slope) * store.domains()[v].magnitude().clamp(1.0, 1e60),
            )
        });
        let largest = entries
            .clone()
            .fold(f64::MIN_POSITIVE, |largest, (_, entry)| {
                entry.abs().max(largest)
            });
        entries.for_each(|(variable, entry)| matrix[(row, variable)] = entry / largest);
    }
    for (row, &equation) in equations.iter().enumerate() {
        let sizes = matrix.row(row).iter().map(|entry| entry.abs()).enumerate();
        let (variable, size) = sizes.fold(
            (0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
        if size > RANK_TOLERANCE {
            matrix.eliminate(row, variable, row + 1..equations.len());
            pairs.push((equation, variable));
        }
    }
    store.work += matrix.take_work();
    pairs
}

impl<'a> Prover<'a> {
    pub fn new(
        terms: &'a mut Terms,
        conjunction: &'a Conjunction,
        system: &'a System,
        budget: &'a Budget,
    ) -> Self {
        Prover {
            terms,
            conjunction,
            system,
            budget,
            store: Store::new(system),
        }
    }

    /// Proves a solution near the guess. The `tolerances`, in falling order, are the relative
    /// distances by which variables may move to become simple.
    pub fn prove(&mut self, guess: &[f64], tolerances: &[f64]) -> Option<Solution> {
        let mut tried = Vec::new();
        let blank = self.pinned(guess, Pins::Forced);
        let on_bounds = self.pinned(guess, Pins::OnBounds);
        for &tolerance in tolerances {
            for draft in [&on_bounds, &blank] {
                if let Some(solution) = self.try_fractions(draft, tolerance, &mut tried) {
                    return Some(solution);
                }
            }
        }
        let suspicious = self.pinned(guess, Pins::Suspicious);
        let mut drafts = vec![on_bounds, suspicious, blank];
        drafts.dedup();
        let mut equations: Vec<usize> = self
            .system
            .constraints()
            .filter(|&c| self.system.is_equation(c))
            .collect();
        equations.sort_by_key(|&condition| !self.system.is_linear(condition));
        let touching = self.touching_inequalities(guess);
        for extra in [&[][..], &touching]
            .into_iter()
            .take(if touching.is_empty() { 1 } else { 2 })
        {
            equations.extend(extra);
            if let Some(solution) = drafts
                .iter()
                .find_map(|draft| self.try_subsystem(draft, &equations, tolerances))
            {
                return Some(solution);
            }
        }
        None
    }

    /// The guess, with exact values for the integers and for the variables that `pins` names.
    fn pinned(&self, guess: &[f64], pins: Pins) -> Draft {
        let (system, domains) = (
            self.system,
            guess.iter().map(|&x| Interval::point(x)).collect(),
        );
        let mut draft = Draft {
            values: vec![None; guess.len()],
            domains,
        };
        for (variable, &x) in guess.iter().enumerate() {
            let is_met = |&&condition: &&usize| {
                let limit = system.limits[condition];
                let touches = (x - limit.target()).abs() <= TOUCHING * x.abs().max(1e-3);
                let closed =
                    matches!(limit.relation, Relation::Le | Relation::Ge) && pins >= Pins::OnBounds;
                system.is_bound(condition)
                    && system.objective != Some(condition)
                    && (limit.relation == Relation::Eq || closed && touches)
            };
            if system.integral[variable] {
                draft.pin(variable, exact(x.round()));
            } else if let Some(&bound) = system.watchers(variable).iter().find(is_met) {
                draft.pin(variable, system.bounds[bound].clone());
            } else if pins == Pins::Suspicious
                && let Some(simple) = Fraction::near(x, SUSPICIOUS, SMALL_DENOMINATOR)
            {
                draft.pin(variable, simple.exact());
            }
        }
        draft
    }

    /// The closed inequalities that the guess just meets or just misses.
    fn touching_inequalities(&mut self, guess: &[f64]) -> Vec<usize> {
        let system = self.system;
        let blurred =
            |&x: &f64| Interval::point(x) + Interval::symmetric(TOUCHING * x.abs().max(1e-3));
        self.store.evaluate(system, guess.iter().map(blurred));
        let touches = |&condition: &usize| {
            let limit = system.limits[condition];
            let closed = matches!(limit.relation, Relation::Le | Relation::Ge);
            closed
                && !system.is_bound(condition)
                && !limit.admits(self.store.value(system, condition))
        };
        system.constraints().filter(touches).collect()
    }

    /// Tries simple fractions for all the variables that are not pinned, unless they were `tried`.
    fn try_fractions(
        &mut self,
        draft: &Draft,
        tolerance: f64,
        tried: &mut Vec<Vec<Interval>>,
    ) -> Option<Solution> {
        let fractions: Vec<Fraction> = draft
            .domains
            .iter()
            .map(|x| Fraction::simplify(x.midpoint(), tolerance))
            .collect();
        let range = |v: usize| {
            if draft.values[v].is_some() {
                draft.domains[v]
            } else {
                fractions[v].enclose()
            }
        };
        let domains: Vec<Interval> = (0..fractions.len()).map(range).collect();
        if tried.contains(&domains) {
            return None;
        }
        tried.push(domains.clone());
        let unsettled = self.unsettled(&domains, &[])?;
        // The guess itself always seems to meet its equations, and hardly ever does.
        if unsettled.iter().any(|&c| self.system.is_equation(c))
            && !fractions
                .iter()
                .zip(&draft.values)
                .all(|(f, pin)| pin.is_some() || f.is_short())
        {
            return None;
        }
        let value = |(pin, fraction): (&Option<Rational>, &Fraction)| {
            pin.clone().or_else(|| Some(fraction.exact()))
        };
        let values = draft.values.iter().zip(&fractions).map(value).collect();
        self.conclude(Draft { values, domains }, &[], &unsettled)
    }

    fn try_subsystem(
        &mut self,
        draft: &Draft,
        equations: &[usize],
        tolerances: &[f64],
    ) -> Option<Solution> {
        self.store
            .evaluate(self.system, draft.domains.iter().copied());
        let pairs = square_subsystem(self.system, &mut self.store, equations, |v| {
            draft.values[v].is_none()
        });
        let (solved, unknown): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
        let mut spare = vec![true; draft.values.len()];
        unknown.iter().for_each(|&variable| spare[variable] = false);
        let mut newton = Newton::new(self.system, solved.clone(), unknown);
        let mut last = None;
        // Two tolerances do, since each costs a proof: a fairly coarse one, and the finest.
        for &tolerance in [tolerances.get(1), tolerances.last()].into_iter().flatten() {
            let mut draft = draft.clone();
            for variable in 0..spare.len() {
                if spare[variable] && draft.values[variable].is_none() {
                    draft.pin(
                        variable,
                        Fraction::simplify(draft.domains[variable].lo, tolerance).exact(),
                    );
                }
            }
            if last.replace(draft.clone()).as_ref() == Some(&draft) {
                continue;
            }
            if (pairs.is_empty() || self.enclose_zero(newton.as_mut()?, &pairs, &mut draft))
                && let Some(solution) = self.finish(draft, &solved)
            {
                return Some(solution);
            }
        }
        None
    }

    /// Puts a box around a zero of the subsystem into the draft.
    fn enclose_zero(
        &mut self,
        newton: &mut Newton,
        pairs: &[(usize, usize)],
        draft: &mut Draft,
    ) -> bool {
        let (system, mut domains) = (self.system, draft.domains.clone());
        let regular = newton.polish(system, &mut domains) && newton.enclose(system, &mut domains);
        self.store.work += newton.take_work();
        if !(regular
            && domains
                .iter()
                .all(|&x| x.width() <= TIGHT * x.mignitude().max(1.0)))
        {
            domains.clone_from(&draft.domains);
            let mut store = Store::new(system);
            let exact_sign = |x: f64| {
                let mut probe = draft.clone();
                probe.pin(pairs[0].1, exact(x));
                self.exact_sign(&probe, pairs[0].0)
            };
            let changes = sign_change::enclose(system, &mut store, pairs, &mut domains, exact_sign);
            self.store.work += store.work;
            if !changes {
                return false;
            }
        }
        draft.domains = domains;
        true
    }

    /// The solution in a box that is proved to hold a zero of the `solved` equations, if the other
    /// constraints hold there. The variables outside that subsystem must be points.
    pub fn accept(&mut self, domains: &[Interval], solved: &[usize]) -> Option<Solution> {
        let values = domains
            .iter()
            .map(|x| x.is_point().then(|| exact(x.lo)))
            .collect();
        self.finish(
            Draft {
                values,
                domains: domains.to_vec(),
            },
            solved,
        )
    }

    /// Like `accept`, and with exact values if the zero turns out to be a simple one.
    fn finish(&mut self, draft: Draft, solved: &[usize]) -> Option<Solution> {
        let unsettled = self.unsettled(&draft.domains, solved)?;
        let mut simple = draft.clone();
        let is_simple = (0..draft.values.len())
            .filter(|&v| draft.values[v].is_none())
            .all(|v| {
                let range = draft.domains[v];
                let fraction = Fraction::near(range.midpoint(), range.width(), 1e5);
                fraction
                    .filter(|f| f.enclose().is_within(range))
                    .map(|f| simple.pin(v, f.exact()))
                    .is_some()
            });
        if is_simple && !solved.is_empty() {
            let open = self.unsettled(&simple.domains, &[]);
            if let Some(solution) = open.and_then(|open| self.conclude(simple, &[], &open)) {
                return Some(solution);
            }
        }
        self.conclude(draft, solved, &unsettled)
    }

    /// The constraints, other than the `solved`, that doubles cannot decide on a box. None if one
    /// of them is violated.
    fn unsettled(&mut self, domains: &[Interval], solved: &[usize]) -> Option<Vec<usize>> {
        let (system, mut open) = (self.system, vec![true; self.system.limits.len()]);
        solved.iter().for_each(|&condition| open[condition] = false);
        self.store.evaluate(system, domains.iter().copied());
        for condition in system.constraints() {
            let (limit, value) = (
                system.limits[condition],
                self.store.value(system, condition),
            );
            if limit.excludes(value) {
                return None;
            }
            open[condition] &= !limit.admits(value);
        }
        Some(
            system
                .constraints()
                .filter(|&condition| open[condition])
                .collect(),
        )
    }

    fn point(&self, draft: &Draft) -> Point {
        let value = |(value, range): (&Option<Rational>, &Interval)| match value {
            Some(value) => Value::Rational(value.clone()),
            None => Value::Enclosure {
                lower: exact(range.lo),
                upper: exact(range.hi),
            },
        };
        let values = draft.values.iter().zip(&draft.domains).map(value);
        Point {
            values: self
                .conjunction
                .unknowns
                .iter()
                .copied()
                .zip(values)
                .collect(),
            ..Point::default()
        }
    }

    fn residual(&mut self, condition: usize) -> TermId {
        let constraint = &self.conjunction.constraints[condition];
        self.terms.shift(constraint.term, -&constraint.bound)
    }

    fn conclude(
        &mut self,
        draft: Draft,
        solved: &[usize],
        unsettled: &[usize],
    ) -> Option<Solution> {
        let mut point = self.point(&draft);
        point.zeros = solved
            .iter()
            .map(|&condition| self.residual(condition))
            .collect();
        let literals: Vec<TermId> = unsettled
            .iter()
            .map(|&c| self.terms.literal(&self.conjunction.constraints[c]))
            .collect();
        let holds = literals.is_empty()
            || self.ask(&point, |model, terms, budget| {
                model.satisfies(terms, &literals, budget).ok()
            }) == Some(true);
        holds.then_some(Solution {
            point,
            domains: draft.domains,
        })
    }

    /// Asks about a point in exact or high-precision arithmetic.
    fn ask<T>(
        &mut self,
        point: &Point,
        question: impl FnOnce(&mut Model, &mut Terms, &Budget) -> Option<T>,
    ) -> Option<T> {
        let uncapped = self.budget.uncapped();
        let budget = uncapped.slice(EXACT_WORK);
        let mut model = Model::new(self.terms, point.clone(), Undefined::Excluded, &budget).ok()?;
        question(&mut model, self.terms, &budget)
    }

    /// The sign of a condition's residual, with the sense that it has on the tape.
    fn exact_sign(&mut self, draft: &Draft, condition: usize) -> Option<Ordering> {
        let (point, side) = (self.point(draft), self.system.sides[condition]);
        [
            (Relation::Lt, Ordering::Less),
            (Relation::Ge, Ordering::Greater),
        ]
        .into_iter()
        .find_map(|(relation, sign)| {
            let atom = self
                .terms
                .bound(side, relation, self.system.bounds[condition].clone());
            self.ask(&point, |model, terms, budget| {
                model.satisfies(terms, &[atom], budget).ok()
            })?
            .then_some(sign)
        })
    }

    /// The guess as an exact point, if it misses no constraint by more than `delta`.
    pub fn near(&mut self, guess: &[f64], delta: &Rational) -> Option<Point> {
        let literals: Vec<TermId> = self
            .conjunction
            .constraints
            .iter()
            .map(|c| self.terms.literal(c))
            .collect();
        [Pins::OnBounds, Pins::Forced].into_iter().find_map(|pins| {
            let mut draft = self.pinned(guess, pins);
            for (value, &x) in draft.values.iter_mut().zip(guess) {
                value.get_or_insert_with(|| exact(x));
            }
            let point = self.point(&draft);
            let holds = self.ask(&point, |model, terms, budget| {
                model.satisfies_within(terms, &literals, delta, budget).ok()
            });
            holds?.then_some(point)
        })
    }

    /// A constraint that more precision shows to fail on all of a box too small to split.
    pub fn refute(&mut self, domains: &[Interval]) -> Option<usize> {
        if !domains.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let point = point_of(&self.conjunction.unknowns, domains);
        self.unsettled(domains, &[])?
            .into_iter()
            .find(|&condition| {
                let literal = self.terms.literal(&self.conjunction.constraints[condition]);
                let negation = [self.terms.not(literal)];
                self.ask(&point, |model, terms, budget| {
                    model.satisfies(terms, &negation, budget).ok()
                }) == Some(true)
            })
    }
}
