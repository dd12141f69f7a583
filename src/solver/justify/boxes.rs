//! Grows a tree of boxes. Each box is contracted by the checker's own code, so the checker will
//! close every leaf that is closed here.

use crate::budget::{Budget, Stop};
use crate::certificate::{Branch, Reason};
use crate::checker::enclosure::{Enclosure, End, Form, Forms, Slot};
use crate::checker::rules::{Region, Requirement, System};
use crate::number::Rational;
use crate::simplex::float::{Limits, Row, Simplex, Status};
use crate::term::{Sort, TermId, Terms};

/// The work of one box for each operation, in doubles; wider numbers cost `bits / 4` times that.
const OPERATION_WORK: u64 = 60;
/// No unknown is split more often than this many times the precision in bits.
const SPLITS_PER_BIT: u32 = 2;
/// A box that only a longer number could split is given up.
const MAX_CUT_BITS: usize = 2048;
/// While a range is unbounded slopes say little, so every so often the unknown that has been split
/// least goes next.
const FAIR_TURN: u32 = 3;
/// A variation above this counts as unbounded. One that is gets the cap below, less for each
/// split of its unknown, so that such unknowns take turns.
const WILD_SMEAR: f64 = 1e200;
const MAX_SMEAR: f64 = 1e300;
/// The say of a linear hypothesis in the choice of a split. Contraction loses little on one.
const LINEAR_WEIGHT: f64 = 0.1;
/// A range that is this many times wider than a stride from its near end is cut by that stride.
const LOPSIDED: i64 = 1024;

/// How a search for a tree ended.
pub enum Growth {
    Closed(Reason),
    /// A box can be neither emptied nor split at this precision.
    Stuck,
}

struct Grower<E> {
    system: System<E>,
    integral: Vec<bool>,
    bits: u32,
}

pub fn grow<E: End>(
    terms: &mut Terms,
    clause: &[TermId],
    bits: u32,
    budget: &Budget,
) -> Result<Growth, Stop> {
    let grower = Grower::<E>::new(terms, clause, bits);
    let (system, work) = (&grower.system, grower.work());
    let mut pending = vec![(system.whole(), vec![0; system.unknowns.len()])];
    let mut tree = Vec::new();
    while let Some((mut region, mut splits)) = pending.pop() {
        budget.spend(work)?;
        if system.contract(&mut region).is_none() {
            tree.push(Branch::Empty);
            continue;
        }
        // Contraction has dealt with the bounds on single unknowns.
        let is_active =
            |r: &&Requirement| !region[r.slot].is_positive() && (!r.linear || r.cone.len() > 2);
        let active: Vec<_> = system.requirements.iter().filter(is_active).collect();
        if let Some(combination) = grower.combine(&active, &region, budget)? {
            tree.push(Branch::Combine(combination));
            continue;
        }
        let Some((unknown, at)) = grower.choose(&active, &region, &splits) else {
            return Ok(Growth::Stuck);
        };
        let (term, slot) = system.unknowns[unknown];
        splits[unknown] += 1;
        pending.extend(
            system
                .split(region, slot, &at)
                .into_iter()
                .rev()
                .map(|part| (part, splits.clone())),
        );
        tree.push(Branch::Split(term, at));
    }
    Ok(Growth::Closed(Reason::Boxes { bits, tree }))
}

impl<E: End> Grower<E> {
    fn new(terms: &mut Terms, clause: &[TermId], bits: u32) -> Self {
        let system = System::new(terms, clause, bits);
        let is_integer = |&(term, _): &(TermId, Slot)| terms.sort(term) == Sort::Int;
        Grower {
            integral: system.unknowns.iter().map(is_integer).collect(),
            system,
            bits,
        }
    }

    /// The work of one box.
    fn work(&self) -> u64 {
        let cones = self.system.requirements.iter().map(|r| r.cone.len());
        let size = self.system.tape.operations.len() + cones.sum::<usize>();
        let is_wide = self.bits > f64::MANTISSA_DIGITS;
        OPERATION_WORK * size as u64 * if is_wide { u64::from(self.bits / 4) } else { 1 }
    }

    /// The place among the unknowns of the one in `slot`.
    fn place(&self, slot: Slot) -> usize {
        self.system
            .unknowns
            .partition_point(|unknown| unknown.1 < slot)
    }

    /// The row `form >= 0` over unknowns that are scaled to [-1, 1], and what it was divided by.
    /// There is none if the box lies on one side of it.
    fn row(&self, form: &Form<E>, steps: &[Enclosure<E>]) -> Option<(Row, f64)> {
        let entries = form.slopes.iter().map(|(slot, slope)| {
            let reach = slope.centre().approximate() * steps[*slot].width() / 2.0;
            (self.place(*slot), reach)
        });
        let entries: Vec<_> = entries.filter(|entry| entry.1 != 0.0).collect();
        let slack = form.rest.upper.approximate();
        let scale: f64 = entries.iter().map(|entry| entry.1.abs()).sum();
        let row = Row {
            entries: entries.into_iter().map(|(k, c)| (k, c / scale)).collect(),
            lower: -slack / scale,
            upper: f64::INFINITY,
        };
        (scale.is_normal() && slack.abs() < scale).then_some((row, scale))
    }

    /// Multipliers that close the box, from the linear program of the affine forms.
    fn combine(
        &self,
        active: &[&Requirement],
        region: &Region<E>,
        budget: &Budget,
    ) -> Result<Option<Vec<(usize, Rational)>>, Stop> {
        if active.len() < 2 {
            return Ok(None);
        }
        let Some(Forms { forms, steps }) = Forms::new(&self.system.tape, &mut region.clone())
        else {
            return Ok(Some(Vec::new()));
        };
        let (mut program, mut rows) = (Simplex::new(self.integral.len()), Vec::new());
        (0..self.integral.len()).for_each(|unknown| program.set_bounds(unknown, -1.0, 1.0));
        for requirement in active {
            if let Some((row, scale)) = self.row(&forms[requirement.slot], &steps) {
                program.add_row(row);
                rows.push((requirement.index, scale));
            }
        }
        let limits = Limits {
            pivots: 20 + 4 * rows.len() as u64,
            ..Limits::default()
        };
        if rows.len() < 2 || program.solve(limits, budget)? != Status::Infeasible {
            return Ok(None);
        }
        let ray = program
            .farkas_ray()
            .into_iter()
            .zip(rows)
            .filter(|(weight, _)| *weight > 0.0);
        let multipliers = ray.filter_map(|(weight, (index, scale))| {
            Some((index, Rational::from_f64(weight / scale)?))
        });
        let combination: Vec<_> = multipliers.collect();
        Ok((self.system.refutes(&combination, region.clone()) == Ok(true)).then_some(combination))
    }

    /// The unknown with the greatest share in the variation of the hypotheses, and where to cut.
    fn choose(
        &self,
        active: &[&Requirement],
        region: &Region<E>,
        splits: &[u32],
    ) -> Option<(usize, Rational)> {
        let widths: Vec<f64> = self
            .system
            .unknowns
            .iter()
            .map(|u| region[u.1].width())
            .collect();
        let (mut scores, mut wild) = (vec![0.0; widths.len()], false);
        for requirement in active {
            let slopes = self
                .system
                .tape
                .gradient(requirement.slot, &requirement.cone, region);
            let slopes: Vec<_> = slopes
                .into_iter()
                .map(|(slot, slope)| (self.place(slot), slope))
                .collect();
            let smear = |(k, slope): &(usize, Enclosure<E>)| {
                let smear = slope.abs().upper.approximate() * widths[*k];
                if smear.is_nan() {
                    0.0
                } else {
                    smear.min(MAX_SMEAR / f64::from(1 + splits[*k]).powi(4))
                }
            };
            let total: f64 = slopes.iter().map(smear).sum();
            wild |= total > WILD_SMEAR;
            let weight = if requirement.linear {
                LINEAR_WEIGHT
            } else {
                1.0
            };
            slopes
                .iter()
                .for_each(|entry| scores[entry.0] += weight * smear(entry) / total.max(1e-300));
        }
        let fair = wild && splits.iter().sum::<u32>() % FAIR_TURN == FAIR_TURN - 1;
        let mut order: Vec<usize> = (0..scores.len()).filter(|&k| scores[k] > 0.0).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        if fair {
            order.sort_by_key(|&k| splits[k]);
        }
        order.retain(|&k| splits[k] < SPLITS_PER_BIT * self.bits);
        order.into_iter().find_map(|k| {
            Some((
                k,
                self.cut(&region[self.system.unknowns[k].1], self.integral[k])?,
            ))
        })
    }

    /// A short number that leaves two smaller ranges. Zero comes first, as that is where
    /// lemmas touch their functions.
    fn cut(&self, range: &Enclosure<E>, integral: bool) -> Option<Rational> {
        let [lower, upper] = [&range.lower, &range.upper]
            .map(|end| end.to_rational().map(|end| Rational::from(&end)));
        let farther = |end: &Rational| (end.abs() + Rational::ONE).pow(2).floor() + Rational::ONE;
        let at = match (lower, upper) {
            _ if !range.is_nonnegative() && !range.is_nonpositive() => Rational::ZERO,
            (Some(lower), None) => farther(&lower),
            (None, Some(upper)) => -farther(&upper),
            (Some(lower), Some(upper)) if lower < upper => {
                let (width, near) = (&upper - &lower, lower.abs().min(upper.abs()));
                if width > farther(&near) * Rational::from(LOPSIDED) {
                    farther(&near) * Rational::from((lower + upper).signum())
                } else {
                    let size = |n| Rational::from(n).bits() as i64;
                    let unit = Rational::power_of_two(
                        size(width.numerator()) - size(width.denominator()) - 4,
                    );
                    ((lower + upper) / (&unit + &unit)).round() * unit
                }
            }
            _ => return None,
        };
        let half = Rational::new(1, 2);
        let at = if integral { at.floor() + half } else { at };
        let cut = self.system.tape.number(&at);
        (range.lower < cut.lower && cut.upper < range.upper && at.bits() <= MAX_CUT_BITS)
            .then_some(at)
    }
}
