//! `boxwood check`: verifies a certificate against the problem that it was written for.

use std::fs::File;
use std::io::BufReader;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::json;

use super::supervisor::Supervisor;
use super::{Failure, Shared};
use crate::budget::Budget;
use crate::certificate::{Claim, digest};
use crate::checker::{self, Fault, Query, Rejection, Report};
use crate::formats::smtlib::{Command, Reader, Symbols, Tables};
use crate::formats::{Format, Source};
use crate::term::{Terms, Undefined};

const EXAMPLES: &str = "\
Example:
  boxwood solve arm.bw --certificate arm.cert
  boxwood check arm.bw arm.cert

The verdict is `verified`, `partial` if some steps are taken on trust, or `rejected` with exit
status 1.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The problem
    file: PathBuf,
    /// What `solve --certificate` wrote for it
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let supervisor = Supervisor::start(shared);
    let budget = supervisor.budget();
    let (source, format) = shared.open(&args.file, budget)?;
    let name = args.certificate.display();
    let file = File::open(&args.certificate)
        .map_err(|error| Failure::Input(format!("cannot read {name}: {error}")))?;
    let (terms, queries) = if format == Format::SmtLib {
        script_queries(&source, shared.undefined.unwrap_or(Undefined::Any), budget)?
    } else {
        let problem = shared.read(&source, format, budget)?;
        let assertions = problem.formulas();
        (
            problem.terms,
            vec![Query {
                assertions,
                objective: problem.objective,
                undefined: problem.undefined,
            }],
        )
    };
    // The process is about to end, which frees everything at once.
    let mut terms = ManuallyDrop::new(terms);
    let verdict = checker::check(
        &mut terms,
        &queries,
        &digest(source.text.as_bytes()),
        BufReader::new(file),
        budget,
    );
    let text = match &verdict {
        Ok(report) => accepted(report, shared.json),
        Err(Rejection {
            fault: Fault::Stopped(stop),
            ..
        }) => return Err((*stop).into()),
        Err(Rejection { line, fault }) if shared.json => {
            json!({"status": "rejected", "line": line, "reason": fault.to_string()}).to_string()
        }
        Err(Rejection { line, fault }) => format!("rejected\n{name}:{line}: {fault}"),
    };
    supervisor.answer(&text)?;
    Ok(if verdict.is_ok() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// The checks of a script, each with what is asserted when it is reached.
fn script_queries(
    source: &Source,
    undefined: Undefined,
    budget: &Budget,
) -> Result<(Terms, Vec<Query>), Failure> {
    let (mut terms, mut symbols, mut reader) =
        (Terms::new(), Symbols::default(), Reader::new(&source.text));
    let empty = Query {
        assertions: Vec::new(),
        objective: None,
        undefined,
    };
    let (mut current, mut scopes, mut queries) = (empty.clone(), Vec::new(), Vec::new());
    loop {
        let command = match reader.next(&mut Tables {
            symbols: &mut symbols,
            terms: &mut terms,
            budget,
        }) {
            Ok(None | Some(Command::Exit)) => return Ok((terms, queries)),
            Ok(Some(command)) => command,
            Err(refusal) if refusal.harmless => continue,
            Err(refusal) => return Err(refusal.fault.locate(&source.name, &source.text, 1).into()),
        };
        match command {
            Command::Assert { formula, .. } => current.assertions.push(formula.term),
            Command::Confine(formula) => current.assertions.push(formula),
            Command::Optimize(objective, _) => current.objective = Some(objective),
            Command::Push(count) => {
                scopes.extend((0..count).map(|_| (current.assertions.len(), current.objective)))
            }
            Command::Pop(count) => {
                if let Some((length, objective)) =
                    scopes.drain(scopes.len().saturating_sub(count)..).next()
                {
                    current.assertions.truncate(length);
                    current.objective = objective;
                }
            }
            Command::Reset | Command::ResetAssertions => {
                (current, scopes) = (empty.clone(), Vec::new())
            }
            Command::Check(assumptions) => {
                let mut query = current.clone();
                query
                    .assertions
                    .extend(assumptions.iter().map(|formula| formula.term));
                queries.push(query);
            }
            Command::Done | Command::SetOption { .. } | Command::Query(_) | Command::Exit => {}
        }
    }
}

fn accepted(report: &Report, as_json: bool) -> String {
    let status = if report.is_complete() {
        "verified"
    } else {
        "partial"
    };
    let Report {
        claims,
        steps,
        trusted,
    } = report;
    if as_json {
        let answers: Vec<_> = claims.iter().map(claim_json).collect();
        return json!({"status": status, "answers": answers, "steps": steps, "trusted": trusted})
            .to_string();
    }
    let mut lines = vec![status.to_owned()];
    lines.extend(claims.iter().map(|claim| match claim {
        Claim::Optimal { reached, bound, .. } if reached == bound => {
            format!("answer: optimal, {bound}")
        }
        Claim::Optimal { reached, bound, .. } => {
            format!(
                "answer: optimal, between {} and {}",
                reached.min(bound),
                reached.max(bound)
            )
        }
        claim => format!("answer: {}", claim.status()),
    }));
    lines.push(format!("steps: {steps}, of which {trusted} taken on trust"));
    lines.join("\n")
}

fn claim_json(claim: &Claim) -> serde_json::Value {
    let mut answer = json!({"status": claim.status()});
    if let Claim::Optimal { reached, bound, .. } = claim {
        answer["objective"] = json!({"lower": reached.min(bound).to_string(), "upper": reached.max(bound).to_string()});
    }
    answer
}
