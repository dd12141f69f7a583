//! Holds a run to its limits, and shows its progress.
//!
//! The engines watch their budget, and normally stop in time to report the best that they know.
//! Should one be caught in a step that cannot be interrupted, a second thread prints the run's
//! last words and ends the process.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use indicatif::ProgressBar;

use super::{Failure, Shared, output};
use crate::budget::{Budget, Interrupt, Limits};
use crate::solver::Reason;

/// How long the engines have to stop by themselves. With the time that a large process takes to
/// exit, it must stay under the half second that is promised.
const GRACE: Duration = Duration::from_millis(250);
/// Time between two looks of the watching thread.
const TICK: Duration = Duration::from_millis(25);
/// Shorter runs show no progress line.
const QUIET_START: Duration = Duration::from_secs(1);
/// The usual exit status after Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Composes what is printed as the result if the process has to be ended.
pub(super) type LastWords = Box<dyn Fn(Reason) -> String + Send>;

/// What the run is doing.
enum Phase {
    /// There is no result yet. Without last words, being ended is an error.
    Working(Option<LastWords>),
    /// Everything has been said, and what is left may be cut short.
    Answered,
    /// It is waiting for input, with the clock stopped at this time.
    Waiting(Duration),
}

struct State {
    phase: Phase,
    started: Instant,
    /// The engines' last report.
    status: String,
    line: Option<ProgressBar>,
}

/// What the threads share. Results are printed under the lock, so that none is printed twice.
struct Watch {
    state: Mutex<State>,
    timeout: Option<Duration>,
    memory: Option<u64>,
    interrupt: Interrupt,
    shows_progress: bool,
}

/// The limits of one command. There is at most one in a process.
pub(super) struct Supervisor {
    watch: Arc<Watch>,
    limits: Limits,
    budget: Budget,
    /// With `--stats`, the time and the counts of the budgets before the current one.
    totals: Option<(Duration, BTreeMap<&'static str, u64>)>,
}

impl Supervisor {
    /// Starts the clock, and takes over Ctrl-C.
    pub fn start(shared: &Shared) -> Supervisor {
        let state = State {
            phase: Phase::Working(None),
            started: Instant::now(),
            status: String::new(),
            line: None,
        };
        let watch = Arc::new(Watch {
            state: Mutex::new(state),
            timeout: shared.timeout,
            memory: shared.memory,
            interrupt: on_ctrl_c(),
            shows_progress: shared.verbose == 0 && io::stderr().is_terminal(),
        });
        let (limits, watcher) = (
            watch.limits().interrupt(&watch.interrupt),
            Arc::clone(&watch),
        );
        if let Err(error) = thread::Builder::new().spawn(move || watcher.run()) {
            log::warn!("limits may be overrun, as no thread can watch them: {error}");
        }
        let totals = shared.stats.then(Default::default);
        Supervisor {
            watch,
            budget: Budget::new(&limits),
            limits,
            totals,
        }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Sets what to print, with exit status 0, if the process has to be ended from now on.
    pub fn fall_back_on(&self, last_words: impl Fn(Reason) -> String + Send + 'static) {
        self.watch.lock().phase = Phase::Working(Some(Box::new(last_words)));
    }

    /// Prints a part of the results.
    pub fn print(&self, text: &str) -> io::Result<()> {
        self.watch.lock().print(text)
    }

    /// Prints the result that makes the last words needless.
    pub fn answer(&self, text: &str) -> io::Result<()> {
        let mut state = self.watch.lock();
        state.phase = Phase::Answered;
        state.print(text)
    }

    /// Prints the last words if `failure` is a limit and there are some, else passes it on.
    pub fn excuse(&self, failure: Failure) -> Result<(), Failure> {
        let mut state = self.watch.lock();
        match (
            std::mem::replace(&mut state.phase, Phase::Answered),
            failure.reason(),
        ) {
            (Phase::Working(Some(last_words)), Some(reason)) => {
                Ok(state.print(&last_words(reason))?)
            }
            (Phase::Answered | Phase::Waiting(_), Some(_)) => Ok(()),
            _ => Err(failure),
        }
    }

    /// Suspends the limits, while a dialogue waits for its next command.
    pub fn wait(&self) {
        let mut state = self.watch.lock();
        state.phase = Phase::Waiting(state.started.elapsed());
        state.clear_line();
    }

    /// Gives a new budget, with the clock where `wait` stopped it, or else at zero.
    pub fn restart(&mut self) {
        self.add_to_totals();
        let mut state = self.watch.lock();
        let used = match std::mem::replace(&mut state.phase, Phase::Answered) {
            Phase::Waiting(used) => used,
            _ => Duration::ZERO,
        };
        state.started = Instant::now() - used;
        let left = self
            .watch
            .timeout
            .map(|timeout| timeout.saturating_sub(used));
        self.budget = Budget::new(&left.into_iter().fold(self.limits.clone(), Limits::timeout));
    }

    fn add_to_totals(&mut self) {
        if let Some((time, counts)) = &mut self.totals {
            *time += self.budget.elapsed();
            let work = ("work", self.budget.spent());
            for (name, count) in self.budget.statistics().into_iter().chain([work]) {
                *counts.entry(name).or_default() += count;
            }
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        self.wait();
        self.add_to_totals();
        if let Some((time, counts)) = &self.totals {
            output::note(format_args!(
                "{:<32}{:>14.3}",
                "seconds",
                time.as_secs_f64()
            ));
            let memory = memory_in_use().map(|bytes| ("memory.bytes", bytes));
            for (name, count) in memory.into_iter().chain(counts.clone()) {
                output::note(format_args!("{name:<32}{count:>14}"));
            }
        }
    }
}

/// An interrupt that Ctrl-C raises.
pub(super) fn on_ctrl_c() -> Interrupt {
    let interrupt = Interrupt::new();
    if let Err(error) = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.flag()) {
        log::info!("Ctrl-C will end the run without an answer: {error}");
    }
    interrupt
}

fn memory_in_use() -> Option<u64> {
    memory_stats::memory_stats().map(|used| used.physical_mem as u64)
}

impl Watch {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn limits(self: &Arc<Watch>) -> Limits {
        let limits = self
            .timeout
            .into_iter()
            .fold(Limits::new(), Limits::timeout);
        let limits = self.memory.into_iter().fold(limits, Limits::memory);
        if !self.shows_progress {
            return limits;
        }
        let watch = Arc::clone(self);
        limits.progress(move |status| status.clone_into(&mut watch.lock().status))
    }

    /// Ends the process if the engines have not heeded Ctrl-C in time.
    fn enforce_interrupt(&self) -> ! {
        thread::sleep(GRACE - TICK);
        // The lock stays taken only while a write waits for a reader.
        for _ in 0..2 {
            if let Ok(mut state) = self.state.try_lock() {
                state.end(Reason::Interrupt);
            }
            thread::sleep(TICK);
        }
        process::exit(INTERRUPTED);
    }

    fn run(&self) -> ! {
        let mut over_memory: Option<Instant> = None;
        loop {
            thread::sleep(TICK);
            if self.interrupt.is_raised() {
                self.enforce_interrupt();
            }
            let is_over = self
                .memory
                .is_some_and(|limit| memory_in_use() > Some(limit));
            let Ok(mut state) = self.state.try_lock() else {
                continue;
            };
            if matches!(state.phase, Phase::Waiting(_)) {
                over_memory = None;
                continue;
            }
            let elapsed = state.started.elapsed();
            over_memory = is_over.then(|| over_memory.unwrap_or_else(Instant::now));
            if self
                .timeout
                .is_some_and(|timeout| elapsed.saturating_sub(GRACE) >= timeout)
            {
                state.end(Reason::Timeout);
            } else if over_memory.is_some_and(|since| since.elapsed() >= GRACE) {
                state.end(Reason::Memory);
            } else if self.shows_progress
                && elapsed >= QUIET_START
                && matches!(state.phase, Phase::Working(_))
            {
                let message = format!("{:.0} s  {}", elapsed.as_secs_f64().floor(), state.status);
                state
                    .line
                    .get_or_insert_with(ProgressBar::new_spinner)
                    .set_message(message);
                state.line.iter().for_each(ProgressBar::tick);
            }
        }
    }
}

impl State {
    fn clear_line(&mut self) {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
    }

    fn print(&mut self, text: &str) -> io::Result<()> {
        self.clear_line();
        output::print(text)
    }

    fn end(&mut self, reason: Reason) -> ! {
        self.clear_line();
        log::info!("ending a step that did not stop in time");
        let result = match &self.phase {
            Phase::Working(Some(last_words)) => {
                output::print(&last_words(reason)).map_err(Failure::from)
            }
            Phase::Working(None) => Err(Failure::Stopped(reason)),
            Phase::Answered | Phase::Waiting(_) => Ok(()),
        };
        process::exit(result.map_or_else(|failure| failure.report().into(), |()| 0))
    }
}
