//! `boxwood paths`: inputs for the paths of a C function.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::supervisor::Supervisor;
use super::{Failure, Shared, output};
use crate::budget::Budget;
use crate::formats::{self, Format};
use crate::paths::{self, Analysis, Cover, Report, Settings};

const EXAMPLES: &str = "\
Examples:
  boxwood paths cubic.c --function cubic
  boxwood paths cubic.c --function cubic --cover branches --emit-tests cubic_test.c
  boxwood paths cubic.c --function cubic --assume 'a > 0' --line 30

The preprocessor is `cc -E`, or that of the compiler named in CC.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The C source file, or a preprocessed .i file
    file: PathBuf,
    /// The function to test
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Look for included files in this directory too
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro, as NAME or NAME=VALUE
    #[arg(short = 'D', value_name = "MACRO")]
    define: Vec<String>,
    /// A C expression that holds on entry; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// The most rounds of a loop, and levels of recursion, that may depend on the inputs
    #[arg(long, value_name = "N", default_value_t = 8)]
    unroll: usize,
    /// How many elements behind a pointer an index from the inputs may choose among
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=4096))]
    array_length: u16,
    /// After this many paths, look only for uncovered branches and faults
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_paths: usize,
    /// What to find inputs for
    #[arg(long, value_enum, value_name = "GOAL", default_value_t = Cover::Paths)]
    cover: Cover,
    /// Ask only whether this line can be reached
    #[arg(long, value_name = "N", conflicts_with = "cover")]
    line: Option<usize>,
    /// Write a C program that runs each feasible path and checks its results
    #[arg(long, value_name = "OUT.c")]
    emit_tests: Option<PathBuf>,
    /// Write the constraints of each path to DIR/NAME-NUMBER.bw
    #[arg(long, value_name = "DIR")]
    emit_constraints: Option<PathBuf>,
}

impl From<paths::Error> for Failure {
    fn from(error: paths::Error) -> Failure {
        Failure::Input(error.to_string())
    }
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let tests = args
        .emit_tests
        .as_ref()
        .and_then(|path| path.canonicalize().ok());
    if tests.is_some() && tests == args.file.canonicalize().ok() {
        return Err(Failure::Usage(
            "--emit-tests would overwrite the source file".to_owned(),
        ));
    }
    let supervisor = Supervisor::start(shared);
    let settings = Settings {
        function: args.function.unwrap_or_default(),
        include_directories: args.include,
        macros: args.define,
        assumptions: args.assume,
        unroll: args.unroll,
        array_length: args.array_length.into(),
        most_paths: args.max_paths,
        cover: args.cover,
        line: args.line,
        seed: shared.seed,
        has_time_limit: shared.timeout.is_some(),
    };
    let analysis = Analysis::new(&args.file, settings)?;
    let report = analysis.explore(supervisor.budget());
    // What has been found is written out even if a limit has ended the search.
    supervisor.wait();
    let saved = save(
        &report,
        args.emit_tests.as_deref(),
        args.emit_constraints.as_deref(),
    );
    let text = if shared.json {
        report.json().to_string()
    } else {
        report.to_string()
    };
    let printed = supervisor.answer(text.trim_end());
    saved
        .and(printed.map_err(Failure::from))
        .map(|()| ExitCode::SUCCESS)
}

fn save(report: &Report, tests: Option<&Path>, constraints: Option<&Path>) -> Result<(), Failure> {
    if let Some(path) = tests {
        let text = report.tests(path)?;
        output::write_file(path, |file| file.write_all(text.as_bytes()))?;
    }
    let Some(directory) = constraints else {
        return Ok(());
    };
    std::fs::create_dir_all(directory).map_err(|error| Failure::unwritable(directory, error))?;
    for (name, title, problem) in report.constraints() {
        let text = formats::write(&problem, Format::Boxwood, &Budget::unlimited());
        let text = text.map_err(|error| Failure::inexpressible(&name, error))?;
        output::write_file(&directory.join(name), |file| {
            write!(file, "// {title}\n{text}")
        })?;
    }
    Ok(())
}
