//! Reads infix expressions by operator precedence. Whatever is open (an operator, a bracket, a
//! sum) is a frame on a stack, so depth costs only memory.

use std::rc::Rc;

use super::lexer::{Kind, Token, lower_superscript};
use super::names::{Array, Entity, NO_WHOLE_ARRAYS, slice};
use super::operators::{Level, infix, prefix};
use super::{Dialect, Loop, Parser};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::literal;
use crate::formats::operands::{Builtin, Macro, Operand, Site};
use crate::term::{Sort, TermId};

/// The work of reading one token.
const TOKEN_WORK: u64 = 6;

/// Something that is open. `base` is the height of the operand stack at which its arguments start.
pub(super) struct Frame<'a> {
    kind: Open<'a>,
    token: Token<'a>,
    base: usize,
}

enum Open<'a> {
    Operator(Builtin, Level),
    Parenthesis,
    Builtin(Builtin),
    Call(Rc<Macro>),
    /// The indices of an array, with the bracket that closes them and the index of the first.
    Index(Rc<Array>, &'static str, i64),
    /// The two ends of the range of a `sum` or a `prod`, with its index.
    Range(Builtin, Token<'a>),
    Rounds(Builtin, Box<Loop<'a>>),
}

/// What the parser is waiting for.
enum Next {
    Operand,
    Operator,
    Nothing,
}

fn number(text: &str, offset: usize) -> Parsed<Operand> {
    let value = literal::parse(text, offset)?;
    let sort = if value.is_integer() {
        Sort::Int
    } else {
        Sort::Real
    };
    Ok(Operand::number(value, sort))
}

impl<'a> Parser<'a> {
    /// Reads an expression, up to the first token that cannot continue it.
    pub(super) fn expression(&mut self) -> Parsed<Operand> {
        let mut next = Next::Operand;
        loop {
            self.budget.spend(TOKEN_WORK)?;
            next = match next {
                Next::Operand => self.operand()?,
                Next::Operator => self.operator()?,
                Next::Nothing => return Ok(self.operands.pop()),
            };
        }
    }

    fn open(&mut self, kind: Open<'a>, token: Token<'a>) -> Next {
        let base = self.operands.height();
        self.frames.push(Frame { kind, token, base });
        Next::Operand
    }

    fn value(&mut self, term: TermId) -> Next {
        self.operands.push(Operand::term(&self.problem.terms, term));
        Next::Operator
    }

    fn apply(&mut self, builtin: Builtin, base: usize, token: Token) -> Parsed<()> {
        let site = Site {
            name: token.text,
            offset: token.offset,
        };
        self.operands
            .apply(builtin, base, site, &mut self.problem.terms, self.budget)
    }

    fn operand(&mut self) -> Parsed<Next> {
        let token = self.lexer.advance()?;
        match token.kind {
            Kind::Number => self.operands.push(number(token.text, token.offset)?),
            _ if let Some((builtin, level)) = prefix(token) => {
                return Ok(self.open(Open::Operator(builtin, level), token));
            }
            Kind::Name | Kind::Quoted => return self.named(token),
            _ if token.is("(") => return Ok(self.open(Open::Parenthesis, token)),
            _ if token.is(":") && self.dialect == Dialect::Minibex => return Err(slice(token)),
            _ => return Err(token.unexpected("an expression")),
        }
        Ok(Next::Operator)
    }

    fn named(&mut self, name: Token<'a>) -> Parsed<Next> {
        let is_call = self.lexer.token.is("(");
        let keyword = match name.text {
            "true" | "false" if name.kind == Kind::Name => Some(name.text == "true"),
            _ => None,
        };
        match self.scope.get(name.text) {
            _ if let Some(truth) = keyword => Ok(self.value(truth.into())),
            Some(Entity::Value(operand)) if !is_call => {
                self.operands.push(operand.clone());
                Ok(Next::Operator)
            }
            Some(Entity::Array(array)) if !is_call || self.dialect == Dialect::Minibex => {
                self.open_index(Rc::clone(array), name)
            }
            Some(Entity::Function(function)) => {
                let call = Open::Call(Rc::clone(function));
                self.lexer.expect("(")?;
                Ok(self.open(call, name))
            }
            _ if is_call => self.open_builtin(name),
            _ if name.text == "π" || name.text == "pi" || self.is_minibex_word(name, "pi") => {
                let pi = self.problem.terms.pi();
                Ok(self.value(pi))
            }
            _ => Err(self.unknown(name)),
        }
    }

    fn is_minibex_word(&self, token: Token, word: &str) -> bool {
        self.dialect == Dialect::Minibex && token.is_any_case(word)
    }

    fn open_builtin(&mut self, name: Token<'a>) -> Parsed<Next> {
        let lowered = (self.dialect == Dialect::Minibex).then(|| name.text.to_lowercase());
        let word = lowered.as_deref().unwrap_or(name.text);
        if let "sum" | "prod" = word {
            let builtin = if word == "sum" {
                Builtin::Add
            } else {
                Builtin::Multiply
            };
            self.lexer.advance()?;
            let index = self.lexer.name()?;
            self.lexer.expect(self.loop_symbols().0)?;
            return Ok(self.open(Open::Range(builtin, index), name));
        }
        let connective = infix(name).map(|(builtin, _)| builtin);
        let builtin = match (word, connective.or_else(|| Builtin::function(word))) {
            (_, Some(builtin)) => builtin,
            ("integer", _) => Builtin::IsInteger,
            ("distinct", _) => Builtin::Distinct,
            _ => return Err(self.not_callable(name)),
        };
        self.lexer.advance()?;
        Ok(self.open(Open::Builtin(builtin), name))
    }

    #[cold]
    fn not_callable(&self, name: Token) -> Fault {
        let fault = Fault::at(
            name.offset,
            format!("{} is not a function", quote(name.text)),
        );
        match self.scope.get(name.text) {
            Some(Entity::Array(_)) => fault.help("an index stands in square brackets"),
            Some(_) => fault.help("to multiply, write `*` before `(`"),
            None => self.unknown(name),
        }
    }

    fn open_index(&mut self, array: Rc<Array>, name: Token<'a>) -> Parsed<Next> {
        let is_argument = matches!(
            self.frames.last(),
            Some(Frame {
                kind: Open::Call(_),
                ..
            })
        );
        let (closer, first) = match (self.lexer.token.text, self.dialect) {
            ("[", Dialect::Boxwood) => ("]", 1),
            ("[", Dialect::Minibex) => ("]", 0),
            ("(", _) => (")", 1),
            ("," | ")", _) if is_argument => {
                self.budget.spend(array.elements.len() as u64)?;
                for &element in &array.elements {
                    self.value(element);
                }
                return Ok(Next::Operator);
            }
            _ => {
                let message = format!("the array {} needs an index", quote(name.text));
                return Err(Fault::at(name.offset, message).help(NO_WHOLE_ARRAYS));
            }
        };
        self.lexer.advance()?;
        Ok(self.open(Open::Index(array, closer, first), name))
    }

    fn operator(&mut self) -> Parsed<Next> {
        let token = self.lexer.token;
        if token.kind == Kind::Superscript {
            self.lexer.advance()?;
            self.operands
                .push(number(&lower_superscript(token.text), token.offset)?);
            self.apply(Builtin::Power, self.operands.height() - 2, token)?;
            return Ok(Next::Operator);
        }
        let Some((builtin, level)) = infix(token) else {
            self.reduce(|_, _| true)?;
            return match self.frames.pop() {
                Some(frame) => self.separator(frame),
                None => Ok(Next::Nothing),
            };
        };
        self.lexer.advance()?;
        let groups_left = !matches!(level, Level::Power | Level::Implies | Level::Comparison);
        let gathers = |open| open == builtin && builtin.is_associative();
        self.reduce(|open, tighter| {
            tighter > level || (tighter == level && groups_left && !gathers(open))
        })?;
        match self.frames.last().map(|frame| &frame.kind) {
            Some(&Open::Operator(open, same)) if same == level && gathers(open) => {
                return Ok(Next::Operand);
            }
            Some(Open::Operator(_, Level::Comparison)) if level == Level::Comparison => {
                self.chain()?
            }
            _ => {}
        }
        let (kind, base) = (Open::Operator(builtin, level), self.operands.height() - 1);
        self.frames.push(Frame { kind, token, base });
        Ok(Next::Operand)
    }

    /// Applies the open operators, innermost first, as long as they are `due`.
    fn reduce(&mut self, due: impl Fn(Builtin, Level) -> bool) -> Parsed<()> {
        while let Some(&Frame {
            kind: Open::Operator(builtin, level),
            token,
            base,
        }) = self.frames.last()
            && due(builtin, level)
        {
            self.frames.pop();
            self.apply(builtin, base, token)?;
        }
        Ok(())
    }

    /// Turns the open `a < b` into `a < b and b`, for a second comparison to continue.
    fn chain(&mut self) -> Parsed<()> {
        let Some(Frame {
            kind: Open::Operator(comparison, _),
            token,
            base,
        }) = self.frames.pop()
        else {
            unreachable!("a comparison is open");
        };
        let middle = self.operands.pop().settled(&mut self.problem.terms);
        self.operands.push(middle.clone());
        self.apply(comparison, base, token)?;
        self.operands.push(middle);
        // It binds as a comparison does, so that `not a < b < c` denies the whole chain.
        let kind = Open::Operator(Builtin::And, Level::Comparison);
        self.frames.push(Frame { kind, token, base });
        Ok(())
    }

    /// Goes on at the token that ends an argument of `frame`.
    fn separator(&mut self, frame: Frame<'a>) -> Parsed<Next> {
        let Frame { token, base, .. } = frame;
        let continues = match frame.kind {
            Open::Builtin(_) | Open::Call(_) | Open::Index(..) => self.lexer.accept(",")?,
            Open::Range(..) if self.operands.height() == base + 1 => {
                self.lexer.expect(self.loop_symbols().1).map(|()| true)?
            }
            _ => false,
        };
        if continues {
            self.frames.push(frame);
            return Ok(Next::Operand);
        }
        match frame.kind {
            Open::Builtin(builtin) => self
                .close(token)
                .and_then(|()| self.apply(builtin, base, token))?,
            Open::Call(function) => {
                self.close(token)?;
                let site = Site {
                    name: token.text,
                    offset: token.offset,
                };
                self.operands
                    .call(&function, base, site, &mut self.problem.terms, self.budget)?;
            }
            Open::Index(..) => return self.close_index(frame),
            Open::Range(builtin, index) => return self.start_rounds(builtin, index, token),
            Open::Rounds(builtin, running) => return self.end_round(builtin, running, token, base),
            Open::Parenthesis | Open::Operator(..) => self.close(token)?,
        }
        Ok(Next::Operator)
    }

    /// Consumes the `)` that matches `opener`.
    fn close(&mut self, opener: Token) -> Parsed<()> {
        if self.lexer.token.is(";") && self.dialect == Dialect::Minibex {
            return Err(Fault::at(
                opener.offset,
                "expected `)`: vectors are not supported in expressions",
            )
            .help(NO_WHOLE_ARRAYS));
        }
        if self.lexer.token.is(";") || self.lexer.token.kind == Kind::End {
            return Err(Fault::at(
                opener.offset,
                format!("expected `)` to close this {}", quote(opener.text)),
            ));
        }
        self.lexer.expect(")")
    }

    fn integers(&mut self, base: usize, token: Token) -> Parsed<Vec<i64>> {
        let operands: Vec<Operand> = self.operands.drain(base).collect();
        operands
            .into_iter()
            .map(|operand| self.require_integer(operand, token.offset))
            .collect()
    }

    fn close_index(&mut self, frame: Frame<'a>) -> Parsed<Next> {
        let Open::Index(array, closer, first) = &frame.kind else {
            unreachable!("an index is open");
        };
        if self.lexer.token.is(":") {
            return Err(slice(self.lexer.token));
        }
        self.lexer.expect(closer)?;
        if self.lexer.accept(if *closer == "]" { "[" } else { "(" })? {
            self.frames.push(frame);
            return Ok(Next::Operand);
        }
        let indices = self.integers(frame.base, frame.token)?;
        Ok(self.value(array.element(&indices, *first, frame.token)?))
    }

    fn start_rounds(
        &mut self,
        builtin: Builtin,
        index: Token<'a>,
        name: Token<'a>,
    ) -> Parsed<Next> {
        self.lexer.expect(",")?;
        let base = self.operands.height() - 2;
        let ends = self.integers(base, index)?;
        let identity = i64::from(builtin == Builtin::Multiply);
        self.operands
            .push(Operand::number(identity.into(), Sort::Int));
        let Some(running) = self.enter(index, ends[0], ends[1])? else {
            return self.skip_body("(", ")").map(|()| Next::Operator);
        };
        let kind = Open::Rounds(builtin, Box::new(running));
        self.frames.push(Frame {
            kind,
            token: name,
            base,
        });
        Ok(Next::Operand)
    }

    fn end_round(
        &mut self,
        builtin: Builtin,
        mut running: Box<Loop<'a>>,
        token: Token<'a>,
        base: usize,
    ) -> Parsed<Next> {
        if self.lexer.token.is(")") && self.repeat(&mut running)? {
            self.frames.push(Frame {
                kind: Open::Rounds(builtin, running),
                token,
                base,
            });
            return Ok(Next::Operand);
        }
        self.close(token)?;
        self.apply(builtin, base, token)?;
        Ok(Next::Operator)
    }
}
