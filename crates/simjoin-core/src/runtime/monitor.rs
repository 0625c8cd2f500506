//! Progress and cancellation, shared between the caller's thread and the workers.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::Serialize;
use token_sets::Stopped;

use crate::error::Result;

/// A stage of a join. One may come again after a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Phase {
    /// Taking records, and making tokens of them.
    Reading,
    /// Collapsing equal records, and ordering sets and tokens.
    Ordering,
    /// Making bitmaps, and choosing an algorithm.
    Planning,
    /// Sampling pairs or planting twins, to estimate the recall by.
    Sampling,
    /// Making minhashes and sketches.
    Hashing,
    /// Ruling sets out, indexing, and finding pairs.
    Joining,
    /// Sorting the pairs, and handing over the result.
    Writing,
}

/// How far a join has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Its stage.
    pub phase: Phase,
    /// The share of that stage that is done, where it is known.
    pub done: Option<f64>,
    /// The records read so far.
    pub records: usize,
    /// About the bytes of their text.
    pub bytes: u64,
}

/// A worker's panic reaches the caller in any case, so poison adds nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Its value, poisoned or not.
pub fn unwrap<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

struct State {
    phase: Phase,
    since: Instant,
    done: Option<f64>,
    seconds: BTreeMap<Phase, f64>,
}

pub(crate) struct Monitor {
    cancelled: AtomicBool,
    state: Mutex<State>,
}

impl Monitor {
    pub(crate) fn start() -> Self {
        let state = State {
            phase: Phase::Reading,
            since: Instant::now(),
            done: None,
            seconds: BTreeMap::new(),
        };
        Self { cancelled: AtomicBool::new(false), state: Mutex::new(state) }
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.cancelled.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    pub(crate) fn enter(&self, phase: Phase) -> Result<(), Stopped> {
        let (state, now) = (&mut *lock(&self.state), Instant::now());
        *state.seconds.entry(state.phase).or_default() += (now - state.since).as_secs_f64();
        (state.phase, state.since, state.done) = (phase, now, None);
        self.check()
    }

    /// A worker never waits for this; a later call will do as well.
    pub(crate) fn advance(&self, done: f64) {
        if let Ok(mut state) = self.state.try_lock() {
            state.done = Some(done.max(state.done.unwrap_or(0.0)));
        }
    }

    pub(crate) fn progress(&self, records: usize, bytes: u64) -> Progress {
        let state = lock(&self.state);
        Progress { phase: state.phase, done: state.done, records, bytes }
    }

    pub(crate) fn finish(self) -> BTreeMap<Phase, f64> {
        let State { phase, since, mut seconds, .. } = unwrap(self.state);
        *seconds.entry(phase).or_default() += since.elapsed().as_secs_f64();
        seconds
    }
}
