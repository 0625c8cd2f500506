//! Turning bits on their side.

use crate::{Column, Slice};

impl AsMut<[u64]> for Column {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

impl AsMut<[u64]> for Slice {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

/// Mirrors squares of 64 by 64 bits, one in each word of the rows, by swapping ever smaller quarters.
#[inline(always)]
pub fn transpose(square: &mut [impl AsMut<[u64]>; 64]) {
    #[inline(always)]
    fn swap<const SIDE: usize>(square: &mut [impl AsMut<[u64]>; 64]) {
        let low = u64::MAX / ((1 << SIDE) + 1);
        for rows in square.chunks_exact_mut(2 * SIDE) {
            let (upper, lower) = rows.split_at_mut(SIDE);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                for (upper, lower) in upper.as_mut().iter_mut().zip(lower.as_mut()) {
                    let change = (*upper >> SIDE ^ *lower) & low;
                    (*upper, *lower) = (*upper ^ change << SIDE, *lower ^ change);
                }
            }
        }
    }
    swap::<32>(square);
    swap::<16>(square);
    swap::<8>(square);
    swap::<4>(square);
    swap::<2>(square);
    swap::<1>(square);
}
