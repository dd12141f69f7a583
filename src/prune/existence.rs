//! From a floating-point guess to a proved solution.
//!
//! First, simple fractions near the guess are checked exactly. Failing that, some variables are
//! pinned to exact values, a square subsystem of full rank is chosen among the rest, and a box
//! around its zero is proved. Every other constraint must hold on that whole box, or follow exactly
//! from the vanishing equations, as a redundant equation or a bound that is just met does.

use std::cmp::Ordering;

use super::draft::{Draft, Pins, blurred, point_of};
use super::sign_change::{self, is_tight};
use super::simple::{Fraction, exact};
use super::subsystem::square_subsystem;
use crate::budget::{Budget, Stop};
use crate::contract::{Newton, Store, System};
use crate::interval::Interval;
use crate::number::Rational;
use crate::term::{Conjunction, Model, Point, Relation, TermId, Terms, Undefined};

/// How far a variable may move to become a simple fraction: if any solution will do, and if it
/// must stay where it is.
pub const COARSE_TOLERANCES: [f64; 6] = [0.5, 1e-2, 1e-4, 2e-6, 1e-10, 0.0];
pub const FINE_TOLERANCES: [f64; 3] = [1e-9, 1e-13, 0.0];
/// The work for one exact evaluation: of a guess, which is one of many, and as a last resort.
const QUICK_WORK: u64 = 100_000;
const THOROUGH_WORK: u64 = 3_000_000;

/// A proved solution, and a box around it.
pub struct Solution {
    pub point: Point,
    pub domains: Vec<Interval>,
}

pub struct Prover<'a> {
    terms: &'a mut Terms,
    conjunction: &'a Conjunction,
    system: &'a System,
    budget: &'a Budget,
    store: Store,
    exact_work: u64,
}

impl Drop for Prover<'_> {
    fn drop(&mut self) {
        // The search looks at the budget after every box.
        let _ = self.budget.spend(self.store.work + 50 + self.system.size());
    }
}

impl<'a> Prover<'a> {
    pub fn new(
        terms: &'a mut Terms,
        conjunction: &'a Conjunction,
        system: &'a System,
        budget: &'a Budget,
    ) -> Self {
        let exact_work = QUICK_WORK + 500 * system.size();
        Prover {
            terms,
            conjunction,
            system,
            budget,
            store: Store::new(system),
            exact_work,
        }
    }

    /// A prover that goes to much higher precision before it gives up.
    pub fn thorough(mut self) -> Self {
        self.exact_work += THOROUGH_WORK;
        self
    }

    /// Proves a solution near the guess. The `tolerances`, in falling order, are the relative
    /// distances by which variables may move to become simple.
    pub fn prove(&mut self, guess: &[f64], tolerances: &[f64]) -> Option<Solution> {
        let system = self.system;
        let draft = |pins| Draft::of_guess(system, guess, pins);
        let (on_bounds, blank, mut tried) =
            (draft(Pins::OnBounds), draft(Pins::Forced), Vec::new());
        for &tolerance in tolerances {
            let attempt = |draft| self.try_fractions(draft, tolerance, &mut tried);
            if let Some(solution) = [&on_bounds, &blank].into_iter().find_map(attempt) {
                return Some(solution);
            }
        }
        let mut drafts = vec![on_bounds];
        let has_angles = system
            .sides
            .iter()
            .any(|&side| self.terms.is_transcendental(side));
        for draft in [draft(Pins::NearFractions), blank]
            .into_iter()
            .chain(has_angles.then(|| draft(Pins::NearAngles)))
        {
            if !drafts.contains(&draft) {
                drafts.push(draft);
            }
        }
        let mut equations: Vec<usize> = system.equations().collect();
        equations.sort_by_key(|&condition| !system.is_linear(condition));
        self.try_drafts(&drafts, &equations, tolerances)
            .or_else(|| {
                let touching = self.touching_inequalities(guess);
                equations.extend(&touching);
                (!touching.is_empty()).then(|| self.try_drafts(&drafts, &equations, tolerances))?
            })
    }

    fn try_drafts(
        &mut self,
        drafts: &[Draft],
        equations: &[usize],
        tolerances: &[f64],
    ) -> Option<Solution> {
        drafts
            .iter()
            .find_map(|draft| self.try_subsystem(draft, equations, tolerances))
    }

    /// The closed inequalities that the guess just meets or just misses.
    fn touching_inequalities(&mut self, guess: &[f64]) -> Vec<usize> {
        let system = self.system;
        self.store
            .evaluate(system, guess.iter().copied().map(blurred));
        let touches = |&condition: &usize| {
            let limit = system.limits[condition];
            let closed = matches!(limit.relation, Relation::Le | Relation::Ge);
            closed
                && !system.is_bound(condition)
                && !limit.admits(self.store.value(system, condition))
        };
        system.constraints().filter(touches).collect()
    }

    /// Tries simple fractions for all the free variables, unless those were `tried` already.
    fn try_fractions(
        &mut self,
        draft: &Draft,
        tolerance: f64,
        tried: &mut Vec<Vec<Interval>>,
    ) -> Option<Solution> {
        let simplify = |v: usize| (v, Fraction::simplify(draft.domains[v].lo, tolerance));
        let fractions: Vec<(usize, Fraction)> = draft.free().into_iter().map(simplify).collect();
        let mut domains = draft.domains.clone();
        fractions
            .iter()
            .for_each(|&(v, fraction)| domains[v] = fraction.enclose());
        if tried.contains(&domains) {
            return None;
        }
        let unsettled = self.unsettled(&domains, &[]);
        tried.push(domains);
        let unsettled = unsettled?;
        // The guess itself always seems to meet its equations, and hardly ever does.
        let is_short = fractions.iter().all(|(_, fraction)| fraction.is_short());
        if !is_short && unsettled.iter().any(|&c| self.system.is_equation(c)) {
            return None;
        }
        let mut draft = draft.clone();
        fractions
            .iter()
            .for_each(|&(v, fraction)| draft.pin(v, fraction.exact()));
        self.conclude(draft, &[], &unsettled)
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
            draft.is_free(v)
        });
        let (solved, unknown): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
        let mut spare = draft.free();
        spare.retain(|variable| !unknown.contains(variable));
        let mut newton = Newton::new(self.system, solved.clone(), unknown);
        let mut last = None;
        // Two tolerances do, since each costs a proof: a fairly coarse one, and the finest.
        for &tolerance in [tolerances.get(1), tolerances.last()].into_iter().flatten() {
            let mut draft = draft.clone();
            for &v in &spare {
                draft.pin(
                    v,
                    Fraction::simplify(draft.domains[v].lo, tolerance).exact(),
                );
            }
            if last.replace(draft.clone()).as_ref() != Some(&draft)
                && (pairs.is_empty() || self.enclose_zero(newton.as_mut()?, &pairs, &mut draft))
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
        let mut proved = newton.polish(system, &mut domains)
            && newton.enclose(system, &mut domains)
            && domains.iter().all(is_tight);
        self.store.work += newton.take_work();
        if !proved {
            domains.clone_from(&draft.domains);
            let mut store = Store::new(system);
            let exact_sign = |x: f64| {
                let mut probe = draft.clone();
                probe.pin(pairs[0].1, exact(x));
                self.exact_sign(&probe, pairs[0].0)
            };
            proved = sign_change::enclose(system, &mut store, pairs, &mut domains, exact_sign);
            self.store.work += store.work;
        }
        draft.domains = domains;
        proved
    }

    /// The solution in a draft that is proved to hold a zero of the `solved` equations, if the
    /// other constraints hold there. Its values are exact if the zero turns out to be a simple one.
    pub fn finish(&mut self, draft: Draft, solved: &[usize]) -> Option<Solution> {
        let unsettled = self.unsettled(&draft.domains, solved)?;
        let mut simple = draft.clone();
        let is_simple = draft.free().into_iter().all(|v| {
            let fraction = Fraction::within(draft.domains[v]);
            fraction
                .map(|fraction| simple.pin(v, fraction.exact()))
                .is_some()
        });
        if is_simple
            && !solved.is_empty()
            && let Some(open) = self.unsettled(&simple.domains, &[])
            && let Some(solution) = self.conclude(simple, &[], &open)
        {
            return Some(solution);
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

    fn conclude(
        &mut self,
        draft: Draft,
        solved: &[usize],
        unsettled: &[usize],
    ) -> Option<Solution> {
        let Conjunction {
            constraints,
            unknowns,
        } = self.conjunction;
        let mut point = draft.point(self.terms, unknowns);
        let residual = |&c: &usize| {
            self.terms
                .shift(constraints[c].term, -&constraints[c].bound)
        };
        point.zeros = solved.iter().map(residual).collect();
        let literals: Vec<TermId> = unsettled
            .iter()
            .map(|&c| self.terms.literal(&constraints[c]))
            .collect();
        (literals.is_empty() || self.holds(&point, &literals)).then_some(Solution {
            point,
            domains: draft.domains,
        })
    }

    /// Whether exact or high-precision arithmetic says yes to a question about a point.
    fn ask(
        &mut self,
        point: &Point,
        question: impl FnOnce(&mut Model, &mut Terms, &Budget) -> Result<bool, Stop>,
    ) -> bool {
        let uncapped = self.budget.uncapped();
        let budget = uncapped.slice(self.exact_work);
        let model = Model::new(self.terms, point.clone(), Undefined::Excluded, &budget);
        model.and_then(|mut model| question(&mut model, self.terms, &budget)) == Ok(true)
    }

    fn holds(&mut self, point: &Point, formulas: &[TermId]) -> bool {
        self.ask(point, |model, terms, budget| {
            model.satisfies(terms, formulas, budget)
        })
    }

    /// The sign of a condition's residual, with the sense that it has on the tape. Zero counts as
    /// positive.
    fn exact_sign(&mut self, draft: &Draft, condition: usize) -> Option<Ordering> {
        let point = draft.point(self.terms, &self.conjunction.unknowns);
        let (side, bound) = (self.system.sides[condition], &self.system.bounds[condition]);
        [
            (Relation::Lt, Ordering::Less),
            (Relation::Ge, Ordering::Greater),
        ]
        .into_iter()
        .find_map(|(relation, sign)| {
            let atom = self.terms.bound(side, relation, bound.clone());
            self.holds(&point, &[atom]).then_some(sign)
        })
    }

    /// The guess as an exact point, if it misses no constraint by more than `delta`.
    pub fn near(&mut self, guess: &[f64], delta: &Rational) -> Option<Point> {
        let Conjunction {
            constraints,
            unknowns,
        } = self.conjunction;
        let literals: Vec<TermId> = constraints.iter().map(|c| self.terms.literal(c)).collect();
        [Pins::OnBounds, Pins::Forced].into_iter().find_map(|pins| {
            let point = Draft::of_guess(self.system, guess, pins).point(self.terms, unknowns);
            self.ask(&point, |model, terms, budget| {
                model.satisfies_within(terms, &literals, delta, budget)
            })
            .then_some(point)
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
                let negation = self.terms.not(literal);
                self.holds(&point, &[negation])
            })
    }
}
