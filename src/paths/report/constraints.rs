//! The conditions of each path as a problem over the reals.

use super::Report;
use crate::formats::{Problem, Statement};
use crate::paths::query::Encoder;
use crate::term::{Terms, Undefined};

impl Report<'_> {
    /// For each path in the order of the table, a file name, a line that describes it, and its constraints.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = (String, String, Problem)> {
        let lab = &self.explorer.lab;
        self.paths.iter().zip(1usize..).map(|(path, number)| {
            let conditions: Vec<_> = path
                .route
                .iter()
                .map(|id| self.decision(*id).condition)
                .collect();
            let mut terms = Terms::new();
            let encoding = Encoder::default().encode_conditions(
                &lab.graph,
                &lab.inputs,
                &conditions,
                &mut terms,
            );
            let formulas = [encoding.facts, encoding.conditions].concat();
            let problem = Problem {
                variables: terms
                    .variables(&formulas)
                    .into_iter()
                    .map(Into::into)
                    .collect(),
                statements: formulas
                    .into_iter()
                    .map(|formula| Statement::new(formula, 0))
                    .collect(),
                terms,
                objective: None,
                undefined: Undefined::Excluded,
            };
            let name = &lab.subject.name;
            (
                format!("{name}-{number}.bw"),
                format!("Path {number} of {name}: {}", path.verdict.name()),
                problem,
            )
        })
    }
}
