//! Affine forms: linear functions of the unknowns, with an enclosure of what they leave out.
//!
//! They keep the correlations that plain enclosures lose. A form holds at those points of the box
//! where every slot lies in its given range, which need not be all of them.

use super::{Enclosure, End, Operation, Slot, Tape};

/// `rest + Σ slope * step`, where the step of an unknown is its distance from a fixed centre.
#[derive(Clone)]
pub struct Form<E> {
    /// By unknown, in increasing order.
    pub slopes: Vec<(Slot, Enclosure<E>)>,
    pub rest: Enclosure<E>,
}

/// The forms of all slots over one box.
pub struct Forms<E> {
    pub forms: Vec<Form<E>>,
    /// The ranges of the steps, in the slots of the unknowns.
    pub steps: Vec<Enclosure<E>>,
}

impl<E: End> Form<E> {
    pub fn range(&self, steps: &[Enclosure<E>]) -> Enclosure<E> {
        self.slopes
            .iter()
            .fold(self.rest.clone(), |sum, (slot, slope)| {
                &sum + &(slope * &steps[*slot])
            })
    }
}

impl<E: End> Forms<E> {
    /// Computes the forms, and narrows each range by its own; `None` if one becomes empty.
    pub fn new(tape: &Tape<E>, ranges: &mut [Enclosure<E>]) -> Option<Forms<E>> {
        let mut all = Forms {
            forms: Vec::with_capacity(ranges.len()),
            steps: ranges.to_vec(),
        };
        let mut scratch = ranges.to_vec();
        for (slot, operation) in tape.operations.iter().enumerate() {
            ranges[slot] = ranges[slot].intersect(&tape.evaluate(slot, ranges))?;
            let form = match operation {
                Operation::Unknown => {
                    let rest = Enclosure::point(ranges[slot].centre());
                    all.steps[slot] = &ranges[slot] - &rest;
                    Form {
                        slopes: vec![(slot, Enclosure::integer(1))],
                        rest,
                    }
                }
                Operation::Sum(constant, parts) => all.sum(constant.clone(), parts),
                _ => {
                    let plane = plane(tape, slot, ranges, &mut scratch);
                    let form = plane.map(|plane| all.sum(plane.rest, &plane.slopes));
                    let useful = form.filter(|form| form.rest.width() < ranges[slot].width());
                    useful.unwrap_or_else(|| Form {
                        slopes: Vec::new(),
                        rest: ranges[slot].clone(),
                    })
                }
            };
            ranges[slot] = ranges[slot].intersect(&form.range(&all.steps))?;
            all.forms.push(form);
        }
        Some(all)
    }

    /// The form of a constant plus multiples of slots.
    pub fn sum(&self, mut rest: Enclosure<E>, parts: &[(Slot, Enclosure<E>)]) -> Form<E> {
        let mut slopes = Vec::with_capacity(
            parts
                .iter()
                .map(|part| self.forms[part.0].slopes.len())
                .sum(),
        );
        for (slot, factor) in parts {
            let form = &self.forms[*slot];
            rest = &rest + &(factor * &form.rest);
            slopes.extend(
                form.slopes
                    .iter()
                    .map(|(unknown, slope)| (*unknown, factor * slope)),
            );
        }
        slopes.sort_by_key(|entry| entry.0);
        slopes.dedup_by(|next, kept| {
            let like = next.0 == kept.0;
            if like {
                kept.1 = &kept.1 + &next.1;
            }
            like
        });
        Form { slopes, rest }
    }
}

/// A nonlinear operation as an affine function of its operands themselves, near their centres.
fn plane<E: End>(
    tape: &Tape<E>,
    slot: Slot,
    ranges: &[Enclosure<E>],
    scratch: &mut [Enclosure<E>],
) -> Option<Form<E>> {
    let (operation, operands) = (&tape.operations[slot], tape.operations[slot].operands());
    if !operands.iter().all(|&a| ranges[a].is_bounded()) || !operation.is_continuous(ranges) {
        return None;
    }
    let centres: Vec<_> = operands
        .iter()
        .map(|&a| Enclosure::point(ranges[a].centre()))
        .collect();
    if let (&Operation::Multiply(a, b), [p, q]) = (operation, &centres[..]) {
        let rest = &(&(&ranges[a] - p) * &(&ranges[b] - q)) - &(p * q);
        return Some(Form {
            slopes: vec![(a, q.clone()), (b, p.clone())],
            rest,
        });
    }
    operands
        .iter()
        .zip(&centres)
        .for_each(|(&a, centre)| scratch[a] = centre.clone());
    scratch[slot] = tape.evaluate(slot, scratch);
    let mut slopes = Vec::new();
    tape.partials(slot, scratch, |a, slope| {
        slopes.push((a, Enclosure::point(slope.centre())))
    });
    let offset = slopes
        .iter()
        .fold(scratch[slot].clone(), |sum, (a, slope)| {
            &sum - &(slope * &scratch[*a])
        });
    let error = deviation(tape, slot, &slopes, &centres, ranges, scratch);
    Some(Form {
        slopes,
        rest: &offset + &error,
    })
}

/// How far an operation departs from the plane with these slopes through its value at the centres.
///
/// The mean value theorem is applied in each orthant around the centres, so that a convex function
/// is seen to stay on one side of its tangent.
fn deviation<E: End>(
    tape: &Tape<E>,
    slot: Slot,
    slopes: &[(Slot, Enclosure<E>)],
    centres: &[Enclosure<E>],
    ranges: &[Enclosure<E>],
    scratch: &mut [Enclosure<E>],
) -> Enclosure<E> {
    let mut error = Enclosure::integer(0);
    for orthant in 0..1 << slopes.len() {
        for (k, (&(a, _), centre)) in slopes.iter().zip(centres).enumerate() {
            let end = if orthant >> k & 1 == 0 {
                &ranges[a].lower
            } else {
                &ranges[a].upper
            };
            scratch[a] = centre.hull(&Enclosure::point(end.clone()));
        }
        scratch[slot] = tape.evaluate(slot, scratch);
        let (mut deviation, mut k) = (Enclosure::integer(0), 0);
        tape.partials(slot, scratch, |a, slope| {
            deviation = &deviation + &(&(slope - &slopes[k].1) * &(&scratch[a] - &centres[k]));
            k += 1;
        });
        error = error.hull(&deviation);
    }
    error
}
