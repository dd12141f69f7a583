//! Multiplying out: the normal form in which equal polynomials are the same term.

use super::{LinearForm, Node, TermId, TermMap, Terms};
use crate::number::Rational;

/// The most products of two monomials that go into one expansion. A product that would take more
/// stays as it is, since a power of a sum can have astronomically many terms.
const MAX_PRODUCTS: usize = 20_000;

impl Terms {
    /// The term with every product of sums multiplied out, within applications too.
    ///
    /// `images` remembers the results. It may lose the domain of a partial term.
    pub fn expand(&mut self, term: TermId, images: &mut TermMap<TermId>) -> TermId {
        self.rewrite(&[term], images, |terms, term| match terms[term] {
            Node::Sum(_) | Node::Product(_) => terms.distribute(term),
            _ => term,
        })[0]
    }

    /// Multiplies out the products that are summands of `term`, one level deep.
    pub fn distribute(&mut self, term: TermId) -> TermId {
        let form = self.linear_form(term);
        let mut total = LinearForm::new([], form.constant);
        for (summand, coefficient) in form.terms {
            match self.multiply_out(summand) {
                Some(expansion) => total.add_scaled(&coefficient, &expansion),
                None => total.terms.push((summand, coefficient)),
            }
        }
        total.collect_like_terms();
        total.terms.retain(|(_, c)| !c.is_zero());
        self.sum(total)
    }

    /// The expansion of a product with a sum among its factors, if it is small enough.
    fn multiply_out(&mut self, product: TermId) -> Option<LinearForm> {
        let Node::Product(factors) = self[product].clone() else {
            return None;
        };
        let (sums, others): (Vec<_>, Vec<_>) = factors
            .iter()
            .partition(|(factor, _)| matches!(self[*factor], Node::Sum(_)));
        if sums.is_empty() {
            return None;
        }
        let monomial = self.product(others);
        let mut expansion = self.linear_form(monomial);
        let mut allowance = MAX_PRODUCTS;
        for (sum, exponent) in sums {
            let form = self.linear_form(sum);
            for _ in 0..exponent {
                let size = |form: &LinearForm| {
                    let words = form.terms.iter().map(|(_, c)| c).chain([&form.constant]);
                    words.map(|c| 1 + c.bits() / 1024).sum::<usize>()
                };
                allowance = allowance.checked_sub(size(&expansion) * size(&form))?;
                expansion = self.multiply_forms(&expansion, &form);
            }
        }
        Some(expansion)
    }

    fn multiply_forms(&mut self, a: &LinearForm, b: &LinearForm) -> LinearForm {
        let mut result = LinearForm::new(a.terms.iter().cloned(), Rational::ZERO);
        result.scale(&b.constant);
        result.add_scaled(&a.constant, b);
        for (x, c) in &a.terms {
            for (y, d) in &b.terms {
                result.terms.push((self.mul([*x, *y]), c * d));
            }
        }
        result.collect_like_terms();
        result.terms.retain(|(_, c)| !c.is_zero());
        result
    }
}
