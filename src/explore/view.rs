//! What the page is told, as the types in `page/client.js` describe it. Doubles only place things
//! on the screen; a bound that is shortened to be read is rounded outward.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::exploration::{Exploration, Mode, Note, Side, Step};
use super::numerals::{brief, exact};
use super::paving::Paving;
use super::solutions::Solution;
use crate::budget::Budget;
use crate::formats::ReadError;
use crate::narrow::{Cause, MAX_LISTED, Span};
use crate::number::{Rational, Rounding};
use crate::term::Sort;

/// After this long, the remaining variables list only the values that their own domains hold.
const LISTING_TIME: Duration = Duration::from_millis(100);

/// The state of an exploration. Given a budget, lists are combined through equations too.
pub fn whole(exploration: &Exploration, note: &Note, budget: Option<&Budget>) -> Json {
    let solutions = exploration.live_solutions();
    let deadline = budget.map(|budget| (budget, budget.elapsed() + LISTING_TIME));
    let has_time = || deadline.is_some_and(|(budget, deadline)| budget.elapsed() < deadline);
    let is_consistent = exploration.state.is_consistent();
    let shown = if is_consistent {
        exploration.variables.len()
    } else {
        0
    };
    let step = |step: &Step| json!({"text": exploration.spell(step), "variable": step.variable, "probed": step.mode == Mode::Probe});
    let cause = |cause: &Cause| match cause {
        Cause::Line(line) => json!({"line": line}),
        Cause::Restriction(index) => json!({"step": index}),
    };
    let mut view =
        json!({"note": note.text, "warning": note.is_warning, "undoable": exploration.can_undo()});
    view["clash"] = note.clash.iter().map(cause).collect();
    view["steps"] = exploration.steps.iter().map(step).collect();
    view["variables"] = (0..shown)
        .map(|index| variable(exploration, index, &solutions, has_time()))
        .collect();
    view
}

fn variable(
    exploration: &Exploration,
    index: usize,
    solutions: &[&Solution],
    combine: bool,
) -> Json {
    let (term, domain) = (exploration.variables[index], exploration.domain(index));
    let is_bool = exploration.state.terms.sort(term) == Sort::Bool;
    let mut object = json!({"name": exploration.name(index), "boolean": is_bool});
    for (name, side) in [("lower", Side::Lower), ("upper", Side::Upper)] {
        let end = side.of(&domain);
        let is_hard = solutions
            .iter()
            .any(|solution| solution.is_on(index, &domain, side));
        object[name] = end.finite().map_or(Json::Null, |value| {
            json!({"at": position(value), "text": brief(value, side.outward()), "open": end.open, "hard": is_hard})
        });
    }
    object["step"] = json!(domain.step.as_ref().map(position));
    let values = match combine {
        true => exploration.state.values(term, MAX_LISTED),
        false => domain.members(MAX_LISTED),
    };
    object["values"] = values.map_or(Json::Null, |values| values.iter().map(exact).collect());
    object["solutions"] = solutions
        .iter()
        .map(|solution| position(&solution.values[index].0))
        .collect();
    object["solution"] = json!(solutions.last().map(|solution| {
        let (lower, upper) = &solution.values[index];
        let text = brief(lower, Rounding::Down);
        let is_exact = lower == upper && text == exact(lower);
        format!("{} {text}", if is_exact { '=' } else { '≈' })
    }));
    object
}

/// A double that JSON can hold, and that the page can subtract from another.
fn position(value: &Rational) -> f64 {
    value.to_f64().clamp(-1e300, 1e300)
}

pub fn paving(paving: &Paving) -> Json {
    let corners = |cell: &[Span; 2]| {
        let [x, y] = cell.each_ref().map(Span::to_interval);
        json!([x.lo, x.hi, y.lo, y.hi])
    };
    let mut view = json!({"complete": paving.is_complete});
    view["proved"] = paving.proved.iter().map(corners).collect();
    view["undecided"] = paving.undecided.iter().map(corners).collect();
    view
}

pub fn fault(error: &ReadError) -> Json {
    let report = format!("{error:#}");
    let help = report
        .lines()
        .last()
        .and_then(|line| line.trim_start().strip_prefix("= help: "));
    json!({"message": error.message(), "line": error.line(), "column": error.column(), "help": help})
}
