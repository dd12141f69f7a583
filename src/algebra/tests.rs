//! The engines, each run alone on seeded random problems, against each other, against the model
//! check and, for small integer ranges, against enumeration.

use fastrand::Rng;

use super::Coverings;
use super::search::{Engines, Method, Progress};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{
    Conjunction, Function, LinearForm, Model, Operator, Outcome, Point, Relation, Sort, TermId,
    Terms, Undefined, Verdict,
};

/// The work that an engine gets for one problem.
const WORK: u64 = 1_000_000;
const RELATIONS: [Relation; 7] = [
    Relation::Lt,
    Relation::Le,
    Relation::Eq,
    Relation::Eq,
    Relation::Ne,
    Relation::Ge,
    Relation::Gt,
];

pub(super) struct Bench {
    pub terms: Terms,
    variables: Vec<TermId>,
    random: Rng,
}

impl Bench {
    pub fn new(seed: u64, sorts: &[Sort]) -> Bench {
        let mut terms = Terms::new();
        let variables = sorts
            .iter()
            .map(|&sort| terms.variable("x", sort))
            .collect();
        Bench {
            terms,
            variables,
            random: Rng::with_seed(seed),
        }
    }

    /// The sum of coefficients times the products of the variables with these indices.
    fn poly(&mut self, summands: &[(i64, &[usize])]) -> TermId {
        let mut form = LinearForm::default();
        for &(coefficient, factors) in summands {
            let product = self
                .terms
                .mul(factors.iter().map(|&index| self.variables[index]));
            form.terms.push((product, coefficient.into()));
        }
        self.terms.sum(form)
    }

    fn atom(&mut self, summands: &[(i64, &[usize])], relation: Relation) -> TermId {
        let poly = self.poly(summands);
        self.terms.sign(poly, relation)
    }

    pub fn random_atom(&mut self, degree: usize) -> TermId {
        let (random, count) = (&mut self.random, self.variables.len());
        let summand = |_| {
            (
                random.i64(-3..4),
                (0..random.usize(..=degree))
                    .map(|_| random.usize(..count))
                    .collect(),
            )
        };
        let summands: Vec<(i64, Vec<usize>)> = (0..4).map(summand).collect();
        let summands: Vec<_> = summands
            .iter()
            .map(|(c, factors)| (*c, &factors[..]))
            .collect();
        let relation = RELATIONS[self.random.usize(..RELATIONS.len())];
        self.atom(&summands, relation)
    }

    fn holds(&mut self, point: Point, formulas: &[TermId]) -> bool {
        let budget = Budget::unlimited();
        let mut model = Model::new(&mut self.terms, point, Undefined::Any, &budget).unwrap();
        model.satisfies(&mut self.terms, formulas, &budget).unwrap()
    }

    /// Whether the formulas are satisfiable, if the method finds out. A model is checked.
    fn search(&mut self, method: Method, formulas: &[TermId]) -> Option<bool> {
        let mut engines = Engines::new(&mut self.terms, formulas, 0, &Budget::unlimited()).unwrap();
        let work = if method == Method::Construction {
            WORK
        } else {
            WORK / 30
        };
        let run = |budget: &Budget| match engines.run(method, &self.terms, budget)? {
            Progress::Done(outcome) => Ok(outcome),
            Progress::Missed | Progress::Exhausted => Err(Stop::Work),
        };
        match in_slices(work, run)? {
            Outcome::Sat(point) => {
                Some(self.holds(point, formulas)).inspect(|&holds| assert!(holds))
            }
            outcome => Some(false).inspect(|_| assert!(matches!(outcome, Outcome::Unsat))),
        }
    }

    /// The same for coverings, whose conflicts are checked by the other complete engine.
    fn cover(&mut self, literals: &[TermId]) -> Option<bool> {
        let constraints: Vec<_> = literals
            .iter()
            .filter_map(|&literal| self.terms.as_constraint(literal))
            .collect();
        if literals.contains(&TermId::FALSE) {
            return Some(false);
        }
        let conjunction = Conjunction {
            constraints,
            unknowns: self.variables.clone(),
        };
        let mut coverings = Coverings::new(&conjunction);
        match in_slices(WORK, |budget| coverings.run(&mut self.terms, budget))? {
            Verdict::Model(point) => {
                Some(self.holds(point, literals)).inspect(|&holds| assert!(holds))
            }
            Verdict::Conflict(core) => {
                let core: Vec<_> = core
                    .iter()
                    .map(|&i| self.terms.literal(&conjunction.constraints[i]))
                    .collect();
                assert_ne!(self.search(Method::Construction, &core), Some(true));
                Some(false)
            }
            _ => None,
        }
    }

    fn both(&mut self, literals: &[TermId]) -> [Option<bool>; 2] {
        [
            self.cover(literals),
            self.search(Method::Construction, literals),
        ]
    }
}

/// Runs in growing slices, as the scheduler does, so that resuming is tested too.
fn in_slices<T>(work: u64, mut run: impl FnMut(&Budget) -> Result<T, Stop>) -> Option<T> {
    let whole = Budget::unlimited();
    (0..12)
        .rev()
        .find_map(|shift| run(&whole.slice(work >> shift)).ok())
}

#[test]
fn engines_agree_on_real_conjunctions() {
    let mut counts = [0; 2];
    for seed in 0..150 {
        let mut bench = Bench::new(seed, &[Sort::Real; 3][..2 + seed as usize % 2]);
        let literals: Vec<_> = (0..4).map(|_| bench.random_atom(3)).collect();
        let mut answers: Vec<bool> = bench.both(&literals).into_iter().flatten().collect();
        if seed % 7 == 0 {
            answers.extend(
                [Method::Subtropical, Method::Descent, Method::Jumps]
                    .into_iter()
                    .filter_map(|m| bench.search(m, &literals)),
            );
        }
        assert!(
            answers.iter().all(|&answer| answer == answers[0]),
            "seed {seed}"
        );
        counts[usize::from(answers.first() == Some(&true))] += usize::from(answers.len() > 1);
    }
    assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
}

#[test]
fn a_formula_is_satisfiable_when_one_of_its_cases_is() {
    for seed in 0..60 {
        let mut bench = Bench::new(seed, &[Sort::Real; 2]);
        let atoms = [(); 6].map(|()| bench.random_atom(2));
        let [a, b, c, d, e, f] = atoms;
        let formulas = [bench.terms.or([a, b]), bench.terms.xor(c, d), e, f];
        let (not_c, not_d) = (bench.terms.not(c), bench.terms.not(d));
        let cases = [
            [a, c, not_d, e, f],
            [a, not_c, d, e, f],
            [b, c, not_d, e, f],
            [b, not_c, d, e, f],
        ];
        let expected = cases.iter().any(|case| bench.cover(case).unwrap());
        assert_eq!(
            bench.search(Method::Construction, &formulas),
            Some(expected),
            "seed {seed}"
        );
    }
}

#[test]
fn bounded_integer_problems_match_enumeration() {
    for seed in 0..60 {
        let mut bench = Bench::new(seed, &[Sort::Int; 2]);
        let mut literals: Vec<_> = (0..3).map(|_| bench.random_atom(3)).collect();
        let mut points = (0..49).map(|n| [n / 7 - 3, n % 7 - 3].map(|x: i64| Rational::from(x)));
        let variables = bench.variables.clone();
        let expected = points.any(|point| {
            bench.holds(
                Point::rational(variables.iter().copied().zip(point)),
                &literals,
            )
        });
        literals.extend(
            (0..2).map(|index| bench.atom(&[(1, &[index, index]), (-9, &[])], Relation::Le)),
        );
        assert_eq!(bench.both(&literals), [Some(expected); 2], "seed {seed}");
        assert!(
            !expected || bench.search(Method::Modular, &literals).is_none(),
            "seed {seed}"
        );
    }
}

#[test]
fn a_polynomial_that_vanishes_on_a_line_hides_nothing() {
    // At the origin of x and y, the polynomial x z^3 + y w^3 vanishes for all z and w.
    for (bound, expected) in [(0, false), (-1, true)] {
        let mut bench = Bench::new(0, &[Sort::Real; 4]);
        let literals = [
            bench.atom(&[(1, &[0, 2, 2, 2]), (1, &[1, 3, 3, 3])], Relation::Lt),
            bench.atom(&[(1, &[0, 2]), (-bound, &[])], Relation::Ge),
            bench.atom(&[(1, &[1, 3])], Relation::Ge),
        ];
        assert_eq!(bench.both(&literals), [Some(expected); 2]);
    }
}

#[test]
fn touching_curves_meet_at_an_irrational_point() {
    for (relation, expected) in [(Relation::Ge, true), (Relation::Gt, false)] {
        let mut bench = Bench::new(0, &[Sort::Real; 2]);
        let literals = [
            bench.atom(&[(1, &[0, 0]), (1, &[1, 1]), (-1, &[])], Relation::Le),
            bench.atom(&[(2, &[0, 1]), (-1, &[])], relation),
        ];
        assert_eq!(bench.both(&literals), [Some(expected); 2]);
    }
}

#[test]
fn roots_powers_and_quotients_count_as_polynomial() {
    for (relation, expected) in [(Relation::Eq, true), (Relation::Ne, false)] {
        let mut bench = Bench::new(0, &[Sort::Real]);
        let (terms, x) = (&mut bench.terms, bench.variables[0]);
        let exponent = terms.number(Rational::new(-1, 2));
        let (root, power) = (
            terms.apply(Function::Sqrt, x),
            terms.binary(Operator::Power, x, exponent),
        );
        let quotient = terms.divide(root, x);
        let literals = [
            terms.sign(x, Relation::Gt),
            terms.compare(quotient, relation, power),
        ];
        assert_eq!(bench.both(&literals), [Some(expected); 2]);
    }
}

#[test]
fn equal_undefined_quotients_have_equal_values() {
    let mut bench = Bench::new(0, &[Sort::Real; 3]);
    let (terms, [x, y, z]) = (
        &mut bench.terms,
        [0, 1, 2].map(|index| bench.variables[index]),
    );
    let (first, second) = (terms.divide(x, z), terms.divide(y, z));
    let formulas = [
        terms.sign(z, Relation::Eq),
        terms.compare(first, Relation::Lt, second),
        terms.equal(x, y),
    ];
    assert_eq!(
        bench.search(Method::Construction, &formulas[..2]),
        Some(true)
    );
    assert_eq!(bench.search(Method::Construction, &formulas), Some(false));
}

#[test]
fn a_free_transcendental_term_refutes_but_never_satisfies() {
    for (bound, expected) in [(-1, Some(false)), (4, None)] {
        let mut bench = Bench::new(0, &[Sort::Real]);
        let sine = bench.terms.apply(Function::Sin, bench.variables[0]);
        let square = bench.terms.mul([sine, sine]);
        let literal = bench.terms.bound(square, Relation::Eq, bound.into());
        assert_eq!(bench.cover(&[literal]), expected);
    }
}

#[test]
fn each_guess_solves_a_problem_of_its_kind() {
    let mut bench = Bench::new(0, &[Sort::Real; 3]);
    let mut formulas: Vec<_> = (0..3)
        .map(|index| bench.atom(&[(1, &[index])], Relation::Gt))
        .collect();
    let sphere = bench.atom(
        &[(1, &[0, 0]), (1, &[1, 1]), (1, &[2, 2]), (-1, &[])],
        Relation::Eq,
    );
    let lopsided = bench.atom(
        &[(1, &[0, 0, 1]), (900, &[1, 2]), (-1, &[0, 2, 2]), (7, &[])],
        Relation::Eq,
    );
    let bilinear = bench.atom(&[(1, &[0, 1]), (-3, &[2]), (-5, &[])], Relation::Eq);
    for (method, equation) in [
        (Method::Descent, sphere),
        (Method::Subtropical, lopsided),
        (Method::Jumps, bilinear),
    ] {
        formulas.push(equation);
        assert_eq!(bench.search(method, &formulas), Some(true), "{method:?}");
        formulas.pop();
    }
}

#[test]
fn residues_refute_only_what_has_no_integer_solution() {
    // Two squares never sum to 3 modulo 4.
    for (remainder, expected) in [(3, Some(false)), (2, None), (1, None)] {
        let mut bench = Bench::new(0, &[Sort::Int; 3]);
        let summands: [(i64, &[usize]); 4] =
            [(1, &[0, 0]), (1, &[1, 1]), (-4, &[2]), (-remainder, &[])];
        let equation = bench.atom(&summands, Relation::Eq);
        assert_eq!(bench.search(Method::Modular, &[equation]), expected);
    }
}
