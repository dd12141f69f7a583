//! Why a cover of a line stays one, when the degrees in its variable are at most two.
//!
//! The roots then have formulas, and their order follows from signs of polynomials in the other
//! variables alone: Fourier-Motzkin resolvents for linear conditions, and Weispfenning's virtual
//! substitution (1997) for quadratic ones. The region that these signs describe is far larger
//! than a cell, and needs no further projection.

use std::cmp::Ordering;

use super::atom::{Condition, relation_of};
use super::line::{Cut, Side, Span};
use super::project::Source;
use crate::budget::{Budget, Stop};
use crate::number::Integer;
use crate::poly::{Algebraic, Poly, Var};
use crate::term::Relation;

/// A root of a linear or quadratic polynomial whose leading coefficient is positive.
#[derive(Clone)]
struct Root {
    coefficients: Vec<Poly>,
    /// For a quadratic, which has two roots: the side of the vertex that this one is on.
    side: Option<Ordering>,
}

/// A list of conditions that hold at a point.
pub struct Substitution<'a> {
    conditions: Vec<Condition>,
    var: Var,
    point: &'a [Algebraic],
    budget: &'a Budget,
}

impl<'a> Substitution<'a> {
    pub fn new(var: Var, point: &'a [Algebraic], budget: &'a Budget) -> Substitution<'a> {
        Substitution {
            conditions: Vec::new(),
            var,
            point,
            budget,
        }
    }

    /// Conditions that imply those recorded, on their factors, so that degrees grow less.
    pub fn into_factors(self) -> Result<Vec<Condition>, Stop> {
        let mut result = Vec::new();
        for Condition { poly, relation } in self.conditions {
            let factors = if poly.total_degree() > 1 {
                poly.factors(self.budget)?
            } else {
                Vec::new()
            };
            if let [] | [(_, 1)] = factors[..] {
                result.push(Condition { poly, relation });
                continue;
            }
            let (known, weak) = (result.len(), relation.admits(Ordering::Equal));
            for (poly, multiplicity) in factors {
                let sign = poly.sign_at(self.point, self.budget)?;
                if sign.is_eq() {
                    result.truncate(known);
                    result.push(Condition::sign(poly, sign));
                    break;
                }
                let relation = match (multiplicity % 2 == 0 || relation == Relation::Ne, weak) {
                    (true, true) => continue,
                    (true, false) => Relation::Ne,
                    (false, true) => relation_of(sign.reverse()).negated(),
                    (false, false) => relation_of(sign),
                };
                result.push(Condition { poly, relation });
            }
        }
        Ok(result)
    }

    /// Records why `other` fails at the root of `equation`, if that is linear with a slope.
    pub fn solve(&mut self, equation: &Poly, other: &Condition) -> Result<bool, Stop> {
        let linear = equation.coefficients(self.var);
        let [_, slope] = &linear[..] else {
            return Ok(false);
        };
        let sign = slope.sign_at(self.point, self.budget)?;
        if sign.is_eq() {
            return Ok(false);
        }
        let poly = other
            .poly
            .at_root_of_linear(&linear, self.var, self.budget)?;
        let oriented =
            other.poly.degree(self.var) % 2 == 1 && other.relation != other.relation.reversed();
        let relation = if oriented && sign.is_lt() {
            other.relation.reversed()
        } else {
            other.relation
        };
        self.conditions.push(Condition {
            poly,
            relation: relation.negated(),
        });
        self.conditions.push(Condition {
            poly: slope.clone(),
            relation: if oriented {
                relation_of(sign)
            } else {
                Relation::Ne
            },
        });
        Ok(true)
    }

    /// Records why a condition fails for every value of the variable, if that is because no
    /// term with the variable is left.
    pub fn vanish(&mut self, condition: &Condition) -> Result<bool, Stop> {
        let known = self.conditions.len();
        let mut coefficients = condition.poly.coefficients(self.var);
        let constant = coefficients.remove(0);
        for coefficient in coefficients {
            if !self.require(coefficient, Relation::Eq)? {
                self.conditions.truncate(known);
                return Ok(false);
            }
        }
        self.require(constant, condition.relation.negated())
    }

    /// Records why a chain is a cover, unless a degree is too high.
    pub fn follow(&mut self, chain: &[(&Span, Source<'_>)]) -> Result<bool, Stop> {
        let mut reach: Option<(Root, &Cut)> = None;
        for &(span, source) in chain {
            let table = match source {
                Source::Poly(poly) | Source::Root(poly) => match self.fix_shape(poly)? {
                    Some(coefficients) => Some(coefficients),
                    None => return Ok(false),
                },
                Source::Gap => None,
                Source::Cell(_) => return Ok(false),
            };
            if let (Some((end, cut)), Some(start)) = (reach, self.root_at(&span.from, &table)?) {
                let strict = matches!(
                    (cut, &span.from),
                    (Cut::At(_, Side::Below), Cut::At(_, Side::Above))
                );
                if !self.require_order(&end, Ordering::Greater, strict, &start)? {
                    return Ok(false);
                }
            }
            reach = self.root_at(&span.to, &table)?.map(|root| (root, &span.to));
        }
        Ok(true)
    }

    /// Fixes the degree of a polynomial, the sign of its leading coefficient and the number of
    /// its roots. It returns a polynomial with the same roots, all simple.
    fn fix_shape(&mut self, poly: &Poly) -> Result<Option<Vec<Poly>>, Stop> {
        self.budget.spend(poly.work())?;
        let mut coefficients = poly.coefficients(self.var);
        while let Some(lead) = coefficients.last() {
            match self.fix_sign(lead.clone())? {
                Ordering::Equal => _ = coefficients.pop(),
                Ordering::Greater => break,
                Ordering::Less => {
                    coefficients = coefficients.into_iter().map(|c| -c).collect();
                    break;
                }
            }
        }
        if coefficients.len() == 3 {
            let quadratic = Poly::from_coefficients(self.var, &coefficients);
            if self
                .fix_sign(quadratic.discriminant(self.var, self.budget)?)?
                .is_eq()
            {
                return Ok(Some(derivative(&coefficients)));
            }
        }
        Ok((coefficients.len() <= 3).then_some(coefficients))
    }

    /// The root at a cut: of the polynomial given, or else a constant.
    fn root_at(&self, cut: &Cut, coefficients: &Option<Vec<Poly>>) -> Result<Option<Root>, Stop> {
        let Some(value) = cut.value() else {
            return Ok(None);
        };
        let Some(coefficients) = coefficients.clone() else {
            let linear = value
                .as_rational()
                .map(|value| Poly::vanishing_at(self.var, value));
            return Ok(linear.map(|poly| Root {
                coefficients: poly.coefficients(self.var),
                side: None,
            }));
        };
        let mut side = None;
        if coefficients.len() == 3 {
            let slope = Poly::from_coefficients(self.var, &derivative(&coefficients));
            let vertex = slope
                .roots_at(self.var, self.point, self.budget)?
                .unwrap_or_default();
            side = vertex.first().map(|vertex| value.cmp(vertex));
        }
        Ok(Some(Root { coefficients, side }))
    }

    fn fix_sign(&mut self, poly: Poly) -> Result<Ordering, Stop> {
        let sign = poly.sign_at(self.point, self.budget)?;
        self.conditions.push(Condition::sign(poly, sign));
        Ok(sign)
    }

    /// Records a condition if it holds.
    fn require(&mut self, poly: Poly, relation: Relation) -> Result<bool, Stop> {
        let holds = relation.admits(poly.sign_at(self.point, self.budget)?);
        self.conditions
            .extend(holds.then_some(Condition { poly, relation }));
        Ok(holds)
    }

    /// Records why `a` is on one side of `b`, or at it unless `strict`, if it is.
    fn require_order(
        &mut self,
        a: &Root,
        side: Ordering,
        strict: bool,
        b: &Root,
    ) -> Result<bool, Stop> {
        let Some(branch) = b.side else {
            return match a.side {
                None => self.require_sign(&b.coefficients, a, side, strict),
                Some(_) => self.require_order(b, side.reverse(), strict, a),
            };
        };
        let slope = derivative(&b.coefficients);
        if side == branch {
            // Outside both roots, and on this side of the vertex.
            return Ok(
                self.require_sign(&b.coefficients, a, Ordering::Greater, strict)?
                    && self.require_sign(&slope, a, side, false)?,
            );
        }
        // Between the roots, or else at least as far as the vertex.
        let known = self.conditions.len();
        if self.require_sign(&b.coefficients, a, Ordering::Less, strict)? {
            return Ok(true);
        }
        self.conditions.truncate(known);
        self.require_sign(&slope, a, side, false)
    }

    /// Records why a polynomial of degree one or two has a sign at a root, or is zero there
    /// unless `strict`, if that is so.
    fn require_sign(
        &mut self,
        coefficients: &[Poly],
        root: &Root,
        sign: Ordering,
        strict: bool,
    ) -> Result<bool, Stop> {
        let relation = if strict {
            relation_of(sign)
        } else {
            relation_of(sign.reverse()).negated()
        };
        if root.side.is_none() {
            let poly = Poly::from_coefficients(self.var, coefficients);
            return self.require(
                poly.at_root_of_linear(&root.coefficients, self.var, self.budget)?,
                relation,
            );
        }
        let mut linear = coefficients[..2].to_vec();
        if let Some(top) = coefficients.get(2) {
            for (c, own) in linear.iter_mut().zip(&root.coefficients) {
                *c =
                    &c.times(&root.coefficients[2], self.budget)? - &own.times(top, self.budget)?;
            }
        }
        let (coefficients, side) = match self.fix_sign(linear[1].clone())? {
            Ordering::Equal => return self.require(linear.swap_remove(0), relation),
            Ordering::Greater => (linear, sign),
            Ordering::Less => (linear.into_iter().map(|c| -c).collect(), sign.reverse()),
        };
        self.require_order(
            root,
            side,
            strict,
            &Root {
                coefficients,
                side: None,
            },
        )
    }
}

fn derivative(quadratic: &[Poly]) -> Vec<Poly> {
    vec![quadratic[1].clone(), quadratic[2].scaled(&Integer::from(2))]
}
