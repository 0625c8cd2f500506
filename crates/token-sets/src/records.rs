//! Sets in the order in which they were read.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// Sets of small integers in input order, stored flat. A reader fills it, and a
/// [`Collection`](crate::Collection) is made from it.
///
/// Number the tokens densely from 0: building a collection takes memory in proportion to the
/// greatest one.
#[derive(Clone, Debug)]
pub struct Records {
    tokens: Vec<u32>,
    offsets: Vec<usize>,
}

impl Default for Records {
    fn default() -> Self {
        Self { tokens: Vec::new(), offsets: vec![0] }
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
        assert!(self.len() < Self::MAX_LEN, "too many records");
        let start = self.tokens.len();
        self.tokens.extend_from_slice(tokens);
        let record = &mut self.tokens[start..];
        record.sort_unstable();
        let mut kept = record.len().min(1);
        for i in 1..record.len() {
            record[kept] = record[i];
            kept += usize::from(record[kept] != record[kept - 1]);
        }
        self.tokens.truncate(start + kept);
        self.offsets.push(start + kept);
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A record's distinct tokens, ascending.
    pub fn get(&self, record: u32) -> &[u32] {
        &self.tokens[self.offsets[record as usize]..self.offsets[record as usize + 1]]
    }

    /// For each of the given records, the first of them that has the same tokens.
    pub fn first_equal(&self, records: impl ExactSizeIterator<Item = u32>) -> Vec<u32> {
        let hasher = DefaultHashBuilder::default();
        let hash = |&record: &u32| hasher.hash_one(self.get(record));
        let mut seen = HashTable::with_capacity(records.len());
        records
            .map(|record| {
                let same = |&other: &u32| self.get(other) == self.get(record);
                *seen.entry(hash(&record), same, hash).or_insert(record).get()
            })
            .collect()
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
        let records: Records = [&[3, 1, 3, 2, 1][..], &[], &[1, 2], &[2, 3, 1]].iter().collect();
        assert_eq!(records.get(0), [1, 2, 3]);
        assert_eq!(records.first_equal(0..4), [0, 1, 2, 0]);
    }
}
