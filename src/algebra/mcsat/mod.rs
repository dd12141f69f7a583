//! Model-constructing search (Jovanović and de Moura, 2012 and 2013; Jovanović, 2017).
//!
//! It is clause learning in which numbers are decided as well as truth values. An atom whose
//! variables all have values is evaluated. An asserted atom that lacks one value restricts that
//! variable. When nothing is left of a variable, algebra explains why with new atoms over the
//! others, and the clause is analysed as usual. Variables are taken in order of activity.
//!
//! The first Boolean variables stand for the numeric ones, so that one trail and one heap serve
//! both. Any step may be cut short by the budget, and leaves the queues so that it is repeated.

mod analyze;
mod atoms;
mod decide;
mod explain;
mod propagate;
mod reduce;
#[cfg(test)]
mod tests;
mod trail;

use super::clausal::{Assignment, Clausal};
use super::line::{Domain, Span};
use super::project::Projector;

use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Var};
use crate::sat::{self, Activity, Lit, Luby};
use atoms::{Atoms, Meaning};
use trail::{Reason, Trail};

/// A numeric variable.
struct Unknown {
    domain: Domain,
    /// What the asserted literals exclude, in the order in which they did.
    excluded: Vec<(Span, Lit)>,
}

struct Clause {
    /// The first two are watched.
    literals: Vec<Lit>,
    /// The number of conflicts when it last took part in one. Clauses of the input have none.
    last_used: Option<u64>,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. If it is true, the clause need not be read.
    blocker: Lit,
}

#[derive(Clone, Copy)]
enum Conflict {
    Clause(u32),
    /// No value is left for the variable.
    Empty(Var),
}

/// The state of a search.
pub struct Mcsat {
    unknowns: Vec<Unknown>,
    integer: Vec<bool>,
    /// The value of each unknown, or the last that it had.
    point: Vec<Algebraic>,
    approximations: Vec<f64>,
    atoms: Atoms,
    clauses: Vec<Clause>,
    /// By literal: the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    trail: Trail,
    /// Atoms whose variables all have values, and asserted atoms that lack one.
    to_evaluate: Vec<sat::Var>,
    to_restrict: Vec<sat::Var>,
    /// Unknowns to decide before anything else.
    urgent: Vec<Var>,
    /// The unknowns of a guess that are still to be assigned, the next one last.
    guided: Vec<Var>,
    conflict: Option<Conflict>,
    refuted: bool,
    activity: Activity,
    phases: Vec<bool>,
    seen: Vec<bool>,
    projector: Projector,
    /// The Boolean variables below this come from the input.
    inputs: usize,
    conflicts: u64,
    luby: Luby,
    next_restart: u64,
    next_reduction: u64,
    /// The work that one explanation may take before another order is tried.
    patience: u64,
    /// Whether atoms are decided, or only unknowns and plain Boolean variables.
    decides_atoms: bool,
    random: fastrand::Rng,
}

impl Mcsat {
    /// With seed zero the unknowns start in Brown's order, and with any other in a shuffle of it.
    pub fn new(clausal: &Clausal, seed: u64) -> Mcsat {
        let count = clausal.integer().len();
        let mut search = Mcsat::empty(
            clausal.integer().to_vec(),
            count + clausal.atoms.len(),
            seed,
        );
        (0..count).for_each(|_| _ = search.new_variable());
        for atom in &clausal.atoms {
            let var = search.new_variable();
            if let Some(atom) = atom {
                search
                    .atoms
                    .define(var, Meaning::Sign(atom.clone()), &search.trail);
            }
        }
        let shifted = |literal: &Lit| Lit::from_index(literal.index() + 2 * count);
        clausal
            .clauses
            .iter()
            .for_each(|clause| search.add_input(clause.iter().map(shifted).collect()));
        search.order_initially(clausal, seed != 0);
        search
    }

    fn empty(integer: Vec<bool>, inputs: usize, seed: u64) -> Mcsat {
        let unknown = |&integer: &bool| Unknown {
            domain: Domain::new(integer),
            excluded: Vec::new(),
        };
        let count = integer.len();
        Mcsat {
            unknowns: integer.iter().map(unknown).collect(),
            integer,
            point: vec![Algebraic::ZERO; count],
            approximations: vec![0.0; count],
            atoms: Atoms::new(count),
            clauses: Vec::new(),
            watches: Vec::new(),
            trail: Trail::default(),
            to_evaluate: Vec::new(),
            to_restrict: Vec::new(),
            urgent: Vec::new(),
            guided: Vec::new(),
            conflict: None,
            refuted: false,
            activity: Activity::new(),
            phases: Vec::new(),
            seen: Vec::new(),
            projector: Projector::default(),
            inputs,
            conflicts: 0,
            luby: Luby::new(),
            next_restart: reduce::RESTART_UNIT,
            next_reduction: reduce::REDUCTION_PERIOD,
            patience: explain::FIRST_PATIENCE,
            decides_atoms: false,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// Continues until there is a solution, or a proof that there is none.
    pub fn run(&mut self, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        // The last step may overdraw, so that one that is longer than a turn gets done too.
        let turn = budget.remaining();
        let limit = turn.saturating_add(2 * self.patience);
        let before = self.conflicts;
        let result = self.search(|_, spent| spent < turn, &budget.uncapped().slice(limit));
        budget.count("algebra.conflicts", self.conflicts - before);
        match result {
            Ok(None) if !self.refuted => Err(Stop::Work),
            Err(Stop::Work) => {
                self.try_another_order();
                Err(Stop::Work)
            }
            ended => ended,
        }
    }

    /// Searches for as long as `goes_on` says, given the count of conflicts and the work spent.
    fn search(
        &mut self,
        goes_on: impl Fn(u64, u64) -> bool,
        budget: &Budget,
    ) -> Result<Option<Assignment>, Stop> {
        while !self.refuted && goes_on(self.conflicts, budget.spent()) {
            self.propagate(budget)?;
            if let Some(conflict) = self.conflict {
                self.resolve(conflict, budget)?;
            } else if self.conflicts >= self.next_restart {
                self.restart(budget)?;
            } else if !self.decide() {
                let truth = |index| self.trail.is_true(sat::Var::from_index(index).positive());
                let truths = (self.unknowns.len()..self.inputs).map(truth).collect();
                return Ok(Some(Assignment {
                    numbers: self.point.clone(),
                    truths,
                }));
            }
        }
        Ok(None)
    }

    fn new_variable(&mut self) -> sat::Var {
        let var = sat::Var::from_index(self.phases.len());
        self.trail.add_variable();
        self.activity.add_var();
        self.watches.extend([Vec::new(), Vec::new()]);
        self.phases.push(false);
        self.seen.push(false);
        var
    }

    fn add_input(&mut self, literals: Vec<Lit>) {
        match literals[..] {
            [] => self.refuted = true,
            [unit] if self.trail.is_false(unit) => self.refuted = true,
            [unit] if self.trail.is_true(unit) => {}
            [unit] => self.assign(unit, Reason::Decision),
            _ => {
                _ = self.add_clause(Clause {
                    literals,
                    last_used: None,
                })
            }
        }
    }

    fn add_clause(&mut self, clause: Clause) -> u32 {
        let index = self.clauses.len() as u32;
        if let [first, second, ..] = clause.literals[..] {
            self.watches[first.index()].push(Watch {
                clause: index,
                blocker: second,
            });
            self.watches[second.index()].push(Watch {
                clause: index,
                blocker: first,
            });
        }
        self.clauses.push(clause);
        index
    }
}

/// The Boolean variable that is assigned while an unknown has a value.
fn slot(var: Var) -> sat::Var {
    sat::Var::from_index(var.index())
}
