//! Dividing the sizes into classes, each with its number of parts.

use std::ops::Range;

use token_sets::{Predicate, Records};

use crate::signatures::TILE;

/// The larger sets of a class's pairs differ in size by at most one part in this many.
const WIDTH: u32 = 4;

/// With fewer tokens than this in a part, too many sets have that part in common.
const LEAST_PART: u32 = 3;

/// A class has one part more than it needs for each so many, as a long set has a few in common with
/// others by chance.
const SPARE_EVERY: u32 = 6;

/// A few long sets take a whole tile's signatures, which may outnumber their tokens only up to this.
const FREE_SIGNATURES: usize = 1 << 18;

/// The records of each side.
#[derive(Clone, Copy)]
pub(crate) struct Chosen<'a> {
    pub(crate) left: &'a [u32],
    pub(crate) right: Option<&'a [u32]>,
}

/// The sizes above 0 that there are. Each has a place, in ascending order.
pub(crate) struct Sizes {
    /// By place: a size, and the number of its sets.
    present: Vec<(u32, usize)>,
}

/// Some of the records, by size.
pub(crate) struct BySize {
    records: Vec<u32>,
    /// By the place of a size.
    starts: Vec<usize>,
}

impl BySize {
    pub(crate) fn of(&self, places: Range<usize>) -> &[u32] {
        &self.records[self.starts[places.start]..self.starts[places.end]]
    }
}

/// Shows `visit` each record and its size.
#[inline(always)]
fn for_each(records: &Records, sides: Chosen, mut visit: impl FnMut(u32, usize)) {
    for side in [sides.left, sides.right.unwrap_or_default()] {
        side.iter().for_each(|&record| visit(record, records.size(record)));
    }
}

impl Sizes {
    pub(crate) fn of(records: &Records, sides: Chosen) -> Self {
        let mut counts = Vec::new();
        for_each(records, sides, |_, size| {
            if size >= counts.len() {
                counts.resize(size + 1, 0);
            }
            counts[size] += 1;
        });
        Self { present: (0..).zip(counts).filter(|&(size, count)| size > 0 && count > 0).collect() }
    }

    pub(crate) fn len(&self) -> usize {
        self.present.len()
    }

    pub(crate) fn size(&self, place: usize) -> u32 {
        self.present[place].0
    }

    pub(crate) fn tokens(&self, places: Range<usize>) -> usize {
        self.present[places].iter().map(|&(size, count)| size as usize * count).sum()
    }

    /// From a value for each place, one for each size up to the greatest.
    fn by_size<T: Clone>(&self, absent: T, values: impl Iterator<Item = T>) -> Vec<T> {
        let mut all = vec![absent; self.present.last().map_or(0, |it| it.0 as usize) + 1];
        self.present.iter().zip(values).for_each(|(it, value)| all[it.0 as usize] = value);
        all
    }

    /// The records whose sizes have the `wanted` places.
    pub(crate) fn order(
        &self,
        records: &Records,
        sides: Chosen,
        wanted: impl Iterator<Item = usize>,
    ) -> BySize {
        let mut starts = vec![0; self.len() + 1];
        wanted.for_each(|place| starts[place] = self.present[place].1);
        let total = starts.iter_mut().fold(0, |start, it| start + std::mem::replace(it, start));
        // All other records go to one spare slot, which saves a branch on each.
        let cursor = |it: &[usize]| if it[0] < it[1] { [it[0], 1] } else { [total, 0] };
        let mut cursors = self.by_size([total, 0], starts.windows(2).map(cursor));
        let mut ordered = vec![0; total + 1];
        for_each(records, sides, |record, size| {
            let [at, step] = &mut cursors[size];
            ordered[*at] = record;
            *at += *step;
        });
        BySize { records: ordered, starts }
    }

    /// Sets the flags of the records whose sizes are `chosen`.
    pub(crate) fn mark(
        &self,
        records: &Records,
        sides: Chosen,
        chosen: &[bool],
        flags: &mut [bool],
    ) {
        if chosen.contains(&true) {
            let chosen = self.by_size(false, chosen.iter().copied());
            for_each(records, sides, |record, size| flags[record as usize] |= chosen[size]);
        }
    }
}

/// The pairs whose larger set has one of a few sizes.
pub(crate) struct Class {
    /// The places of the sizes of both sets.
    pub(crate) sizes: Range<usize>,
    /// For each: the most tokens in which such a set differs from a match in this class, if it can have one.
    reaches: Vec<Option<u32>>,
    /// `None` if they would be too small, or their signatures too many.
    pub(crate) parts: Option<u32>,
}

impl Class {
    pub(crate) fn reaches(&self) -> impl Iterator<Item = (usize, Option<u32>)> {
        self.sizes.clone().zip(self.reaches.iter().copied())
    }

    /// `None` if it has no pair.
    fn new(
        sizes: &Sizes,
        larger: Range<usize>,
        distance: impl Fn(u32, u32) -> Option<u32>,
    ) -> Option<Self> {
        let (mut reaches, largest) = (vec![None; larger.end], sizes.size(larger.end - 1));
        for own in larger.clone() {
            // Equal sets are left out, so only a smaller size shows that no still smaller one matches.
            let same = (own, distance(sizes.size(own), sizes.size(own)));
            let smaller = (0..own).rev().map(|at| (at, distance(sizes.size(at), sizes.size(own))));
            for (other, distance) in smaller.take_while(|it| it.1.is_some()).chain([same]) {
                [own, other].into_iter().for_each(|at| reaches[at] = distance.max(reaches[at]));
            }
        }
        let (first, most) = (reaches.iter().position(Option::is_some)?, (*reaches.iter().max()?)?);
        let room = sizes.tokens(first..larger.end).max(FREE_SIGNATURES);
        let fits = |&parts: &u32| parts <= largest / LEAST_PART && TILE * parts as usize <= room;
        let parts = most.checked_add(1 + most / SPARE_EVERY).filter(fits);
        Some(Self { sizes: first..larger.end, reaches: reaches.split_off(first), parts })
    }
}

/// Ascending.
pub(crate) fn of(sizes: &Sizes, predicate: Predicate, is_self_join: bool) -> Vec<Class> {
    let one_way = |left: u32, right: u32| {
        let overlap =
            predicate.allows_sizes(left, right).then(|| predicate.min_overlap(left, right))?;
        Some((left - overlap).saturating_add(right - overlap)).filter(|&it| it > 0 || !is_self_join)
    };
    let is_directed = predicate.measure().is_directed();
    let distance =
        |x, y| if is_directed { one_way(x, y).max(one_way(y, x)) } else { one_way(x, y) };
    let (mut classes, mut start) = (Vec::new(), 0);
    while let Some(&(least, _)) = sizes.present.get(start) {
        let end = sizes.present.partition_point(|it| it.0 <= least.saturating_add(least / WIDTH));
        classes.extend(Class::new(sizes, std::mem::replace(&mut start, end)..end, distance));
    }
    classes
}

#[test]
fn a_few_very_long_sets_get_no_parts() {
    let records: Records =
        [0..40, 1..40, 0..100_000, 1..100_000].map(Vec::from_iter).into_iter().collect();
    let sizes = Sizes::of(&records, Chosen { left: &[0, 1, 2, 3], right: None });
    let classes = of(&sizes, Predicate::jaccard("0.8".parse().unwrap()), true);
    assert_eq!(Vec::from_iter(classes.iter().map(|class| class.parts.is_some())), [true, false]);
}
