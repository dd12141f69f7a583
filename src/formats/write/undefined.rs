//! Translates between the two meanings of undefined terms, as each format has its own.

use std::collections::BTreeMap;

use super::{Written, roots};
use crate::budget::Budget;
use crate::formats::{Problem, Statement};
use crate::term::{Function, Node, Operator, TermId, TermMap, Terms};

/// The work of one statement of congruence.
const PAIR_WORK: u64 = 100;

/// Makes a problem in which undefined terms are excluded mean the same whatever values they have.
pub(super) fn guard(problem: &mut Problem) {
    for statement in &mut problem.statements {
        statement.formula = problem.terms.strict(statement.formula);
    }
    if let Some(objective) = problem
        .objective
        .filter(|o| problem.terms.is_partial(o.term))
    {
        problem
            .statements
            .push(Statement::new(problem.terms.strict(objective.term), 0));
    }
}

/// An application that may be undefined, and the variable that is its value where it is.
struct Fallback {
    arguments: Vec<TermId>,
    value: TermId,
}

/// Gives each application a variable as its value outside its domain, the same for equal arguments
/// (Ackermann's reduction), so that no term is undefined any more.
pub(super) fn totalize(problem: &mut Problem, budget: &Budget) -> Written<()> {
    let roots = roots(problem);
    if !roots.iter().any(|&root| problem.terms.is_partial(root)) {
        return Ok(());
    }
    let mut fallbacks = BTreeMap::<Result<Function, Operator>, Vec<Fallback>>::new();
    let images = problem
        .terms
        .rewrite(&roots, &mut TermMap::default(), |terms, term| {
            let (function, arguments) = match terms[term] {
                Node::Apply(function, a) => (Ok(function), vec![a]),
                Node::Binary(operator, a, b) => (Err(operator), vec![a, b]),
                _ => return term,
            };
            let domain = terms.domain(term);
            if domain == TermId::TRUE {
                return term;
            }
            let value = terms.variable("undefined", terms.sort(term));
            fallbacks
                .entry(function)
                .or_default()
                .push(Fallback { arguments, value });
            terms.ite(domain, term, value)
        });
    let statements = problem
        .statements
        .iter_mut()
        .map(|statement| &mut statement.formula);
    let objective = problem
        .objective
        .iter_mut()
        .map(|objective| &mut objective.term);
    statements
        .chain(objective)
        .zip(images)
        .for_each(|(root, image)| *root = image);
    problem.forget_domains();
    for group in fallbacks.values() {
        for (index, first) in group.iter().enumerate() {
            for second in &group[..index] {
                budget.spend(PAIR_WORK)?;
                let formula = congruence(&mut problem.terms, first, second);
                problem
                    .statements
                    .extend((formula != TermId::TRUE).then(|| Statement::new(formula, 0)));
            }
        }
    }
    Ok(())
}

fn congruence(terms: &mut Terms, first: &Fallback, second: &Fallback) -> TermId {
    let pairs = first.arguments.iter().zip(&second.arguments);
    let equalities: Vec<TermId> = pairs.map(|(&a, &b)| terms.equal(a, b)).collect();
    let (premise, conclusion) = (
        terms.and(equalities),
        terms.equal(first.value, second.value),
    );
    terms.implies(premise, conclusion)
}
