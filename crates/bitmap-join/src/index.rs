//! Building lists: the one of a scan, or one for each token of the prefixes.
//!
//! A prefix index with inline bitmaps can be several times as large as the sets, so it never
//! exists as a whole. A thread builds the lists of a run of tokens, compares them, and goes on.

use std::ops::Range;

use bruteforce_verify::Space;
use cpu_kernels::budgeted::Load;
use cpu_kernels::with_width;
use memory_hints::{large_with_capacity, large_zeroed, prefetch};
use rayon::prelude::*;
use token_sets::{SetId, Sides, Token};

use crate::bounds::Bounds;
use crate::list::{Entry, HEAD, List, entry_steps, fold};

/// A part may always be this large. Each part takes a pass over all the sets.
const SMALL_PART_BYTES: usize = 8 << 20;

/// With several threads, up to this many parts for each, so that they finish together.
const PARTS_PER_WORKER: f64 = 8.0;

/// A part's pass over one set takes about this many steps, and the passes of parts that are made
/// only for the threads' sake may add this share to the work.
const PASS: (f64, f64) = (200.0, 0.1);

/// Counting the lists is shared among threads in runs of at least this many sets.
const COUNTED_TOGETHER: usize = 16_384;

/// Entries are written this many at a time.
const STAGED: usize = 256;

/// The cursor of a token without a list. Its entries go to a spare slot.
const UNUSED: u32 = u32::MAX;

/// Which chunks of a list's probes a thread compares.
#[derive(Clone, Copy)]
pub(crate) enum Stripe {
    /// All threads have the list, and take its chunks as they come.
    Shared,
    /// Those whose number leaves this remainder on division by the second figure.
    Every(usize, usize),
}

/// A piece of work: the lists of some tokens, or a stripe of one very long list.
pub(crate) struct ListGroup {
    pub(crate) tokens: Range<usize>,
    pub(crate) stripe: Stripe,
}

pub(crate) fn whole_list(
    bounds: &Bounds,
    ids: impl ExactSizeIterator<Item = SetId>,
    words: usize,
) -> Vec<u64> {
    let mut list = large_zeroed(ids.len() * (HEAD + words));
    for (id, slot) in ids.zip(list.chunks_exact_mut(HEAD + words)) {
        let size = bounds.space.sets().sizes()[id.index()];
        let entry = Entry { id, size, position: 0, previous: Token(0) };
        with_width!(words, W => entry.write(&fold::<W>(bounds.bitmaps.of(id)), slot));
    }
    list
}

#[derive(Clone, Copy, Default)]
struct Length {
    entries: u32,
    members: u32,
}

/// The lengths of the prefix lists; 0 for one that holds no pair.
pub(crate) struct Index {
    lengths: Vec<Length>,
}

/// The tokens under which a set is listed.
#[inline(always)]
pub(crate) fn prefix<'a>(bounds: &Bounds<'a>, id: SetId) -> &'a [Token] {
    let set = bounds.space.sets().set(id);
    let class = bounds.class(id, set.len() as u32);
    &set[..class.probing.max(class.indexing) as usize]
}

/// The entries that some sets have under each token.
struct Counts {
    lengths: Vec<Length>,
    /// In R ⋈ S: a bit for each side that a list has.
    sides_met: Vec<u8>,
}

impl Counts {
    fn of(bounds: &Bounds, ids: impl Iterator<Item = SetId>) -> Self {
        let (sets, sides) = (bounds.space.sets(), bounds.space.sides());
        let mut lengths = large_with_capacity(sets.universe());
        lengths.resize(sets.universe(), Length::default());
        let mut sides_met = vec![0u8; if let Sides::Two(..) = sides { sets.universe() } else { 0 }];
        for id in ids {
            let (prefix, class) = (prefix(bounds, id), bounds.class(id, sets.sizes()[id.index()]));
            for (position, token) in (0..).zip(prefix) {
                let length = &mut lengths[token.index()];
                length.entries += 1;
                length.members += u32::from(position < class.indexing);
            }
            if !sides_met.is_empty() {
                let side = 1 << u8::from(sides.is_right(id));
                prefix.iter().for_each(|token| sides_met[token.index()] |= side);
            }
        }
        Self { lengths, sides_met }
    }

    fn merged(mut self, other: Self) -> Self {
        for (length, other) in self.lengths.iter_mut().zip(other.lengths) {
            length.entries += other.entries;
            length.members += other.members;
        }
        self.sides_met.iter_mut().zip(other.sides_met).for_each(|(met, other)| *met |= other);
        self
    }

    fn finish(self) -> Index {
        let Self { mut lengths, sides_met } = self;
        for (token, length) in lengths.iter_mut().enumerate() {
            let has_both = sides_met.get(token).is_none_or(|&met| met == 0b11);
            length.entries *= u32::from((length.entries > 1) & (length.members > 0) & has_both);
        }
        Index { lengths }
    }
}

impl Index {
    /// The index of all sets.
    pub(crate) fn new(bounds: &Bounds) -> Self {
        let (sets, ids) = (bounds.space.sets(), bounds.ids());
        // Each run has counters for all tokens, which together must not outgrow the sets.
        let runs =
            rayon::current_num_threads().min(sets.total_tokens() / (4 * sets.universe() + 1));
        let run = ids.len().div_ceil(runs.max(1)).max(COUNTED_TOGETHER);
        let counts = (0..ids.len().div_ceil(run)).into_par_iter().map(|number| {
            let first = sets.len() - ids.len() + number * run;
            Counts::of(bounds, (first..sets.len().min(first + run)).map(|id| SetId(id as u32)))
        });
        counts.reduce_with(Counts::merged).map_or_else(|| Self::of(bounds, ids), Counts::finish)
    }

    pub(crate) fn of(bounds: &Bounds, ids: impl Iterator<Item = SetId>) -> Self {
        Counts::of(bounds, ids).finish()
    }

    /// Divides the lists so that one thread's part takes no more than half of what the sets take,
    /// and those of all threads no more than the sets, and so that `workers` threads all have work.
    /// The costliest lists come first.
    pub(crate) fn parts(&self, bounds: &Bounds, words: usize, workers: usize) -> Vec<ListGroup> {
        let bytes = SMALL_PART_BYTES.max(4 * bounds.space.sets().total_tokens() / workers.max(2));
        let most_entries = (bytes / (8 * (HEAD + words))).min(UNUSED as usize / 2) as u64;
        // A long list's, as no other has many comparisons.
        let load = Load { words, ones: 16.0 * words as f64, probes: 1024.0, window: 1024.0 };
        let (entry, comparison) = (entry_steps(words), bounds.backend.prices().steps(load));
        let cost = |length: &Length| {
            f64::from(length.entries) * (entry + f64::from(length.members / 2) * comparison)
        };
        let mut most_cost = f64::INFINITY;
        if workers > 1 {
            let share = self.lengths.iter().map(cost).sum::<f64>() / workers as f64;
            let entries = self.lengths.iter().map(|length| u64::from(length.entries)).sum::<u64>();
            let affordable = PASS.1 * share / (PASS.0 * bounds.ids().len() as f64);
            let needed = entries.div_ceil(most_entries * workers as u64).max(2);
            // A little over, or what the parts leave would make one more.
            most_cost = 1.02 * share / affordable.min(PARTS_PER_WORKER).floor().max(needed as f64);
        }
        let (mut parts, mut entries, mut spent) = (Vec::<ListGroup>::new(), most_entries, 0.0);
        for (token, length) in self.lengths.iter().enumerate().rev() {
            if length.entries == 0 {
                continue;
            }
            (entries, spent) = (entries + u64::from(length.entries), spent + cost(length));
            match parts.last_mut() {
                Some(part) if entries <= most_entries && spent <= most_cost => {
                    part.tokens.start = token;
                }
                _ => {
                    (entries, spent) = (length.entries.into(), cost(length));
                    let stripes = ((spent / most_cost).ceil() as usize).max(1);
                    parts.extend((0..stripes).map(|stripe| ListGroup {
                        tokens: token..token + 1,
                        stripe: Stripe::Every(stripe, stripes),
                    }));
                }
            }
        }
        parts
    }

    /// The lists of `tokens`, built in `buffer` from the `ids` that the index was made of.
    pub(crate) fn build<'b>(
        &'b self,
        bounds: &Bounds,
        ids: impl Iterator<Item = SetId>,
        tokens: Range<usize>,
        words: usize,
        buffer: &'b mut Vec<u64>,
    ) -> impl Iterator<Item = List<'b>> + Clone {
        let (lengths, mut total) = (&self.lengths[tokens.clone()], 0);
        let start = |length: &Length| {
            total += length.entries;
            if length.entries == 0 { UNUSED } else { total - length.entries }
        };
        let mut cursors = large_with_capacity(lengths.len());
        cursors.extend(lengths.iter().map(start));
        if buffer.len() < (total as usize + 1) * (HEAD + words) {
            *buffer = Vec::new();
            *buffer = large_zeroed((total as usize + 1) * (HEAD + words) * 9 / 8);
        }
        with_width!(words, W => fill::<W>(bounds, ids, tokens.start, &mut cursors, buffer));
        let mut rest = &buffer[..];
        lengths.iter().filter(|length| length.entries > 0).map(move |length| {
            let list = List::first(rest, words, length.entries as usize);
            rest = &rest[list.len() * (HEAD + words)..];
            list
        })
    }
}

/// `cursors` has, for the tokens from `first` on, where the next entry goes.
fn fill<const W: usize>(
    bounds: &Bounds,
    ids: impl Iterator<Item = SetId>,
    first: usize,
    cursors: &mut [u32],
    buffer: &mut [u64],
) {
    let (end, mut staged) = (first + cursors.len(), Vec::with_capacity(2 * STAGED));
    for id in ids {
        let prefix = prefix(bounds, id);
        if prefix.last().is_none_or(|last| last.index() < first) || prefix[0].index() >= end {
            continue;
        }
        let size = bounds.space.sets().sizes()[id.index()];
        let (mut bitmap, mut previous) = (fold::<W>(bounds.bitmaps.of(id)), Token(0));
        for (position, &token) in (0..).zip(prefix).take_while(|(_, token)| token.index() < end) {
            if let Some(cursor) = cursors.get(token.index().wrapping_sub(first)) {
                prefetch(cursor);
                staged.push((
                    token.0 - first as u32,
                    Entry { id, size, position, previous },
                    bitmap,
                ));
            }
            // Touching every word keeps the bitmap in registers.
            let bit = bounds.bitmaps.bit(token);
            for (index, word) in bitmap.iter_mut().enumerate() {
                *word ^= u64::from(index == bit / 64 % W) << (bit % 64);
            }
            previous = token;
        }
        if staged.len() >= STAGED {
            place(&mut staged, cursors, buffer);
        }
    }
    place(&mut staged, cursors, buffer);
}

/// Writes entries, each with the place of its cursor. Neither loop has a branch, so the cache misses overlap.
#[inline(always)]
fn place<const W: usize>(
    staged: &mut Vec<(u32, Entry, [u64; W])>,
    cursors: &mut [u32],
    buffer: &mut [u64],
) {
    let spare = (buffer.len() / (HEAD + W) - 1).min(UNUSED as usize) as u32;
    for (at, ..) in &mut *staged {
        let cursor = &mut cursors[*at as usize];
        *at = spare.min(*cursor);
        *cursor = cursor.saturating_add(1);
        prefetch(&buffer[*at as usize * (HEAD + W)]);
    }
    for (at, entry, bitmap) in staged.drain(..) {
        entry.write(&bitmap, &mut buffer[at as usize * (HEAD + W)..]);
    }
}
