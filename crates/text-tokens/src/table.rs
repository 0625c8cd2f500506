//! The hash table from a token's key to its number.
//!
//! A large vocabulary misses the cache on most look-ups. Unlike a library's table, this one can
//! fetch a slot ahead of its use, so that the misses overlap.

use cpu_kernels::{large_zeroed, prefetch};

/// A table with fewer slots than this is at most 1/16 full, as a key that is not in its first slot
/// costs a mispredicted branch. A larger one is at most 5/8 full.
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

impl Table {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// By number.
    pub(crate) fn into_keys(self) -> Vec<u64> {
        let mut keys = vec![0; self.len];
        for [key, number] in self.slots.into_iter().filter(|slot| slot[1] > 0) {
            keys[number as usize - 1] = key;
        }
        keys
    }

    pub(crate) fn fits_in_cache(&self) -> bool {
        self.slots.len() < SMALL
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        prefetch(&self.slots[hash as usize & (self.slots.len() - 1)]);
    }

    /// The number under `key` that `is_it` accepts.
    #[inline(always)]
    pub(crate) fn find(&self, hash: u64, key: u64, is_it: impl Fn(u32) -> bool) -> Option<u32> {
        let mut at = hash as usize;
        loop {
            let [held, number] = self.slots[at & (self.slots.len() - 1)];
            let number = number.checked_sub(1)? as u32;
            if held == key && is_it(number) {
                return Some(number);
            }
            at = at.wrapping_add(1);
        }
    }

    /// Gives `key` the next number.
    pub(crate) fn insert(&mut self, key: u64, hash: impl Fn(u64) -> u64) -> u32 {
        if 16 * self.len >= self.slots.len() * if self.fits_in_cache() { 1 } else { 10 } {
            let larger = large_zeroed(2 * self.slots.len());
            for slot in std::mem::replace(&mut self.slots, larger) {
                if slot[1] > 0 {
                    self.place(hash(slot[0]), slot);
                }
            }
        }
        self.len += 1;
        self.place(hash(key), [key, self.len as u64]);
        self.len as u32 - 1
    }

    #[inline]
    fn place(&mut self, hash: u64, slot: Slot) {
        let last = self.slots.len() - 1;
        let mut at = hash as usize & last;
        while self.slots[at][1] > 0 {
            at = (at + 1) & last;
        }
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_their_numbers_through_growth_and_collisions() {
        // Runs of four keys share a hash, the first of them that of the last slot.
        let hash = |key: u64| !(key / 4).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut table = Table::default();
        for key in 0..SMALL as u64 {
            assert_eq!(table.find(hash(key), key, |_| true), None);
            assert_eq!(table.insert(key, hash), key as u32);
        }
        assert!(
            (0..SMALL as u64).all(|key| table.find(hash(key), key, |_| true) == Some(key as u32))
        );
        let again = table.insert(7, hash);
        assert_eq!(table.find(hash(7), 7, |number| number != 7), Some(again));
    }
}
