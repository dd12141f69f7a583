//! Cheap factorisation in many variables: monomials, contents, repeated factors, differences of
//! squares, and everything in one variable.
//!
//! The factors are square-free, pairwise coprime and primitive in each of their variables. They
//! need not be irreducible.

use dashu_base::{SquareRoot, UnsignedAbs};

use super::{Poly, Var};
use crate::budget::{Budget, Stop};
use crate::number::Integer;

/// A quadratic with more terms is not tested for a square discriminant, which is rare and costs
/// the square of the length.
const MAX_QUADRATIC_TERMS: usize = 40;

impl Poly {
    /// The normalized, non-constant factors with their multiplicities.
    pub fn factors(&self, budget: &Budget) -> Result<Vec<(Poly, u32)>, Stop> {
        if self.is_constant() {
            return Ok(Vec::new());
        }
        let monomial = self.monomial_content();
        let mut factors: Vec<_> = monomial
            .powers()
            .iter()
            .map(|&(var, e)| (Poly::variable(var), e))
            .collect();
        let rest = self.cofactor(&Poly::new(vec![(monomial, Integer::ONE)]), budget)?;
        let mut pending = vec![rest.normalized()];
        while let Some(poly) = pending.pop() {
            if poly.total_degree() <= 1 {
                factors.extend((!poly.is_constant()).then_some((poly, 1)));
            } else if let Some(content) = poly.proper_content(budget)? {
                pending.extend([poly.cofactor(&content, budget)?, content]);
            } else {
                poly.factor_primitive(&mut factors, budget)?;
            }
        }
        Ok(factors)
    }

    /// A non-constant content in some variable, for a polynomial without a monomial factor.
    fn proper_content(&self, budget: &Budget) -> Result<Option<Poly>, Stop> {
        for var in self.variables() {
            budget.spend(self.terms().len() as u64)?;
            let mut degrees: Vec<u32> =
                self.terms().iter().map(|term| term.0.degree(var)).collect();
            degrees.sort_unstable();
            // The content divides each coefficient, and a single term has only monomial factors.
            if degrees.chunk_by(|a, b| a == b).all(|same| same.len() > 1) {
                let content = self.content_in(var, budget)?;
                if !content.is_constant() {
                    return Ok(Some(content));
                }
            }
        }
        Ok(None)
    }

    /// Factors a polynomial that is primitive in every variable, so that each factor has them all.
    fn factor_primitive(self, factors: &mut Vec<(Poly, u32)>, budget: &Budget) -> Result<(), Stop> {
        let variables = self.variables();
        let Some(&var) = variables.iter().min_by_key(|&&var| self.degree(var)) else {
            return Ok(());
        };
        if self.degree(var) == 1 {
            factors.push((self, 1));
            return Ok(());
        }
        for (part, multiplicity) in self.square_free_parts(var, budget)? {
            let pieces = if part.degree(var) == 2 && part.terms().len() <= MAX_QUADRATIC_TERMS {
                part.split_quadratic(var, budget)?
            } else if variables.len() == 1 {
                part.to_dense()
                    .split(budget)?
                    .iter()
                    .map(|f| Poly::from_dense(var, f))
                    .collect()
            } else {
                vec![part]
            };
            factors.extend(pieces.into_iter().map(|piece| (piece, multiplicity)));
        }
        Ok(())
    }

    /// Yun's decomposition of a normalized polynomial that is primitive in `var`.
    fn square_free_parts(self, var: Var, budget: &Budget) -> Result<Vec<(Poly, u32)>, Stop> {
        let mut slope = self.derivative(var);
        if self.surely_coprime_in(&slope, var, budget)? {
            return Ok(vec![(self, 1)]);
        }
        let (mut rest, mut parts, mut multiplicity) = (self, Vec::new(), 0);
        while !rest.is_constant() {
            let part = rest.gcd(&slope, budget)?;
            rest = rest.cofactor(&part, budget)?;
            slope = &slope.cofactor(&part, budget)? - &rest.derivative(var);
            if multiplicity > 0 && !part.is_constant() {
                parts.push((part, multiplicity));
            }
            multiplicity += 1;
        }
        Ok(parts)
    }

    /// Splits a primitive, square-free quadratic if its discriminant is a square.
    fn split_quadratic(self, var: Var, budget: &Budget) -> Result<Vec<Poly>, Stop> {
        let Some(root) = self.discriminant(var, budget)?.square_root(budget)? else {
            return Ok(vec![self]);
        };
        let multiple = &self.derivative(var) + &root;
        let first = multiple
            .cofactor(&multiple.content_in(var, budget)?, budget)?
            .normalized();
        Ok(vec![self.cofactor(&first, budget)?, first])
    }

    /// The square root, if it is a polynomial: each term follows from the highest one left over.
    fn square_root(&self, budget: &Budget) -> Result<Option<Poly>, Stop> {
        let Some((monomial, coefficient)) = self.terms().first() else {
            return Ok(None);
        };
        let lead = (
            monomial.map(|_, exponent| exponent / 2),
            Integer::from(coefficient.unsigned_abs().sqrt()),
        );
        let mut root = Poly::new(vec![lead]);
        let double = &root + &root;
        let mut rest = self - &root.times(&root, budget)?;
        if rest.terms().first().is_some_and(|term| term.0 == *monomial) {
            return Ok(None);
        }
        for _ in 0..self.terms().len() {
            let Some(top) = rest.terms().first() else {
                return Ok(Some(root));
            };
            let Some(term) = Poly::new(vec![top.clone()]).divide(&double, budget)? else {
                break;
            };
            let next = &root + &term;
            rest = &rest - &term.times(&(&root + &next), budget)?;
            root = next;
        }
        Ok(None)
    }
}
