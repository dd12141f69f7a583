//! The flags that all subcommands share, and the reading of a problem under them.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Failure;
use crate::budget::Budget;
use crate::formats::{Format, Problem, Source};
use crate::solver::Options;
use crate::term::Undefined;

/// What messages call standard input.
pub(super) const STDIN: &str = "<stdin>";

/// More threads than any machine has a use for.
const MAX_THREADS: i64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "Shared options")]
pub(super) struct Shared {
    /// Print results as JSON, one object on a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Give up after this long; fractions are allowed
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up past this much memory, such as 500M or 2G
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub memory: Option<u64>,
    /// Search with this many threads
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: u16,
    /// Seed of the random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Format of the input: bw, smt2, minibex, lp, mps, opb or cnf [default: by extension, else by
    /// content]
    #[arg(long, global = true, value_name = "NAME", value_parser = format)]
    pub format: Option<Format>,
    /// Whether a term such as 1/0 has any value, or its comparisons are excluded [default: any for
    /// SMT-LIB, else excluded]
    #[arg(long, global = true, value_name = "MODE", value_parser = undefined())]
    pub undefined: Option<Undefined>,
    /// Print statistics to standard error
    #[arg(long, global = true)]
    pub stats: bool,
    /// Log the steps to standard error; twice for more
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

impl Shared {
    pub fn start_logging(&self) {
        use log::LevelFilter::{Debug, Info, Trace, Warn};
        let level = [Warn, Info, Debug, Trace][usize::from(self.verbose.min(3))];
        env_logger::Builder::new()
            .filter_level(level)
            .format(|out, record| {
                writeln!(
                    out,
                    "{}: {}",
                    record.level().as_str().to_lowercase(),
                    record.args()
                )
            })
            .init();
    }

    /// The text of the file at `path`, or of standard input for `-`, and its format.
    pub fn open(&self, path: &Path, budget: &Budget) -> Result<(Source, Format), Failure> {
        let source = if path == "-" {
            Source::from_reader(STDIN, io::stdin().lock(), budget)?
        } else {
            Source::open(path, budget)?
        };
        let format = self.format.unwrap_or_else(|| source.format());
        log::info!("reading {} as {format}", source.name);
        Ok((source, format))
    }

    /// The problem in `source`, with the meaning of undefined terms that the flags ask for.
    pub fn read(
        &self,
        source: &Source,
        format: Format,
        budget: &Budget,
    ) -> Result<Problem, Failure> {
        let mut problem = Problem::read(source, format, budget)?;
        problem.undefined = self.undefined.unwrap_or(problem.undefined);
        let (variables, statements) = (problem.variables.len(), problem.statements.len());
        log::info!(
            "read {variables} variables and {statements} statements after {:.3} s",
            budget.elapsed().as_secs_f64()
        );
        Ok(problem)
    }

    /// The problem in the file at `path`.
    pub fn load(&self, path: &Path, budget: &Budget) -> Result<Problem, Failure> {
        let (source, format) = self.open(path, budget)?;
        self.read(&source, format, budget)
    }

    /// The solver's options, for a format whose own meaning of undefined terms is `default`.
    pub fn options(&self, default: Undefined) -> Options {
        Options {
            undefined: self.undefined.unwrap_or(default),
            seed: self.seed,
            threads: self.threads.into(),
            ..Options::default()
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a positive number of seconds, such as 2.5")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let prefix = unit.trim_end_matches("IB").trim_end_matches('B');
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == prefix);
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    // No process fits in less: a bare number was meant in some other unit.
    let plausible = bytes.filter(|&bytes| bytes >= f64::from(1 << 20));
    plausible
        .map(|bytes| bytes as u64)
        .ok_or("expected a size of at least 1M, such as 500M or 2G")
}

pub(super) fn format(name: &str) -> Result<Format, &'static str> {
    Format::from_name(name.trim_start_matches('.'))
        .ok_or("expected bw, smt2, minibex, lp, mps, opb or cnf")
}

fn undefined() -> impl TypedValueParser<Value = Undefined> {
    let mode = |name: String| {
        if name == "any" {
            Undefined::Any
        } else {
            Undefined::Excluded
        }
    };
    PossibleValuesParser::new(["any", "excluded"]).map(mode)
}
