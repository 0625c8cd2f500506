//! Giving each different token a number. Tokens are compared in full, never by their hash alone.

use std::hash::BuildHasher;

use bruteforce_verify::prefetch;
use token_sets::Records;

use super::Texts;
use super::record::{Kind, Parts};
use super::table::Table;
use super::tokens::{Scratch, Tokens};
use crate::error::{Error, Result};

pub(super) type KeyHasher = hashbrown::DefaultHashBuilder;

/// A token of up to seven bytes is its own key, with its length in the top byte. A longer one has
/// this there, and a hash below it.
const LONG: u64 = 0xff << 56;

/// In a large vocabulary, memory is fetched this many tokens before it is needed.
const AHEAD: usize = 24;

const MAX_TOKENS: usize = u32::MAX as usize - 1;

/// The tokens of a chunk of records.
#[derive(Default)]
pub(super) struct Keys {
    keys: Vec<u64>,
    /// The text of each long token.
    long: Texts,
    /// Where each record ends in `keys`.
    ends: Vec<usize>,
}

impl Keys {
    pub(super) fn of(parts: &Parts, tokens: &Tokens, hasher: &KeyHasher) -> Self {
        let mut keys = Self { keys: Vec::with_capacity(parts.bytes() / 3), ..Self::default() };
        let mut scratch = Scratch::default();
        for (kind, text) in parts.iter() {
            match kind {
                Kind::Text => {
                    tokens.cut(text, &mut scratch, |bytes, length| keys.push(bytes, length, hasher))
                }
                Kind::Token => keys.push(text.as_bytes(), text.len(), hasher),
                Kind::EndOfRecord => keys.ends.push(keys.keys.len()),
            }
        }
        keys
    }

    #[inline(always)]
    fn push(&mut self, bytes: &[u8], length: usize, hasher: &KeyHasher) {
        let key = match bytes.first_chunk() {
            Some(&eight) if length < 8 => u64::from_le_bytes(eight) & !(u64::MAX << (8 * length)),
            None => bytes[..length].iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)),
            Some(_) => {
                self.long.push(&bytes[..length]);
                LONG | hasher.hash_one(&bytes[..length])
            }
        };
        self.keys.push(key | (length as u64) << 56);
    }
}

#[derive(Default)]
pub(super) struct Vocabulary {
    slots: Table,
    /// By number; empty for a short token.
    texts: Texts,
    /// By number: the last record that had it, to drop a record's repeats without sorting.
    last_record: Vec<u32>,
    /// The current chunk's tokens.
    numbers: Vec<u32>,
    records: Records,
}

impl Vocabulary {
    pub(super) fn add(&mut self, chunk: &Keys, hasher: &KeyHasher) -> Result<()> {
        if self.slots.len() + chunk.keys.len() > MAX_TOKENS {
            return Err(Error::TooLarge(format!(
                "more different tokens than the limit of {MAX_TOKENS}"
            )));
        }
        if self.slots.fits_in_cache() {
            self.look_up::<false>(chunk, hasher);
        } else {
            self.look_up::<true>(chunk, hasher);
        }
        self.last_record.resize(self.slots.len(), u32::MAX);
        let (last_record, mut start) = (&mut self.last_record[..], 0);
        for &end in &chunk.ends {
            let record = self.records.len() as u32;
            let set = &mut self.numbers[std::mem::replace(&mut start, end)..end];
            let mut distinct = 0;
            for index in 0..set.len() {
                let number = set[index];
                set[distinct] = number;
                if std::mem::replace(&mut last_record[number as usize], record) != record {
                    distinct += 1;
                }
            }
            self.records.push_distinct(&set[..distinct]);
        }
        Ok(())
    }

    /// Fills `numbers`. A loop that writes nothing to the table lets its look-ups overlap.
    fn look_up<const PREFETCH: bool>(&mut self, chunk: &Keys, hasher: &KeyHasher) {
        let (Self { slots, texts, numbers, last_record, .. }, mut long) = (self, 0);
        numbers.resize(chunk.keys.len(), 0);
        for (index, (number, &key)) in numbers.iter_mut().zip(&chunk.keys).enumerate() {
            if PREFETCH && let Some(&later) = chunk.keys.get(index + AHEAD) {
                slots.prefetch(hasher.hash_one(later));
            }
            let (hash, mut text) = (hasher.hash_one(key), &[][..]);
            let found = if key < LONG {
                slots.find(hash, key, |_| true)
            } else {
                (text, long) = (chunk.long.get(long), long + 1);
                slots.find(hash, key, |number| texts.get(number as usize) == text)
            };
            *number = found.unwrap_or_else(|| {
                texts.push(text);
                slots.insert(key, |key| hasher.hash_one(key))
            });
            if PREFETCH && let Some(last) = last_record.get(*number as usize) {
                prefetch(last);
            }
        }
    }

    pub(super) fn into_records(self) -> Records {
        self.records
    }
}
