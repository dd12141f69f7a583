//! What keeps a chain of excluded spans a cover: each span stays excluded, and each keeps
//! beginning before the last one ends.

use std::sync::Arc;

use super::{Extent, Factor, Invariant, Projector, Requirements};
use crate::algebra::line::Span;
use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Poly, Var};

/// Why a span of a cover is excluded.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// A condition on the sign of this polynomial fails there.
    Poly(&'a Poly),
    /// A comparison with a root of this polynomial fails there.
    Root(&'a Poly),
    /// It is the extent of a cell without solutions.
    Cell(&'a Extent),
    /// It holds no integer.
    Gap,
}

impl Projector {
    /// Adds what keeps a chain of excluded spans a cover of the line of `var`.
    pub fn project_cover(
        &mut self,
        chain: &[(&Span, Source<'_>)],
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        // The factor at which the chain so far ends.
        let mut reach: Option<Factor> = None;
        let mut at_root = false;
        for (place, &(span, source)) in chain.iter().enumerate() {
            at_root = !at_root && only_covers_a_root(chain, place);
            let [from, to] = match (source, reach) {
                (Source::Poly(poly), Some(root)) if at_root => {
                    self.fix_sign_at_root(poly, root, var, needs, budget)?;
                    continue;
                }
                (Source::Poly(poly) | Source::Root(poly), _) => {
                    self.fix_sign_table(poly, span, var, point, needs, budget)?
                }
                (Source::Cell(extent), _) => {
                    self.project_extent(extent, var, point, needs, budget)?;
                    extent.factors()
                }
                (Source::Gap, _) => {
                    let mut ends = [None; 2];
                    for (end, cut) in ends.iter_mut().zip([&span.from, &span.to]) {
                        if let Some(value) = cut.value().and_then(Algebraic::as_rational) {
                            *end = Some(self.factors(&Poly::vanishing_at(var, value), budget)?[0]);
                        }
                    }
                    ends
                }
            };
            if let (Some(reach), Some(from)) = (reach, from) {
                self.separate(reach, from, var, needs, budget)?;
            }
            reach = to;
        }
        Ok(())
    }

    fn fix_sign_at_root(
        &mut self,
        poly: &Poly,
        root: Factor,
        var: Var,
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for &factor in self.factors(poly, budget)?.iter() {
            if self.variables(factor).contains(&var) {
                self.separate(root, factor, var, needs, budget)?;
            } else {
                needs.add(&[factor], Invariant::Sign);
            }
        }
        Ok(())
    }

    /// Keeps all roots of a polynomial and the signs between them, and returns the factors whose
    /// roots are the ends of `span`.
    fn fix_sign_table(
        &mut self,
        poly: &Poly,
        span: &Span,
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<[Option<Factor>; 2], Stop> {
        let factors = self.factors(poly, budget)?;
        let mut table = Vec::new();
        for &factor in factors.iter() {
            let roots = match self.variables(factor).contains(&var) {
                true => self.roots(factor, var, point, budget)?,
                false => self
                    .poly(factor)
                    .sign_at(point, budget)?
                    .is_ne()
                    .then(Arc::default),
            };
            let Some(roots) = roots else {
                // The polynomial is zero all along the line, whatever its other factors do.
                self.fix_degree(factor, var, point, needs, budget)?;
                return Ok([None; 2]);
            };
            table.push((factor, roots));
        }
        for (place, (factor, roots)) in table.iter().enumerate() {
            if !self.variables(*factor).contains(&var) {
                needs.add(&[*factor], Invariant::Sign);
                continue;
            }
            self.delineate(*factor, var, point, needs, budget)?;
            for (other, _) in table[..place]
                .iter()
                .filter(|other| !roots.is_empty() && !other.1.is_empty())
            {
                self.separate(*factor, *other, var, needs, budget)?;
            }
        }
        let owner = |end: &Algebraic| {
            table
                .iter()
                .find(|entry| entry.1.contains(end))
                .map(|entry| entry.0)
        };
        Ok([&span.from, &span.to].map(|cut| cut.value().and_then(owner)))
    }
}

/// Whether the neighbours of a link leave it a single point to cover.
fn only_covers_a_root(chain: &[(&Span, Source<'_>)], place: usize) -> bool {
    let neighbours = chain[..place].last().zip(chain.get(place + 1));
    neighbours.is_some_and(|(before, after)| match (before.1, after.1) {
        (Source::Poly(p), Source::Poly(q)) => p == q && before.0.to.value() == after.0.from.value(),
        _ => false,
    })
}
