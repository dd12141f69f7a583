//! Seeded random problems against what is known of them: a planted solution, an enumeration, an
//! equivalent problem, or a fresh solver.
//!
//! `BOXWOOD_ROUNDS` multiplies the number of problems, and `BOXWOOD_SEED` moves the first seed.

use std::ops::Range;
use std::time::Duration;

use boxwood::{Answer, Formula, Limits, Solver, Term, Undefined};
use fastrand::Rng;

fn seeds(count: u64) -> Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("BOXWOOD_SEED", 0);
    first..first + count * setting("BOXWOOD_ROUNDS", 1)
}

/// For problems that may be undecidable: any answer but a wrong one passes.
fn briefly() -> Limits {
    Limits::new().timeout(Duration::from_millis(150))
}

/// A term, and its value at a point in floating point; NaN where it is undefined.
type Valued = (Term, Box<dyn Fn(&[f64]) -> f64>);

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Linear,
    /// Exact in doubles, at small integers.
    Polynomial,
    Elementary,
}

struct Generator {
    random: Rng,
    variables: Vec<Term>,
    level: Level,
}

impl Generator {
    fn new(seed: u64, integers: usize, level: Level) -> Generator {
        let variable = |index: usize| {
            (if index < integers {
                Term::int
            } else {
                Term::real
            })(&format!("v{index}"))
        };
        Generator {
            random: Rng::with_seed(seed),
            variables: (0..3).map(variable).collect(),
            level,
        }
    }

    fn term(&mut self, depth: u32) -> Valued {
        if depth == 0 {
            let (index, number) = (self.random.usize(..4), self.random.i32(-4..5));
            return match self.variables.get(index) {
                Some(variable) => (variable.clone(), Box::new(move |point| point[index])),
                None => (number.into(), Box::new(move |_| number.into())),
            };
        }
        let shallower = self.random.u32(..depth);
        let ((a, f), (b, g)) = (self.term(depth - 1), self.term(shallower));
        let choices = [8, 13, 26][self.level as usize];
        let (term, value): (Term, fn(f64, f64) -> f64) = match self.random.u8(..choices) {
            0 | 1 => (a + b, |a, b| a + b),
            2 => (a - 3 * b, |a, b| a - 3.0 * b),
            3 => (a.abs() - b, |a, b| a.abs() - b),
            4 => (a.min(b), |a, b| a.min(b) + 0.0 * (a + b)),
            5 => (a.gt(&b).select(&a + 1, 2 * b), |a, b| {
                if a > b { a + 1.0 } else { 2.0 * b + 0.0 * a }
            }),
            6 => (a.rem_euclid(3) + b, |a, b| a.rem_euclid(3.0) + b),
            7 => ((a / 2).floor() + b, |a, b| (a / 2.0).floor() + b),
            8..=10 => (a * b, |a, b| a * b),
            11 => (a.pow(2) - b, |a, b| a * a - b),
            12 => (a.div_euclid(b), |a, b| a.div_euclid(b) + 0.0 / b),
            13 => (a / b, |a, b| a / b + 0.0 / b),
            14 => (a.sqrt() + b, |a, b| a.sqrt() + b),
            15 => (a.sin() * b, |a, b| a.sin() * b),
            16 => (a.cos() + b.sin(), |a, b| a.cos() + b.sin()),
            17 => (a.exp() - b, |a, b| a.exp() - b),
            18 => (a.ln() + b, |a, b| a.ln() + b),
            19 => (a.atan() + b.tanh(), |a, b| a.atan() + b.tanh()),
            20 => (a.tan() - b, |a, b| a.tan() - b),
            21 => ((a / 8).asin() + (b / 8).acos(), |a, b| {
                (a / 8.0).asin() + (b / 8.0).acos()
            }),
            22 => (a.sinh() - b.cosh(), |a, b| a.sinh() - b.cosh()),
            23 => ((a.abs() + 1).pow(b), |a, b| {
                (a.abs() + 1.0).powf(b) + 0.0 * (a + b)
            }),
            24 => (a * 1e12 + b * 1e-12, |a, b| a * 1e12 + b * 1e-12),
            _ => (a.atan2(b), |a, b| (a + 0.0).atan2(b) + 0.0 / a.hypot(b)),
        };
        (term, Box::new(move |point| value(f(point), g(point))))
    }

    /// A comparison, and its truth at a point; `None` where it is undefined.
    fn atom(&mut self) -> (Formula, impl Fn(&[f64]) -> Option<bool> + use<>) {
        let ((a, f), (b, g)) = (self.term(2), self.term(1));
        let (formula, holds): (Formula, fn(&f64, &f64) -> bool) = match self.random.u8(..6) {
            0 | 1 => (a.lt(b), f64::lt),
            2 => (a.ge(b), f64::ge),
            3 => (a.ne(b), f64::ne),
            _ => (a.eq(b), f64::eq),
        };
        (formula, move |point: &[f64]| {
            (!(f(point) + g(point)).is_nan()).then(|| holds(&f(point), &g(point)))
        })
    }

    fn clause(&mut self) -> Formula {
        Formula::any((0..self.random.usize(1..3)).map(|_| self.atom().0))
    }
}

fn solver_with(formulas: &[Formula]) -> Solver {
    let mut solver = Solver::new();
    formulas
        .iter()
        .for_each(|formula| solver.assert(formula).unwrap());
    solver
}

#[test]
fn small_integer_problems_agree_with_enumeration() {
    for seed in seeds(120) {
        let mut generator = Generator::new(seed, 3, Level::Polynomial);
        let clauses: Vec<Vec<_>> = (0..3)
            .map(|size| (0..1 + size / 2).map(|_| generator.atom()).collect())
            .collect();
        let holds = |point: &[f64]| {
            clauses
                .iter()
                .all(|clause| clause.iter().any(|(_, truth)| truth(point) == Some(true)))
        };
        let points = (0..343).map(|n| [n % 7, n / 7 % 7, n / 49].map(|digit| f64::from(digit - 3)));
        let (cost, value) = generator.term(1);
        let costs = points
            .filter(|point| holds(point))
            .map(|point| value(&point));
        let (solvable, least) = (
            costs.clone().count() > 0,
            costs.filter(|cost| !cost.is_nan()).reduce(f64::min),
        );

        let mut formulas: Vec<_> = generator
            .variables
            .iter()
            .map(|variable| variable.within(-3, 3))
            .collect();
        formulas.extend(
            clauses
                .iter()
                .map(|clause| Formula::any(clause.iter().map(|(atom, _)| atom))),
        );
        let mut solver = solver_with(&formulas);
        assert_eq!(
            solver.check(&Limits::new()),
            if solvable { Answer::Sat } else { Answer::Unsat },
            "seed {seed}"
        );
        let answer = solver.minimize(&cost, &Limits::new()).unwrap();
        assert_eq!(
            answer,
            least.map_or(Answer::Unsat, |_| Answer::Optimal),
            "seed {seed}"
        );
        assert_eq!(
            solver.value(&cost).map(|value| value.to_f64()),
            least,
            "seed {seed}"
        );
    }
}

#[test]
fn a_problem_with_a_planted_solution_is_never_unsat() {
    let (mut solved, count) = (0, seeds(120).count());
    for seed in seeds(120) {
        let mut generator = Generator::new(seed, seed as usize % 2, Level::Elementary);
        let point = [1.0, 0.25, 0.1]
            .map(|unit| f64::from(generator.random.i32(-6..7)) / (1.0f64 / unit).round());
        let mut planted = Generator {
            variables: point.map(Term::from).to_vec(),
            ..Generator::new(0, 0, Level::Elementary)
        };
        let mut formulas = Vec::new();
        for _ in 0..3 {
            // The same term twice: over the variables, and over their planted values.
            planted.random = generator.random.clone();
            let ((term, _), (constant, _)) = (generator.term(2), planted.term(2));
            let mut defined = solver_with(&[constant.le(&constant)]);
            if defined.check(&briefly()) == Answer::Sat {
                let atom = [
                    term.le(&constant),
                    term.eq(&constant),
                    term.gt(constant - 1e-3),
                ][generator.random.usize(..3)]
                .clone();
                formulas.push(if generator.random.bool() {
                    atom
                } else {
                    atom | generator.atom().0
                });
            }
        }
        let mut solver = solver_with(&formulas);
        solver.set_undefined([Undefined::Any, Undefined::Excluded][seed as usize / 2 % 2]);
        let answer = solver.check(&briefly());
        assert_ne!(answer, Answer::Unsat, "seed {seed}");
        solved += usize::from(answer == Answer::Sat);
    }
    assert!(solved > 0, "none of {count} was solved");
}

#[test]
fn a_change_of_variables_keeps_the_answer() {
    for seed in seeds(80) {
        let level = [Level::Polynomial, Level::Elementary][seed as usize % 2];
        let answers = [false, true].map(|changed| {
            let mut generator = Generator::new(seed, 1, level);
            if let (true, [n, x, y]) = (changed, &generator.variables[..]) {
                generator.variables = vec![7 - n, x * 1e9 + n, (y - x) / 3e7];
            }
            let formulas: Vec<_> = (0..4).map(|_| generator.clause()).collect();
            solver_with(&formulas).check(&briefly())
        });
        assert!(
            !(answers.contains(&Answer::Sat) && answers.contains(&Answer::Unsat)),
            "seed {seed}"
        );
    }
}

#[test]
fn an_incremental_solver_answers_as_a_fresh_one_does() {
    for seed in seeds(12) {
        let level = [Level::Linear, Level::Linear, Level::Polynomial][seed as usize % 3];
        let limits = || {
            if level == Level::Linear {
                Limits::new()
            } else {
                briefly()
            }
        };
        let mut generator = Generator::new(seed, 1 + seed as usize % 2, level);
        let (mut solver, mut scopes) = (Solver::new(), vec![Vec::new()]);
        for step in 0..80 {
            match generator.random.u8(..8) {
                0 | 1 => {
                    solver.push();
                    scopes.push(Vec::new());
                }
                2 | 3 if scopes.len() > 1 => {
                    solver.pop().unwrap();
                    scopes.pop();
                }
                4 | 5 if scopes.len() > 1 || step < 8 => {
                    let clause = generator.clause();
                    solver.assert(&clause).unwrap();
                    scopes.last_mut().unwrap().push(clause);
                }
                _ => {
                    let assumptions: Vec<_> = (0..generator.random.usize(..3))
                        .map(|_| generator.clause())
                        .collect();
                    let answer = solver.check_assuming(&assumptions, &limits()).unwrap();
                    let mut formulas = scopes.concat();
                    match answer {
                        Answer::Unsat => formulas.extend(
                            solver
                                .core(&limits())
                                .into_iter()
                                .map(|index| assumptions[index].clone()),
                        ),
                        _ => formulas.extend(assumptions),
                    }
                    if answer == Answer::Sat {
                        assert_eq!(
                            solver.truth(Formula::all(&formulas)),
                            Some(true),
                            "seed {seed}, step {step}"
                        );
                    }
                    let fresh = solver_with(&formulas).check(&limits());
                    let open = [answer, fresh]
                        .iter()
                        .any(|answer| matches!(answer, Answer::Unknown(_)));
                    assert!(
                        answer == fresh || open && level != Level::Linear,
                        "seed {seed}, step {step}"
                    );
                }
            }
        }
    }
}
