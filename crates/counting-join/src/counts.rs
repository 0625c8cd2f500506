//! A small integer for each member, which bounds its overlap with the probe on the lists so far.

use std::ops::Range;

use cpu_kernels::byte_mask;
use cpu_kernels::select::{mask_of, set_bits};

use crate::columns::{self, BLOCK, Bits};

/// The slots that one mask selects from.
const RUN: usize = 64;

/// A count that stands for any overlap.
pub(crate) const FULL: u16 = u16::MAX;

/// Until it has had one entry for this many slots, it remembers which are not 0.
const SLOTS_PER_ENTRY: usize = 64;

pub(crate) struct Counts {
    counts: Vec<u16>,
    /// The slots that the lists may name.
    range: Range<usize>,
    /// The entries of the lists so far.
    pub(crate) entries: usize,
    /// The greatest count that they can have given.
    most: usize,
    touched: Vec<u32>,
}

impl Counts {
    pub(crate) fn new(slots: usize) -> Self {
        let counts = vec![0; slots.next_multiple_of(BLOCK)];
        Self { counts, range: 0..0, entries: 0, most: 0, touched: Vec::new() }
    }

    /// Whether [`Self::select`] sees only the slots that a list has named.
    #[inline(always)]
    pub(crate) fn is_sparse(&self) -> bool {
        self.entries * SLOTS_PER_ENTRY <= self.range.len()
    }

    /// Sets all to 0, for lists within `range`.
    #[inline(always)]
    pub(crate) fn restart(&mut self, range: Range<usize>) {
        if self.is_sparse() {
            self.touched.iter().for_each(|&slot| self.counts[slot as usize] = 0);
        } else {
            let blocks = self.blocks();
            self.counts[BLOCK * blocks.start..BLOCK * blocks.end].fill(0);
        }
        self.touched.clear();
        (self.range, self.entries, self.most) = (range, 0, 0);
    }

    fn blocks(&self) -> Range<usize> {
        self.range.start / BLOCK..self.range.end.div_ceil(BLOCK)
    }

    /// See [`columns::add`].
    #[inline(always)]
    pub(crate) fn add_columns(&mut self, group: &[&[Bits]], entries: usize, gain: u16) {
        self.entries = (self.entries + entries).max(self.range.len() / SLOTS_PER_ENTRY + 1);
        self.most += group.len() * usize::from(gain);
        let blocks = self.blocks();
        columns::add(group, blocks.start, gain, &mut self.counts.as_chunks_mut().0[blocks]);
    }

    /// `gain` gives what an entry adds, from 1 to `most`, by its place in `slots`.
    #[inline(always)]
    pub(crate) fn add(&mut self, slots: &[u32], most: u16, gain: impl Fn(usize) -> u16) {
        (self.entries, self.most) = (self.entries + slots.len(), self.most + usize::from(most));
        let (is_sparse, counts) = (self.is_sparse(), &mut self.counts[..]);
        if is_sparse {
            for slots in slots.chunks(64) {
                for at in set_bits(mask_of(slots, |slot| counts[slot as usize] == 0)) {
                    self.touched.push(slots[at]);
                }
            }
        }
        if self.most >= usize::from(FULL) {
            for (at, &slot) in slots.iter().enumerate() {
                counts[slot as usize] = counts[slot as usize].saturating_add(gain(at));
            }
            return;
        }
        // A list names no slot twice, so several can be loaded before any is stored.
        let (groups, rest) = slots.as_chunks::<8>();
        for (group, slots) in groups.iter().enumerate() {
            let mut sums = [0; 8];
            for at in 0..8 {
                sums[at] = counts[slots[at] as usize] + gain(8 * group + at);
            }
            for at in 0..8 {
                counts[slots[at] as usize] = sums[at];
            }
        }
        for (at, &slot) in (8 * groups.len()..).zip(rest) {
            counts[slot as usize] += gain(at);
        }
    }

    /// Appends the slots of `range` whose count is at least their `limit`, and perhaps some more.
    /// The limit must not fall from slot to slot.
    #[inline(always)]
    pub(crate) fn select(
        &self,
        range: Range<usize>,
        limit: impl Fn(usize) -> u16,
        selected: &mut Vec<(u32, u16)>,
    ) {
        if range.is_empty() {
            return;
        }
        let mut least = limit(range.start);
        if self.is_sparse() {
            for &slot in &self.touched {
                let (at, count) = (slot as usize, self.counts[slot as usize]);
                if count >= least && range.contains(&at) && count >= limit(at) {
                    selected.push((slot, count));
                }
            }
            return;
        }
        let (first, runs) = (range.start / RUN, self.counts.as_chunks::<RUN>().0);
        for (run, counts) in runs[first..range.end.div_ceil(RUN)].iter().enumerate() {
            let start = (first + run) * RUN;
            // The limit rises fastest among the lightest members.
            if run % 16 == 0 || run < 16 && run % 2 == 0 {
                least = limit(start.max(range.start));
            }
            if counts.iter().fold(false, |any, &count| any | (count >= least)) {
                let mut flags = [0; RUN];
                for (flag, &count) in flags.iter_mut().zip(counts) {
                    *flag = u8::from(count >= least);
                }
                for at in set_bits(byte_mask(&flags, |flag| flag != 0)) {
                    if range.contains(&(start + at)) {
                        selected.push(((start + at) as u32, counts[at]));
                    }
                }
            }
        }
    }
}
