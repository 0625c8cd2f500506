//! Batches that a thread makes while Python takes them, so that they never pile up.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::batches::Batch;

/// The rows of a batch.
pub(crate) const BATCH_ROWS: usize = 1 << 16;

pub(crate) type Outlet = SyncSender<PyResult<Batch>>;

/// An iterator of batches.
#[pyclass(module = "simjoin._native")]
pub(crate) struct Found {
    batches: Mutex<Receiver<PyResult<Batch>>>,
    joining: Option<JoinHandle<PyResult<()>>>,
}

impl Found {
    pub(crate) fn by(work: impl FnOnce(&Outlet) -> PyResult<()> + Send + 'static) -> Self {
        let (outlet, batches) = sync_channel(2);
        Self { batches: Mutex::new(batches), joining: Some(thread::spawn(move || work(&outlet))) }
    }
}

#[pymethods]
impl Found {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Batch>> {
        py.detach(|| {
            if let Ok(batch) = self.batches.get_mut().unwrap_or_else(PoisonError::into_inner).recv()
            {
                return batch.map(Some);
            }
            // The batches also end when the join fails, which must not pass for its last pair.
            match self.joining.take().map(JoinHandle::join) {
                Some(Err(_)) => Err(PyRuntimeError::new_err("the join panicked")),
                Some(Ok(outcome)) => outcome.map(|()| None),
                None => Ok(None),
            }
        })
    }
}
