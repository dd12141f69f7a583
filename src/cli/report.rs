//! The result of one check, as text or as JSON.

use serde_json::{Map, Value as Json, json};

use super::core::Core;
use super::values;
use crate::number::{Rational, Rounding};
use crate::solver::{Answer, Bounds, Context, Reason};
use crate::term::{TermId, Terms, Value};

/// Digits that the bounds of an optimum keep past the first in which they differ.
const SPARE_PLACES: usize = 6;

/// The values of variables.
pub(super) struct Model<'a>(pub Vec<(&'a str, Value)>);

impl<'a> Model<'a> {
    pub fn new(terms: &'a Terms, values: impl IntoIterator<Item = (TermId, Value)>) -> Model<'a> {
        let named = values
            .into_iter()
            .filter_map(|(term, value)| Some((terms.name(term)?, value)));
        Model(named.collect())
    }

    /// The last model of `context`.
    pub fn of(context: &'a mut Context, variables: impl Iterator<Item = TermId>) -> Model<'a> {
        let values: Vec<_> = variables
            .filter_map(|term| Some((term, context.value(term)?)))
            .collect();
        Model::new(&context.terms, values)
    }

    pub fn json(&self) -> Json {
        let entries = self
            .0
            .iter()
            .map(|(name, value)| ((*name).to_owned(), values::json(value)));
        Json::Object(entries.collect())
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .map(|(name, value)| format!("{name} {}", values::text(value)))
    }
}

pub(super) fn has_model(answer: Answer) -> bool {
    !matches!(answer, Answer::Unsat | Answer::Unknown(_))
}

pub(super) struct Report<'a> {
    pub answer: Answer,
    /// What is known of the optimum, if one was asked for.
    pub bounds: Option<Bounds>,
    pub model: Option<Model<'a>>,
    pub core: Option<Core>,
}

impl<'a> Report<'a> {
    pub fn unknown(reason: Reason) -> Report<'a> {
        Report {
            answer: Answer::Unknown(reason),
            bounds: None,
            model: None,
            core: None,
        }
    }

    /// What `context` knows after its last check or optimisation gave `answer`.
    pub fn new(
        context: &'a mut Context,
        answer: Answer,
        optimized: bool,
        variables: impl Iterator<Item = TermId>,
    ) -> Report<'a> {
        let is_bounded = matches!(answer, Answer::Optimal | Answer::Sat | Answer::DeltaSat);
        Report {
            answer,
            bounds: (optimized && is_bounded).then(|| context.bounds().clone()),
            model: has_model(answer).then(|| Model::of(context, variables)),
            core: None,
        }
    }

    pub fn json(&self) -> String {
        let mut object = Map::new();
        let mut add = |key: &str, value| object.insert(key.to_owned(), value);
        add("status", json!(self.answer.to_string()));
        if let Answer::Unknown(reason) = self.answer {
            add("reason", json!(reason.to_string()));
        }
        if let Some(bounds) = &self.bounds {
            let (lower, upper) = ends(bounds);
            let mut objective = json!({"lower": lower, "upper": upper});
            if bounds.unattained {
                objective["attained"] = json!(false);
            }
            add("objective", objective);
        }
        if let Some(model) = &self.model {
            add("model", model.json());
        }
        if let Some(core) = &self.core {
            add("core", core.json());
        }
        Json::Object(object).to_string()
    }

    pub fn text(&self) -> String {
        let mut lines = vec![self.answer.to_string()];
        if let Answer::Unknown(reason) = self.answer {
            lines.push(format!("reason: {reason}"));
        }
        if let Some(bounds) = &self.bounds {
            let remark = if bounds.unattained {
                "  // approached, but never attained"
            } else {
                ""
            };
            lines.push(match exact(bounds) {
                Some(value) => format!(
                    "objective {}{remark}",
                    values::text(&Value::Rational(value.clone()))
                ),
                None => {
                    let (lower, upper) = ends(bounds);
                    format!("objective in [{lower}, {upper}]{remark}")
                }
            });
        }
        lines.extend(self.model.iter().flat_map(Model::lines));
        lines.extend(self.core.iter().flat_map(Core::lines));
        lines.join("\n")
    }
}

/// The optimum, if it is known exactly.
pub(super) fn exact(bounds: &Bounds) -> Option<&Rational> {
    bounds
        .lower
        .as_ref()
        .filter(|_| bounds.lower == bounds.upper)
}

/// The bounds of an optimum: exact if they meet, else decimals that hardly widen the gap.
pub(super) fn ends(bounds: &Bounds) -> (String, String) {
    if let Some(value) = exact(bounds) {
        return (value.to_string(), value.to_string());
    }
    let gap = bounds
        .upper
        .as_ref()
        .zip(bounds.lower.as_ref())
        .map(|(upper, lower)| upper - lower);
    let show = |end: &Option<Rational>, rounding, infinity: &str| {
        end.as_ref().map_or(infinity.to_owned(), |end| {
            let zeros = values::leading_zeros(gap.as_ref().unwrap_or(end));
            end.to_decimal(zeros + SPARE_PLACES, rounding)
        })
    };
    (
        show(&bounds.lower, Rounding::Down, "-inf"),
        show(&bounds.upper, Rounding::Up, "inf"),
    )
}
