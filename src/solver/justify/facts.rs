//! Chooses the axioms and the instances of schemas that may bear on a lemma.

use crate::certificate::Step;
use crate::checker::rules::instantiate;
use crate::number::Rational;
use crate::term::{Function, Node, Sort, TermId, TermMap, Terms};

/// The most applications among which pairs are related. Lemmas on pairs have few.
const MAX_RELATED: usize = 6;

/// True formulas, and the step that brings them in; axioms need none.
pub struct Facts {
    pub formulas: Vec<TermId>,
    pub step: Option<Step>,
}

pub fn formulas(facts: &[Facts]) -> Vec<TermId> {
    facts
        .iter()
        .flat_map(|facts| &facts.formulas)
        .copied()
        .collect()
}

pub fn schema(terms: &mut Terms, name: &str, arguments: &[TermId]) -> Option<Facts> {
    let formulas = instantiate(terms, name, arguments).ok()?;
    Some(Facts {
        formulas,
        step: Some(Step::Schema(name.into(), arguments.to_vec())),
    })
}

/// The bounds that lemmas so far have put on single terms.
pub type Ranges = TermMap<Vec<TermId>>;

/// The term that a clause of one comparison bounds.
pub fn bounded(terms: &Terms, clause: &[TermId]) -> Option<TermId> {
    let &[literal] = clause else { return None };
    Some(terms.as_constraint(literal)?.term)
}

/// For a lemma on the range of an `ite`: its axioms, and the ranges of its branches.
pub fn choice(terms: &mut Terms, clause: &[TermId], ranges: &Ranges) -> Option<Vec<TermId>> {
    let choice = bounded(terms, clause)?;
    let Node::Ite(_, a, b) = terms[choice] else {
        return None;
    };
    let columns = [a, b]
        .into_iter()
        .flat_map(|branch| terms.linear_form(branch).terms);
    let mut facts: Vec<_> = columns
        .filter_map(|(column, _)| ranges.get(&column))
        .flatten()
        .copied()
        .collect();
    facts.extend(terms.axioms(choice));
    Some(facts)
}

pub fn relevant(terms: &mut Terms, clause: &[TermId]) -> Vec<Facts> {
    let subterms = terms.postorder_within(clause, |term| !matches!(terms[term], Node::Ite(..)));
    let (mut facts, mut applications) = (Vec::new(), Vec::new());
    for term in subterms {
        if terms.sort(term) != Sort::Bool {
            let formulas = terms.axioms(term);
            facts.extend((!formulas.is_empty()).then_some(Facts {
                formulas,
                step: None,
            }));
            facts.extend(schema(terms, "laws", &[term]));
        }
        if matches!(terms[term], Node::Apply(..) | Node::Binary(..)) {
            applications.push(term);
        }
    }
    if applications.len() <= MAX_RELATED {
        for (&s, &t) in applications
            .iter()
            .flat_map(|s| applications.iter().map(move |t| (s, t)))
        {
            facts.extend(sum_of_arguments(terms, &applications, s, t));
            if s != t {
                facts.extend(
                    ["congruence", "order"]
                        .into_iter()
                        .filter_map(|name| schema(terms, name, &[s, t])),
                );
                for turns in turns(terms, clause, s, t) {
                    facts.extend(schema(terms, "period", &[s, t, turns]));
                }
            }
        }
    }
    facts
}

fn argument(terms: &Terms, application: TermId) -> Option<TermId> {
    match terms[application] {
        Node::Apply(Function::Sin | Function::Cos | Function::Exp, argument) => Some(argument),
        _ => None,
    }
}

/// The addition theorems, if the arguments of two applications add up to zero or to a third's.
fn sum_of_arguments(
    terms: &mut Terms,
    applications: &[TermId],
    s: TermId,
    t: TermId,
) -> Option<Facts> {
    let (a, b) = (argument(terms, s)?, argument(terms, t)?);
    let total = terms.add([a, b]);
    let occurs = applications
        .iter()
        .any(|&other| argument(terms, other) == Some(total));
    let wanted = s <= t && (occurs || terms.as_number(total).is_some_and(Rational::is_zero));
    wanted.then(|| schema(terms, "addition", &[a, b]))?
}

/// The numbers of full turns by which the clause may suppose two arguments, or their mirror
/// images, to differ.
fn turns(terms: &mut Terms, clause: &[TermId], s: TermId, t: TermId) -> Vec<TermId> {
    let mut halves = vec![Rational::ZERO];
    if let (Some(a), Some(b)) = (argument(terms, s), argument(terms, t)) {
        let pi = terms.pi();
        for gap in [terms.sub(a, b), terms.add([a, b])] {
            let mut gap = terms.linear_form(gap);
            let own = gap
                .terms
                .extract_if(.., |part| part.0 == pi)
                .map(|part| part.1)
                .next()
                .unwrap_or_default();
            halves.push(own.clone());
            let Some((column, size)) = gap.terms.first() else {
                continue;
            };
            for constraint in clause
                .iter()
                .filter_map(|&literal| terms.as_constraint(literal))
            {
                let form = terms.linear_form(constraint.term);
                let coefficient = |term| {
                    form.terms
                        .iter()
                        .find(|part| part.0 == term)
                        .map(|part| &part.1)
                };
                if let Some(unit) = coefficient(*column) {
                    halves.push(&own - coefficient(pi).unwrap_or(&Rational::ZERO) * size / unit);
                }
            }
        }
    }
    let turns = halves
        .iter()
        .flat_map(|halves| [2, -2].map(|n| halves / Rational::from(n)));
    let turns = std::collections::BTreeSet::from_iter(turns);
    turns.into_iter().map(|turns| terms.number(turns)).collect()
}
