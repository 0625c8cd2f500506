//! Hashes as they are stored.

/// Few enough to write quickly, and enough that chance adds little work below 10¹² tokens.
pub const HASH_BYTES: usize = 5;

pub(crate) const HASH_BITS: u32 = 8 * HASH_BYTES as u32;

/// Appends the top bytes of each hash.
pub fn pack(hashes: &[u64], to: &mut Vec<u8>) {
    let start = to.len();
    to.resize(start + HASH_BYTES * hashes.len(), 0);
    for (slot, hash) in to[start..].as_chunks_mut::<HASH_BYTES>().0.iter_mut().zip(hashes) {
        slot.copy_from_slice(&hash.to_le_bytes()[8 - HASH_BYTES..]);
    }
}

/// The hashes that [`pack`] wrote, with zeros for the bytes that it dropped.
#[inline]
pub fn unpack(bytes: &[u8]) -> impl ExactSizeIterator<Item = u64> + Clone {
    bytes.as_chunks::<HASH_BYTES>().0.iter().map(|&[a, b, c, d, e]| {
        u64::from(u32::from_le_bytes([a, b, c, d])) << 24 | u64::from(e) << 56
    })
}

/// The stored bits of a hash, as a number from 0. A prefix has the least hashes, so only the low
/// bits of this are evenly spread there.
#[inline]
pub(crate) fn stored(hash: u64) -> u64 {
    hash >> (64 - HASH_BITS)
}
