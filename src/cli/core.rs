//! `--core`: the statements that conflict, by line.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use crate::budget::Budget;
use crate::formats::Statement;
use crate::solver::{Answer, Context};
use crate::term::{TermId, TermSet};

/// Making a core minimal may take this many times the work done so far, since a subset can be far
/// harder than the whole; but at least the second amount, about five seconds.
const EFFORT_FACTOR: u64 = 20;
const LEAST_EFFORT: u64 = 500_000_000;

/// Characters of a line that are shown.
const EXCERPT_LENGTH: usize = 100;

/// Lines of the input whose statements cannot hold together.
pub(super) struct Core {
    members: Vec<Member>,
    /// Leaving out any one line resolves the conflict.
    minimal: bool,
}

struct Member {
    line: u32,
    name: Option<Box<str>>,
    excerpt: String,
}

/// Shrinks the core of the last check for a bounded time, and says whether it became minimal.
pub(super) fn minimize(context: &mut Context, budget: &Budget) -> bool {
    let effort = budget
        .spent()
        .saturating_mul(EFFORT_FACTOR)
        .max(LEAST_EFFORT);
    context.minimize_core(&budget.slice(effort))
}

impl Core {
    /// A core of `statements`, which are known to conflict. `context` holds no assertion, and
    /// `source` is the text that the lines refer to.
    pub fn find(
        context: &mut Context,
        statements: &[Statement],
        source: &str,
        budget: &Budget,
    ) -> Core {
        let mut by_line = BTreeMap::<u32, Vec<&Statement>>::new();
        for statement in statements {
            by_line.entry(statement.line).or_default().push(statement);
        }
        let conjoin = |group: &Vec<&Statement>| context.terms.and(group.iter().map(|s| s.formula));
        let formulas: Vec<TermId> = by_line.values().map(conjoin).collect();
        let refuted = context.check(&formulas, budget) == Answer::Unsat;
        let minimal = refuted && minimize(context, budget);
        let mut needed: TermSet = if refuted { context.core() } else { &formulas }
            .iter()
            .copied()
            .collect();
        let mut lines = source.lines().zip(1..);
        // Of several lines that say the same, one is enough.
        let groups = by_line
            .into_iter()
            .zip(&formulas)
            .filter(|(_, formula)| needed.remove(formula));
        let members = groups.map(|((line, group), _)| {
            let text = lines
                .find(|&(_, number)| number == line)
                .map_or("", |(text, _)| text);
            let name = group.iter().find_map(|statement| statement.name.clone());
            Member {
                line,
                name,
                excerpt: excerpt(text),
            }
        });
        Core {
            members: members.collect(),
            minimal,
        }
    }

    pub fn json(&self) -> Json {
        let statements = self.members.iter().map(|member| {
            let mut statement = json!({"line": member.line});
            if let Some(name) = &member.name {
                statement["name"] = json!(name);
            }
            statement
        });
        json!({"minimal": self.minimal, "statements": statements.collect::<Json>()})
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let heading = if self.minimal {
            "these lines conflict, and each is needed:"
        } else {
            "these lines conflict, though perhaps not all are needed:"
        };
        let members = self
            .members
            .iter()
            .map(|member| format!("line {}: {}", member.line, member.excerpt));
        std::iter::once(heading.to_owned()).chain(members)
    }
}

pub(super) fn excerpt(line: &str) -> String {
    let mut characters = line
        .trim()
        .chars()
        .map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = characters.by_ref().take(EXCERPT_LENGTH).collect();
    if characters.next().is_some() {
        shown + "…"
    } else {
        shown
    }
}
