//! Work that the pool does while the caller goes on.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, sync_channel};

use rayon::ThreadPool;

use super::monitor::unwrap;

/// The lock only lets a job be shared among threads.
pub(crate) struct Task<T>(Mutex<Receiver<std::thread::Result<T>>>);

impl<T: Send + 'static> Task<T> {
    pub(crate) fn start(pool: &ThreadPool, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (sender, outcome) = sync_channel(1);
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
        Self(Mutex::new(outcome))
    }

    pub(crate) fn wait(self) -> T {
        let outcome = unwrap(self.0).recv().expect("the work always answers");
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
