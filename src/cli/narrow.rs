//! `boxwood narrow`: the values that are still possible for each variable.

use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::{Value as Json, json};

use super::supervisor::Supervisor;
use super::values::exact;
use super::{Failure, Shared};
use crate::budget::Budget;
use crate::formats::{Format, Problem, Source};
use crate::narrow::{Cause, MAX_LISTED, Refusal, State};
use crate::solver::Reason;
use crate::term::{Sort, TermId};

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
    let read = |text: &String| read_restriction(text, &source, format, &mut problem, budget);
    let restrictions: Vec<TermId> = args
        .restrictions
        .iter()
        .map(read)
        .collect::<Result<_, _>>()?;
    let variables: Vec<TermId> = problem
        .variables
        .iter()
        .map(|variable| variable.term)
        .collect();
    let mut state = State::new(problem.terms, problem.statements, problem.undefined, budget)?;
    let ending = apply(
        &mut state,
        &restrictions,
        args.exact.then_some(&variables),
        budget,
    )?;
    Ok(match shared.json {
        true => as_json(&state, &variables, &ending).to_string(),
        false => as_text(&state, &variables, &ending, &source, &args.restrictions),
    })
}

/// Reads a restriction as if it followed the file, or else declarations of the file's variables.
fn read_restriction(
    text: &str,
    source: &Source,
    format: Format,
    problem: &mut Problem,
    budget: &Budget,
) -> Result<TermId, Failure> {
    let terms = &problem.terms;
    let named = problem
        .variables
        .iter()
        .filter_map(|variable| Some((terms.name(variable.term)?.to_owned(), variable.term)));
    let by_name: std::collections::BTreeMap<String, TermId> = named.collect();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let declaration = |(name, &variable): (&String, &TermId)| {
        let sort = ["bool", "int", "real"][terms.sort(variable) as usize];
        text.split(|c| !is_word(c))
            .any(|word| word == name)
            .then(|| format!("{sort} {name};"))
    };
    let prelude = match format {
        Format::Boxwood => source.text.clone(),
        _ => by_name.iter().filter_map(declaration).collect(),
    };
    let refuse = |message: &str| Failure::Input(format!("in --set '{text}': {message}"));
    let whole = Problem::parse(
        &format!("{prelude}\n{};", text.trim_end().trim_end_matches(';')),
        Format::Boxwood,
        budget,
    );
    let mut whole = whole.map_err(|error| {
        error
            .stop()
            .map_or_else(|| refuse(error.message()), Failure::from)
    })?;
    let own = if format == Format::Boxwood {
        problem.statements.len()
    } else {
        0
    };
    let formula = whole.terms.and(
        whole
            .statements
            .iter()
            .skip(own)
            .map(|statement| statement.formula),
    );
    let imported = problem
        .terms
        .import(&whole.terms, formula, |name| by_name.get(name).copied());
    imported
        .filter(|_| whole.statements.len() > own)
        .ok_or_else(|| refuse("expected a formula on the problem's variables"))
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

fn as_json(state: &State, variables: &[TermId], ending: &Ending) -> Json {
    let mut object = json!({"status": "unsat", "revisions": state.revisions, "domains": {}});
    match ending {
        Ending::Unsat(causes) => {
            let cause = |cause: &Cause| match cause {
                Cause::Line(line) => json!({"line": line}),
                Cause::Restriction(index) => json!({"set": index + 1}),
            };
            object["clash"] = causes.iter().map(cause).collect();
        }
        Ending::Consistent(tight, reason) => {
            object["status"] = json!("consistent");
            for &variable in variables {
                object["domains"][state.terms.name(variable).unwrap_or_default()] =
                    domain_json(state, variable);
            }
            tight.inspect(|tight| object["tight"] = json!(tight));
            reason.inspect(|reason| object["reason"] = json!(reason.to_string()));
        }
    }
    object
}

/// The values of a variable, unless its range and step say the same more briefly.
fn listed(state: &State, variable: TermId) -> Option<Vec<crate::number::Rational>> {
    let span = state.domain(variable);
    let values = state.values(
        variable,
        span.values
            .as_ref()
            .map_or(MAX_LISTED, |values| values.len()),
    )?;
    let is_plain = span.values.is_none() && span.members(values.len()).is_some();
    (!is_plain || state.terms.sort(variable) == Sort::Bool).then_some(values)
}

pub(super) fn domain_json(state: &State, variable: TermId) -> Json {
    let (span, values) = (state.domain(variable), listed(state, variable));
    if state.terms.sort(variable) == Sort::Bool {
        return json!({"values": values.iter().flatten().map(|value| value.is_one()).collect::<Json>()});
    }
    let mut domain = json!({});
    for (name, end, infinity) in [
        ("lower", &span.lower, "-inf"),
        ("upper", &span.upper, "inf"),
    ] {
        domain[name] = json!(end.finite().map_or(infinity.to_owned(), exact));
        if end.open && end.finite().is_some() {
            domain[format!("{name}_open")] = json!(true);
        }
    }
    span.step
        .inspect(|step| domain["step"] = json!(exact(step)));
    values.inspect(|values| domain["values"] = values.iter().map(exact).collect());
    domain
}

fn domain_text(state: &State, variable: TermId) -> String {
    let span = state.domain(variable);
    let show = |value: &_| match state.terms.sort(variable) {
        Sort::Bool => crate::number::Rational::is_one(value).to_string(),
        _ => exact(value),
    };
    if let Some(value) = span.as_point() {
        return format!("= {}", show(value));
    }
    if let Some(values) = listed(state, variable) {
        return format!(
            "in {{{}}}",
            values.iter().map(show).collect::<Vec<_>>().join(", ")
        );
    }
    let [lower, upper] = [(&span.lower, "-inf"), (&span.upper, "inf")]
        .map(|(end, infinity)| end.finite().map_or(infinity.to_owned(), exact));
    let (left, right) = (
        if span.lower.open { '(' } else { '[' },
        if span.upper.open { ')' } else { ']' },
    );
    let step = span
        .step
        .as_ref()
        .map(|step| format!(" step {}", exact(step)))
        .unwrap_or_default();
    format!("in {left}{lower}, {upper}{right}{step}")
}

fn as_text(
    state: &State,
    variables: &[TermId],
    ending: &Ending,
    source: &Source,
    restrictions: &[String],
) -> String {
    let mut lines = Vec::new();
    match ending {
        Ending::Unsat(causes) => {
            let text: Vec<&str> = source.text.lines().collect();
            lines.push("unsat".to_owned());
            lines.extend(causes.iter().map(|cause| match *cause {
                Cause::Line(line) => format!(
                    "  line {line}: {}",
                    super::core::excerpt(text.get(line.wrapping_sub(1)).unwrap_or(&""))
                ),
                Cause::Restriction(index) => format!("  --set {}", restrictions[index]),
            }));
        }
        Ending::Consistent(tight, _) => {
            lines.push("consistent".to_owned());
            let line = |&variable: &TermId| {
                format!(
                    "{} {}",
                    state.terms.name(variable).unwrap_or_default(),
                    domain_text(state, variable)
                )
            };
            lines.extend(variables.iter().map(line));
            lines.extend(
                (*tight == Some(false))
                    .then(|| "// some domains may not be the tightest".to_owned()),
            );
        }
    }
    lines.join("\n")
}
