//! Equally long bit vectors, one for each set.

use memory_hints::large_zeroed;
use token_sets::SetId;

const CACHE_LINE_WORDS: usize = 8;

/// Rows that start on a cache line, so that fetching a 512-bit sketch costs one miss, not two.
#[derive(Debug)]
pub struct Rows {
    data: Vec<u64>,
    start: usize,
    words: usize,
}

impl Rows {
    /// Any number of rows of no words.
    pub const EMPTY: &Self = &Self { data: Vec::new(), start: 0, words: 0 };

    /// All bits are zero.
    pub fn zeroed(rows: usize, words: usize) -> Self {
        let data = large_zeroed::<u64>(rows * words + CACHE_LINE_WORDS);
        let start = data.as_ptr().align_offset(CACHE_LINE_WORDS * 8).min(CACHE_LINE_WORDS);
        Self { data, start, words }
    }

    /// The length of a row.
    #[inline(always)]
    pub fn words(&self) -> usize {
        self.words
    }

    /// A set's row.
    #[inline(always)]
    pub fn row(&self, id: SetId) -> &[u64] {
        &self.data[self.start + id.index() * self.words..][..self.words]
    }

    /// [`Self::row`], to write.
    #[inline(always)]
    pub fn row_mut(&mut self, id: SetId) -> &mut [u64] {
        &mut self.data[self.start + id.index() * self.words..][..self.words]
    }

    /// All rows in one slice, for loops that know the number of words at compile time.
    #[inline(always)]
    pub fn flat(&self) -> &[u64] {
        &self.data[self.start..]
    }

    /// [`Self::flat`], to write.
    pub fn flat_mut(&mut self) -> &mut [u64] {
        &mut self.data[self.start..]
    }
}
