//! Restates a problem as the rows and columns of a program.
//!
//! Booleans become 0-1 columns. A subformula gets a 0-1 column that implies it (Plaisted and
//! Greenbaum's encoding), so a comparison inside one becomes an indicator row. Each row has one
//! side or is an equation, has no constant, and every number in rows and bounds is a decimal.

use super::decimals::is_decimal;
use super::piecewise::definition;
use super::{Written, refuse};
use crate::budget::Budget;
use crate::formats::Problem;
use crate::formats::error::quote;
use crate::formats::program::{Column, ColumnId, Literal, Polynomial, Program, Range, Row, Side};
use crate::number::Rational;
use crate::term::{Constraint, Node, Operator, Relation, Sort, TermId, TermMap, Terms};

/// The work of one summand or literal.
const PART_WORK: u64 = 20;

struct Builder<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    program: Program<'a>,
    /// The column of each variable, and of each term that axioms define.
    columns: TermMap<ColumnId>,
    /// The column that implies each subformula.
    gates: TermMap<ColumnId>,
    expansions: TermMap<TermId>,
    /// Formulas still to be stated, each with the column that switches it on.
    pending: Vec<(TermId, Option<Literal>)>,
    /// The name of the statement at hand.
    label: Option<&'a str>,
}

pub(super) fn program<'a>(problem: &'a mut Problem, budget: &'a Budget) -> Written<Program<'a>> {
    let mut builder = Builder {
        terms: &mut problem.terms,
        budget,
        program: Program::default(),
        columns: TermMap::default(),
        gates: TermMap::default(),
        expansions: TermMap::default(),
        pending: Vec::new(),
        label: None,
    };
    for variable in &problem.variables {
        let name = builder
            .terms
            .name(variable.term)
            .unwrap_or_default()
            .to_owned();
        let column = builder.add_column(name, builder.terms.sort(variable.term));
        builder.program.columns[column].auxiliary = false;
        builder.columns.insert(variable.term, column);
    }
    // Bounds come first, as they show which integers can stand for Booleans.
    let mut others = Vec::new();
    for statement in &problem.statements {
        for formula in builder.terms.conjuncts(&[statement.formula]) {
            // A named bound stays a row as well, to keep its name.
            if !builder.bound(formula) || statement.name.is_some() {
                others.push((formula, statement.name.as_deref()));
            }
        }
    }
    for (formula, name) in others {
        builder.label = name;
        builder.pending.push((formula, None));
        builder.state_pending()?;
    }
    if let Some(objective) = problem.objective {
        builder.label = None;
        builder.program.objective = Some((objective.sense, builder.polynomial(objective.term)?));
        builder.state_pending()?;
    }
    Ok(builder.program)
}

impl Builder<'_> {
    fn add_column(&mut self, name: String, sort: Sort) -> ColumnId {
        let mut column = Column {
            range: Range::default(),
            auxiliary: true,
            ..Column::new(name.into(), 0)
        };
        column.integer = sort == Sort::Int;
        if sort == Sort::Bool {
            column.make_binary();
        }
        self.program.columns.push(column);
        self.program.columns.len() - 1
    }

    /// Takes `formula` into the range of its variable, if it is a bound that a range can hold.
    fn bound(&mut self, formula: TermId) -> bool {
        let Some(Constraint {
            term,
            relation,
            bound,
        }) = self.terms.as_constraint(formula)
        else {
            return false;
        };
        let Some(column) = self
            .columns
            .get(&term)
            .map(|&c| &mut self.program.columns[c])
        else {
            return false;
        };
        let Some((side, end)) =
            weaken(relation, bound, column.integer).filter(|(_, end)| is_decimal(end))
        else {
            return false;
        };
        let Range { lower, upper } = &mut column.range;
        if side != Side::AtMost {
            *lower = lower.take().max(Some(end.clone()));
        }
        if side != Side::AtLeast {
            *upper = upper.take().into_iter().chain([end]).min();
        }
        true
    }

    fn state_pending(&mut self) -> Written<()> {
        while let Some((formula, switch)) = self.pending.pop() {
            self.budget.spend(PART_WORK)?;
            self.state(formula, switch)?;
        }
        Ok(())
    }

    /// Makes `formula` hold whenever `switch` does.
    fn state(&mut self, formula: TermId, switch: Option<Literal>) -> Written<()> {
        if let Some(constraint) = self.terms.as_constraint(formula) {
            return self.constraint(constraint, switch);
        }
        let (inner, truth) = self.terms.split_negation(formula);
        let (condition, cases) = match (self.terms[inner].clone(), truth) {
            (Node::Bool(true), _) => return Ok(()),
            (Node::Bool(false), _) => return self.clause(&[], switch),
            (Node::And(_), true) | (Node::Or(_), false) => {
                let parts = self.terms.conjuncts(&[formula]);
                self.pending
                    .extend(parts.into_iter().rev().map(|part| (part, switch)));
                return Ok(());
            }
            (Node::And(parts) | Node::Or(parts), _) => {
                let parts: Vec<TermId> = parts
                    .iter()
                    .map(|&part| self.terms.signed(part, truth))
                    .collect();
                return self.clause(&parts, switch);
            }
            (Node::Iff(a, b), _) => (a, [b, self.terms.not(b)]),
            (Node::Ite(condition, a, b), _) => (condition, [a, b]),
            _ => return self.clause(&[formula], switch),
        };
        let [then, otherwise] = cases.map(|case| self.terms.signed(case, truth));
        let denial = self.terms.not(condition);
        self.clause(&[denial, then], switch)?;
        self.clause(&[condition, otherwise], switch)
    }

    /// The literal that is equivalent to `formula`, if there is one.
    fn literal(&self, formula: TermId) -> Option<Literal> {
        let Some(Constraint {
            term,
            relation,
            bound,
        }) = self.terms.as_constraint(formula)
        else {
            let (variable, truth) = self.terms.split_negation(formula);
            return Some((*self.columns.get(&variable)?, !truth));
        };
        let column = *self
            .columns
            .get(&term)
            .filter(|&&c| self.program.columns[c].is_binary())?;
        let [at_zero, at_one] =
            [Rational::ZERO, Rational::ONE].map(|n| relation.admits(n.cmp(&bound)));
        (at_zero != at_one).then_some((column, at_zero))
    }

    fn clause(&mut self, parts: &[TermId], switch: Option<Literal>) -> Written<()> {
        self.budget.spend(PART_WORK * parts.len() as u64)?;
        if let (&[a, b], None) = (parts, switch) {
            for (condition, consequence) in [(a, b), (b, a)] {
                if let (Some((column, negated)), None) =
                    (self.literal(condition), self.literal(consequence))
                    && self.terms.as_constraint(consequence).is_some()
                {
                    self.pending.push((consequence, Some((column, !negated))));
                    return Ok(());
                }
            }
        }
        let mut body = Polynomial::default();
        for &part in parts {
            let literal = self
                .literal(part)
                .unwrap_or_else(|| (self.gate(part), false));
            body.add_literal(literal, Rational::ONE);
        }
        switch
            .into_iter()
            .for_each(|(column, negated)| body.add_literal((column, !negated), Rational::ONE));
        self.add_row(body, Side::AtLeast, Rational::ONE, None);
        Ok(())
    }

    fn gate(&mut self, formula: TermId) -> ColumnId {
        if let Some(&gate) = self.gates.get(&formula) {
            return gate;
        }
        let gate = self.add_column(format!("case{}", self.gates.len() + 1), Sort::Bool);
        self.gates.insert(formula, gate);
        self.pending.push((formula, Some((gate, false))));
        gate
    }

    fn constraint(
        &mut self,
        Constraint {
            term,
            relation,
            bound,
        }: Constraint,
        switch: Option<Literal>,
    ) -> Written<()> {
        if relation == Relation::Ne {
            let sides = [Relation::Lt, Relation::Gt]
                .map(|side| self.terms.bound(term, side, bound.clone()));
            return self.clause(&sides, switch);
        }
        let mut body = self.polynomial(term)?;
        let mut bound = bound - std::mem::take(&mut body.constant);
        let is_integer = |&column: &ColumnId| self.program.columns[column].integer;
        let is_integral = body.columns().all(|column| is_integer(&column));
        let is_strict = matches!(relation, Relation::Lt | Relation::Gt);
        if (is_integral && is_strict) || !body.coefficients().chain([&bound]).all(is_decimal) {
            let scale = body
                .coefficients()
                .fold(bound.gcd(&Rational::ONE), |common, c| common.gcd(c))
                .recip();
            body.scale(&scale);
            bound *= scale;
        }
        let Some((side, bound)) = weaken(relation, bound, is_integral && is_strict) else {
            let real = body.columns().find(|column| !is_integer(column));
            let name = real.map_or("", |column| &self.program.columns[column].name);
            return refuse(format!(
                "a strict inequality or a disequality on the real {}",
                quote(name)
            ));
        };
        self.add_row(body, side, bound, switch);
        Ok(())
    }

    fn add_row(
        &mut self,
        mut body: Polynomial,
        side: Side,
        bound: Rational,
        switch: Option<Literal>,
    ) {
        body.collect_like_terms();
        let bound = bound - std::mem::take(&mut body.constant);
        let range = Range {
            lower: (side != Side::AtMost).then(|| bound.clone()),
            upper: (side != Side::AtLeast).then_some(bound),
        };
        let indicator = switch.map(|(column, negated)| (column, !negated));
        self.program.rows.push(Row {
            name: self.label,
            offset: 0,
            body,
            range,
            indicator,
        });
    }

    fn polynomial(&mut self, mut term: TermId) -> Written<Polynomial> {
        if self.terms.is_nonlinear(term) {
            term = self.terms.expand(term, &mut self.expansions);
        }
        let form = self.terms.linear_form(term);
        self.budget.spend(PART_WORK * form.terms.len() as u64)?;
        let mut body = Polynomial {
            constant: form.constant,
            ..Polynomial::default()
        };
        for (summand, coefficient) in form.terms {
            match self.terms[summand].clone() {
                Node::Product(factors) => match factors[..] {
                    [(a, 2)] | [(a, 1), (_, 1)] => {
                        let last = factors[factors.len() - 1].0;
                        body.quadratic
                            .push((self.column(a)?, self.column(last)?, coefficient));
                    }
                    _ => return refuse("a product of more than two variables"),
                },
                Node::Ite(condition, a, b)
                    if let (Some(literal), Some(then), Some(otherwise)) = (
                        self.literal(condition),
                        self.terms.as_number(a),
                        self.terms.as_number(b),
                    ) =>
                {
                    body.constant.add_product(&coefficient, otherwise);
                    body.add_literal(literal, coefficient * (then - otherwise));
                }
                _ => body.linear.push((self.column(summand)?, coefficient)),
            }
        }
        body.collect_like_terms();
        Ok(body)
    }

    /// The column that equals `term`.
    fn column(&mut self, term: TermId) -> Written<ColumnId> {
        if let Some(&column) = self.columns.get(&term) {
            return Ok(column);
        }
        let name = match self.terms[term] {
            Node::Ite(..) => "ite",
            Node::Abs(_) => "abs",
            Node::Floor(_) => "floor",
            Node::Binary(Operator::Min, ..) => "min",
            Node::Binary(Operator::Max, ..) => "max",
            Node::Pi => return refuse("the constant π"),
            Node::Apply(function, _) => {
                return refuse(format!("the function `{}`", function.name()));
            }
            Node::Binary(Operator::Atan2, ..) => return refuse("the function `atan2`"),
            Node::Binary(Operator::Power, ..) => return refuse("a power other than a square"),
            Node::Binary(..) => return refuse("a division by a variable or by zero"),
            _ => return refuse("a product of sums that is too large to multiply out"),
        };
        let column = self.add_column(
            format!("{name}{}", self.columns.len() + 1),
            self.terms.sort(term),
        );
        self.columns.insert(term, column);
        self.pending.extend(
            definition(self.terms, term)
                .into_iter()
                .map(|fact| (fact, None)),
        );
        Ok(column)
    }
}

/// `relation bound` without strictness, which only a term that is `integral` can do without.
fn weaken(relation: Relation, bound: Rational, integral: bool) -> Option<(Side, Rational)> {
    Some(match (relation, integral) {
        (Relation::Eq, _) => (Side::Equal, bound),
        (Relation::Le, false) => (Side::AtMost, bound),
        (Relation::Ge, false) => (Side::AtLeast, bound),
        (Relation::Le, true) => (Side::AtMost, bound.floor()),
        (Relation::Ge, true) => (Side::AtLeast, bound.ceil()),
        (Relation::Lt, true) => (Side::AtMost, bound.ceil() - Rational::ONE),
        (Relation::Gt, true) => (Side::AtLeast, bound.floor() + Rational::ONE),
        _ => return None,
    })
}
