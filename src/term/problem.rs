//! The questions that engines are asked, and the answers that they give.

use std::cmp::Ordering;

use super::{Comparison, Node, Point, TermId, Terms};
use crate::number::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Relation {
    /// Whether the relation holds between two values that compare as `order`.
    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Relation::Lt => order.is_lt(),
            Relation::Le => order.is_le(),
            Relation::Eq => order.is_eq(),
            Relation::Ne => order.is_ne(),
            Relation::Ge => order.is_ge(),
            Relation::Gt => order.is_gt(),
        }
    }

    pub fn negated(self) -> Relation {
        match self {
            Relation::Lt => Relation::Ge,
            Relation::Le => Relation::Gt,
            Relation::Eq => Relation::Ne,
            Relation::Ne => Relation::Eq,
            Relation::Ge => Relation::Lt,
            Relation::Gt => Relation::Le,
        }
    }

    /// The relation with its sides exchanged.
    pub fn reversed(self) -> Relation {
        match self {
            Relation::Lt => Relation::Gt,
            Relation::Le => Relation::Ge,
            Relation::Ge => Relation::Le,
            Relation::Gt => Relation::Lt,
            symmetric => symmetric,
        }
    }

    /// The atom that expresses the relation, and the truth value with which it does.
    pub fn as_comparison(self) -> (Comparison, bool) {
        match self {
            Relation::Le | Relation::Gt => (Comparison::Le, self == Relation::Le),
            Relation::Ge | Relation::Lt => (Comparison::Ge, self == Relation::Ge),
            Relation::Eq | Relation::Ne => (Comparison::Eq, self == Relation::Eq),
        }
    }
}

impl From<Comparison> for Relation {
    fn from(comparison: Comparison) -> Relation {
        match comparison {
            Comparison::Le => Relation::Le,
            Comparison::Ge => Relation::Ge,
            Comparison::Eq => Relation::Eq,
        }
    }
}

/// `term relation bound`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub term: TermId,
    pub relation: Relation,
    pub bound: Rational,
}

impl Terms {
    /// An atom or a negated atom as a constraint.
    pub fn as_constraint(&self, literal: TermId) -> Option<Constraint> {
        let (atom, truth) = self.split_negation(literal);
        let Node::Compare(comparison, term, bound) = &self[atom] else {
            return None;
        };
        let relation = Relation::from(*comparison);
        Some(Constraint {
            term: *term,
            relation: if truth { relation } else { relation.negated() },
            bound: bound.clone(),
        })
    }

    /// A constraint as a formula.
    pub fn literal(&mut self, constraint: &Constraint) -> TermId {
        self.bound(
            constraint.term,
            constraint.relation,
            constraint.bound.clone(),
        )
    }
}

/// Constraints that are all to hold: the input of a nonlinear stage.
///
/// The constraints imply that every application outside the unknowns is defined. So a stage may
/// discard the points where one is not, and must not offer such a point as a model.
#[derive(Clone, Debug, Default)]
pub struct Conjunction {
    pub constraints: Vec<Constraint>,
    /// The terms that count as independent variables, in increasing order: every variable, and
    /// applications that are not to be entered. Those of sort `Int` take integer values.
    pub unknowns: Vec<TermId>,
}

/// What a stage found out about a conjunction.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// A solution, with a value for every unknown.
    Model(Point),
    /// A rational point at which every constraint holds to within the δ that was asked for.
    Near(Point),
    /// The indices of constraints that cannot hold together.
    Conflict(Vec<usize>),
    /// More work would not help.
    Undecided,
}

impl Verdict {
    /// One word for the log.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Model(_) => "model",
            Verdict::Near(_) => "near",
            Verdict::Conflict(_) => "conflict",
            Verdict::Undecided => "undecided",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objective {
    pub sense: Sense,
    pub term: TermId,
}

/// What an engine found out about a whole formula.
#[derive(Clone, Debug)]
pub enum Outcome {
    Sat(Point),
    Unsat,
    /// No solution is better.
    Optimal(Point),
    /// The point is a solution, and the objective improves without limit.
    Unbounded(Point),
    /// More work would not help.
    GaveUp,
}
