//! Rationals that live in two machine words until they outgrow them.
//!
//! A value is always in lowest terms, and is inline whenever it fits. Each value thus has one
//! representation, so equality and hashing are structural.

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroU64;
use std::sync::Arc;

use dashu_base::{BitTest, Gcd};
use dashu_ratio::RBig;

use super::Integer;

/// An exact rational number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(pub(super) Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Repr {
    /// Numerator and denominator, both at most `i64::MAX` in magnitude, so negation is safe.
    Small(i64, NonZeroU64),
    Big(Arc<RBig>),
}

/// Stein's binary algorithm, after one Euclidean step that evens out the sizes.
#[inline]
pub(super) fn gcd(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Rational {
    pub const ZERO: Rational = Rational(Repr::Small(0, NonZeroU64::MIN));
    pub const ONE: Rational = Rational(Repr::Small(1, NonZeroU64::MIN));
    pub const MINUS_ONE: Rational = Rational(Repr::Small(-1, NonZeroU64::MIN));

    /// `numerator / denominator`. The denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Rational {
        assert!(denominator != 0, "division by zero");
        let common = i128::from(gcd(numerator.unsigned_abs(), denominator.unsigned_abs()));
        let numerator = i128::from(numerator) * i128::from(denominator.signum()) / common;
        Rational::reduced(numerator, (i128::from(denominator).abs() / common) as u128)
    }

    /// `numerator / denominator`. The denominator must not be zero.
    pub fn from_parts(numerator: Integer, denominator: Integer) -> Rational {
        Rational::from_big(RBig::from_parts_signed(numerator, denominator))
    }

    /// A fraction that is already in lowest terms.
    #[inline]
    pub(super) fn reduced(numerator: i128, denominator: u128) -> Rational {
        const LIMIT: u128 = i64::MAX as u128;
        match NonZeroU64::new(denominator as u64) {
            Some(small) if numerator.unsigned_abs() <= LIMIT && denominator <= LIMIT => {
                Rational(Repr::Small(numerator as i64, small))
            }
            _ => Rational::overflowed(numerator, denominator),
        }
    }

    #[cold]
    fn overflowed(numerator: i128, denominator: u128) -> Rational {
        let big = RBig::from_parts(numerator.into(), denominator.into());
        Rational(Repr::Big(Arc::new(big)))
    }

    pub(super) fn from_big(big: RBig) -> Rational {
        match (
            i64::try_from(big.numerator()),
            i64::try_from(big.denominator()),
        ) {
            (Ok(n), Ok(d)) if n != i64::MIN => Rational::reduced(n.into(), d as u128),
            _ => Rational(Repr::Big(Arc::new(big))),
        }
    }

    /// Calls `f` on the value as a big rational, without allocating.
    pub(super) fn with_big<T>(&self, f: impl FnOnce(&RBig) -> T) -> T {
        match &self.0 {
            Repr::Small(n, NonZeroU64::MIN) => f(&RBig::from(*n)),
            Repr::Small(n, d) => f(&RBig::from_parts((*n).into(), d.get().into())),
            Repr::Big(big) => f(big),
        }
    }

    /// The numerator, which carries the sign.
    pub fn numerator(&self) -> Integer {
        match &self.0 {
            Repr::Small(n, _) => Integer::from(*n),
            Repr::Big(big) => big.numerator().clone(),
        }
    }

    /// The denominator, which is positive.
    pub fn denominator(&self) -> Integer {
        match &self.0 {
            Repr::Small(_, d) => Integer::from(d.get()),
            Repr::Big(big) => big.denominator().clone().into(),
        }
    }

    /// Numerator and denominator, if both fit a machine word.
    #[inline]
    pub fn to_small(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d.get() as i64)),
            Repr::Big(_) => None,
        }
    }

    /// The value, if it is an integer of at most 63 bits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, NonZeroU64::MIN) => Some(n),
            _ => None,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, NonZeroU64::MIN))
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => d.get() == 1,
            Repr::Big(big) => big.is_int(),
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn signum(&self) -> i32 {
        match &self.0 {
            Repr::Small(n, _) => n.signum() as i32,
            Repr::Big(big) if big.sign() == dashu_base::Sign::Negative => -1,
            Repr::Big(_) => 1,
        }
    }

    /// The bits of the numerator and the denominator together: a measure of cost.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(n, d) => {
                128 - (n.unsigned_abs().leading_zeros() + d.leading_zeros()) as usize
            }
            Repr::Big(big) => big.numerator().bit_len() + big.denominator().bit_len(),
        }
    }

    pub fn abs(&self) -> Rational {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// `1 / self`. The value must not be zero.
    pub fn recip(&self) -> Rational {
        assert!(!self.is_zero(), "division by zero");
        match &self.0 {
            Repr::Small(n, d) => Rational::reduced(
                i128::from(n.signum() * d.get() as i64),
                n.unsigned_abs().into(),
            ),
            Repr::Big(big) => Rational::from_big(RBig::ONE / &**big),
        }
    }

    pub fn floor(&self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => n.div_euclid(d.get() as i64).into(),
            Repr::Big(big) => big.floor().into(),
        }
    }

    pub fn ceil(&self) -> Rational {
        -(-self).floor()
    }

    /// The nearest integer; a half rounds up.
    pub fn round(&self) -> Rational {
        (self + Rational::new(1, 2)).floor()
    }

    /// `self - floor(self)`, in `[0, 1)`.
    pub fn fract(&self) -> Rational {
        self - self.floor()
    }

    pub fn pow(&self, exponent: u32) -> Rational {
        if exponent == 1 {
            return self.clone();
        }
        if let Repr::Small(n, d) = self.0
            && let (Some(n), Some(d)) = (n.checked_pow(exponent), d.checked_pow(exponent))
        {
            return Rational::reduced(n.into(), d.get().into());
        }
        self.with_big(|big| Rational::from_big(big.pow(exponent as isize)))
    }

    /// `2^exponent`.
    pub fn power_of_two(exponent: i64) -> Rational {
        let power = Rational::from(Integer::ONE << exponent.unsigned_abs() as usize);
        if exponent < 0 { power.recip() } else { power }
    }

    /// The `degree`-th root of a value that is not negative, if that root is rational.
    pub fn exact_root(&self, degree: u32) -> Option<Rational> {
        let degree = degree as usize;
        let root = |n: Integer| {
            let plausible = n <= Integer::ONE || degree <= n.bit_len();
            let root = plausible.then(|| n.nth_root(degree))?;
            (root.pow(degree) == n).then_some(root)
        };
        if self.is_negative() {
            return None;
        }
        Some(Rational::from_parts(
            root(self.numerator())?,
            root(self.denominator())?,
        ))
    }

    /// The greatest rational of which both are integer multiples; zero if both are.
    pub fn gcd(&self, other: &Rational) -> Rational {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
            let multiple = u128::from(b.get() / gcd(b.get(), d.get())) * u128::from(d.get());
            return Rational::reduced(gcd(a.unsigned_abs(), c.unsigned_abs()).into(), multiple);
        }
        let (b, d) = (self.denominator(), other.denominator());
        let multiple = &b / Integer::from((&b).gcd(&d)) * d;
        Rational::from_parts(self.numerator().gcd(other.numerator()).into(), multiple)
    }

    /// The rational with the least denominator, and then the least magnitude, in `[lower, upper]`.
    pub fn simplest_between(lower: &Rational, upper: &Rational) -> Rational {
        debug_assert!(lower <= upper);
        if upper.is_negative() {
            return -Rational::simplest_between(&-upper, &-lower);
        }
        if !lower.is_positive() {
            return Rational::ZERO;
        }
        // The continued fraction that both ends share, closed by the least term that fits.
        let (mut lower, mut upper) = (lower.clone(), upper.clone());
        let mut previous = (Rational::ZERO, Rational::ONE);
        let mut current = (Rational::ONE, Rational::ZERO);
        loop {
            let last = lower.ceil() <= upper;
            let term = if last { lower.ceil() } else { lower.floor() };
            let next = (
                &term * &current.0 + previous.0,
                &term * &current.1 + previous.1,
            );
            if last {
                return next.0 / next.1;
            }
            (previous, current) = (current, next);
            (lower, upper) = ((upper - &term).recip(), (lower - &term).recip());
        }
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => (i128::from(*a) * i128::from(d.get() as i64))
                .cmp(&(i128::from(*c) * i128::from(b.get() as i64))),
            _ => compare_big(self, other),
        }
    }
}

#[inline(never)]
fn compare_big(a: &Rational, b: &Rational) -> Ordering {
    (a.signum().cmp(&b.signum())).then_with(|| a.with_big(|a| b.with_big(|b| a.cmp(b))))
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// An integer, or `p/q`.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(n, NonZeroU64::MIN) => write!(f, "{n}"),
            Repr::Small(n, d) => write!(f, "{n}/{d}"),
            Repr::Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
