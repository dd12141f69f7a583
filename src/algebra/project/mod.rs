//! Projection: which polynomials in the lower variables must keep their signs for the roots in
//! one variable to keep their number and order.
//!
//! The operator is McCallum's (1998), applied around one point as by Brown and Košta (2015) and
//! Nalbach and others (2024). His theorem fails for a polynomial that vanishes on a whole line.
//! Such a one is replaced by its coefficients, and by the derivatives that fix its order at the
//! point, so the projection is valid everywhere.

mod cover;
mod extent;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use cover::Source;
pub use extent::{Boundary, Extent};

use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Poly, Var};

/// The terms held in the caches beyond which [`Projector::is_full`] advises a fresh start.
const MAX_CACHED_TERMS: usize = 2_000_000;

/// A square-free, primitive polynomial known to a [`Projector`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Factor(u32);

/// What must not change over a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Invariant {
    Sign,
    /// The order of vanishing, and so the sign too.
    Order,
}

/// The polynomials that delimit a cell.
#[derive(Clone, Default)]
pub struct Requirements(BTreeMap<Factor, Invariant>);

impl Requirements {
    fn add(&mut self, factors: &[Factor], invariant: Invariant) {
        for &factor in factors {
            let held = self.0.entry(factor).or_insert(invariant);
            *held = invariant.max(*held);
        }
    }

    pub fn merge(&mut self, other: &Requirements) {
        other
            .0
            .iter()
            .for_each(|(&factor, &invariant)| self.add(&[factor], invariant));
    }
}

/// Factors, and the memory of what has been computed from them.
#[derive(Default)]
pub struct Projector {
    polys: Vec<(Arc<Poly>, Vec<Var>)>,
    ids: FxHashMap<Arc<Poly>, Factor>,
    factored: FxHashMap<Poly, Arc<[Factor]>>,
    /// The factors of the resultant of two factors, or of the discriminant of one given twice.
    eliminated: FxHashMap<(Factor, Factor, Var), Arc<[Factor]>>,
    /// The roots of the factors that have a single variable.
    constant_roots: FxHashMap<Factor, Arc<[Algebraic]>>,
    cached_terms: usize,
}

impl Projector {
    pub fn poly(&self, factor: Factor) -> &Arc<Poly> {
        &self.polys[factor.0 as usize].0
    }

    fn variables(&self, factor: Factor) -> &[Var] {
        &self.polys[factor.0 as usize].1
    }

    pub fn is_full(&self) -> bool {
        self.cached_terms > MAX_CACHED_TERMS
    }

    /// The variable of the requirements that has the highest rank.
    pub fn highest(&self, requirements: &Requirements, rank: impl Fn(Var) -> u32) -> Option<Var> {
        let variables = requirements
            .0
            .keys()
            .flat_map(|&factor| self.variables(factor));
        variables.copied().max_by_key(|&var| rank(var))
    }

    fn factors(&mut self, poly: &Poly, budget: &Budget) -> Result<Arc<[Factor]>, Stop> {
        budget.spend(poly.terms().len() as u64 + 10)?;
        if let Some(known) = self.factored.get(poly) {
            return Ok(Arc::clone(known));
        }
        let mut factors = Vec::new();
        for (factor, _) in poly.factors(budget)? {
            self.cached_terms += factor.terms().len();
            let factor = Arc::new(factor);
            factors.push(*self.ids.entry(Arc::clone(&factor)).or_insert_with(|| {
                let variables = factor.variables();
                self.polys.push((factor, variables));
                Factor(self.polys.len() as u32 - 1)
            }));
        }
        self.cached_terms += poly.terms().len();
        Ok(Arc::clone(
            self.factored.entry(poly.clone()).or_insert(factors.into()),
        ))
    }

    fn roots(
        &mut self,
        factor: Factor,
        var: Var,
        point: &[Algebraic],
        budget: &Budget,
    ) -> Result<Option<Arc<[Algebraic]>>, Stop> {
        if let Some(known) = self.constant_roots.get(&factor) {
            return Ok(Some(Arc::clone(known)));
        }
        let roots: Option<Arc<[Algebraic]>> = self
            .poly(factor)
            .roots_at(var, point, budget)?
            .map(Arc::from);
        if let (Some(roots), [_]) = (&roots, self.variables(factor)) {
            self.constant_roots.insert(factor, Arc::clone(roots));
        }
        Ok(roots)
    }

    /// Keeps the degree of a factor fixed, and returns it. Zero includes vanishing altogether.
    fn fix_degree(
        &mut self,
        factor: Factor,
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<usize, Stop> {
        for (degree, coefficient) in self.poly(factor).coefficients(var).iter().enumerate().rev() {
            needs.add(&self.factors(coefficient, budget)?, Invariant::Sign);
            if coefficient.sign_at(point, budget)?.is_ne() {
                return Ok(degree);
            }
        }
        Ok(0)
    }

    /// Makes the real roots of a factor continuous functions that neither meet nor vanish.
    fn delineate(
        &mut self,
        factor: Factor,
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.variables(factor).len() > 1
            && self.fix_degree(factor, var, point, needs, budget)? > 0
            && self.poly(factor).degree(var) > 1
        {
            self.eliminate(factor, factor, var, needs, budget)?;
        }
        Ok(())
    }

    /// Keeps the sign of `other` fixed along each root of `delineated`.
    fn separate(
        &mut self,
        delineated: Factor,
        other: Factor,
        var: Var,
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if delineated != other && self.variables(delineated).len() + self.variables(other).len() > 2
        {
            self.eliminate(delineated, other, var, needs, budget)?;
        }
        Ok(())
    }

    fn eliminate(
        &mut self,
        first: Factor,
        second: Factor,
        var: Var,
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if let Some(known) = self.eliminated.get(&(first, second, var)) {
            needs.add(known, Invariant::Order);
            return Ok(());
        }
        let (p, q) = (self.poly(first), self.poly(second));
        let mut result = if first == second {
            p.discriminant(var, budget)?
        } else {
            p.resultant(q, var, budget)?
        };
        let coprime = !result.is_zero();
        if !coprime {
            // What the two share is a factor of the first, so it is taken care of already.
            result = p.resultant(&q.cofactor(&p.gcd(q, budget)?, budget)?, var, budget)?;
        }
        let factors = self.factors(&result, budget)?;
        needs.add(&factors, Invariant::Order);
        if coprime {
            self.eliminated
                .insert((second, first, var), Arc::clone(&factors));
        }
        self.eliminated.insert((first, second, var), factors);
        Ok(())
    }
}
