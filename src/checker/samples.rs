//! Formulas for tests, written in the constraint language.

use crate::budget::Budget;
use crate::formats::{Format, Problem, Source};
use crate::number::Rational;
use crate::term::{TermId, Terms};

pub struct Sample {
    pub terms: Terms,
    pub formulas: Vec<TermId>,
}

impl Sample {
    /// The statements may use the reals `x`, `y`, `z`, the integers `m`, `n` and the Booleans
    /// `p`, `q`.
    pub fn new(statements: &str) -> Sample {
        let text = format!("real x, y, z; int m, n; bool p, q; {statements};");
        let source = Source {
            name: "sample".into(),
            text,
        };
        let problem = Problem::read(&source, Format::Boxwood, &Budget::unlimited()).unwrap();
        Sample {
            formulas: problem.formulas(),
            terms: problem.terms,
        }
    }

    pub fn variable(&self, name: &str) -> TermId {
        let mut all = (0..self.terms.count()).map(TermId::from_index);
        all.find(|&term| self.terms.name(term) == Some(name))
            .unwrap()
    }

    /// The left side of a statement that compares a term with a number.
    pub fn side(&self, statement: usize) -> TermId {
        self.terms
            .as_constraint(self.formulas[statement])
            .unwrap()
            .term
    }

    /// The clause whose hypotheses are the statements.
    pub fn clause(&mut self) -> Vec<TermId> {
        self.formulas
            .iter()
            .map(|&formula| self.terms.not(formula))
            .collect()
    }
}

pub fn number(decimal: &str) -> Rational {
    Rational::parse_decimal(decimal).unwrap()
}
