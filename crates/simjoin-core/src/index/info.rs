//! What an index says of itself.

use std::collections::BTreeMap;

use serde::Serialize;

use super::contents::{ColumnNames, Contents};

/// The state of an [`Index`](crate::Index).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The version of its format.
    pub format: u32,
    /// The records that it has.
    pub records: usize,
    /// Those that have been removed, but whose text is still on the disk.
    pub removed: usize,
    /// The files that its records are in.
    pub segments: usize,
    /// The length of its files together.
    pub bytes: u64,
    /// Its options by their names in the command, each with its values.
    pub options: BTreeMap<&'static str, Vec<String>>,
    /// The number of last columns on which records must agree.
    pub same: usize,
    /// Those that it was created from.
    pub columns: ColumnNames,
    /// The number that its next record gets, unless it has ids.
    pub next_number: Option<u64>,
    /// Whether some id is no integer.
    pub has_text_ids: bool,
    /// The records that its weights were counted on, if it has any.
    pub weighed_records: Option<u64>,
}

impl IndexInfo {
    pub(super) fn of(contents: &Contents) -> Self {
        let (mut options, threshold) =
            (BTreeMap::<_, Vec<_>>::new(), contents.options.threshold.clone());
        for (name, value) in
            contents.options.settings().into_iter().chain(threshold.map(|it| ("threshold", it)))
        {
            options.entry(name).or_default().push(value);
        }
        let next_number = contents.next_serial + u64::from(contents.first_number);
        Self {
            format: segments::VERSION,
            records: contents.records(),
            removed: contents.segments.iter().map(|it| it.removed.len()).sum(),
            segments: contents.segments.len(),
            bytes: contents.layouts().iter().map(|it| it.bytes).sum(),
            options,
            same: contents.options.same,
            columns: contents.columns.clone(),
            next_number: (contents.has_ids != Some(true)).then_some(next_number),
            has_text_ids: contents.has_text_ids,
            weighed_records: contents.frequencies.map(|it| it.records),
        }
    }
}
