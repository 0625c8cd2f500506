//! Sets in the order in which they were read.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use rayon::prelude::*;

/// Sets of small integers in input order, stored flat. A reader fills it, and a
/// [`Collection`](crate::Collection) is made from it.
///
/// Number the tokens densely from 0: building a collection takes memory in proportion to the
/// greatest one.
#[derive(Clone, Debug)]
pub struct Records {
    tokens: Vec<u32>,
    offsets: Vec<usize>,
    universe: usize,
}

impl Default for Records {
    fn default() -> Self {
        Self { tokens: Vec::new(), offsets: vec![0], universe: 0 }
    }
}

impl Records {
    /// The most records that set ids can number.
    pub const MAX_LEN: usize = u32::MAX as usize - 1;

    /// Appends a record. Its tokens may be in any order and may repeat.
    ///
    /// # Panics
    /// If there are [`Self::MAX_LEN`] records already.
    pub fn push(&mut self, tokens: &[u32]) {
        let mut distinct = tokens.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        self.push_distinct(&distinct);
    }

    /// [`Self::push`], for a reader that has already dropped the repeats.
    #[inline]
    pub fn push_distinct(&mut self, tokens: &[u32]) {
        assert!(self.len() < Self::MAX_LEN, "too many records");
        if let Some(&greatest) = tokens.iter().max() {
            self.universe = self.universe.max(greatest as usize + 1);
        }
        self.tokens.extend_from_slice(tokens);
        self.offsets.push(self.tokens.len());
    }

    /// The bound that all tokens are below.
    pub fn universe(&self) -> usize {
        self.universe
    }

    /// The number of records.
    #[inline]
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A record's distinct tokens, in no particular order.
    #[inline]
    pub fn get(&self, record: u32) -> &[u32] {
        &self.tokens[self.offsets[record as usize]..self.offsets[record as usize + 1]]
    }

    /// For each of the given records, the first of them that has the same tokens.
    pub fn first_equal(&self, records: Range<u32>) -> Vec<u32> {
        let hasher = DefaultHashBuilder::default();
        // A sum does not depend on the order of the tokens.
        let mixed: Vec<u32> =
            (0..self.universe).map(|token| hasher.hash_one(token) as u32).collect();
        let hash = |record| {
            self.get(record)
                .iter()
                .fold(0u32, |sum, &token| sum.wrapping_add(mixed[token as usize]))
        };
        let hashes: Vec<u32> =
            records.clone().into_par_iter().with_min_len(4096).map(hash).collect();
        let hash_of = |&record: &u32| hashes[(record - records.start) as usize];
        let spread = |record: &u32| u64::from(hash_of(record)) * 0x1_0000_0001;

        let mut seen = HashTable::with_capacity(records.len());
        let mut marks = vec![u32::MAX; self.universe];
        let first_equal = |record: u32| {
            let same = |other: &u32| {
                hash_of(other) == hash_of(&record) && self.are_equal(record, *other, &mut marks)
            };
            *seen.entry(spread(&record), same, spread).or_insert(record).get()
        };
        records.clone().map(first_equal).collect()
    }

    /// `marks` has, for each token, a record that holds it.
    fn are_equal(&self, record: u32, other: u32, marks: &mut [u32]) -> bool {
        let (x, y) = (self.get(record), self.get(other));
        x.iter().for_each(|&token| marks[token as usize] = record);
        x.len() == y.len() && y.iter().all(|&token| marks[token as usize] == record)
    }
}

impl<R: AsRef<[u32]>> FromIterator<R> for Records {
    fn from_iter<I: IntoIterator<Item = R>>(sets: I) -> Self {
        let mut records = Self::default();
        sets.into_iter().for_each(|set| records.push(set.as_ref()));
        records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_and_repeats_of_tokens_do_not_matter() {
        let mut records: Records = [&[3, 1, 3, 2, 1][..], &[], &[1, 2]].iter().collect();
        records.push_distinct(&[2, 3, 1]);
        assert_eq!(records.get(0), [1, 2, 3]);
        assert_eq!(records.first_equal(0..4), [0, 1, 2, 0]);
    }
}
