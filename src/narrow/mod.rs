//! Narrowing domains one choice at a time, to see what is still possible.
//!
//! A domain never loses a value that belongs to a solution. Propagation may leave values that do
//! not; the full solver can remove those.

mod exact;
mod network;
mod revise;
mod span;
mod state;

use std::fmt;
use std::path::Path;

use num_rational::BigRational;

#[cfg(feature = "cli")]
pub(crate) use self::{
    exact::{Tightener, membership},
    span::{End, SHORT_END, Span},
    state::MAX_LISTED,
};
pub(crate) use state::State;

use crate::budget::{Budget, Limits, Stop};
use crate::formats::{Format, Problem, ReadError};
use crate::number::Rational;
use crate::solver::Reason;
use crate::solver::interface::{Error, Formula, Variables};

/// A problem whose variables are restricted step by step.
///
/// ```
/// use boxwood::{Format, Limits, Session, Term};
///
/// let text = "real dose in (0, 20] step 0.5, daily in [0, 30]; int times in [2, 4];
///             daily == dose * times;";
/// let mut session = Session::parse(text, Format::Boxwood, &Limits::new())?;
/// session.restrict(Term::int("times").eq(4), &Limits::new())?;
/// assert_eq!(session.domain("dose").unwrap().to_string(), "[1/2, 15/2] step 1/2");
/// assert!(session.restrict(Term::real("dose").gt(8), &Limits::new()).is_err());
/// session.undo();
/// assert_eq!(session.domain("dose").unwrap().to_string(), "[1/2, 15] step 1/2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session {
    state: State,
    variables: Variables,
}

/// The values that a variable may still take. A Boolean has 0 for false and 1 for true.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Domain {
    /// The lower bound, if there is one.
    pub lower: Option<BigRational>,
    /// The upper bound, if there is one.
    pub upper: Option<BigRational>,
    /// The lower bound is not itself a value.
    pub lower_open: bool,
    /// The upper bound is not itself a value.
    pub upper_open: bool,
    /// Every value is a multiple of this.
    pub step: Option<BigRational>,
}

/// One of the constraints that clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A statement of the problem, by its line.
    Line(usize),
    /// A restriction in force, counted from 0.
    Restriction(usize),
}

/// Why a session did not do what was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// No solution would be left, because of these constraints.
    #[error("no solution is left{}", Causes(.0))]
    Clash(Vec<Cause>),
    /// A limit was reached first.
    #[error("stopped by a limit: {0}")]
    Stopped(Reason),
    /// The formula is not valid.
    #[error(transparent)]
    Invalid(#[from] Error),
}

impl Session {
    /// A session on the problem in a file, with its constraints propagated.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Session, ReadError> {
        let (path, budget) = (path.as_ref(), Budget::new(limits));
        Session::start(
            Problem::open(path, &budget)?,
            &path.display().to_string(),
            &budget,
        )
    }

    /// Like [`open`](Self::open), for a problem in a string. It may be empty, as restrictions can
    /// be any formulas and bring in variables.
    pub fn parse(text: &str, format: Format, limits: &Limits) -> Result<Session, ReadError> {
        let budget = Budget::new(limits);
        Session::start(Problem::parse(text, format, &budget)?, "<text>", &budget)
    }

    fn start(problem: Problem, name: &str, budget: &Budget) -> Result<Session, ReadError> {
        let variables = Variables::of(&problem);
        let state = State::new(problem.terms, problem.statements, problem.undefined, budget);
        Ok(Session {
            state: state.map_err(|stop| ReadError::stopped(name, stop))?,
            variables,
        })
    }

    /// False if propagation shows that the problem has no solution even without restrictions.
    pub fn is_consistent(&self) -> bool {
        self.state.is_consistent()
    }

    /// Adds a restriction and propagates it. If it is refused, the domains stay as they were.
    pub fn restrict(
        &mut self,
        formula: impl Into<Formula>,
        limits: &Limits,
    ) -> Result<(), Refusal> {
        let formula = self
            .variables
            .translate(&mut self.state.terms, &formula.into())?;
        self.state.restrict(formula, &Budget::new(limits))
    }

    /// Withdraws the last restriction; false if there is none.
    pub fn undo(&mut self) -> bool {
        self.state.undo()
    }

    /// Withdraws every restriction.
    pub fn reset(&mut self) {
        while self.undo() {}
    }

    /// Tightens every bound with the full solver, and keeps only the listed values that extend to a
    /// whole solution. Returns false if some question was too hard, so that a domain may be wider.
    pub fn tighten(&mut self, limits: &Limits) -> Result<bool, Refusal> {
        self.state
            .tighten(self.variables.all(), &Budget::new(limits))
    }

    /// The names of the variables, in the order of their declaration.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variables
            .all()
            .iter()
            .filter_map(|&variable| self.state.terms.name(variable))
    }

    /// The domain of a variable; `None` for an unknown name, or if the problem is not consistent.
    pub fn domain(&self, name: &str) -> Option<Domain> {
        let span = self
            .state
            .domain(self.variables.get(name).filter(|_| self.is_consistent())?);
        let exact = |number: Option<&Rational>| number.map(BigRational::from);
        Some(Domain {
            lower: exact(span.lower.finite()),
            upper: exact(span.upper.finite()),
            lower_open: span.lower.open,
            upper_open: span.upper.open,
            step: exact(span.step.as_ref()),
        })
    }

    /// The values that are left for a variable, if it has a list of at most `limit`.
    pub fn values(&self, name: &str, limit: usize) -> Option<Vec<BigRational>> {
        let values = self.state.values(
            self.variables.get(name).filter(|_| self.is_consistent())?,
            limit,
        )?;
        Some(values.iter().map(BigRational::from).collect())
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.names().map(|name| (name, self.domain(name))))
            .finish()
    }
}

/// As in the constraint language: `(0, 20] step 1/2`.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: &Option<BigRational>, infinity: &str| {
            end.as_ref()
                .map_or(infinity.to_owned(), BigRational::to_string)
        };
        let (left, right) = (
            if self.lower_open { '(' } else { '[' },
            if self.upper_open { ')' } else { ']' },
        );
        write!(
            f,
            "{left}{}, {}{right}",
            end(&self.lower, "-inf"),
            end(&self.upper, "inf")
        )?;
        self.step
            .iter()
            .try_for_each(|step| write!(f, " step {step}"))
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Stopped(stop.into())
    }
}

struct Causes<'a>(&'a [Cause]);

impl fmt::Display for Causes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, cause)| {
            f.write_str(if index == 0 { ", given " } else { ", " })?;
            match cause {
                Cause::Line(line) => write!(f, "line {line}"),
                Cause::Restriction(index) => write!(f, "restriction {}", index + 1),
            }
        })
    }
}
