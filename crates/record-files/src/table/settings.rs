//! Where and how a table is written.

use std::io::Write;

use crate::{Format, ParquetCodec};

pub(crate) type Output<'a> = &'a mut (dyn Write + Send);

/// How a table is written.
#[derive(Clone, Copy)]
pub struct Settings {
    /// Without one, it is CSV.
    pub format: Option<Format>,
    /// Without one, it is Snappy.
    pub codec: Option<ParquetCodec>,
    /// Without one, it is that of CSV or TSV.
    pub delimiter: Option<u8>,
    /// Whether CSV gets a `'` before text that a spreadsheet would run.
    pub escape_formulas: bool,
    /// About this much is held before it is written as a row group or a batch.
    pub batch_bytes: usize,
}
