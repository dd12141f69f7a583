//! When to restart, and when to switch between the two modes of search (Oh 2015).
//!
//! The focused mode restarts as soon as learned clauses get worse, which suits refutations. The
//! stable mode restarts rarely, which suits finding models. Both get the same share of the work.

/// The length of the first period in conflicts. Its work measures all later ones.
const FIRST_PERIOD: u64 = 1000;
/// Conflicts in one unit of the stable mode's Luby sequence.
const LUBY_UNIT: u64 = 512;
/// The focused mode restarts when recent glue exceeds the long-run average by this factor.
const GLUE_MARGIN: f64 = 1.1;
/// Windows of the two glue averages, in conflicts.
const FAST_WINDOW: u64 = 33;
const SLOW_WINDOW: u64 = 100_000;
/// The fewest conflicts between two focused restarts, which bounds their cost.
const MIN_INTERVAL: u64 = 2;
/// The same where a theory has to repair its own assignment after each restart.
const MIN_THEORY_INTERVAL: u64 = 30;

/// The sequence 1, 1, 2, 1, 1, 2, 4, … by Knuth's reluctant doubling.
pub(crate) struct Luby {
    run: u64,
    term: u64,
}

impl Luby {
    pub(crate) fn new() -> Self {
        Self { run: 1, term: 1 }
    }

    pub(crate) fn term(&self) -> u64 {
        self.term
    }

    pub(crate) fn advance(&mut self) {
        if self.run & self.run.wrapping_neg() == self.term {
            *self = Self {
                run: self.run + 1,
                term: 1,
            };
        } else {
            self.term *= 2;
        }
    }
}

pub(super) struct Restarts {
    pub(super) stable: bool,
    conflicts: u64,
    since_restart: u64,
    min_interval: u64,
    focused_conflicts: u64,
    fast_glue: f64,
    slow_glue: f64,
    luby: Luby,
    switches: u64,
    period: u64,
    next_switch: u64,
}

impl Restarts {
    pub(super) fn new() -> Self {
        Self {
            stable: false,
            conflicts: 0,
            since_restart: 0,
            min_interval: MIN_INTERVAL,
            focused_conflicts: 0,
            fast_glue: 0.0,
            slow_glue: 0.0,
            luby: Luby::new(),
            switches: 0,
            period: 0,
            next_switch: 0,
        }
    }

    pub(super) fn allow_for_theory(&mut self) {
        self.min_interval = MIN_THEORY_INTERVAL;
    }

    pub(super) fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.since_restart += 1;
        if !self.stable {
            self.focused_conflicts += 1;
            let (glue, count) = (f64::from(glue), self.focused_conflicts);
            self.fast_glue += (glue - self.fast_glue) / count.min(FAST_WINDOW) as f64;
            self.slow_glue += (glue - self.slow_glue) / count.min(SLOW_WINDOW) as f64;
        }
    }

    /// Whether to restart now.
    pub(super) fn take_restart(&mut self) -> bool {
        let due = if self.stable {
            self.since_restart >= LUBY_UNIT * self.luby.term()
        } else {
            self.since_restart >= self.min_interval && self.fast_glue > GLUE_MARGIN * self.slow_glue
        };
        if due {
            self.since_restart = 0;
            if self.stable {
                self.luby.advance();
            }
        }
        due
    }

    /// Changes mode if its period is over after `work` in all, and says whether it did.
    pub(super) fn take_switch(&mut self, work: u64) -> bool {
        if self.switches == 0 {
            if self.conflicts < FIRST_PERIOD {
                return false;
            }
            self.period = work;
        } else if work < self.next_switch {
            return false;
        }
        self.switches += 1;
        self.next_switch = work + self.period * (self.switches / 2 + 1).pow(2);
        self.stable = !self.stable;
        self.since_restart = 0;
        self.luby = Luby::new();
        true
    }
}
