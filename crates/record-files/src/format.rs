//! The formats, and telling them by name and by content.

use std::fmt;
use std::path::Path;

use crate::Compression;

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
    /// The items of one JSON array. A file that turns out to be [`Self::Jsonl`] is read as that.
    Json,
    /// One sheet of an Excel workbook.
    Xlsx,
    /// Apache Arrow's file or stream format, which Feather is too.
    Arrow,
    /// The whole file is one record.
    Documents,
}

impl Format {
    /// Each with its name in `--format`, and the endings of its files.
    #[doc(hidden)]
    pub const ALL: &[(Self, &str, &[&str])] = &[
        (Self::Text, "text", &["txt"]),
        (Self::Csv, "csv", &["csv"]),
        (Self::Tsv, "tsv", &["tsv", "tab"]),
        (Self::Jsonl, "jsonl", &["jsonl", "ndjson"]),
        (Self::Json, "json", &["json"]),
        (Self::Xlsx, "xlsx", &["xlsx"]),
        (Self::Parquet, "parquet", &["parquet", "pq"]),
        (Self::Arrow, "arrow", &["arrow", "arrows", "feather", "ipc"]),
        (Self::Documents, "documents", &[]),
    ];

    /// The format that a file's name stands for, with or without a [`Compression`]'s ending.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = if Compression::of_path(path).is_some() || ParquetCodec::of_path(path).is_some()
        {
            path.file_stem()
        } else {
            path.file_name()
        };
        let name = name?.to_string_lossy().to_lowercase();
        let ending = name.rsplit_once('.')?.1;
        Self::ALL.iter().find(|(.., endings)| endings.contains(&ending)).map(|row| row.0)
    }

    /// Whether it is not text.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Xlsx | Self::Arrow)
    }

    /// The binary format that a file's first bytes show. The error names one that cannot be read.
    pub(crate) fn of_head(head: &[u8]) -> Result<Option<Self>, &'static str> {
        Ok(match head {
            // A text may start with these four letters, but not go on with a control character.
            [b'P', b'A', b'R', b'1', 0..=8 | 0x0e..0x20 | 0x80.., ..] => Some(Self::Parquet),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => {
                Some(Self::Arrow)
            }
            [b'P', b'K', 3, 4, ..] => Some(Self::Xlsx),
            [b'F', b'E', b'A', b'1', 0, ..] => return Err("it is Feather 1; save it as Feather 2"),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err("an old or encrypted Office file; save it as .xlsx without a password");
            }
            _ => None,
        })
    }
}

/// Its name in `--format`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::ALL.iter().find(|row| row.0 == *self).map_or("", |row| row.1))
    }
}

/// How the pages within a Parquet file are packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ParquetCodec {
    Snappy,
    Gzip,
    Zstd,
    Lz4,
    Brotli,
}

impl ParquetCodec {
    /// The one that a name such as `a.parquet.gzip` stands for, as is the custom in pandas.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.rsplit_once(".parquet.").or_else(|| name.rsplit_once(".pq."))?.1 {
            "snappy" => Some(Self::Snappy),
            "gzip" => Some(Self::Gzip),
            "zstd" => Some(Self::Zstd),
            "lz4" => Some(Self::Lz4),
            "brotli" => Some(Self::Brotli),
            _ => None,
        }
    }
}

#[cfg(feature = "parquet")]
impl From<ParquetCodec> for parquet::basic::Compression {
    fn from(codec: ParquetCodec) -> Self {
        match codec {
            ParquetCodec::Snappy => Self::SNAPPY,
            ParquetCodec::Gzip => Self::GZIP(Default::default()),
            ParquetCodec::Zstd => Self::ZSTD(Default::default()),
            ParquetCodec::Lz4 => Self::LZ4_RAW,
            ParquetCodec::Brotli => Self::BROTLI(Default::default()),
        }
    }
}
