//! The three searches on problems with known answers, and on random ones with planted solutions.

use fastrand::Rng;

use super::{Minimizer, Prune, Roots, Settings};
use crate::budget::{Budget, Stop};
use crate::contract::tests::{expression, parse};
use crate::number::Rational;
use crate::term::{Conjunction, Model, Point, TermId, Terms, Undefined, Verdict};

/// Far more than any of these problems needs.
const WORK: u64 = 20_000_000;

/// A conjunction in the constraint language, with the guards of its partial functions.
struct Case {
    terms: Terms,
    conjunction: Conjunction,
    objective: Option<TermId>,
}

impl Case {
    fn new(text: &str) -> Case {
        let (terms, conjunction, objective) = parse(text);
        Case {
            terms,
            conjunction,
            objective,
        }
    }

    fn is_solution(&mut self, point: &Point) -> bool {
        let (terms, budget) = (&mut self.terms, Budget::unlimited());
        let literals: Vec<TermId> = self
            .conjunction
            .constraints
            .iter()
            .map(|c| terms.literal(c))
            .collect();
        let mut model = Model::new(terms, point.clone(), Undefined::Excluded, &budget).unwrap();
        point.values.values().all(|value| value.is_tight())
            && model.satisfies(terms, &literals, &budget).unwrap()
    }

    /// Decides in small slices, so that every test also tests resumption.
    fn decide(&mut self, settings: &Settings, work: u64) -> Option<Verdict> {
        let mut prune = Prune::new(&mut self.terms, &self.conjunction, settings);
        let budget = Budget::unlimited();
        while budget.spent() < work {
            match prune.run(&mut self.terms, &budget.slice(2_000)) {
                Err(stop) => assert_eq!(stop, Stop::Work),
                Ok(Verdict::Model(point)) if !self.is_solution(&point) => {
                    panic!("false model {point:?}")
                }
                Ok(verdict) => return Some(verdict),
            }
        }
        None
    }

    fn roots(&mut self, threads: usize) -> (Vec<Point>, Vec<Point>) {
        let mut roots = Roots::new(
            &mut self.terms,
            &self.conjunction,
            &Settings {
                threads,
                ..Settings::default()
            },
        );
        roots
            .run(&mut self.terms, &Budget::unlimited().slice(WORK))
            .unwrap();
        assert!(
            roots
                .solutions()
                .iter()
                .all(|point| self.is_solution(point))
        );
        (roots.solutions(), roots.undecided())
    }

    fn minimizer(&mut self) -> Minimizer {
        Minimizer::new(
            &mut self.terms,
            &self.conjunction,
            self.objective.unwrap(),
            1e-6,
            &Settings::default(),
        )
    }
}

fn decide(text: &str) -> Verdict {
    let verdict = Case::new(text).decide(&Settings::default(), WORK);
    verdict.unwrap_or_else(|| panic!("no verdict on {text}"))
}

#[test]
fn solutions_are_found_and_proved() {
    for text in [
        "real x; x*x == 1e10; x < 0;",
        "real x; sin(x) == cos(x);",
        "real x; 9*x^2 - 6*x + 1 == 0;",
        "real x, y; x^2 + y^2 == 1; exp(x) == 2*y + 0.3; x != y;",
        "real x, y; x^2 + y^2 == 3; x^2 - y == 0; 2*x^2 + y^2 - y == 3;",
        "real x; (exp(x) - 3)^3 == 0;",
        "real x, y; x >= 0.1; x <= 0.1; sin(y) == x; sqrt(x - 0.1) == 0;",
        "real x; exp(x) <= 5; 2*exp(x) >= 10;",
        "real x, y; x*y == 0; x*(y - 1) == 0; sinh(y) == x + 2;",
        "real x; x > 1e30; sin(1/x) < 1e-40;",
        "real x; x == 1; exp(x) > 2.718281828459045235360287;",
        "int m, n; real x; m*n == 391; 1 < m; m < n; x^2 == m;",
        "real x, y; abs(x - 3) + max(x, y) == 7.5; floor(y) == -2; atan2(y, x) < -2;",
        "real x in [1, 2]; sin(x) >= 1;",
        "real x, y; x^y == -8; y == 3;",
    ] {
        assert!(matches!(decide(text), Verdict::Model(_)), "{text}");
    }
}

#[test]
fn impossible_conjunctions_are_refuted() {
    for text in [
        "real x; x*x + 1e-6 == 0;",
        "real x, y; x*y > 1; x^2 + y^2 < 1.99;",
        "real x in [0, 1]; x^2 > 1;",
        "real x in [0.01, 3]; sin(x) >= x;",
        "real x; ln(x) > 0; asin(x) > 0;",
        "real x; x == 1; exp(x) < 2.718281828459045235360287;",
        "int x, y in [-30, 30]; x^2 == 2*y^2; x != 0;",
        "real a in [0, 1], b in [0, 1], c in [0, 1]; a*(1 - b) + b*(1 - c) + c*(1 - a) > 1.001;",
    ] {
        assert!(matches!(decide(text), Verdict::Conflict(_)), "{text}");
    }
}

#[test]
fn a_touching_curve_is_undecided_unless_a_near_point_will_do() {
    let text = "real x in [0, 1]; sin(x + 1) >= 1;";
    assert!(matches!(decide(text), Verdict::Undecided));
    let settings = Settings {
        delta: Some(Rational::new(1, 1000)),
        ..Settings::default()
    };
    assert!(matches!(
        Case::new(text).decide(&settings, WORK),
        Some(Verdict::Near(_))
    ));
}

#[test]
fn a_conflict_leaves_out_what_it_does_not_need() {
    for (text, size) in [
        (
            "real x, y, z; z > 1; z*x < 50; x > 2; x < 90; y > 3; y + z < 70; x*y < 6;",
            3,
        ),
        (
            "real x, y, z; z > 1; z + x < 50; x*y > 1; x^2 + y^2 < 1.9; x < 80;",
            2,
        ),
    ] {
        assert!(
            matches!(decide(text), Verdict::Conflict(conflict) if conflict.len() == size),
            "{text}"
        );
    }
}

/// Random constraints that a random point satisfies, if they are defined there, and that point.
fn planted(rng: &mut Rng, relations: &[&str]) -> (String, [f64; 3]) {
    let point = [(); 3].map(|()| f64::from(rng.i8(-16..=16)) / 8.0);
    let mut text = String::new();
    for (name, value) in ["x", "y", "z"].into_iter().zip(point) {
        let [below, above] = [(); 2].map(|()| [0.0, 0.25, 1.0, 3.0][rng.usize(..4)]);
        text += &format!("real {name} in [{}, {}];", value - below, value + above);
    }
    for relation in relations {
        let side = expression(rng, 3);
        let at_point = ["x", "y", "z"].into_iter().zip(point).fold(
            side.replace("exp", "E").replace("max", "M"),
            |side, (name, value)| side.replace(name, &format!("({value})")),
        );
        text += &format!(
            "{side} {relation} {};",
            at_point.replace('E', "exp").replace('M', "max")
        );
    }
    (text, point)
}

/// The case, if the planted point is proved to be a solution of it.
fn verified(text: &str, point: [f64; 3]) -> Option<(Case, Point)> {
    let mut case = Case::new(text);
    let values = point.map(|x| Rational::from_f64(x).unwrap());
    let point = Point::rational(case.conjunction.unknowns.iter().copied().zip(values));
    let constraints = case.conjunction.constraints.clone();
    let sides: Vec<TermId> = constraints
        .iter()
        .map(|c| c.term)
        .chain(case.objective)
        .collect();
    let budget = Budget::unlimited();
    let mut model =
        Model::new(&mut case.terms, point.clone(), Undefined::Excluded, &budget).ok()?;
    let defined = sides
        .iter()
        .all(|&side| matches!(model.value(&mut case.terms, side, &budget), Ok(Some(_))));
    defined.then_some((case, point))
}

#[test]
fn planted_solutions_are_never_lost() {
    let (mut rng, mut checked) = (Rng::with_seed(1), 0);
    for _ in 0..150 {
        let relations = [(); 3].map(|()| ["==", "==", "<=", ">="][rng.usize(..4)]);
        let (text, point) = planted(&mut rng, &relations);
        let Some((mut case, _)) = verified(&text, point) else {
            continue;
        };
        checked += 1;
        assert!(
            !matches!(
                case.decide(&Settings::default(), 30_000),
                Some(Verdict::Conflict(_))
            ),
            "{text}"
        );
        let mut roots = Roots::new(&mut case.terms, &case.conjunction, &Settings::default());
        let _ = roots.run(&mut case.terms, &Budget::unlimited().slice(30_000));
        let holds = |found: &Point| {
            let ranges = case
                .conjunction
                .unknowns
                .iter()
                .map(|unknown| found.values[unknown].bounds().unwrap());
            ranges
                .zip(point)
                .all(|((lower, upper), x)| lower.to_f64_up() <= x && x <= upper.to_f64_down())
        };
        assert!(
            roots
                .solutions()
                .iter()
                .chain(&roots.undecided())
                .any(holds),
            "{text}"
        );
    }
    assert!(checked > 50);
}

#[test]
fn lower_bounds_never_pass_a_planted_solution() {
    let (mut rng, mut checked) = (Rng::with_seed(2), 0);
    for round in 0..100 {
        let (text, point) = planted(
            &mut rng,
            [&["<="][..], &["==", "=="], &[">=", "=="]][round % 3],
        );
        let text = format!("{text} minimize {};", expression(&mut rng, 3));
        let Some((mut case, point)) = verified(&text, point) else {
            continue;
        };
        checked += 1;
        let (mut minimizer, budget) = (case.minimizer(), Budget::unlimited());
        let _ = minimizer.run(&mut case.terms, &budget.slice(30_000));
        let mut model = Model::new(&mut case.terms, point, Undefined::Excluded, &budget).unwrap();
        let value = model
            .value(&mut case.terms, case.objective.unwrap(), &budget)
            .unwrap()
            .unwrap();
        assert!(
            minimizer.lower_bound() <= value.bounds().unwrap().1.to_f64_down(),
            "{text}"
        );
    }
    assert!(checked > 30);
}

#[test]
fn integer_problems_agree_with_enumeration() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..60 {
        let [a, b, c, d] = [(); 4].map(|()| rng.i64(-6..=6));
        let text = format!(
            "int x in [-7, 7], y in [-7, 7]; x*x*y + {a}*y*y + {b}*x == {c}; x*y < {d}; x + y != 1;"
        );
        let holds =
            |&(x, y): &(i64, i64)| x * x * y + a * y * y + b * x == c && x * y < d && x + y != 1;
        let count = (-7..=7)
            .flat_map(|x| (-7..=7).map(move |y| (x, y)))
            .filter(holds)
            .count();
        let (solutions, undecided) = Case::new(&text).roots(1);
        assert_eq!((solutions.len(), undecided.len()), (count, 0), "{text}");
        assert_eq!(
            matches!(decide(&text), Verdict::Model(_)),
            count > 0,
            "{text}"
        );
    }
}

#[test]
fn every_root_is_listed_once() {
    for (text, solutions, undecided) in [
        ("real x in [-20, 20]; sin(x) == 0;", 13, 0),
        ("real x in [0, 2*pi]; sin(x) == 0;", 3, 0),
        ("real x, y; x^2 + y^2 == 4; x*y == 1;", 4, 0),
        (
            "real x in [0, 9], y in [-9, 9]; x*(x - 1) == 0; y^2 == 2 + x;",
            4,
            0,
        ),
        (
            "real x, y; x^2 + y^2 == 4; x*y == 1; (x + y)^2 == 6; x > y;",
            2,
            0,
        ),
        ("int n in [1, 4]; real x in [0, 9]; x^2 == n;", 4, 0),
        ("real x in [-9, 9]; (x - 1)*(x - 1.0000001) == 0;", 2, 0),
        ("real x in [0, 9]; (x^2 - 2)^2 * (x - 3) == 0;", 1, 1),
        ("real x, y; x^2 + y^2 == 1;", 0, 1),
    ] {
        let found = Case::new(text).roots(1);
        assert_eq!(
            (found.0.len(), found.1.len()),
            (solutions, undecided),
            "{text}"
        );
    }
}

#[test]
fn an_endless_family_of_integer_solutions_becomes_a_box() {
    let (_, undecided) = Case::new("int a; int b in [-4, 4]; a*b > 3;").roots(1);
    assert!(!undecided.is_empty());
    let (solutions, undecided) = Case::new("int a in [-4, 4], b in [-4, 4]; a*b > 3;").roots(1);
    assert_eq!((solutions.len(), undecided.len()), (22, 0));
}

#[test]
fn threads_find_the_same_roots() {
    let text = "real x in [-20, 20], y in [-20, 20]; sin(x + y/7) == 0.3; cos(y - x/9) == 0.2;";
    let (alone, together) = (Case::new(text).roots(1), Case::new(text).roots(3));
    assert!(alone.0.len() > 150 && alone.1.is_empty() && together.1.is_empty());
    assert_eq!(alone.0.len(), together.0.len());
}

#[test]
fn minima_are_enclosed_within_the_gap() {
    for (text, minimum) in [
        (
            "real x, y; x^2 + y^2 == 1; minimize x + y;",
            -std::f64::consts::SQRT_2,
        ),
        ("real x in [0.01, 9]; minimize x*ln(x);", -(-1f64).exp()),
        (
            "real x in [-5, 5], y in [-5, 5]; minimize x^2 + y^2 - 10*cos(6*x) - 10*cos(6*y);",
            -20.0,
        ),
        (
            "real x in [0, 6], y in [0, 4]; x*y <= 4; minimize -x - y;",
            -20.0 / 3.0,
        ),
        (
            "int m in [1, 99], n in [1, 99]; m*n >= 200; minimize 2*m + 3*n;",
            70.0,
        ),
        ("real x in (0, 1]; minimize exp(x);", 1.0),
    ] {
        let mut case = Case::new(text);
        let mut minimizer = case.minimizer();
        minimizer
            .run(&mut case.terms, &Budget::unlimited().slice(WORK))
            .unwrap();
        let (point, upper) = minimizer.incumbent().unwrap();
        let (lower, upper) = (minimizer.lower_bound(), upper.to_f64());
        assert!(case.is_solution(&point), "{text}");
        assert!(
            lower <= minimum + 1e-14 && minimum <= upper + 1e-14,
            "{text}: {lower} {upper}"
        );
        assert!(
            upper - lower <= 1e-6 * minimum.abs().max(1.0),
            "{text}: {lower} {upper}"
        );
    }
}

#[test]
fn a_cutoff_hides_worse_solutions() {
    let mut case = Case::new("real x in [1, 2]; minimize exp(x);");
    let mut minimizer = case.minimizer();
    minimizer.set_cutoff(&Rational::from(2));
    minimizer
        .run(&mut case.terms, &Budget::unlimited())
        .unwrap();
    assert!(minimizer.incumbent().is_none() && minimizer.lower_bound() > 1.99999);
}
