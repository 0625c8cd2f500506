//! Sets in the order in which they were read.

use memory_hints::reserve_large;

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
        let universe = tokens.iter().copied().max().map_or(0, |greatest| greatest as usize + 1);
        self.extend_distinct(tokens, &[tokens.len()], universe);
    }

    /// [`Self::push_distinct`] for consecutive records, each with the place where it ends in `tokens`.
    /// Those are all below `universe`.
    #[doc(hidden)]
    #[inline]
    pub fn extend_distinct(&mut self, tokens: &[u32], ends: &[usize], universe: usize) {
        assert!(self.len() + ends.len() <= Self::MAX_LEN, "too many records");
        self.universe = self.universe.max(universe);
        reserve_large(&mut self.offsets, ends.len());
        reserve_large(&mut self.tokens, tokens.len());
        self.offsets.extend(ends.iter().map(|end| self.tokens.len() + end));
        self.tokens.extend_from_slice(tokens);
    }

    /// Keeps the tokens that pass a test, and returns by record whether it has lost any.
    #[doc(hidden)]
    pub fn retain(&mut self, keeps: impl Fn(u32) -> bool) -> Vec<bool> {
        let (tokens, mut start, mut kept) = (&mut self.tokens[..], 0, 0);
        let has_lost = self.offsets[1..].iter_mut().map(|end| {
            let dropped = start - kept;
            for at in start..*end {
                tokens[kept] = tokens[at];
                kept += usize::from(keeps(tokens[kept]));
            }
            start = std::mem::replace(end, kept);
            start - kept > dropped
        });
        let has_lost = has_lost.collect();
        self.tokens.truncate(kept);
        has_lost
    }

    /// The bound that all tokens are below.
    pub fn universe(&self) -> usize {
        self.universe
    }

    /// The sum of their sizes.
    pub fn total_tokens(&self) -> usize {
        self.tokens.len()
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

    /// The number of a record's distinct tokens.
    #[inline]
    pub fn size(&self, record: u32) -> usize {
        self.offsets[record as usize + 1] - self.offsets[record as usize]
    }

    /// A record's distinct tokens, in no particular order.
    #[inline]
    pub fn get(&self, record: u32) -> &[u32] {
        &self.tokens[self.offsets[record as usize]..self.offsets[record as usize + 1]]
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
