//! Projection: which polynomials in the lower variables must keep their signs for the roots in
//! one variable to keep their number and order.
//!
//! The operator is McCallum's (1998), applied around one point as by Brown and Košta (2015) and
//! Nalbach and others (2024). His theorem fails for a polynomial that vanishes on a whole line.
//! Such a one is replaced by its coefficients, and by the derivatives that fix its order at the
//! point, so the projection is valid everywhere.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::line::{Cut, Side, Span};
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
            let (below, up_to) = (
                roots.partition_point(|root| root < value),
                roots.partition_point(|root| root <= value),
            );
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
        Ok(extent)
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
        let [lower, upper] =
            [&extent.lower, &extent.upper].map(|boundary| boundary.as_ref().map(|b| b.factor));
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
                    [&extent.lower, &extent.upper]
                        .map(|boundary| boundary.as_ref().map(|b| b.factor))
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
