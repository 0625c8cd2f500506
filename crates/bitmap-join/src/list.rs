//! A list of sets with their bitmaps inline, ascending by id.

use token_sets::{SetId, Token};

/// The words of an entry before its bitmap.
pub(crate) const HEAD: usize = 2;

/// Counting, writing and reading an entry, in steps, and what each word of its bitmap adds.
const ENTRY_STEPS: (f64, f64) = (220.0, 40.0);

pub(crate) fn entry_steps(words: usize) -> f64 {
    ENTRY_STEPS.0 + words as f64 * ENTRY_STEPS.1
}

/// A set in a list. Its bitmap leaves out the tokens before `position`.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) id: SetId,
    pub(crate) size: u32,
    /// Where the list's token is in the set; 0 in a scan.
    pub(crate) position: u32,
    /// The token before that one, if `position` is above 0.
    pub(crate) previous: Token,
}

impl Entry {
    #[inline(always)]
    pub(crate) fn write<const W: usize>(self, bitmap: &[u64; W], to: &mut [u64]) {
        let pack = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        let (head, rest) = to[..HEAD + W].split_at_mut(HEAD);
        head.copy_from_slice(&[pack(self.id.0, self.size), pack(self.position, self.previous.0)]);
        rest.copy_from_slice(bitmap);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub(crate) words: &'a [u64],
    stride: usize,
    len: usize,
}

impl<'a> List<'a> {
    pub(crate) fn new(words: &'a [u64], bitmap_words: usize) -> Self {
        Self::first(words, bitmap_words, words.len() / (HEAD + bitmap_words))
    }

    /// The first `len` entries of `words`.
    #[inline]
    pub(crate) fn first(words: &'a [u64], bitmap_words: usize, len: usize) -> Self {
        Self { words, stride: HEAD + bitmap_words, len }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn bitmap_at(self, index: usize) -> usize {
        index * self.stride + HEAD
    }

    #[inline]
    pub(crate) fn entry(self, index: usize) -> Entry {
        self.entry_before(self.bitmap_at(index))
    }

    /// The entry whose bitmap starts at `at`.
    #[inline]
    pub(crate) fn entry_before(self, at: usize) -> Entry {
        let (set, place) = (self.words[at - 2], self.words[at - 1]);
        Entry {
            id: SetId(set as u32),
            size: (set >> 32) as u32,
            position: place as u32,
            previous: Token((place >> 32) as u32),
        }
    }

    /// The index of the first entry whose id is at least `id`.
    pub(crate) fn first_from(self, id: SetId) -> usize {
        (0..self.len).find(|&index| self.entry(index).id >= id).unwrap_or(self.len)
    }
}

/// A wide bitmap XORed down to `W` words. That is a bitmap too, with more tokens on each bit.
#[inline(always)]
pub(crate) fn fold<const W: usize>(wide: &[u64]) -> [u64; W] {
    let (mut narrow, (whole, rest)) = ([0; W], wide.as_chunks::<W>());
    for words in whole {
        (0..W).for_each(|word| narrow[word] ^= words[word]);
    }
    narrow.iter_mut().zip(rest).for_each(|(narrow, word)| *narrow ^= word);
    narrow
}
