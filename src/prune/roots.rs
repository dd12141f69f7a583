//! Encloses every solution of a conjunction, each once.
//!
//! Contraction shrinks a box onto a regular root. The root is then proved to exist, and to be the
//! only one in a region around the box; a root met again lies in the region of its first proof.
//! Invariant: every solution is a proved one, or lies in an undecided or an open box.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::Settings;

use super::draft::{Draft, point_of};
use super::existence::{FINE_TOLERANCES, Prover, Solution};
use super::explorer::{Explorer, Purpose};
use super::factor::factored;
use super::search::{Cell, Fate, Goal, Search, lock};
use super::sign_change::is_tight;
use super::subsystem::square_subsystem;
use super::undecided::{Clusters, size};
use crate::budget::{Budget, Stop};
use crate::contract::{Newton, Store, System};
use crate::interval::Interval;
use crate::term::{Conjunction, Point, Terms};

/// The relative size of a box at which a proof is first tried, and that at which it is given up.
const PROOF_SIZE: f64 = 1e-5;
const HOPELESS_SIZE: f64 = 1e-11;

/// The search ends after this many solutions, since there may be no last one.
const MAX_ROOTS: usize = 100_000;

pub struct Roots {
    conjunction: Conjunction,
    search: Search,
    findings: Mutex<Findings>,
}

struct Root {
    solution: Solution,
    /// A box in which there is no other solution.
    region: Vec<Interval>,
}

#[derive(Default)]
struct Findings {
    /// The roots, by the low end of their shadow on a line, and then by their number.
    roots: BTreeMap<(i64, usize), Root>,
    /// The greatest width of a root's shadow.
    widest_shadow: f64,
    undecided: Clusters,
}

struct Enumeration<'a> {
    terms: Mutex<&'a mut Terms>,
    conjunction: &'a Conjunction,
    findings: &'a Mutex<Findings>,
}

/// The projection of a box on a line in general position: boxes that meet have shadows that do.
fn shadow(domains: &[Interval]) -> Interval {
    let weight = |index: usize| 0.5 + ((index + 2) as f64 * 1.618).sqrt().fract();
    domains
        .iter()
        .enumerate()
        .fold(Interval::ZERO, |sum, (index, &range)| {
            sum + range * weight(index)
        })
}

/// An integer that is ordered as the double is.
fn sort_key(x: f64) -> i64 {
    if x < 0.0 {
        -((-x).to_bits() as i64)
    } else {
        x.abs().to_bits() as i64
    }
}

fn is_within(inner: &[Interval], outer: &[Interval]) -> bool {
    inner
        .iter()
        .zip(outer)
        .all(|(inner, &outer)| inner.is_within(outer))
}

impl Findings {
    /// Records a root unless it is known. False if it can be neither identified nor told apart.
    fn add(&mut self, root: Root) -> bool {
        let (own, shadow) = (&root.solution.domains, shadow(&root.solution.domains));
        let first = sort_key((shadow - self.widest_shadow).lo);
        let neighbours = self
            .roots
            .range((first, 0)..=(sort_key(shadow.hi), usize::MAX));
        let mut distinct = true;
        for (_, other) in neighbours {
            if is_within(own, &other.region) || is_within(&other.solution.domains, &root.region) {
                return true;
            }
            distinct &= !own
                .iter()
                .zip(&other.solution.domains)
                .all(|(a, &b)| a.meets(b));
        }
        if distinct {
            self.widest_shadow = self.widest_shadow.max(shadow.width().next_up());
            self.roots
                .insert((sort_key(shadow.lo), self.roots.len()), root);
        }
        distinct
    }
}

impl Roots {
    pub fn new(terms: &mut Terms, conjunction: &Conjunction, settings: &Settings) -> Roots {
        let (factored, _) = factored(terms, conjunction, None);
        let system = Arc::new(System::new(terms, &factored, None));
        let space = vec![Interval::ENTIRE; system.dimension()];
        Roots {
            conjunction: conjunction.clone(),
            search: Search::new(system, Purpose::AllSolutions, space, settings),
            findings: Mutex::default(),
        }
    }

    /// Searches on from where the last call stopped, until no box is open or there are too many
    /// solutions to list.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        let (conjunction, findings) = (&self.conjunction, &self.findings);
        self.search.run(
            &Enumeration {
                terms: Mutex::new(terms),
                conjunction,
                findings,
            },
            budget,
        )
    }

    /// The solutions proved so far, all different, in lexicographic order.
    pub fn solutions(&self) -> Vec<Point> {
        let findings = lock(&self.findings);
        let mut solutions: Vec<&Solution> =
            findings.roots.values().map(|root| &root.solution).collect();
        // Single precision hides the noise between two enclosures of the same number.
        let key = |range: &Interval| sort_key(f64::from((range.midpoint() + 1e-20) as f32));
        solutions
            .sort_by_cached_key(|solution| solution.domains.iter().map(key).collect::<Vec<_>>());
        solutions
            .into_iter()
            .map(|solution| solution.point.clone())
            .collect()
    }

    /// Boxes that hold all other solutions: those that could not be decided, and one around all
    /// that are still open. An infinite end is given as the largest double.
    pub fn undecided(&self) -> Vec<Point> {
        let mut open: Option<Vec<Interval>> = None;
        self.search.for_each_open(|cell| {
            let hull = open.get_or_insert_with(|| cell.domains.clone());
            hull.iter_mut()
                .zip(&cell.domains)
                .for_each(|(range, &other)| *range = range.join(other));
        });
        let findings = lock(&self.findings);
        let boxes = findings.undecided.boxes().iter().chain(&open);
        boxes
            .map(|domains| point_of(&self.conjunction.unknowns, domains))
            .collect()
    }
}

/// The zero of a square subsystem that a small box has closed in on.
struct Isolated {
    equations: Vec<usize>,
    enclosure: Vec<Interval>,
    /// It holds the box and the enclosure, and no other zero.
    region: Vec<Interval>,
}

/// Isolates the one possible solution of a box, where the variables that are not free are points.
fn isolate(
    system: &System,
    store: &mut Store,
    domains: &[Interval],
    is_free: impl Fn(usize) -> bool,
) -> Option<Isolated> {
    let free: Vec<usize> = (0..domains.len()).filter(|&v| is_free(v)).collect();
    let mut equations: Vec<usize> = system.equations().collect();
    let (mut enclosure, mut region) = (domains.to_vec(), domains.to_vec());
    if free.is_empty() {
        return Some(Isolated {
            equations: Vec::new(),
            enclosure,
            region,
        });
    }
    if equations.len() > free.len() {
        store.evaluate(
            system,
            domains
                .iter()
                .map(|range| Interval::point(range.midpoint())),
        );
        equations = square_subsystem(system, store, &equations, is_free)
            .iter()
            .map(|pair| pair.0)
            .collect();
    }
    let mut newton = Newton::new(system, equations.clone(), free.clone())?;

    let mut proved = newton.polish(system, &mut enclosure)
        && newton.enclose(system, &mut enclosure)
        && enclosure.iter().all(is_tight);
    if proved {
        // A region about as wide in each direction is the likeliest to be mapped into itself.
        let hull: Vec<Interval> = domains
            .iter()
            .zip(&enclosure)
            .map(|(a, &b)| a.join(b))
            .collect();
        proved = [size(&hull) + 1e-13, 0.0].into_iter().any(|padding| {
            for &v in &free {
                let reach = (hull[v] - enclosure[v]).magnitude() + 4.0 * enclosure[v].width();
                region[v] = enclosure[v]
                    + Interval::symmetric(reach + padding * hull[v].magnitude().max(1.0));
            }
            newton.isolates(system, &region) && is_within(&hull, &region)
        });
    }
    store.work += newton.take_work();
    proved.then_some(Isolated {
        equations,
        enclosure,
        region,
    })
}

/// Whether the box is unbounded, and all its points are solutions.
fn is_endless(store: &Store) -> bool {
    !store.active.contains(&true) && !store.domains().iter().all(|range| range.is_bounded())
}

impl Enumeration<'_> {
    /// Whether the box's solutions, at most one, are now accounted for.
    fn resolve(&self, explorer: &mut Explorer, domains: &[Interval], budget: &Budget) -> bool {
        let (system, store) = (&*explorer.system, &mut explorer.store);
        if domains
            .iter()
            .zip(&system.integral)
            .any(|(range, &integral)| integral && !range.is_point())
        {
            return false;
        }
        // A root that is singular among all the reals may be regular once the points are fixed.
        let has_points = (0..domains.len()).any(|v| domains[v].is_point() && !system.integral[v]);
        let Some(Isolated {
            equations,
            enclosure,
            region,
        }) = isolate(system, store, domains, |v| !system.integral[v]).or_else(|| {
            has_points.then(|| isolate(system, store, domains, |v| !domains[v].is_point()))?
        })
        else {
            return false;
        };
        if store.load(system, &enclosure).is_err() {
            return true;
        }
        let mut terms = lock(&self.terms);
        let mut prover = Prover::new(&mut terms, self.conjunction, system, budget);
        let solution = prover
            .finish(Draft::of_box(&enclosure), &equations)
            .or_else(|| {
                let guess: Vec<f64> = enclosure.iter().map(|range| range.midpoint()).collect();
                prover
                    .prove(&guess, &FINE_TOLERANCES)
                    .filter(|solution| is_within(&solution.domains, &region))
            });
        match solution {
            Some(solution) => lock(self.findings).add(Root { solution, region }),
            None => prover.refute(&enclosure).is_some(),
        }
    }
}

impl Goal for Enumeration<'_> {
    const DIVE: u32 = 64;

    fn rank(_: &Cell) -> f64 {
        0.0
    }

    fn visit(&self, explorer: &mut Explorer, cell: &mut Cell, budget: &Budget) -> Fate {
        if explorer.contract(&mut cell.domains, budget).is_err() {
            return Fate::Closed;
        }
        if is_endless(&explorer.store) {
            lock(self.findings).undecided.add(&cell.domains);
            return Fate::Closed;
        }
        let (size, variable) = (size(&cell.domains), explorer.choose_variable());
        if (size < PROOF_SIZE || variable.is_none())
            && self.resolve(explorer, &cell.domains, budget)
        {
            let is_full = lock(self.findings).roots.len() >= MAX_ROOTS;
            return if is_full {
                Fate::Finished
            } else {
                Fate::Closed
            };
        }
        let mut findings = lock(self.findings);
        let integral = |variable: usize| explorer.system.integral[variable];
        match variable {
            Some(v)
                if integral(v)
                    || (size > HOPELESS_SIZE && !findings.undecided.dwarf(&cell.domains)) =>
            {
                Fate::Split(v)
            }
            _ => {
                findings.undecided.add(&cell.domains);
                Fate::Closed
            }
        }
    }

    fn progress(&self, open: usize, _: f64) -> String {
        format!(
            "{} solutions, {open} open boxes",
            lock(self.findings).roots.len()
        )
    }
}
