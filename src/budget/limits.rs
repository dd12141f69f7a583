//! The limits that a caller sets on a run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

type Condition = Arc<dyn Fn() -> bool + Send + Sync>;
type Observer = Arc<dyn Fn(&str) + Send + Sync>;

/// When to give up. By default, never.
#[derive(Clone, Default)]
pub struct Limits {
    pub(super) timeout: Option<Duration>,
    pub(super) memory: Option<u64>,
    pub(super) interrupt: Option<Interrupt>,
    pub(super) condition: Option<Condition>,
    pub(super) progress: Option<Observer>,
}

impl Limits {
    /// No limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Gives up after this much wall-clock time.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Limits {
        self.timeout = Some(timeout);
        self
    }

    /// Gives up when the whole process holds more than this many bytes.
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Limits {
        self.memory = Some(bytes);
        self
    }

    /// Gives up when `interrupt` is raised.
    #[must_use]
    pub fn interrupt(mut self, interrupt: &Interrupt) -> Limits {
        self.interrupt = Some(interrupt.clone());
        self
    }

    /// Gives up, as if interrupted, once `condition` returns true. It is called about every 20 ms,
    /// and only on the thread that called the solver, which is where an interpreter wants to look
    /// for its signals.
    #[must_use]
    pub fn interrupt_when(
        mut self,
        condition: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Limits {
        self.condition = Some(Arc::new(condition));
        self
    }

    /// Passes a line on the state of the search to `observer`, up to ten times a second.
    #[must_use]
    #[cfg(feature = "cli")]
    pub(crate) fn progress(mut self, observer: impl Fn(&str) + Send + Sync + 'static) -> Limits {
        self.progress = Some(Arc::new(observer));
        self
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("timeout", &self.timeout)
            .field("memory", &self.memory)
            .field("interrupt", &self.interrupt)
            .finish_non_exhaustive()
    }
}

/// A flag that stops a search from another thread or a signal handler. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Interrupt {
        Interrupt::default()
    }

    /// Stops every search that watches this flag, until it is cleared.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets searches run again.
    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    #[cfg(feature = "cli")]
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }

    /// Whether the flag is raised.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
