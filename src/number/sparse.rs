//! Sparse vectors, as lists of keys and coefficients.

use std::ops::AddAssign;

use super::Rational;

/// Adds up the coefficients of equal keys, which must be neighbours. Zeros stay.
#[inline]
pub fn add_like_terms<Key: PartialEq, Factor>(terms: &mut Vec<(Key, Factor)>)
where
    Factor: for<'a> AddAssign<&'a Factor>,
{
    terms.dedup_by(|next, kept| {
        let like = next.0 == kept.0;
        if like {
            kept.1 += &next.1;
        }
        like
    });
}

/// The sum of some terms: sorted by key, with each key once and no zero.
pub fn collect_terms<Key: Copy + Ord>(
    terms: impl IntoIterator<Item = (Key, Rational)>,
) -> Vec<(Key, Rational)> {
    let mut terms: Vec<_> = terms.into_iter().collect();
    terms.sort_by_key(|term| term.0);
    add_like_terms(&mut terms);
    terms.retain(|term| !term.1.is_zero());
    terms
}
