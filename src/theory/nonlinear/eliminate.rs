//! Substitution of the variables that equations define, within one conjunction.
//!
//! Every stage gains from fewer variables, and an equation that is gone needs no existence proof.
//! Each row keeps the list of the premises that it follows from.

use std::collections::BTreeMap;

use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{Constraint, LinearForm, Relation, Sort, TermId, TermMap, TermSet, Terms};

/// The work of rewriting one term.
const REWRITE_WORK: u64 = 30;

#[derive(Clone)]
pub struct Row {
    /// A comparison, its negation, or a constant.
    pub literal: TermId,
    /// In increasing order.
    pub origins: Vec<u32>,
}

fn union(a: &[u32], b: &[u32]) -> Vec<u32> {
    let mut all = [a, b].concat();
    all.sort_unstable();
    all.dedup();
    all
}

/// The strongest bounds on one term, and its other constraints.
#[derive(Default)]
struct Range {
    lower: Option<(Constraint, Row)>,
    upper: Option<(Constraint, Row)>,
    /// By canonical form.
    others: BTreeMap<TermId, Row>,
}

/// The rows without those that are true or that a tighter bound implies; two bounds that meet
/// become an equation. If a row is false, it is the only one left.
pub fn strongest(terms: &mut Terms, rows: Vec<Row>) -> Vec<Row> {
    let mut ranges = BTreeMap::<TermId, Range>::new();
    for mut row in rows {
        let (atom, truth) = terms.split_negation(row.literal);
        let canonical = terms.canonical(atom);
        let literal = terms.signed(canonical, truth);
        let Some(mut constraint) = terms.as_constraint(literal) else {
            if literal == TermId::FALSE {
                return vec![Row { literal, ..row }];
            }
            continue;
        };
        // Over the reals a row keeps its scale, which suits floating point and is what δ refers to.
        if terms.sort(constraint.term) == Sort::Int {
            if constraint.relation == Relation::Gt {
                constraint.relation = Relation::Ge;
                constraint.bound += Rational::ONE;
            }
            row.literal = terms.literal(&constraint);
        }
        let range = ranges.entry(constraint.term).or_default();
        let (slot, strict) = match constraint.relation {
            Relation::Ge | Relation::Gt => (&mut range.lower, Relation::Gt),
            Relation::Le | Relation::Lt => (&mut range.upper, Relation::Lt),
            _ => {
                range.others.entry(literal).or_insert(row);
                continue;
            }
        };
        let tighter = |(kept, _): &(Constraint, Row)| match constraint.bound.cmp(&kept.bound) {
            std::cmp::Ordering::Equal => constraint.relation == strict && kept.relation != strict,
            order => strict.admits(order),
        };
        if slot.as_ref().is_none_or(tighter) {
            *slot = Some((constraint, row));
        }
    }
    let mut kept = Vec::new();
    for (term, mut range) in ranges {
        match (range.lower, range.upper) {
            (Some((lower, a)), Some((upper, b)))
                if lower.bound == upper.bound
                    && (lower.relation, upper.relation) == (Relation::Ge, Relation::Le) =>
            {
                let key = terms.bound(term, Relation::Eq, lower.bound);
                let written = terms.as_constraint(a.literal);
                let literal = written.map_or(key, |c| terms.bound(c.term, Relation::Eq, c.bound));
                let origins = union(&a.origins, &b.origins);
                range.others.entry(key).or_insert(Row { literal, origins });
            }
            (lower, upper) => kept.extend([lower, upper].into_iter().flatten().map(|(_, row)| row)),
        }
        kept.extend(range.others.into_values());
    }
    kept
}

/// Eliminates variables from the rows while `budget` lasts, and returns their definitions.
pub fn eliminate(terms: &mut Terms, rows: &mut Vec<Row>, budget: &Budget) -> Vec<(TermId, TermId)> {
    let mut definitions = Vec::new();
    loop {
        *rows = strongest(terms, std::mem::take(rows));
        let before = definitions.len();
        Pass::new(terms, rows).run(terms, &mut definitions, budget);
        if definitions.len() == before {
            return definitions;
        }
    }
}

struct Pass<'a> {
    rows: &'a mut [Row],
    /// For each variable, rows that may hold it.
    occurrences: TermMap<Vec<usize>>,
    /// The variables within nonlinear applications.
    nonlinear: TermSet,
}

impl<'a> Pass<'a> {
    fn new(terms: &Terms, rows: &'a mut [Row]) -> Pass<'a> {
        Pass {
            rows,
            occurrences: TermMap::default(),
            nonlinear: TermSet::default(),
        }
        .indexed(terms)
    }

    fn equations(&self, terms: &Terms) -> Vec<usize> {
        let size = |index: usize| {
            let equation = terms
                .as_constraint(self.rows[index].literal)
                .filter(|c| c.relation == Relation::Eq)?;
            Some((
                terms.is_nonlinear(equation.term),
                terms.linear_form(equation.term).terms.len(),
                index,
            ))
        };
        let mut equations: Vec<_> = (0..self.rows.len()).filter_map(size).collect();
        equations.sort_unstable();
        equations.into_iter().map(|(.., index)| index).collect()
    }

    fn indexed(mut self, terms: &Terms) -> Pass<'a> {
        if self.equations(terms).is_empty() {
            return self;
        }
        for (index, row) in self.rows.iter().enumerate() {
            for variable in terms.variables(&[row.literal]) {
                self.occurrences.entry(variable).or_default().push(index);
            }
        }
        let mut applications =
            terms.postorder(&self.rows.iter().map(|row| row.literal).collect::<Vec<_>>());
        applications.retain(|&term| terms[term].is_nonlinear());
        self.nonlinear.extend(terms.variables(&applications));
        self
    }

    fn run(mut self, terms: &mut Terms, definitions: &mut Vec<(TermId, TermId)>, budget: &Budget) {
        for index in self.equations(terms) {
            if budget.spend(REWRITE_WORK).is_err() {
                return;
            }
            if let Some((variable, definition)) = self.solve(terms, index) {
                self.substitute(terms, index, variable, definition, budget);
                definitions.push((variable, definition));
            }
        }
    }

    /// A variable that the equation defines, and its definition. One that occurs only linearly is
    /// best, as its substitution raises no degree.
    fn solve(&self, terms: &mut Terms, index: usize) -> Option<(TermId, TermId)> {
        let equation = terms.as_constraint(self.rows[index].literal)?;
        let mut form = terms.linear_form(equation.term);
        form.constant -= equation.bound;
        let summands = form.terms.iter().map(|(term, _)| *term);
        let within = terms.variables(
            &summands
                .filter(|&term| !terms.is_variable(term))
                .collect::<Vec<_>>(),
        );
        let integral = |divisor: &Rational| {
            let divides = |c: &Rational| (c / divisor).is_integer();
            divides(&form.constant)
                && form
                    .terms
                    .iter()
                    .all(|(term, c)| terms.sort(*term) == Sort::Int && divides(c))
        };
        let free = |(term, c): &&(TermId, Rational)| {
            terms.is_variable(*term)
                && within.binary_search(term).is_err()
                && (terms.sort(*term) == Sort::Real || integral(c))
        };
        let cost = |(term, _): &&(TermId, Rational)| {
            (
                self.nonlinear.contains(term),
                self.occurrences.get(term).map(Vec::len),
                std::cmp::Reverse(*term),
            )
        };
        let (variable, coefficient) = form.terms.iter().filter(free).min_by_key(cost)?.clone();
        let rest = form.terms.into_iter().filter(|(term, _)| *term != variable);
        let mut definition = LinearForm::new(rest, form.constant);
        definition.scale(&-coefficient.recip());
        Some((variable, terms.sum(definition)))
    }

    fn substitute(
        &mut self,
        terms: &mut Terms,
        index: usize,
        variable: TermId,
        definition: TermId,
        budget: &Budget,
    ) {
        let origins = std::mem::take(&mut self.rows[index].origins);
        self.rows[index].literal = TermId::TRUE;
        let mut holders = self.occurrences.remove(&variable).unwrap_or_default();
        holders.sort_unstable();
        holders.dedup();
        let mut images = TermMap::from_iter([(variable, definition)]);
        for &holder in &holders {
            let row = &mut self.rows[holder];
            let image = terms.rewrite(&[row.literal], &mut images, |_, term| term)[0];
            if image != row.literal {
                row.literal = image;
                row.origins = union(&row.origins, &origins);
            }
        }
        let newcomers = terms.variables(&[definition]);
        // A substitution must reach every row, so running out is only noticed before the next.
        let _ = budget
            .spend(REWRITE_WORK * images.len() as u64 + (holders.len() * newcomers.len()) as u64);
        for newcomer in newcomers {
            self.occurrences
                .entry(newcomer)
                .or_default()
                .extend(&holders);
            if self.nonlinear.contains(&variable) {
                self.nonlinear.insert(newcomer);
            }
        }
    }
}
