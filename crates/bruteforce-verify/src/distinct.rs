//! Removal of the repeated pairs that an approximate join reports.

use cpu_kernels::select::{self, set_bits};
use memory_hints::{large_zeroed, prefetch};
use token_sets::{Pair, SetId, Sink, Stopped};

/// A [`Sink`] that keeps each pair once, in memory.
#[derive(Debug)]
pub struct DistinctPairs {
    store: Store,
    sets: usize,
}

#[derive(Debug)]
enum Store {
    Hashed(Table),
    Matrix(Matrix),
}

impl DistinctPairs {
    /// For pairs among `sets` sets. It is a hash table until a bit for every possible pair
    /// takes less room.
    pub fn new(sets: usize) -> Self {
        Self { store: Store::Hashed(Table::with_slots(1 << 10)), sets }
    }

    /// The number of different pairs.
    pub fn count(&self) -> u64 {
        match &self.store {
            Store::Hashed(table) => table.len as u64,
            Store::Matrix(matrix) => matrix.len,
        }
    }

    /// Each pair once, in no particular order.
    pub fn iter(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        match &self.store {
            Store::Hashed(table) => Box::new(table.iter()),
            Store::Matrix(matrix) => Box::new(matrix.iter()),
        }
    }

    /// Keeps the table at most half full after `more` new pairs.
    fn reserve(&mut self, more: usize) {
        let Store::Hashed(table) = &self.store else { return };
        if 2 * (table.len + more) <= table.slots.len() {
            return;
        }
        // Growing in big steps saves rehashing, and pairs clump in the matrix and so stay in cache.
        // Both are worth a few times the room only while that is little.
        let slack = if table.slots.len() < 1 << 23 { 2 } else { 1 };
        let slots = (2 * slack * (table.len + more)).next_power_of_two();
        if Matrix::words(self.sets) <= (slack * slack * slots) as u64 {
            let mut matrix = Matrix::new(self.sets);
            table.iter().for_each(|pair| matrix.insert(pair));
            self.store = Store::Matrix(matrix);
        } else {
            let mut larger = Table::with_slots(slots);
            table.iter().for_each(|pair| larger.insert(pair));
            self.store = Store::Hashed(larger);
        }
    }
}

impl Sink for DistinctPairs {
    fn accept(&mut self, pairs: &[Pair]) -> Result<(), Stopped> {
        self.reserve(pairs.len());
        match &mut self.store {
            Store::Hashed(table) => table.extend(pairs),
            Store::Matrix(matrix) => pairs.iter().for_each(|&pair| matrix.insert(pair)),
        }
        Ok(())
    }

    fn retain_new(&self, pairs: &mut Vec<Pair>) {
        match &self.store {
            Store::Hashed(table) => {
                pairs.iter().for_each(|&pair| prefetch(&table.slots[table.home(pack(pair))]));
                select::retain(pairs, |pair| table.slots[table.slot_for(pack(pair))] == 0);
            }
            Store::Matrix(matrix) => select::retain(pairs, |pair| !matrix.has(pair)),
        }
    }
}

/// Never 0, as the right id is above the left.
fn pack(pair: Pair) -> u64 {
    u64::from(pair.left.0) << 32 | u64::from(pair.right.0)
}

/// Open addressing over packed pairs. It is not a library's table because the cache misses of a
/// batch must overlap, which takes prefetching.
#[derive(Debug)]
struct Table {
    slots: Vec<u64>,
    len: usize,
}

impl Table {
    fn with_slots(slots: usize) -> Self {
        Self { slots: large_zeroed(slots), len: 0 }
    }

    fn home(&self, key: u64) -> usize {
        let mixed = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    /// The slot that has `key`, or the empty one that would take it.
    #[inline(always)]
    fn slot_for(&self, key: u64) -> usize {
        let mut slot = self.home(key);
        while self.slots[slot] != key && self.slots[slot] != 0 {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn insert(&mut self, pair: Pair) {
        let key = pack(pair);
        let slot = self.slot_for(key);
        if self.slots[slot] == 0 {
            self.slots[slot] = key;
            self.len += 1;
        }
    }

    fn extend(&mut self, pairs: &[Pair]) {
        for (i, &pair) in pairs.iter().enumerate() {
            if let Some(&ahead) = pairs.get(i + 16) {
                prefetch(&self.slots[self.home(pack(ahead))]);
            }
            self.insert(pair);
        }
    }

    fn iter(&self) -> impl Iterator<Item = Pair> + '_ {
        let unpack =
            |&key: &u64| Pair { left: SetId((key >> 32) as u32), right: SetId(key as u32) };
        self.slots.iter().filter(|&&key| key != 0).map(unpack)
    }
}

/// One bit for each pair: row `right` of the lower triangle has `right` bits.
#[derive(Debug)]
struct Matrix {
    bits: Vec<u64>,
    len: u64,
}

fn row_start(row: u64) -> u64 {
    row * row.saturating_sub(1) / 2
}

impl Matrix {
    fn words(sets: usize) -> u64 {
        row_start(sets as u64).div_ceil(64)
    }

    fn new(sets: usize) -> Self {
        Self { bits: large_zeroed(Self::words(sets) as usize), len: 0 }
    }

    fn bit(pair: Pair) -> u64 {
        row_start(pair.right.0.into()) + u64::from(pair.left.0)
    }

    fn has(&self, pair: Pair) -> bool {
        let bit = Self::bit(pair);
        self.bits[(bit / 64) as usize] >> (bit % 64) & 1 == 1
    }

    fn insert(&mut self, pair: Pair) {
        let bit = Self::bit(pair);
        let word = &mut self.bits[(bit / 64) as usize];
        self.len += !*word >> (bit % 64) & 1;
        *word |= 1 << (bit % 64);
    }

    fn iter(&self) -> impl Iterator<Item = Pair> + '_ {
        let bits = (0u64..).zip(&self.bits);
        let bits =
            bits.flat_map(|(index, &word)| set_bits(word).map(move |bit| index * 64 + bit as u64));
        let mut row = 1;
        bits.map(move |bit| {
            while bit >= row_start(row + 1) {
                row += 1;
            }
            Pair { left: SetId((bit - row_start(row)) as u32), right: SetId(row as u32) }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_store_keeps_each_pair_once() {
        let pairs: Vec<Pair> = (0..20_000u32)
            .map(|i| Pair::new(SetId(i * i % 97), SetId(97 + i * 31 % 150)))
            .collect();
        let expected: Vec<Pair> = BTreeSet::from_iter(pairs.clone()).into_iter().collect();
        for mut distinct in [DistinctPairs::new(247), DistinctPairs::new(1 << 30)] {
            for batch in pairs.chunks(300).chain(pairs.chunks(5000)) {
                distinct.accept(batch).unwrap();
            }
            assert_eq!(distinct.count(), expected.len() as u64);
            let mut kept: Vec<Pair> = distinct.iter().collect();
            kept.sort();
            assert_eq!(kept, expected);
        }
    }
}
