//! `boxwood narrow`: the values that are still possible for each variable.

mod restriction;
mod show;

use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::json;

use super::supervisor::Supervisor;
use super::{Failure, Shared};
use crate::budget::Budget;
use crate::narrow::{Cause, Refusal, State};
use crate::solver::Reason;
use crate::term::TermId;

const EXAMPLES: &str = "\
Examples:
  boxwood narrow prescription.bw
  boxwood narrow prescription.bw --set 'weight == 12' --set 'times <= 3' --exact";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The problem, or - for standard input
    file: PathBuf,
    /// A restriction in the constraint language; they are applied in turn
    #[arg(long = "set", value_name = "FORMULA", allow_hyphen_values = true)]
    restrictions: Vec<String>,
    /// Tighten each bound with the full solver, and list only values that extend to a solution
    #[arg(long)]
    exact: bool,
}

/// How narrowing ended.
enum Ending {
    /// With `--exact`, whether every domain is proved tightest; and the limit that cut that short.
    Consistent(Option<bool>, Option<Reason>),
    /// The constraints that clash.
    Unsat(Vec<Cause>),
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let supervisor = Supervisor::start(shared);
    let json = shared.json;
    supervisor.fall_back_on(move |reason| match json {
        true => json!({"status": "unknown", "reason": reason.to_string()}).to_string(),
        false => format!("unknown\nreason: {reason}"),
    });
    match narrow(&args, shared, supervisor.budget()) {
        Ok(text) => supervisor.answer(&text)?,
        Err(failure) => supervisor.excuse(failure)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn narrow(args: &Args, shared: &Shared, budget: &Budget) -> Result<String, Failure> {
    let (source, format) = shared.open(&args.file, budget)?;
    let mut problem = shared.read(&source, format, budget)?;
    let read = |text: &String| restriction::read(text, &source, format, &mut problem, budget);
    let restrictions: Vec<TermId> = args
        .restrictions
        .iter()
        .map(read)
        .collect::<Result<_, _>>()?;
    let variables = problem.declared();
    let mut state = State::new(problem.terms, problem.statements, problem.undefined, budget)?;
    let ending = apply(
        &mut state,
        &restrictions,
        args.exact.then_some(&variables),
        budget,
    )?;
    Ok(match shared.json {
        true => show::json(&state, &variables, &ending).to_string(),
        false => show::text(&state, &variables, &ending, &source, &args.restrictions),
    })
}

fn apply(
    state: &mut State,
    restrictions: &[TermId],
    exact: Option<&Vec<TermId>>,
    budget: &Budget,
) -> Result<Ending, Failure> {
    if !state.is_consistent() {
        return Ok(Ending::Unsat(state.clash(TermId::TRUE, budget)));
    }
    for (index, &restriction) in restrictions.iter().enumerate() {
        if !state.try_restrict(restriction, budget)? {
            return Ok(Ending::Unsat(
                [
                    state.clash(restriction, budget),
                    vec![Cause::Restriction(index)],
                ]
                .concat(),
            ));
        }
    }
    Ok(
        match exact.map(|variables| state.tighten(variables, budget)) {
            Some(Err(Refusal::Clash(causes))) => Ending::Unsat(causes),
            Some(Err(Refusal::Stopped(reason))) => Ending::Consistent(Some(false), Some(reason)),
            tight => Ending::Consistent(tight.map(|tight| tight == Ok(true)), None),
        },
    )
}
