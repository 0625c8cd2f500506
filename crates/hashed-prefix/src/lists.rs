//! From entries to the lists of the sets that share a hash, and from those to each pair's count.
//!
//! Sets are known by their rank in size. A set meets only those of a lower rank.

use std::ops::Range;

use crate::hashes::stored;
use crate::{Filter, Member};

/// A key is 31 bits of a hash above an item. An item is a rank, above a bit that says whether the
/// hash is in that set's prefix as the smaller of a pair.
#[inline]
pub(crate) fn key(entry: u64, rank: u32) -> u64 {
    stored(entry) >> 9 << 32 | u64::from(rank) << 1 | stored(entry) & 1
}

#[inline]
pub(crate) fn rank(item: u32) -> u32 {
    item >> 1
}

/// The sets of a join, ascending by size.
pub(crate) struct Roster {
    pub(crate) filter: Filter,
    pub(crate) members: Vec<Member>,
    /// By rank: what it leaves out as the smaller set of a pair.
    missed_as_smaller: Vec<u32>,
    first_partners: Vec<u32>,
}

impl Roster {
    pub(crate) fn new(filter: Filter, members: Vec<Member>, missed_as_smaller: Vec<u32>) -> Self {
        Self { filter, first_partners: filter.first_partners(&members), members, missed_as_smaller }
    }

    #[inline]
    fn first_partner(&self, item: u32) -> u32 {
        self.first_partners[rank(item) as usize]
    }

    #[inline]
    fn is_right(&self, item: u32) -> bool {
        self.members[rank(item) as usize].is_right
    }

    /// The lists of the hashes that may make a pair: each as its length and then its items.
    pub(crate) fn lists(&self, keys: &mut Vec<u64>) -> Vec<u32> {
        drop_most_lone(keys);
        keys.sort_unstable();
        let mut lists = Vec::new();
        for same in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            // Where two neighbours differ too much in size, no pair spans them.
            for run in same.chunk_by(|&a, &b| self.first_partner(b as u32) <= rank(a as u32)) {
                let items = run.iter().map(|&key| key as u32);
                let has_side = |side| items.clone().any(|item| self.is_right(item) == side);
                if run.len() > 1
                    && items.clone().any(|item| item & 1 == 1)
                    && (!self.filter.is_two_sided || has_side(false) && has_side(true))
                {
                    lists.push(run.len() as u32);
                    lists.extend(items);
                }
            }
        }
        lists
    }
}

/// Most hashes occur once, and two bits a slot find that out much faster than sorting.
fn drop_most_lone(keys: &mut Vec<u64>) {
    let words = (keys.len() / 8).next_power_of_two();
    let place = |key: u64| ((key >> 38) as usize & (words - 1), 1u64 << (key >> 32 & 63));
    let mut seen = vec![[0u64; 2]; words];
    for &key in &*keys {
        let (word, bit) = place(key);
        let [once, twice] = seen[word];
        seen[word] = [once | bit, twice | once & bit];
    }
    let mut kept = 0;
    for at in 0..keys.len() {
        let (key, (word, bit)) = (keys[at], place(keys[at]));
        keys[kept] = key;
        kept += usize::from(seen[word][1] & bit != 0);
    }
    keys.truncate(kept);
}

/// The lists that [`Roster::lists`] wrote.
pub(crate) fn each(mut lists: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let length = *lists.split_off_first()?;
        lists.split_off(..length as usize)
    })
}

/// For some probes, the part of each of their lists that they meet.
pub(crate) struct Windows<'a> {
    roster: &'a Roster,
    probes: Range<u32>,
    ranks: Vec<u32>,
    /// Parts of `ranks`.
    windows: Vec<[u32; 2]>,
    /// By probe: its part of `windows`.
    of_probe: Vec<Range<usize>>,
}

impl<'a> Windows<'a> {
    /// `listed` has the number of each probe's items in all lists.
    pub(crate) fn new(roster: &'a Roster, probes: Range<u32>, listed: &[u32]) -> Self {
        let mut total = 0;
        let of_probe = Vec::from_iter(listed.iter().map(|&items| {
            let start = total;
            total += items as usize;
            start..start
        }));
        Self { roster, probes, ranks: Vec::new(), windows: vec![[0; 2]; total], of_probe }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.ranks[..]) + size_of_val(&self.windows[..])
    }

    pub(crate) fn add(&mut self, list: &[u32]) {
        let Self { roster, probes, ranks, windows, of_probe } = self;
        let list = &list[..list.partition_point(|&item| rank(item) < probes.end)];
        let Some(&first) = list.iter().find(|&&item| rank(item) >= probes.start) else { return };
        let list = &list[list.partition_point(|&item| rank(item) < roster.first_partner(first))..];
        let is_two_sided = roster.filter.is_two_sided;
        for side in [false, true].into_iter().take(1 + usize::from(is_two_sided)) {
            let mut start = ranks.len();
            for &item in list {
                let is_of_side = !is_two_sided || roster.is_right(item) == side;
                if is_of_side && rank(item) >= probes.start {
                    while ranks.get(start).is_some_and(|&it| it < roster.first_partner(item)) {
                        start += 1;
                    }
                    if start < ranks.len() {
                        let own = &mut of_probe[(rank(item) - probes.start) as usize];
                        windows[own.end] = [start as u32, ranks.len() as u32];
                        own.end += 1;
                    }
                }
                if item & 1 == 1 && is_of_side != is_two_sided {
                    ranks.push(rank(item));
                }
            }
        }
    }

    /// Working memory for [`Self::count`].
    pub(crate) fn counter(&self) -> Counter {
        let first = self.roster.first_partners.get(self.probes.start as usize).map_or(0, |&it| it);
        Counter { first, counts: vec![0; (self.probes.end - first) as usize], met: Vec::new() }
    }

    /// Shows `visit` each set that `probe` meets, the entries that they share and those that they
    /// need. It returns the number of entries that it looked at.
    pub(crate) fn count(
        &self,
        probe: u32,
        Counter { first, counts, met }: &mut Counter,
        mut visit: impl FnMut(u32, u32, u32),
    ) -> u64 {
        let (Roster { filter, members, missed_as_smaller, .. }, mut work) = (self.roster, 0);
        let own = self.of_probe[(probe - self.probes.start) as usize].clone();
        for &[start, end] in &self.windows[own] {
            work += u64::from(end - start);
            for &other in &self.ranks[start as usize..end as usize] {
                let count = &mut counts[(other - *first) as usize];
                if *count == 0 {
                    met.push(other);
                }
                *count = count.saturating_add(1);
            }
        }
        for other in met.drain(..) {
            let shared = std::mem::take(&mut counts[(other - *first) as usize]);
            // A set meets itself where two of its tokens have one hash.
            if other != probe {
                let smaller =
                    Member { missed: missed_as_smaller[other as usize], ..members[other as usize] };
                visit(other, shared, filter.needed(smaller, members[probe as usize]));
            }
        }
        work
    }
}

pub(crate) struct Counter {
    first: u32,
    /// By rank from `first`. All zero between probes.
    counts: Vec<u32>,
    met: Vec<u32>,
}
