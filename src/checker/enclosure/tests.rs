use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::{Enclosure, End, Wide};
use crate::interval::Function;

fn random_double(rng: &mut fastrand::Rng) -> f64 {
    match rng.u32(..8) {
        0 => f64::from(rng.i32(-2..=2)),
        1 => (rng.f64() - 0.5) * 2f64.powi(rng.i32(-1070..1020)),
        _ => (rng.f64() - 0.5) * 2f64.powi(rng.i32(-3..5)),
    }
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// A random range and a point of it.
fn sample<E: End>(rng: &mut fastrand::Rng) -> (Enclosure<E>, f64) {
    let points = [(); 3].map(|()| random_double(rng));
    let ranges = points.iter().take(rng.usize(1..=3));
    let ranges = ranges.map(|&x| Enclosure::<E>::rational(&exact(x), 64));
    (ranges.reduce(|a, b| a.hull(&b)).unwrap(), points[0])
}

fn holds<E: End>(range: &Enclosure<E>, value: &BigRational) -> bool {
    range
        .lower
        .to_rational()
        .is_none_or(|lower| lower <= *value)
        && range
            .upper
            .to_rational()
            .is_none_or(|upper| *value <= upper)
}

fn arithmetic_encloses<E: End>() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let ((a, x), (b, y)) = (sample::<E>(rng), sample::<E>(rng));
        let (x, y, n) = (exact(x), exact(y), rng.u32(2..6));
        assert!(holds(&(&a - &b), &(&x - &y)));
        assert!(holds(&(&a * &b), &(&x * &y)));
        assert!(y.is_zero() || holds(&(&a / &b), &(&x / &y)));
        assert!(holds(&a.raise(n), &x.pow(n as i32)));
        assert!(holds(&a.abs().sqrt().raise(2), &x.abs()));
        assert!(holds(
            &a.factor(&b, &Enclosure::rational(&(&x * &y), 64)).unwrap(),
            &x
        ));
        assert!(holds(
            &a.root(n, &Enclosure::rational(&x.pow(n as i32), 64))
                .unwrap(),
            &x
        ));
    }
}

#[test]
fn arithmetic_encloses_exact_results() {
    arithmetic_encloses::<f64>();
    arithmetic_encloses::<Wide>();
}

fn library(function: Function, x: f64) -> f64 {
    let functions = [
        f64::sin,
        f64::cos,
        f64::tan,
        f64::asin,
        f64::acos,
        f64::atan,
        f64::sinh,
        f64::cosh,
        f64::tanh,
        f64::exp,
        f64::ln,
        f64::sqrt,
    ];
    functions[function as usize](x)
}

fn nearly_holds<E: End>(range: &Enclosure<E>, value: f64) -> bool {
    let slack = value.abs() * 1e-13 + 1e-300;
    range.lower.approximate() <= value + slack && value - slack <= range.upper.approximate()
}

fn functions_enclose<E: End>(rounds: usize) {
    let rng = &mut fastrand::Rng::with_seed(2);
    for _ in 0..rounds {
        let ((a, x), (b, y)) = (sample::<E>(rng), sample::<E>(rng));
        assert!(
            x == 0.0 || nearly_holds(&a.atan2(&b, &Enclosure::pi(64)), x.atan2(y)),
            "atan2 {x} {y}"
        );
        for function in Function::ALL
            .into_iter()
            .filter(|&f| library(f, x).is_finite())
        {
            let value = Enclosure::<E>::rational(&exact(x), 64).apply(function);
            assert!(
                nearly_holds(&a.apply(function), library(function, x)),
                "{function:?} {x}"
            );
            assert!(holds(&a.preimage(function, &value).unwrap(), &exact(x)));
        }
    }
}

#[test]
fn functions_enclose_the_library_values() {
    functions_enclose::<f64>(2000);
    functions_enclose::<Wide>(60);
}

#[test]
fn series_are_tight_and_give_the_derivatives() {
    let [x, step] = [0.625, 2f64.powi(-100)].map(|x| Enclosure::<Wide>::rational(&exact(x), 256));
    for function in Function::ALL {
        let value = x.apply(function);
        assert!(value.width() < 1e-70, "{function:?}");
        let slope = &(&(&x + &step).apply(function) - &value) / &step;
        let error = (&slope - &x.derivative(function, &value)).abs();
        assert!(error.upper.approximate() < 1e-28, "{function:?}");
    }
}
