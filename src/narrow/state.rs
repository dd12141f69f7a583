//! A problem with a stack of restrictions: a session as the rest of the crate sees it.

use super::exact::{Tightener, membership};
use super::network::Network;
use super::span::Span;
use super::{Cause, Refusal};
use crate::budget::{Budget, Stop};
use crate::formats::Statement;
use crate::number::Rational;
use crate::solver::{Answer, Context, Options};
use crate::term::{TermId, Terms, Undefined};

/// The most values of a variable that are listed, and so tried one by one for exact domains.
pub const MAX_LISTED: usize = 256;
/// The work for making a clash small. Without it, the clash names more than it needs to.
const CLASH_WORK: u64 = 20_000_000;

#[derive(Clone)]
pub struct State {
    pub terms: Terms,
    pub mode: Undefined,
    statements: Vec<Statement>,
    /// Each restriction, with the network as it was before.
    restrictions: Vec<(TermId, Network)>,
    network: Network,
    pub revisions: u64,
}

impl State {
    pub fn new(
        mut terms: Terms,
        statements: Vec<Statement>,
        mode: Undefined,
        budget: &Budget,
    ) -> Result<State, Stop> {
        let mut network = Network::new(mode);
        for statement in &statements {
            budget.spend(100)?;
            network.add(&mut terms, statement.formula);
        }
        let mut revisions = 0;
        network.propagate(&terms, &mut revisions, budget)?;
        Ok(State {
            terms,
            mode,
            statements,
            restrictions: Vec::new(),
            network,
            revisions,
        })
    }

    /// False if the problem itself is found to have no solution.
    pub fn is_consistent(&self) -> bool {
        self.network.is_consistent
    }

    pub fn domain(&self, variable: TermId) -> Span {
        self.network.domain(&self.terms, variable)
    }

    /// The values that are left, if there are at most `limit`. Lists are only combined here.
    pub fn values(&self, variable: TermId, limit: usize) -> Option<Vec<Rational>> {
        self.network.values(&self.terms, variable, limit)
    }

    /// The statements, and then the restrictions.
    pub fn formulas(&self) -> Vec<TermId> {
        let restrictions = self.restrictions.iter().map(|(formula, _)| *formula);
        self.statements
            .iter()
            .map(|statement| statement.formula)
            .chain(restrictions)
            .collect()
    }

    /// Adds a restriction and propagates it, unless that empties a domain: then nothing changes.
    pub fn try_restrict(&mut self, formula: TermId, budget: &Budget) -> Result<bool, Stop> {
        let mut network = self.network.clone();
        network.add(&mut self.terms, formula);
        network.propagate(&self.terms, &mut self.revisions, budget)?;
        let accepted = network.is_consistent;
        if accepted {
            self.restrictions
                .push((formula, std::mem::replace(&mut self.network, network)));
        }
        Ok(accepted)
    }

    /// Whether propagation would accept a restriction. Nothing changes.
    #[cfg(feature = "cli")]
    pub fn admits(&mut self, formula: TermId, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.try_restrict(formula, budget)? && self.undo())
    }

    /// Like `try_restrict`, and says what a refused restriction clashes with.
    pub fn restrict(&mut self, formula: TermId, budget: &Budget) -> Result<(), Refusal> {
        match self.try_restrict(formula, budget)? {
            true => Ok(()),
            false => Err(Refusal::Clash(self.clash(formula, budget))),
        }
    }

    pub fn undo(&mut self) -> bool {
        self.restrictions
            .pop()
            .map(|(_, earlier)| self.network = earlier)
            .is_some()
    }

    /// Statements and restrictions with which propagation refutes `formula`. Blocks of them are
    /// dropped while it still does, halving the size of the blocks.
    pub fn clash(&mut self, formula: TermId, budget: &Budget) -> Vec<Cause> {
        let (formulas, budget) = (self.formulas(), budget.slice(CLASH_WORK));
        let mut needed: Vec<usize> = (0..formulas.len()).collect();
        let mut size = needed.len();
        while size > 0 {
            let mut start = 0;
            while start < needed.len() && budget.spend(100 * needed.len() as u64).is_ok() {
                let rest = [&needed[..start], &needed[needed.len().min(start + size)..]].concat();
                let mut network = Network::new(self.mode);
                rest.iter()
                    .map(|&index| formulas[index])
                    .chain([formula])
                    .for_each(|formula| network.add(&mut self.terms, formula));
                match network.propagate(&self.terms, &mut 0, &budget) {
                    Ok(()) if !network.is_consistent => needed = rest,
                    _ => start += size,
                }
            }
            size /= 2;
        }
        self.causes(needed)
    }

    fn causes(&self, positions: impl IntoIterator<Item = usize>) -> Vec<Cause> {
        let cause = |position: usize| match self.statements.get(position) {
            Some(statement) => Cause::Line(statement.line as usize),
            None => Cause::Restriction(position - self.statements.len()),
        };
        let mut causes: Vec<Cause> = positions.into_iter().map(cause).collect();
        causes.dedup();
        causes
    }

    /// The full solver, over a copy of the terms, with no assertions.
    fn solver(&self) -> Context {
        Context::new(
            self.terms.clone(),
            Options {
                undefined: self.mode,
                ..Options::default()
            },
        )
    }

    /// The full solver on the statements and restrictions, told what propagation has found.
    pub fn loaded_solver(&self, variables: &[TermId]) -> Context {
        let mut context = self.solver();
        self.formulas()
            .into_iter()
            .for_each(|formula| context.assert(formula));
        for &variable in variables {
            let range = membership(&mut context.terms, variable, &self.domain(variable));
            context.assert(range);
        }
        context
    }

    /// Makes the domains as tight as the full solver can, and says whether it could in every case.
    /// What it has proved stays when it is stopped.
    pub fn tighten(&mut self, variables: &[TermId], budget: &Budget) -> Result<bool, Refusal> {
        let mut context = self.loaded_solver(variables);
        if context.check(&[], budget) == Answer::Unsat {
            let (mut context, formulas) = (self.solver(), self.formulas());
            if context.check(&formulas, budget) != Answer::Unsat {
                return Err(Refusal::Clash(self.causes(0..formulas.len())));
            }
            context.minimize_core(budget);
            return Err(Refusal::Clash(self.causes(
                (0..formulas.len()).filter(|&index| context.core().contains(&formulas[index])),
            )));
        }
        let mut tightener = Tightener {
            context: &mut context,
            budget,
            is_tight: true,
        };
        for &variable in variables {
            budget.poll()?;
            let span = match self.values(variable, MAX_LISTED) {
                Some(candidates) => {
                    let count = candidates.len();
                    let kept = tightener.values(variable, candidates)?;
                    (kept.len() < count || self.domain(variable).step.is_none())
                        .then(|| Span::listing(kept))
                        .flatten()
                }
                None => Some(tightener.range(variable, &self.domain(variable))?),
            };
            span.inspect(|span| self.network.confine(&self.terms, variable, span));
            self.network
                .propagate(&self.terms, &mut self.revisions, budget)?;
        }
        Ok(tightener.is_tight)
    }
}
