//! Every operation must enclose the exact or high-precision value at sampled members, and every
//! inverse must keep the sampled member.

use fastrand::Rng;

use super::arithmetic::product;
use super::precise::{self, Enclosure};
use super::rounding::{Emulated, Rounding, directed, split_residual};
use super::{Function, Interval};
use crate::number::Rational;

const BITS: u32 = 80;

/// A double from a mixture that favours the awkward ones.
fn number(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..10) {
        0 => [0.0, 1.0, 0.5, f64::MAX, f64::MIN_POSITIVE, 5e-324][rng.usize(..6)],
        1 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        2 | 3 => f64::from(rng.u8(..6)),
        4 => f64::from(rng.u8(..40)) * std::f64::consts::FRAC_PI_2,
        5 => rng.f64() * 10f64.powi(rng.i32(-18..18)),
        6 | 7 => rng.f64(),
        _ => rng.f64() * 10.0,
    };
    if rng.bool() { size } else { -size }
}

/// An interval and one of its members, often an end.
fn sample(rng: &mut Rng) -> (Interval, f64) {
    let x = number(rng);
    let mut reach = || match rng.u8(..8) {
        0 | 1 => 0.0,
        2 => f64::INFINITY,
        3 => x.abs(),
        4 => rng.f64() * 1e-9,
        _ => number(rng).abs(),
    };
    (Interval::new(x - reach(), x + reach()), x)
}

fn exact(x: f64) -> Enclosure {
    Enclosure::point(Rational::from_f64(x).unwrap())
}

fn outward(x: &Enclosure) -> Interval {
    Interval::new(x.lower.to_f64_down(), x.upper.to_f64_up())
}

/// Asserts that `result` is well formed and meets the far tighter `value`.
#[track_caller]
fn assert_holds(result: Interval, value: &Enclosure, case: impl std::fmt::Debug) {
    let formed = result.lo < f64::INFINITY && result.hi > f64::NEG_INFINITY;
    let meets = result.lo <= value.upper.to_f64_down() && value.lower.to_f64_up() <= result.hi;
    assert!(
        formed && meets,
        "{case:?}: {result:?} misses {:?}",
        outward(value)
    );
}

/// A random interval around `value`.
fn loosen(value: &Enclosure, rng: &mut Rng) -> Interval {
    let tight = outward(value);
    if rng.bool() {
        tight
    } else {
        tight.hull(Interval::point(number(rng)))
    }
}

#[test]
fn arithmetic_encloses_exact_results() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..4000 {
        let case @ ((x, a), (y, b)) = (sample(&mut rng), sample(&mut rng));
        let (p, q) = (exact(a), exact(b));
        assert_holds(x + y, &(&p + &q), case);
        assert_holds(x - y, &(&p - &q), case);
        assert_holds(x * y, &(&p * &q), case);
        assert_holds(product(Emulated, x, y), &(&p * &q), case);
        assert_holds(x * b, &(&p * &q), case);
        assert_holds(x.square(), &p.pow(2), case);
        assert_holds(x.narrow_factor(y, loosen(&(&p * &q), &mut rng)), &p, case);
        if let Some(inverse) = q.recip() {
            assert_holds(x / y, &(&p * &inverse), case);
            assert_holds(y.recip(), &inverse, case);
        }
        let exponent = rng.u32(1..8);
        let power = p.pow(exponent);
        assert_holds(x.powi(exponent), &power, (case, exponent));
        assert_holds(
            x.narrow_powi(exponent, loosen(&power, &mut rng)),
            &p,
            (case, exponent),
        );
    }
}

#[test]
fn every_rounding_is_directed_and_tight() {
    fn check(r: impl Rounding, a: f64, b: f64) {
        let (p, q) = (exact(a), exact(b));
        let moderate = [a, b]
            .iter()
            .all(|x| *x == 0.0 || (1e-100..1e100).contains(&x.abs()));
        let mut results = vec![
            (Interval::new(r.add_down(a, b), r.add_up(a, b)), &p + &q),
            (Interval::new(r.mul_down(a, b), r.mul_up(a, b)), &p * &q),
        ];
        if let Some(inverse) = q.recip() {
            results.push((
                Interval::new(r.div_down(a, b), r.div_up(a, b)),
                &p * &inverse,
            ));
        }
        for (result, value) in results {
            assert_holds(result, &value, (a, b));
            assert!(!moderate || result == outward(&value), "{a:e} {b:e}");
        }
        let (down, up) = (r.sqrt_down(a.abs()), r.sqrt_up(a.abs()));
        assert!(
            exact(down).pow(2).upper <= p.abs().lower && p.abs().upper <= exact(up).pow(2).lower
        );
        if moderate {
            assert!(up <= down.next_up());
            assert_eq!(split_residual(a, b, a * b), a.mul_add(b, -(a * b)));
        }
    }
    let mut rng = Rng::with_seed(2);
    for _ in 0..4000 {
        let (a, b) = (number(&mut rng), number(&mut rng));
        check(Emulated, a, b);
        directed!(|r| check(r, a, b));
    }
}

#[test]
fn functions_and_inverses_enclose_precise_values() {
    let mut rng = Rng::with_seed(3);
    for function in Function::ALL {
        let mut defined = 0;
        for _ in 0..500 {
            let (x, a) = sample(&mut rng);
            let Some(value) = precise::apply(function, &exact(a), BITS) else {
                assert!(
                    a.abs() > 1e5 || !function.domain().covers(x),
                    "{function:?} {a}"
                );
                continue;
            };
            defined += 1;
            let y = loosen(&value, &mut rng);
            assert_holds(function.enclose(x), &value, (function, x, a));
            assert_holds(function.narrow(x, y), &exact(a), (function, x, y));
        }
        assert!(defined > 100, "{function:?}");
    }
}

#[test]
fn derivatives_enclose_difference_quotients() {
    let mut rng = Rng::with_seed(4);
    for function in Function::ALL {
        for _ in 0..200 {
            let (centre, step) = (rng.f64() * 6.0 - 3.0, 1.0 / 1024.0);
            let x = Interval::new(centre - step, centre + step);
            if !function.domain().covers(x) {
                continue;
            }
            let [left, middle, right] = [x.lo, centre, x.hi].map(|at| function.approximate(at));
            let y = function.enclose(x);
            let slope = function.derivative(x, y);
            let noise = Interval::symmetric(1e-8 * (1.0 + middle.abs()));
            let bend = (left - 2.0 * middle + right) / (step * step);
            assert!(
                (slope + noise).contains((right - left) / (2.0 * step)),
                "{function:?} {x:?}"
            );
            assert!(
                (function.curvature(x, y, slope) + noise).contains(bend),
                "{function:?} {x:?}"
            );
        }
    }
}

#[test]
fn powers_and_angles_enclose_precise_values() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..2500 {
        let case @ ((x, a), (y, b)) = (sample(&mut rng), sample(&mut rng));
        let (p, q) = (exact(a), exact(b));
        if let Some(value) = precise::power(&p, &q, BITS) {
            let z = loosen(&value, &mut rng);
            assert_holds(x.pow(y), &value, case);
            assert_holds(x.narrow_base(y, z), &p, (case, z));
            assert_holds(y.narrow_exponent(x, z), &q, (case, z));
        }
        let Some(value) = precise::atan2(&q, &p, BITS) else {
            assert!(a == 0.0 && b == 0.0);
            continue;
        };
        let angle = loosen(&value, &mut rng);
        let (kept_y, kept_x) = Interval::narrow_atan2(y, x, angle);
        assert_holds(y.atan2(x), &value, case);
        assert!(
            kept_y.contains(b) && kept_x.contains(a),
            "{case:?} {angle:?}"
        );
    }
}

#[test]
fn inverses_cut_away_what_they_can() {
    let close = |x: Interval, lo: f64, hi: f64| (x.lo - lo).abs() + (x.hi - hi).abs() < 1e-9;
    let pi = std::f64::consts::PI;
    assert!(close(
        Function::Sin.narrow(Interval::new(1.0, 10.0), Interval::ZERO),
        pi,
        3.0 * pi
    ));
    assert!(close(
        Function::Cos.narrow(Interval::new(1.0, 7.0), Interval::ONE),
        2.0 * pi,
        2.0 * pi
    ));
    assert!(
        Function::Tan
            .narrow(Interval::new(1.0, 2.0), Interval::UNIT)
            .is_empty()
    );
    assert_eq!(
        Interval::ENTIRE.narrow_powi(3, Interval::new(-8.0, 27.0)),
        Interval::new(-2.0, 3.0)
    );
    let factor = Interval::new(-0.5, 9.0).narrow_factor(Interval::UNIT, Interval::new(2.0, 3.0));
    assert_eq!(factor, Interval::new(2.0, 9.0));
}

#[test]
fn precise_values_tighten_with_bits_and_respect_domains() {
    let third = Enclosure::point(Rational::new(1, 3));
    for function in Function::ALL {
        let value = precise::apply(function, &third, 300).unwrap();
        assert!(
            (&value.upper - &value.lower).to_f64() < 1e-85,
            "{function:?}"
        );
        assert!((value.lower.to_f64() - function.approximate(1.0 / 3.0)).abs() < 1e-15);
    }
    assert_eq!(outward(&precise::pi(200)), Interval::PI);
    let wide = Enclosure::new(Rational::from(-1), Rational::from(2));
    for function in [
        Function::Tan,
        Function::Asin,
        Function::Acos,
        Function::Ln,
        Function::Sqrt,
    ] {
        assert_eq!(precise::apply(function, &wide, BITS), None);
    }
    assert_eq!(
        precise::power(&exact(4.0), &exact(-1.5), BITS),
        Some(exact(0.125))
    );
    assert_eq!(precise::power(&exact(-8.0), &third, BITS), None);
    assert_eq!(precise::power(&exact(0.0), &exact(0.0), BITS), None);
}
