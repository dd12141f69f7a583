//! Shaving: refutes slices of a variable's range by propagation, and keeps the hull of the rest.
//!
//! This is ACID (Neveu, Trombettoni and Araya, 2015). The variables are taken by falling smear, and
//! how many of them are worth shaving is learned anew from time to time.

use super::{Contraction, Contractor, Infeasible, Jacobian, Propagation, Store, System};
use crate::interval::Interval;

/// The number of slices of a range. More slices cut closer and cost more.
const SLICES: u32 = 8;
/// Of each `CYCLE` boxes, the first `LEARNING` try more variables, to see how many pay.
const CYCLE: u64 = 500;
const LEARNING: u64 = 20;
/// The mean relative loss of width for which shaving one more variable is worth while. The mean is
/// over at most `NEIGHBOURHOOD` variables, since in a large system one slice only reaches a few.
const WORTHWHILE_GAIN: f64 = 0.005;
const NEIGHBOURHOOD: usize = 20;
/// The most work for one box, so that limits are noticed in time.
const MAX_WORK: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub struct Shaving {
    propagation: Propagation,
    jacobian: Jacobian,
    scores: Vec<f64>,
    order: Vec<usize>,
    /// The ranges before the present variable was sliced, and the hull of its surviving slices.
    whole: Vec<Interval>,
    hull: Vec<Interval>,
    calls: u64,
    /// How many variables to shave.
    count: usize,
    /// The sum, over the boxes of this learning phase, of how many variables paid.
    paid: usize,
}

impl Shaving {
    pub fn new(system: &System) -> Self {
        Self {
            propagation: Propagation::new(system),
            jacobian: Jacobian::new(system),
            scores: vec![0.0; system.dimension()],
            order: Vec::new(),
            whole: Vec::new(),
            hull: Vec::new(),
            calls: 0,
            count: system.dimension(),
            paid: 0,
        }
    }

    fn rank(&mut self, system: &System, store: &mut Store) {
        self.jacobian.compute_active(system, store);
        self.jacobian.smear(system, store, &mut self.scores);
        let scores = &self.scores;
        self.order.clear();
        self.order
            .extend((0..scores.len()).filter(|&v| scores[v] > 0.0));
        self.order
            .sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
    }

    /// Propagates one slice, adds what is left of it to the hull, and tells whether any was.
    fn survives(
        &mut self,
        system: &System,
        store: &mut Store,
        variable: usize,
        slice: Interval,
    ) -> bool {
        let survives = store.narrow_variable(system, variable, slice).is_ok()
            && self.propagation.resume(system, store).is_ok();
        if survives && self.hull.is_empty() {
            self.hull.extend_from_slice(&store.ranges);
        } else if survives {
            for (hull, range) in self.hull.iter_mut().zip(&store.ranges) {
                *hull = hull.join(*range);
            }
        }
        store.restore(&self.whole);
        survives
    }

    /// Shaves one variable from both ends, and gives the mean relative loss of width.
    fn shave(
        &mut self,
        system: &System,
        store: &mut Store,
        variable: usize,
    ) -> Result<f64, Infeasible> {
        let range = store.ranges[variable];
        if !range.width().is_finite() || range.width() <= 1e-9 * range.magnitude() {
            return Ok(0.0);
        }
        self.whole.clone_from(&store.ranges);
        self.hull.clear();
        let cut = |at: u32| match at {
            SLICES => range.hi,
            _ => range.nearest(range.lo + range.width() * (f64::from(at) / f64::from(SLICES))),
        };
        let mut test = |from: u32, to: u32| {
            self.survives(system, store, variable, Interval::new(cut(from), cut(to)))
        };
        let first = (0..SLICES).find(|&at| test(at, at + 1)).ok_or(Infeasible)?;
        if let Some(last) = (first + 1..SLICES).rfind(|&at| test(at, at + 1))
            && first + 1 < last
        {
            test(first + 1, last);
        }
        store.restore(&self.hull);
        let dimension = system.dimension();
        let loss = mean_loss(&self.whole[..dimension], store.domains());
        Ok(loss * dimension.max(NEIGHBOURHOOD) as f64 / NEIGHBOURHOOD as f64)
    }
}

/// The share of its width that a variable has lost, on average.
pub fn mean_loss(before: &[Interval], after: &[Interval]) -> f64 {
    let loss = |(old, new): (&Interval, &Interval)| match 1.0 - new.width() / old.width() {
        loss if loss.is_nan() => 0.0,
        loss => loss,
    };
    before.iter().zip(after).map(loss).sum::<f64>() / before.len().max(1) as f64
}

impl Contractor for Shaving {
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        let phase = self.calls % CYCLE;
        self.calls += 1;
        if phase == LEARNING {
            self.count =
                (std::mem::take(&mut self.paid) + LEARNING as usize / 2) / LEARNING as usize;
        }
        let learning = phase < LEARNING;
        let count = if learning {
            (2 * self.count).clamp(2, 4 * system.dimension() + 2)
        } else {
            self.count
        };
        if count == 0 {
            return Ok(());
        }
        self.rank(system, store);
        let (deadline, mut paid, mut result) = (store.work + MAX_WORK, 0, Ok(()));
        for turn in 0..count {
            // A whole round without gain would only repeat itself.
            if result.is_err() || turn >= paid + self.order.len() || store.work > deadline {
                break;
            }
            let gain = self.shave(system, store, self.order[turn % self.order.len()]);
            if gain.is_err() || gain.is_ok_and(|gain| gain > WORTHWHILE_GAIN) {
                paid = turn + 1;
            }
            result = gain.map(drop);
        }
        self.paid += if learning { paid } else { 0 };
        result
    }
}
