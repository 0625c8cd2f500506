//! Distances of 512-bit sketches for AVX2, which has no vector popcount.
//!
//! The probes are turned on their side, so that a vector holds the same byte of 16 of them: the low
//! nibbles in one half, and the high ones in the other. A member's byte picks the table of its distances to
//! all nibbles, and one shuffle looks them up. That is half the instructions of XOR and counting.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::Range;

use token_sets::SetId;

use crate::avx2::Avx2;
use crate::{LANES, Rows, TILE};

const WORDS: usize = 8;
const BYTES: usize = 8 * WORDS;

/// The probes in two vectors, which share the loading of a table.
const GROUP: usize = 32;

/// With fewer members or probes, turning and filling up a group cost more than they save.
const FEWEST: usize = 40;

/// Under this cut-off, XOR and counting can stop after half the words. Above it, a byte cannot hold the sum.
const CUTOFFS: Range<u32> = 69..255;

/// For each byte: the distances of its low nibble to all nibbles, and those of its high one.
static TABLES: [__m256i; 256] = {
    let (mut tables, mut at) = ([[0u8; 32]; 256], 0);
    while at < 256 * 32 {
        let (byte, place) = (at / 32, at % 32);
        tables[byte][place] = ((byte >> (place / 16 * 4) ^ place) & 15).count_ones() as u8;
        at += 1;
    }
    // SAFETY: a vector is any 32 bytes.
    unsafe { transmute::<[[u8; 32]; 256], [__m256i; 256]>(tables) }
};

/// Some probes on their side.
pub(crate) struct Nibbles {
    /// It proves the instructions.
    _avx2: Avx2,
    groups: Vec<[[__m256i; 2]; BYTES]>,
}

impl Nibbles {
    pub(crate) fn pays(rows: &Rows, cutoff: u32, members: usize, probes: usize) -> bool {
        rows.words() == WORDS && CUTOFFS.contains(&cutoff) && members.min(probes) >= FEWEST
    }

    pub(crate) fn new(avx2: Avx2) -> Self {
        Self { _avx2: avx2, groups: Vec::new() }
    }

    pub(crate) fn load(&mut self, rows: &Rows, probes: &[SetId]) {
        // SAFETY: `self` proves AVX2.
        unsafe { self.turn(rows, probes) }
    }

    /// For at least the `run` of the probes, a bit for each member that is within the `cutoff`.
    pub(crate) fn near(
        &self,
        rows: &Rows,
        cutoff: u32,
        members: &[SetId],
        run: Range<usize>,
    ) -> [u8; TILE] {
        let bytes = |lane: usize| bytes_of(rows, members[lane.min(members.len() - 1)]);
        // SAFETY: `self` proves AVX2.
        unsafe { self.compare(&std::array::from_fn(bytes), cutoff as u8, run) }
    }

    #[target_feature(enable = "avx2")]
    fn turn(&mut self, rows: &Rows, probes: &[SetId]) {
        let (zero, nibble) = (_mm256_setzero_si256(), _mm256_set1_epi8(15));
        self.groups.resize(self.groups.len().max(probes.len().div_ceil(GROUP)), [[zero; 2]; BYTES]);
        for (at, sixteen) in probes.chunks(16).enumerate() {
            for (half, turned) in self.groups[at / 2].chunks_exact_mut(32).enumerate() {
                let mut square = [zero; 16];
                for (vector, &id) in square.iter_mut().zip(sixteen) {
                    // SAFETY: two vectors are any 64 bytes.
                    *vector =
                        unsafe { transmute::<[u8; BYTES], [__m256i; 2]>(bytes_of(rows, id)) }[half];
                }
                // Four perfect shuffles transpose the 16 × 16 bytes in each half of the vectors.
                for _ in 0..4 {
                    let before = square;
                    for at in 0..8 {
                        square[2 * at] = _mm256_unpacklo_epi8(before[at], before[at + 8]);
                        square[2 * at + 1] = _mm256_unpackhi_epi8(before[at], before[at + 8]);
                    }
                }
                for (byte, vector) in square.into_iter().enumerate() {
                    let low = _mm256_and_si256(vector, nibble);
                    let high = _mm256_and_si256(_mm256_srli_epi16::<4>(vector), nibble);
                    turned[byte][at % 2] = _mm256_permute2x128_si256::<0x20>(low, high);
                    turned[byte + 16][at % 2] = _mm256_permute2x128_si256::<0x31>(low, high);
                }
            }
        }
    }

    #[target_feature(enable = "avx2")]
    fn compare(&self, members: &[[u8; BYTES]; LANES], cutoff: u8, run: Range<usize>) -> [u8; TILE] {
        let (zero, cutoff) = (_mm256_setzero_si256(), _mm256_set1_epi8(cutoff as i8));
        let mut hits = [zero; TILE / GROUP];
        let groups = self.groups.iter().zip(&mut hits).take(run.end.div_ceil(GROUP));
        for (group, hits) in groups.skip(run.start / GROUP) {
            for (first, four) in (0..).step_by(4).zip(members.as_chunks::<4>().0) {
                let mut sums = [[zero; 2]; 4];
                for (byte, nibbles) in group.iter().enumerate() {
                    for (sums, member) in sums.iter_mut().zip(four) {
                        let table = TABLES[usize::from(member[byte])];
                        for (sum, &nibbles) in sums.iter_mut().zip(nibbles) {
                            *sum = _mm256_adds_epu8(*sum, _mm256_shuffle_epi8(table, nibbles));
                        }
                    }
                }
                for (lane, [a, b]) in (first..).zip(sums) {
                    let low = _mm256_permute2x128_si256::<0x20>(a, b);
                    let total = _mm256_adds_epu8(low, _mm256_permute2x128_si256::<0x31>(a, b));
                    let is_near = _mm256_cmpeq_epi8(_mm256_min_epu8(total, cutoff), total);
                    let bit = _mm256_and_si256(is_near, _mm256_set1_epi8(1 << lane));
                    *hits = _mm256_or_si256(*hits, bit);
                }
            }
        }
        // SAFETY: both types are any bytes, and as many.
        unsafe { transmute::<[__m256i; TILE / GROUP], [u8; TILE]>(hits) }
    }
}

#[inline(always)]
fn bytes_of(rows: &Rows, id: SetId) -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    for (eight, word) in bytes.as_chunks_mut().0.iter_mut().zip(&rows.row(id)[..WORDS]) {
        *eight = word.to_le_bytes();
    }
    bytes
}
