//! Counting the parts that a set may have in common with another.
//!
//! A Bloom filter for each part stands in for the pairs. It can only count too many.

use rayon::prelude::*;

use crate::signatures::{Signatures, TILE};

/// A thread takes at least this many signatures.
const LEAST_TASK: usize = 1 << 14;

/// Two Bloom filters with 32 bits in each word. In a self-join the lower one has the signatures that
/// have come, and the upper one those that have come again. In R ⋈ S each side has one.
struct Blooms(Vec<u64>);

impl Blooms {
    /// A signature's word, and its three bits in the lower filter.
    #[inline(always)]
    fn place(&self, signature: u32) -> (usize, u64) {
        let mixed = u64::from(signature).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32;
        let bit = |shift: u32| 1u32 << (signature >> shift & 31);
        (((mixed * self.0.len() as u64) >> 32) as usize, (bit(0) | bit(5) | bit(10)).into())
    }
}

/// For each of `members`. `first_right` is the first record of S, in R ⋈ S.
pub(crate) fn count(
    signatures: &Signatures,
    members: &[u32],
    first_right: Option<u32>,
) -> Vec<u32> {
    let start = || (vec![0; members.len()], Blooms(vec![0; members.len()]));
    let add = |(mut counts, mut blooms): (Vec<u32>, Blooms), part| {
        let rows = signatures.of_part(part).zip(members.chunks(TILE));
        blooms.0.fill(0);
        let own_half = |record| first_right.map_or(0, |first| 32 * u32::from(record >= first));
        for (row, members) in rows.clone() {
            for (&signature, &record) in row.iter().zip(members) {
                let (at, bits) = blooms.place(signature);
                let word = &mut blooms.0[at];
                let is_again = first_right.is_none() & (*word & bits == bits);
                *word |= bits << (own_half(record) + 32 * u32::from(is_again));
            }
        }
        for ((row, members), counts) in rows.zip(counts.chunks_mut(TILE)) {
            for ((&signature, &record), count) in row.iter().zip(members).zip(counts) {
                let (at, bits) = blooms.place(signature);
                *count += u32::from(blooms.0[at] >> (32 - own_half(record)) & bits == bits);
            }
        }
        (counts, blooms)
    };
    let sum = |mut sums: Vec<u32>, counts: Vec<u32>| {
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        sums
    };
    let least =
        LEAST_TASK.div_ceil(members.len()).max(signatures.parts / rayon::current_num_threads());
    let parts = (0..signatures.parts).into_par_iter().with_min_len(least);
    parts.fold(start, add).map(|(counts, _)| counts).reduce_with(sum).unwrap_or_default()
}
