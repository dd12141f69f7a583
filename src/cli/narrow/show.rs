//! Domains and clashes, as text and as JSON.

use serde_json::{Value as Json, json};

use super::Ending;
use crate::cli::core::excerpt;
use crate::cli::values::exact;
use crate::formats::Source;
use crate::narrow::{Cause, MAX_LISTED, State};
use crate::number::Rational;
use crate::term::{Sort, TermId};

pub(super) fn json(state: &State, variables: &[TermId], ending: &Ending) -> Json {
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
fn listed(state: &State, variable: TermId) -> Option<Vec<Rational>> {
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

fn domain_json(state: &State, variable: TermId) -> Json {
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
        Sort::Bool => Rational::is_one(value).to_string(),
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

pub(super) fn text(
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
                    excerpt(text.get(line.wrapping_sub(1)).unwrap_or(&""))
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
