//! Reads SMT-LIB 2.6 scripts one command at a time, with the dialects of z3, cvc5 and dReal.
//!
//! A command that is refused has no effect, and reading can go on after it.

mod command;
#[cfg(feature = "cli")]
mod dialogue;
mod lexer;
#[cfg(feature = "cli")]
pub(crate) mod spelling;
mod symbols;
mod term;

use rustc_hash::FxHashMap;

pub(crate) use command::Command;
use lexer::{Kind, Lexer};
pub(crate) use symbols::Symbols;
#[cfg(feature = "cli")]
pub(super) use term::{extension, standard};
#[cfg(feature = "cli")]
pub(crate) use {
    command::{Query, Written},
    dialogue::Dialogue,
};

use super::error::{Fault, Parsed};
use super::operands::{Operand, Operands};
use super::source::Lines;
use super::{Problem, Statement};
use crate::budget::Budget;
use crate::term::{TermId, Terms, Undefined};

/// What reading a command draws on and adds to.
pub(crate) struct Tables<'t> {
    pub symbols: &'t mut Symbols,
    pub terms: &'t mut Terms,
    pub budget: &'t Budget,
}

/// A command that could not be read.
pub(crate) struct Refusal {
    pub fault: Fault,
    /// It was a query, so later answers are still about the formula that was meant.
    pub harmless: bool,
}

/// Reads the commands in one piece of text.
pub(crate) struct Reader<'a> {
    lexer: Lexer<'a>,
    /// Where the last command starts.
    start: usize,
    frames: Vec<term::Frame<'a>>,
    operands: Operands,
    /// What `let` and the parameters of a definition have bound.
    bound: FxHashMap<&'a str, Operand>,
    /// The bindings to bring back when a `let` ends.
    shadowed: Vec<(&'a str, Option<Operand>)>,
    /// The names whose values are being read.
    names: Vec<&'a str>,
    /// The last name given to what may be the whole of the current term.
    outer_name: Option<(&'a str, TermId)>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Reader<'a> {
        Reader {
            lexer: Lexer::new(text),
            start: 0,
            frames: Vec::new(),
            operands: Operands::default(),
            bound: FxHashMap::default(),
            shadowed: Vec::new(),
            names: Vec::new(),
            outer_name: None,
        }
    }

    /// The offset of the last command.
    pub fn offset(&self) -> usize {
        self.start
    }

    /// The offset just past the last command.
    #[cfg(feature = "cli")]
    pub fn end(&self) -> usize {
        self.lexer.offset
    }

    /// The next command; `None` at the end of the text.
    pub fn next(&mut self, tables: &mut Tables) -> Result<Option<Command<'a>>, Refusal> {
        self.lexer.skip_blanks();
        self.start = self.lexer.offset;
        if self.start == self.lexer.text.len() {
            return Ok(None);
        }
        let mark = tables.symbols.mark();
        let mut harmless = false;
        let command = self.head().and_then(|head| {
            harmless = command::is_query(head.text);
            tables.budget.spend(1)?;
            self.command(head, tables)
        });
        command.map(Some).map_err(|fault| {
            tables.symbols.restore(mark);
            // A query that swallows the rest of the script is not harmless.
            harmless &= self.recover();
            Refusal { fault, harmless }
        })
    }

    fn head(&mut self) -> Parsed<lexer::Token<'a>> {
        self.lexer.expect(Kind::Open, "`(` and a command")?;
        self.lexer.expect(Kind::Word, "a command such as `assert`")
    }

    /// Moves past the command that was refused, and says whether it has an end.
    fn recover(&mut self) -> bool {
        let (text, start) = (self.lexer.text, self.start);
        *self = Reader::new(text);
        (self.start, self.lexer.offset) = (start, start);
        let ended = self.lexer.accept(b')') || self.lexer.skip_expression().is_ok();
        if !ended {
            self.lexer.offset = text.len();
        }
        ended
    }
}

/// The problem that a script poses at its only check, or at its end if it has none.
pub(super) fn read(text: &str, budget: &Budget) -> Parsed<Problem> {
    let mut problem = Problem {
        undefined: Undefined::Any,
        ..Problem::default()
    };
    let (mut symbols, mut reader, lines) =
        (Symbols::default(), Reader::new(text), Lines::new(text));
    let mut scopes = Vec::new();
    let mut checked = false;
    loop {
        let mut tables = Tables {
            symbols: &mut symbols,
            terms: &mut problem.terms,
            budget,
        };
        let command = match reader.next(&mut tables) {
            Ok(None | Some(Command::Exit)) => break,
            Ok(Some(command)) => command,
            Err(Refusal {
                fault: Fault::Invalid(_),
                harmless: true,
            }) => continue,
            Err(refusal) => return Err(refusal.fault),
        };
        let refuse = |message: &str| Err(Fault::at(reader.offset(), message));
        let statement = |formula| Statement::new(formula, lines.at(reader.offset()));
        let statements = &mut problem.statements;
        match command {
            Command::Check(_) if checked => {
                return refuse("a second check: only `solve` runs such a script");
            }
            _ if checked => {}
            Command::Check(assumptions) => {
                statements.extend(assumptions.iter().map(|formula| statement(formula.term)));
                problem.variables = symbols.variables().map(Into::into).collect();
                checked = true;
            }
            Command::Assert { formula, name } => {
                statements.push(Statement {
                    name: name.map(Box::from),
                    ..statement(formula.term)
                });
            }
            Command::Confine(formula) => statements.push(statement(formula)),
            Command::Optimize(..) if problem.objective.is_some() => {
                return refuse(SECOND_OBJECTIVE);
            }
            Command::Optimize(objective, _) => problem.objective = Some(objective),
            Command::Push(_) => {
                scopes.resize(symbols.depth(), (statements.len(), problem.objective))
            }
            Command::Pop(0) => {}
            Command::Pop(_) | Command::Reset | Command::ResetAssertions => {
                let is_pop = matches!(command, Command::Pop(_));
                let (length, objective) = if is_pop {
                    scopes[symbols.depth()]
                } else {
                    (0, None)
                };
                statements.truncate(length);
                scopes.truncate(symbols.depth());
                problem.objective = objective;
            }
            Command::Done | Command::SetOption { .. } | Command::Query(_) | Command::Exit => {}
        }
    }
    if !checked {
        problem.variables = symbols.variables().map(Into::into).collect();
    }
    Ok(problem)
}

/// The complaint about a script that optimises two things at once.
pub(crate) const SECOND_OBJECTIVE: &str = "a second objective: only one can be in force at a time";
