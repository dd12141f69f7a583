//! The output and the exit statuses of the SAT and the pseudo-Boolean competitions.

use super::core::Core;
use super::report::{Model, Report};
use crate::formats::Format;
use crate::solver::Answer;
use crate::term::Value;

/// The width after which a `v` line is broken.
const LINE_WIDTH: usize = 78;

/// The line that states `answer`, and the exit status that goes with it.
pub(super) fn status(answer: Answer) -> (&'static str, u8) {
    match answer {
        Answer::Sat | Answer::Unbounded => ("s SATISFIABLE", 10),
        Answer::Unsat => ("s UNSATISFIABLE", 20),
        Answer::Optimal => ("s OPTIMUM FOUND", 30),
        Answer::DeltaSat | Answer::Unknown(_) => ("s UNKNOWN", 0),
    }
}

/// The report on a DIMACS or an OPB file. `cost` is the objective's value in the model.
pub(super) fn text(report: &Report, format: Format, cost: Option<&Value>) -> String {
    let mut lines = Vec::new();
    if let Some(Value::Rational(cost)) = cost {
        lines.push(format!("o {cost}"));
    }
    lines.push(status(report.answer).0.to_owned());
    if let Answer::Unknown(reason) = report.answer {
        lines.push(format!("c reason: {reason}"));
    }
    if let Some(model) = &report.model {
        lines.extend(value_lines(model, format));
    }
    lines.extend(
        report
            .core
            .iter()
            .flat_map(Core::lines)
            .map(|line| format!("c {line}")),
    );
    lines.join("\n")
}

fn value_lines(model: &Model, format: Format) -> Vec<String> {
    let is_dimacs = format == Format::Dimacs;
    let literals = model.0.iter().map(|(name, value)| {
        let holds =
            matches!(value, Value::Bool(true)) || matches!(value, Value::Rational(n) if n.is_one());
        let name = if is_dimacs {
            name.trim_start_matches('x')
        } else {
            name
        };
        (if holds { " " } else { " -" }, name)
    });
    let mut lines: Vec<String> = Vec::new();
    for (sign, name) in literals.chain(is_dimacs.then_some((" ", "0"))) {
        match lines.last_mut() {
            Some(line) if line.len() + sign.len() + name.len() <= LINE_WIDTH => {
                line.extend([sign, name])
            }
            _ => lines.push(format!("v{sign}{name}")),
        }
    }
    lines
}
