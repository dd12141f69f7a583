//! `boxwood split`: cuts a problem into files that together have exactly its solutions.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;

use super::supervisor::Supervisor;
use super::{Failure, Shared, output};
use crate::budget::Budget;
use crate::formats::{self, Format, Problem, Statement, WriteError};
use crate::solver::cubes;
use crate::term::{Objective, Sense, Undefined};

/// More parts than a cluster has a use for.
const MAX_PARTS: i64 = 100_000;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  boxwood split hard.smt2 --parts 16 --out parts")]
pub(super) struct Args {
    /// The problem, or - for standard input
    file: PathBuf,
    /// The number of parts; a problem with little to split on gives fewer
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_PARTS))]
    parts: u32,
    /// The folder for the parts, which must hold none yet
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let supervisor = Supervisor::start(shared);
    let budget = supervisor.budget();
    let (source, format) = shared.open(&args.file, budget)?;
    let mut problem = shared.read(&source, format, budget)?;
    let formulas = problem.formulas();
    let cubes = cubes(&mut problem.terms, &formulas, args.parts as usize, budget)?;
    // The parts only appear once all are written: some alone would not cover the problem.
    let drafts = prepare(&args.out)?;
    let (own, mut names) = (problem.statements.len(), Vec::new());
    for (cube, number) in cubes.iter().zip(1..) {
        problem.statements.truncate(own);
        problem
            .statements
            .extend(cube.iter().map(|&formula| Statement::new(formula, 0)));
        let (text, extension) = render(&problem, format, budget)?;
        let name = format!(
            "part-{number:0width$}.{extension}",
            width = cubes.len().to_string().len()
        );
        output::write_file(&drafts.path().join(&name), |file| {
            file.write_all(text.as_bytes())
        })?;
        names.push(name);
    }
    let mut paths = Vec::new();
    for name in names {
        let path = args.out.join(&name);
        fs::rename(drafts.path().join(&name), &path)
            .map_err(|error| Failure::unwritable(&path, error))?;
        paths.push(path.display().to_string());
    }
    let mut listing = json!({"parts": paths});
    if let Some(Objective { sense, .. }) = problem.objective {
        listing["sense"] = json!(if sense == Sense::Minimize {
            "minimize"
        } else {
            "maximize"
        });
    }
    supervisor.answer(&if shared.json {
        listing.to_string()
    } else {
        paths.join("\n")
    })?;
    Ok(ExitCode::SUCCESS)
}

/// Makes the folder, and one inside it for the drafts.
fn prepare(folder: &Path) -> Result<tempfile::TempDir, Failure> {
    let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
    let mut entries = entries
        .map_err(|error| Failure::unwritable(folder, error))?
        .flatten();
    if entries.any(|entry| entry.file_name().as_encoded_bytes().starts_with(b"part-")) {
        return Err(Failure::Input(format!(
            "{} already holds parts: remove them, or name another folder",
            folder.display()
        )));
    }
    tempfile::tempdir_in(folder).map_err(|error| Failure::unwritable(folder, error))
}

/// A part in the format of the whole if that can express it, and else in a general one.
fn render(
    part: &Problem,
    format: Format,
    budget: &Budget,
) -> Result<(String, &'static str), Failure> {
    let general = match part.undefined {
        Undefined::Any => (Format::SmtLib, "smt2"),
        Undefined::Excluded => (Format::Boxwood, "bw"),
    };
    let own = match format {
        Format::Lp => (format, "lp"),
        Format::Mps => (format, "mps"),
        Format::Opb => (format, "opb"),
        Format::Dimacs => (format, "cnf"),
        Format::SmtLib => (format, "smt2"),
        Format::Boxwood | Format::Minibex => general,
    };
    let write = |(format, extension)| Ok((formats::write(part, format, budget)?, extension));
    write(own)
        .or_else(|_: WriteError| write(general))
        .map_err(|error| Failure::inexpressible("a part", error))
}
