//! A pair of records.

use std::sync::mpsc::SyncSender;

/// Two similar records, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The earlier record. With two sides, the one from the first; in a self-join by a measure with
    /// a direction, the one that gives the higher similarity.
    pub left: usize,
    /// The other record.
    pub right: usize,
    /// Their similarity, from 0 to 1.
    pub similarity: f64,
    /// Under [edit distance](crate::SimJoin::edits), theirs.
    pub edits: Option<u32>,
}

/// The way to the caller's thread.
pub(crate) type Outlet<T = Pair> = SyncSender<Vec<T>>;
