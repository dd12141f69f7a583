//! Writes free MPS, with every bound spelled out, since readers differ on the defaults.

use super::Written;
use super::decimals::{Named, decimal, limit};
use super::names::respell;
use crate::budget::Budget;
use crate::formats::program::{Column, Program, Side};
use crate::number::Rational;
use crate::term::Sense;

/// The work of writing one record.
const RECORD_WORK: u64 = 30;

fn legalize(name: &str) -> String {
    respell(
        name,
        |c| c.is_ascii_graphic() && c != '\'',
        |name| name.starts_with(['$', '*']),
    )
}

/// A record that also keeps to the fixed columns, as long as its fields are short.
fn record(kind: &str, first: &str, second: &str, value: &str) -> String {
    format!(" {kind:<2} {first:<8}  {second:<8}  {value}")
        .trim_end()
        .to_owned()
        + "\n"
}

fn section(text: &mut String, heading: &str, records: impl Iterator<Item = String>) {
    let mut records = records.peekable();
    if records.peek().is_some() {
        text.extend([heading, "\n"]);
        text.extend(records);
    }
}

fn bounds(column: &Column, name: &str) -> String {
    let bound = |kind, value: &str| record(kind, "BND", name, value);
    match (
        column.range.lower.as_ref().map(decimal),
        column.range.upper.as_ref().map(decimal),
    ) {
        (None, None) => bound("FR", ""),
        (Some(lower), Some(upper)) if lower == upper => bound("FX", &lower),
        (Some(lower), Some(upper)) => bound("LO", &lower) + &bound("UP", &upper),
        (Some(lower), None) => bound("LO", &lower) + &bound("PL", ""),
        (None, Some(upper)) => bound("MI", "") + &bound("UP", &upper),
    }
}

fn add_columns(text: &mut String, named: &Named, budget: &Budget) -> Written<()> {
    let mut entries = vec![Vec::new(); named.columns.len()];
    let rows = named
        .program
        .rows
        .iter()
        .map(|row| &row.body)
        .zip(&named.rows);
    for (body, row) in [(&named.objective, &named.objective_name)]
        .into_iter()
        .chain(rows)
    {
        body.linear
            .iter()
            .for_each(|(column, value)| entries[*column].push((row, value)));
    }
    text.push_str("COLUMNS\n");
    let marker = |opens| {
        record(
            "",
            "MARKER",
            "'MARKER'",
            if opens { "'INTORG'" } else { "'INTEND'" },
        )
    };
    let mut in_markers = false;
    for ((column, name), entries) in named
        .program
        .columns
        .iter()
        .zip(&named.columns)
        .zip(entries)
    {
        budget.spend(RECORD_WORK * entries.len() as u64)?;
        if std::mem::replace(&mut in_markers, column.integer) != column.integer {
            text.push_str(&marker(in_markers));
        }
        text.extend(
            entries
                .is_empty()
                .then(|| record("", name, &named.objective_name, "0")),
        );
        text.extend(
            entries
                .into_iter()
                .map(|(row, value)| record("", name, row, &decimal(value))),
        );
    }
    text.extend(in_markers.then(|| marker(false)));
    Ok(())
}

fn add_products(text: &mut String, named: &Named) {
    let entry = |a: usize, b: usize, value: &Rational| {
        record("", &named.columns[a], &named.columns[b], &decimal(value))
    };
    // The objective holds one triangle of Q in x'Qx / 2, and a row all of Q in x'Qx.
    let triangle = named
        .objective
        .quadratic
        .iter()
        .map(|(a, b, value)| entry(*a, *b, &(value * Rational::from(1 + i64::from(a == b)))));
    section(text, "QUADOBJ", triangle);
    for (row, name) in named.program.rows.iter().zip(&named.rows) {
        let whole =
            row.body
                .quadratic
                .iter()
                .map(|(a, b, value)| match value * Rational::new(1, 2) {
                    _ if a == b => entry(*a, *b, value),
                    half => entry(*a, *b, &half) + &entry(*b, *a, &half),
                });
        section(text, &format!("QCMATRIX   {name}"), whole);
    }
}

pub(super) fn write(program: Program, budget: &Budget) -> Written<String> {
    let named = Named::new(program, legalize);
    let rows = || named.program.rows.iter().zip(&named.rows);
    let mut text = String::from("NAME          problem\n");
    if named.sense == Sense::Maximize {
        text += "OBJSENSE\n    MAX\n";
    }
    let kinds = rows().map(|(row, name)| match limit(&row.range).0 {
        Side::AtMost => ("L", name),
        Side::AtLeast => ("G", name),
        Side::Equal => ("E", name),
    });
    let kinds = [("N", &named.objective_name)].into_iter().chain(kinds);
    section(
        &mut text,
        "ROWS",
        kinds.map(|(kind, name)| record(kind, name, "", "")),
    );
    add_columns(&mut text, &named, budget)?;
    let offset = -&named.objective.constant;
    let limits = rows()
        .map(|(row, name)| (name, limit(&row.range).1))
        .chain([(&named.objective_name, &offset)]);
    text += "RHS\n";
    text.extend(
        limits
            .filter(|(_, value)| !value.is_zero())
            .map(|(name, value)| record("", "RHS", name, &decimal(value))),
    );
    let columns = named.program.columns.iter().zip(&named.columns);
    section(
        &mut text,
        "BOUNDS",
        columns.map(|(column, name)| bounds(column, name)),
    );
    add_products(&mut text, &named);
    let indicators = rows().filter_map(|(row, name)| {
        let (column, value) = row.indicator?;
        Some(record(
            "IF",
            name,
            &named.columns[column],
            if value { "1" } else { "0" },
        ))
    });
    section(&mut text, "INDICATORS", indicators);
    Ok(text + "ENDATA\n")
}
