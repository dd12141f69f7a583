//! Writes DIMACS. An inequality that is no clause is encoded through its decision diagram (Eén and
//! Sörensson, "Translating pseudo-Boolean constraints into SAT", 2006).

use std::collections::BTreeMap;

use super::zero_one::{Inequality, inequalities, legend};
use super::{Written, refuse};
use crate::budget::Budget;
use crate::formats::limits;
use crate::formats::program::Program;
use crate::number::Rational;

/// The work of writing one clause of a diagram.
const CLAUSE_WORK: u64 = 40;

#[derive(Default)]
struct Clauses {
    text: String,
    count: usize,
    variables: i64,
}

impl Clauses {
    fn add(&mut self, literals: impl IntoIterator<Item = i64>) {
        self.text
            .extend(literals.into_iter().map(|literal| format!("{literal} ")));
        self.text.push_str("0\n");
        self.count += 1;
    }

    fn fresh(&mut self) -> i64 {
        self.variables += 1;
        self.variables
    }

    fn encode(
        &mut self,
        Inequality {
            body, mut degree, ..
        }: Inequality,
        budget: &Budget,
    ) -> Written<()> {
        if !body.quadratic.is_empty() {
            return refuse("a product of variables");
        }
        let mut weighted = Vec::new();
        for (column, coefficient) in body.linear {
            degree -= coefficient.clone().min(Rational::ZERO);
            weighted.push((
                coefficient.abs(),
                i64::from(coefficient.signum()) * (column as i64 + 1),
            ));
        }
        budget.spend(CLAUSE_WORK)?;
        if !degree.is_positive() {
            Ok(())
        } else if weighted.iter().all(|(weight, _)| *weight >= degree) {
            self.add(weighted.into_iter().map(|(_, literal)| literal));
            Ok(())
        } else {
            weighted.sort_by(|a, b| b.0.cmp(&a.0));
            self.diagram(&weighted, degree, budget)
        }
    }

    /// A node says that the literals from its level on reach the amount that is its key.
    fn diagram(
        &mut self,
        weighted: &[(Rational, i64)],
        degree: Rational,
        budget: &Budget,
    ) -> Written<()> {
        let mut remaining: Rational = weighted.iter().map(|(weight, _)| weight.clone()).sum();
        let root = self.fresh();
        self.add([root]);
        let mut level = BTreeMap::from([(degree, root)]);
        for (weight, literal) in weighted {
            remaining -= weight;
            let mut next = BTreeMap::new();
            for (needed, node) in level {
                budget.spend(2 * CLAUSE_WORK)?;
                for (needed, excuse) in [(&needed - weight, None), (needed, Some(*literal))] {
                    if needed.is_positive() {
                        let child = (needed <= remaining)
                            .then(|| *next.entry(needed).or_insert_with(|| self.fresh()));
                        self.add([Some(-node), excuse, child].into_iter().flatten());
                    }
                }
            }
            if self.variables as usize > limits::VARIABLES {
                return refuse(format!(
                    "these inequalities in {} variables",
                    limits::VARIABLES
                ));
            }
            level = next;
        }
        Ok(())
    }
}

pub(super) fn write(program: Program, budget: &Budget) -> Written<String> {
    if program.objective.is_some() {
        return refuse("an objective");
    }
    let mut clauses = Clauses {
        variables: program.columns.len() as i64,
        ..Clauses::default()
    };
    for inequality in inequalities(&program, false)? {
        clauses.encode(inequality, budget)?;
    }
    let Clauses {
        text,
        count,
        variables,
    } = clauses;
    Ok(format!(
        "{}p cnf {variables} {count}\n{text}",
        legend(&program, 'c')
    ))
}
