//! Lemmas that multiply an inequality by a factor of known sign.
//!
//! They relate products to each other, and hold on unbounded regions, where no finite number of
//! planes would do. Only products that exist already are used, so the lemmas are finite in number.

use super::lemmas::Lemmas;
use super::products::Splits;
use crate::number::Rational;
use crate::term::{LinearForm, Node, Relation, Sort, TermId, TermMap};

/// The most products with a common factor that one product is compared with in a round.
const MAX_PARTNERS: usize = 24;
/// The longest constraint that is multiplied.
const MAX_LENGTH: usize = 12;

/// For each factor, its cofactors and the products with them.
pub struct Table(TermMap<Vec<(TermId, TermId)>>);

impl Table {
    pub fn of(lemmas: &mut Lemmas, applications: &[TermId], splits: &Splits) -> Table {
        let mut table = TermMap::<Vec<_>>::default();
        for &product in applications {
            let mut halves: Vec<_> = splits
                .all(product)
                .iter()
                .map(|split| (split.left, split.right))
                .collect();
            if halves.is_empty()
                && let Node::Product(factors) = &lemmas.terms[product]
            {
                match factors[..] {
                    [(a, 1), (b, 1)] => halves.push((a, b)),
                    [(a, 2)] => halves.push((a, a)),
                    _ => {}
                }
            }
            for (left, right) in halves {
                table.entry(left).or_default().push((right, product));
                if left != right {
                    table.entry(right).or_default().push((left, product));
                }
            }
        }
        Table(table)
    }

    fn multiples(&self, factor: TermId) -> &[(TermId, TermId)] {
        self.0.get(&factor).map_or(&[], Vec::as_slice)
    }

    /// Products with a common factor are ordered as their other factors are. The factor itself is
    /// one of them.
    pub fn order(&self, lemmas: &mut Lemmas, product: TermId, splits: &Splits) {
        let halves = splits
            .all(product)
            .iter()
            .flat_map(|split| [(split.left, split.right), (split.right, split.left)]);
        for (factor, own) in halves {
            for &(other, partner) in self.multiples(factor).iter().take(MAX_PARTNERS) {
                let difference = |a, b| {
                    LinearForm::new(
                        [(a, Rational::ONE), (b, Rational::MINUS_ONE)],
                        Rational::ZERO,
                    )
                };
                if partner != product
                    && compare_multiples(
                        lemmas,
                        factor,
                        difference(own, other),
                        difference(product, partner),
                    )
                {
                    return;
                }
            }
            if lemmas.terms.sort(own) == Sort::Real
                && compare_with_factor(lemmas, product, factor, own)
            {
                return;
            }
        }
    }

    /// Multiplies a constraint by each factor with which all its terms have products.
    pub fn multiply(&self, lemmas: &mut Lemmas, literal: TermId) {
        let Some(constraint) = lemmas.terms.as_constraint(literal) else {
            return;
        };
        let Node::Sum(sum) = lemmas.terms[constraint.term].clone() else {
            return;
        };
        if sum.terms.len() > MAX_LENGTH || constraint.relation == Relation::Ne {
            return;
        }
        let rarest = sum
            .terms
            .iter()
            .map(|(term, _)| self.multiples(*term))
            .min_by_key(|multiples| multiples.len());
        for &(factor, _) in rarest.into_iter().flatten().take(MAX_PARTNERS) {
            let times = |(term, c): &(TermId, Rational)| {
                let (_, product) = self
                    .multiples(*term)
                    .iter()
                    .find(|(cofactor, _)| *cofactor == factor)?;
                Some((*product, c.clone()))
            };
            if let Some(products) = sum.terms.iter().map(times).collect::<Option<Vec<_>>>() {
                let form =
                    LinearForm::new(sum.terms.iter().cloned(), &sum.constant - &constraint.bound);
                let mut multiple = LinearForm::new(products, Rational::ZERO);
                multiple.terms.push((factor, form.constant.clone()));
                compare_multiples(lemmas, factor, form, multiple);
            }
        }
    }
}

/// Given `product = factor * cofactor`, compares it with `±factor` as the cofactor does with `±1`.
fn compare_with_factor(
    lemmas: &mut Lemmas,
    product: TermId,
    factor: TermId,
    cofactor: TermId,
) -> bool {
    [Rational::ONE, Rational::MINUS_ONE]
        .into_iter()
        .any(|unit| {
            let form = LinearForm::new([(cofactor, Rational::ONE)], unit.clone());
            let multiple =
                LinearForm::new([(product, Rational::ONE), (factor, unit)], Rational::ZERO);
            compare_multiples(lemmas, factor, form, multiple)
        })
}

fn evaluate(lemmas: &mut Lemmas, form: &LinearForm) -> Option<Rational> {
    let add = |sum: Rational, (term, c): &(TermId, Rational)| Some(sum + c * lemmas.value(*term)?);
    form.terms.iter().try_fold(form.constant.clone(), add)
}

/// Given `multiple = factor * form`, adds a lemma if the model gives `multiple` the wrong sign.
fn compare_multiples(
    lemmas: &mut Lemmas,
    factor: TermId,
    mut form: LinearForm,
    mut multiple: LinearForm,
) -> bool {
    let values = (
        lemmas.value(factor),
        evaluate(lemmas, &form),
        evaluate(lemmas, &multiple),
    );
    let (Some(size), Some(difference), Some(mut claimed)) = values else {
        return false;
    };
    if size.is_zero() {
        return false;
    }
    // Over the integers a positive form is at least 1, which says more.
    let whole =
        |(term, c): &(TermId, Rational)| c.is_integer() && lemmas.terms.sort(*term) == Sort::Int;
    let integral = form.constant.is_integer() && form.terms.iter().all(whole);
    if integral {
        let step = Rational::from(-difference.signum());
        claimed.add_product(&step, &size);
        form.constant += &step;
        multiple.terms.push((factor, step));
    }
    let rising = match difference.signum() {
        0 => claimed.signum() * size.signum() < 0,
        sign => sign > 0,
    };
    let positive = rising == size.is_positive();
    let strict = claimed.is_zero();
    if strict && (integral || difference.is_zero()) || !strict && claimed.is_positive() == positive
    {
        return false;
    }
    let side = |positive| match (positive, strict) {
        (true, true) => Relation::Gt,
        (true, false) => Relation::Ge,
        (false, true) => Relation::Lt,
        (false, false) => Relation::Le,
    };
    let terms = &mut *lemmas.terms;
    let premises = [
        terms.sign(factor, side(size.is_positive())),
        terms.compare_with_zero(form, side(rising)),
    ];
    let conclusion = terms.compare_with_zero(multiple, side(positive));
    lemmas.offer(&premises, conclusion)
}
