//! Running one repetition of a join on all threads of the current pool.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use token_sets::{Counters, Join, Pair, Sink, Stopped};

use super::monitor::Monitor;
use crate::error::{Error, Result};

/// Small pieces of work go to a thread together, until they have this many sets.
const SETS_PER_TICKET: usize = 128;

/// Each thread makes a consumer, and gives it the pairs that it finds.
pub(crate) fn run<C: FnMut(&[Pair]) -> Result<()>>(
    join: &(dyn Join + Sync),
    repetition: u64,
    monitor: &Monitor,
    consumer: impl Fn() -> C + Sync,
) -> Result<Counters> {
    let tickets = AtomicU64::new(0);
    let outcomes = rayon::broadcast(|context| {
        let mut worker = Worker {
            consume: consumer(),
            failure: None,
            monitor,
            workers: context.num_threads(),
            tickets: &tickets,
            held: None,
            current: 0,
            sets: 0,
        };
        join.run(repetition, &mut worker)
            .map_err(|Stopped| worker.failure.unwrap_or(Error::Cancelled))
    });
    total(outcomes)
}

/// The work of all threads. One thread's failure cancels the others, and is the one to report.
pub(crate) fn total(mut outcomes: Vec<Result<Counters>>) -> Result<Counters> {
    outcomes.sort_by_key(|outcome| matches!(outcome, Err(Error::Cancelled)));
    let mut total = Counters::default();
    outcomes.into_iter().try_for_each(|outcome| outcome.map(|counters| total += counters))?;
    Ok(total)
}

/// All workers count through the same tickets. Each does the work of those that it drew.
struct Worker<'a, C> {
    consume: C,
    failure: Option<Error>,
    monitor: &'a Monitor,
    workers: usize,
    tickets: &'a AtomicU64,
    held: Option<u64>,
    /// The ticket that the next piece belongs to, and the sets that it has so far.
    current: u64,
    sets: usize,
}

impl<C: FnMut(&[Pair]) -> Result<()>> Sink for Worker<'_, C> {
    fn accept(&mut self, pairs: &[Pair]) -> Result<(), Stopped> {
        if let Err(failure) = (self.consume)(pairs) {
            self.failure = Some(failure);
            self.monitor.cancel();
        }
        self.monitor.check()
    }

    fn progress(&mut self, done: Option<f64>) -> Result<(), Stopped> {
        // One worker being done says little about the others.
        done.filter(|&done| done < 1.0).inspect(|&done| self.monitor.advance(done));
        self.monitor.check()
    }

    fn workers(&self) -> usize {
        self.workers
    }

    fn takes(&mut self, sets: usize) -> bool {
        if self.held < Some(self.current) {
            self.held = Some(self.tickets.fetch_add(1, Relaxed));
        }
        let is_mine = self.held == Some(self.current);
        self.sets += sets;
        if self.sets >= SETS_PER_TICKET {
            (self.current, self.sets) = (self.current + 1, 0);
        }
        is_mine
    }
}
