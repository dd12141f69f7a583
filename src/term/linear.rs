//! Sums and comparisons.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Node, Relation, Sort, TermId, Terms};
use crate::number::{Rational, add_like_terms};

/// The longest sum that is copied into the sums that hold it. Copying lets terms cancel, but
/// without a limit a chain of additions would take quadratic space.
const INLINE_SUM: usize = 16;

/// `constant + Σ coefficient * term`. Those that [`Terms`] returns have their terms in increasing
/// order, none twice, and none a number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LinearForm {
    pub terms: Vec<(TermId, Rational)>,
    pub constant: Rational,
}

impl LinearForm {
    pub fn new(terms: impl IntoIterator<Item = (TermId, Rational)>, constant: Rational) -> Self {
        let terms = terms.into_iter().collect();
        LinearForm { terms, constant }
    }

    /// `self += factor * other`, without collecting like terms.
    pub fn add_scaled(&mut self, factor: &Rational, other: &LinearForm) {
        self.constant.add_product(factor, &other.constant);
        let scaled = other.terms.iter().map(|(term, c)| (*term, c * factor));
        self.terms.extend(scaled);
    }

    pub fn scale(&mut self, factor: &Rational) {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, c)| *c *= factor);
    }

    /// The greatest rational of which every coefficient is an integer multiple.
    pub fn content(&self) -> Rational {
        let coefficients = self.terms.iter().map(|(_, c)| c);
        coefficients.fold(Rational::ZERO, |common, c| common.gcd(c))
    }

    /// Sorts the terms and adds up the coefficients of equal ones. Zeros stay.
    pub fn collect_like_terms(&mut self) {
        self.terms.sort_unstable_by_key(|(term, _)| *term);
        add_like_terms(&mut self.terms);
    }
}

impl Terms {
    pub fn number(&mut self, value: impl Into<Rational>) -> TermId {
        self.intern(Node::Number(value.into()))
    }

    pub fn as_number(&self, term: TermId) -> Option<&Rational> {
        match &self[term] {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The term for a linear form, which may hold any numeric terms in any order.
    pub fn sum(&mut self, form: LinearForm) -> TermId {
        let form = self.normalize(form, INLINE_SUM);
        self.intern_sum(form)
    }

    pub fn add(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        let terms = terms.into_iter().map(|term| (term, Rational::ONE));
        self.sum(LinearForm::new(terms, Rational::ZERO))
    }

    pub fn sub(&mut self, a: TermId, b: TermId) -> TermId {
        self.sum(difference(a, b))
    }

    pub fn neg(&mut self, term: TermId) -> TermId {
        self.scale(Rational::MINUS_ONE, term)
    }

    pub fn scale(&mut self, factor: Rational, term: TermId) -> TermId {
        self.sum(LinearForm::new([(term, factor)], Rational::ZERO))
    }

    /// `term + constant`.
    pub fn shift(&mut self, term: TermId, constant: Rational) -> TermId {
        self.sum(LinearForm::new([(term, Rational::ONE)], constant))
    }

    /// Opens numbers and the sums of up to `inline` terms, and collects like terms.
    fn normalize(&self, form: LinearForm, inline: usize) -> LinearForm {
        let mut flat = LinearForm {
            terms: Vec::with_capacity(form.terms.len()),
            constant: form.constant,
        };
        for (term, coefficient) in form.terms {
            debug_assert_ne!(self.sort(term), Sort::Bool);
            match &self[term] {
                Node::Number(value) => flat.constant.add_product(&coefficient, value),
                Node::Sum(inner) if inner.terms.len() <= inline => {
                    flat.add_scaled(&coefficient, inner)
                }
                _ => flat.terms.push((term, coefficient)),
            }
        }
        flat.collect_like_terms();
        flat.terms
            .retain(|(term, c)| !c.is_zero() || self.is_partial(*term));
        flat
    }

    fn intern_sum(&mut self, form: LinearForm) -> TermId {
        match &form.terms[..] {
            [] => self.number(form.constant),
            [(term, c)] if c.is_one() && form.constant.is_zero() => *term,
            _ => self.intern(Node::Sum(Arc::new(form))),
        }
    }

    /// A numeric term as a linear form over terms that are not sums, without zero coefficients.
    pub fn linear_form(&self, term: TermId) -> LinearForm {
        let is_sum = |term: TermId| matches!(self[term], Node::Sum(_));
        let mut flat = match &self[term] {
            Node::Number(value) => return LinearForm::new([], value.clone()),
            Node::Sum(form) => LinearForm::clone(form),
            _ => return LinearForm::new([(term, Rational::ONE)], Rational::ZERO),
        };
        // Sums are opened from the greatest id down, so each once, however often it is shared.
        let mut sums = BTreeMap::<TermId, Rational>::new();
        sums.extend(flat.terms.extract_if(.., |(term, _)| is_sum(*term)));
        while let Some((sum, factor)) = sums.pop_last() {
            let Node::Sum(inner) = &self[sum] else {
                continue;
            };
            let opened = flat.terms.len();
            flat.add_scaled(&factor, inner);
            for (term, c) in flat.terms.extract_if(opened.., |(term, _)| is_sum(*term)) {
                *sums.entry(term).or_default() += c;
            }
        }
        flat.collect_like_terms();
        flat.terms.retain(|(_, c)| !c.is_zero());
        flat
    }

    /// The comparison of two numeric terms.
    pub fn compare(&mut self, left: TermId, relation: Relation, right: TermId) -> TermId {
        self.compare_with_zero(difference(left, right), relation)
    }

    /// The comparison of a term with a number.
    pub fn bound(&mut self, term: TermId, relation: Relation, bound: Rational) -> TermId {
        self.compare_with_zero(LinearForm::new([(term, Rational::ONE)], -bound), relation)
    }

    /// The formula `form relation 0`. It keeps the scale of `form`, which `--delta` refers to.
    pub fn compare_with_zero(&mut self, form: LinearForm, mut relation: Relation) -> TermId {
        let mut form = self.normalize(form, usize::MAX);
        let Some((_, leading)) = form.terms.first() else {
            return relation.admits(form.constant.cmp(&Rational::ZERO)).into();
        };
        if leading.is_negative() {
            form.scale(&Rational::MINUS_ONE);
            relation = relation.reversed();
        }
        let bound = -std::mem::take(&mut form.constant);
        let term = self.intern_sum(form);
        let (comparison, truth) = relation.as_comparison();
        let atom = self.intern(Node::Compare(comparison, term, bound));
        self.signed(atom, truth)
    }

    /// The equality of two formulas or of two numbers.
    pub fn equal(&mut self, a: TermId, b: TermId) -> TermId {
        match self.sort(a) {
            Sort::Bool => self.iff(a, b),
            _ => self.compare(a, Relation::Eq, b),
        }
    }

    /// The one form of all the atoms that differ by scale: a flat sum with coprime integer
    /// coefficients, the first positive. Over the integers the bound is rounded, and `>=` becomes
    /// a negated `<=`. So the result may be a negation or a constant; other formulas are returned
    /// as they are. It may lose the domain of a partial term: apply `strict` first.
    pub fn canonical(&mut self, atom: TermId) -> TermId {
        let Node::Compare(comparison, term, bound) = self[atom].clone() else {
            return atom;
        };
        let mut form = self.linear_form(term);
        let mut relation = Relation::from(comparison);
        form.constant -= bound;
        if let Some((_, leading)) = form.terms.first() {
            if leading.is_negative() {
                relation = relation.reversed();
            }
            form.scale(&(Rational::from(leading.signum()) / form.content()));
        }
        if form
            .terms
            .iter()
            .all(|(term, _)| self.sort(*term) == Sort::Int)
        {
            match relation {
                Relation::Le => form.constant = form.constant.ceil(),
                Relation::Ge => {
                    form.constant = form.constant.floor() + Rational::ONE;
                    relation = Relation::Gt;
                }
                _ if form.constant.is_integer() => {}
                _ => return TermId::FALSE,
            }
        }
        self.compare_with_zero(form, relation)
    }
}

fn difference(a: TermId, b: TermId) -> LinearForm {
    LinearForm::new(
        [(a, Rational::ONE), (b, Rational::MINUS_ONE)],
        Rational::ZERO,
    )
}
