//! Reads records from text, CSV, TSV, JSONL and Parquet files, compressed or not and in any common
//! encoding, and copies a choice of them unchanged.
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

mod columns;
mod decode;
mod delimited;
mod error;
mod header;
mod jsonl;
mod lines;
#[cfg(feature = "parquet")]
mod parquet;
mod source;
mod text;

use std::borrow::Cow;
use std::path::Path;

pub use error::{Error, Place};
pub use source::Source;
pub use text::Text;

/// The longest line or row, after decompression.
const MAX_RECORD_BYTES: usize = 64 << 20;

/// The deepest nesting of a JSON record.
const MAX_JSON_DEPTH: usize = 128;

/// How a file holds its records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One a line.
    Text,
    /// A table whose delimiter is a comma, unless the file shows another.
    Csv,
    /// The same, with a tab.
    Tsv,
    /// One JSON value a line.
    Jsonl,
    /// Apache Parquet.
    Parquet,
}

impl Format {
    /// The format that a file's name stands for, with or without `.gz` or `.zst` after it.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let name = [".gz", ".zst"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
        match name.rsplit_once('.')?.1 {
            "txt" => Some(Self::Text),
            "csv" => Some(Self::Csv),
            "tsv" | "tab" => Some(Self::Tsv),
            "jsonl" | "ndjson" | "json" => Some(Self::Jsonl),
            "parquet" | "pq" => Some(Self::Parquet),
            _ => None,
        }
    }
}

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
    /// The columns to compare. It may be empty if the file leaves no choice.
    pub columns: Vec<String>,
    /// The column that names a record.
    pub id: Option<String>,
    /// A column to show.
    pub shown: Option<String>,
}

impl Options {
    fn names_columns(&self) -> bool {
        !self.columns.is_empty() || self.id.is_some()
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
    /// Its values in [`Options::columns`].
    pub compared: &'a [Cell<'a>],
    /// Its value in [`Options::id`].
    pub id: Option<&'a Cell<'a>>,
    /// Its value in [`Options::shown`].
    pub shown: Option<&'a Cell<'a>>,
}

/// What reading a file found out about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The format that it was read in.
    pub format: Format,
    /// What its user should know: guesses that were made, and lines that are no records.
    pub notes: Vec<String>,
}
