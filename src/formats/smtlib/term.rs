//! Reads SMT-LIB terms. Open parentheses are frames on a stack, so depth costs only memory.

use std::sync::Arc;

use super::lexer::{Kind, Token};
use super::symbols::{Symbol, foreign_theory, refuse};
use super::{Reader, Tables};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::literal;
use crate::formats::operands::{Builtin, Macro, Operand, Site};
use crate::term::{Relation, Sort, TermId};

/// The work of reading one token.
const TOKEN_WORK: u64 = 4;

/// An open parenthesis. `base` is the height of the operand stack at which its arguments start.
pub(super) enum Frame<'a> {
    Builtin {
        builtin: Builtin,
        site: Site<'a>,
        base: usize,
        /// Applications of the same associative operation that are open directly inside this one.
        merged: usize,
    },
    Call {
        function: Arc<Macro>,
        site: Site<'a>,
        base: usize,
    },
    /// The bindings of a `let`, whose names start at `names`; one value is being read.
    Bindings {
        base: usize,
        names: usize,
    },
    /// The body of a `let`, which hides the bindings from `shadowed` up.
    Body {
        shadowed: usize,
    },
    Annotation,
}

/// The operations of the standard's theories, which a script cannot redefine.
pub(in crate::formats) fn standard(name: &str) -> Option<Builtin> {
    Some(match name {
        "+" => Builtin::Add,
        "-" => Builtin::Subtract,
        "*" => Builtin::Multiply,
        "/" => Builtin::Divide,
        "=" => Builtin::Compare(Relation::Eq),
        "<" => Builtin::Compare(Relation::Lt),
        ">" => Builtin::Compare(Relation::Gt),
        "<=" => Builtin::Compare(Relation::Le),
        ">=" => Builtin::Compare(Relation::Ge),
        "=>" => Builtin::Implies,
        "or" => Builtin::Or,
        "and" => Builtin::And,
        "not" => Builtin::Not,
        "xor" => Builtin::Xor,
        "ite" => Builtin::Ite,
        "distinct" => Builtin::Distinct,
        _ => return None,
    })
}

/// The other operations, which give way to a script's own definitions.
pub(in crate::formats) fn extension(name: &str) -> Option<Builtin> {
    Some(match name {
        "^" | "**" => Builtin::Power,
        "to_real" => Builtin::ToReal,
        "to_int" => Builtin::Floor,
        "is_int" => Builtin::IsInteger,
        "implies" => Builtin::Implies,
        "iff" => Builtin::Iff,
        "if" => Builtin::Ite,
        _ => return Builtin::function(name),
    })
}

impl<'a> Reader<'a> {
    pub(super) fn term(&mut self, tables: &mut Tables) -> Parsed<Operand> {
        self.outer_name = None;
        loop {
            tables.budget.spend(TOKEN_WORK)?;
            let token = self.lexer.token();
            let mut complete = match token.kind {
                Kind::Open => self.open(tables)?,
                Kind::Close => self.close(token, tables)?,
                Kind::Word | Kind::Quoted => self.leaf(token, tables).map(|()| true)?,
                Kind::Unclosed => return Err(token.unclosed()),
                Kind::String => return Err(refuse(token, "strings")),
                Kind::End => return Err(self.cut_short(token)),
            };
            while complete {
                complete = match self.frames.last() {
                    None => return Ok(self.operands.pop()),
                    Some(Frame::Builtin { .. } | Frame::Call { .. }) => false,
                    Some(_) => self.resume(tables)?,
                };
            }
        }
    }

    #[cold]
    fn cut_short(&self, end: Token) -> Fault {
        let innermost = self.frames.iter().rev().find_map(|frame| match frame {
            Frame::Builtin { site, .. } | Frame::Call { site, .. } => Some(site),
            _ => None,
        });
        match innermost {
            Some(site) => Fault::at(
                site.offset,
                format!("expected `)` to close this {}", quote(site.name)),
            ),
            None => end.unexpected("a term"),
        }
    }

    /// Pushes the value of a name or a number.
    #[inline(always)]
    fn leaf(&mut self, token: Token<'a>, tables: &mut Tables) -> Parsed<()> {
        let (name, terms) = (token.text, &mut *tables.terms);
        let is_word = token.kind == Kind::Word;
        if is_word && name.as_bytes()[0].is_ascii_digit() {
            return self.number(name, token.offset);
        }
        if let Some(operand) = self.bound.get(name) {
            self.operands.push(operand.clone());
            return Ok(());
        }
        let (term, sort) = match (tables.symbols.terms.get(name), name) {
            (Some(&Symbol::Variable(variable)), _) => (variable, terms.sort(variable)),
            (Some(&(Symbol::Defined(term, sort) | Symbol::Named(term, sort))), _) => (term, sort),
            (Some(Symbol::Function(_)), _) => {
                return Err(Fault::at(
                    token.offset,
                    format!("{} needs arguments", quote(name)),
                ));
            }
            (None, "true" | "false") => (TermId::from(name == "true"), Sort::Bool),
            (None, "real.pi" | "pi") => (terms.pi(), Sort::Real),
            (None, _) if is_word && literal::starts(name) => {
                return self.number(name, token.offset);
            }
            (None, _) => return Err(unknown(token, "constant", tables)),
        };
        self.operands.push_term(terms, term, sort);
        Ok(())
    }

    fn number(&mut self, text: &str, offset: usize) -> Parsed<()> {
        match text.parse::<i64>() {
            Ok(value) => self.operands.push(Operand::number(value.into(), Sort::Int)),
            Err(_) => {
                let sort = if text.contains(['.', 'e', 'E']) {
                    Sort::Real
                } else {
                    Sort::Int
                };
                self.operands
                    .push(Operand::number(literal::parse(text, offset)?, sort));
            }
        }
        Ok(())
    }

    /// Reads what follows a `(`, and says whether that already completes a term.
    fn open(&mut self, tables: &mut Tables) -> Parsed<bool> {
        let head = self.lexer.token();
        let site = Site {
            name: head.text,
            offset: head.offset,
        };
        let base = self.operands.height();
        let builtin = match (head.kind, head.text) {
            (Kind::Word, name) if let Some(builtin) = standard(name) => builtin,
            (Kind::Word, "let") => return self.open_let(tables),
            (Kind::Word, "!") => {
                self.frames.push(Frame::Annotation);
                return Ok(false);
            }
            (Kind::Word, "as") => return self.qualified(tables),
            (Kind::Word | Kind::Quoted, name) => match tables.symbols.terms.get(name) {
                Some(Symbol::Function(function)) => {
                    let function = Arc::clone(function);
                    self.frames.push(Frame::Call {
                        function,
                        site,
                        base,
                    });
                    return Ok(false);
                }
                _ if let Some(builtin) = extension(name).or_else(|| standard(name)) => builtin,
                _ if name == "_" => return Err(unknown(self.lexer.next()?, "constant", tables)),
                _ => return Err(unknown(head, "function", tables)),
            },
            (Kind::Open, _) => return self.open_indexed(tables),
            _ => return Err(head.unexpected("a function")),
        };
        match self.frames.last_mut() {
            Some(Frame::Builtin {
                builtin: outer,
                merged,
                ..
            }) if *outer == builtin && builtin.is_associative() => *merged += 1,
            _ => self.frames.push(Frame::Builtin {
                builtin,
                site,
                base,
                merged: 0,
            }),
        }
        Ok(false)
    }

    /// Reads on from `((` in `((_ divisible 3) x)`.
    fn open_indexed(&mut self, tables: &mut Tables) -> Parsed<bool> {
        let underscore = self.lexer.next()?;
        if underscore.text != "_" {
            return Err(underscore.unexpected("a function, or `_` and an indexed one"));
        }
        let name = self.lexer.symbol()?;
        if name.text != "divisible" {
            return Err(unknown(name, "function", tables));
        }
        let index = self.lexer.next()?;
        let divisor = Operand::number(literal::parse(index.text, index.offset)?, Sort::Int);
        if !divisor
            .as_number()
            .is_some_and(|n| n.is_integer() && n.is_positive())
        {
            return Err(index.unexpected("a positive integer"));
        }
        self.lexer.close()?;
        let site = Site {
            name: name.text,
            offset: name.offset,
        };
        let base = self.operands.height();
        self.frames.push(Frame::Builtin {
            builtin: Builtin::Divides,
            site,
            base,
            merged: 0,
        });
        self.operands.push(divisor);
        Ok(false)
    }

    /// Reads on from `(as` in `(as x Real)`.
    fn qualified(&mut self, tables: &mut Tables) -> Parsed<bool> {
        let name = self.lexer.symbol()?;
        let sort = tables.symbols.plain_sort(&mut self.lexer)?;
        self.leaf(name, tables)?;
        let operand = self.operands.pop();
        if operand.sort != sort {
            return Err(name.unexpected(&format!("a constant of sort {sort:?}")));
        }
        self.lexer.close()?;
        self.operands.push(operand);
        Ok(true)
    }

    fn open_let(&mut self, tables: &mut Tables) -> Parsed<bool> {
        self.lexer
            .expect(Kind::Open, "`(` and the bindings of `let`")?;
        self.next_binding(self.operands.height(), self.names.len(), tables)?;
        Ok(false)
    }

    /// Starts on the next binding of a `let`, or after the last on its body.
    fn next_binding(&mut self, base: usize, names: usize, tables: &mut Tables) -> Parsed<()> {
        if !self.lexer.accept(b')') {
            self.lexer.expect(Kind::Open, "a binding such as `(x 1)`")?;
            self.names.push(self.lexer.symbol()?.text);
            self.frames.push(Frame::Bindings { base, names });
            return Ok(());
        }
        // The bindings are parallel: none is visible before all have been read.
        self.frames.push(Frame::Body {
            shadowed: self.shadowed.len(),
        });
        for (name, value) in self.names.drain(names..).zip(self.operands.drain(base)) {
            let hidden = self.bound.insert(name, value.settled(tables.terms));
            self.shadowed.push((name, hidden));
        }
        Ok(())
    }

    /// Handles a `)` where a term could start, and says whether it completes one.
    #[inline]
    fn close(&mut self, token: Token, tables: &mut Tables) -> Parsed<bool> {
        let (terms, budget) = (&mut *tables.terms, tables.budget);
        if let Some(Frame::Builtin {
            merged: merged @ 1..,
            ..
        }) = self.frames.last_mut()
        {
            *merged -= 1;
            return Ok(false);
        }
        match self.frames.pop() {
            Some(Frame::Builtin {
                builtin,
                site,
                base,
                ..
            }) => {
                self.operands.apply(builtin, base, site, terms, budget)?;
            }
            Some(Frame::Call {
                function,
                site,
                base,
            }) => {
                self.operands.call(&function, base, site, terms, budget)?;
            }
            _ => return Err(token.unexpected("a term")),
        }
        Ok(true)
    }

    /// Goes on after the one term that the top frame waited for, and says whether it is complete.
    fn resume(&mut self, tables: &mut Tables) -> Parsed<bool> {
        match self.frames.pop() {
            Some(Frame::Bindings { base, names }) => {
                self.lexer.close()?;
                self.next_binding(base, names, tables)?;
                return Ok(false);
            }
            Some(Frame::Body { shadowed }) => {
                self.lexer.close()?;
                for (name, hidden) in self.shadowed.drain(shadowed..).rev() {
                    match hidden {
                        Some(operand) => self.bound.insert(name, operand),
                        None => self.bound.remove(name),
                    };
                }
            }
            _ => self.attributes(tables)?,
        }
        Ok(true)
    }

    /// Reads the attributes of `(! term …)`. Only `:named` has a meaning.
    fn attributes(&mut self, tables: &mut Tables) -> Parsed<()> {
        while !self.lexer.accept(b')') {
            let keyword = self.lexer.next()?;
            if !keyword.is_keyword() {
                return Err(keyword.unexpected("an attribute such as `:named`, or `)`"));
            }
            let next = self.lexer.peek()?;
            if keyword.text == ":named" {
                let (name, operand) = (self.lexer.symbol()?, self.operands.pop());
                let (sort, term) = (operand.sort, operand.into_term(tables.terms));
                tables
                    .symbols
                    .terms
                    .define(name, Symbol::Named(term, sort))?;
                self.operands
                    .push(Operand::with_sort(tables.terms, term, sort));
                if matches!(
                    self.frames.last(),
                    None | Some(Frame::Annotation | Frame::Body { .. })
                ) {
                    self.outer_name = Some((name.text, term));
                }
            } else if next.kind != Kind::Close && !next.is_keyword() {
                self.lexer.skip_expression()?;
            }
        }
        Ok(())
    }
}

#[cold]
fn unknown(token: Token, kind: &str, tables: &Tables) -> Fault {
    let name = token.text;
    if tables.symbols.terms.get(name).is_some() {
        return Fault::at(
            token.offset,
            format!("{} is a constant and takes no arguments", quote(name)),
        );
    }
    if let Some(theory) = foreign_theory(name) {
        return refuse(token, theory);
    }
    let declared = tables.symbols.terms.iter().map(|(name, _)| name);
    let functions = Builtin::function_names().filter(|_| kind == "function");
    Fault::at(token.offset, format!("unknown {kind} {}", quote(name)))
        .help("declare or define it before its first use")
        .suggest(name, declared.chain(functions))
}
