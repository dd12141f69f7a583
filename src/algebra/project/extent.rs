//! The cell around a point, one variable at a time: its boundaries, and what keeps them so.

use super::{Factor, Invariant, Projector, Requirements};
use crate::algebra::line::{Cut, Side, Span};
use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Poly, Var};

/// A root of a factor: its place among the real roots, from zero, and its value at the point.
#[derive(Clone)]
pub struct Boundary {
    pub factor: Factor,
    pub index: usize,
    pub value: Algebraic,
}

/// The extent of a cell along one variable: one root, or all between two neighbouring roots.
pub struct Extent {
    pub lower: Option<Boundary>,
    pub upper: Option<Boundary>,
    /// Whether the point is on a root, which is then both boundaries.
    pub section: bool,
    members: Vec<Member>,
}

/// A factor in which the variable of an extent is the highest.
struct Member {
    factor: Factor,
    invariant: Invariant,
    /// Whether it has a root below the point, at it, and above it.
    roots: [bool; 3],
}

impl Extent {
    /// The factors whose roots are the boundaries.
    pub(super) fn factors(&self) -> [Option<Factor>; 2] {
        [&self.lower, &self.upper].map(|boundary| boundary.as_ref().map(|b| b.factor))
    }

    pub fn span(&self) -> Span {
        let sides = if self.section {
            [Side::Below, Side::Above]
        } else {
            [Side::Above, Side::Below]
        };
        let cut = |boundary: &Option<Boundary>, side| {
            Some(Cut::At(boundary.as_ref()?.value.clone(), side))
        };
        Span {
            from: cut(&self.lower, sides[0]).unwrap_or(Cut::Bottom),
            to: cut(&self.upper, sides[1]).unwrap_or(Cut::Top),
        }
    }
}

impl Projector {
    /// Takes the factors that hold `var` out of `needs`, and finds their roots around the point.
    pub fn extent(
        &mut self,
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<Extent, Stop> {
        let mut extent = Extent {
            lower: None,
            upper: None,
            section: false,
            members: Vec::new(),
        };
        let value = &point[var.index()];
        while let Some((&factor, &invariant)) = needs
            .0
            .iter()
            .find(|entry| self.variables(*entry.0).contains(&var))
        {
            needs.0.remove(&factor);
            if let Some(member) = extent
                .members
                .iter_mut()
                .find(|member| member.factor == factor)
            {
                member.invariant = member.invariant.max(invariant);
                continue;
            }
            let Some(roots) = self.roots(factor, var, point, budget)? else {
                self.fix_degree(factor, var, point, needs, budget)?;
                if invariant == Invariant::Order {
                    self.fix_order(factor, point, needs, budget)?;
                }
                continue;
            };
            self.include(&mut extent, factor, invariant, &roots, var, value);
        }
        Ok(extent)
    }

    /// Narrows an extent to the roots of a factor around `value`. Of two factors with the same
    /// root, the simpler one is the boundary.
    fn include(
        &self,
        extent: &mut Extent,
        factor: Factor,
        invariant: Invariant,
        roots: &[Algebraic],
        var: Var,
        value: &Algebraic,
    ) {
        let below = roots.partition_point(|root| root < value);
        let up_to = below + usize::from(roots.get(below) == Some(value));
        extent.members.push(Member {
            factor,
            invariant,
            roots: [below > 0, below < up_to, up_to < roots.len()],
        });
        extent.section |= below < up_to;
        let boundary = |index: usize| {
            Some(Boundary {
                factor,
                index,
                value: roots.get(index)?.clone(),
            })
        };
        let cost = |b: &Boundary| {
            (
                self.poly(b.factor).degree(var),
                self.poly(b.factor).terms().len(),
            )
        };
        let lower = extent
            .lower
            .take()
            .into_iter()
            .chain(up_to.checked_sub(1).and_then(boundary));
        extent.lower =
            lower.min_by(|a, b| b.value.cmp(&a.value).then_with(|| cost(a).cmp(&cost(b))));
        let upper = extent.upper.take().into_iter().chain(boundary(below));
        extent.upper =
            upper.min_by(|a, b| a.value.cmp(&b.value).then_with(|| cost(a).cmp(&cost(b))));
    }

    /// Keeps the order of a factor that vanishes at the point: the derivatives of lower orders
    /// stay zero, and one of that order stays non-zero.
    fn fix_order(
        &mut self,
        factor: Factor,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut layer = vec![Poly::clone(self.poly(factor))];
        loop {
            let variables = self.variables(factor);
            budget.spend(layer.iter().map(Poly::work).sum::<u64>() * variables.len() as u64)?;
            layer = layer
                .iter()
                .flat_map(|poly| variables.iter().map(|&var| poly.derivative(var)))
                .collect();
            layer.sort_by(|a, b| a.terms().len().cmp(&b.terms().len()).then_with(|| a.cmp(b)));
            layer.dedup();
            for derivative in &layer {
                if derivative.sign_at(point, budget)?.is_ne() {
                    needs.add(&self.factors(derivative, budget)?, Invariant::Sign);
                    return Ok(());
                }
            }
            for derivative in &layer {
                needs.add(&self.factors(derivative, budget)?, Invariant::Sign);
            }
        }
    }

    /// Adds what keeps the factors of an extent invariant between its boundaries.
    pub fn project_extent(
        &mut self,
        extent: &Extent,
        var: Var,
        point: &[Algebraic],
        needs: &mut Requirements,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let [lower, upper] = extent.factors();
        for &Member {
            factor,
            invariant,
            roots: [below, at, above],
        } in &extent.members
        {
            if !extent.section || lower == Some(factor) || (at && invariant == Invariant::Order) {
                self.delineate(factor, var, point, needs, budget)?;
            }
            if let Some(lower) = lower.filter(|_| extent.section || below || upper == Some(factor))
            {
                self.separate(lower, factor, var, needs, budget)?;
            }
            if let Some(upper) = upper.filter(|_| !extent.section && above) {
                self.separate(upper, factor, var, needs, budget)?;
            }
        }
        Ok(())
    }
}
