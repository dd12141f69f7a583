//! The Boolean variables that stand for bounds, in order of their thresholds on each column.

use crate::number::DeltaRational;
use crate::sat::{Lit, Var};
use crate::simplex::exact::{Column, Side, estimate};

/// A variable that is true when its column is at most one limit, and false when it is at least
/// the next value above.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub column: Column,
    /// By [`Side`]: the bound when false, and the bound when true.
    limits: [DeltaRational; 2],
    estimates: [f64; 2],
}

impl Atom {
    pub fn limit(&self, side: Side) -> &DeltaRational {
        &self.limits[side as usize]
    }

    pub fn estimate(&self, side: Side) -> f64 {
        self.estimates[side as usize]
    }
}

/// The side from which a literal bounds its column.
pub(super) fn side_of(literal: Lit) -> Side {
    Side::Upper.keep_if(literal.is_positive())
}

#[derive(Debug, Default)]
pub(super) struct Atoms {
    by_var: Vec<Option<Box<Atom>>>,
    /// By column, in increasing order: each implies the next.
    ladders: Vec<Vec<Var>>,
    unlinked: Vec<Var>,
}

impl Atoms {
    pub fn add_column(&mut self) {
        self.ladders.push(Vec::new());
    }

    pub fn get(&self, var: Var) -> Option<&Atom> {
        self.by_var.get(var.index())?.as_deref()
    }

    fn atom(&self, var: Var) -> &Atom {
        self.get(var).expect("ladders hold atoms")
    }

    /// The variable of `column <= upper`, or else its place on the column's ladder.
    pub fn find(&self, column: Column, upper: &DeltaRational) -> Result<Var, usize> {
        let ladder = &self.ladders[column.index()];
        let place = ladder.binary_search_by(|&var| self.atom(var).limit(Side::Upper).cmp(upper));
        place.map(|place| ladder[place])
    }

    pub fn insert(&mut self, var: Var, column: Column, place: usize, limits: [DeltaRational; 2]) {
        let estimates = [estimate(&limits[0].real), estimate(&limits[1].real)];
        let atom = Atom {
            column,
            limits,
            estimates,
        };
        self.by_var
            .resize_with(self.by_var.len().max(var.index() + 1), || None);
        self.by_var[var.index()] = Some(Box::new(atom));
        self.ladders[column.index()].insert(place, var);
        self.unlinked.push(var);
    }

    /// Gives the clauses that tie each new atom to its neighbours. Waiting until many are known
    /// saves half of them.
    pub fn link(&mut self, mut add: impl FnMut([Lit; 2])) {
        for &var in &self.unlinked {
            let atom = self.atom(var);
            let ladder = &self.ladders[atom.column.index()];
            let place =
                ladder.partition_point(|&other| self.atom(other).limits[1] < atom.limits[1]);
            if let Some(&above) = ladder.get(place + 1) {
                add([var.negative(), above.positive()]);
            }
            // A new atom below adds this clause itself.
            if let Some(&below) = ladder[..place].last()
                && below < self.unlinked[0]
            {
                add([below.negative(), var.positive()]);
            }
        }
        self.unlinked.clear();
    }

    /// The strongest literal on `side` of `column` whose bound is not `too_tight`.
    pub fn strongest(
        &self,
        column: Column,
        side: Side,
        too_tight: impl Fn(&Atom) -> bool,
    ) -> Option<Lit> {
        let ladder = &self.ladders[column.index()];
        match side {
            Side::Upper => {
                let place = ladder.partition_point(|&var| too_tight(self.atom(var)));
                ladder.get(place).map(|var| var.positive())
            }
            Side::Lower => {
                let place = ladder.partition_point(|&var| !too_tight(self.atom(var)));
                ladder[..place].last().map(|var| var.negative())
            }
        }
    }
}
