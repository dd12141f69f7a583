//! The infix languages: Boxwood's own and Ibex's Minibex. They share their tokens, expressions,
//! names and loops, and differ in their statements.

pub(super) mod boxwood;
mod expression;
mod lexer;
pub(super) mod minibex;
mod names;
mod operators;
mod range;

use rustc_hash::FxHashMap;

#[cfg(feature = "cli")]
pub(super) use lexer::is_plain_name;
use lexer::{Kind, Lexer, Token};
use names::Entity;

use super::error::{Fault, Parsed};
use super::operands::{Operand, Operands};
use super::source::Lines;
use super::{Problem, Statement, limits};
use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{Objective, Sense, Sort, TermId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Boxwood,
    Minibex,
}

struct Parser<'a> {
    dialect: Dialect,
    lexer: Lexer<'a>,
    lines: Lines<'a>,
    budget: &'a Budget,
    problem: Problem,
    scope: FxHashMap<&'a str, Entity>,
    /// The names in scope, oldest first.
    declared: Vec<&'a str>,
    frames: Vec<expression::Frame<'a>>,
    operands: Operands,
    /// What has been used of the limits on arrays and loops.
    elements: usize,
    rounds: u64,
    reread: u64,
}

/// A loop, a sum or a product under way. Its body is read again in each round.
struct Loop<'a> {
    index: Token<'a>,
    value: i64,
    last: i64,
    /// Where its body starts.
    body: usize,
    /// The number of names in scope outside it.
    outer_names: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect, budget: &'a Budget) -> Parsed<Parser<'a>> {
        Ok(Parser {
            dialect,
            lexer: Lexer::new(text)?,
            lines: Lines::new(text),
            budget,
            problem: Problem::default(),
            scope: FxHashMap::default(),
            declared: Vec::new(),
            frames: Vec::new(),
            operands: Operands::default(),
            elements: 0,
            rounds: 0,
            reread: 0,
        })
    }

    fn offset(&self) -> usize {
        self.lexer.token.offset
    }

    fn number(&mut self) -> Parsed<TermId> {
        let offset = self.offset();
        let operand = self.expression()?;
        if operand.sort == Sort::Bool {
            return Err(Fault::at(offset, "expected a number, found a formula"));
        }
        Ok(operand.into_term(&mut self.problem.terms))
    }

    /// Reads a numeric expression that holds no variable.
    fn constant(&mut self) -> Parsed<TermId> {
        let offset = self.offset();
        let term = self.number()?;
        if !self.problem.terms.is_ground(term) {
            return Err(Fault::at(
                offset,
                "expected a constant, but this depends on a variable",
            ));
        }
        Ok(term)
    }

    fn integer(&mut self) -> Parsed<i64> {
        let offset = self.offset();
        let operand = self.expression()?;
        self.require_integer(operand, offset)
    }

    fn require_integer(&mut self, operand: Operand, offset: usize) -> Parsed<i64> {
        let operand = operand.settled(&mut self.problem.terms);
        let integer = operand.as_number().and_then(Rational::to_i64);
        integer.ok_or_else(|| Fault::at(offset, "expected a constant integer of at most 18 digits"))
    }

    /// Reads and asserts a formula, or `EXPRESSION in RANGE`.
    fn assertion(&mut self) -> Parsed<()> {
        let offset = self.offset();
        let operand = self.expression()?;
        let (sort, mut formula) = (operand.sort, operand.into_term(&mut self.problem.terms));
        if sort != Sort::Bool {
            if !self.lexer.accept("in")? {
                return Err(self.lexer.unexpected("a comparison"));
            }
            formula = self.domain()?.contains(&mut self.problem.terms, formula);
        }
        self.problem
            .statements
            .push(Statement::new(formula, self.lines.at(offset)));
        Ok(())
    }

    /// Reads on from `minimize` or `maximize`.
    fn objective(&mut self, sense: Sense) -> Parsed<()> {
        let keyword = self.lexer.advance()?;
        let term = self.number()?;
        match self.problem.objective.replace(Objective { sense, term }) {
            Some(_) => Err(Fault::at(
                keyword.offset,
                "a second objective: a problem has one at most",
            )),
            None => Ok(()),
        }
    }

    /// The tokens in `i in 1..4`, or in Minibex's `i = 1:4`.
    fn loop_symbols(&self) -> (&'static str, &'static str) {
        match self.dialect {
            Dialect::Boxwood => ("in", ".."),
            Dialect::Minibex => ("=", ":"),
        }
    }

    /// Reads the index and the range of a `for`.
    fn loop_header(&mut self) -> Parsed<(Token<'a>, i64, i64)> {
        let (from, to) = self.loop_symbols();
        let index = self.lexer.name()?;
        self.lexer.expect(from)?;
        let first = self.integer()?;
        self.lexer.expect(to)?;
        Ok((index, first, self.integer()?))
    }

    /// Starts a loop whose body starts at the next token; `None` if it has no rounds.
    fn enter(&mut self, index: Token<'a>, first: i64, last: i64) -> Parsed<Option<Loop<'a>>> {
        if last < first {
            return Ok(None);
        }
        self.rounds = self
            .rounds
            .saturating_add(last.abs_diff(first))
            .saturating_add(1);
        if self.rounds > limits::LOOP_ROUNDS {
            let message = format!(
                "the loops pass the limit of {} rounds in all",
                limits::LOOP_ROUNDS
            );
            return Err(Fault::at(index.offset, message));
        }
        let outer_names = self.declared.len();
        self.define(
            index,
            Entity::Value(Operand::number(first.into(), Sort::Int)),
        )?;
        Ok(Some(Loop {
            index,
            value: first,
            last,
            body: self.offset(),
            outer_names,
        }))
    }

    /// At the end of a loop's body, goes back for the next round, and says whether there is one.
    fn repeat(&mut self, running: &mut Loop<'a>) -> Parsed<bool> {
        self.forget_after(running.outer_names);
        if running.value == running.last {
            return Ok(false);
        }
        self.reread += (self.offset() - running.body) as u64;
        if self.reread > limits::LOOP_BYTES {
            let limit = limits::LOOP_BYTES >> 20;
            let message = format!("the loops pass the limit of {limit} MiB when written out");
            return Err(Fault::at(running.index.offset, message));
        }
        self.budget.spend(1)?;
        running.value += 1;
        self.define(
            running.index,
            Entity::Value(Operand::number(running.value.into(), Sort::Int)),
        )?;
        self.lexer.rewind(running.body)?;
        Ok(true)
    }

    /// Passes over the body of a loop without rounds, up to and including its `closer`.
    fn skip_body(&mut self, opener: &str, closer: &str) -> Parsed<()> {
        let mut depth = 1usize;
        while depth > 0 {
            self.budget.spend(1)?;
            let token = self.lexer.advance()?;
            let is = |text| token.is(text) || token.is_any_case(text);
            if token.kind == Kind::End {
                return Err(token.unexpected(&format!("`{closer}`")));
            }
            depth = depth + usize::from(is(opener)) - usize::from(is(closer));
        }
        Ok(())
    }
}
