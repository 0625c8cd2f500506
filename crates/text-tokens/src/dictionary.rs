//! The number of each different token. Tokens are compared in full, never by their hash alone.

use std::hash::BuildHasher;

use cpu_kernels::select::set_bits;
use cpu_kernels::{Kernels, byte_mask};

use crate::chunk_tokens::{Position, is_long, long_key};
use crate::integers::{self, ByValue};
use crate::numbered::Numbered;
use crate::table::{AHEAD, NONE, Table};
use crate::{ChunkTokens, KeyHasher, Refusal, Result, Texts};

const MAX_TOKENS: usize = u32::MAX as usize - 1;

#[derive(Clone, Default)]
pub(crate) struct Dictionary {
    table: Table,
    by_value: ByValue,
    /// By number; empty for a short token.
    texts: Texts,
    len: usize,
}

/// By number, each token's text.
pub(crate) struct Spellings {
    keys: Vec<[u8; 8]>,
    long: Texts,
}

impl Spellings {
    pub(crate) fn get(&self, number: u32) -> &[u8] {
        let key = &self.keys[number as usize];
        match is_long(u64::from_le_bytes(*key)) {
            true => self.long.get(number as usize),
            false => key.split(|&byte| byte == 0xff).next().unwrap_or_default(),
        }
    }
}

/// The places of those that are [`NONE`].
#[inline(always)]
fn missing(numbers: &[u32]) -> Vec<usize> {
    let ((runs, rest), mut places) = (numbers.as_chunks::<64>(), Vec::new());
    for (first, run) in (0..).step_by(64).zip(runs) {
        let mut flags = [0; 64];
        for (flag, &number) in flags.iter_mut().zip(run) {
            *flag = u8::from(number == NONE);
        }
        places.extend(set_bits(byte_mask(&flags, |flag| flag != 0)).map(|at| first + at));
    }
    places.extend((numbers.len() - rest.len()..numbers.len()).filter(|&at| numbers[at] == NONE));
    places
}

impl Dictionary {
    /// The most memory that its tables may soon take. One that grows is held twice.
    pub(crate) fn most_bytes(&self) -> usize {
        3 * (self.table.bytes() + self.by_value.bytes())
    }

    /// Any thread can do that.
    pub(crate) fn look_up(&self, chunk: &ChunkTokens, hasher: &KeyHasher) -> Numbered {
        let mut numbers = match self.by_value.covers_most(&chunk.integers.values) {
            true => vec![NONE; chunk.keys.len()],
            false => self.table.get_most(&chunk.keys, |key| hasher.hash_one(key)),
        };
        self.by_value.get_most(&chunk.integers.values, &mut numbers);
        for (long, &token) in chunk.long_places.iter().enumerate() {
            let number = &mut numbers[token];
            if *number != NONE && self.texts.get(*number as usize) != chunk.long.get(long) {
                *number = NONE;
            }
        }
        let missed = Kernels::any().vectorised(
            #[inline(always)]
            || missing(&numbers),
        );
        let (missed, mut unknown) = (chunk.positions(missed), Vec::new());
        for (at, &position) in missed.iter().enumerate() {
            missed.get(at + AHEAD).inspect(|later| self.prefetch(chunk, later.token, hasher));
            match self.find(chunk, position, hasher) {
                Ok(number) => numbers[position.token] = number,
                Err(_) => unknown.push(position),
            }
        }
        Numbered { numbers, ends: chunk.ends.clone(), unknown, known: [0; 2], long: Vec::new() }
    }

    #[inline(always)]
    fn prefetch(&self, chunk: &ChunkTokens, token: usize, hasher: &KeyHasher) {
        if !self.by_value.covers(chunk.integers.value(token)) {
            self.table.prefetch(hasher.hash_one(chunk.keys[token]));
        }
    }

    /// A token's number, or else a free key for it. A long one whose key is taken tries the next.
    #[inline(always)]
    fn find(
        &self,
        chunk: &ChunkTokens,
        Position { token, long }: Position,
        hasher: &KeyHasher,
    ) -> std::result::Result<u32, u64> {
        let mut key = chunk.keys[token];
        if let Some(number) = self.by_value.get(chunk.integers.value(token)) {
            return if number == NONE { Err(key) } else { Ok(number) };
        }
        while let Some(number) = self.table.get(key, hasher.hash_one(key)) {
            if !is_long(key) || self.texts.get(number as usize) == chunk.long.get(long) {
                return Ok(number);
            }
            key = long_key(key + 1);
        }
        Err(key)
    }

    /// Chunks must come in input order.
    pub(crate) fn number_new(
        &mut self,
        chunk: &ChunkTokens,
        Numbered { numbers, unknown, known, .. }: &mut Numbered,
        hasher: &KeyHasher,
    ) -> Result<()> {
        if self.len + chunk.keys.len() > MAX_TOKENS {
            return Err(Refusal::TooLarge(format!(
                "more different tokens than the limit of {MAX_TOKENS}"
            )));
        }
        for (at, &position @ Position { token, long }) in unknown.iter().enumerate() {
            unknown.get(at + AHEAD).inspect(|later| self.prefetch(chunk, later.token, hasher));
            numbers[token] = self.find(chunk, position, hasher).unwrap_or_else(|key| {
                let number = self.len as u32;
                self.len += 1;
                self.texts.push(if is_long(key) { chunk.long.get(long) } else { &[] });
                if !self.by_value.insert(chunk.integers.value(token), number) {
                    self.table.insert(key, number, |key| hasher.hash_one(key));
                }
                number
            });
        }
        self.by_value.grow();
        *known = [self.len, self.texts.bytes()];
        Ok(())
    }

    pub(crate) fn into_spellings(self) -> Spellings {
        let mut keys = vec![[0; 8]; self.len];
        let small = self.by_value.into_entries().map(|(value, it)| (integers::key(value), it));
        for (key, number) in self.table.into_entries().chain(small) {
            keys[number as usize] = key.to_le_bytes();
        }
        Spellings { keys, long: self.texts }
    }
}
