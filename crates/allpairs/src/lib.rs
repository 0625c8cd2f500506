//! AllPairs, the exact join of Bayardo, Ma and Srikant, in the version of Mann, Augsten and
//! Bouros: two sets can match only if their prefixes of rarest tokens meet.
//!
//! ```
//! use allpairs::AllPairs;
//! use bruteforce_verify::{Kernels, SetSpace};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3], [2, 3, 4], [7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//! let mut pairs = Vec::new();
//! AllPairs::new(&space).run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod counts;
mod index;
mod union;

use bruteforce_verify::{SetSpace, Space, Verify};
use token_sets::{Batches, CandidateSource, Counters, Join, SetId, Sink, Stopped};

use crate::counts::PrefixCounts;
// For the joins that refine this one.
#[doc(hidden)]
pub use crate::index::{Posting, PrefixIndex, Step, steps, steps_of};
use crate::union::ListUnion;

/// The exact join. Building its index is part of [`Join::run`].
pub struct AllPairs<'a> {
    space: &'a SetSpace<'a>,
}

impl<'a> AllPairs<'a> {
    /// It needs no preprocessing beyond the space's own.
    pub fn new(space: &'a SetSpace<'a>) -> Self {
        Self { space }
    }
}

impl Join for AllPairs<'_> {
    fn run(&self, _repetition: u64, sink: &mut dyn Sink) -> Result<Counters, Stopped> {
        let (space, mut batches) = (self.space, Batches::new(sink));
        let (mut index, mut counts) =
            (PrefixIndex::new(space, steps(space)), PrefixCounts::new(space));
        let mut tuned = space.bitmaps().map(|_| (ListUnion::new(&index), space.verifier()));
        let (longest, mut candidates) = (longest_filtered_prefix(space), Vec::new());
        for (done, step) in steps(space).enumerate() {
            if batches.takes(1) {
                let mut tuned = tuned.as_mut().filter(|_| step.indexing.len() <= longest);
                batches.counters.pre_candidates += match &mut tuned {
                    Some((union, _)) => union.collect(&mut index, &step, &mut candidates),
                    None => counts.collect(&mut index, &step, &mut candidates),
                };
                batches.counters.candidates += candidates.len() as u64;
                let share = done as f64 / space.sets().len() as f64;
                batches.worked(1 + candidates.len() as u64, Some(share))?;
                match tuned {
                    _ if candidates.is_empty() => {}
                    Some((_, verifier)) => verifier.retain(step.probe, &mut candidates),
                    None => counts.retain(&step, &mut candidates),
                }
                batches.report_matches(step.probe, &candidates)?;
            }
            if let Some((union, _)) = &mut tuned {
                union.insert(&index, &step);
            }
            counts.insert(&step);
            index.insert(&step);
        }
        batches.finish()
    }
}

/// A probe whose indexing prefix is longer than this is best verified by a merge that resumes after
/// the prefixes. It may differ from a match in twice as many tokens, and its bitmap differs from an
/// unrelated one in only half of the bits, so the bitmaps would rule out hardly any candidate.
#[doc(hidden)]
pub fn longest_filtered_prefix(space: &SetSpace) -> usize {
    space.bitmaps().map_or(0, |it| if it.is_lossless() { usize::MAX } else { 64 * it.words() / 4 })
}

impl CandidateSource for AllPairs<'_> {
    fn for_each(
        &self,
        batches: &mut Batches,
        mut visit: impl FnMut(&mut Batches, SetId, &mut Vec<SetId>) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let mut index = PrefixIndex::new(self.space, steps(self.space));
        let mut union = ListUnion::new(&index);
        let mut candidates = Vec::new();
        for step in steps(self.space) {
            if batches.takes(1) {
                batches.counters.pre_candidates +=
                    union.collect(&mut index, &step, &mut candidates);
                visit(batches, step.probe, &mut candidates)?;
            }
            union.insert(&index, &step);
            index.insert(&step);
        }
        Ok(())
    }
}
