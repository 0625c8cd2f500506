//! Verifying many pairs of sets on their tokens, in vectors.

use cpu_kernels::intersect::{RUN, overlap};
use cpu_kernels::{Kernel, Lanes, select};
use memory_hints::prefetch;
use token_sets::{Measure, Predicate, SetId};

use crate::{Marks, SetSpace};

/// The sets of this many pairs are fetched together.
const TOGETHER: usize = 64;

/// A set this many times as long as the other is not read through for it.
const MOST_SIZE_RATIO: usize = 16;

/// Two sets that may match.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// First the one that is more likely to be in the next candidate too.
    pub sets: [SetId; 2],
    /// It is dropped if they share a token before these positions. Those are 0, or hold the same token.
    pub positions: [u32; 2],
}

impl From<[SetId; 2]> for Candidate {
    #[inline(always)]
    fn from(sets: [SetId; 2]) -> Self {
        Self { sets, positions: [0; 2] }
    }
}

/// Keeps the items that match.
pub(crate) struct Matching<'a, 'b, T, F> {
    pub(crate) space: &'a SetSpace<'a>,
    pub(crate) marks: &'a mut Marks<'b>,
    pub(crate) items: &'a mut Vec<T>,
    pub(crate) candidate: F,
    /// Whether the sets are known to match, so that only the positions are in question.
    pub(crate) all_match: bool,
}

impl<T: Copy, F: Fn(T) -> Candidate> Kernel for Matching<'_, '_, T, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        // A constant lifts the measure out of the loop.
        let predicate = self.space.predicate();
        match predicate.with_measure(Measure::Jaccard) {
            jaccard if jaccard == predicate => self.retain(lanes, jaccard),
            _ => self.retain(lanes, predicate),
        }
    }
}

impl<T: Copy, F: Fn(T) -> Candidate> Matching<'_, '_, T, F> {
    #[inline(always)]
    fn retain(self, lanes: impl Lanes, predicate: Predicate) {
        let Self { space, marks, items, candidate, all_match } = self;
        let (sets, mut fetched, mut kept) = (space.sets(), [[&[][..]; 2]; TOGETHER], 0);
        for start in (0..items.len()).step_by(TOGETHER) {
            let (run, mut passing) = (&items[start..items.len().min(start + TOGETHER)], 0);
            for (tokens, &item) in fetched.iter_mut().zip(run) {
                let [x, y] = candidate(item).sets;
                *tokens = [sets.set(x), sets.set(y)];
                prefetch(&tokens[0][0]);
                prefetch(&tokens[1][0]);
            }
            for (at, (&[x, y], &item)) in fetched.iter().zip(run).enumerate() {
                let Candidate { sets: ids, positions: [i, j] } = candidate(item);
                let is_oriented = ids[0] < ids[1] || !predicate.measure().is_directed();
                let (left, right) = if is_oriented { (x, y) } else { (y, x) };
                let holds = |shared| predicate.holds(shared, left.len() as u32, right.len() as u32);
                let passes = if x.len().max(y.len()) <= RUN {
                    let found = lanes.found_in(x, y);
                    (found.trailing_zeros() >= i) & holds(found.count_ones())
                } else {
                    let ((x, x_rest), (y, y_rest)) =
                        (x.split_at(i as usize), y.split_at(j as usize));
                    if left.len().max(right.len()) > MOST_SIZE_RATIO * left.len().min(right.len()) {
                        let (short, long) = if x.len() < y.len() { (x, y) } else { (y, x) };
                        short.iter().all(|token| long.binary_search(token).is_err())
                            && (all_match || marks.matches(predicate, ids))
                    } else {
                        overlap(lanes, [x, y], |shared, _| shared == 0).is_some()
                            && (all_match
                                || overlap(lanes, [x_rest, y_rest], |_, most| holds(most))
                                    .is_some())
                    }
                };
                passing |= u64::from(passes) << at;
            }
            for at in select::set_bits(passing) {
                items[kept] = items[start + at];
                kept += 1;
            }
        }
        items.truncate(kept);
    }
}
