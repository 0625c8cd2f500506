//! A chunk's tokens as the keys that a vocabulary looks up.

use std::hash::BuildHasher;

use cpu_kernels::Kernels;

use crate::chunk_words::{self, Words};
use crate::integers::Integers;
use crate::record::{Kind, Parts};
use crate::rules::{Output, Rules};
use crate::survey::{Observer, Tally, Traits};
use crate::symbols::Symbols;
use crate::table::short_key;
use crate::{Chunk, Texts};

/// All [`ChunkTokens`] of one [`Vocabulary`](crate::Vocabulary) need the same one.
pub type KeyHasher = hashbrown::DefaultHashBuilder;

/// A token of up to eight bytes is its own key, filled up with bytes of 0xff. A longer one has this
/// in the top byte, and a hash below it. UTF-8 has neither byte.
const LONG: u64 = 0xfe;

#[inline(always)]
pub(crate) fn is_long(key: u64) -> bool {
    key >> 56 == LONG
}

pub(crate) fn long_key(hash: u64) -> u64 {
    LONG << 56 | hash << 8 >> 8
}

/// A place in a chunk: the tokens before it, and if it is long, the long ones among them.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(crate) token: usize,
    pub(crate) long: usize,
}

/// The tokens of a chunk of records.
#[derive(Clone)]
pub struct ChunkTokens {
    pub(crate) keys: Vec<u64>,
    /// The text of each long token, and its place in `keys`.
    pub(crate) long: Texts,
    pub(crate) long_places: Vec<usize>,
    pub(crate) integers: Integers,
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
        let (keys, long, long_places, integers, ends, tally, partial) = Default::default();
        let mut tokens = Self { keys, long, long_places, integers, ends, tally, symbols, partial };
        if chunk_words::suits(parts, rules) {
            Kernels::any().vectorised(
                #[inline(always)]
                || tokens.cut_at_once(parts, rules, hasher),
            );
        } else {
            tokens.keys.reserve(parts.bytes() / 3);
            let mut output = (tokens, hasher);
            rules.cut(parts, &mut output);
            tokens = output.0;
        }
        Self { integers: Integers::of(&tokens.keys, &tokens.ends), ..tokens }
    }

    #[inline(always)]
    fn cut_at_once(&mut self, parts: &Parts, rules: &Rules, hasher: &KeyHasher) {
        let (words, mut observer) = (Words::of(parts), Observer::default());
        self.keys = words.keys(|place, word| self.add_long(place, word, hasher));
        self.ends = words.record_ends();
        let mut record = 0;
        for (kind, text) in parts.iter() {
            observer.see(kind, text);
            if kind == Kind::EndOfRecord {
                self.note(record, observer.finish(rules));
                record += 1;
            }
        }
    }

    /// The positions of the tokens at some ascending `places`.
    pub(crate) fn positions(&self, places: Vec<usize>) -> Vec<Position> {
        let mut long = 0;
        let position = |token: usize| {
            if is_long(self.keys[token]) {
                long += self.long_places[long..].iter().take_while(|&&it| it < token).count();
            }
            Position { token, long }
        };
        places.into_iter().map(position).collect()
    }

    /// Returns its key.
    #[inline(never)]
    fn add_long(&mut self, place: usize, token: &[u8], hasher: &KeyHasher) -> u64 {
        self.long.push(token);
        self.long_places.push(place);
        long_key(hasher.hash_one(token))
    }

    #[inline(always)]
    fn note(&mut self, record: usize, traits: Traits) {
        if traits.is_partial() {
            self.partial.push(record as u32);
        }
        self.tally.add(traits, 1);
    }
}

impl Output for (ChunkTokens, &KeyHasher) {
    #[inline(always)]
    fn token(&mut self, bytes: &[u8], length: usize) {
        let key = match bytes.first_chunk() {
            None => short_key(&bytes[..length]),
            Some(_) if length > 8 => self.0.add_long(self.0.keys.len(), &bytes[..length], self.1),
            Some(&eight) => u64::from_le_bytes(eight) | u64::MAX.unbounded_shl(8 * length as u32),
        };
        self.0.keys.push(key);
    }

    #[inline(always)]
    fn end_record(&mut self, traits: Traits) {
        self.0.note(self.0.ends.len(), traits);
        self.0.ends.push(self.0.keys.len());
    }
}
