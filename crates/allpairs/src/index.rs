//! The order of the probes, their prefixes, and the inverted index over those.

use std::ops::Range;

use bruteforce_verify::{SetSpace, Space};
use token_sets::{SetId, Sides, Token};

/// One set's turn: it probes the smaller sets indexed so far, and is then indexed itself.
pub(crate) struct Step<'a> {
    pub(crate) probe: SetId,
    /// A match with a smaller set has a token in this prefix.
    pub(crate) probing: &'a [Token],
    /// A match with a larger set has a token in this prefix.
    pub(crate) indexing: &'a [Token],
    /// The size filter: sets before this one are too small.
    pub(crate) first_partner: SetId,
}

/// Every set's turn, the smallest first. In R ⋈ S the two sides take turns by size.
pub(crate) fn steps<'a>(space: &'a SetSpace<'a>) -> impl Iterator<Item = Step<'a>> {
    let (sets, sides) = (space.sets(), space.sides());
    let mut order: Vec<SetId> = sides.ids().collect();
    order.sort_by_key(|id| sets.sizes()[id.index()]);

    // Prefix lengths take a division, and only change with the size or the side.
    let mut class = (0, false);
    let (mut probing, mut indexing, mut first_partner) = (0, 0, SetId(0));
    order.into_iter().map(move |probe| {
        let set = sets.set(probe);
        if class != (set.len(), sides.is_right(probe)) {
            class = (set.len(), sides.is_right(probe));
            first_partner = space.partners(probe).start;
            [probing, indexing] = space.prefix_lengths(probe);
        }
        Step { probe, probing: &set[..probing], indexing: &set[..indexing], first_partner }
    })
}

/// Where one inverted list lies in the index's array.
#[derive(Clone, Copy, Default)]
struct List {
    /// The first entry that the size filter has not yet ruled out.
    start: usize,
    end: usize,
}

/// For each token and side, the sets indexed so far that have it in their indexing prefix.
pub(crate) struct PrefixIndex {
    entries: Vec<SetId>,
    lists: Vec<List>,
    sides: Sides,
    universe: usize,
}

impl PrefixIndex {
    /// An empty index with room for every list.
    pub(crate) fn new(space: &SetSpace) -> Self {
        let (sides, universe) = (space.sides(), space.sets().universe());
        let lists =
            vec![List::default(); if let Sides::One(_) = sides { universe } else { 2 * universe }];
        let mut index = Self { entries: Vec::new(), lists, sides, universe };
        for step in steps(space) {
            let base = index.own_lists(step.probe);
            step.indexing.iter().for_each(|token| index.lists[base + token.index()].end += 1);
        }
        let mut total = 0;
        for list in &mut index.lists {
            let length = list.end;
            *list = List { start: total, end: total };
            total += length;
        }
        index.entries = vec![SetId(0); total];
        index
    }

    pub(crate) fn sets(&self) -> usize {
        self.sides.total()
    }

    /// The length that each list will reach. Ask before the first insertion.
    pub(crate) fn final_lengths(&self) -> impl Iterator<Item = usize> {
        let ends = self.lists.iter().skip(1).map(|next| next.start).chain([self.entries.len()]);
        self.lists.iter().zip(ends).map(|(list, end)| end - list.start)
    }

    /// Add a token to this for the number of the list that `id` goes into.
    #[inline]
    pub(crate) fn own_lists(&self, id: SetId) -> usize {
        if self.sides.is_right(id) { self.universe } else { 0 }
    }

    /// Add a token to this for the number of the list that `id` probes.
    #[inline]
    pub(crate) fn probed_lists(&self, id: SetId) -> usize {
        self.own_lists(self.sides.opposite(id).start)
    }

    /// Where a list's entries from `first_partner` on are. Probes only grow, so the others are
    /// dropped.
    #[inline]
    pub(crate) fn probe(&mut self, list: usize, first_partner: SetId) -> Range<usize> {
        let List { start, end } = &mut self.lists[list];
        while *start < *end && self.entries[*start] < first_partner {
            *start += 1;
        }
        *start..*end
    }

    /// All lists, one after another.
    #[inline]
    pub(crate) fn entries(&self) -> &[SetId] {
        &self.entries
    }

    #[inline]
    pub(crate) fn insert(&mut self, step: &Step) {
        let base = self.own_lists(step.probe);
        for token in step.indexing {
            let list = &mut self.lists[base + token.index()];
            self.entries[list.end] = step.probe;
            list.end += 1;
        }
    }
}
