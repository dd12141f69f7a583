//! Refuting integer equations modulo small numbers.
//!
//! An integer solution is one modulo every number. This settles problems such as
//! `x^2 + y^2 = 4z + 3`, on which a search of the unbounded line never ends. Only clauses that
//! consist of integer equations take part.

use super::clausal::Clausal;
use crate::budget::{Budget, Stop};
use crate::poly::{Poly, Var};
use crate::sat::Lit;
use crate::term::Comparison;

/// Prime powers suffice, by the Chinese remainder theorem. Small ones leave powers few residues.
const MODULI: [i64; 12] = [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19];
/// The work after which a modulus is given up, as the residues are exponentially many.
const WORK_PER_MODULUS: u64 = 100_000;

/// Whether the equations are shown to have no solution modulo some number.
pub fn refutes(clausal: &Clausal, budget: &Budget) -> Result<bool, Stop> {
    let equation = |literal: &Lit| {
        let atom = clausal.atoms[literal.var().index()].as_ref()?;
        (literal.is_positive() && atom.integer && atom.comparison == Comparison::Eq)
            .then_some(&atom.poly)
    };
    let clauses = clausal
        .clauses
        .iter()
        .filter_map(|clause| clause.iter().map(equation).collect());
    let clauses: Vec<Vec<&Poly>> = clauses.collect();
    let length: u64 = clauses.iter().flatten().map(|poly| poly.work()).sum();
    for modulus in MODULI {
        budget.spend(length)?;
        let congruences = Congruences::new(&clauses, modulus, clausal.integer().len());
        match congruences.solvable(&budget.slice(WORK_PER_MODULUS)) {
            Ok(false) => return Ok(true),
            Ok(true) | Err(Stop::Work) => {}
            Err(stop) => return Err(stop),
        }
    }
    Ok(false)
}

/// The terms of a polynomial whose coefficients are not multiples of the modulus.
type Image<'a> = Vec<(i64, &'a [(Var, u32)])>;

/// Clauses of congruences, with an order in which to try residues.
struct Congruences<'a> {
    modulus: i64,
    unknowns: usize,
    order: Vec<Var>,
    /// By the number of variables that have residues: the clauses that this completes.
    stages: Vec<Vec<Vec<Image<'a>>>>,
}

impl<'a> Congruences<'a> {
    /// Clauses with few variables come first, so that their conflicts are found early.
    fn new(clauses: &[Vec<&'a Poly>], modulus: i64, unknowns: usize) -> Congruences<'a> {
        let image = |poly: &&'a Poly| -> Image<'a> {
            let terms = poly.terms().iter().map(|(m, c)| (c % modulus, m.powers()));
            terms.filter(|term| term.0 != 0).collect()
        };
        let variables = |clause: &[Image<'a>]| {
            let powers = clause.iter().flatten().flat_map(|term| term.1);
            powers
                .map(|power| power.0)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let mut images: Vec<Vec<Image>> = clauses
            .iter()
            .map(|clause| clause.iter().map(image).collect())
            .collect();
        images.sort_by_cached_key(|clause| variables(clause).len());
        let (mut order, mut stages, mut placed) =
            (Vec::new(), vec![Vec::new()], vec![None; unknowns]);
        for clause in images {
            let place = |var: Var| {
                *placed[var.index()].get_or_insert_with(|| {
                    order.push(var);
                    order.len()
                })
            };
            let stage = variables(&clause).into_iter().map(place).max().unwrap_or(0);
            stages.resize(order.len() + 1, Vec::new());
            stages[stage].push(clause);
        }
        Congruences {
            modulus,
            unknowns,
            order,
            stages,
        }
    }

    fn solvable(&self, budget: &Budget) -> Result<bool, Stop> {
        let mut residues = vec![0; self.unknowns];
        let mut depth = 0;
        loop {
            let mut work = 2;
            let mut vanishes = |image: &Image| {
                work += 3 * image.len() as u64;
                self.value(image, &residues) == 0
            };
            let holds = self.stages[depth]
                .iter()
                .all(|clause| clause.iter().any(&mut vanishes));
            budget.spend(work)?;
            if holds {
                let Some(var) = self.order.get(depth) else {
                    return Ok(true);
                };
                residues[var.index()] = 0;
                depth += 1;
                continue;
            }
            let open = |var: &Var| residues[var.index()] + 1 < self.modulus;
            let Some(place) = self.order[..depth].iter().rposition(open) else {
                return Ok(false);
            };
            residues[self.order[place].index()] += 1;
            depth = place + 1;
        }
    }

    fn value(&self, image: &Image, residues: &[i64]) -> i64 {
        let term = |&(coefficient, powers): &(i64, &[(Var, u32)])| {
            let factors = powers
                .iter()
                .flat_map(|&(var, exponent)| (0..exponent).map(move |_| residues[var.index()]));
            factors.fold(coefficient, |product, factor| {
                product * factor % self.modulus
            })
        };
        image.iter().map(term).sum::<i64>() % self.modulus
    }
}
