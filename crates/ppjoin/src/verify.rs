//! Verification that goes on where the filter stopped.

use allpairs::longest_filtered_prefix;
use bruteforce_verify::{SetSpace, Space, Verify, merge_reaches};
use token_sets::{Batches, SetId, Stopped};

use crate::Candidate;

/// A function that counts a probe's candidates, and reports those that match. It merges what is
/// left of both sets, unless the space's bitmaps can rule out most candidates.
pub fn verifier<'a>(
    space: &'a SetSpace<'a>,
) -> impl FnMut(SetId, &[Candidate], &mut Batches) -> Result<(), Stopped> {
    let mut tuned = space.bitmaps().map(|_| space.verifier());
    let longest = longest_filtered_prefix(space);
    let (merger, mut matches) = (Merger::new(space), Vec::new());
    move |probe, candidates, batches| {
        if candidates.is_empty() {
            return Ok(());
        }
        batches.counters.candidates += candidates.len() as u64;
        batches.worked(candidates.len() as u64, None)?;
        matches.clear();
        if let Some(tuned) = tuned.as_mut().filter(|_| merger.prefixes_of(probe)[1] <= longest) {
            matches.extend(candidates.iter().map(|candidate| candidate.set));
            tuned.retain(probe, &mut matches);
        } else {
            merger.add_matches(probe, candidates, &mut matches);
        }
        batches.report_matches(probe, &matches)
    }
}

struct Merger<'a> {
    space: &'a SetSpace<'a>,
    /// By side and then by size: the lengths of the probing and the indexing prefix.
    prefixes: [Vec<[usize; 2]>; 2],
}

impl<'a> Merger<'a> {
    fn new(space: &'a SetSpace<'a>) -> Self {
        let mut prefixes = [Vec::new(), Vec::new()];
        for id in space.sets().first_of_each_size() {
            let side = &mut prefixes[usize::from(space.sides().is_right(id))];
            side.resize(space.sets().set(id).len() + 1, space.prefix_lengths(id));
        }
        Self { space, prefixes }
    }

    #[inline]
    fn prefixes_of(&self, id: SetId) -> [usize; 2] {
        let sets = self.space.sets();
        self.prefixes[usize::from(sets.sides().is_right(id))][sets.sizes()[id.index()] as usize]
    }

    #[inline]
    fn add_matches(&self, probe: SetId, candidates: &[Candidate], matches: &mut Vec<SetId>) {
        let sets = self.space.sets();
        let others = &self.prefixes[usize::from(sets.sides().is_right(candidates[0].set))];
        let (x, [probing, _]) = (sets.set(probe), self.prefixes_of(probe));
        for &Candidate { set, missing, rests } in candidates {
            let y = sets.set(set);
            let [_, indexing] = others[y.len()];
            let (mut i, mut j) = (x.len() - rests[0] as usize, y.len() - rests[1] as usize);
            // The prefix that ends on the rarer token has been compared in full.
            if y[indexing - 1] < x[probing - 1] {
                j = j.max(indexing);
            } else {
                i = probing;
            }
            if merge_reaches(&x[i..], &y[j..], missing.max(0) as usize) {
                matches.push(set);
            }
        }
    }
}
