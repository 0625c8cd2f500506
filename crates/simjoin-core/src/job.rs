//! Records that are ready to be joined, and what can be asked of them.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use cpu_kernels::Backend;
use rayon::{ThreadPool, ThreadPoolBuilder};

use text_tokens::{Parts, Record, Texts};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::execute::{Engine, Finished, Loading, Stats};
use crate::input::{Batch, Extras, Input, Sets, warnings};
use crate::ops::{
    ColumnScores, Deduplicated, Explanation, Link, Outlet, Pair, Preview, clusters, dedup, explain,
    link, pairs, preview,
};
use crate::options::{Operation, SimJoin, Weights};
use crate::runtime::{Monitor, Phase};
use crate::warning::Warning;

/// Sums of values within these are still numbers.
const VALUES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

const TWO_SIDED_CLUSTERS: &str = "clusters are of one collection, not two";

const REPORT_EVERY: Duration = Duration::from_millis(50);

/// A result, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Joined<T> {
    /// What was asked for.
    pub result: T,
    /// The plan, the work and the time.
    pub stats: Stats,
}

/// Records to join with each other, or with those given to [`Self::against`].
#[must_use]
pub struct Job {
    options: SimJoin,
    backend: Backend,
    pool: Arc<ThreadPool>,
    monitor: Monitor,
    loading: Loading,
    /// Whether its pairs are found by [`Algorithm::Counting`](crate::Algorithm::Counting).
    is_counted: bool,
    sides: SideOrder,
    warnings: Vec<Warning>,
    is_surveyed: bool,
    column_scores: ColumnScores,
}

/// With two, the side that was loaded first, and the number of its records.
#[derive(Clone, Copy, PartialEq)]
enum SideOrder {
    One,
    LeftFirst(usize),
    RightFirst(usize),
}

impl SimJoin {
    /// Reads the records. Results name them by their positions, from 0.
    pub fn records(&self, records: impl IntoIterator<Item: Record>) -> Result<Job> {
        self.job()?.with(records)
    }

    /// A job with no records yet, to [`push`](Job::push) them one by one.
    pub fn job(&self) -> Result<Job> {
        self.check()?;
        let options = self.for_job();
        let loading = Loading::new(&options);
        Job::new(options, loading)
    }

    /// One that keeps its records' text on disk, and leaves any weights to its caller.
    pub(crate) fn job_for_index(&self) -> Result<Job> {
        let mut options = self.clone().weights(Weights::None);
        (options.is_for_link, options.is_for_index) = (false, true);
        let loading = Loading::new(&options);
        Job::new(options, loading)
    }
}

impl Job {
    pub(crate) fn new(options: SimJoin, loading: Loading) -> Result<Self> {
        let backend = Backend::detect().map_err(|error| Error::Invalid(error.to_string()))?;
        let start = |threads| {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build();
            pool.map_err(|error| Error::Threads(std::io::Error::other(error)))
        };
        let most = options.memory.most_threads();
        let mut pool = start(options.threads.min(most))?;
        if pool.current_num_threads() > most {
            pool = start(most)?;
        }
        Ok(Self {
            loading,
            is_counted: options.needs_counting(),
            options,
            backend,
            pool: pool.into(),
            monitor: Monitor::start(),
            sides: SideOrder::One,
            warnings: Vec::new(),
            is_surveyed: false,
            column_scores: ColumnScores::default(),
        })
    }

    /// Adds a record; after [`Self::against`], to the other side.
    #[inline]
    pub fn push(&mut self, record: impl Record) -> Result<()> {
        if self.options.weights == Weights::Values {
            return Err(Error::Invalid(
                "the weights \"values\" are for the rows of a sparse matrix".into(),
            ));
        }
        self.push_any(record)
    }

    /// Adds a sparse vector under [`Weights::Values`]: ascending positions, each with a value that
    /// is 0 or from 1e-100 to 1e100.
    pub fn push_values(&mut self, vector: &[(u64, f64)]) -> Result<()> {
        let entries = || vector.iter().filter(|entry| entry.1 != 0.0);
        if self.options.weights != Weights::Values {
            return Err(Error::Invalid("values need the weights \"values\"".into()));
        } else if !vector.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(Error::Records("its positions do not ascend".into()));
        } else if let Some((_, value)) = entries().find(|entry| !VALUES.contains(&entry.1)) {
            return Err(Error::Records(format!(
                "a weight is 0 or from 1e-100 to 1e100, not {value:?}"
            )));
        }
        self.loading.loader.gatherer.extras.values.extend(entries().map(|entry| entry.1));
        self.push_any(Positions(entries().map(|entry| entry.0)))
    }

    #[inline]
    fn push_any(&mut self, record: impl Record) -> Result<()> {
        let filled_chunk = self.loading.push(record, &self.options, &self.pool)?;
        if filled_chunk { self.report() } else { Ok(()) }
    }

    fn report(&self) -> Result<()> {
        let progress = self.monitor.progress(self.loading.loader.len(), self.loading.loader.bytes);
        if self.options.report(progress).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// An empty batch, for any thread of the [pool](Self::pool) to fill.
    #[doc(hidden)]
    pub fn batch(&mut self) -> Batch {
        self.loading.loader.batch(&self.options)
    }

    /// If not, pushing its records one by one shows which is refused.
    #[doc(hidden)]
    pub fn can_take(&self, batch: &Batch) -> bool {
        self.options.weights != Weights::Values && self.loading.loader.can_take(batch)
    }

    /// Adds the records of a batch that it [can take](Self::can_take).
    #[doc(hidden)]
    pub fn take(&mut self, batch: Batch) -> Result<()> {
        self.loading.take(batch, &self.options, &self.pool)?;
        self.report()
    }

    /// Its threads.
    #[doc(hidden)]
    pub fn pool(&self) -> Arc<ThreadPool> {
        Arc::clone(&self.pool)
    }

    /// Says what share of all the records has been pushed. [`Progress`](crate::Progress) shows it,
    /// and a refusal for lack of memory can then say how much the whole needs.
    pub fn set_share_read(&mut self, share: f64) {
        self.loading.budget.share = Some(share);
        self.monitor.advance(share);
    }

    /// Says that its records are part of an input that has been judged as a whole.
    #[doc(hidden)]
    pub fn set_surveyed(&mut self) {
        self.is_surveyed = true;
    }

    /// Says that [`Self::dedup`] will not be called, which spares the work for its warnings.
    #[doc(hidden)]
    pub fn set_removes_nothing(&mut self) {
        self.loading.loader.gatherer.may_remove = false;
    }

    /// Lets a job whose sets must stay in memory take records that do not fit. It is then refused at
    /// their end, with the memory that all of them need.
    #[doc(hidden)]
    pub fn set_reads_on(&mut self) {
        self.loading.budget.reads_on = true;
    }

    /// Whether that has happened, so that nothing more need be kept of the records.
    #[doc(hidden)]
    pub fn has_given_up(&self) -> bool {
        self.loading.budget.given_up.is_some()
    }

    /// Whether the records so far have shown that they are better joined on disk.
    #[doc(hidden)]
    pub fn is_on_disk(&self) -> bool {
        self.loading.loader.is_on_disk()
    }

    /// The threads and the memory that a reader of its records may plan with.
    #[doc(hidden)]
    pub fn resources(&self) -> (usize, crate::Memory) {
        (self.pool.current_num_threads(), self.options.memory)
    }

    /// About the bytes of the records so far. It changes only now and then.
    #[doc(hidden)]
    pub fn bytes_read(&self) -> u64 {
        self.loading.loader.bytes
    }

    /// Counts memory that the reader of the records keeps until the end.
    #[doc(hidden)]
    pub fn hold(&mut self, bytes: usize) {
        self.loading.loader.held_by_caller += bytes;
    }

    /// Adds a warning from reading the records to those that the result will have.
    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    /// Joins the records so far with `others`, and not with each other. Those are the right side
    /// of each pair, and have their own positions from 0.
    pub fn against(mut self, others: impl IntoIterator<Item: Record>) -> Result<Self> {
        match self.sides {
            SideOrder::One => {
                self.sides = SideOrder::LeftFirst(self.loading.loader.len());
                self.loading.loader.gatherer.key.set_ranked(false);
            }
            SideOrder::LeftFirst(_) => {}
            SideOrder::RightFirst(_) => {
                return Err(Error::Invalid("a search has its collection as the other side".into()));
            }
        }
        self.with(others)
    }

    pub(crate) fn with(mut self, records: impl IntoIterator<Item: Record>) -> Result<Self> {
        records.into_iter().try_for_each(|record| self.push(record))?;
        Ok(self)
    }

    /// For an index: each record's key as it was written, and under `by_column` the columns of each.
    pub(crate) fn take_keys_and_width(&mut self) -> (Texts, Option<usize>) {
        let gatherer = &mut self.loading.loader.gatherer;
        (std::mem::take(&mut gatherer.extras.written_keys), gatherer.columns)
    }

    /// Makes the records so far the right side.
    pub(crate) fn into_other_side(self) -> Self {
        Self { sides: SideOrder::RightFirst(self.loading.loader.len()), ..self }
    }

    pub(crate) fn into_loaded(mut self) -> Result<(SimJoin, Loading, Vec<Warning>)> {
        self.check_one_side("a collection has one side, not two")?;
        self.loading.flush(&self.options, &self.pool)?;
        Ok((self.options, self.loading, self.warnings))
    }

    /// Under [`SimJoin::column_weights`], what tells why two records matched, once it has given them.
    pub fn column_scores(&self) -> ColumnScores {
        self.column_scores.clone()
    }

    /// All pairs, ordered by their left and then their right record.
    pub fn pairs(self) -> Result<Joined<Vec<Pair>>> {
        let mut result = Vec::new();
        let stats = self.stream(|batch| {
            result.extend_from_slice(batch);
            ControlFlow::Continue(())
        })?;
        Ok(Joined { result, stats })
    }

    /// Shows `visit` the same pairs in batches, on the caller's thread. It sorts them on disk if
    /// they are many. If `visit` breaks, the join ends with [`Error::Cancelled`].
    pub fn stream(self, visit: impl FnMut(&[Pair]) -> ControlFlow<()>) -> Result<Stats> {
        Ok(self.run(visit, pairs::in_order)?.stats)
    }

    /// [`Self::stream`] in any order, which an exact join starts at once and does without a disk.
    pub fn stream_unordered(self, visit: impl FnMut(&[Pair]) -> ControlFlow<()>) -> Result<Stats> {
        Ok(self.run(visit, pairs::in_any_order)?.stats)
    }

    /// The number of pairs.
    pub fn count(self) -> Result<Joined<u64>> {
        self.compute(pairs::count)
    }

    /// For each record, the first record of its cluster: by default, of all that a chain of pairs links it to. See
    /// [`SimJoin::linkage`].
    pub fn clusters(self) -> Result<Joined<Vec<usize>>> {
        self.check_one_side(TWO_SIDED_CLUSTERS)?;
        self.compute(clusters::find)
    }

    /// Each record's best matches on the other side; or if there is none, among the other records.
    /// They come by their left record, the best first. Of equally good ones, those with its own text
    /// come first, and then the earliest. See [`SimJoin::for_link`].
    pub fn link(self) -> Result<Joined<Vec<Link>>> {
        let (Joined { result: links, stats }, mut result) = (self.link_stored()?, Vec::new());
        links.for_each(|link| {
            result.push(link);
            Ok::<_, Error>(())
        })?;
        Ok(Joined { result, stats })
    }

    /// [`Self::link`], within the memory however many the links are.
    #[doc(hidden)]
    pub fn link_stored(mut self) -> Result<Joined<link::Links>> {
        self.is_counted = true;
        self.compute(link::find)
    }

    /// Keeps each record unless it resembles one of the other side, or a kept one that
    /// [`SimJoin::keep`] prefers.
    pub fn dedup(self) -> Result<Joined<Deduplicated>> {
        self.compute(dedup::find)
    }

    /// The pairs and the dropped records at each threshold, with a few examples, from a sample of the records that is
    /// joined with all. It goes down to the job's own threshold.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// let preview = simjoin::SimJoin::new(0.5)?.records(["a b c", "a b c d", "c d"])?.preview()?.result;
    /// let lowest = preview.cutoffs.last().unwrap();
    /// assert_eq!((lowest.threshold, lowest.pairs, lowest.dropped), (0.5, 2, 1));
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn preview(self) -> Result<Joined<Preview>> {
        self.compute(|engine, input| preview::find(engine, input, None))
    }

    /// [`Self::preview`] of all records, with each threshold's accuracy against all the pairs that truly match.
    pub fn preview_with_truth(
        self,
        truth: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Joined<Preview>> {
        let truth = Vec::from_iter(truth);
        self.compute(|engine, input| preview::find(engine, input, Some(truth)))
    }

    /// [`Self::explain_for`] the [pairs](Self::pairs).
    pub fn explain(self) -> Result<Joined<Explanation>> {
        self.explain_for(Operation::Pairs)
    }

    /// The plan of `operation`, what each algorithm would cost, and how many pairs to expect. It
    /// joins only samples.
    pub fn explain_for(self, operation: Operation) -> Result<Joined<Explanation>> {
        if operation == Operation::Clusters {
            self.check_one_side(TWO_SIDED_CLUSTERS)?;
        }
        self.compute(move |engine, input| explain::find(engine, input, operation))
    }

    fn check_one_side(&self, refusal: &str) -> Result<()> {
        if self.sides == SideOrder::One { Ok(()) } else { Err(Error::Invalid(refusal.into())) }
    }

    fn compute<T: Send>(
        self,
        work: impl FnOnce(&mut Engine, Input) -> Result<T> + Send,
    ) -> Result<Joined<T>> {
        self.run(|_: &[()]| ControlFlow::Continue(()), |engine, input, _| work(engine, input))
    }

    /// Does `work` on the pool, while this thread serves the caller's callbacks.
    pub(crate) fn run<T: Send, Item: Send>(
        self,
        mut visit: impl FnMut(&[Item]) -> ControlFlow<()>,
        work: impl FnOnce(&mut Engine, Input, &Outlet<Item>) -> Result<T> + Send,
    ) -> Result<Joined<T>> {
        let Self { options, backend, pool, monitor, mut loading, mut warnings, .. } = self;
        let bytes = loading.loader.bytes;
        loading.flush(&options, &pool)?;
        let (left, moved) = match self.sides {
            SideOrder::One => (None, 0),
            SideOrder::LeftFirst(left) => (Some(left), 0),
            SideOrder::RightFirst(right) => (Some(loading.loader.len() - right), right),
        };
        let Finished { sets, noticed, extras, plan, spare_bytes } =
            pool.install(|| loading.finish(&options, moved))?;
        if let Sets::Table(table) = &sets {
            self.column_scores.set(table, left.unwrap_or(0));
        }
        let Extras { keys, priorities, values, numbers, spellings, .. } = extras;
        if !self.is_surveyed {
            warnings.extend(warnings::about_loaded(&options, &sets, &noticed)?);
            warnings.extend(warnings::about_keys(&keys, left));
        }
        options.refuse_if_strict(&warnings)?;
        let (records, left) = (sets.len(), left.map(|left| left as u32));
        let (keys, hazards) = ({ keys }.of.into(), noticed.hazards);
        let mut input =
            Input { records: sets, left, keys, priorities, numbers, spellings, hazards };
        let context = Context { options: &options, backend, monitor: &monitor, spare_bytes };
        let stats = Stats { warnings, ..Stats::of(context, &input, pool.current_num_threads()) };
        let mut engine = Engine::new(context, plan, stats);
        let work = |engine: &mut Engine, outlet: &Outlet<Item>| {
            monitor.enter(Phase::Ordering)?;
            input.records =
                input.records.arranged(&options, &input.keys, values, self.is_counted)?;
            work(engine, input, outlet)
        };
        let (mut result, mut stopped) = (Err(Error::Cancelled), false);
        pool.in_place_scope(|scope| {
            let (outlet, batches) = sync_channel(4);
            let (engine, result) = (&mut engine, &mut result);
            scope.spawn(move |_| *result = work(engine, &outlet));
            // The workers must also stop if a callback panics.
            let _stop = StopOnDrop(&monitor);
            let mut reported = Instant::now();
            while !stopped {
                match batches.recv_timeout(REPORT_EVERY) {
                    Ok(batch) => stopped = visit(&batch).is_break(),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                if reported.elapsed() >= REPORT_EVERY {
                    stopped |= options.report(monitor.progress(records, bytes)).is_break();
                    reported = Instant::now();
                }
            }
        });
        let (result, stats) =
            (if stopped { Err(Error::Cancelled) } else { result }?, engine.into_stats());
        Ok(Joined { result, stats: Stats { seconds: monitor.finish(), ..stats } })
    }
}

struct Positions<I>(I);

impl<I: Iterator<Item = u64>> Record for Positions<I> {
    fn write(self, to: &mut Parts) {
        self.0.for_each(|position| to.position(position));
    }
}

struct StopOnDrop<'a>(&'a Monitor);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
