//! Runs SMT-LIB scripts, from a file or as a dialogue on standard input.
//!
//! In a file, a refused command other than a query ends the run, so that no answer is about a
//! formula with a part missing. In a dialogue the client sees the error and decides.

mod interpreter;
mod options;
mod queries;

use std::io::{self, BufReader};
use std::mem::ManuallyDrop;
use std::process::ExitCode;

use self::interpreter::{Interpreter, Mode, Response};
use super::certificate::CertificateFile;
use super::shared::STDIN;
use super::solve::{Args, Style};
use super::supervisor::Supervisor;
use super::{Failure, Shared, output};
use crate::budget::Budget;
use crate::formats::smtlib::{Dialogue, Reader, Refusal, spelling};
use crate::formats::{Fault, Format, Lines, ReadError, Source};
use crate::term::Undefined;

/// Bytes that one read of standard input may bring: the capacity of a pipe.
const READ_BYTES: usize = 1 << 16;

struct Session<'s> {
    /// Never dropped: the process is about to end, which frees everything at once.
    interpreter: ManuallyDrop<Interpreter>,
    supervisor: &'s mut Supervisor,
    style: Style,
    name: &'s str,
    /// In a dialogue, each check has the whole time limit.
    is_timed: bool,
    /// A budget for reading on, once the run's own has ended a check. Queries can then be answered.
    overtime: Option<Budget>,
    /// Whether a command that changes the assertions has been refused.
    failed: bool,
}

pub(super) fn run(
    source: &Source,
    args: &Args,
    shared: &Shared,
    supervisor: &mut Supervisor,
) -> Result<ExitCode, Failure> {
    let mut session = Session::new(Some(source), args, shared, supervisor);
    session.interpreter.certificate = args.start_certificate(Some(&source.text))?;
    session.run(&source.text, 1)?;
    session.finish()?;
    Ok(ExitCode::SUCCESS)
}

pub(super) fn converse(
    args: &Args,
    shared: &Shared,
    supervisor: &mut Supervisor,
) -> Result<ExitCode, Failure> {
    let mut session = Session::new(None, args, shared, supervisor);
    session.interpreter.certificate = args.start_certificate(None)?;
    let mut dialogue = Dialogue::new(BufReader::with_capacity(READ_BYTES, io::stdin().lock()));
    while let Some((text, line)) = dialogue
        .receive()
        .map_err(|error| ReadError::new(STDIN, error))?
    {
        session.resume();
        if !session.run(&text, line)? {
            break;
        }
        session.supervisor.wait();
    }
    session.finish()?;
    Ok(if session.failed {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

impl<'s> Session<'s> {
    /// Without a `source`, it is a dialogue.
    fn new(
        source: Option<&'s Source>,
        args: &Args,
        shared: &Shared,
        supervisor: &'s mut Supervisor,
    ) -> Self {
        let options = args.options(shared, Undefined::Any);
        let mode = Mode {
            json: shared.json,
            finds_cores: args.core,
            is_dialogue: source.is_none(),
        };
        Session {
            interpreter: ManuallyDrop::new(Interpreter::new(options, mode)),
            supervisor,
            style: Style::new(shared, Some(Format::SmtLib)),
            name: source.map_or(STDIN, |source| &source.name),
            is_timed: shared.timeout.is_some(),
            overtime: None,
            failed: false,
        }
    }

    fn finish(&mut self) -> Result<(), Failure> {
        self.interpreter
            .certificate
            .take()
            .map_or(Ok(()), CertificateFile::finish)
    }

    fn is_dialogue(&self) -> bool {
        self.interpreter.mode.is_dialogue
    }

    /// Puts the limits back in force after a wait for input.
    fn resume(&mut self) {
        self.supervisor.restart();
        self.style.fall_back(self.supervisor);
        self.overtime = None;
    }

    /// Runs the commands in `text`, which starts at `first_line`. Returns false after `exit`.
    fn run(&mut self, text: &str, first_line: usize) -> Result<bool, Failure> {
        let mut reader = Reader::new(text);
        let lines = self.interpreter.mode.finds_cores.then(|| Lines::new(text));
        let last_check = text.rfind("check-sat");
        loop {
            let budget = self.overtime.as_ref().unwrap_or(self.supervisor.budget());
            let command = reader.next(&mut self.interpreter.tables(budget));
            let line = lines.as_ref().map_or(0, |lines| lines.at(reader.offset()));
            let response = match command {
                Ok(None) => return Ok(true),
                Ok(Some(command)) => {
                    self.interpreter
                        .execute(command, (text, line), self.supervisor.budget())
                }
                Err(Refusal { fault, harmless }) => {
                    self.refuse(fault.locate(self.name, text, first_line), harmless)?;
                    continue;
                }
            };
            match response {
                Response::Nothing => {}
                Response::Text(text) => self.supervisor.print(&text)?,
                Response::Answer(text) => self.answer(&text, last_check > Some(reader.end()))?,
                Response::Error { message, harmless } => {
                    let fault = Fault::at(reader.offset(), message);
                    self.refuse(fault.locate(self.name, text, first_line), harmless)?;
                }
                Response::Exit(text) => {
                    text.iter()
                        .try_for_each(|text| self.supervisor.print(text))?;
                    return Ok(false);
                }
            }
        }
    }

    /// Prints the answer to a check, and readies the limits for what comes after it.
    fn answer(&mut self, text: &str, more_checks: bool) -> Result<(), Failure> {
        self.supervisor.answer(text)?;
        if self.is_dialogue() && self.is_timed {
            self.supervisor.restart();
        }
        if (more_checks || self.is_dialogue()) && self.supervisor.budget().poll().is_ok() {
            self.style.fall_back(self.supervisor);
        } else {
            self.overtime = Some(Budget::unlimited());
        }
        Ok(())
    }

    /// Reports a refused command, and fails if the run cannot go on.
    fn refuse(&mut self, error: ReadError, harmless: bool) -> Result<(), Failure> {
        if error.stop().is_some() {
            return Err(error.into());
        }
        let is_json = matches!(self.style, Style::Json);
        if !is_json {
            self.supervisor
                .print(&format!("(error {})", spelling::string(&error.to_string())))?;
        }
        if !harmless && !self.is_dialogue() {
            return Err(error.into());
        }
        self.failed |= !harmless;
        if is_json {
            output::note(format_args!("error: {error}"));
        }
        Ok(())
    }
}
