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
mod blocks;
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub mod columnar;
mod columns;
mod compression;
mod datum;
mod decode;
mod delimited;
mod dialect;
mod encodings;
mod error;
mod excerpt;
mod findings;
mod format;
mod formats;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod guard;
mod header;
mod join;
mod json;
mod lines;
mod options;
mod plain;
mod read;
mod row;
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
mod text_formats;
mod visitor;
#[cfg(feature = "xlsx")]
mod xlsx;

pub use compression::{Compression, Packer};
pub use error::{Error, Place};
#[doc(hidden)]
pub use excerpt::{Copied, Entry, Excerpt};
pub use findings::{Findings, Warning};
pub use format::Format;
pub use join::{check_joinable, join};
pub use options::Options;
pub use row::{Cell, Row};
#[cfg(feature = "shards")]
#[doc(hidden)]
pub use sequence::{Position, Sequence};
#[cfg(feature = "shards")]
pub use shards::{Shard, Shards};
pub use source::Source;
pub use text::Text;
#[doc(hidden)]
pub use {
    datum::{Datum, Sort, Temporal},
    format::ParquetCodec,
    join::join_with,
    visitor::{Batch, Bookmark, Sharing, Visitor},
};
