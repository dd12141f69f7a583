//! `boxwood bench`: compares solvers over a set of files.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::{Failure, Shared, output, supervisor};
use crate::bench::{self, Allowance, BenchError, Benchmark, Contestant, Results, Row, Standings};
use crate::term::Undefined;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

const EXAMPLES: &str = "\
--timeout (default 10) and --memory hold for each run. --threads, --seed and --undefined go to Boxwood.

Examples:
  boxwood bench problems/ --solver z3 --solver cvc5 --timeout 5 --jobs 4 --out comparison
  boxwood bench problems/ --solver 'fast=z3 smt.arith.solver=2 {}' --out comparison
  boxwood bench --out comparison      only write the report again";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Files, and folders to search for files of a known format
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Another solver: z3, cvc5, yices, dreal, or a name and a command in which {} is the file
    #[arg(long = "solver", value_name = "NAME[=COMMAND]", value_parser = Contestant::parse)]
    solvers: Vec<Contestant>,
    /// Run this many solvers at a time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: u16,
    /// The folder for results.csv and report.html; the runs that it holds are not repeated
    #[arg(long, value_name = "DIR", default_value = "bench-results")]
    out: PathBuf,
    /// Only list the runs that are still to be made
    #[arg(long)]
    list: bool,
}

impl From<BenchError> for Failure {
    fn from(error: BenchError) -> Failure {
        Failure::Input(error.to_string())
    }
}

/// `program` starts this command again.
pub(super) fn run(args: Args, shared: &Shared, program: OsString) -> Result<ExitCode, Failure> {
    let contestants = contestants(program, args.solvers, shared)?;
    let benchmarks = bench::collect(&args.paths)?;
    let table = args.out.join("results.csv");
    if benchmarks.is_empty() && !(args.paths.is_empty() && table.exists()) {
        return Err(Failure::Usage(
            "there is no file to run: name files, or folders that hold some".to_owned(),
        ));
    }
    std::fs::create_dir_all(&args.out)
        .map_err(|error| BenchError::File(args.out.display().to_string(), error))?;
    let mut results = Results::open(&table)?;
    let allowance = Allowance {
        time: shared.timeout.unwrap_or(DEFAULT_TIMEOUT),
        memory: shared.memory,
    };
    let pairs = pending(&benchmarks, &contestants, allowance, &results.rows)?;

    if args.list {
        output::print(&list(&pairs, shared.json))?;
        return Ok(ExitCode::SUCCESS);
    }

    let interrupt = supervisor::on_ctrl_c();
    let bar = ProgressBar::new(pairs.len() as u64);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left") {
        bar.set_style(style);
    }
    let ended = bench::run_all(&pairs, allowance, args.jobs.into(), &interrupt, |row| {
        bar.inc(1);
        results.append(row)
    });
    bar.finish_and_clear();
    ended?;
    if interrupt.is_raised() {
        output::note("interrupted: the same command takes up the remaining runs");
    }

    let standings = Standings::new(&results.rows);
    output::write_file(&args.out.join("report.html"), |file| {
        file.write_all(bench::html(&standings).as_bytes())
    })?;
    output::print(&if shared.json {
        standings.json().to_string()
    } else {
        standings.to_string()
    })?;
    Ok(ExitCode::SUCCESS)
}

fn list(pairs: &[(&Benchmark, &Contestant)], json: bool) -> String {
    let names = pairs
        .iter()
        .map(|(benchmark, contestant)| (&benchmark.name, &contestant.name));
    if json {
        let runs: Vec<_> = names
            .map(|(file, solver)| json!({"file": file, "solver": solver}))
            .collect();
        return json!({"runs": runs}).to_string();
    }
    names
        .map(|(file, solver)| format!("{solver:?} on {file:?}"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The named solvers, after Boxwood itself unless one of them takes its name.
fn contestants(
    program: OsString,
    mut named: Vec<Contestant>,
    shared: &Shared,
) -> Result<Vec<Contestant>, Failure> {
    let mut names = HashSet::new();
    if let Some(twice) = named
        .iter()
        .find(|solver| !names.insert(solver.name.clone()))
    {
        return Err(Failure::Usage(format!(
            "two solvers are named `{}`",
            twice.name
        )));
    }
    if !names.contains("boxwood") {
        let mode = |mode| {
            if mode == Undefined::Any {
                "any"
            } else {
                "excluded"
            }
        };
        let flags = [
            (shared.threads > 1).then(|| format!("--threads={}", shared.threads)),
            (shared.seed > 0).then(|| format!("--seed={}", shared.seed)),
            shared
                .undefined
                .map(|undefined| format!("--undefined={}", mode(undefined))),
        ];
        named.insert(
            0,
            Contestant::own(program, &flags.into_iter().flatten().collect::<Vec<_>>()),
        );
    }
    Ok(named)
}

/// The runs that have no row yet. Rows made under other conditions must not be mixed with them.
fn pending<'a>(
    benchmarks: &'a [Benchmark],
    contestants: &'a [Contestant],
    allowance: Allowance,
    rows: &[Row],
) -> Result<Vec<(&'a Benchmark, &'a Contestant)>, Failure> {
    let difference = |row: &Row| {
        let renamed =
            |solver: &Contestant| solver.name == row.solver && solver.description != row.command;
        if (row.limit_seconds, row.limit_bytes) != (allowance.time.as_secs_f64(), allowance.memory)
        {
            return Some(format!("under other limits ({} s)", row.limit_seconds));
        }
        contestants
            .iter()
            .any(renamed)
            .then(|| format!("in which `{}` is `{}`", row.solver, row.command))
    };
    if let Some(difference) = rows
        .iter()
        .find_map(difference)
        .filter(|_| !benchmarks.is_empty())
    {
        return Err(Failure::Usage(format!(
            "the folder holds results {difference}: name another with --out"
        )));
    }
    let done: HashSet<(&str, &str)> = rows.iter().map(|row| (&*row.file, &*row.solver)).collect();
    let pairs = benchmarks.iter().flat_map(|benchmark| {
        contestants
            .iter()
            .map(move |contestant| (benchmark, contestant))
    });
    Ok(pairs
        .filter(|(benchmark, contestant)| !done.contains(&(&*benchmark.name, &*contestant.name)))
        .collect())
}
