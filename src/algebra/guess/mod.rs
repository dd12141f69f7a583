//! Incomplete searches for a solution, all in floating point.
//!
//! They decide nothing. Each offers a [`Guess`], which the model-constructing search follows with
//! exact arithmetic, solving equations for their last variables as it goes.

mod descent;
mod jump;
mod subtropical;

pub use descent::Descent;
pub use jump::Jumps;
pub use subtropical::Subtropical;

use super::approximate::Approximate;
use super::clausal::Clausal;
use crate::number::Rational;
use crate::poly::Var;
use crate::sat::Lit;
use crate::term::Relation;

/// Values to try, in the order in which to assign them, and truth values to prefer.
pub struct Guess {
    pub values: Vec<(Var, Rational)>,
    pub truths: Vec<bool>,
}

/// The clauses in floating point.
pub struct Landscape {
    /// By Boolean variable.
    atoms: Vec<Option<(Approximate, Relation)>>,
    clauses: Vec<Vec<Lit>>,
    integer: Vec<bool>,
    /// By unknown: the bounds that unit clauses give it.
    bounds: Vec<(f64, f64)>,
}

impl Landscape {
    pub fn new(clausal: &Clausal) -> Landscape {
        let atoms = clausal.atoms.iter().map(|atom| {
            atom.as_ref()
                .map(|atom| (Approximate::new(&atom.poly), atom.comparison.into()))
        });
        let integer = clausal.integer().to_vec();
        let bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); integer.len()];
        let mut landscape = Landscape {
            atoms: atoms.collect(),
            clauses: clausal.clauses.clone(),
            integer,
            bounds,
        };
        for clause in &clausal.clauses {
            if let [unit] = clause[..] {
                landscape.note_bound(unit);
            }
        }
        landscape
    }

    fn note_bound(&mut self, unit: Lit) {
        let Some((poly, relation)) = self.condition(unit) else {
            return;
        };
        let (var, bound) = match poly.terms().take(3).collect::<Vec<_>>()[..] {
            [(_, &[var])] => (var, 0.0),
            [(slope, &[var]), (constant, &[])] => (var, -constant / slope),
            _ => return,
        };
        let step = if self.integer[var.index()] && relation == Relation::Gt {
            1.0
        } else {
            0.0
        };
        let (lower, upper) = &mut self.bounds[var.index()];
        if !relation.admits(std::cmp::Ordering::Less) {
            *lower = lower.max(bound + step);
        }
        if !relation.admits(std::cmp::Ordering::Greater) {
            *upper = upper.min(bound);
        }
    }

    /// What a literal says, unless it is a plain Boolean one.
    fn condition(&self, literal: Lit) -> Option<(&Approximate, Relation)> {
        let (poly, relation) = self.atoms[literal.var().index()].as_ref()?;
        Some((
            poly,
            if literal.is_positive() {
                *relation
            } else {
                relation.negated()
            },
        ))
    }

    /// The nearest value within the bounds of an unknown.
    fn clamp(&self, index: usize, value: f64) -> f64 {
        value.max(self.bounds[index].0).min(self.bounds[index].1)
    }
}

/// The simplest rational within `tolerance` of a number, or zero if that is not finite.
fn rounded(value: f64, tolerance: f64) -> Rational {
    let ends = Rational::from_f64(value - tolerance).zip(Rational::from_f64(value + tolerance));
    ends.map_or(Rational::ZERO, |(lower, upper)| {
        Rational::simplest_between(&lower, &upper)
    })
}
