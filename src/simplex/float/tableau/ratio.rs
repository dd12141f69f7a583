//! The dual ratio test, with bound flipping and Harris's tolerance.
//!
//! The dual objective is concave along the step. Passing a variable's breakpoint flips it to its
//! other bound and lowers the slope; the step ends where the slope would turn negative. See
//! Koberstein, "The dual simplex method, techniques for a fast and stable implementation" (2005).

use super::{Entry, Sieve, Tableau};

/// Smaller entries of the tableau are never pivots.
pub(super) const SMALLEST_PIVOT: f64 = 1e-9;
/// A shorter step is taken if that gives a pivot this many times larger: stability against speed.
const PIVOT_GAIN: f64 = 10.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    entry: Entry,
    /// The size of the entry, and of the reduced cost that it uses up.
    rate: f64,
    room: f64,
}

impl Tableau {
    /// Chooses the entering variable for a leaving one that lies `violation` above (`sign` 1) or
    /// below (-1) its bounds, and lists the flips. `None` means that the row cannot be satisfied.
    pub(super) fn choose_entering(&mut self, sign: f64, violation: f64) -> Option<Entry> {
        let mut candidates = std::mem::take(&mut self.work.candidates);
        self.collect_candidates(sign, &mut candidates);
        let first_step = self.harris_step(&candidates);
        self.drop_distant(&mut candidates, first_step, violation);
        let choice = self.pass_breakpoints(&mut candidates, violation);
        self.work.flips.clear();
        let flipped = &candidates[..choice.map_or(0, |(passed, _)| passed)];
        self.work
            .flips
            .extend(flipped.iter().map(|candidate| candidate.entry.0));
        self.work.candidates = candidates;
        choice.map(|(_, candidate)| candidate.entry)
    }

    /// Lists the variables whose move reduces the violation.
    fn collect_candidates(&self, sign: f64, candidates: &mut Sieve<Candidate>) {
        candidates.fill(self.work.pivot_row.iter().map(|&entry| {
            let (variable, value) = entry;
            let direction = match self.directions[variable] {
                0.0 => (value * sign).signum(),
                direction => direction,
            };
            let (rate, room) = (value * sign * direction, self.reduced[variable] * direction);
            let room = if room > 0.0 { room } else { 0.0 };
            (Candidate { entry, rate, room }, rate > SMALLEST_PIVOT)
        }));
    }

    /// How far a ratio test may overshoot for the sake of a larger pivot.
    pub(super) fn harris_slack(&self) -> f64 {
        0.5 * self.limits.tolerance
    }

    /// Moves the candidates with a breakpoint up to `step` to the front. Returns their number and
    /// the slope that passing them costs.
    fn take_until(&self, candidates: &mut [Candidate], step: f64) -> (usize, f64) {
        let (mut count, mut slope) = (0, 0.0);
        for index in 0..candidates.len() {
            let Candidate { entry, rate, room } = candidates[index];
            if room <= step * rate {
                let (lower, upper) = self.bounds[entry.0];
                slope += rate * (upper - lower);
                candidates.swap(count, index);
                count += 1;
            }
        }
        (count, slope)
    }

    fn harris_step(&self, candidates: &[Candidate]) -> f64 {
        let slack = self.harris_slack();
        candidates
            .iter()
            .fold(f64::INFINITY, |step, Candidate { rate, room, .. }| {
                if room + slack < step * rate {
                    (room + slack) / rate
                } else {
                    step
                }
            })
    }

    /// Discards breakpoints far beyond the step's end, in a few coarse passes.
    fn drop_distant(&self, candidates: &mut Sieve<Candidate>, mut step: f64, mut slope: f64) {
        let mut kept = 0;
        while kept < candidates.len() && step.is_finite() {
            let (count, cost) = self.take_until(&mut candidates[kept..], 4.0 * step);
            kept += count;
            slope -= cost;
            if slope <= 0.0 || count == 0 {
                break;
            }
            step = self.harris_step(&candidates[kept..]).max(4.0 * step);
        }
        candidates.truncate(kept);
    }

    /// Passes groups of nearly equal breakpoints while the slope lasts. Returns the entering
    /// candidate, and the number of candidates, now at the front, that flip.
    fn pass_breakpoints(
        &self,
        candidates: &mut [Candidate],
        mut slope: f64,
    ) -> Option<(usize, Candidate)> {
        let mut choice = None;
        let (mut passed, mut largest) = (0, 0.0_f64);
        while passed < candidates.len() && slope > 0.0 {
            let rest = &mut candidates[passed..];
            let (count, cost) = self.take_until(rest, self.harris_step(rest));
            let best = *rest[..count]
                .iter()
                .max_by(|a, b| a.rate.total_cmp(&b.rate))?;
            largest = largest.max(best.rate);
            if best.rate * PIVOT_GAIN >= largest.min(1.0) {
                choice = Some((passed, best));
            }
            passed += count;
            slope -= cost;
        }
        choice.filter(|_| slope <= self.limits.tolerance)
    }
}
