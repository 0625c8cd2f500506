//! The back end for 64-bit ARM, where NEON is always present. NEON counts the bits of each byte,
//! so the sums stay in bytes until the end. The compiler turns these loops into its instructions.

use super::portable::Portable;
use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Neon;

/// Adds up the eight byte counts of each lane.
#[inline(always)]
fn widen(sums: [u8; 8 * LANES]) -> [u64; LANES] {
    const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
    let mut totals = [0; LANES];
    for (total, &bytes) in totals.iter_mut().zip(sums.as_chunks().0) {
        let bytes = u64::from_ne_bytes(bytes);
        let fours = (bytes & EVEN_BYTES) + (bytes >> 8 & EVEN_BYTES);
        let twos = fours + (fours >> 32);
        *total = (twos + (twos >> 16)) & 0xffff;
    }
    totals
}

impl Lanes for Neon {
    /// A count for each byte of each lane. A word adds at most 8, so 31 words fit.
    type Sums = [u8; 8 * LANES];

    #[inline(always)]
    fn zero(self) -> Self::Sums {
        [0; 8 * LANES]
    }

    #[inline(always)]
    fn add_distances(self, mut sums: Self::Sums, a: &[u64; LANES], b: &[u64; LANES]) -> Self::Sums {
        let bits: [_; LANES] = std::array::from_fn(|lane| (a[lane] ^ b[lane]).to_ne_bytes());
        for (sum, byte) in sums.iter_mut().zip(bits.as_flattened()) {
            *sum += byte.count_ones() as u8;
        }
        sums
    }

    #[inline(always)]
    fn at_most(self, sums: Self::Sums, limit: u32) -> u8 {
        Portable.at_most(widen(sums), limit)
    }

    #[inline(always)]
    fn affordable(self, sums: Self::Sums, costs: &[u64; LANES], budget: i64) -> u8 {
        Portable.affordable(widen(sums), costs, budget)
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> u32 {
        Portable.total(widen(sums))
    }
}
