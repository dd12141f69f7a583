//! Brings a lemma into a form with fewer unknowns, in steps that the checker can follow.

use super::cases::Case;
use super::facts::schema;
use crate::budget::{Budget, Stop};
use crate::certificate::Step;
use crate::checker::instance;
use crate::checker::rules::{canonical, hypothesis};
use crate::number::Rational;
use crate::term::{LinearForm, Node, Sort, TermId, TermMap, Terms};

/// The work of rewriting one hypothesis.
const REWRITE_WORK: u64 = 500;

/// A more general clause, in which the arguments of the outermost nonlinear terms are variables.
pub struct Abstraction {
    pub clause: Vec<TermId>,
    /// The variables, and the arguments that they stand for.
    pub pairs: Vec<(TermId, TermId)>,
}

/// The terms that the comparisons of a clause are linear in.
pub fn columns(terms: &Terms, clause: &[TermId]) -> Vec<TermId> {
    let sums: Vec<_> = clause
        .iter()
        .filter_map(|&literal| Some(terms.as_constraint(literal)?.term))
        .collect();
    let mut columns = terms.postorder_within(&sums, |term| matches!(terms[term], Node::Sum(_)));
    columns.retain(|&term| !matches!(terms[term], Node::Sum(_)));
    columns
}

/// Generalises a lemma on one application, such as a tangent, to a variable argument.
///
/// A sum cannot simply be replaced, as comparisons hold its terms and not itself. So one of its
/// terms is replaced by the variable less the others.
pub fn abstraction(terms: &mut Terms, clause: &[TermId]) -> Option<Abstraction> {
    let outermost = columns(terms, clause)
        .into_iter()
        .rfind(|&term| terms[term].is_nonlinear())?;
    let Node::Apply(_, argument) = terms[outermost] else {
        return None;
    };
    let mut rest = terms.linear_form(argument);
    let variable = terms.variable("", Sort::Real);
    let (column, coefficient) = rest.terms.pop()?;
    rest.terms.push((variable, Rational::MINUS_ONE));
    rest.scale(&-coefficient.recip());
    let images = TermMap::from_iter([(column, terms.sum(rest)), (argument, variable)]);
    let general = terms.substitute(clause, &images);
    let pairs = vec![(variable, argument)];
    let again = instance(terms, &general, &pairs).ok()?;
    let same = again
        .iter()
        .zip(clause)
        .all(|(&a, &b)| canonical(terms, a) == canonical(terms, b));
    let alone = columns(terms, &general).iter().all(|&t| {
        t == variable
            || terms.is_ground(t)
            || matches!(terms[t], Node::Apply(_, a) if a == variable)
    });
    (same && alone).then_some(Abstraction {
        clause: general,
        pairs,
    })
}

/// Substitutes the unknowns that equations define. Returns the clause that is left to prove, and
/// adds the steps by which its hypotheses follow from the case.
pub fn eliminate(
    terms: &mut Terms,
    case: &Case,
    steps: &mut Vec<Step>,
    budget: &Budget,
) -> Result<Vec<TermId>, Stop> {
    let mut clause = case.denied.clone();
    while let Some((old, new)) = definition(terms, &clause) {
        budget.spend(REWRITE_WORK * clause.len() as u64)?;
        let images = terms.substitute(&clause, &TermMap::from_iter([(old, new)]));
        for (literal, image) in clause.iter_mut().zip(images) {
            let (hypothesis, image) = (terms.not(*literal), canonical(terms, image));
            if image != *literal && image != TermId::FALSE {
                steps.extend(
                    schema(terms, "substitution", &[old, new, hypothesis])
                        .and_then(|facts| facts.step),
                );
            }
            *literal = image;
        }
        clause = Case::against(terms, &clause).denied;
    }
    Ok(clause)
}

/// An unknown and a term without it that the hypotheses make equal. Short linear ones come first.
fn definition(terms: &mut Terms, clause: &[TermId]) -> Option<(TermId, TermId)> {
    let forms: Vec<LinearForm> = clause
        .iter()
        .filter_map(|&literal| hypothesis(terms, literal).ok())
        .filter(|h| !h.strict)
        .map(|h| h.form)
        .collect();
    let bounded: rustc_hash::FxHashSet<&LinearForm> = forms.iter().collect();
    let mut equations: Vec<_> = forms
        .iter()
        .filter(|form| {
            let mut opposite = (*form).clone();
            opposite.scale(&Rational::MINUS_ONE);
            bounded.contains(&opposite)
        })
        .collect();
    equations.sort_by_key(|form| {
        (
            form.terms.iter().any(|part| terms.is_nonlinear(part.0)),
            form.terms.len(),
        )
    });
    let mut applications = terms.postorder(clause);
    applications.retain(|&term| terms[term].is_nonlinear());
    let nested = terms.postorder(&applications);
    equations
        .into_iter()
        .find_map(|form| solve(terms, form, &nested))
}

/// Solves `form = 0`, by preference for an unknown that is not `nested` in a nonlinear term.
fn solve(terms: &mut Terms, form: &LinearForm, nested: &[TermId]) -> Option<(TermId, TermId)> {
    let is_unknown = |term: TermId| !terms[term].is_nonlinear();
    let mut children = Vec::new();
    form.terms
        .iter()
        .for_each(|part| terms[part.0].for_each_child(|child| children.push(child)));
    let within = terms.postorder(&children);
    let whole = form
        .terms
        .iter()
        .all(|part| terms.sort(part.0) == Sort::Int);
    let free = form.terms.iter().filter(|(term, c)| {
        let keeps_sort = terms.sort(*term) == Sort::Real || whole && c.abs().is_one();
        is_unknown(*term) && keeps_sort && within.binary_search(term).is_err()
    });
    let (old, coefficient) = free.max_by_key(|part| nested.binary_search(&part.0).is_err())?;
    let others = form.terms.iter().filter(|part| part.0 != *old).cloned();
    let mut rest = LinearForm::new(others, form.constant.clone());
    rest.scale(&-coefficient.recip());
    Some((*old, terms.sum(rest)))
}
