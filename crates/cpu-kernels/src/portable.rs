//! The back end for any CPU: arrays that the compiler vectorises for its target.

use super::budgeted::BIT;
use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes for Portable {
    type Sums = [u64; LANES];

    #[inline(always)]
    fn zero(self) -> Self::Sums {
        [0; LANES]
    }

    #[inline(always)]
    fn add_distances(self, mut sums: Self::Sums, a: &[u64; LANES], b: &[u64; LANES]) -> Self::Sums {
        for lane in 0..LANES {
            sums[lane] += u64::from((a[lane] ^ b[lane]).count_ones());
        }
        sums
    }

    #[inline(always)]
    fn at_most(self, sums: Self::Sums, limit: u32) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | u8::from(sums[lane] <= limit.into()) << lane)
    }

    #[inline(always)]
    fn affordable(self, sums: Self::Sums, costs: &[u64; LANES], budget: i64) -> u8 {
        let fits = |lane: usize| sums[lane] as i64 * BIT + costs[lane] as i64 <= budget;
        (0..LANES).fold(0, |mask, lane| mask | u8::from(fits(lane)) << lane)
    }

    #[inline(always)]
    fn total(self, sums: Self::Sums) -> u32 {
        sums.iter().sum::<u64>() as u32
    }
}
