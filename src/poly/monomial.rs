//! Products of variables. The derived order is lexicographic, with higher variables first.

use smallvec::SmallVec;

/// A variable of a polynomial, and its place in a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    /// The variable at a place.
    pub fn new(index: usize) -> Var {
        Var(index as u32)
    }

    /// Its place.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Variables with positive exponents, in descending order of variable.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[(Var, u32); 4]>);

impl Clone for Monomial {
    fn clone(&self) -> Monomial {
        Monomial(SmallVec::from_slice(&self.0))
    }
}

impl Monomial {
    /// `var` to the power `exponent`.
    pub fn power(var: Var, exponent: u32) -> Monomial {
        Monomial(
            (exponent > 0)
                .then_some((var, exponent))
                .into_iter()
                .collect(),
        )
    }

    /// The variables with their exponents.
    pub fn powers(&self) -> &[(Var, u32)] {
        &self.0
    }

    /// Whether this is the empty product.
    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    /// The exponent of a variable, which is zero if it is absent.
    pub fn degree(&self, var: Var) -> u32 {
        self.0
            .iter()
            .find(|power| power.0 == var)
            .map_or(0, |power| power.1)
    }

    /// The sum of the exponents.
    pub fn total_degree(&self) -> u32 {
        self.0.iter().map(|power| power.1).sum()
    }

    /// The monomial with each exponent replaced.
    pub fn map(&self, mut exponent: impl FnMut(Var, u32) -> u32) -> Monomial {
        let powers = self.0.iter().map(|&(var, old)| (var, exponent(var, old)));
        Monomial(powers.filter(|power| power.1 > 0).collect())
    }

    /// The monomial with a variable left out.
    pub fn without(&self, var: Var) -> Monomial {
        self.map(|other, exponent| if other == var { 0 } else { exponent })
    }

    /// The product.
    pub fn times(&self, other: &Monomial) -> Monomial {
        let (mut left, mut right) = (self.powers(), other.powers());
        let mut powers = SmallVec::new();
        while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
            powers.push(if a.0 == b.0 {
                (a.0, a.1.strict_add(b.1))
            } else {
                a.max(b)
            });
            left = &left[usize::from(a.0 >= b.0)..];
            right = &right[usize::from(b.0 >= a.0)..];
        }
        powers.extend_from_slice(if left.is_empty() { right } else { left });
        Monomial(powers)
    }

    /// The quotient, if it is a monomial.
    pub fn divide(&self, divisor: &Monomial) -> Option<Monomial> {
        let divides = divisor
            .0
            .iter()
            .all(|&(var, exponent)| self.degree(var) >= exponent);
        divides.then(|| self.map(|var, exponent| exponent - divisor.degree(var)))
    }

    /// The greatest common divisor.
    pub fn gcd(&self, other: &Monomial) -> Monomial {
        self.map(|var, exponent| exponent.min(other.degree(var)))
    }
}
