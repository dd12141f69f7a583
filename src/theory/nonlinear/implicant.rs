//! The atoms that a formula needs, out of all those that a linear model makes true.
//!
//! The walk goes down from the assertions, and takes one true part of each disjunction. Any point
//! that satisfies the literals found satisfies the assertions, so the nonlinear stages see no others.

use std::collections::hash_map::Entry;

use crate::term::{Node, Operator, Point, Sort, TermId, TermMap, TermSet, Terms};
use crate::theory::Cdcl;

/// The work of visiting one term.
const VISIT_WORK: u64 = 12;

#[derive(Clone, Debug, Default)]
pub struct Implicant {
    /// True comparisons, or negations of false ones, in increasing order.
    pub literals: Vec<TermId>,
    /// True Boolean variables, or negations of false ones.
    pub booleans: Vec<TermId>,
    /// The nonlinear applications in the literals that are defined.
    pub applications: Vec<TermId>,
    /// The applications that count as variables: those whose axioms the literals imply, and the
    /// undefined ones.
    pub opaque: TermSet,
    pub undefined: Vec<TermId>,
    /// For a partial application that is defined, the literals that say so.
    guards: TermMap<Vec<TermId>>,
    /// Whether the formula has a disjunction, so that there may be other implicants.
    pub has_choices: bool,
    pub work: u64,
}

impl Implicant {
    /// The values that the model gives to the variables and to the undefined applications.
    pub fn point(&self, terms: &Terms, cdcl: &Cdcl) -> Point {
        let mut point = cdcl.point(terms);
        point
            .values
            .retain(|term, _| terms.is_variable(*term) || self.undefined.contains(term));
        point
    }

    /// `literals`, with the guards of the applications in them. A stage assumes that those are
    /// defined, so its conflict is only a true lemma together with their guards.
    pub fn with_guards(&self, terms: &Terms, literals: Vec<TermId>) -> Vec<TermId> {
        let open = |term| terms.is_partial(term) && !self.opaque.contains(&term);
        let subterms = terms.postorder_within(&literals, open);
        let guards = subterms.iter().filter_map(|term| self.guards.get(term));
        let mut all: Vec<TermId> = guards.flatten().copied().chain(literals).collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// Finds implicants, and remembers what does not depend on the model.
#[derive(Default)]
pub struct Relevancy {
    /// Makes the implicants of two models either equal or contradictory, as an enumeration needs:
    /// the parts of a disjunction that come before the true one are taken as false.
    pub disjoint: bool,
    /// Leaves `abs`, `min` and `max` to the stages, instead of splitting them into cases.
    pub keep_corners: bool,
    /// By term: the number of the last walk that reached it.
    visited: Vec<u32>,
    walk: u32,
    axioms: TermMap<Vec<TermId>>,
    domains: TermMap<TermId>,
    /// The number of nonlinear columns whose domains have columns too.
    covered: usize,
    /// Pairs of undefined applications, with the lemma that they are equal at equal arguments.
    congruences: rustc_hash::FxHashMap<(TermId, TermId), Option<TermId>>,
}

struct Walk<'a> {
    relevancy: &'a mut Relevancy,
    terms: &'a mut Terms,
    cdcl: &'a mut Cdcl,
    /// Formulas whose truth value is needed, and numeric terms whose value is.
    pending: Vec<TermId>,
    /// Disjunctions wait until all else is walked, as by then a part may be needed anyway.
    choices: Vec<TermId>,
    found: Implicant,
}

impl Relevancy {
    /// The implicant of `roots` in the model of `cdcl`. There is none if that model cannot tell
    /// whether an application is defined, or gives two values to one that is not; the next will do
    /// better.
    pub fn implicant(
        &mut self,
        terms: &mut Terms,
        cdcl: &mut Cdcl,
        roots: &[TermId],
    ) -> Option<Implicant> {
        self.cover_domains(terms, cdcl)?;
        self.walk += 1;
        let mut walk = Walk {
            relevancy: self,
            terms,
            cdcl,
            pending: roots.to_vec(),
            choices: Vec::new(),
            found: Implicant::default(),
        };
        let mut paired = 0;
        while !walk.pending.is_empty() {
            walk.drain();
            while paired < walk.found.undefined.len() {
                walk.pair_with_earlier(paired)?;
                paired += 1;
            }
        }
        walk.found.literals.sort_unstable();
        walk.found.applications.sort_unstable();
        Some(walk.found)
    }

    /// Gives columns to the terms that only domains hold, such as the cosine for a tangent.
    fn cover_domains(&mut self, terms: &mut Terms, cdcl: &mut Cdcl) -> Option<()> {
        let mut covered = true;
        while let Some(&application) = cdcl.nonlinear_columns().get(self.covered) {
            self.covered += 1;
            let domain = terms.domain(application);
            let connective = |term| !matches!(terms[term], Node::Compare(..));
            for formula in terms.postorder_within(&[domain], connective) {
                if let Some(atom) = terms.as_constraint(formula)
                    && cdcl.value(terms, atom.term).is_none()
                {
                    cdcl.introduce(terms, atom.term);
                    covered = false;
                }
            }
        }
        covered.then_some(())
    }

    fn has_visited(&self, term: TermId) -> bool {
        self.visited.get(term.index()) == Some(&self.walk)
    }
}

impl Walk<'_> {
    fn truth(&mut self, formula: TermId) -> Option<bool> {
        self.cdcl.truth(self.terms, formula)
    }

    fn drain(&mut self) {
        loop {
            if let Some(term) = self.pending.pop() {
                self.visit(self.terms.split_negation(term).0);
            } else if let Some(junction) = self.choices.pop() {
                self.choose(junction);
            } else {
                return;
            }
        }
    }

    fn visit(&mut self, term: TermId) {
        if self.relevancy.has_visited(term) {
            return;
        }
        let visited = &mut self.relevancy.visited;
        visited.resize(visited.len().max(term.index() + 1), 0);
        visited[term.index()] = self.relevancy.walk;
        self.found.work += VISIT_WORK;
        let truth = match self.terms.sort(term) {
            Sort::Bool => self.truth(term),
            _ => return self.visit_number(term),
        };
        match (self.terms[term].clone(), truth) {
            (Node::And(_), Some(false)) | (Node::Or(_), Some(true)) => self.choices.push(term),
            (Node::Iff(a, b), _) => {
                self.found.has_choices = true;
                self.pending.extend([a, b]);
            }
            (Node::Ite(condition, a, b), _) => {
                self.found.has_choices = true;
                let taken = if self.truth(condition) == Some(true) {
                    a
                } else {
                    b
                };
                self.pending.extend([condition, taken]);
            }
            (Node::Variable(_), Some(truth)) => {
                self.found.booleans.push(self.terms.signed(term, truth))
            }
            (Node::Compare(_, number, _), Some(truth)) => {
                self.found.literals.push(self.terms.signed(term, truth));
                self.pending.push(number);
            }
            (node, _) => node.for_each_child(|child| self.pending.push(child)),
        }
    }

    /// Takes a part that decides a junction: one that is taken already, or else a linear one.
    fn choose(&mut self, junction: TermId) {
        let (parts, decisive) = match self.terms[junction].clone() {
            Node::Or(parts) => (parts, true),
            Node::And(parts) => (parts, false),
            _ => return,
        };
        self.found.work += parts.len() as u64;
        self.found.has_choices = true;
        let mut parts = parts.to_vec();
        if self.relevancy.disjoint {
            // Guards are made after their atoms, and should be looked at before them.
            parts.sort_unstable_by_key(|&part| {
                (self.terms.is_partial(part), std::cmp::Reverse(part))
            });
            let first = parts
                .iter()
                .position(|&part| self.truth(part) == Some(decisive));
            return self
                .pending
                .extend(&parts[..first.map_or(0, |first| first + 1)]);
        }
        parts.retain(|&part| self.cdcl.truth(self.terms, part) == Some(decisive));
        let cost = |&part: &TermId| {
            let new = !self
                .relevancy
                .has_visited(self.terms.split_negation(part).0);
            (
                new,
                self.terms.is_transcendental(part),
                self.terms.is_nonlinear(part),
            )
        };
        self.pending.extend(parts.into_iter().min_by_key(cost));
    }

    fn visit_number(&mut self, term: TermId) {
        let node = self.terms[term].clone();
        match &node {
            Node::Number(_) | Node::Variable(_) => return,
            // A term with coefficient zero has no column, and no bearing on the value.
            Node::Sum(form) => {
                let present = form.terms.iter().filter(|(_, c)| !c.is_zero());
                return self.pending.extend(present.map(|(term, _)| term));
            }
            _ => {}
        }
        let interpreted = match node {
            Node::Binary(Operator::Div | Operator::Mod, ..) => false,
            Node::Abs(_) | Node::Binary(Operator::Min | Operator::Max, ..) => {
                self.relevancy.keep_corners
            }
            _ => node.is_nonlinear(),
        };
        if !self.is_defined(term) {
            self.found.opaque.insert(term);
            self.found.undefined.push(term);
        } else if interpreted {
            self.found.applications.push(term);
            node.for_each_child(|child| self.pending.push(child));
        } else {
            self.found.opaque.insert(term);
            let axioms = self
                .relevancy
                .axioms
                .entry(term)
                .or_insert_with(|| self.terms.axioms(term));
            self.pending.extend(axioms.iter());
        }
    }

    fn is_defined(&mut self, application: TermId) -> bool {
        if !self.terms.is_partial(application) {
            return true;
        }
        let domain = *self
            .relevancy
            .domains
            .entry(application)
            .or_insert_with(|| self.terms.domain(application));
        self.pending.push(domain);
        let defined = self.truth(domain) == Some(true);
        if defined {
            let cases = match self.terms[domain].clone() {
                Node::Or(cases) => cases.to_vec(),
                _ => vec![domain],
            };
            let holding = cases
                .into_iter()
                .find(|&case| self.truth(case) == Some(true));
            self.pending.extend(holding);
            self.found
                .guards
                .insert(application, self.terms.conjuncts(holding.as_slice()));
        }
        defined
    }

    /// Requires an undefined application to agree with each earlier one of the same function.
    fn pair_with_earlier(&mut self, index: usize) -> Option<()> {
        let mut agreed = true;
        for earlier in 0..index {
            self.found.work += VISIT_WORK;
            let (a, b) = (self.found.undefined[earlier], self.found.undefined[index]);
            let lemma = match self.relevancy.congruences.entry((a.min(b), a.max(b))) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(slot) => {
                    let lemma = *slot.insert(self.terms.congruence(a, b));
                    lemma.inspect(|&lemma| self.cdcl.add_lemma(self.terms, &[lemma]))
                }
            };
            if let Some(lemma) = lemma {
                agreed &= self.truth(lemma) == Some(true);
                self.pending.push(lemma);
            }
        }
        agreed.then_some(())
    }
}
