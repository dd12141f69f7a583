//! Planes that bound a product `a * b`.
//!
//! All come from the sign of `(a - α)(b - β)` in a quadrant around `(α, β)`. At the corners of the
//! asserted bounds they are McCormick's envelopes, and next to the model they are tangent planes.

use super::lemmas::{Lemmas, PLACES, neighbours};
use super::products::Split;
use crate::number::Rational;
use crate::term::{Relation, Sort, TermId, TermMap};
use crate::theory::nonlinear::Implicant;

/// The size in bits of the values at which tangents are no longer taken: they can go on for ever.
const MAX_POINT_BITS: usize = 400;

/// A factor lies above this value, or below it.
#[derive(Clone, Copy)]
struct Side<'a> {
    at: &'a Rational,
    above: bool,
}

/// The tightest upper and lower bound that the implicant puts on each term.
pub struct Bounds(TermMap<[Option<Rational>; 2]>);

impl Bounds {
    pub fn of(lemmas: &mut Lemmas, implicant: &Implicant) -> Bounds {
        let mut bounds = TermMap::<[Option<Rational>; 2]>::default();
        for &literal in &implicant.literals {
            let Some(mut constraint) = lemmas.terms.as_constraint(literal) else {
                continue;
            };
            if lemmas.terms.sort(constraint.term) == Sort::Int {
                match constraint.relation {
                    Relation::Gt => constraint.bound = constraint.bound.floor() + Rational::ONE,
                    Relation::Lt => constraint.bound = constraint.bound.ceil() - Rational::ONE,
                    _ => {}
                }
            }
            let [upper, lower] = bounds.entry(constraint.term).or_default();
            if matches!(
                constraint.relation,
                Relation::Lt | Relation::Le | Relation::Eq
            ) {
                *upper = upper
                    .take()
                    .into_iter()
                    .chain([constraint.bound.clone()])
                    .min();
            }
            if matches!(
                constraint.relation,
                Relation::Gt | Relation::Ge | Relation::Eq
            ) {
                *lower = lower.take().max(Some(constraint.bound));
            }
        }
        Bounds(bounds)
    }

    fn sides(&self, term: TermId) -> impl Iterator<Item = Side<'_>> {
        let ends = self.0.get(&term).into_iter().flatten().zip([false, true]);
        ends.filter_map(|(at, above)| {
            Some(Side {
                at: at.as_ref()?,
                above,
            })
        })
    }
}

/// A split with the model's values.
struct Valued {
    split: Split,
    product: Rational,
    left: Rational,
    right: Rational,
}

impl Valued {
    /// `None` unless the model gets the product of the halves wrong.
    fn wrong(lemmas: &mut Lemmas, split: Option<Split>) -> Option<Valued> {
        let split = split?;
        let valued = Valued {
            split,
            product: lemmas.value(split.product)?,
            left: lemmas.value(split.left)?,
            right: lemmas.value(split.right)?,
        };
        (valued.product != &valued.left * &valued.right).then_some(valued)
    }

    /// Whether the model lies on the wrong side of the plane of a quadrant.
    fn is_cut_by(&self, a: Side, b: Side) -> bool {
        let excess = &self.product - b.at * &self.left - a.at * &self.right + a.at * b.at;
        if a.above == b.above {
            excess.is_negative()
        } else {
            excess.is_positive()
        }
    }

    /// Adds the plane of a quadrant, if the model lies in the quadrant and beyond the plane.
    fn cut(&self, lemmas: &mut Lemmas, a: Side, b: Side) -> bool {
        let within = |value: &Rational, side: Side| {
            if side.above {
                value >= side.at
            } else {
                value <= side.at
            }
        };
        let unconditional = self.is_tangent_of_square(a, b);
        let cuts = (unconditional || within(&self.left, a) && within(&self.right, b))
            && self.is_cut_by(a, b);
        if cuts {
            let Split {
                product,
                left,
                right,
            } = self.split;
            let relation = |above| if above { Relation::Ge } else { Relation::Le };
            let sum = [(product, Rational::ONE), (left, -b.at), (right, -a.at)];
            let plane = lemmas.compare(sum, a.at * b.at, relation(a.above == b.above));
            let quadrant = [(left, a), (right, b)].map(|(term, side)| {
                lemmas
                    .terms
                    .bound(term, relation(side.above), side.at.clone())
            });
            lemmas.imply(if unconditional { &[] } else { &quadrant }, plane);
        }
        cuts
    }

    fn is_tangent_of_square(&self, a: Side, b: Side) -> bool {
        self.split.left == self.split.right && a.at == b.at && a.above == b.above
    }
}

pub fn envelopes(lemmas: &mut Lemmas, split: Option<Split>, bounds: &Bounds) {
    let Some(valued) = Valued::wrong(lemmas, split) else {
        return;
    };
    let Split { left, right, .. } = valued.split;
    for a in bounds.sides(left) {
        for b in bounds
            .sides(right)
            .filter(|b| left != right || a.above <= b.above)
        {
            valued.cut(lemmas, a, b);
        }
    }
}

pub fn tangents(lemmas: &mut Lemmas, split: Option<Split>) {
    let Some(valued) = Valued::wrong(lemmas, split) else {
        return;
    };
    if valued.left.floor().bits().max(valued.right.floor().bits()) > MAX_POINT_BITS {
        return;
    }
    let too_low = valued.product < &valued.left * &valued.right;
    let square = valued.split.left == valued.split.right;
    for places in PLACES {
        let (alphas, betas) = (
            neighbours(&valued.left, places),
            neighbours(&valued.right, places),
        );
        let mut cut = false;
        for above in [true, false] {
            let (a, b) = (side(&alphas, above), side(&betas, above == too_low));
            if square && !too_low {
                cut |= secant(lemmas, &valued, a);
            } else if !(square && cut) {
                cut |= valued.cut(lemmas, a, b);
            }
        }
        if cut {
            return;
        }
    }
}

fn side(neighbours: &[Rational; 2], above: bool) -> Side<'_> {
    Side {
        at: &neighbours[usize::from(!above)],
        above,
    }
}

/// A square lies below its chord. The chord runs from next to the model as far as it can while it
/// still cuts the model off.
fn secant(lemmas: &mut Lemmas, valued: &Valued, near: Side) -> bool {
    let gap = &valued.product - &valued.left * &valued.left;
    let reach = Rational::power_of_two((gap.to_f64().log2() / 2.0).clamp(-200.0, 200.0) as i64);
    [near.at.abs().max(Rational::ONE), reach]
        .into_iter()
        .any(|reach| {
            let far = if near.above {
                near.at + reach
            } else {
                near.at - reach
            };
            valued.cut(
                lemmas,
                near,
                Side {
                    at: &far,
                    above: !near.above,
                },
            )
        })
}
