//! The state of a script, and the commands that change it.

use super::options::{PRINT_SUCCESS, PRODUCE_CORES, ScriptOptions, Setting};
use crate::budget::Budget;
use crate::cli::certificate::CertificateFile;
use crate::cli::core::Core;
use crate::cli::report::Report;
use crate::formats::Statement;
use crate::formats::smtlib::{Command, SECOND_OBJECTIVE, Symbols, Tables, Written};
use crate::solver::{Answer, Context, Options};
use crate::term::{Objective, Sort, TermId, Terms};

/// What a command leaves to be printed.
pub(super) enum Response {
    Nothing,
    Text(String),
    /// The result of a check.
    Answer(String),
    /// `harmless` if the assertions are still those that the script meant.
    Error {
        message: String,
        harmless: bool,
    },
    Exit(Option<String>),
}

/// A term with the name or the text by which responses call it.
#[derive(Clone)]
pub(super) struct Labelled {
    pub term: TermId,
    pub sort: Sort,
    pub label: String,
}

impl From<Written<'_>> for Labelled {
    fn from(Written { term, sort, text }: Written) -> Labelled {
        Labelled {
            term,
            sort,
            label: text.to_owned(),
        }
    }
}

/// What the scopes hold beside the solver's assertions.
#[derive(Default)]
pub(super) struct Stack {
    /// The text of the assertions, one on each line.
    pub text: String,
    /// The named assertions that a core may hold. They are assumed in each check.
    pub named: Vec<Labelled>,
    /// With `--core`, all the assertions.
    statements: Vec<Statement>,
    pub objectives: Vec<(Objective, Labelled)>,
    /// For each open scope, the lengths of the four outside it.
    scopes: Vec<[usize; 4]>,
}

/// The last check, while the assertions are as it saw them.
pub(super) struct Checked {
    pub answer: Answer,
    pub assumptions: Vec<Labelled>,
}

/// What the command line has settled for the whole script.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// Only the results of checks are printed.
    pub json: bool,
    /// `--core` was given.
    pub finds_cores: bool,
    pub is_dialogue: bool,
}

pub(super) struct Interpreter {
    pub context: Context,
    pub symbols: Symbols,
    pub options: ScriptOptions,
    pub stack: Stack,
    pub checked: Option<Checked>,
    pub mode: Mode,
    pub certificate: Option<CertificateFile>,
}

impl Interpreter {
    pub fn new(options: Options, mode: Mode) -> Interpreter {
        Interpreter {
            context: Context::new(Terms::new(), options),
            symbols: Symbols::default(),
            options: ScriptOptions::default(),
            stack: Stack::default(),
            checked: None,
            certificate: None,
            mode,
        }
    }

    pub fn tables<'t>(&'t mut self, budget: &'t Budget) -> Tables<'t> {
        Tables {
            symbols: &mut self.symbols,
            terms: &mut self.context.terms,
            budget,
        }
    }

    /// Carries out `command`, which stands on `line` of `source`.
    pub fn execute(
        &mut self,
        command: Command,
        (source, line): (&str, u32),
        budget: &Budget,
    ) -> Response {
        let mut confirms = self.options.is_on(PRINT_SUCCESS);
        match command {
            Command::Done => {}
            Command::Check(assumptions) => return self.check(assumptions, source, budget),
            Command::Query(_) if self.mode.json => {}
            Command::Query(query) => {
                let error = |message| Response::Error {
                    message,
                    harmless: true,
                };
                return self.query(query, budget).map_or_else(error, Response::Text);
            }
            Command::SetOption { keyword, value } => match self.options.set(keyword, value) {
                Setting::Accepted => confirms = self.options.is_on(PRINT_SUCCESS),
                Setting::Unsupported if self.mode.json => {}
                Setting::Unsupported => return Response::Text("unsupported".to_owned()),
                Setting::NotBoolean => {
                    return Response::Error {
                        message: format!("{keyword} is `true` or `false`"),
                        harmless: true,
                    };
                }
            },
            Command::Exit => {
                return Response::Exit((confirms && !self.mode.json).then(|| "success".to_owned()));
            }
            Command::Optimize(..) if !self.stack.objectives.is_empty() => {
                return Response::Error {
                    message: SECOND_OBJECTIVE.to_owned(),
                    harmless: false,
                };
            }
            change => self.change(change, line),
        }
        if confirms && !self.mode.json {
            Response::Text("success".to_owned())
        } else {
            Response::Nothing
        }
    }

    /// Carries out a command that makes the last check stale.
    fn change(&mut self, command: Command, line: u32) {
        self.checked = None;
        match command {
            Command::Assert { formula, name } => {
                if !self.mode.json {
                    self.stack.text.extend(["\n  ", formula.text]);
                }
                self.assert(formula.term, name, line);
            }
            Command::Confine(formula) => self.assert(formula, None, line),
            Command::Optimize(objective, written) => {
                self.stack.objectives.push((objective, written.into()))
            }
            Command::Push(count) => (0..count).for_each(|_| self.push()),
            Command::Pop(count) => self.pop(count),
            Command::ResetAssertions => {
                self.context.reset();
                self.stack = Stack::default();
            }
            _ => self.reset(),
        }
    }

    fn reset(&mut self) {
        let fresh = Interpreter::new(self.context.options().clone(), self.mode);
        let old = std::mem::replace(self, fresh);
        // A certificate goes on, and knows the terms by their ids.
        if old.certificate.is_some() {
            (self.context.terms, self.certificate) = (old.context.terms, old.certificate);
        }
    }

    fn assert(&mut self, formula: TermId, name: Option<&str>, line: u32) {
        if self.mode.finds_cores {
            self.stack.statements.push(Statement {
                name: name.map(Box::from),
                ..Statement::new(formula, line)
            });
        }
        match name.filter(|_| !self.mode.json && self.options.is_on(PRODUCE_CORES)) {
            Some(name) => self.stack.named.push(Labelled {
                term: formula,
                sort: Sort::Bool,
                label: name.to_owned(),
            }),
            None => self.context.assert(formula),
        }
    }

    fn push(&mut self) {
        let Stack {
            text,
            named,
            statements,
            objectives,
            scopes,
        } = &mut self.stack;
        scopes.push([text.len(), named.len(), statements.len(), objectives.len()]);
        self.context.push();
    }

    fn pop(&mut self, count: usize) {
        let Stack {
            text,
            named,
            statements,
            objectives,
            scopes,
        } = &mut self.stack;
        for outer in scopes.drain(scopes.len() - count..).rev() {
            text.truncate(outer[0]);
            named.truncate(outer[1]);
            statements.truncate(outer[2]);
            objectives.truncate(outer[3]);
            self.context.pop();
        }
        self.context.collect_garbage(|| {
            let named = named.iter().map(|assertion| assertion.term);
            let stated = statements.iter().map(|statement| statement.formula);
            let optimized = objectives.iter().map(|(objective, _)| objective.term);
            named
                .chain(stated)
                .chain(optimized)
                .fold(self.symbols.newest_term(), TermId::max)
        });
    }

    fn check(&mut self, assumptions: Vec<Written>, source: &str, budget: &Budget) -> Response {
        let named = self.stack.named.iter().map(|assertion| assertion.term);
        let assumed: Vec<TermId> = named
            .chain(assumptions.iter().map(|formula| formula.term))
            .collect();
        let objective = self
            .stack
            .objectives
            .first()
            .map(|(objective, _)| *objective);
        let answer = match objective {
            Some(objective) => self.context.optimize(objective, &assumed, budget),
            None => self.context.check(&assumed, budget),
        };
        if let Some(certificate) = &mut self.certificate {
            certificate.record(&mut self.context, &assumed, objective, answer, budget);
        }
        let core = (self.mode.finds_cores && answer == Answer::Unsat)
            .then(|| self.core_by_line(&assumptions, source, budget));
        let assumptions = assumptions.into_iter().map(Labelled::from).collect();
        self.checked = Some(Checked {
            answer,
            assumptions,
        });
        if self.mode.json {
            let report = Report::new(
                &mut self.context,
                answer,
                objective.is_some(),
                self.symbols.variables(),
            );
            return Response::Answer(Report { core, ..report }.json());
        }
        // SMT-LIB has no other words for a solution; `get-objectives` says the rest.
        let word = if let Answer::Optimal | Answer::Unbounded = answer {
            Answer::Sat
        } else {
            answer
        };
        let comments = core
            .iter()
            .flat_map(Core::lines)
            .map(|line| format!("\n; {line}"));
        Response::Answer(std::iter::once(word.to_string()).chain(comments).collect())
    }

    /// The assertions that conflict, given the assumptions. It leaves the script's solver alone.
    fn core_by_line(&self, assumptions: &[Written], source: &str, budget: &Budget) -> Core {
        let mut context = Context::new(self.context.terms.clone(), self.context.options().clone());
        assumptions
            .iter()
            .for_each(|formula| context.assert(formula.term));
        Core::find(&mut context, &self.stack.statements, source, budget)
    }
}
