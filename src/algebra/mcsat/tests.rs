//! Explanations must be true everywhere, so each is tested on a grid of points. Small numbers
//! make coefficients vanish and roots coincide, which is where a projection would go wrong.

use super::atoms::Meaning;
use super::{Conflict, Mcsat};
use crate::algebra::clausal::Clausal;
use crate::algebra::tests::Bench;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::poly::{Algebraic, Var};
use crate::sat::Lit;
use crate::term::Sort;

fn holds(search: &mut Mcsat, literal: Lit, point: &[Algebraic]) -> bool {
    let entry = search.atoms.get_mut(literal.var()).unwrap();
    let last = match &*entry.meaning {
        Meaning::Root(root) => root.var,
        Meaning::Sign(_) => Var(0),
    };
    let approximations: Vec<f64> = point.iter().map(Algebraic::to_f64).collect();
    let truth = entry.evaluate(last, point, &approximations, &Budget::unlimited());
    truth == Ok(Some(literal.is_positive()))
}

/// Searches for a few conflicts, and notes why each domain became empty.
fn collect_explanations(
    search: &mut Mcsat,
    clauses: &mut Vec<Vec<Lit>>,
    budget: &Budget,
) -> Result<(), Stop> {
    while !search.refuted && search.conflicts < 20 {
        search.propagate(budget)?;
        if let (Some(Conflict::Empty(var)), 1..) = (search.conflict, search.trail.level()) {
            clauses.extend(search.explain(var, budget)?);
        }
        if let Some(conflict) = search.conflict {
            search.resolve(conflict, budget)?;
        } else if !search.decide() {
            break;
        }
    }
    Ok(())
}

#[test]
fn explanations_hold_everywhere() {
    let mut checked = 0;
    for seed in 0..40 {
        let sort = if seed % 4 == 0 { Sort::Int } else { Sort::Real };
        let mut bench = Bench::new(seed, &[sort; 3]);
        let atoms: Vec<_> = (0..6)
            .map(|_| bench.random_atom(2 + seed as usize % 3))
            .collect();
        let budget = Budget::unlimited();
        let mut search = Mcsat::new(
            &Clausal::new(&mut bench.terms, &atoms, &budget).unwrap(),
            seed,
        );
        let mut clauses = Vec::new();
        _ = collect_explanations(&mut search, &mut clauses, &budget.slice(500_000));
        let step = Rational::new(1, if sort == Sort::Int { 1 } else { 2 });
        for clause in clauses {
            checked += 1;
            for n in 0..7 * 7 * 7 {
                let point =
                    [n / 49, n / 7 % 7, n % 7].map(|k: i64| (Rational::from(k - 3) * &step).into());
                assert!(
                    clause
                        .iter()
                        .any(|&literal| holds(&mut search, literal, &point)),
                    "seed {seed} at {point:?}"
                );
            }
        }
    }
    assert!(checked > 100, "{checked}");
}
