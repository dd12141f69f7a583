//! Why no value is left for a variable, as a clause that is valid and now false.
//!
//! It holds the negations of a few asserted literals, and of conditions that describe a region
//! around the present values in which those literals stay in conflict. Low degrees are handled
//! by substitution, and the rest by a single cylindrical cell.

use std::sync::Arc;

use super::atoms::{Meaning, RootAtom};
use super::{Mcsat, slot};
use crate::algebra::atom::{Condition, Normal};
use crate::algebra::line::{self, Link, Span};
use crate::algebra::project::{Boundary, Requirements, Source};
use crate::algebra::substitution::Substitution;
use crate::budget::{Budget, Stop};
use crate::poly::{Poly, Var};
use crate::sat::Lit;
use crate::term::Relation;

/// The work that an explanation may take at first. It grows each time that it is exceeded.
pub const FIRST_PATIENCE: u64 = 300_000;

/// Statements that are true of the present values.
#[derive(Default)]
struct Region {
    conditions: Vec<Condition>,
    roots: Vec<RootAtom>,
}

impl Mcsat {
    /// The clause, unless it takes too long to find.
    pub(super) fn explain(&mut self, var: Var, budget: &Budget) -> Result<Option<Vec<Lit>>, Stop> {
        let unknown = &self.unknowns[var.index()];
        let equations = unknown
            .excluded
            .iter()
            .map(|pair| pair.1)
            .filter(|&l| self.assertion(l).1 == Some(Relation::Eq));
        let equation = equations.min_by_key(|&literal| self.assertion(literal).0.degree(var));
        let links = line::cover(&unknown.excluded, equation);
        let mut core: Vec<Lit> = links.iter().filter_map(|link| link.reason).collect();
        core.sort_unstable();
        core.dedup();
        let region = match self.region(var, &links, &core, &budget.uncapped().slice(self.patience))
        {
            Err(Stop::Work) => return Ok(None),
            other => other?,
        };
        let mut clause: Vec<Lit> = core.iter().map(|&literal| !literal).collect();
        for condition in region.conditions {
            // The clause is finished even if this is too much: the next step stops.
            _ = budget.spend(6 * condition.poly.work());
            match condition.normalize(&self.integer) {
                Normal::Constant(truth) => debug_assert!(truth),
                Normal::Literal(atom, truth) => {
                    clause.push(!self.true_literal(Meaning::Sign(atom), truth))
                }
            }
        }
        clause.extend(
            region
                .roots
                .into_iter()
                .map(|root| !self.true_literal(Meaning::Root(root), true)),
        );
        Ok(Some(clause))
    }

    fn assertion(&self, literal: Lit) -> (&Poly, Option<Relation>) {
        self.atoms
            .get(literal.var())
            .expect("only atoms exclude values")
            .assertion(literal.is_positive())
    }

    /// The literal for an atom that has this truth value at the present point.
    fn true_literal(&mut self, meaning: Meaning, truth: bool) -> Lit {
        let var = self.atoms.find(&meaning).unwrap_or_else(|| {
            let var = self
                .atoms
                .spare
                .pop()
                .unwrap_or_else(|| self.new_variable());
            self.atoms.define(var, meaning, &self.trail);
            let variables = self
                .atoms
                .get(var)
                .into_iter()
                .flat_map(|entry| &entry.variables);
            let level = variables
                .map(|&unknown| self.trail.level_of(slot(unknown)))
                .max();
            self.trail
                .insert(var.literal(truth), level.expect("an atom has a variable"));
            var
        });
        assert!(
            self.trail.is_true(var.literal(truth)),
            "an explanation holds at the point"
        );
        var.literal(truth)
    }

    fn region(
        &mut self,
        var: Var,
        links: &[Link<Lit>],
        core: &[Lit],
        budget: &Budget,
    ) -> Result<Region, Stop> {
        let condition = |&literal: &Lit| {
            let (poly, relation) = self.assertion(literal);
            Some(Condition {
                poly: poly.clone(),
                relation: relation?,
            })
        };
        let conditions: Option<Vec<Condition>> = core.iter().map(condition).collect();
        let real = links.iter().all(|link| link.reason.is_some());
        let source = |link: &Link<Lit>| match link
            .reason
            .and_then(|l| Some(self.atoms.get(l.var())?.assertion(l.is_positive())))
        {
            Some((poly, Some(_))) => Source::Poly(poly),
            Some((poly, None)) => Source::Root(poly),
            None => Source::Gap,
        };
        let chain: Vec<(&Span, Source<'_>)> = links
            .iter()
            .map(|link| (&link.span, source(link)))
            .collect();
        let mut substitution = Substitution::new(var, &self.point, budget);
        let mut solve =
            |a: &Condition, b| Ok(a.relation == Relation::Eq && substitution.solve(&a.poly, b)?);
        let direct = match conditions.as_deref().filter(|_| real) {
            Some([a, b]) => solve(a, b)? || solve(b, a)?,
            Some([only]) => substitution.vanish(only)?,
            _ => false,
        };
        let low = |&literal: &Lit| self.assertion(literal).0.degree(var) <= 2;
        if direct || (core.iter().all(low) && substitution.follow(&chain)?) {
            return Ok(Region {
                conditions: substitution.into_factors()?,
                roots: Vec::new(),
            });
        }
        let mut needs = Requirements::default();
        self.projector
            .project_cover(&chain, var, &self.point, &mut needs, budget)?;
        self.cell(needs, budget)
    }

    /// A cell around the present values on which the requirements hold.
    fn cell(&mut self, mut needs: Requirements, budget: &Budget) -> Result<Region, Stop> {
        let mut region = Region::default();
        while let Some(var) = self
            .projector
            .highest(&needs, |var| self.trail.level_of(slot(var)))
        {
            let extent = self
                .projector
                .extent(var, &self.point, &mut needs, budget)?;
            self.projector
                .project_extent(&extent, var, &self.point, &mut needs, budget)?;
            let sides = if extent.section {
                [Some(Relation::Eq), None]
            } else {
                [Some(Relation::Gt), Some(Relation::Lt)]
            };
            for (boundary, relation) in [extent.lower, extent.upper].into_iter().zip(sides) {
                if let (Some(boundary), Some(relation)) = (boundary, relation) {
                    self.describe(var, relation, &boundary, &mut region, budget)?;
                }
            }
        }
        Ok(region)
    }

    /// Says that `var` is in a relation to a boundary. Up to degree two the signs of the factor
    /// and of its derivative do that, and unlike a root atom they act in any order.
    fn describe(
        &self,
        var: Var,
        relation: Relation,
        boundary: &Boundary,
        region: &mut Region,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let poly = self.projector.poly(boundary.factor);
        let degree = poly.degree(var);
        if degree > 2 {
            region.roots.push(RootAtom {
                var,
                relation,
                poly: Arc::clone(poly),
                index: boundary.index,
            });
            return Ok(());
        }
        let sign = if relation == Relation::Eq {
            std::cmp::Ordering::Equal
        } else {
            poly.sign_at(&self.point, budget)?
        };
        region
            .conditions
            .push(Condition::sign(Poly::clone(poly), sign));
        let slope = poly.derivative(var);
        if degree == 2
            && (sign.is_eq() || slope.derivative(var).sign_at(&self.point, budget)? == sign)
        {
            let sign = slope.sign_at(&self.point, budget)?;
            region.conditions.push(Condition::sign(slope, sign));
        }
        Ok(())
    }
}
