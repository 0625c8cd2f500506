//! The memory that a job of [`Algorithm::Counting`](crate::Algorithm::Counting) takes. Its sets
//! cannot go to the disk, so a refusal has to say what would be enough.

use std::ops::Add;

use crate::error::Result;
use crate::options::{SimJoin, Ties};
use crate::runtime::Memory;

/// The program and its buffers.
pub(super) const BASE_BYTES: usize = 12 << 20;

/// A match of a link: its record and its similarity.
pub(crate) const FOUND_BYTES: usize = 12;

/// For each token of a record: itself, and its entry in a list or its share of a column. Under
/// `same` it is held three times for a moment.
const TOKEN_BYTES: [usize; 2] = [9, 12];

/// For each different token: its weight, and where its list is.
const DISTINCT_BYTES: usize = 24;

/// For each record, and for its first choices under `one_to_one`.
const RECORD_BYTES: usize = 70;
const CHOICES_BYTES: usize = 220;

/// The most memory that a thread takes to search among `members` with `distinct` tokens.
pub(crate) fn searcher_bytes(distinct: usize, members: usize) -> usize {
    8 * distinct + 40 * members
}

/// What some records come to. The sum for two parts is no less than the value for both together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    pub(super) records: usize,
    pub(super) tokens: usize,
    pub(super) distinct: usize,
    pub(super) keys: usize,
    /// The vocabulary's memory, and what is held until the end.
    pub(super) vocabulary: usize,
    pub(super) held: usize,
}

impl Add for Demand {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            records: self.records + other.records,
            tokens: self.tokens + other.tokens,
            distinct: self.distinct + other.distinct,
            keys: self.keys + other.keys,
            vocabulary: self.vocabulary + other.vocabulary,
            held: self.held + other.held,
        }
    }
}

impl Demand {
    /// The most different tokens that there can be once each key has its own.
    pub(super) fn most_distinct(self) -> usize {
        self.tokens.min(self.distinct.saturating_mul(self.keys.max(1)))
    }

    /// The peak with this many different tokens, on one thread and without the links.
    pub(super) fn bytes(self, options: &SimJoin, distinct: usize) -> usize {
        let joining = TOKEN_BYTES[usize::from(options.same > 0)] * self.tokens
            + DISTINCT_BYTES * distinct
            + searcher_bytes(distinct, self.records)
            + usize::from(options.one_to_one) * CHOICES_BYTES * self.records;
        let loading = self.vocabulary + 4 * self.tokens;
        BASE_BYTES + self.held + RECORD_BYTES * self.records + joining.max(loading)
    }

    /// The memory that is left over if there are `distinct` tokens, or else a refusal. These records
    /// are a `share` of all.
    pub(super) fn spare(self, options: &SimJoin, distinct: usize, share: f64) -> Result<usize> {
        let memory = options.memory;
        let most = if options.ties == Ties::All { usize::MAX } else { options.top };
        let links = most.saturating_mul(FOUND_BYTES * self.records).min(memory.for_links());
        let needed = self.bytes(options, distinct) + links;
        let expected = (self.bytes(options, self.most_distinct()) as f64 / share) as usize;
        let subject = "for weights and for link the sets stay in memory, and they";
        memory.check(needed, Memory::with_links(expected), subject)?;
        Ok(memory.left_after(needed))
    }
}
