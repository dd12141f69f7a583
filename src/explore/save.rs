//! An exploration as a `.bw` file that has the same solutions.

use super::exploration::{Exploration, Mode, Step};
use crate::budget::Budget;
use crate::formats::{self, Format, Problem, Statement};

impl Exploration {
    /// The person's own text with the steps after it. If a name does not read back as itself, the
    /// whole problem is written afresh, with the quotes that it needs.
    pub fn to_text(&self, budget: &Budget) -> Option<String> {
        let line = |step: &Step| {
            let remark = if step.mode == Mode::Probe {
                "  // proved by probing"
            } else {
                ""
            };
            format!("{};{remark}\n", self.spell(step))
        };
        let steps: String = self.steps.iter().map(line).collect();
        let text = format!("{}\n\n{steps}", self.text.trim_end());
        if self.reads_back(&text, budget) {
            return Some(format!("{}\n", text.trim_end()));
        }
        let mut problem = Problem {
            terms: self.state.terms.clone(),
            ..self.problem.clone()
        };
        problem.statements.extend(
            self.steps
                .iter()
                .map(|step| Statement::new(step.formula, 0)),
        );
        formats::write(&problem, Format::Boxwood, budget).ok()
    }

    fn reads_back(&self, text: &str, budget: &Budget) -> bool {
        let Ok(mut read) = Problem::parse(text, Format::Boxwood, budget) else {
            return false;
        };
        let added = read.statements.iter().skip(self.problem.statements.len());
        let added = read.terms.and(added.map(|statement| statement.formula));
        let mut terms = self.state.terms.clone();
        let named = |name: &str| {
            let index = (0..self.variables.len()).find(|&index| self.name(index) == name)?;
            Some(self.variables[index])
        };
        let meant = terms.and(self.steps.iter().map(|step| step.formula));
        terms.import(&read.terms, added, named) == Some(meant)
    }
}
