//! Each method of optimisation against a plain depth-first search.

use super::*;
use crate::milp::pb::program::{Weights, total};
use crate::sat::Var;

/// Weighted covering with a few knapsack rows: too large to enumerate.
fn covering(seed: u64, scale: i64) -> Program<i64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let vars = 22;
    let mut row = |length: usize, heaviest: i64, positive: bool| {
        let term = |_| {
            (
                random.i64(1..=heaviest),
                Var::from_index(random.usize(..vars)).literal(positive),
            )
        };
        Row::at_least(
            (0..length).map(term).collect(),
            &(heaviest * length as i64 / 5).max(1),
        )
    };
    let rows = (0..40)
        .map(|i| {
            if i < 8 {
                row(12, 20 * scale, i % 2 == 0)
            } else {
                row(3, 1, true)
            }
        })
        .collect();
    let costs = (0..vars)
        .map(|i| (random.i64(1..=9 * scale), Var::from_index(i).positive()))
        .collect();
    Program { vars, rows, costs }
}

/// The optimum by depth-first search, which shares nothing with the engine.
fn branch(program: &Program<i64>, values: &mut Vec<bool>, best: &mut i64) {
    let weight = |terms: &Weights<i64>, unassigned: bool| {
        total(terms, |l| {
            values
                .get(l.var().index())
                .map_or(unassigned, |&value| value == l.is_positive())
        })
    };
    let cost = weight(&program.costs, false);
    if cost >= *best
        || program
            .rows
            .iter()
            .any(|row| weight(&row.terms, true) < row.degree)
    {
        return;
    }
    if values.len() == program.vars {
        *best = cost;
        return;
    }
    for value in [false, true] {
        values.push(value);
        branch(program, values, best);
        values.pop();
    }
}

#[test]
fn every_mix_of_methods_finds_the_optimum() {
    for seed in 0..12 {
        let program = covering(seed, [1, 1 << 31][seed as usize % 2]);
        let mut optimum = i64::MAX;
        branch(&program, &mut Vec::new(), &mut optimum);
        for (method, turn) in [
            (Method::Linear, 1 << 40),
            (Method::Cores, 1 << 40),
            (Method::Cores, 200),
            (Method::Trial, 20),
        ] {
            let mut optimizer = Optimizer {
                method,
                turn,
                left: turn,
                ..Optimizer::new(program.clone())
            };
            optimizer.set_assumptions();
            while optimizer.run(&Budget::unlimited().slice(500)).is_err() {
                assert!(optimizer.bound() <= optimum.into());
            }
            assert_eq!(
                optimizer.best.map_or(i64::MAX, |best| best.cost),
                optimum,
                "seed {seed}"
            );
        }
    }
}
