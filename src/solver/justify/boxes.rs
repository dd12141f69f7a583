//! Grows a tree of boxes. Each box is contracted by the checker's own code, so the checker will
//! close every leaf that is closed here.

use crate::budget::{Budget, Stop};
use crate::certificate::{Branch, Reason};
use crate::checker::enclosure::{Enclosure, End, Slot};
use crate::checker::rules::{Region, Requirement, System};
use crate::number::Rational;
use crate::simplex::float::{Limits, Row, Simplex, Status};
use crate::term::{Sort, TermId, Terms};

/// The work of one box for each operation, in doubles; wider numbers cost `bits / 4` times that.
const OPERATION_WORK: u64 = 40;
/// No unknown is split more often than this many times the precision in bits.
const SPLITS_PER_BIT: u32 = 2;
/// While a range is unbounded slopes say little, so every so often the unknown that has been split
/// least goes next.
const FAIR_TURN: u32 = 3;

/// How a search for a tree ended.
pub enum Growth {
    Closed(Reason),
    /// A box can be neither emptied nor split at this precision.
    Stuck,
}

/// A hypothesis that may fail in the box, with its slope in each unknown.
struct Active<'a, E> {
    requirement: &'a Requirement,
    slopes: Vec<(usize, Enclosure<E>)>,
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
    let system = System::<E>::new(terms, clause, bits);
    let integral = system
        .unknowns
        .iter()
        .map(|&(term, _)| terms.sort(term) == Sort::Int)
        .collect();
    let size = system.tape.operations.len()
        + system
            .requirements
            .iter()
            .map(|r| r.cone.len())
            .sum::<usize>();
    let work = OPERATION_WORK * size as u64 * if bits > 53 { u64::from(bits / 4) } else { 1 };
    let mut pending = vec![(system.whole(), vec![0; system.unknowns.len()])];
    let (grower, mut tree) = (
        Grower {
            system,
            integral,
            bits,
        },
        Vec::new(),
    );
    let system = &grower.system;
    while let Some((mut region, mut splits)) = pending.pop() {
        budget.spend(work)?;
        if system.contract(&mut region).is_none() {
            tree.push(Branch::Empty);
            continue;
        }
        let ranges = system.ranges(&region);
        let active = grower.active(&ranges);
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
    fn slot(&self, unknown: usize) -> Slot {
        self.system.unknowns[unknown].1
    }

    fn active<'a>(&'a self, ranges: &Region<E>) -> Vec<Active<'a, E>> {
        let open = self
            .system
            .requirements
            .iter()
            .filter(|r| !ranges[r.slot].is_positive());
        let differentiate = |requirement: &'a Requirement| {
            let Requirement { slot, cone, .. } = requirement;
            let slopes = self
                .system
                .tape
                .gradient(&[(*slot, Enclosure::integer(1))], cone, ranges);
            let unknown = |slot: &Slot| {
                self.system
                    .unknowns
                    .binary_search_by_key(slot, |u| u.1)
                    .ok()
            };
            let slopes = cone
                .iter()
                .filter_map(|slot| Some((unknown(slot)?, slopes[*slot].clone())));
            Active {
                requirement,
                slopes: slopes.collect(),
            }
        };
        // Contraction has dealt with the bounds on single unknowns.
        open.filter(|r| !r.linear || r.cone.len() > 2)
            .map(differentiate)
            .collect()
    }

    /// Multipliers that close the box, from the linear program of the mean-value forms.
    fn combine(
        &self,
        active: &[Active<'_, E>],
        region: &Region<E>,
        budget: &Budget,
    ) -> Result<Option<Vec<(usize, Rational)>>, Stop> {
        if active.len() < 2 {
            return Ok(None);
        }
        let (mut centre, mut program) = (region.clone(), Simplex::new(self.integral.len()));
        // Each unknown is scaled to [-1, 1].
        let radii: Vec<f64> = self
            .system
            .unknowns
            .iter()
            .map(|u| region[u.1].width() / 2.0)
            .collect();
        for (unknown, &(_, slot)) in self.system.unknowns.iter().enumerate() {
            centre[slot] = Enclosure::point(region[slot].centre());
            program.set_bounds(unknown, -1.0, 1.0);
        }
        let (centre, mut rows) = (self.system.ranges(&centre), Vec::new());
        for Active {
            requirement,
            slopes,
        } in active
        {
            let entries: Vec<_> = slopes
                .iter()
                .map(|(k, s)| (*k, s.centre().approximate() * radii[*k]))
                .collect();
            let error: f64 = slopes
                .iter()
                .map(|(k, slope)| slope.width() / 2.0 * radii[*k])
                .sum();
            let slack = centre[requirement.slot].upper.approximate() + error;
            let scale: f64 = entries.iter().map(|entry| entry.1.abs()).sum();
            if slack.is_finite() && scale.is_normal() && slack < scale {
                let entries = entries
                    .into_iter()
                    .filter(|e| e.1 != 0.0)
                    .map(|(k, c)| (k, c / scale))
                    .collect();
                program.add_row(Row {
                    entries,
                    lower: -slack / scale,
                    upper: f64::INFINITY,
                });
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
        Ok((self.system.refutes(&combination, region) == Ok(true)).then_some(combination))
    }

    /// The unknown with the greatest share in the variation of the hypotheses, and where to cut.
    fn choose(
        &self,
        active: &[Active<'_, E>],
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
        for Active {
            requirement,
            slopes,
        } in active
        {
            let smear = |(k, slope): &(usize, Enclosure<E>)| {
                let smear = slope.abs().upper.approximate() * widths[*k];
                if smear.is_nan() {
                    0.0
                } else {
                    smear.min(1e300 / f64::from(1 + splits[*k]).powi(4))
                }
            };
            let total: f64 = slopes.iter().map(smear).sum();
            wild |= total > 1e200;
            let weight = if requirement.linear { 0.1 } else { 1.0 };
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
        order
            .into_iter()
            .find_map(|k| Some((k, self.cut(&region[self.slot(k)], self.integral[k])?)))
    }

    /// A short number that leaves two smaller ranges. Zero and one come first, as they are where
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
                if width > farther(&near) * Rational::from(1024) {
                    farther(&near) * Rational::from((lower + upper).signum())
                } else {
                    let unit = Rational::power_of_two(
                        (width.to_f64().log2().max(-2000.0) - 2.0).floor() as i64,
                    );
                    ((lower + upper) / (&unit + &unit)).round() * unit
                }
            }
            _ => return None,
        };
        let half = Rational::new(1, 2);
        let at = if integral { at.floor() + half } else { at };
        let cut = self.system.tape.number(&at);
        (range.lower < cut.lower && cut.upper < range.upper).then_some(at)
    }
}
