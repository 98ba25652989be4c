//! Limits, cancellation and progress for long computations.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far a computation may grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most states of one listed automaton. Values above 2^31 - 2 count as that.
    pub states: usize,
    /// The most bytes of memory.
    pub memory: usize,
    /// The deepest nesting of expressions, groups, instances and imports.
    pub nesting: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let memory = usize::try_from(16_u64 << 30).unwrap_or(usize::MAX);
        Self { states: 500_000_000, memory, nesting: 500 }
    }
}

/// Why a computation stopped without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// [`Control::cancel`] was called.
    #[error("cancelled")]
    Cancelled,
    /// [`Limits::states`] was reached.
    #[error("the limit of {0} states was reached")]
    States(usize),
    /// One automaton has more transitions than 32-bit positions can address.
    #[error("the limit of {0} transitions in one automaton was reached")]
    Transitions(usize),
    /// [`Limits::memory`] was reached.
    #[error("the memory limit of {} MiB was reached", .0 >> 20)]
    Memory(usize),
    /// [`Limits::nesting`] was reached.
    #[error("the limit of {0} levels of nesting was reached")]
    Nesting(usize),
}

/// How far a phase has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress<'a> {
    /// What is being done, in a few words.
    pub phase: &'a str,
    /// The units of work finished.
    pub done: u64,
    /// The units of work known so far, where there is a measure.
    pub total: Option<u64>,
}

type Listener = dyn Fn(Progress<'_>) + Send + Sync;

/// What a long computation consults. Clones share their cancellation and their listener.
#[derive(Clone, Default)]
pub struct Control {
    /// The limits in force.
    pub limits: Limits,
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
}

impl Control {
    /// The same control, which passes all progress to `listener`.
    #[must_use]
    pub fn with_listener(
        mut self,
        listener: impl Fn(Progress<'_>) + Send + Sync + 'static,
    ) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Asks the computation to stop. Any thread may call this.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the computation is cancelled.
    #[inline]
    pub fn check(&self) -> Result<(), Stop> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// Tells the listener, and fails once the computation is cancelled.
    pub fn report(&self, phase: &str, done: u64, total: Option<u64>) -> Result<(), Stop> {
        if let Some(listener) = &self.listener {
            listener(Progress { phase, done, total });
        }
        self.check()
    }

    /// Fails if an automaton of this size, or this much memory, is over a limit.
    #[inline]
    pub fn check_size(&self, states: usize, transitions: usize, bytes: usize) -> Result<(), Stop> {
        const MOST: usize = (1 << 31) - 2;
        let most_states = self.limits.states.min(MOST);
        if states > most_states {
            Err(Stop::States(most_states))
        } else if transitions > MOST {
            Err(Stop::Transitions(MOST))
        } else if bytes > self.limits.memory {
            Err(Stop::Memory(self.limits.memory))
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("limits", &self.limits).finish_non_exhaustive()
    }
}
