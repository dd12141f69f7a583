//! Propagation: the constraints of each changed domain are revised, the short ones first
//! (Klatter, 2016), until nothing changes or the changes no longer matter.

use std::sync::Arc;

use super::revise::{Domains, Revision, allow, is_leaf};
use super::span::Span;
use crate::budget::{Budget, Stop};
use crate::contract::WorkQueue;
use crate::number::Rational;
use crate::term::{Node, Relation, Sort, TermId, TermMap, TermSet, Terms, Undefined};

/// The most leaves of a constraint that counts as short.
const SHORT: usize = 3;
/// A domain's first few changes in one propagation are all passed on; later ones only if they take
/// this share of its width; and none after the last. Stopping early only leaves domains wider.
const FREE_CHANGES: u32 = 6;
const WORTHWHILE_SHARE: f64 = 0.05;
const MAX_CHANGES: u32 = 200;
/// The work of revising one leaf of a constraint.
const LEAF_WORK: u64 = 150;
/// The most combinations of listed values that are tried to list another variable's.
const MAX_COMBINATIONS: usize = 20_000;

#[derive(Clone)]
struct Watched {
    formula: TermId,
    leaves: Vec<TermId>,
}

/// Constraints, and the domains that they leave. It is cloned to be able to go back.
#[derive(Clone)]
pub struct Network {
    mode: Undefined,
    pub domains: Domains,
    constraints: Arc<Vec<Watched>>,
    /// For each leaf, the positions of the constraints that hold it.
    watchers: Arc<TermMap<Vec<usize>>>,
    /// The constraints that are due for revision.
    due: Vec<usize>,
    pub is_consistent: bool,
}

impl Network {
    pub fn new(mode: Undefined) -> Network {
        Network {
            mode,
            domains: Domains::default(),
            constraints: Arc::default(),
            watchers: Arc::default(),
            due: Vec::new(),
            is_consistent: true,
        }
    }

    /// The domain of a variable, also of one that no constraint holds.
    pub fn domain(&self, terms: &Terms, leaf: TermId) -> Span {
        self.domains
            .get(&leaf)
            .cloned()
            .unwrap_or_else(|| match terms.sort(leaf) {
                Sort::Bool => Span::point(Rational::ZERO).hull(&Span::point(Rational::ONE)),
                Sort::Int => Span::multiples(Rational::ONE),
                Sort::Real => Span::whole(),
            })
    }

    /// Adds a formula, to be propagated. One that only states a domain goes straight into that.
    pub fn add(&mut self, terms: &mut Terms, formula: TermId) {
        let mut pending = terms.conjuncts(&[formula]);
        while let Some(formula) = pending.pop() {
            if let Some((variable, span)) = as_domain(terms, formula) {
                self.confine(terms, variable, &span);
                continue;
            }
            let mut leaves = Vec::new();
            let mut frontier = vec![formula];
            let mut seen = TermSet::default();
            while let Some(term) = frontier.pop() {
                if !seen.insert(term) {
                    continue;
                }
                if !is_leaf(terms, term, self.mode) {
                    terms[term].for_each_child(|child| frontier.push(child));
                    continue;
                }
                leaves.push(term);
                if !self.domains.contains_key(&term) {
                    self.domains.insert(term, self.domain(terms, term));
                    // In Kleene's logic the axioms of a partial term need not be true.
                    if self.mode == Undefined::Any || !terms.is_partial(term) {
                        pending.extend(terms.axioms(term));
                    }
                }
            }
            let constraints = Arc::make_mut(&mut self.constraints);
            let watchers = Arc::make_mut(&mut self.watchers);
            leaves
                .iter()
                .for_each(|&leaf| watchers.entry(leaf).or_default().push(constraints.len()));
            self.due.push(constraints.len());
            constraints.push(Watched { formula, leaves });
        }
    }

    /// Narrows the domain of a variable, to be propagated.
    pub fn confine(&mut self, terms: &Terms, variable: TermId, span: &Span) {
        let old = self.domain(terms, variable);
        match old.intersect(span) {
            Some(new) if new == old => {}
            Some(new) => {
                self.domains.insert(variable, new);
                self.due
                    .extend(self.watchers.get(&variable).into_iter().flatten());
            }
            None => self.is_consistent = false,
        }
    }

    /// Revises what is due, and counts the revisions. If it is stopped, the domains are still right.
    pub fn propagate(
        &mut self,
        terms: &Terms,
        revisions: &mut u64,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (constraints, watchers) = (&*self.constraints, &*self.watchers);
        let mut queues = [(); 2].map(|()| WorkQueue::new(constraints.len()));
        let tier = |index: usize| usize::from(constraints[index].leaves.len() > SHORT);
        self.due
            .drain(..)
            .for_each(|index| queues[tier(index)].push(index));
        let mut changes = TermMap::<u32>::default();
        while self.is_consistent
            && let Some(index) = queues.iter_mut().find_map(WorkQueue::pop)
        {
            budget.spend(LEAF_WORK * constraints[index].leaves.len() as u64)?;
            *revisions += 1;
            let Some(narrowed) =
                constraints[index].revise(terms, |leaf| self.domains[&leaf].clone())
            else {
                self.is_consistent = false;
                break;
            };
            for (leaf, new) in narrowed {
                let (discrete, old) = (
                    new.step.is_some() || new.values.is_some(),
                    &self.domains[&leaf],
                );
                if *old == new {
                    continue;
                }
                let count = changes
                    .entry(leaf)
                    .and_modify(|count| *count += 1)
                    .or_default();
                let matters = new.to_interval().width()
                    < (1.0 - WORTHWHILE_SHARE) * old.to_interval().width();
                if *count < FREE_CHANGES || matters && *count < MAX_CHANGES {
                    // A constraint has nothing to add to its own work, unless that was rounded to a
                    // member, or it has a leaf in several places.
                    let again = discrete || constraints[index].is_tangled(terms);
                    let others = watchers[&leaf]
                        .iter()
                        .filter(|&&other| again || other != index);
                    others.for_each(|&other| queues[tier(other)].push(other));
                }
                self.domains.insert(leaf, new);
            }
        }
        Ok(())
    }

    /// The values of a variable, if there are at most `limit`: its own, or else what an equation
    /// gives for each combination of the values of its other variables.
    pub fn values(&self, terms: &Terms, variable: TermId, limit: usize) -> Option<Vec<Rational>> {
        let own = self.domain(terms, variable);
        let equations = self
            .watchers
            .get(&variable)
            .into_iter()
            .flatten()
            .map(|&index| &self.constraints[index]);
        let lists = equations.filter_map(|equation| self.combine(terms, equation, variable));
        let domain = lists.fold(own, |domain, list| {
            domain.intersect(&list).unwrap_or(domain)
        });
        domain.members(limit)
    }

    fn combine(&self, terms: &Terms, equation: &Watched, variable: TermId) -> Option<Span> {
        terms
            .as_constraint(equation.formula)
            .filter(|constraint| constraint.relation == Relation::Eq)?;
        let others = equation.leaves.iter().filter(|&&leaf| leaf != variable);
        let lists: Vec<_> = others
            .map(|leaf| Some((*leaf, self.domains[leaf].members(MAX_COMBINATIONS)?)))
            .collect::<Option<_>>()?;
        let count = lists.iter().try_fold(1, |count, (_, list)| {
            Some(count * list.len()).filter(|&count| count <= MAX_COMBINATIONS)
        })?;
        let mut found = Vec::new();
        for mut number in 0..count {
            let mut domains = Domains::from_iter([(variable, self.domains[&variable].clone())]);
            for (leaf, list) in &lists {
                domains.insert(*leaf, Span::point(list[number % list.len()].clone()));
                number /= list.len();
            }
            if let Some(narrowed) = equation.revise(terms, |leaf| domains[&leaf].clone()) {
                found.extend(narrowed[&variable].members(MAX_COMBINATIONS / count)?);
            }
        }
        Span::listing(found)
    }
}

impl Watched {
    fn revise(&self, terms: &Terms, domain: impl Fn(TermId) -> Span) -> Option<Domains> {
        let mut domains = self
            .leaves
            .iter()
            .map(|&leaf| (leaf, domain(leaf)))
            .collect();
        Revision { terms, visits: 0 }.formula(self.formula, true, &mut domains, 0)?;
        Some(domains)
    }

    /// Whether some term occurs in it twice.
    fn is_tangled(&self, terms: &Terms) -> bool {
        let subterms = terms.postorder_within(&[self.formula], |term| !self.leaves.contains(&term));
        let mut uses = 1;
        for term in subterms.iter().filter(|term| !self.leaves.contains(term)) {
            terms[*term].for_each_child(|_| uses += 1);
        }
        uses > subterms.len()
    }
}

/// A formula that says no more than that a variable lies in a range, a list or on a step.
fn as_domain(terms: &Terms, formula: TermId) -> Option<(TermId, Span)> {
    let single = |formula: TermId| {
        let constraint = terms
            .as_constraint(formula)
            .filter(|constraint| constraint.relation != Relation::Ne)?;
        let form = terms.linear_form(constraint.term);
        let side = allow(
            &Span::whole(),
            constraint.relation,
            constraint.bound - form.constant,
        )?;
        match &form.terms[..] {
            _ if terms.is_partial(formula) => None,
            [(variable, c)] if terms.is_variable(*variable) => {
                Some((*variable, side.scaled(&c.recip())))
            }
            // `c x = d floor(c x / d)`, as a step is stated.
            [(variable, c), (floor, d)]
                if terms.is_variable(*variable) && side.as_point()?.is_zero() =>
            {
                let Node::Floor(argument) = terms[*floor] else {
                    return None;
                };
                let inner = terms.linear_form(argument);
                let is_step = inner.constant.is_zero() && inner.terms == [(*variable, -c / d)];
                is_step.then(|| (*variable, Span::multiples((d / c).abs())))
            }
            _ => None,
        }
    };
    let Node::Or(parts) = &terms[formula] else {
        return single(formula);
    };
    let (variable, _) = single(parts[0])?;
    let value = |&part: &TermId| {
        single(part)
            .filter(|(own, _)| *own == variable)?
            .1
            .as_point()
            .cloned()
    };
    Some((
        variable,
        Span::listing(parts.iter().map(value).collect::<Option<_>>()?)?,
    ))
}
