//! Conflict-driven search over 0-1 rows. All assumptions share the first decision level.

use super::coefficient::{Coefficient, WORD_DEGREE_BITS};
use super::cut::{Cut, Lesson};
use super::database::{Database, Kind, RowId};
use super::program::{Program, Row};
use crate::budget::{Budget, Stop};
use crate::number::Integer;
use crate::sat::{Activity, Lit, Luby, Var};

/// Conflicts in one unit of the Luby sequence of restarts.
const RESTART_UNIT: u64 = 50;
/// How much of its activity a variable keeps with each conflict.
const ACTIVITY_DECAY: f64 = 0.85;
/// Conflicts before the first reduction, and how many more before each later one. Rows cost much
/// more to propagate than clauses, so few are kept.
const FIRST_REDUCTION: u64 = 500;
const REDUCTION_GROWTH: u64 = 50;
/// Learned rows up to this glue survive as long as they are used between any two reductions.
const GOOD_GLUE: u32 = 3;
/// With big coefficients, cuts may be this many bits larger than the input.
const SPARE_BITS: usize = 32;

pub(super) enum Answer<C> {
    /// The value of each variable.
    Model(Vec<bool>),
    /// A consequence of the rows, on negated assumptions only.
    Core(Row<C>),
    Refuted,
}

pub(super) struct Search<C> {
    pub(super) database: Database<C>,
    cut: Cut<C>,
    assumptions: Vec<Lit>,
    activity: Activity,
    /// By variable: the last conflict that bumped it.
    bumped: Vec<u64>,
    pub(super) phases: Vec<bool>,
    conflicts: u64,
    luby: Luby,
    next_restart: u64,
    reductions: u64,
    last_reduction: u64,
    charged: u64,
}

impl<C: Coefficient> Search<C> {
    pub(super) fn new(program: &Program<C>) -> Self {
        let magnitude = program.magnitude().to_integer();
        let word_cap = Integer::ONE << WORD_DEGREE_BITS;
        let cap = if magnitude <= word_cap {
            word_cap
        } else {
            magnitude << SPARE_BITS
        };
        let mut search = Self {
            database: Database::new(),
            cut: Cut::new(C::from_integer(&cap)),
            assumptions: Vec::new(),
            activity: Activity::new(),
            bumped: Vec::new(),
            phases: Vec::new(),
            conflicts: 0,
            luby: Luby::new(),
            next_restart: RESTART_UNIT,
            reductions: 0,
            last_reduction: 0,
            charged: 0,
        };
        for _ in 0..program.vars {
            search.new_var();
        }
        for row in &program.rows {
            search.add(row.clone(), Kind::Permanent);
        }
        for (_, literal) in &program.costs {
            search.phases[literal.var().index()] = !literal.is_positive();
        }
        search
    }

    pub(super) fn new_var(&mut self) -> Var {
        self.activity.add_var();
        self.bumped.push(0);
        self.phases.push(false);
        self.database.add_var()
    }

    pub(super) fn add(&mut self, row: Row<C>, kind: Kind) {
        self.backjump(0);
        self.database.add_at_root(row, kind);
    }

    /// Replaces the bounds on the cost by stronger ones.
    pub(super) fn bound_cost(&mut self, rows: impl IntoIterator<Item = Row<C>>) {
        self.backjump(0);
        self.database.retire_cost_bounds();
        rows.into_iter()
            .for_each(|row| self.add(row, Kind::CostBound));
    }

    /// Sets the assumptions of the following searches, which must be on distinct variables.
    pub(super) fn assume(&mut self, assumptions: Vec<Lit>) {
        self.backjump(0);
        self.assumptions = assumptions;
    }

    pub(super) fn solve(&mut self, budget: &Budget) -> Result<Answer<C>, Stop> {
        let conflicts = self.conflicts;
        let answer = self.search(budget);
        budget.count("pb.conflicts", self.conflicts - conflicts);
        answer
    }

    fn search(&mut self, budget: &Budget) -> Result<Answer<C>, Stop> {
        while !self.database.refuted {
            if let Some(conflict) = self.database.propagate() {
                if let Some(core) = self.resolve_conflict(conflict) {
                    return Ok(Answer::Core(core));
                }
                continue;
            }
            self.charge(budget)?;
            let trail = &self.database.trail;
            if self.conflicts >= self.next_restart {
                self.restart();
            } else if trail.level() == 0 && !self.assumptions.is_empty() {
                if let Some(&refuted) = self.assumptions.iter().find(|&&l| trail.is_false(l)) {
                    return Ok(Answer::Core(Row::clause([!refuted])));
                }
                self.place_assumptions();
            } else if let Some(var) = self.activity.best(|var| !trail.is_assigned(var)) {
                self.database.trail.push_level();
                self.database
                    .assign(var.literal(self.phases[var.index()]), None);
            } else {
                let value = |index| trail.is_true(Var::from_index(index).positive());
                return Ok(Answer::Model((0..trail.var_count()).map(value).collect()));
            }
        }
        Ok(Answer::Refuted)
    }

    fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        let due = self.database.work() - self.charged;
        self.charged += due;
        budget.spend(due)
    }

    fn place_assumptions(&mut self) {
        self.database.trail.push_level();
        for &assumption in &self.assumptions {
            if !self.database.trail.is_true(assumption) {
                self.database.assign(assumption, None);
            }
        }
    }

    /// Learns from a violated row. If the assumptions alone are to blame, returns the core.
    fn resolve_conflict(&mut self, conflict: RowId) -> Option<Row<C>> {
        self.conflicts += 1;
        let lesson = self
            .cut
            .analyze(&mut self.database, conflict, !self.assumptions.is_empty());
        self.bump();
        let last_used = self.conflicts;
        match lesson {
            Lesson::Refuted => self.database.refuted = true,
            Lesson::Asserting { row, level, glue } => {
                self.backjump(level);
                self.database.attach(row, Kind::Learned { glue, last_used });
            }
            Lesson::Core(row) => {
                self.add(row.clone(), Kind::Learned { glue: 1, last_used });
                return Some(row);
            }
        }
        None
    }

    fn bump(&mut self) {
        for &var in &self.cut.involved {
            if std::mem::replace(&mut self.bumped[var.index()], self.conflicts) != self.conflicts {
                self.activity.bump(var);
            }
        }
        self.activity.decay(ACTIVITY_DECAY);
        for &id in &self.cut.used {
            if let Kind::Learned { last_used, .. } = &mut self.database.rows[id as usize].kind {
                *last_used = self.conflicts;
            }
        }
    }

    fn backjump(&mut self, level: u32) {
        self.database.backtrack(level, |literal| {
            self.phases[literal.var().index()] = literal.is_positive();
            self.activity.insert(literal.var());
        });
    }

    fn restart(&mut self) {
        self.luby.advance();
        self.next_restart = self.conflicts + RESTART_UNIT * self.luby.term();
        self.backjump(0);
        if self.conflicts
            >= self.last_reduction + FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions
        {
            self.reduce();
        }
    }

    /// Forgets the half of the learned rows that has been idle longest.
    fn reduce(&mut self) {
        let worth = |kind: Kind| match kind {
            Kind::Learned { glue, last_used }
                if glue > GOOD_GLUE || last_used <= self.last_reduction =>
            {
                Some(last_used)
            }
            _ => None,
        };
        let mut ages: Vec<u64> = self
            .database
            .rows
            .iter()
            .filter_map(|stored| worth(stored.kind))
            .collect();
        ages.sort_unstable();
        let median = ages.get(ages.len() / 2).copied().unwrap_or(0);
        self.database
            .retain(|stored| worth(stored.kind).is_none_or(|last_used| last_used > median));
        self.reductions += 1;
        self.last_reduction = self.conflicts;
    }
}
