//! `boxwood roots`: encloses every solution of a system.

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::{Value as Json, json};

use super::report::Model;
use super::supervisor::Supervisor;
use super::{Failure, Shared};
use crate::solver::interface::unknowns;
use crate::solver::{Context, Reason};
use crate::term::Value;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  boxwood roots circles.bw\n  boxwood roots --json --timeout 10 system.bch"
)]
pub(super) struct Args {
    /// The system, or - for standard input
    file: PathBuf,
}

#[derive(Default)]
struct Found<'a> {
    solutions: Vec<Model<'a>>,
    undecided: Vec<Model<'a>>,
    stopped: Option<Reason>,
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let supervisor = Supervisor::start(shared);
    let json = shared.json;
    supervisor.fall_back_on(move |reason| {
        Found {
            stopped: Some(reason),
            ..Found::default()
        }
        .show(json)
    });
    search(&args, shared, &supervisor).or_else(|failure| supervisor.excuse(failure))?;
    Ok(ExitCode::SUCCESS)
}

fn search(args: &Args, shared: &Shared, supervisor: &Supervisor) -> Result<(), Failure> {
    let problem = shared.load(&args.file, supervisor.budget())?;
    if problem.objective.is_some() {
        log::warn!("`roots` ignores the objective");
    }
    let variables = problem.declared();
    let mut context = ManuallyDrop::new(Context::new(
        problem.terms,
        shared.options(problem.undefined),
    ));
    problem
        .statements
        .iter()
        .for_each(|statement| context.assert(statement.formula));
    let unknowns = unknowns(&context, &variables);
    let roots = context.roots(&unknowns, supervisor.budget());
    let model = |row: Vec<Value>| Model::new(&context.terms, variables.iter().copied().zip(row));
    let found = Found {
        solutions: roots.solutions.into_iter().map(model).collect(),
        undecided: roots.undecided.into_iter().map(model).collect(),
        stopped: roots.stopped,
    };
    Ok(supervisor.answer(&found.show(shared.json))?)
}

impl Found<'_> {
    fn show(&self, json: bool) -> String {
        let is_complete = self.undecided.is_empty() && self.stopped.is_none();
        let status = if is_complete { "complete" } else { "partial" };
        if json {
            self.json(status)
        } else {
            self.text(status)
        }
    }

    fn json(&self, status: &str) -> String {
        let list = |models: &[Model]| models.iter().map(Model::json).collect::<Json>();
        let mut object = json!({"status": status});
        if let Some(reason) = self.stopped {
            object["reason"] = json!(reason.to_string());
        }
        object["solutions"] = list(&self.solutions);
        object["undecided"] = list(&self.undecided);
        object.to_string()
    }

    fn text(&self, status: &str) -> String {
        let mut lines = vec![status.to_owned()];
        lines.extend(self.stopped.map(|reason| format!("reason: {reason}")));
        if self.solutions.is_empty() && status == "complete" {
            lines.push("no solution".to_owned());
        }
        for (kind, models) in [
            ("solution", &self.solutions),
            ("undecided box", &self.undecided),
        ] {
            for (model, number) in models.iter().zip(1..) {
                lines.push(format!("{kind} {number} of {}", models.len()));
                lines.extend(model.lines().map(|line| format!("  {line}")));
            }
        }
        lines.join("\n")
    }
}
