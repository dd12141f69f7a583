//! What LP and MPS have in common: numbers must be decimals, and rows and columns have names.

use super::names::Names;
use crate::formats::program::{Column, Polynomial, Program, Range, Row, Side};
use crate::number::Rational;
use crate::term::Sense;

pub(super) fn is_decimal(value: &Rational) -> bool {
    value.is_integer() || value.to_exact_decimal().is_some()
}

/// A decimal in plain digits, as an exponent could make it pass for infinity.
pub(super) fn decimal(value: &Rational) -> String {
    match value.is_integer() {
        true => value.to_string(),
        false => value
            .to_exact_decimal()
            .expect("programs hold only decimals"),
    }
}

/// The side and the limit of a row, which has only one.
pub(super) fn limit(range: &Range) -> (Side, &Rational) {
    match (&range.lower, &range.upper) {
        (Some(lower), Some(_)) => (Side::Equal, lower),
        (Some(lower), None) => (Side::AtLeast, lower),
        (None, Some(upper)) => (Side::AtMost, upper),
        (None, None) => unreachable!("a row has a side"),
    }
}

/// A program that has an objective and a column, all in decimals, and names for everything.
pub(super) struct Named<'a> {
    pub program: Program<'a>,
    pub sense: Sense,
    pub objective: Polynomial,
    pub objective_name: String,
    pub columns: Vec<String>,
    pub rows: Vec<String>,
}

impl<'a> Named<'a> {
    pub fn new(mut program: Program<'a>, legalize: fn(&str) -> String) -> Named<'a> {
        let (sense, mut objective) = program
            .objective
            .take()
            .unwrap_or((Sense::Minimize, Polynomial::default()));
        if program.columns.is_empty()
            || !objective
                .coefficients()
                .chain([&objective.constant])
                .all(is_decimal)
        {
            objective = through_column(&mut program, objective);
        }
        let columns =
            Names::new(legalize).claim_all(program.columns.iter().map(|column| &*column.name));
        let mut names = Names::new(legalize);
        let mut labels = names
            .claim_all(program.rows.iter().filter_map(|row| row.name))
            .into_iter();
        let rows = program.rows.iter().zip(1..).map(|(row, number)| {
            let label = row.name.and_then(|_| labels.next());
            label.unwrap_or_else(|| names.claim(&format!("c{number}")))
        });
        let rows = rows.collect();
        Named {
            program,
            sense,
            objective,
            objective_name: names.claim("obj"),
            columns,
            rows,
        }
    }
}

/// A new column as the objective, tied to `objective` by a row that is scaled to integers.
fn through_column(program: &mut Program, mut objective: Polynomial) -> Polynomial {
    let column = program.columns.len();
    program.columns.push(Column {
        range: Range::default(),
        ..Column::new("objective".into(), 0)
    });
    objective.linear.push((column, Rational::MINUS_ONE));
    let unit = objective
        .coefficients()
        .fold(objective.constant.clone(), |common, c| common.gcd(c));
    objective.scale(&unit.recip());
    let limit = Some(-std::mem::take(&mut objective.constant));
    let range = Range {
        lower: limit.clone(),
        upper: limit,
    };
    program.rows.push(Row {
        body: objective,
        range,
        ..Row::default()
    });
    Polynomial {
        linear: vec![(column, Rational::ONE)],
        ..Polynomial::default()
    }
}
