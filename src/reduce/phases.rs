//! The sizes and times of the steps of a run.

use std::time::{Duration, Instant};

use super::components::Size;

/// One finished step.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    pub name: &'static str,
    /// The size of its result, where that is a listed automaton or the sum of several.
    pub size: Option<Size>,
    pub time: Duration,
}

/// The steps so far. Each is timed from the end of the one before.
#[derive(Clone, Debug)]
pub(crate) struct Phases {
    pub finished: Vec<Phase>,
    since: Instant,
}

impl Default for Phases {
    fn default() -> Self {
        Self { finished: Vec::new(), since: Instant::now() }
    }
}

impl Phases {
    pub fn finish(&mut self, name: &'static str, size: impl Into<Option<Size>>) {
        let time = std::mem::replace(&mut self.since, Instant::now()).elapsed();
        self.finished.push(Phase { name, size: size.into(), time });
    }
}
