//! Counting the parts that a set may have in common with another.
//!
//! A Bloom filter for each part stands in for the pairs. It can only count too many.

use std::hint::select_unpredictable;

use cpu_kernels::Kernels;
use memory_hints::large_zeroed;
use rayon::prelude::*;

use crate::signatures::{Row, Signatures, TILE};

/// A thread takes at least this many signatures.
const LEAST_TASK: usize = 1 << 14;

/// One thread's counts.
struct Counter<'a> {
    signatures: &'a Signatures,
    members: &'a [u32],
    first_right: Option<u32>,
    counts: Vec<u32>,
    /// Two Bloom filters, with 32 bits in each word. In a self-join the lower one has the signatures
    /// that have come, and the upper one those that have come again. In R ⋈ S each side has one.
    blooms: Vec<u64>,
}

impl Counter<'_> {
    /// For each signature of a tile: its word, and its three bits in the filter of its side.
    #[inline(always)]
    fn places(&self, row: &Row, members: &[u32]) -> ([u32; TILE], [u64; TILE]) {
        let (mut words, mut bits, length) = ([0; TILE], [0; TILE], self.blooms.len() as u32);
        for ((&signature, word), bits) in row.iter().zip(&mut words).zip(&mut bits) {
            let bit = |shift: u32| 1u32 << (signature >> shift & 31);
            *word =
                ((u64::from(signature.wrapping_mul(0x9e37_79b9)) * u64::from(length)) >> 32) as u32;
            *bits = u64::from(bit(0) | bit(5) | bit(10));
        }
        if let Some(first) = self.first_right {
            for (bits, &record) in bits.iter_mut().zip(members) {
                *bits <<= 32 * u32::from(record >= first);
            }
        }
        (words, bits)
    }

    #[inline(always)]
    fn add(&mut self, part: usize) {
        let rows = self.signatures.of_part(part).zip(self.members.chunks(TILE));
        let again = if self.first_right.is_none() { 32 } else { 0 };
        self.blooms.fill(0);
        for (row, members) in rows.clone() {
            let ((words, bits), blooms) = (self.places(row, members), &mut self.blooms[..]);
            for (&word, &bits) in words[..members.len()].iter().zip(&bits) {
                let word = &mut blooms[word as usize];
                *word |= select_unpredictable(*word & bits == bits, bits << again, bits);
            }
        }
        for (first, (row, members)) in (0..).step_by(TILE).zip(rows) {
            let ((words, bits), blooms) = (self.places(row, members), &self.blooms[..]);
            for ((&word, &bits), count) in words.iter().zip(&bits).zip(&mut self.counts[first..]) {
                *count += u32::from(blooms[word as usize].rotate_left(32) & bits == bits);
            }
        }
    }
}

/// For each of `members`. `first_right` is the first record of S, in R ⋈ S.
pub(crate) fn count(
    signatures: &Signatures,
    members: &[u32],
    first_right: Option<u32>,
) -> Vec<u32> {
    let tasks = (members.len() * signatures.parts).div_ceil(LEAST_TASK);
    let tasks = tasks.min(signatures.parts).min(rayon::current_num_threads());
    let count = |task: usize| {
        let (counts, blooms) = (vec![0; members.len()], large_zeroed(members.len().div_ceil(2)));
        let mut counter = Counter { signatures, members, first_right, counts, blooms };
        for part in (task..signatures.parts).step_by(tasks) {
            Kernels::any().vectorised(
                #[inline(always)]
                || counter.add(part),
            );
        }
        counter.counts
    };
    let sum = |mut sums: Vec<u32>, counts: Vec<u32>| {
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        sums
    };
    (0..tasks).into_par_iter().map(count).reduce_with(sum).unwrap_or_default()
}
