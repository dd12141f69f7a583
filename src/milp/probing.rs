//! Tries both values of a 0-1 column and records what follows (Savelsbergh, 1994).
//!
//! Probing is done with no decision in force, so its findings hold throughout the search.

use rustc_hash::FxHashMap;

use super::domain::{Change, Domain};

/// Variable bounds kept for each side of a column: better cuts against slower separation.
const MOST_VARIABLE_BOUNDS: usize = 8;

/// A 0-1 column with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    pub(super) fn new(column: usize, value: bool) -> Self {
        Self(2 * column as u32 + u32::from(value))
    }

    pub(super) fn column(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn value(self) -> bool {
        self.0 % 2 == 1
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn change(self) -> Change {
        Change {
            column: self.column(),
            upper: !self.value(),
            value: f64::from(self.value()),
        }
    }
}

/// A column's bound is `constant + slope · switch`, for a 0-1 column `switch`. The slope is
/// rounded to nearest.
#[derive(Clone, Copy, Debug)]
pub(super) struct VariableBound {
    pub(super) switch: usize,
    pub(super) constant: f64,
    pub(super) slope: f64,
}

pub(super) struct Implications {
    probed: Vec<bool>,
    /// For each literal of a probed column, the literals that it rules out, in order.
    excluded: Vec<Vec<Literal>>,
    /// For each column, its variable lower and upper bounds.
    pub(super) bounds: Vec<[Vec<VariableBound>; 2]>,
    /// Columns that equal a literal.
    pub(super) equivalences: Vec<(usize, Literal)>,
}

impl Implications {
    pub(super) fn new(width: usize) -> Self {
        Self {
            probed: vec![false; width],
            excluded: vec![Vec::new(); 2 * width],
            bounds: vec![Default::default(); width],
            equivalences: Vec::new(),
        }
    }

    pub(super) fn excluded_by(&self, literal: Literal) -> &[Literal] {
        &self.excluded[literal.index()]
    }

    /// Probes a column, unless that was done or it is not 0-1. Returns `false` if no point is left.
    pub(super) fn probe(&mut self, column: usize, domain: &mut Domain) -> bool {
        if !domain.is_binary(column) || std::mem::replace(&mut self.probed[column], true) {
            return true;
        }
        let mark = domain.mark();
        // For each bound that moves, its value when the column is 0, and when it is 1.
        let mut moved = FxHashMap::<(usize, bool), [Option<f64>; 2]>::default();
        for value in [true, false] {
            let literal = Literal::new(column, value);
            let feasible = domain.assume(literal.change());
            let changes: Vec<Change> = domain.changes_since(mark + 1).collect();
            domain.backtrack(mark);
            if !feasible {
                return domain.assume(literal.change().opposite());
            }
            for change in changes {
                if domain.is_binary(change.column) {
                    self.excluded[literal.index()].push(Literal::new(change.column, change.upper));
                } else {
                    let bounds = moved.entry((change.column, change.upper)).or_default();
                    bounds[usize::from(value)] = Some(change.value);
                }
            }
            self.excluded[literal.index()].sort_unstable();
        }
        self.compare_literals(column, domain)
            && moved
                .into_iter()
                .all(|(bound, values)| self.compare_bounds(column, bound, values, domain))
            && domain.propagate()
    }

    fn compare_literals(&mut self, column: usize, domain: &mut Domain) -> bool {
        let [off, on] =
            [false, true].map(|value| &self.excluded[Literal::new(column, value).index()]);
        for &literal in off {
            if on.binary_search(&literal).is_ok() && !domain.tighten(literal.change().opposite()) {
                return false;
            }
            if on
                .binary_search(&Literal::new(literal.column(), !literal.value()))
                .is_ok()
            {
                self.equivalences.push((column, literal));
            }
        }
        true
    }

    fn compare_bounds(
        &mut self,
        switch: usize,
        (column, upper): (usize, bool),
        values: [Option<f64>; 2],
        domain: &mut Domain,
    ) -> bool {
        let old = if upper {
            domain.upper[column]
        } else {
            domain.lower[column]
        };
        let [off, on] = values.map(|value| value.unwrap_or(old));
        let slope = on - off;
        let bounds = &mut self.bounds[column][usize::from(upper)];
        if slope.is_finite() && slope.abs() > 1e-6 {
            bounds.push(VariableBound {
                switch,
                constant: off,
                slope,
            });
            bounds.sort_by(|a, b| b.slope.abs().total_cmp(&a.slope.abs()));
            bounds.truncate(MOST_VARIABLE_BOUNDS);
        }
        domain.tighten(Change {
            column,
            upper,
            value: if upper { off.max(on) } else { off.min(on) },
        })
    }
}
