//! Random programs against enumeration, and families that need cutting planes or local search.

use super::{ZeroOne, presolve};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{
    LinearForm, Objective, Outcome, Point, Relation, Sense, Sort, TermId, TermMap, Terms, Value,
};
use fastrand::Rng;

/// Formulas over variables that are Booleans and 0-1 integers in turn.
#[derive(Default)]
struct Problem {
    terms: Terms,
    variables: Vec<TermId>,
    /// Each variable as a number.
    numbers: Vec<TermId>,
    assertions: Vec<TermId>,
}

impl Problem {
    fn new(count: usize) -> Self {
        let mut problem = Self::default();
        let (zero, one) = (problem.terms.number(0), problem.terms.number(1));
        for index in 0..count {
            let sort = [Sort::Bool, Sort::Int][index % 2];
            let variable = problem.terms.variable("x", sort);
            problem.variables.push(variable);
            if sort == Sort::Bool {
                problem.numbers.push(problem.terms.ite(variable, one, zero));
            } else {
                problem.numbers.push(variable);
                problem.require([index], Relation::Ge, 0);
                problem.require([index], Relation::Le, 1);
            }
        }
        problem
    }

    fn count(&mut self, indices: impl IntoIterator<Item = usize>) -> TermId {
        self.terms
            .add(indices.into_iter().map(|index| self.numbers[index]))
    }

    fn require(
        &mut self,
        indices: impl IntoIterator<Item = usize>,
        relation: Relation,
        bound: i64,
    ) {
        let count = self.count(indices);
        self.assertions
            .push(self.terms.bound(count, relation, bound.into()));
    }

    fn random_sum(&mut self, random: &mut Rng, length: usize, bits: i64) -> TermId {
        let mut form = LinearForm::default();
        for _ in 0..length {
            let mut pick = || self.numbers[random.usize(..self.numbers.len())];
            let (a, b) = (pick(), pick());
            let term = if random.u8(..12) == 0 {
                self.terms.mul([a, b])
            } else {
                a
            };
            let weight = Rational::power_of_two(bits) * Rational::from(random.i64(-9..=9));
            form.terms
                .push((term, weight + Rational::new(random.i64(-4..=4), 2)));
        }
        self.terms.sum(form)
    }

    fn random_atom(&mut self, random: &mut Rng, bits: i64) -> TermId {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let length = random.usize(2..8);
        let sum = self.random_sum(random, length, bits);
        let bound = Rational::power_of_two(bits) * Rational::from(random.i64(0..9));
        match [Le, Lt, Le, Ge, Gt, Ge, Ne, Le, Ge, Le, Ge, Eq][random.usize(..12)] {
            relation @ (Ge | Gt) => self.terms.bound(sum, relation, -bound),
            relation => self.terms.bound(sum, relation, bound),
        }
    }

    fn random(random: &mut Rng, count: usize, bits: i64) -> Self {
        let mut problem = Self::new(count);
        let nested = random.bool();
        for _ in 0..count {
            let [a, b, c] = [(); 3].map(|()| problem.random_atom(random, bits));
            let formula = match random.u8(..8) {
                0 if nested => problem.terms.or([a, b]),
                1 if nested => problem.terms.iff(a, b),
                2 if nested => problem.terms.ite(a, b, c),
                _ => a,
            };
            problem.assertions.push(formula);
        }
        problem
    }

    /// The constants that terms fold to when the variables have the bits of `mask`.
    fn evaluate(&mut self, roots: &[TermId], mask: u32) -> Vec<TermId> {
        let mut values = TermMap::default();
        for (index, &variable) in self.variables.iter().enumerate() {
            let set = mask >> index & 1 == 1;
            values.insert(
                variable,
                if index % 2 == 0 {
                    set.into()
                } else {
                    self.terms.number(i64::from(set))
                },
            );
        }
        self.terms.substitute(roots, &values)
    }

    fn solutions(&mut self) -> Vec<u32> {
        let formula = self.terms.and(self.assertions.clone());
        (0..1 << self.variables.len())
            .filter(|&mask| self.evaluate(&[formula], mask) == [TermId::TRUE])
            .collect()
    }

    fn value(&mut self, term: TermId, mask: u32) -> Rational {
        let value = self.evaluate(&[term], mask)[0];
        self.terms.as_number(value).unwrap().clone()
    }

    fn mask(&self, point: &Point) -> u32 {
        let is_set = |variable| match point.values.get(variable) {
            Some(Value::Bool(set)) => *set,
            Some(Value::Rational(value)) => value.is_one(),
            _ => false,
        };
        self.variables
            .iter()
            .rev()
            .fold(0, |mask, variable| mask << 1 | u32::from(is_set(variable)))
    }

    fn engine(&mut self, objective: Option<Objective>) -> ZeroOne {
        ZeroOne::new(&mut self.terms, &self.assertions, objective).unwrap()
    }

    /// Solves in small slices of work.
    fn solve(&mut self, objective: Option<Objective>) -> Outcome {
        let mut engine = self.engine(objective);
        let budget = Budget::unlimited();
        loop {
            match engine.run(&mut self.terms, &budget.slice(50)) {
                Err(Stop::Work) => assert!(budget.spent() < 50_000_000),
                result => return result.unwrap(),
            }
        }
    }
}

#[test]
fn optima_agree_with_enumeration_for_coefficients_of_any_size() {
    let mut feasible = 0;
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let bits = [0, 0, 32, 100][seed as usize % 4];
        let mut problem = Problem::random(random, 7, bits);
        let term = problem.random_sum(random, 9, bits);
        let sense = if random.bool() {
            Sense::Minimize
        } else {
            Sense::Maximize
        };
        let solutions = problem.solutions();
        let values = solutions.iter().map(|&mask| problem.value(term, mask));
        let best = if sense == Sense::Minimize {
            values.min()
        } else {
            values.max()
        };
        match (problem.solve(Some(Objective { sense, term })), best) {
            (Outcome::Unsat, None) => {}
            (Outcome::Optimal(point), Some(best)) => {
                let mask = problem.mask(&point);
                assert!(solutions.contains(&mask), "seed {seed}");
                assert_eq!(problem.value(term, mask), best, "seed {seed}");
                feasible += 1;
            }
            other => panic!("seed {seed}: {other:?}"),
        }
    }
    assert!((30..110).contains(&feasible), "{feasible}");
}

#[test]
fn presolve_keeps_exactly_the_solutions() {
    for seed in 0..80 {
        let random = &mut Rng::with_seed(seed);
        let mut problem = Problem::random(random, 6, 0);
        problem.assertions.truncate(6 + random.usize(2..6));
        let before = problem.solutions();
        problem.assertions = presolve(
            &mut problem.terms,
            &problem.assertions,
            &Budget::unlimited(),
        )
        .unwrap()
        .unwrap();
        assert_eq!(problem.solutions(), before, "seed {seed}");
    }
}

#[test]
fn strengthening_turns_a_clique_into_one_row() {
    let mut problem = Problem::new(5);
    for (i, j) in (0..5).flat_map(|i| (0..i).map(move |j| (i, j))) {
        problem.require([i, j], Relation::Le, 1);
    }
    let presolved = presolve(
        &mut problem.terms,
        &problem.assertions,
        &Budget::unlimited(),
    )
    .unwrap();
    let mut expected = problem;
    expected.assertions.truncate(4);
    expected.require(0..5, Relation::Le, 1);
    assert_eq!(presolved, Some(expected.assertions));
}

#[test]
fn thirty_pigeons_do_not_fit_into_fewer_holes() {
    let (pigeons, holes) = (30, 29);
    let mut problem = Problem::new(pigeons * holes);
    (0..pigeons).for_each(|p| problem.require((0..holes).map(|h| p * holes + h), Relation::Ge, 1));
    (0..holes).for_each(|h| problem.require((0..pigeons).map(|p| p * holes + h), Relation::Le, 1));
    assert!(matches!(problem.solve(None), Outcome::Unsat));
}

#[test]
fn pigeonhole_clauses_are_refuted_through_their_cliques() {
    let mut problem = Problem::default();
    let terms = &mut problem.terms;
    let pigeons: Vec<[TermId; 12]> = (0..13)
        .map(|_| std::array::from_fn(|_| terms.variable("p", Sort::Bool)))
        .collect();
    for (index, pigeon) in pigeons.iter().enumerate() {
        problem.assertions.push(terms.or(*pigeon));
        for (&a, &b) in pigeons[..index]
            .iter()
            .flat_map(|other| pigeon.iter().zip(other))
        {
            let absent = terms.not(b);
            problem.assertions.push(terms.implies(a, absent));
        }
    }
    assert!(matches!(problem.solve(None), Outcome::Unsat));
}

/// A largest matching in a random graph of 32 nodes and 100 edges that has a perfect one.
fn set_packing(seed: u64) -> (Problem, Objective) {
    let mut random = Rng::with_seed(seed);
    let mut edges: Vec<[usize; 2]> = (0..16).map(|i| [i, i + 16]).collect();
    edges.resize_with(100, || {
        let node = random.usize(..32);
        [node, (node + random.usize(1..32)) % 32]
    });
    random.shuffle(&mut edges);
    let mut problem = Problem::new(100);
    for node in 0..32 {
        problem.require(
            (0..100).filter(|&edge| edges[edge].contains(&node)),
            Relation::Le,
            1,
        );
    }
    let term = problem.count(0..100);
    (
        problem,
        Objective {
            sense: Sense::Maximize,
            term,
        },
    )
}

#[test]
fn local_search_reaches_the_optimum_of_set_packing_from_the_empty_set() {
    for seed in 0..5 {
        let (mut problem, objective) = set_packing(seed);
        let mut engine = problem.engine(Some(objective));
        let budget = Budget::unlimited();
        assert!(engine.offer(&Point::default(), &budget).unwrap());
        let outcome = engine
            .run_local_search(4, &budget.slice(5_000_000))
            .unwrap();
        assert!(matches!(outcome, Outcome::Optimal(_)));
        assert_eq!(engine.bound(), 16.into());
    }
}

#[test]
fn a_point_that_is_no_solution_is_turned_down() {
    let mut problem = Problem::new(4);
    problem.require(0..4, Relation::Eq, 2);
    let mut engine = problem.engine(None);
    assert!(
        !engine
            .offer(&Point::default(), &Budget::unlimited())
            .unwrap()
    );
    assert!(matches!(
        engine.run(&mut problem.terms, &Budget::unlimited()),
        Ok(Outcome::Sat(_))
    ));
}

#[test]
fn other_variables_are_refused() {
    for sort in [Sort::Int, Sort::Real] {
        let mut terms = Terms::new();
        let x = terms.variable("x", sort);
        let bounds = [
            terms.bound(x, Relation::Ge, 0.into()),
            terms.bound(x, Relation::Le, 2.into()),
        ];
        assert!(ZeroOne::new(&mut terms, &bounds, None).is_none());
    }
}
