//! Differential tests against `varisat`, with every model and every proof step checked.

use super::{Lit, Settings, Solver, Theory, Var};
use crate::budget::{Budget, Stop};
use fastrand::Rng;
use varisat::ExtendFormula;

/// At most `limit` of the `members` are true. Also checks the proof, when there is one.
#[derive(Default)]
struct AtMost {
    members: Vec<Lit>,
    limit: usize,
    /// Whether to wait for the final check, and answer with a lemma.
    lazy: bool,
    /// The true members, each with its position on the trail.
    seen: Vec<(Lit, usize)>,
    cursor: usize,
    level: u32,
    /// The clauses that proof steps may use, each sorted.
    known: Vec<Vec<Lit>>,
}

fn sorted(literals: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let mut literals: Vec<Lit> = literals.into_iter().collect();
    literals.sort_unstable();
    literals.dedup();
    literals
}

impl AtMost {
    fn first(&self, count: usize) -> Vec<Lit> {
        self.seen[..count]
            .iter()
            .map(|&(member, _)| member)
            .collect()
    }

    fn follows_by_propagation(&self, clause: &[Lit]) -> bool {
        let mut falsified = vec![false; 2 * MAX_VARS];
        clause
            .iter()
            .for_each(|literal| falsified[literal.index()] = true);
        loop {
            let mut changed = false;
            for known in &self.known {
                let mut open = known.iter().filter(|literal| !falsified[literal.index()]);
                match (open.next(), open.next()) {
                    (None, _) => return true,
                    (Some(&unit), None) => {
                        changed |= !std::mem::replace(&mut falsified[(!unit).index()], true)
                    }
                    _ => {}
                }
            }
            if !changed {
                return false;
            }
        }
    }
}

impl Theory for AtMost {
    fn propagate(&mut self, solver: &mut Solver, _: &Budget) -> Result<(), Stop> {
        assert_eq!(self.level, solver.trail.level());
        while let Some(&literal) = solver.trail().get(self.cursor) {
            if self.members.contains(&literal) {
                self.seen.push((literal, self.cursor));
            }
            self.cursor += 1;
        }
        if !self.lazy && self.seen.len() > self.limit {
            let causes = self.first(self.limit + 1);
            self.known.push(sorted(causes.iter().map(|&cause| !cause)));
            solver.conflict(&causes);
        } else if !self.lazy && self.seen.len() == self.limit {
            for &member in self
                .members
                .iter()
                .filter(|m| !self.first(self.limit).contains(m))
            {
                solver.imply(!member, 0);
            }
        }
        Ok(())
    }

    fn final_check(&mut self, solver: &mut Solver, _: &Budget) -> Result<(), Stop> {
        if self.seen.len() > self.limit {
            let lemma = sorted(self.first(self.limit + 1).into_iter().map(|member| !member));
            solver.add_lemma(&lemma);
            self.known.push(lemma);
        }
        Ok(())
    }

    fn explain(&mut self, literal: Lit, _: u32, causes: &mut Vec<Lit>) {
        causes.extend(self.first(self.limit));
        self.known
            .push(sorted(causes.iter().map(|&cause| !cause).chain([literal])));
    }

    fn push_level(&mut self) {
        self.level += 1;
    }

    fn backtrack(&mut self, level: u32, trail_len: usize) {
        self.level = level;
        self.cursor = self.cursor.min(trail_len);
        self.seen.retain(|&(_, position)| position < trail_len);
    }

    fn derived(&mut self, clause: &[Lit]) {
        assert!(
            self.follows_by_propagation(clause),
            "{clause:?} does not follow"
        );
        self.known.push(sorted(clause.iter().copied()));
    }

    fn deleted(&mut self, clause: &[Lit]) {
        let clause = sorted(clause.iter().copied());
        let place = self.known.iter().rposition(|known| *known == clause);
        self.known
            .swap_remove(place.expect("only known clauses are deleted"));
    }
}

const MAX_VARS: usize = 200;

/// A solver and its oracle, fed alike.
struct Pair {
    solver: Solver,
    theory: AtMost,
    oracle: varisat::Solver<'static>,
    clauses: Vec<Vec<Lit>>,
    random: Rng,
}

fn foreign(literals: &[Lit]) -> Vec<varisat::Lit> {
    let convert = |l: &Lit| varisat::Lit::from_index(l.var().index(), l.is_positive());
    literals.iter().map(convert).collect()
}

impl Pair {
    fn new(seed: u64, vars: usize, proof: bool) -> Self {
        let mut solver = Solver::new(Settings { seed, proof });
        for _ in 0..vars {
            solver.new_var();
        }
        let theory = AtMost {
            limit: 1,
            ..AtMost::default()
        };
        let (oracle, random) = (varisat::Solver::new(), Rng::with_seed(seed));
        Self {
            solver,
            theory,
            oracle,
            clauses: Vec::new(),
            random,
        }
    }

    fn literals(&mut self, count: usize) -> Vec<Lit> {
        let end = 2 * self.solver.var_count();
        (0..count)
            .map(|_| Lit::from_index(self.random.usize(..end)))
            .collect()
    }

    fn add(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause);
        self.oracle.add_clause(&foreign(clause));
        self.theory.known.push(sorted(clause.iter().copied()));
        self.clauses.push(clause.to_vec());
    }

    fn add_random(&mut self, count: usize, lengths: std::ops::RangeInclusive<usize>) {
        for _ in 0..count {
            let length = self.random.usize(lengths.clone());
            let clause = self.literals(length);
            self.add(&clause);
        }
    }

    /// Defines a new variable as a conjunction, a choice or a copy.
    fn add_gate(&mut self) {
        let [a, b, c] = self.literals(3)[..] else {
            unreachable!()
        };
        let g = self.solver.new_var().positive();
        let clauses = match self.random.u8(..3) {
            0 => vec![vec![!g, a], vec![!g, b], vec![g, !a, !b]],
            1 => vec![
                vec![!g, !a, b],
                vec![g, !a, !b],
                vec![!g, a, c],
                vec![g, a, !c],
            ],
            _ => vec![vec![!g, a], vec![g, !a]],
        };
        clauses.iter().for_each(|clause| self.add(clause));
    }

    /// Lets at most two of the first variables be true.
    fn add_theory(&mut self, count: usize) {
        let members: Vec<Lit> = (0..count).map(|i| Var::from_index(i).positive()).collect();
        for (i, &a) in members.iter().enumerate() {
            self.solver.freeze(a.var());
            for (j, &b) in members[..i].iter().enumerate() {
                members[..j]
                    .iter()
                    .for_each(|&c| self.oracle.add_clause(&foreign(&[!a, !b, !c])));
            }
        }
        (self.theory.members, self.theory.limit, self.theory.lazy) =
            (members, 2, self.random.bool());
    }

    /// Solves in small slices of work, and checks the answer.
    fn check(&mut self, assumptions: &[Lit]) -> bool {
        let budget = Budget::unlimited();
        let answer = loop {
            if let Ok(answer) =
                self.solver
                    .solve(&mut self.theory, assumptions, &budget.slice(3000))
            {
                break answer;
            }
        };
        if answer {
            let holds = |literal: &Lit| self.solver.value(*literal) == Some(true);
            assert!(self.clauses.iter().all(|clause| clause.iter().any(holds)));
            assert!(assumptions.iter().all(holds));
            assert!(self.theory.members.iter().filter(|m| holds(m)).count() <= self.theory.limit);
        } else {
            let failed = self.solver.failed_assumptions();
            assert!(failed.iter().all(|literal| assumptions.contains(literal)));
            self.oracle.assume(&foreign(failed));
            assert!(!self.oracle.solve().unwrap());
        }
        answer
    }

    /// Simplifies now, as small problems would never do by themselves. Needs a model.
    fn inprocess(&mut self) {
        self.solver.backjump(&mut self.theory, 0);
        self.solver.work += 1_000_000;
        self.solver.inprocess(&Budget::unlimited()).unwrap();
        self.solver.log.flush(&mut self.theory);
    }
}

#[test]
fn incremental_use_with_a_theory_agrees_with_varisat_and_is_proved() {
    let mut answers = [0, 0];
    for seed in 0..100 {
        let mut pair = Pair::new(seed, 24, true);
        pair.add_theory(seed as usize % 9);
        pair.add_random(50, 3..=4);
        for _ in 0..12 {
            pair.add_gate();
            pair.add_gate();
            pair.add_random(6, 2..=4);
            let count = pair.random.usize(..4);
            let assumptions = pair.literals(count);
            let answer = pair.check(&assumptions);
            answers[usize::from(answer)] += 1;
            if answer && pair.random.bool() {
                pair.inprocess();
            }
        }
        if !pair.check(&[]) {
            assert!(pair.theory.known.iter().any(Vec::is_empty));
        }
    }
    assert!(answers.iter().all(|&count| count > 200), "{answers:?}");
}

#[test]
fn long_searches_agree_with_varisat() {
    let mut conflicts = 0;
    for seed in 0..3 {
        let mut pair = Pair::new(seed, 170, false);
        pair.add_random(725, 3..=3);
        (0..20).for_each(|_| pair.add_gate());
        pair.check(&[]);
        conflicts = conflicts.max(pair.solver.statistics.conflicts);
    }
    assert!(conflicts > 3000, "too easy to reach every periodic job");
}

#[test]
fn adding_a_clause_keeps_the_model_until_the_next_search() {
    let mut pair = Pair::new(0, 3, false);
    assert!(pair.check(&[]));
    let blocking: Vec<Lit> = pair
        .solver
        .trail()
        .iter()
        .map(|&literal| !literal)
        .collect();
    pair.add(&blocking);
    assert!(
        blocking
            .iter()
            .all(|&literal| pair.solver.value(literal) == Some(false))
    );
    assert!(pair.check(&[]));
    assert_eq!(pair.solver.trail()[..2], [!blocking[0], !blocking[1]]);
}

#[test]
fn the_empty_clause_fails_without_assumptions() {
    let mut pair = Pair::new(0, 1, true);
    pair.add(&[]);
    assert!(!pair.check(&[Var::from_index(0).positive()]));
    assert!(pair.solver.failed_assumptions().is_empty());
}
