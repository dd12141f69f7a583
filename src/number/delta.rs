//! Rationals with an infinitesimal, which turn strict bounds into weak ones: `x < c` is
//! `x <= c - δ` (Dutertre and de Moura, "A fast linear-arithmetic solver for DPLL(T)", 2006).

use std::ops::{Add, Mul, Neg, Sub};

use super::Rational;

/// `real + delta * δ` for a positive δ that is small enough. The order is lexicographic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DeltaRational {
    pub real: Rational,
    pub delta: Rational,
}

impl DeltaRational {
    pub const ZERO: DeltaRational = DeltaRational::new(Rational::ZERO, Rational::ZERO);

    pub const fn new(real: Rational, delta: Rational) -> DeltaRational {
        DeltaRational { real, delta }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.real.is_zero() && self.delta.is_zero()
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.delta.is_zero() && self.real.is_integer()
    }

    pub fn floor(&self) -> Rational {
        if self.real.is_integer() && self.delta.is_negative() {
            &self.real - Rational::ONE
        } else {
            self.real.floor()
        }
    }

    pub fn ceil(&self) -> Rational {
        -(-self).floor()
    }

    /// `self += factor * value`.
    #[inline]
    pub fn add_product(&mut self, factor: &Rational, value: &DeltaRational) {
        self.real.add_product(factor, &value.real);
        if !value.delta.is_zero() {
            self.delta.add_product(factor, &value.delta);
        }
    }

    /// The value when δ is `infinitesimal`.
    pub fn at(&self, infinitesimal: &Rational) -> Rational {
        &self.real + &self.delta * infinitesimal
    }
}

impl From<Rational> for DeltaRational {
    fn from(real: Rational) -> DeltaRational {
        DeltaRational::new(real, Rational::ZERO)
    }
}

impl Add for &DeltaRational {
    type Output = DeltaRational;
    #[inline]
    fn add(self, other: &DeltaRational) -> DeltaRational {
        DeltaRational::new(&self.real + &other.real, &self.delta + &other.delta)
    }
}

impl Sub for &DeltaRational {
    type Output = DeltaRational;
    #[inline]
    fn sub(self, other: &DeltaRational) -> DeltaRational {
        DeltaRational::new(&self.real - &other.real, &self.delta - &other.delta)
    }
}

impl Mul<&Rational> for &DeltaRational {
    type Output = DeltaRational;
    #[inline]
    fn mul(self, factor: &Rational) -> DeltaRational {
        DeltaRational::new(&self.real * factor, &self.delta * factor)
    }
}

impl Neg for &DeltaRational {
    type Output = DeltaRational;
    #[inline]
    fn neg(self) -> DeltaRational {
        DeltaRational::new(-&self.real, -&self.delta)
    }
}
