//! Resultants by evaluation and interpolation modulo primes (Collins, 1971).
//!
//! The Sylvester determinant commutes with evaluation and reduction even where a leading
//! coefficient vanishes, so no prime and no point is unlucky. Bounds on the degrees and on the
//! coefficients say how many are needed.

use super::field::{Field, PRIME_BITS};
use super::{Monomial, Poly, Var};
use crate::budget::{Budget, Stop};
use crate::number::Integer;

/// The points at which a resultant in `var` is computed: `0..size` along each other variable.
pub struct Grid {
    var: Var,
    axes: Vec<(Var, usize)>,
}

impl Grid {
    pub fn new(p: &Poly, q: &Poly, var: Var) -> Grid {
        let mut others = [p.variables(), q.variables()].concat();
        others.sort_unstable();
        others.dedup();
        others.retain(|&other| other != var);
        let (m, n) = (p.degree(var) as usize, q.degree(var) as usize);
        let joint = |poly: &Poly, other| {
            let degrees = poly
                .terms()
                .iter()
                .map(|term| term.0.degree(var) + term.0.degree(other));
            degrees.max().unwrap_or(0) as usize
        };
        let size = |other| {
            let by_rows = n * p.degree(other) as usize + m * q.degree(other) as usize;
            by_rows.min(joint(p, other) * joint(q, other)) + 1
        };
        Grid {
            var,
            axes: others
                .into_iter()
                .map(|other| (other, size(other)))
                .collect(),
        }
    }

    /// The number of variables that remain.
    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.axes
            .iter()
            .fold(1, |points, axis| points.saturating_mul(axis.1))
    }

    /// The coordinates of a point, which are also the exponents of a term of the result.
    fn coordinates(&self, mut point: usize) -> impl Iterator<Item = usize> {
        self.axes.iter().map(move |axis| {
            let coordinate = point % axis.1;
            point /= axis.1;
            coordinate
        })
    }

    /// The resultant of the two polynomials that the grid was made for.
    pub fn resultant(&self, p: &Poly, q: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        let (m, n) = (p.degree(self.var) as usize, q.degree(self.var) as usize);
        // The 1-norm of a determinant is at most the product of the 1-norms of its rows.
        let bits = n * p.norm_bits() + m * q.norm_bits() + 1;
        let mut coefficients = vec![Integer::ZERO; self.points()];
        let mut modulus = Integer::ONE;
        for index in 0..=bits / PRIME_BITS {
            let field = Field::nth(index);
            let mut image = self.values(p, q, field, budget)?;
            self.interpolate(&mut image, field, budget)?;
            budget.spend(image.len() as u64 * (8 + index as u64))?;
            let scale = field.invert(field.reduce(&modulus));
            for (coefficient, residue) in coefficients.iter_mut().zip(image) {
                let digit = field.mul(field.sub(residue, field.reduce(coefficient)), scale);
                if digit != 0 {
                    *coefficient += &modulus * field.balanced(digit);
                }
            }
            modulus *= field.prime;
        }
        let monomial = |point| {
            let powers = self.axes.iter().zip(self.coordinates(point));
            powers.fold(Monomial::default(), |m, (axis, e)| {
                m.times(&Monomial::power(axis.0, e as u32))
            })
        };
        let terms = coefficients
            .into_iter()
            .enumerate()
            .rev()
            .filter(|term| !term.1.is_zero());
        Ok(Poly::new(
            terms.map(|(point, c)| (monomial(point), c)).collect(),
        ))
    }

    /// The resultant at each point.
    fn values(&self, p: &Poly, q: &Poly, field: Field, budget: &Budget) -> Result<Vec<u64>, Stop> {
        let mut images = [p, q].map(|poly| Image::new(poly, self, field));
        let work =
            10 + images[0].rows.len() * images[1].rows.len() + images[0].size() + images[1].size();
        let line = self.axes.first().map_or(1, |axis| axis.1);
        let (mut a, mut b) = (Vec::new(), Vec::new());
        let mut fractions = Vec::with_capacity(self.points());
        for start in (0..self.points()).step_by(line) {
            budget.spend((work * line + p.terms().len() + q.terms().len()) as u64)?;
            let outer: Vec<u64> = self
                .coordinates(start)
                .map(|c| field.residue(c as u64))
                .collect();
            images.iter_mut().for_each(|image| image.fix_outer(&outer));
            for x in (0..line as u64).map(|x| field.residue(x)) {
                images[0].evaluate(x, &mut a);
                images[1].evaluate(x, &mut b);
                fractions.push(field.resultant(&mut a, &mut b));
            }
        }
        Ok(quotients(&fractions, field))
    }

    /// Turns values into coefficients by Newton's method, one axis after another.
    fn interpolate(&self, data: &mut [u64], field: Field, budget: &Budget) -> Result<(), Stop> {
        let mut stride = 1;
        for &(_, size) in &self.axes {
            let nodes: Vec<u64> = (0..size as u64).map(|x| field.residue(x)).collect();
            let reciprocals = quotients(
                &nodes[1..]
                    .iter()
                    .map(|&x| (field.one, x))
                    .collect::<Vec<_>>(),
                field,
            );
            for start in (0..data.len()).filter(|start| start / stride % size == 0) {
                budget.spend((size * size / 3 + 5) as u64)?;
                let mut line: Vec<u64> = (0..size).map(|i| data[start + i * stride]).collect();
                for (order, &reciprocal) in reciprocals.iter().enumerate() {
                    for i in (order + 1..size).rev() {
                        line[i] = field.mul(field.sub(line[i], line[i - 1]), reciprocal);
                    }
                }
                for (node, &x) in nodes.iter().enumerate().rev() {
                    for i in node..size - 1 {
                        line[i] = field.sub(line[i], field.mul(x, line[i + 1]));
                    }
                }
                line.into_iter()
                    .enumerate()
                    .for_each(|(i, c)| data[start + i * stride] = c);
            }
            stride *= size;
        }
        Ok(())
    }
}

/// Divides each numerator by its denominator with a single inversion.
fn quotients(fractions: &[(u64, u64)], field: Field) -> Vec<u64> {
    let mut product = field.one;
    let mut results = Vec::with_capacity(fractions.len());
    for &(numerator, denominator) in fractions {
        results.push(field.mul(numerator, product));
        product = field.mul(product, denominator);
    }
    let mut inverse = field.invert(product);
    for (result, fraction) in results.iter_mut().zip(fractions).rev() {
        *result = field.mul(*result, inverse);
        inverse = field.mul(inverse, fraction.1);
    }
    results
}

/// A polynomial modulo a prime, arranged for evaluation along the first axis of a grid.
struct Image {
    field: Field,
    /// For each term: its degree in the eliminated variable, those on the axes, and its residue.
    terms: Vec<(usize, Vec<u32>, u64)>,
    /// For each power of the eliminated variable, a polynomial in the first axis.
    rows: Vec<Vec<u64>>,
}

impl Image {
    fn new(poly: &Poly, grid: &Grid, field: Field) -> Image {
        let mut rows = vec![Vec::new(); poly.degree(grid.var) as usize + 1];
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms() {
            let degree = monomial.degree(grid.var) as usize;
            let exponents: Vec<u32> = grid
                .axes
                .iter()
                .map(|axis| monomial.degree(axis.0))
                .collect();
            let length = rows[degree]
                .len()
                .max(exponents.first().map_or(0, |&e| e as usize) + 1);
            rows[degree].resize(length, 0);
            terms.push((degree, exponents, field.reduce(coefficient)));
        }
        Image { field, terms, rows }
    }

    fn size(&self) -> usize {
        self.rows.iter().map(Vec::len).sum::<usize>() / 2
    }

    /// Gives every axis but the first its coordinate.
    fn fix_outer(&mut self, coordinates: &[u64]) {
        let field = self.field;
        self.rows.iter_mut().for_each(|row| row.fill(0));
        for (degree, exponents, residue) in &self.terms {
            let powers = coordinates.iter().zip(exponents).skip(1);
            let value = powers.fold(*residue, |v, (&x, &e)| field.mul(v, field.pow(x, e.into())));
            let sum = &mut self.rows[*degree][exponents.first().map_or(0, |&e| e as usize)];
            *sum = field.add(*sum, value);
        }
    }

    fn evaluate(&self, x: u64, coefficients: &mut Vec<u64>) {
        let horner = |sum, &c| self.field.add(self.field.mul(sum, x), c);
        coefficients.clear();
        coefficients.extend(self.rows.iter().map(|row| row.iter().rfold(0, horner)));
    }
}
