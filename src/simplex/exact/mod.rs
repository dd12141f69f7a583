//! The exact incremental simplex, after Dutertre and de Moura, "A fast linear-arithmetic solver
//! for DPLL(T)" (2006).
//!
//! A column is a *variable*, or a *slack* defined as a combination of variables. Constraints are
//! bounds on columns; strict ones carry an infinitesimal. The assignment always satisfies the
//! definitions, and after a successful [`Simplex::check`] the bounds too. Backtracking only drops
//! bounds: the basis and the assignment stay.

mod assignment;
mod bounds;
mod check;
mod optimize;
mod propagate;
mod row;
mod tableau;

pub(crate) use bounds::{BoundId, Bounds, Side};
pub(crate) use optimize::Optimum;
pub(crate) use propagate::{Implied, Propagator};
pub(crate) use row::Row;

use crate::budget::{Budget, Stop};
use crate::number::{DeltaRational, Rational};
use assignment::Assignment;
use check::Suspects;
use tableau::Tableau;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Column(u32);

impl Column {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A bound and its positive multiplier, in a sum of bounds whose columns cancel.
#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub tag: u32,
    pub multiplier: Rational,
}

/// What a slack stands for. Empty for a variable.
#[derive(Clone, Debug, Default)]
struct Definition {
    terms: Vec<(Column, Rational)>,
    estimates: Vec<(Column, f64)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Simplex {
    definitions: Vec<Definition>,
    /// The slacks in whose definitions each variable occurs.
    uses: Vec<Vec<Column>>,
    slacks: usize,
    basic: Vec<bool>,
    tableau: Tableau,
    bounds: Bounds,
    assignment: Assignment,
    suspects: Suspects,
    /// The length of the trail of bounds that the nonbasic columns and the suspects reflect.
    applied: usize,

    /// Pivots since the last verdict.
    streak: usize,
    /// The row that is being repaired or optimised.
    row: Row,
    conflict: Vec<Premise>,
    /// Work not yet charged to a budget.
    work: u64,
    pivots: u64,
}

impl Simplex {
    /// Adds an unbounded variable of value zero.
    pub fn add_variable(&mut self) -> Column {
        let column = Column(self.basic.len() as u32);
        self.definitions.push(Definition::default());
        self.uses.push(Vec::new());
        self.basic.push(false);
        self.tableau.add_column();
        self.bounds.add_column();
        self.assignment.add_column();
        self.suspects.add_column();
        column
    }

    /// Adds a slack equal to a sum of one or more distinct variables with nonzero coefficients.
    pub fn add_slack(&mut self, mut terms: Vec<(Column, Rational)>) -> Column {
        terms.sort_unstable_by_key(|term| term.0);
        debug_assert!(!terms.is_empty() && terms.iter().all(|term| !self.is_slack(term.0)));
        let slack = self.add_variable();
        terms
            .iter()
            .for_each(|(variable, _)| self.uses[variable.index()].push(slack));
        let estimates = terms
            .iter()
            .map(|(variable, factor)| (*variable, estimate(factor)))
            .collect();
        self.definitions[slack.index()] = Definition { terms, estimates };
        self.basic[slack.index()] = true;
        self.slacks += 1;
        slack
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = Column> + ExactSizeIterator + use<> {
        (0..self.basic.len() as u32).map(Column)
    }

    pub fn definition(&self, slack: Column) -> &[(Column, Rational)] {
        &self.definitions[slack.index()].terms
    }

    /// The slacks in whose definitions `variable` occurs.
    pub fn uses(&self, variable: Column) -> &[Column] {
        &self.uses[variable.index()]
    }

    pub fn is_slack(&self, column: Column) -> bool {
        !self.definition(column).is_empty()
    }

    pub fn is_basic(&self, column: Column) -> bool {
        self.basic[column.index()]
    }

    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// Why the last `assert_bound` or `check` failed: bounds that sum to a contradiction.
    pub fn conflict(&self) -> &[Premise] {
        &self.conflict
    }

    /// The row that the last failed `check` could not repair.
    pub fn conflict_row(&self) -> &Row {
        &self.row
    }

    /// The number of pivots since this was last asked.
    pub fn take_pivots(&mut self) -> u64 {
        std::mem::take(&mut self.pivots)
    }

    /// Tightens a bound. Returns false, and changes nothing, if that empties the column's range.
    #[must_use]
    pub fn assert_bound(
        &mut self,
        column: Column,
        side: Side,
        value: &DeltaRational,
        tag: u32,
    ) -> bool {
        if self
            .bounds
            .get(column, side)
            .is_some_and(|old| !side.exceeds(old, value))
        {
            return true;
        }
        if let Some(opposite) = self.bounds.id(column, !side).map(|id| &self.bounds[id])
            && side.exceeds(&opposite.value, value)
        {
            let premises = [tag, opposite.tag].map(|tag| Premise {
                tag,
                multiplier: Rational::ONE,
            });
            self.conflict.clear();
            self.conflict.extend(premises);
            return false;
        }
        self.bounds.push(column, side, value.clone(), tag);
        true
    }

    /// A point to backtrack to.
    pub fn mark(&self) -> usize {
        self.bounds.trail().len()
    }

    /// Drops the bounds asserted since `mark`.
    pub fn backtrack(&mut self, mark: usize) {
        self.bounds.truncate(mark);
        self.applied = self.applied.min(mark);
    }

    /// Charges the work done since the last charge.
    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(std::mem::take(&mut self.work))
    }

    /// The row of a basic column, over the nonbasic ones.
    pub fn row(&mut self, basic: Column) -> &Row {
        self.load_row(basic);
        &self.row
    }

    fn load_row(&mut self, basic: Column) {
        if self.is_slack(basic) {
            let definition = &self.definitions[basic.index()].terms;
            self.work += self.tableau.derive(basic, definition, &mut self.row);
        } else {
            let stored = self.tableau.row(basic);
            self.row.entries.clone_from(&stored.entries);
            self.row.wide.clone_from(&stored.wide);
            self.row.bits = stored.bits;
        }
        self.work += 2 + self.row.len() as u64 / 2;
    }

    /// Exchanges the basic column of the loaded row with the one at `position`. Values stay.
    fn pivot(&mut self, position: usize) {
        let (leaving, entering) = (self.row.basic(), self.row.column(position));
        if self.is_slack(leaving) {
            self.assignment.set(leaving, self.value(leaving));
        } else {
            self.tableau.detach(leaving, &mut self.row);
        }
        self.row.solve_for(position);
        self.work += 10 + self.tableau.eliminate(&self.row);
        if !self.is_slack(entering) {
            self.tableau.attach(&mut self.row);
        }
        self.basic[leaving.index()] = false;
        self.basic[entering.index()] = true;
        self.pivots += 1;
    }
}

/// `value` to within a few units in the last place, or NaN if products with it could overflow or
/// underflow. Every test on estimates is written so that NaN defers to exact arithmetic.
pub(crate) fn estimate(value: &Rational) -> f64 {
    let near = value.to_f64();
    if (1e-100..1e100).contains(&near.abs()) || value.is_zero() {
        near
    } else {
        f64::NAN
    }
}
