//! Decides Boolean combinations of linear constraints over reals and integers.
//!
//! Nonlinear applications are variables here, bound only by their axioms and by lemmas. Formulas
//! may be added between any two calls of [`Cdcl::solve`], which resumes from its last assignment.

use super::encode::{Encoder, Model};
use super::linear::{Log, Refinement, Split, cause};
use crate::budget::{Budget, Stop};
use crate::certificate::Proof;
use crate::number::{DeltaRational, Rational};
use crate::sat::Lit;
use crate::simplex::exact::Side;
use crate::term::{Point, Relation, Sense, TermId, Terms};

#[derive(Clone, Debug, Default)]
pub(crate) struct CdclSettings {
    pub seed: u64,
    pub proof: Option<Proof>,
}

/// The best value of a term over the reals, under the bounds of the last assignment.
#[derive(Clone, Debug)]
pub(crate) struct Extremum {
    /// It has an infinitesimal part if it is not attained.
    pub value: DeltaRational,
    /// True formulas that together imply that the term is no better.
    pub reasons: Vec<TermId>,
}

pub(crate) struct Cdcl {
    encoder: Encoder,
    model: Model,
    /// All the work of `solve` so far.
    clock: u64,
    is_tuned: bool,
}

impl Cdcl {
    pub fn new(settings: CdclSettings) -> Cdcl {
        Cdcl {
            encoder: Encoder::new(settings.seed, Log(settings.proof)),
            model: Model::default(),
            clock: 0,
            is_tuned: false,
        }
    }

    /// A literal that is equivalent to `formula`, to be assumed.
    pub fn literal(&mut self, terms: &mut Terms, formula: TermId) -> Lit {
        self.encoder.literal(terms, formula)
    }

    /// A literal that stands for nothing, to guard assertions that may be taken back.
    pub fn new_guard(&mut self) -> Lit {
        let guard = self.encoder.sat.new_var();
        self.encoder.sat.freeze(guard);
        guard.positive()
    }

    /// Takes back for good all that `guard` guards.
    pub fn retire(&mut self, guard: Lit) {
        self.encoder.retire(guard);
    }

    /// Requires `formula`; with a guard, only while that is assumed.
    pub fn assert(&mut self, formula: TermId, guard: Option<Lit>) {
        self.encoder.assert(formula, guard);
    }

    /// Adds a disjunction that is true for all values of the variables.
    pub fn add_lemma(&mut self, terms: &mut Terms, disjuncts: &[TermId]) {
        let clause: Vec<Lit> = disjuncts
            .iter()
            .map(|&formula| self.encoder.implicant(terms, formula))
            .collect();
        self.encoder.log.lemma(&clause);
        self.encoder.sat.add_clause(&clause);
    }

    /// Whether the assertions and assumptions have a model. After `Ok(true)`, and until the next
    /// call, that model can be read.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let start = budget.spent();
        let answer = self.search(terms, assumptions, budget);
        self.clock += budget.spent() - start;
        self.encoder.linear.report(budget);
        answer
    }

    fn search(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let start = budget.spent();
        loop {
            self.encoder.finish(terms, budget)?;
            if !std::mem::replace(&mut self.is_tuned, true) {
                self.encoder.tune(terms);
            }
            let Encoder { sat, linear, .. } = &mut self.encoder;
            linear.link_atoms(sat);
            if !sat.solve(linear, assumptions, budget)? {
                return Ok(false);
            }
            let refinements = linear.refine(self.clock + budget.spent() - start, budget)?;
            if refinements.is_empty() {
                self.model.refresh(&self.encoder);
                return Ok(true);
            }
            refinements
                .into_iter()
                .for_each(|refinement| self.add_refinement(terms, refinement));
        }
    }

    fn add_refinement(&mut self, terms: &mut Terms, refinement: Refinement) {
        let lower_side = |encoder: &Encoder, terms: &mut Terms, Split { form, floor }| {
            terms.compare_with_zero(encoder.linear_form(form, -floor), Relation::Le)
        };
        let encoder = &mut self.encoder;
        match refinement {
            Refinement::Branch { split, upward } => {
                let atom = lower_side(encoder, terms, split);
                let literal = encoder.literal(terms, atom);
                encoder.sat.prefer(literal.negated_if(upward));
            }
            Refinement::Cut {
                premises,
                form,
                least,
                split,
            } => {
                let cut = terms.compare_with_zero(encoder.linear_form(form, -least), Relation::Ge);
                let mut clause: Vec<Lit> = premises.into_iter().map(|tag| !cause(tag)).collect();
                if cut != TermId::FALSE {
                    clause.push(encoder.implicant(terms, cut));
                }
                encoder
                    .log
                    .split(&clause, || lower_side(encoder, terms, split));
                encoder.sat.add_lemma(&clause);
            }
        }
    }

    /// After `Ok(false)`: assumptions that cannot hold together.
    pub fn failed_assumptions(&self) -> &[Lit] {
        self.encoder.sat.failed_assumptions()
    }

    /// The applications that linear axioms do not define, nested ones too. The list only grows.
    pub fn nonlinear_columns(&self) -> &[TermId] {
        self.encoder.nonlinear()
    }

    /// The truth of a formula in the model; `None` if that hangs on an application without a value.
    pub fn truth(&mut self, terms: &Terms, formula: TermId) -> Option<bool> {
        self.model.truth(&self.encoder, terms, formula)
    }

    /// The value of a numeric term in the model; `None` for an application that no formula holds.
    pub fn value(&self, terms: &Terms, term: TermId) -> Option<Rational> {
        self.model.value(&self.encoder, terms, term)
    }

    /// The model, with the values of applications too.
    pub fn point(&self, terms: &Terms) -> Point {
        Point {
            values: self.model.assignment(&self.encoder, terms).collect(),
            ..Point::default()
        }
    }

    /// Makes sure that the applications in `term` have axioms and values in later models.
    pub fn introduce(&mut self, terms: &Terms, term: TermId) {
        for (term, _) in terms.linear_form(term).terms {
            self.encoder.column(terms, term);
        }
    }

    /// After `Ok(true)`: optimises `term`, or finds it unbounded. The model stays as it is.
    pub fn optimize(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        sense: Sense,
        budget: &Budget,
    ) -> Result<Option<Extremum>, Stop> {
        let mut form = terms.linear_form(term);
        let offset = DeltaRational::from(std::mem::take(&mut form.constant));
        let Some((_, leading)) = form.terms.first() else {
            return Ok(Some(Extremum {
                value: offset,
                reasons: Vec::new(),
            }));
        };
        let scale = form.content() * Rational::from(leading.signum());
        form.scale(&scale.recip());
        let sum = terms.sum(form);
        let column = self.encoder.column(terms, sum);
        let goal = Side::Upper.keep_if(scale.is_positive() == (sense == Sense::Maximize));
        let optimum = self.encoder.linear.optimize(column, goal, budget)?;
        Ok(optimum.map(|optimum| Extremum {
            value: &(&optimum.value * &scale) + &offset,
            reasons: optimum
                .premises
                .iter()
                .map(|premise| self.bound_formula(terms, cause(premise.tag)))
                .collect(),
        }))
    }

    fn bound_formula(&self, terms: &mut Terms, literal: Lit) -> TermId {
        let (column, side, limit) = self.encoder.linear.bound_of(literal);
        let relation = match (side, limit.delta.is_zero()) {
            (Side::Lower, true) => Relation::Ge,
            (Side::Lower, false) => Relation::Gt,
            (Side::Upper, true) => Relation::Le,
            (Side::Upper, false) => Relation::Lt,
        };
        let form = self
            .encoder
            .linear_form(vec![(column, Rational::ONE)], -&limit.real);
        terms.compare_with_zero(form, relation)
    }

    /// Makes the point where [`Cdcl::optimize`] ended the model, unless an integer is fractional
    /// there. Returns whether it did. No formula may have been added since the last `solve`.
    pub fn adopt_optimum(&mut self) -> bool {
        let integral = self.encoder.linear.is_integral();
        if integral {
            self.model.refresh(&self.encoder);
        }
        integral
    }
}

#[cfg(test)]
mod tests;
