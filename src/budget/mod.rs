//! Limits, interrupts and statistics.
//!
//! Engines count their work in units of about 10 ns, and take turns by that count, never by the
//! clock: so a run repeats exactly. The clock, the memory and the interrupt are only looked at now
//! and then, and can only end a run.

mod limits;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

pub use limits::{Interrupt, Limits};

/// Work between two looks at the clock. It trades the cost of looking for the delay in stopping.
const POLL_WORK: u64 = 10_000;
/// Time between two looks at the memory in use, each of which is a system call or several.
const MEMORY_PERIOD: Duration = Duration::from_millis(10);
/// Time between two calls of the caller's own condition for stopping.
const CONDITION_PERIOD: Duration = Duration::from_millis(20);
/// Time between two progress reports.
const REPORT_PERIOD: Duration = Duration::from_millis(100);

/// Why a computation was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Its slice of work is used up, and it may be given another.
    Work,
    Timeout,
    Memory,
    Interrupt,
}

/// What all the budgets of one run have in common.
struct Run {
    limits: Limits,
    start: Instant,
    next_memory_check: Mutex<Duration>,
    next_condition_check: Mutex<Duration>,
    next_report: Mutex<Duration>,
    /// The thread that began the run, and whether the caller's condition has held there.
    caller: ThreadId,
    condition_held: AtomicBool,
    statistics: Mutex<BTreeMap<&'static str, u64>>,
}

/// An allowance of work within the limits of a run. Each thread has its own.
pub struct Budget {
    run: Arc<Run>,
    /// Any of these calls off this thread's work alone.
    cancellations: Vec<Arc<AtomicBool>>,
    spent: Cell<u64>,
    allowed: u64,
    /// The amount spent at which `spend` next leaves its fast path.
    next_poll: Cell<u64>,
}

/// A part of a budget. What it spent is charged to the whole when it is dropped.
pub struct Slice<'a> {
    whole: &'a Budget,
    part: Budget,
}

/// A counter stays meaningful even if a thread panicked while holding it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the time `next` has come, in which case it is put off by `period`.
fn due(next: &Mutex<Duration>, now: Duration, period: Duration) -> bool {
    let mut next = lock(next);
    let due = now >= *next;
    if due {
        *next = now + period;
    }
    due
}

impl Run {
    fn is_interrupted(&self, now: Duration) -> bool {
        if let Some(condition) = &self.limits.condition
            && thread::current().id() == self.caller
            && due(&self.next_condition_check, now, CONDITION_PERIOD)
            && condition()
        {
            self.condition_held.store(true, Ordering::Relaxed);
        }
        self.condition_held.load(Ordering::Relaxed)
            || self
                .limits
                .interrupt
                .as_ref()
                .is_some_and(Interrupt::is_raised)
    }
}

impl Budget {
    /// Starts a run: the clock of its timeout runs from now.
    pub fn new(limits: &Limits) -> Budget {
        let run = Run {
            limits: limits.clone(),
            start: Instant::now(),
            next_memory_check: Mutex::default(),
            next_condition_check: Mutex::new(CONDITION_PERIOD),
            next_report: Mutex::new(REPORT_PERIOD),
            caller: thread::current().id(),
            condition_held: AtomicBool::new(false),
            statistics: Mutex::default(),
        };
        Budget {
            run: Arc::new(run),
            cancellations: Vec::new(),
            spent: Cell::new(0),
            allowed: u64::MAX,
            next_poll: Cell::new(0),
        }
    }

    pub fn unlimited() -> Budget {
        Budget::new(&Limits::new())
    }

    /// Counts `work`, and says whether to go on. Once it has said no, it keeps saying so.
    #[inline]
    pub fn spend(&self, work: u64) -> Result<(), Stop> {
        let spent = self.spent.get().saturating_add(work);
        self.spent.set(spent);
        if spent < self.next_poll.get() {
            Ok(())
        } else {
            self.poll()
        }
    }

    /// Looks at every limit now.
    #[cold]
    pub fn poll(&self) -> Result<(), Stop> {
        self.next_poll.set(0);
        let (limits, now) = (&self.run.limits, self.elapsed());
        if self.run.is_interrupted(now)
            || self
                .cancellations
                .iter()
                .any(|flag| flag.load(Ordering::Relaxed))
        {
            return Err(Stop::Interrupt);
        }
        if limits.timeout.is_some_and(|timeout| now >= timeout) {
            return Err(Stop::Timeout);
        }
        if let Some(bytes) = limits.memory
            && due(&self.run.next_memory_check, now, MEMORY_PERIOD)
            && memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > bytes)
        {
            *lock(&self.run.next_memory_check) = Duration::ZERO;
            return Err(Stop::Memory);
        }
        if self.remaining() == 0 {
            return Err(Stop::Work);
        }
        self.next_poll
            .set(self.spent() + POLL_WORK.min(self.remaining()));
        Ok(())
    }

    /// The work counted so far, slices included.
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// The work that may still be done.
    pub fn remaining(&self) -> u64 {
        self.allowed.saturating_sub(self.spent())
    }

    /// The time since the run began. For reports only: a decision based on it would not repeat.
    pub fn elapsed(&self) -> Duration {
        self.run.start.elapsed()
    }

    /// A budget for at most `work` of what remains.
    pub fn slice(&self, work: u64) -> Slice<'_> {
        let mut part = self.fork();
        part.allowed = part.allowed.min(work);
        Slice { whole: self, part }
    }

    /// A budget for a step that cannot be resumed. It may overdraw the work, but no other limit.
    pub fn uncapped(&self) -> Slice<'_> {
        let mut part = self.fork();
        part.allowed = u64::MAX;
        Slice { whole: self, part }
    }

    /// A budget for another thread, with all that remains. What it spends is not charged here.
    pub fn fork(&self) -> Budget {
        Budget {
            run: Arc::clone(&self.run),
            cancellations: self.cancellations.clone(),
            spent: Cell::new(0),
            allowed: self.remaining(),
            next_poll: Cell::new(0),
        }
    }

    /// Like `fork`, but it also stops, with `Stop::Interrupt`, once `cancelled` is set.
    pub fn fork_until(&self, cancelled: &Arc<AtomicBool>) -> Budget {
        let mut fork = self.fork();
        fork.cancellations.push(Arc::clone(cancelled));
        fork
    }

    /// Adds to a statistic, such as `sat.conflicts`. It takes a lock: not for hot loops.
    pub fn count(&self, name: &'static str, amount: u64) {
        if amount > 0 {
            *lock(&self.run.statistics).entry(name).or_default() += amount;
        }
    }

    /// The run's statistics, by name.
    pub fn statistics(&self) -> BTreeMap<&'static str, u64> {
        lock(&self.run.statistics).clone()
    }

    /// Offers a line on the state of the search. It is only composed when someone will see it.
    pub fn report(&self, line: impl FnOnce() -> String) {
        if let Some(observer) = &self.run.limits.progress
            && due(&self.run.next_report, self.elapsed(), REPORT_PERIOD)
        {
            observer(&line());
        }
    }
}

impl std::ops::Deref for Slice<'_> {
    type Target = Budget;

    fn deref(&self) -> &Budget {
        &self.part
    }
}

impl Drop for Slice<'_> {
    fn drop(&mut self) {
        let spent = self.whole.spent().saturating_add(self.part.spent());
        self.whole.spent.set(spent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_runs_out_and_is_charged_to_the_whole() {
        let whole = Budget::unlimited();
        {
            let outer = whole.slice(100);
            let inner = outer.slice(1000);
            assert_eq!(inner.spend(99), Ok(()));
            assert_eq!(inner.spend(1), Err(Stop::Work));
            assert_eq!(inner.spend(0), Err(Stop::Work));
        }
        assert_eq!(whole.spent(), 100);
        assert_eq!(whole.spend(1), Ok(()));
    }

    #[test]
    fn a_condition_that_held_once_keeps_the_run_stopped() {
        let first = AtomicBool::new(true);
        let budget = Budget::new(
            &Limits::new().interrupt_when(move || first.swap(false, Ordering::Relaxed)),
        );
        thread::sleep(CONDITION_PERIOD);
        assert_eq!(
            [budget.poll(), budget.fork().poll()],
            [Err(Stop::Interrupt); 2]
        );
    }

    #[test]
    fn each_limit_gives_its_own_reason() {
        let interrupt = Interrupt::new();
        interrupt.raise();
        let stop = |limits: Limits| Budget::new(&limits).slice(10).spend(1);
        assert_eq!(
            stop(Limits::new().interrupt(&interrupt)),
            Err(Stop::Interrupt)
        );
        assert_eq!(
            stop(Limits::new().timeout(Duration::ZERO)),
            Err(Stop::Timeout)
        );
        assert_eq!(stop(Limits::new().memory(1)), Err(Stop::Memory));
    }
}
