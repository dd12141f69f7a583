//! What OPB and DIMACS have in common: numbered 0-1 variables, and inequalities in integers.

use super::names::one_line;
use super::{Written, refuse};
use crate::formats::error::quote;
use crate::formats::program::{Polynomial, Program, Range};
use crate::number::Rational;

/// `body >= degree`, or `body = degree`. The numbers are integers, and `body` has no constant.
pub(super) struct Inequality {
    pub body: Polynomial,
    pub degree: Rational,
    pub is_equation: bool,
}

/// The bounds and rows of `program`, if all its columns are 0-1. Equations are kept if asked for.
pub(super) fn inequalities(program: &Program, keeps_equations: bool) -> Written<Vec<Inequality>> {
    let mut found = Vec::new();
    for (index, column) in program.columns.iter().enumerate() {
        if !column.is_binary() {
            return refuse(format!(
                "{}, which is not confined to 0 and 1",
                quote(&column.name)
            ));
        }
        let range = Range {
            lower: column.range.lower.clone().filter(Rational::is_positive),
            upper: column.range.upper.clone().filter(|upper| !upper.is_one()),
        };
        let body = Polynomial {
            linear: vec![(index, Rational::ONE)],
            ..Polynomial::default()
        };
        found.extend(sides(&body, &range));
    }
    for row in &program.rows {
        let mut sides = sides(&row.body, &row.range);
        match row.indicator {
            Some((column, value)) => found.extend(sides.map(|side| side.unless((column, value)))),
            None if keeps_equations && row.range.lower == row.range.upper => {
                found.extend(sides.next().map(|side| Inequality {
                    is_equation: true,
                    ..side
                }));
            }
            None => found.extend(sides),
        }
    }
    Ok(found)
}

fn sides(body: &Polynomial, range: &Range) -> impl Iterator<Item = Inequality> {
    [
        (&range.lower, Rational::ONE),
        (&range.upper, Rational::MINUS_ONE),
    ]
    .into_iter()
    .filter_map(|(end, sign)| {
        let end = end.as_ref()?;
        let factor = sign
            / body
                .coefficients()
                .fold(end.gcd(&Rational::ONE), |common, c| common.gcd(c));
        let mut body = body.clone();
        body.scale(&factor);
        Some(Inequality {
            body,
            degree: end * factor,
            is_equation: false,
        })
    })
}

impl Inequality {
    /// The inequality that also holds whenever `literal` does, which then makes up any shortfall.
    fn unless(mut self, literal: (usize, bool)) -> Inequality {
        let least: Rational = self
            .body
            .coefficients()
            .filter(|c| c.is_negative())
            .cloned()
            .sum();
        self.body
            .add_literal(literal, (&self.degree - least).max(Rational::ZERO));
        self.body.collect_like_terms();
        self.degree -= std::mem::take(&mut self.body.constant);
        self
    }
}

/// Comments that give the original name of each variable that loses it.
pub(super) fn legend(program: &Program, marker: char) -> String {
    let columns = program.columns.iter().zip(1..);
    let renamed =
        columns.filter(|(column, number)| !column.auxiliary && column.name != format!("x{number}"));
    renamed
        .map(|(column, number)| format!("{marker} x{number} is {}\n", one_line(&column.name)))
        .collect()
}
