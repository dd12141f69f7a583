//! Turns a program into terms.

use super::{Column, OrderedSet, Polynomial, Program, Range, Row};
use crate::budget::Budget;
use crate::formats::error::Parsed;
use crate::formats::source::Lines;
use crate::formats::{Problem, Statement};
use crate::number::Rational;
use crate::term::{LinearForm, Objective, Relation, Sort, TermId, Terms};

/// The work of making one atom, and of each coefficient in it.
const ATOM_WORK: u64 = 30;
const COEFFICIENT_WORK: u64 = 5;

struct Lowering<'a> {
    problem: Problem,
    /// The variable of each column.
    variables: Vec<TermId>,
    lines: Lines<'a>,
}

impl Program<'_> {
    /// The problem that this program, which was read from `text`, stands for.
    pub fn lower(self, text: &str, budget: &Budget) -> Parsed<Problem> {
        let mut lowering = Lowering {
            problem: Problem::default(),
            variables: Vec::with_capacity(self.columns.len()),
            lines: Lines::new(text),
        };
        for column in &self.columns {
            budget.spend(ATOM_WORK)?;
            lowering.declare(column);
        }
        for (index, column) in self.columns.iter().enumerate() {
            budget.spend(ATOM_WORK)?;
            lowering.bound(lowering.variables[index], column);
        }
        for row in self.rows {
            budget.spend(ATOM_WORK + COEFFICIENT_WORK * row.body.linear.len() as u64)?;
            lowering.row(row);
        }
        for set in self.sets {
            budget.spend(ATOM_WORK * set.members.len() as u64)?;
            lowering.set(set);
        }
        if let Some((sense, body)) = self.objective {
            let term = lowering.polynomial(body);
            lowering.problem.objective = Some(Objective { sense, term });
        }
        Ok(lowering.problem)
    }
}

impl Lowering<'_> {
    fn state(&mut self, formulas: impl IntoIterator<Item = TermId>, name: Option<&str>, at: usize) {
        let line = self.lines.at(at);
        let statements = formulas.into_iter().map(|formula| Statement {
            name: name.map(Box::from),
            ..Statement::new(formula, line)
        });
        self.problem.statements.extend(statements);
    }

    fn declare(&mut self, column: &Column) {
        let sort = if column.integer {
            Sort::Int
        } else {
            Sort::Real
        };
        let variable = self.problem.terms.variable(&column.name, sort);
        self.variables.push(variable);
        if !column.auxiliary {
            self.problem.variables.push(variable.into());
        }
    }

    fn bound(&mut self, variable: TermId, column: &Column) {
        let terms = &mut self.problem.terms;
        let mut formulas = within(terms, variable, &column.range);
        if column.semicontinuous {
            let cases = [
                terms.sign(variable, Relation::Eq),
                terms.and(formulas.into_iter().flatten()),
            ];
            formulas = [Some(terms.or(cases)), None];
        }
        self.state(formulas.into_iter().flatten(), None, column.offset);
    }

    fn polynomial(&mut self, body: Polynomial) -> TermId {
        let (terms, variables) = (&mut self.problem.terms, &self.variables);
        let linear = body
            .linear
            .into_iter()
            .map(|(column, c)| (variables[column], c));
        let products = body.quadratic.into_iter();
        let quadratic = products.map(|(a, b, c)| (terms.mul([variables[a], variables[b]]), c));
        let form = LinearForm::new(linear.chain(quadratic), body.constant);
        terms.sum(form)
    }

    fn row(&mut self, row: Row) {
        let body = self.polynomial(row.body);
        let terms = &mut self.problem.terms;
        let mut formulas = within(terms, body, &row.range);
        if let Some((column, value)) = row.indicator {
            let value = Rational::from(i64::from(value));
            let active = terms.bound(self.variables[column], Relation::Eq, value);
            formulas = formulas.map(|formula| Some(terms.implies(active, formula?)));
        }
        self.state(formulas.into_iter().flatten(), row.name, row.offset);
    }

    /// A member may only differ from zero if all that are `order` or more places on are zero.
    fn set(&mut self, mut set: OrderedSet) {
        set.members.sort();
        let terms = &mut self.problem.terms;
        let members = set
            .members
            .iter()
            .map(|(_, column)| self.variables[*column]);
        let zeros: Vec<_> = members
            .map(|member| terms.sign(member, Relation::Eq))
            .collect();
        let mut tail_is_zero = TermId::TRUE;
        let mut conditions = Vec::new();
        for window in zeros.windows(set.order + 1).rev() {
            tail_is_zero = terms.and([window[set.order], tail_is_zero]);
            conditions.push(terms.or([window[0], tail_is_zero]));
        }
        let formula = terms.and(conditions);
        self.state([formula], set.name, set.offset);
    }
}

/// The atoms that keep `term` in `range`.
fn within(terms: &mut Terms, term: TermId, range: &Range) -> [Option<TermId>; 2] {
    let mut atom =
        |relation, end: &Option<Rational>| Some(terms.bound(term, relation, end.clone()?));
    if range.lower == range.upper {
        [atom(Relation::Eq, &range.lower), None]
    } else {
        [
            atom(Relation::Ge, &range.lower),
            atom(Relation::Le, &range.upper),
        ]
    }
}
