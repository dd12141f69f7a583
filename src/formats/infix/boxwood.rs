//! The statements of the constraint language, which `docs/language.md` describes.

use std::sync::Arc;

use super::lexer::{Kind, Token};
use super::{Dialect, Loop, Parser};
use crate::budget::Budget;
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::operands::fits;
use crate::formats::{Domain, Problem};
use crate::term::{Sense, Sort};

/// Whether `word` can only be a name in quotes.
pub(in crate::formats) fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "real"
            | "int"
            | "bool"
            | "const"
            | "for"
            | "in"
            | "minimize"
            | "maximize"
            | "true"
            | "false"
            | "and"
            | "or"
            | "not"
            | "xor"
            | "imp"
            | "iff"
            | "inf"
    )
}

pub(in crate::formats) fn read(text: &str, budget: &Budget) -> Parsed<Problem> {
    let mut parser = Parser::new(text, Dialect::Boxwood, budget)?;
    let mut blocks = Blocks::default();
    while parser.lexer.token.kind != Kind::End {
        budget.spend(1)?;
        parser.statement(&mut blocks)?;
    }
    match blocks.open.last() {
        Some((offset, _)) => Err(Fault::at(*offset, "expected `}` to close this `{`")),
        None => Ok(parser.problem),
    }
}

#[derive(Default)]
struct Blocks<'a> {
    /// Where each open block starts, and the loop whose body it is.
    open: Vec<(usize, Option<Loop<'a>>)>,
    loops: usize,
}

impl<'a> Parser<'a> {
    fn statement(&mut self, blocks: &mut Blocks<'a>) -> Parsed<()> {
        let token = self.lexer.token;
        match if token.kind == Kind::Quoted {
            ""
        } else {
            token.text
        } {
            ";" => {}
            "{" => {
                blocks.open.push((token.offset, None));
                return self.lexer.advance().map(drop);
            }
            "}" => return self.close_block(blocks),
            "for" => return self.open_loop(blocks),
            "real" => self.declarations(Some(Sort::Real), blocks)?,
            "int" => self.declarations(Some(Sort::Int), blocks)?,
            "bool" => self.declarations(Some(Sort::Bool), blocks)?,
            "const" => self.declarations(None, blocks)?,
            "minimize" => self.objective(Sense::Minimize)?,
            "maximize" => self.objective(Sense::Maximize)?,
            _ => self.assertion()?,
        }
        if self.lexer.token.is("}") {
            Ok(())
        } else {
            self.lexer.expect(";")
        }
    }

    fn open_loop(&mut self, blocks: &mut Blocks<'a>) -> Parsed<()> {
        self.lexer.advance()?;
        let (index, first, last) = self.loop_header()?;
        let offset = self.offset();
        self.lexer.expect("{")?;
        let Some(running) = self.enter(index, first, last)? else {
            return self.skip_body("{", "}");
        };
        blocks.open.push((offset, Some(running)));
        blocks.loops += 1;
        Ok(())
    }

    fn close_block(&mut self, blocks: &mut Blocks<'a>) -> Parsed<()> {
        let Some((_, running)) = blocks.open.last_mut() else {
            return Err(Fault::at(self.offset(), "this `}` closes nothing"));
        };
        if let Some(running) = running {
            if self.repeat(running)? {
                return Ok(());
            }
            blocks.loops -= 1;
        }
        blocks.open.pop();
        self.lexer.advance().map(drop)
    }

    /// Reads the list after `real`, `int` or `bool`, or, without a `sort`, after `const`.
    fn declarations(&mut self, sort: Option<Sort>, blocks: &Blocks) -> Parsed<()> {
        self.lexer.advance()?;
        loop {
            let name = self.lexer.name()?;
            let lengths = self.lengths()?;
            match sort {
                None => self.constant_definition(name, lengths)?,
                Some(sort) if lengths.is_empty() && self.lexer.accept("=")? => {
                    self.definition(name, sort)?
                }
                Some(_) if blocks.loops > 0 => {
                    let fault = Fault::at(name.offset, "a variable cannot be declared in a loop");
                    return Err(fault.help("declare an array before the loop"));
                }
                Some(sort) => self.variable(name, lengths, sort)?,
            }
            if self.lexer.at_decimal_comma() || !self.lexer.accept(",")? {
                return Ok(());
            }
        }
    }

    fn variable(&mut self, name: Token<'a>, lengths: Vec<usize>, sort: Sort) -> Parsed<()> {
        let domain = if sort == Sort::Bool {
            None
        } else if self.lexer.accept("in")? {
            Some(self.domain()?)
        } else {
            self.step()?.map(|step| Domain {
                step: Some(step),
                ..Domain::default()
            })
        };
        self.declare(name, lengths, sort, domain.map(Arc::new).as_slice())
    }

    fn definition(&mut self, name: Token<'a>, sort: Sort) -> Parsed<()> {
        let offset = self.offset();
        let term = self.expression()?.into_term(&mut self.problem.terms);
        if !fits(&self.problem.terms, term, sort) {
            let wanted = match sort {
                Sort::Bool => "a formula",
                Sort::Int => "an expression that is always an integer",
                Sort::Real => "a number",
            };
            return Err(Fault::at(
                offset,
                format!("expected {wanted} as the value of {}", quote(name.text)),
            ));
        }
        self.define_terms(name, Vec::new(), vec![term])
    }

    /// Reads on from the name in `const g = 9.81` or `const w[3] = {2, 3, 5}`.
    fn constant_definition(&mut self, name: Token<'a>, lengths: Vec<usize>) -> Parsed<()> {
        self.lexer.expect("=")?;
        let values = if lengths.is_empty() {
            vec![self.constant()?]
        } else {
            self.lexer.expect("{")?;
            self.constants("}")?
        };
        self.define_terms(name, lengths, values)
    }
}
