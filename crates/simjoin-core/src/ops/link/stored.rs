//! The links of a job, which go to the disk if they are many.

use std::sync::Mutex;

use spool::{Extent, Spool};

use crate::error::{Error, Result};
use crate::plan::FOUND_BYTES;
use crate::runtime::lock;

/// A record and one of its best matches, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The record.
    pub left: usize,
    /// Its match. Only under [`unmatched`](crate::SimJoin::unmatched) can there be none.
    pub right: Option<usize>,
    /// Their similarity, or 0.
    pub similarity: f64,
    /// Under [edit distance](crate::SimJoin::edits), theirs if there is a match.
    pub edits: Option<u32>,
}

/// A match, as a record of either side and a similarity.
pub(super) type Found = (u32, f64);

/// What is known of the left records.
struct Rows {
    /// By record: where its matches are, unless it has no part in any link.
    extents: Vec<Option<Extent>>,
    /// How many have their best similarity in each tenth.
    tenths: [u64; 10],
}

/// Any thread can add to it.
pub struct Links {
    spool: Spool,
    rows: Mutex<Rows>,
    first_right: u32,
    lists_unmatched: bool,
    /// Under edit distance, each record's length.
    pub(super) lengths: Vec<u32>,
}

impl Links {
    /// It keeps up to `room` bytes in memory.
    pub(super) fn new(lefts: usize, first_right: u32, lists_unmatched: bool, room: usize) -> Self {
        let rows = Mutex::new(Rows { extents: vec![None; lefts], tenths: [0; 10] });
        Self { spool: Spool::new(room), rows, first_right, lists_unmatched, lengths: Vec::new() }
    }

    /// Sets the matches of `left`, the best first.
    pub(super) fn set(&self, left: u32, matches: &[Found]) -> Result<()> {
        let Some(&(_, best)) = matches.first() else { return Ok(()) };
        let mut bytes = Vec::with_capacity(FOUND_BYTES * matches.len());
        for (right, similarity) in matches {
            bytes.extend((right - self.first_right).to_ne_bytes());
            bytes.extend(similarity.to_ne_bytes());
        }
        self.enter(left, self.spool.append(&bytes).map_err(Error::Spill)?, best);
        Ok(())
    }

    /// Counts a record whose one link is listed under its partner.
    pub(super) fn set_partner(&self, (record, similarity): Found) {
        self.enter(record, Extent::default(), similarity);
    }

    fn enter(&self, left: u32, extent: Extent, best: f64) {
        let rows = &mut *lock(&self.rows);
        rows.extents[left as usize] = Some(extent);
        rows.tenths[(1..10).filter(|&tenth| best >= f64::from(tenth) / 10.0).count()] += 1;
    }

    pub(super) fn best_scores(&self) -> [u64; 10] {
        lock(&self.rows).tenths
    }

    /// Whether a link may lack its right record.
    pub fn lists_unmatched(&self) -> bool {
        self.lists_unmatched
    }

    /// Shows `visit` each link, by its left record.
    pub fn for_each<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Link) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let mut bytes = Vec::new();
        for (left, extent) in lock(&self.rows).extents.iter().enumerate() {
            if extent.is_none() && self.lists_unmatched {
                visit(Link { left, right: None, similarity: 0.0, edits: None })?;
            }
            self.spool.read(extent.unwrap_or_default(), &mut bytes).map_err(Error::Spill)?;
            for &[a, b, c, d, ref similarity @ ..] in bytes.as_chunks::<FOUND_BYTES>().0 {
                let right = Some(u32::from_ne_bytes([a, b, c, d]) as usize);
                let similarity = f64::from_ne_bytes(*similarity);
                let length = |record: usize| self.lengths.get(record);
                let longer = right
                    .and_then(|right| length(left).max(length(self.first_right as usize + right)));
                let edits =
                    longer.map(|&longer| ((1.0 - similarity) * f64::from(longer)).round() as u32);
                visit(Link { left, right, similarity, edits })?;
            }
        }
        Ok(())
    }
}
