//! Global minimisation by branch and bound, lowest bound first.
//!
//! The objective is one more condition: it must beat the best proved value by most of the gap.
//! Invariant: no solution has a value below the least of that threshold, the bounds of the open
//! boxes, and the bounds of the boxes that were too small to split.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::Settings;
use super::existence::{FINE_TOLERANCES, Prover};
use super::explorer::{Explorer, Purpose};
use super::factor::factored;
use super::search::{Cell, Fate, Goal, Search, lock};
use super::simple::exact;
use crate::budget::{Budget, Stop};
use crate::contract::{Limit, System};
use crate::interval::Interval;
use crate::number::Rational;
use crate::term::{Conjunction, Point, Sort, TermId, Terms};

/// The share of the gap that the search uses up. The rest covers rounding in the report.
const GAP_USED: f64 = 0.95;
/// Looking for solutions gets one part in so many of the work.
const PROBING: u64 = 3;
/// The boxes that may be left undecided before the search is given up.
const MAX_UNDECIDED: usize = 200;

pub struct Minimizer {
    conjunction: Conjunction,
    search: Search,
    bounds: Bounds,
}

struct Bounds {
    gap: f64,
    /// Whether the objective takes only integer values.
    integral: bool,
    /// The bits of the value that a solution must not exceed to be of interest.
    threshold: AtomicU64,
    findings: Mutex<Findings>,
}

struct Findings {
    /// The best proved solution, with an upper bound on its value.
    incumbent: Option<(Point, f64)>,
    /// The least of that upper bound and the cutoffs.
    best: f64,
    undecided: usize,
    /// The least bound of an undecided box.
    undecided_bound: f64,
}

struct Minimization<'a> {
    terms: Mutex<&'a mut Terms>,
    conjunction: &'a Conjunction,
    bounds: &'a Bounds,
}

impl Bounds {
    fn threshold(&self) -> f64 {
        f64::from_bits(self.threshold.load(Relaxed))
    }

    /// Takes note of a value that some solution reaches.
    fn lower_to(&self, findings: &mut Findings, value: f64) {
        if value < findings.best {
            findings.best = value;
            let threshold = value - GAP_USED * self.gap / (1.0 + self.gap) * value.abs().max(1.0);
            let threshold = if self.integral {
                threshold.min(value.next_down()).floor()
            } else {
                threshold
            };
            self.threshold
                .store(threshold.max(f64::MIN).to_bits(), Relaxed);
        }
    }

    /// A lower bound on the value of every solution, given one for the open boxes.
    fn lower_bound(&self, open: f64) -> f64 {
        let rest = self.threshold()
            + if self.integral && self.threshold().abs() < 1e15 {
                1.0
            } else {
                0.0
            };
        open.min(rest).min(lock(&self.findings).undecided_bound)
    }
}

impl Minimizer {
    /// A search for the least value of `objective`, to within `gap`, relative or absolute.
    pub fn new(
        terms: &mut Terms,
        conjunction: &Conjunction,
        objective: TermId,
        gap: f64,
        settings: &Settings,
    ) -> Minimizer {
        let (factored, cost) = factored(terms, conjunction, Some(objective));
        let system = Arc::new(System::new(terms, &factored, cost));
        let space = vec![Interval::ENTIRE; system.dimension()];
        let findings = Findings {
            incumbent: None,
            best: f64::INFINITY,
            undecided: 0,
            undecided_bound: f64::INFINITY,
        };
        Minimizer {
            conjunction: conjunction.clone(),
            search: Search::new(system, Purpose::BestSolution, space, settings),
            bounds: Bounds {
                gap,
                integral: terms.sort(objective) == Sort::Int,
                threshold: AtomicU64::new(f64::INFINITY.to_bits()),
                findings: Mutex::new(findings),
            },
        }
    }

    /// Tells the search that a solution with this value is known from elsewhere.
    pub fn set_cutoff(&mut self, value: &Rational) {
        self.bounds
            .lower_to(&mut lock(&self.bounds.findings), value.to_f64_up());
    }

    /// Searches on from where the last call stopped, until the gap is closed or doubles run out.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        let (conjunction, bounds) = (&self.conjunction, &self.bounds);
        self.search.run(
            &Minimization {
                terms: Mutex::new(terms),
                conjunction,
                bounds,
            },
            budget,
        )
    }

    /// The best solution found, with an upper bound on its value.
    pub fn incumbent(&self) -> Option<(Point, Rational)> {
        let findings = lock(&self.bounds.findings);
        findings
            .incumbent
            .as_ref()
            .map(|(point, value)| (point.clone(), exact(*value)))
    }

    /// A number that no solution's value is below; infinite only if there is no solution.
    pub fn lower_bound(&self) -> f64 {
        let mut open = f64::INFINITY;
        self.search
            .for_each_open(|cell| open = open.min(cell.bound));
        self.bounds.lower_bound(open)
    }
}

impl Minimization<'_> {
    /// Descends from a point of the box, and keeps the result if it is proved and better.
    fn seek(&self, explorer: &mut Explorer, cell: &Cell, objective: usize, budget: &Budget) {
        explorer.place_point(&cell.domains, false);
        if !explorer.descend() {
            return;
        }
        // A proof is only worth its cost if it moves the threshold noticeably.
        let best = lock(&self.bounds.findings).best;
        let worthwhile = if best.is_finite() {
            0.99 * best + 0.01 * self.bounds.threshold()
        } else {
            best
        };
        if explorer.descent.value(&explorer.system, objective).hi >= worthwhile {
            return;
        }
        let solution = explorer.probe(budget, |explorer| {
            let mut terms = lock(&self.terms);
            Prover::new(&mut terms, self.conjunction, &explorer.system, budget)
                .prove(&explorer.point, &FINE_TOLERANCES)
        });
        if let Some(solution) = solution {
            explorer.store.evaluate(&explorer.system, solution.domains);
            let value = explorer.store.value(&explorer.system, objective).hi;
            let mut findings = lock(&self.bounds.findings);
            if value < findings.best {
                log::debug!("solution with objective {value} at depth {}", cell.depth);
                findings.incumbent = Some((solution.point, value));
                self.bounds.lower_to(&mut findings, value);
            }
        }
    }
}

impl Goal for Minimization<'_> {
    const DIVE: u32 = 4;

    fn rank(cell: &Cell) -> f64 {
        cell.bound
    }

    fn visit(&self, explorer: &mut Explorer, cell: &mut Cell, budget: &Budget) -> Fate {
        let (objective, threshold) = (self.conjunction.constraints.len(), self.bounds.threshold());
        explorer.store.limits[objective] = Limit::at_most(threshold);
        if cell.bound > threshold || explorer.contract(&mut cell.domains, budget).is_err() {
            return Fate::Closed;
        }
        cell.bound = cell
            .bound
            .max(explorer.store.value(&explorer.system, objective).lo);
        if cell.depth == 0 {
            explorer.space.clone_from(&cell.domains);
        }
        explorer.store.active[objective] = true;
        let variable = explorer.choose_variable();
        if variable.is_none() || PROBING * explorer.probing_work <= explorer.work {
            self.seek(explorer, cell, objective, budget);
        }
        if cell.bound > self.bounds.threshold() {
            return Fate::Closed;
        }
        if let Some(variable) = variable {
            return Fate::Split(variable);
        }
        if Prover::new(
            &mut lock(&self.terms),
            self.conjunction,
            &explorer.system,
            budget,
        )
        .refute(&cell.domains)
        .is_some()
        {
            return Fate::Closed;
        }
        let mut findings = lock(&self.bounds.findings);
        findings.undecided += 1;
        findings.undecided_bound = findings.undecided_bound.min(cell.bound);
        if findings.undecided > MAX_UNDECIDED {
            Fate::Finished
        } else {
            Fate::Closed
        }
    }

    fn progress(&self, open: usize, bound: f64) -> String {
        let (lower, upper) = (
            self.bounds.lower_bound(bound),
            lock(&self.bounds.findings).best,
        );
        let gap = (upper - lower) / upper.abs().clamp(1.0, f64::MAX);
        format!("gap {gap:.2e}, {open} open boxes")
    }
}
