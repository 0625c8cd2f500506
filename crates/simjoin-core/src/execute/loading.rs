//! Loading records to where the plan wants them.

use rayon::ThreadPool;
use text_tokens::{Loaded, Record};

use crate::error::{Error, Result};
use crate::input::{Batch, Extras, Loader, Sets};
use crate::options::SimJoin;
use crate::plan::{Budget, Move, Plan};

#[derive(Clone)]
pub(crate) struct Loading {
    pub(crate) loader: Loader,
    pub(crate) budget: Budget,
    plan: Plan,
    /// Why a chunk was refused. Its records may be lost, so no later one can be taken.
    failure: Option<String>,
}

/// The sets, what was noticed in them, and the plan so far.
pub(crate) struct Finished {
    pub(crate) sets: Sets,
    pub(crate) noticed: Loaded,
    pub(crate) extras: Extras,
    pub(crate) plan: Plan,
    pub(crate) spare_bytes: usize,
}

impl Loading {
    pub(crate) fn new(options: &SimJoin) -> Self {
        let (plan, start) = Plan::start(options);
        let loader = Loader::new(options, matches!(start, Move::ToDisk));
        Self { loader, budget: Budget::default(), plan, failure: None }
    }

    /// Returns whether it filled a chunk, which is a good time to report progress.
    #[inline]
    pub(crate) fn push(
        &mut self,
        record: impl Record,
        options: &SimJoin,
        pool: &ThreadPool,
    ) -> Result<bool> {
        let is_full = self.loader.push(record, options)?;
        if is_full {
            self.end_chunk(options, pool)?;
        }
        Ok(is_full)
    }

    pub(crate) fn take(
        &mut self,
        batch: Batch,
        options: &SimJoin,
        pool: &ThreadPool,
    ) -> Result<()> {
        if self.loader.chunk_bytes() > 0 {
            self.end_chunk(options, pool)?;
        }
        self.loader.take(batch);
        self.end_chunk(options, pool)
    }

    /// Makes sets of all the records so far.
    pub(crate) fn flush(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        self.end_chunk(options, pool)?;
        self.loader.drain(options, pool)?;
        self.reconsider(options, pool)
    }

    /// It must have been flushed. The first `moved` records go to the end.
    pub(crate) fn finish(self, options: &SimJoin, moved: usize) -> Result<Finished> {
        let demand = self.budget.demand(&self.loader);
        // Records that were given up are no longer there to move.
        let moved = if self.budget.given_up.is_some() { 0 } else { moved };
        let (sets, noticed, extras) = self.loader.finish(options, moved);
        let spare_bytes = self.budget.spare_bytes(options, demand, &sets, &extras.keys.of)?;
        Ok(Finished { sets, noticed, extras, plan: self.plan, spare_bytes })
    }

    fn end_chunk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        if let Some(cause) = &self.failure {
            return Err(Error::Invalid(format!("the job has failed before: {cause}")));
        }
        self.load_chunk(options, pool).inspect_err(|error| self.failure = Some(error.to_string()))
    }

    fn load_chunk(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        let next = self.plan.before_chunk(options, &self.loader);
        self.make(next, options, pool)?;
        self.loader.end_chunk(options, pool)?;
        self.reconsider(options, pool)
    }

    fn reconsider(&mut self, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        let next = self.plan.after_chunk(options, &self.loader, &self.budget)?;
        self.make(next, options, pool)
    }

    fn make(&mut self, next: Move, options: &SimJoin, pool: &ThreadPool) -> Result<()> {
        match next {
            Move::Stay => {}
            Move::ToDisk => self.loader.move_to_disk(options, pool)?,
            Move::GiveUp => {
                self.loader.drain(options, pool)?;
                self.budget.give_up(&self.loader);
                self.loader.forget();
            }
        }
        Ok(())
    }
}
