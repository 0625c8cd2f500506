//! Finding the records that have the same tokens.
//!
//! Hashes propose them, and the tokens decide. One table of millions of hashes would miss the cache
//! on every record, so they are first dealt into partitions, which threads take one at a time.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rayon::prelude::*;

use crate::Records;

/// A partition has about this many records, and a thread takes no fewer.
const PARTITION: usize = 4096;

/// Dealing into more partitions than this would itself miss the cache.
const MOST_PARTITIONS: usize = 1024;

/// A sum does not depend on the order of the tokens.
#[inline]
fn hash(tokens: &[u32], seed: u64) -> u32 {
    let mixed = |&token: &u32| {
        let spread = seed.wrapping_add(token.into()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        spread.wrapping_mul(spread ^ spread >> 32)
    };
    (tokens.iter().map(mixed).fold(0, u64::wrapping_add) >> 32) as u32
}

fn sorted(tokens: &[u32]) -> Vec<u32> {
    let mut sorted = tokens.to_vec();
    sorted.sort_unstable();
    sorted
}

/// Replaces each hash by the first record that has it. The records count from `first`.
fn first_with_each(hashes: &mut [u32], first: u32) {
    let count = hashes.len().div_ceil(PARTITION).min(MOST_PARTITIONS);
    let partition_of = |hash: u32| ((u64::from(hash) * count as u64) >> 32) as usize;
    let (mut entries, mut sizes) = (vec![[0; 2]; hashes.len()], vec![0; count]);
    hashes.iter().for_each(|&hash| sizes[partition_of(hash)] += 1);
    let mut ends = sizes.clone();
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (hash, record) in hashes.iter_mut().zip(first..) {
        let end = &mut ends[partition_of(*hash)];
        entries[*end] = [std::mem::replace(hash, record), record];
        *end += 1;
    }
    let repeats = |(end, size): (usize, usize)| {
        let (mut seen, mut repeats) = (HashTable::with_capacity(size), Vec::new());
        let spread = |&[hash, _]: &[u32; 2]| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        for entry @ &[hash, record] in &entries[end - size..end] {
            let [_, first] =
                *seen.entry(spread(entry), |it| it[0] == hash, spread).or_insert(*entry).get();
            if first != record {
                repeats.push([record, first]);
            }
        }
        repeats
    };
    let repeats = Vec::from_par_iter(ends.into_par_iter().zip(sizes).map(repeats));
    repeats.into_iter().flatten().for_each(|[record, it]| hashes[(record - first) as usize] = it);
}

impl Records {
    /// For each of the given records, the first of them that has the same tokens.
    pub fn first_equal(&self, records: Range<u32>) -> Vec<u32> {
        let seed = DefaultHashBuilder::default().hash_one(0u8);
        self.first_equal_by(records, |tokens| hash(tokens, seed))
    }

    fn first_equal_by(&self, records: Range<u32>, hash: impl Fn(&[u32]) -> u32 + Sync) -> Vec<u32> {
        let each = || records.clone().into_par_iter().with_min_len(PARTITION);
        let mut firsts = Vec::from_par_iter(each().map(|record| hash(self.get(record))));
        first_with_each(&mut firsts, records.start);
        let differs = |&(record, &first): &(u32, &u32)| {
            record != first && {
                let (x, y) = (self.get(record), self.get(first));
                x.len() != y.len() || x != y && sorted(x) != sorted(y)
            }
        };
        // Those that only share a hash with an earlier record are few, and may still equal each other.
        let collided = Vec::from_par_iter(each().zip(&firsts).filter(differs).map(|it| it.0));
        let mut seen = HashMap::new();
        for record in collided {
            firsts[(record - records.start) as usize] =
                *seen.entry(sorted(self.get(record))).or_insert(record);
        }
        firsts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_record_gets_its_first_equal_whatever_the_hash() {
        let (mut records, mut seen) = (Records::default(), HashMap::new());
        let wanted = 7..3 * PARTITION as u32;
        for record in 0..wanted.end + 5 {
            let bits = record.wrapping_mul(0x9e37_79b9) >> 20;
            let mut tokens = Vec::from_iter((0..12).filter(|token| bits >> token & 1 == 1));
            let turn = record as usize % tokens.len().max(1);
            tokens.rotate_left(turn);
            records.push_distinct(&tokens);
        }
        let first = |record| *seen.entry(sorted(records.get(record))).or_insert(record);
        let expected = Vec::from_iter(wanted.clone().map(first));
        assert_eq!(records.first_equal(wanted.clone()), expected);
        for mask in [0, 0xff00_0000] {
            assert_eq!(records.first_equal_by(wanted.clone(), |it| hash(it, 1) & mask), expected);
        }
        assert_eq!(records.first_equal(3..3), []);
    }
}
