//! How long a prefix must be, and how much of it a pair must share.
//!
//! Of two prefixes, one ends first in the order, and all shared tokens in it are in the other too.
//! So a pair that shares α tokens shares at least α − m in its prefixes, where m is the most that
//! either prefix leaves out.
//!
//! The smaller set of a pair needs less of a prefix than the larger. In that role a set leaves out its
//! frequent tokens as far as it can, so pages that only share a template never meet.

use token_sets::Predicate;

use crate::hashes::{HASH_BITS, HASH_BYTES};
use crate::order::{self, Order};

/// A prefix is longer than it must be by two tokens, and one in this many. Pairs must then share that many
/// more, which a quoted sentence does not give.
const MARGIN: usize = 32;

/// A token is frequent from about this many sets on.
const FREQUENT: f64 = 500.0;

/// The lowest stored bit of an entry. It is set if the hash is in its set's prefix as the smaller of a pair.
pub(crate) const IN_PREFIX: u64 = 1 << (64 - HASH_BITS);

/// A set, as the filter knows it.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// Its number of tokens.
    pub size: u32,
    /// How many of those its prefix leaves out.
    pub missed: u32,
    /// Whether it is of S in R ⋈ S.
    pub is_right: bool,
}

/// The prefix filter of one join.
#[derive(Clone, Copy)]
pub struct Filter {
    predicate: Predicate,
    /// The least share of a set that any match has.
    floor: f64,
    pub(crate) is_two_sided: bool,
    /// See [`FREQUENT`].
    frequent: f64,
}

impl Filter {
    /// By a measure with a direction, it proposes the pairs that match in either direction.
    pub fn new(predicate: Predicate, is_two_sided: bool) -> Self {
        let (floor, frequent) = (predicate.jaccard_floor(), FREQUENT);
        Self { predicate: predicate.symmetric(), floor, is_two_sided, frequent }
    }

    /// For a sample with this `share` of the sets, in which it then does as it would in all.
    #[must_use]
    pub fn for_sample(self, share: f64) -> Self {
        Self { frequent: self.frequent * share, ..self }
    }

    /// The least class of a frequent token, if the classes come from this `share` of the sets.
    pub(crate) fn frequent_class(self, share: f64) -> u8 {
        order::class_from(self.frequent * share)
    }

    /// Whether a small set can match any part of a large one, which so needs all its tokens.
    fn takes_whole_sets(self) -> bool {
        self.floor == 0.0
    }

    /// Fills `entries` for a packed set that is not empty, and returns its [`Member::missed`]. An
    /// entry is a hash with a mark in its last stored bit.
    pub fn entries(self, order: Order, set: &[u8], entries: &mut Vec<u64>) -> u32 {
        self.entries_avoiding(u8::MAX, order, set, entries)[0]
    }

    /// [`Self::entries`], which leaves tokens of the classes from `frequent` on unmarked if it can. It
    /// returns how many tokens the entries leave out, and how many the marked ones do.
    pub(crate) fn entries_avoiding(
        self,
        frequent: u8,
        order: Order,
        set: &[u8],
        entries: &mut Vec<u64>,
    ) -> [u32; 2] {
        let size = set.len() / HASH_BYTES;
        let as_smaller = self.predicate.min_overlap(size as u32, size as u32) as usize;
        let shared = match self.takes_whole_sets() {
            true => as_smaller,
            // Rounding may only lengthen the prefix.
            false => (self.floor * size as f64 * (1.0 - 1e-12)).ceil() as usize,
        };
        let least = (size + 1 - shared + 2 + size / MARGIN).min(size);
        let (length, is_rare) = order.prefix(set, least, self.takes_whole_sets(), entries);
        let shorter = match is_rare {
            true => length,
            false => order.shorten(&mut entries[..length], size + 1 - as_smaller, frequent),
        };
        let (prefix, rest) = entries.split_at_mut(shorter);
        prefix.iter_mut().for_each(|entry| *entry |= IN_PREFIX);
        rest.iter_mut().for_each(|entry| *entry &= !IN_PREFIX);
        [length, shorter].map(|length| (size - length) as u32)
    }

    /// For each of `members`, which ascend by size, the first that is large enough to match it.
    pub(crate) fn first_partners(self, members: &[Member]) -> Vec<u32> {
        let mut first = 0;
        let partner = |member: &Member| {
            while !self.predicate.allows_sizes(members[first].size, member.size) {
                first += 1;
            }
            first as u32
        };
        members.iter().map(partner).collect()
    }

    /// The entries that a matching pair shares at least.
    #[inline]
    pub(crate) fn needed(self, smaller: Member, larger: Member) -> u32 {
        let missed = smaller.missed.max(if self.takes_whole_sets() { 0 } else { larger.missed });
        self.predicate.min_overlap(smaller.size, larger.size).saturating_sub(missed)
    }
}
