//! What the manifest holds.

use segments::Layout;
use serde::{Deserialize, Serialize};

use super::definition::Definition;

/// The names that a reader of tables gave, so that it need not be told them again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ColumnNames {
    /// The columns to compare. If it is empty, the input leaves no choice.
    pub compared: Vec<String>,
    /// Those to agree on.
    pub same: Vec<String>,
    /// The one with the ids.
    pub id: Option<String>,
    /// Whether each file is one record, named by its path.
    pub are_documents: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Contents {
    pub(super) options: Definition,
    pub(super) columns: ColumnNames,
    /// Under `by_column`, the number of columns of each record.
    pub(super) width: Option<usize>,
    /// How the tokens were made: see `Rules::fingerprint`.
    pub(super) tokenizer: String,
    /// Whether the records come with ids; `None` before the first.
    pub(super) has_ids: Option<bool>,
    pub(super) has_text_ids: bool,
    /// Without ids, a record's number is this plus its serial.
    pub(super) first_number: u32,
    pub(super) next_serial: u64,
    /// The oldest first, so serials ascend.
    pub(super) segments: Vec<Listed>,
    pub(super) frequencies: Option<Frequencies>,
    /// The latest batches of `dedup`, the oldest first.
    pub(super) batches: Vec<PastBatch>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Listed {
    pub(super) layout: Layout,
    /// Of all its records: their tokens, and the bytes of their text.
    pub(super) tokens: u64,
    pub(super) text_bytes: u64,
    /// Slots, ascending.
    pub(super) removed: Vec<u32>,
}

/// A segment of tokens, each with the number of records that had it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Frequencies {
    pub(super) layout: Layout,
    pub(super) records: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PastBatch {
    /// Checksums of its records, and of their ids or else its name.
    pub(super) records: String,
    pub(super) name: String,
    pub(super) threshold: String,
    pub(super) first_serial: u64,
}

impl Listed {
    pub(super) fn live(&self) -> usize {
        self.layout.records as usize - self.removed.len()
    }

    #[inline]
    pub(super) fn is_removed(&self, slot: u32) -> bool {
        self.removed.binary_search(&slot).is_ok()
    }
}

impl Contents {
    pub(super) fn layouts(&self) -> Vec<Layout> {
        let frequencies = self.frequencies.iter().map(|it| it.layout);
        self.segments.iter().map(|it| it.layout).chain(frequencies).collect()
    }

    pub(super) fn records(&self) -> usize {
        self.segments.iter().map(Listed::live).sum()
    }

    /// Whether the code can rely on it, whoever wrote it.
    pub(super) fn is_sound(&self) -> bool {
        let is_sound = |Listed { layout, removed, tokens, text_bytes }: &Listed| {
            removed.is_sorted_by(|a, b| a < b)
                && removed.last().is_none_or(|&last| last < layout.records)
                && *text_bytes <= layout.bytes
                && tokens >> 8 <= layout.bytes
        };
        self.segments.iter().all(is_sound)
            && self.next_serial < 1 << 62
            && self.batches.iter().all(|batch| batch.first_serial <= self.next_serial)
            && self.frequencies.is_some() == self.options.is_weighted()
    }
}
