//! The paper's way to a probe's matches: count the overlap of the prefixes, then merge the rest.

use bruteforce_verify::{SetSpace, merge_reaches};
use token_sets::SetId;

use crate::index::{PrefixIndex, Step};

/// What verification needs to know about an indexed set.
#[derive(Clone, Copy, Default)]
struct Indexed {
    /// Tokens of its indexing prefix met by the current probe.
    overlap: u32,
    prefix: u32,
}

pub(crate) struct PrefixCounts<'a> {
    space: &'a SetSpace<'a>,
    indexed: Vec<Indexed>,
    /// The size and side of the last probe, and by size the overlap that a partner needs with it.
    class: (usize, bool),
    needed: Vec<u32>,
}

impl<'a> PrefixCounts<'a> {
    pub(crate) fn new(space: &'a SetSpace<'a>) -> Self {
        let indexed = vec![Indexed::default(); space.sets().len()];
        Self { space, indexed, class: (0, false), needed: Vec::new() }
    }

    #[inline]
    pub(crate) fn insert(&mut self, step: &Step) {
        self.indexed[step.probe.index()].prefix = step.indexing.len() as u32;
    }

    /// Puts each set of the probed lists in `candidates` once, and returns the lists' total length.
    #[inline]
    pub(crate) fn collect(
        &mut self,
        index: &mut PrefixIndex,
        step: &Step,
        candidates: &mut Vec<SetId>,
    ) -> u64 {
        let (indexed, lists, mut total) =
            (&mut self.indexed[..], index.probed_lists(step.probe), 0);
        candidates.clear();
        for token in step.probing {
            let list = index.probe(lists + token.index(), step.first_partner);
            total += list.len() as u64;
            for &other in &index.entries()[list] {
                let overlap = &mut indexed[other.index()].overlap;
                if *overlap == 0 {
                    candidates.push(other);
                }
                *overlap += 1;
            }
        }
        total
    }

    /// Keeps those of the collected `candidates` that match.
    #[inline]
    pub(crate) fn retain(&mut self, step: &Step, candidates: &mut Vec<SetId>) {
        let Self { space, indexed, class, needed } = self;
        let sets = space.sets();
        if *class != (step.size, sets.sides().is_right(step.probe)) {
            *class = (step.size, sets.sides().is_right(step.probe));
            needed.clear();
            needed.extend((0..=step.size as u32).map(|size| space.min_overlap(step.probe, size)));
        }
        let (x, indexed, needed) = (sets.set(step.probe), &mut indexed[..], &needed[..]);
        candidates.retain(|&other| {
            let (y, entry) = (sets.set(other), &mut indexed[other.index()]);
            let (met, prefix) =
                (std::mem::take(&mut entry.overlap) as usize, entry.prefix as usize);
            let missing = (needed[y.len()] as usize).saturating_sub(met);
            // The prefix that ends on the rarer token has been compared in full.
            if y[prefix - 1] < x[step.probing.len() - 1] {
                merge_reaches(&x[met..], &y[prefix..], missing)
            } else {
                merge_reaches(&x[step.probing.len()..], &y[met..], missing)
            }
        });
    }
}
