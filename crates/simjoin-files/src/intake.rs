//! Passing the rows of one side to a job, and keeping their ids and shown cells.

use std::borrow::Cow;

use anyhow::{Context, Result, bail};
use record_files::{Bookmark, Cell, Place, Row, Sharing, Visitor};
use simjoin_core::{Columns, Job, Parts, Record};
use text_tokens::Texts;

use crate::ids::{Id, Ids};

/// What a file that is to be copied keeps of each record.
const LINES_BYTES: usize = 16;

struct Content<'a>(&'a Cell<'a>);

impl Record for Content<'_> {
    #[inline(always)]
    fn write(self, to: &mut Parts) {
        match self.0 {
            Cell::Text(text) => to.text(text),
            Cell::List(tokens) => tokens.iter().for_each(|token| to.token(token)),
        }
    }
}

/// The cells that the output shows.
#[derive(Default)]
pub(crate) struct Shown {
    pub(crate) texts: Texts,
    /// How many each record has.
    pub(crate) width: Option<usize>,
}

impl Shown {
    /// Returns about the memory that they take.
    #[inline(always)]
    fn add(&mut self, row: &Row) -> Result<usize> {
        let width = usize::from(row.shown.is_some()) + row.more_shown.len();
        if *self.width.get_or_insert(width) != width {
            bail!("only some records have columns, so --show can name one at most");
        }
        if width == 0 { Ok(0) } else { self.add_cells(row) }
    }

    fn add_cells(&mut self, row: &Row) -> Result<usize> {
        row.shown.into_iter().chain(row.more_shown).try_fold(0, |bytes, cell| {
            let text = match cell {
                Cell::Text(text) => Cow::Borrowed(&**text),
                Cell::List(tokens) => serde_json::to_string(tokens)?.into(),
            };
            self.texts.push(text.as_bytes());
            Ok(bytes + text.len() + size_of::<usize>())
        })
    }
}

/// Rows that another thread has made ready.
pub(crate) struct Batch {
    records: simjoin_core::Batch,
    rows: usize,
    last: Place,
    /// The ids' text, and for each its place and whether it is an integer.
    ids: (Texts, Vec<(Place, bool)>),
    shown: Shown,
    shown_bytes: usize,
}

impl record_files::Batch for Batch {
    #[inline(always)]
    fn add(&mut self, row: Row, _: &str) -> bool {
        if let Some(id) = row.id {
            let Ok(Id { text, place, is_integer }) = Id::of(id, &row) else { return false };
            self.ids.0.push(text);
            self.ids.1.push((place, is_integer));
        }
        let Ok(bytes) = self.shown.add(&row) else { return false };
        (self.rows, self.last) = (self.rows + 1, row.place);
        self.shown_bytes += bytes;
        self.records.push(Columns(row.compared.iter().map(Content))).is_ok()
    }

    fn finish(&mut self) {
        self.records.finish();
    }
}

pub(crate) struct Intake<'a> {
    job: &'a mut Job,
    files: usize,
    /// Whether they are to be copied.
    retain: bool,
    /// Tells from the bytes read of these files how much of all input is done.
    share_of: &'a dyn Fn(u64) -> Option<f64>,
    pub(crate) ids: Ids,
    pub(crate) shown: Shown,
    pub(crate) records: usize,
    /// By file, as far as the reading has come: its name, and its first record.
    names: Vec<String>,
    pub(crate) firsts: Vec<usize>,
    bytes: Box<dyn Fn() -> u64>,
    /// What the job had taken when `bytes` was last asked, and the answer.
    reported: [u64; 2],
}

impl<'a> Intake<'a> {
    pub(crate) fn new(
        job: &'a mut Job,
        (files, retain): (usize, bool),
        share_of: &'a dyn Fn(u64) -> Option<f64>,
    ) -> Self {
        let (ids, shown, records, names, firsts) = Default::default();
        let (bytes, reported) = (Box::new(|| 0), [job.bytes_read(), 0]);
        Self { job, files, retain, share_of, ids, shown, records, names, firsts, bytes, reported }
    }

    fn here(&self, place: Place) -> String {
        format!("{}: {place}", self.names[self.names.len() - 1])
    }

    #[inline]
    fn add_id(&mut self, id: Id) -> Result<()> {
        let bytes = self.ids.add(id, &self.names).with_context(|| self.here(id.place))?;
        self.job.hold(bytes);
        Ok(())
    }

    /// Gets ready for the job to take `rows` more.
    #[inline]
    fn count(&mut self, rows: usize) {
        self.records += rows;
        self.job.hold(if self.retain { rows * LINES_BYTES } else { 0 });
        if self.job.has_given_up() {
            (self.ids, self.shown.texts) = Default::default();
        }
        if self.reported[0] != self.job.bytes_read() {
            // The file is read ahead of its rows, which have only passed the position before.
            let (passed, now) = (self.reported[1], (self.bytes)());
            self.reported = [self.job.bytes_read(), now];
            if let Some(share) = (self.share_of)(passed).filter(|_| 0 < passed && passed < now) {
                self.job.set_share_read(share);
            }
        }
    }
}

impl Visitor for Intake<'_> {
    type Error = anyhow::Error;
    type Batch = Batch;

    #[inline]
    fn row(&mut self, row: Row, _: &str) -> Result<()> {
        self.count(1);
        let bytes = self.shown.add(&row).with_context(|| self.here(row.place))?;
        self.job.hold(bytes);
        if let Some(id) = row.id {
            self.add_id(Id::of(id, &row).with_context(|| self.here(row.place))?)?;
        }
        let pushed = self.job.push(Columns(row.compared.iter().map(Content)));
        pushed.with_context(|| self.here(row.place))
    }

    fn sharing(&self) -> Option<Sharing> {
        let (pool, most_bytes) = (self.job.pool(), self.job.resources().1.share(64, 64));
        let block_bytes = simjoin_core::Batch::BYTES;
        // Several files have a thread each, and the job's chunks should not depend on the threads.
        (self.files == 1).then_some(Sharing { pool, block_bytes, most_bytes })
    }

    fn batch(&mut self) -> Batch {
        let (rows, ids, shown, shown_bytes) = Default::default();
        Batch { records: self.job.batch(), rows, last: Place::Line(0), ids, shown, shown_bytes }
    }

    fn take(
        &mut self,
        Batch { records, rows, last, ids, shown, shown_bytes }: Batch,
    ) -> Result<bool> {
        if rows == 0 {
            return Ok(true);
        }
        let width = self.shown.width.or(shown.width);
        if !self.job.can_take(&records) || shown.width.is_some() && shown.width != width {
            return Ok(false);
        }
        self.count(rows);
        self.shown.width = width;
        self.shown.texts.append(&shown.texts);
        self.job.hold(shown_bytes);
        for (at, (place, is_integer)) in ids.1.into_iter().enumerate() {
            self.add_id(Id { text: ids.0.get(at), place, is_integer })?;
        }
        self.job.take(records).with_context(|| self.here(last)).map(|()| true)
    }

    fn advance(&mut self, Bookmark { file, name, bytes }: Bookmark) {
        self.names.resize(file + 1, name);
        self.firsts.resize(file + 1, self.records);
        self.bytes = bytes;
    }
}
