//! One thread's tile, on whole sets or on their prefixes.
//!
//! If one of two sets leaves out its last a tokens and the other its last b, the rest share at
//! least their overlap less the greater of a and b. So prefixes that are longer by a margin than a
//! prefix filter needs must share that margin, which few unrelated sets do.

use bruteforce_verify::{SetSpace, Space};
use token_sets::{SetId, Sides};

use crate::scan::{Cut, Hits};
use crate::tile::{Comparison, Tile};

/// The tokens that a join counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// All, which leaves nothing to verify.
    Whole,
    /// The rarest few of each set. It suits high thresholds on rare tokens.
    Prefix,
}

/// The tokens that prefixes of sets of about this size must share. Longer sets share more by chance.
pub(crate) fn margin(size: u32) -> u32 {
    3 + size / 24
}

pub(crate) struct Matcher<'a> {
    space: &'a SetSpace<'a>,
    part: Part,
    tile: Tile<'a>,
    margin: u32,
    /// By member: the tokens that its prefix leaves out.
    missed: Vec<u32>,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(space: &'a SetSpace<'a>, part: Part) -> Self {
        Self { space, part, tile: Tile::for_others(space.sets()), margin: 0, missed: Vec::new() }
    }

    pub(crate) fn members(&self) -> &[SetId] {
        self.tile.members()
    }

    /// The members ascend, and are of one side.
    pub(crate) fn fill(&mut self, members: impl Iterator<Item = SetId> + Clone) {
        let Self { space, part, missed, .. } = self;
        let (sets, mut known) = (space.sets(), (0, 0));
        let margin = members.clone().next().map_or(1, |id| margin(sets.sizes()[id.index()]));
        missed.clear();
        self.tile.fill_with(members, |id| {
            let set = sets.set(id);
            if *part == Part::Prefix && known.0 != set.len() {
                let length = space.prefix_lengths(id)[0] + margin as usize - 1;
                known = (set.len(), set.len().saturating_sub(length));
            }
            missed.push(known.1 as u32);
            &set[..set.len() - known.1]
        });
        self.margin = margin;
    }

    /// Adds the pairs of one of `probes` and a member that may match; on whole sets, that do. In a
    /// self-join the probe is the earlier set of a pair. On prefixes, it returns how many pairs
    /// shared the margin.
    pub(crate) fn propose(&self, probes: &[SetId], pairs: &mut Vec<[SetId; 2]>) -> u64 {
        let Self { space, tile, margin, missed, .. } = self;
        let (predicate, kernels, sides) = (space.predicate(), space.kernels(), space.sides());
        let how = Comparison { predicate, probe_is_left: !sides.is_right(probes[0]), kernels };
        let mut add = |probe: usize, member: usize| {
            let (probe, member) = (probes[probe], tile.members()[member]);
            if probe < member || !how.probe_is_left {
                pairs.push([probe, member]);
            }
        };
        if self.part == Part::Whole {
            tile.for_each_match(
                probes,
                how,
                #[inline(always)]
                |hits, member| add(hits.probe, member),
            );
            return 0;
        }
        let mut count = 0;
        let cut = |size: u32| {
            let [least, most] = tile.span;
            let least = if let Sides::One(_) = sides { size.clamp(least, most) } else { least };
            let overlap = how.needed(size, [least, most])?;
            Some(Cut {
                length: size - overlap.saturating_sub(*margin),
                needed: overlap.min(*margin),
            })
        };
        tile.scan(
            probes,
            kernels,
            cut,
            #[inline(always)]
            |hits @ &Hits { probe, size, cut, .. }| {
                hits.for_each(
                    #[inline(always)]
                    |member| {
                        count += 1;
                        let (other, unseen) =
                            (tile.sizes[member], missed[member].max(size - cut.length));
                        if how.holds(
                            (hits.shared(member) + unseen).min(size).min(other),
                            size,
                            other,
                        ) {
                            add(probe, member);
                        }
                    },
                );
            },
        );
        count
    }
}
