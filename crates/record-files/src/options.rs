//! How to read a file.

use crate::Format;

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
    /// Whether a file without the `id` column is read without ids, and not refused.
    pub may_lack_id: bool,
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
    /// If no column is named, this many first ones are compared.
    #[doc(hidden)]
    pub first_columns: usize,
    /// Lists are vectors, and so a missing item is an error.
    pub has_vectors: bool,
    /// The file is one of many, and so a pandas range index without a name only numbers their rows.
    pub is_shard: bool,
}

impl Options {
    pub(crate) fn names_columns(&self) -> bool {
        !self.columns.is_empty() || self.id.is_some() || !self.keys.is_empty()
    }
}
