//! What the threshold allows: prefixes, size windows, and the distance of two bitmaps.
//!
//! The larger set of a pair is its probe, and the other one its member.

use std::ops::Range;

use bruteforce_verify::{Bitmaps, SetSpace, Space};
use cpu_kernels::budgeted::{BIT, Item, Probe};
use cpu_kernels::{Backend, Kernels};
use token_sets::{InvalidParameter, Pair, SetId, Sides};

use crate::Strategy;
use crate::list::{Entry, List};

/// Cutting a shorter window by the probe's position costs more than it saves.
const LONG_WINDOW: usize = 32;

/// Comparing all pairs of a list this short costs less than finding out which ones to leave out.
const SHORT_LIST: usize = 24;

/// What all sets of one size on one side have in common.
#[derive(Clone, Default)]
pub(crate) struct Class {
    /// The tokens under which such a set probes, and those under which it is a member.
    pub(crate) probing: u32,
    pub(crate) indexing: u32,
    /// Its possible members. In a self-join they end earlier, at the set itself.
    members: Range<SetId>,
}

pub(crate) struct Bounds<'a> {
    pub(crate) space: &'a SetSpace<'a>,
    pub(crate) bitmaps: &'a Bitmaps,
    pub(crate) backend: Backend,
    sides: Sides,
    /// See [`first_matchable`].
    first: SetId,
    /// By side and then by size.
    classes: [Vec<Class>; 2],
    /// By the probe's side: the overlap that each token of the probe and of the member calls for,
    /// in units of [`BIT`] and rounded down.
    slopes: [[i64; 2]; 2],
}

/// The comparisons of one list, with the probes from one side.
#[derive(Default)]
pub(crate) struct Work {
    pub(crate) members: Vec<Item>,
    pub(crate) probes: Vec<Probe>,
    /// The members' ids and sizes, ascending.
    ids: Vec<(SetId, u32)>,
}

/// The sets before this one could only match their equals, and have none.
pub(crate) fn first_matchable(space: &SetSpace) -> SetId {
    let (sets, sizes) = (space.sets(), space.sets().sizes());
    let matches_only_equals = |&id: &SetId| {
        let (size, Range { start, end }) = (sizes[id.index()], space.partners(id));
        matches!(sets.sides(), Sides::One(_))
            && sets.is_distinct()
            && [sizes[start.index()], sizes[end.index() - 1]] == [size; 2]
            && space.min_overlap(id, size) == size
    };
    sets.first_of_each_size()
        .find(|id| !matches_only_equals(id))
        .unwrap_or(SetId(sets.len() as u32))
}

impl<'a> Bounds<'a> {
    pub(crate) fn new(space: &'a SetSpace<'a>) -> Result<Self, InvalidParameter> {
        let (Kernels::Tuned(backend), Some(bitmaps)) = (space.kernels(), space.bitmaps()) else {
            return Err(InvalidParameter::new(
                "the bitmap join's kernels",
                "the tuned ones, with their bitmaps",
            ));
        };
        let (sides, sizes) = (space.sides(), space.sets().sizes());
        let mut classes: [Vec<Class>; 2] = Default::default();
        let first = first_matchable(space);
        for id in space.sets().first_of_each_size() {
            let (is_right, size) = (sides.is_right(id), sizes[id.index()]);
            let Range { start, end } = space.partners(id);
            // In R ⋈ S, of two equally large sets the one from R probes.
            let smaller = sizes[start.index()..end.index()]
                .partition_point(|&other| other < size || other == size && !is_right);
            let [probing, indexing] = space.prefix_lengths(id).map(|length| length as u32);
            let members = start..SetId(start.0 + smaller as u32);
            classes[usize::from(is_right)]
                .resize(size as usize + 1, Class { probing, indexing, members });
        }
        // One unit less covers the rounding of floating point.
        let fixed = |slope: f64| ((slope * BIT as f64) as i64 - 1).max(0);
        let slopes = [true, false].map(|left| space.predicate().overlap_slopes(left).map(fixed));
        Ok(Self { space, bitmaps, backend, sides, first, classes, slopes })
    }

    /// The sets that may have a match.
    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = SetId> + Clone + use<> {
        (self.first.0..self.sides.total() as u32).map(SetId)
    }

    #[inline]
    pub(crate) fn class(&self, id: SetId, size: u32) -> &Class {
        &self.classes[usize::from(self.sides.is_right(id))][size as usize]
    }

    #[inline]
    pub(crate) fn probe_of(&self, Pair { left, right }: Pair) -> SetId {
        let sizes = self.space.sets().sizes();
        let two_sided = matches!(self.sides, Sides::Two(..));
        if two_sided && sizes[left.index()] >= sizes[right.index()] { left } else { right }
    }

    /// The sides that probe: in a self-join the only one.
    pub(crate) fn probing_sides(&self) -> Range<usize> {
        0..1 + usize::from(matches!(self.sides, Sides::Two(..)))
    }

    /// Finds the members of `list`, and for each `wanted` probe from `side` its window of them.
    ///
    /// A match has |x| + |y| − 2·overlap differing tokens. A prefix list is responsible for the
    /// pairs whose rarest shared token it is, so all the tokens before that one differ.
    #[inline]
    pub(crate) fn divide(
        &self,
        list: List,
        (strategy, side): (Strategy, usize),
        wanted: impl Fn(SetId) -> bool,
        work: &mut Work,
    ) {
        let (probe_entries, member_entries) = match self.sides {
            Sides::One(_) => (0..list.len(), 0..list.len()),
            Sides::Two(left, _) => {
                let middle = list.first_from(SetId(left));
                let (left, right) = (0..middle, middle..list.len());
                if side == 0 { (left, right) } else { (right, left) }
            }
        };
        let [probe_slope, member_slope] = self.slopes[side];
        let item = |index: usize, entry: Entry, slope: i64| Item {
            at: list.bitmap_at(index),
            budget: (BIT - 2 * slope) * i64::from(entry.size) - BIT * i64::from(entry.position),
        };
        let Work { members, probes, ids } = work;
        members.clear();
        probes.clear();
        ids.clear();
        if list.len() <= SHORT_LIST && matches!(self.sides, Sides::One(_)) {
            members
                .extend(member_entries.map(|index| item(index, list.entry(index), member_slope)));
            for (index, entry) in probe_entries.skip(1).map(|index| (index, list.entry(index))) {
                if wanted(entry.id) {
                    let (item, members) = (item(index, entry, probe_slope), 0..index as u32);
                    probes.push(Probe { item, members });
                }
            }
            return;
        }
        for index in member_entries {
            let entry = list.entry(index);
            if entry.position < self.class(entry.id, entry.size).indexing {
                members.push(item(index, entry, member_slope));
                ids.push((entry.id, entry.size));
            }
        }

        let (mut start, mut end) = (0, 0);
        for index in probe_entries {
            let entry = list.entry(index);
            let class = self.class(entry.id, entry.size);
            let last = if let Sides::One(_) = self.sides { entry.id } else { class.members.end };
            while start < ids.len() && ids[start].0 < class.members.start {
                start += 1;
            }
            while end < ids.len() && ids[end].0 < last {
                end += 1;
            }
            if start >= end || entry.position >= class.probing || !wanted(entry.id) {
                continue;
            }
            let mut length = end - start;
            if strategy == Strategy::Prefix
                && entry.position >= class.indexing
                && length > LONG_WINDOW
            {
                // The tokens from this one on are too few for a match with a large member.
                let spare = BIT * i64::from(entry.size - entry.position)
                    - probe_slope * i64::from(entry.size);
                length = ids[start..end]
                    .partition_point(|&(_, size)| member_slope * i64::from(size) <= spare);
            }
            let members = start as u32..(start + length) as u32;
            probes.push(Probe { item: item(index, entry, probe_slope), members });
        }
    }
}
