//! Walks and rewrites of the graph. Each visits a shared term once, and keeps its own stack.

use super::{LinearForm, Node, Sort, TermId, TermMap, TermSet, Terms, hash};

impl Terms {
    /// The roots and all their subterms, children first.
    pub fn postorder(&self, roots: &[TermId]) -> Vec<TermId> {
        self.postorder_within(roots, |_| true)
    }

    /// Like `postorder`, but a term for which `open` is false is listed without its subterms.
    pub fn postorder_within(
        &self,
        roots: &[TermId],
        mut open: impl FnMut(TermId) -> bool,
    ) -> Vec<TermId> {
        let mut seen = TermSet::default();
        let mut found: Vec<TermId> = roots.iter().copied().filter(|&t| seen.insert(t)).collect();
        let mut next = 0;
        while let Some(&term) = found.get(next) {
            next += 1;
            if open(term) {
                self[term]
                    .for_each_child(|child| found.extend(seen.insert(child).then_some(child)));
            }
        }
        found.sort_unstable();
        found
    }

    /// The variables in the roots, in the order of their creation.
    pub fn variables(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut found = self.postorder_within(roots, |term| !self.is_ground(term));
        found.retain(|&term| self.is_variable(term));
        found
    }

    /// Formulas whose conjunction is that of `roots`, none of them `true`, a conjunction or a
    /// negated disjunction.
    pub fn conjuncts(&mut self, roots: &[TermId]) -> Vec<TermId> {
        let mut seen = TermSet::default();
        let mut pending: Vec<TermId> = roots.iter().rev().copied().collect();
        let mut found = Vec::new();
        while let Some(formula) = pending.pop() {
            if formula == TermId::TRUE || !seen.insert(formula) {
                continue;
            }
            let (inner, truth) = self.split_negation(formula);
            match (self[inner].clone(), truth) {
                (Node::And(parts), true) | (Node::Or(parts), false) => {
                    pending.extend(parts.iter().rev().map(|&part| self.signed(part, truth)));
                }
                _ => found.push(formula),
            }
        }
        found
    }

    /// The term's operation applied to the images of its children, in normal form.
    pub fn rebuild(&mut self, term: TermId, image: impl Fn(TermId) -> TermId) -> TermId {
        let mut changed = false;
        self[term].for_each_child(|child| changed |= image(child) != child);
        if !changed {
            return term;
        }
        self.construct(self[term].clone(), image)
    }

    /// The term with exactly this node if there is one, and else the node's normal form.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn make(&mut self, node: Node) -> TermId {
        self.find(&node, hash(&node))
            .unwrap_or_else(|| self.construct(node, |child| child))
    }

    /// A term of another graph in this one, if `variable` finds each of its variables by name.
    #[cfg(feature = "cli")]
    pub fn import(
        &mut self,
        other: &Terms,
        root: TermId,
        variable: impl Fn(&str) -> Option<TermId>,
    ) -> Option<TermId> {
        let mut images = TermMap::default();
        for term in other.postorder(&[root]) {
            let image = match other.name(term) {
                Some(name) => variable(name)?,
                None => self.construct(other[term].clone(), |child| images[&child]),
            };
            images.insert(term, image);
        }
        images.remove(&root)
    }

    fn construct(&mut self, node: Node, image: impl Fn(TermId) -> TermId) -> TermId {
        match node {
            Node::Bool(truth) => truth.into(),
            Node::Number(value) => self.number(value),
            Node::Variable(name) => self.variable(&name, Sort::Real),
            Node::Pi => self.pi(),
            Node::Not(a) => self.not(image(a)),
            Node::And(parts) => self.and(parts.iter().copied().map(image)),
            Node::Or(parts) => self.or(parts.iter().copied().map(image)),
            Node::Iff(a, b) => self.iff(image(a), image(b)),
            Node::Ite(c, a, b) => self.ite(image(c), image(a), image(b)),
            Node::Compare(comparison, a, bound) => self.bound(image(a), comparison.into(), bound),
            Node::Sum(form) => {
                let terms = form.terms.iter().map(|(term, c)| (image(*term), c.clone()));
                self.sum(LinearForm::new(terms, form.constant.clone()))
            }
            Node::Product(factors) => self.product(factors.iter().map(|&(a, n)| (image(a), n))),
            Node::Apply(function, a) => self.apply(function, image(a)),
            Node::Abs(a) => self.abs(image(a)),
            Node::Floor(a) => self.floor(image(a)),
            Node::Binary(operator, a, b) => self.binary(operator, image(a), image(b)),
        }
    }

    /// Rebuilds the roots bottom-up, passing each rebuilt subterm through `rule`.
    ///
    /// `images` holds the terms whose result is given, which are not entered, and receives the
    /// rest; so a later call with the same map and rule repeats no work.
    pub fn rewrite(
        &mut self,
        roots: &[TermId],
        images: &mut TermMap<TermId>,
        mut rule: impl FnMut(&mut Terms, TermId) -> TermId,
    ) -> Vec<TermId> {
        for term in self.postorder_within(roots, |term| !images.contains_key(&term)) {
            if !images.contains_key(&term) {
                let rebuilt = self.rebuild(term, |child| images[&child]);
                images.insert(term, rule(self, rebuilt));
            }
        }
        roots.iter().map(|root| images[root]).collect()
    }

    /// Replaces terms by others, all at once: the replacements are not searched in turn.
    pub fn substitute(&mut self, roots: &[TermId], replacements: &TermMap<TermId>) -> Vec<TermId> {
        self.rewrite(roots, &mut replacements.clone(), |_, term| term)
    }
}
