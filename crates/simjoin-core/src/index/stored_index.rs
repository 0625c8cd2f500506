//! The handle of an index, and its operations.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use segments::Change;
use text_tokens::{Chunk, Key, Record};

use super::batch::{About, IndexBatch};
use super::dedup::{self, Screened};
use super::definition::Definition;
use super::id::Id;
use super::info::IndexInfo;
use super::query::Query;
use super::search::{Match, Searchers};
use super::snapshot::Snapshot;
use super::update::{self, Pending, Update};
use crate::error::{Error, Result};
use crate::execute::Stats;
use crate::job::Joined;
use crate::options::SimJoin;
use crate::runtime::lock;

/// Records in a folder, to add to and to search. Its answers are those of a join with all its records.
///
/// Each change is atomic and durable, and each call sees the latest, whichever process made it. Readers never
/// wait. A second writer waits for ten seconds, and is then refused.
///
/// ```
/// # use simjoin_core as simjoin;
/// use simjoin::{Id, Index, IndexBatch, Query, SimJoin};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("names.idx");
/// let first = IndexBatch::new(&SimJoin::new(0.6)?)?.with_ids([("ada", "Ada Lovelace, London")])?;
/// Index::create(&path, first)?;
///
/// let index = Index::open(&path)?;
/// index.add(index.batch()?.with_ids([("alan", "Alan Turing")])?)?;
/// assert_eq!(index.query("LOVELACE Ada", &Query::default())?[0].right, Id::from("ada"));
/// index.remove(["ada"])?;
/// assert_eq!(index.len()?, 1);
/// # Ok::<(), simjoin::Error>(())
/// ```
pub struct Index {
    folder: PathBuf,
    latest: Mutex<Arc<Snapshot>>,
    searchers: Searchers,
}

impl Index {
    /// Makes the folder `path`, with the options and the records of a batch.
    pub fn create(path: impl AsRef<Path>, batch: IndexBatch) -> Result<Self> {
        Self::prepare_create(path.as_ref(), batch)?.result.commit()?;
        Self::open(path)
    }

    /// [`Self::create`] up to its commit.
    #[doc(hidden)]
    pub fn prepare_create(path: &Path, batch: IndexBatch) -> Result<Joined<Pending>> {
        batch.compute(|engine, batch, _| update::create(path, &batch, engine.context.monitor))
    }

    /// Refuses a path at which [`Self::create`] would.
    #[doc(hidden)]
    pub fn check_free(path: &Path) -> Result<()> {
        Ok(Change::check_free(path)?)
    }

    /// It reads no record.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let folder = path.as_ref().to_owned();
        let latest = Mutex::new(Snapshot::read(&folder, None)?.into());
        Ok(Self { folder, latest, searchers: Searchers::default() })
    }

    /// Its folder.
    pub fn path(&self) -> &Path {
        &self.folder
    }

    fn latest(&self) -> Result<Arc<Snapshot>> {
        let known = Arc::clone(&lock(&self.latest));
        if known.manifest.is_current() {
            return Ok(known);
        }
        let latest = Arc::new(Snapshot::read(&self.folder, Some(&known))?);
        *lock(&self.latest) = Arc::clone(&latest);
        Ok(latest)
    }

    /// Those that it was created with. Set the threads or the memory on them for an [`IndexBatch`].
    pub fn options(&self) -> SimJoin {
        lock(&self.latest).options.clone()
    }

    /// Refuses options that are not its own, apart from a higher threshold, before a batch is read.
    pub fn check_options(&self, options: &SimJoin) -> Result<()> {
        check_options(&*self.latest()?, options, &Definition::of(options)?)
    }

    /// An empty batch with its options.
    pub fn batch(&self) -> Result<IndexBatch> {
        IndexBatch::new(&self.options())
    }

    /// The number of its records.
    pub fn len(&self) -> Result<usize> {
        Ok(self.latest()?.contents.records())
    }

    /// Whether it has no record.
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.len()? == 0)
    }

    /// Whether it has a record with this id.
    pub fn contains(&self, id: impl Into<Id>) -> Result<bool> {
        Ok(self.latest()?.find(&id.into().to_string())?.is_some())
    }

    /// Its size and its options.
    pub fn info(&self) -> Result<IndexInfo> {
        Ok(IndexInfo::of(&self.latest()?.contents))
    }

    /// The stored records that match `record`: in the order in which they came, or the best first.
    pub fn query(&self, record: impl Record, query: &Query) -> Result<Vec<Match>> {
        let snapshot = self.latest()?;
        snapshot.check_tokenizer()?;
        let (options, mut chunk) = (&snapshot.options, Chunk::default());
        let (goal, mut key, mut width) =
            (query.goal(options, options)?, Key::new(options.same), None);
        chunk.push_keyed(record, &options.rules, &mut width, &mut key)?;
        update::check_width(&snapshot.contents, width)?;
        self.searchers.one(&snapshot, chunk, key.get(), goal)
    }

    /// [`Self::query`] for each record of a batch, on all threads.
    pub fn query_all(&self, batch: IndexBatch, query: &Query) -> Result<Joined<Vec<Match>>> {
        let mut result = Vec::new();
        let stats = self.stream(batch, query, |matches| {
            result.extend_from_slice(matches);
            ControlFlow::Continue(())
        })?;
        Ok(Joined { result, stats })
    }

    /// Shows `visit` the same matches, some at a time. If it breaks, the query ends with [`Error::Cancelled`].
    pub fn stream(
        &self,
        batch: IndexBatch,
        query: &Query,
        visit: impl FnMut(&[Match]) -> ControlFlow<()>,
    ) -> Result<Stats> {
        let snapshot = self.latest()?;
        check_batch(&snapshot, &batch.about)?;
        let goal = query.goal(&snapshot.options, &batch.about.options)?;
        let joined = batch.run(visit, |engine, batch, _, outlet| {
            update::check_width(&snapshot.contents, batch.about.width)?;
            let send = |matches| outlet.send(matches).map_err(|_| Error::Cancelled);
            self.searchers.for_each(&snapshot, &batch, goal, engine.context.monitor, send)
        });
        Ok(joined?.stats)
    }

    fn update(&self) -> Result<Update> {
        Update::begin(&self.folder, &*self.latest()?)
    }

    /// Commits, and closes the files that this has removed, so that their space is free.
    #[doc(hidden)]
    pub fn commit(&self, pending: Pending) -> Result<()> {
        pending.commit()?;
        self.latest().map(drop)
    }

    /// Stores all records of a batch, or none. Those without ids are numbered on from the last, and it
    /// returns the first of those numbers.
    pub fn add(&self, batch: IndexBatch) -> Result<Joined<Option<u64>>> {
        let Joined { result: (first, pending), stats } = self.prepare_add(batch)?;
        self.commit(pending).map(|()| Joined { result: first, stats })
    }

    /// [`Self::add`] up to its commit.
    #[doc(hidden)]
    pub fn prepare_add(&self, batch: IndexBatch) -> Result<Joined<(Option<u64>, Pending)>> {
        batch.compute(|engine, batch, _| {
            let mut update = self.update()?;
            check_batch(&update.before, batch.about)?;
            let start = update.admit(&batch)?;
            update
                .store((&batch, &Vec::from_iter(0..batch.len()), start), engine.context.monitor)?;
            Ok(((!batch.has_ids()).then_some(start.number), update.finish()))
        })
    }

    /// Drops each record that resembles a stored one or an earlier kept one, and stores the others. So batches
    /// keep what one [`Job::dedup`](crate::Job::dedup) of them all would.
    ///
    /// It is safe to repeat after a crash if the batch has ids or a [name](IndexBatch::named): any of the last
    /// hundred gets its first answer again.
    pub fn dedup(&self, batch: IndexBatch) -> Result<Joined<Screened>> {
        let Joined { result: (result, pending), stats } = self.prepare_dedup(batch)?;
        self.commit(pending).map(|()| Joined { result, stats })
    }

    /// Refuses an index that [`Self::dedup`] would.
    #[doc(hidden)]
    pub fn check_dedup(&self) -> Result<()> {
        dedup::check(&self.options())
    }

    /// [`Self::dedup`] up to its commit.
    #[doc(hidden)]
    pub fn prepare_dedup(&self, batch: IndexBatch) -> Result<Joined<(Screened, Pending)>> {
        batch.compute(|engine, batch, input| {
            let update = self.update()?;
            check_batch(&update.before, batch.about)?;
            dedup::check(&update.before.options)?;
            dedup::run((engine, input), &batch, update, &self.searchers)
        })
    }

    /// Removes all these records, or none if one is not there, and returns their number. Their text stays on
    /// the disk until [`Self::compact`].
    pub fn remove(&self, ids: impl IntoIterator<Item: Into<Id>>) -> Result<usize> {
        self.remove_any(ids.into_iter().map(Into::into), false)
    }

    /// [`Self::remove`], which passes over the ids that are not there.
    pub fn discard(&self, ids: impl IntoIterator<Item: Into<Id>>) -> Result<usize> {
        self.remove_any(ids.into_iter().map(Into::into), true)
    }

    fn remove_any(&self, ids: impl Iterator<Item = Id>, may_lack: bool) -> Result<usize> {
        let mut update = self.update()?;
        let removed = update.remove(ids, may_lack)?;
        self.commit(update.finish()).map(|()| removed)
    }

    /// Writes all records anew as one segment, without the removed ones, and counts the weights anew.
    pub fn compact(&self) -> Result<()> {
        self.compact_with(&self.options())
    }

    /// The same, with the threads, the memory and the progress of these options.
    pub fn compact_with(&self, options: &SimJoin) -> Result<()> {
        let prepared = IndexBatch::new(options)?.compute(|engine, empty, _| {
            let mut update = self.update()?;
            update.compact(&empty, engine.context.monitor).map(|()| update.finish())
        });
        self.commit(prepared?.result)
    }

    /// Reads every byte that is on the disk now, and refuses an index that is damaged or has outdated tokens.
    pub fn check(&self) -> Result<()> {
        let snapshot = Snapshot::read(&self.folder, None)?;
        snapshot.segments.iter().try_for_each(|segment| segment.check())?;
        snapshot.check_tokenizer()
    }
}

fn check_batch(snapshot: &Snapshot, About { options, definition, .. }: &About) -> Result<()> {
    check_options(snapshot, options, definition)
}

fn check_options(snapshot: &Snapshot, options: &SimJoin, definition: &Definition) -> Result<()> {
    snapshot.contents.options.check_same(definition)?;
    Query::default().goal(&snapshot.options, options)?;
    snapshot.check_tokenizer()
}
