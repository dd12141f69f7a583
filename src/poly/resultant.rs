//! Resultants and discriminants. Sparse and low-degree cases follow the subresultant sequence
//! (Collins, 1967; Brown and Traub, 1971); dense ones are interpolated.

use super::interpolate::Grid;
use super::{Poly, Var};
use crate::budget::{Budget, Stop};
use crate::number::Integer;

/// Interpolation pays for every term that could occur, so it suits few variables only.
const MAX_GRID_DIMENSION: usize = 3;
/// The most points that a resultant is interpolated from, which bounds its memory.
const MAX_GRID_POINTS: usize = 1 << 20;
/// Below this degree the subresultant sequence is too short to swell.
const MIN_GRID_DEGREE: u32 = 3;

impl Poly {
    /// The resultant in `var`, which vanishes wherever the two have a common root in it.
    pub fn resultant(&self, other: &Poly, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        let (m, n) = (self.degree(var), other.degree(var));
        if m < n {
            let swapped = other.resultant(self, var, budget)?;
            return Ok(if m & n & 1 == 1 { -swapped } else { swapped });
        }
        if n == 0 {
            return other.pow(m, budget);
        }
        if n == 1 {
            let value = self.at_root_of_linear(&other.coefficients(var), var, budget)?;
            return Ok(if m & 1 == 1 { -value } else { value });
        }
        if n >= MIN_GRID_DEGREE {
            let grid = Grid::new(self, other, var);
            if grid.dimension() <= MAX_GRID_DIMENSION && grid.points() <= MAX_GRID_POINTS {
                return grid.resultant(self, other, budget);
            }
        }
        self.resultant_by_remainders(other, var, budget)
    }

    /// The value at `var = -b / a`, times `a` to the degree in `var`, where `linear` is `[b, a]`.
    pub fn at_root_of_linear(
        &self,
        linear: &[Poly],
        var: Var,
        budget: &Budget,
    ) -> Result<Poly, Stop> {
        budget.spend(self.work())?;
        let mut coefficients = self.coefficients(var);
        let mut sum = coefficients.pop().unwrap_or_default();
        let mut power = Poly::constant(1);
        for coefficient in coefficients.iter().rev() {
            power = power.times(&linear[1], budget)?;
            sum = &coefficient.times(&power, budget)? - &sum.times(&linear[0], budget)?;
        }
        Ok(sum)
    }

    /// The discriminant in `var`, which must occur.
    pub fn discriminant(&self, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        let coefficients = self.coefficients(var);
        let degree = coefficients.len() - 1;
        if let [c, b, a] = coefficients.as_slice() {
            return Ok(&b.times(b, budget)? - &a.times(c, budget)?.scaled(&Integer::from(4)));
        }
        let resultant = self.resultant(&self.derivative(var), var, budget)?;
        let quotient = resultant.cofactor(&coefficients[degree], budget)?;
        Ok(if degree % 4 >= 2 { -quotient } else { quotient })
    }

    /// The resultant, when `other` has a positive degree that is no higher.
    pub(super) fn resultant_by_remainders(
        &self,
        other: &Poly,
        var: Var,
        budget: &Budget,
    ) -> Result<Poly, Stop> {
        let sequence = Subresultants::run(self, other, var, budget)?;
        let Some(last) = sequence.last.first() else {
            return Ok(Poly::default());
        };
        let degree = sequence.previous.len() as u32 - 1;
        let value = last
            .pow(degree, budget)?
            .cofactor(&sequence.scale.pow(degree - 1, budget)?, budget)?;
        Ok(if sequence.negated { -value } else { value })
    }
}

/// The end of a subresultant remainder sequence, as lists of coefficients.
pub(super) struct Subresultants {
    /// The last member of positive degree.
    pub previous: Vec<Poly>,
    /// The member after it: a constant, or empty for zero.
    pub last: Vec<Poly>,
    scale: Poly,
    negated: bool,
}

impl Subresultants {
    /// Follows the sequence of `p` and `q`, where `q` has a positive degree that is no higher.
    pub fn run(p: &Poly, q: &Poly, var: Var, budget: &Budget) -> Result<Subresultants, Stop> {
        let (mut previous, mut last) = (p.coefficients(var), q.coefficients(var));
        let (mut lead, mut scale, mut negated) = (Poly::constant(1), Poly::constant(1), false);
        while last.len() > 1 {
            let gap = (previous.len() - last.len()) as u32;
            negated ^= previous.len() % 2 == 0 && last.len() % 2 == 0;
            let divisor = lead.times(&scale.pow(gap, budget)?, budget)?;
            let remainder = pseudo_remainder(previous, &last, budget)?;
            previous = last;
            last = remainder
                .iter()
                .map(|c| c.cofactor(&divisor, budget))
                .collect::<Result<_, _>>()?;
            lead = previous[previous.len() - 1].clone();
            if gap > 0 {
                scale = lead
                    .pow(gap, budget)?
                    .cofactor(&scale.pow(gap - 1, budget)?, budget)?;
            }
        }
        Ok(Subresultants {
            previous,
            last,
            scale,
            negated,
        })
    }
}

/// The remainder of `lead(b)^(deg a - deg b + 1) * a` by `b`.
fn pseudo_remainder(mut a: Vec<Poly>, b: &[Poly], budget: &Budget) -> Result<Vec<Poly>, Stop> {
    let (lead, tail) = (&b[b.len() - 1], &b[..b.len() - 1]);
    while a.len() >= b.len() {
        let top = a.pop().unwrap_or_default();
        for coefficient in &mut a {
            *coefficient = coefficient.times(lead, budget)?;
        }
        for (coefficient, factor) in a.iter_mut().rev().zip(tail.iter().rev()) {
            *coefficient = &*coefficient - &top.times(factor, budget)?;
        }
    }
    while a.pop_if(|c| c.is_zero()).is_some() {}
    Ok(a)
}
