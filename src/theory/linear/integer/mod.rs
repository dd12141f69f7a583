//! From a solution over the reals to one over the integers, or to a reason to look elsewhere.
//!
//! Nothing here can make an answer wrong by a bad choice. A new point is accepted only after it
//! has been checked against the bounds, and a split is on a combination of integer variables with
//! integer coefficients, so its two sides cover every solution. Only [`cuts`] derives clauses.

mod cube;
mod cuts;
mod lattice;
mod lll;
mod patch;
mod reduce;
mod widths;

use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational, collect_terms};
use crate::simplex::exact::{Column, Side, Simplex};
use lattice::Lattice;

/// A linear combination, sorted by key and without zero coefficients.
pub(crate) type Form<Key = Column> = Vec<(Key, Rational)>;

/// `form <= floor` or `form >= floor + 1`, for a form that takes integer values.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    pub form: Form,
    pub floor: Rational,
}

/// A way to exclude the current values.
#[derive(Clone, Debug)]
pub(crate) enum Refinement {
    /// Search both sides, the upper one first if `upward`.
    Branch { split: Split, upward: bool },
    /// On both sides of `split`, the bounds with these tags imply `form >= least`.
    Cut {
        premises: Vec<u32>,
        form: Form,
        least: Rational,
        split: Split,
    },
}

/// Rounds of plain branching before the lattice is first reduced.
const PLAIN_ROUNDS: u64 = 5;
/// Cuts are tried once in this many rounds.
const CUT_PERIOD: u64 = 4;
/// The work that a technique may always use; as the search goes on, it may use a share of that.
const GRANT: u64 = 2_000_000;

/// Work for each column in one round.
const SCAN_WORK: u64 = 1;
/// The n-th run of each technique is followed by about n times this many rounds without it. New
/// directions make new slacks, and the clauses learned about the old ones lose their use.
const EQUALITY_PAUSE: f64 = 0.125;
const CUBE_PAUSE: f64 = 4.0;
const REDUCTION_PAUSE: f64 = 20.0;

/// Keeps a costly technique to a share of all the work.
#[derive(Clone, Copy, Debug)]
struct Allowance {
    used: u64,
    /// The first round in which it may run again.
    next_round: u64,
    runs: u32,
    pause: f64,
}

impl Allowance {
    fn new(first_round: u64, pause: f64) -> Allowance {
        Allowance {
            used: 0,
            next_round: first_round,
            runs: 0,
            pause,
        }
    }

    /// Runs `technique` if it is due. A run cut short by the caller's slice of work would be lost,
    /// so it has a cap of its own and is charged afterwards.
    fn run<T>(
        &mut self,
        round: u64,
        clock: u64,
        budget: &Budget,
        technique: impl FnOnce(&Budget) -> Result<Option<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        if round < self.next_round || self.used > clock / 3 {
            return Ok(None);
        }
        let uncapped = budget.uncapped();
        let own = uncapped.slice(GRANT + clock);
        let result = technique(&own);
        self.used += own.spent();
        self.runs += 1;
        self.next_round = round + 1 + (self.pause * f64::from(self.runs)) as u64;
        match result {
            Err(Stop::Work) => Ok(None),
            result => result,
        }
    }
}

/// A feasible simplex, and which of its columns must be integers.
struct Relaxation<'a> {
    simplex: &'a mut Simplex,
    integral: &'a [bool],
}

pub(super) struct Integers {
    round: u64,
    random: fastrand::Rng,
    equalities: Allowance,
    cube: Allowance,
    reduction: Allowance,
    /// Directions in which the polyhedron was thin when last measured, the thinnest first.
    directions: Vec<Form>,
}

impl Integers {
    pub fn new(seed: u64) -> Integers {
        Integers {
            round: 0,
            random: fastrand::Rng::with_seed(seed),
            equalities: Allowance::new(0, EQUALITY_PAUSE),
            cube: Allowance::new(0, CUBE_PAUSE),
            reduction: Allowance::new(PLAIN_ROUNDS, REDUCTION_PAUSE),
            directions: Vec::new(),
        }
    }

    /// Makes the values integral and returns nothing, or returns how to exclude them.
    pub fn refine(
        &mut self,
        simplex: &mut Simplex,
        integral: &[bool],
        clock: u64,
        budget: &Budget,
    ) -> Result<Vec<Refinement>, Stop> {
        let mut relaxation = Relaxation { simplex, integral };
        if relaxation.is_solved() {
            return Ok(Vec::new());
        }
        budget
            .uncapped()
            .spend(SCAN_WORK * relaxation.integral.len() as u64)?;
        relaxation.settle(budget)?;
        if let Some(conflict) = relaxation.gcd_test() {
            budget.count("integers.gcd_conflicts", 1);
            return Ok(vec![conflict]);
        }
        if relaxation.patch() {
            return Ok(Vec::new());
        }
        self.round += 1;
        if let Some(branch) = self.use_lattice(&mut relaxation, clock, budget)? {
            budget.count("integers.divisibility_splits", 1);
            return Ok(vec![branch]);
        }
        if self.round.is_multiple_of(CUT_PERIOD)
            && self.directions.is_empty()
            && !relaxation.is_solved()
        {
            let cuts = relaxation.gomory_cuts(&mut self.random);
            if !cuts.is_empty() {
                budget.count("integers.cuts", cuts.len() as u64);
                return Ok(cuts);
            }
        }
        let branch = self.branch(&relaxation);
        budget.count("integers.branches", branch.is_some().into());
        Ok(branch.into_iter().collect())
    }

    /// Solves the equalities, tries to round, and renews the thin directions: each when it is due.
    fn use_lattice(
        &mut self,
        relaxation: &mut Relaxation,
        clock: u64,
        budget: &Budget,
    ) -> Result<Option<Refinement>, Stop> {
        let round = self.round;
        let solved = self.equalities.run(round, clock, budget, |budget| {
            Lattice::new(relaxation, budget).map(Some)
        })?;
        let mut lattice = match solved {
            Some(Ok(lattice)) => lattice,
            Some(Err(obstacle)) => {
                // While the equalities give splits, they are not paused.
                (self.equalities.next_round, self.equalities.runs) = (round, 0);
                return Ok(relaxation.split_on(&obstacle));
            }
            None => return Ok(None),
        };
        let reduce = |budget: &Budget| lattice.reduce(relaxation, budget);
        if let Some(directions) = self.reduction.run(round, clock, budget, reduce)? {
            budget.count("integers.reductions", 1);
            self.directions = directions;
            self.cube.next_round = round;
        }
        let cube = |budget: &Budget| relaxation.cube_test(&lattice, budget).map(Some);
        self.cube.run(round, clock, budget, cube)?;
        Ok(None)
    }

    /// Splits on the thinnest direction with a fractional value, or else on a fractional variable
    /// of least range.
    fn branch(&mut self, relaxation: &Relaxation) -> Option<Refinement> {
        let candidates: Vec<Column> = relaxation.fractional().collect();
        if candidates.is_empty() {
            return None;
        }
        self.directions
            .iter()
            .find_map(|form| relaxation.split_on(form))
            .or_else(|| {
                let range =
                    |&variable: &Column| (relaxation.range(variable) as u64, self.random.u32(..));
                let variable = candidates.into_iter().min_by_key(range)?;
                relaxation.split_on(&[(variable, Rational::ONE)])
            })
    }
}

/// The integer variables whose values are not integers.
pub(super) fn fractional(simplex: &Simplex, integral: &[bool]) -> impl Iterator<Item = Column> {
    simplex.columns().filter(|&column| {
        integral[column.index()]
            && !simplex.is_slack(column)
            && !simplex.stored(column).is_integer()
    })
}

impl Relaxation<'_> {
    fn fractional(&self) -> impl Iterator<Item = Column> {
        fractional(self.simplex, self.integral)
    }

    fn is_solved(&self) -> bool {
        self.fractional().next().is_none()
    }

    fn is_integral(&self, column: Column) -> bool {
        self.integral[column.index()]
    }

    /// Roughly the distance between the bounds of a column.
    fn range(&self, column: Column) -> f64 {
        let bounds = self.simplex.bounds();
        bounds.estimate(column, Side::Upper) - bounds.estimate(column, Side::Lower)
    }

    fn evaluate(&self, form: &[(Column, Rational)]) -> DeltaRational {
        let mut sum = DeltaRational::ZERO;
        form.iter()
            .for_each(|(variable, factor)| sum.add_product(factor, self.simplex.stored(*variable)));
        sum
    }

    /// A combination of columns as a combination of variables.
    fn expand(&self, columns: impl IntoIterator<Item = (Column, Rational)>) -> Form {
        let mut terms = Vec::new();
        for (column, factor) in columns {
            match self.simplex.definition(column) {
                [] => terms.push((column, factor)),
                definition => terms.extend(scaled(definition, &factor)),
            }
        }
        collect_terms(terms)
    }

    /// The branch on an integer form, nearer side first, unless its value is an integer.
    fn split_on(&self, form: &[(Column, Rational)]) -> Option<Refinement> {
        let value = self.evaluate(form);
        (!value.is_integer()).then(|| {
            let split = Split {
                form: form.to_vec(),
                floor: value.floor(),
            };
            Refinement::Branch {
                upward: nearest(&value) > split.floor,
                split,
            }
        })
    }
}

/// An integer at most a half away.
fn nearest(value: &DeltaRational) -> Rational {
    (value + &Rational::new(1, 2).into()).floor()
}

fn scaled<Key: Copy>(
    form: &[(Key, Rational)],
    factor: &Rational,
) -> impl Iterator<Item = (Key, Rational)> {
    form.iter()
        .map(move |(key, coefficient)| (*key, coefficient * factor))
}
