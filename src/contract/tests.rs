//! No contractor may lose a point that satisfies the conditions, and each must earn its keep.

use fastrand::Rng;

use super::*;
use crate::budget::Budget;
use crate::formats::{Format, Problem, Source};
use crate::interval::Interval;
use crate::term::{Conjunction, Relation, TermId, Terms};

/// A conjunction in the constraint language, with the guards of its partial functions, and its
/// objective.
pub fn parse(text: &str) -> (Terms, Conjunction, Option<TermId>) {
    let source = Source {
        name: String::new(),
        text: text.into(),
    };
    let problem = Problem::read(&source, Format::Boxwood, &Budget::unlimited()).unwrap();
    let (mut roots, mut terms) = (problem.formulas(), problem.terms);
    let objective = problem.objective.map(|objective| objective.term);
    roots.extend(objective);
    let guarded: Vec<TermId> = roots.iter().map(|&root| terms.strict(root)).collect();
    let literals = terms.conjuncts(&guarded);
    let constraints = literals
        .iter()
        .filter_map(|&literal| terms.as_constraint(literal))
        .collect();
    let unknowns = problem
        .variables
        .iter()
        .map(|variable| variable.term)
        .collect();
    (
        terms,
        Conjunction {
            constraints,
            unknowns,
        },
        objective,
    )
}

fn compile(text: &str) -> (System, Store) {
    let (terms, conjunction, objective) = parse(text);
    let system = System::new(&terms, &conjunction, objective);
    let store = Store::new(&system);
    (system, store)
}

/// A random expression in `x`, `y` and `z`.
pub fn expression(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return ["x", "y", "z", "x", "y", "z", "2", "0.3", "pi"][rng.usize(..9)].to_string();
    }
    let (a, b) = (
        expression(rng, depth - 1),
        expression(rng, rng.clone().u32(..depth)),
    );
    match rng.u8(..16) {
        0..=2 => format!("({a} + {b})"),
        3 | 4 => format!("({a} - 1.5*{b})"),
        5..=8 => format!("({a} * {b})"),
        9 => format!("({a} / {b})"),
        10 | 11 => format!(
            "({a})^({})",
            ["2", "3", "4", "5", "-2", "1.5"][rng.usize(..6)]
        ),
        12 => format!("{}({a}, {b})", ["min", "max", "atan2"][rng.usize(..3)]),
        _ => {
            let names = "sin cos tan asin acos atan sinh cosh tanh exp ln sqrt abs floor";
            format!("{}({a})", names.split(' ').nth(rng.usize(..14)).unwrap())
        }
    }
}

fn eliminate(system: &System, store: &mut Store) -> Contraction {
    let mut forms = AffineForms::new(system).unwrap();
    forms.contract(system, store)?;
    Elimination::default().contract(system, &forms, store)
}

/// Random equations, a random point and a box around it. The right sides are the values at that
/// point, and all other conditions are lifted.
fn planted(rng: &mut Rng) -> Option<(System, [f64; 3], [Interval; 3])> {
    let sides = [(); 3].map(|()| expression(rng, 3));
    let (mut system, mut store) =
        compile(&format!("real x, y, z; {} == 0;", sides.join(" == 0; ")));
    let point = [(); 3].map(|()| f64::from(rng.i8(-32..=32)) / 16.0);
    store.evaluate(&system, point.map(Interval::point));
    for condition in system.conditions() {
        let value = store.value(&system, condition);
        if !value.is_bounded() || !store.is_continuous(&system, condition) {
            return None;
        }
        // An equation whose value is not known exactly becomes an inequality.
        system.limits[condition] = match (system.is_equation(condition), rng.bool()) {
            (false, _) => Limit::NONE,
            _ if value.is_point() => Limit {
                relation: Relation::Eq,
                bound: value,
            },
            (true, true) => Limit::at_most(value.hi),
            (true, false) => Limit {
                relation: Relation::Ge,
                bound: Interval::point(value.lo),
            },
        };
    }
    let scale = [1e-6, 0.01, 0.3, 3.0][rng.usize(..4)];
    let mut reach = || {
        if rng.u8(..6) == 0 {
            0.0
        } else {
            rng.f64() * scale
        }
    };
    let domains = point.map(|x| Interval::new(x - reach(), x + reach()));
    // With its guard lifted, even a subterm that has cancelled must be defined at the point.
    let is_defined = |node| {
        system
            .tape
            .is_continuous(tape::Slot::new(node), &store.ranges)
    };
    (0..system.tape.len())
        .all(is_defined)
        .then_some((system, point, domains))
}

#[test]
fn contractors_keep_planted_points() {
    type Run = fn(&System, &mut Store) -> Contraction;
    let contractors: [Run; 4] = [
        |system, store| Propagation::new(system).contract(system, store),
        |system, store| Shaving::new(system).contract(system, store),
        |system, store| Newton::for_all_equations(system).contract(system, store),
        eliminate,
    ];
    let mut checked = 0;
    for round in 0..600 {
        let mut rng = Rng::with_seed(round);
        let Some((system, point, domains)) = planted(&mut rng) else {
            continue;
        };
        let (mut store, mut at_point) = (Store::new(&system), Store::new(&system));
        at_point.evaluate(&system, point.map(Interval::point));
        assert_eq!(store.load(&system, &domains), Ok(()), "round {round}");
        for _ in 0..4 {
            let chosen = rng.usize(..contractors.len());
            assert_eq!(
                contractors[chosen](&system, &mut store),
                Ok(()),
                "round {round}, {chosen}"
            );
            let mut nodes = store.ranges.iter().zip(&at_point.ranges);
            assert!(
                nodes.all(|(range, &value)| range.meets(value)),
                "round {round}, {chosen}"
            );
        }
        checked += 1;
    }
    assert!(checked > 200);
}

#[test]
fn bands_hold_the_graphs_of_curves() {
    use super::curve::Curve;
    let mut curves = vec![Curve::Reciprocal, Curve::Abs, Curve::Floor];
    curves.extend((2..8).map(Curve::Power));
    curves.extend([-1.5, 0.6, 2.5].map(|y| Curve::RealPower(Interval::point(y))));
    curves.extend(crate::interval::Function::ALL.map(Curve::Elementary));
    let mut rng = Rng::with_seed(2);
    for curve in curves {
        let mut checked = 0;
        for _ in 0..200 {
            let (start, width) = (rng.f64() * 6.0 - 3.5, rng.f64().powi(3) * 6.0);
            let x = Interval::new(start, start + width);
            let bands = [
                curve.narrow_band(x),
                curve.secant_band(x),
                curve.tangent_band(x, start + rng.f64() * width),
            ];
            for (band, step) in bands
                .into_iter()
                .flatten()
                .flat_map(|band| (0..=8).map(move |step| (band, step)))
            {
                let at = Interval::point(x.nearest(start + width * f64::from(step) / 8.0));
                let value = curve.enclose(at);
                assert!(
                    value.is_empty() || band.offset.meets(value - at * band.slope),
                    "{curve:?} {x:?} {at:?}"
                );
                checked += 1;
            }
        }
        assert!(checked > 300, "{curve:?}");
    }
}

#[test]
fn shared_and_constant_subterms_are_compiled_once() {
    let (system, _) = compile("real x, y; sin(x*y) * exp(2) > 1; sin(x*y) + atan(pi)*x*y < 2;");
    // The variables, their product, its sine, and the two sides.
    assert_eq!(system.tape.len(), 6);
}

#[test]
fn shaving_refutes_what_propagation_cannot() {
    let (system, mut store) = compile("real x, y; x*(1 - x) + y*(1 - y) >= 0.7;");
    store.load(&system, &[Interval::new(0.0, 1.0); 2]).unwrap();
    assert_eq!(
        Propagation::new(&system).contract(&system, &mut store),
        Ok(())
    );
    let mut shaving = Shaving::new(&system);
    assert!((0..5).any(|_| shaving.contract(&system, &mut store).is_err()));
}

#[test]
fn newton_steps_close_in_on_a_root() {
    let newton = |system: &System, store: &mut Store| {
        Newton::for_all_equations(system).contract(system, store)
    };
    for step in [newton, eliminate] {
        let (system, mut store) = compile("real x, y; x^2 + y^2 == 1; x^2 - y == 0;");
        store.load(&system, &[Interval::new(0.5, 0.9); 2]).unwrap();
        (0..6).for_each(|_| step(&system, &mut store).unwrap());
        let y = store.domains()[1];
        assert!(y.width() < 1e-12 && (y.lo - (1.25f64.sqrt() - 0.5)).abs() < 1e-12);
    }
}

#[test]
fn monotone_variables_go_to_their_best_end() {
    let (system, mut store) = compile("real x, y, z; exp(x) - y + z^2 < 1;");
    store.load(&system, &[Interval::UNIT; 3]).unwrap();
    Monotonicity::new(&system)
        .contract(&system, &mut store)
        .unwrap();
    let [x, y, z] = store.domains()[..] else {
        unreachable!()
    };
    assert!(x.hi < -0.999 && y.lo > 0.999 && z == Interval::UNIT);
}
