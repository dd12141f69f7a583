//! The signs of products, and their division into two factors, on which all other lemmas work.

use super::lemmas::Lemmas;
use crate::term::{Node, Relation, TermId, TermMap};

/// The most factors of a product that are each tried as one of its two halves.
const MAX_SPLITS: usize = 4;

/// `product = left * right`. In a square the two are the same.
#[derive(Clone, Copy)]
pub struct Split {
    pub product: TermId,
    pub left: TermId,
    pub right: TermId,
}

/// For each product, the ways to split it; the main one, whose halves have columns, is first.
#[derive(Default)]
pub struct Splits(TermMap<Vec<Split>>);

impl Splits {
    pub fn all(&self, product: TermId) -> &[Split] {
        self.0.get(&product).map_or(&[], Vec::as_slice)
    }

    pub fn main(&self, product: TermId) -> Option<Split> {
        self.all(product).first().copied()
    }

    /// Settles the main split of a product: as a square, or else into halves that have columns.
    pub fn choose(&mut self, lemmas: &mut Lemmas, product: TermId) -> Option<Split> {
        let Node::Product(factors) = lemmas.terms[product].clone() else {
            return None;
        };
        let mut splits = Vec::new();
        if factors.iter().all(|(_, exponent)| exponent % 2 == 0) {
            let root = lemmas.terms.product(
                factors
                    .iter()
                    .map(|&(factor, exponent)| (factor, exponent / 2)),
            );
            splits.push(Split {
                product,
                left: root,
                right: root,
            });
        }
        for &(left, _) in factors.iter().take(MAX_SPLITS) {
            let rest = factors
                .iter()
                .map(|&(factor, n)| (factor, n - u32::from(factor == left)));
            let right = lemmas
                .terms
                .product(rest.filter(|&(_, exponent)| exponent > 0));
            if splits.iter().all(|split| split.right != left) {
                splits.push(Split {
                    product,
                    left,
                    right,
                });
            }
        }
        splits.sort_by_key(|split| {
            (
                split.left != split.right,
                lemmas.value(split.right).is_none(),
            )
        });
        let main = splits[0];
        if lemmas.value(main.right).is_none() {
            lemmas.cdcl.introduce(lemmas.terms, main.right);
        }
        self.0.insert(product, splits);
        Some(main)
    }
}

/// A product has the sign that its factors give it.
pub fn signs(lemmas: &mut Lemmas, product: TermId) {
    let (Node::Product(factors), Some(claimed)) =
        (lemmas.terms[product].clone(), lemmas.value(product))
    else {
        return;
    };
    let sign = |&(factor, exponent): &(TermId, u32)| {
        Some((factor, exponent, lemmas.value(factor)?.signum()))
    };
    let Some(signs) = factors.iter().map(sign).collect::<Option<Vec<_>>>() else {
        return;
    };
    let expected: i32 = signs
        .iter()
        .map(|(_, exponent, sign)| sign.pow(2 - exponent % 2))
        .product();
    if expected == claimed.signum() {
        return;
    }
    let terms = &mut *lemmas.terms;
    if let Some(&(factor, ..)) = signs.iter().find(|(.., sign)| *sign == 0) {
        let side = if claimed.is_positive() {
            Relation::Le
        } else {
            Relation::Ge
        };
        let premises = [
            terms.sign(factor, Relation::Le),
            terms.sign(factor, Relation::Ge),
        ];
        let conclusion = terms.sign(product, side);
        return lemmas.imply(&premises, conclusion);
    }
    // Against the opposite sign the weak form does, which needs nothing of even powers.
    let strict = claimed.is_zero();
    let side = |sign: i32| match (sign > 0, strict) {
        (true, true) => Relation::Gt,
        (true, false) => Relation::Ge,
        (false, true) => Relation::Lt,
        (false, false) => Relation::Le,
    };
    let needed = signs
        .iter()
        .filter(|(_, exponent, _)| strict || exponent % 2 == 1);
    let premises: Vec<TermId> = needed
        .map(|&(factor, _, sign)| terms.sign(factor, side(sign)))
        .collect();
    let conclusion = terms.sign(product, side(expected));
    lemmas.imply(&premises, conclusion);
}
