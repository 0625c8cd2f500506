//! A record's prefix and its bitmap. What is stored rests on both, so they are part of the format.

use hashed_prefix::{HASH_BYTES, Order, unpack};
use segments::Shape;

/// A prefix is longer than it must be by this many tokens, and so a match shares as many more in it.
const MARGIN: usize = 2;

/// Fills `prefix` for a set whose matches have the Jaccard similarity `floor`. It returns how many of those
/// tokens a match has in its own prefix, if that is for the same floor or a lower one.
pub(super) fn fill(order: Order, packed: &[u8], floor: f64, prefix: &mut Vec<u64>) -> u32 {
    let size = packed.len() / HASH_BYTES;
    // Rounding may only lengthen the prefix.
    let shared = ((floor * size as f64 * (1.0 - 1e-12)).ceil() as usize).max(1);
    order.first(packed, (size + 1 - shared + MARGIN).min(size), prefix);
    shared.min(1 + MARGIN) as u32
}

/// The width of the bitmaps: two to four bits for each token of the mean record.
pub(super) fn words_for(tokens: u64, records: usize) -> usize {
    let bits = 2 * tokens / records.max(1) as u64;
    (bits.div_ceil(64).next_power_of_two() as usize).min(Shape::MOST_WORDS)
}

/// Flips a bit for each token. Two bitmaps then differ in no more bits than their sets do in tokens.
pub(super) fn flip(packed: &[u8], bitmap: &mut [u64]) {
    let Some(last) = bitmap.len().checked_sub(1) else { return };
    for bit in unpack(packed).map(|hash| (hash >> (64 - 8 * HASH_BYTES)) as usize) {
        bitmap[(bit / 64) & last] ^= 1 << (bit % 64);
    }
}
