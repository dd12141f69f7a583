//! A floating-point guess on its way to a proof: some variables exact, and a box around all.

use super::simple::{Fraction, exact};
use crate::contract::System;
use crate::interval::Interval;
use crate::number::Rational;
use crate::term::{Point, Relation, TermId, Terms, Value};

/// The relative distance at which a variable is on its bound, or an inequality is just met.
const TOUCHING: f64 = 1e-8;
/// A variable this close to a fraction with a small denominator is suspected of being equal to it.
/// A descent into a double root gets no closer.
const SUSPICIOUS: f64 = 2e-6;
const SMALL_DENOMINATOR: f64 = 24.0;

/// Which variables get exact values before anything is solved. Each kind includes those before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pins {
    /// Integers, and variables that are set equal to a number.
    Forced,
    OnBounds,
    NearFractions,
    /// Those near a simple multiple of pi.
    NearAngles,
}

#[derive(Clone, PartialEq)]
enum Exact {
    Number(Rational),
    TimesPi(Rational),
}

#[derive(Clone, PartialEq)]
pub struct Draft {
    values: Vec<Option<Exact>>,
    pub domains: Vec<Interval>,
}

/// The numbers that `x` is too close to for a descent to tell them apart.
pub fn blurred(x: f64) -> Interval {
    Interval::point(x) + Interval::symmetric(TOUCHING * x.abs().max(1e-3))
}

impl Draft {
    /// A box, whose variables are exact where it is a point.
    pub fn of_box(domains: &[Interval]) -> Draft {
        let value = |range: &Interval| range.is_point().then(|| Exact::Number(exact(range.lo)));
        Draft {
            values: domains.iter().map(value).collect(),
            domains: domains.to_vec(),
        }
    }

    /// The guess, with exact values for the variables that `pins` names.
    pub fn of_guess(system: &System, guess: &[f64], pins: Pins) -> Draft {
        let domains = guess.iter().map(|&x| Interval::point(x)).collect();
        let mut draft = Draft {
            values: vec![None; guess.len()],
            domains,
        };
        for (variable, &x) in guess.iter().enumerate() {
            let is_met = |&&condition: &&usize| match system.limits[condition].relation {
                _ if !system.is_bound(condition) || system.objective == Some(condition) => false,
                Relation::Le | Relation::Ge => {
                    pins >= Pins::OnBounds && blurred(x).meets(system.limits[condition].bound)
                }
                relation => relation == Relation::Eq,
            };
            let simple = |x: f64, least: Pins| {
                Fraction::near(x, SUSPICIOUS, SMALL_DENOMINATOR).filter(|_| pins >= least)
            };
            if system.integral[variable] {
                draft.pin(variable, exact(x.round()));
            } else if let Some(&bound) = system.watchers(variable).iter().find(is_met) {
                draft.pin(variable, system.bounds[bound].clone());
            } else if let Some(fraction) = simple(x, Pins::NearFractions) {
                draft.pin(variable, fraction.exact());
            } else if let Some(turns) = simple(x / Interval::PI.lo, Pins::NearAngles) {
                draft.domains[variable] = turns.enclose() * Interval::PI;
                draft.values[variable] = Some(Exact::TimesPi(turns.exact()));
            }
        }
        draft
    }

    pub fn pin(&mut self, variable: usize, value: Rational) {
        self.domains[variable] = Interval::around(&value);
        self.values[variable] = Some(Exact::Number(value));
    }

    pub fn is_free(&self, variable: usize) -> bool {
        self.values[variable].is_none()
    }

    /// The variables without an exact value.
    pub fn free(&self) -> Vec<usize> {
        (0..self.values.len())
            .filter(|&variable| self.is_free(variable))
            .collect()
    }

    pub fn point(&self, terms: &mut Terms, unknowns: &[TermId]) -> Point {
        let mut point = point_of(unknowns, &self.domains);
        for (&unknown, value) in unknowns.iter().zip(&self.values) {
            match value {
                Some(Exact::Number(value)) => {
                    point.values.insert(unknown, Value::Rational(value.clone()));
                }
                Some(Exact::TimesPi(factor)) => {
                    let pi = terms.pi();
                    point.values.remove(&unknown);
                    point
                        .definitions
                        .push((unknown, terms.scale(factor.clone(), pi)));
                }
                None => {}
            }
        }
        point
    }
}

/// The point whose unknowns lie in the ranges.
pub fn point_of(unknowns: &[TermId], domains: &[Interval]) -> Point {
    let value = |range: &Interval| match range.is_point() {
        true => Value::Rational(exact(range.lo)),
        false => Value::Enclosure {
            lower: exact(range.lo),
            upper: exact(range.hi),
        },
    };
    let values = unknowns
        .iter()
        .copied()
        .zip(domains.iter().map(value))
        .collect();
    Point {
        values,
        ..Point::default()
    }
}
