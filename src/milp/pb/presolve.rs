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
/// Equivalents of a literal are looked for among this many of its first consequences.
const MAX_IMPLICATIONS: usize = 24;

/// How much to do; each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Depth {
    /// Fix the literals that probing proves, and substitute equivalent ones.
    Probing,
    /// Strengthen on one literal.
    Single,
    /// Strengthen on two.
    Pairs,
}

/// Whether most clauses, given by their lengths, are binary. Only then does strengthening speed
/// up the search: it finds the cardinality constraints that they spell out.
pub(super) fn is_mostly_binary(lengths: impl ExactSizeIterator<Item = usize>) -> bool {
    let count = lengths.len();
    5 * lengths.filter(|&length| length == 2).count() > 4 * count
}

struct Presolver<'a, C> {
    /// The rows as they were, which is enough to propagate.
    database: Database<C>,
    rows: &'a mut Vec<Row<C>>,
    /// By literal: the rows that held it at some time.
    occurrences: Vec<Vec<usize>>,
    /// No degree may grow beyond this, which keeps machine words safe.
    max_degree: C,
    /// Implications between two literals, each as the lesser of itself and its contrapositive.
    implications: FxHashSet<(Lit, Lit)>,
    /// By variable: an equivalent literal of a lesser variable, or itself.
    parents: Vec<Lit>,
    charged: u64,
}

/// Simplifies a program until the budget's work is spent. It stays valid on any stop.
pub(super) fn presolve<C: Coefficient>(
    program: &mut Program<C>,
    depth: Depth,
    budget: &Budget,
) -> Result<(), Stop> {
    // Substitution can uncover more, and strengthening would hide it: so that comes last.
    let mut result = Ok(true);
    while result == Ok(true) {
        result = round(program, Depth::Probing, budget);
    }
    if result.is_ok() && depth > Depth::Probing {
        result = round(program, depth, budget);
    }
    match result {
        Ok(_) | Err(Stop::Work) => Ok(()),
        Err(stop) => Err(stop),
    }
}

/// Probes every literal once. Returns whether a substitution changed a row.
fn round<C: Coefficient>(
    program: &mut Program<C>,
    depth: Depth,
    budget: &Budget,
) -> Result<bool, Stop> {
    let mut presolver = Presolver::new(program);
    let mut result = presolver.probe_all(depth, budget);
    if result.is_ok() && depth == Depth::Pairs {
        result = presolver.probe_pairs(budget);
    }
    let changed = presolver.finish();
    result.map(|()| changed)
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
            implications: FxHashSet::default(),
            parents: (0..program.vars)
                .map(|index| Var::from_index(index).positive())
                .collect(),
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
                    if depth == Depth::Probing {
                        self.note_implications(literal);
                    } else {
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

    /// The literal with the least variable among those known to be equivalent.
    fn representative(&mut self, literal: Lit) -> Lit {
        let parent =
            |parents: &[Lit], l: Lit| parents[l.var().index()].negated_if(!l.is_positive());
        let mut root = literal;
        while parent(&self.parents, root) != root {
            root = parent(&self.parents, root);
        }
        self.parents[literal.var().index()] = root.negated_if(!literal.is_positive());
        root
    }

    /// Records what a probe implies, and joins the literals that imply it in turn.
    fn note_implications(&mut self, supposed: Lit) {
        for index in 1..self.implied().len().min(MAX_IMPLICATIONS) {
            let implied = self.implied()[index];
            self.database.steps += 8;
            self.implications
                .insert((supposed, implied).min((!implied, !supposed)));
            if self
                .implications
                .contains(&(implied, supposed).min((!supposed, !implied)))
            {
                let (a, b) = (self.representative(supposed), self.representative(implied));
                let (kept, replaced) = (a.min(b), a.max(b));
                if a.var() != b.var() {
                    self.parents[replaced.var().index()] = kept.negated_if(!replaced.is_positive());
                }
            }
        }
    }

    /// Applies the fixed and the equivalent literals, states them in rows of their own, and drops
    /// the rows that have become trivial or equal. Returns whether a substitution changed a row.
    fn finish(mut self) -> bool {
        if self.database.refuted {
            *self.rows = vec![Row::clause([])];
            return false;
        }
        let mut changed = false;
        let mut rows = std::mem::take(self.rows);
        for row in &mut rows {
            if row
                .terms
                .iter()
                .any(|&(_, literal)| self.representative(literal) != literal)
            {
                let terms = row
                    .terms
                    .iter()
                    .map(|(weight, l)| (weight.clone(), self.representative(*l)));
                let substituted = Row::at_least(terms.collect(), &row.degree);
                changed |= !substituted.is_trivial();
                *row = substituted;
            }
        }
        for literal in (0..2 * self.parents.len()).map(Lit::from_index) {
            let representative = self.representative(literal);
            if representative != literal {
                rows.push(Row::clause([!literal, representative]));
            }
        }
        let mut seen = FxHashSet::default();
        let simplified = rows.into_iter().map(|row| self.database.simplified(row));
        self.rows
            .extend(simplified.filter(|row| !row.is_trivial() && seen.insert(row.clone())));
        let fixed = self.database.trail.literals();
        self.rows
            .extend(fixed.iter().map(|&literal| Row::clause([literal])));
        changed
    }
}
