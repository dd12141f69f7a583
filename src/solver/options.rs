//! The settings of a solver.

use crate::number::Rational;
use crate::term::Undefined;

/// How a solver reads a problem, and how it searches.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) undefined: Undefined,
    /// Positive.
    pub(crate) delta: Option<Rational>,
    /// Not negative.
    pub(crate) gap: Rational,
    pub(crate) seed: u64,
    /// At least one.
    pub(crate) threads: usize,
    /// Keep the evidence for each answer, and prefer the stages that give some.
    pub(crate) certify: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            undefined: Undefined::default(),
            delta: None,
            gap: Rational::new(1, 1_000_000),
            seed: 0,
            threads: 1,
            certify: false,
        }
    }
}
