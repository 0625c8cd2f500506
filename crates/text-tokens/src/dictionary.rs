//! The number of each different token. Tokens are compared in full, never by their hash alone.

use std::hash::BuildHasher;

use cpu_kernels::select::mask_of;

use crate::chunk_tokens::{LONG, Position, places};
use crate::numbered::Numbered;
use crate::table::{AHEAD, NONE, Table};
use crate::{ChunkTokens, KeyHasher, Refusal, Result, Texts};

const MAX_TOKENS: usize = u32::MAX as usize - 1;

#[derive(Clone, Default)]
pub(crate) struct Dictionary {
    pub(crate) table: Table,
    /// By number; empty for a short token.
    pub(crate) texts: Texts,
}

impl Dictionary {
    /// Any thread can do that.
    pub(crate) fn look_up(&self, chunk: &ChunkTokens, hasher: &KeyHasher) -> Numbered {
        let mut numbers = self.table.get_most(&chunk.keys, |key| hasher.hash_one(key));
        for (long, &token) in chunk.long_places.iter().enumerate() {
            let number = &mut numbers[token];
            if *number != NONE && self.texts.get(*number as usize) != chunk.long.get(long) {
                *number = NONE;
            }
        }
        let missed = numbers.chunks(64).map(|block| mask_of(block, |number| number == NONE));
        let (missed, mut unknown) = (Vec::from_iter(missed), vec![0; numbers.len().div_ceil(64)]);
        chunk.for_each_of(&missed, |position @ Position { token, .. }| {
            match self.find(chunk, position, hasher) {
                Ok(number) => numbers[token] = number,
                Err(_) => unknown[token / 64] |= 1 << (token % 64),
            }
        });
        Numbered { numbers, ends: chunk.ends.clone(), unknown, known: [0; 2], long: Vec::new() }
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
        while let Some(number) = self.table.get(key, hasher.hash_one(key)) {
            if key < LONG || self.texts.get(number as usize) == chunk.long.get(long) {
                return Ok(number);
            }
            key = LONG | key.wrapping_add(1);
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
        if self.table.len() + chunk.keys.len() > MAX_TOKENS {
            return Err(Refusal::TooLarge(format!(
                "more different tokens than the limit of {MAX_TOKENS}"
            )));
        }
        let mut later = places(unknown).skip(AHEAD);
        chunk.for_each_of(unknown, |position| {
            later.next().inspect(|&it| self.table.prefetch(hasher.hash_one(chunk.keys[it])));
            numbers[position.token] = self.find(chunk, position, hasher).unwrap_or_else(|key| {
                self.texts.push(if key < LONG { &[] } else { chunk.long.get(position.long) });
                self.table.insert(key, |key| hasher.hash_one(key))
            });
        });
        *known = [self.table.len(), self.texts.bytes()];
        Ok(())
    }
}
