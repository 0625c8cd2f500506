//! The hash table from a token's key to its number.
//!
//! A large vocabulary misses the cache on most look-ups. Unlike a library's table, this one can
//! fetch a slot ahead of its use, so that the misses overlap.

use std::hint::select_unpredictable;

use memory_hints::{large_zeroed, prefetch};

/// No token's number.
pub(crate) const NONE: u32 = u32::MAX;

/// In a large table, memory is fetched this many keys before it is needed.
pub(crate) const AHEAD: usize = 32;

/// A table with fewer slots than this is at most 1/16 full, as a key that is not in its first slot
/// costs a second look. A larger one is at most 5/8 full.
const SMALL: usize = 1 << 16;

/// A key, and its number plus one; or zeros.
type Slot = [u64; 2];

#[derive(Clone)]
pub(crate) struct Table {
    /// A power of two. A key is in the first free one from its hash on.
    slots: Vec<Slot>,
    len: usize,
}

impl Default for Table {
    fn default() -> Self {
        Self { slots: vec![[0; 2]; 256], len: 0 }
    }
}

/// The key of a token of up to eight bytes.
#[inline(always)]
pub(crate) fn short_key(token: &[u8]) -> u64 {
    token.iter().rfold(u64::MAX, |key, &byte| key << 8 | u64::from(byte))
}

impl Table {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// Each key, and its number.
    pub(crate) fn into_entries(self) -> impl Iterator<Item = (u64, u32)> {
        self.slots
            .into_iter()
            .filter_map(|[key, number]| Some((key, number.checked_sub(1)? as u32)))
    }

    fn fits_in_cache(&self) -> bool {
        self.slots.len() < SMALL
    }

    #[inline(always)]
    fn slot(&self, hash: u64) -> &Slot {
        &self.slots[hash as usize & (self.slots.len() - 1)]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        prefetch(self.slot(hash));
    }

    /// The number of each key that is in its first slot, and [`NONE`] for the others. It has no
    /// branch, so the look-ups overlap.
    pub(crate) fn get_most(&self, keys: &[u64], hash: impl Fn(u64) -> u64) -> Vec<u32> {
        let get = |&key: &u64| {
            let &[held, number] = self.slot(hash(key));
            select_unpredictable(held == key, number.wrapping_sub(1) as u32, NONE)
        };
        let mut numbers = Vec::with_capacity(keys.len());
        if !self.fits_in_cache() {
            numbers.extend(keys.iter().zip(keys.iter().skip(AHEAD)).map(|(key, &later)| {
                self.prefetch(hash(later));
                get(key)
            }));
        }
        numbers.extend(keys[numbers.len()..].iter().map(get));
        numbers
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64, mut hash: u64) -> Option<u32> {
        loop {
            let &[held, number] = self.slot(hash);
            let number = number.checked_sub(1)? as u32;
            if held == key {
                return Some(number);
            }
            hash = hash.wrapping_add(1);
        }
    }

    /// `key` must be new.
    pub(crate) fn insert(&mut self, key: u64, number: u32, hash: impl Fn(u64) -> u64) {
        if 16 * self.len >= self.slots.len() * if self.fits_in_cache() { 1 } else { 10 } {
            let larger = large_zeroed(2 * self.slots.len());
            for slot in std::mem::replace(&mut self.slots, larger) {
                if slot[1] > 0 {
                    self.place(hash(slot[0]), slot);
                }
            }
        }
        self.len += 1;
        self.place(hash(key), [key, u64::from(number) + 1]);
    }

    /// The earlier of two keys wins a slot, as frequent tokens come early.
    #[inline]
    fn place(&mut self, hash: u64, mut slot: Slot) {
        let last = self.slots.len() - 1;
        let mut at = hash as usize & last;
        while self.slots[at][1] > 0 {
            if self.slots[at][1] > slot[1] {
                std::mem::swap(&mut self.slots[at], &mut slot);
            }
            at = (at + 1) & last;
        }
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_their_numbers_and_the_earliest_their_slots() {
        // Runs of four keys share a hash, the first of them that of the last slot.
        let hash = |key: u64| !(key / 4).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let (mut table, keys) = (Table::default(), Vec::from_iter(0..SMALL as u64));
        for &key in &keys {
            assert_eq!(table.get(key, hash(key)), None);
            table.insert(key, key as u32, hash);
        }
        assert!(keys.iter().all(|&key| table.get(key, hash(key)) == Some(key as u32)));
        let most = table.get_most(&keys, hash);
        assert_eq!((most.len(), &most[..4]), (keys.len(), &[0, NONE, NONE, NONE][..]));
        assert!(most.iter().filter(|&&number| number != NONE).count() > keys.len() / 8);
        assert!((0..).zip(most).all(|(key, number)| number == NONE || number == key));
        assert_eq!(table.into_entries().filter(|it| it.0 == it.1.into()).count(), keys.len());
    }
}
