//! The ways in which a certificate can fail.

use thiserror::Error;

use crate::budget::Stop;
use crate::certificate::FormatError;

/// Why a step does not hold.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum RuleError {
    #[error("the clause does not follow by unit propagation")]
    NotImplied,
    #[error("a guard must be a Boolean variable that is not the problem's")]
    Guard,
    #[error("an instance must follow a lemma, and replace variables by terms of their sort")]
    Instance,
    #[error("there is no such schema for these terms")]
    Schema,
    #[error("a hypothesis is missing or is not an inequality")]
    Hypothesis,
    #[error("a multiplier is negative")]
    Multiplier,
    #[error("the terms of the combination do not cancel")]
    Remainder,
    #[error("the combination is not a contradiction")]
    NoContradiction,
    #[error("the step is too large to check")]
    TooLarge,
    #[error("the boxes do not form a tree over the lemma's terms")]
    Tree,
    #[error("box {0} of the tree is not shown to be empty")]
    OpenBox(usize),
    #[error("a premise is not an assertion of this check")]
    Premise,
    #[error("the clauses do not refute the assertions")]
    NotRefuted,
    #[error("a value is given twice, or depends on itself")]
    AmbiguousValue,
    #[error("an integer has a value that is not shown to be whole")]
    Fractional,
    #[error("a polynomial does not change its sign between the bounds of its root")]
    NoRoot,
    #[error("the box is not shown to hold a solution of its equations")]
    NoExistence,
    #[error("the point does not satisfy the assertions")]
    Violated,
    #[error("the point is not shown to satisfy the assertions")]
    Undecided,
    #[error("the problem has no objective")]
    NoObjective,
    #[error("the number of answers is not the number of the problem's checks")]
    AnswerCount,
}

#[derive(Debug, Error)]
pub enum Fault {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error(transparent)]
    Rule(#[from] RuleError),
    #[error("the check was stopped by a limit or an interrupt")]
    Stopped(Stop),
}

/// A fault, and the line of the certificate that has it.
#[derive(Debug, Error)]
#[error("line {line}: {fault}")]
pub struct Rejection {
    pub line: usize,
    pub fault: Fault,
}
