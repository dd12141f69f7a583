//! The formulas of `--set`.

use std::collections::BTreeMap;

use crate::budget::Budget;
use crate::cli::Failure;
use crate::formats::{Format, Problem, Source};
use crate::term::TermId;

/// Reads a restriction as if it followed the file, or else declarations of the file's variables.
pub(super) fn read(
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
    let by_name: BTreeMap<String, TermId> = named.collect();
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
