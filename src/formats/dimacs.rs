//! Reads DIMACS clauses as they are found: comments anywhere, clauses across lines, and the `%`
//! that ends SATLIB's files. Variable `N` is called `xN`.

use std::fmt::Write;

use super::error::{Fault, Parsed};
use super::source::{is_blank, lines_with_offsets, offset_in};
use super::{Problem, Statement, limits};
use crate::budget::Budget;
use crate::term::{Sort, TermId};

/// The work of reading one literal, or of making one variable.
const LITERAL_WORK: u64 = 8;

struct Reader<'a> {
    text: &'a str,
    budget: &'a Budget,
    problem: Problem,
    /// The negation of each variable, once it has been needed.
    negations: Vec<Option<TermId>>,
    /// The number of clauses that the header announces.
    announced: Option<usize>,
    clause: Vec<TermId>,
    clause_line: u32,
}

pub(super) fn read(text: &str, budget: &Budget) -> Parsed<Problem> {
    let mut reader = Reader {
        text,
        budget,
        problem: Problem::default(),
        negations: Vec::new(),
        announced: None,
        clause: Vec::new(),
        clause_line: 0,
    };
    for ((_, line), number) in lines_with_offsets(text).zip(1..) {
        budget.spend(1)?;
        let mut words = line.split(is_blank).filter(|word| !word.is_empty());
        while let Some(word) = words.next() {
            match word.as_bytes()[0] {
                b'c' | b'C' => break,
                b'%' => return Ok(reader.finish()),
                b'p' | b'P' if reader.announced.is_none() => reader.header(word, &mut words)?,
                _ => reader.literal(word, number)?,
            }
        }
    }
    Ok(reader.finish())
}

impl<'a> Reader<'a> {
    fn unexpected(&self, word: &str, wanted: &str) -> Fault {
        Fault::expected(offset_in(self.text, word), wanted, word)
    }

    fn header(&mut self, start: &str, words: &mut impl Iterator<Item = &'a str>) -> Parsed<()> {
        let offset = offset_in(self.text, start);
        let malformed = || Fault::at(offset, "expected a header `p cnf VARIABLES CLAUSES`");
        let kind = words.next().ok_or_else(malformed)?;
        if !kind.eq_ignore_ascii_case("cnf") {
            return Err(self.unexpected(kind, "`cnf`, the only kind of DIMACS file that is read"));
        }
        let mut count = || {
            words
                .next()
                .and_then(|word| word.parse().ok())
                .ok_or_else(malformed)
        };
        let variables = count()?;
        self.announced = Some(count()?);
        self.declare_up_to(variables, offset)
    }

    fn declare_up_to(&mut self, count: usize, offset: usize) -> Parsed<()> {
        if count > limits::VARIABLES {
            let message = format!("this passes the limit of {} variables", limits::VARIABLES);
            return Err(Fault::at(offset, message));
        }
        let mut name = String::from("x");
        for number in self.negations.len() + 1..=count {
            self.budget.spend(LITERAL_WORK)?;
            name.truncate(1);
            // Writing to a string cannot fail.
            let _ = write!(name, "{number}");
            let variable = self.problem.terms.variable(&name, Sort::Bool);
            self.problem.variables.push(variable.into());
            self.negations.push(None);
        }
        Ok(())
    }

    fn literal(&mut self, word: &str, line: u32) -> Parsed<()> {
        self.budget.spend(LITERAL_WORK)?;
        let literal: isize = word
            .parse()
            .map_err(|_| self.unexpected(word, "a literal or `0`"))?;
        if self.clause.is_empty() {
            self.clause_line = line;
        }
        let Some(index) = literal.unsigned_abs().checked_sub(1) else {
            self.end_clause();
            return Ok(());
        };
        if index >= self.negations.len() {
            self.declare_up_to(index + 1, offset_in(self.text, word))?;
        }
        let variable = self.problem.variables[index].term;
        self.clause.push(if literal > 0 {
            variable
        } else {
            *self.negations[index].get_or_insert_with(|| self.problem.terms.not(variable))
        });
        Ok(())
    }

    fn end_clause(&mut self) {
        // Some of the DIMACS challenge's files close with a `0` more than they have clauses.
        if self.clause.is_empty() && self.announced == Some(self.problem.statements.len()) {
            return;
        }
        let clause = self.problem.terms.or(self.clause.drain(..));
        self.problem
            .statements
            .push(Statement::new(clause, self.clause_line));
    }

    fn finish(mut self) -> Problem {
        if !self.clause.is_empty() {
            self.end_clause();
        }
        // Wrong headers are too common in published files to be refused.
        let found = self.problem.statements.len();
        if let Some(announced) = self.announced.filter(|&announced| announced > found) {
            log::warn!(
                "the header announces {announced} clauses, but only {found} follow: was the file cut short?"
            );
        }
        self.problem
    }
}
