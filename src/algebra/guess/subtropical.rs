//! Subtropical search (Sturm, 2015; Fontaine, Ogawa, Sturm and Vu, 2017).
//!
//! Far along a curve `x_i = ±t^(n_i)`, a polynomial has the sign of the term whose exponents go
//! furthest in the direction `n`. A perceptron turns the direction until terms of the right sign
//! lead in every clause. One equation is allowed: a point is found on each side of it, and a root
//! between them.

use fastrand::Rng;

use super::{Guess, Landscape};
use crate::algebra::approximate::Approximate;
use crate::algebra::clausal::Clausal;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::poly::{Algebraic, Poly, Var};
use crate::sat::Lit;
use crate::term::Relation;

/// The corrections that one random direction gets before the next is drawn.
const CORRECTIONS: usize = 40;
/// Random directions have entries up to this size. Larger ones tie less but give longer numbers.
const SPREAD: i64 = 8;
/// A direction with a larger entry is given up, for the length of the numbers that it would give.
const MAX_EXPONENT: i64 = 128;
/// The values of `t` tried are `2^(2^k)` for `k` below this.
const SCALES: u32 = 6;

/// A curve, by the exponent and the sign of each unknown.
struct Curve {
    exponents: Vec<i64>,
    negative: Vec<bool>,
}

impl Curve {
    /// The highest term of each sign, the negative first: its height and its factors.
    fn leaders<'a>(&self, poly: &'a Approximate) -> [Option<(i64, &'a [Var])>; 2] {
        let mut leaders = [None; 2];
        for (coefficient, factors) in poly.terms() {
            let height = factors.iter().map(|var| self.exponents[var.index()]).sum();
            let positive = factors.iter().fold(coefficient > 0.0, |sign, var| {
                sign ^ self.negative[var.index()]
            });
            let leader: &mut Option<(i64, _)> = &mut leaders[usize::from(positive)];
            if leader.is_none_or(|(best, _)| height > best) {
                *leader = Some((height, factors));
            }
        }
        leaders
    }

    /// Turns towards one term and away from another.
    fn turn(&mut self, towards: &[Var], away: &[Var]) {
        towards
            .iter()
            .for_each(|var| self.exponents[var.index()] += 1);
        away.iter().for_each(|var| self.exponents[var.index()] -= 1);
    }

    /// The point at `t = 2^scale`.
    fn point(&self, scale: i64, integer: &[bool]) -> Vec<Algebraic> {
        let coordinates = self.exponents.iter().zip(&self.negative).zip(integer);
        let coordinate = |((&exponent, &negative), &integer): ((&i64, &bool), &bool)| {
            let size = if integer && exponent < 0 {
                Rational::ZERO
            } else {
                Rational::power_of_two(exponent * scale)
            };
            Algebraic::from(if negative { -size } else { size })
        };
        coordinates.map(coordinate).collect()
    }
}

pub struct Subtropical {
    random: Rng,
    equation: Option<Lit>,
    /// A point where the equation's polynomial is negative, and one where it is positive.
    sides: [Option<Vec<Algebraic>>; 2],
}

impl Subtropical {
    /// It declines formulas with Boolean variables, or with more than one asserted equation.
    pub fn new(landscape: &Landscape, seed: u64) -> Option<Subtropical> {
        let is_equation = |&literal: &Lit| {
            landscape
                .condition(literal)
                .is_some_and(|c| c.1 == Relation::Eq)
        };
        let mut equations = landscape
            .clauses
            .iter()
            .filter(|clause| clause.iter().all(is_equation));
        let equation = equations.next().and_then(|clause| clause.first().copied());
        let suits = equations.next().is_none() && landscape.atoms.iter().all(Option::is_some);
        suits.then(|| Subtropical {
            random: Rng::with_seed(seed),
            equation,
            sides: [None, None],
        })
    }

    /// Continues until it has a guess.
    pub fn run(
        &mut self,
        landscape: &Landscape,
        clausal: &Clausal,
        budget: &Budget,
    ) -> Result<Guess, Stop> {
        loop {
            budget.spend(1)?;
            let positive =
                self.sides[0].is_some() || (self.sides[1].is_none() && self.random.bool());
            let Some(curve) = self.find_curve(landscape, positive, &budget.uncapped())? else {
                continue;
            };
            let Some(point) = self.follow(&curve, clausal, positive, &budget.uncapped())? else {
                continue;
            };
            let Some(equation) = self
                .equation
                .and_then(|literal| clausal.atoms[literal.var().index()].as_ref())
            else {
                return Ok(guess(&point, None));
            };
            self.sides[usize::from(positive)] = Some(point);
            if let [Some(below), Some(above)] = &self.sides {
                let found = cross(&equation.poly, below.clone(), above, &budget.uncapped())?;
                self.sides = [None, None];
                return Ok(found);
            }
        }
    }

    /// The relation that a literal is to have, when the equation is to be on the side given.
    fn aim(&self, literal: Lit, relation: Relation, positive: bool) -> Relation {
        match (Some(literal) == self.equation, positive) {
            (false, _) => relation,
            (true, true) => Relation::Gt,
            (true, false) => Relation::Lt,
        }
    }

    fn find_curve(
        &mut self,
        landscape: &Landscape,
        positive: bool,
        budget: &Budget,
    ) -> Result<Option<Curve>, Stop> {
        let sign =
            |&(lower, upper): &(f64, f64)| upper <= 0.0 || (lower < 0.0 && self.random.bool());
        let negative: Vec<bool> = landscape.bounds.iter().map(sign).collect();
        let exponents = negative
            .iter()
            .map(|_| self.random.i64(-SPREAD..=SPREAD))
            .collect();
        let mut curve = Curve {
            exponents,
            negative,
        };
        budget.spend(10 + curve.negative.len() as u64)?;
        for _ in 0..CORRECTIONS {
            let mut satisfied = true;
            'clauses: for clause in &landscape.clauses {
                let mut corrections = Vec::new();
                for (literal, (poly, relation)) in clause
                    .iter()
                    .filter_map(|&l| Some((l, landscape.condition(l)?)))
                {
                    budget.spend(2 * poly.work())?;
                    let [minus, plus] = curve.leaders(poly);
                    let (good, bad) = match self.aim(literal, relation, positive) {
                        Relation::Ne => continue 'clauses,
                        Relation::Eq => continue,
                        Relation::Gt | Relation::Ge => (plus, minus),
                        Relation::Lt | Relation::Le => (minus, plus),
                    };
                    if good.map(|term| term.0) > bad.map(|term| term.0) {
                        continue 'clauses;
                    }
                    corrections.extend(good.zip(bad));
                }
                let Some((good, bad)) = self.random.choice(corrections) else {
                    return Ok(None);
                };
                curve.turn(good.1, bad.1);
                satisfied = false;
            }
            if curve
                .exponents
                .iter()
                .any(|exponent| exponent.abs() > MAX_EXPONENT)
            {
                break;
            }
            if satisfied {
                return Ok(Some(curve));
            }
        }
        Ok(None)
    }

    /// The first point of a curve at which the clauses hold.
    fn follow(
        &self,
        curve: &Curve,
        clausal: &Clausal,
        positive: bool,
        budget: &Budget,
    ) -> Result<Option<Vec<Algebraic>>, Stop> {
        'scales: for scale in (0..SCALES).map(|k| 1 << k) {
            let point = curve.point(scale, clausal.integer());
            'clauses: for clause in &clausal.clauses {
                for &literal in clause {
                    let Some(atom) = &clausal.atoms[literal.var().index()] else {
                        continue;
                    };
                    let relation = self.aim(literal, atom.comparison.into(), positive);
                    if relation.admits(atom.poly.sign_at(&point, budget)?) == literal.is_positive()
                    {
                        continue 'clauses;
                    }
                }
                continue 'scales;
            }
            return Ok(Some(point));
        }
        Ok(None)
    }
}

/// Moves from a point where `poly` is negative to one where it is positive, a coordinate at a
/// time. The coordinate that changes the sign has a root, and so it comes last in the guess.
fn cross(
    poly: &Poly,
    mut point: Vec<Algebraic>,
    above: &[Algebraic],
    budget: &Budget,
) -> Result<Guess, Stop> {
    for var in poly.variables() {
        point[var.index()] = above[var.index()].clone();
        if poly.sign_at(&point, budget)?.is_ge() {
            return Ok(guess(&point, Some(var)));
        }
    }
    Ok(guess(&point, None))
}

fn guess(point: &[Algebraic], last: Option<Var>) -> Guess {
    let values = point
        .iter()
        .enumerate()
        .filter_map(|(index, value)| Some((Var::new(index), value.as_rational()?.clone())));
    let mut values: Vec<_> = values.collect();
    values.sort_by_key(|pair| Some(pair.0) == last);
    Guess {
        values,
        truths: Vec::new(),
    }
}
