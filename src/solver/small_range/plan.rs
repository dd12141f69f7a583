//! What all encodings of a formula share: the order of the terms, the bounds that the formula
//! states, and the variables that it defines.

use crate::number::Rational;
use crate::term::{
    Function, LinearForm, Node, Operator, Relation, Sort, TermId, TermMap, TermSet, Terms,
};

/// Bounds that hold in every model. Over the reals they may not be attained.
#[derive(Clone, Default)]
pub(super) struct Range {
    pub(super) low: Option<Rational>,
    pub(super) high: Option<Rational>,
}

/// The value that an equation gives to a variable.
pub(super) struct Definition {
    pub(super) value: TermId,
    /// Whether the value has the variable's sort, so that the equation needs no encoding.
    pub(super) exact: bool,
}

pub(super) struct Plan {
    /// Every term to encode, after its children or its definition.
    pub(super) order: Vec<TermId>,
    /// Disjunctions that must hold: the formula, and the axioms of its applications.
    pub(super) clauses: Vec<Vec<TermId>>,
    /// Say that every application is defined. Models that break them are not looked for.
    pub(super) domains: Vec<TermId>,
    pub(super) ranges: TermMap<Range>,
    pub(super) definitions: TermMap<Definition>,
}

impl Plan {
    /// `None` if the formula has an operation without an encoding.
    pub(super) fn new(terms: &mut Terms, assertions: &[TermId]) -> Option<Self> {
        if assertions
            .iter()
            .any(|&formula| terms.is_transcendental(formula))
        {
            return None;
        }
        let (mut facts, mut domains) = (assertions.to_vec(), Vec::new());
        for term in terms.postorder(assertions) {
            match terms[term] {
                Node::Binary(Operator::Power, ..) => return None,
                Node::Binary(Operator::Div | Operator::Mod, _, b) if terms.sort(b) != Sort::Int => {
                    return None;
                }
                Node::Binary(Operator::Div | Operator::Mod | Operator::Divide, ..)
                | Node::Apply(Function::Sqrt, _) => {
                    domains.push(terms.domain(term));
                    facts.extend(terms.axioms(term));
                }
                Node::Floor(_) => facts.extend(terms.axioms(term)),
                _ => {}
            }
        }
        let mut plan = Self {
            order: Vec::new(),
            clauses: Vec::new(),
            domains,
            ranges: TermMap::default(),
            definitions: TermMap::default(),
        };
        let conjuncts = terms.conjuncts(&facts);
        conjuncts
            .iter()
            .for_each(|&conjunct| plan.note_bounds(terms, conjunct));
        let mut placed = TermSet::default();
        for conjunct in conjuncts {
            if !plan.define(terms, conjunct, &mut placed) {
                plan.clauses.push(disjuncts(terms, conjunct));
            }
        }
        let roots: Vec<TermId> = plan
            .clauses
            .iter()
            .flatten()
            .chain(&plan.domains)
            .copied()
            .collect();
        plan.place(terms, &roots, &mut placed);
        Some(plan)
    }

    fn place(&mut self, terms: &Terms, roots: &[TermId], placed: &mut TermSet) {
        let found = terms.postorder_within(roots, |term| !placed.contains(&term));
        self.order
            .extend(found.into_iter().filter(|&term| placed.insert(term)));
    }

    /// Takes the hull of a disjunction of bounds on one variable, or a single such bound.
    fn note_bounds(&mut self, terms: &Terms, conjunct: TermId) {
        let mut cases = disjuncts(terms, conjunct)
            .into_iter()
            .map(|case| bound(terms, case));
        let Some(Some((variable, mut hull))) = cases.next() else {
            return;
        };
        for case in cases {
            let Some((_, range)) = case.filter(|(other, _)| *other == variable) else {
                return;
            };
            hull.low = hull.low.min(range.low);
            hull.high = hull.high.zip(range.high).map(|(a, b)| a.max(b));
        }
        let range = self.ranges.entry(variable).or_default();
        range.low = range.low.take().max(hull.low);
        range.high = range.high.take().into_iter().chain(hull.high).min();
    }

    /// Solves an equation for an unbounded variable that no definition has used yet, which rules
    /// out cycles. Returns whether that makes the equation redundant.
    fn define(&mut self, terms: &mut Terms, conjunct: TermId, placed: &mut TermSet) -> bool {
        let Some(equation) = terms
            .as_constraint(conjunct)
            .filter(|c| c.relation == Relation::Eq)
        else {
            return false;
        };
        let mut form = terms.linear_form(equation.term);
        form.constant -= &equation.bound;
        let compound: Vec<TermId> = form
            .terms
            .iter()
            .map(|&(t, _)| t)
            .filter(|&t| !terms.is_variable(t))
            .collect();
        let nested = terms.postorder_within(&compound, |term| !placed.contains(&term));
        let is_free = |(term, _): &(TermId, Rational)| {
            let bounded = self
                .ranges
                .get(term)
                .is_some_and(|r| r.low.is_some() && r.high.is_some());
            terms.is_variable(*term)
                && !bounded
                && !placed.contains(term)
                && nested.binary_search(term).is_err()
        };
        let Some(index) = form.terms.iter().rposition(is_free) else {
            return false;
        };
        let (variable, coefficient) = form.terms.remove(index);
        form.scale(&-coefficient.recip());
        let value = terms.sum(form);
        let exact = terms.sort(variable) == Sort::Real || terms.sort(value) == Sort::Int;
        self.place(terms, &[value], placed);
        self.place(terms, &[variable], placed);
        self.definitions
            .insert(variable, Definition { value, exact });
        exact
    }
}

fn disjuncts(terms: &Terms, formula: TermId) -> Vec<TermId> {
    match &terms[formula] {
        Node::Or(parts) => parts.to_vec(),
        _ => vec![formula],
    }
}

/// The variable that a comparison is about, if there is only one, and the range that it allows.
fn bound(terms: &Terms, literal: TermId) -> Option<(TermId, Range)> {
    let constraint = terms.as_constraint(literal)?;
    let LinearForm {
        terms: parts,
        constant,
    } = terms.linear_form(constraint.term);
    let [(variable, coefficient)] = &parts[..] else {
        return None;
    };
    let limit = (constraint.bound - constant) / coefficient;
    let relation = if coefficient.is_negative() {
        constraint.relation.reversed()
    } else {
        constraint.relation
    };
    let (low, high) = match (terms.sort(*variable), relation) {
        (Sort::Int, Relation::Gt | Relation::Lt) => {
            (limit.floor() + Rational::ONE, limit.ceil() - Rational::ONE)
        }
        (Sort::Int, _) => (limit.ceil(), limit.floor()),
        _ => (limit.clone(), limit),
    };
    let range = Range {
        low: matches!(relation, Relation::Gt | Relation::Ge | Relation::Eq).then_some(low),
        high: matches!(relation, Relation::Lt | Relation::Le | Relation::Eq).then_some(high),
    };
    terms.is_variable(*variable).then_some((*variable, range))
}
