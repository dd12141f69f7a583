//! Reads SMT-LIB commands. Declarations, definitions and their scopes take effect here; the rest is
//! handed to the caller.

use std::sync::Arc;

use super::lexer::{Kind, Token};
use super::symbols::{Mark, Symbol, Symbols, refuse};
use super::{Reader, Tables};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::operands::{Macro, Operand, fits};
use crate::formats::source::offset_in;
use crate::formats::{limits, literal};
use crate::term::{Objective, Relation, Sense, Sort, TermId};

/// A term of a command, with the text that a response repeats.
#[derive(Clone, Copy)]
pub(crate) struct Written<'a> {
    pub term: TermId,
    pub sort: Sort,
    pub text: &'a str,
}

/// What is left for the caller to do.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Command<'a> {
    /// Nothing, but to report success.
    Done,
    Assert {
        formula: Written<'a>,
        name: Option<&'a str>,
    },
    /// A declaration has confined its constant to a range.
    Confine(TermId),
    Optimize(Objective, Written<'a>),
    Push(usize),
    Pop(usize),
    Reset,
    ResetAssertions,
    /// `check-sat`, with any assumptions.
    Check(Vec<Written<'a>>),
    SetOption {
        keyword: &'a str,
        value: &'a str,
    },
    Query(Query<'a>),
    Exit,
}

/// A command that asks, and changes nothing.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Query<'a> {
    Model,
    Values(Vec<Written<'a>>),
    Assignment,
    Assertions,
    UnsatCore,
    UnsatAssumptions,
    Objectives,
    Info(&'a str),
    Option(&'a str),
    /// A string literal, with its quotes.
    Echo(&'a str),
    /// One that only other solvers answer.
    Unsupported,
}

/// Commands to suggest for a misspelt one.
const COMMON: [&str; 12] = [
    "assert",
    "check-sat",
    "check-sat-assuming",
    "declare-const",
    "declare-fun",
    "define-fun",
    "minimize",
    "maximize",
    "set-logic",
    "set-option",
    "push",
    "pop",
];

/// Whether a command leaves the assertions alone, so that a script may go on when it fails.
pub(super) fn is_query(name: &str) -> bool {
    let others = [
        "echo", "eval", "simplify", "display", "help", "labels", "set-info",
    ];
    name.starts_with("get-") || others.contains(&name)
}

impl<'a> Reader<'a> {
    /// Reads the arguments of the command `head`, and its closing parenthesis.
    pub(super) fn command(&mut self, head: Token<'a>, tables: &mut Tables) -> Parsed<Command<'a>> {
        let command = match head.text {
            "assert" => self.assertion(tables)?,
            "declare-fun" | "declare-const" => self.declaration(head, tables)?,
            "define-fun" | "define-const" => self.definition(head, tables)?,
            "define-sort" => self.sort_definition(tables.symbols)?,
            "push" | "pop" => return self.scope_change(head, tables.symbols),
            "check-sat" | "check-sat-assuming" => self.check(head, tables)?,
            "minimize" => return self.objective(Sense::Minimize, tables),
            "maximize" => return self.objective(Sense::Maximize, tables),
            "set-logic" => self.lexer.symbol().map(|_| Command::Done)?,
            "set-option" => self.option(tables.symbols)?,
            "set-info" => return self.lexer.skip_rest().map(|()| Command::Done),
            "check-sat-using" => {
                return self.lexer.skip_rest().map(|()| Command::Check(Vec::new()));
            }
            "reset" => Command::Reset,
            "reset-assertions" => Command::ResetAssertions,
            "exit" => Command::Exit,
            name if is_query(name) => Command::Query(self.query(name, tables)?),
            _ => return Err(unknown_command(head)),
        };
        self.lexer.close()?;
        match command {
            Command::Reset => *tables.symbols = Symbols::default(),
            Command::ResetAssertions => tables.symbols.leave(0, Mark::default()),
            _ => {}
        }
        Ok(command)
    }

    fn query(&mut self, name: &str, tables: &mut Tables) -> Parsed<Query<'a>> {
        Ok(match name {
            "get-model" => Query::Model,
            "get-value" => Query::Values(self.list(tables)?),
            "get-assignment" => Query::Assignment,
            "get-assertions" => Query::Assertions,
            "get-unsat-core" => Query::UnsatCore,
            "get-unsat-assumptions" => Query::UnsatAssumptions,
            "get-objectives" => Query::Objectives,
            "get-info" => Query::Info(self.keyword()?),
            "get-option" => Query::Option(self.keyword()?),
            "echo" => Query::Echo(self.lexer.expect(Kind::String, "a string")?.text),
            _ => {
                while self.lexer.peek()?.kind != Kind::Close {
                    self.lexer.skip_expression()?;
                }
                Query::Unsupported
            }
        })
    }

    fn keyword(&mut self) -> Parsed<&'a str> {
        let token = self.lexer.next()?;
        if token.is_keyword() {
            Ok(token.text)
        } else {
            Err(token.unexpected("a keyword such as `:name`"))
        }
    }

    fn written(&mut self, tables: &mut Tables) -> Parsed<Written<'a>> {
        self.lexer.skip_blanks();
        let start = self.lexer.offset;
        let operand = self.term(tables)?;
        let text = &self.lexer.text[start..self.lexer.offset];
        Ok(Written {
            sort: operand.sort,
            term: operand.into_term(tables.terms),
            text,
        })
    }

    /// Checks that `written` may stand where `sort` is due.
    fn require(&self, written: &Written, sort: Sort, tables: &Tables) -> Parsed<()> {
        if fits(tables.terms, written.term, sort) {
            return Ok(());
        }
        let message = format!(
            "expected a term of sort {sort:?}, found one of sort {:?}",
            written.sort
        );
        Err(Fault::at(offset_in(self.lexer.text, written.text), message))
    }

    fn list(&mut self, tables: &mut Tables) -> Parsed<Vec<Written<'a>>> {
        self.lexer
            .expect(Kind::Open, "a list of terms in parentheses")?;
        let mut list = Vec::new();
        while !self.lexer.accept(b')') {
            list.push(self.written(tables)?);
        }
        Ok(list)
    }

    fn assertion(&mut self, tables: &mut Tables) -> Parsed<Command<'a>> {
        let formula = self.written(tables)?;
        self.require(&formula, Sort::Bool, tables)?;
        let named = self.outer_name.filter(|&(_, term)| term == formula.term);
        Ok(Command::Assert {
            formula,
            name: named.map(|(name, _)| name),
        })
    }

    fn check(&mut self, head: Token, tables: &mut Tables) -> Parsed<Command<'a>> {
        let mut assumptions = Vec::new();
        if head.text == "check-sat-assuming" {
            assumptions = self.list(tables)?;
        }
        // z3 takes assumptions as arguments of `check-sat`.
        while head.text == "check-sat"
            && !matches!(self.lexer.peek()?.kind, Kind::Close | Kind::End)
        {
            assumptions.push(self.written(tables)?);
        }
        assumptions
            .iter()
            .try_for_each(|formula| self.require(formula, Sort::Bool, tables))?;
        Ok(Command::Check(assumptions))
    }

    fn objective(&mut self, sense: Sense, tables: &mut Tables) -> Parsed<Command<'a>> {
        let written = self.written(tables)?;
        self.require(&written, Sort::Real, tables)?;
        if self.lexer.peek()?.text == ":id" {
            self.lexer.next()?;
            self.lexer.symbol()?;
        }
        self.lexer.close()?;
        Ok(Command::Optimize(
            Objective {
                sense,
                term: written.term,
            },
            written,
        ))
    }

    fn declaration(&mut self, head: Token, tables: &mut Tables) -> Parsed<Command<'a>> {
        let name = self.lexer.symbol()?;
        if head.text == "declare-fun" {
            self.lexer.expect(Kind::Open, "`()`")?;
            if !self.lexer.accept(b')') {
                return Err(refuse(name, "uninterpreted functions"));
            }
        }
        let sort = tables.symbols.plain_sort(&mut self.lexer)?;
        let variable = tables.terms.variable(name.text, sort);
        tables
            .symbols
            .terms
            .define(name, Symbol::Variable(variable))?;
        self.lexer.skip_blanks();
        if sort != Sort::Bool && self.lexer.text[self.lexer.offset..].starts_with('[') {
            return self.range(variable, tables);
        }
        Ok(Command::Done)
    }

    /// Reads dReal's `[lower, upper]`, or its `[precision]`, which is ignored.
    fn range(&mut self, variable: TermId, tables: &mut Tables) -> Parsed<Command<'a>> {
        let (text, start) = (self.lexer.text, self.lexer.offset);
        let inside = text[start + 1..].split_once(']').map(|(inside, _)| inside);
        let inside = inside.ok_or_else(|| Fault::at(start, "this `[` is never closed"))?;
        self.lexer.offset += inside.len() + 2;
        let number = |end: &str| literal::parse(end, offset_in(text, end));
        let Some((lower, upper)) = inside.split_once(',') else {
            return number(inside.trim()).map(|_| Command::Done);
        };
        let mut bounds = Vec::new();
        for (end, relation, sign) in [
            (lower.trim(), Relation::Ge, '-'),
            (upper.trim(), Relation::Le, '+'),
        ] {
            let size = end.strip_prefix(sign).or(Some(end).filter(|_| sign == '+'));
            if !matches!(size, Some("inf" | "infinity" | "oo")) {
                bounds.push(tables.terms.bound(variable, relation, number(end)?));
            }
        }
        Ok(Command::Confine(tables.terms.and(bounds)))
    }

    fn definition(&mut self, head: Token, tables: &mut Tables) -> Parsed<Command<'a>> {
        let name = self.lexer.symbol()?;
        let mut parameters = Vec::new();
        if head.text == "define-fun" {
            self.lexer
                .expect(Kind::Open, "a list of parameters in parentheses")?;
            while !self.lexer.accept(b')') {
                parameters.push(self.parameter(tables)?);
            }
        }
        let sort = tables.symbols.plain_sort(&mut self.lexer)?;
        let mark = tables.symbols.mark();
        let body = self.written(tables)?;
        self.bound.clear();
        self.require(&body, sort, tables)?;
        let symbol = if parameters.is_empty() {
            Symbol::Defined(body.term, sort)
        } else {
            // A name given inside the body could let a parameter escape.
            tables.symbols.restore(mark);
            Symbol::Function(Arc::new(Macro {
                parameters,
                body: body.term,
                sort,
            }))
        };
        tables
            .symbols
            .terms
            .define(name, symbol)
            .map(|()| Command::Done)
    }

    fn parameter(&mut self, tables: &mut Tables) -> Parsed<TermId> {
        self.lexer
            .expect(Kind::Open, "a parameter such as `(x Real)`")?;
        let name = self.lexer.symbol()?;
        let sort = tables.symbols.plain_sort(&mut self.lexer)?;
        self.lexer.close()?;
        let parameter = tables.terms.variable(name.text, sort);
        self.bound
            .insert(name.text, Operand::term(tables.terms, parameter));
        Ok(parameter)
    }

    fn sort_definition(&mut self, symbols: &mut Symbols) -> Parsed<Command<'a>> {
        let name = self.lexer.symbol()?;
        self.lexer
            .expect(Kind::Open, "a list of parameters in parentheses")?;
        let mut parameters = Vec::new();
        while !self.lexer.accept(b')') {
            parameters.push(self.lexer.symbol()?.text);
        }
        let alias = symbols.sort(&mut self.lexer, &parameters)?;
        symbols
            .sorts
            .define(name, (alias, parameters.len()))
            .map(|()| Command::Done)
    }

    fn scope_change(&mut self, head: Token, symbols: &mut Symbols) -> Parsed<Command<'a>> {
        let mut count = 1;
        if !self.lexer.accept(b')') {
            let token = self.lexer.next()?;
            count = token
                .text
                .parse()
                .map_err(|_| token.unexpected("a number of scopes"))?;
            self.lexer.close()?;
        }
        let open = symbols.depth();
        if head.text == "push" {
            if count > limits::SCOPES - open {
                let message = format!("this passes the limit of {} open scopes", limits::SCOPES);
                return Err(Fault::at(head.offset, message));
            }
            let mark = symbols.mark();
            symbols.scopes.resize(open + count, mark);
            return Ok(Command::Push(count));
        }
        let Some(depth) = open.checked_sub(count) else {
            return Err(Fault::at(
                head.offset,
                format!("cannot pop {count} of {open} open scopes"),
            ));
        };
        if let Some(&mark) = symbols.scopes.get(depth) {
            symbols.leave(depth, mark);
        }
        Ok(Command::Pop(count))
    }

    fn option(&mut self, symbols: &mut Symbols) -> Parsed<Command<'a>> {
        let keyword = self.keyword()?;
        let has_value = self.lexer.peek()?.kind != Kind::Close;
        let value = if has_value {
            self.lexer.skip_expression()?
        } else {
            ""
        };
        if matches!(keyword, ":global-declarations" | ":global-decls")
            && let Ok(global) = value.parse()
        {
            symbols.global = global;
            return Ok(Command::Done);
        }
        Ok(Command::SetOption { keyword, value })
    }
}

/// An unknown command may have been meant to assert something, so it is never passed over.
fn unknown_command(head: Token) -> Fault {
    match head.text {
        "declare-sort" => refuse(head, "uninterpreted sorts"),
        "declare-datatype" | "declare-datatypes" => refuse(head, "datatypes"),
        "define-fun-rec" | "define-funs-rec" => refuse(head, "recursive functions"),
        "assert-soft" => refuse(head, "soft constraints"),
        name => Fault::at(head.offset, format!("unknown command {}", quote(name)))
            .suggest(name, COMMON.into_iter()),
    }
}
