//! `boxwood convert`: writes a problem in another format.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::supervisor::Supervisor;
use super::{Failure, Shared, output, shared};
use crate::budget::{Budget, Stop};
use crate::formats::{self, Format, Problem, Statement};
use crate::milp::pb;
use crate::preprocess::preprocess;
use crate::term::{TermId, TermSet, Undefined};

const EXAMPLES: &str = "\
Examples:
  boxwood convert diet.lp diet.bw
  boxwood convert --presolve packing.opb packing.mps.gz
  boxwood convert --to smt2 arm.bw -";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The problem, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write, or - for standard output; a final .gz packs it
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Format to write: bw, smt2, lp, mps, opb or cnf [default: by the extension of OUT]
    #[arg(long, value_name = "NAME", value_parser = shared::format)]
    to: Option<Format>,
    /// Simplify on the way; the answer and the optimum stay, but variables may go
    #[arg(long)]
    presolve: bool,
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let format = args
        .to
        .or(Format::from_path(&args.output))
        .filter(|&f| f != Format::Minibex);
    let format = format.ok_or_else(|| {
        let advice =
            "end OUT in .bw, .smt2, .lp, .mps, .opb or .cnf, or name one of these with --to";
        Failure::Usage(format!("no format to write: {advice}"))
    })?;
    let supervisor = Supervisor::start(shared);
    let budget = supervisor.budget();
    let mut problem = shared.load(&args.input, budget)?;
    if args.presolve {
        presolve(&mut problem, budget)?;
        let (count, seconds) = (problem.statements.len(), budget.elapsed().as_secs_f64());
        log::info!("presolved to {count} statements after {seconds:.3} s");
    }
    let text = formats::write(&problem, format, budget)
        .map_err(|error| Failure::inexpressible(format, error))?;
    if args.output == *"-" {
        supervisor.answer(text.trim_end())?;
    } else {
        save(&args.output, &text, budget)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn save(path: &Path, text: &str, budget: &Budget) -> Result<(), Failure> {
    /// Bytes packed between two looks at the budget.
    const CHUNK: usize = 1 << 16;
    if !path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
    {
        return output::write_file(path, |file| file.write_all(text.as_bytes()));
    }
    // It is packed in memory, so that a limit never finds a draft of the file on the disk.
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    for chunk in text.as_bytes().chunks(CHUNK) {
        budget.poll()?;
        encoder.write_all(chunk)?;
    }
    let packed = encoder.finish()?;
    output::write_file(path, |file| file.write_all(&packed))
}

/// A 0-1 program keeps all its solutions. Any other problem keeps the values that the variables of
/// its objective can take.
fn presolve(problem: &mut Problem, budget: &Budget) -> Result<(), Stop> {
    let objective: Vec<TermId> = problem
        .objective
        .iter()
        .map(|objective| objective.term)
        .collect();
    if objective.iter().any(|&term| problem.terms.is_partial(term)) {
        log::warn!("nothing is simplified, as the objective may be undefined");
        return Ok(());
    }
    let mut formulas = problem.formulas();
    let terms = &mut problem.terms;
    if std::mem::replace(&mut problem.undefined, Undefined::Any) == Undefined::Excluded {
        formulas
            .iter_mut()
            .for_each(|formula| *formula = terms.strict(*formula));
    }
    let simplified = match pb::presolve(terms, &formulas, budget)? {
        Some(simplified) => simplified,
        None => {
            let frozen = terms.variables(&objective);
            let (simplified, repair) = preprocess(terms, &formulas, &frozen, budget)?;
            let gone: TermSet = repair
                .definitions
                .iter()
                .map(|&(variable, _)| variable)
                .collect();
            problem
                .variables
                .retain(|variable| !gone.contains(&variable.term));
            simplified
        }
    };
    problem.statements = simplified
        .into_iter()
        .map(|formula| Statement::new(formula, 0))
        .collect();
    problem.forget_domains();
    Ok(())
}
