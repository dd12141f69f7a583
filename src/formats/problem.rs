//! A whole problem as a file states it, with enough of its origin to talk about it.

use std::path::Path;
use std::sync::Arc;

use super::error::ReadError;
use super::program::{lp, mps, opb};
use super::{Format, Source, dimacs, infix, smtlib};
use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{Objective, Relation, TermId, Terms, Undefined};

/// The conjunction of the statements, and perhaps something to optimise over it.
#[derive(Clone, Default)]
pub(crate) struct Problem {
    pub terms: Terms,
    /// The variables that a model shows, in the order of their declaration.
    pub variables: Vec<Variable>,
    pub statements: Vec<Statement>,
    pub objective: Option<Objective>,
    /// What undefined terms mean.
    pub undefined: Undefined,
}

/// A declared variable. [`Terms`] knows its name and sort.
#[derive(Clone)]
pub(crate) struct Variable {
    pub term: TermId,
    /// The values that its declaration allows. A statement that `declares` it says the same.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub domain: Option<Arc<Domain>>,
}

#[derive(Clone)]
pub(crate) struct Statement {
    pub formula: TermId,
    /// Where it starts, counted from 1.
    pub line: u32,
    /// The label of a row, or the name of an assertion.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub name: Option<Box<str>>,
    /// It only states the [`Domain`] of a variable.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub declares: bool,
}

/// A set of values as a declaration writes it. Its terms hold no variable.
#[derive(Clone, Default)]
pub(crate) struct Domain {
    pub lower: Option<End>,
    pub upper: Option<End>,
    /// The values are multiples of this positive number.
    pub step: Option<Rational>,
    /// The values are among these.
    pub values: Option<Vec<TermId>>,
}

/// A finite end of a range.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub value: TermId,
    pub open: bool,
}

impl Problem {
    /// Reads the file at `path`, in the format of its extension, else of its content.
    pub fn open(path: &Path, budget: &Budget) -> Result<Problem, ReadError> {
        let source = Source::open(path, budget)?;
        Problem::read(&source, source.format(), budget)
    }

    /// Reads `text` as `format`.
    pub fn parse(text: &str, format: Format, budget: &Budget) -> Result<Problem, ReadError> {
        Problem::read(
            &Source::from_bytes("<text>", text.into(), budget)?,
            format,
            budget,
        )
    }

    /// Reads `source` as `format`. An SMT-LIB script may hold one check at most.
    pub fn read(source: &Source, format: Format, budget: &Budget) -> Result<Problem, ReadError> {
        let text = source.text.as_str();
        let problem = match format {
            Format::Boxwood => infix::boxwood::read(text, budget),
            Format::Minibex => infix::minibex::read(text, budget),
            Format::SmtLib => smtlib::read(text, budget),
            Format::Dimacs => dimacs::read(text, budget),
            Format::Lp => lp::read(text, budget).and_then(|lp| lp.lower(text, budget)),
            Format::Mps => mps::read(text, budget).and_then(|mps| mps.lower(text, budget)),
            Format::Opb => opb::read(text, budget).and_then(|opb| opb.lower(text, budget)),
        };
        problem.map_err(|fault| source.locate(fault))
    }

    /// Leaves the variables' domains to ordinary statements, as after these have been rewritten.
    #[cfg(feature = "cli")]
    pub fn forget_domains(&mut self) {
        self.variables
            .iter_mut()
            .for_each(|variable| variable.domain = None);
        self.statements
            .iter_mut()
            .for_each(|statement| statement.declares = false);
    }

    /// The terms of the declared variables.
    #[cfg(feature = "cli")]
    pub fn declared(&self) -> Vec<TermId> {
        self.variables
            .iter()
            .map(|variable| variable.term)
            .collect()
    }

    /// The formulas of all statements.
    pub fn formulas(&self) -> Vec<TermId> {
        self.statements
            .iter()
            .map(|statement| statement.formula)
            .collect()
    }
}

impl From<TermId> for Variable {
    fn from(term: TermId) -> Variable {
        Variable { term, domain: None }
    }
}

impl Statement {
    /// A statement without a name.
    pub fn new(formula: TermId, line: u32) -> Statement {
        Statement {
            formula,
            line,
            name: None,
            declares: false,
        }
    }
}

impl Domain {
    /// The formula that says that `term` is in this set.
    pub fn contains(&self, terms: &mut Terms, term: TermId) -> TermId {
        let mut parts = Vec::new();
        let ends = [
            (self.lower, Relation::Ge, Relation::Gt),
            (self.upper, Relation::Le, Relation::Lt),
        ];
        for (end, closed, open) in ends {
            parts.extend(
                end.map(|end| terms.compare(term, if end.open { open } else { closed }, end.value)),
            );
        }
        if let Some(step) = &self.step {
            let multiple = terms.scale(step.recip(), term);
            parts.push(terms.integral(multiple));
        }
        if let Some(values) = &self.values {
            let cases: Vec<_> = values
                .iter()
                .map(|&value| terms.equal(term, value))
                .collect();
            parts.push(terms.or(cases));
        }
        terms.and(parts)
    }
}
