//! A reason to doubt a result.

use std::fmt;

use serde::Serialize;

/// A reason to doubt a result. With [`strict`](crate::SimJoin::strict) it is an error, but for `chains`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// A name for programs: `missing-markers`, `blank-columns`, `long-records`, `unshared-keys`,
    /// `leading-zeros`, `merged-keys`, `symbols`, `numbers` or `chains`; or one that a reader of the records gave.
    pub kind: &'static str,
    /// The number of records that it is about.
    pub count: u64,
    /// What is wrong, and the option that settles it, under its name in the command.
    pub message: String,
}

impl Warning {
    /// For [`Job::warn`](crate::Job::warn).
    pub fn new(kind: &'static str, count: u64, message: impl Into<String>) -> Self {
        Self { kind, count, message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub(crate) fn counted_records(count: u64) -> String {
    format!("{count} record{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn blank_columns(count: u64) -> Warning {
    let message = format!(
        "{} had a blank column, and can match on the other columns alone; choose the columns that \
         are filled with --column",
        counted_records(count)
    );
    Warning::new("blank-columns", count, message)
}
