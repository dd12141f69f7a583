//! The comparison of an interval with an exact number, strictness included.

use crate::interval::Interval;
use crate::number::Rational;
use crate::term::Relation;

/// The right-hand side of a condition.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub relation: Relation,
    /// The bound itself if it is a double, else the two neighbouring doubles.
    pub bound: Interval,
}

impl Limit {
    /// The limit that every value keeps.
    pub const NONE: Limit = Limit {
        relation: Relation::Le,
        bound: Interval::point(f64::INFINITY),
    };

    pub fn new(relation: Relation, bound: &Rational) -> Self {
        Self {
            relation,
            bound: Interval::around(bound),
        }
    }

    pub fn at_most(bound: f64) -> Self {
        Self {
            relation: Relation::Le,
            bound: Interval::point(bound),
        }
    }

    /// The bound to the nearest double or two, as a guide.
    pub fn target(self) -> f64 {
        self.bound.midpoint()
    }

    /// An interval around the values that keep the limit.
    #[inline]
    pub fn allowed(self) -> Interval {
        match self.relation {
            Relation::Lt | Relation::Le => Interval::at_most(self.bound.hi),
            Relation::Gt | Relation::Ge => Interval::at_least(self.bound.lo),
            Relation::Eq => self.bound,
            Relation::Ne => Interval::ENTIRE,
        }
    }

    /// Whether every member of `x` keeps the limit.
    #[inline]
    pub fn admits(self, x: Interval) -> bool {
        self.is_certain(self.relation, x)
    }

    /// Whether no member of `x` keeps the limit.
    #[inline]
    pub fn excludes(self, x: Interval) -> bool {
        self.is_certain(self.relation.negated(), x)
    }

    /// No double lies strictly inside `bound`, so one that passes its lower end passes the bound.
    #[inline]
    fn is_certain(self, relation: Relation, x: Interval) -> bool {
        let Interval { lo, hi } = self.bound;
        match relation {
            Relation::Lt => x.hi < hi,
            Relation::Le => x.hi <= lo,
            Relation::Eq => x.hi <= lo && x.lo >= hi,
            Relation::Ne => x.hi < hi || x.lo > lo,
            Relation::Ge => x.lo >= hi,
            Relation::Gt => x.lo > lo,
        }
    }
}
