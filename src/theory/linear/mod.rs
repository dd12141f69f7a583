//! Linear arithmetic as a theory of the Boolean search.
//!
//! Atoms are bounds on the columns of one exact simplex, which is checked whenever unit propagation
//! rests. Integrality is left to [`integer`], which judges full assignments between searches.

mod atoms;
mod integer;
mod log;

use std::cmp::Ordering;

pub(super) use self::log::Log;
use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use crate::sat::{self, Lit, Var};
use crate::simplex::exact::{Column, Implied, Optimum, Propagator, Side, Simplex};
use atoms::{Atoms, side_of};
use integer::Integers;
pub(super) use integer::{Form, Refinement, Split};

/// An estimate this near to an integer may stand for it.
const ROUNDING_SLACK: f64 = 1e-6;

/// The lengths of the trails when a decision level was opened.
#[derive(Clone, Copy, Debug)]
struct Level {
    bounds: usize,
    implied: usize,
}

pub(super) struct Linear {
    simplex: Simplex,
    /// Whether each column takes integer values only.
    integral: Vec<bool>,
    atoms: Atoms,
    integers: Integers,
    log: Log,
    /// How much of the search's trail has been asserted.
    head: usize,
    levels: Vec<Level>,
    propagator: Propagator,
    candidates: Vec<(Implied, DeltaRational)>,
    /// The source of each literal that was implied; the index is its token.
    implied: Vec<Implied>,
    causes: Vec<Lit>,
}

impl Linear {
    pub fn new(log: Log, seed: u64) -> Linear {
        Linear {
            simplex: Simplex::default(),
            integral: Vec::new(),
            atoms: Atoms::default(),
            integers: Integers::new(seed),
            log,
            head: 0,
            levels: Vec::new(),

            propagator: Propagator::default(),
            candidates: Vec::new(),
            implied: Vec::new(),
            causes: Vec::new(),
        }
    }

    pub fn add_variable(&mut self, integral: bool) -> Column {
        self.integral.push(integral);
        self.atoms.add_column();
        self.simplex.add_variable()
    }

    pub fn add_slack(&mut self, form: Form) -> Column {
        let whole = |(variable, factor): &(Column, Rational)| {
            self.integral[variable.index()] && factor.is_integer()
        };
        self.integral.push(form.iter().all(whole));
        self.atoms.add_column();
        self.simplex.add_slack(form)
    }

    /// The literal that bounds `column` from `side`, and whether its variable is new.
    pub fn bound(
        &mut self,
        solver: &mut sat::Solver,
        column: Column,
        side: Side,
        limit: Rational,
    ) -> (Lit, bool) {
        let limits = match (self.integral[column.index()], side) {
            (true, Side::Upper) => [limit.floor() + Rational::ONE, limit.floor()].map(Into::into),
            (true, Side::Lower) => [limit.ceil(), limit.ceil() - Rational::ONE].map(Into::into),
            (false, Side::Upper) => [
                DeltaRational::new(limit.clone(), Rational::ONE),
                limit.into(),
            ],
            (false, Side::Lower) => [
                limit.clone().into(),
                DeltaRational::new(limit, Rational::MINUS_ONE),
            ],
        };
        let found = self.atoms.find(column, &limits[Side::Upper as usize]);
        let var = found.unwrap_or_else(|place| {
            let var = solver.new_var();
            solver.freeze(var);
            self.atoms.insert(var, column, place, limits);
            var
        });
        (var.literal(side == Side::Upper), found.is_err())
    }

    /// The bound that a literal of an atom stands for.
    pub fn bound_of(&self, literal: Lit) -> (Column, Side, &DeltaRational) {
        let atom = self
            .atoms
            .get(literal.var())
            .expect("bounds come from atoms");
        (atom.column, side_of(literal), atom.limit(side_of(literal)))
    }

    /// Adds the clauses by which the new atoms of a column imply each other.
    pub fn link_atoms(&mut self, solver: &mut sat::Solver) {
        self.atoms.link(|clause| {
            self.log
                .farkas(clause.map(|literal| (literal, Rational::ONE)));
            solver.add_clause(&clause);
        });
    }

    /// After a full assignment: what to add to exclude the values, unless they can be made
    /// integral. `clock` is all the work done so far.
    pub fn refine(&mut self, clock: u64, budget: &Budget) -> Result<Vec<Refinement>, Stop> {
        self.integers
            .refine(&mut self.simplex, &self.integral, clock, budget)
    }

    /// After a full assignment: a value for each column, of which those of slacks are void.
    pub fn values(&self) -> impl Iterator<Item = Rational> {
        let infinitesimal = self.simplex.infinitesimal();
        self.simplex
            .columns()
            .map(move |column| match self.simplex.stored(column) {
                value if value.delta.is_zero() => value.real.clone(),
                value => value.at(&infinitesimal),
            })
    }

    /// Whether every integer variable has an integer value.
    pub fn is_integral(&self) -> bool {
        integer::fractional(&self.simplex, &self.integral)
            .next()
            .is_none()
    }

    /// After a full assignment: the extreme value of a column over the reals.
    pub fn optimize(
        &mut self,
        column: Column,
        goal: Side,
        budget: &Budget,
    ) -> Result<Option<Optimum>, Stop> {
        self.simplex.optimize(column, goal, budget)
    }

    pub fn report(&mut self, budget: &Budget) {
        budget.count("simplex.pivots", self.simplex.take_pivots());
    }

    fn assert_trail(&mut self, solver: &sat::Solver) -> bool {
        while let Some(&literal) = solver.trail().get(self.head) {
            let (side, tag) = (side_of(literal), literal.index() as u32);
            if let Some(atom) = self.atoms.get(literal.var())
                && !self
                    .simplex
                    .assert_bound(atom.column, side, atom.limit(side), tag)
            {
                return false;
            }
            self.head += 1;
        }
        true
    }

    fn report_conflict(&mut self, solver: &mut sat::Solver) {
        let premises = self.simplex.conflict();
        self.log.farkas(
            premises
                .iter()
                .map(|premise| (!cause(premise.tag), premise.multiplier.clone())),
        );
        self.causes.clear();
        self.causes
            .extend(premises.iter().map(|premise| cause(premise.tag)));
        solver.conflict(&self.causes);
    }

    /// Assigns the atoms that follow from the new bounds through one definition. That only pays
    /// over the integers, where it rounds; over the reals the simplex sees all that it would.
    fn imply_atoms(&mut self, solver: &mut sat::Solver) -> u64 {
        let atoms = &self.atoms;
        let wanted = |column, side: Side, near: f64| {
            let rounded = match side {
                Side::Lower => (near - ROUNDING_SLACK).ceil(),
                Side::Upper => (near + ROUNDING_SLACK).floor(),
            };
            let literal = atoms.strongest(column, side, |atom| {
                side.exceeds(&rounded, &atom.estimate(side))
            });
            literal.is_some_and(|literal| solver.value(literal) != Some(true))
        };
        let work = self
            .propagator
            .run(&self.simplex, &self.integral, wanted, &mut self.candidates);
        for (implied, value) in self.candidates.drain(..) {
            let Implied { column, side, .. } = implied;
            // The bound refutes the opposite literal, which also rounds it.
            let consistent = |atom: &atoms::Atom| !side.exceeds(atom.limit(!side), &value);
            if let Some(literal) = atoms.strongest(column, side, consistent)
                && solver.value(literal) != Some(true)
            {
                self.implied.push(implied);
                if !solver.imply(literal, self.implied.len() as u32 - 1) {
                    break;
                }
            }
        }
        work
    }
}

/// The true literal behind a bound of the simplex.
pub(super) fn cause(tag: u32) -> Lit {
    Lit::from_index(tag as usize)
}

impl sat::Theory for Linear {
    fn propagate(&mut self, solver: &mut sat::Solver, budget: &Budget) -> Result<(), Stop> {
        if !self.assert_trail(solver) {
            self.report_conflict(solver);
            return Ok(());
        }
        let assigned = solver.trail().len();
        let work = self.imply_atoms(solver);
        // Unit propagation is cheaper than pivoting, so it goes first.
        if solver.trail().len() == assigned && !self.simplex.check(budget)? {
            self.report_conflict(solver);
        }
        budget.spend(work)?;
        self.simplex.charge(budget)
    }

    fn explain(&mut self, literal: Lit, token: u32, causes: &mut Vec<Lit>) {
        let implied = self.implied[token as usize];
        let cause = |id| cause(self.simplex.bounds()[id].tag);
        causes.extend(
            self.simplex
                .explain(implied)
                .filter_map(|(id, _)| id.map(cause)),
        );
        let clause = self
            .simplex
            .explain(implied)
            .map(|(id, factor)| (id.map_or(literal, |id| !cause(id)), factor));
        self.log.farkas(clause);
    }

    fn push_level(&mut self) {
        self.levels.push(Level {
            bounds: self.simplex.mark(),
            implied: self.implied.len(),
        });
    }

    fn backtrack(&mut self, level: u32, trail_len: usize) {
        let Level { bounds, implied } = self.levels[level as usize];
        self.levels.truncate(level as usize);
        self.simplex.backtrack(bounds);
        self.propagator.backtrack(bounds);
        self.implied.truncate(implied);

        self.head = self.head.min(trail_len);
    }

    /// The value that the current assignment gives the atom, which costs no pivot.
    fn phase(&mut self, var: Var) -> Option<bool> {
        let atom = self.atoms.get(var)?;
        let compare = |side| {
            self.simplex
                .compare(atom.column, atom.limit(side), atom.estimate(side))
        };
        if compare(Side::Upper) != Ordering::Greater {
            Some(true)
        } else {
            let between =
                self.integral[atom.column.index()] && compare(Side::Lower) == Ordering::Less;
            (!between).then_some(false)
        }
    }

    fn derived(&mut self, clause: &[Lit]) {
        self.log.derive(clause);
    }

    fn deleted(&mut self, clause: &[Lit]) {
        self.log.delete(clause);
    }
}
