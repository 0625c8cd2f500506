//! Records that have been loaded once, for several jobs.

use std::fmt;

use text_tokens::Record;

use crate::error::Result;
use crate::execute::Loading;
use crate::job::Job;
use crate::options::SimJoin;
use crate::warning::Warning;

/// Records as sets, with their vocabulary and their options.
///
/// Each job starts from a copy of the sets in memory, so it is spared the reading and the cutting, but
/// still takes time for every set. That copy counts against the job's [memory](SimJoin::memory), and the
/// collection comes on top. If it is on disk, its temporary files grow by each search's records.
///
/// ```
/// # use simjoin_core as simjoin;
/// let job = simjoin::SimJoin::new(0.5)?.records(["a b c", "b c d", "x y"])?;
/// let mut collection = simjoin::Collection::of(job)?;
/// assert_eq!(collection.job()?.clusters()?.result, [0, 0, 2]);
/// assert_eq!(collection.search(["y x"])?.pairs()?.result[0].right, 2);
/// collection.set_threshold(0.9)?;
/// assert_eq!(collection.job()?.count()?.result, 0);
/// # Ok::<(), simjoin::Error>(())
/// ```
#[must_use]
pub struct Collection {
    options: SimJoin,
    loading: Loading,
    warnings: Vec<Warning>,
}

impl Collection {
    /// The records of `job`, which must have one side.
    pub fn of(job: Job) -> Result<Self> {
        let (options, loading, warnings) = job.into_loaded()?;
        Ok(Self { options, loading, warnings })
    }

    /// Another threshold for the jobs to come, written as for [`SimJoin::new`].
    pub fn set_threshold(&mut self, threshold: impl fmt::Display) -> Result<()> {
        let options = self.options.clone().threshold(threshold)?;
        options.check().map(|()| self.options = options)
    }

    /// A job on its records, as if they had just been pushed.
    pub fn job(&self) -> Result<Job> {
        let mut job = Job::new(self.options.clone(), self.loading.clone())?;
        self.warnings.iter().for_each(|warning| job.warn(warning.clone()));
        Ok(job)
    }

    /// A job with `records` on the left, and the collection as the [other side](Job::against).
    /// What is [pushed](Job::push) to it goes to the left too. An approximate join has its recall, but
    /// may miss other pairs than one that has loaded both sides.
    pub fn search(&self, records: impl IntoIterator<Item: Record>) -> Result<Job> {
        self.job()?.into_other_side().with(records)
    }
}
