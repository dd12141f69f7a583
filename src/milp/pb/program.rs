//! 0-1 programs in normal form: positive weights on literals, and lower bounds only.

use super::coefficient::{Coefficient, WORD_DEGREE_BITS};
use crate::number::Integer;
use crate::sat::Lit;
use dashu_base::BitTest;

/// A sum of positive weights on literals of distinct variables.
pub(super) type Weights<C> = Vec<(C, Lit)>;

/// Rewrites any sum of weighted literals as [`Weights`] and a constant.
pub(super) fn collect<C: Coefficient>(mut terms: Vec<(C, Lit)>) -> (Weights<C>, C) {
    terms.sort_unstable_by_key(|&(_, literal)| literal);
    let (mut weights, mut constant) = (Vec::with_capacity(terms.len()), C::ZERO);
    for group in terms.chunk_by(|a, b| a.1.var() == b.1.var()) {
        let (var, mut weight) = (group[0].1.var(), C::ZERO);
        for (part, literal) in group {
            if literal.is_positive() {
                weight += part;
            } else {
                weight -= part;
                constant += part;
            }
        }
        if weight < C::ZERO {
            constant += &weight;
            weights.push((C::ZERO.minus(&weight), var.negative()));
        } else if weight > C::ZERO {
            weights.push((weight, var.positive()));
        }
    }
    (weights, constant)
}

/// The weight of the literals that are `counted`.
pub(super) fn total<C: Coefficient>(terms: &[(C, Lit)], counted: impl Fn(Lit) -> bool) -> C {
    let mut sum = C::ZERO;
    for (weight, _) in terms.iter().filter(|&&(_, literal)| counted(literal)) {
        sum += weight;
    }
    sum
}

/// The weight of the literals that are true under `values`.
pub(super) fn evaluate<C: Coefficient>(terms: &[(C, Lit)], values: &[bool]) -> C {
    total(terms, |literal| {
        values[literal.var().index()] == literal.is_positive()
    })
}

/// Says that the true literals weigh at least `degree`. No weight exceeds the degree, and the
/// heaviest come first. A row that always holds has degree zero and no terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row<C> {
    pub(super) terms: Weights<C>,
    pub(super) degree: C,
}

impl<C: Coefficient> Row<C> {
    /// The row for any sum of weighted literals being at least `bound`.
    pub(super) fn at_least(terms: Vec<(C, Lit)>, bound: &C) -> Self {
        let (terms, constant) = collect(terms);
        Self::new(terms, bound.minus(&constant))
    }

    /// The row for [`Weights`] summing to at most `bound`.
    pub(super) fn at_most(terms: &[(C, Lit)], bound: &C) -> Self {
        let negated = terms
            .iter()
            .map(|(weight, literal)| (weight.clone(), !*literal));
        Self::new(negated.collect(), total(terms, |_| true).minus(bound))
    }

    pub(super) fn clause(literals: impl IntoIterator<Item = Lit>) -> Self {
        Self::at_least(
            literals
                .into_iter()
                .map(|literal| (C::ONE, literal))
                .collect(),
            &C::ONE,
        )
    }

    /// Saturates and sorts the weights, and divides by their common factor.
    pub(super) fn new(mut terms: Weights<C>, mut degree: C) -> Self {
        if degree <= C::ZERO {
            return Self {
                terms: Vec::new(),
                degree: C::ZERO,
            };
        }
        let mut divisor = C::ZERO;
        for (weight, _) in &mut terms {
            if *weight >= degree {
                weight.clone_from(&degree);
            } else if divisor != C::ONE {
                divisor = gcd(weight.clone(), divisor);
            }
        }
        if divisor == C::ZERO {
            divisor.clone_from(&degree);
        }
        if divisor != C::ONE {
            terms
                .iter_mut()
                .for_each(|(weight, _)| *weight = weight.over_up(&divisor));
            degree = degree.over_up(&divisor);
        }
        terms.sort_unstable_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(&b.1)));
        Self { terms, degree }
    }

    pub(super) fn is_trivial(&self) -> bool {
        self.degree == C::ZERO
    }

    pub(super) fn is_clause(&self) -> bool {
        self.degree == C::ONE
    }

    pub(super) fn holds(&self, values: &[bool]) -> bool {
        evaluate(&self.terms, values) >= self.degree
    }
}

fn gcd<C: Coefficient>(mut a: C, mut b: C) -> C {
    while b != C::ZERO {
        a -= &a.over(&b).times(&b);
        std::mem::swap(&mut a, &mut b);
    }
    a
}

/// Rows to satisfy at the least cost.
#[derive(Clone, Debug)]
pub(super) struct Program<C> {
    pub(super) vars: usize,
    pub(super) rows: Vec<Row<C>>,
    /// Empty if any solution will do.
    pub(super) costs: Weights<C>,
}

impl<C: Coefficient> Program<C> {
    /// The largest degree of a row, or of a bound on the cost.
    pub(super) fn magnitude(&self) -> C {
        let degrees = self.rows.iter().map(|row| row.degree.clone());
        degrees.fold(total(&self.costs, |_| true), C::max)
    }

    /// A lower bound on the cost: the cheapest fractional way to satisfy the sum of all rows.
    pub(super) fn surrogate_bound(&self) -> C {
        let widen = |(weight, literal): &(C, Lit)| (weight.to_integer(), *literal);
        let (sum, constant) = collect(
            self.rows
                .iter()
                .flat_map(|row| &row.terms)
                .map(widen)
                .collect(),
        );
        let mut missing = self
            .rows
            .iter()
            .map(|row| row.degree.to_integer())
            .sum::<Integer>()
            - constant;
        let mut prices = vec![Integer::ZERO; 2 * self.vars];
        for (cost, literal) in &self.costs {
            prices[literal.index()] = cost.to_integer();
        }
        let mut offers: Vec<_> = sum
            .iter()
            .map(|(weight, l)| (&prices[l.index()], weight))
            .collect();
        offers.sort_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)));
        let mut bound = Integer::ZERO;
        for (price, weight) in offers {
            if missing <= Integer::ZERO {
                break;
            }
            bound += (price * weight.min(&missing)).over_up(weight);
            missing -= weight;
        }
        C::from_integer(&bound)
    }
}

impl Program<Integer> {
    /// The same program in machine words, if a search on it cannot overflow them.
    pub(super) fn to_words(&self) -> Option<Program<i64>> {
        let narrow = |terms: &Weights<Integer>| {
            terms
                .iter()
                .map(|(w, l)| (i64::from_integer(w), *l))
                .collect()
        };
        let row = |row: &Row<Integer>| Row {
            terms: narrow(&row.terms),
            degree: i64::from_integer(&row.degree),
        };
        (self.magnitude().bit_len() < WORD_DEGREE_BITS).then(|| Program {
            vars: self.vars,
            rows: self.rows.iter().map(row).collect(),
            costs: narrow(&self.costs),
        })
    }
}
