//! Real algebraic numbers: a rational, or the only root of a polynomial in an interval.
//!
//! A number of the second kind is always irrational, and its polynomial is square-free and has
//! no rational root. Clones share the interval, which narrows as precision is asked for.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Neg;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::bracket::Bracket;
use super::{Dense, Poly, Var};
use crate::budget::{Budget, Stop};
use crate::number::{Integer, Rational};

/// Every irrational number is bracketed to at least this many significant bits.
const SIGNIFICANT_BITS: isize = 52;
/// Two approximations whose relative difference exceeds this are ordered as their numbers are.
const CLEAR_DIFFERENCE: f64 = 1e-14;

/// A real root of a polynomial with integer coefficients.
#[derive(Clone)]
pub struct Algebraic(Repr);

#[derive(Clone)]
enum Repr {
    Rational(Rational),
    Irrational(Arc<Root>),
}

/// An irrational number.
pub(super) struct Root {
    pub poly: Arc<Dense>,
    /// Numbers over which this one has at most the degree given.
    pub tower: OnceLock<(Vec<Arc<Root>>, usize)>,
    /// It holds no other root of `poly`, and not zero.
    bracket: Mutex<Bracket>,
    approximation: f64,
}

/// Runs a computation on numbers that already exist. It costs about as much as isolating them did,
/// which was metered.
fn unmetered<T>(compute: impl FnOnce(&Budget) -> Result<T, Stop>) -> T {
    thread_local!(static UNLIMITED: Budget = Budget::unlimited());
    UNLIMITED
        .with(compute)
        .expect("an unlimited budget never stops")
}

impl Root {
    /// A bracket is valid at every moment, so a panic elsewhere cannot have spoilt it.
    fn lock(&self) -> MutexGuard<'_, Bracket> {
        self.bracket.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An isolating interval no wider than `2^-precision`.
    pub fn bracket(&self, precision: isize, budget: &Budget) -> Result<Bracket, Stop> {
        let mut bracket = self.lock();
        bracket.refine(&self.poly, precision, budget)?;
        Ok(bracket.clone())
    }

    /// Whether this is a root of `factor`, which divides its polynomial.
    pub fn is_root_of(&self, factor: &Dense) -> bool {
        let (lower, upper) = self.lock().ends();
        factor.sign_at(&lower) != factor.sign_at(&upper)
    }

    fn compare_rational(&self, x: &Rational) -> Ordering {
        let (lower, upper) = self.lock().ends();
        let above =
            *x <= lower || (*x < upper && self.poly.sign_at(x) == self.poly.sign_at(&lower));
        if above {
            Ordering::Greater
        } else {
            Ordering::Less
        }
    }

    fn compare(&self, other: &Root, budget: &Budget) -> Result<Ordering, Stop> {
        let (lower, upper) = other.lock().ends();
        // A common root within the other's bracket can only be the other.
        if self.compare_rational(&lower).is_gt()
            && self.compare_rational(&upper).is_lt()
            && self.is_root_of(&self.poly.gcd(&other.poly, budget)?)
        {
            return Ok(Ordering::Equal);
        }
        let mut precision = 2 * SIGNIFICANT_BITS;
        loop {
            let (a, b) = (
                self.bracket(precision, budget)?.ends(),
                other.bracket(precision, budget)?.ends(),
            );
            if a.1 <= b.0 || b.1 <= a.0 {
                return Ok(a.0.cmp(&b.0));
            }
            precision *= 2;
        }
    }
}

impl Algebraic {
    /// The number zero.
    pub const ZERO: Algebraic = Algebraic(Repr::Rational(Rational::ZERO));

    /// The only root in `bracket` of a square-free polynomial without rational roots.
    pub(super) fn root(
        poly: &Arc<Dense>,
        mut bracket: Bracket,
        budget: &Budget,
    ) -> Result<Algebraic, Stop> {
        loop {
            let wanted = bracket
                .magnitude()
                .map(|magnitude| SIGNIFICANT_BITS + 1 - magnitude);
            if wanted.is_some_and(|wanted| bracket.precision() >= wanted) {
                break;
            }
            bracket.refine(
                poly,
                wanted.unwrap_or(bracket.precision() + SIGNIFICANT_BITS),
                budget,
            )?;
        }
        let approximation = bracket.ends().0.to_f64();
        let root = Root {
            poly: Arc::clone(poly),
            tower: OnceLock::new(),
            bracket: Mutex::new(bracket),
            approximation,
        };
        Ok(Algebraic(Repr::Irrational(Arc::new(root))))
    }

    /// The value, if it is rational.
    pub fn as_rational(&self) -> Option<&Rational> {
        match &self.0 {
            Repr::Rational(value) => Some(value),
            Repr::Irrational(_) => None,
        }
    }

    pub(super) fn as_root(&self) -> Option<&Arc<Root>> {
        match &self.0 {
            Repr::Rational(_) => None,
            Repr::Irrational(root) => Some(root),
        }
    }

    /// Whether this is an integer.
    pub fn is_integer(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_integer)
    }

    /// The degree of the polynomial that defines it, which bounds its degree.
    pub fn degree(&self) -> usize {
        self.as_root().map_or(1, |root| root.poly.degree())
    }

    /// How it compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Rational(value) => value.signum().cmp(&0),
            Repr::Irrational(root) => root.compare_rational(&Rational::ZERO),
        }
    }

    /// The value to a relative error under 2^-50, if it is in the range of normal numbers.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Rational(value) => value.to_f64(),
            Repr::Irrational(root) => root.approximation,
        }
    }

    /// Bounds at most `2^-bits` apart. They are strict unless the number is rational.
    pub fn enclosure(&self, bits: usize) -> (Rational, Rational) {
        match &self.0 {
            Repr::Rational(value) => (value.clone(), value.clone()),
            Repr::Irrational(root) => unmetered(|budget| root.bracket(bits as isize + 2, budget))
                .rescaled(bits + 2)
                .ends(),
        }
    }

    /// The greatest integer that is no greater.
    pub fn floor(&self) -> Rational {
        if let Some(value) = self.as_rational() {
            return value.floor();
        }
        let candidate = self.enclosure(0).1.floor();
        if *self < candidate.clone().into() {
            candidate - Rational::ONE
        } else {
            candidate
        }
    }

    /// The least integer that is no less.
    pub fn ceil(&self) -> Rational {
        self.as_rational()
            .map_or_else(|| self.floor() + Rational::ONE, Rational::ceil)
    }

    /// A polynomial that has this root, with the constant coefficient first, and the place of
    /// the root among its real ones, counted from 1. It is the minimal polynomial unless that is
    /// very costly to find.
    pub fn definition(&self) -> (Vec<Integer>, usize) {
        let poly = match &self.0 {
            Repr::Rational(value) => Dense::vanishing_at(value),
            Repr::Irrational(root) => {
                let factors = unmetered(|budget| root.poly.split(budget));
                factors
                    .into_iter()
                    .find(|factor| root.is_root_of(factor))
                    .expect("some factor has the root")
            }
        };
        let place =
            unmetered(|budget| poly.real_roots(budget)).partition_point(|root| root <= self);
        (poly.coefficients().to_vec(), place)
    }

    /// The sum.
    pub fn add(&self, other: &Algebraic, budget: &Budget) -> Result<Algebraic, Stop> {
        let sum = &Poly::variable(Var(0)) + &Poly::variable(Var(1));
        sum.value_at(&[self.clone(), other.clone()], budget)
    }

    /// The product.
    pub fn mul(&self, other: &Algebraic, budget: &Budget) -> Result<Algebraic, Stop> {
        let product = Poly::variable(Var(0)).times(&Poly::variable(Var(1)), budget)?;
        product.value_at(&[self.clone(), other.clone()], budget)
    }

    /// A power.
    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Algebraic, Stop> {
        Poly::power(Var(0), exponent).value_at(std::slice::from_ref(self), budget)
    }

    /// The reciprocal, unless the number is zero.
    pub fn recip(&self, budget: &Budget) -> Result<Option<Algebraic>, Stop> {
        let product = Poly::variable(Var(0)).times(&Poly::variable(Var(1)), budget)?;
        self.greatest_solution(&(&product - &Poly::constant(1)), budget)
    }

    /// The greatest real root of a positive degree, unless there is none.
    pub fn nth_root(&self, degree: u32, budget: &Budget) -> Result<Option<Algebraic>, Stop> {
        self.greatest_solution(
            &(&Poly::power(Var(1), degree) - &Poly::variable(Var(0))),
            budget,
        )
    }

    /// The greatest root in variable 1, when variable 0 is this number.
    fn greatest_solution(
        &self,
        equation: &Poly,
        budget: &Budget,
    ) -> Result<Option<Algebraic>, Stop> {
        Ok(equation
            .roots_at(Var(1), std::slice::from_ref(self), budget)?
            .and_then(|mut roots| roots.pop()))
    }
}

impl From<Rational> for Algebraic {
    fn from(value: Rational) -> Algebraic {
        Algebraic(Repr::Rational(value))
    }
}

impl Neg for &Algebraic {
    type Output = Algebraic;

    fn neg(self) -> Algebraic {
        match &self.0 {
            Repr::Rational(value) => (-value).into(),
            Repr::Irrational(root) => Algebraic(Repr::Irrational(Arc::new(Root {
                poly: Arc::new(root.poly.reflected().normalized()),
                tower: OnceLock::from((vec![Arc::clone(root)], 1)),
                bracket: Mutex::new(root.lock().negated()),
                approximation: -root.approximation,
            }))),
        }
    }
}

impl Ord for Algebraic {
    fn cmp(&self, other: &Algebraic) -> Ordering {
        if let (Repr::Rational(a), Repr::Rational(b)) = (&self.0, &other.0) {
            return a.cmp(b);
        }
        let (x, y) = (self.to_f64(), other.to_f64());
        let margin = CLEAR_DIFFERENCE * (x.abs() + y.abs());
        if margin.is_normal() && (x - y).abs() > margin && x.abs().max(y.abs()) < f64::MAX {
            return x.total_cmp(&y);
        }
        match (&self.0, &other.0) {
            (Repr::Irrational(a), Repr::Irrational(b)) if Arc::ptr_eq(a, b) => Ordering::Equal,
            (Repr::Irrational(a), Repr::Irrational(b)) => unmetered(|budget| a.compare(b, budget)),
            (Repr::Irrational(a), Repr::Rational(b)) => a.compare_rational(b),
            (Repr::Rational(_), _) => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Algebraic {
    fn partial_cmp(&self, other: &Algebraic) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Algebraic {
    fn eq(&self, other: &Algebraic) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Algebraic {}

impl fmt::Debug for Algebraic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Rational(value) => write!(f, "{value}"),
            Repr::Irrational(root) => {
                write!(f, "{} (degree {})", root.approximation, self.degree())
            }
        }
    }
}
