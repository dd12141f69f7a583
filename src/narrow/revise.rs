//! One revision: narrowing the domains in a formula to what it allows.
//!
//! A comparison of sums, products and quotients is revised exactly, forward and then backward
//! (Benhamou, Goualard, Granvilliers and Puget, 1999). Any other goes to the floating-point
//! contractors. A disjunction leaves the hull of what its cases leave.

use super::span::{End, LONG_END, Span};
use crate::contract::{Contractor, Propagation, Store, System};
use crate::number::Rational;
use crate::term::{
    Conjunction, Constraint, Node, Operator, Relation, Sort, TermId, TermMap, Terms, Undefined,
};

/// The depth of connectives, and the number of their parts, beyond which a formula narrows nothing.
const MAX_DEPTH: usize = 24;
const MAX_VISITS: usize = 20_000;

/// The domains of some leaves. A Boolean has the values 0 and 1.
pub type Domains = TermMap<Span>;

/// Whether a term has a domain of its own, rather than being worked out from its arguments.
///
/// If undefined terms are excluded, a comparison is only true where its terms are defined, so
/// partial functions can be entered. Otherwise only their axioms hold.
pub fn is_leaf(terms: &mut Terms, term: TermId, mode: Undefined) -> bool {
    match terms[term] {
        Node::Variable(_) | Node::Binary(Operator::Div | Operator::Mod, ..) => true,
        Node::Ite(..) => terms.sort(term) != Sort::Bool,
        Node::Abs(_) | Node::Floor(_) | Node::Binary(Operator::Min | Operator::Max, ..) => {
            mode == Undefined::Any || !terms.is_partial(term)
        }
        _ => mode == Undefined::Any && terms.domain(term) != TermId::TRUE,
    }
}

pub struct Revision<'a> {
    pub terms: &'a Terms,
    pub visits: usize,
}

impl Revision<'_> {
    /// Narrows `domains`, which has every leaf of the formula, to where it has the value `truth`.
    pub fn formula(
        &mut self,
        formula: TermId,
        truth: bool,
        domains: &mut Domains,
        depth: usize,
    ) -> Option<()> {
        self.visits += 1;
        if depth > MAX_DEPTH || self.visits > MAX_VISITS {
            return Some(());
        }
        let cases: Vec<Vec<(TermId, bool)>> = match (&self.terms[formula], truth) {
            (Node::Bool(value), _) => return (*value == truth).then_some(()),
            (Node::Not(inner), _) => return self.formula(*inner, !truth, domains, depth),
            (Node::Compare(..), _) => {
                let mut constraint = self.terms.as_constraint(formula)?;
                if !truth {
                    constraint.relation = constraint.relation.negated();
                }
                return self.comparison(constraint, domains);
            }
            (Node::And(parts), true) | (Node::Or(parts), false) => {
                return parts
                    .iter()
                    .try_for_each(|&part| self.formula(part, truth, domains, depth + 1));
            }
            (Node::And(parts) | Node::Or(parts), _) => {
                parts.iter().map(|&part| vec![(part, truth)]).collect()
            }
            (&Node::Iff(a, b), _) => [true, false]
                .map(|side| vec![(a, side), (b, side == truth)])
                .into(),
            (&Node::Ite(c, a, b), _) => {
                vec![vec![(c, true), (a, truth)], vec![(c, false), (b, truth)]]
            }
            _ => return narrow(domains, formula, &Span::point(u32::from(truth).into())),
        };
        let survivors = cases.into_iter().filter_map(|case| {
            let mut own = domains.clone();
            case.into_iter()
                .try_for_each(|(part, truth)| self.formula(part, truth, &mut own, depth + 1))?;
            Some(own)
        });
        *domains = survivors.reduce(|a, b| {
            a.into_iter()
                .map(|(leaf, span)| (leaf, span.hull(&b[&leaf])))
                .collect()
        })?;
        Some(())
    }

    fn comparison(&self, constraint: Constraint, domains: &mut Domains) -> Option<()> {
        let order = self
            .terms
            .postorder_within(&[constraint.term], |term| !domains.contains_key(&term));
        let is_rational = |term: &TermId| {
            domains.contains_key(term)
                || matches!(
                    self.terms[*term],
                    Node::Number(_)
                        | Node::Sum(_)
                        | Node::Product(_)
                        | Node::Binary(Operator::Divide, ..)
                )
        };
        if !order.iter().all(is_rational) {
            return self.inexact(constraint, order, domains);
        }
        let mut spans = Domains::default();
        for &term in &order {
            let span = domains
                .get(&term)
                .cloned()
                .or_else(|| self.forward(term, &spans))?;
            spans.insert(term, span);
        }
        let allowed = allow(
            &spans[&constraint.term],
            constraint.relation,
            constraint.bound,
        )?;
        spans.insert(constraint.term, allowed);
        for &term in order.iter().rev() {
            match domains.get_mut(&term) {
                Some(domain) => *domain = domain.intersect(&spans[&term].shortened(LONG_END))?,
                None => self.backward(term, &mut spans)?,
            }
        }
        Some(())
    }

    fn forward(&self, term: TermId, spans: &Domains) -> Option<Span> {
        match &self.terms[term] {
            Node::Number(value) => Some(Span::point(value.clone())),
            Node::Sum(form) => {
                let summands = form.terms.iter().map(|(term, c)| spans[term].scaled(c));
                Some(
                    summands.fold(Span::point(form.constant.clone()), |sum, summand| {
                        sum.plus(&summand)
                    }),
                )
            }
            Node::Product(factors) => factors
                .iter()
                .map(|(factor, n)| spans[factor].power(*n))
                .reduce(|a, b| a.times(&b)),
            Node::Binary(_, a, b) => Span::whole().narrow_quotient(&spans[a], &spans[b]),
            _ => Some(Span::whole()),
        }
        .map(|span| span.shortened(LONG_END))
    }

    fn backward(&self, term: TermId, spans: &mut Domains) -> Option<()> {
        let result = spans[&term].clone();
        match &self.terms[term] {
            Node::Sum(form) => {
                let summands: Vec<Span> = form
                    .terms
                    .iter()
                    .map(|(term, c)| spans[term].scaled(&-c))
                    .collect();
                let rests = all_but_each(
                    result.plus(&Span::point(-&form.constant)),
                    &summands,
                    Span::plus,
                );
                for ((term, c), rest) in form
                    .terms
                    .iter()
                    .zip(rests)
                    .filter(|((_, c), _)| !c.is_zero())
                {
                    narrow(spans, *term, &rest.scaled(&c.recip()))?;
                }
            }
            Node::Product(factors) => {
                let powers: Vec<Span> = factors
                    .iter()
                    .map(|(factor, n)| spans[factor].power(*n))
                    .collect();
                let cofactors = all_but_each(Span::point(Rational::ONE), &powers, Span::times);
                for (((factor, n), power), cofactor) in factors.iter().zip(&powers).zip(cofactors) {
                    let base =
                        spans[factor].narrow_base(*n, &power.narrow_factor(&cofactor, &result)?)?;
                    spans.insert(*factor, base);
                }
            }
            Node::Binary(_, a, b) => {
                narrow(spans, *a, &result.times(&spans[b]))?;
                let divisor = spans[b]
                    .narrow_factor(&result, &spans[a])?
                    .without(&Rational::ZERO)?;
                spans.insert(*b, divisor);
            }
            _ => {}
        }
        Some(())
    }

    fn inexact(
        &self,
        constraint: Constraint,
        mut unknowns: Vec<TermId>,
        domains: &mut Domains,
    ) -> Option<()> {
        unknowns.retain(|term| domains.contains_key(term));
        let conjunction = Conjunction {
            constraints: vec![constraint],
            unknowns,
        };
        let system = System::new(self.terms, &conjunction, None);
        let ranges: Vec<_> = conjunction
            .unknowns
            .iter()
            .map(|term| domains[term].to_interval())
            .collect();
        let mut store = Store::new(&system);
        store.load(&system, &ranges).ok()?;
        Propagation::new(&system)
            .contract(&system, &mut store)
            .ok()?;
        let mut narrowed = conjunction.unknowns.iter().zip(store.domains());
        narrowed.try_for_each(|(&term, &range)| narrow(domains, term, &Span::of_interval(range)))
    }
}

fn narrow(domains: &mut Domains, term: TermId, span: &Span) -> Option<()> {
    let domain = domains.get_mut(&term)?;
    *domain = domain.intersect(span)?;
    Some(())
}

/// The members of a span that stand in the relation to the bound.
pub fn allow(span: &Span, relation: Relation, bound: Rational) -> Option<Span> {
    let open = matches!(relation, Relation::Lt | Relation::Gt);
    span.intersect(&match relation {
        Relation::Ne => return span.without(&bound),
        Relation::Eq => Span::point(bound),
        Relation::Lt | Relation::Le => Span::between(End::infinite(-1), End::at(bound, open)),
        Relation::Gt | Relation::Ge => Span::between(End::at(bound, open), End::infinite(1)),
    })
}

/// For each item, `start` combined with all the others; in linear time, from both ends.
fn all_but_each(start: Span, items: &[Span], combine: fn(&Span, &Span) -> Span) -> Vec<Span> {
    let mut results = vec![start];
    for (index, item) in items.iter().enumerate().take(items.len().saturating_sub(1)) {
        results.push(combine(&results[index], item));
    }
    let mut after: Option<Span> = None;
    for (result, item) in results.iter_mut().zip(items).rev() {
        if let Some(after) = &after {
            *result = combine(result, after);
        }
        after = Some(after.map_or_else(|| item.clone(), |after| combine(&after, item)));
    }
    results
}
