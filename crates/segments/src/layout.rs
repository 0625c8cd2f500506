//! What a manifest says of a segment.

use serde::{Deserialize, Serialize};

pub(crate) const ENDING: &str = ".segment";

/// The widest bitmap, in words of 64 bits.
pub(crate) const MOST_WORDS: usize = 32;

/// A segment's name, its size, and where its parts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// A random number, which names the file and seeds its checksums.
    pub(crate) nonce: u64,
    /// The number of its records, whose slots count from 0.
    pub records: u32,
    /// The length of each one's bitmap.
    pub words: usize,
    /// The length of the file.
    pub bytes: u64,
    /// Where the directory of the records starts, and where the footer does.
    pub(crate) directory: u64,
    pub(crate) footer: u64,
    /// The table has 2 to the power of this many partitions.
    pub(crate) partition_bits: u32,
    /// Of the whole file.
    pub(crate) checksum: u64,
}

pub(crate) fn file_name(nonce: u64) -> String {
    format!("{nonce:016x}{ENDING}")
}
