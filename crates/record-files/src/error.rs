//! Errors that name the file, the place and the cause.

use std::fmt;

/// A place in a file, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// Of any kind of text.
    Line(u64),
    /// Of a sheet, or of a Parquet or Arrow file.
    Row(u64),
    /// Of a JSON array.
    Item {
        /// Its place in the array.
        number: u64,
        /// The line that it starts on.
        line: u64,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
            Self::Item { number, line } => write!(f, "item {number}, on line {line}"),
        }
    }
}

/// Why a file cannot be read, or its copy not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file's name, the place if there is one, and the cause.
    #[error("{0}")]
    Input(String),
    /// The copy's destination failed.
    #[error(transparent)]
    Output(std::io::Error),
}

impl Error {
    pub(crate) fn new(file: &str, cause: impl fmt::Display) -> Self {
        Self::Input(format!("{file}: {cause}"))
    }

    pub(crate) fn at(file: &str, place: Place, cause: impl fmt::Display) -> Self {
        Self::new(file, format_args!("{place}: {cause}"))
    }
}
