//! The model check must accept what is proved, and nothing else.

use crate::budget::Budget;
use crate::number::Rational;
use crate::poly::Algebraic;
use crate::term::{
    Function, Model, Operator, Point, Relation, Sort, TermId, Terms, Undefined, Value,
};

fn holds(terms: &mut Terms, point: &Point, mode: Undefined, formula: TermId) -> bool {
    let budget = Budget::unlimited();
    let mut model = Model::new(terms, point.clone(), mode, &budget).unwrap();
    model.satisfies(terms, &[formula], &budget).unwrap()
}

#[test]
fn an_algebraic_point_is_evaluated_exactly() {
    let mut terms = Terms::new();
    let x = terms.variable("x", Sort::Real);
    let root = Algebraic::from(Rational::from(2)).nth_root(2, &Budget::unlimited());
    let mut point = Point::default();
    point.values.insert(x, root.unwrap().unwrap().into());
    let square = terms.mul([x, x]);
    let floor = terms.floor(square);
    let eight = terms.number(8);
    let root_of_eight = terms.apply(Function::Sqrt, eight);
    let ratio = terms.divide(root_of_eight, x);
    for term in [square, floor, ratio] {
        let is_two = terms.bound(term, Relation::Eq, 2.into());
        let below_two = terms.bound(term, Relation::Lt, 2.into());
        assert!(holds(&mut terms, &point, Undefined::Excluded, is_two));
        assert!(!holds(&mut terms, &point, Undefined::Excluded, below_two));
    }
}

#[test]
fn an_enclosure_satisfies_only_the_equations_that_were_proved() {
    let mut terms = Terms::new();
    let x = terms.variable("x", Sort::Real);
    let cosine = terms.apply(Function::Cos, x);
    let mut point = Point::default();
    let [lower, upper] =
        ["0.7390851332151", "0.7390851332152"].map(|end| Rational::parse_decimal(end).unwrap());
    point.values.insert(x, Value::Enclosure { lower, upper });
    let fixed = terms.compare(x, Relation::Eq, cosine);
    let not_fixed = terms.not(fixed);
    assert!(!holds(&mut terms, &point, Undefined::Any, fixed));
    assert!(!holds(&mut terms, &point, Undefined::Any, not_fixed));
    let difference = terms.sub(cosine, x);
    point.zeros.push(terms.scale(3.into(), difference));
    assert!(holds(&mut terms, &point, Undefined::Any, fixed));
}

#[test]
fn undefined_applications_form_a_function() {
    let mut terms = Terms::new();
    let [x, y, z] = ["x", "y", "z"].map(|name| terms.variable(name, Sort::Real));
    let (p, q) = (terms.divide(x, z), terms.divide(y, z));
    let differ = terms.compare(p, Relation::Ne, q);
    let mut point = Point::rational([(p, 5.into()), (q, 6.into())]);
    assert!(!holds(&mut terms, &point, Undefined::Any, differ));
    point.values.insert(y, Value::Rational(1.into()));
    assert!(holds(&mut terms, &point, Undefined::Any, differ));
    assert!(!holds(&mut terms, &point, Undefined::Excluded, differ));
}

#[test]
fn a_fraction_or_a_cycle_is_no_value() {
    let mut terms = Terms::new();
    let n = terms.variable("n", Sort::Int);
    let nonnegative = terms.sign(n, Relation::Ge);
    let fraction = Point::rational([(n, Rational::new(1, 2))]);
    assert!(!holds(&mut terms, &fraction, Undefined::Any, nonnegative));
    let mut cycle = Point::default();
    cycle.definitions.push((n, terms.shift(n, 1.into())));
    assert!(!holds(&mut terms, &cycle, Undefined::Any, nonnegative));
}

/// A random formula over `x` and `y`, rich in terms that are undefined at small integers.
fn random_formula(terms: &mut Terms, variables: [TermId; 2], random: &mut fastrand::Rng) -> TermId {
    use Operator::*;
    let mut numbers = vec![variables[0], variables[1], terms.number(0), terms.number(2)];
    let mut formulas = vec![TermId::TRUE];
    for _ in 0..12 {
        let [a, b] = [(); 2].map(|()| numbers[random.usize(..numbers.len())]);
        let [p, q] = [(); 2].map(|()| formulas[random.usize(..formulas.len())]);
        numbers.push(match random.u8(..4) {
            0 => terms.sub(a, b),
            1 => terms.mul([a, b]),
            2 => terms.ite(p, a, b),
            _ => terms.binary([Divide, Div, Mod, Min][random.usize(..4)], a, b),
        });
        let atom = terms.compare(
            a,
            [Relation::Lt, Relation::Eq, Relation::Ge][random.usize(..3)],
            b,
        );
        formulas.push(match random.u8(..4) {
            0 => terms.and([atom, p]),
            1 => terms.implies(p, atom),
            2 => terms.xor(atom, p),
            _ => terms.ite(atom, p, q),
        });
    }
    formulas[formulas.len() - 1]
}

#[test]
fn the_strict_formula_holds_where_kleenes_logic_says_true_and_axioms_always_do() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..400 {
        let mut terms = Terms::new();
        let variables = ["x", "y"].map(|name| terms.variable(name, Sort::Real));
        let formula = random_formula(&mut terms, variables, &mut random);
        let strict = terms.strict(formula);
        let point = Point::rational(variables.map(|variable| (variable, random.i64(-2..3).into())));
        let kleene = holds(&mut terms, &point, Undefined::Excluded, formula);
        assert_eq!(kleene, holds(&mut terms, &point, Undefined::Any, strict));
        let subterms = terms.postorder(&[formula]);
        let axioms: Vec<_> = subterms
            .into_iter()
            .flat_map(|term| terms.axioms(term))
            .collect();
        let axioms = terms.and(axioms);
        assert!(holds(&mut terms, &point, Undefined::Any, axioms));
    }
}

#[test]
fn angles_with_pi_keep_their_values() {
    let mut terms = Terms::new();
    let (x, pi) = (terms.variable("x", Sort::Real), terms.pi());
    let point = Point::rational([(x, Rational::new(3, 10))]);
    let budget = Budget::unlimited();
    let functions = [
        (Function::Sin, f64::sin as fn(f64) -> f64),
        (Function::Cos, f64::cos),
        (Function::Tan, f64::tan),
    ];
    for (function, reference) in functions {
        for (twelfths, slope) in (-26..27).flat_map(|k| [(k, -1), (k, 0), (k, 1)]) {
            let parts = [
                terms.scale(Rational::new(twelfths, 12), pi),
                terms.scale(slope.into(), x),
            ];
            let angle = terms.add(parts);
            let term = terms.apply(function, angle);
            let mut model =
                Model::new(&mut terms, point.clone(), Undefined::Excluded, &budget).unwrap();
            let value = model
                .value(&mut terms, term, &budget)
                .unwrap()
                .and_then(|value| value.bounds());
            let expected =
                reference(twelfths as f64 * std::f64::consts::PI / 12.0 + 0.3 * f64::from(slope));
            match value {
                Some((lower, _)) => assert!((lower.to_f64() - expected).abs() < 1e-9),
                None => assert!(expected.abs() > 1e12, "only a pole has no value"),
            }
        }
    }
}
