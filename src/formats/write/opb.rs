//! Writes OPB as the pseudo-Boolean competition defines it, but with `max:` for a maximum.

use super::zero_one::{inequalities, legend};
use super::{Written, refuse};
use crate::budget::Budget;
use crate::formats::program::{Column, Polynomial, Program};
use crate::number::Rational;
use crate::term::Sense;

/// The work of writing one term.
const TERM_WORK: u64 = 20;

fn terms(body: &Polynomial) -> String {
    let signed =
        |value: &Rational| format!("{}{value}", if value.is_negative() { "" } else { "+" });
    let linear = body
        .linear
        .iter()
        .map(|(x, c)| format!("{} x{} ", signed(c), x + 1));
    let products = body
        .quadratic
        .iter()
        .map(|(x, y, c)| format!("{} x{} x{} ", signed(c), x + 1, y + 1));
    let text: String = linear.chain(products).collect();
    if text.is_empty() {
        "+0 x1 ".to_owned()
    } else {
        text
    }
}

/// The format has no constants, so a variable that is fixed at 1 carries the objective's.
fn add_unit(program: &mut Program) {
    let mut unit = Column {
        auxiliary: true,
        ..Column::new("one".into(), 0)
    };
    unit.range.lower = Some(Rational::ONE);
    unit.make_binary();
    if let Some((_, body)) = &mut program.objective {
        body.linear
            .push((program.columns.len(), std::mem::take(&mut body.constant)));
    }
    program.columns.push(unit);
}

pub(super) fn write(mut program: Program, budget: &Budget) -> Written<String> {
    if program.columns.is_empty()
        || program
            .objective
            .as_ref()
            .is_some_and(|(_, body)| !body.constant.is_zero())
    {
        add_unit(&mut program);
    }
    let rows = inequalities(&program, true)?;
    let mut text = format!(
        "* #variable= {} #constraint= {}\n",
        program.columns.len(),
        rows.len()
    );
    text += &legend(&program, '*');
    if let Some((sense, body)) = &program.objective {
        if !body.coefficients().all(Rational::is_integer) {
            return refuse("an objective with a coefficient that is no integer");
        }
        text += &format!(
            "{}: {};\n",
            if *sense == Sense::Minimize {
                "min"
            } else {
                "max"
            },
            terms(body)
        );
    }
    for row in rows {
        budget.spend(TERM_WORK * row.body.linear.len() as u64)?;
        let relation = if row.is_equation { "=" } else { ">=" };
        text += &format!("{}{relation} {} ;\n", terms(&row.body), row.degree);
    }
    Ok(text)
}
