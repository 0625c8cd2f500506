//! Sets folded into short bit vectors, after the Bitmap Filter of Sandes, Teodoro and Melo.
//!
//! Each token flips one bit, so two bitmaps differ in no more bits than their sets differ in
//! tokens. When every token has a bit of its own, they differ in exactly as many.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use cpu_kernels::{Rows, byte_mask};
use rayon::prelude::*;
use token_sets::{Collection, SetId, Token};

const SETS_PER_TASK: usize = 4096;

const SHARED_SLOTS: usize = 1 << 14;

/// A bitmap for every set, of a power of two words.
#[derive(Debug)]
pub struct Bitmaps {
    pub(crate) rows: Rows,
    bit_of: BitOf,
}

/// The bit that each token flips. The table stays in the cache, as the rarest tokens share its slots.
#[derive(Debug)]
struct BitOf {
    /// The shared slots, and then one for each token from `tail` on.
    table: Vec<u16>,
    tail: usize,
    universe: usize,
}

impl BitOf {
    #[inline(always)]
    fn get(&self, token: Token) -> usize {
        let (token, own) = (token.index(), (SHARED_SLOTS + token.index()).wrapping_sub(self.tail));
        self.table[select_unpredictable(token < self.tail, token % SHARED_SLOTS, own)].into()
    }
}

impl Bitmaps {
    /// The widest bitmap.
    pub const MAX_WORDS: usize = 32;

    /// Their width suits the `whole`, of which `sets` may be a sample.
    pub(crate) fn new(sets: &Collection, whole: &Collection) -> Self {
        let words = choose_words(whole);
        let bit_of = deal_tokens(sets.frequencies(), 64 * words);
        let mut rows = Rows::zeroed(sets.len(), words);
        let tasks = rows.flat_mut()[..sets.len() * words].par_chunks_mut(SETS_PER_TASK * words);
        tasks.enumerate().for_each(|(task, rows)| {
            // With a byte for each bit, hardly a token waits for the one before to be stored.
            let mut bytes = [0u8; 64 * Self::MAX_WORDS];
            for (id, row) in (task * SETS_PER_TASK..).zip(rows.chunks_exact_mut(words)) {
                let bits = sets.set(SetId(id as u32)).iter().map(|it| bit_of.get(*it));
                if bits.len() < 8 * words {
                    bits.for_each(|bit| row[bit / 64] ^= 1 << (bit % 64));
                    continue;
                }
                bits.for_each(|bit| bytes[bit % bytes.len()] ^= 0x80);
                for (word, bytes) in row.iter_mut().zip(bytes.as_chunks_mut::<64>().0) {
                    *word = byte_mask(bytes, |byte| byte >= 0x80);
                    *bytes = [0; 64];
                }
            }
        });
        Self { rows, bit_of }
    }

    /// The length of a bitmap.
    #[inline]
    pub fn words(&self) -> usize {
        self.rows.words()
    }

    /// A set's bitmap.
    #[inline]
    pub fn of(&self, id: SetId) -> &[u64] {
        self.rows.row(id)
    }

    /// The bit that a token flips.
    #[inline]
    pub fn bit(&self, token: Token) -> usize {
        self.bit_of.get(token)
    }

    /// Whether every token has a bit of its own.
    #[inline]
    pub fn is_lossless(&self) -> bool {
        self.bit_of.universe <= 64 * self.words()
    }
}

/// At a Jaccard threshold of 0.5, matching sets differ in up to 2/3 of a set's size, and a sharp
/// filter needs about five times as many bits. Up to four times that again is worth spending
/// if it makes the bitmaps lossless.
fn choose_words(sets: &Collection) -> usize {
    let words_for = |bits: usize| bits.div_ceil(64).next_power_of_two();
    let filter = words_for(10 * sets.total_tokens() / (3 * sets.len().max(1)));
    let lossless = words_for(sets.universe());
    let most = Bitmaps::MAX_WORDS;
    if lossless <= most.min(4 * filter) { lossless } else { filter.min(most) }
}

/// Gives each token, the most frequent first, the bit that is flipped least so far. The long tail
/// of rare tokens goes round the bits that do not yet have their share, which is much quicker.
fn deal_tokens(frequencies: &[u32], bits: usize) -> BitOf {
    let mut loads: BinaryHeap<_> = (0..bits as u16).map(|bit| Reverse((0u64, bit))).collect();
    let (universe, tail) = (frequencies.len(), frequencies.len().saturating_sub(8 * bits));
    let mut table = vec![0; SHARED_SLOTS + universe - tail];
    for token in (tail..frequencies.len()).rev() {
        if let Some(mut lightest) = loads.peek_mut() {
            table[SHARED_SLOTS + token - tail] = lightest.0.1;
            lightest.0.0 += u64::from(frequencies[token]);
        }
    }
    let share =
        frequencies.iter().map(|&frequency| u64::from(frequency)).sum::<u64>() / bits as u64;
    let light = loads.into_sorted_vec().into_iter().filter(|load| load.0.0 <= share);
    let light: Vec<u16> = light.map(|load| load.0.1).collect();
    table[..tail.min(SHARED_SLOTS)]
        .iter_mut()
        .zip(light.iter().cycle())
        .for_each(|(bit, &light)| *bit = light);
    BitOf { table, tail, universe }
}
