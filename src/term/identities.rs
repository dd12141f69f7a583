//! Applications of elementary functions, with their symmetries, periods and special values.
//!
//! Enclosures can never show that `sin(π)` is zero, so such facts are built into the normal form.
//! No identity here involves an application that may be undefined.

use super::Function::{self, Acos, Asin, Atan, Cos, Cosh, Exp, Ln, Sin, Sinh, Sqrt, Tan, Tanh};
use super::{LinearForm, Node, TermId, Terms};
use crate::number::Rational;

type Fraction = (i64, i64);

/// Multiples of π below π/2, each with the square of its sine.
const SQUARED_SINES: [(Fraction, Fraction); 4] = [
    ((0, 1), (0, 1)),
    ((1, 6), (1, 4)),
    ((1, 4), (1, 2)),
    ((1, 3), (3, 4)),
];

/// Inverse functions, with an argument and the multiple of π that is their value there.
const ANGLES: [(Function, Fraction, Fraction); 9] = [
    (Asin, (1, 1), (1, 2)),
    (Asin, (1, 2), (1, 6)),
    (Asin, (-1, 2), (-1, 6)),
    (Asin, (-1, 1), (-1, 2)),
    (Acos, (1, 2), (1, 3)),
    (Acos, (0, 1), (1, 2)),
    (Acos, (-1, 2), (2, 3)),
    (Acos, (-1, 1), (1, 1)),
    (Atan, (1, 1), (1, 4)),
];

impl Terms {
    pub fn apply(&mut self, function: Function, argument: TermId) -> TermId {
        let odd = matches!(function, Sin | Atan | Sinh | Tanh);
        if (odd || matches!(function, Cos | Cosh)) && self.leads_with_minus(argument) {
            let negated = self.neg(argument);
            let mirrored = self.apply(function, negated);
            return if odd { self.neg(mirrored) } else { mirrored };
        }
        let simpler = match (function, &self[argument]) {
            (_, Node::Number(value)) => self.at_number(function, &value.clone()),
            (Ln, &Node::Apply(Exp, inner)) => Some(inner),
            (Exp, &Node::Apply(Ln, inner))
            | (Sin, &Node::Apply(Asin, inner))
            | (Cos, &Node::Apply(Acos, inner)) => (!self.is_partial(argument)).then_some(inner),
            (Sin | Cos | Tan, _) => self.at_multiple_of_pi(function, argument),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.intern(Node::Apply(function, argument)))
    }

    /// Whether the first coefficient of the term is negative, leaving that of π aside.
    fn leads_with_minus(&self, term: TermId) -> bool {
        match &self[term] {
            Node::Number(value) => value.is_negative(),
            Node::Sum(form) => {
                let first = form.terms.iter().find(|(term, _)| self[*term] != Node::Pi);
                first.map_or(&form.constant, |(_, c)| c).is_negative()
            }
            _ => false,
        }
    }

    fn at_number(&mut self, function: Function, value: &Rational) -> Option<TermId> {
        let exact = match function.rational_point() {
            Some((at, image)) => (value.to_i64() == Some(at)).then(|| image.into()),
            None => value.exact_root(2),
        };
        if let Some(exact) = exact {
            return Some(self.number(exact));
        }
        let at = value.to_small()?;
        let &(.., (n, d)) = ANGLES
            .iter()
            .find(|angle| (angle.0, angle.1) == (function, at))?;
        let pi = self.pi();
        Some(self.scale(Rational::new(n, d), pi))
    }

    /// Takes whole quarter turns out of an angle, and evaluates at the angles that have a closed form.
    fn at_multiple_of_pi(&mut self, function: Function, angle: TermId) -> Option<TermId> {
        let mut form = match &self[angle] {
            Node::Pi => LinearForm::new([(angle, Rational::ONE)], Rational::ZERO),
            Node::Sum(form) => LinearForm::clone(form),
            _ => return None,
        };
        let constant = form.terms.len() == 1 && form.constant.is_zero();
        let (_, multiple) = form
            .terms
            .iter_mut()
            .find(|(term, _)| self[*term] == Node::Pi)?;
        let quarters = (&*multiple * Rational::from(2)).floor();
        *multiple -= &quarters / Rational::from(2);
        let special = SQUARED_SINES
            .iter()
            .find(|(at, _)| constant && multiple.to_small() == Some(*at));
        let squared_sine = special.map(|&(_, (n, d))| Rational::new(n, d));
        // The cosine is the sine a quarter turn later.
        let quarters = ((&quarters / Rational::from(4)).fract() * Rational::from(4)).to_i64()?;
        let turned = quarters + i64::from(function == Cos);
        let (size, negative) = match (function, squared_sine) {
            (Tan, Some(square)) if quarters % 2 == 0 => {
                (self.root(&square / (Rational::ONE - &square)), false)
            }
            (Tan, Some(square)) if !square.is_zero() => {
                (self.root((Rational::ONE - &square) / square), true)
            }
            (Tan, _) => return None,
            (_, Some(square)) if turned % 2 == 0 => (self.root(square), turned % 4 >= 2),
            (_, Some(square)) => (self.root(Rational::ONE - square), turned % 4 >= 2),
            (_, None) => {
                let rest = self.sum(form);
                if rest == angle {
                    return None;
                }
                (
                    self.apply(if turned % 2 == 0 { Sin } else { Cos }, rest),
                    turned % 4 >= 2,
                )
            }
        };
        Some(if negative { self.neg(size) } else { size })
    }

    fn root(&mut self, square: Rational) -> TermId {
        let square = self.number(square);
        self.apply(Sqrt, square)
    }
}
