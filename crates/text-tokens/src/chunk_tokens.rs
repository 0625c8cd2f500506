//! A chunk's tokens as the keys that a vocabulary looks up.

use std::hash::BuildHasher;

use cpu_kernels::select::set_bits;

use crate::rules::{Output, Rules};
use crate::survey::{Tally, Traits};
use crate::symbols::Symbols;
use crate::{Chunk, Texts};

/// All [`ChunkTokens`] of one [`Vocabulary`](crate::Vocabulary) need the same one.
pub type KeyHasher = hashbrown::DefaultHashBuilder;

/// A token of up to seven bytes is its own key, with its length in the top byte. A longer one has
/// this there, and a hash below it.
pub(crate) const LONG: u64 = 0xff << 56;

/// A place in a chunk: the tokens before it, and if it is long, the long ones among them.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(crate) token: usize,
    pub(crate) long: usize,
}

/// The places of the set bits, ascending.
pub(crate) fn places(bits: &[u64]) -> impl Iterator<Item = usize> {
    let of_word = |(word, &bits): (usize, &u64)| set_bits(bits).map(move |bit| 64 * word + bit);
    bits.iter().enumerate().flat_map(of_word)
}

/// The tokens of a chunk of records.
#[derive(Clone)]
pub struct ChunkTokens {
    pub(crate) keys: Vec<u64>,
    /// The text of each long token, and its place in `keys`.
    pub(crate) long: Texts,
    pub(crate) long_places: Vec<usize>,
    /// Where each record ends in `keys`.
    pub(crate) ends: Vec<usize>,
    pub(crate) tally: Tally,
    pub(crate) symbols: Symbols,
    pub(crate) partial: Vec<u32>,
}

impl ChunkTokens {
    /// Cuts the records, which any thread can do.
    pub fn of(chunk: &Chunk, rules: &Rules, hasher: &KeyHasher) -> Self {
        let (parts, symbols) = (&chunk.0, chunk.symbols(rules));
        let keys = Vec::with_capacity(parts.bytes() / 3);
        let (long, long_places, ends, tally, partial) = Default::default();
        let mut output = (Self { keys, long, long_places, ends, tally, symbols, partial }, hasher);
        rules.cut(parts, &mut output);
        output.0
    }

    /// Visits the tokens that have a bit in `chosen`.
    #[inline(always)]
    pub(crate) fn for_each_of(&self, chosen: &[u64], mut visit: impl FnMut(Position)) {
        let mut long = 0;
        places(chosen).for_each(|token| {
            if self.keys[token] >= LONG {
                long += self.long_places[long..].iter().take_while(|&&it| it < token).count();
            }
            visit(Position { token, long });
        });
    }

    #[inline(never)]
    fn long_key(&mut self, token: &[u8], hasher: &KeyHasher) -> u64 {
        self.long.push(token);
        self.long_places.push(self.keys.len());
        LONG | hasher.hash_one(token)
    }
}

impl Output for (ChunkTokens, &KeyHasher) {
    #[inline(always)]
    fn token(&mut self, bytes: &[u8], length: usize) {
        let key = match bytes.first_chunk() {
            Some(&eight) if length < 8 => u64::from_le_bytes(eight) & !(u64::MAX << (8 * length)),
            None => bytes[..length].iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)),
            Some(_) => self.0.long_key(&bytes[..length], self.1),
        };
        self.0.keys.push(key | (length as u64) << 56);
    }

    #[inline(always)]
    fn end_record(&mut self, traits: Traits) {
        if traits.is_partial() {
            self.0.partial.push(self.0.ends.len() as u32);
        }
        self.0.ends.push(self.0.keys.len());
        self.0.tally.add(traits, 1);
    }
}
