//! Giving each different token a number. Tokens are compared in full, never by their hash alone.

use std::hash::BuildHasher;

use cpu_kernels::prefetch;
use token_sets::Records;

use crate::record::Kind;
use crate::rules::{Output, Rules};
use crate::survey::{Tally, Traits, is_long};
use crate::symbols::Symbols;
use crate::table::Table;
use crate::{Chunk, Refusal, Result, Texts};

/// All [`ChunkTokens`] of one [`Vocabulary`] need the same one.
pub type KeyHasher = hashbrown::DefaultHashBuilder;

/// A token of up to seven bytes is its own key, with its length in the top byte. A longer one has
/// this there, and a hash below it.
const LONG: u64 = 0xff << 56;

/// In a large vocabulary, memory is fetched this many tokens before it is needed.
const AHEAD: usize = 24;

const MAX_TOKENS: usize = u32::MAX as usize - 1;

/// The records that may be removed for what their tokens do not show, in ascending order.
#[derive(Clone, Default)]
pub struct Hazards {
    /// Those with symbols, and a bit for each different one.
    pub symbols: Symbols,
    /// Those with a blank column.
    pub partial: Vec<u32>,
}

/// The records as sets, and what was noticed in them.
#[derive(Clone, Default)]
pub struct Loaded {
    /// Their tokens' numbers.
    pub records: Records,
    /// How many have each trait.
    pub tally: Tally,
    /// Those that a warning may be about.
    pub hazards: Hazards,
    /// The records that are [`is_long`].
    pub long: Vec<u32>,
}

/// The tokens of a chunk of records.
#[derive(Clone)]
pub struct ChunkTokens {
    keys: Vec<u64>,
    /// The text of each long token.
    long: Texts,
    /// Where each record ends in `keys`.
    ends: Vec<usize>,
    tally: Tally,
    symbols: Symbols,
    partial: Vec<u32>,
}

impl ChunkTokens {
    /// Cuts the records, which any thread can do.
    pub fn of(chunk: &Chunk, rules: &Rules, hasher: &KeyHasher) -> Self {
        let (parts, symbols) = (&chunk.0, chunk.symbols(rules));
        let (keys, (long, ends, tally)) =
            (Vec::with_capacity(parts.bytes() / 3), Default::default());
        let mut output = (Self { keys, long, ends, tally, symbols, partial: Vec::new() }, hasher);
        rules.cut(parts, &mut output);
        output.0
    }
}

impl Output for (ChunkTokens, &KeyHasher) {
    #[inline(always)]
    fn token(&mut self, bytes: &[u8], length: usize) {
        let (ChunkTokens { keys, long, .. }, hasher) = self;
        keys.push(key(bytes, length, long, hasher));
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

/// The key of the token that `bytes` starts with. A long token is added to `long`.
#[inline(always)]
fn key(bytes: &[u8], length: usize, long: &mut Texts, hasher: &KeyHasher) -> u64 {
    #[inline(never)]
    fn long_key(token: &[u8], long: &mut Texts, hasher: &KeyHasher) -> u64 {
        long.push(token);
        LONG | hasher.hash_one(token)
    }
    let key = match bytes.first_chunk() {
        Some(&eight) if length < 8 => u64::from_le_bytes(eight) & !(u64::MAX << (8 * length)),
        None => bytes[..length].iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)),
        Some(_) => long_key(&bytes[..length], long, hasher),
    };
    key | (length as u64) << 56
}

/// A place in [`ChunkTokens`]: the tokens before it, and the long ones among them.
#[derive(Clone, Copy, Default)]
struct Position {
    token: usize,
    long: usize,
}

/// The size of a [`Vocabulary`], and of its records.
#[derive(Clone, Copy, Debug)]
pub struct Census {
    /// The records that have tokens.
    pub sets: usize,
    /// Their sizes together.
    pub tokens: usize,
    /// The different tokens.
    pub distinct: usize,
    /// The text of those that have over seven bytes.
    pub long_bytes: usize,
    /// The most memory that it may soon take, without the records.
    pub bytes: usize,
}

/// Numbers tokens in the order in which they first come.
#[derive(Clone, Default)]
pub struct Vocabulary {
    slots: Table,
    /// By number; empty for a short token.
    texts: Texts,
    /// By number: the last record that had it, to drop a record's repeats without sorting.
    last_record: Vec<u32>,
    /// The current chunk's tokens.
    numbers: Vec<u32>,
    /// The sizes of all sets together, and the sets that are not empty.
    tokens: usize,
    filled: usize,
    loaded: Loaded,
}

impl Vocabulary {
    /// Takes the next records.
    pub fn add(&mut self, chunk: &ChunkTokens, hasher: &KeyHasher) -> Result<()> {
        if self.slots.len() + chunk.keys.len() > MAX_TOKENS {
            return Err(Refusal::TooLarge(format!(
                "more different tokens than the limit of {MAX_TOKENS}"
            )));
        }
        self.look_up(chunk, hasher);
        let Loaded { records, tally, hazards: Hazards { symbols, partial }, long } =
            &mut self.loaded;
        *tally += chunk.tally;
        let first = records.len() as u32;
        partial.extend(chunk.partial.iter().map(|record| first + record));
        symbols.extend(chunk.symbols.iter().map(|&(record, bits)| (first + record, bits)));
        self.last_record.resize(self.slots.len(), u32::MAX);
        let (last_record, mut start) = (&mut self.last_record[..], 0);
        for &end in &chunk.ends {
            let record = records.len() as u32;
            let set = &mut self.numbers[std::mem::replace(&mut start, end)..end];
            let mut distinct = 0;
            for index in 0..set.len() {
                let number = set[index];
                set[distinct] = number;
                if std::mem::replace(&mut last_record[number as usize], record) != record {
                    distinct += 1;
                }
            }
            if is_long(set.len(), distinct) {
                long.push(record);
            }
            records.push_distinct(&set[..distinct]);
            self.tokens += distinct;
            self.filled += usize::from(distinct > 0);
        }
        Ok(())
    }

    /// Fills `numbers`.
    fn look_up(&mut self, chunk: &ChunkTokens, hasher: &KeyHasher) {
        let mut numbers = std::mem::take(&mut self.numbers);
        numbers.resize(chunk.keys.len(), 0);
        let mut next = Position::default();
        loop {
            next = if self.slots.fits_in_cache() {
                self.look_up_known::<false>(chunk, next, &mut numbers, hasher)
            } else {
                self.look_up_known::<true>(chunk, next, &mut numbers, hasher)
            };
            let Some(&key) = chunk.keys.get(next.token) else { break };
            self.texts.push(if key < LONG { &[] } else { chunk.long.get(next.long) });
            numbers[next.token] = self.slots.insert(key, |key| hasher.hash_one(key));
            next = Position { token: next.token + 1, long: next.long + usize::from(key >= LONG) };
        }
        self.numbers = numbers;
    }

    /// Fills `numbers` up to the first new token, and returns where that is. A loop that leaves the
    /// table alone stays in registers, and its look-ups overlap.
    #[inline(never)]
    fn look_up_known<const PREFETCH: bool>(
        &self,
        chunk: &ChunkTokens,
        Position { mut token, mut long }: Position,
        numbers: &mut [u32],
        hasher: &KeyHasher,
    ) -> Position {
        let Self { slots, texts, last_record, .. } = self;
        let (keys, numbers) = (&chunk.keys[..], &mut numbers[..chunk.keys.len()]);
        while let Some(&key) = keys.get(token) {
            if PREFETCH && let Some(&later) = keys.get(token + AHEAD) {
                slots.prefetch(hasher.hash_one(later));
            }
            let hash = hasher.hash_one(key);
            let found = if key < LONG {
                slots.find(hash, key, |_| true)
            } else {
                let is_it = |number| texts.get(number as usize) == chunk.long.get(long);
                slots.find(hash, key, is_it).inspect(|_| long += 1)
            };
            let Some(number) = found else { break };
            if PREFETCH && let Some(last) = last_record.get(number as usize) {
                prefetch(last);
            }
            numbers[token] = number;
            token += 1;
        }
        Position { token, long }
    }

    /// What it holds so far.
    pub fn census(&self) -> Census {
        let (distinct, long_bytes) = (self.slots.len(), self.texts.bytes());
        // The table is held twice while it grows.
        let bytes = 3 * self.slots.bytes() + long_bytes + 12 * distinct;
        Census { sets: self.filled, tokens: self.tokens, distinct, long_bytes, bytes }
    }

    /// Gives the records up again, as their tokens' text, in chunks of about `bytes`. It returns
    /// what was noticed in them.
    pub fn unload<E>(
        mut self,
        bytes: usize,
        mut take: impl FnMut(Chunk) -> std::result::Result<(), E>,
    ) -> std::result::Result<Loaded, E> {
        let (keys, records) = (self.slots.into_keys(), std::mem::take(&mut self.loaded.records));
        let mut chunk = Chunk::default();
        for record in 0..records.len() as u32 {
            for &number in records.get(record) {
                let (key, long) = (keys[number as usize], self.texts.get(number as usize));
                let short = key.to_le_bytes();
                let token = if key < LONG { &short[..usize::from(short[7])] } else { long };
                chunk.0.add(Kind::Finished, &String::from_utf8_lossy(token));
            }
            chunk.0.end_record();
            if chunk.bytes() >= bytes {
                take(std::mem::take(&mut chunk))?;
            }
        }
        take(chunk).map(|()| self.loaded)
    }

    /// All the records.
    pub fn into_loaded(self) -> Loaded {
        self.loaded
    }
}
