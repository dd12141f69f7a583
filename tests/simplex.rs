//! The public simplex against another solver, against enumeration, and against forged explanations.

use std::collections::BTreeMap;
use std::time::Duration;

use boxwood::simplex::{Explanation, Node, Outcome, Simplification, System};
use boxwood::{BigRational, Limits};
use good_lp::{Expression, ProblemVariables, ResolutionError, SolverModel, variable};

fn number(n: i32) -> BigRational {
    BigRational::from_integer(n.into())
}

/// Variables `0..unknowns` are in a box; each later one is a bounded sum of earlier ones.
struct Sample {
    unknowns: usize,
    equations: Vec<(usize, Vec<(i32, usize)>)>,
    bounds: Vec<(i32, i32)>,
}

impl Sample {
    fn new(seed: u64, unknowns: usize, sums: usize, size: i32) -> Sample {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut sample = Sample {
            unknowns,
            equations: Vec::new(),
            bounds: vec![(-3, 3); unknowns],
        };
        for left in unknowns..unknowns + sums {
            let right = (0..3)
                .map(|_| {
                    (
                        random.i32(-size..=size),
                        random.usize(..left.min(unknowns + 1)),
                    )
                })
                .collect();
            sample.equations.push((left, right));
            let lower = random.i32(-2 * size..size);
            sample.bounds.push((lower, lower + random.i32(0..3 * size)));
        }
        sample
    }

    /// The system, with its equations in reverse, so that some sums are used before they are defined.
    fn system(&self) -> System<usize> {
        let mut system = System::new();
        for (left, right) in self.equations.iter().rev() {
            system.add_equation(
                *left,
                right.iter().map(|&(factor, other)| (number(factor), other)),
            );
        }
        for (name, &(lower, upper)) in self.bounds.iter().enumerate() {
            system.add_bounds(name, Some(number(lower)), Some(number(upper)));
        }
        system
    }

    fn admits(&self, values: &BTreeMap<usize, BigRational>) -> bool {
        let within =
            |(name, &(lower, upper))| (number(lower)..=number(upper)).contains(&values[&name]);
        let holds = |(left, right): &(usize, Vec<(i32, usize)>)| {
            values[left]
                == right
                    .iter()
                    .map(|(factor, other)| number(*factor) * &values[other])
                    .sum()
        };
        self.bounds.iter().enumerate().all(within) && self.equations.iter().all(holds)
    }

    /// Whether `good_lp` finds a solution when every bound is moved outward by `margin`.
    fn is_feasible(&self, margin: f64) -> bool {
        let mut problem = ProblemVariables::new();
        let range = |&(lower, upper): &(i32, i32)| {
            variable()
                .min(f64::from(lower) - margin)
                .max(f64::from(upper) + margin)
        };
        let variables: Vec<_> = self
            .bounds
            .iter()
            .map(|bounds| problem.add(range(bounds)))
            .collect();
        let mut model = problem.minimise(0).using(good_lp::default_solver);
        for (left, right) in &self.equations {
            let sum: Expression = right
                .iter()
                .map(|&(factor, other)| factor * variables[other])
                .sum();
            model.add_constraint(sum.eq(variables[*left]));
        }
        !matches!(model.solve(), Err(ResolutionError::Infeasible))
    }

    fn has_integer_solution(&self) -> bool {
        (0..7_i32.pow(self.unknowns as u32)).any(|code| {
            let mut values: Vec<i32> = (0..self.unknowns as u32)
                .map(|digit| code / 7_i32.pow(digit) % 7 - 3)
                .collect();
            for (_, right) in &self.equations {
                values.push(
                    right
                        .iter()
                        .map(|&(factor, other)| factor * values[other])
                        .sum(),
                );
            }
            values
                .iter()
                .zip(&self.bounds)
                .all(|(value, (lower, upper))| (lower..=upper).contains(&value))
        })
    }
}

#[test]
fn rational_answers_agree_with_good_lp() {
    let mut solved = 0;
    for seed in 0..300 {
        let sample = Sample::new(
            seed,
            3 + seed as usize % 9,
            2 + seed as usize % 11,
            [4, 1000][seed as usize % 2],
        );
        let mut system = sample.system();
        match system.solve() {
            Outcome::Solution(values) => {
                assert!(
                    sample.admits(&values) && sample.is_feasible(1e-6),
                    "seed {seed}"
                );
                solved += 1;
            }
            Outcome::Unsatisfiable(explanation) => {
                assert!(
                    explanation.verify(&system) && !sample.is_feasible(0.0),
                    "seed {seed}"
                );
            }
        }
    }
    assert!((60..240).contains(&solved), "{solved}");
}

#[test]
fn integer_answers_agree_with_enumeration() {
    let (integers, mut solved) = ([0, 1, 2], 0);
    for seed in 0..400 {
        let sample = Sample::new(seed, 3, 3, 9);
        let mut system = sample.system();
        let changes = if seed % 2 == 0 {
            system.normalize(&integers)
        } else {
            Vec::new()
        };
        let solve = if seed % 3 == 0 {
            System::decide_integers
        } else {
            System::solve_integers
        };
        match solve(&mut system, &integers, &Limits::new()).unwrap() {
            Outcome::Solution(mut values) => {
                for change in changes {
                    if let Simplification::Multiplied(name, factor) = change {
                        values.entry(name).and_modify(|value| *value /= factor);
                    }
                }
                assert!(
                    sample.admits(&values) && values.values().all(BigRational::is_integer),
                    "seed {seed}"
                );
                solved += 1;
            }
            Outcome::Unsatisfiable(tree) => {
                assert!(
                    tree.verify(&system, &integers) && !sample.has_integer_solution(),
                    "seed {seed}"
                );
            }
        }
    }
    assert!((80..320).contains(&solved), "{solved}");
}

fn strip() -> System<char> {
    let mut system = System::new();
    system.add_equation('s', [(number(3), 'x'), (number(3), 'y')]);
    system.add_bounds('s', Some(number(1)), Some(number(2)));
    system
}

#[test]
fn an_endless_search_stops_at_its_limit_and_normalising_ends_it() {
    let (mut system, integers) = (strip(), ['x', 'y']);
    assert_eq!(
        system.solve_integers(&integers, &Limits::new().timeout(Duration::from_millis(20))),
        None
    );
    let third = number(1) / number(3);
    assert_eq!(
        system.normalize(&integers),
        [
            Simplification::Multiplied('s', third),
            Simplification::Tightened('s')
        ]
    );
    assert_eq!(
        system.solve(),
        Outcome::Unsatisfiable(Explanation {
            variable: 's',
            expression: Vec::new()
        })
    );
}

#[test]
fn tightening_rounds_only_the_integers() {
    let mut system = System::new();
    for name in ['x', 'y'] {
        system.add_bounds(name, Some(number(-3) / number(2)), None);
    }
    assert_eq!(
        system.tighten(&['x', 'z']),
        [Simplification::Tightened('x')]
    );
    assert_eq!(system.bounds(&'x'), (Some(&number(-1)), None));
    assert_eq!(system.tighten(&['x']), []);
}

#[test]
fn forged_explanations_are_refused() {
    let (mut system, integers) = (strip(), ['x', 'y']);
    for expression in [
        vec![],
        vec![(number(3), 'x'), (number(3), 'y')],
        vec![(number(1), 'q')],
    ] {
        assert!(
            !Explanation {
                variable: 's',
                expression
            }
            .verify(&system)
        );
    }
    let Some(Outcome::Unsatisfiable(tree)) = system.decide_integers(&integers, &Limits::new())
    else {
        panic!("the strip has no integer point");
    };
    assert!(tree.verify(&system, &integers) && !tree.verify(&system, &['x']));
    let mut forgeries = [tree.clone(), tree.clone(), tree.clone(), tree];
    forgeries[0].global_bound = None;
    forgeries[1].global_bound = Some(1.into());
    forgeries[2].nodes.pop();
    forgeries[3].nodes[0] = Node::Branch {
        variable: 'x',
        bound: 0.into(),
        below: 0,
        above: 0,
    };
    assert!(
        forgeries
            .iter()
            .all(|forgery| !forgery.verify(&system, &integers))
    );
}

#[test]
fn observers_see_each_pivot_and_each_leaf() {
    let mut system = strip();
    system.add_bounds('x', Some(number(0)), Some(number(0)));
    let mut seen = Vec::new();
    system.solve_observed(|tableau| seen.push(tableau.clone()));
    assert_eq!(seen.len(), 2);
    assert_eq!(
        (&seen[0].basic[..], &seen[0].rows[..]),
        (&['s'][..], &[vec![number(3); 2]][..])
    );
    assert_eq!(
        (&seen[1].basic[..], &seen[1].nonbasic[..]),
        (&['y'][..], &['x', 's'][..])
    );
    assert_eq!(seen[1].rows, [[number(-1), number(1) / number(3)]]);
    assert_eq!(seen[1].assignment, [number(0), number(1)]);
    assert_eq!(system.tableau(), seen[1]);
    let mut leaves = 0;
    system.solve_integers_observed(&['y'], &Limits::new(), |_| leaves += 1);
    assert_eq!(leaves, 2);
}

#[test]
fn a_variable_may_be_defined_by_itself_or_as_zero() {
    let mut system = System::new();
    system.add_equation('x', [(number(2), 'x')]);
    system.add_equation('y', []);
    assert_eq!(
        system.solve(),
        Outcome::Solution([('x', number(0)), ('y', number(0))].into())
    );
    system.add_bounds('x', Some(number(1)), None);
    assert!(matches!(system.solve(), Outcome::Unsatisfiable(why) if why.verify(&system)));
}
