//! The record of one run: its decisions, its end, and what it read and wrote.

use std::collections::BTreeSet;

use crate::paths::arithmetic::Scalar;
use crate::paths::graph::Condition;
use crate::paths::inputs::{Assignment, InputId};
use crate::paths::program::{BlockId, Fault, Site};

/// One of the two ways out of the branch that ends a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    pub block: BlockId,
    pub holds: bool,
}

/// Why a run had to decide on a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Branch,
    /// The condition is that of the fault.
    Check(Fault),
    Assumption,
    /// A pointer from the caller is used, so it is taken not to be null.
    NonNull,
    /// The condition is that an index lies beyond the elements that are modelled.
    Window,
    /// The condition is that an index or a size has the given value.
    Split(i64),
}

impl Kind {
    /// Whether the rest of the run depends on the outcome.
    pub fn is_binding(self) -> bool {
        !matches!(self, Self::Check(fault) if !fault.is_fatal())
    }
}

/// A condition on the inputs, with the truth that it had in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    pub condition: Condition,
    pub kind: Kind,
    pub site: Site,
    pub block: BlockId,
}

impl Decision {
    pub fn side(self) -> Option<Side> {
        (self.kind == Kind::Branch).then_some(Side {
            block: self.block,
            holds: self.condition.holds,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum End {
    Returned,
    /// By `exit` with a status, or by `abort`.
    Exited(Option<i32>),
    Fault(Fault, Site),
    /// The input breaks a precondition.
    Excluded,
    /// The machine cannot say how the run goes on.
    Unknown(String, Site),
}

impl End {
    /// Whether C defines all that the run does, so that a test can repeat it.
    pub fn is_defined(&self) -> bool {
        matches!(
            self,
            Self::Returned | Self::Exited(_) | Self::Fault(Fault::Assertion, _)
        )
    }
}

/// A number that the function hands back.
#[derive(Clone, Debug)]
pub struct Output {
    /// The region that it is in; none if it is part of the returned value.
    pub region: Option<usize>,
    pub path: String,
    pub scalar: Scalar,
    pub bits: u64,
}

/// The point beyond which the other outcomes of a run's decisions are not all explored.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub site: Site,
    pub block: BlockId,
    /// How many decisions came before.
    pub decisions: usize,
    /// Whether it is the bound on loops and recursion, and not that on the size of a trace.
    pub is_unroll: bool,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub assignment: Assignment,
    pub end: End,
    /// The block in which the run stopped, if it did not return.
    pub last_block: Option<BlockId>,
    pub decisions: Vec<Decision>,
    /// The first bound that it passed.
    pub bound: Option<Bound>,
    pub sides: BTreeSet<Side>,
    pub faults: Vec<(Site, Fault)>,
    pub reaches_line: bool,
    /// The inputs that the run read, in the order of their declarations.
    pub read: Vec<InputId>,
    pub outputs: Vec<Output>,
    /// The regions that it used, each with the number of bytes up to the last one used.
    pub extents: Vec<(usize, u64)>,
    /// Whether it called a function whose last digits vary between C libraries.
    pub uses_library: bool,
    /// Whether it read a static variable that earlier calls may have changed, or changed one that
    /// other runs take for a constant.
    pub remembers: bool,
    /// Whether it changed a static variable that is not an input.
    pub leaves_state: bool,
}

impl Run {
    pub(super) fn new(assignment: Assignment) -> Self {
        Self {
            assignment,
            end: End::Returned,
            last_block: None,
            decisions: Vec::new(),
            bound: None,
            sides: BTreeSet::new(),
            faults: Vec::new(),
            reaches_line: false,
            read: Vec::new(),
            outputs: Vec::new(),
            extents: Vec::new(),
            uses_library: false,
            remembers: false,
            leaves_state: false,
        }
    }
}
