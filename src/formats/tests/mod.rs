//! What each reader makes of its input, shown by writing it back in the constraint language.

mod infix;
mod programs;
mod robustness;
mod smtlib;

use super::{Format, Problem, write};
use crate::budget::Budget;

/// The problem in `text`, on one line in the constraint language.
fn restated(text: &str, format: Format) -> String {
    let budget = Budget::unlimited();
    let problem = Problem::parse(text, format, &budget).unwrap_or_else(|error| panic!("{error:#}"));
    let written = write(&problem, Format::Boxwood, &budget).unwrap();
    written.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Checks that each text is refused at `LINE:COLUMN`, with a message or advice that holds the words.
fn assert_refused(format: Format, cases: &[(&str, &str, &str)]) {
    for (text, position, words) in cases {
        let Err(error) = Problem::parse(text, format, &Budget::unlimited()) else {
            panic!("accepted: {text}");
        };
        let shown = format!("{error:#}");
        assert!(
            shown.starts_with(&format!("<text>:{position}: ")) && shown.contains(words),
            "{shown}"
        );
    }
}
