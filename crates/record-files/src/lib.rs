//! Reads records from text, CSV, TSV, JSON, workbooks, Parquet and Arrow, compressed or not and in
//! any common encoding, and copies a choice of them unchanged.
//!
//! ```
//! use record_files::{Cell, Error, Options, Source};
//!
//! let path = tempfile::Builder::new().suffix(".csv").tempfile()?.into_temp_path();
//! std::fs::write(&path, "Our customers\nID;Name\n7;Ada\n")?;
//! let mut options = Options::default();
//! options.columns.push("name".into());
//! Source::open(&path)?.read(&options, |row| {
//!     assert_eq!(row.compared, [Cell::Text("Ada".into())]);
//!     Ok::<(), Error>(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "shards")]
mod ahead;
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub mod columnar;
mod columns;
mod compression;
mod copy;
mod datum;
mod decode;
mod delimited;
mod dialect;
mod encodings;
mod error;
mod excerpt;
mod findings;
mod format;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod guard;
mod header;
mod json;
mod lines;
mod plain;
#[cfg(feature = "shards")]
mod sequence;
#[cfg(feature = "shards")]
mod shards;
#[cfg(feature = "shards")]
#[doc(hidden)]
pub mod side_files;
mod source;
mod storage;
#[doc(hidden)]
pub mod table;
mod text;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::borrow::Cow;

pub use compression::{Compression, Packer};
pub use copy::{check_joinable, join};
pub use error::{Error, Place};
#[doc(hidden)]
pub use excerpt::{Copied, Entry, Excerpt};
pub use findings::{Findings, Warning};
pub use format::Format;
#[cfg(feature = "shards")]
#[doc(hidden)]
pub use sequence::{Position, Sequence};
#[cfg(feature = "shards")]
pub use shards::{Shard, Shards};
pub use source::Source;
pub use text::Text;
#[doc(hidden)]
pub use {
    copy::join_with,
    datum::{Datum, Sort, Temporal},
    format::ParquetCodec,
};

/// The longest line or row, after decompression.
const MAX_RECORD_BYTES: usize = 64 << 20;

/// The deepest nesting of a JSON record.
const MAX_JSON_DEPTH: usize = 128;

/// What to read. Whatever is `None` is taken from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format.
    pub format: Option<Format>,
    /// A label of the WHATWG Encoding Standard, such as `windows-1252`.
    pub encoding: Option<String>,
    /// An ASCII character.
    pub delimiter: Option<u8>,
    /// The line of a table's header. With 0 there is none, and the columns are named 1, 2, …
    pub header_line: Option<u64>,
    /// Whether a quote in a table is a character like any other.
    pub no_quotes: bool,
    /// Whether a file without the named columns is read as lines of text, and not refused.
    pub may_be_lines: bool,
    /// The name of a workbook's sheet, or its number from 1.
    pub sheet: Option<String>,
    /// The columns to compare, with dots between nested names. It may be empty if the file leaves
    /// no choice.
    pub columns: Vec<String>,
    /// Columns that follow those in each row, and play no part in choosing them.
    pub keys: Vec<String>,
    /// The column that names a record.
    pub id: Option<String>,
    /// A column to show.
    pub shown: Option<String>,
    /// Further ones.
    pub more_shown: Vec<String>,
    /// Lists are vectors, and so a missing item is an error.
    pub has_vectors: bool,
    /// The file is one of many, and so a pandas range index without a name only numbers their rows.
    pub is_shard: bool,
}

impl Options {
    fn names_columns(&self) -> bool {
        !self.columns.is_empty() || self.id.is_some() || !self.keys.is_empty()
    }
}

/// A record's value in one column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell<'a> {
    /// Text, or a number as text. A missing value is empty.
    Text(Cow<'a, str>),
    /// A list of those, without its missing values.
    List(Vec<Cow<'a, str>>),
}

/// A record.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// Where it starts.
    pub place: Place,
    /// Its values in [`Options::columns`], and then in [`Options::keys`].
    pub compared: &'a [Cell<'a>],
    /// Its value in [`Options::id`].
    pub id: Option<&'a Cell<'a>>,
    /// Whether the file stores that as an integer, and not as text.
    pub id_is_integer: bool,
    /// Its value in [`Options::shown`].
    pub shown: Option<&'a Cell<'a>>,
    /// Its values in [`Options::more_shown`], if it has columns.
    pub more_shown: &'a [Cell<'a>],
}
