//! Probing and strengthening (Savelsbergh 1994; Dixon 2004). The solutions stay exactly the same.
//!
//! If supposing some literals makes a row hold with an excess `s`, then the row also holds with
//! its degree raised by `s` and `s` added on the negation of each. For one literal the new row
//! implies the old one, and replaces it; for several it is an addition. Repeated on the binary
//! clauses of a clique, this recovers the cardinality constraint.

use super::coefficient::Coefficient;
use super::database::{Database, Kind};
use super::program::{Program, Row, total};
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Var};
use rustc_hash::FxHashSet;

/// Pairs of literals are probed within rows up to this length.
const MAX_PAIRED_LENGTH: usize = 8;

/// How much to do; each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Depth {
    /// Fix the literals that probing proves.
    Probing,
    /// Strengthen on one literal.
    Single,
    /// Strengthen on two.
    Pairs,
}

struct Presolver<'a, C> {
    /// The rows as they were, which is enough to propagate.
    database: Database<C>,
    rows: &'a mut Vec<Row<C>>,
    /// By literal: the rows that held it at some time.
    occurrences: Vec<Vec<usize>>,
    /// No degree may grow beyond this, which keeps machine words safe.
    max_degree: C,
    charged: u64,
}

/// Simplifies a program until the budget's work is spent. It stays valid on any stop.
pub(super) fn presolve<C: Coefficient>(
    program: &mut Program<C>,
    depth: Depth,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut presolver = Presolver::new(program);
    let mut result = presolver.probe_all(depth, budget);
    if result.is_ok() && depth == Depth::Pairs {
        result = presolver.probe_pairs(budget);
    }
    presolver.finish(budget);
    result.or_else(|stop| {
        if stop == Stop::Work {
            Ok(())
        } else {
            Err(stop)
        }
    })
}

impl<'a, C: Coefficient> Presolver<'a, C> {
    fn new(program: &'a mut Program<C>) -> Self {
        let mut database = Database::new();
        for _ in 0..program.vars {
            database.add_var();
        }
        let mut occurrences = vec![Vec::new(); 2 * program.vars];
        for (index, row) in program.rows.iter().enumerate() {
            database.add_at_root(row.clone(), Kind::Permanent);
            row.terms
                .iter()
                .for_each(|(_, literal)| occurrences[literal.index()].push(index));
        }
        let max_degree = program.magnitude().max(C::from_count(program.vars));
        Self {
            database,
            rows: &mut program.rows,
            occurrences,
            max_degree,
            charged: 0,
        }
    }

    fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        let due = self.database.work() - self.charged;
        self.charged += due;
        budget.spend(due)
    }

    /// Propagates free literals at level one. Returns false, back at level zero, on a conflict.
    fn suppose(&mut self, literals: &[Lit]) -> bool {
        self.database.trail.push_level();
        literals
            .iter()
            .for_each(|&literal| self.database.assign(literal, None));
        let consistent = self.database.propagate().is_none();
        if !consistent {
            self.database.backtrack(0, |_| {});
        }
        consistent
    }

    fn implied(&self) -> &[Lit] {
        &self.database.trail.literals()[self.database.trail.end_of(0)..]
    }

    fn is_free(&self, var: Var) -> bool {
        !self.database.refuted && !self.database.trail.is_assigned(var)
    }

    fn probe_all(&mut self, depth: Depth, budget: &Budget) -> Result<(), Stop> {
        for var in (0..self.database.trail.var_count()).map(Var::from_index) {
            self.charge(budget)?;
            let mut implied_by_other = Vec::new();
            for literal in [var.positive(), var.negative()] {
                if !self.is_free(var) {
                    break;
                }
                let mut proved = vec![!literal];
                if self.suppose(&[literal]) {
                    proved = std::mem::replace(&mut implied_by_other, self.implied().to_vec());
                    proved.retain(|&other| self.database.trail.is_true(other));
                    if depth >= Depth::Single {
                        budget.count("pb.strengthened", self.strengthen_all(literal));
                    }
                    self.database.backtrack(0, |_| {});
                }
                for unit in proved {
                    self.database
                        .add_at_root(Row::clause([unit]), Kind::Permanent);
                }
            }
        }
        Ok(())
    }

    /// Strengthens the rows that the supposed literal bears on, and returns how many.
    fn strengthen_all(&mut self, supposed: Lit) -> u64 {
        let touched = self
            .implied()
            .iter()
            .flat_map(|l| &self.occurrences[l.index()]);
        let mut touched: Vec<usize> = touched.copied().collect();
        self.database.steps += 4 * touched.len() as u64;
        touched.sort_unstable();
        touched.dedup();
        let mut count = 0;
        for index in touched {
            if let Some(row) = self.strengthened(index, &[supposed]) {
                self.rows[index] = row;
                self.occurrences[(!supposed).index()].push(index);
                count += 1;
            }
        }
        count
    }

    fn strengthened(&mut self, index: usize, supposed: &[Lit]) -> Option<Row<C>> {
        let (row, trail) = (&self.rows[index], &self.database.trail);
        self.database.steps += 4 + row.terms.len() as u64;
        let reached = total(&row.terms, |literal| trail.is_true(literal));
        if reached <= row.degree
            || reached > self.max_degree
            || total(&row.terms, |l| trail.is_fixed(l)) >= row.degree
        {
            return None;
        }
        self.database.steps += 40 + 12 * row.terms.len() as u64;
        let added = supposed
            .iter()
            .map(|&literal| (reached.minus(&row.degree), !literal));
        Some(Row::at_least(
            row.terms.iter().cloned().chain(added).collect(),
            &reached,
        ))
    }

    /// Supposes two literals of a row to be false, and adds what follows for that row.
    fn probe_pairs(&mut self, budget: &Budget) -> Result<(), Stop> {
        for index in 0..self.rows.len() {
            let literals: Vec<Lit> = self.rows[index]
                .terms
                .iter()
                .map(|&(_, literal)| literal)
                .collect();
            if !(3..=MAX_PAIRED_LENGTH).contains(&literals.len()) {
                continue;
            }
            let pairs = (0..literals.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
            for (a, b) in pairs.map(|(i, j)| (literals[i], literals[j])) {
                self.charge(budget)?;
                let row = &self.rows[index];
                let says_so_itself = total(&row.terms, |l| l != a && l != b) < row.degree;
                if says_so_itself || !self.is_free(a.var()) || !self.is_free(b.var()) {
                    continue;
                }
                let addition = if self.suppose(&[!a, !b]) {
                    self.strengthened(index, &[!a, !b])
                } else {
                    Some(Row::clause([a, b]))
                };
                self.database.backtrack(0, |_| {});
                self.rows.extend(addition);
            }
        }
        Ok(())
    }

    /// Applies the fixed literals, and drops the rows that have become trivial or equal.
    fn finish(self, budget: &Budget) {
        if self.database.refuted {
            *self.rows = vec![Row::clause([])];
            return;
        }
        let fixed = self.database.trail.literals();
        budget.count("pb.fixed", fixed.len() as u64);
        let mut seen = FxHashSet::default();
        let simplified = std::mem::take(self.rows)
            .into_iter()
            .map(|row| self.database.simplified(row));
        self.rows
            .extend(simplified.filter(|row| !row.is_trivial() && seen.insert(row.clone())));
        self.rows
            .extend(fixed.iter().map(|&literal| Row::clause([literal])));
    }
}
