//! Writes the LP format, in the part of it that the common solvers agree on.

use super::Written;
use super::decimals::{Named, decimal, limit};
use super::names::respell;
use crate::budget::Budget;
use crate::formats::program::lp::is_keyword;
use crate::formats::program::{Column, Polynomial, Program, Side};
use crate::number::Rational;
use crate::term::Sense;

/// The width after which a line is broken; some readers take no more than 255 characters.
const LINE_WIDTH: usize = 100;

/// The work of writing one word.
const WORD_WORK: u64 = 20;

fn legalize(name: &str) -> String {
    let name = name.replace('[', "(").replace(']', ")");
    let allowed = |c: char| c.is_ascii_alphanumeric() || "!#$%&(),.;?@_'{}|~".contains(c);
    respell(&name, allowed, |name| {
        is_keyword(name) || name.starts_with(|c: char| c == '.' || c.is_ascii_digit())
    })
}

/// Adds an indented line of `words`, broken where it grows long.
fn add_line(text: &mut String, words: impl IntoIterator<Item = String>) {
    let mut start = text.len();
    for word in words {
        if text.len() > start && text.len() - start + word.len() > LINE_WIDTH {
            start = text.len();
            text.push_str("\n  ");
        }
        text.extend([" ", &word]);
    }
    text.push('\n');
}

fn summand(coefficient: &Rational, factors: &str) -> String {
    let sign = if coefficient.is_negative() { '-' } else { '+' };
    match coefficient.abs() {
        size if size.is_one() && !factors.is_empty() => format!("{sign} {factors}"),
        size => format!("{sign} {} {factors}", decimal(&size))
            .trim_end()
            .to_owned(),
    }
}

/// The words of `body`. The format halves the quadratic part of an objective.
fn words(body: &Polynomial, columns: &[String], is_objective: bool) -> Vec<String> {
    let mut words: Vec<String> = body
        .linear
        .iter()
        .map(|(column, c)| summand(c, &columns[*column]))
        .collect();
    if !body.quadratic.is_empty() {
        let factor = Rational::from(1 + i64::from(is_objective));
        words.push("+ [".to_owned());
        words.extend(body.quadratic.iter().map(|(a, b, coefficient)| {
            let product = if a == b {
                format!("{} ^2", columns[*a])
            } else {
                format!("{} * {}", columns[*a], columns[*b])
            };
            summand(&(coefficient * &factor), &product)
        }));
        words.push(if is_objective { "] / 2" } else { "]" }.to_owned());
    }
    if words.is_empty() {
        words.push(format!("0 {}", columns[0]));
    }
    words.extend((!body.constant.is_zero()).then(|| summand(&body.constant, "")));
    words
}

fn bounds(column: &Column, name: &str) -> String {
    match (
        column.range.lower.as_ref().map(decimal),
        column.range.upper.as_ref().map(decimal),
    ) {
        (None, None) => format!(" {name} free\n"),
        (Some(lower), None) => format!(" {name} >= {lower}\n"),
        (Some(lower), Some(upper)) if lower == upper => format!(" {name} = {lower}\n"),
        (lower, Some(upper)) => format!(
            " {} <= {name} <= {upper}\n",
            lower.as_deref().unwrap_or("-inf")
        ),
    }
}

pub(super) fn write(program: Program, budget: &Budget) -> Written<String> {
    let Named {
        program,
        sense,
        objective,
        objective_name,
        columns,
        rows,
    } = Named::new(program, legalize);
    let mut text = String::from(if sense == Sense::Minimize {
        "Minimize\n"
    } else {
        "Maximize\n"
    });
    add_line(
        &mut text,
        [format!("{objective_name}:")]
            .into_iter()
            .chain(words(&objective, &columns, true)),
    );
    text += "Subject To\n";
    for (row, name) in program.rows.iter().zip(rows) {
        budget.spend(WORD_WORK * (1 + row.body.linear.len() as u64))?;
        let condition = row
            .indicator
            .map(|(column, value)| format!("{} = {} ->", columns[column], u8::from(value)));
        let (side, limit) = limit(&row.range);
        let relation = match side {
            Side::AtMost => "<=",
            Side::AtLeast => ">=",
            Side::Equal => "=",
        };
        let head = [format!("{name}:")].into_iter().chain(condition);
        let tail = format!("{relation} {}", decimal(limit));
        add_line(
            &mut text,
            head.chain(words(&row.body, &columns, false)).chain([tail]),
        );
    }
    text += "Bounds\n";
    let named = || program.columns.iter().zip(&columns);
    text.extend(named().map(|(column, name)| bounds(column, name)));
    for (heading, binary) in [("Generals\n", false), ("Binaries\n", true)] {
        let chosen = named().filter(|(column, _)| column.integer && column.is_binary() == binary);
        let names: Vec<String> = chosen.map(|(_, name)| name.clone()).collect();
        if !names.is_empty() {
            text += heading;
            add_line(&mut text, names);
        }
    }
    Ok(text + "End\n")
}
