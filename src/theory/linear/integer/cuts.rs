//! What one row of the tableau says about integers: the gcd test, and Gomory's mixed-integer cut,
//! which is the mixed-integer rounding of that row.

use super::{Refinement, Relaxation, Split};
use crate::number::{Rational, collect_terms};
use crate::simplex::exact::{Column, Side};

/// Rows tried for a cut in one round.
const CANDIDATES: usize = 8;
/// Cuts kept from one round: each becomes a slack for good.
const KEPT: usize = 2;
/// A cut with larger coprime coefficients slows every later pivot by more than it gains.
const COEFFICIENT_BITS: usize = 16;
const LONGEST_CUT: usize = 100;

impl Relaxation<'_> {
    fn tag(&self, column: Column, side: Side) -> Option<u32> {
        let bounds = self.simplex.bounds();
        bounds.id(column, side).map(|id| bounds[id].tag)
    }

    /// Finds a row whose fixed part is no multiple of the gcd of its other coefficients.
    pub(super) fn gcd_test(&mut self) -> Option<Refinement> {
        let fractional: Vec<Column> = self.fractional().collect();
        fractional
            .into_iter()
            .find_map(|variable| self.gcd_conflict(variable))
    }

    fn gcd_conflict(&mut self, basic: Column) -> Option<Refinement> {
        if !self.simplex.is_basic(basic) {
            return None;
        }
        let row = self.simplex.row(basic).clone();
        let is_fixed = |position: &usize| self.simplex.bounds().is_fixed(row.column(*position));
        let (fixed, moving): (Vec<usize>, Vec<usize>) = (0..row.len()).partition(is_fixed);
        let whole = fixed
            .iter()
            .all(|&position| self.is_integral(row.column(position)));
        let mut divisor = Rational::ZERO;
        for &position in &moving {
            divisor = divisor.gcd(&row.coefficient(position));
            if !self.is_integral(row.column(position)) || (whole && divisor.is_one()) {
                return None;
            }
        }
        let term = |&position: &usize| (row.column(position), row.coefficient(position) / &divisor);
        // An integer column with a whole coefficient need not be fixed: it joins the split.
        let (spare, fixed): (Vec<_>, Vec<_>) = fixed
            .iter()
            .map(term)
            .partition(|(column, factor)| self.is_integral(*column) && factor.is_integer());
        let form = self.expand(moving.iter().map(term).chain(spare));
        let value = self.evaluate(&form);
        (!value.is_integer()).then(|| Refinement::Cut {
            premises: fixed
                .iter()
                .flat_map(|term| Side::BOTH.map(|side| self.tag(term.0, side)))
                .flatten()
                .collect(),
            form: Vec::new(),
            least: Rational::ONE,
            split: Split {
                form,
                floor: value.floor(),
            },
        })
    }

    /// The shortest cuts from a sample of the rows.
    pub(super) fn gomory_cuts(&mut self, random: &mut fastrand::Rng) -> Vec<Refinement> {
        let rows = random.choose_multiple(self.fractional(), CANDIDATES);
        let mut cuts: Vec<_> = rows
            .into_iter()
            .filter_map(|basic| self.gomory_cut(basic))
            .collect();
        cuts.sort_by_key(|(size, _)| *size);
        cuts.into_iter().take(KEPT).map(|(_, cut)| cut).collect()
    }

    /// The cut from the row of `basic`, and its size in bits.
    ///
    /// Taking whole multiples of integer columns from `basic` leaves an integer form equal to
    /// `value + Σ rest·t`, where each `t >= 0` is the distance of a column from its bound. The form
    /// must fall by `down` or rise by `up`; either way `Σ max(rest/up, -rest/down)·t >= 1`.
    fn gomory_cut(&mut self, basic: Column) -> Option<(usize, Refinement)> {
        let value = self.simplex.value(basic);
        if !self.simplex.is_basic(basic) || !value.delta.is_zero() {
            return None;
        }
        let (down, up) = (value.real.fract(), Rational::ONE - value.real.fract());
        let (mut split, mut cut) = (vec![(basic, Rational::ONE)], Vec::new());
        let (mut premises, mut least) = (Vec::new(), Rational::ONE);
        let rates: Vec<_> = self.simplex.row(basic).rates().collect();
        for (column, rate) in rates {
            let at = self.simplex.stored(column);
            let whole = self.is_integral(column) && at.is_integer();
            if whole && rate.is_integer() {
                split.push((column, -rate));
                continue;
            }
            let bounds = self.simplex.bounds();
            let side = Side::BOTH
                .into_iter()
                .find(|&side| bounds.get(column, side) == Some(at))?;
            let sign = if side == Side::Lower {
                Rational::ONE
            } else {
                Rational::MINUS_ONE
            };
            let mut rest = rate * &sign;
            if whole {
                let taken = if rest.fract() <= up {
                    rest.floor()
                } else {
                    rest.ceil()
                };
                rest -= &taken;
                split.push((column, -taken * &sign));
            }
            premises.extend(self.tag(column, side));
            if bounds.is_fixed(column) {
                premises.extend(self.tag(column, !side));
            } else if at.delta.is_zero() {
                let factor = sign
                    * if rest.is_positive() {
                        rest / &up
                    } else {
                        -rest / &down
                    };
                least.add_product(&factor, &at.real);
                cut.push((column, factor));
            } else {
                return None;
            }
        }
        let form = self.expand(cut);
        let unit = form
            .iter()
            .fold(Rational::ZERO, |unit, term| unit.gcd(&term.1));
        let sizes = || form.iter().map(|term| (&term.1 / &unit).bits());
        if form.len() > LONGEST_CUT || sizes().any(|bits| bits > COEFFICIENT_BITS) {
            return None;
        }
        let size = sizes().sum();
        let split = self.expand(collect_terms(split));
        let split = Split {
            floor: self.evaluate(&split).floor(),
            form: split,
        };
        Some((
            size,
            Refinement::Cut {
                premises,
                form,
                least,
                split,
            },
        ))
    }
}
