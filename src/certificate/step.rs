//! The steps of a certificate. A clause is a list of formulas, and its *hypotheses* are their
//! negations, in the same order.

use crate::number::Rational;
use crate::term::{Comparison, Operator, Sort, TermId};

pub(super) const SORTS: [(&str, Sort); 3] = [
    ("bool", Sort::Bool),
    ("int", Sort::Int),
    ("real", Sort::Real),
];
pub(super) const COMPARISONS: [(&str, Comparison); 3] = [
    ("<=", Comparison::Le),
    (">=", Comparison::Ge),
    ("=", Comparison::Eq),
];
pub(super) const OPERATORS: [(&str, Operator); 7] = [
    ("divide", Operator::Divide),
    ("power", Operator::Power),
    ("atan2", Operator::Atan2),
    ("min", Operator::Min),
    ("max", Operator::Max),
    ("div", Operator::Div),
    ("mod", Operator::Mod),
];

/// The word for `meaning` in a table that has all meanings.
pub(super) fn keyword<T: PartialEq>(table: &[(&'static str, T)], meaning: T) -> &'static str {
    table
        .iter()
        .find(|entry| entry.1 == meaning)
        .map_or("", |entry| entry.0)
}

pub(super) fn meaning<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table
        .iter()
        .find(|entry| entry.0 == word)
        .map(|entry| entry.1)
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Forgets all clauses and premises.
    Restart,
    /// An assertion of the problem, which holds only under its guard if it has one.
    Assume {
        formula: TermId,
        guard: Option<TermId>,
    },
    /// A clause that follows by unit propagation.
    Derive(Vec<TermId>),
    Delete(Vec<TermId>),
    /// A clause that is true for all values of the variables.
    Lemma(Vec<TermId>, Reason),
    /// The last lemma again, with terms in the place of variables.
    Instance(Vec<(TermId, TermId)>),
    /// A known fact about these terms, by the name of its schema.
    Schema(String, Vec<TermId>),
    /// The value of a variable, or of an application that is undefined.
    Value(TermId, Witness),
    /// A term that vanishes at the solution.
    Zero(TermId),
    /// The point of the next claim is taken on trust.
    Trust,
    /// The answer to the problem's next check.
    Claim(Claim),
}

/// Why the hypotheses of a lemma cannot all hold.
#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    /// One multiplier for each hypothesis, which add up to a false comparison of numbers.
    Farkas(Vec<Rational>),
    /// The same, with products of hypotheses and squares, multiplied out.
    Products(Vec<Summand>),
    /// The signs of this product and of its factors do not agree.
    Signs(TermId),
    /// A tree of boxes in preorder, for enclosures with this many binary digits.
    Boxes {
        bits: u32,
        tree: Vec<Branch>,
    },
    Trusted,
}

/// `multiplier * square^2 * Π hypotheses`, where each hypothesis is read as `p >= 0` or `p > 0`.
#[derive(Clone, Debug, PartialEq)]
pub struct Summand {
    pub multiplier: Rational,
    pub square: TermId,
    pub hypotheses: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Branch {
    /// The subtrees for the term being at most, and at least, the number come next.
    Split(TermId, Rational),
    /// Contraction empties the box.
    Empty,
    /// This combination of the hypotheses, by their indices, fails everywhere in the box.
    Combine(Vec<(usize, Rational)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Witness {
    Bool(bool),
    Rational(Rational),
    /// A root between the bounds of a polynomial that changes its sign there. The constant
    /// coefficient comes first.
    Root {
        lower: Rational,
        upper: Rational,
        coefficients: Vec<Rational>,
    },
    /// A coordinate of the point at which the zeros vanish.
    Between {
        lower: Rational,
        upper: Rational,
    },
    Equal(TermId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    Sat,
    Unsat,
    /// The point's objective value is `reached` or better, and no solution's is better than
    /// `bound`, nor equal to it if the bound is `open`.
    Optimal {
        reached: Rational,
        bound: Rational,
        open: bool,
    },
    /// The point is a solution; that the objective improves without limit is taken on trust.
    Unbounded,
    Unknown,
}

impl Claim {
    pub fn status(&self) -> &'static str {
        match self {
            Claim::Sat => "sat",
            Claim::Unsat => "unsat",
            Claim::Optimal { .. } => "optimal",
            Claim::Unbounded => "unbounded",
            Claim::Unknown => "unknown",
        }
    }
}
