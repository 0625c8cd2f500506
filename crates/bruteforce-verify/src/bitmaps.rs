//! Sets folded into short bit vectors, after the Bitmap Filter of Sandes, Teodoro and Melo.
//!
//! Each token flips one bit, so two bitmaps differ in no more bits than their sets differ in
//! tokens. When every token has a bit of its own, they differ in exactly as many.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use token_sets::Collection;

use crate::rows::Rows;

/// The widest bitmap, in words.
const MAX_WORDS: usize = 32;

#[derive(Debug)]
pub(crate) struct Bitmaps {
    /// A power of two words each, at most [`MAX_WORDS`].
    pub(crate) rows: Rows,
    /// Whether every token has a bit of its own.
    pub(crate) lossless: bool,
}

impl Bitmaps {
    pub(crate) fn new(sets: &Collection) -> Self {
        let words = choose_words(sets);
        let bit_of = deal_tokens(sets.frequencies(), 64 * words);
        let mut rows = Rows::zeroed(sets.len(), words);
        for id in sets.sides().ids() {
            let row = rows.row_mut(id);
            for token in sets.set(id) {
                let bit = usize::from(bit_of[token.index()]);
                row[bit / 64] ^= 1 << (bit % 64);
            }
        }
        Self { rows, lossless: sets.universe() <= 64 * words }
    }
}

/// At a Jaccard threshold of 0.5, matching sets differ in up to 2/3 of a set's size, and a sharp
/// filter needs about five times as many bits. Up to four times that again is worth spending
/// if it makes the bitmaps lossless.
fn choose_words(sets: &Collection) -> usize {
    let words_for = |bits: usize| bits.div_ceil(64).next_power_of_two();
    let filter = words_for(10 * sets.total_tokens() / (3 * sets.len().max(1)));
    let lossless = words_for(sets.universe());
    if lossless <= MAX_WORDS.min(4 * filter) { lossless } else { filter.min(MAX_WORDS) }
}

/// Gives each token, the most frequent first, the bit that is flipped least so far.
fn deal_tokens(frequencies: &[u32], bits: usize) -> Vec<u16> {
    let mut loads: BinaryHeap<_> = (0..bits as u16).map(|bit| Reverse((0u64, bit))).collect();
    let mut bit_of = vec![0; frequencies.len()];
    for (token, &frequency) in frequencies.iter().enumerate().rev() {
        if let Some(mut lightest) = loads.peek_mut() {
            bit_of[token] = lightest.0.1;
            lightest.0.0 += u64::from(frequency);
        }
    }
    bit_of
}
