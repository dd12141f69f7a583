//! The command line. Each subcommand is a file with its `Args` and a `run`.
//!
//! Results go to standard output and all else to standard error, both through [`output`].

#[cfg(unix)]
mod bench;
mod certificate;
mod check;
mod competition;
mod convert;
mod core;
mod explore;
mod narrow;
mod output;
mod paths;
mod report;
mod roots;
mod script;
mod shared;
mod solve;
mod split;
mod start;
mod supervisor;
mod values;

use std::cell::LazyCell;
use std::ffi::OsString;
use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::budget::Stop;
use crate::formats::{ReadError, WriteError};
use crate::solver::Reason;
use shared::Shared;

const EXAMPLES: &str = "\
Examples:
  boxwood arm.bw                      decide, and print a model
  boxwood --json --timeout 5 a.smt2   one line of JSON for each check
  boxwood --core schedule.bw          name the statements that conflict
  boxwood roots circles.bw            enclose every solution
  boxwood convert diet.lp diet.bw     write a problem in another format
  boxwood                             an SMT-LIB dialogue on standard input

Without a command, `solve` is meant. `boxwood solve --help` lists its flags.";

/// Decides Boolean combinations of linear, polynomial and transcendental constraints, with proved
/// answers.
#[derive(Parser)]
#[command(name = "boxwood", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    shared: Shared,
}

/// `solve` alone. Building the flags of every command would take a fifth of a small problem's time.
#[derive(Parser)]
struct Solve {
    #[command(flatten)]
    args: solve::Args,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Decide a problem, or optimise over it
    Solve(solve::Args),
    /// Enclose every solution of a system
    Roots(roots::Args),
    /// Show the values that are still possible for each variable
    Narrow(narrow::Args),
    /// Narrow a system by hand, in the browser
    Explore(explore::Args),
    /// Find an input for each path of a C function, or show that there is none
    Paths(paths::Args),
    /// Verify a certificate that `solve --certificate` wrote
    Check(check::Args),
    /// Write a problem in another format
    Convert(convert::Args),
    /// Compare solvers over a set of files
    #[cfg(unix)]
    Bench(bench::Args),
    /// Cut a problem into parts that can be solved independently
    Split(split::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(boxwood completions bash)")]
    Completions {
        /// The shell that the script is for
        shell: clap_complete::Shell,
    },
}

/// Why a command ends without its result.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0:#}")]
    Read(#[from] ReadError),
    #[error("{0}")]
    Input(String),
    /// Flags that do not go together, or not with this input.
    #[error("{0}")]
    Usage(String),
    #[error("cannot write the result: {0}")]
    Output(#[from] io::Error),
    #[error("stopped before the result was complete: {0}")]
    Stopped(Reason),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop.into())
    }
}

impl Failure {
    fn unwritable(path: &Path, error: io::Error) -> Failure {
        Failure::Input(format!("cannot write {}: {error}", path.display()))
    }

    /// `target` is what the problem was to be written in.
    fn inexpressible(target: impl Display, error: WriteError) -> Failure {
        match error {
            WriteError::Inexpressible(what) => {
                Failure::Input(format!("{target} cannot express {what}"))
            }
            WriteError::Stopped(stop) => stop.into(),
        }
    }

    /// The limit that ended the command, if nothing is wrong with its input.
    fn reason(&self) -> Option<Reason> {
        match self {
            Failure::Read(error) => error.reason(),
            Failure::Stopped(reason) => Some(*reason),
            _ => None,
        }
    }

    /// Tells the user, and gives the exit status.
    fn report(&self) -> u8 {
        // A reader that has closed the pipe has all that it wants.
        if matches!(self, Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            return 0;
        }
        output::note(format_args!("error: {self}"));
        if matches!(self, Failure::Usage(_)) {
            2
        } else {
            1
        }
    }
}

/// Runs the command that `arguments` name. The first of them must start this program again.
pub fn run(arguments: Vec<OsString>) -> ExitCode {
    #[cfg(unix)]
    let program = arguments.first().cloned().unwrap_or_default();
    let Cli { command, shared } = parse(with_command(arguments));
    shared.start_logging();
    let result = match command {
        Command::Solve(args) => solve::run(args, &shared),
        Command::Check(args) => check::run(args, &shared),
        Command::Roots(args) => roots::run(args, &shared),
        Command::Narrow(args) => narrow::run(args, &shared),
        Command::Explore(args) => explore::run(args, &shared),
        Command::Convert(args) => convert::run(args, &shared),
        Command::Paths(args) => paths::run(args, &shared),
        #[cfg(unix)]
        Command::Bench(args) => bench::run(args, &shared, program),
        Command::Split(args) => split::run(args, &shared),
        Command::Completions { shell } => completions(shell),
    };
    result.unwrap_or_else(|failure| failure.report().into())
}

/// Help and errors always come from the whole command line's parser.
fn parse(arguments: Vec<OsString>) -> Cli {
    if arguments.get(1).is_some_and(|word| word == "solve")
        && let Ok(Solve { args, shared }) = Solve::try_parse_from(&arguments[1..])
    {
        let command = Command::Solve(args);
        return Cli { command, shared };
    }
    Cli::parse_from(arguments)
}

/// Puts `solve` first unless the first word after the shared flags names a command, or asks for help.
fn with_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_general = |word| matches!(word, "help" | "-h" | "--help" | "-V" | "--version");
    let word = after_shared_flags(&arguments);
    if !word.is_some_and(|word| is_general(word) || Command::has_subcommand(word)) {
        arguments.insert(arguments.len().min(1), "solve".into());
    }
    arguments
}

fn after_shared_flags(arguments: &[OsString]) -> Option<&str> {
    let shared = LazyCell::new(|| Shared::augment_args(clap::Command::default()));
    let mut words = arguments.iter().skip(1);
    loop {
        let word = words.next()?.to_str()?;
        if !word.starts_with('-') {
            return Some(word);
        }
        let flag = shared
            .get_arguments()
            .find(|flag| match word.strip_prefix("--") {
                Some(long) => flag.get_long() == long.split('=').next(),
                None => word.len() > 1 && flag.get_short() == word.chars().nth(1),
            });
        match flag {
            None => return Some(word),
            Some(flag) if flag.get_action().takes_values() && !word.contains('=') => {
                words.next()?
            }
            Some(_) => continue,
        };
    }
}

fn completions(shell: clap_complete::Shell) -> Result<ExitCode, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "boxwood", &mut script);
    output::print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solve_is_meant_unless_a_command_follows_the_shared_flags() {
        for (line, is_implied) in [
            ("", true),
            ("--json -", true),
            ("a.bw --help", true),
            ("--certificate check a.bw", true),
            ("--seed 1 -- roots", true),
            ("--help", false),
            ("roots a.bw", false),
            ("-vv --json --timeout 5 --seed=1 roots a.bw", false),
        ] {
            let words = std::iter::once("boxwood").chain(line.split_whitespace());
            let arguments = with_command(words.map(OsString::from).collect());
            assert_eq!(arguments[1] == "solve", is_implied, "{line}");
        }
    }
}
