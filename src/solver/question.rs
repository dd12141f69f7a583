//! What is asked of the engines, and the check that every model must pass.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::term::{Model, Point, TermId, Terms, Undefined};
use crate::theory::Settings;

#[derive(Clone)]
pub struct Question {
    /// The assertions and the assumptions as they were written.
    written: Vec<TermId>,
    /// The same for the engines, which take undefined terms to have some value.
    pub formulas: Vec<TermId>,
    pub options: Options,
}

impl Options {
    /// A formula in the engines' meaning of undefined terms.
    pub(super) fn lower(&self, terms: &mut Terms, formula: TermId) -> TermId {
        match self.undefined {
            Undefined::Excluded if terms.is_partial(formula) => terms.strict(formula),
            _ => formula,
        }
    }

    /// The settings for a search that has no use for a point that is only near a solution.
    pub(super) fn exact_settings(&self) -> Settings {
        Settings {
            delta: None,
            ..self.settings()
        }
    }

    pub(super) fn settings(&self) -> Settings {
        Settings {
            seed: self.seed,
            threads: self.threads,
            delta: self.delta.clone(),
            proof: None,
        }
    }
}

impl Question {
    pub fn new(terms: &mut Terms, written: Vec<TermId>, options: &Options) -> Question {
        let formulas = written
            .iter()
            .map(|&formula| options.lower(terms, formula))
            .collect();
        Question {
            written,
            formulas,
            options: options.clone(),
        }
    }

    pub fn is_nonlinear(&self, terms: &Terms) -> bool {
        self.formulas
            .iter()
            .any(|&formula| terms.is_nonlinear(formula))
    }

    /// The model at a point, if the formulas are proved to hold there and every variable has a
    /// value that is tight enough to print.
    pub fn confirm(
        &self,
        terms: &mut Terms,
        point: Point,
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        let budget = &budget.uncapped();
        let mut model = Model::new(terms, point, Undefined::Any, budget)?;
        let confirmed = model.satisfies(terms, &self.formulas, budget)?
            && self.is_printable(terms, &mut model, budget)?;
        Ok(verdict(confirmed, budget).then_some(model))
    }

    /// Like `confirm`, with every comparison relaxed by δ.
    pub fn confirm_near(
        &self,
        terms: &mut Terms,
        point: Point,
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        let (budget, Some(delta)) = (&budget.uncapped(), &self.options.delta) else {
            return Ok(None);
        };
        let mut model = Model::new(terms, point, self.options.undefined, budget)?;
        let confirmed = model.satisfies_within(terms, &self.written, delta, budget)?
            && self.is_printable(terms, &mut model, budget)?;
        Ok(verdict(confirmed, budget).then_some(model))
    }

    fn is_printable(
        &self,
        terms: &mut Terms,
        model: &mut Model,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if self.is_nonlinear(terms) {
            for variable in terms.variables(&self.written) {
                if !model
                    .value(terms, variable, budget)?
                    .is_some_and(|value| value.is_tight())
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

fn verdict(confirmed: bool, budget: &Budget) -> bool {
    if !confirmed {
        log::debug!("a proposed model could not be confirmed");
        budget.count("solver.refused_models", 1);
    }
    confirmed
}
