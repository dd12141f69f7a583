//! The rule of boxes: space is split until interval arithmetic empties every part.
//!
//! A certificate gives the splits only. Each box is contracted here in a fixed way: by forward and
//! backward propagation (HC4), by affine forms, and by the mean-value form of each hypothesis.

use super::{RuleError, canonical, hypothesis};
use crate::certificate::Branch;
use crate::checker::enclosure::{Enclosure, End, Forms, Operation, Slot, Tape, project_sum};
use crate::number::Rational;
use crate::term::{Sort, TermId, TermSet, Terms};

/// Contraction is repeated while some unknown shrinks to this share of its width, but only so
/// often. Both numbers are part of the format.
const PROGRESS: f64 = 0.8;
const MAX_ROUNDS: usize = 20;

/// For each slot, a range that holds its value at every solution in a box.
pub type Region<E> = Vec<Enclosure<E>>;

/// A hypothesis: the slot is not negative, or is positive if `strict`.
pub struct Requirement {
    /// Its place in the clause.
    pub index: usize,
    pub slot: Slot,
    pub cone: Vec<Slot>,
    strict: bool,
    pub linear: bool,
}

pub struct System<E> {
    pub tape: Tape<E>,
    pub requirements: Vec<Requirement>,
    pub unknowns: Vec<(TermId, Slot)>,
    integers: Vec<Slot>,
}

impl<E: End> System<E> {
    /// The hypotheses that are not inequalities serve only to show that applications are defined.
    pub fn new(terms: &mut Terms, clause: &[TermId], bits: u32) -> System<E> {
        let (mut tape, mut requirements) = (Tape::new(bits), Vec::new());
        let hypotheses: Vec<_> = clause
            .iter()
            .map(|&literal| hypothesis(terms, literal))
            .collect();
        let columns = hypotheses
            .iter()
            .flatten()
            .flat_map(|inequality| &inequality.form.terms);
        tape.compile(terms, &columns.map(|column| column.0).collect::<Vec<_>>());
        for (index, inequality) in hypotheses.into_iter().enumerate() {
            if let Ok(inequality) = inequality {
                let slot = tape.linear(&inequality.form);
                let cone = tape.cone(slot);
                let is_linear = |&s: &Slot| {
                    matches!(tape.operations[s], Operation::Unknown | Operation::Sum(..))
                };
                let (linear, strict) = (cone.iter().all(is_linear), inequality.strict);
                requirements.push(Requirement {
                    index,
                    slot,
                    cone,
                    strict,
                    linear,
                });
            }
        }
        let denied: TermSet = clause
            .iter()
            .map(|&literal| canonical(terms, literal))
            .collect();
        let mut slots: Vec<(TermId, Slot)> = tape.slots.iter().map(|(&t, &s)| (t, s)).collect();
        slots.sort_unstable_by_key(|&(_, slot)| slot);
        let mut integers = Vec::new();
        for &(term, slot) in &slots {
            let domain = terms.domain(term);
            let defined = terms.conjuncts(&[domain]).into_iter().all(|guard| {
                let failure = terms.not(guard);
                let mut parts = terms.conjuncts(&[failure]).into_iter().chain([failure]);
                parts.any(|part| denied.contains(&canonical(terms, part)))
            });
            if defined {
                tape.mark_defined(slot);
            }
            integers.extend((terms.sort(term) == Sort::Int).then_some(slot));
        }
        slots.retain(|&(_, slot)| matches!(tape.operations[slot], Operation::Unknown));
        System {
            tape,
            requirements,
            unknowns: slots,
            integers,
        }
    }

    pub fn whole(&self) -> Region<E> {
        let mut region = vec![Enclosure::entire(); self.tape.operations.len()];
        for requirement in &self.requirements {
            region[requirement.slot] = Enclosure::nonnegative();
        }
        region
    }

    /// The parts of a region in which a slot is at most, and at least, a number.
    pub fn split(&self, mut region: Region<E>, slot: Slot, at: &Rational) -> [Region<E>; 2] {
        let (at, range) = (self.tape.number(at), &region[slot]);
        let below = range.intersect(&Enclosure::new(range.lower.clone(), at.upper));
        let above = range.intersect(&Enclosure::new(at.lower, range.upper.clone()));
        let mut other = region.clone();
        region[slot] = below.unwrap_or_else(|| other[slot].clone());
        other[slot] = above.unwrap_or_else(|| other[slot].clone());
        [region, other]
    }

    /// Narrows a region without losing a solution; `None` if it has none.
    pub fn contract(&self, region: &mut Region<E>) -> Option<()> {
        let widths = |region: &Region<E>| -> Vec<f64> {
            self.unknowns
                .iter()
                .map(|&(_, slot)| size(&region[slot]))
                .collect()
        };
        for round in 1..=MAX_ROUNDS {
            let before = widths(region);
            let has_shrunk = |region: &Region<E>| {
                widths(region)
                    .iter()
                    .zip(&before)
                    .any(|(now, before)| *now < PROGRESS * before)
            };
            self.propagate(region)?;
            if !has_shrunk(region) {
                self.linearize(region)?;
            }
            if !has_shrunk(region) || round == MAX_ROUNDS {
                let ranges = self.ranges(region);
                for requirement in self.requirements.iter().filter(|r| !r.linear) {
                    if !ranges[requirement.slot].is_positive()
                        && !region[requirement.slot].is_positive()
                    {
                        self.mean_value(requirement, &ranges, region)?;
                    }
                }
            }
            if !has_shrunk(region) {
                break;
            }
        }
        Some(())
    }

    /// The range of every slot over the box of the unknowns, solutions or not.
    fn ranges(&self, region: &Region<E>) -> Region<E> {
        let mut ranges = region.clone();
        self.tape.evaluate_all(0..region.len(), &mut ranges);
        ranges
    }

    fn propagate(&self, region: &mut Region<E>) -> Option<()> {
        let mut forward = Vec::with_capacity(region.len());
        for slot in 0..region.len() {
            forward.push(self.tape.evaluate(slot, region));
            region[slot] = region[slot].intersect(&forward[slot])?;
        }
        if self
            .requirements
            .iter()
            .any(|r| r.strict && region[r.slot].is_nonpositive())
        {
            return None;
        }
        for slot in (0..region.len()).rev() {
            if !forward[slot].is_within(&region[slot])
                || !self.tape.operations[slot].is_continuous(region)
            {
                self.tape.project(slot, region)?;
            }
        }
        for &slot in &self.integers {
            let whole = Enclosure::new(
                region[slot].lower.negate().floor().negate(),
                region[slot].upper.floor(),
            );
            region[slot] = region[slot].intersect(&whole)?;
        }
        Some(())
    }

    fn linearize(&self, region: &mut Region<E>) -> Option<()> {
        let Forms { forms, mut steps } = Forms::new(&self.tape, region)?;
        for requirement in self.requirements.iter().filter(|r| !r.linear) {
            let form = &forms[requirement.slot];
            project_sum(
                &(&Enclosure::nonnegative() - &form.rest),
                &form.slopes,
                &mut steps,
            )?;
        }
        for &(_, slot) in &self.unknowns {
            region[slot] = region[slot].intersect(&forms[slot].range(&steps))?;
        }
        Some(())
    }

    /// Narrows by `0 <= f(x) ∈ f(c) + f'(box) (x - c)`.
    ///
    /// The point `c` is Baumann's, which gives the least upper bound: where `f` is monotonic, the
    /// end at which it is greatest. So this also closes boxes in which `f` touches zero.
    fn mean_value(
        &self,
        requirement: &Requirement,
        ranges: &Region<E>,
        region: &mut Region<E>,
    ) -> Option<()> {
        let parts = self
            .tape
            .gradient(requirement.slot, &requirement.cone, ranges);
        let mut centre = ranges[..=requirement.slot].to_vec();
        let (mut steps, mut change) = (centre.clone(), Enclosure::integer(0));
        for (slot, slope) in &parts {
            centre[*slot] = Enclosure::point(best_centre(&ranges[*slot], slope));
            steps[*slot] = &region[*slot] - &centre[*slot];
            change = &change + &(slope * &steps[*slot]);
        }
        self.tape
            .evaluate_all(requirement.cone.iter().copied(), &mut centre);
        let value = &centre[requirement.slot];
        let range = value + &change;
        if range.is_negative() || requirement.strict && range.is_nonpositive() {
            return None;
        }
        project_sum(&(&Enclosure::nonnegative() - value), &parts, &mut steps)?;
        for &(slot, _) in &parts {
            region[slot] = region[slot].intersect(&(&centre[slot] + &steps[slot]))?;
        }
        Some(())
    }

    /// Whether a combination of hypotheses fails on all of a region.
    pub fn refutes(
        &self,
        combination: &[(usize, Rational)],
        mut region: Region<E>,
    ) -> Result<bool, RuleError> {
        let mut sum = Vec::new();
        for (index, multiplier) in combination {
            let requirement = self.requirements.iter().find(|r| r.index == *index);
            if multiplier.is_negative() {
                return Err(RuleError::Multiplier);
            }
            sum.push((
                requirement.ok_or(RuleError::Hypothesis)?.slot,
                self.tape.number(multiplier),
            ));
        }
        let forms = Forms::new(&self.tape, &mut region);
        Ok(forms.is_none_or(|forms| {
            forms
                .sum(Enclosure::integer(0), &sum)
                .range(&forms.steps)
                .is_negative()
        }))
    }
}

/// The width, counted so that gaining a finite end is progress too.
fn size<E: End>(range: &Enclosure<E>) -> f64 {
    match (range.lower.is_finite(), range.upper.is_finite()) {
        (true, true) => range.width(),
        (false, false) => f64::INFINITY,
        _ => f64::MAX,
    }
}

/// A finite point of `range`.
fn best_centre<E: End>(range: &Enclosure<E>, slope: &Enclosure<E>) -> E {
    let ends = [
        (slope.is_nonnegative(), &range.upper),
        (slope.is_nonpositive(), &range.lower),
    ];
    if let Some((_, end)) = ends
        .into_iter()
        .find(|(best, end)| *best && end.is_finite())
    {
        return end.clone();
    }
    if !range.is_bounded() || !slope.is_bounded() {
        return range.centre();
    }
    let [a, b, low, high] = [&range.lower, &range.upper, &slope.lower, &slope.upper]
        .map(|end| Enclosure::point(end.clone()));
    let weighted = &(&(&high * &b) - &(&low * &a)) / &(&high - &low);
    range
        .intersect(&weighted)
        .as_ref()
        .unwrap_or(range)
        .centre()
}

pub fn check<E: End>(
    terms: &mut Terms,
    clause: &[TermId],
    bits: u32,
    tree: &[Branch],
) -> Result<(), RuleError> {
    let system = System::<E>::new(terms, clause, bits);
    let mut pending = vec![system.whole()];
    for (place, branch) in tree.iter().enumerate() {
        let mut region = pending.pop().ok_or(RuleError::Tree)?;
        let empty = system.contract(&mut region).is_none();
        match branch {
            Branch::Split(term, at) => {
                let slot = *system.tape.slots.get(term).ok_or(RuleError::Tree)?;
                pending.extend(system.split(region, slot, at).into_iter().rev());
            }
            _ if empty => {}
            Branch::Combine(combination) if system.refutes(combination, region)? => {}
            _ => return Err(RuleError::OpenBox(place + 1)),
        }
    }
    pending.is_empty().then_some(()).ok_or(RuleError::Tree)
}
