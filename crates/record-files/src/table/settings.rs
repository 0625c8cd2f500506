//! Where and how a table is written.

use std::io::Write;

use crate::{Format, ParquetCodec};

pub(crate) type Output<'a> = &'a mut (dyn Write + Send);

/// What a table in UTF-8 can take over from one that was read.
#[derive(Clone, Copy)]
pub struct Style {
    pub(crate) delimiter: u8,
    pub(crate) has_header: bool,
    /// Whether it starts with a byte-order mark, without which Excel takes it for the local code page.
    pub(crate) is_marked: bool,
}

/// How a table is written.
#[derive(Clone, Copy)]
pub struct Settings {
    /// Without one, it is CSV.
    pub format: Option<Format>,
    /// Without one, it is Snappy.
    pub codec: Option<ParquetCodec>,
    /// For CSV or TSV that is to be like a file that was read.
    pub style: Option<Style>,
    /// Whether CSV gets a `'` before text that a spreadsheet would run.
    pub escape_formulas: bool,
    /// About this much is held before it is written as a row group or a batch.
    pub batch_bytes: usize,
}
