//! The trees behind [`Term`](super::Term) and [`Formula`](super::Formula), and their translation
//! into a solver's graph. Nothing here recurses, not even dropping.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Error, Formula};
use crate::formats::Problem;
use crate::number::Rational;
use crate::term::{Function, Operator, Relation, Sort, TermId, Terms};

#[derive(Clone, Debug)]
pub enum Operation {
    Variable(Arc<str>, Sort),
    Number(Result<Rational, Error>),
    Pi,
    Sum,
    Negation,
    Product,
    Power,
    Binary(Operator),
    Apply(Function),
    Abs,
    Floor,
    Compare(Relation),
    Not,
    And,
    Or,
    Iff,
    Ite,
}

struct Application {
    operation: Operation,
    arguments: Vec<Expression>,
}

#[derive(Clone)]
pub struct Expression(Arc<Application>);

/// The variables that a solver has met, in that order.
#[derive(Clone, Default)]
pub struct Variables {
    all: Vec<TermId>,
    by_name: FxHashMap<Arc<str>, TermId>,
}

/// The number that a double is written as: 0.1 is one tenth.
pub fn decimal(number: f64) -> Result<Rational, Error> {
    Rational::parse_decimal(&format!("{number:e}")).map_err(|_| Error::NotFinite)
}

impl Variables {
    pub fn of(problem: &Problem) -> Variables {
        let mut variables = Variables::default();
        problem
            .variables
            .iter()
            .for_each(|variable| variables.declare(&problem.terms, variable.term));
        variables
    }

    pub fn get(&self, name: &str) -> Option<TermId> {
        self.by_name.get(name).copied()
    }

    /// A formula in `terms`. Its variables are found by name, and are made if they are new.
    pub fn translate(&mut self, terms: &mut Terms, formula: &Formula) -> Result<TermId, Error> {
        formula.0.translate(terms, self)
    }

    pub fn all(&self) -> &[TermId] {
        &self.all
    }

    /// The greatest id among them.
    pub fn last(&self) -> TermId {
        self.all.iter().copied().max().unwrap_or(TermId::TRUE)
    }

    fn declare(&mut self, terms: &Terms, variable: TermId) {
        self.all.push(variable);
        self.by_name
            .insert(terms.name(variable).unwrap_or_default().into(), variable);
    }

    fn resolve(&mut self, terms: &mut Terms, name: &Arc<str>, sort: Sort) -> Result<TermId, Error> {
        match self.by_name.get(name) {
            Some(&variable) if terms.sort(variable) == sort => Ok(variable),
            Some(_) => Err(Error::SortClash(name.to_string())),
            None => {
                let variable = terms.variable(name, sort);
                self.declare(terms, variable);
                Ok(variable)
            }
        }
    }
}

impl Expression {
    pub fn new(
        operation: Operation,
        arguments: impl IntoIterator<Item = Expression>,
    ) -> Expression {
        let arguments = arguments.into_iter().collect();
        Expression(Arc::new(Application {
            operation,
            arguments,
        }))
    }

    pub fn name(&self) -> Option<&str> {
        match &self.0.operation {
            Operation::Variable(name, _) => Some(name),
            _ => None,
        }
    }

    pub fn translate(&self, terms: &mut Terms, variables: &mut Variables) -> Result<TermId, Error> {
        let mut shared = FxHashMap::<*const Application, TermId>::default();
        let mut results: Vec<TermId> = Vec::new();
        let mut pending = vec![(self, false)];
        while let Some((expression @ Expression(application), entered)) = pending.pop() {
            if entered {
                let first = results.len() - application.arguments.len();
                let term = application
                    .operation
                    .apply(&results[first..], terms, variables)?;
                results.truncate(first);
                results.push(term);
                if Arc::strong_count(application) > 1 {
                    shared.insert(Arc::as_ptr(application), term);
                }
            } else if let Some(&term) = shared.get(&Arc::as_ptr(application)) {
                results.push(term);
            } else {
                pending.push((expression, true));
                pending.extend(
                    application
                        .arguments
                        .iter()
                        .rev()
                        .map(|argument| (argument, false)),
                );
            }
        }
        Ok(results[0])
    }
}

impl Operation {
    fn apply(
        &self,
        arguments: &[TermId],
        terms: &mut Terms,
        variables: &mut Variables,
    ) -> Result<TermId, Error> {
        let all = arguments.iter().copied();
        Ok(match *self {
            Operation::Variable(ref name, sort) => variables.resolve(terms, name, sort)?,
            Operation::Number(ref number) => terms.number(number.clone()?),
            Operation::Pi => terms.pi(),
            Operation::Sum => terms.add(all),
            Operation::Negation => terms.neg(arguments[0]),
            Operation::Product => terms.mul(all),
            Operation::Power => terms.power(arguments[0], arguments[1]),
            Operation::Binary(operator) => terms.binary(operator, arguments[0], arguments[1]),
            Operation::Apply(function) => terms.apply(function, arguments[0]),
            Operation::Abs => terms.abs(arguments[0]),
            Operation::Floor => terms.floor(arguments[0]),
            Operation::Compare(relation) => terms.compare(arguments[0], relation, arguments[1]),
            Operation::Not => terms.not(arguments[0]),
            Operation::And => terms.and(all),
            Operation::Or => terms.or(all),
            Operation::Iff => terms.iff(arguments[0], arguments[1]),
            Operation::Ite => terms.ite(arguments[0], arguments[1], arguments[2]),
        })
    }
}

impl Drop for Application {
    fn drop(&mut self) {
        while let Some(Expression(argument)) = self.arguments.pop() {
            if let Some(mut last_use) = Arc::into_inner(argument) {
                self.arguments.append(&mut last_use.arguments);
            }
        }
    }
}

/// Only the outermost operation, as the whole may be exponentially large.
impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.operation {
            Operation::Variable(name, _) => write!(f, "{name}"),
            Operation::Number(Ok(number)) => write!(f, "{number}"),
            operation => write!(f, "{operation:?} of {}", self.0.arguments.len()),
        }
    }
}
