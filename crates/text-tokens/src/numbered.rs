//! A chunk's tokens as numbers, and the sets that those make.

use std::hint::select_unpredictable;

use cpu_kernels::select::retain;

use crate::ChunkTokens;
use crate::chunk_tokens::Position;
use crate::survey::is_long;
use crate::table::NONE;

/// More slots mean fewer collisions, as long as they stay in the cache.
const CACHED_SLOTS: usize = 1 << 14;

pub(crate) struct Numbered {
    pub(crate) numbers: Vec<u32>,
    /// Where each record ends in `numbers`.
    pub(crate) ends: Vec<usize>,
    /// The tokens that the vocabulary lacked.
    pub(crate) unknown: Vec<Position>,
    /// The vocabulary's tokens and their text's bytes, once it has those.
    pub(crate) known: [usize; 2],
    /// The records that are [`is_long`].
    pub(crate) long: Vec<u32>,
}

impl Numbered {
    /// Keeps the first of each number in a record. A slot holds a record and a number, so no record
    /// has to clear it.
    pub(crate) fn drop_repeats(&mut self, chunk: &ChunkTokens) {
        if chunk.integers.ascend {
            return;
        }
        let Self { numbers, ends, known: [universe, _], long, .. } = self;
        let longest =
            ends.iter().fold((0, 0), |(most, start), &end| (most.max(end - start), end)).0;
        let slots = (32 * longest).min(CACHED_SLOTS).max(2 * longest).min(*universe);
        let mut slots = vec![0u64; slots.next_power_of_two()];
        let (last, mut start, mut dropped) = (slots.len() - 1, 0, 0);
        for (record, end) in (0u32..).zip(ends) {
            let (set, mut repeats) = (&mut numbers[start..*end], 0);
            for number in &mut *set {
                let own = u64::from(record + 1) << 32 | u64::from(*number);
                let mut at = *number as usize & last;
                while (1..1 << 32).contains(&(slots[at] ^ own)) {
                    // New numbers come in runs, which steps of one would have to walk along.
                    at = (at + (own.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33 | 1) as usize) & last;
                }
                let is_repeat = std::mem::replace(&mut slots[at], own) == own;
                *number = select_unpredictable(is_repeat, NONE, *number);
                repeats += usize::from(is_repeat);
            }
            if is_long(set.len(), set.len() - repeats) {
                long.push(record);
            }
            (start, dropped) = (*end, dropped + repeats);
            *end -= dropped;
        }
        if dropped > 0 {
            retain(numbers, |number| number != NONE);
        }
    }
}
