//! The body of a row or of the objective: a polynomial of degree two at most.

use super::ColumnId;
use crate::number::Rational;

/// A 0-1 column, and whether it is negated.
pub(in crate::formats) type Literal = (ColumnId, bool);

#[derive(Clone, Default)]
pub(in crate::formats) struct Polynomial {
    pub constant: Rational,
    pub linear: Vec<(ColumnId, Rational)>,
    pub quadratic: Vec<(ColumnId, ColumnId, Rational)>,
}

impl Polynomial {
    /// Adds `coefficient` times `literal`, where a negated column is one minus the column.
    pub fn add_literal(&mut self, (column, negated): Literal, coefficient: Rational) {
        if negated {
            self.constant += &coefficient;
        }
        self.linear
            .push((column, if negated { -coefficient } else { coefficient }));
    }
}

/// What only the writers need.
#[cfg(feature = "cli")]
impl Polynomial {
    /// The columns that occur in it.
    pub fn columns(&self) -> impl Iterator<Item = ColumnId> {
        let factors = self.quadratic.iter().flat_map(|&(a, b, _)| [a, b]);
        self.linear.iter().map(|&(column, _)| column).chain(factors)
    }

    /// The coefficients, without the constant.
    pub fn coefficients(&self) -> impl Iterator<Item = &Rational> {
        let quadratic = self.quadratic.iter().map(|(.., coefficient)| coefficient);
        self.linear
            .iter()
            .map(|(_, coefficient)| coefficient)
            .chain(quadratic)
    }

    pub fn scale(&mut self, factor: &Rational) {
        self.constant *= factor;
        self.linear
            .iter_mut()
            .for_each(|(_, coefficient)| *coefficient *= factor);
        self.quadratic
            .iter_mut()
            .for_each(|(.., coefficient)| *coefficient *= factor);
    }

    /// Leaves each column once in the linear part, in order, and none with coefficient zero.
    pub fn collect_like_terms(&mut self) {
        self.linear.sort_unstable_by_key(|&(column, _)| column);
        let like = self.linear.chunk_by(|a, b| a.0 == b.0);
        let sums = like.map(|terms| {
            (
                terms[0].0,
                terms.iter().map(|(_, c)| c.clone()).sum::<Rational>(),
            )
        });
        self.linear = sums.filter(|(_, sum)| !sum.is_zero()).collect();
    }
}
