//! Records on their way to an index.

use std::fmt::Write;
use std::sync::Arc;

use hashbrown::HashSet;
use text_tokens::{Record, Texts};

use super::contents::ColumnNames;
use super::definition::Definition;
use super::id::{Id, quoted};
use super::record::Stored;
use crate::error::{Error, Result};
use crate::execute::Engine;
use crate::input::{Input, Sets, Store};
use crate::job::{Job, Joined};
use crate::ops::Outlet;
use crate::options::SimJoin;

/// Records to add to an [`Index`](crate::Index), or to search it for. Either all have ids, or none.
///
/// They wait in temporary files, so a batch may be far larger than the memory.
#[must_use]
pub struct IndexBatch {
    job: Job,
    pub(super) about: About,
}

/// All of a batch but its records.
pub(super) struct About {
    pub(super) options: SimJoin,
    pub(super) definition: Definition,
    pub(super) columns: ColumnNames,
    pub(super) first_number: u32,
    pub(super) name: Option<String>,
    /// Each id, and whether it is an integer.
    ids: Texts,
    are_integers: Vec<bool>,
    /// By record, under `same`.
    keys: Texts,
    pub(super) width: Option<usize>,
}

impl IndexBatch {
    /// For an index with these options. Its threads, memory and progress are for the work on this batch.
    pub fn new(options: &SimJoin) -> Result<Self> {
        Self::of(options, Self::job(options)?)
    }

    /// What a reader fills for [`Self::of`].
    #[doc(hidden)]
    pub fn job(options: &SimJoin) -> Result<Job> {
        Definition::of(options)?;
        options.job_for_index()
    }

    /// Of a [`Self::job`] with the same options.
    #[doc(hidden)]
    pub fn of(options: &SimJoin, job: Job) -> Result<Self> {
        let (columns, first_number, name, ids, are_integers, keys, width) = Default::default();
        let (options, definition) = (options.clone(), Definition::of(options)?);
        let about = About {
            options,
            definition,
            columns,
            first_number,
            name,
            ids,
            are_integers,
            keys,
            width,
        };
        Ok(Self { job, about })
    }

    /// Adds a record, which the index will number.
    pub fn push(&mut self, record: impl Record) -> Result<()> {
        self.job.push(record)
    }

    /// Adds a record with its id.
    pub fn push_with_id(&mut self, id: impl Into<Id>, record: impl Record) -> Result<()> {
        let id = id.into();
        check_id(&id.to_string())?;
        self.push(record)?;
        self.push_id(&id)
    }

    /// Names the first record that has no id yet.
    #[doc(hidden)]
    pub fn push_id(&mut self, id: &Id) -> Result<()> {
        let text = id.to_string();
        check_id(&text)?;
        self.about.ids.push(text.as_bytes());
        self.about.are_integers.push(matches!(id, Id::Number(_)));
        Ok(())
    }

    /// [`Self::push`] for each.
    pub fn with(mut self, records: impl IntoIterator<Item: Record>) -> Result<Self> {
        records.into_iter().try_for_each(|record| self.push(record)).map(|()| self)
    }

    /// [`Self::push_with_id`] for each.
    pub fn with_ids<I: Into<Id>, R: Record>(
        mut self,
        records: impl IntoIterator<Item = (I, R)>,
    ) -> Result<Self> {
        records
            .into_iter()
            .try_for_each(|(id, record)| self.push_with_id(id, record))
            .map(|()| self)
    }

    /// Lets [`Index::dedup`](crate::Index::dedup) know a batch without ids when it comes again.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.about.name = Some(name.into());
        self
    }

    /// What an index remembers of its table, if these are the first records there.
    pub fn of_columns(mut self, columns: ColumnNames) -> Self {
        self.about.columns = columns;
        self
    }

    /// The number that an index that is created from it gives its first record; 0 by default.
    pub fn numbered_from(mut self, first: u32) -> Self {
        self.about.first_number = first;
        self
    }

    /// Does `work` on the batch's threads, while this thread shows `visit` what that sends.
    pub(super) fn run<T: Send, Item: Send>(
        self,
        visit: impl FnMut(&[Item]) -> std::ops::ControlFlow<()>,
        work: impl FnOnce(&mut Engine, Arrived, Input, &Outlet<Item>) -> Result<T> + Send,
    ) -> Result<Joined<T>> {
        let Self { mut job, mut about } = self;
        (about.keys, about.width) = job.take_keys_and_width();
        job.run(visit, |engine, input, outlet| {
            let (Sets::Stored(store), None) = (&input.records, input.left) else {
                return Err(Error::Invalid("a batch needs a job of its own kind".into()));
            };
            let (records, ids) = (store.entries.len(), about.are_integers.len());
            if ids > 0 && ids != records {
                return Err(Error::Records(format!("there are {ids} ids for {records} records")));
            }
            let store = Arc::clone(store);
            work(engine, Arrived { about: &about, store }, input, outlet)
        })
    }

    /// [`Self::run`] for work that sends nothing.
    pub(super) fn compute<T: Send>(
        self,
        work: impl FnOnce(&mut Engine, Arrived, Input) -> Result<T> + Send,
    ) -> Result<Joined<T>> {
        let visit = |_: &[()]| std::ops::ControlFlow::Continue(());
        self.run(visit, |engine, batch, input, _| work(engine, batch, input))
    }
}

fn check_id(id: &str) -> Result<()> {
    match id.len() {
        _ if id.trim().is_empty() => Err(Error::Records("an id is blank".into())),
        ..=Id::MAX_BYTES => Ok(()),
        _ => Err(Error::TooLarge(format!(
            "the id that starts with {} is longer than the limit of {} bytes",
            quoted(id),
            Id::MAX_BYTES
        ))),
    }
}

/// A batch that has been read to its end.
pub(super) struct Arrived<'a> {
    pub(super) about: &'a About,
    pub(super) store: Arc<Store>,
}

/// The serial and the number of a batch's first record.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub(super) serial: u64,
    pub(super) number: u64,
}

impl Arrived<'_> {
    pub(super) fn len(&self) -> u32 {
        self.store.entries.len() as u32
    }

    pub(super) fn has_ids(&self) -> bool {
        !self.about.are_integers.is_empty()
    }

    pub(super) fn has_text_ids(&self) -> bool {
        self.about.are_integers.contains(&false)
    }

    /// The ids that were given.
    pub(super) fn given_id(&self, record: u32) -> Option<&str> {
        self.has_ids()
            .then(|| str::from_utf8(self.about.ids.get(record as usize)).unwrap_or_default())
    }

    pub(super) fn id(&self, record: u32, start: Start) -> Id {
        match self.given_id(record) {
            Some(id) => Id::of(id, self.about.are_integers[record as usize]),
            None => Id::Number((start.number + u64::from(record)) as i64),
        }
    }

    pub(super) fn check_ids_differ(&self) -> Result<()> {
        let mut seen = HashSet::with_capacity(self.about.are_integers.len());
        match (0..self.len()).map_while(|record| self.given_id(record)).find(|&id| !seen.insert(id))
        {
            Some(id) => Err(Error::Records(format!("the id {} is repeated", quoted(id)))),
            None => Ok(()),
        }
    }

    /// Divides records into runs of about as many bytes as stay in the cache.
    pub(super) fn runs<'r>(&self, records: &'r [u32]) -> Vec<&'r [u32]> {
        let (mut runs, mut start, mut bytes) = (Vec::new(), 0, 0);
        for (at, &record) in records.iter().enumerate() {
            bytes += self.store.entries[record as usize].text.bytes() + RECORD_BYTES;
            if bytes >= RUN_BYTES || at + 1 == records.len() {
                runs.push(&records[start..=at]);
                (start, bytes) = (at + 1, 0);
            }
        }
        runs
    }

    /// Shows `visit` each of `records` with its packed hashes. Its total is its size.
    pub(super) fn for_each(
        &self,
        records: &[u32],
        start: Start,
        mut visit: impl FnMut(Stored, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (Store { spools, entries, .. }, mut number) = (&*self.store, String::new());
        let entries = || records.iter().map(|&record| entries[record as usize]);
        let texts = spools.texts.read_all(entries().map(|it| it.text)).map_err(Error::Spill)?;
        let hashes = spools.hashes.read_all(entries().map(|it| it.hashes)).map_err(Error::Spill)?;
        let (mut texts, mut hashes) = (&texts[..], &hashes[..]);
        for (&record, entry) in records.iter().zip(entries()) {
            let id = self.given_id(record).unwrap_or_else(|| {
                number.clear();
                write!(number, "{}", start.number + u64::from(record)).map_or("", |()| &number)
            });
            let key = if self.about.options.same > 0 {
                self.about.keys.get(record as usize)
            } else {
                &[]
            };
            let stored = Stored {
                serial: start.serial + u64::from(record),
                total: self.store.size(record).into(),
                id,
                is_integer: self.about.are_integers.get(record as usize) != Some(&false),
                key,
                text: texts.split_off(..entry.text.bytes()).unwrap_or_default(),
            };
            visit(stored, hashes.split_off(..entry.hashes.bytes()).unwrap_or_default())?;
        }
        Ok(())
    }
}

/// The records that a thread takes at a time, and what each counts beside its text.
pub(super) const RUN_BYTES: usize = 128 << 10;
pub(super) const RECORD_BYTES: usize = 64;
