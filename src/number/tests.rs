//! Rationals against `num-rational`, with values on both sides of the inline limit.

use num_rational::BigRational;

use super::{DecimalError, DeltaRational, Integer, Rational, Rounding};

fn samples(count: usize) -> Vec<Rational> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut integer = || match random.u8(..6) {
        0 => Integer::from(random.i64(-3..4)),
        1 => Integer::from(random.i64(-720..720)),
        2 => Integer::from(random.i64(..) >> random.u32(..40)) * 12,
        3 => Integer::from(i64::MAX) + random.i64(-2..3),
        4 => Integer::from(i64::MIN) + random.i64(-2..3),
        _ => Integer::from(random.i128(..)) << random.usize(..1100),
    };
    let mut sample = |index: usize| match (integer(), integer()) {
        (n, d) if d.is_zero() || index.is_multiple_of(3) => Rational::from(n),
        (n, d) => Rational::from_parts(n, d),
    };
    (0..count).map(&mut sample).collect()
}

#[test]
fn a_rational_is_two_words() {
    assert_eq!(size_of::<Rational>(), 16);
}

#[test]
fn arithmetic_agrees_with_num_rational() {
    let values = samples(40);
    for (a, b) in values
        .iter()
        .flat_map(|a| values.iter().map(move |b| (a, b)))
    {
        let (x, y) = (BigRational::from(a), BigRational::from(b));
        assert_eq!(a + b, Rational::from(&(&x + &y)));
        assert_eq!(a - b, Rational::from(&(&x - &y)));
        assert_eq!(a * b, Rational::from(&(&x * &y)));
        assert_eq!(a.cmp(b), x.cmp(&y));
        assert_eq!(a.floor(), Rational::from(&x.floor()));
        assert_eq!(a.ceil(), Rational::from(&x.ceil()));
        let mut fused = a.clone();
        fused.add_product(a, b);
        assert_eq!(fused, a + a * b);
        if !b.is_zero() {
            assert_eq!(a / b, Rational::from(&(&x / &y)));
            let common = a.gcd(b);
            assert_eq!((a / &common).gcd(&(b / &common)), Rational::ONE);
            assert!((a / &common).is_integer() && (b / &common).is_integer());
        }
    }
}

#[test]
fn directed_doubles_are_the_nearest_on_each_side() {
    for value in samples(1500) {
        let (down, up) = (value.to_f64_down(), value.to_f64_up());
        assert!(Rational::from_f64(down).map_or(down < 0.0, |down| down <= value));
        assert!(Rational::from_f64(up).map_or(up > 0.0, |up| up >= value));
        assert!(up == down || up == down.next_up(), "{value}");
    }
}

#[test]
fn the_simplest_rational_has_the_least_denominator() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let lower = Rational::new(random.i64(-200..200), random.i64(1..60));
        let upper = &lower + Rational::new(random.i64(0..3), random.i64(1..300));
        let fits = |&d: &i64| (&lower * Rational::from(d)).ceil() <= &upper * Rational::from(d);
        let simplest = Rational::simplest_between(&lower, &upper);
        assert!(lower <= simplest && simplest <= upper);
        assert_eq!(simplest.to_small().map(|q| q.1), (1..).find(fits));
    }
}

#[test]
fn decimals_are_read_and_written_exactly() {
    for (text, n, d) in [
        ("0.1", 1, 10),
        ("-.5", -1, 2),
        ("3.", 3, 1),
        ("+12.50E-1", 5, 4),
    ] {
        let value = Rational::new(n, d);
        assert_eq!(Rational::parse_decimal(text).as_ref(), Ok(&value));
        assert_eq!(
            Rational::parse_decimal(&value.to_exact_decimal().unwrap()),
            Ok(value)
        );
    }
    for text in ["", ".", "-", "1e", "1.2.3", "1_0", "--1", "e5"] {
        assert_eq!(Rational::parse_decimal(text), Err(DecimalError::Malformed));
    }
    assert_eq!(
        Rational::parse_decimal("1e999999999999"),
        Err(DecimalError::ExponentTooLarge)
    );
    let third = Rational::new(-1, 3);
    assert_eq!(third.to_exact_decimal(), None);
    assert_eq!(third.to_decimal(3, Rounding::Down), "-0.334");
    assert_eq!(third.to_decimal(3, Rounding::Up), "-0.333");
}

#[test]
fn roots_are_exact_or_absent() {
    assert_eq!(
        Rational::new(8, 27).exact_root(3),
        Some(Rational::new(2, 3))
    );
    assert_eq!(Rational::ZERO.exact_root(2), Some(Rational::ZERO));
    assert_eq!(Rational::new(4, 3).exact_root(2), None);
    assert_eq!(Rational::from(5).exact_root(u32::MAX), None);
}

#[test]
fn an_infinitesimal_moves_the_floor_of_an_integer() {
    let below = DeltaRational::new(Rational::ONE, Rational::MINUS_ONE);
    assert_eq!(
        (below.floor(), below.ceil()),
        (Rational::ZERO, Rational::ONE)
    );
}
