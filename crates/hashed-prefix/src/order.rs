//! The order of the tokens: by a rough class of frequency, and then by hash.
//!
//! Any order would be exact. The classes only move boilerplate, such as a licence, out of the prefixes.

use crate::hashes::{stored, unpack};

/// One set in this many is sampled, but more of a small input.
const SAMPLING: u64 = 32;
const FEWEST_SAMPLED_TOKENS: u64 = 1 << 18;

/// A slot has up to one sampled token on average, so a lower count than this is chance.
const LEAST_TELLING_COUNT: u16 = 4;

/// Below this size a set's prefix is selected exactly, as a margin would be much of it.
const LEAST_SIZE_FOR_A_CUT: usize = 128;

/// After this many that fall short, it is selected too.
const CUTS: usize = 2;

/// Counts the hashes of some of the sets.
pub struct Sample(Vec<u16>);

impl Sample {
    /// The share of the sets to sample, if they have `tokens` in all and at most `most` are wanted.
    pub fn share(tokens: u64, most: u64) -> f64 {
        let wanted = (tokens / SAMPLING).max(FEWEST_SAMPLED_TOKENS).min(most);
        (wanted as f64 / tokens.max(1) as f64).min(1.0)
    }

    /// An empty one, for about this many tokens. It takes up to four bytes for each.
    pub fn new(tokens: usize) -> Self {
        Self(vec![0; tokens.next_power_of_two()])
    }

    /// Counts one set's packed hashes.
    pub fn add(&mut self, set: &[u8]) {
        let last = self.0.len() - 1;
        for hash in unpack(set) {
            let count = &mut self.0[stored(hash) as usize & last];
            *count = count.saturating_add(1);
        }
    }

    /// The classes for an [`Order`]: two for each doubling of the count.
    pub fn classes(self) -> Vec<u8> {
        self.0.iter().copied().map(class_of).collect()
    }
}

fn class_of(count: u16) -> u8 {
    if count < LEAST_TELLING_COUNT { 0 } else { u32::from(count).pow(2).ilog2() as u8 }
}

/// The least class of the tokens that a sample has `count` times or more, and not by chance.
pub(crate) fn class_from(count: f64) -> u8 {
    class_of((count as u16).max(LEAST_TELLING_COUNT))
}

/// An order by [`Sample::classes`].
#[derive(Clone, Copy)]
pub struct Order<'a>(&'a [u8]);

impl<'a> Order<'a> {
    /// `None` unless the number of classes is a power of two.
    pub fn new(classes: &'a [u8]) -> Option<Self> {
        classes.len().is_power_of_two().then_some(Self(classes))
    }

    #[inline]
    fn class(self, hash: u64) -> u8 {
        self.0[stored(hash) as usize & (self.0.len() - 1)]
    }

    /// Sorts as the order does. [`hash_of`] undoes it.
    #[inline]
    fn key(self, hash: u64) -> u64 {
        u64::from(self.class(hash)) << 56 | hash >> 8
    }

    /// Fills `prefix` with at least the `least` first hashes of a packed set, and with all that tie
    /// with those. If `is_whole`, the others follow. It returns the prefix's length, and
    /// whether all of it is sure to be of the lowest class.
    pub(crate) fn prefix(
        self,
        set: &[u8],
        least: usize,
        is_whole: bool,
        prefix: &mut Vec<u64>,
    ) -> (usize, bool) {
        // Where boilerplate leaves a cut short, its yield tells how much wider the next must be.
        let mut wanted = least as f64;
        for _ in 0..if is_whole { 0 } else { CUTS } {
            let share = (1.03 * wanted + 1.5 * wanted.sqrt()) / unpack(set).len() as f64;
            if unpack(set).len() < LEAST_SIZE_FOR_A_CUT || share >= 1.0 {
                break;
            }
            self.cut(set, share, prefix);
            if prefix.len() >= least {
                return (prefix.len(), true);
            }
            wanted *= 1.1 * least as f64 / prefix.len() as f64;
        }
        prefix.clear();
        prefix.extend(unpack(set).map(|hash| self.key(hash)));
        let length = select_with_ties(prefix, least);
        if !is_whole {
            prefix.truncate(length);
        }
        prefix.iter_mut().for_each(|key| *key = hash_of(*key));
        (length, false)
    }

    /// Fills `prefix` with just the `least` first hashes of a packed set, and those that tie with them.
    pub fn first(self, set: &[u8], least: usize, prefix: &mut Vec<u64>) {
        prefix.clear();
        if least > 0 && self.prefix(set, least, false, prefix).1 {
            let length = select_with_ties(prefix, least);
            prefix.truncate(length);
        }
    }

    /// Moves those of a `prefix` to its front that are of a class below `frequent`, and returns their
    /// number. With under `least` of them no frequent token can be avoided, and the whole prefix filters better.
    pub(crate) fn shorten(self, prefix: &mut [u64], least: usize, frequent: u8) -> usize {
        let mut rare = 0;
        for at in 0..prefix.len() {
            if self.class(prefix[at]) < frequent {
                prefix.swap(at, rare);
                rare += 1;
            }
        }
        if rare < least { prefix.len() } else { rare }
    }

    /// The rare hashes below any value are a prefix, and one pass finds them. This takes those in
    /// the lowest `share` of all values.
    fn cut(self, set: &[u8], share: f64, prefix: &mut Vec<u64>) {
        let (bound, mut length) = ((share * u64::MAX as f64) as u64, 0);
        prefix.resize(unpack(set).len(), 0);
        let slots = &mut prefix[..];
        for hash in unpack(set) {
            slots[length] = hash;
            length += usize::from(hash < bound);
        }
        // Without a branch, the look-ups overlap.
        let below = std::mem::take(&mut length);
        for at in 0..below {
            slots[length] = slots[at];
            length += usize::from(self.class(slots[at]) == 0);
        }
        prefix.truncate(length);
    }
}

/// Moves the `least` smallest keys and all that tie with those to the front, and returns their number.
fn select_with_ties(keys: &mut [u64], least: usize) -> usize {
    let (mut length, last) = (least, *keys.select_nth_unstable(least - 1).1);
    for at in least..keys.len() {
        if keys[at] == last {
            keys.swap(at, length);
            length += 1;
        }
    }
    length
}

#[inline]
fn hash_of(key: u64) -> u64 {
    key << 8
}
