//! What a solver answers.

use std::fmt;

use crate::budget::Stop;
use crate::number::Rational;
use crate::term::Value;

/// The result of a check or an optimisation. All but `DeltaSat` and `Unknown` are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Answer {
    /// A solution exists. An optimisation also answers this when it has a solution, but was
    /// stopped before it could close the gap.
    Sat,
    /// No solution exists.
    Unsat,
    /// A solution exists, and the best value of the objective is known to within the gap.
    Optimal,
    /// A solution exists, and the objective improves without limit.
    Unbounded,
    /// Nothing is proved, but the model satisfies every comparison relaxed by δ.
    DeltaSat,
    /// The search ended without an answer.
    Unknown(Reason),
}

/// Why a search ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The time limit was reached.
    Timeout,
    /// The memory limit was reached.
    Memory,
    /// The interrupt was raised.
    Interrupt,
    /// No method can settle what is left, such as a transcendental curve that only touches zero.
    Precision,
}

impl From<Stop> for Reason {
    fn from(stop: Stop) -> Reason {
        match stop {
            Stop::Work | Stop::Timeout => Reason::Timeout,
            Stop::Memory => Reason::Memory,
            Stop::Interrupt => Reason::Interrupt,
        }
    }
}

/// The status as the command prints it: `sat`, `delta-sat`, `unknown` and so on.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Answer::Sat => "sat",
            Answer::Unsat => "unsat",
            Answer::Optimal => "optimal",
            Answer::Unbounded => "unbounded",
            Answer::DeltaSat => "delta-sat",
            Answer::Unknown(_) => "unknown",
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Reason::Timeout => "timeout",
            Reason::Memory => "memory",
            Reason::Interrupt => "interrupt",
            Reason::Precision => "precision",
        })
    }
}

/// What is proved of the best value of an objective. A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// The best value is approached, but no solution has it.
    pub unattained: bool,
}

/// The solutions of a system. Each row has a value for each of the variables that were asked for.
#[derive(Clone, Debug, Default)]
pub struct Roots {
    /// Each is proved to exist and to differ from the others.
    pub solutions: Vec<Vec<Value>>,
    /// Boxes that hold every other solution. An end of `±f64::MAX` stands for infinity.
    pub undecided: Vec<Vec<Value>>,
    /// The limit that ended the search, if one did.
    pub stopped: Option<Reason>,
}
