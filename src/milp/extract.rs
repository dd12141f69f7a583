//! Reads a formula as a mixed-integer program, if it is a conjunction of linear constraints.
//!
//! A Boolean variable becomes a 0-1 column, so clauses of such variables and choices between two
//! numbers are linear too. Strict comparisons are only taken over the integers, where they close.

use super::program::{Column, Constraint, Entries, Program, Range};
use crate::number::{Rational, collect_terms};
use crate::term::{Node, Objective, Relation, Sense, Sort, TermId, TermMap, Terms};

/// The program, and the variable of each column.
pub(super) fn extract(
    terms: &mut Terms,
    assertions: &[TermId],
    objective: Option<Objective>,
) -> Option<(Program, Vec<TermId>)> {
    let roots = || {
        assertions
            .iter()
            .copied()
            .chain(objective.map(|objective| objective.term))
    };
    if roots().any(|root| terms.is_nonlinear(root) || terms.is_partial(root)) {
        return None;
    }
    let conjuncts = terms.conjuncts(assertions);
    let mut reader = Reader {
        terms,
        program: Program::default(),
        variables: Vec::new(),
        columns: TermMap::default(),
    };
    // Boolean structure is the usual reason to refuse, and costs little to find.
    if !conjuncts
        .iter()
        .all(|&conjunct| reader.has_linear_shape(conjunct))
    {
        return None;
    }
    conjuncts
        .into_iter()
        .try_for_each(|conjunct| reader.assert(conjunct))?;
    if let Some(Objective { sense, term }) = objective {
        let sign = if sense == Sense::Minimize {
            Rational::ONE
        } else {
            Rational::MINUS_ONE
        };
        let (entries, constant) = reader.affine(term)?;
        reader.program.offset = constant * &sign;
        for (column, cost) in entries {
            reader.program.columns[column].cost = cost * &sign;
        }
    }
    Some((reader.program, reader.variables))
}

struct Reader<'a> {
    terms: &'a Terms,
    program: Program,
    variables: Vec<TermId>,
    columns: TermMap<usize>,
}

impl Reader<'_> {
    fn is_literal(&self, formula: TermId) -> bool {
        self.terms.is_variable(self.terms.split_negation(formula).0)
    }

    fn has_linear_shape(&self, formula: TermId) -> bool {
        match &self.terms[formula] {
            Node::Or(literals) => literals.iter().all(|&literal| self.is_literal(literal)),
            _ => self.is_literal(formula) || self.terms.as_constraint(formula).is_some(),
        }
    }

    fn column(&mut self, variable: TermId) -> usize {
        *self.columns.entry(variable).or_insert_with(|| {
            let sort = self.terms.sort(variable);
            let range = if sort == Sort::Bool {
                Range::from_f64(0.0, 1.0)
            } else {
                Range::default()
            };
            let column = Column {
                range,
                cost: Rational::ZERO,
                integer: sort != Sort::Real,
            };
            self.program.columns.push(column);
            self.variables.push(variable);
            self.variables.len() - 1
        })
    }

    fn affine(&mut self, term: TermId) -> Option<(Entries, Rational)> {
        let form = self.terms.linear_form(term);
        let (mut entries, mut constant) = (Vec::with_capacity(form.terms.len()), form.constant);
        for (term, coefficient) in form.terms {
            match self.terms[term] {
                Node::Variable(_) => entries.push((self.column(term), coefficient)),
                Node::Ite(condition, then, otherwise) if self.terms.is_variable(condition) => {
                    let otherwise = self.terms.as_number(otherwise)?;
                    let step = self.terms.as_number(then)? - otherwise;
                    constant.add_product(&coefficient, otherwise);
                    entries.push((self.column(condition), coefficient * step));
                }
                _ => return None,
            }
        }
        Some((collect_terms(entries), constant))
    }

    fn assert(&mut self, formula: TermId) -> Option<()> {
        let row = match (self.terms.as_constraint(formula), &self.terms[formula]) {
            (Some(atom), _) => self.comparison(atom.term, atom.relation, atom.bound)?,
            (None, Node::Or(literals)) => self.clause(literals),
            (None, _) => self.clause(&[formula]),
        };
        match &row.entries[..] {
            [(column, value)] => {
                self.program.columns[*column]
                    .range
                    .intersect(row.range.times(&value.recip()));
            }
            _ => self.program.rows.push(row),
        }
        Some(())
    }

    fn clause(&mut self, literals: &[TermId]) -> Constraint {
        let (mut entries, mut least) = (Vec::new(), 1);
        for &literal in literals {
            let (variable, truth) = self.terms.split_negation(literal);
            entries.push((
                self.column(variable),
                Rational::from(if truth { 1 } else { -1 }),
            ));
            least -= i64::from(!truth);
        }
        let range = Range {
            lower: Some(least.into()),
            upper: None,
        };
        Constraint {
            entries: collect_terms(entries),
            range,
        }
    }

    fn comparison(
        &mut self,
        term: TermId,
        relation: Relation,
        bound: Rational,
    ) -> Option<Constraint> {
        let (entries, constant) = self.affine(term)?;
        let bound = Some(bound - constant);
        let range = match relation {
            Relation::Le | Relation::Lt => Range {
                lower: None,
                upper: bound,
            },
            Relation::Ge | Relation::Gt => Range {
                lower: bound,
                upper: None,
            },
            Relation::Eq => Range {
                lower: bound.clone(),
                upper: bound,
            },
            Relation::Ne => return None,
        };
        let mut row = Constraint { entries, range };
        if matches!(relation, Relation::Lt | Relation::Gt) {
            row.entries
                .iter()
                .all(|entry| self.program.columns[entry.0].integer)
                .then_some(())?;
            row.normalize();
            row.range.lower = row.range.lower.map(|lower| lower.floor() + Rational::ONE);
            row.range.upper = row.range.upper.map(|upper| upper.ceil() - Rational::ONE);
        }
        Some(row)
    }
}
