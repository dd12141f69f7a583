//! Boolean variables and their literals, both dense indices.

use std::fmt;
use std::ops::Not;

/// A Boolean variable, numbered from zero in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(u32);

impl Var {
    pub(crate) fn from_index(index: usize) -> Self {
        debug_assert!(index < 1 << 31);
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that is true when this variable has `value`.
    pub(crate) fn literal(self, value: bool) -> Lit {
        Lit(self.0 << 1 | u32::from(!value))
    }

    pub(crate) fn positive(self) -> Lit {
        self.literal(true)
    }

    pub(crate) fn negative(self) -> Lit {
        self.literal(false)
    }
}

/// A variable or its negation. The two literals of a variable are neighbours in sorted order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(pub(super) u32);

impl Lit {
    pub(crate) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// A dense index, below twice the number of variables.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_positive() { "" } else { "-" };
        write!(f, "{sign}b{}", self.var().0)
    }
}
