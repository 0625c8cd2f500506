//! What takes the rows of a file: one by one, or in batches that other threads fill.

use std::sync::Arc;

use rayon::ThreadPool;

use crate::{Error, Row};

/// How far the reading of some files has come.
pub struct Bookmark {
    /// The file that the next rows are from.
    pub file: usize,
    /// Its name in messages.
    pub name: String,
    /// The bytes of all files that have been read, if they are regular ones. It takes a system call.
    pub bytes: Box<dyn Fn() -> u64>,
}

/// How a text is shared out.
#[derive(Clone)]
pub struct Sharing {
    /// The threads that fill the batches.
    pub pool: Arc<ThreadPool>,
    /// A batch has the rows of about this much text.
    pub block_bytes: usize,
    /// About the most memory for the blocks that they work on at a time.
    pub most_bytes: usize,
}

/// Consecutive rows.
pub trait Batch: Send {
    /// Adds a row, which takes the text `raw`. If it returns `false`, the batch is dropped, and its rows
    /// come again one by one.
    fn add(&mut self, row: Row, raw: &str) -> bool;

    /// Does any work that needs all its rows.
    fn finish(&mut self) {}
}

/// It gets every row once and in order, on the caller's thread.
pub trait Visitor {
    /// Why it or the reading fails.
    type Error: From<Error>;
    /// What it takes many rows in.
    type Batch: Batch;

    /// Takes a row. `raw` is its text, if the format is one of text.
    fn row(&mut self, row: Row, raw: &str) -> Result<(), Self::Error>;

    /// `None` if it takes no batches.
    fn sharing(&self) -> Option<Sharing>;

    /// An empty one.
    fn batch(&mut self) -> Self::Batch;

    /// Takes a batch, or returns `false` to get its rows one by one.
    fn take(&mut self, batch: Self::Batch) -> Result<bool, Self::Error>;

    /// Learns where the next rows are.
    fn advance(&mut self, _bookmark: Bookmark) {}
}

impl Batch for () {
    fn add(&mut self, _: Row, _: &str) -> bool {
        false
    }
}

/// A function as a visitor.
pub(crate) struct RowByRow<F>(F, Bookmark);

impl<F> RowByRow<F> {
    pub(crate) fn new(visit: F) -> Self {
        Self(visit, Bookmark { file: 0, name: String::new(), bytes: Box::new(|| 0) })
    }
}

pub(crate) fn row_by_row<E: From<Error>>(
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> impl Visitor<Error = E> {
    RowByRow::new(move |row: Row, raw: &str, _: &Bookmark| visit(row, raw))
}

impl<E: From<Error>, F: FnMut(Row, &str, &Bookmark) -> Result<(), E>> Visitor for RowByRow<F> {
    type Error = E;
    type Batch = ();

    #[inline]
    fn row(&mut self, row: Row, raw: &str) -> Result<(), E> {
        self.0(row, raw, &self.1)
    }

    fn sharing(&self) -> Option<Sharing> {
        None
    }

    fn batch(&mut self) {}

    fn take(&mut self, (): ()) -> Result<bool, E> {
        Ok(false)
    }

    fn advance(&mut self, bookmark: Bookmark) {
        self.1 = bookmark;
    }
}
