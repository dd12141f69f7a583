//! The blocks of Ibex's Minibex language: constants, functions, variables, an objective and
//! constraints. Keywords may be in either letter case.

use std::rc::Rc;
use std::sync::Arc;

use super::lexer::{Kind, Token};
use super::names::Entity;
use super::{Dialect, Loop, Parser};
use crate::budget::Budget;
use crate::formats::error::{Fault, Parsed};
use crate::formats::operands::Macro;
use crate::formats::{Domain, End, Problem};
use crate::term::{Sense, Sort, TermId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    /// Before the first block, or after the end of one.
    Outside,
    Constants,
    Variables,
    Constraints,
}

const HEADINGS: [(&str, Block); 7] = [
    ("constants", Block::Constants),
    ("variables", Block::Variables),
    ("constraints", Block::Constraints),
    ("endconstants", Block::Outside),
    ("endvariables", Block::Outside),
    ("endconstraints", Block::Outside),
    ("end", Block::Outside),
];

pub(in crate::formats) fn read(text: &str, budget: &Budget) -> Parsed<Problem> {
    let mut parser = Parser::new(text, Dialect::Minibex, budget)?;
    let mut block = Block::Outside;
    let mut loops = Vec::new();
    while parser.lexer.token.kind != Kind::End {
        budget.spend(1)?;
        let token = parser.lexer.token;
        if let Some(running) = loops.last_mut().filter(|_| token.is_any_case("end")) {
            if !parser.repeat(running)? {
                loops.pop();
                parser.lexer.advance()?;
            }
        } else if let Some(next) = heading(token) {
            block = next;
            parser.lexer.advance()?;
        } else {
            parser.item(block, &mut loops)?;
        }
    }
    match loops.last() {
        Some(running) => Err(Fault::at(
            running.index.offset,
            "expected `end` to close this loop",
        )),
        None => Ok(parser.problem),
    }
}

fn heading(token: Token) -> Option<Block> {
    HEADINGS
        .iter()
        .find(|(word, _)| token.is_any_case(word))
        .map(|&(_, block)| block)
}

/// The value of a constant, if its range is a single point.
fn point(domain: &Domain) -> Option<TermId> {
    let (lower, upper) = (domain.lower?, domain.upper?);
    (lower.value == upper.value).then_some(lower.value)
}

impl<'a> Parser<'a> {
    fn item(&mut self, block: Block, loops: &mut Vec<Loop<'a>>) -> Parsed<()> {
        let token = self.lexer.token;
        match block {
            _ if token.is(";") => {}
            _ if token.is_any_case("function") => return self.function(),
            _ if token.is_any_case("minimize") => self.objective(Sense::Minimize)?,
            _ if token.is_any_case("maximize") => self.objective(Sense::Maximize)?,
            Block::Outside => {
                return Err(token.unexpected("`constants`, `variables` or `constraints`"));
            }
            Block::Constants | Block::Variables => {
                self.declaration(block)?;
                if self.lexer.accept(",")? {
                    return Ok(());
                }
            }
            Block::Constraints if token.is_any_case("for") => return self.for_loop(loops),
            Block::Constraints if self.at_temporary()? => self.temporary()?,
            Block::Constraints => self.assertion()?,
        }
        if heading(self.lexer.token).is_some() {
            Ok(())
        } else {
            self.lexer.expect(";")
        }
    }

    fn for_loop(&mut self, loops: &mut Vec<Loop<'a>>) -> Parsed<()> {
        self.lexer.advance()?;
        let (index, first, last) = self.loop_header()?;
        self.lexer.expect(";")?;
        match self.enter(index, first, last)? {
            Some(running) => loops.push(running),
            None => self.skip_body("for", "end")?,
        }
        Ok(())
    }

    /// Whether a new name stands here, with `=` after it.
    fn at_temporary(&self) -> Parsed<bool> {
        let mut ahead = self.lexer;
        let name = ahead.advance()?;
        let is_new = !self.scope.contains_key(name.text) && !name.is_any_case("pi");
        Ok(name.kind == Kind::Name && is_new && ahead.token.is("="))
    }

    /// Reads `NAME = EXPRESSION`, which names the expression.
    fn temporary(&mut self) -> Parsed<()> {
        let name = self.lexer.name()?;
        self.lexer.expect("=")?;
        let value = self.expression()?.settled(&mut self.problem.terms);
        self.define(name, Entity::Value(value))
    }

    fn declaration(&mut self, block: Block) -> Parsed<()> {
        // A star marks a constant that Ibex's callers may change.
        self.lexer.accept("*")?;
        let name = self.lexer.name()?;
        let lengths = self.lengths()?;
        let count = lengths.iter().product();
        let has_value = self.lexer.token.is_any_case("in") || self.lexer.token.is("=");
        let domains = match block {
            _ if has_value => self.lexer.advance().and_then(|_| self.ranges(count))?,
            Block::Constants => return Err(self.lexer.unexpected("`=` or `in`")),
            _ => Vec::new(),
        };
        let values: Option<Vec<TermId>> = domains.iter().map(|domain| point(domain)).collect();
        match values.filter(|_| block == Block::Constants) {
            Some(values) if values.len() == 1 => {
                self.define_terms(name, lengths, vec![values[0]; count])
            }
            Some(values) => self.define_terms(name, lengths, values),
            // A constant that is only known to lie in a range is an unknown of the problem.
            None => self.declare(name, lengths, Sort::Real, &domains),
        }
    }

    /// Reads one range, or `count` of them as a vector `(a; b)` or a matrix `((a, b); (c, d))`.
    fn ranges(&mut self, count: usize) -> Parsed<Vec<Arc<Domain>>> {
        if count == 1 || !self.lexer.token.is("(") {
            return Ok(vec![self.range()?]);
        }
        let mut ranges = Vec::new();
        let mut depth = 0usize;
        loop {
            while self.opens_list()? {
                self.lexer.advance()?;
                depth += 1;
            }
            ranges.push(self.range()?);
            while depth > 0 && self.lexer.accept(")")? {
                depth -= 1;
            }
            if depth == 0 {
                return Ok(ranges);
            }
            if !self.lexer.accept(",")? {
                self.lexer.expect(";")?;
            }
        }
    }

    /// Whether a `(` stands here that opens a list, and not the first factor of an element.
    fn opens_list(&self) -> Parsed<bool> {
        let mut ahead = self.lexer;
        if !ahead.accept("(")? {
            return Ok(false);
        }
        let mut depth = 1usize;
        while depth > 0 && ahead.token.kind != Kind::End {
            self.budget.spend(1)?;
            let token = ahead.advance()?;
            if token.is(";") || token.is("[") || (depth == 1 && token.is(",")) {
                return Ok(true);
            }
            depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
        }
        Ok([")", ",", ";"].iter().any(|end| ahead.token.is(end)))
    }

    /// Reads `[a, b]`, or a single value.
    fn range(&mut self) -> Parsed<Arc<Domain>> {
        if self.lexer.token.is("[") {
            return self.domain().map(Arc::new);
        }
        let end = Some(End {
            value: self.constant()?,
            open: false,
        });
        Ok(Arc::new(Domain {
            lower: end,
            upper: end,
            ..Domain::default()
        }))
    }

    /// Reads `function f(x, y[2]) t = …; return …; end`.
    fn function(&mut self) -> Parsed<()> {
        self.lexer.advance()?;
        let name = self.lexer.name()?;
        let outer_names = self.declared.len();
        let (parameters, hidden) = self.parameters()?;
        while !self.lexer.token.is_any_case("return") {
            self.temporary()?;
            self.lexer.expect(";")?;
        }
        self.lexer.advance()?;
        let body = self.number()?;
        self.lexer.accept(";")?;
        if !self.lexer.token.is_any_case("end") {
            return Err(self.lexer.unexpected("`end`"));
        }
        self.lexer.advance()?;
        self.forget_after(outer_names);
        self.scope.extend(hidden);
        let function = Macro {
            parameters,
            body,
            sort: Sort::Real,
        };
        self.define(name, Entity::Function(Rc::new(function)))
    }

    /// Brings a function's parameters into scope. Returns them, and the names that they hide.
    fn parameters(&mut self) -> Parsed<(Vec<TermId>, Vec<Hidden<'a>>)> {
        let (mut parameters, mut hidden) = (Vec::new(), Vec::new());
        self.lexer.expect("(")?;
        loop {
            let name = self.lexer.name()?;
            let lengths = self.lengths()?;
            let variables = self.fresh_variables(name.text, &lengths, Sort::Real)?;
            parameters.extend(&variables);
            hidden.extend(self.scope.remove_entry(name.text));
            self.define_terms(name, lengths, variables)?;
            if !self.lexer.accept(",")? {
                return self.lexer.expect(")").map(|()| (parameters, hidden));
            }
        }
    }
}

type Hidden<'a> = (&'a str, Entity);
