//! Letting Python handle its signals while a job runs.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use simjoin::SimJoin;

use crate::to_python;

/// Taking the GIL may mean a wait of 5 ms for another thread, so it is not done more often.
const SIGNALS_EVERY: Duration = Duration::from_millis(40);

/// Lets Python run its signal handlers, and keeps what one of them raised.
#[derive(Clone)]
pub(crate) struct Signals(Arc<Mutex<(Instant, Option<PyErr>)>>);

impl Signals {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Mutex::new((Instant::now(), None))))
    }

    pub(crate) fn watch(&self, join: SimJoin) -> SimJoin {
        let signals = self.clone();
        join.on_progress(move |_| signals.check())
    }

    fn check(&self) -> ControlFlow<()> {
        let (checked, raised) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if checked.elapsed() >= SIGNALS_EVERY && raised.is_none() {
            *raised = Python::attach(|py| {
                // While objects are read the GIL is held, and this gives other threads a turn.
                py.detach(|| ());
                py.check_signals().err()
            });
            *checked = Instant::now();
        }
        if raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn explain(&self, error: simjoin::Error) -> PyErr {
        let raised = self.0.lock().unwrap_or_else(PoisonError::into_inner).1.take();
        raised.unwrap_or_else(|| to_python(error))
    }
}
